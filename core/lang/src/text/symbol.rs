//! Named things, and the places that name them.

use potok_syntax::{Span, TextRange};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SymbolKind {
    Module,
    Interface,
    Function,
    Operator,
    Reduction,
    Type,
    TypeParameter,
    Contract,
    Field,
    Tag,
    Parameter,
    Variable,
    Pragma,
    Keyword,
    Snippet,
}

/// One thing: each overload is a symbol of its own. All spans are those of names. Analyses of two files speak of the
/// same symbol if they share one of its [`places`](Symbol::places).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol {
    pub name: String,
    pub kind: SymbolKind,
    /// The occurrence that was asked about.
    pub range: TextRange,
    /// Where it is announced: in an interface, or ahead of its definition.
    pub declarations: Vec<Span>,
    pub definitions: Vec<Span>,
    /// Where its type, or the types that its type is made of, are defined.
    pub type_definitions: Vec<Span>,
    /// For a local name, a range of the analysed file that holds all its occurrences.
    pub scope: Option<TextRange>,
}

impl Symbol {
    pub fn places(&self) -> impl Iterator<Item = Span> {
        self.declarations.iter().chain(&self.definitions).copied()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Occurrence {
    pub range: TextRange,
    /// One of the [`places`](Symbol::places) of the symbol.
    pub target: Span,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A definition or a declaration.
    Introduces,
    Reads,
    Calls,
}
