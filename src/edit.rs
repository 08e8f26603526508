//! `potok edit`.

use std::path::PathBuf;

use potok_editor_gui::{Example, Options, open_window, state_folder};

use crate::failure::Failure;
use crate::sources::{SourceOptions, languages};

const EXAMPLES: &[Example] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

#[derive(clap::Args)]
#[command(after_help = "Example:\n  potok edit --function main program.sis")]
pub struct Arguments {
    /// The file to edit, which need not exist yet, or a folder [default: a start page with the examples]
    file: Option<PathBuf>,
    /// The function to show first
    #[arg(long, value_name = "NAME", requires = "file")]
    function: Option<String>,
    /// A shared library that holds foreign routines, for use once they are allowed in the File menu; may be repeated
    #[arg(long, value_name = "FILE")]
    link: Vec<PathBuf>,
    #[command(flatten)]
    sources: SourceOptions,
}

pub fn edit(Arguments { file, function, link, sources }: Arguments) -> Result<(), Failure> {
    let options = Options {
        path: file,
        function,
        languages: languages(),
        dialect: sources.lang,
        include: sources.folders,
        encoding: sources.encoding,
        libraries: link,
        examples: EXAMPLES,
        launcher: Default::default(),
        state_folder: state_folder(),
    };
    open_window(options).map_err(Failure::wrong)
}
