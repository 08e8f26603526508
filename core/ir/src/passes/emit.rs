//! The builder that the passes write to. It folds each node as it comes, and reuses one that is already in sight.

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::facts::Facts;
use super::survey::{self, Effects, maker};
use crate::{Binary, Builder, Const, ForLoop, Graph, NodeId, Op, Port, Ports, Reduce, RegionId, Span, Type, Unary};

pub(super) struct Emitter<'a> {
    builder: Builder,
    pub facts: Facts,
    effects: &'a Effects,
    last_effect: Option<NodeId>,
    common: FxHashMap<(Op, Ports), NodeId>,
    /// The first and last value of each loop index.
    index_bounds: FxHashMap<Port, (Port, Port)>,
    /// Whether the shape of an updated array is read from the array before the update, which then lives longer.
    pub sees_through_updates: bool,
}

impl<'a> Emitter<'a> {
    pub fn new(params: &[Type], span: Span, effects: &'a Effects) -> (Emitter<'a>, Ports) {
        let (builder, params) = Builder::new(params, span);
        let mut facts = Facts::default();
        facts.grow(builder.graph());
        let (common, index_bounds) = Default::default();
        let emitter =
            Emitter { builder, facts, effects, last_effect: None, common, index_bounds, sees_through_updates: true };
        (emitter, params)
    }

    pub fn finish(self, results: &[Port]) -> Graph {
        self.builder.finish(results)
    }

    pub fn graph(&self) -> &Graph {
        self.builder.graph()
    }

    pub fn ty(&self, port: Port) -> &Type {
        self.builder.ty(port)
    }

    pub fn at(&mut self, span: Span) -> Span {
        self.builder.at(span)
    }

    /// The operation that gives `port`, and its inputs.
    pub fn origin(&self, port: Port) -> (&Op, Ports) {
        let node = maker(self.graph(), port);
        (self.graph().op(node), self.graph().inputs(node))
    }

    pub fn constant(&self, port: Port) -> Option<Const> {
        survey::constant(self.graph(), port)
    }

    pub fn int_constant(&self, port: Port) -> Option<i64> {
        survey::int_constant(self.graph(), port)
    }

    pub fn is_error(&self, port: Port) -> bool {
        matches!(self.graph().op(maker(self.graph(), port)), Op::Error(_))
    }

    pub fn index_bounds(&self, index: Port) -> Option<(Port, Port)> {
        self.index_bounds.get(&index).copied()
    }

    /// The simplest port that has the value of `port` here.
    pub fn resolve(&mut self, port: Port) -> Port {
        let (fact, node) = (self.facts.get(port), maker(self.graph(), port));
        let is_known = fact.valid && fact.low == fact.high;
        match (self.graph().op(node), self.ty(port)) {
            (Op::Const(_), _) => port,
            (_, Type::Int) if is_known => self.int(fact.low),
            (_, Type::Bool) if is_known => self.bool(fact.low == 1),
            (Op::Guard, ty) if ty.is_scalar() => {
                let inputs = self.graph().inputs(node);
                if inputs[1..].iter().all(|&witness| self.facts.never_error(witness)) { inputs[0] } else { port }
            }
            _ => port,
        }
    }

    /// Adds a node without regions.
    pub fn add(&mut self, op: Op, inputs: &[Port]) -> Ports {
        let inputs: Ports = inputs.iter().map(|&input| self.resolve(input)).collect();
        match self.fold(&op, &inputs) {
            Some(folded) => smallvec![folded],
            None => self.share(op, inputs),
        }
    }

    pub fn one(&mut self, op: Op, inputs: &[Port]) -> Port {
        self.add(op, inputs)[0]
    }

    /// Adds a node as it is, unless an equal one is in sight.
    pub fn share(&mut self, op: Op, inputs: Ports) -> Ports {
        let is_shared = match &op {
            Op::Call { results, .. } => results.iter().all(survey::is_flat),
            Op::Next | Op::Apply | Op::Replace | Op::Append | Op::Concat => false,
            _ => true,
        };
        if !is_shared || self.effects.has(&op) {
            return self.nest(op, &inputs, &[]);
        }
        let key = (op, inputs);
        if let Some(&node) = self.common.get(&key)
            && self.graph().is_open(self.graph().parent(node))
        {
            return self.graph().outputs(node);
        }
        let outputs = self.nest(key.0.clone(), &key.1, &[]);
        self.common.insert(key, self.last_node());
        outputs
    }

    /// Adds a node as it is.
    pub fn nest(&mut self, op: Op, inputs: &[Port], regions: &[RegionId]) -> Ports {
        let has_effect = self.effects.has(&op);
        let outputs = self.builder.nest(op, inputs, regions);
        let node = self.last_node();
        if has_effect {
            self.last_effect = Some(node);
        }
        self.facts.grow(self.builder.graph());
        self.facts.learn(self.builder.graph(), node);
        outputs
    }

    fn last_node(&self) -> NodeId {
        NodeId::new(self.graph().node_count() - 1)
    }

    pub fn literal(&mut self, value: Const) -> Port {
        self.share(Op::Const(value), Ports::new())[0]
    }

    pub fn int(&mut self, value: i64) -> Port {
        self.literal(Const::Int(value))
    }

    pub fn real(&mut self, value: f64) -> Port {
        self.literal(Const::Real(value.to_bits()))
    }

    pub fn bool(&mut self, value: bool) -> Port {
        self.literal(Const::Bool(value))
    }

    pub fn error(&mut self, ty: Type) -> Port {
        if ty == Type::Nil { self.literal(Const::Nil) } else { self.share(Op::Error(ty), Ports::new())[0] }
    }

    pub fn errors(&mut self, types: Vec<Type>) -> Ports {
        types.into_iter().map(|ty| self.error(ty)).collect()
    }

    /// A value that nothing will read. It is no error where it need not be, since errors slow compiled loops down.
    pub fn filler(&mut self, ty: &Type) -> Port {
        match ty {
            Type::Bool => self.bool(false),
            Type::Char => self.literal(Const::Char(' ')),
            Type::Int => self.int(0),
            Type::Real => self.real(0.0),
            Type::Record(fields) => {
                let fields: Ports = fields.iter().map(|field| self.filler(field)).collect();
                self.one(Op::MakeRecord, &fields)
            }
            _ => self.error(ty.clone()),
        }
    }

    pub fn not(&mut self, condition: Port) -> Port {
        self.one(Op::Unary(Unary::Not), &[condition])
    }

    pub fn binary(&mut self, op: Binary, left: Port, right: Port) -> Port {
        self.one(Op::Binary(op), &[left, right])
    }

    pub fn plus(&mut self, value: Port, offset: i64) -> Port {
        let offset = self.int(offset);
        self.binary(Binary::Add, value, offset)
    }

    pub fn select(&mut self, condition: Port, then: Port, otherwise: Port) -> Port {
        self.one(Op::Select, &[condition, then, otherwise])
    }

    pub fn guard(&mut self, value: Port, witnesses: &[Port]) -> Port {
        let inputs: Ports = std::iter::once(value).chain(witnesses.iter().copied()).collect();
        self.one(Op::Guard, &inputs)
    }

    /// The number of integers from `first` to `last`.
    pub fn count(&mut self, first: Port, last: Port) -> Port {
        let step = self.int(1);
        self.one(Op::Count, &[first, last, step])
    }

    pub fn open(&mut self, params: &[Type]) -> Ports {
        let params = self.builder.open(params);
        self.facts.grow(self.builder.graph());
        self.facts.enter();
        params
    }

    pub fn close(&mut self, results: &[Port]) -> RegionId {
        self.facts.leave();
        self.builder.close(results)
    }

    /// Opens the region that runs when `condition` has the value `truth`.
    pub fn open_branch(&mut self, condition: Port, truth: bool) {
        self.open(&[]);
        self.facts.assume(self.builder.graph(), condition, truth);
    }

    /// Adds an `If`. What both branches give alike does not come out of it.
    pub fn branch(&mut self, condition: Port, then: RegionId, otherwise: RegionId) -> Ports {
        let mut outputs = self.nest(Op::If, &[condition], &[then, otherwise]);
        let results = self.graph().results(then).into_iter().zip(self.graph().results(otherwise));
        for (output, (a, b)) in outputs.iter_mut().zip(results) {
            match self.constant(a) {
                Some(value) if value != Const::Nil && Some(value) == self.constant(b) => {
                    let value = self.literal(value);
                    *output = self.guard(value, &[condition]);
                }
                _ if a == b => *output = self.guard(a, &[condition]),
                _ => {}
            }
        }
        outputs
    }

    /// Opens the body of a counted loop, and gives its indices and state.
    pub fn open_loop(&mut self, bounds: &[Port], state: &[Port]) -> Ports {
        let mut types = vec![Type::Int; bounds.len() / 2];
        types.extend(self.graph().types(state));
        let params = self.open(&types);
        self.facts.assume_running(self.builder.graph(), bounds, &params);
        self.index_bounds.extend(params.iter().zip(bounds.chunks(2)).map(|(&index, it)| (index, (it[0], it[1]))));
        params
    }

    /// Adds a counted loop. It is freed of an order that cannot be observed.
    pub fn counted_loop(&mut self, mut header: ForLoop, bounds: &[Port], state: &[Port], body: RegionId) -> Ports {
        let graph = self.graph();
        let is_pure = self.last_effect.is_none_or(|node| node < graph.regions[body.index()].params);
        let (results, from_one) = (graph.results(body), header.rank == 1 && self.int_constant(bounds[0]) == Some(1));
        let (mut term, mut rounds) = (state.len(), false);
        for reduction in &mut header.reductions {
            rounds |= matches!(reduction.kind, Reduce::Sum | Reduce::Product) && *graph.ty(results[term]) == Type::Real;
            if reduction.kind == Reduce::List && !reduction.filtered && from_one {
                reduction.kind = Reduce::Grid;
            }
            term += 1 + usize::from(reduction.filtered);
        }
        header.ordered &= rounds || !is_pure || !state.is_empty();
        self.nest(Op::For(header), &[bounds, state].concat(), &[body])
    }
}
