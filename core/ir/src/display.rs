//! The IR as text, for tests and for reports of compiler faults.

use std::fmt;

use crate::types::Commas;
use crate::{Const, Function, Graph, Op, Port, Program, Reduction, RegionId};

impl fmt::Display for Port {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "%{}", self.0)
    }
}

impl fmt::Display for Reduction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}{}", self.kind, if self.filtered { " when" } else { "" })
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Op::Const(Const::Real(bits)) => write!(f, "{:?}", f64::from_bits(*bits)),
            Op::Const(Const::Int(value)) => write!(f, "{value}"),
            Op::Const(value) => write!(f, "{value:?}"),
            Op::Unary(op) => write!(f, "{op:?}"),
            Op::Binary(op) => write!(f, "{op:?}"),
            Op::Error(_) => write!(f, "Error"),
            Op::MakeArray(_) => write!(f, "MakeArray"),
            Op::EmptyStream(_) => write!(f, "EmptyStream"),
            Op::Unwrap(_) => write!(f, "Unwrap"),
            Op::MakeUnion { tag, .. } => write!(f, "MakeUnion({tag})"),
            Op::Call { function, .. } => write!(f, "Call @{}", function.index()),
            Op::For(header) => {
                write!(f, "For{}[{}]", if header.ordered { " ordered" } else { "" }, Commas(&header.reductions))
            }
            Op::While(reductions) => write!(f, "While[{}]", Commas(reductions)),
            other => write!(f, "{other:?}"),
        }
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.name, if self.memoize { " memoize" } else { "" })?;
        if self.graph.node_count() > 0 {
            write_region(f, &self.graph, Graph::BODY, 0)?;
        }
        writeln!(f)
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.function_ids().try_for_each(|id| write!(f, "@{} {}", id.index(), self.function(id)))
    }
}

fn write_region(f: &mut fmt::Formatter<'_>, graph: &Graph, region: RegionId, indent: usize) -> fmt::Result {
    let typed =
        |ports: &[Port]| -> Vec<String> { ports.iter().map(|&port| format!("{port}: {}", graph.ty(port))).collect() };
    writeln!(f, " ({}) {{", Commas(&typed(&graph.params(region))))?;
    for &node in graph.nodes(region) {
        let (inputs, outputs) = (graph.inputs(node), typed(&graph.outputs(node)));
        write!(
            f,
            "{:indent$}  {}{}{}",
            "",
            Commas(&outputs),
            if outputs.is_empty() { "" } else { " = " },
            graph.op(node)
        )?;
        if !inputs.is_empty() {
            write!(f, " {}", Commas(&inputs))?;
        }
        graph.regions(node).iter().try_for_each(|&inner| write_region(f, graph, inner, indent + 2))?;
        writeln!(f)?;
    }
    write!(f, "{:indent$}  -> {}\n{:indent$}}}", "", Commas(&graph.results(region)), "")
}
