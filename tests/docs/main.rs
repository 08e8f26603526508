//! Runs the examples of `docs/` and the programs of `examples/` on both engines.

mod examples;
mod pages;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const ENGINES: [&str; 2] = ["jit", "interp"];

struct Outcome {
    is_success: bool,
    out: String,
    err: String,
}

fn outcome(command: &mut Command, folder: &Path) -> Outcome {
    let output = command.current_dir(folder).stdin(Stdio::null()).output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Outcome { is_success: output.status.success(), out: text(&output.stdout), err: text(&output.stderr) }
}

fn potok(folder: &Path, arguments: &[&str]) -> Outcome {
    outcome(Command::new(env!("CARGO_BIN_EXE_potok")).args(arguments), folder)
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<PathBuf> =
        paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect();
    files.sort();
    files
}

/// A folder with a copy of `examples`, where programs may write what they like.
fn scratch() -> tempfile::TempDir {
    let scratch = tempfile::tempdir().unwrap();
    for file in files_under(Path::new("examples")) {
        let copy = scratch.path().join(&file);
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::copy(file, copy).unwrap();
    }
    scratch
}
