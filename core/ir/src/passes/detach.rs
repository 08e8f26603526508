//! Lets an array inside an array be changed in place.
//!
//! In `A[i := f(A[i])]` the old row is still held by `A` while `f` runs, so `f` would have to copy it. An error is put in
//! its place as soon as `A` has been read for the last time.

use rustc_hash::FxHashMap;

use super::Context;
use super::rebuild::{Copier, Rewrite, rebuild};
use super::survey::{Tally, is_flat, is_read, owners};
use crate::{Graph, NodeId, Op, Port};

pub(super) fn rows(graph: &Graph, context: &mut Context) -> Option<Graph> {
    let updates = Tally::new(graph, |op| op.is_update() || matches!(op, Op::Call { .. }));
    let mut after: FxHashMap<NodeId, Vec<NodeId>> = FxHashMap::default();
    for node in graph.all_nodes().filter(|&node| *graph.op(node) == Op::Replace) {
        if let Some(last) = last_reader(graph, node).filter(|last| updates.in_range(last.index() + 1..node.index())) {
            after.entry(last).or_default().push(node);
        }
    }
    (!after.is_empty()).then(|| rebuild(graph, context.effects, &mut Detacher { after, emptied: FxHashMap::default() }))
}

/// The node of the same region after which `update` alone needs its array, if the element that it replaces was read.
fn last_reader(graph: &Graph, update: NodeId) -> Option<NodeId> {
    let (inputs, region) = (graph.inputs(update), graph.parent(update));
    if is_flat(graph.ty(inputs[1])) {
        return None;
    }
    let (mut last, mut is_taken) = (None, false);
    for user in graph.users(inputs[0]).filter(|&user| user != update) {
        let in_region =
            std::iter::once(user).chain(owners(graph, graph.parent(user))).find(|&it| graph.parent(it) == region);
        if in_region.is_some_and(|it| it > update || !is_read(graph.op(user))) {
            return None;
        }
        is_taken |= *graph.op(user) == Op::Index && in_region == Some(user) && graph.inputs(user)[1..] == inputs[2..];
        last = last.max(in_region);
    }
    last.filter(|_| is_taken)
}

struct Detacher {
    /// For each last reader, its updates.
    after: FxHashMap<NodeId, Vec<NodeId>>,
    /// For each update, its array without the element.
    emptied: FxHashMap<NodeId, Port>,
}

impl Rewrite for Detacher {
    fn node(&mut self, copier: &mut Copier, node: NodeId) {
        copier.new.sees_through_updates = false;
        if let Some(&array) = self.emptied.get(&node) {
            let inputs = [&[array], &copier.inputs(node)[1..]].concat();
            let outputs = copier.new.add(Op::Replace, &inputs);
            copier.define(node, &outputs);
        } else {
            copier.copy(self, node);
        }
        for &update in self.after.get(&node).into_iter().flatten() {
            let old = copier.old.inputs(update);
            let error = copier.new.error(copier.old.ty(old[1]).clone());
            let inputs = [&[copier.get(old[0]), error], &copier.all(&old[2..])[..]].concat();
            self.emptied.insert(update, copier.new.one(Op::Replace, &inputs));
        }
    }
}
