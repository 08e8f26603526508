//! What text editors ask.

mod actions;
mod completion;
mod hints;
mod hover;
mod outline;
mod signatures;
mod symbols;
#[cfg(test)]
mod tests;
mod tokens;
mod tree;

use potok_lang::text::{
    CodeAction, Completions, Fold, Hover, InlayHint, Occurrence, OutlineItem, Runnable, SignatureHelp, Symbol,
    TextFeatures, Token,
};
use potok_syntax::{TextRange, TextSize};

use crate::analysis::SisalAnalysis;

impl TextFeatures for SisalAnalysis {
    fn hover(&self, offset: TextSize) -> Option<Hover> {
        hover::at(&self.focused_at(offset), offset)
    }

    fn signature_help(&self, offset: TextSize) -> Option<SignatureHelp> {
        signatures::help(&self.focused_at(offset), offset)
    }

    fn completions(&self, offset: TextSize) -> Option<Completions> {
        completion::at(&self.focused_at(offset), offset)
    }

    fn symbol_at(&self, offset: TextSize) -> Option<Symbol> {
        symbols::at(&self.focused_at(offset), offset)
    }

    fn occurrences(&self, within: TextRange) -> Vec<Occurrence> {
        symbols::occurrences(self, within)
    }

    fn check_name(&self, symbol: &Symbol, name: &str) -> Result<(), String> {
        symbols::check_name(self, symbol, name)
    }

    fn outline(&self) -> Vec<OutlineItem> {
        outline::items(self)
    }

    fn tokens(&self, within: TextRange) -> Vec<Token> {
        tokens::within(self, within)
    }

    fn folds(&self) -> Vec<Fold> {
        outline::folds(self)
    }

    fn enclosing_ranges(&self, offset: TextSize) -> Vec<TextRange> {
        outline::enclosing_ranges(self, offset)
    }

    fn inlay_hints(&self, within: TextRange) -> Vec<InlayHint> {
        hints::within(self, within)
    }

    fn code_actions(&self, selection: TextRange) -> Vec<CodeAction> {
        actions::at(self, selection)
    }

    fn runnables(&self) -> Vec<Runnable> {
        outline::runnables(self)
    }
}
