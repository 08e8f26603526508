//! Integers that change by a fixed step from one iteration to the next, and the addresses made of them.

use super::builder::Role;
use super::{Bin, Builder, Expr, Kind, Place, Value, Width};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stride {
    Known(i64),
    /// The same throughout the loop, but known only when it runs.
    Fixed,
}

/// How many operations a walk over one expression looks at.
const BUDGET: u32 = 48;

impl Builder {
    /// The step of `value` in the loop at `depth`, if it has one.
    pub(super) fn stride(&self, value: Value, depth: usize) -> Option<Stride> {
        self.stride_within(value, depth, &mut { BUDGET })
    }

    /// Whether `value` has a step in the innermost loop, so that a guard on its size costs nothing there.
    pub fn is_affine(&self, value: Value) -> bool {
        self.innermost_loop().is_some_and(|depth| self.stride(value, depth).is_some())
    }

    fn stride_within(&self, value: Value, depth: usize, budget: &mut u32) -> Option<Stride> {
        if self.depth(value) < depth {
            return Some(Stride::Known(0));
        }
        if matches!(self.scopes[depth].role, Role::Counted { counter, .. } if counter == value) {
            return Some(Stride::Known(1));
        }
        *budget = budget.checked_sub(1).filter(|_| self.kind(value) == Kind::Int)?;
        let Expr::Binary(op @ (Bin::Add | Bin::Sub | Bin::Mul), a, b) = self.expr(value) else { return None };
        let strides = (self.stride_within(a, depth, budget)?, self.stride_within(b, depth, budget)?);
        match (op, strides, self.constant(b)) {
            (Bin::Add, (Stride::Known(x), Stride::Known(y)), _) => x.checked_add(y).map(Stride::Known),
            (Bin::Sub, (Stride::Known(x), Stride::Known(y)), _) => x.checked_sub(y).map(Stride::Known),
            (Bin::Mul, (Stride::Known(x), _), Some(factor)) => x.checked_mul(factor).map(Stride::Known),
            (Bin::Mul, ..) if self.depth(a) >= depth && self.depth(b) >= depth => None,
            _ => Some(Stride::Fixed),
        }
    }

    /// What an affine `value` is when the counter of the loop at `depth` is `index`.
    pub(super) fn at(&mut self, value: Value, depth: usize, index: Value) -> Value {
        match self.expr(value) {
            _ if self.depth(value) < depth => value,
            Expr::Binary(op, a, b) => {
                let (a, b) = (self.at(a, depth, index), self.at(b, depth, index));
                self.binary(op, a, b)
            }
            _ => index,
        }
    }

    /// The place of cell `index` from `base`. The parts of the sum are added from the outermost loop inwards, so each
    /// loop adds only its own.
    pub fn cell(&mut self, base: Place, index: Value, size: i64) -> Place {
        let (mut terms, mut constant) = (Vec::new(), 0);
        self.split(index, 1, &mut terms, &mut constant);
        terms.sort_by_key(|&(term, factor)| (self.level(term), factor < 0));
        let groups: Vec<_> = terms.chunk_by(|a, b| self.level(a.0) == self.level(b.0)).collect();
        let mut address = base.address;
        for group in groups {
            let zero = self.make(0);
            let sum = group.iter().fold(zero, |sum, &(term, factor)| {
                let scaled = self.mul(term, factor.wrapping_abs());
                self.binary(if factor < 0 { Bin::Sub } else { Bin::Add }, sum, scaled)
            });
            let bytes = self.mul(sum, size);
            address = self.add(address, bytes);
        }
        let bytes = constant.wrapping_mul(size);
        // An offset leaves room for what later passes add to it.
        match bytes.unsigned_abs() < 1 << 28 {
            true => Place { address, offset: base.offset + bytes as i32, ..base },
            false => Place { address: self.add(address, bytes), ..base },
        }
    }

    /// The same place, with its offset in its address.
    pub fn whole_address(&mut self, place: Place) -> Value {
        self.add(place.address, i64::from(place.offset))
    }

    /// Stores, and remembers how a guard that fails later in the iteration takes that back.
    pub fn store_undoably(&mut self, place: Place, value: Value) {
        let width = match place.width {
            Width::Full(Kind::Real) => Width::WORD,
            Width::Single => Width::Half,
            other => other,
        };
        let old = self.volatile(Expr::Load(Place { width, ..place }));
        self.undo.push((Place { width, ..place }, old));
        self.store(place, value);
    }

    /// How many loops are around the computation of `value`.
    fn level(&self, value: Value) -> usize {
        self.scopes[..=self.depth(value)].iter().filter(|scope| scope.role.is_loop()).count()
    }

    fn split(&self, value: Value, factor: i64, terms: &mut Vec<(Value, i64)>, constant: &mut i64) {
        match self.expr(value) {
            Expr::Int(term) => *constant = constant.wrapping_add(term.wrapping_mul(factor)),
            Expr::Binary(op @ (Bin::Add | Bin::Sub), a, b)
                if terms.len() < BUDGET as usize && (self.level(value) > 0 || self.constant(b).is_some()) =>
            {
                self.split(a, factor, terms, constant);
                self.split(b, if op == Bin::Sub { factor.wrapping_neg() } else { factor }, terms, constant);
            }
            _ => terms.push((value, factor)),
        }
    }
}
