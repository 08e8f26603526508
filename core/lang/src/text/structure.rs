//! The shape of a file: its outline, colours and folds.

use potok_syntax::TextRange;

use super::SymbolKind;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OutlineItem {
    pub name: String,
    pub kind: SymbolKind,
    /// A signature or a type, on one line.
    pub detail: String,
    pub range: TextRange,
    pub name_range: TextRange,
    pub children: Vec<OutlineItem>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub range: TextRange,
    pub class: TokenClass,
    /// The name is introduced here.
    pub defining: bool,
    /// The name belongs to the language or its standard library.
    pub built_in: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TokenClass {
    Keyword,
    Comment,
    String,
    Number,
    Operator,
    /// A line for the preprocessor.
    Directive,
    Pragma,
    Module,
    Type,
    TypeParameter,
    Contract,
    Function,
    Parameter,
    Variable,
    Field,
    Tag,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fold {
    pub range: TextRange,
    pub kind: FoldKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FoldKind {
    /// Its last line holds the closer, and stays in sight.
    Block,
    Comment,
    Imports,
    Region,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Runnable {
    /// As [`Target::Entry`](crate::Target::Entry) takes it.
    pub name: String,
    pub name_range: TextRange,
    /// Each as it is declared, such as `n: integer`.
    pub parameters: Vec<String>,
}
