//! The workspace and the editor features of Potok.

pub mod document;
pub mod export;
pub mod picture;
mod workspace;
mod xml;

pub use workspace::{
    Callable, Calls, FileEdits, FoundSymbol, Offer, Reference, Workspace, WorkspaceOptions, flatten_outline,
    match_quality,
};
