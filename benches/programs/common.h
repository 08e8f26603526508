// What every C twin needs: its sizes from standard input, and its results as Potok prints them.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static inline long read_long(void) {
    long value;
    if (scanf("%ld", &value) != 1) exit(1);
    return value;
}

static inline void print_long(long value) { printf("%ld\n", value); }

static inline void print_real(double value) { printf("%.17g\n", value); }

static inline double sum(const double *a, long count) {
    double total = 0;
#pragma omp parallel for simd reduction(+ : total)
    for (long i = 0; i < count; i++) total += a[i];
    return total;
}
