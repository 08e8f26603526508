//! The Sisal dialects for Potok.

pub mod analysis;
pub mod ast;
mod check;
mod codes;
pub mod dialect;
pub mod hir;
mod io;
mod lexer;
mod library;
pub mod lowering;
pub mod names;
pub mod parser;
pub mod syntax;
pub mod types;

pub use analysis::Sisal;
