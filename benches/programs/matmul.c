// input: 1200
#include "common.h"

static double *fill(long n, long seed) {
    double *a = malloc(n * n * sizeof *a);
#pragma omp parallel for
    for (long i = 0; i < n; i++)
        for (long j = 0; j < n; j++) a[i * n + j] = (((i + 1) * seed + (j + 1) * 7) % 19) / 19.0;
    return a;
}

int main(void) {
    long n = read_long();
    double *restrict a = fill(n, 3), *restrict b = fill(n, 5), *restrict c = calloc(n * n, sizeof *c);
#pragma omp parallel for
    for (long i = 0; i < n; i++)
        for (long k = 0; k < n; k++) {
            double scale = a[i * n + k];
            for (long j = 0; j < n; j++) c[i * n + j] += scale * b[k * n + j];
        }
    print_real(sum(c, n * n));
    print_real(c[(n / 2 - 1) * n + n / 3 - 1]);
}
