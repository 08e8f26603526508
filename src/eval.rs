//! `potok eval`.

use std::path::PathBuf;

use potok_lang::Target;

use crate::execution::{Execution, RunOptions};
use crate::failure::Failure;
use crate::input::Supply;
use crate::sources::{self, SourceOptions, Sources};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  potok eval -- 'for i in 1..100 returns sum of i * i end for'")]
pub struct Arguments {
    /// The expressions, with commas between them
    #[arg(value_name = "EXPR")]
    expressions: String,
    /// Bring this file's definitions into scope
    #[arg(long, value_name = "FILE")]
    with: Option<PathBuf>,
    #[command(flatten)]
    run: RunOptions,
    #[command(flatten)]
    sources: SourceOptions,
}

pub fn eval(arguments: Arguments) -> Result<(), Failure> {
    let mut sources = Sources::new(arguments.sources);
    if arguments.with.is_none() && sources.dialect.is_none() {
        let languages = sources::languages();
        sources.dialect = languages.iter().flat_map(|it| it.info().dialects).next().map(|name| (*name).to_owned());
    }
    let execution = Execution::begin(arguments.run, &sources);
    let scope = match &arguments.with {
        Some(path) => sources.analyse_program(path)?,
        None => sources.analyse(&sources.files.built_in("<empty>", ""))?,
    };
    let file = sources.files.built_in("<expression>", &arguments.expressions);
    execution.perform(&scope, Target::Expressions { range: file.range(), file }, Supply::Nothing)
}
