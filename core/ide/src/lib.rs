//! The workspace and the editor features of Potok.

pub mod document;
pub mod export;
pub mod picture;
mod workspace;
mod xml;

pub use workspace::{Callable, Calls, FileEdits, FoundSymbol, Reference, Workspace, WorkspaceOptions, match_quality};
