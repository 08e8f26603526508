// input: 1200
#include "matmul.c"
