//! Says what was done to each loop, and what prevented the rest.

use potok_ir::{FunctionId, Program, Span};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoopReport {
    pub span: Span,
    /// Phrases such as "parallel" or "not vectorised: it calls a function".
    pub remarks: Vec<String>,
}

/// As [`Compiled::explain`](crate::Compiled::explain), without making machine code.
pub fn explain(_program: &Program, _entry: FunctionId) -> Vec<LoopReport> {
    Vec::new()
}
