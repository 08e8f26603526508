//! Computes the elements of an array where they are read, so that the array is never stored.
//!
//! Invariant: no element is computed more often than before, unless it costs no more than reading it would. The reader
//! keeps its own range, and so the grouping of its reals.

use rustc_hash::FxHashMap;

use super::rebuild::{Copier, Rewrite, rebuild};
use super::survey::{Consumers, Tally, extent, is_flat, is_loop, maker, owners, size};
use super::{Context, Remark};
use crate::{Binary, Graph, NodeId, Op, Port, Ports, Reduce, RegionId, Type, Unary};

/// The most nodes, constants apart, that an element may take if it is to be computed again at each read.
const VIEW_SIZE: usize = 5;
/// Each read of a view is a copy of its code.
const MAX_VIEW_READS: usize = 8;

pub(super) fn producers(graph: &Graph, context: &mut Context) -> Option<Graph> {
    let builders: Vec<NodeId> = graph.all_nodes().filter(|&node| stores_terms(graph, node)).collect();
    if builders.is_empty() {
        return None;
    }
    let mut planner = Planner {
        graph,
        effects: context.effects.tally(graph),
        unbounded: Tally::of_unbounded(graph),
        consumers: Consumers::of(graph),
        fused: FxHashMap::default(),
    };
    for &node in builders.iter().rev() {
        let reads: Vec<NodeId> = graph.outputs(node).iter().flat_map(|&port| graph.users(port)).collect();
        // An array that nothing indexes is a result in its own right.
        let Some(&read) = reads.iter().find(|&&it| *graph.op(it) == Op::Index) else { continue };
        let is_shared = |node: NodeId| context.program.sharing.has_loop(graph.span(node));
        if is_shared(node) && !reads.iter().all(|&it| is_shared(it)) {
            context.note(graph.span(node), Remark::NotFused("its reader is not shared among the ranks"));
            continue;
        }
        match planner.judge(node, &reads) {
            Ok(fusion) => {
                let reader = owners(graph, graph.parent(read)).find(|&it| is_loop(graph.op(it))).unwrap_or(read);
                context.note(graph.span(node), Remark::FusedInto(graph.span(reader)));
                planner.fused.insert(node, fusion);
            }
            Err(reason) => context.note(graph.span(node), Remark::NotFused(reason)),
        }
    }
    let fused = planner.fused;
    (!fused.is_empty()).then(|| rebuild(graph, context.effects, &mut Fuser { fused }))
}

fn stores_terms(graph: &Graph, node: NodeId) -> bool {
    matches!(graph.op(node), Op::For(header)
        if header.reductions.iter().any(|it| matches!(it.kind, Reduce::Grid | Reduce::List)))
}

#[derive(Clone, Copy)]
struct Fusion {
    /// The number of the node before which its last element is computed.
    end: usize,
    /// Its elements may be computed more than once, so only a view may be fused into it.
    repeats: bool,
}

struct Planner<'a> {
    graph: &'a Graph,
    effects: Tally,
    unbounded: Tally,
    consumers: Consumers,
    fused: FxHashMap<NodeId, Fusion>,
}

impl Planner<'_> {
    fn judge(&self, node: NodeId, reads: &[NodeId]) -> Result<Fusion, &'static str> {
        let graph = self.graph;
        let require = |holds: bool, reason: &'static str| if holds { Ok(()) } else { Err(reason) };
        let Op::For(header) = graph.op(node) else { return Err("it is no counted loop") };
        require(!self.effects.in_node(graph, node), "it holds an assert or a probe")?;
        require(!header.ordered, "its iterations depend on each other")?;
        require(header.reductions.len() == 1, "the loop has other results too")?;
        let reduction = header.reductions[0];
        require(!reduction.filtered, "a filter decides where its elements go")?;
        require(reduction.kind == Reduce::Grid || header.rank == 1, "it flattens several ranges")?;
        require(reads.iter().all(|&it| *graph.op(it) == Op::Index), "the whole array is needed")?;
        let mut fusion = Fusion { end: 0, repeats: reads.len() > 1 };
        let is_heavy = self.unbounded.in_region(graph, graph.regions(node)[0]);
        for &read in reads {
            fusion.end = fusion.end.max(read.index());
            for owner in owners(graph, graph.parent(read)).take_while(|&it| !extent(graph, it).contains(&node.index()))
            {
                require(!graph.op(owner).is_deferred(), "it is read later, by a stream or a lambda")?;
                let is_parallel = matches!(graph.op(owner), Op::For(header) if !header.ordered);
                if is_loop(graph.op(owner)) {
                    require(is_parallel || !is_heavy, "its reader runs on one thread")?;
                    fusion.repeats |= !self.reads_each_once(owner, read);
                    fusion.end = fusion.end.max(owner.index());
                }
                if let Some(outer) = self.fused.get(&owner) {
                    fusion = Fusion { end: fusion.end.max(outer.end), repeats: fusion.repeats || outer.repeats };
                }
            }
        }
        let is_view = || reads.len() <= MAX_VIEW_READS && self.is_view(graph.regions(node)[0]);
        require(!fusion.repeats || is_view(), "its elements are read more than once")?;
        require(self.consumers.lets_wait(graph, node, fusion.end), "an array that it reads is updated meanwhile")?;
        Ok(fusion)
    }

    /// Whether no two iterations of `owner` give `read` the same indices.
    fn reads_each_once(&self, owner: NodeId, read: NodeId) -> bool {
        let graph = self.graph;
        let Op::For(header) = graph.op(owner) else { return false };
        let body = graph.regions(owner)[0];
        let subscripts = &graph.inputs(read)[1..];
        let indices = &graph.params(body)[..header.rank.into()];
        indices.iter().all(|&index| subscripts.iter().any(|&it| self.follows(it, index, body, VIEW_SIZE)))
    }

    /// Whether `port` is a one-to-one function of `index` and of nothing else that changes in `body`.
    fn follows(&self, port: Port, index: Port, body: RegionId, reach: usize) -> bool {
        let graph = self.graph;
        if port == index || reach == 0 {
            return port == index;
        }
        let node = maker(graph, port);
        let is_constant = |port: Port| matches!(graph.op(maker(graph, port)), Op::Const(_));
        let is_fixed = |port: Port| !graph.is_within(port, body) || is_constant(port);
        let follows = |port: Port| self.follows(port, index, body, reach - 1);
        match (graph.op(node), &graph.inputs(node)[..]) {
            (Op::Guard | Op::Unary(Unary::Neg), &[inner, ..]) => follows(inner),
            (Op::Binary(Binary::Add | Binary::Sub), &[a, b]) => {
                (is_fixed(a) && follows(b)) || (is_fixed(b) && follows(a))
            }
            (Op::Binary(Binary::Mul), &[a, b]) => is_constant(b) && follows(a),
            _ => false,
        }
    }

    /// Whether an element is a constant, an index, or an element of another array that lies next to the one before.
    fn is_view(&self, body: RegionId) -> bool {
        let graph = self.graph;
        let params = graph.params(body);
        let work = || graph.nodes(body).iter().filter(|&&node| graph.input_count(node) > 0);
        let is_cheap = |&node: &NodeId| match (graph.op(node), &graph.inputs(node)[..]) {
            (Op::Binary(Binary::Add | Binary::Sub), &[operand, _]) => *graph.ty(operand) == Type::Int,
            (Op::Index, &[array, .., last]) => {
                !graph.is_within(array, body) && self.follows(last, params[params.len() - 1], body, VIEW_SIZE)
            }
            (op, _) => *op == Op::Guard,
        };
        let reads = work().filter(|&&node| *graph.op(node) == Op::Index).count();
        let is_small = size(graph, body) <= 2 * VIEW_SIZE && work().count() <= VIEW_SIZE && reads <= 1;
        is_small && work().all(is_cheap) && graph.results(body).iter().all(|&it| is_flat(graph.ty(it)))
    }
}

struct Fuser {
    fused: FxHashMap<NodeId, Fusion>,
}

impl Fuser {
    fn element(&mut self, copier: &mut Copier, producer: NodeId, read: NodeId) -> Ports {
        let graph = copier.old;
        let (bounds, mut indices) = (copier.inputs(producer), copier.all(&graph.inputs(read)[1..]));
        let is_list = matches!(graph.op(producer), Op::For(header) if header.reductions[0].kind == Reduce::List);
        let new = &mut *copier.new;
        let mut inside = new.bool(true);
        for (pair, &index) in bounds.chunks(2).zip(&indices) {
            let (first, last) = if is_list { (new.int(1), new.count(pair[0], pair[1])) } else { (pair[0], pair[1]) };
            for (low, high) in [(first, index), (index, last)] {
                let holds = new.binary(Binary::Le, low, high);
                inside = new.binary(Binary::And, inside, holds);
            }
        }
        copier.choose(inside, read, |copier, is_inside| {
            if !is_inside {
                return copier.new.errors(graph.types(&graph.outputs(read)));
            }
            if is_list {
                let offset = copier.new.plus(indices[0], -1);
                indices[0] = copier.new.binary(Binary::Add, bounds[0], offset);
            }
            copier.splice(self, graph.regions(producer)[0], &indices)
        })
    }
}

impl Rewrite for Fuser {
    fn node(&mut self, copier: &mut Copier, node: NodeId) {
        let graph = copier.old;
        let array = graph.input(node, 0).filter(|_| *graph.op(node) == Op::Index).map(|port| maker(graph, port));
        if let Some(producer) = array.filter(|array| self.fused.contains_key(array)) {
            let element = self.element(copier, producer, node);
            copier.define(node, &element);
        } else if !self.fused.contains_key(&node) {
            copier.copy(self, node);
        }
    }
}
