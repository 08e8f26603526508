// input: 16000000
#include "common.h"

int main(void) {
    long n = read_long(), room = 4, total = 1, *a = malloc(room * sizeof *a);
    a[0] = 1;
    for (long i = 2; i <= n; i++) {
        if (i > room) a = realloc(a, (room *= 2) * sizeof *a);
        a[i - 1] = (a[i / 2 - 1] + i) % 1000;
    }
    for (long i = 1; i < n; i++) total += a[i];
    print_long(total);
}
