long twice(long n) { return 2 * n; }
double twice(double x) { return 2 * x; }
