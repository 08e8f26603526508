// input: 2000000
#include "common.h"

int main(void) {
    long n = read_long(), total = 0, longest = 0;
#pragma omp parallel for schedule(dynamic, 1024) reduction(+ : total) reduction(max : longest)
    for (long i = 2; i <= n; i++) {
        long steps = 0;
        for (long x = i; x != 1; steps++) x = x % 2 == 0 ? x / 2 : 3 * x + 1;
        total += steps;
        if (steps > longest) longest = steps;
    }
    print_long(total);
    print_long(longest);
}
