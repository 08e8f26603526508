// input: 4000000
#include <string.h>

#include "common.h"

// Filters `a` into the two ends of `spare`, and copies them back around the elements that equal the pivot.
static void sort(long *a, long *spare, long n) {
    if (n <= 1) return;
    long pivot = a[(n - 1) / 2], less = 0, more = 0;
    for (long i = 0; i < n; i++) {
        if (a[i] < pivot) spare[less++] = a[i];
        if (a[i] > pivot) spare[n - ++more] = a[i];
    }
    for (long i = less; i < n - more; i++) spare[i] = pivot;
    memcpy(a, spare, n * sizeof *a);
    if (n < 10000) {
        sort(a, spare, less);
        sort(a + n - more, spare + n - more, more);
        return;
    }
#pragma omp task
    sort(a, spare, less);
    sort(a + n - more, spare + n - more, more);
#pragma omp taskwait
}

int main(void) {
    long n = read_long(), seed = 1, total = 0;
    long *a = malloc(n * sizeof *a), *spare = malloc(n * sizeof *spare);
    for (long i = 0; i < n; i++) a[i] = seed = seed * 48271 % 2147483647;
#pragma omp parallel
#pragma omp single
    sort(a, spare, n);
    for (long i = 0; i < n; i++) total += a[i] % 1000 * ((i + 1) % 100);
    print_long(total);
}
