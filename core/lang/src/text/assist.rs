//! What an editor shows and offers at the cursor.

use potok_syntax::{Span, TextEdit, TextRange, TextSize};

use super::SymbolKind;

/// A paragraph of a tooltip. It holds no markup, so a person's own text is safe in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Block {
    /// Source text in the file's language.
    Code(String),
    /// Plain text, in which a pair of backticks marks code.
    Text(String),
    /// Items that read as [`Block::Text`] does.
    List(Vec<String>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hover {
    pub range: TextRange,
    pub blocks: Vec<Block>,
    /// The span of the probe that holds the value of what is hovered; see [`Watch::Values`](crate::Watch::Values).
    pub probe: Option<Span>,
    /// The loop that is hovered.
    pub of_loop: Option<Span>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SignatureHelp {
    /// One for each overload.
    pub signatures: Vec<Signature>,
    /// The one that fits the arguments best.
    pub active: usize,
    /// The argument that is being written, from 0.
    pub argument: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    pub label: String,
    /// Ranges of `label`.
    pub parameters: Vec<TextRange>,
    pub documentation: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completions {
    /// What an item replaces: the word at the cursor, which may be empty.
    pub range: TextRange,
    pub items: Vec<Completion>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completion {
    /// What is listed, and what is inserted where snippets are not understood.
    pub label: String,
    pub kind: SymbolKind,
    /// A type or a signature, on one line.
    pub detail: String,
    pub documentation: Option<String>,
    /// In TextMate's notation: `${1:name}` is a place to fill, and `$0` the last one.
    pub snippet: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InlayHint {
    pub at: TextSize,
    pub kind: InlayKind,
    pub label: String,
    pub tooltip: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InlayKind {
    /// The type of a name that was defined without one.
    Type,
    /// A conversion that is not written.
    Conversion,
    /// Whether a loop runs in parallel.
    Loop,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CodeAction {
    pub title: String,
    pub kind: CodeActionKind,
    /// To the analysed file.
    pub edits: Vec<TextEdit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodeActionKind {
    Fix,
    Extract,
    Inline,
    Rewrite,
}
