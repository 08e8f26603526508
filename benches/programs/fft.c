// input: 16 200
#include "common.h"

typedef struct {
    double re, im;
} Number;

static void stage(const Number *restrict x, Number *restrict y, const Number *roots, long half, long span) {
    long groups = half / span;
#pragma omp parallel for collapse(2)
    for (long g = 0; g < groups; g++)
        for (long k = 0; k < span; k++) {
            Number a = x[g * span + k], b = x[g * span + k + half], w = roots[k * groups];
            double re = w.re * b.re - w.im * b.im, im = w.re * b.im + w.im * b.re;
            y[2 * g * span + k] = (Number){a.re + re, a.im + im};
            y[2 * g * span + span + k] = (Number){a.re - re, a.im - im};
        }
}

int main(void) {
    long n = 1L << read_long(), rounds = read_long();
    double scale = 1.0 / sqrt(n), re = 0, im = 0;
    Number *roots = malloc(n / 2 * sizeof *roots), *x = malloc(n * sizeof *x), *y = malloc(n * sizeof *y);
    for (long k = 0; k < n / 2; k++) roots[k] = (Number){cos(-2 * M_PI * k / n), sin(-2 * M_PI * k / n)};
    for (long i = 1; i <= n; i++) x[i - 1] = (Number){i % 17, i % 5};
    for (long t = 0; t < rounds; t++) {
        for (long span = 1; span < n; span *= 2) {
            stage(x, y, roots, n / 2, span);
            Number *old = x;
            x = y, y = old;
        }
#pragma omp parallel for
        for (long i = 0; i < n; i++) x[i].re *= scale, x[i].im *= scale;
    }
    for (long i = 0; i < n; i++) re += fabs(x[i].re), im += fabs(x[i].im);
    print_real(re);
    print_real(im);
}
