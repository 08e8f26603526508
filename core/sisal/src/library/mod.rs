//! The modules that are built into the binary.

use crate::dialect::Dialect;

pub struct Source {
    pub file_name: &'static str,
    pub text: &'static str,
    pub written_in: Dialect,
}

pub const STD: Source = Source { file_name: "std.sis", text: include_str!("std.sis"), written_in: Dialect::Sisal32 };

/// The built-in module that a program in `dialect` imports by this name.
pub fn named(name: &str, _dialect: Dialect) -> Option<&'static Source> {
    (name == "std").then_some(&STD)
}
