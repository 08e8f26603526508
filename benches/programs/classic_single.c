// input: 50000 30000
#include "common.h"

static void step(long n, const float *restrict now, const float *restrict before, const float *restrict speed,
                 float *restrict next) {
    next[0] = next[n - 1] = 0;
#pragma omp parallel for
    for (long i = 1; i < n - 1; i++) next[i] = 2 * now[i] - before[i] + speed[i] * (now[i - 1] - 2 * now[i] + now[i + 1]);
}

int main(void) {
    long n = read_long(), steps = read_long();
    float *speed = malloc(4 * n * sizeof *speed), *now = speed + n, *before = now + n, *next = before + n;
    for (long i = 0; i < n; i++) {
        speed[i] = 0.25f + (i + 1) % 7 / 16.0f;
        now[i] = before[i] = (i + 1) * 3 % 11;
    }
    for (long t = 0; t < steps; t++) {
        step(n, now, before, speed, next);
        float *spare = before;
        before = now, now = next, next = spare;
    }
    double total = 0;
    for (long i = 0; i < n; i++) total += fabsf(now[i]);
    print_real(total);
}
