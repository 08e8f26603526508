//! Peels boundaries: a loop runs in segments, in each of which its tests of the index do not change.
//!
//! A test is made once, for the segment's first index, and limits the segment to where its answer stays the same. So a
//! stencil's interior is one segment with no test in it, and a clamped or periodic index is affine there.

use super::affine::Stride;
use super::builder::Role;
use super::{Bin, Builder, Expr, Kind, Value};

/// No limit, as an unsigned length.
const ENDLESS: i64 = -1;

/// A smaller constant divisor is cheaper to divide by than to start a segment for.
const LEAST_DIVISOR: i64 = 64;

#[derive(Clone, Copy)]
struct Segment {
    depth: usize,
    counter: Value,
    first: Value,
}

impl Builder {
    fn segment(&self) -> Option<Segment> {
        self.scopes.iter().enumerate().rev().find_map(|(depth, scope)| match scope.role {
            Role::Counted { counter, first, segmented: true } => Some(Segment { depth, counter, first }),
            _ => None,
        })
    }

    /// The step of an integer, if it is -1, 0 or 1.
    fn unit_step(&self, value: Value, segment: Segment) -> Option<i64> {
        match self.stride(value, segment.depth) {
            Some(Stride::Known(step @ -1..=1)) if self.kind(value) == Kind::Int => Some(step),
            _ => None,
        }
    }

    fn limit(&mut self, segment: Segment, length: Value) {
        if !self.scopes[segment.depth].limits.contains(&length) {
            self.scopes[segment.depth].limits.push(length);
        }
    }

    /// Compares two integers that do not overflow, once for the segment if that is possible.
    pub fn compare(&mut self, op: Bin, a: Value, b: Value) -> Value {
        let plain = self.binary(op, a, b);
        let Some(segment) = self.segment().filter(|_| self.truth(plain).is_none()) else { return plain };
        let closing = match (self.unit_step(a, segment), self.unit_step(b, segment)) {
            (Some(x), Some(y)) if (x - y).abs() == 1 => x - y,
            _ => return plain,
        };
        let (a, b) = (self.at(a, segment.depth, segment.first), self.at(b, segment.depth, segment.first));
        // `low` gains one on `high` in each iteration.
        let (low, high) = if closing == 1 { (a, b) } else { (b, a) };
        let (gap, behind, level) = (self.sub(high, low), self.binary(Bin::Lt, low, high), self.binary(Bin::Eq, a, b));
        let when_level = if matches!((op, closing), (Bin::Lt, 1) | (Bin::Le, -1)) { ENDLESS } else { 1 };
        let when_behind = if matches!((op, closing), (Bin::Le, 1) | (Bin::Lt, -1)) { self.add(gap, 1) } else { gap };
        let later = self.select(level, when_level, ENDLESS);
        let length = self.select(behind, when_behind, later);
        self.limit(segment, length);
        self.binary(op, a, b)
    }

    /// `if condition { a } else { b }` as an affine integer, where the condition is fixed in the segment.
    pub fn affine_choice(&mut self, condition: Value, a: Value, b: Value) -> Option<Value> {
        let segment = self.segment().filter(|segment| self.depth(condition) < segment.depth)?;
        let steps = (self.unit_step(a, segment)?, self.unit_step(b, segment)?);
        let length = match steps {
            (1, 1) => None,
            (1, 0) => Some(self.select(condition, ENDLESS, 1)),
            (0, 1) => Some(self.select(condition, 1, ENDLESS)),
            _ => return None,
        };
        length.into_iter().for_each(|length| self.limit(segment, length));
        let (a, b) = (self.at(a, segment.depth, segment.first), self.at(b, segment.depth, segment.first));
        let start = self.select(condition, a, b);
        Some(self.counting_from(start, segment))
    }

    /// The least or the greatest of two integers that do not overflow.
    pub fn extreme(&mut self, op: Bin, a: Value, b: Value) -> Value {
        let plain = self.binary(op, a, b);
        let steps = self.segment().map(|segment| (self.unit_step(a, segment), self.unit_step(b, segment)));
        if !matches!(steps, Some((Some(1), Some(0)) | (Some(0), Some(1)))) {
            return plain;
        }
        let first_wins = if op == Bin::Min { self.compare(Bin::Le, a, b) } else { self.compare(Bin::Le, b, a) };
        let value = self.affine_choice(first_wins, a, b).unwrap_or(plain);
        self.narrow(value, self.range(plain));
        value
    }

    /// The quotient or remainder of an index by a fixed divisor, which is guarded to be positive.
    pub fn divide_in_segment(&mut self, op: Bin, dividend: Value, divisor: Value) -> Option<Value> {
        let segment = self.segment().filter(|segment| self.depth(divisor) < segment.depth)?;
        if self.unit_step(dividend, segment)? != 1 || self.constant(divisor).is_some_and(|it| it < LEAST_DIVISOR) {
            return None;
        }
        let positive = self.binary(Bin::Lt, 0, divisor);
        self.guard(positive);
        // The division moves out of the loop, where that guard may not have been checked.
        let one = self.make(1);
        let divisor = self.total(Expr::Binary(Bin::Max, divisor, one));
        let start = self.at(dividend, segment.depth, segment.first);
        let quotient = self.total(Expr::Binary(Bin::Div, start, divisor));
        let multiple = self.mul(quotient, divisor);
        let remainder = self.sub(start, multiple);
        let (negative, room) = (self.binary(Bin::Lt, start, 0), self.sub(divisor, remainder));
        let length = self.select(negative, 1, room);
        self.limit(segment, length);
        Some(if op == Bin::Div { quotient } else { self.counting_from(remainder, segment) })
    }

    fn counting_from(&mut self, start: Value, segment: Segment) -> Value {
        let shift = self.sub(start, segment.first);
        self.add(segment.counter, shift)
    }

    /// Where the segment from `first` ends: after one iteration at least, unless the loop has none.
    pub(super) fn segment_end(&mut self, first: Value, end: Value, limits: &[Value]) -> Value {
        if limits.is_empty() {
            return end;
        }
        let left = self.sub(end, first);
        let length = limits.iter().fold(left, |length, &limit| {
            // A limit of zero wraps around and is passed over. Only a test that is never reached can give one.
            let below = self.sub(limit, 1);
            let shorter = self.binary(Bin::Below, below, length);
            self.select(shorter, limit, length)
        });
        self.add(first, length)
    }
}
