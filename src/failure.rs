//! How a command ends when it does not finish.

use std::fmt::Display;
use std::io::{self, Write};

use potok_ir::Stop;
use potok_syntax::{Diagnostic, Files, ReadError};

use crate::{cluster, sources};

const WRONG: i32 = 1;
const USAGE: i32 = 2;
const LIMIT: i32 = 3;

#[derive(Debug)]
pub struct Failure {
    status: i32,
    /// `None` when the cause has been printed.
    message: Option<String>,
}

impl Failure {
    /// The program is wrong, and its diagnostics have said how.
    pub const REPORTED: Failure = Failure { status: WRONG, message: None };

    /// These have been printed. A limit decides the status, since the other errors may follow from it.
    pub fn of(diagnostics: &[Diagnostic]) -> Failure {
        Failure { status: if diagnostics.iter().any(Diagnostic::is_limit) { LIMIT } else { WRONG }, message: None }
    }

    /// Prints the cause now.
    pub fn reported(self) -> Failure {
        Failure { status: self.report(), message: None }
    }

    /// The program, its input or a file is at fault.
    pub fn wrong(cause: impl Display) -> Failure {
        Failure { status: WRONG, message: Some(format!("error: {cause}")) }
    }

    /// The command line is at fault.
    pub fn usage(cause: impl Display) -> Failure {
        Failure { status: USAGE, ..Failure::wrong(cause) }
    }

    /// What another rank has reported.
    pub fn relayed(status: i32, message: String) -> Failure {
        Failure { status, message: Some(message) }
    }

    pub fn stopped(stop: &Stop, files: &Files) -> Failure {
        let (status, code, hint) = match stop {
            // A diagnostic's code lives for ever, and the process is about to end.
            Stop::Assert { code, .. } => (WRONG, &*code.clone().leak(), None),
            Stop::Internal(_) => (WRONG, "internal-error", Some("try `--engine interp`, and please report this")),
            Stop::Time { .. } => (LIMIT, "time-limit", None),
            Stop::Memory { .. } => (LIMIT, "memory-limit", Some("`--max-memory` sets the limit")),
            Stop::Depth { .. } => (LIMIT, "depth-limit", Some("check that the recursion reaches its base case")),
        };
        let message = match stop.span() {
            Some(span) => {
                let diagnostic = Diagnostic::error(code, span, stop.to_string());
                sources::for_stderr(&Diagnostic { hint: hint.map(str::to_owned), ..diagnostic }, files)
            }
            None => {
                format!("error[{code}]: {stop}{}", hint.map(|hint| format!("\n  = hint: {hint}")).unwrap_or_default())
            }
        };
        Failure { status, message: Some(message) }
    }

    pub fn cause(&self) -> &str {
        self.message.as_deref().unwrap_or_default().trim_start_matches("error: ")
    }

    /// Prints the cause, and gives the exit status.
    pub fn report(self) -> i32 {
        self.message.into_iter().for_each(say);
        self.status
    }
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Failure {
        Failure { status: if error.is_too_large() { LIMIT } else { WRONG }, ..Failure::wrong(error) }
    }
}

/// Of writing to standard output.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        match error.kind() {
            // The reader has all that it wanted, as `head` has.
            io::ErrorKind::BrokenPipe => Failure { status: 0, message: None },
            _ => Failure::wrong(format!("cannot write the output: {error}")),
        }
    }
}

/// A line on standard error. Unlike `eprintln!`, it survives a closed pipe.
pub fn say(line: impl Display) {
    if cluster::is_follower() {
        return cluster::keep_unsaid(line.to_string());
    }
    writeln!(io::stderr(), "{line}").ok();
}

/// The system has refused memory, so this asks for none.
pub fn end_without_memory() -> ! {
    io::stderr().write_all(b"error[memory-limit]: the system has no more memory\n").ok();
    std::process::exit(LIMIT)
}

/// Makes a fault of ours read as one.
pub fn describe_panics() {
    std::panic::set_hook(Box::new(|info| {
        // The libraries that make stacks and threads have no other way to tell that they cannot.
        let cause = info.payload_as_str().unwrap_or_default();
        if ["mmap failed", "failed to spawn thread"].iter().any(|words| cause.contains(words)) {
            say("error[depth-limit]: the system has no more memory for a stack");
            std::process::exit(LIMIT);
        }
        let place = info.location().map(|place| format!(" ({place})")).unwrap_or_default();
        say(format!("error[internal-error]: internal error in Potok: {cause}{place}"));
        if cfg!(debug_assertions) {
            say(std::backtrace::Backtrace::capture());
        }
    }));
}
