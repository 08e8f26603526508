//! The small pieces of graph from which everything else is made.

use potok_ir::{Binary, Const, ForLoop, Op, Port, Ports, Reduce, Reduction, RegionId, Type, scalar};
use smallvec::smallvec;

use super::Lowerer;

/// The indices from `first` up to `last`.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub first: Port,
    pub last: Port,
}

#[derive(Clone, Copy)]
pub(super) struct Term {
    pub kind: Reduce,
    pub value: Port,
    pub filter: Option<Port>,
}

impl Term {
    pub fn new(kind: Reduce, value: Port) -> Term {
        Term { kind, value, filter: None }
    }
}

/// What an iteration gives. A whole loop gives one too: its last state, and its results as the terms that a loop
/// around it would take.
#[derive(Default)]
pub(super) struct Turn {
    pub state: Ports,
    pub terms: Vec<Term>,
}

impl Turn {
    pub fn of_state(state: Ports) -> Turn {
        Turn { state, terms: Vec::new() }
    }

    pub fn of_term(kind: Reduce, value: Port) -> Turn {
        Turn { state: Ports::new(), terms: vec![Term::new(kind, value)] }
    }

    fn results(&self) -> Ports {
        let terms = self.terms.iter().flat_map(|term| [Some(term.value), term.filter]).flatten();
        self.state.iter().copied().chain(terms).collect()
    }

    fn reductions(&self) -> Vec<Reduction> {
        self.terms.iter().map(|term| Reduction { kind: term.kind, filtered: term.filter.is_some() }).collect()
    }

    /// What the loop with these `outputs` gives.
    fn of_loop(&self, outputs: &[Port]) -> Turn {
        let (state, reduced) = outputs.split_at(outputs.len() - self.terms.len());
        let outer = |kind| if kind == Reduce::List { Reduce::Catenate } else { kind };
        let terms = self.terms.iter().zip(reduced).map(|(term, &value)| Term::new(outer(term.kind), value));
        Turn { state: state.into(), terms: terms.collect() }
    }
}

pub(super) fn joined(first: &[Port], second: &[Port]) -> Ports {
    first.iter().chain(second).copied().collect()
}

impl Lowerer<'_, '_> {
    pub(super) fn types_of(&self, ports: &[Port]) -> Vec<Type> {
        self.builder.graph().types(ports)
    }

    pub(super) fn known_int(&self, port: Port) -> Option<i64> {
        let graph = self.builder.graph();
        if let Op::Const(Const::Int(value)) = graph.op(graph.source(port).0) { Some(*value) } else { None }
    }

    /// Whether two integers are plainly equal.
    pub(super) fn same(&self, a: Port, b: Port) -> bool {
        a == b || self.known_int(a).is_some_and(|a| self.known_int(b) == Some(a))
    }

    /// Index arithmetic and comparison. Constants are folded, since they decide which shape a loop takes.
    pub(super) fn op(&mut self, op: Binary, left: Port, right: Port) -> Port {
        match (op, self.known_int(left), self.known_int(right)) {
            (Binary::Add | Binary::Sub, _, Some(0)) | (Binary::Mul, _, Some(1)) => left,
            (Binary::Add, Some(0), _) | (Binary::Mul, Some(1), _) => right,
            (_, Some(a), Some(b)) if let Some(folded) = scalar::binary(op, Const::Int(a), Const::Int(b)) => {
                self.builder.one(Op::Const(folded), &[])
            }
            _ => self.builder.binary(op, left, right),
        }
    }

    pub(super) fn op_with(&mut self, op: Binary, left: Port, right: i64) -> Port {
        let right = self.builder.int(right);
        self.op(op, left, right)
    }

    /// `op` over all of `operands`, if there are any.
    pub(super) fn combined(&mut self, op: Binary, operands: &[Port]) -> Option<Port> {
        operands.iter().copied().reduce(|left, right| self.op(op, left, right))
    }

    pub(super) fn all(&mut self, conditions: &[Port]) -> Port {
        self.combined(Binary::And, conditions).unwrap_or_else(|| self.builder.bool(true))
    }

    pub(super) fn product(&mut self, factors: &[Port]) -> Port {
        self.combined(Binary::Mul, factors).unwrap_or_else(|| self.builder.int(1))
    }

    pub(super) fn select(&mut self, condition: Port, then: Port, otherwise: Port) -> Port {
        let graph = self.builder.graph();
        match graph.op(graph.source(condition).0) {
            Op::Const(Const::Bool(holds)) => {
                if *holds {
                    then
                } else {
                    otherwise
                }
            }
            _ => self.builder.one(Op::Select, &[condition, then, otherwise]),
        }
    }

    /// `value` if `condition` is true, and otherwise an error.
    pub(super) fn only_if(&mut self, condition: Port, value: Port) -> Port {
        let error = self.builder.error(self.builder.ty(value).clone());
        self.select(condition, value, error)
    }

    /// As `only_if`, in a form that leaves plain to the passes where `value` comes from.
    pub(super) fn required(&mut self, condition: Port, value: Port) -> Port {
        let witness = self.only_if(condition, condition);
        self.guard(value, &[witness])
    }

    pub(super) fn guard(&mut self, value: Port, witnesses: &[Port]) -> Port {
        let witnesses: Ports = witnesses.iter().copied().filter(|&it| self.known_int(it).is_none()).collect();
        if witnesses.is_empty() { value } else { self.builder.one(Op::Guard, &joined(&[value], &witnesses)) }
    }

    /// `value`, or `stand_in` if it is an error.
    pub(super) fn unless_error(&mut self, value: Port, stand_in: Port) -> Port {
        if self.known_int(value).is_some() {
            return value;
        }
        let is_error = self.builder.one(Op::IsError, &[value]);
        self.select(is_error, stand_in, value)
    }

    /// Values that nothing will read. They are no errors where that is easy, so that no fast path is left for them.
    pub(super) fn fillers(&mut self, types: &[Type]) -> Ports {
        let filler = |ty: &Type| match ty {
            Type::Int => self.builder.int(0),
            Type::Real => self.builder.real(0.0),
            Type::Bool => self.builder.bool(false),
            _ => self.builder.error(ty.clone()),
        };
        types.iter().map(filler).collect()
    }

    pub(super) fn region(&mut self, params: &[Type], build: impl FnOnce(&mut Self, &[Port]) -> Ports) -> RegionId {
        let params = self.builder.open(params);
        let results = build(self, &params);
        self.builder.close(&results)
    }

    /// `otherwise` is told the types that `then` gave.
    pub(super) fn branch(
        &mut self,
        condition: Port,
        then: impl FnOnce(&mut Self) -> Ports,
        otherwise: impl FnOnce(&mut Self, &[Type]) -> Ports,
    ) -> Ports {
        let then = self.region(&[], |it, _| then(it));
        let types = self.types_of(&self.builder.graph().results(then));
        let otherwise = self.region(&[], |it, _| otherwise(it, &types));
        self.builder.nest(Op::If, &[condition], &[then, otherwise])
    }

    pub(super) fn choose(
        &mut self,
        condition: Port,
        then: impl FnOnce(&mut Self) -> Port,
        otherwise: impl FnOnce(&mut Self) -> Port,
    ) -> Port {
        self.branch(condition, |it| smallvec![then(it)], |it, _| smallvec![otherwise(it)])[0]
    }

    /// `body` takes the indices and the state.
    pub(super) fn for_loop(
        &mut self,
        bounds: &[Bounds],
        state: &[Port],
        ordered: bool,
        body: impl FnOnce(&mut Self, &[Port], &[Port]) -> Turn,
    ) -> Turn {
        let params = self.builder.open(&[vec![Type::Int; bounds.len()], self.types_of(state)].concat());
        let (indices, previous) = params.split_at(bounds.len());
        let turn = if ordered { body(self, indices, previous) } else { self.untimed(|it| body(it, indices, previous)) };
        let region = self.builder.close(&turn.results());
        let inputs: Ports = bounds.iter().flat_map(|it| [it.first, it.last]).chain(state.iter().copied()).collect();
        let header = ForLoop { rank: bounds.len() as u8, ordered, disjoint: false, reductions: turn.reductions() };
        turn.of_loop(&self.builder.nest(Op::For(header), &inputs, &[region]))
    }

    /// `test` takes the state, and gives whether to go on and then what `body` takes. The loop's state is that too.
    pub(super) fn while_loop(
        &mut self,
        state: &[Port],
        test: impl FnOnce(&mut Self, &[Port]) -> Ports,
        body: impl FnOnce(&mut Self, &[Port]) -> Turn,
    ) -> Turn {
        let test = self.region(&self.types_of(state), test);
        let passed = self.builder.open(&self.types_of(&self.builder.graph().results(test)[1..]));
        let turn = body(self, &passed);
        let body = self.builder.close(&turn.results());
        turn.of_loop(&self.builder.nest(Op::While(turn.reductions()), state, &[test, body]))
    }

    /// The array with these bounds whose elements `element` gives from their indices.
    pub(super) fn tabulate(&mut self, bounds: &[Bounds], element: impl FnOnce(&mut Self, &[Port]) -> Port) -> Port {
        self.for_loop(bounds, &[], false, |it, indices, _| Turn::of_term(Reduce::Grid, element(it, indices))).terms[0]
            .value
    }

    /// The bounds with `extent` indices from `first`.
    pub(super) fn spanning(&mut self, first: Port, extent: Port) -> Bounds {
        if self.known_int(first) == Some(1) {
            return Bounds { first, last: extent };
        }
        let distance = self.op_with(Binary::Sub, extent, 1);
        Bounds { first, last: self.op(Binary::Add, first, distance) }
    }

    pub(super) fn one_to(&mut self, last: Port) -> Bounds {
        Bounds { first: self.builder.int(1), last }
    }

    pub(super) fn count(&mut self, bounds: Bounds) -> Port {
        let one = self.builder.int(1);
        self.builder.one(Op::Count, &[bounds.first, bounds.last, one])
    }

    /// Whether the box has any index at all; an error if a bound is one.
    pub(super) fn is_inhabited(&mut self, bounds: &[Bounds]) -> Port {
        let each: Ports = bounds.iter().map(|it| self.op(Binary::Le, it.first, it.last)).collect();
        self.all(&each)
    }

    /// The place of `indices` in the box, in row-major order from 0.
    pub(super) fn ordinal(&mut self, bounds: &[Bounds], indices: &[Port]) -> Port {
        let mut ordinal = self.builder.int(0);
        for (dim, (&bounds, &index)) in bounds.iter().zip(indices).enumerate() {
            if dim > 0 {
                let extent = self.count(bounds);
                ordinal = self.op(Binary::Mul, ordinal, extent);
            }
            let offset = self.op(Binary::Sub, index, bounds.first);
            ordinal = self.op(Binary::Add, ordinal, offset);
        }
        ordinal
    }
}
