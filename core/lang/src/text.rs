//! What a language tells a text editor, in offsets and text edits.
//!
//! A language answers for one file. What spans several (references, rename, call hierarchy) the workspace builds from
//! [`Symbol`]s and [`Occurrence`]s.

mod assist;
mod structure;
mod symbol;

use potok_syntax::{TextRange, TextSize};

pub use assist::{
    Block, CodeAction, CodeActionKind, Completion, Completions, Hover, InlayHint, InlayKind, Signature, SignatureHelp,
};
pub use structure::{Fold, FoldKind, OutlineItem, Runnable, Token, TokenClass};
pub use symbol::{Occurrence, Role, Symbol, SymbolKind};

/// Every method takes any place in the file, however broken the text. The defaults answer nothing, so that a language
/// can grow into them.
pub trait TextFeatures {
    fn hover(&self, _offset: TextSize) -> Option<Hover> {
        None
    }

    /// For the innermost call whose arguments hold `offset`.
    fn signature_help(&self, _offset: TextSize) -> Option<SignatureHelp> {
        None
    }

    /// What may stand at `offset`, best first, whatever part of a word is already typed there.
    fn completions(&self, _offset: TextSize) -> Option<Completions> {
        None
    }

    /// What the name or operator that touches `offset` stands for.
    fn symbol_at(&self, _offset: TextSize) -> Option<Symbol> {
        None
    }

    /// Every resolved name and declared operator in `within`, in source order.
    fn occurrences(&self, _within: TextRange) -> Vec<Occurrence> {
        Vec::new()
    }

    /// Why `symbol` cannot be called `name`, by its spelling alone. The workspace finds captures and clashes.
    fn check_name(&self, _symbol: &Symbol, _name: &str) -> Result<(), String> {
        Err("names in this language cannot be changed".into())
    }

    /// The file's definitions, in source order.
    fn outline(&self) -> Vec<OutlineItem> {
        Vec::new()
    }

    /// The tokens that touch `within`, in source order. They do not overlap, and may span lines.
    fn tokens(&self, _within: TextRange) -> Vec<Token> {
        Vec::new()
    }

    fn folds(&self) -> Vec<Fold> {
        Vec::new()
    }

    /// The constructs around `offset`, innermost first, each larger than the one before.
    fn enclosing_ranges(&self, _offset: TextSize) -> Vec<TextRange> {
        Vec::new()
    }

    /// In source order.
    fn inlay_hints(&self, _within: TextRange) -> Vec<InlayHint> {
        Vec::new()
    }

    /// Rewritings of the selection. The fixes of diagnostics are not among them.
    fn code_actions(&self, _selection: TextRange) -> Vec<CodeAction> {
        Vec::new()
    }

    /// The functions that can be the entry of a run.
    fn runnables(&self) -> Vec<Runnable> {
        Vec::new()
    }
}
