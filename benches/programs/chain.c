// input: 1000000 500
#include "common.h"

static double misfit(const double *x, const double *y, long n, double slope) {
    double total = 0;
#pragma omp parallel for simd reduction(+ : total)
    for (long i = 0; i < n; i++) {
        double residual = slope * x[i] + 1.0 - y[i];
        total += residual * residual * (x[i] * x[i] + 0.5) + fabs(residual);
    }
    return total;
}

int main(void) {
    long n = read_long(), rounds = read_long();
    double *x = malloc(n * sizeof *x), *y = malloc(n * sizeof *y), total = 0;
#pragma omp parallel for
    for (long i = 1; i <= n; i++) x[i - 1] = i % 1000 / 1000.0, y[i - 1] = i % 777 / 300.0;
    for (long t = 1; t <= rounds; t++) total += misfit(x, y, n, 0.01 * t);
    print_real(total);
}
