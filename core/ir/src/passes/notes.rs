//! What the passes did to each loop, and what kept them from doing more.

use std::fmt;

use rustc_hash::FxHashSet;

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
    /// It runs as part of the loop at this span, which has the same range.
    MergedInto(Span),
    /// Its array or stream is stored, for this reason.
    NotFused(&'static str),
    /// Anything else that was done to it.
    Changed(&'static str),
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Remark::FusedInto(_) => f.write_str("fused into its reader"),
            Remark::MergedInto(_) => f.write_str("fused with a later loop over the same range"),
            Remark::NotFused(reason) => write!(f, "not fused: {reason}"),
            Remark::Changed(what) => f.write_str(what),
        }
    }
}

/// Sorts the notes by place, and leaves each once. A pass may run again and fuse what it had refused.
pub(super) fn settle(mut notes: Vec<Note>) -> Vec<Note> {
    let is_fused = |note: &&Note| matches!(note.remark, Remark::FusedInto(_) | Remark::MergedInto(_));
    let mut answered: FxHashSet<Span> = notes.iter().filter(is_fused).map(|note| note.span).collect();
    let mut seen = FxHashSet::default();
    notes.reverse();
    notes.retain(|note| {
        seen.insert(*note) && (!matches!(note.remark, Remark::NotFused(_)) || answered.insert(note.span))
    });
    notes.reverse();
    notes.sort_by_key(|note| (note.span.file, note.span.range.start()));
    notes
}
