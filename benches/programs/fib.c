// input: 42
#include "common.h"

static long fib(long n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }

static long forked(long n) {
    if (n < 30) return fib(n);
    long a, b;
#pragma omp task shared(a)
    a = forked(n - 1);
    b = forked(n - 2);
#pragma omp taskwait
    return a + b;
}

int main(void) {
    long n = read_long();
#pragma omp parallel
#pragma omp single
    print_long(forked(n));
}
