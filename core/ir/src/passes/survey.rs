//! Questions that several passes ask of a graph, each answered in constant time.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::{Const, FunctionId, Graph, NodeId, Op, Port, Program, RegionId, Type};

/// Counts the nodes of one kind in any part of a graph.
pub(super) struct Tally(Vec<u32>);

impl Tally {
    pub fn new(graph: &Graph, counts: impl Fn(&Op) -> bool) -> Tally {
        let mut sums = Vec::with_capacity(graph.node_count() + 1);
        sums.push(0);
        graph.all_nodes().for_each(|node| sums.push(sums[node.index()] + u32::from(counts(graph.op(node)))));
        Tally(sums)
    }

    /// The nodes that may take any amount of time.
    pub fn of_unbounded(graph: &Graph) -> Tally {
        Tally::new(graph, is_unbounded)
    }

    /// Whether `node` or anything that it owns counts.
    pub fn in_node(&self, graph: &Graph, node: NodeId) -> bool {
        self.in_range(extent(graph, node))
    }

    pub fn in_region(&self, graph: &Graph, region: RegionId) -> bool {
        self.in_range(region_extent(graph, region))
    }

    pub fn in_range(&self, range: Range<usize>) -> bool {
        self.0[range.end] > self.0[range.start]
    }
}

pub(super) fn is_unbounded(op: &Op) -> bool {
    use Op::*;
    op.is_update() || matches!(op, For(_) | While(_) | Call { .. } | Apply | Next)
}

fn region_extent(graph: &Graph, region: RegionId) -> Range<usize> {
    let region = &graph.regions[region.index()];
    region.params.index()..region.results.index() + 1
}

/// The numbers of `node` and of all that it owns.
pub(super) fn extent(graph: &Graph, node: NodeId) -> Range<usize> {
    let first = graph.regions(node).iter().map(|&region| region_extent(graph, region).start).min();
    first.unwrap_or(node.index())..node.index() + 1
}

/// Every wire that `node`, or anything that it owns, takes.
pub(super) fn wires(graph: &Graph, node: NodeId) -> impl Iterator<Item = (NodeId, Port)> {
    let each = move |user: NodeId| graph.inputs(user).into_iter().map(move |port| (user, port));
    extent(graph, node).map(NodeId::new).flat_map(each)
}

/// The number of nodes in `region`, at any depth.
pub(super) fn size(graph: &Graph, region: RegionId) -> usize {
    region_extent(graph, region).len() - 2
}

/// The node that gives `port`.
pub(super) fn maker(graph: &Graph, port: Port) -> NodeId {
    graph.source(port).0
}

pub(super) fn constant(graph: &Graph, port: Port) -> Option<Const> {
    if let Op::Const(value) = graph.op(maker(graph, port)) { Some(*value) } else { None }
}

pub(super) fn int_constant(graph: &Graph, port: Port) -> Option<i64> {
    if let Const::Int(value) = constant(graph, port)? { Some(value) } else { None }
}

/// The nodes that own `region` and the regions around it, innermost first.
pub(super) fn owners(graph: &Graph, region: RegionId) -> impl Iterator<Item = NodeId> {
    std::iter::successors(graph.owner(region), |&node| graph.owner(graph.parent(node)))
}

/// Whether a node only looks into the array that it takes.
pub(super) fn is_read(op: &Op) -> bool {
    matches!(op, Op::Index | Op::Lower(_) | Op::Extent(_))
}

/// For each value in memory, the nodes that may change it in place or pass it on, in order.
pub(super) struct Consumers(FxHashMap<Port, Vec<NodeId>>);

impl Consumers {
    pub fn of(graph: &Graph) -> Consumers {
        let mut consumers: FxHashMap<Port, Vec<NodeId>> = FxHashMap::default();
        for node in graph.all_nodes().filter(|&node| !is_read(graph.op(node))) {
            // A loop takes its state before its body runs.
            let place = NodeId::new(extent(graph, node).start);
            for port in graph.inputs(node).into_iter().filter(|&port| !is_flat(graph.ty(port))) {
                consumers.entry(port).or_default().push(place);
            }
        }
        consumers.values_mut().for_each(|nodes| nodes.sort_unstable());
        Consumers(consumers)
    }

    /// Whether `node` can wait until the node numbered `end` without keeping a value from being changed in place.
    pub fn lets_wait(&self, graph: &Graph, node: NodeId, end: usize) -> bool {
        wires(graph, node)
            .filter_map(|(_, port)| self.0.get(&port))
            .all(|nodes| nodes.get(nodes.partition_point(|&it| it <= node)).is_none_or(|next| next.index() >= end))
    }
}

pub(super) fn is_loop(op: &Op) -> bool {
    matches!(op, Op::For(_) | Op::While(_))
}

/// Whether a value may hold a stream. Keeping such a value longer keeps every element that is read meanwhile.
pub(super) fn may_hold_stream(ty: &Type) -> bool {
    match ty {
        Type::Stream(_) | Type::Function(_) | Type::Recursive(_) => true,
        Type::Array(_, element) => may_hold_stream(element),
        Type::Record(parts) | Type::Union(parts) => parts.iter().any(may_hold_stream),
        _ => false,
    }
}

/// Whether a value is made of scalars alone, so that keeping it costs no memory and prevents no update in place.
pub(super) fn is_flat(ty: &Type) -> bool {
    if let Type::Record(fields) = ty { fields.iter().all(is_flat) } else { ty.is_scalar() }
}

pub(super) fn callees(graph: &Graph) -> impl Iterator<Item = (NodeId, FunctionId)> {
    graph.all_nodes().filter_map(|node| match graph.op(node) {
        Op::Call { function, .. } => Some((node, *function)),
        _ => None,
    })
}

/// Which nodes may stop the run or report to the host. They are never dropped, repeated or reordered.
pub(super) struct Effects {
    functions: Vec<bool>,
    /// Some lambda or stream has an effect, so calling any function value or reading any stream may have one.
    deferred: bool,
}

impl Effects {
    /// `functions` are those that can be reached, callees first.
    pub fn of(program: &Program, functions: &[FunctionId]) -> Effects {
        let mut effects = Effects { functions: vec![false; program.function_ids().len()], deferred: false };
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &id in functions {
                let graph = &program.function(id).graph;
                let tally = effects.tally(graph);
                if tally.in_region(graph, Graph::BODY) {
                    let deferred = graph.all_nodes().any(|it| graph.op(it).is_deferred() && tally.in_node(graph, it));
                    changed |= !effects.functions[id.index()] || (deferred && !effects.deferred);
                    effects.functions[id.index()] = true;
                    effects.deferred |= deferred;
                }
            }
        }
        effects
    }

    pub fn has(&self, op: &Op) -> bool {
        match op {
            Op::Call { function, .. } => self.functions[function.index()],
            Op::Apply | Op::Next => self.deferred,
            _ => op.has_effect(),
        }
    }

    pub fn tally(&self, graph: &Graph) -> Tally {
        Tally::new(graph, |op| self.has(op))
    }
}
