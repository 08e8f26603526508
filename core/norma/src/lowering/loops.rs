//! Loops over domains, and tests of whether a point is in one.

use potok_ir::{Binary, Port, Reduce};

use super::Lowerer;
use super::emit::{Range, Walk};
use crate::hir::{Axis, Domain, Filter, Name, Operator};

/// The axes to loop over, outermost first, each with the filters that become its bounds; and the other filters.
pub struct Nest<'d> {
    pub axes: Vec<(&'d Axis, Vec<&'d Filter>)>,
    pub filters: Vec<&'d Filter>,
}

/// `(op, sign)` if the filter keeps the points where `sign * index + rest` is `op` zero, and that bounds the index.
fn bounding(filter: &Filter, index: &str) -> Option<(Operator, i64)> {
    let (op, a, b) = filter.test.index_comparison()?;
    let op = if filter.holds { op } else { op.negated() };
    Some((op, a.slope(index)?.checked_sub(b.slope(index)?)?))
        .filter(|(op, sign)| *op != Operator::Ne && sign.abs() == 1)
}

impl<'d> Nest<'d> {
    /// Over the axes that are not `fixed`. With `as_box`, no bound depends on another of them.
    pub fn new(domain: &'d Domain, fixed: &[Name], as_box: bool) -> Nest<'d> {
        let free = domain.axes.iter().filter(|axis| !fixed.contains(&axis.index));
        let mut nest = Nest { axes: free.map(|axis| (axis, Vec::new())).collect(), filters: Vec::new() };
        for filter in &domain.filters {
            let used = filter.test.free_indices();
            let mut own = nest.axes.iter_mut().filter(|(axis, _)| used.contains(&axis.index));
            match (own.next_back(), own.next()) {
                (Some((axis, bounds)), other)
                    if bounding(filter, &axis.index).is_some() && !(as_box && other.is_some()) =>
                {
                    bounds.push(filter);
                }
                _ => nest.filters.push(filter),
            }
        }
        nest
    }

    pub fn indices(&self) -> Vec<Name> {
        self.axes.iter().map(|(axis, _)| axis.index.clone()).collect()
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn fixed_indices(&self) -> Vec<Name> {
        self.fixed.iter().map(|it| it.index.clone()).collect()
    }

    pub(super) fn range(&mut self, axis: &Axis) -> Range {
        [self.index_value(&axis.low), self.index_value(&axis.high)]
    }

    pub(super) fn ranges<'x>(&mut self, axes: impl IntoIterator<Item = &'x Axis>) -> Vec<Range> {
        axes.into_iter().map(|axis| self.range(axis)).collect()
    }

    pub(super) fn bounded_range(&mut self, (axis, filters): &(&Axis, Vec<&Filter>)) -> Range {
        let [mut low, mut high] = self.range(axis);
        for filter in filters {
            let (Some((op, sign)), Some((_, a, b))) = (bounding(filter, &axis.index), filter.test.index_comparison())
            else {
                continue;
            };
            let zero = self.b.int(0);
            let [a, b] = self
                .with_indices(std::slice::from_ref(&axis.index), &[zero], |it| [a, b].map(|side| it.index_value(side)));
            let root = if sign > 0 { self.op(Binary::Sub, b, a) } else { self.op(Binary::Sub, a, b) };
            let (is_strict, is_upper) =
                (matches!(op, Operator::Lt | Operator::Gt), matches!(op, Operator::Lt | Operator::Le) == (sign > 0));
            if op == Operator::Eq || is_upper {
                let bound = self.with_int(Binary::Sub, root, is_strict.into());
                high = self.op(Binary::Min, high, bound);
            }
            if op == Operator::Eq || !is_upper {
                let bound = self.with_int(Binary::Add, root, is_strict.into());
                low = self.op(Binary::Max, low, bound);
            }
        }
        [low, high]
    }

    /// The comparisons that put the current point within an axis, but for those that `known` makes true.
    pub(super) fn within(&mut self, axis: &Axis, known: Option<&Axis>) -> Vec<Port> {
        let (index, mut tests) = (self.index(&axis.index), Vec::new());
        if !known.is_some_and(|known| known.low.is_like(&axis.low)) {
            let low = self.index_value(&axis.low);
            tests.push(self.op(Binary::Ge, index, low));
        }
        if !known.is_some_and(|known| known.high.is_like(&axis.high)) {
            let high = self.index_value(&axis.high);
            tests.push(self.op(Binary::Le, index, high));
        }
        tests
    }

    /// The comparisons that put the sweeps around within a domain.
    pub(super) fn within_sweeps(&mut self, domain: &Domain) -> Vec<Port> {
        let inexact: Vec<&Axis> =
            self.fixed.iter().filter(|it| !it.is_exact).filter_map(|it| domain.axis(&it.index)).collect();
        inexact.into_iter().flat_map(|axis| self.within(axis, None)).collect()
    }

    /// Whether `tests` hold and then the filters, each tried only where those before it hold. `None` for always.
    pub(super) fn passes<'f>(
        &mut self,
        tests: Vec<Port>,
        filters: impl IntoIterator<Item = &'f Filter>,
    ) -> Option<Port> {
        let mut holds = self.all(tests);
        for filter in filters {
            let test = |it: &mut Self| {
                let test = it.value(&filter.test);
                if filter.holds { test } else { it.not(test) }
            };
            holds = Some(if filter.test.index_comparison().is_some() {
                let test = test(self);
                holds.map_or(test, |holds| self.op(Binary::And, holds, test))
            } else {
                self.choose(holds, test, |it| it.b.bool(false))
            });
        }
        holds
    }

    /// Runs `body` at each point of a domain, in point order, and gives the totals of its terms.
    pub(super) fn each(&mut self, nest: &Nest, walk: Walk, body: &mut dyn FnMut(&mut Self) -> Vec<Port>) -> Vec<Port> {
        self.each_from(nest, 0, walk, body)
    }

    fn each_from(
        &mut self,
        nest: &Nest,
        level: usize,
        walk: Walk,
        body: &mut dyn FnMut(&mut Self) -> Vec<Port>,
    ) -> Vec<Port> {
        let Some(axis) = nest.axes.get(level) else {
            let holds = self.passes(Vec::new(), nest.filters.iter().copied());
            return self.when(holds, walk, body);
        };
        let (range, index) = (self.bounded_range(axis), std::slice::from_ref(&axis.0.index));
        if axis.0.low.is_like(&axis.0.high) && axis.1.is_empty() {
            return self.with_indices(index, &range[..1], |it| it.each_from(nest, level + 1, walk, body));
        }
        self.walk(range, walk, |it, value| {
            it.with_indices(index, &[value], |it| it.each_from(nest, level + 1, walk, body))
        })
    }

    /// Combines a term over a domain, in parallel. `skipped` is the term of the points that its filters leave out.
    pub(super) fn fold(
        &mut self,
        domain: &Domain,
        kind: Reduce,
        skipped: &dyn Fn(&mut Self) -> Port,
        term: &mut dyn FnMut(&mut Self) -> Port,
    ) -> Port {
        let (nest, as_box) = (Nest::new(domain, &[], false), Nest::new(domain, &[], true));
        let together = if nest.filters.len() == as_box.filters.len() { nest.axes.len() } else { 1 };
        self.fold_from(&nest, 0, together, kind, &mut |it| {
            let holds = it.passes(Vec::new(), nest.filters.iter().copied());
            it.choose(holds, &mut *term, skipped)
        })
    }

    fn fold_from(
        &mut self,
        nest: &Nest,
        level: usize,
        together: usize,
        kind: Reduce,
        term: &mut dyn FnMut(&mut Self) -> Port,
    ) -> Port {
        if level == nest.axes.len() {
            return term(self);
        }
        let levels = level..level + together;
        let ranges: Vec<Range> = nest.axes[levels.clone()].iter().map(|axis| self.bounded_range(axis)).collect();
        self.parallel(&ranges, &[kind], |it, values| {
            vec![it.with_indices(&nest.indices()[levels.clone()], values, |it| {
                it.fold_from(nest, levels.end, together, kind, term)
            })]
        })[0]
    }
}
