//! The command line, as scripts see it: output, messages and exit statuses.

mod check;
mod files;
mod fmt;
mod graph;
mod help;
mod limits;
mod run;

use std::io::Write;
use std::process::{Command, Stdio};

use tempfile::TempDir;

const SQUARE: &str = "function main(n: integer returns integer) n * n end function";

struct Folder(TempDir);

#[derive(Debug)]
struct Outcome {
    status: i32,
    out: String,
    err: String,
}

impl Folder {
    fn with(name: &str, content: impl AsRef<[u8]>) -> Folder {
        Folder(TempDir::new().unwrap()).and(name, content)
    }

    fn and(self, name: &str, content: impl AsRef<[u8]>) -> Folder {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
        self
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_potok"));
        command.args(arguments).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn potok(&self, arguments: &[&str], input: &str) -> Outcome {
        let mut child = self.command(arguments).spawn().unwrap();
        // A command that needs no input may have ended already.
        child.stdin.take().unwrap().write_all(input.as_bytes()).ok();
        let output = child.wait_with_output().unwrap();
        Outcome {
            status: output.status.code().expect("no signal ends the process"),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

fn potok(arguments: &[&str]) -> Outcome {
    Folder(TempDir::new().unwrap()).potok(arguments, "")
}

impl Outcome {
    #[track_caller]
    fn prints(self, out: &str) -> Outcome {
        assert_eq!((self.status, self.out.as_str()), (0, out), "{}", self.err);
        self
    }

    #[track_caller]
    fn says(self, status: i32, phrases: &[&str]) -> Outcome {
        assert_eq!(self.status, status, "{self:#?}");
        assert!(phrases.iter().all(|phrase| self.err.contains(phrase)), "{phrases:?} in\n{}", self.err);
        self
    }
}
