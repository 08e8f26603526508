//! Foreign calls and native builds, with the system's compilers of C, C++ and Fortran.
//!
//! The programs are in `programs/`. Their expected values are model-labelled.

mod commands;
mod foreign;
mod libraries;
#[path = "../cli/outcome.rs"]
mod outcome;

use std::fs;
use std::path::Path;
use std::process::Command;

use outcome::Outcome;
use tempfile::TempDir;

/// A scratch copy of the programs.
struct Folder(TempDir);

impl Folder {
    fn new() -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        folder.sh(r#"cp -R "$ROOT"/tests/native/programs/* ."#).prints("");
        folder
    }

    fn with(self, name: &str, content: &str) -> Folder {
        fs::write(self.0.path().join(name), content).unwrap();
        self
    }

    /// `potok` in the script is the binary under test. It compiles without optimising, which is many times quicker.
    fn sh(&self, script: &str) -> Outcome {
        let mut shell = Command::new("sh");
        shell.arg("-c").arg(format!("potok() {{ \"$POTOK\" \"$@\"; }}\n{script}")).current_dir(self.0.path());
        shell.env("POTOK", env!("CARGO_BIN_EXE_potok")).env("ROOT", env!("CARGO_MANIFEST_DIR"));
        shell.env("CXXFLAGS", "-O0").env("XDG_CACHE_HOME", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"));
        // The address sanitiser must be the first library, and `mold -run cargo test` puts one before it.
        shell.env_remove("LD_PRELOAD");
        shell.output().unwrap().into()
    }
}
