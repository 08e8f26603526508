//! What makes a program well formed:
//!
//! 1. every function has a graph, whose parameters and results are those of its signature;
//! 2. every input has one source, and the types along each wire follow the node's rule;
//! 3. there is no cycle;
//! 4. no wire leaves a region, and none enters it from a node that stands after its owner;
//! 5. every region but the body has one owner;
//! 6. calls and recursive types agree with the program's tables.

use petgraph::algo::toposort;

use crate::typing::output_types;
use crate::{Function, Graph, NodeId, Op, Program, Type};

/// Names the first fault and shows the function that has it.
pub fn verify(program: &Program) -> Result<(), String> {
    program.function_ids().map(|id| program.function(id)).try_for_each(|function| {
        if function.graph.node_count() == 0 {
            return Err(format!("`{}` has no graph", function.name));
        }
        verify_function(program, function).map_err(|fault| format!("{fault}, in\n{function}"))
    })
}

pub(crate) fn verify_function(program: &Program, function: &Function) -> Result<(), String> {
    let graph = &function.graph;
    let (params, results) = (graph.types(&graph.params(Graph::BODY)), graph.types(&graph.results(Graph::BODY)));
    if params != function.signature.params || results != function.signature.results {
        return Err("the body does not fit the signature".to_owned());
    }
    toposort(&graph.nodes, None).map_err(|cycle| format!("node {} is on a cycle", cycle.node_id().index()))?;
    graph.all_nodes().try_for_each(|node| {
        verify_node(program, graph, node)
            .map_err(|fault| format!("node {} ({:?}) {fault}", node.index(), graph.op(node)))
    })
}

fn verify_node(program: &Program, graph: &Graph, node: NodeId) -> Result<(), &'static str> {
    let require = |holds: bool, fault: &'static str| if holds { Ok(()) } else { Err(fault) };
    let inputs = graph.inputs(node);
    for &input in &inputs {
        // Regions are built one inside another, so a region's nodes are a run of numbers.
        let source = graph.source(input).0;
        let end = graph.regions[graph.parent(source).index()].results;
        require(source < node && node <= end, "takes a wire that escapes its region")?;
    }
    for &region in graph.regions(node) {
        require(graph.owner(region) == Some(node), "shares a region with another node")?;
        let end = graph.regions[graph.parent(node).index()].params;
        require(graph.regions[region.index()].params > end, "owns a region that was built outside its own")?;
    }
    let outputs = graph.types(&graph.outputs(node));
    match graph.op(node) {
        Op::Params => {
            let region = graph.parent(node);
            return require(region == Graph::BODY || graph.owner(region).is_some(), "opens a region that nothing owns");
        }
        Op::Results => return Ok(()),
        Op::Call { function, .. } => {
            let signature = &program.function(*function).signature;
            require(
                signature.params == graph.types(&inputs) && signature.results == outputs,
                "does not fit its callee",
            )?;
        }
        Op::Wrap(id) => require(program.recursive_type(*id) == graph.ty(inputs[0]), "wraps another type")?,
        Op::Unwrap(ty) => {
            let fits = matches!(graph.ty(inputs[0]), Type::Recursive(id) if program.recursive_type(*id) == ty);
            require(fits, "unwraps another type")?;
        }
        _ => {}
    }
    require(output_types(graph, graph.op(node), &inputs, graph.regions(node)) == Some(outputs), "is ill-typed")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Builder, Port, Signature, Span};

    fn verdict(build: impl FnOnce(&mut Builder, Port) -> Port) -> Result<(), String> {
        let mut program = Program::default();
        let id =
            program.declare("f", Span::default(), Signature { params: vec![Type::Bool], results: vec![Type::Int] });
        let (mut builder, params) = Builder::new(&[Type::Bool], Span::default());
        let result = build(&mut builder, params[0]);
        program.function_mut(id).graph = builder.finish(&[result]);
        verify(&program)
    }

    /// Builds an `If`, and gives its output and a port from inside its first branch.
    fn branch(builder: &mut Builder, condition: Port) -> (Port, Port) {
        let outer = builder.int(1);
        builder.open(&[]);
        let inner = builder.int(2);
        let then = builder.close(&[inner]);
        builder.open(&[]);
        let otherwise = builder.close(&[outer]);
        (builder.nest(Op::If, &[condition], &[then, otherwise])[0], inner)
    }

    #[test]
    fn a_wire_may_enter_a_region_but_not_leave_it() {
        assert_eq!(verdict(|builder, condition| branch(builder, condition).0), Ok(()));
        assert!(verdict(|builder, condition| branch(builder, condition).1).unwrap_err().contains("escapes"));
    }

    #[test]
    fn results_must_fit_the_signature() {
        assert!(verdict(|builder, _| builder.real(1.0)).unwrap_err().contains("signature"));
    }

    #[test]
    fn a_region_needs_an_owner() {
        let orphan = |builder: &mut Builder, _| {
            builder.open(&[]);
            builder.close(&[]);
            builder.int(1)
        };
        assert!(verdict(orphan).unwrap_err().contains("nothing owns"));
    }
}
