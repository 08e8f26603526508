//! `ITERATION`. The loop carries the current step of each iterated variable, and as many earlier ones as have names.

use potok_ir::{Binary, Op, Port, Probe, Reduce};

use super::stores::Store;
use super::{Lowerer, variable_type};
use crate::hir::{Iteration, Phase, StatementId, StatementKind, VarId};

/// A step with fewer points is too quick to be counted for a display of progress.
const LEAST_SHOWN: u128 = 256;

impl Lowerer<'_, '_> {
    /// Whether the loop of this statement is an outermost one of the run, and does much in each step.
    pub(super) fn shows_progress(&self, id: StatementId) -> bool {
        let is_outermost = self.shared.hir.main == Some(self.instance.0) && self.part.statements[id].parent.is_none();
        let is_heavy = |id: StatementId| {
            let (uses, is_inner_loop) = (
                &self.facts.uses[id],
                self.part.statements[id].parent.is_some() && self.part.statements[id].iteration().is_some(),
            );
            let domains = uses.reads.iter().chain(&uses.writes).flat_map(|it| &it.within);
            is_inner_loop
                || domains.into_iter().any(|(domain, _)| domain.volume().is_none_or(|volume| volume >= LEAST_SHOWN))
        };
        !self.shared.options.shows && is_outermost && self.part.within(id).any(is_heavy)
    }

    /// Gives what it prints.
    pub(super) fn iteration(&mut self, id: StatementId, iteration: &Iteration) -> Option<Port> {
        let carried: Vec<VarId> = iteration.carried.iter().map(|it| it.variable).collect();
        let outside = self.stores.clone();
        let boundary_log = self.list(Some((id, Phase::Boundary)));
        let boundary = self.stores.clone();
        let zero = self.b.int(0);
        let index = std::slice::from_ref(&iteration.index);
        let initial_log = self.with_indices(index, &[zero], |it| it.list(Some((id, Phase::Initial))));
        let mut state = vec![zero, self.b.bool(true)];
        state.extend(self.state(&carried));
        for &earlier in iteration.carried.iter().flat_map(|it| &it.earlier) {
            state.push(self.b.error(variable_type(self.variable(earlier))));
        }
        let prints = iteration.body.iter().any(|&it| self.statement_prints(it));
        let totals = if prints { &[Reduce::Catenate][..] } else { &[] };
        let step = |it: &mut Self, state: &[Port]| {
            it.probe_if(it.is_watched() || it.shows_progress(id), Probe::Iteration);
            let (number, (previous, mut earlier)) =
                (it.with_int(Binary::Add, state[0], 1), state[2..].split_at(carried.len()));
            // In the editor, the previous steps come after the results.
            for (position, &value) in (iteration.results().count()..).zip(previous) {
                if it.is_watched() {
                    it.b.add(Op::Probe(Probe::Value(position as u32)), &[value]);
                }
            }
            it.begin_step(id, iteration, boundary, previous);
            let log = it.with_indices(index, &[number], |it| it.list(Some((id, Phase::Body))));
            let exit =
                iteration.body.iter().find(|&&it_id| matches!(it.part.statements[it_id].kind, StatementKind::Exit(_)));
            let ends = exit.and_then(|exit| it.values.remove(exit)).unwrap_or_else(|| it.b.bool(true));
            let mut next = [vec![number, it.not(ends)], it.state(&carried)].concat();
            for (own, &previous) in iteration.carried.iter().zip(previous).filter(|(own, _)| !own.earlier.is_empty()) {
                let older = earlier.split_off(..own.earlier.len()).unwrap_or_default();
                next.extend([&[previous], &older[..older.len() - 1]].concat());
            }
            next.extend(prints.then(|| it.log_or_empty(log)));
            next
        };
        let outputs = self.repeat(&state, totals, |_, state| state[1], step);
        self.previous.retain(|(own, _), _| *own != iteration.index);
        self.stores = outside;
        let earlier: Vec<VarId> = iteration.carried.iter().flat_map(|it| &it.earlier).copied().collect();
        let body_log = self.set_state(&[carried, earlier].concat(), &outputs[2..]).first().copied();
        self.joined([boundary_log, initial_log, body_log].into_iter().flatten().collect())
    }

    /// A step starts from the boundary. The previous step has that too, and serves as well where nothing asks which
    /// points are defined; then the boundary needs no array of its own.
    fn begin_step(&mut self, id: StatementId, iteration: &Iteration, boundary: Vec<Store>, previous: &[Port]) {
        self.stores = boundary;
        for (carried, &previous) in iteration.carried.iter().zip(previous) {
            let (variable, is_strict) = (carried.variable, self.is_strict(carried.variable));
            let is_in_place = !is_strict && self.facts.schedule.in_place.contains(&(id, variable));
            if is_in_place || (!is_strict && self.stores[variable].value.is_some()) {
                self.stores[variable].value = Some(previous);
            }
            if !is_in_place {
                self.previous.insert((iteration.index.clone(), variable), previous);
            }
        }
    }
}
