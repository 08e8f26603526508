//! Follows an array from node to node, to find what can be done with its rows.

use potok_ir::{Binary, Const, Graph, NodeId, Op, Port, Ports, Unary};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use crate::cluster::{Access, Bound, Reach};

/// What a node does with an array that it is given.
pub enum Use {
    /// It needs no element.
    Shape,
    Read(Port),
    Write(Port),
    Whole,
}

fn rank(graph: &Graph, node: NodeId) -> usize {
    if let Op::For(header) = graph.op(node) { header.rank.into() } else { 0 }
}

/// Where the array in result number `position` of a region goes next. Nowhere, if it is a term or leaves the function.
fn onward(graph: &Graph, results: NodeId, position: usize) -> Ports {
    let region = graph.parent(results);
    let Some(owner) = graph.owner(region) else { return Ports::new() };
    let (regions, outputs, rank) = (graph.regions(owner), graph.outputs(owner), rank(graph, owner));
    let is_state = position + 2 * rank < graph.input_count(owner);
    match graph.op(owner) {
        Op::If | Op::Timed => smallvec![outputs[position]],
        Op::For(_) if is_state => smallvec![graph.params(region)[rank + position], outputs[position]],
        Op::While(_) if region == regions[0] => {
            smallvec![graph.params(regions[1])[position - 1], outputs[position - 1]]
        }
        Op::While(_) if is_state => smallvec![graph.params(regions[0])[position]],
        _ => Ports::new(),
    }
}

/// The use of input number `position`, and the ports that may then stand for the same array.
pub fn use_of(graph: &Graph, node: NodeId, position: usize) -> (Use, Ports) {
    let (inputs, outputs) = (graph.inputs(node), graph.outputs(node));
    match (graph.op(node), position) {
        (Op::Lower(_) | Op::Extent(_) | Op::IsError, _) | (Op::Guard, 1..) => (Use::Shape, Ports::new()),
        (Op::Index, 0) => (Use::Read(inputs[1]), Ports::new()),
        (Op::Replace, 0) => (Use::Write(inputs[2]), outputs),
        (Op::Guard | Op::Select, _) => (Use::Shape, outputs),
        (Op::For(_), _) => {
            let (rank, params) = (rank(graph, node), graph.params(graph.regions(node)[0]));
            (Use::Shape, smallvec![params[position - rank], outputs[position - 2 * rank]])
        }
        (Op::While(_), _) => (Use::Shape, smallvec![graph.params(graph.regions(node)[0])[position]]),
        (Op::Results, _) => {
            let ports = onward(graph, node, position);
            (if ports.is_empty() { Use::Whole } else { Use::Shape }, ports)
        }
        _ => (Use::Whole, Ports::new()),
    }
}

/// Visits the uses of `starts`, and of all that they flow to, in the nodes that `counts` accepts. Gives those ports.
pub fn follow(
    graph: &Graph,
    starts: Vec<Port>,
    counts: impl Fn(NodeId) -> bool,
    mut visit: impl FnMut(NodeId, Use),
) -> FxHashSet<Port> {
    let (mut seen, mut pending) = (FxHashSet::from_iter(starts.iter().copied()), starts);
    while let Some(port) = pending.pop() {
        for user in graph.users(port).filter(|&user| counts(user)) {
            for (position, _) in graph.inputs(user).iter().enumerate().filter(|(_, input)| **input == port) {
                let (used, ports) = use_of(graph, user, position);
                visit(user, used);
                pending.extend(ports.into_iter().filter(|&port| seen.insert(port)));
            }
        }
    }
    seen
}

/// The nodes whose regions hold `node`, from the innermost.
pub fn owners(graph: &Graph, node: NodeId) -> impl Iterator<Item = NodeId> {
    std::iter::successors(Some(node), |&node| graph.owner(graph.parent(node))).skip(1)
}

/// Works out the [`Reach`] of one node.
pub struct Surveyor<'a> {
    graph: &'a Graph,
    node: NodeId,
    /// The node is a loop whose first index the ranks share.
    is_shared: bool,
    numbers: FxHashMap<Port, usize>,
    pub reach: Reach,
    /// The ports of the given values.
    pub givens: Vec<Port>,
}

impl<'a> Surveyor<'a> {
    pub fn new(graph: &'a Graph, node: NodeId, is_shared: bool) -> Surveyor<'a> {
        Surveyor { graph, node, is_shared, numbers: Default::default(), reach: Reach::default(), givens: Vec::new() }
    }

    /// Adds an array that the node takes or captures. That of a shared loop's state starts from its parameter.
    pub fn add(&mut self, array: Port, is_state: bool) {
        let (graph, node, is_shared) = (self.graph, self.node, self.is_shared);
        let counts = |user| (user == node && !is_shared) || owners(graph, user).any(|owner| owner == node);
        let mut access = Access { is_state, ..Access::default() };
        follow(graph, vec![array], counts, |user, used| {
            // A stream or a function may read it anywhere, later.
            let is_late = owners(graph, user).any(|owner| graph.op(owner).is_deferred());
            match if is_late { Use::Whole } else { used } {
                Use::Shape => {}
                Use::Read(row) => {
                    let row = self.bound(row);
                    let is_across = is_shared && !is_state && !self.reach.depends_on(row, Bound::Index);
                    let column = graph.input(user, 2).filter(|_| is_across).map(|column| self.bound(column));
                    match column.filter(|&column| self.reach.follows_index(column)) {
                        Some(column) => access.strips.push((row, column)),
                        None => access.reads.push(row),
                    }
                }
                Use::Write(row) => access.writes.push(self.bound(row)),
                Use::Whole => access.reads.push(self.push(Bound::Any)),
            }
        });
        for bounds in [&mut access.reads, &mut access.writes] {
            bounds.sort_unstable();
            bounds.dedup();
        }
        self.reach.arrays.push(access);
    }

    fn push(&mut self, bound: Bound) -> usize {
        self.reach.bounds.iter().position(|it| *it == bound).unwrap_or_else(|| {
            self.reach.bounds.push(bound);
            self.reach.bounds.len() - 1
        })
    }

    fn bound(&mut self, port: Port) -> usize {
        if let Some(&number) = self.numbers.get(&port) {
            return number;
        }
        let bound = stacker::maybe_grow(64 << 10, 1 << 20, || self.describe(port));
        let number = self.push(bound);
        self.numbers.insert(port, number);
        number
    }

    fn describe(&mut self, port: Port) -> Bound {
        let (graph, (maker, position)) = (self.graph, self.graph.source(port));
        let inputs = graph.inputs(maker);
        let is_inside = graph.regions(self.node).iter().any(|&region| graph.is_within(port, region));
        match *graph.op(maker) {
            Op::Const(Const::Int(value)) => Bound::Const(value),
            _ if !is_inside => {
                self.givens.push(port);
                self.reach.givens += 1;
                Bound::Given(self.givens.len() - 1)
            }
            Op::Params => match graph.owner(graph.parent(maker)).filter(|&it| position < rank(graph, it)) {
                Some(owner) if owner == self.node && position == 0 && self.is_shared => Bound::Index,
                Some(owner) => {
                    let bounds = &graph.inputs(owner)[2 * position..];
                    Bound::Between(self.bound(bounds[0]), self.bound(bounds[1]))
                }
                None => Bound::Any,
            },
            Op::Binary(op @ (Binary::Add | Binary::Sub | Binary::Mul | Binary::Div | Binary::Min | Binary::Max)) => {
                Bound::Binary(op, self.bound(inputs[0]), self.bound(inputs[1]))
            }
            Op::Unary(Unary::Neg) => Bound::Binary(Binary::Sub, self.push(Bound::Const(0)), self.bound(inputs[0])),
            Op::Unary(Unary::Wrap32) => Bound::Wrap32(self.bound(inputs[0])),
            Op::Guard => {
                let number = self.bound(inputs[0]);
                self.reach.bounds[number]
            }
            Op::Select => Bound::Either(self.bound(inputs[1]), self.bound(inputs[2])),
            Op::If => {
                let [a, b] = [0, 1].map(|arm| graph.results(graph.regions(maker)[arm])[position]);
                Bound::Either(self.bound(a), self.bound(b))
            }
            _ => Bound::Any,
        }
    }
}
