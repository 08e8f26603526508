// input: 500 4000
#include "common.h"

static void relax(long n, double (*restrict u)[n], double (*restrict v)[n]) {
#pragma omp parallel for
    for (long i = 1; i < n - 1; i++)
        for (long j = 1; j < n - 1; j++) v[i][j] = 0.25 * (u[i - 1][j] + u[i + 1][j] + u[i][j - 1] + u[i][j + 1]);
}

int main(void) {
    long n = read_long(), steps = read_long();
    double(*u)[n] = malloc(n * sizeof *u), (*v)[n] = malloc(n * sizeof *v);
    for (long i = 0; i < n; i++)
        for (long j = 0; j < n; j++) u[i][j] = v[i][j] = ((i + 1) * 3 + (j + 1) * (j + 1)) % 11;
    for (long t = 0; t < steps; t++) {
        relax(n, u, v);
        void *old = u;
        u = v, v = old;
    }
    print_real(sum(u[0], n * n));
}
