// input: 1000000 reals
#include "common.h"

int main(void) {
    long n;
    if (scanf(" [1..%ld:", &n) != 1) return 1;
    double *a = malloc(n * sizeof *a);
    for (long i = 0; i < n; i++)
        if (scanf("%lf", &a[i]) != 1) return 1;
    printf("[1..%ld:", n);
    for (long i = 0; i < n; i++) printf(" %.17g", a[i]);
    puts("]");
}
