//! What the parser has seen declared. A few constructs parse differently for a type, a module and a value.

use rustc_hash::{FxHashMap, FxHashSet};

const BUILT_IN_TYPES: [&str; 7] = ["boolean", "character", "complex", "integer", "null", "real", "string"];

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Known {
    /// Whether each has parameters.
    pub types: FxHashMap<Box<str>, bool>,
    pub modules: FxHashSet<Box<str>>,
    /// In Sisal 1.2, the names that are called, in lower case.
    pub calls: FxHashSet<Box<str>>,
    /// Other files may declare more.
    pub has_imports: bool,
}

impl Known {
    /// `None` if no such type is known.
    pub fn has_parameters(&self, name: &str) -> Option<bool> {
        self.types.get(name).copied().or(BUILT_IN_TYPES.contains(&name).then_some(false))
    }

    pub fn is_module(&self, name: &str) -> bool {
        name == "std" || self.modules.contains(name)
    }
}
