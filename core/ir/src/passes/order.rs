//! Puts the readers of an array before the node that updates it, which can then work in place.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Context;
use super::rebuild::{Copier, Rewrite, rebuild};
use super::survey::{Tally, is_flat, is_read, maker, wires};
use crate::{Graph, NodeId, Op, Port, Ports, RegionId, Type};

pub(super) fn reads_first(graph: &Graph, context: &mut Context) -> Option<Graph> {
    let effects = context.effects.tally(graph);
    let updates = Tally::new(graph, |op| op.is_update() || matches!(op, Op::Call { .. }));
    let regions = (0..graph.regions.len() as u32).map(RegionId).filter(|&region| updates.in_region(graph, region));
    let orders = regions.map(|region| (region, schedule(graph, region, &effects)));
    let orders: FxHashMap<_, _> = orders.filter(|(region, order)| order != graph.nodes(*region)).collect();
    (!orders.is_empty()).then(|| rebuild(graph, context.effects, &mut Reorder { orders }))
}

/// The arrays that `node` may update or pass on.
fn consumed(graph: &Graph, node: NodeId) -> Ports {
    if graph.outputs(node).iter().all(|&port| is_flat(graph.ty(port))) {
        return Ports::new();
    }
    let takes = |&(user, port): &(NodeId, Port)| matches!(graph.ty(port), Type::Array(..)) && !is_read(graph.op(user));
    wires(graph, node).filter(takes).map(|(_, port)| port).collect()
}

/// An update waits, with all that depends on it, until the last reader of its array has passed.
fn schedule(graph: &Graph, region: RegionId, effects: &Tally) -> Vec<NodeId> {
    let nodes = graph.nodes(region);
    let consumed: Vec<Ports> = nodes.iter().map(|&node| consumed(graph, node)).collect();
    let mut last_reader: FxHashMap<Port, NodeId> = FxHashMap::default();
    for (&node, consumed) in nodes.iter().zip(&consumed) {
        let arrays = wires(graph, node).filter(|(_, port)| matches!(graph.ty(*port), Type::Array(..)));
        last_reader.extend(arrays.filter(|(_, port)| !consumed.contains(port)).map(|(_, port)| (port, node)));
    }
    let (mut order, mut waiting) = (Vec::with_capacity(nodes.len()), Vec::new());
    let (mut is_waiting, mut until) = (FxHashSet::default(), NodeId::new(0));
    for (&node, consumed) in nodes.iter().zip(&consumed) {
        let is_fixed = effects.in_node(graph, node);
        if node > until || is_fixed {
            order.append(&mut waiting);
            is_waiting.clear();
        }
        let reader =
            consumed.iter().filter_map(|port| last_reader.get(port)).max().filter(|&&it| it > node && !is_fixed);
        until = reader.map_or(until, |&reader| until.max(reader));
        if reader.is_some()
            || (!waiting.is_empty() && wires(graph, node).any(|it| is_waiting.contains(&maker(graph, it.1))))
        {
            waiting.push(node);
            is_waiting.insert(node);
        } else {
            order.push(node);
        }
    }
    order.append(&mut waiting);
    order
}

struct Reorder {
    orders: FxHashMap<RegionId, Vec<NodeId>>,
}

impl Rewrite for Reorder {
    fn region(&mut self, copier: &mut Copier, region: RegionId) -> Ports {
        copier.new.sees_through_updates = false;
        let Some(order) = self.orders.remove(&region) else { return copier.copy_region(self, region) };
        order.into_iter().for_each(|node| copier.visit(self, node));
        copier.results(region)
    }
}
