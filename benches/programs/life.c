// input: 500 1500
#include "common.h"

static void generation(long n, long (*restrict b)[n], long (*restrict next)[n]) {
#pragma omp parallel for
    for (long i = 1; i < n - 1; i++)
        for (long j = 1; j < n - 1; j++) {
            long near = b[i - 1][j - 1] + b[i - 1][j] + b[i - 1][j + 1] + b[i][j - 1] + b[i][j + 1] +
                        b[i + 1][j - 1] + b[i + 1][j] + b[i + 1][j + 1];
            next[i][j] = (near == 3) | ((near == 2) & (b[i][j] == 1));
        }
}

int main(void) {
    long n = read_long(), steps = read_long(), alive = 0;
    long(*b)[n] = calloc(n, sizeof *b), (*next)[n] = calloc(n, sizeof *next);
    for (long i = 2; i < n; i++)
        for (long j = 2; j < n; j++) b[i - 1][j - 1] = (i * i * 31 + j * j * j * 17 + i * j) % 1009 < 350;
    for (long t = 0; t < steps; t++) {
        generation(n, b, next);
        void *old = b;
        b = next, next = old;
    }
    for (long i = 0; i < n; i++)
        for (long j = 0; j < n; j++) alive += b[i][j];
    print_long(alive);
}
