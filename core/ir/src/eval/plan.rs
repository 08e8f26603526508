//! A graph laid out for evaluation: a slot for each port, and a mark on each last use.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Graph, NodeId, Op, Port, RegionId, Span, Type};

pub(super) type Slot = usize;

/// What runs in a frame of its own: a function's body, or a region that runs later.
pub(super) struct Body {
    pub slots: usize,
    /// The captured values fill the first slots.
    pub block: Block,
}

pub(super) struct Block {
    pub params: Vec<Slot>,
    /// Held on entry, and of no use here.
    pub unused: Vec<Slot>,
    pub steps: Vec<Step>,
    pub results: Vec<Operand>,
    pub shown: Vec<(Arc<str>, Slot)>,
}

pub(super) struct Step {
    pub op: Op,
    pub span: Span,
    /// Of a node whose region runs later, its captures follow its inputs.
    pub inputs: Vec<Operand>,
    pub outputs: Vec<(Slot, Type)>,
    pub blocks: Vec<Block>,
    pub deferred: Option<Arc<Body>>,
    pub is_tail_call: bool,
    /// Of no use after this step.
    pub spent: Vec<Slot>,
}

#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub slot: Slot,
    pub is_last: bool,
}

impl Drop for Block {
    fn drop(&mut self) {
        with_room(|| self.steps.clear());
    }
}

/// Runs `work` with enough stack for one more level of a tree.
pub(crate) fn with_room<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 10, 4 << 20, work)
}

/// `ends_a_call` says that the region's results are those of a function.
pub(super) fn body(graph: &Graph, region: RegionId, captures: &[Port], ends_a_call: bool) -> Body {
    let tail_calls = if ends_a_call { graph.tail_calls(region).into_iter().collect() } else { FxHashSet::default() };
    let slots = captures.iter().enumerate().map(|(slot, &port)| (port, slot)).collect();
    let mut planner = Planner { graph, slots, tail_calls };
    let block = planner.block(region, captures);
    Body { slots: planner.slots.len(), block }
}

struct Planner<'a> {
    graph: &'a Graph,
    slots: FxHashMap<Port, Slot>,
    tail_calls: FxHashSet<NodeId>,
}

impl Planner<'_> {
    fn slot(&mut self, port: Port) -> Slot {
        let next = self.slots.len();
        *self.slots.entry(port).or_insert(next)
    }

    fn slots(&mut self, ports: impl IntoIterator<Item = Port>) -> Vec<Slot> {
        ports.into_iter().map(|port| self.slot(port)).collect()
    }

    /// `handed` are the outer ports that nothing needs after this region.
    fn block(&mut self, region: RegionId, handed: &[Port]) -> Block {
        let graph = self.graph;
        let (params, nodes) = (graph.params(region), graph.nodes(region));
        let on_entry = || handed.iter().chain(&params).copied();
        // Walking backwards, these are the ports that the block must free and whose last use is still to come.
        let mut unmet: FxHashSet<Port> = on_entry().chain(nodes.iter().flat_map(|&node| graph.outputs(node))).collect();
        let results = self.operands(&graph.results(region), &mut unmet);
        let mut steps: Vec<Step> = nodes.iter().rev().map(|&node| with_room(|| self.step(node, &mut unmet))).collect();
        steps.reverse();
        Block {
            unused: self.slots(on_entry().filter(|port| unmet.contains(port))),
            params: self.slots(params),
            steps,
            results,
            shown: graph.shown(region).iter().map(|(name, port)| (name.clone(), self.slot(*port))).collect(),
        }
    }

    fn operands(&mut self, ports: &[Port], unmet: &mut FxHashSet<Port>) -> Vec<Operand> {
        let operand = |port: &Port| Operand { slot: self.slot(*port), is_last: unmet.remove(port) };
        let mut operands: Vec<Operand> = ports.iter().rev().map(operand).collect();
        operands.reverse();
        operands
    }

    fn step(&mut self, node: NodeId, unmet: &mut FxHashSet<Port>) -> Step {
        let graph = self.graph;
        let (op, regions, outputs) = (graph.op(node), graph.regions(node), graph.outputs(node));
        let mut inputs = graph.inputs(node);
        let mut spent: Vec<Port> = outputs.iter().copied().filter(|port| unmet.remove(port)).collect();
        let mut captures: Vec<Port> = regions.iter().flat_map(|&region| graph.captures(region)).collect();
        let (mut blocks, mut deferred) = (Vec::new(), None);
        if op.is_deferred() {
            deferred = Some(Arc::new(body(graph, regions[0], &captures, *op != Op::Unfold)));
            inputs.extend(captures);
        } else {
            captures.retain(|port| unmet.remove(port));
            // A loop needs its captures in every iteration; a branch runs once, so it can use them up.
            if matches!(op, Op::For(_) | Op::While(_)) {
                spent.append(&mut captures);
            }
            blocks = regions.iter().map(|&region| self.block(region, &captures)).collect();
            // With an error for a condition neither branch runs.
            spent.append(&mut captures);
        }
        Step {
            op: op.clone(),
            span: graph.span(node),
            inputs: self.operands(&inputs, unmet),
            outputs: outputs.iter().map(|&port| (self.slot(port), graph.ty(port).clone())).collect(),
            blocks,
            deferred,
            is_tail_call: self.tail_calls.contains(&node),
            spent: self.slots(spent),
        }
    }
}
