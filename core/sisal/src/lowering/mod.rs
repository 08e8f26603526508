//! From the checked program to the dataflow IR.
//!
//! Only what the root reaches is lowered, and a generic procedure once for each use. Arrays, streams and reductions
//! have no run-time library of their own: they become the IR's loops, so that the passes can fuse them.

mod arrays;
mod calls;
mod classic;
mod constructors;
mod cursors;
mod emit;
mod exprs;
mod foreign;
mod grids;
mod instances;
mod loops;
mod nests;
mod placements;
mod probes;
mod ranges;
mod reductions;
mod shapes;
mod streams;
mod types;
mod uses;

use std::sync::Arc;

use potok_ir::{Builder, Port};
use potok_lang::{Executable, Watch};
use potok_syntax::Diagnostic;

use crate::analysis::SisalAnalysis;
use crate::hir::Body;
use crate::names::ProcId;
use instances::{Generics, Linker};
use probes::Probes;
pub(crate) use shapes::entry_io;

/// Where a run begins.
pub(crate) enum Root {
    Procedure(ProcId),
    Expressions(Arc<Body>),
}

pub(crate) fn compile(
    analysis: &SisalAnalysis,
    root: Root,
    watch: Option<Watch>,
) -> Result<Executable, Vec<Diagnostic>> {
    let (program, entry) = Linker::new(analysis, watch).link(&root)?;
    let io = Box::new(entry_io(analysis, &root));
    debug_assert_eq!(potok_ir::verify(&program), Ok(()));
    Ok(Executable { program, entry, io, warnings: Vec::new() })
}

/// Builds the graph of one function.
struct Lowerer<'a, 'l> {
    linker: &'a mut Linker<'l>,
    body: &'a Body,
    generics: &'a Generics,
    builder: Builder,
    /// What each local stands for at this point. Code that is lowered twice binds its locals twice.
    locals: Vec<Option<Port>>,
    probes: Probes,
}

/// Runs `work` with enough stack for one more level of a tree.
fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, work)
}
