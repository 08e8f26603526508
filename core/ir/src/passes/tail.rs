//! Turns a function that calls itself in tail position into a loop, which can be inlined and optimised as one.
//!
//! The whole body becomes the loop's test. It gives whether to go on, the next arguments, and the results.

use super::emit::Emitter;
use super::rebuild::{Copier, Plain};
use super::survey::{Effects, extent, is_flat, is_read};
use crate::eval::with_room;
use crate::{Function, FunctionId, Graph, NodeId, Op, Port, Ports, RegionId, Type};

pub(super) fn into_loop(id: FunctionId, function: &Function, effects: &Effects) -> Option<Graph> {
    let graph = &function.graph;
    let mut calls = graph.tail_calls(Graph::BODY);
    // A tail call of another function would no longer be one.
    let is_own = |&call: &NodeId| matches!(graph.op(call), Op::Call { function, .. } if *function == id);
    if calls.is_empty() || function.memoize || !calls.iter().all(is_own) {
        return None;
    }
    calls.sort_unstable();
    let old_params = graph.params(Graph::BODY);
    let changes = |&slot: &usize| calls.iter().any(|&call| graph.input(call, slot) != Some(old_params[slot]));
    // A loop only borrows what it does not carry, so it would have to copy an array that it updates as it ends.
    let is_taken = |&slot: &usize| {
        let takes = |user| !is_read(graph.op(user)) && graph.outputs(user).iter().any(|&it| !is_flat(graph.ty(it)));
        let mut users = graph.users(old_params[slot]).filter(|user| calls.binary_search(user).is_err());
        matches!(graph.ty(old_params[slot]), Type::Array(..)) && users.any(takes)
    };
    let slots: Vec<usize> = (0..old_params.len()).filter(|slot| changes(slot) || is_taken(slot)).collect();
    let state_types: Vec<Type> = slots.iter().map(|&slot| graph.ty(old_params[slot]).clone()).collect();
    let result_types = &function.signature.results;

    let (mut new, mut params) = Emitter::new(&function.signature.params, function.span, effects);
    let initial: Ports = slots.iter().map(|&slot| params[slot]).collect();
    slots.iter().zip(new.open(&state_types)).for_each(|(&slot, state)| params[slot] = state);
    let mut copier = Copier::new(graph, &mut new);
    copier.bind(&old_params, &params);
    let passed =
        Step { calls: &calls, slots: &slots, state_types: &state_types, result_types }.of(&mut copier, Graph::BODY);
    let test = new.close(&passed);
    let received = new.open(&[&state_types[..], result_types].concat());
    let body = new.close(&received[..slots.len()]);
    let outputs = new.nest(Op::While(Vec::new()), &initial, &[test, body]);
    Some(new.finish(&outputs[slots.len()..]))
}

struct Step<'a> {
    calls: &'a [NodeId],
    /// The parameters that some call changes.
    slots: &'a [usize],
    state_types: &'a [Type],
    result_types: &'a [Type],
}

impl Step<'_> {
    /// Emits a region in tail position, and gives what the test passes on.
    fn of(&self, copier: &mut Copier, region: RegionId) -> Ports {
        let graph = copier.old;
        let fillers =
            |new: &mut Emitter, types: &[Type]| -> Vec<Port> { types.iter().map(|ty| new.filler(ty)).collect() };
        let holds_call = |&(&last, _): &(&NodeId, &[NodeId])| {
            let inside = extent(graph, last);
            self.calls.get(self.calls.partition_point(|call| call.index() < inside.start)).is_some_and(|&it| it <= last)
        };
        let Some((&last, others)) = graph.nodes(region).split_last().filter(holds_call) else {
            let results = copier.copy_region(&mut Plain, region);
            return [vec![copier.new.bool(false)], fillers(copier.new, self.state_types), results.to_vec()]
                .concat()
                .into();
        };
        others.iter().for_each(|&node| copier.visit(&mut Plain, node));
        let inputs = copier.inputs(last);
        if graph.regions(last).is_empty() {
            let arguments = self.slots.iter().map(|&slot| inputs[slot]).collect();
            return [vec![copier.new.bool(true)], arguments, fillers(copier.new, self.result_types)].concat().into();
        }
        let [then, otherwise] = [0, 1].map(|position| {
            copier.new.open_branch(inputs[0], position == 0);
            let passed = with_room(|| self.of(copier, graph.regions(last)[position]));
            copier.new.close(&passed)
        });
        copier.new.branch(inputs[0], then, otherwise)
    }
}
