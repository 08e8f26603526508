//! Sets of points: a box, cut by conditions.

use std::sync::Arc;

use super::{Expr, Name, Operator};

/// With no axes it has one point, that of a scalar.
#[derive(Clone, Debug, Default)]
pub struct Domain {
    pub axes: Vec<Axis>,
    /// Each is tested only where those before it hold.
    pub filters: Vec<Filter>,
    pub is_conditional: bool,
}

#[derive(Clone, Debug)]
pub struct Axis {
    pub index: Name,
    pub low: Expr,
    pub high: Expr,
}

/// Keeps the points at which `test` is `holds`.
#[derive(Clone, Debug)]
pub struct Filter {
    pub test: Arc<Expr>,
    pub holds: bool,
}

impl Axis {
    pub fn constant(&self) -> Option<(i64, i64)> {
        Some((self.low.as_int()?, self.high.as_int()?))
    }

    pub fn is_like(&self, other: &Axis) -> bool {
        self.low.is_like(&other.low) && self.high.is_like(&other.high)
    }
}

impl Domain {
    pub fn axis(&self, index: &str) -> Option<&Axis> {
        self.axes.iter().find(|axis| *axis.index == *index)
    }

    pub fn has(&self, index: &str) -> bool {
        self.axis(index).is_some()
    }

    pub fn indices(&self) -> impl Iterator<Item = &Name> {
        self.axes.iter().map(|axis| &axis.index)
    }

    /// The number of points in its box, if the bounds are constant.
    pub fn volume(&self) -> Option<u128> {
        let extents = self.axes.iter().map(|axis| axis.constant().map(|(low, high)| (high - low + 1).max(0) as u128));
        extents.reduce(|a, b| Some(a?.saturating_mul(b?))).unwrap_or(Some(1))
    }

    /// An index that its conditions use and it does not have.
    pub fn outer_index(&self) -> Option<Name> {
        self.filters.iter().flat_map(|it| it.test.free_indices()).find(|index| !self.has(index))
    }

    /// With the same points, and the axes that `order` lists first and in that order.
    pub fn ordered<'a>(&self, order: impl IntoIterator<Item = &'a Name>) -> Domain {
        let order: Vec<&Name> = order.into_iter().collect();
        let mut domain = self.clone();
        domain.axes.sort_by_key(|axis| order.iter().position(|it| **it == axis.index).unwrap_or(usize::MAX));
        domain
    }

    /// Comparisons of indices that hold at every point.
    pub fn comparisons(&self) -> Vec<(Operator, &Expr, &Expr)> {
        let mut found = Vec::new();
        let mut pending: Vec<(&Expr, bool)> = self.filters.iter().map(|it| (&*it.test, it.holds)).collect();
        while let Some((test, holds)) = pending.pop() {
            match &test.kind {
                super::ExprKind::Not(inner) => pending.push((inner, !holds)),
                super::ExprKind::Binary(op, a, b) if *op == if holds { Operator::And } else { Operator::Or } => {
                    pending.extend([(&**a, holds), (&**b, holds)]);
                }
                _ => found
                    .extend(test.index_comparison().map(|(op, a, b)| (if holds { op } else { op.negated() }, a, b))),
            }
        }
        found
    }
}
