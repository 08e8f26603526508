//! Gets a program its arguments.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use potok_lang::{Input, ProgramIo};
use potok_syntax::{Diagnostic, read_text};

use crate::failure::{Failure, say};
use crate::sources::Sources;

const STANDARD_INPUT: &str = "<stdin>";

/// Where the arguments come from.
pub enum Supply {
    Nothing,
    Standard,
    File(PathBuf),
}

pub fn read(supply: &Supply, io: &dyn ProgramIo, sources: &Sources) -> Result<Input, Failure> {
    match supply {
        Supply::Nothing => Ok(Input { arguments: Vec::new(), format: Default::default(), warnings: Vec::new() }),
        Supply::File(path) => parse(path, File::open(path), io, sources),
        Supply::Standard => {
            if io::stdin().is_terminal() {
                say("Type the arguments, then end the input (Ctrl-D; on Windows, Ctrl-Z and Enter).");
            }
            parse(Path::new(STANDARD_INPUT), Ok(io::stdin()), io, sources)
        }
    }
}

fn parse(path: &Path, reader: io::Result<impl Read>, io: &dyn ProgramIo, sources: &Sources) -> Result<Input, Failure> {
    let file = sources.files.built_in(&path.to_string_lossy(), &read_text(path, reader, None)?.0);
    reported(io.read_arguments(&file), sources)
}

/// `None` unless the program names its own data files.
pub fn read_files(supply: &Supply, io: &dyn ProgramIo, sources: &Sources) -> Option<Result<Input, Failure>> {
    let given = if let Supply::File(path) = supply { Some(&**path) } else { None };
    io.read_files(&sources.files, given).map(|input| reported(input, sources))
}

fn reported(input: Result<Input, Box<Diagnostic>>, sources: &Sources) -> Result<Input, Failure> {
    let messages = input.as_ref().map_or_else(|error| std::slice::from_ref(&**error), |input| &input.warnings);
    let reported = sources.report(messages);
    reported.and(input.map_err(|_| Failure::REPORTED))
}

/// Standard input for a program without parameters. It can still choose the format of the results, or earn a warning,
/// but the program must not hang on a pipe that nobody writes to.
pub struct Unneeded {
    bytes: mpsc::Receiver<Vec<u8>>,
    until: Instant,
}

impl Unneeded {
    const PATIENCE: Duration = Duration::from_millis(100);
    const MAX_BYTES: u64 = 1 << 12;

    pub fn listen() -> Unneeded {
        let (sender, bytes) = mpsc::channel();
        if !io::stdin().is_terminal() {
            std::thread::spawn(move || {
                let mut bytes = Vec::new();
                io::stdin().take(Unneeded::MAX_BYTES).read_to_end(&mut bytes).ok().and_then(|_| sender.send(bytes).ok())
            });
        }
        Unneeded { bytes, until: Instant::now() + Unneeded::PATIENCE }
    }

    pub fn read(self, io: &dyn ProgramIo, sources: &Sources) -> Result<Input, Failure> {
        let bytes = self.bytes.recv_timeout(self.until.saturating_duration_since(Instant::now())).unwrap_or_default();
        if bytes.len() as u64 == Unneeded::MAX_BYTES {
            say("warning: the program has no parameters, so its input is ignored");
            return read(&Supply::Nothing, io, sources);
        }
        parse(Path::new(STANDARD_INPUT), Ok(&bytes[..]), io, sources)
    }
}
