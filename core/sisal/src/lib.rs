//! The Sisal dialects for Potok.

pub mod analysis;
pub mod ast;
mod check;
mod codes;
mod diagram;
pub mod dialect;
mod format;
mod gestures;
pub mod hir;
mod io;
mod lexer;
mod library;
pub mod lowering;
pub mod names;
mod native;
pub mod parser;
pub mod syntax;
mod text;
pub mod types;

pub use analysis::Sisal;
