// input: 1200
#include "common.h"

int main(void) {
    long n = read_long();
    double(*a)[n] = malloc(n * sizeof *a);
    for (long i = 0; i < n; i++)
        for (long j = 0; j < n; j++) a[i][j] = i == j ? n : 1.0 / (i + j + 2);
    for (long k = 0; k < n - 1; k++) {
#pragma omp parallel for
        for (long i = k + 1; i < n; i++) {
            double factor = a[i][k] /= a[k][k];
            for (long j = k + 1; j < n; j++) a[i][j] -= factor * a[k][j];
        }
    }
    print_real(sum(a[0], n * n));
    print_real(a[n - 1][n - 2]);
}
