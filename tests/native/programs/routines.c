#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

struct pair { double x; int n; };
struct triple { double a, b, c; };
struct counter { int64_t count; };

struct pair swapped(struct pair p) { return (struct pair){p.n + 0.5, (int)p.x}; }
struct triple rotated(struct triple t) { return (struct triple){t.b, t.c, t.a}; }
long double quarter(long double x) { return x / 4; }

char *labelled(const char *label, double x) {
    char *text = malloc(100);
    snprintf(text, 100, "%s %g", label, x);
    return text;
}

int divide(int a, int b, int *rest) {
    *rest = a % b;
    return a / b;
}

int64_t unlucky(int64_t n) {
    if (n == 13) abort();
    return n;
}

struct counter *new_counter(int64_t count) {
    struct counter *counter = malloc(sizeof *counter);
    counter->count = count;
    return counter;
}

int64_t count_of(struct counter *counter) { return counter->count; }

void free_counter(struct counter *counter) {
    counter->count = -1000;
    free(counter);
}

/* For NORMA. */
void numberc(int *given, int *grid, int *second) {
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 3; j++) grid[3 * i + j] = 10 * (i + 1) + j + 1;
    *second = given[1];
}

/* For `owned.sis`. */
long *new_cell(long value) {
    long *cell = value < 0 ? NULL : malloc(sizeof *cell);
    if (cell) *cell = value;
    return cell;
}

long content(long *cell) { return *cell; }
void increase(long **cell) { ++**cell; }
long *copy_cell(long *cell) { return new_cell(*cell); }
void free_cell(long *cell) { free(cell); }
long *no_cell(void) { return NULL; }

double *ramp(int n) {
    double *all = malloc(n * sizeof *all);
    for (int at = 0; at < n; at++) all[at] = at;
    return all;
}

void fill(int *three) {
    for (int at = 0; at < 3; at++) three[at] = at * at;
}

long eight(long a, long b, long c, long d, long e, long f, long g, long h) { return a + b + c + d + e + f + g + h; }

/* For Cloud Sisal. */
void add_to(double *x, double y, int *seven) {
    *x += y;
    *seven = 7;
}
