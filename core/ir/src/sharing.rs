//! What a program wants shared among the processes of a cluster. None of it changes a result.

use serde::{Deserialize, Serialize};

use crate::Span;

/// The marks are places in the source, so they outlast the passes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sharing {
    /// The iterations of the loops within these are shared.
    pub loops: Vec<Span>,
    /// Each of these calls, or loops and branches that run in order, may run in a process of its own.
    pub calls: Vec<Span>,
    /// Whether there are several processes. Otherwise the marks mean nothing.
    pub is_on: bool,
    /// Where the language could not do what a mark asks for, and why.
    pub notes: Vec<(Span, String)>,
}

impl Sharing {
    pub fn is_empty(&self) -> bool {
        self.loops.is_empty() && self.calls.is_empty()
    }

    pub fn has_loop(&self, span: Span) -> bool {
        self.is_on && self.loops.iter().any(|mark| mark.contains(span))
    }

    pub fn has_call(&self, span: Span) -> bool {
        self.is_on && self.calls.contains(&span)
    }
}
