//! Computes the elements of a stream where they are read, so that the stream is never stored.
//!
//! The stream becomes a record of whether it has ended and of its `Unfold`'s state, and each `Next` a copy of the step.
//! Invariant: each element is still computed once, and only when it is asked for.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::pipeline::going_on;
use super::rebuild::{Copier, Plain, Rewrite, rebuild};
use super::survey::{constant, extent, maker, owners, size};
use super::{Context, Remark};
use crate::{Binary, Const, Graph, NodeId, Op, Port, Ports, Type};

/// The most nodes that the copies of a step may have together.
const MAX_SIZE: usize = 800;

pub(super) fn steps(graph: &Graph, context: &mut Context) -> Option<Graph> {
    if !graph.all_nodes().any(|node| *graph.op(node) == Op::Unfold) {
        return None;
    }
    let (effects, mut producers) = (context.effects.tally(graph), FxHashMap::default());
    let mut fusible = FxHashSet::default();
    for web in webs(graph) {
        let Some((producer, reader)) = judge(graph, &web).filter(|(it, _)| !effects.in_node(graph, *it)) else {
            continue;
        };
        // What it reads goes first: once it is a record, the streams in its state are out of sight.
        let mut inside = extent(graph, producer).map(NodeId::new).flat_map(|node| graph.inputs(node));
        let waits = inside.any(|port| fusible.contains(&port));
        fusible.extend(web.iter().copied());
        if !waits {
            context.note(graph.span(producer), Remark::FusedInto(graph.span(reader)));
            producers.extend(web.into_iter().map(|port| (port, producer)));
        }
    }
    (!producers.is_empty()).then(|| rebuild(graph, context.effects, &mut Puller { producers }))
}

/// The pairs of ports between which a node passes a value on unchanged, or as its rest.
fn links(graph: &Graph, node: NodeId) -> Vec<(Port, Port)> {
    let (inputs, outputs) = (graph.inputs(node), graph.outputs(node));
    let pairs = |a: &[Port], b: &[Port]| -> Vec<(Port, Port)> { a.iter().copied().zip(b.iter().copied()).collect() };
    match (graph.op(node), graph.regions(node)) {
        (Op::Guard, _) => pairs(&inputs, &outputs),
        (Op::Next, _) => pairs(&inputs, &outputs[2..]),
        (Op::If, &[then, otherwise]) => [then, otherwise].map(|arm| pairs(&graph.results(arm), &outputs)).concat(),
        (Op::Unfold, &[step]) => {
            [&inputs[..], &graph.results(step)[3..]].map(|it| pairs(it, &graph.params(step))).concat()
        }
        (Op::While(_), &[test, body]) => {
            let (state, received) = (graph.params(test), graph.params(body));
            let passed = [&graph.results(test)[1..], &outputs].map(|it| pairs(it, &received));
            [[inputs, graph.results(body)].map(|it| pairs(&it, &state)), passed].concat().concat()
        }
        _ => Vec::new(),
    }
}

/// The sets of ports that may hold one stream, of those that nothing but `Next` and tests for errors can see.
fn webs(graph: &Graph) -> Vec<Vec<Port>> {
    let mut sets = UnionFind::<usize>::new(graph.port_count());
    // For each port, how many of its uses are accounted for, and whether its definition is.
    let (mut uses, mut is_known) = (vec![0; graph.port_count()], vec![false; graph.port_count()]);
    let is_stream = |port: &Port| matches!(graph.ty(*port), Type::Stream(_));
    for node in graph.all_nodes() {
        for (from, to) in links(graph, node).into_iter().filter(|(from, _)| is_stream(from)) {
            sets.union(from.index(), to.index());
            if maker(graph, from) == node {
                is_known[from.index()] = true
            } else {
                uses[from.index()] += 1
            }
            is_known[to.index()] = true;
        }
        match graph.op(node) {
            Op::Guard => graph.inputs(node)[1..].iter().for_each(|port| uses[port.index()] += 1),
            Op::IsError => uses[graph.inputs(node)[0].index()] += 1,
            Op::Unfold | Op::Error(_) => is_known[graph.outputs(node)[0].index()] = true,
            _ => {}
        }
    }
    let mut webs: FxHashMap<usize, Vec<Port>> = FxHashMap::default();
    (0..graph.port_count() as u32)
        .map(Port)
        .filter(is_stream)
        .for_each(|port| webs.entry(sets.find(port.index())).or_default().push(port));
    let is_hidden = |port: &Port| is_known[port.index()] && uses[port.index()] == graph.users(*port).count();
    let mut webs: Vec<Vec<Port>> = webs.into_values().filter(|web| web.iter().all(is_hidden)).collect();
    webs.sort_by_key(|web| web.iter().find(|&&port| *graph.op(maker(graph, port)) == Op::Unfold).copied());
    webs
}

/// The web's one producer, and a reader, if the two can be fused.
fn judge(graph: &Graph, web: &[Port]) -> Option<(NodeId, NodeId)> {
    let made_by = |op: Op| web.iter().map(|&port| maker(graph, port)).filter(move |&node| *graph.op(node) == op);
    let ([producer], readers): ([NodeId; 1], Vec<NodeId>) =
        (made_by(Op::Unfold).collect::<Vec<_>>().try_into().ok()?, made_by(Op::Next).collect());
    let is_read_once = |&port: &Port| {
        let takes = |&user: &NodeId| match graph.op(user) {
            Op::Guard => graph.input(user, 0) == Some(port),
            op => *op != Op::IsError,
        };
        let between = |user| {
            owners(graph, graph.parent(user))
                .take_while(move |&it| !extent(graph, it).contains(&maker(graph, port).index()))
        };
        let mut users = graph.users(port).filter(takes);
        users.next().is_none_or(|user| between(user).all(|owner| *graph.op(owner) == Op::If)) && users.next().is_none()
    };
    // The step's captures are in sight only after the producer, in its region.
    let is_in_sight = |&port: &Port| maker(graph, port) >= producer && graph.is_within(port, graph.parent(producer));
    let handles_error =
        |owner: NodeId| *graph.op(owner) == Op::If && *graph.op(maker(graph, graph.inputs(owner)[0])) == Op::IsError;
    let mut streams = web.iter().filter(|&&port| !matches!(graph.op(maker(graph, port)), Op::Error(_)));
    let fits = readers.len() * size(graph, graph.regions(producer)[0]) <= MAX_SIZE
        && streams.all(|port| is_read_once(port) && is_in_sight(port))
        && !owners(graph, graph.parent(*readers.first()?)).any(handles_error);
    fits.then_some((producer, readers[0]))
}

struct Puller {
    /// For each port of a web that is fused.
    producers: FxHashMap<Port, NodeId>,
}

fn record_type(graph: &Graph, producer: NodeId) -> Type {
    Type::Record([vec![Type::Bool], graph.types(&graph.inputs(producer))].concat().into())
}

/// Steps until an element is kept or the stream stops. Gives what the last step gave.
fn last_step(copier: &mut Copier, producer: NodeId, state: &[Port]) -> Ports {
    let (graph, step) = (copier.old, copier.old.regions(producer)[0]);
    if going_on(graph, step, 1).and_then(|keep| constant(graph, keep)) == Some(Const::Bool(true)) {
        return copier.splice(&mut Plain, step, state);
    }
    let params = copier.new.open(&copier.new.graph().types(state));
    let results = copier.splice(&mut Plain, step, &params);
    let (drops, no) = (copier.new.not(results[1]), copier.new.bool(false));
    let skips = copier.new.binary(Binary::And, results[0], drops);
    let failed = copier.new.one(Op::IsError, &[skips]);
    let goes_on = copier.new.select(failed, no, skips);
    let test = copier.new.close(&[&[goes_on], &results[..]].concat());
    let received = copier.new.open(&copier.new.graph().types(&results));
    let body = copier.new.close(&received[3..]);
    copier.new.nest(Op::While(Vec::new()), state, &[test, body])
}

fn next(copier: &mut Copier, producer: NodeId, node: NodeId) -> Ports {
    let (graph, record) = (copier.old, copier.inputs(node)[0]);
    let fields = 0..=graph.input_count(producer) as u32;
    let fields: Ports = fields.map(|index| copier.new.one(Op::Field(index), &[record])).collect();
    copier.choose(fields[0], node, |copier, has_ended| {
        let ([no, yes], error) =
            ([false, true].map(|it| copier.new.bool(it)), copier.new.error(graph.ty(graph.outputs(node)[1]).clone()));
        if has_ended {
            return [no, error, record].as_slice().into();
        }
        let results = last_step(copier, producer, &fields[1..]);
        let new = &mut *copier.new;
        let kept = new.guard(yes, &[results[1]]);
        let yields = new.select(results[0], kept, no);
        let failed = new.one(Op::IsError, &[yields]);
        let [has_element, goes_on] = [yes, no].map(|instead| new.select(failed, instead, yields));
        let (element, has_ended) = (new.select(goes_on, results[2], error), new.not(goes_on));
        [has_element, element, new.one(Op::MakeRecord, &[&[has_ended], &results[3..]].concat())].as_slice().into()
    })
}

impl Rewrite for Puller {
    fn node(&mut self, copier: &mut Copier, node: NodeId) {
        let graph = copier.old;
        let producer = graph.outputs(node).last().and_then(|port| self.producers.get(port));
        let outputs = match (graph.op(node), producer) {
            (Op::Next, Some(&producer)) => next(copier, producer, node),
            (Op::Error(_), Some(&producer)) => copier.new.errors(vec![record_type(graph, producer)]),
            (Op::Unfold, Some(_)) => {
                let fields = [&[copier.new.bool(false)], &copier.inputs(node)[..]].concat();
                copier.new.add(Op::MakeRecord, &fields)
            }
            _ => return copier.copy(self, node),
        };
        copier.define(node, &outputs);
    }

    fn region(&mut self, copier: &mut Copier, region: crate::RegionId) -> Ports {
        if region == Graph::BODY {
            copier.retyped = self.producers.iter().map(|(&port, &it)| (port, record_type(copier.old, it))).collect();
        }
        copier.copy_region(self, region)
    }
}
