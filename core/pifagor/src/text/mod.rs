//! What a text editor is told.

mod actions;
mod completion;
mod hover;
mod structure;
mod symbols;
#[cfg(test)]
mod tests;

use potok_lang::text::{
    CodeAction, Completions, Fold, Hover, InlayHint, Occurrence, OutlineItem, Runnable, SignatureHelp, Symbol,
    TextFeatures, Token,
};
use potok_syntax::{TextRange, TextSize};

pub use hover::{describe_function, documentation, header, parameters};
pub use symbols::check_name;

use crate::analysis::PifagorAnalysis;

impl TextFeatures for PifagorAnalysis {
    fn hover(&self, offset: TextSize) -> Option<Hover> {
        hover::hover(self, offset)
    }

    fn signature_help(&self, offset: TextSize) -> Option<SignatureHelp> {
        completion::signature_help(self, offset)
    }

    fn completions(&self, offset: TextSize) -> Option<Completions> {
        completion::completions(self, offset)
    }

    fn symbol_at(&self, offset: TextSize) -> Option<Symbol> {
        symbols::symbol_at(self, offset)
    }

    fn occurrences(&self, within: TextRange) -> Vec<Occurrence> {
        symbols::occurrences(self, within)
    }

    fn check_name(&self, _: &Symbol, name: &str) -> Result<(), String> {
        check_name(name)
    }

    fn outline(&self) -> Vec<OutlineItem> {
        structure::outline(self)
    }

    fn tokens(&self, within: TextRange) -> Vec<Token> {
        structure::tokens(self, within)
    }

    fn folds(&self) -> Vec<Fold> {
        structure::folds(self.module())
    }

    fn enclosing_ranges(&self, offset: TextSize) -> Vec<TextRange> {
        structure::enclosing_ranges(self.module(), offset)
    }

    fn inlay_hints(&self, within: TextRange) -> Vec<InlayHint> {
        structure::inlay_hints(self, within)
    }

    fn code_actions(&self, selection: TextRange) -> Vec<CodeAction> {
        actions::code_actions(self, selection)
    }

    fn runnables(&self) -> Vec<Runnable> {
        structure::runnables(self.module())
    }
}
