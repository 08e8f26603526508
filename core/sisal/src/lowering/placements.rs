//! Puts values at positions in an array: replacement, and what constructors and `at` reductions share with it.

use potok_ir::{Binary, Op, Port, Ports, Reduce, Type, Unary};
use smallvec::smallvec;

use super::emit::{Bounds, Turn, joined};
use super::nests::Level;
use super::ranges::{Block, Context, is_index};
use super::{Lowerer, uses};
use crate::hir::{Dimension, ExprId, LocalId, Placed, Placement};

/// Takes the indices of a place, its number, and the state so far.
type Visit<'v, L> = dyn FnMut(&mut L, &[Port], Port, &[Port]) -> Turn + 'v;

/// Where the values of a placement come from.
#[derive(Clone, Copy)]
pub(super) enum Supply<'h> {
    Same(Port),
    /// An array of rank 1, read in order.
    Stored(Port),
    /// Computed for each place, from the names that it binds.
    Each(ExprId),
    /// As `Each`, with an expression for each place.
    Listed(&'h [ExprId]),
}

/// A placement whose positions and values are computed.
pub(super) struct Prepared<'h> {
    block: Block<'h>,
    supply: Supply<'h>,
}

impl Lowerer<'_, '_> {
    /// Every right side is computed before the first change, so that the array can be updated in place.
    pub(super) fn replace(&mut self, array: ExprId, placements: &[Placement]) -> Port {
        let array = self.value(array);
        let has_ranges = placements.iter().any(|it| !it.position.iter().all(is_index));
        let limits = if has_ranges { self.dimensions(array) } else { Vec::new() };
        let element = self.element_of(array);
        let prepared: Vec<Prepared> = placements.iter().map(|it| self.prepare(it, &limits, &[], &element)).collect();
        prepared.iter().fold(array, |array, it| self.scatter(it, &[array], Self::put)[0])
    }

    /// Values that depend on none of `names` are computed here, once.
    pub(super) fn supply<'h>(&mut self, values: &'h Placed, names: &[LocalId], element: &Type) -> Supply<'h> {
        let varies = uses::mentions(self.body, uses::placed_values(values).iter().copied(), names);
        match values {
            Placed::One(value) if varies => Supply::Each(*value),
            Placed::One(value) => Supply::Same(self.value(*value)),
            Placed::List(values) if varies => Supply::Listed(values),
            Placed::List(values) => {
                let values = self.list(values);
                Supply::Stored(self.builder.one(Op::MakeArray(element.clone()), &values))
            }
            Placed::Spread(array) => {
                let array = self.value(*array);
                Supply::Stored(self.flattened(array))
            }
        }
    }

    /// The value for the place that is number `ordinal` of its placement, from 0.
    pub(super) fn supplied(&mut self, supply: Supply, ordinal: impl FnOnce(&mut Self) -> Port) -> Port {
        match supply {
            Supply::Same(value) => value,
            Supply::Each(value) => self.value(value),
            Supply::Stored(array) => {
                let ordinal = ordinal(self);
                self.nth(array, ordinal)
            }
            Supply::Listed(values) => {
                let ordinal = ordinal(self);
                let exists = self.op_with(Binary::Lt, ordinal, values.len() as i64);
                let missing = |it: &mut Self, types: &[Type]| smallvec![it.builder.error(types[0].clone())];
                self.branch(exists, |it| smallvec![it.pick_value(values, 0, ordinal)], missing)[0]
            }
        }
    }

    /// Computes only the one of `values`, which are numbered from `first`, that `ordinal` names.
    fn pick_value(&mut self, values: &[ExprId], first: usize, ordinal: Port) -> Port {
        if let [only] = values {
            return self.value(*only);
        }
        let (low, high) = values.split_at(values.len() / 2);
        let is_low = self.op_with(Binary::Lt, ordinal, (first + low.len()) as i64);
        self.choose(
            is_low,
            |it| it.pick_value(low, first, ordinal),
            |it| it.pick_value(high, first + low.len(), ordinal),
        )
    }

    pub(super) fn name_dimensions(&mut self, shape: &[Dimension], indices: &[Port]) {
        shape.iter().zip(indices).for_each(|(dimension, &index)| self.name(dimension.name, index));
    }

    pub(super) fn prepare<'h>(
        &mut self,
        placement: &'h Placement,
        limits: &'h [Bounds],
        shape: &[Dimension],
        element: &Type,
    ) -> Prepared<'h> {
        let block = self.block(&placement.position, Context::Placement(limits));
        let supply = match self.supply(&placement.values, &names_in_values(placement, shape), element) {
            computed @ (Supply::Same(_) | Supply::Stored(_)) => computed,
            varying => {
                let mut visit = |it: &mut Self, indices: &[Port], ordinal: Port, _: &[Port]| {
                    it.name_dimensions(shape, indices);
                    Turn::of_term(Reduce::List, it.supplied(varying, |_| ordinal))
                };
                let values = self.visit_places(&block, &[], &mut visit).terms[0].value;
                if block.bounds.is_empty() { Supply::Same(values) } else { Supply::Stored(values) }
            }
        };
        Prepared { block, supply }
    }

    /// `put` takes the state, a value and its indices.
    pub(super) fn scatter(
        &mut self,
        placement: &Prepared,
        state: &[Port],
        put: fn(&mut Self, &[Port], Port, &[Port]) -> Ports,
    ) -> Ports {
        let mut visit = |it: &mut Self, indices: &[Port], ordinal: Port, state: &[Port]| {
            let value = it.supplied(placement.supply, |_| ordinal);
            Turn::of_state(put(it, state, value, indices))
        };
        self.visit_places(&placement.block, state, &mut visit).state
    }

    /// `visit` takes the indices of a place, its number from 0, and the state.
    fn visit_places(&mut self, block: &Block, state: &[Port], visit: &mut Visit<'_, Self>) -> Turn {
        let none = self.builder.int(0);
        if block.bounds.is_empty() {
            let indices = self.enter_block(block, &[]);
            return visit(self, &indices, none, state);
        }
        if block.rest.is_empty() {
            return self.nest(
                Level::outermost(block, !state.is_empty()),
                state,
                &mut |it, indices, counters, state| {
                    let ordinal = it.ordinal(&block.bounds, counters);
                    visit(it, indices, ordinal, state)
                },
            );
        }
        let mut turn =
            self.nest(Level::outermost(block, true), &joined(&[none], state), &mut |it, indices, _, state| {
                let mut turn = visit(it, indices, state[0], &state[1..]);
                turn.state.insert(0, it.op_with(Binary::Add, state[0], 1));
                turn
            });
        turn.state.remove(0);
        turn
    }

    fn put(&mut self, state: &[Port], value: Port, indices: &[Port]) -> Ports {
        self.builder.add(Op::Replace, &joined(&[state[0], value], indices))
    }

    /// The state for [`Self::put_once`]: the array, which of its places are taken, and whether one was taken twice.
    pub(super) fn unfilled(&mut self, bounds: &[Bounds], filler: Port) -> Ports {
        let no = self.builder.bool(false);
        smallvec![self.tabulate(bounds, |_, _| filler), self.tabulate(bounds, |_, _| no), no]
    }

    pub(super) fn put_once(&mut self, state: &[Port], value: Port, indices: &[Port]) -> Ports {
        let (taken, no, yes) = (self.index(state[1], indices), self.builder.bool(false), self.builder.bool(true));
        let taken = self.unless_error(taken, no);
        let clashed = self.op(Binary::Or, state[2], taken);
        smallvec![self.put(&state[..1], value, indices)[0], self.put(&state[1..2], yes, indices)[0], clashed]
    }

    /// `array`, or an error if `clashed`.
    pub(super) fn unless_clashed(&mut self, array: Port, clashed: Port) -> Port {
        let apart = self.builder.unary(Unary::Not, clashed);
        self.required(apart, array)
    }
}

/// The names that the values of a placement can see.
pub(super) fn names_in_values(placement: &Placement, shape: &[Dimension]) -> Vec<LocalId> {
    let mut names = uses::names(&placement.position);
    names.extend(shape.iter().filter_map(|dimension| dimension.name));
    names
}
