//! Decides which of the marked loops and calls the ranks share.
//!
//! Only code that all ranks run in step can be shared: not what runs on several threads, on demand, or from memory.

use potok_ir::{FunctionId, Graph, NodeId, Op, Port, Program, Reduce, Type};
use rustc_hash::FxHashSet;

use super::Copies;
use super::flows::{Surveyor, follow, owners};
use crate::explain::Remarks;
use crate::lower::survey::holds_code;
use crate::lower::tables::is_plain;
use crate::lower::versions;

/// For one function.
#[derive(Default)]
pub struct Plan {
    pub loops: FxHashSet<NodeId>,
    pub calls: FxHashSet<NodeId>,
    /// The branches and ordered loops around those, and the calls that lead to any.
    pub leading: FxHashSet<NodeId>,
    /// The arrays of which a rank may hold only some rows.
    pub split: FxHashSet<Port>,
}

impl Plan {
    /// Whether the function talks to other ranks.
    pub fn is_shared(&self) -> bool {
        !self.loops.is_empty() || !self.calls.is_empty() || !self.leading.is_empty()
    }
}

/// Whether the regions of a node run at once, one after another, on its own thread.
fn is_sequential(op: &Op) -> bool {
    match op {
        Op::For(header) => header.ordered && !header.disjoint,
        _ => matches!(op, Op::If | Op::While(_) | Op::Timed),
    }
}

pub fn is_in_step(graph: &Graph, node: NodeId) -> bool {
    owners(graph, node).all(|owner| is_sequential(graph.op(owner)))
}

pub fn calls(graph: &Graph) -> impl Iterator<Item = (NodeId, FunctionId)> {
    let callee = |node| if let Op::Call { function, .. } = graph.op(node) { Some((node, *function)) } else { None };
    graph.all_nodes().filter_map(callee)
}

pub fn is_marked(program: &Program, graph: &Graph, node: NodeId) -> bool {
    match graph.op(node) {
        Op::For(_) | Op::While(_) => program.sharing.has_loop(graph.span(node)),
        Op::Call { .. } => program.sharing.has_call(graph.span(node)),
        _ => false,
    }
}

/// Why values of these types cannot go to another rank.
pub fn unsendable(program: &Program, types: &[Type]) -> Option<&'static str> {
    let keeps_foreign_values = || {
        let mut graphs = program.function_ids().map(|id| &program.function(id).graph);
        graphs.any(|graph| {
            let makes_object = |node| !graph.types(&graph.outputs(node)).iter().all(is_dense);
            graph.all_nodes().any(|node| matches!(graph.op(node), Op::Foreign(_)) && makes_object(node))
        })
    };
    if types.iter().any(|ty| holds_code(program, ty)) {
        return Some("it gives streams or functions");
    }
    (!types.iter().all(is_dense) && keeps_foreign_values()).then_some("its results may hold foreign values")
}

fn is_dense(ty: &Type) -> bool {
    is_plain(if let Type::Array(_, element) = ty { element } else { ty })
}

fn obstacle(program: &Program, graph: &Graph, node: NodeId) -> Option<&'static str> {
    let (Op::For(header), false) = (graph.op(node), is_sequential(graph.op(node))) else {
        return Some("its iterations depend on each other");
    };
    let (types, state) = (graph.types(&graph.outputs(node)), graph.input_count(node) - 2 * usize::from(header.rank));
    let mut totals = header.reductions.iter().zip(&types[state..]);
    let adds_reals = totals.any(|(it, ty)| *ty == Type::Real && matches!(it.kind, Reduce::Sum | Reduce::Product));
    if header.ordered && (adds_reals || (0..state).any(|slot| versions::of_state(graph, node, slot).is_none())) {
        return Some("its iterations depend on each other");
    }
    let mut surveyor = Surveyor::new(graph, node, true);
    graph.params(graph.regions(node)[0])[header.rank.into()..].iter().for_each(|&array| surveyor.add(array, true));
    let reach = surveyor.reach;
    if !reach.arrays.iter().flat_map(|access| &access.writes).all(|&row| reach.follows_index(row)) {
        return Some("its iterations may write to the same rows");
    }
    unsendable(program, &types)
}

fn plan(program: &Program, graph: &Graph, function_is_in_step: bool, remarks: &mut Remarks) -> Plan {
    let (mut plan, mut refused) = (Plan::default(), Vec::new());
    // Outer nodes come first.
    for node in graph.all_nodes().rev() {
        let is_call = matches!(graph.op(node), Op::Call { .. });
        let is_marked_task = |owner| !is_sequential(graph.op(owner)) && program.sharing.has_loop(graph.span(owner));
        // A loop that has become a function of its own is dealt out as a whole.
        let is_dealt = !is_call && is_sequential(graph.op(node)) && program.sharing.has_call(graph.span(node));
        if !is_marked(program, graph, node) || is_dealt || owners(graph, node).any(is_marked_task) {
            continue;
        }
        let obstacle = if !function_is_in_step || !is_in_step(graph, node) {
            Some("it may run inside other parallel work, a stream, a function value or a remembered call")
        } else if is_call {
            unsendable(program, &graph.types(&graph.outputs(node)))
        } else {
            obstacle(program, graph, node)
        };
        match obstacle {
            Some(obstacle) => refused.push((node, obstacle)),
            None if is_call => _ = plan.calls.insert(node),
            None => _ = plan.loops.insert(node),
        }
    }
    plan.leading = plan.loops.iter().chain(&plan.calls).flat_map(|&node| owners(graph, node)).collect();
    for (node, obstacle) in refused.into_iter().filter(|(node, _)| !plan.leading.contains(node)) {
        remarks.add(graph.span(node), format!("not shared among the ranks: {obstacle}"));
    }
    let made = plan.loops.iter().flat_map(|&node| graph.outputs(node));
    let made = made.filter(|&port| matches!(graph.ty(port), Type::Array(_, element) if is_plain(element)));
    plan.split = follow(graph, made.collect(), |_| true, |_, _| {});
    plan
}

/// A plan for each function.
pub fn plans(program: &Program, entry: FunctionId, copies: &Copies, remarks: &mut Remarks) -> Vec<Plan> {
    let graph = |id: FunctionId| &program.function(id).graph;
    let no_plans = || program.function_ids().map(|_| Plan::default()).collect();
    if !program.sharing.is_on || program.sharing.is_empty() {
        return no_plans();
    }
    if program.function(entry).signature.params.iter().any(|ty| holds_code(program, ty)) {
        for &span in program.sharing.loops.iter().chain(&program.sharing.calls) {
            remarks.add(span, "not shared among the ranks: the program reads a stream");
        }
        return no_plans();
    }
    let own =
        |id| if copies.has_copy(id) { Plan::default() } else { plan(program, graph(id), copies.is_copy(id), remarks) };
    let mut plans: Vec<Plan> = program.function_ids().map(own).collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for id in program.function_ids() {
            for (node, callee) in calls(graph(id)) {
                if plans[callee.index()].is_shared() && plans[id.index()].leading.insert(node) {
                    plans[id.index()].leading.extend(owners(graph(id), node));
                    changed = true;
                }
            }
        }
    }
    plans
}
