//! Makes a function of each marked loop or branch that runs in order beside other marked work. Ranks deal out calls.

use rustc_hash::{FxHashMap, FxHashSet};

use super::emit::Emitter;
use super::rebuild::{Copier, Plain, Rewrite, rebuild};
use super::survey::{Effects, is_loop, maker};
use crate::{FunctionId, Graph, NodeId, Op, Port, Program, RegionId, Signature};

/// `reached` are the functions that the entry can reach, callees first.
pub(super) fn marked(program: &Program, reached: &[FunctionId]) -> Program {
    let (mut new, effects) = (program.clone(), Effects::of(program, reached));
    let (mut all, mut callers) = (reached.to_vec(), Vec::new());
    new.sharing.calls.clear();
    for &id in reached {
        let graph = &program.function(id).graph;
        let (mut regions, mut calls) = (FxHashMap::<RegionId, Vec<NodeId>>::default(), FxHashMap::default());
        for node in graph.all_nodes().filter(|&node| program.sharing.has_call(graph.span(node))) {
            if is_one_piece(graph, node) {
                regions.entry(graph.parent(node)).or_default().push(node);
            }
        }
        let mut chosen: Vec<NodeId> = regions.values().flat_map(|nodes| worth_dealing(graph, nodes)).collect();
        chosen.sort_unstable();
        for node in chosen {
            new.sharing.calls.push(graph.span(node));
            if !matches!(graph.op(node), Op::Call { .. }) {
                let function = function_of(&mut new, id, node, &effects);
                calls.insert(node, function);
                all.push(function);
            }
        }
        callers.extend((!calls.is_empty()).then_some((id, calls)));
    }
    let effects = Effects::of(&new, &all);
    for (id, calls) in callers {
        new.function_mut(id).graph = rebuild(&program.function(id).graph, &effects, &mut Caller(calls));
    }
    new
}

/// Whether a node may take long, and is not a parallel loop, whose iterations the ranks share.
fn is_one_piece(graph: &Graph, node: NodeId) -> bool {
    let inside = || graph.regions(node).iter().flat_map(|&region| graph.nodes_within(region));
    match graph.op(node) {
        Op::For(header) => header.ordered,
        Op::Call { .. } | Op::Apply | Op::While(_) => true,
        Op::If | Op::Timed => {
            let is_parallel = |node| matches!(graph.op(node), Op::For(header) if !header.ordered);
            let takes_long = |node| is_loop(graph.op(node)) || matches!(graph.op(node), Op::Call { .. } | Op::Apply);
            inside().any(takes_long) && !inside().any(is_parallel)
        }
        _ => false,
    }
}

/// What a node takes from outside itself, each once.
fn sources(graph: &Graph, node: NodeId) -> Vec<Port> {
    let mut ports: Vec<Port> = graph.regions(node).iter().flat_map(|&region| graph.captures(region)).collect();
    ports.extend(graph.inputs(node));
    ports.sort();
    ports.dedup();
    ports
}

/// Of some nodes of one region, the calls, and the others if one of the nodes can run at the same time.
fn worth_dealing(graph: &Graph, nodes: &[NodeId]) -> Vec<NodeId> {
    let mut needs: FxHashMap<NodeId, FxHashSet<NodeId>> = FxHashMap::default();
    for &node in graph.nodes(graph.parent(nodes[0])) {
        let makers = sources(graph, node).into_iter().filter_map(|port| needs.get(&maker(graph, port)));
        let mut own: FxHashSet<NodeId> = makers.flatten().copied().collect();
        own.extend(nodes.contains(&node).then_some(node));
        needs.insert(node, own);
    }
    let has_company = |a: &NodeId| nodes.iter().any(|b| !needs[a].contains(b) && !needs[b].contains(a));
    nodes.iter().copied().filter(|node| matches!(graph.op(*node), Op::Call { .. }) || has_company(node)).collect()
}

/// The constants among a node's sources, and the others.
fn constants_and_arguments(graph: &Graph, node: NodeId) -> (Vec<Port>, Vec<Port>) {
    sources(graph, node).into_iter().partition(|&port| matches!(graph.op(maker(graph, port)), Op::Const(_)))
}

fn function_of(program: &mut Program, owner: FunctionId, node: NodeId, effects: &Effects) -> FunctionId {
    let (name, graph) = (program.function(owner).name.clone(), &program.function(owner).graph);
    let ((constants, arguments), span) = (constants_and_arguments(graph, node), graph.span(node));
    let signature = Signature { params: graph.types(&arguments), results: graph.types(&graph.outputs(node)) };
    let (mut emitter, params) = Emitter::new(&signature.params, span, effects);
    let mut copier = Copier::new(graph, &mut emitter);
    copier.bind(&arguments, &params);
    constants.into_iter().map(|port| maker(graph, port)).chain([node]).for_each(|it| copier.visit(&mut Plain, it));
    let results = copier.all(&graph.outputs(node));
    let body = emitter.finish(&results);
    let id = program.declare(&name, span, signature);
    program.function_mut(id).graph = body;
    id
}

struct Caller(FxHashMap<NodeId, FunctionId>);

impl Rewrite for Caller {
    fn node(&mut self, copier: &mut Copier, node: NodeId) {
        let Some(&function) = self.0.get(&node) else { return copier.copy(self, node) };
        let old = copier.old;
        let arguments = copier.all(&constants_and_arguments(old, node).1);
        let outputs = copier.new.add(Op::Call { function, results: old.types(&old.outputs(node)).into() }, &arguments);
        copier.define(node, &outputs);
    }
}
