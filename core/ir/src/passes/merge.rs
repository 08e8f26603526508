//! Merges parallel loops over one range into a loop with all their reductions.
//!
//! A loop may join those whose arrays it reads at its own indices alone: it then takes their terms as they are made,
//! and an array that nothing else needs is dropped. Equal ranges group reals alike, so the bits stay.

use rustc_hash::FxHashMap;

use super::dead::terms;
use super::rebuild::{Copier, Rewrite, rebuild};
use super::survey::{Consumers, Tally, extent, maker, size, wires};
use super::{Context, Remark};
use crate::{ForLoop, Graph, NodeId, Op, Port, Ports, Reduce, RegionId};

/// Larger loops run out of registers, so only a loop that saves an array joins one.
const MAX_UNRELATED_SIZE: usize = 60;
const MAX_SIZE: usize = 600;

pub(super) fn siblings(graph: &Graph, context: &mut Context) -> Option<Graph> {
    if graph.all_nodes().filter(|&node| matches!(graph.op(node), Op::For(_))).count() < 2 {
        return None;
    }
    let mut planner = Planner {
        graph,
        effects: context.effects.tally(graph),
        unbounded: Tally::of_unbounded(graph),
        consumers: Consumers::of(graph),
        sharing: &context.program.sharing,
        groups: Vec::new(),
        group_of: FxHashMap::default(),
    };
    (0..graph.regions.len() as u32).for_each(|region| planner.region(RegionId(region)));
    let Planner { groups, mut group_of, .. } = planner;
    group_of.retain(|_, group| groups[*group].members.len() > 1);
    for (&node, &group) in &group_of {
        let last = groups[group].members.last().filter(|&&last| last != node);
        context.note(
            graph.span(node),
            last.map_or(Remark::Changed("fused with the loops before it"), |&last| {
                Remark::MergedInto(graph.span(last))
            }),
        );
    }
    let mut pass = Merger { groups, group_of, terms: FxHashMap::default() };
    (!pass.group_of.is_empty()).then(|| rebuild(graph, context.effects, &mut pass))
}

/// Loops that will run as one, where the last of them stands.
struct Group {
    members: Vec<NodeId>,
    size: usize,
    /// Something has used a result, so the group cannot wait for a later loop.
    is_closed: bool,
}

struct Planner<'a> {
    graph: &'a Graph,
    effects: Tally,
    unbounded: Tally,
    consumers: Consumers,
    sharing: &'a crate::Sharing,
    groups: Vec<Group>,
    group_of: FxHashMap<NodeId, usize>,
}

impl Planner<'_> {
    fn region(&mut self, region: RegionId) {
        let graph = self.graph;
        let mut open: FxHashMap<Ports, usize> = FxHashMap::default();
        for &node in graph.nodes(region) {
            let joined = self.is_light(node).then(|| {
                let fitting = open.get(&graph.inputs(node)).copied().filter(|&group| self.may_join(group, node));
                fitting.unwrap_or_else(|| {
                    self.groups.push(Group { members: Vec::new(), size: 0, is_closed: false });
                    self.groups.len() - 1
                })
            });
            if !open.is_empty() {
                let used = wires(graph, node).filter_map(|(_, port)| self.group_of.get(&maker(graph, port)));
                used.filter(|&&group| Some(group) != joined).for_each(|&group| self.groups[group].is_closed = true);
            }
            if let Some(group) = joined {
                self.groups[group].members.push(node);
                self.groups[group].size += size(graph, graph.regions(node)[0]);
                self.group_of.insert(node, group);
                open.insert(graph.inputs(node), group);
            } else if self.effects.in_node(graph, node)
                || self.unbounded.in_node(graph, node) && !self.is_parallel(node)
            {
                // The arrays of a waiting loop would not be freed in time for what this node allocates.
                open.clear();
            }
        }
    }

    fn is_parallel(&self, node: NodeId) -> bool {
        matches!(self.graph.op(node), Op::For(header) if !header.ordered)
    }

    /// Only such loops gain by merging, and none of them loses its vectors to another's inner loop.
    fn is_light(&self, node: NodeId) -> bool {
        let graph = self.graph;
        self.is_parallel(node)
            && !self.effects.in_node(graph, node)
            && !self.unbounded.in_region(graph, graph.regions(node)[0])
    }

    fn may_join(&self, group: usize, node: NodeId) -> bool {
        let (graph, it) = (self.graph, &self.groups[group]);
        let body = graph.regions(node)[0];
        let is_member = |port: Port| self.group_of.get(&maker(graph, port)) == Some(&group);
        let uses: Vec<_> = wires(graph, node).filter(|&(_, port)| is_member(port)).collect();
        let is_own_element = |&(user, port): &(NodeId, Port)| {
            *graph.op(user) == Op::Index && graph.inputs(user)[1..] == graph.params(body)[..] && is_grid(graph, port)
        };
        let is_alike = appends(graph, node) == appends(graph, it.members[0]);
        let limit = if uses.is_empty() { MAX_UNRELATED_SIZE } else { MAX_SIZE };
        !it.is_closed
            && self.sharing.has_loop(graph.span(node)) == self.sharing.has_loop(graph.span(it.members[0]))
            && it.size + size(graph, body) <= limit
            && (is_alike || !uses.is_empty())
            && uses.iter().all(is_own_element)
            && it.members.iter().all(|&member| self.consumers.lets_wait(graph, member, extent(graph, node).end))
    }
}

fn header(graph: &Graph, node: NodeId) -> Option<&ForLoop> {
    if let Op::For(header) = graph.op(node) { Some(header) } else { None }
}

fn is_grid(graph: &Graph, port: Port) -> bool {
    let (node, position) = graph.source(port);
    header(graph, node).is_some_and(|header| header.reductions[position].kind == Reduce::Grid)
}

/// Whether the loop builds an array whose length is not known beforehand, which keeps it from using vectors.
fn appends(graph: &Graph, node: NodeId) -> bool {
    let mut reductions = header(graph, node).into_iter().flat_map(|header| &header.reductions);
    reductions.any(|it| it.kind == Reduce::Catenate || (it.kind == Reduce::List && it.filtered))
}

struct Merger {
    groups: Vec<Group>,
    group_of: FxHashMap<NodeId, usize>,
    /// While a group is being emitted: the term of each array that it builds.
    terms: FxHashMap<Port, Port>,
}

impl Merger {
    fn merged(&mut self, copier: &mut Copier, members: &[NodeId]) {
        let graph = copier.old;
        let bounds = copier.inputs(members[0]);
        let indices = copier.new.open_loop(&bounds, &[]);
        let mut merged = ForLoop { rank: indices.len() as u8, ordered: false, disjoint: false, reductions: Vec::new() };
        let (mut results, mut outputs) = (Ports::new(), Ports::new());
        for &member in members {
            let reductions = header(graph, member).map_or(&[][..], |header| &header.reductions);
            let own = copier.splice(self, graph.regions(member)[0], &indices);
            self.terms.extend(graph.outputs(member).into_iter().zip(terms(reductions, &own).map(|it| it[0])));
            merged.reductions.extend(reductions);
            results.extend(own);
            outputs.extend(graph.outputs(member));
        }
        self.terms.clear();
        let body = copier.new.close(&results);
        let built = copier.new.counted_loop(merged, &bounds, &[], body);
        copier.bind(&outputs, &built);
    }
}

impl Rewrite for Merger {
    fn node(&mut self, copier: &mut Copier, node: NodeId) {
        if let Some(&term) = copier.old.input(node, 0).and_then(|array| self.terms.get(&array)) {
            return copier.define(node, &[term]);
        }
        match self.group_of.get(&node).map(|&group| &self.groups[group].members) {
            Some(members) if members.last() == Some(&node) => self.merged(copier, &members.clone()),
            Some(_) => {}
            None => copier.copy(self, node),
        }
    }
}
