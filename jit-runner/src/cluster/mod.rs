//! Several processes, the ranks, that run one program together.
//!
//! Every rank runs all of the program, but does only its part of a shared loop. An array that such a loop makes has its
//! whole range of addresses on every rank, and only the rows that a rank has made or fetched take memory there.
//!
//! Invariant: all ranks come to the same shared loops in the same order, with the same values. So each works out by
//! itself who holds which rows and who needs them, and no message asks for anything.

mod holdings;
mod reach;
mod team;

pub(crate) use holdings::{Holdings, Move, Rows, Strip};
pub(crate) use reach::{Access, Bound, Reach};
pub(crate) use team::Team;

/// How ranks talk. Every rank calls `all_gather` and `broadcast` at the same points.
pub trait Transport: Send + Sync {
    /// From 0.
    fn rank(&self) -> usize;

    fn ranks(&self) -> usize;

    /// What each rank has given, by rank.
    fn all_gather(&self, own: &[u8]) -> Vec<Vec<u8>>;

    /// Fills `bytes` with those of `root`.
    fn broadcast(&self, root: usize, bytes: &mut [u8]);

    /// Sends to and receives from the ranks named, all at once. Messages between two ranks keep their order.
    fn exchange(&self, sends: Vec<(usize, &[u8])>, receives: Vec<(usize, &mut [u8])>);
}
