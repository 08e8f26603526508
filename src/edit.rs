//! `potok edit`.

use std::path::PathBuf;

use potok_editor_gui::{Example, Options, open_window, state_folder};

use crate::failure::Failure;
use crate::sources::{SourceOptions, languages};

const EXAMPLES: &[Example] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to edit, which need not exist yet, or a folder [default: a start page with the examples]
    file: Option<PathBuf>,
    #[command(flatten)]
    sources: SourceOptions,
}

pub fn edit(Arguments { file, sources }: Arguments) -> Result<(), Failure> {
    let options = Options {
        path: file,
        languages: languages(),
        dialect: sources.lang,
        include: sources.folders,
        encoding: sources.encoding,
        examples: EXAMPLES,
        launcher: Default::default(),
        state_folder: state_folder(),
    };
    open_window(options).map_err(Failure::wrong)
}
