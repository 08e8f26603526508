//! Compiles the dataflow IR to machine code and runs it on every core.

mod backend;
mod cluster;
mod code;
pub mod cpp;
mod explain;
pub mod foreign;
pub mod live;
mod lower;
mod memory;
mod runtime;
mod signals;
mod watchdog;

use std::sync::Arc;
use std::sync::atomic::Ordering;

use backend::Machine;
pub use cluster::Transport;
pub use explain::{LoopReport, explain};
pub use memory::Guarded;
use potok_ir::{FunctionId, Program, Settings, Stop, Value};
use runtime::{Run, Word};
pub use signals::survive_file_size_limit;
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
pub struct Compiled(Arc<Machine>);

/// Compiles `entry` and all that it calls. The careful versions of loops wait until a run needs them.
pub fn compile(program: &Program, entry: FunctionId, options: &Options) -> Result<Compiled, Stop> {
    let machine = Machine::new(lower::lower(program, entry, options))?;
    let tasks =
        machine.tables.tasks.iter().filter(|task| task.is_reached).map(|task| task.fast.unwrap_or(task.careful));
    tasks.chain([machine.tables.start]).try_for_each(|unit| machine.entry(unit).map(drop))?;
    Ok(Compiled(Arc::new(machine)))
}

impl Compiled {
    /// Calls the entry function. Streams among the results go on running as they are read.
    pub fn run(&self, arguments: Vec<Value>, settings: &Settings) -> Result<Vec<Value>, Stop> {
        self.run_on(None, arguments, settings)
    }

    /// Whether ranks have any work to share. That takes marks in [`Program::sharing`], switched on.
    pub fn is_shared(&self) -> bool {
        self.0.tables.is_shared
    }

    /// As [`Compiled::run`], on every rank of a transport together. Only rank 0 gives arguments; all get the results.
    pub fn run_on(
        &self,
        transport: Option<Arc<dyn Transport>>,
        arguments: Vec<Value>,
        settings: &Settings,
    ) -> Result<Vec<Value>, Stop> {
        let tables = &self.0.tables;
        let signature = &tables.program.function(tables.entry).signature;
        if arguments.len() != signature.params.len() && transport.as_ref().is_none_or(|it| it.rank() == 0) {
            return Err(Stop::Internal("the entry function takes another number of arguments".to_owned()));
        }
        let mut given = Vec::new();
        for (ty, value) in signature.params.iter().zip(arguments) {
            runtime::to_cells(tables, ty, &value, &mut given)?;
            value.dispose();
        }
        let mut results: Vec<Word> = vec![0; signature.results.iter().map(|ty| tables.words(ty)).sum()];
        let run = Run::new(self.0.clone(), settings, transport);
        run.share_arguments(&mut given)?;
        let frames = [given.as_ptr() as Word, results.as_mut_ptr() as Word, 0, 0];
        run.start(|worker| worker.call(tables.start, frames).then_some(()))?;
        let mut cells = &results[..];
        Ok(signature.results.iter().map(|ty| runtime::from_cells(&run, ty, &mut cells, true)).collect())
    }

    /// What was done to each loop, in the order of the source.
    pub fn explain(&self) -> Vec<LoopReport> {
        self.0.tables.remarks.reports()
    }

    /// How many heap objects the runs of this program still hold: none once all their results are dropped.
    /// It is `None` without [`Options::count_objects`].
    pub fn live_objects(&self) -> Option<isize> {
        self.0.tables.census.as_ref().map(|census| census.load(Ordering::Relaxed))
    }
}
