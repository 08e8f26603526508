//! Division by a constant, as a multiplication by its scaled reciprocal.

use super::{Bin, Builder, Expr, Range, Value};

impl Builder {
    /// The truncated quotient or the remainder. The divisor is not zero here, and the two do not overflow.
    pub fn divide(&mut self, op: Bin, dividend: Value, divisor: Value) -> Value {
        let result = match self.constant(divisor) {
            Some(constant) if constant != 0 && constant != i64::MIN => self.divide_by(op, dividend, constant),
            _ => self.pinned(Expr::Binary(op, dividend, divisor)),
        };
        self.bound_quotient(op, result, dividend, divisor)
    }

    /// As [`Builder::divide`], in a form that cannot trap, and so can leave the loop.
    pub fn divide_early(&mut self, op: Bin, dividend: Value, divisor: Value) -> Value {
        let one = self.make(1);
        let safe = [(divisor, 0), (dividend, i64::MIN)].into_iter().fold(divisor, |safe, (operand, bad)| {
            let bad = self.make(bad);
            let is_bad = self.total(Expr::Binary(Bin::Eq, operand, bad));
            self.total(Expr::Select(is_bad, one, safe))
        });
        let result = self.total(Expr::Binary(op, dividend, safe));
        self.bound_quotient(op, result, dividend, divisor)
    }

    fn bound_quotient(&mut self, op: Bin, result: Value, dividend: Value, divisor: Value) -> Value {
        let (a, b) = (self.range(dividend), self.range(divisor));
        let bound = |magnitude: u64| i64::try_from(magnitude).unwrap_or(i64::MAX);
        let range = match op {
            Bin::Rem => {
                let most = bound(b.magnitude().saturating_sub(1));
                Range::new(a.low.clamp(-most, 0), a.high.clamp(0, most))
            }
            _ if b.low >= 0 => Range::new(a.low.min(0) / b.low.max(1), a.high.max(0) / b.low.max(1)),
            _ if a.low == i64::MIN => Range::FULL,
            _ => Range::new(-bound(a.magnitude()), bound(a.magnitude())),
        };
        self.narrow(result, range);
        result
    }

    fn divide_by(&mut self, op: Bin, dividend: Value, divisor: i64) -> Value {
        let size = divisor.abs();
        if op == Bin::Rem && size.count_ones() == 1 && self.range(dividend).low >= 0 {
            return self.and(dividend, size - 1);
        }
        let quotient = match size {
            1 => dividend,
            _ if size.count_ones() == 1 && self.divides(size, dividend) => {
                self.binary(Bin::Sar, dividend, i64::from(size.trailing_zeros()))
            }
            _ if size.count_ones() == 1 => self.shift_toward_zero(dividend, size.trailing_zeros().into()),
            _ => self.multiply_by_reciprocal(dividend, size),
        };
        if op == Bin::Rem {
            let multiple = self.mul(quotient, size);
            let remainder = self.sub(dividend, multiple);
            // What a branch has made simpler may stand for something else outside it.
            if [quotient, remainder].iter().all(|&value| self.constant(value).is_none()) {
                self.remainders.insert(remainder, (dividend, size));
            }
            remainder
        } else if divisor < 0 {
            self.sub(0, quotient)
        } else {
            quotient
        }
    }

    /// Whether a remainder is zero, where that costs less than the remainder does.
    pub(super) fn is_multiple(&mut self, remainder: Value) -> Option<Value> {
        let (dividend, size) = *self.remainders.get(&remainder)?;
        if size.count_ones() == 1 {
            let low_bits = self.and(dividend, size - 1);
            return Some(self.binary(Bin::Eq, low_bits, 0));
        }
        // Multiplying by the inverse of an odd number takes its multiples, and nothing else, to their quotients.
        let inverse = (0..5).fold(size, |x, _| x.wrapping_mul(2_i64.wrapping_sub(size.wrapping_mul(x))));
        (size % 2 == 1).then(|| {
            let (quotient, most) = (self.mul(dividend, inverse), i64::MAX / size);
            let shifted = self.add(quotient, most);
            self.binary(Bin::Below, shifted, 2 * most + 1)
        })
    }

    /// Whether a branch has found `value` to be a multiple of this power of two.
    fn divides(&mut self, size: i64, value: Value) -> bool {
        let low_bits = self.and(value, size - 1);
        self.constant(low_bits) == Some(0)
    }

    fn shift_toward_zero(&mut self, dividend: Value, shift: i64) -> Value {
        let sign = if shift == 1 { dividend } else { self.binary(Bin::Sar, dividend, 63) };
        let bias = self.binary(Bin::Shr, sign, 64 - shift);
        let biased = self.add(dividend, bias);
        self.binary(if self.range(biased).low >= 0 { Bin::Shr } else { Bin::Sar }, biased, shift)
    }

    fn multiply_by_reciprocal(&mut self, dividend: Value, divisor: i64) -> Value {
        let largest = u128::from(self.range(dividend).magnitude());
        let (factor, scale) = reciprocal(divisor as u128, largest, 0);
        let floor = if factor * largest < 1 << 63 && scale < 64 {
            let product = self.mul(dividend, factor as i64);
            self.binary(Bin::Sar, product, scale)
        } else {
            let (factor, scale) = reciprocal(divisor as u128, largest, 64);
            let high = self.binary(Bin::MulHigh, dividend, factor as i64);
            // A factor from 2^63 up was read as negative.
            let high = if factor >= 1 << 63 { self.add(high, dividend) } else { high };
            self.binary(Bin::Sar, high, scale - 64)
        };
        let negative = self.binary(Bin::Shr, dividend, 63);
        self.add(floor, negative)
    }
}

/// The least scale from `least`, with its factor, at which `x * factor >> scale` is `x / divisor` up to `largest`.
fn reciprocal(divisor: u128, largest: u128, least: i64) -> (u128, i64) {
    let mut scale = least;
    loop {
        let factor = (1 << scale) / divisor + 1;
        if (factor * divisor - (1 << scale)) * largest < 1 << scale {
            return (factor, scale);
        }
        scale += 1;
    }
}
