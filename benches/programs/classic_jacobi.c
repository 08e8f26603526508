// input: 500 4000
#include "jacobi.c"
