// input: 200000000
#include "common.h"

int main(void) {
    long n = read_long(), total = 0;
#pragma omp parallel for reduction(+ : total)
    for (long i = 1; i <= n; i++) {
        long x = (i * 7919 + 13) % 10007;
        if (x % 3 != 0) total += 2 * x * 2 * x;
    }
    print_long(total);
}
