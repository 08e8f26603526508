//! From checked bodies to the dataflow graph.

use std::sync::Arc;

use potok_lang::{Executable, Watch};
use potok_syntax::Diagnostic;

use crate::analysis::SisalAnalysis;
use crate::hir::Body;
use crate::names::ProcId;

pub enum Root {
    Procedure(ProcId),
    Expressions(Arc<Body>),
}

pub fn compile(_: &SisalAnalysis, _: Root, _: Option<Watch>) -> Result<Executable, Vec<Diagnostic>> {
    Err(Vec::new())
}
