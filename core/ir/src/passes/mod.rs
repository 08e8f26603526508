//! Rewrites a program into a faster one that prints the same bits, error values included.

mod notes;

pub use notes::{Note, Remark};

use crate::{FunctionId, Program};

/// A program after the passes.
#[derive(Clone, Debug)]
pub struct Optimised {
    pub program: Program,
    pub entry: FunctionId,
    pub notes: Vec<Note>,
}

/// Optimises `entry` and all that it calls.
pub fn optimise(program: &Program, entry: FunctionId) -> Optimised {
    Optimised { program: program.clone(), entry, notes: Vec::new() }
}
