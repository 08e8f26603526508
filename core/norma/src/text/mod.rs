//! What NORMA tells a text editor.
//!
//! A part's names are one flat scope, so any name is resolved by its spelling, in broken text too.

mod actions;
mod completion;
mod hover;
mod inline;
mod structure;
mod symbols;
mod unused;

use potok_lang::text::{
    CodeAction, Completions, Fold, Hover, InlayHint, Occurrence, OutlineItem, Runnable, SignatureHelp, Symbol,
    TextFeatures, Token,
};
use potok_syntax::{Span, TextRange, TextSize};

use crate::analysis::Analysis;
use crate::hir::{PartId, StatementId};
use crate::lexer::is_name;
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxToken;

impl Analysis {
    pub(crate) fn span(&self, range: TextRange) -> Span {
        self.source().span(range)
    }

    pub(crate) fn part_at(&self, offset: TextSize) -> Option<PartId> {
        let parts = self.drawable().all();
        let (canvas, id) = parts.get(parts.partition_point(|it| it.0.range.end() < offset))?;
        (canvas.range.start() <= offset).then_some(*id)
    }

    /// The innermost statement at `offset`; on `FOR` and its domain, the first relation.
    fn statement_at(&self, offset: TextSize) -> Option<(PartId, StatementId)> {
        let (part, here) = (self.part_at(offset)?, self.span(TextRange::empty(offset)));
        let statements = &self.program.parts[part].statements;
        let item = statements.iter().rfind(|it| it.item.contains(here))?.item;
        let own = statements.iter().position(|it| it.item == item && it.span.contains(here));
        Some((part, own.or_else(|| statements.iter().position(|it| it.item == item))?))
    }

    /// The token that touches `offset`, a name rather than anything else.
    fn token_at(&self, offset: TextSize) -> Option<SyntaxToken> {
        let root = self.root();
        let tokens = root.text_range().contains_inclusive(offset).then(|| root.token_at_offset(offset))?;
        tokens.max_by_key(|token| (token.kind() == IDENT, token.kind().is_keyword(), !token.kind().is_trivia()))
    }
}

impl TextFeatures for Analysis {
    fn hover(&self, offset: TextSize) -> Option<Hover> {
        self.hover_at(offset)
    }

    fn signature_help(&self, offset: TextSize) -> Option<SignatureHelp> {
        self.signature_at(offset)
    }

    fn completions(&self, offset: TextSize) -> Option<Completions> {
        self.completions_at(offset)
    }

    fn symbol_at(&self, offset: TextSize) -> Option<Symbol> {
        self.symbol(&self.token_at(offset)?)
    }

    fn occurrences(&self, within: TextRange) -> Vec<Occurrence> {
        self.tokens_in(within).filter_map(|token| self.occurrence(&token)).collect()
    }

    fn check_name(&self, _: &Symbol, name: &str) -> Result<(), String> {
        let rule = "a name is a Latin letter, then letters, digits and `_`, and is no keyword";
        if is_name(name) { Ok(()) } else { Err(format!("`{name}` cannot be a name: {rule}")) }
    }

    fn outline(&self) -> Vec<OutlineItem> {
        self.outline_of(&self.root())
    }

    fn tokens(&self, within: TextRange) -> Vec<Token> {
        self.tokens_in(within).filter_map(|token| self.classified(&token)).collect()
    }

    fn folds(&self) -> Vec<Fold> {
        self.all_folds()
    }

    fn enclosing_ranges(&self, offset: TextSize) -> Vec<TextRange> {
        let Some(token) = self.token_at(offset) else { return Vec::new() };
        let mut ranges: Vec<_> =
            std::iter::once(token.text_range()).chain(token.parent_ancestors().map(|it| it.text_range())).collect();
        ranges.dedup();
        ranges
    }

    fn inlay_hints(&self, within: TextRange) -> Vec<InlayHint> {
        self.hints().into_iter().filter(|hint| within.contains_inclusive(hint.at)).collect()
    }

    fn code_actions(&self, selection: TextRange) -> Vec<CodeAction> {
        self.actions_at(selection).into_iter().chain(self.inline_at(selection.start())).collect()
    }

    fn runnables(&self) -> Vec<Runnable> {
        let main =
            self.program.main.map(|id| &self.program.parts[id]).filter(|part| part.span.file == self.source().id());
        let runnable = |part: &crate::hir::Part| Runnable {
            name: part.name.to_string(),
            name_range: part.name_span.range,
            parameters: Vec::new(),
        };
        main.map(runnable).into_iter().collect()
    }
}
