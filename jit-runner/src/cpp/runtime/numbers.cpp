// Arithmetic that is more than an instruction. These take any bits, since they may be called without need.
#include "sisal.hpp"

#include <math.h>

namespace sisal {

/// A negative exponent gives the truncated quotient.
Word int_pow(Word base, Word exponent) {
    if (base == 0) return Int(exponent) < 0 ? INT_ERROR : exponent == 0;
    if (base == 1 || Int(base) == -1) return exponent % 2 == 0 ? 1 : base;
    if (Int(exponent) < 0) return 0;
    Word power = 1;
    for (; exponent > 0; exponent--) {
        if (mul_overflows(power, base)) return INT_ERROR;
        power *= base;
    }
    return power;
}

/// The number of terms from `first` by `step` that do not pass `last`.
Word count(Word first, Word last, Word step) {
    if (step == 0) return INT_ERROR;
    bool rises = Int(step) > 0;
    if (rises ? Int(last) < Int(first) : Int(first) < Int(last)) return 0;
    Word steps = rises ? (last - first) / step : (first - last) / -step;
    return steps < INT_ERROR - 1 ? steps + 1 : INT_ERROR;
}

/// The smallest whole powers are defined as products.
Real real_pow(Real x, Real y) { return y == 2 ? x * x : y == 3 ? x * x * x : y == 4 ? (x * x) * (x * x) : pow(x, y); }

Real real_atan2(Real y, Real x) { return atan2(y, x); }
Real real_exp(Real x) { return exp(x); }
Real real_log(Real x) { return log(x); }
Real real_log10(Real x) { return log10(x); }
Real real_sin(Real x) { return sin(x); }
Real real_cos(Real x) { return cos(x); }
Real real_tan(Real x) { return tan(x); }
Real real_asin(Real x) { return asin(x); }
Real real_acos(Real x) { return acos(x); }
Real real_atan(Real x) { return atan(x); }
Real real_sinh(Real x) { return sinh(x); }
Real real_cosh(Real x) { return cosh(x); }
Real real_tanh(Real x) { return tanh(x); }

} // namespace sisal
