//! Cuts a text into tokens.

mod literal;

pub use literal::LiteralValue;
