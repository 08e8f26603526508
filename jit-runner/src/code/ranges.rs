//! Bounds on integers and flags, which is how checks are proved away.
//!
//! A bound holds of the machine value, from where it was learnt to the end of that scope.

use super::{Bin, Builder, Expr, Kind, Place, Un, Value, Width};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub low: i64,
    pub high: i64,
}

impl Range {
    pub const FULL: Range = Range::new(i64::MIN, i64::MAX);
    const FLAG: Range = Range::new(0, 1);

    pub const fn new(low: i64, high: i64) -> Range {
        Range { low, high }
    }

    /// The integers that pass `Un::Fits(bits)`.
    pub const fn fitting(bits: u8) -> Range {
        Range::new(-(1 << bits), (1 << bits) - 1)
    }

    pub(super) fn of(expr: Expr, kind: Kind) -> Range {
        match expr {
            Expr::Int(value) => Range::new(value, value),
            Expr::Flag(value) => Range::new(value.into(), value.into()),
            Expr::Load(Place { width: Width::Byte, .. }) => Range::fitting(7),
            Expr::Load(Place { width: Width::Half, .. }) => Range::fitting(31),
            _ if kind == Kind::Flag => Range::FLAG,
            _ => Range::FULL,
        }
    }

    pub fn magnitude(self) -> u64 {
        self.low.unsigned_abs().max(self.high.unsigned_abs())
    }

    pub fn is_within(self, other: Range) -> bool {
        self.low >= other.low && self.high <= other.high
    }

    pub fn union(self, other: Range) -> Range {
        Range::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn intersection(self, other: Range) -> Range {
        Range::new(self.low.max(other.low), self.high.min(other.high))
    }

    /// The least and the greatest true sum, difference or product.
    pub fn extremes(self, op: Bin, other: Range) -> (i128, i128) {
        let [a, b, c, d] = [self.low, self.high, other.low, other.high].map(i128::from);
        match op {
            Bin::Add => (a + c, b + d),
            Bin::Sub => (a - d, b - c),
            _ => [a * d, b * c, b * d].into_iter().fold((a * c, a * c), |(low, high), x| (low.min(x), high.max(x))),
        }
    }

    /// The range of a sum, difference or product that cannot wrap.
    fn exactly(self, op: Bin, other: Range) -> Option<Range> {
        let (low, high) = self.extremes(op, other);
        Some(Range::new(low.try_into().ok()?, high.try_into().ok()?))
    }

    fn decided(always: bool, never: bool) -> Range {
        Range::new(always.into(), (always || !never).into())
    }

    fn combine(self, op: Bin, b: Range) -> Range {
        let a = self;
        let disjoint = a.high < b.low || b.high < a.low;
        let equal = a == b && a.low == a.high;
        let natural = a.low >= 0 && b.low >= 0;
        let shift = (b.low == b.high).then_some(b.low & 63);
        match (op, shift) {
            (Bin::Add | Bin::Sub | Bin::Mul, _) => a.exactly(op, b).unwrap_or(Range::FULL),
            (Bin::Min, _) => Range::new(a.low.min(b.low), a.high.min(b.high)),
            (Bin::Max, _) => Range::new(a.low.max(b.low), a.high.max(b.high)),
            (Bin::And | Bin::Or | Bin::Xor, _) if a.is_within(Range::FLAG) && b.is_within(Range::FLAG) => match op {
                Bin::And => Range::new(a.low & b.low, a.high & b.high),
                Bin::Or => Range::new(a.low | b.low, a.high | b.high),
                _ => Range::decided(disjoint, equal),
            },
            // Rounding down to a multiple of a power of two.
            (Bin::And, Some(_)) if b.low < 0 && b.low.unsigned_abs().is_power_of_two() => {
                Range::new(a.low & b.low, a.high & b.low)
            }
            (Bin::And, _) if b.low >= 0 => Range::new(0, b.high),
            (Bin::Sar, Some(shift)) => Range::new(a.low >> shift, a.high >> shift),
            (Bin::Shr, Some(shift)) if a.low >= 0 => Range::new(a.low >> shift, a.high >> shift),
            (Bin::Shr, Some(shift @ 1..)) => Range::new(0, (u64::MAX >> shift) as i64),
            (Bin::Eq, _) => Range::decided(equal, disjoint),
            (Bin::Ne, _) => Range::decided(disjoint, equal),
            (Bin::Lt, _) => Range::decided(a.high < b.low, a.low >= b.high),
            (Bin::Le, _) => Range::decided(a.high <= b.low, a.low > b.high),
            (Bin::Below, _) => Range::decided(natural && a.high < b.low, natural && a.low >= b.high),
            (Bin::AddOverflows, _) => Range::decided(false, a.exactly(Bin::Add, b).is_some()),
            (Bin::SubOverflows, _) => Range::decided(false, a.exactly(Bin::Sub, b).is_some()),
            (Bin::MulOverflows, _) => Range::decided(false, a.exactly(Bin::Mul, b).is_some()),
            _ => Range::FULL,
        }
    }
}

impl Builder {
    pub fn range(&self, value: Value) -> Range {
        self.ranges[value.index()]
    }

    /// What follows for `expr` from the ranges of its operands.
    pub(super) fn range_of(&self, expr: Expr) -> Range {
        let is_scalar = |value: Value| matches!(self.kind(value), Kind::Int | Kind::Flag);
        match expr {
            Expr::Binary(op, a, b) if is_scalar(a) => self.range(a).combine(op, self.range(b)),
            Expr::Select(_, a, b) if is_scalar(a) => self.range(a).union(self.range(b)),
            // What is known of the flag's operands may have grown since it was made.
            Expr::Unary(Un::Not, a)
                if is_scalar(a)
                    && let Some(holds) = self.truth(a) =>
            {
                Range::decided(!holds, holds)
            }
            Expr::Unary(op, a) if is_scalar(a) => {
                let a = self.range(a);
                match op {
                    Un::Not => Range::new(1 - a.high, 1 - a.low),
                    Un::Widen => a,
                    Un::Fits(bits) => Range::decided(a.is_within(Range::fitting(bits)), false),
                    _ => Range::FULL,
                }
            }
            _ => Range::FULL,
        }
    }

    /// The flag's value, if it is known here.
    pub fn truth(&self, flag: Value) -> Option<bool> {
        let range = self.range(flag).intersection(self.range_of(self.expr(flag)));
        (range.low == range.high).then_some(range.low != 0)
    }

    /// Records that `value` lies in `range` for the rest of the innermost scope.
    pub fn narrow(&mut self, value: Value, range: Range) {
        let old = self.range(value);
        let new = old.intersection(range);
        // A contradiction can only arise in code that never runs.
        if new != old && new.low <= new.high {
            let depth = self.scopes.len() - 1;
            self.scopes[depth].forget.push((value, old));
            self.ranges[value.index()] = new;
        }
    }

    /// Records what follows from the flag having this value.
    pub fn assume(&mut self, flag: Value, holds: bool) {
        if self.range(flag) != Range::FLAG {
            return;
        }
        self.narrow(flag, Range::new(holds.into(), holds.into()));
        match (self.expr(flag), holds) {
            (Expr::Unary(Un::Not, inner), _) => self.assume(inner, !holds),
            (Expr::Unary(Un::Fits(bits), value), true) => self.narrow(value, Range::fitting(bits)),
            (Expr::Binary(Bin::And, a, b), true) | (Expr::Binary(Bin::Or, a, b), false) => {
                self.assume(a, holds);
                self.assume(b, holds);
            }
            (Expr::Binary(op, a, b), _) if self.kind(a) == Kind::Int => self.assume_comparison(op, a, b, holds),
            _ => {}
        }
    }

    fn assume_comparison(&mut self, op: Bin, a: Value, b: Value, holds: bool) {
        match (op, holds) {
            (Bin::Lt, true) => self.assume_ordered(a, b, 1),
            (Bin::Le, true) => self.assume_ordered(a, b, 0),
            (Bin::Lt, false) => self.assume_ordered(b, a, 0),
            (Bin::Le, false) => self.assume_ordered(b, a, 1),
            (Bin::Below, true) if self.range(b).low >= 0 => self.narrow(a, Range::new(0, self.range(b).high - 1)),
            (Bin::Eq, true) | (Bin::Ne, false) => self.narrow(a, self.range(b)),
            (Bin::Eq, false) | (Bin::Ne, true) if self.constant(b) == Some(self.range(a).low) => {
                self.assume_ordered(b, a, 1);
            }
            _ => {}
        }
    }

    /// `low + gap <= high`.
    fn assume_ordered(&mut self, low: Value, high: Value, gap: i64) {
        self.narrow(low, Range::new(i64::MIN, self.range(high).high.saturating_sub(gap)));
        self.narrow(high, Range::new(self.range(low).low.saturating_add(gap), i64::MAX));
    }
}
