//! What the passes did to each loop, and what kept them from doing more.

use std::fmt;

use crate::Span;

/// A remark on the loop that was written at `span`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Note {
    pub span: Span,
    pub remark: Remark,
}

/// It prints as a phrase that follows the loop's place, such as "unrolled".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Remark {
    /// Its elements are computed where the code at this span reads them, and never stored.
    FusedInto(Span),
    /// Its array or stream is stored, for this reason.
    NotFused(&'static str),
    /// Anything else that was done to it.
    Changed(&'static str),
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Remark::FusedInto(_) => f.write_str("fused into its reader"),
            Remark::NotFused(reason) => write!(f, "not fused: {reason}"),
            Remark::Changed(what) => f.write_str(what),
        }
    }
}
