//! What goes wrong around a program: damaged input, a disk that refuses, a kill, and text that looks like markup.

mod findings;
mod harness;
mod markup;
#[path = "../cli/outcome.rs"]
mod outcome;
mod samples;
#[cfg(unix)]
mod saving;

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

const POTOK: &str = env!("CARGO_BIN_EXE_potok");

fn folder_with(name: &str, content: impl AsRef<[u8]>) -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, content).unwrap();
    (folder, path)
}

fn paths_in(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}
