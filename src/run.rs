//! `potok run`.

use std::path::PathBuf;

use potok_lang::Target;

use crate::execution::{Execution, RunOptions};
use crate::failure::Failure;
use crate::input::Supply;
use crate::sources::{SourceOptions, Sources};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  echo 10 | potok run factorial.sis")]
pub struct Arguments {
    /// The program
    file: PathBuf,
    /// The function to run [default: main]
    #[arg(long, value_name = "NAME")]
    entry: Option<String>,
    /// Read the arguments from this file [default: standard input]
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    #[command(flatten)]
    run: RunOptions,
    #[command(flatten)]
    sources: SourceOptions,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let sources = Sources::new(arguments.sources);
    let execution = Execution::begin(arguments.run, &sources);
    let analysed = sources.analyse_program(&arguments.file)?;
    let input = arguments.input.filter(|path| path.as_os_str() != "-").map_or(Supply::Standard, Supply::File);
    execution.perform(&analysed, Target::Entry(arguments.entry), input)
}
