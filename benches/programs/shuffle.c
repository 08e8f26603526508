// input: 100000 100000000
#include "common.h"

int main(void) {
    long n = read_long(), swaps = read_long(), seed = 1, total = 0;
    long *a = malloc(n * sizeof *a);
    for (long i = 0; i < n; i++) a[i] = i + 1;
    for (long t = 1; t <= swaps; t++) {
        seed = seed * 48271 % 2147483647;
        long i = t % n, j = seed % n, held = a[i];
        a[i] = a[j];
        a[j] = held;
    }
    for (long i = 0; i < n; i++) total += a[i] * ((i + 1) % 100);
    print_long(total);
}
