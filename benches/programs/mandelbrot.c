// input: 1500 300
#include "common.h"

static long escape(double cx, double cy, long limit) {
    double x = 0, y = 0;
    long k = 0;
    for (; k < limit && x * x + y * y <= 4.0; k++) {
        double next = x * x - y * y + cx;
        y = 2.0 * x * y + cy;
        x = next;
    }
    return k;
}

int main(void) {
    long n = read_long(), limit = read_long(), total = 0;
#pragma omp parallel for schedule(dynamic) reduction(+ : total)
    for (long i = 1; i <= n; i++)
        for (long j = 1; j <= n; j++) total += escape(3.0 * j / n - 2.0, 3.0 * i / n - 1.5, limit);
    print_long(total);
}
