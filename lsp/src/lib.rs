//! The language server of Potok: the protocol and the conversion of positions. It knows no one language.

mod capabilities;
mod diagnostics;
mod documents;
mod frames;
mod library;
mod live;
mod markdown;
mod positions;
mod requests;
mod server;
mod session;
mod settings;
mod transport;

use std::io::{self, Read, Write};

use potok_lang::Languages;

/// Analyses recurse over syntax trees, whose depth the parsers bound. Only the pages that are touched take memory.
const STACK_BYTES: usize = 64 << 20;
const MAX_THREADS: usize = 8;

/// How the conversation with the editor ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The editor asked the server to shut down.
    Orderly,
    /// The editor went away without that.
    Abrupt,
}

/// Serves one editor until it says `exit`, closes `input` or dies.
///
/// Values are computed by the running binary, which must answer to [`potok_jit_runner::live::WORKER_ARGUMENT`].
pub fn serve(
    languages: Languages,
    input: impl Read + Send + 'static,
    output: impl Write + Send + 'static,
) -> io::Result<Ending> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .thread_stack_size(STACK_BYTES)
        .max_blocking_threads(MAX_THREADS)
        .build()?;
    let ending = runtime.block_on(transport::converse(languages, input, output));
    // This drops every task, which kills the workers, and does not wait for analyses that nobody needs any more.
    runtime.shutdown_background();
    Ok(ending)
}
