//! What each reduction takes from an iteration, and how its results come from the finished loop.

use potok_ir::{self as ir, Binary, Port, Ports, Type};
use smallvec::smallvec;

use super::Lowerer;
use super::emit::{Term, Turn, joined};
use super::ranges::Block;
use crate::hir::{Carried, Dimension, ExprId, ExprKind, Fold, Reduce, Reduction};

/// Where in a [`Turn`] a reduction keeps what it needs.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    /// Its terms begin here.
    Terms(usize),
    /// The list of streams to join is here, and then a term that is an error if one of them is.
    Streams(usize),
    /// It is the last value of this carried name. With `is_named`, the text asks for the name itself.
    Carried { state: usize, is_named: bool },
    /// The term is an error if the filter ever was.
    Accumulator { state: usize, witness: Option<usize> },
}

/// A loop that has run.
pub(super) struct Finished<'f> {
    pub turn: Turn,
    /// Whether there was an iteration; an error if the loop failed. It is there if [`needs_ran`] asks for it.
    pub ran: Option<Port>,
    /// The outermost ranges of a counted loop.
    pub block: Option<&'f Block<'f>>,
}

pub(super) fn needs_ran(reduction: &Reduction) -> bool {
    matches!(reduction.kind, Reduce::Last { .. } | Reduce::Fold(_) | Reduce::Grid { empty_is_error: true, .. })
}

pub(super) fn folds(reductions: &[Reduction]) -> impl Iterator<Item = &Fold> {
    reductions.iter().filter_map(|it| if let Reduce::Fold(fold) = &it.kind { Some(&**fold) } else { None })
}

impl Lowerer<'_, '_> {
    /// Adds one iteration's share to `turn`, whose state so far begins with `carried`. `previous` is the whole state
    /// that the iteration received. `grid` is how an array with the loop's shape is collected.
    pub(super) fn contribute(
        &mut self,
        reduction: &Reduction,
        carried: &[Carried],
        previous: &[Port],
        grid: ir::Reduce,
        turn: &mut Turn,
    ) -> Slot {
        let filter = reduction.filter.map(|filter| self.value(filter));
        let kind = match &reduction.kind {
            Reduce::Fold(fold) => {
                return self.accumulate(fold, &reduction.terms, filter, previous[turn.state.len()], turn);
            }
            Reduce::Last { .. } => ir::Reduce::Last,
            Reduce::Sum => ir::Reduce::Sum,
            Reduce::Product => ir::Reduce::Product,
            Reduce::Least => ir::Reduce::Least,
            Reduce::Greatest => ir::Reduce::Greatest,
            Reduce::Catenate => ir::Reduce::Catenate,
            Reduce::Stream | Reduce::Array | Reduce::Placed { .. } => ir::Reduce::List,
            Reduce::Grid { .. } => grid,
        };
        let at = if let Reduce::Placed { at, .. } = &reduction.kind { &at[..] } else { &[] };
        let values = self.filtered(filter, &[&reduction.terms, at].concat());
        if let (ir::Reduce::Last, None, Some(slot)) =
            (kind, filter, self.carried_slot(reduction.terms[0], values[0], carried, turn))
        {
            return slot;
        }
        let first = turn.terms.len();
        if kind == ir::Reduce::Catenate && matches!(self.builder.ty(values[0]), Type::Stream(_)) {
            let zero = self.builder.int(0);
            let witness = Term { kind: ir::Reduce::Sum, value: self.guard(zero, &values), filter };
            turn.terms.extend([Term { kind: ir::Reduce::List, value: values[0], filter }, witness]);
            return Slot::Streams(first);
        }
        turn.terms.extend(values.iter().map(|&value| Term { kind, value, filter }));
        Slot::Terms(first)
    }

    /// A term that is left out is not computed: the filter may be what ends a recursion.
    pub(super) fn filtered(&mut self, filter: Option<Port>, terms: &[ExprId]) -> Ports {
        let is_ready = |term: &ExprId| matches!(self.body[*term].kind, ExprKind::Local(_) | ExprKind::Const(_));
        match filter {
            Some(filter) if !terms.iter().all(is_ready) => self.branch(filter, |it| it.list(terms), Self::fillers),
            _ => self.list(terms),
        }
    }

    /// A second reference to a carried array would make every update of it a copy.
    fn carried_slot(&self, term: ExprId, value: Port, carried: &[Carried], turn: &Turn) -> Option<Slot> {
        let named =
            carried.iter().position(|it| matches!(self.body[term].kind, ExprKind::Local(local) if local == it.next));
        let state = named.or_else(|| turn.state[..carried.len()].iter().position(|&next| next == value))?;
        Some(Slot::Carried { state, is_named: named.is_some() })
    }

    fn accumulate(
        &mut self,
        fold: &Fold,
        terms: &[ExprId],
        filter: Option<Port>,
        previous: Port,
        turn: &mut Turn,
    ) -> Slot {
        let step = |it: &mut Self| {
            let terms = it.list(terms);
            it.inline(&fold.step, &joined(&[previous], &terms))[0]
        };
        let slot = Slot::Accumulator { state: turn.state.len(), witness: filter.map(|_| turn.terms.len()) };
        turn.state.push(match filter {
            Some(filter) => self.choose(filter, step, |_| previous),
            None => step(self),
        });
        turn.terms.extend(filter.map(|_| Term { kind: ir::Reduce::Sum, value: self.builder.int(0), filter }));
        slot
    }

    pub(super) fn results(&mut self, reduction: &Reduction, slot: Slot, finished: &Finished) -> Ports {
        let Finished { turn, ran, .. } = finished;
        match (&reduction.kind, slot) {
            (Reduce::Fold(fold), Slot::Accumulator { state, witness }) => {
                let witnesses: Ports = ran.iter().copied().chain(witness.map(|at| turn.terms[at].value)).collect();
                let sound = self.builder.bool(true);
                let sound = self.guard(sound, &witnesses);
                self.branch(sound, |it| it.inline(&fold.finish, &turn.state[state..=state]), Self::fillers)
            }
            (_, Slot::Terms(at)) => smallvec![self.reduced(&reduction.kind, &turn.terms[at..], finished)],
            (_, Slot::Streams(at)) => {
                let stream = self.catenate_streams(turn.terms[at].value);
                smallvec![self.guard(stream, &[turn.terms[at + 1].value])]
            }
            // With no iteration the state is still the initial value, which is the fallback.
            (Reduce::Last { fallback: Some(_) }, Slot::Carried { state, is_named: true }) => {
                smallvec![turn.state[state]]
            }
            (Reduce::Last { fallback: Some(fallback) }, Slot::Carried { state, .. }) => {
                smallvec![self.or_fallback(*ran, turn.state[state], *fallback)]
            }
            (_, Slot::Carried { state, .. } | Slot::Accumulator { state, .. }) => {
                smallvec![self.if_ran(*ran, turn.state[state])]
            }
        }
    }

    fn reduced(&mut self, kind: &Reduce, terms: &[Term], finished: &Finished) -> Port {
        let first = terms[0].value;
        match (kind, finished.block) {
            (Reduce::Last { fallback: Some(fallback) }, _) => self.or_fallback(finished.ran, first, *fallback),
            (Reduce::Stream, _) => self.array_to_stream(first),
            (&Reduce::Grid { from_one, empty_is_error }, Some(block)) => {
                let is_built = terms[0].kind == ir::Reduce::Grid;
                let array = if is_built {
                    self.direct_grid(block, first, from_one)
                } else {
                    self.listed_grid(block, first, from_one)
                };
                if empty_is_error { self.if_ran(finished.ran, array) } else { array }
            }
            (Reduce::Placed { shape, .. }, _) => self.placed(shape, &terms[..=shape.len()]),
            _ => first,
        }
    }

    fn if_ran(&mut self, ran: Option<Port>, value: Port) -> Port {
        ran.map_or(value, |ran| self.required(ran, value))
    }

    fn or_fallback(&mut self, ran: Option<Port>, value: Port, fallback: ExprId) -> Port {
        ran.map_or(value, |ran| self.choose(ran, |_| value, |it| it.value(fallback)))
    }

    /// `lists` are those of the values and of each index.
    fn placed(&mut self, shape: &[Dimension], lists: &[Term]) -> Port {
        let (values, limits) = (lists[0].value, self.shape_bounds(shape));
        let (filler, terms) = (self.builder.error(self.element_of(values)), self.dimension(values, 0));
        let unfilled = self.unfilled(&limits, filler);
        let filled = self.for_loop(&[terms], &unfilled, true, |it, at, state| {
            let parts: Ports = lists.iter().map(|list| it.index(list.value, at)).collect();
            Turn::of_state(it.put_once(state, parts[0], &parts[1..]))
        });
        let (array, any) =
            (self.unless_clashed(filled.state[0], filled.state[2]), self.op(Binary::Le, terms.first, terms.last));
        self.required(any, array)
    }
}
