//! `potok fmt`.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use potok_syntax::{Encoding, SourceFile, TextEdit, apply_edits, commas, pasted, read_text, save_atomically};

use crate::failure::{Failure, say};
use crate::sources::{SourceOptions, Sources};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  potok fmt --check *.sis")]
pub struct Arguments {
    /// The source files; `-` formats standard input to standard output
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Change nothing: name the files that would change, and fail if there are any
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    sources: SourceOptions,
}

/// A file that cannot be formatted does not hold up the others.
pub fn fmt(arguments: Arguments) -> Result<(), Failure> {
    let sources = Sources::new(arguments.sources);
    let mut outcome = Ok(());
    for path in &arguments.files {
        if let Err(failure) = format_file(&sources, path, arguments.check) {
            outcome = Err(failure.reported());
        }
    }
    outcome
}

fn format_file(sources: &Sources, path: &Path, only_check: bool) -> Result<(), Failure> {
    let is_piped = path == Path::new("-");
    let path = if is_piped { Path::new("<stdin>") } else { path };
    let (text, encoding) = match is_piped {
        true => read_text(path, Ok(io::stdin()), sources.files.encoding())?,
        false => read_text(path, File::open(path), sources.files.encoding())?,
    };
    let file = sources.files.set_buffer(path, &text);
    let edits = edits_of(sources, &file)?;
    // A space after a decimal comma would silence its warning for good.
    let spaced = edits.iter().filter(|edit| edit.range.is_empty());
    let marks = spaced.filter_map(|edit| edit.range.start().checked_sub(1.into()));
    sources.report(commas::warning(&file, marks).as_slice())?;
    match edits.first() {
        Some(first) if only_check => {
            let line = file.position(first.range.start()).line;
            writeln!(io::stdout(), "{}:{line}: not in the standard layout", path.display()).ok();
            Err(Failure::REPORTED)
        }
        _ if is_piped && !only_check => Ok(io::stdout().write_all(&encode(&file, &edits, encoding)?)?),
        Some(_) => save_atomically(path, &encode(&file, &edits, encoding)?).map_err(|error| unwritten(path, error)),
        None => Ok(()),
    }
}

fn edits_of(sources: &Sources, file: &SourceFile) -> Result<Vec<TextEdit>, Failure> {
    sources.language_of(file)?.format(file, sources.dialect.as_deref()).map_err(|errors| {
        let failure = sources.refuse(&pasted::tidy(file, errors, &[]));
        say(format!("note: `{}` is left as it is", file.path().display()));
        failure
    })
}

fn encode(file: &SourceFile, edits: &[TextEdit], encoding: Encoding) -> Result<Vec<u8>, Failure> {
    let text =
        apply_edits(file.text(), edits).ok_or_else(|| unwritten(file.path(), "the formatter's edits overlap"))?;
    encoding.encode(&text).map_err(|error| unwritten(file.path(), error))
}

fn unwritten(path: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::wrong(format!("cannot write `{}`: {cause}", path.display()))
}
