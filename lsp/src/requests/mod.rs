//! The handlers of requests: each asks the workspace, and turns offsets into positions.

pub mod assistance;
pub mod commands;
pub mod diagram;
pub mod editing;
pub mod hints;
pub mod navigation;
pub mod structure;

use tower_lsp::jsonrpc::{Error, ErrorCode};

/// The protocol's `RequestFailed`: the request was understood, and the editor shows why it was declined.
fn refusal(why: impl Into<String>) -> Error {
    Error { code: ErrorCode::ServerError(-32803), message: why.into().into(), data: None }
}
