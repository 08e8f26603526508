// input: 200000 300
#include "common.h"

static double inner(const double *x, const double *y, long n) {
    double total = 0;
#pragma omp parallel for simd reduction(+ : total)
    for (long i = 0; i < n; i++) total += x[i] * y[i];
    return total;
}

int main(void) {
    long n = read_long(), steps = read_long();
    long *starts = malloc((n + 1) * sizeof *starts), *columns = malloc(7 * n * sizeof *columns);
    double *values = malloc(7 * n * sizeof *values), *restrict x = calloc(n, sizeof *x);
    double *restrict r = malloc(n * sizeof *r), *restrict p = malloc(n * sizeof *p), *restrict q = malloc(n * sizeof *q);
    for (long i = 0; i <= n; i++) starts[i] = 7 * i;
    for (long i = 0; i < n; i++) {
        for (long d = -3; d <= 3; d++) {
            columns[7 * i + d + 3] = (i + d * d * d + n) % n;
            values[7 * i + d + 3] = d == 0 ? 6.001 : -1.0;
        }
        r[i] = p[i] = (i + 1) % 1000;
    }
    double rho = inner(r, r, n);
    for (long t = 0; t < steps; t++) {
#pragma omp parallel for
        for (long i = 0; i < n; i++) {
            double total = 0;
            for (long k = starts[i]; k < starts[i + 1]; k++) total += values[k] * p[columns[k]];
            q[i] = total;
        }
        double alpha = rho / inner(p, q, n);
#pragma omp parallel for
        for (long i = 0; i < n; i++) x[i] += alpha * p[i], r[i] -= alpha * q[i];
        double next = inner(r, r, n), beta = next / rho;
#pragma omp parallel for
        for (long i = 0; i < n; i++) p[i] = r[i] + beta * p[i];
        rho = next;
    }
    print_real(inner(x, x, n));
}
