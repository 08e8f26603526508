// input: 128 200
#include "common.h"

static void advance(long n, double r, double (*restrict u)[n][n], double (*restrict v)[n][n]) {
#pragma omp parallel for
    for (long i = 1; i < n - 1; i++)
        for (long j = 1; j < n - 1; j++)
            for (long k = 1; k < n - 1; k++)
                v[i][j][k] = u[i][j][k] + r * (u[i - 1][j][k] + u[i + 1][j][k] + u[i][j - 1][k] + u[i][j + 1][k] +
                                               u[i][j][k - 1] + u[i][j][k + 1] - 6.0 * u[i][j][k]);
}

int main(void) {
    long n = read_long(), steps = read_long();
    double(*u)[n][n] = malloc(n * sizeof *u), (*v)[n][n] = malloc(n * sizeof *v);
    for (long i = 0; i < n; i++)
        for (long j = 0; j < n; j++)
            for (long k = 0; k < n; k++) u[i][j][k] = v[i][j][k] = (i + 1 + (j + 1) * (k + 1)) % 13;
    for (long t = 0; t < steps; t++) {
        advance(n, 0.1, u, v);
        void *old = u;
        u = v, v = old;
    }
    print_real(sum(u[0][0], n * n * n));
}
