//! The Sisal dialects for Potok.

mod analysis;
mod ast;
mod check;
mod codes;
mod diagram;
mod dialect;
mod format;
mod gestures;
mod hir;
mod io;
mod lexer;
mod library;
mod lowering;
mod names;
mod native;
mod parser;
mod syntax;
mod text;
mod types;

pub use analysis::Sisal;
