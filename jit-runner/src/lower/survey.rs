//! What is asked of a graph before it is lowered.

use potok_ir::{Binary, Function, FunctionId, Graph, NodeId, Op, Port, Program, Reduce, Reduction, RegionId, Type};
use rustc_hash::FxHashSet;

use super::Lowerer;
use super::tables::is_plain;

fn mentions(program: &Program, ty: &Type, test: fn(&Type) -> bool, seen: &mut Vec<u32>) -> bool {
    test(ty)
        || match ty {
            Type::Array(_, element) | Type::Stream(element) => mentions(program, element, test, seen),
            Type::Record(parts) | Type::Union(parts) => parts.iter().any(|part| mentions(program, part, test, seen)),
            Type::Recursive(id) if !seen.contains(id) => {
                seen.push(*id);
                mentions(program, program.recursive_type(*id), test, seen)
            }
            _ => false,
        }
}

pub fn holds_code(program: &Program, ty: &Type) -> bool {
    mentions(program, ty, |ty| matches!(ty, Type::Stream(_) | Type::Function(_)), &mut Vec::new())
}

pub fn is_remembered(program: &Program, function: &Function) -> bool {
    function.memoize && !function.signature.params.iter().any(|ty| holds_code(program, ty))
}

/// For each function, the parameters that it only reads, so that calls need not count references to them.
pub fn lent_params(program: &Program) -> Vec<Vec<bool>> {
    let functions = || program.function_ids().map(|id| (id, program.function(id)));
    let mut lent: Vec<Vec<bool>> = Vec::new();
    for (id, function) in functions() {
        let graph = &function.graph;
        let only_read = |(position, &param): (usize, &Port)| {
            let reads = |user: NodeId| match graph.op(user) {
                Op::Index
                | Op::Lower(_)
                | Op::Extent(_)
                | Op::IsError
                | Op::IsTag(_)
                | Op::Payload(_)
                | Op::Unwrap(_) => true,
                Op::Call { function, .. } => *function == id && graph.input(user, position) == Some(param),
                _ => false,
            };
            !function.memoize
                && !is_plain(graph.ty(param))
                && !holds_code(program, graph.ty(param))
                && graph.users(param).all(reads)
        };
        lent.push(graph.params(Graph::BODY).iter().enumerate().map(only_read).collect());
    }
    // After a tail call nobody is left to release what was lent, unless it was lent to the caller in turn.
    for (id, function) in functions() {
        let graph = &function.graph;
        let lambdas =
            graph.all_nodes().filter(|&node| *graph.op(node) == Op::Lambda).map(|node| graph.regions(node)[0]);
        for (region, call) in
            lambdas.chain([Graph::BODY]).flat_map(|it| graph.tail_calls(it).into_iter().map(move |call| (it, call)))
        {
            let Op::Call { function: callee, .. } = graph.op(call) else { continue };
            for (position, argument) in graph.inputs(call).into_iter().enumerate() {
                lent[callee.index()][position] &=
                    *callee == id && region == Graph::BODY && graph.params(region)[position] == argument;
            }
        }
    }
    lent
}

pub fn has_loop(graph: &Graph, region: RegionId) -> bool {
    graph.nodes_within(region).any(|node| matches!(graph.op(node), Op::For(_) | Op::While(_)))
}

impl Lowerer<'_> {
    /// Why a loop has no speculative version. `in_place` are the arrays that it may change.
    pub fn obstacle(&self, node: NodeId, reductions: &[Reduction], in_place: &FxHashSet<Port>) -> Option<&'static str> {
        let (graph, outputs) = (self.graph, self.graph.outputs(node));
        if self.source.plan.leading.contains(&node) {
            return Some("the ranks share the work inside it");
        }
        for (reduction, &output) in reductions.iter().rev().zip(outputs.iter().rev()) {
            let ty = graph.ty(output);
            let term = if let Reduce::List | Reduce::Grid = reduction.kind { ty.element().unwrap_or(ty) } else { ty };
            if !is_plain(term) {
                return Some("its terms are arrays, or hold references");
            }
        }
        let can_call = |function: FunctionId| self.source.plain[function.index()].is_some_and(|it| !it.could_share);
        graph.regions(node).iter().find_map(|&region| obstacle_in(graph, region, in_place, &can_call))
    }
}

/// What keeps a region from being speculative code.
pub fn obstacle_in(
    graph: &Graph,
    region: RegionId,
    in_place: &FxHashSet<Port>,
    can_call: &dyn Fn(FunctionId) -> bool,
) -> Option<&'static str> {
    graph.nodes_within(region).find_map(|inner| match graph.op(inner) {
        Op::Call { function, .. } if can_call(*function) => None,
        Op::Call { .. } | Op::Apply => Some("it calls a function that was not inlined"),
        Op::Replace if in_place.contains(&graph.inputs(inner)[0]) => None,
        Op::MakeArray(_) | Op::Replace | Op::Rebase | Op::Slice | Op::Concat | Op::Append => Some("it makes arrays"),
        Op::MakeUnion { .. } | Op::Wrap(_) | Op::Lambda => Some("it makes unions, lists or functions"),
        Op::EmptyStream(_) | Op::Next | Op::Unfold | Op::Delay => Some("it uses streams"),
        Op::Timed | Op::Probe(_) => Some("it is watched"),
        Op::Foreign(_) => Some("it calls foreign code"),
        Op::For(_) | Op::While(_) => {
            let ports = graph.outputs(inner).into_iter().chain(graph.inputs(inner));
            ports.into_iter().any(|port| !is_plain(graph.ty(port))).then_some("it makes arrays")
        }
        _ => None,
    })
}

/// The ports of a region that depend on `port` through nodes that `passes` accepts.
pub fn dependents(graph: &Graph, region: RegionId, port: Port, passes: fn(&Op) -> bool) -> FxHashSet<Port> {
    let mut found = FxHashSet::from_iter([port]);
    for node in graph.nodes_within(region).filter(|&node| passes(graph.op(node))) {
        let captures = graph.regions(node).iter().flat_map(|&inner| graph.captures(inner));
        if graph.inputs(node).into_iter().chain(captures).any(|input| found.contains(&input)) {
            found.extend(graph.outputs(node));
        }
    }
    found
}

/// Whether an innermost loop tests or divides its index, so that it gains from running in segments.
pub fn has_boundaries(graph: &Graph, region: RegionId, index: Port) -> bool {
    let shifted =
        dependents(graph, region, index, |op| matches!(op, Op::Binary(Binary::Add | Binary::Sub) | Op::Guard));
    let bounds = |node: NodeId| match graph.op(node) {
        Op::Binary(op) if op.is_comparison() || matches!(op, Binary::Min | Binary::Max | Binary::Div | Binary::Rem) => {
            graph.inputs(node).iter().any(|port| shifted.contains(port))
        }
        _ => false,
    };
    !has_loop(graph, region) && graph.nodes_within(region).any(bounds)
}
