//! Moves what a loop does not change out of it, and reads the shape of each array as soon as the array exists.
//!
//! Every node is total, so a cheap one may run where it was not going to. A loop or a call may not end, so it moves
//! only if it was sure to run, and under a test that the loops it leaves are not empty.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::rebuild::{Copier, Plain, Rewrite, rebuild};
use super::survey::{Tally, extent, is_flat, is_loop, maker, may_hold_stream, owners, wires};
use super::{Context, Facts, Remark};
use crate::eval::with_room;
use crate::{Binary, Graph, NodeId, Op, Port, Ports, RegionId, Type, Unary};

pub(super) fn invariants(graph: &Graph, context: &mut Context) -> Option<Graph> {
    if !graph.all_nodes().any(|node| is_loop(graph.op(node))) {
        return None;
    }
    let mut planner = Planner {
        graph,
        facts: Facts::of(graph),
        effects: context.effects.tally(graph),
        unbounded: Tally::of_unbounded(graph),
        depths: vec![0; graph.node_count()],
        path: Vec::new(),
        fence: 0,
        plan: Hoister { before: FxHashMap::default(), moved: vec![false; graph.node_count()] },
    };
    planner.region(Graph::BODY);
    let mut plan = planner.plan;
    for (&target, nodes) in &plan.before {
        if nodes.iter().any(|(node, _)| !graph.inputs(*node).is_empty()) {
            context.note(graph.span(target), Remark::Changed("invariants hoisted"));
        }
    }
    (!plan.before.is_empty()).then(|| rebuild(graph, context.effects, &mut plan))
}

/// The counted loops that must not be empty for a node to run.
type Conditions = SmallVec<[NodeId; 2]>;

struct Planner<'a> {
    graph: &'a Graph,
    facts: Facts,
    effects: Tally,
    unbounded: Tally,
    /// How many regions lie around each node, once it has moved.
    depths: Vec<usize>,
    /// The regions around the node at hand, outermost first, with their owners. The body is not among them.
    path: Vec<(NodeId, RegionId)>,
    /// Nothing goes to a lesser depth: it belongs to a node that has moved there, perhaps under a test.
    fence: usize,
    plan: Hoister,
}

impl Planner<'_> {
    fn region(&mut self, region: RegionId) {
        let graph = self.graph;
        self.depths[graph.regions[region.index()].params.index()] = self.path.len();
        for &node in graph.nodes(region) {
            let (depth, conditions) = self.destination(node);
            self.depths[node.index()] = depth;
            // What the node owns moves with it.
            let left = self.path.split_off(depth);
            let fence = self.fence;
            if !left.is_empty() {
                self.fence = depth;
            }
            for &inner in graph.regions(node) {
                self.path.push((node, inner));
                with_room(|| self.region(inner));
                self.path.pop();
            }
            self.fence = fence;
            if let Some(&(target, _)) = left.first() {
                self.plan.before.entry(target).or_default().push((node, conditions));
                self.plan.moved[node.index()] = true;
            }
            self.path.extend(left);
        }
    }

    fn depth_of(&self, port: Port) -> usize {
        self.depths[maker(self.graph, port).index()]
    }

    fn destination(&self, node: NodeId) -> (usize, Conditions) {
        let (graph, here) = (self.graph, self.path.len());
        let is_pinned = self.effects.in_node(graph, node)
            || graph.op(node).is_deferred()
            || graph.outputs(node).iter().any(|&port| may_hold_stream(graph.ty(port)));
        if is_pinned || !self.path.iter().any(|&(owner, _)| is_loop(graph.op(owner))) {
            return (here, smallvec![]);
        }
        let inside = extent(graph, node);
        let outer = wires(graph, node).filter(|&(_, port)| !inside.contains(&maker(graph, port).index()));
        let floor = outer.map(|(_, port)| self.depth_of(port)).fold(self.fence, usize::max);
        if self.unbounded.in_node(graph, node) {
            self.if_certain(floor)
        } else {
            (self.ahead(node, floor), smallvec![])
        }
    }

    /// The place of a cheap node.
    fn ahead(&self, node: NodeId, floor: usize) -> usize {
        let graph = self.graph;
        let first_loop = self.path.iter().position(|&(owner, _)| is_loop(graph.op(owner)));
        // A compiled loop is slow while it makes errors, and a branch may be there to prevent this one.
        let mut is_guarded = false;
        let mut depth = self.path.len();
        for (level, &(owner, _)) in self.path.iter().enumerate().skip(floor).rev() {
            match graph.op(owner) {
                Op::If => is_guarded |= self.often_fails(node),
                op if !is_loop(op) => break,
                _ if !is_guarded || first_loop == Some(level) => depth = level,
                _ => {}
            }
        }
        depth
    }

    fn often_fails(&self, node: NodeId) -> bool {
        let graph = self.graph;
        match graph.op(node) {
            Op::Index => graph.outputs(node).iter().all(|&port| !matches!(graph.ty(port), Type::Array(..))),
            Op::Binary(Binary::Div | Binary::Rem | Binary::Pow) | Op::Unary(Unary::ToChar) => {
                !self.facts.cannot_fail(node)
            }
            Op::Error(_) | Op::Payload(_) | Op::If => true,
            _ => false,
        }
    }

    /// The place of a node that may be costly.
    fn if_certain(&self, mut floor: usize) -> (usize, Conditions) {
        let graph = self.graph;
        let (mut depth, mut conditions) = (self.path.len(), smallvec![]);
        while let Some(&(owner, region)) = self.path[..depth].last().filter(|_| depth > floor) {
            match graph.op(owner) {
                Op::For(header) => {
                    let bounds = &graph.inputs(owner)[..2 * usize::from(header.rank)];
                    floor = bounds.iter().map(|&bound| self.depth_of(bound)).fold(floor, usize::max);
                    conditions.push(owner);
                }
                Op::While(_) if graph.regions(owner)[0] == region => {}
                _ => break,
            }
            depth -= 1;
        }
        (depth, conditions)
    }
}

struct Hoister {
    /// The nodes that go before each loop, in order.
    before: FxHashMap<NodeId, Vec<(NodeId, Conditions)>>,
    moved: Vec<bool>,
}

impl Hoister {
    fn place(&mut self, copier: &mut Copier, node: NodeId, conditions: &[NodeId]) {
        let outer = copier.new.at(copier.old.span(node));
        let mut runs = copier.new.bool(true);
        for &owner in conditions {
            let rank = if let Op::For(header) = copier.old.op(owner) { usize::from(header.rank) } else { 0 };
            for pair in copier.all(&copier.old.inputs(owner)[..2 * rank]).chunks(2) {
                let has_any = copier.new.binary(Binary::Le, pair[0], pair[1]);
                runs = copier.new.binary(Binary::And, runs, has_any);
            }
        }
        let old_outputs = copier.old.outputs(node);
        let outputs = copier.choose(runs, node, |copier, truth| {
            if !truth {
                return copier.new.errors(copier.old.types(&old_outputs));
            }
            for (early, conditions) in self.before.remove(&node).unwrap_or_default() {
                with_room(|| self.place(copier, early, &conditions));
            }
            copier.copy(self, node);
            copier.all(&old_outputs)
        });
        copier.define(node, &outputs);
        copier.new.at(outer);
    }
}

impl Rewrite for Hoister {
    fn node(&mut self, copier: &mut Copier, node: NodeId) {
        match (self.moved[node.index()], self.before.contains_key(&node)) {
            (true, _) => {}
            (false, true) => self.place(copier, node, &[]),
            (false, false) => copier.copy(self, node),
        }
    }
}

/// Moves each `Lower` and `Extent` up to its array, and each `Field` up to a record that holds arrays, so that it does
/// not keep an array from being updated in place.
pub(super) fn shapes(graph: &Graph, context: &mut Context) -> Option<Graph> {
    let updates = Tally::new(graph, Op::is_update);
    let is_early = |&node: &NodeId| match graph.op(node) {
        Op::Field(_) => !is_flat(graph.ty(graph.inputs(node)[0])),
        op => matches!(op, Op::Lower(_) | Op::Extent(_)),
    };
    let is_late = |source: NodeId, node: NodeId| {
        let mut between =
            owners(graph, graph.parent(node)).take_while(|&it| !extent(graph, it).contains(&source.index()));
        updates.in_range(source.index() + 1..node.index()) && !between.any(|owner| graph.op(owner).is_deferred())
    };
    let mut witnesses = FxHashMap::default();
    for node in graph.all_nodes().filter(|&node| *graph.op(node) == Op::Guard) {
        let is_held = |&port: &Port| matches!(graph.ty(port), ty @ Type::Record(_) if !is_flat(ty));
        let late = graph.inputs(node).into_iter().skip(1).filter(is_held).filter(|&it| is_late(maker(graph, it), node));
        witnesses.extend(late.map(|record| (record, None)));
    }
    let mut after: FxHashMap<NodeId, Vec<NodeId>> = FxHashMap::default();
    for node in graph.all_nodes().filter(is_early) {
        let source = maker(graph, graph.inputs(node)[0]);
        if is_late(source, node) {
            after.entry(source).or_default().push(node);
        }
    }
    let has_work = !after.is_empty() || !witnesses.is_empty();
    has_work.then(|| rebuild(graph, context.effects, &mut EarlyShapes { after, witnesses }))
}

struct EarlyShapes {
    after: FxHashMap<NodeId, Vec<NodeId>>,
    /// Records that a later `Guard` would keep alive, each with a scalar that is an error just when it is one.
    witnesses: FxHashMap<Port, Option<Port>>,
}

impl EarlyShapes {
    /// The nodes are met again in their old places, where they find these copies in sight.
    fn read(&mut self, copier: &mut Copier, source: NodeId) {
        copier.new.sees_through_updates = false;
        for record in copier.old.outputs(source) {
            let Some(stand_in) = self.witnesses.get_mut(&record) else { continue };
            // A guard here would be folded into the later one.
            let record = copier.get(record);
            let inputs = [copier.new.one(Op::IsError, &[record]), copier.new.error(Type::Bool), copier.new.bool(true)];
            *stand_in = Some(copier.new.one(Op::Select, &inputs));
        }
        for node in self.after.get(&source).cloned().into_iter().flatten() {
            copier.visit(&mut Plain, node);
            crate::eval::with_room(|| self.read(copier, node));
        }
    }
}

impl Rewrite for EarlyShapes {
    fn node(&mut self, copier: &mut Copier, node: NodeId) {
        let stand_in = |port: &Port| self.witnesses.get(port).copied().flatten();
        let old = copier.old.inputs(node);
        if *copier.old.op(node) == Op::Guard && old[1..].iter().any(|port| stand_in(port).is_some()) {
            let mut inputs = copier.inputs(node);
            inputs.iter_mut().zip(&old).skip(1).for_each(|(new, old)| *new = stand_in(old).unwrap_or(*new));
            let outputs = copier.new.nest(Op::Guard, &inputs, &[]);
            copier.define(node, &outputs);
        } else {
            copier.copy(self, node);
        }
        self.read(copier, node);
    }

    fn region(&mut self, copier: &mut Copier, region: RegionId) -> Ports {
        self.read(copier, copier.old.regions[region.index()].params);
        copier.copy_region(self, region)
    }
}
