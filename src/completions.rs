//! `potok completions`.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;

use crate::failure::Failure;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  potok completions bash > ~/.local/share/bash-completion/completions/potok")]
pub struct Arguments {
    /// The shell that will read the script
    shell: Shell,
}

pub fn completions(arguments: Arguments) -> Result<(), Failure> {
    // The generator panics when it cannot write, so it is given memory.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut crate::Arguments::command(), "potok", &mut script);
    Ok(io::stdout().write_all(&script)?)
}
