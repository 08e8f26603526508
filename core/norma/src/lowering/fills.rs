//! Computes a variable in one parallel pass.

use std::sync::Arc;

use potok_ir::{Port, Reduce};

use super::Lowerer;
use super::exprs::reduce_of;
use super::lists::totals_of;
use super::loops::Nest;
use crate::hir::{Axis, Domain, Name, StatementId, StatementKind, VarId};
use crate::schedule::{Fill, Fused};

impl Lowerer<'_, '_> {
    pub(super) fn fill(&mut self, fill: &Fill) {
        let (id, axes) = (fill.variable, self.stored_axes(fill.variable));
        let is_small =
            fill.statements.iter().all(|&it| self.is_thin(it)) && fill.fused.is_empty() && fill.staged.is_empty();
        if is_small && self.stores[id].value.is_some() {
            return fill.statements.iter().for_each(|&statement| _ = self.at(statement, |it| it.run(statement, &[])));
        }
        if let Some(datum) = self.whole_datum(fill) {
            self.stores[id].value = Some(self.data_of(datum));
            return;
        }
        for &statement in &fill.staged {
            let array = self.at(statement, |it| it.stage(statement, id));
            self.staged.insert(statement, array);
        }
        let (ranges, names) =
            (self.ranges(axes.iter().copied()), axes.iter().map(|it| it.index.clone()).collect::<Vec<Name>>());
        let outputs = self.parallel(&ranges, &[vec![Reduce::Grid], totals_of(&fill.fused)].concat(), |it, point| {
            it.with_indices(&names, point, |it| {
                let value = it.first_defining(&fill.statements, id, &axes, point);
                std::iter::once(value)
                    .chain(fill.fused.iter().map(|fused| it.term_within(fused, id, value, &axes)))
                    .collect()
            })
        });
        self.staged.clear();
        self.stores[id].value = Some(outputs[0]);
        self.reduced.extend(fill.fused.iter().map(|it| Arc::as_ptr(&it.term)).zip(outputs[1..].iter().copied()));
    }

    /// The item of `INPUT` that gives the whole variable, so that its array needs no copy.
    fn whole_datum(&self, fill: &Fill) -> Option<usize> {
        let (&[id], [], []) = (&fill.statements[..], &fill.fused[..], &self.fixed[..]) else { return None };
        let datum = self.part.statements[id].datum()?;
        let (given, own) = (&self.shared.hir.data[datum].domain, &self.variable(fill.variable).domain);
        let is_same = given.axes.iter().zip(&own.axes).all(|(a, b)| a.index == b.index && a.is_like(b));
        (is_same && given.volume().is_some() && given.filters.is_empty()).then_some(datum)
    }

    fn relation_value(&mut self, id: StatementId) -> Port {
        let StatementKind::Assign { value, .. } = &self.part.statements[id].kind else {
            unreachable!("only relations fill")
        };
        self.value(value)
    }

    /// A statement's values, over the least box that holds its points.
    fn stage(&mut self, id: StatementId, variable: VarId) -> Port {
        let domain = self.domain_of(id).ordered(self.variable(variable).domain.indices());
        let nest = Nest::new(&domain, &self.fixed_indices(), true);
        let ranges: Vec<_> = nest.axes.iter().map(|axis| self.bounded_range(axis)).collect();
        self.grid(&ranges, |it, point| {
            it.with_indices(&nest.indices(), point, |it| {
                let tests = it.within_sweeps(&domain);
                let holds = it.passes(tests, nest.filters.iter().copied());
                it.choose(holds, |it| it.relation_value(id), |it| it.filler(variable))
            })
        })
    }

    fn within_box(&mut self, domain: &Domain, axes: &[&Axis]) -> Vec<Port> {
        let pairs = axes.iter().filter_map(|known| Some((domain.axis(&known.index)?, *known)));
        pairs.flat_map(|(axis, known)| self.within(axis, Some(known))).collect()
    }

    /// The value at `point` of the first statement that has it, or else what the variable had there.
    fn first_defining(&mut self, statements: &[StatementId], variable: VarId, axes: &[&Axis], point: &[Port]) -> Port {
        let Some((&id, rest)) = statements.split_first() else {
            return match self.stores[variable].value {
                Some(old) => self.element(old, point),
                None => self.filler(variable),
            };
        };
        self.at(id, |it| {
            let domain = it.domain_of(id);
            let tests = [it.within_sweeps(domain), it.within_box(domain, axes)].concat();
            let holds = it.passes(tests, &domain.filters);
            let own = |it: &mut Self| match it.staged.get(&id) {
                Some(&array) => it.element(array, point),
                None => it.relation_value(id),
            };
            it.choose(holds, own, |it| it.first_defining(rest, variable, axes, point))
        })
    }

    fn term_within(&mut self, fused: &Fused, variable: VarId, value: Port, axes: &[&Axis]) -> Port {
        let tests = self.within_box(&fused.domain, axes);
        let holds = self.all(tests);
        self.choose(holds, |it| it.fused_term(fused, variable, value), |it| it.neutral(reduce_of(fused.fold)))
    }
}
