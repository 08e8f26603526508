//! What is known of each value: whether it can be an error, and between which bounds an integer lies.

use crate::eval::with_room;
use crate::{Binary, Const, Graph, NodeId, Op, Port, Reduce, RegionId, Type, Unary};

/// No array in memory has more elements.
const MAX_ELEMENTS: i64 = 1 << 56;
/// How many nodes back an assumption is followed, which keeps the work linear.
const REACH: usize = 6;

/// The bounds hold of the values that are not errors. A boolean is 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fact {
    pub low: i64,
    pub high: i64,
    /// It is never an error.
    pub valid: bool,
}

impl Fact {
    fn any(ty: &Type) -> Fact {
        let (low, high) = if *ty == Type::Bool { (0, 1) } else { (-i64::MAX, i64::MAX) };
        Fact { low, high, valid: *ty == Type::Nil }
    }

    fn either(self, other: Fact) -> Fact {
        Fact { low: self.low.min(other.low), high: self.high.max(other.high), valid: self.valid && other.valid }
    }

    fn wide(self) -> (i128, i128) {
        (self.low.into(), self.high.into())
    }
}

/// The facts of a graph. Those of a port hold wherever it can be used.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    ports: Vec<Fact>,
    /// What the assumptions of the open regions have overwritten.
    undo: Vec<(Port, Fact)>,
    scopes: Vec<usize>,
    infallible: Vec<bool>,
}

impl Facts {
    pub fn of(graph: &Graph) -> Facts {
        let mut facts = Facts::default();
        facts.grow(graph);
        facts.walk(graph, Graph::BODY);
        facts
    }

    pub fn never_error(&self, port: Port) -> bool {
        self.get(port).valid
    }

    /// The least and the greatest value of an integer that is not an error.
    pub fn range(&self, port: Port) -> (i64, i64) {
        (self.get(port).low, self.get(port).high)
    }

    /// Whether a node without regions gives an error only if it is given one.
    pub(crate) fn cannot_fail(&self, node: NodeId) -> bool {
        self.infallible[node.index()]
    }

    fn walk(&mut self, graph: &Graph, region: RegionId) {
        for &node in graph.nodes(region) {
            for (position, &inner) in graph.regions(node).iter().enumerate() {
                self.enter();
                let inputs = graph.inputs(node);
                match graph.op(node) {
                    Op::If => self.assume(graph, inputs[0], position == 0),
                    Op::For(header) => {
                        self.assume_running(graph, &inputs[..2 * usize::from(header.rank)], &graph.params(inner));
                    }
                    _ => {}
                }
                with_room(|| self.walk(graph, inner));
                self.leave();
            }
            self.learn(graph, node);
        }
    }

    pub(super) fn get(&self, port: Port) -> Fact {
        self.ports[port.index()]
    }

    /// Makes room for the nodes that were added to `graph`.
    pub(super) fn grow(&mut self, graph: &Graph) {
        let known = self.ports.len();
        self.ports.extend(graph.ports[known..].iter().map(|(_, ty)| Fact::any(ty)));
        self.infallible.resize(graph.node_count(), false);
    }

    pub(super) fn enter(&mut self) {
        self.scopes.push(self.undo.len());
    }

    /// Forgets what was assumed since the matching [`Facts::enter`].
    pub(super) fn leave(&mut self) {
        let mark = self.scopes.pop().unwrap_or(0);
        for (port, fact) in self.undo.drain(mark..).rev() {
            self.ports[port.index()] = fact;
        }
    }

    pub(super) fn learn(&mut self, graph: &Graph, node: NodeId) {
        let (inputs, outputs) = (graph.inputs(node), graph.outputs(node));
        let all_valid = |facts: &Facts, ports: &[Port]| ports.iter().all(|&port| facts.get(port).valid);
        match (graph.op(node), graph.regions(node)) {
            (Op::If, &[then, otherwise]) => {
                for ((output, a), b) in outputs.into_iter().zip(graph.results(then)).zip(graph.results(otherwise)) {
                    let mut fact = self.get(a).either(self.get(b));
                    fact.valid &= self.get(inputs[0]).valid || *graph.ty(output) == Type::Nil;
                    self.ports[output.index()] = fact;
                }
            }
            (Op::For(header), _) if all_valid(self, &inputs[..2 * usize::from(header.rank)]) => {
                for (output, reduction) in outputs.iter().rev().zip(header.reductions.iter().rev()) {
                    let stores = matches!(reduction.kind, Reduce::Grid | Reduce::List) && !reduction.filtered;
                    self.ports[output.index()].valid |= stores;
                }
            }
            (op, []) if outputs.len() == 1 && *graph.ty(outputs[0]) != Type::Nil => {
                let (range, infallible) = self.outcome(graph, op, &inputs);
                let fact = &mut self.ports[outputs[0].index()];
                let (low, high) = range.unwrap_or(fact.wide());
                let clamp = |bound: i128| bound.clamp((-i64::MAX).into(), i64::MAX.into()) as i64;
                (fact.low, fact.high) = (clamp(low), clamp(high));
                let infallible = infallible && fact.wide() == (low, high);
                let needed = if *op == Op::Select { &inputs[..] } else { &inputs[..op.strict_inputs(inputs.len())] };
                self.ports[outputs[0].index()].valid = infallible && all_valid(self, needed);
                self.infallible[node.index()] = infallible;
            }
            _ => {}
        }
    }

    /// The exact range of a result, if anything is known of it, and whether overflow is its only way to fail.
    fn outcome(&self, graph: &Graph, op: &Op, inputs: &[Port]) -> (Option<(i128, i128)>, bool) {
        let of = |position: usize| self.get(inputs[position]).wide();
        let is_int = inputs.first().is_some_and(|&port| *graph.ty(port) == Type::Int);
        match op {
            Op::Const(Const::Int(value)) => (Some(((*value).into(), (*value).into())), true),
            Op::Const(Const::Bool(value)) => (Some(((*value).into(), (*value).into())), true),
            Op::Guard => (Some(of(0)), true),
            Op::Select => (Some(self.get(inputs[1]).either(self.get(inputs[2])).wide()), true),
            Op::Unary(Unary::Neg) if is_int => (Some((-of(0).1, -of(0).0)), true),
            Op::Unary(Unary::Abs) if is_int => (Some((0, of(0).0.abs().max(of(0).1.abs()))), true),
            Op::Unary(Unary::ToInt) if *graph.ty(inputs[0]) == Type::Bool => (Some(of(0)), true),
            Op::Unary(Unary::ToInt) => (Some((0, u32::from(char::MAX).into())), true),
            Op::Unary(Unary::Wrap32) => (Some((i32::MIN.into(), i32::MAX.into())), true),
            Op::Unary(Unary::ToChar | Unary::Floor | Unary::Ceil | Unary::Trunc | Unary::Round) => (None, false),
            Op::Binary(op) if is_int && !op.is_comparison() => arithmetic(*op, of(0), of(1)),
            Op::Count if of(2).0 > 0 => {
                (Some(((of(1).0 - of(0).1 + 1).max(0) / of(2).1, (of(1).1 - of(0).0 + 1).max(0))), true)
            }
            Op::Count => (Some((0, i64::MAX.into())), false),
            Op::Extent(_) if matches!(graph.ty(inputs[0]), Type::Array(1, _)) => (Some((0, MAX_ELEMENTS.into())), true),
            Op::Extent(_) => (Some((0, i64::MAX.into())), false),
            Op::Const(_) | Op::Unary(_) | Op::Binary(_) | Op::IsError | Op::IsTag(_) | Op::Lower(_) => (None, true),
            Op::MakeRecord | Op::MakeUnion { .. } | Op::MakeArray(_) | Op::Replace | Op::Concat => (None, true),
            Op::EmptyStream(_) => (None, true),
            _ => (None, false),
        }
    }

    fn narrow(&mut self, port: Port, low: i128, high: i128) {
        let old = self.get(port);
        let (low, high) = (low.max(old.low.into()), high.min(old.high.into()));
        // A contradiction means that the region never runs, and then anything will do.
        if low <= high {
            self.undo.push((port, old));
            self.ports[port.index()] = Fact { low: low as i64, high: high as i64, ..old };
        }
    }

    fn assume_valid(&mut self, graph: &Graph, port: Port, reach: usize) {
        let old = self.get(port);
        if old.valid {
            return;
        }
        self.undo.push((port, old));
        self.ports[port.index()].valid = true;
        if reach > 0 {
            let node = graph.source(port).0;
            let inputs = graph.inputs(node);
            for &input in &inputs[..graph.op(node).strict_inputs(inputs.len())] {
                self.assume_valid(graph, input, reach - 1);
            }
        }
    }

    /// Notes that `condition` has the value `truth`.
    pub(super) fn assume(&mut self, graph: &Graph, condition: Port, truth: bool) {
        self.assume_valid(graph, condition, REACH);
        self.follow(graph, condition, truth, REACH);
    }

    fn follow(&mut self, graph: &Graph, condition: Port, truth: bool, reach: usize) {
        self.narrow(condition, truth.into(), truth.into());
        let node = graph.source(condition).0;
        match (graph.op(node), &graph.inputs(node)[..], truth) {
            _ if reach == 0 => {}
            (Op::Unary(Unary::Not), &[inner], _) => self.follow(graph, inner, !truth, reach - 1),
            (Op::Binary(Binary::And), &[a, b], true) | (Op::Binary(Binary::Or), &[a, b], false) => {
                self.follow(graph, a, truth, reach - 1);
                self.follow(graph, b, truth, reach - 1);
            }
            (Op::IsError, &[value], false) => self.assume_valid(graph, value, reach),
            (Op::Binary(op), &[a, b], _) if op.is_comparison() && *graph.ty(a) == Type::Int => {
                match if truth { *op } else { negated(*op) } {
                    Binary::Lt => self.assume_below(a, b, 1),
                    Binary::Le => self.assume_below(a, b, 0),
                    Binary::Gt => self.assume_below(b, a, 1),
                    Binary::Ge => self.assume_below(b, a, 0),
                    Binary::Eq => {
                        self.assume_below(a, b, 0);
                        self.assume_below(b, a, 0);
                    }
                    _ => {}
                }
            }
            _ => {}
        }
    }

    /// Notes that `a + gap <= b`.
    fn assume_below(&mut self, a: Port, b: Port, gap: i128) {
        self.narrow(a, i128::MIN, self.get(b).wide().1 - gap);
        self.narrow(b, self.get(a).wide().0 + gap, i128::MAX);
    }

    /// Notes that the body of a counted loop runs. `params` begins with its indices.
    pub(super) fn assume_running(&mut self, graph: &Graph, bounds: &[Port], params: &[Port]) {
        for (pair, index) in bounds.chunks(2).zip(params) {
            pair.iter().for_each(|&bound| self.assume_valid(graph, bound, REACH));
            self.assume_below(pair[0], pair[1], 0);
            let low = self.get(pair[0]).low;
            self.ports[index.index()] = Fact { low, high: self.get(pair[1]).high.max(low), valid: true };
        }
    }
}

fn arithmetic(op: Binary, a: (i128, i128), b: (i128, i128)) -> (Option<(i128, i128)>, bool) {
    let corners = |f: fn(i128, i128) -> i128| {
        let values = [f(a.0, b.0), f(a.0, b.1), f(a.1, b.0), f(a.1, b.1)];
        values.into_iter().fold((i128::MAX, i128::MIN), |(low, high), it| (low.min(it), high.max(it)))
    };
    let nonzero = b.0 > 0 || b.1 < 0;
    let largest = |range: (i128, i128)| range.0.abs().max(range.1.abs());
    match op {
        Binary::Add => (Some((a.0 + b.0, a.1 + b.1)), true),
        Binary::Sub => (Some((a.0 - b.1, a.1 - b.0)), true),
        Binary::Mul => (Some(corners(|x, y| x * y)), true),
        Binary::Min => (Some(corners(i128::min)), true),
        Binary::Max => (Some(corners(i128::max)), true),
        Binary::Div if nonzero => (Some(corners(|x, y| x / y)), true),
        Binary::Div => (Some((if a.0 >= 0 && b.0 >= 0 { 0 } else { -largest(a) }, largest(a))), false),
        Binary::Rem => {
            let limit = (largest(b) - 1).max(0);
            (Some((a.0.clamp(-limit, 0), a.1.clamp(0, limit))), nonzero)
        }
        _ => (None, false),
    }
}

/// The comparison of integers that holds just when `op` does not.
pub(super) fn negated(op: Binary) -> Binary {
    match op {
        Binary::Eq => Binary::Ne,
        Binary::Ne => Binary::Eq,
        Binary::Lt => Binary::Ge,
        Binary::Le => Binary::Gt,
        Binary::Gt => Binary::Le,
        _ => Binary::Lt,
    }
}

/// The comparison that holds of `(b, a)` just when `op` holds of `(a, b)`.
pub(super) fn mirrored(op: Binary) -> Binary {
    match op {
        Binary::Lt => Binary::Gt,
        Binary::Le => Binary::Ge,
        Binary::Gt => Binary::Lt,
        Binary::Ge => Binary::Le,
        other => other,
    }
}
