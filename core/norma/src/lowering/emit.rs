//! Shorthands for the nodes that the lowering makes most.

use potok_ir::{Binary, ForLoop, Op, Port, Ports, Reduce, Reduction, Type, Unary};

use super::Lowerer;
use crate::hir::{Name, VarId};

/// The first and the last value of an index.
pub type Range = [Port; 2];

/// A loop whose iterations run in order.
#[derive(Clone, Copy, Default)]
pub struct Walk<'w> {
    /// The variables that it changes.
    pub variables: &'w [VarId],
    /// How the terms that its body gives are combined.
    pub totals: &'w [Reduce],
    /// Its iterations do not need each other.
    pub is_independent: bool,
}

pub fn unfiltered(kinds: &[Reduce]) -> Vec<Reduction> {
    kinds.iter().map(|&kind| Reduction { kind, filtered: false }).collect()
}

impl Lowerer<'_, '_> {
    pub(super) fn op(&mut self, op: Binary, a: Port, b: Port) -> Port {
        self.b.binary(op, a, b)
    }

    pub(super) fn with_int(&mut self, op: Binary, a: Port, b: i64) -> Port {
        let b = self.b.int(b);
        self.b.binary(op, a, b)
    }

    pub(super) fn select(&mut self, condition: Port, a: Port, b: Port) -> Port {
        self.b.one(Op::Select, &[condition, a, b])
    }

    pub(super) fn not(&mut self, condition: Port) -> Port {
        self.b.unary(Unary::Not, condition)
    }

    pub(super) fn is_defined(&mut self, value: Port) -> Port {
        let is_error = self.b.one(Op::IsError, &[value]);
        self.not(is_error)
    }

    /// `None` stands for true.
    pub(super) fn all(&mut self, conditions: impl IntoIterator<Item = Port>) -> Option<Port> {
        conditions.into_iter().reduce(|a, b| self.b.binary(Binary::And, a, b))
    }

    /// The number of values in a range, from 0.
    pub(super) fn extent(&mut self, [low, high]: Range) -> Port {
        let gap = self.op(Binary::Sub, high, low);
        let count = self.with_int(Binary::Add, gap, 1);
        self.with_int(Binary::Max, count, 0)
    }

    pub(super) fn element(&mut self, array: Port, indices: &[Port]) -> Port {
        if indices.is_empty() { array } else { self.b.one(Op::Index, &[&[array], indices].concat()) }
    }

    pub(super) fn replaced(&mut self, array: Port, indices: &[Port], value: Port) -> Port {
        if indices.is_empty() { value } else { self.b.one(Op::Replace, &[&[array, value], indices].concat()) }
    }

    pub(super) fn with_indices<T>(&mut self, names: &[Name], values: &[Port], lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.env.len();
        self.env.extend(names.iter().cloned().zip(values.iter().copied()));
        let result = crate::deep(|| lower(self));
        self.env.truncate(outer);
        result
    }

    pub(super) fn branch(
        &mut self,
        condition: Port,
        then: impl FnOnce(&mut Self) -> Vec<Port>,
        otherwise: impl FnOnce(&mut Self) -> Vec<Port>,
    ) -> Ports {
        self.b.open(&[]);
        let results = crate::deep(|| then(self));
        let then = self.b.close(&results);
        self.b.open(&[]);
        let results = crate::deep(|| otherwise(self));
        let otherwise = self.b.close(&results);
        self.b.nest(Op::If, &[condition], &[then, otherwise])
    }

    /// With no condition, just `then`.
    pub(super) fn choose(
        &mut self,
        condition: Option<Port>,
        then: impl FnOnce(&mut Self) -> Port,
        otherwise: impl FnOnce(&mut Self) -> Port,
    ) -> Port {
        match condition {
            Some(condition) => self.branch(condition, |it| vec![then(it)], |it| vec![otherwise(it)])[0],
            None => then(self),
        }
    }

    /// Runs `body`, which changes the walk's variables and gives its terms, only where the condition holds.
    pub(super) fn when(
        &mut self,
        condition: Option<Port>,
        walk: Walk,
        body: impl FnOnce(&mut Self) -> Vec<Port>,
    ) -> Vec<Port> {
        let Some(condition) = condition else { return body(self) };
        let state = self.state(walk.variables);
        let then = |it: &mut Self| {
            let terms = body(it);
            [it.state(walk.variables), terms].concat()
        };
        let otherwise =
            |it: &mut Self| state.iter().copied().chain(walk.totals.iter().map(|&kind| it.neutral(kind))).collect();
        let outputs = self.branch(condition, then, otherwise);
        self.set_state(walk.variables, &outputs).to_vec()
    }

    /// The term that changes no total.
    pub(super) fn neutral(&mut self, kind: Reduce) -> Port {
        match kind {
            Reduce::Catenate => self.log_or_empty(None),
            Reduce::Product => self.b.real(1.0),
            Reduce::Least => self.b.real(f64::INFINITY),
            Reduce::Greatest => self.b.real(f64::NEG_INFINITY),
            _ => self.b.real(0.0),
        }
    }

    /// A loop with no state over a box. With no ranges it is just its body.
    pub(super) fn parallel(
        &mut self,
        ranges: &[Range],
        totals: &[Reduce],
        body: impl FnOnce(&mut Self, &[Port]) -> Vec<Port>,
    ) -> Ports {
        if ranges.is_empty() {
            return body(self, &[]).into();
        }
        let indices = self.b.open(&vec![Type::Int; ranges.len()]);
        let terms = crate::deep(|| body(self, &indices));
        let region = self.b.close(&terms);
        let header =
            ForLoop { rank: ranges.len() as u8, ordered: false, disjoint: false, reductions: unfiltered(totals) };
        self.b.nest(Op::For(header), ranges.as_flattened(), &[region])
    }

    pub(super) fn grid(&mut self, ranges: &[Range], element: impl FnOnce(&mut Self, &[Port]) -> Port) -> Port {
        self.parallel(ranges, &[Reduce::Grid], |it, indices| vec![element(it, indices)])[0]
    }

    /// An ordered loop over one index. The body takes the index and the state, and gives the state and the terms.
    pub(super) fn counted(
        &mut self,
        range: Range,
        state: &[Port],
        totals: &[Reduce],
        disjoint: bool,
        body: impl FnOnce(&mut Self, Port, &[Port]) -> Vec<Port>,
    ) -> Ports {
        let params = self.b.open(&[vec![Type::Int], self.b.graph().types(state)].concat());
        let results = crate::deep(|| body(self, params[0], &params[1..]));
        let region = self.b.close(&results);
        let header = ForLoop { rank: 1, ordered: true, disjoint, reductions: unfiltered(totals) };
        self.b.nest(Op::For(header), &[&range, state].concat(), &[region])
    }

    /// An ordered loop over one index that changes variables, and gives its totals.
    pub(super) fn walk(
        &mut self,
        range: Range,
        walk: Walk,
        body: impl FnOnce(&mut Self, Port) -> Vec<Port>,
    ) -> Vec<Port> {
        let state = self.state(walk.variables);
        let has_only_arrays = !state.is_empty() && state.iter().all(|&port| !self.b.ty(port).is_scalar());
        let disjoint =
            walk.is_independent && has_only_arrays && !self.is_in_parallel && !walk.totals.contains(&Reduce::Catenate);
        // Threads may not add reals in an order of their own, so they list them.
        let is_listed = |kind: &Reduce| disjoint && matches!(kind, Reduce::Sum | Reduce::Product);
        let totals: Vec<Reduce> =
            walk.totals.iter().map(|kind| if is_listed(kind) { Reduce::Grid } else { *kind }).collect();
        let was_in_parallel = self.is_in_parallel;
        self.is_in_parallel |= disjoint;
        let outputs = self.counted(range, &state, &totals, disjoint, |it, index, state| {
            it.set_state(walk.variables, state);
            let terms = body(it, index);
            [it.state(walk.variables), terms].concat()
        });
        self.is_in_parallel = was_in_parallel;
        let totals = self.set_state(walk.variables, &outputs).iter().zip(walk.totals);
        let finish = |(&total, kind): (&Port, &Reduce)| match is_listed(kind) {
            true => self.parallel(&[range], &[*kind], |it, index| vec![it.element(total, index)])[0],
            false => total,
        };
        totals.map(finish).collect()
    }

    /// Repeats `body` on the state while `test` holds of it, and gives the last state and the totals.
    pub(super) fn repeat(
        &mut self,
        state: &[Port],
        totals: &[Reduce],
        test: impl FnOnce(&mut Self, &[Port]) -> Port,
        body: impl FnOnce(&mut Self, &[Port]) -> Vec<Port>,
    ) -> Ports {
        let types = self.b.graph().types(state);
        let params = self.b.open(&types);
        let goes_on = test(self, &params);
        let test = self.b.close(&[&[goes_on], &params[..]].concat());
        let params = self.b.open(&types);
        let results = crate::deep(|| body(self, &params));
        let body = self.b.close(&results);
        self.b.nest(Op::While(unfiltered(totals)), state, &[test, body])
    }

    /// Stops the run unless the condition holds. Each `{}` of the message shows one of `numbers`.
    pub(super) fn require(&mut self, condition: Port, code: &str, message: &str, numbers: &[Port]) {
        self.b.add(Op::Require { code: code.into(), message: message.into() }, &[&[condition], numbers].concat());
    }

    /// As [`Lowerer::require`], and the message ends with the current values of the indices that `shown` lacks.
    pub(super) fn require_here(&mut self, condition: Port, code: &str, message: &str, shown: &[Port]) {
        let own = self.env.iter().filter(|(name, port)| !name.ends_with('\'') && !shown.contains(port));
        let (names, ports): (Vec<String>, Vec<Port>) = own.map(|(name, port)| (format!("{name}={{}}"), *port)).unzip();
        let message =
            if names.is_empty() { message.to_owned() } else { format!("{message} (at {})", names.join(", ")) };
        self.require(condition, code, &message, &[shown, &ports].concat());
    }
}
