//! Moves a node into the only branch that uses it, so that the other branch does not pay for it.

use rustc_hash::FxHashMap;

use super::Context;
use super::rebuild::{Copier, Rewrite, rebuild};
use super::survey::{Consumers, may_hold_stream};
use crate::{Graph, NodeId, Op, Ports, RegionId};

pub(super) fn into_branches(graph: &Graph, context: &mut Context) -> Option<Graph> {
    if !graph.all_nodes().any(|node| *graph.op(node) == Op::If) {
        return None;
    }
    let (effects, consumers) = (context.effects.tally(graph), Consumers::of(graph));
    let mut places: Vec<RegionId> = graph.all_nodes().map(|node| graph.parent(node)).collect();
    let mut into: FxHashMap<RegionId, Vec<NodeId>> = FxHashMap::default();
    for node in graph.all_nodes().rev() {
        let outputs = graph.outputs(node);
        let takes_stream = graph.inputs(node).iter().any(|&port| may_hold_stream(graph.ty(port)));
        if graph.input_count(node) == 0 || takes_stream || effects.in_node(graph, node) {
            continue;
        }
        let users = outputs.iter().flat_map(|&port| graph.users(port));
        let branch = only_branch(graph, &places, graph.parent(node), users);
        if let Some(branch) = branch
            && consumers.lets_wait(graph, node, graph.regions[branch.index()].params.index())
        {
            places[node.index()] = branch;
            into.entry(branch).or_default().push(node);
        }
    }
    (!into.is_empty()).then(|| rebuild(graph, context.effects, &mut Sinker { places, into }))
}

/// The innermost branch inside `home` that holds all the users, with no loop between the two.
fn only_branch(
    graph: &Graph,
    places: &[RegionId],
    home: RegionId,
    users: impl Iterator<Item = NodeId>,
) -> Option<RegionId> {
    let mut shared: Option<Vec<RegionId>> = None;
    for user in users {
        let outward = |region: &RegionId| Some(places[graph.owner(*region)?.index()]);
        let mut path: Vec<RegionId> =
            std::iter::successors(Some(places[user.index()]), outward).take_while(|&it| it != home).collect();
        path.reverse();
        let is_branch = |region: &&RegionId| graph.owner(**region).is_some_and(|owner| *graph.op(owner) == Op::If);
        let common = shared.as_ref().map_or(path.len(), |it| it.iter().zip(&path).take_while(|(a, b)| a == b).count());
        path.truncate(path.iter().take(common).take_while(is_branch).count());
        path.first()?;
        shared = Some(path);
    }
    shared?.pop()
}

struct Sinker {
    places: Vec<RegionId>,
    /// The nodes that move to the start of each branch, last first.
    into: FxHashMap<RegionId, Vec<NodeId>>,
}

impl Rewrite for Sinker {
    fn region(&mut self, copier: &mut Copier, region: RegionId) -> Ports {
        let arrived = self.into.remove(&region).unwrap_or_default();
        for &node in arrived.iter().rev().chain(copier.old.nodes(region)) {
            if self.places[node.index()] == region {
                copier.visit(self, node);
            }
        }
        copier.results(region)
    }
}
