//! Compiles the dataflow IR to machine code and runs it on every core.

mod explain;
pub mod live;
mod watchdog;

pub use explain::{LoopReport, explain};
use potok_ir::{FunctionId, Program, Settings, Stop, Value};
pub use watchdog::{Watchdog, default_max_memory};

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Runs the passes, and gives loops their speculative and vectorised versions.
    pub optimise: bool,
    /// Keeps the count that [`Compiled::live_objects`] reads, at some cost to every allocation.
    pub count_objects: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options { optimise: true, count_objects: false }
    }
}

/// A program in machine code.
pub struct Compiled {}

/// Compiles `entry` and all that it calls.
pub fn compile(_program: &Program, _entry: FunctionId, _options: &Options) -> Result<Compiled, Stop> {
    Err(Stop::Internal("the JIT is not built yet".to_owned()))
}

impl Compiled {
    /// Calls the entry function. Streams among the results go on running as they are read.
    pub fn run(&self, _arguments: Vec<Value>, _settings: &Settings) -> Result<Vec<Value>, Stop> {
        Ok(Vec::new())
    }

    /// What was done to each loop, in the order of the source.
    pub fn explain(&self) -> Vec<LoopReport> {
        Vec::new()
    }

    /// How many heap objects the runs of this program still hold: none once all their results are dropped.
    /// It is `None` without [`Options::count_objects`].
    pub fn live_objects(&self) -> Option<isize> {
        None
    }
}
