//! The reference evaluator: runs the graph as it is, node by node, on one thread.
//!
//! It is the oracle for every pass and back end, so it stays simple. Its one refinement is to let go of each value at
//! its last use, without which replacing an element would copy the array and a stream would never be freed.

mod calls;
mod foreign;
mod loops;
mod machine;
mod operations;
mod plan;
mod reductions;
mod streams;
#[cfg(test)]
mod tests;

pub(crate) use plan::with_room;

use crate::{FunctionId, Program, Settings, Stop, Value};

/// Calls `entry`. Streams among the results go on running as they are read.
pub fn run(
    program: &Program,
    entry: FunctionId,
    arguments: Vec<Value>,
    settings: &Settings,
) -> Result<Vec<Value>, Stop> {
    machine::Machine::new(program, settings, false).call_function(entry, arguments)
}

/// As [`run`], and every error value that the program makes carries its [`Origin`](crate::Origin).
pub fn trace(
    program: &Program,
    entry: FunctionId,
    arguments: Vec<Value>,
    settings: &Settings,
) -> Result<Vec<Value>, Stop> {
    machine::Machine::new(program, settings, true).call_function(entry, arguments)
}
