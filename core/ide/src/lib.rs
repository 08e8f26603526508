//! The workspace and the editor features of Potok.

pub mod export;
mod xml;
