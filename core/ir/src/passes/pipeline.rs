//! Turns a loop that reads a whole pipeline of streams into one counted loop, so that no stream is stored.
//!
//! The pipeline starts from a range, and each later stage takes one element for each step. An error in a bound or a
//! filter ends a stream early, which a counted loop cannot do: then its results are dropped, and the streams are read.

use rustc_hash::FxHashMap;

use super::dead::terms;
use super::rebuild::{Copier, Plain, Rewrite, rebuild};
use super::survey::{Tally, constant, int_constant, maker};
use super::{Context, Remark};
use crate::{Binary, Const, ForLoop, Graph, NodeId, Op, Port, Ports, Reduce, Reduction, RegionId, Type};

pub(super) fn into_loops(graph: &Graph, context: &mut Context) -> Option<Graph> {
    if !graph.all_nodes().any(|node| *graph.op(node) == Op::Unfold) {
        return None;
    }
    let calls = Tally::new(graph, |op| matches!(op, Op::For(_) | Op::While(_) | Op::Call { .. } | Op::Apply));
    let (effects, mut pipelines) = (context.effects.tally(graph), FxHashMap::default());
    for (node, pipeline) in graph.all_nodes().filter_map(|node| Some((node, Pipeline::ending_in(graph, node)?))) {
        let any = |tally: &Tally| {
            pipeline.stages.iter().flat_map(|it| graph.regions(it.node)).any(|&it| tally.in_region(graph, it))
        };
        if any(&effects) || (any(&calls) && !pipeline.wastes_nothing(graph)) {
            continue;
        }
        for stage in pipeline.streams() {
            context.note(graph.span(stage.node), Remark::FusedInto(graph.span(node)));
        }
        pipelines.insert(node, pipeline);
    }
    (!pipelines.is_empty()).then(|| rebuild(graph, context.effects, &mut Fuser { pipelines }))
}

/// An `Unfold`, or the `While` at the end.
#[derive(Clone, Copy)]
struct Stage {
    node: NodeId,
    /// The state that feeds it: a stream, or the counter of the range.
    slot: usize,
    /// The `Next` of that stream, or the test of that counter.
    source: NodeId,
}

struct Pipeline {
    stages: Vec<Stage>,
}

fn only_user(graph: &Graph, port: Port) -> Option<NodeId> {
    let mut users = graph.users(port);
    users.next().filter(|_| users.next().is_none())
}

/// What a step gives at `position` if it goes on.
pub(super) fn going_on(graph: &Graph, step: RegionId, position: usize) -> Option<Port> {
    let port = graph.result(step, position)?;
    let (node, output) = graph.source(port);
    let is_chosen = *graph.op(node) == Op::If && graph.input(node, 0) == graph.result(step, 0);
    if is_chosen { graph.result(graph.regions(node)[0], output) } else { Some(port) }
}

fn unguarded(graph: &Graph, mut port: Port) -> Port {
    while let (Op::Guard, Some(inner)) = (graph.op(maker(graph, port)), graph.input(maker(graph, port), 0)) {
        port = inner;
    }
    port
}

impl Stage {
    fn of(graph: &Graph, node: NodeId) -> Option<Stage> {
        let region = *graph.regions(node).first().filter(|_| matches!(graph.op(node), Op::Unfold | Op::While(_)))?;
        let (source, output) = graph.source(graph.result(region, 0)?);
        let (fed, outputs) = (graph.input(source, 0)?, graph.outputs(source));
        let slot = graph.params(region).iter().position(|&param| param == fed).filter(|_| output == 0)?;
        let advances = match (graph.op(source), graph.regions(node)) {
            (Op::Binary(Binary::Lt), [_]) => {
                let (last, next) = (graph.input(source, 1)?, maker(graph, going_on(graph, region, 3 + slot)?));
                *graph.ty(fed) == Type::Int
                    && (!graph.is_within(last, region) || constant(graph, last).is_some())
                    && int_constant(graph, last) != Some(i64::MAX)
                    && !graph.nodes_within(region).any(|inner| *graph.op(inner) == Op::Next)
                    && *graph.op(next) == Op::Binary(Binary::Add)
                    && graph.input(next, 0) == Some(fed)
                    && int_constant(graph, graph.input(next, 1)?) == Some(1)
            }
            (Op::Next, regions) if only_user(graph, fed).and(only_user(graph, outputs[2])).is_some() => {
                match *regions {
                    [test, body] => {
                        let passed = graph.results(test)[1..].iter().position(|&port| port == outputs[2])?;
                        let received = graph.params(body)[passed];
                        only_user(graph, received).is_some()
                            && graph.result(body, slot) == Some(received)
                            && graph.users(graph.outputs(node)[passed]).next().is_none()
                    }
                    _ => {
                        // A branch that gives the rest must give it to the state alone.
                        going_on(graph, region, 3 + slot) == Some(outputs[2])
                            && only_user(graph, graph.result(region, 3 + slot)?).is_some()
                    }
                }
            }
            _ => false,
        };
        advances.then_some(Stage { node, slot, source })
    }

    fn fed_by(self, graph: &Graph) -> Port {
        graph.inputs(self.node)[self.slot]
    }

    /// The rest of its state, out of all of it.
    fn own(self, state: &[Port]) -> Ports {
        [&state[..self.slot], &state[self.slot + 1..]].concat().into()
    }
}

impl Pipeline {
    fn ending_in(graph: &Graph, node: NodeId) -> Option<Pipeline> {
        let mut stages = vec![Stage::of(graph, node).filter(|_| matches!(graph.op(node), Op::While(_)))?];
        while *graph.op(stages[0].source) == Op::Next {
            let producer = maker(graph, unguarded(graph, stages[0].fed_by(graph)));
            stages.insert(0, Stage::of(graph, producer).filter(|_| *graph.op(producer) == Op::Unfold)?);
        }
        Some(Pipeline { stages })
    }

    fn streams(&self) -> &[Stage] {
        &self.stages[..self.stages.len() - 1]
    }

    /// Whether each element is computed once, and only if the streams would have computed it.
    fn wastes_nothing(&self, graph: &Graph) -> bool {
        let reader = self.stages[self.stages.len() - 1].node;
        let is_own = |user: NodeId| *graph.op(user) == Op::Guard || self.stages.iter().any(|stage| stage.node == user);
        self.stages.windows(2).all(|pair| {
            let keeps = going_on(graph, graph.regions(pair[0].node)[0], 1).and_then(|keep| constant(graph, keep));
            keeps == Some(Const::Bool(true))
                && graph.parent(pair[0].node) == graph.parent(reader)
                && graph.users(pair[1].fed_by(graph)).all(is_own)
        })
    }
}

/// Copies a stage with the outputs of its source given.
struct Fed(NodeId, Ports);

impl Rewrite for Fed {
    fn node(&mut self, copier: &mut Copier, node: NodeId) {
        if node == self.0 { copier.define(node, &self.1) } else { copier.copy(self, node) }
    }
}

/// Copies the first region of a stage. `given` is its counter or its element, if there is one.
fn step(copier: &mut Copier, stage: Stage, state: &[Port], given: Option<Port>) -> Ports {
    let graph = copier.old;
    let (more, mut state) = (copier.new.bool(given.is_some()), Ports::from(state));
    let outputs = match (&graph.types(&graph.outputs(stage.source))[..], given) {
        ([_, element, stream], _) => {
            let rest = copier.new.error(stream.clone());
            state.insert(stage.slot, rest);
            vec![more, given.unwrap_or_else(|| copier.new.error(element.clone())), rest]
        }
        (_, counter) => {
            state.insert_many(stage.slot, counter);
            vec![more]
        }
    };
    copier.splice(&mut Fed(stage.source, outputs.into()), graph.regions(stage.node)[0], &state)
}

/// Sends one element down `stages`. Gives whether it reaches the end, their next states, and the terms.
fn flow(copier: &mut Copier, stages: &[Stage], state: &[Port], given: Port) -> Ports {
    let (graph, stage) = (copier.old, stages[0]);
    let (own, later) = state.split_at(graph.input_count(stage.node) - 1);
    let results = step(copier, stage, own, Some(given));
    if let &[_, body] = graph.regions(stage.node) {
        let results = copier.splice(&mut Plain, body, &results[1..]);
        return [&[copier.new.bool(true)], &stage.own(&results)[..]].concat().into();
    }
    let keep = copier.new.resolve(results[1]);
    let mut passed = if copier.new.constant(keep) == Some(Const::Bool(true)) {
        flow(copier, &stages[1..], later, results[2])
    } else {
        copier.new.open_branch(keep, true);
        let mut passed = flow(copier, &stages[1..], later, results[2]);
        let then = copier.new.close(&passed);
        copier.new.open_branch(keep, false);
        passed = copier.new.graph().types(&passed).iter().map(|ty| copier.new.filler(ty)).collect();
        passed[1..][..later.len()].copy_from_slice(later);
        let otherwise = copier.new.close(&passed);
        copier.new.branch(keep, then, otherwise)
    };
    passed.insert_many(1, stage.own(&results[3..]));
    passed
}

struct Fuser {
    pipelines: FxHashMap<NodeId, Pipeline>,
}

impl Fuser {
    /// Gives whether something went wrong, and the outputs of the `While` if not.
    fn counted(copier: &mut Copier, stages: &[Stage], reductions: &[Reduction]) -> (Port, Ports) {
        let (graph, range, reader) = (copier.old, stages[0], stages[stages.len() - 1]);
        let (before, last) = (copier.get(range.fed_by(graph)), graph.inputs(range.source)[1]);
        let last = int_constant(graph, last).map(|last| copier.new.int(last)).unwrap_or_else(|| copier.get(last));
        let bounds = [copier.new.plus(before, 1), last];
        let state: Ports = stages.iter().flat_map(|stage| stage.own(&copier.inputs(stage.node))).collect();
        let params = copier.new.open_loop(&bounds, &state);
        let counter = copier.new.plus(params[0], -1);
        let flowed = flow(copier, stages, &params[1..], counter);
        let (kept, mut results) = (flowed[0], Ports::from(&flowed[1..][..state.len()]));
        let filters = copier.new.constant(kept) != Some(Const::Bool(true));
        let mut header = ForLoop { rank: 1, ordered: true, disjoint: false, reductions: Vec::new() };
        for (reduction, term) in reductions.iter().zip(terms(reductions, &flowed)) {
            results.extend(term.iter().copied().chain((filters && !reduction.filtered).then_some(kept)));
            header.reductions.push(Reduction { filtered: reduction.filtered || filters, ..*reduction });
        }
        if filters {
            let zero = copier.new.int(0);
            results.push(copier.new.guard(zero, &[kept]));
            header.reductions.push(Reduction { kind: Reduce::Sum, filtered: false });
        }
        let body = copier.new.close(&results);
        let mut outputs = copier.new.counted_loop(header, &bounds, &state, body);
        let mut witnesses: Ports = stages[1..].iter().map(|stage| copier.get(stage.fed_by(graph))).collect();
        witnesses.extend(bounds.into_iter().chain(filters.then(|| outputs.remove(outputs.len() - 1))));
        let sound = copier.new.guard(before, &witnesses);
        let own = &outputs[state.len() + 1 - graph.input_count(reader.node)..state.len()];
        let passed = step(copier, reader, own, None);
        (copier.new.one(Op::IsError, &[sound]), [&passed[1..], &outputs[state.len()..]].concat().into())
    }
}

impl Rewrite for Fuser {
    fn node(&mut self, copier: &mut Copier, node: NodeId) {
        let (Some(pipeline), Op::While(reductions)) = (self.pipelines.get(&node), copier.old.op(node)) else {
            return copier.copy(self, node);
        };
        let (failed, fused) = Fuser::counted(copier, &pipeline.stages, reductions);
        let outputs = copier.choose(failed, node, |copier, has_failed| {
            if !has_failed {
                return fused.clone();
            }
            copier.copy(&mut Plain, node);
            copier.all(&copier.old.outputs(node))
        });
        copier.define(node, &outputs);
    }
}
