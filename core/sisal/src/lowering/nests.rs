//! Counted loops, one inside another where a range depends on an earlier one.

use potok_ir::{Binary, Port, Ports, Reduce};

use super::emit::{Bounds, Term, Turn, joined};
use super::ranges::{Block, Context};
use super::{Lowerer, deeper};

/// Takes the value of each member, the innermost loop's counters, and the state.
pub(super) type Visit<'v, L> = dyn FnMut(&mut L, &[Port], &[Port], &[Port]) -> Turn + 'v;

/// One loop of a nest.
#[derive(Clone, Copy)]
pub(super) struct Level<'n> {
    pub block: &'n Block<'n>,
    /// The block's own bounds, or a part of them.
    pub bounds: &'n [Bounds],
    pub ordered: bool,
    /// Whether its results are the terms of another loop.
    pub is_inner: bool,
    /// The values of the members outside it.
    pub outer: &'n [Port],
}

impl<'n> Level<'n> {
    pub fn outermost(block: &'n Block<'n>, ordered: bool) -> Level<'n> {
        Level { block, bounds: &block.bounds, ordered, is_inner: false, outer: &[] }
    }
}

impl Lowerer<'_, '_> {
    /// Loops over a block and over those that depend on it, with `visit` as the innermost body.
    pub(super) fn nest(&mut self, level: Level, state: &[Port], visit: &mut Visit<Self>) -> Turn {
        let Level { block, ordered, .. } = level;
        let mut own_terms = 0;
        let mut turn = self.for_loop(level.bounds, state, ordered, |it, counters, state| {
            let mut turn = if block.rest.is_empty() {
                let values = joined(level.outer, &it.enter_innermost(block, counters));
                visit(it, &values, counters, state)
            } else {
                let outer = &joined(level.outer, &it.enter_block(block, counters));
                let inner = &it.block(block.rest, block.context);
                deeper(|| it.nest(Level { is_inner: true, outer, ..Level::outermost(inner, ordered) }, state, visit))
            };
            own_terms = turn.terms.len();
            if level.is_inner {
                it.count_last_terms(&mut turn);
            }
            turn
        });
        let counts = turn.terms.split_off(own_terms);
        for (last, count) in turn.terms.iter_mut().filter(|term| term.kind == Reduce::Last).zip(counts) {
            last.filter = Some(self.op_with(Binary::Gt, count.value, 0));
        }
        turn
    }

    fn enter_innermost(&mut self, block: &Block, counters: &[Port]) -> Ports {
        if matches!(block.context, Context::Counted) {
            self.probe_iteration();
        }
        self.enter_block(block, counters)
    }

    /// An inner loop that has no last term must not hide that of an earlier one, so its terms are counted.
    fn count_last_terms(&mut self, turn: &mut Turn) {
        let lasts: Vec<Term> = turn.terms.iter().copied().filter(|term| term.kind == Reduce::Last).collect();
        turn.terms.extend(lasts.iter().map(|last| Term {
            kind: Reduce::Sum,
            value: self.builder.int(1),
            filter: last.filter,
        }));
    }
}
