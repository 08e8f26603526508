//! Arithmetic. Careful code computes whether each result is an error; speculative code guards that it is none, by
//! bounding the operands where that can be done before the loop or in vectors.

use potok_ir::scalar::INT_ERROR;
use potok_ir::{Binary, Math, Type, Unary};

use super::Lowerer;
use super::vals::{Scalar, Val};
use crate::code::{Bin, Expr, Kind, Range, Un, Value};
use crate::runtime::Helper;

/// The size that a term is guarded to have, which leaves room for a sum of many.
const TERM_BITS: u8 = 58;

/// A factor of more bits leaves too few for the other to be bounded beforehand.
const SMALL_FACTOR_BITS: u32 = 20;

const VALID: Range = Range::new(-i64::MAX, i64::MAX);

impl Lowerer<'_> {
    /// The words of the operands, and whether any is an error.
    fn operands<const N: usize>(&mut self, operands: [Scalar; N]) -> ([Value; N], Value) {
        let words = operands.map(|it| if self.fast { self.certain(it) } else { it.word });
        (words, self.code.any_of(operands.iter().map(|it| it.error).filter(|_| !self.fast)))
    }

    fn result(&mut self, word: Value, error: Value) -> Val {
        let val = self.good(word);
        self.unless(error, val)
    }

    pub fn guard_size(&mut self, word: Value, bits: u8) {
        let fits = self.code.unary(Un::Fits(bits), word);
        self.code.guard(fits);
    }

    pub fn unary(&mut self, op: Unary, operand: Scalar) -> Val {
        let ([x], mut error) = self.operands([operand]);
        let code = &mut self.code;
        let is_real = code.kind(x) == Kind::Real;
        let word = match op {
            Unary::Neg if is_real => code.unary(Un::Neg, x),
            Unary::Neg => code.sub(0, x),
            Unary::Abs if is_real => code.unary(Un::Abs, x),
            Unary::Abs => {
                let opposite = code.sub(0, x);
                code.binary(Bin::Max, x, opposite)
            }
            Unary::Not => code.not(x),
            Unary::ToReal => {
                code.unary(if code.range(x).is_within(Range::fitting(51)) { Un::SmallToReal } else { Un::ToReal }, x)
            }
            Unary::ToInt if code.kind(x) == Kind::Flag => code.unary(Un::Widen, x),
            Unary::ToInt => x,
            Unary::ToBool => code.binary(Bin::Ne, x, 0),
            Unary::ToChar => {
                let (is_code, past) =
                    (code.binary(Bin::Below, x, i64::from(u32::from(char::MAX)) + 1), code.sub(x, 0xD800));
                let (is_beyond, is_surrogate) = (code.not(is_code), code.binary(Bin::Below, past, 0x800));
                error = code.any_of([error, is_beyond, is_surrogate]);
                x
            }
            Unary::Floor | Unary::Ceil | Unary::Trunc | Unary::Round => {
                let x = if op == Unary::Round { code.add(x, 0.5) } else { x };
                let whole = code.unary(
                    if op == Unary::Ceil {
                        Un::Ceil
                    } else if op == Unary::Trunc {
                        Un::Trunc
                    } else {
                        Un::Floor
                    },
                    x,
                );
                let size = code.unary(Un::Abs, whole);
                let fits = code.binary(Bin::Lt, size, -(i64::MIN as f64));
                let is_large = code.not(fits);
                error = code.or(error, is_large);
                code.unary(Un::ToInt, whole)
            }
            Unary::Rounded if self.tables.has_singles => code.unary(Un::Rounded, x),
            Unary::Single | Unary::Rounded => code.unary(Un::Single, x),
            Unary::Wrap32 if self.fast => {
                self.guard_size(x, 31);
                x
            }
            Unary::Wrap32 => {
                let high = code.mul(x, 1 << 32);
                code.binary(Bin::Sar, high, 32)
            }
            Unary::Math(Math::Sqrt) => code.unary(Un::Sqrt, x),
            Unary::Math(function) => code.pure(Helper::Math(function), &[x]),
        };
        self.result(word, error)
    }

    /// An operation on integers whose helper gives a cell.
    pub fn by_helper(&mut self, helper: Helper, operands: &[Scalar]) -> Val {
        let words: Vec<Value> = operands.iter().map(|it| it.word).collect();
        let (cell, error) = (self.code.pure(helper, &words), self.code.any_of(operands.iter().map(|it| it.error)));
        let result = Val::Scalar(self.scalar_in(&Type::Int, cell));
        self.unless(error, result)
    }

    pub fn binary(&mut self, op: Binary, a: Scalar, b: Scalar) -> Val {
        let kind = self.code.kind(a.word);
        let (bin, a, b) = match op {
            Binary::Add => (Bin::Add, a, b),
            Binary::Sub => (Bin::Sub, a, b),
            Binary::Mul => (Bin::Mul, a, b),
            Binary::Div => (Bin::Div, a, b),
            Binary::Rem => (Bin::Rem, a, b),
            Binary::Min => (Bin::Min, a, b),
            Binary::Max => (Bin::Max, a, b),
            Binary::And => (Bin::And, a, b),
            Binary::Or => (Bin::Or, a, b),
            Binary::Xor => (Bin::Xor, a, b),
            Binary::Eq => (Bin::Eq, a, b),
            Binary::Ne => (Bin::Ne, a, b),
            Binary::Lt => (Bin::Lt, a, b),
            Binary::Le => (Bin::Le, a, b),
            Binary::Gt => (Bin::Lt, b, a),
            Binary::Ge => (Bin::Le, b, a),
            Binary::BitAnd | Binary::BitOr | Binary::BitXor | Binary::ShiftLeft | Binary::ShiftRight => {
                return self.on_bits(op, a, b);
            }
            Binary::Pow if kind == Kind::Int => return self.by_helper(Helper::IntPow, &[a, b]),
            Binary::Pow | Binary::Atan2 => {
                let (words, error) = self.ordered_operands(a, b);
                let word = self.code.pure(if op == Binary::Pow { Helper::RealPow } else { Helper::Atan2 }, &words);
                return self.result(word, error);
            }
        };
        let (word, error) = match (kind, bin) {
            (Kind::Int, Bin::Add | Bin::Sub | Bin::Mul) => self.checked(bin, a, b),
            (Kind::Int, Bin::Div | Bin::Rem) => self.quotient(bin, a, b),
            (Kind::Real, Bin::Min | Bin::Max) => {
                let ([x, y], error) = self.ordered_operands(a, b);
                (self.real_extreme(bin, x, y), error)
            }
            (Kind::Real, _) if op.is_comparison() => {
                let ([x, y], error) = self.ordered_operands(a, b);
                (self.code.binary(bin, x, y), error)
            }
            _ => {
                let ([x, y], error) = self.operands([a, b]);
                let word = match (kind, bin) {
                    (Kind::Flag, Bin::Eq | Bin::Ne) => {
                        let differ = self.code.binary(Bin::Xor, x, y);
                        if bin == Bin::Eq { self.code.not(differ) } else { differ }
                    }
                    (Kind::Int, Bin::Min | Bin::Max) => self.code.extreme(bin, x, y),
                    (Kind::Int, _) => self.code.compare(bin, x, y),
                    _ => self.code.binary(bin, x, y),
                };
                (word, error)
            }
        };
        self.result(word, error)
    }

    fn on_bits(&mut self, op: Binary, a: Scalar, b: Scalar) -> Val {
        let ([x, y], mut error) = self.operands([a, b]);
        let code = &mut self.code;
        if matches!(op, Binary::ShiftLeft | Binary::ShiftRight) {
            let is_count = code.binary(Bin::Below, y, 64);
            let is_wrong = code.not(is_count);
            error = code.or(error, is_wrong);
        }
        let word = match op {
            Binary::BitAnd => code.and(x, y),
            Binary::BitOr => code.or(x, y),
            Binary::BitXor => code.binary(Bin::Xor, x, y),
            Binary::ShiftLeft => {
                let back = code.sub(63, y);
                let (back, top) = (code.and(back, 63), code.make(i64::MIN));
                let factor = code.constant(y).map(|count| code.make(1_i64 << (count & 63)));
                let factor = factor.unwrap_or_else(|| code.binary(Bin::Shr, top, back));
                code.mul(x, factor)
            }
            _ => {
                let count = code.and(y, 63);
                code.binary(Bin::Sar, x, count)
            }
        };
        let is_least = code.binary(Bin::Eq, word, INT_ERROR);
        let error = code.or(error, is_least);
        self.result(word, error)
    }

    /// The operands of something that would not pass a NaN on.
    fn ordered_operands(&mut self, a: Scalar, b: Scalar) -> ([Value; 2], Value) {
        let ([x, y], error) = self.operands([a, b]);
        if self.fast {
            match [x, y].map(|it| self.code.is_invariant(it)) {
                [false, false] => {
                    let has_nan = self.code.binary(Bin::Unordered, x, y);
                    self.guard_not(has_nan);
                }
                _ => [x, y].into_iter().for_each(|it| self.guard_number(it)),
            }
        }
        ([x, y], error)
    }

    pub fn real_extreme(&mut self, op: Bin, a: Value, b: Value) -> Value {
        let (plain, is_nan) = (self.code.binary(op, a, b), self.code.binary(Bin::Unordered, b, b));
        if self.fast { plain } else { self.code.select(is_nan, b, plain) }
    }

    /// Whether the result fits for all operands that are not errors.
    fn is_safe(&self, op: Bin, a: Value, b: Value) -> bool {
        let (low, high) = self.code.range(a).intersection(VALID).extremes(op, self.code.range(b).intersection(VALID));
        low >= VALID.low.into() && high <= VALID.high.into()
    }

    fn bound_operands(&mut self, op: Bin, a: Value, b: Value) {
        let bits = |it: &Self, word: Value| 64 - it.code.range(word).magnitude().leading_zeros();
        let (small, large) = if bits(self, a) <= bits(self, b) { (a, b) } else { (b, a) };
        if op != Bin::Mul {
            for word in [large, small] {
                // Hashes and random numbers use every bit of a product, so its sum is checked exactly.
                let is_wide = matches!(self.code.expr(word), Expr::Binary(Bin::Mul, ..)) && !self.code.is_affine(word);
                if !self.is_safe(op, a, b) && self.code.constant(word).is_none() && !is_wide {
                    self.guard_size(word, TERM_BITS);
                }
            }
        } else if bits(self, small) <= SMALL_FACTOR_BITS {
            self.guard_size(large, 61 - bits(self, small) as u8);
        } else if [a, b].iter().all(|&word| self.code.is_affine(word))
            && bits(self, small) > 31
            && self.code.constant(small).is_none()
        {
            [a, b].into_iter().for_each(|word| self.guard_size(word, 31));
        }
    }

    fn checked(&mut self, op: Bin, a: Scalar, b: Scalar) -> (Value, Value) {
        if self.fast && !self.is_safe(op, a.word, b.word) {
            self.bound_operands(op, a.word, b.word);
        }
        let ([x, y], error) = self.operands([a, b]);
        let word = self.code.binary(op, x, y);
        if self.is_safe(op, x, y) {
            return (word, error);
        }
        let test = match op {
            Bin::Add => Bin::AddOverflows,
            Bin::Sub => Bin::SubOverflows,
            _ => Bin::MulOverflows,
        };
        let (overflows, is_least) = (self.code.binary(test, x, y), self.code.binary(Bin::Eq, word, INT_ERROR));
        (word, self.code.any_of([error, overflows, is_least]))
    }

    fn quotient(&mut self, op: Bin, a: Scalar, b: Scalar) -> (Value, Value) {
        let ([x, y], error) = self.operands([a, b]);
        if let Some(word) = self.code.divide_in_segment(op, x, y) {
            return (word, error);
        }
        let is_zero = self.code.binary(Bin::Eq, y, 0);
        if self.fast && self.code.constant(y) != Some(0) {
            let is_divisor = self.code.not(is_zero);
            self.code.protect(is_divisor);
            if self.code.constant(y).is_none() && self.code.is_invariant(x) && self.code.is_invariant(y) {
                return (self.code.divide_early(op, x, y), error);
            }
            return (self.code.divide(op, x, y), error);
        }
        let error = self.code.or(error, is_zero);
        let divisor = if self.code.constant(y).is_some_and(|it| it != 0) { y } else { self.code.select(error, 1, y) };
        (self.code.divide(op, x, divisor), error)
    }
}
