//! Replaces calls with the bodies of their functions and lambdas.
//!
//! A function is inlined everywhere or nowhere, and the choice is made from sizes alone, before anything is copied.
//! So each function that is left is built in one walk, and the program grows by a bounded factor.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::Context;
use super::rebuild::{Copier, Rewrite, rebuild};
use super::survey::{Effects, callees, is_flat, is_loop, maker, owners, size};
use crate::{FunctionId, Graph, NodeId, Op, Ports, Program, RegionId, Type};

/// A function of this many nodes costs about as much as its call.
const TINY: usize = 24;
/// How many nodes the further copies of one function may add, where that can pay and where it hardly can.
const HOT_GROWTH: usize = 1600;
const COLD_GROWTH: usize = 200;
/// No function is copied if it has more nodes, even to its only call: very large functions compile slowly.
const LARGE: usize = 3000;
/// A recursive function is inlined into itself until it would have more nodes than this.
const UNFOLDED: usize = 260;
const MAX_UNFOLDINGS: usize = 3;

/// The functions of a program, some with new graphs.
pub(super) struct Bodies<'a> {
    pub program: &'a Program,
    pub replaced: FxHashMap<FunctionId, Graph>,
}

impl Bodies<'_> {
    fn graph(&self, id: FunctionId) -> &Graph {
        self.replaced.get(&id).unwrap_or(&self.program.function(id).graph)
    }
}

/// The functions that `entry` can reach, callees first, in groups that call each other.
pub(super) fn call_order(bodies: &Bodies, entry: FunctionId) -> Vec<Vec<FunctionId>> {
    let mut calls = DiGraph::<FunctionId, ()>::new();
    let mut places: Vec<Option<NodeIndex>> = vec![None; bodies.program.function_ids().len()];
    places[entry.index()] = Some(calls.add_node(entry));
    let mut next = 0;
    while let Some(&caller) = calls.node_weight(NodeIndex::new(next)) {
        for (_, callee) in callees(bodies.graph(caller)) {
            let place = *places[callee.index()].get_or_insert_with(|| calls.add_node(callee));
            calls.add_edge(NodeIndex::new(next), place, ());
        }
        next += 1;
    }
    kosaraju_scc(&calls).into_iter().map(|group| group.into_iter().map(|place| calls[place]).collect()).collect()
}

#[derive(Clone, Default)]
struct Profile {
    calls: usize,
    /// Some call of it may run many times.
    is_hot: bool,
    is_recursive: bool,
    /// Some call of it may go to another process, so it must stay a call.
    is_remote: bool,
    /// With all that is inlined into it.
    size: usize,
    is_inlined: bool,
}

pub(super) struct Inliner<'a> {
    bodies: &'a Bodies<'a>,
    profiles: Vec<Profile>,
    /// The function that is being built, and how many more times it may be inlined into itself.
    unfolding: Option<(FunctionId, usize)>,
    /// Whether the calls that are left then test for the base case first.
    peels: bool,
}

impl<'a> Inliner<'a> {
    pub fn new(bodies: &'a Bodies, order: &[Vec<FunctionId>]) -> Inliner<'a> {
        let program = bodies.program;
        let mut profiles = vec![Profile::default(); program.function_ids().len()];
        for group in order.iter().rev() {
            for &id in group {
                let graph = bodies.graph(id);
                let is_recursive = group.len() > 1 || callees(graph).any(|(_, callee)| callee == id);
                profiles[id.index()].is_recursive = is_recursive;
                let is_hot = is_recursive || profiles[id.index()].is_hot;
                let repeats = |owner| is_loop(graph.op(owner)) || graph.op(owner).is_deferred();
                for (node, callee) in callees(graph) {
                    profiles[callee.index()].calls += 1;
                    profiles[callee.index()].is_remote |= program.sharing.has_call(graph.span(node));
                    profiles[callee.index()].is_hot |= is_hot || owners(graph, graph.parent(node)).any(repeats);
                }
            }
        }
        for &id in order.iter().flatten() {
            let function = program.function(id);
            let inlined = callees(bodies.graph(id)).map(|(_, callee)| &profiles[callee.index()]);
            let added: usize = inlined.filter(|callee| callee.is_inlined).map(|callee| callee.size).sum();
            let profile = &mut profiles[id.index()];
            profile.size = size(bodies.graph(id), Graph::BODY) + added;
            // Streams and functions are worth seeing through, however seldom the call runs.
            let mut types = function.signature.params.iter().chain(&function.signature.results);
            let pays = profile.is_hot || types.any(|ty| matches!(ty, Type::Stream(_) | Type::Function(_)));
            let growth = profile.size * profile.calls.saturating_sub(1);
            let fits = profile.size <= LARGE && growth <= if pays { HOT_GROWTH } else { COLD_GROWTH };
            let must_stay = function.memoize || profile.is_recursive || profile.is_remote;
            profile.is_inlined = !must_stay && (profile.size <= TINY || fits);
        }
        Inliner { bodies, profiles, unfolding: None, peels: false }
    }

    /// The graph of a function, with its calls inlined.
    pub fn build(&mut self, id: FunctionId, effects: &Effects) -> Graph {
        self.unfolding = None;
        rebuild(self.bodies.graph(id), effects, self)
    }

    /// As [`Inliner::build`], with the function inlined into itself too, if that pays.
    pub fn unfold(&mut self, id: FunctionId, effects: &Effects) -> Option<Graph> {
        let graph = self.bodies.graph(id);
        self.unfolding = Some((id, Some(self.unfoldings(id)).filter(|&times| times > 0)?));
        self.peels = !effects.tally(graph).in_region(graph, Graph::BODY) && has_base_case(graph);
        Some(rebuild(graph, effects, self))
    }

    /// Half the calls of a double recursion end at once, and need not be made.
    fn peel(&mut self, copier: &mut Copier, node: NodeId, function: FunctionId) {
        let (arguments, callee) = (copier.inputs(node), self.bodies.graph(function));
        let mut pass = BaseCase { call: copier.old.op(node).clone(), arguments: arguments.clone() };
        let results = Copier::new(callee, copier.new).splice(&mut pass, Graph::BODY, &arguments);
        copier.define(node, &results);
    }

    /// Unfolding pays where a call is most of the work: in a small function of scalars with no loop.
    fn unfoldings(&self, id: FunctionId) -> usize {
        let (function, profile) = (self.bodies.program.function(id), &self.profiles[id.index()]);
        let graph = self.bodies.graph(id);
        let calls = callees(graph).filter(|&(_, callee)| callee == id).count();
        let is_light = !graph.all_nodes().any(|node| is_loop(graph.op(node)) || graph.op(node).is_deferred());
        if calls < 2 || !is_light || function.memoize || !function.signature.results.iter().all(is_flat) {
            return 0;
        }
        let sizes =
            std::iter::successors(Some(profile.size), |size| size.checked_mul(calls)?.checked_add(profile.size));
        sizes.skip(1).take(MAX_UNFOLDINGS).take_while(|&size| size <= UNFOLDED).count()
    }
}

impl Rewrite for Inliner<'_> {
    fn node(&mut self, copier: &mut Copier, node: NodeId) {
        let &Op::Call { function, .. } = copier.old.op(node) else { return copier.copy(self, node) };
        let outer = self.unfolding;
        match &mut self.unfolding {
            Some((id, left @ 1..)) if *id == function => *left -= 1,
            Some((id, 0)) if *id == function && self.peels => return self.peel(copier, node, function),
            _ if self.profiles[function.index()].is_inlined => {}
            _ => return copier.copy(self, node),
        }
        let (arguments, callee) = (copier.inputs(node), self.bodies.graph(function));
        let results = Copier::new(callee, copier.new).splice(self, Graph::BODY, &arguments);
        copier.define(node, &results);
        self.unfolding = outer;
    }
}

fn calls_in(graph: &Graph, region: RegionId) -> bool {
    graph.nodes_within(region).any(|node| matches!(graph.op(node), Op::Call { .. } | Op::Apply))
}

/// The `If` that gives a region's results, if nothing before it calls.
fn final_choice(graph: &Graph, region: RegionId) -> Option<NodeId> {
    let (&last, before) = graph.nodes(region).split_last()?;
    let is_light =
        |&node: &NodeId| graph.regions(node).is_empty() && !matches!(graph.op(node), Op::Call { .. } | Op::Apply);
    (*graph.op(last) == Op::If && graph.outputs(last) == graph.results(region) && before.iter().all(is_light))
        .then_some(last)
}

fn has_base_case(graph: &Graph) -> bool {
    final_choice(graph, Graph::BODY)
        .is_some_and(|choice| graph.regions(choice).iter().any(|&arm| !calls_in(graph, arm)))
}

/// Copies a function's tests and base cases, and calls it in every other case.
struct BaseCase {
    call: Op,
    arguments: Ports,
}

impl Rewrite for BaseCase {
    fn region(&mut self, copier: &mut Copier, region: RegionId) -> Ports {
        if calls_in(copier.old, region) && final_choice(copier.old, region).is_none() {
            return copier.new.add(self.call.clone(), &self.arguments);
        }
        copier.copy_region(self, region)
    }
}

/// Inlines each call of a lambda that is in sight and does not call itself.
pub(super) fn lambdas(graph: &Graph, context: &mut Context) -> Option<Graph> {
    let mut pass = Lambdas { budget: HOT_GROWTH + graph.node_count() };
    graph.all_nodes().any(|node| pass.callee(graph, node).is_some()).then(|| rebuild(graph, context.effects, &mut pass))
}

struct Lambdas {
    budget: usize,
}

impl Lambdas {
    fn callee(&self, graph: &Graph, node: NodeId) -> Option<RegionId> {
        let lambda = maker(graph, (*graph.op(node) == Op::Apply).then(|| graph.inputs(node)[0])?);
        let body = (*graph.op(lambda) == Op::Lambda).then(|| graph.regions(lambda)[0])?;
        (size(graph, body) <= self.budget && graph.users(graph.params(body)[0]).next().is_none()).then_some(body)
    }
}

impl Rewrite for Lambdas {
    fn node(&mut self, copier: &mut Copier, node: NodeId) {
        let Some(body) = self.callee(copier.old, node) else { return copier.copy(self, node) };
        self.budget -= size(copier.old, body);
        let arguments = copier.inputs(node);
        let results = copier.splice(self, body, &arguments);
        copier.define(node, &results);
    }
}
