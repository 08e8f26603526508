//! Rewrites a program into a faster one that prints the same bits, error values included.
//!
//! A pass looks for work first, and builds a new graph only if it finds some. It writes through an emitter that folds
//! constants, shares common subexpressions and knows the shapes of built arrays; dead code is swept after each.
//! Asserts and probes keep their number and order.

mod dead;
mod detach;
mod emit;
mod facts;
mod fold;
mod fuse;
mod hoist;
mod inline;
mod literals;
mod merge;
mod notes;
mod order;
mod outline;
mod pipeline;
mod pull;
mod rebuild;
mod records;
mod shapes;
mod sink;
mod survey;
mod tail;
mod unroll;

use rustc_hash::FxHashMap;

pub use facts::Facts;
pub use notes::{Note, Remark};

use crate::verify::verify_function;
use crate::{Function, FunctionId, Graph, Op, Program, Span};
use inline::{Bodies, Inliner, call_order};
use survey::Effects;

/// A program after the passes.
#[derive(Clone, Debug)]
pub struct Optimised {
    pub program: Program,
    pub entry: FunctionId,
    /// For each function, a graph of it that has been inlined into itself, for work that stays on one thread. In it
    /// the calls no longer stand side by side.
    pub unfolded: Vec<Option<Graph>>,
    pub notes: Vec<Note>,
    /// The names of the passes that changed something.
    pub applied: Vec<&'static str>,
}

/// Gives nothing where it would change nothing.
type Pass = fn(&Graph, &mut Context) -> Option<Graph>;

/// What is done to each function after inlining: a name, a pass, and how often it may run while it finds work.
const PIPELINE: &[(&str, Pass, usize)] = &[
    ("inline lambdas", inline::lambdas, 3),
    ("streams to loops", pipeline::into_loops, 1),
    ("pull streams", pull::steps, 12),
    ("split records", records::split, 1),
    ("simplify", simplify, 1),
    ("unroll", unroll::short_loops, 2),
    ("fuse", fuse::producers, 3),
    ("merge", merge::siblings, 1),
    ("fuse", fuse::producers, 1),
    ("hoist", hoist::invariants, 1),
    ("sink", sink::into_branches, 1),
    ("split long literals", literals::in_pieces, 1),
    ("read shapes early", hoist::shapes, 1),
    ("read before updating", order::reads_first, 1),
    ("detach rows", detach::rows, 1),
];

/// Optimises `entry` and all that it calls. The other functions are dropped.
pub fn optimise(program: &Program, entry: FunctionId) -> Optimised {
    let reach = |program| call_order(&Bodies { program, replaced: FxHashMap::default() }, entry).concat();
    let deals_calls = program.sharing.is_on && !program.sharing.calls.is_empty();
    let outlined = deals_calls.then(|| outline::marked(program, &reach(program)));
    let program = outlined.as_ref().unwrap_or(program);
    let (mut bodies, reached) = (Bodies { program, replaced: FxHashMap::default() }, reach(program));
    let effects = Effects::of(program, &reached);
    let mut context = Context { program, effects: &effects, notes: Vec::new(), applied: Vec::new() };
    for &id in &reached {
        if let Some(graph) = tail::into_loop(id, program.function(id), &effects) {
            bodies.replaced.insert(id, context.accept("tail calls to loops", id, graph));
        }
    }
    let mut inliner = Inliner::new(&bodies, &call_order(&bodies, entry));
    // The functions that are still called, each with its number in the new program.
    let (mut kept, mut numbers) = (vec![entry], FxHashMap::from_iter([(entry, FunctionId::new(0))]));
    let (mut functions, mut unfolded) = (Vec::new(), Vec::new());
    while let Some(&id) = kept.get(functions.len()) {
        let mut graph = context.run_pipeline(id, inliner.build(id, &effects));
        let mut twin = inliner.unfold(id, &effects).map(|graph| context.run_pipeline(id, graph));
        for node in twin.iter_mut().chain([&mut graph]).flat_map(|graph| graph.nodes.node_weights_mut()) {
            if let Op::Call { function, .. } = &mut node.op {
                *function = *numbers.entry(*function).or_insert_with(|| {
                    kept.push(*function);
                    FunctionId::new(kept.len() - 1)
                });
            }
        }
        unfolded.push(twin);
        functions.push(with_graph(program.function(id), graph));
    }
    let (notes, applied) = (notes::settle(context.notes), context.applied);
    Optimised { program: program.with_functions(functions), entry: FunctionId::new(0), unfolded, notes, applied }
}

fn with_graph(function: &Function, graph: Graph) -> Function {
    let Function { name, span, signature, memoize, .. } = function;
    Function { name: name.clone(), span: *span, signature: signature.clone(), memoize: *memoize, graph }
}

/// Folds what the last pass brought into sight only as it finished.
fn simplify(graph: &Graph, context: &mut Context) -> Option<Graph> {
    Some(rebuild::rebuild(graph, context.effects, &mut rebuild::Plain))
}

struct Context<'a> {
    program: &'a Program,
    effects: &'a Effects,
    notes: Vec<Note>,
    applied: Vec<&'static str>,
}

impl Context<'_> {
    fn note(&mut self, span: Span, remark: Remark) {
        self.notes.push(Note { span, remark });
    }

    fn run_pipeline(&mut self, id: FunctionId, inlined: Graph) -> Graph {
        let mut graph = self.accept("inline", id, inlined);
        for &(name, pass, rounds) in PIPELINE {
            for _ in 0..rounds {
                let Some(changed) = pass(&graph, self) else { break };
                graph = self.accept(name, id, changed);
            }
        }
        graph
    }

    /// Takes what a pass has made of a function.
    fn accept(&mut self, pass: &'static str, id: FunctionId, graph: Graph) -> Graph {
        if !self.applied.contains(&pass) {
            self.applied.push(pass);
        }
        self.check(pass, id, &graph);
        let graph = dead::sweep(graph, self.effects);
        self.check("sweep", id, &graph);
        graph
    }

    fn check(&self, pass: &str, id: FunctionId, graph: &Graph) {
        if cfg!(debug_assertions)
            && let Err(fault) = verify_function(self.program, &with_graph(self.program.function(id), graph.clone()))
        {
            panic!("the pass `{pass}` broke the graph: {fault}");
        }
    }
}
