//! The `potok` binary: it reads, prints and picks the exit status. Each subcommand has a file.

mod build;
mod check;
mod cluster;
mod completions;
mod edit;
mod eval;
mod execution;
mod explain;
mod failure;
mod fmt;
mod graph;
mod input;
mod limits;
mod loops;
mod lsp;
mod origins;
mod progress;
mod run;
mod sources;
mod stopwatch;
mod usage;

use clap::{Parser, Subcommand};
use mimalloc::MiMalloc;
use potok_jit_runner::Guarded;

use crate::failure::Failure;

#[global_allocator]
static ALLOCATOR: Guarded<MiMalloc> = Guarded { inner: MiMalloc, on_refusal: failure::end_without_memory };

/// A workbench for single-assignment dataflow languages
#[derive(Parser)]
#[command(name = "potok", version, after_help = EXIT_STATUSES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

const EXIT_STATUSES: &str = "\
Exit status:
  0  finished (an error value is a result)
  1  the program or its input is wrong, or an assertion failed
  2  the command line is wrong
  3  a limit of time, memory, depth or size was reached";

#[derive(Subcommand)]
enum Command {
    /// Compile and run a program
    Run(run::Arguments),
    /// Evaluate a list of expressions
    Eval(eval::Arguments),
    /// Compile ahead of time, through C++
    Build(build::Arguments),
    /// Report the errors and warnings of source files
    Check(check::Arguments),
    /// Format source files in place
    Fmt(fmt::Arguments),
    /// Open the graph editor
    Edit(edit::Arguments),
    /// Print the dataflow diagrams of a file
    Graph(graph::Arguments),
    /// Serve the Language Server Protocol on standard input and output
    Lsp(lsp::Arguments),
    /// Explain the code of a message
    Explain(explain::Arguments),
    /// Print a script that completes these commands in a shell
    Completions(completions::Arguments),
    #[command(name = potok_jit_runner::live::WORKER_ARGUMENT, hide = true)]
    Worker,
}

impl Command {
    fn perform(self) -> Result<(), Failure> {
        if let Command::Run(_) | Command::Eval(_) = self {
            cluster::join()?;
        }
        match self {
            Command::Run(arguments) => run::run(arguments),
            Command::Eval(arguments) => eval::eval(arguments),
            Command::Build(arguments) => build::build(arguments),
            Command::Check(arguments) => check::check(arguments),
            Command::Fmt(arguments) => fmt::fmt(arguments),
            Command::Edit(arguments) => edit::edit(arguments),
            Command::Graph(arguments) => graph::graph(arguments),
            Command::Lsp(arguments) => lsp::lsp(arguments),
            Command::Explain(arguments) => explain::explain(arguments),
            Command::Completions(arguments) => completions::completions(arguments),
            Command::Worker => potok_jit_runner::live::serve().map_err(Failure::wrong),
        }
    }
}

fn main() {
    let command = Arguments::try_parse().unwrap_or_else(|error| usage::advise(error).exit()).command;
    failure::describe_panics();
    potok_jit_runner::survive_file_size_limit();
    let outcome = std::panic::catch_unwind(move || command.perform()).unwrap_or(Err(Failure::REPORTED));
    // Leaving at once spares us from waiting for threads that read an input which never ends.
    cluster::end(outcome)
}
