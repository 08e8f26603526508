//! The exact meaning of arithmetic, for the evaluator, for constant folding and for the run-time library.
//!
//! These functions take operands that are not errors; `None` is the error value.

use crate::{Binary, Const, Math, Unary};

/// The error value in a dense buffer of integers.
pub const INT_ERROR: i64 = i64::MIN;

/// The error value in a dense buffer of reals: a quiet NaN that no operation makes from other operands, and that
/// survives a trip through single precision.
pub const REAL_ERROR_BITS: u64 = 0x7FF8_00E4_4000_0000;

/// The sign is ignored, so that negation and `abs` need no check.
pub(crate) fn is_real_error(value: f64) -> bool {
    value.to_bits() & (u64::MAX >> 1) == REAL_ERROR_BITS
}

fn fits(value: impl TryInto<i64>) -> Option<i64> {
    value.try_into().ok().filter(|&value| value != INT_ERROR)
}

/// A whole real as an integer.
fn whole(value: f64) -> Option<i64> {
    (value.abs() < -(i64::MIN as f64)).then_some(value as i64)
}

fn real(value: f64) -> Const {
    Const::Real(value.to_bits())
}

pub fn unary(op: Unary, operand: Const) -> Option<Const> {
    Some(match (op, operand) {
        (Unary::Neg, Const::Int(x)) => Const::Int(-x),
        (Unary::Abs, Const::Int(x)) => Const::Int(x.abs()),
        (Unary::Wrap32, Const::Int(x)) => Const::Int((x as i32).into()),
        (Unary::Not, Const::Bool(x)) => Const::Bool(!x),
        (Unary::ToReal, Const::Int(x)) => real(x as f64),
        (Unary::ToInt, Const::Bool(x)) => Const::Int(x.into()),
        (Unary::ToInt, Const::Char(x)) => Const::Int(u32::from(x).into()),
        (Unary::ToBool, Const::Int(x)) => Const::Bool(x != 0),
        (Unary::ToChar, Const::Int(x)) => Const::Char(char::from_u32(x.try_into().ok()?)?),
        (_, Const::Real(bits)) => real_unary(op, f64::from_bits(bits))?,
        _ => return None,
    })
}

fn real_unary(op: Unary, x: f64) -> Option<Const> {
    Some(match op {
        Unary::Neg => real(-x),
        Unary::Abs => real(x.abs()),
        Unary::Math(function) => real(math(function)(x)),
        Unary::Single | Unary::Rounded => real((x as f32).into()),
        Unary::Floor => Const::Int(whole(x.floor())?),
        Unary::Ceil => Const::Int(whole(x.ceil())?),
        Unary::Trunc => Const::Int(whole(x.trunc())?),
        Unary::Round => Const::Int(whole((x + 0.5).floor())?),
        _ => return None,
    })
}

pub fn math(function: Math) -> fn(f64) -> f64 {
    match function {
        Math::Sqrt => f64::sqrt,
        Math::Exp => f64::exp,
        Math::Log => f64::ln,
        Math::Log10 => f64::log10,
        Math::Sin => f64::sin,
        Math::Cos => f64::cos,
        Math::Tan => f64::tan,
        Math::Asin => f64::asin,
        Math::Acos => f64::acos,
        Math::Atan => f64::atan,
        Math::Sinh => f64::sinh,
        Math::Cosh => f64::cosh,
        Math::Tanh => f64::tanh,
    }
}

pub fn binary(op: Binary, left: Const, right: Const) -> Option<Const> {
    match (left, right) {
        (Const::Int(a), Const::Int(b)) => compare(op, a, b).or_else(|| int_binary(op, a, b).map(Const::Int)),
        (Const::Real(a), Const::Real(b)) => {
            let (a, b) = (f64::from_bits(a), f64::from_bits(b));
            compare(op, a, b).or_else(|| real_binary(op, a, b).map(real))
        }
        (Const::Char(a), Const::Char(b)) => compare(op, a, b),
        (Const::Bool(a), Const::Bool(b)) => match op {
            Binary::And => Some(Const::Bool(a & b)),
            Binary::Or => Some(Const::Bool(a | b)),
            Binary::Xor => Some(Const::Bool(a ^ b)),
            _ => compare(op, a, b),
        },
        _ => None,
    }
}

fn compare<T: PartialOrd>(op: Binary, a: T, b: T) -> Option<Const> {
    Some(Const::Bool(match op {
        Binary::Eq => a == b,
        Binary::Ne => a != b,
        Binary::Lt => a < b,
        Binary::Le => a <= b,
        Binary::Gt => a > b,
        Binary::Ge => a >= b,
        _ => return None,
    }))
}

/// Division truncates toward zero, and the remainder has the sign of the dividend.
fn int_binary(op: Binary, a: i64, b: i64) -> Option<i64> {
    fits(match op {
        Binary::Add => a.checked_add(b)?,
        Binary::Sub => a.checked_sub(b)?,
        Binary::Mul => a.checked_mul(b)?,
        Binary::Div => a.checked_div(b)?,
        Binary::Rem => a.checked_rem(b)?,
        Binary::Pow => int_pow(a, b)?,
        Binary::BitAnd => a & b,
        Binary::BitOr => a | b,
        Binary::BitXor => a ^ b,
        Binary::ShiftLeft => a.checked_shl(b.try_into().ok()?)?,
        Binary::ShiftRight => a.checked_shr(b.try_into().ok()?)?,
        Binary::Min => a.min(b),
        Binary::Max => a.max(b),
        _ => return None,
    })
}

/// A negative exponent gives the truncated quotient.
pub fn int_pow(base: i64, exponent: i64) -> Option<i64> {
    match base {
        0 if exponent < 0 => None,
        0 => Some((exponent == 0).into()),
        1 | -1 => Some(if exponent % 2 == 0 { 1 } else { base }),
        _ if exponent < 0 => Some(0),
        _ => fits(base.checked_pow(exponent.try_into().ok()?)?),
    }
}

/// `Min` and `Max` give NaN if either operand is NaN, and the first operand of two that are equal.
fn real_binary(op: Binary, a: f64, b: f64) -> Option<f64> {
    Some(match op {
        Binary::Add => a + b,
        Binary::Sub => a - b,
        Binary::Mul => a * b,
        Binary::Div => a / b,
        Binary::Pow => real_pow(a, b),
        Binary::Atan2 => a.atan2(b),
        Binary::Min if b < a || b.is_nan() => b,
        Binary::Max if b > a || b.is_nan() => b,
        Binary::Min | Binary::Max => a,
        _ => return None,
    })
}

/// The smallest whole powers are *defined* as products, so a pass may write them out and keep the bits.
pub fn real_pow(x: f64, y: f64) -> f64 {
    match y {
        2.0 => x * x,
        3.0 => x * x * x,
        4.0 => (x * x) * (x * x),
        _ => x.powf(y),
    }
}

/// The number of terms from `first` by `step` that do not pass `last`.
pub fn count(first: i64, last: i64, step: i64) -> Option<i64> {
    let distance = (i128::from(last) - i128::from(first)) * i128::from(step.signum());
    let steps = distance.checked_div(i128::from(step).abs())?;
    if distance < 0 { Some(0) } else { fits(steps + 1) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_integer_is_never_a_result() {
        assert_eq!(int_binary(Binary::Sub, -i64::MAX, 1), None);
        assert_eq!(int_pow(-2, 63), None);
        assert_eq!(whole(i64::MIN as f64), None);
        assert_eq!(whole(f64::NAN), None);
    }

    #[test]
    fn progressions_are_counted_in_both_directions() {
        assert_eq!([count(1, 10, 3), count(10, 1, -3), count(1, 0, 2), count(1, 2, -1)], [4, 4, 0, 0].map(Some));
        assert_eq!(count(1, 1, 0), None);
        assert_eq!(count(-i64::MAX, i64::MAX, 1), None);
    }
}
