//! The Sisal dialects for Potok.

pub mod ast;
pub mod dialect;
mod lexer;
pub mod parser;
pub mod syntax;
