//! `potok lsp`

use std::io;

use potok_lsp::Ending;

use crate::failure::Failure;
use crate::sources;

#[derive(clap::Args)]
#[command(after_help = "Example, as the command that an editor starts:\n  potok lsp")]
pub struct Arguments {
    /// Accepted because editors pass it; there is no other transport
    #[arg(long)]
    stdio: bool,
    /// Accepted because editors pass it; the server reads the same from `initialize`
    #[arg(long = "clientProcessId", value_name = "PID", hide = true)]
    client_process_id: Option<u32>,
}

pub fn lsp(_: Arguments) -> Result<(), Failure> {
    match potok_lsp::serve(sources::languages(), io::stdin(), io::stdout()).map_err(Failure::wrong)? {
        Ending::Orderly => Ok(()),
        Ending::Abrupt => Err(Failure::wrong("the editor left without asking the server to shut down")),
    }
}
