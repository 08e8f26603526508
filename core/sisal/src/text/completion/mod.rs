//! What may be written at the cursor.
//!
//! The text there is usually unfinished, so the token before the word decides, and the text is never analysed again.

mod context;
mod keywords;
mod members;
mod values;

use potok_lang::text::{Completion, Completions, SymbolKind};
use potok_syntax::{TextRange, TextSize};

use super::tree::{code_before, is_word, token_after, token_before};
use crate::analysis::SisalAnalysis;
use crate::parser::PRAGMAS;
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxToken;
use context::Context;

/// The word that is being written, and the list so far.
struct Cursor<'a> {
    analysis: &'a SisalAnalysis,
    word: TextRange,
    /// The last token before the word.
    previous: Option<SyntaxToken>,
    items: Vec<Completion>,
}

impl Cursor<'_> {
    /// A place inside the construct that the word belongs to, even where that construct breaks off before it.
    fn anchor(&self) -> TextSize {
        self.previous.as_ref().map_or(self.word.start(), |previous| previous.text_range().end())
    }

    fn add(&mut self, label: impl Into<String>, kind: SymbolKind, detail: impl Into<String>) -> &mut Completion {
        let (label, detail) = (label.into(), detail.into());
        self.items.push(Completion { label, kind, detail, documentation: None, snippet: None });
        self.items.last_mut().expect("it was just added")
    }
}

pub fn at(analysis: &SisalAnalysis, offset: TextSize) -> Option<Completions> {
    let root = analysis.tree();
    let (before, after) = (token_before(&root, offset), token_after(&root, offset));
    if let Some(token) = &before {
        let is_inside = offset < token.text_range().end();
        match token.kind() {
            DIRECTIVE => return keywords::directives(token, offset),
            LINE_COMMENT | INT | REAL => return None,
            SKIPPED_TEXT if !analysis.is_focused() => return None,
            kind if is_inside && kind != WHITESPACE && kind != SKIPPED_TEXT && !is_word(kind) => return None,
            _ => {}
        }
    }
    let token = [before, after].into_iter().flatten().find(|token| is_word(token.kind()));
    // A keyword that only follows the cursor is not what the person is writing.
    let token = token.filter(|token| token.kind() == IDENT || token.text_range().start() < offset);
    let word = token.as_ref().map_or(TextRange::empty(offset), SyntaxToken::text_range);
    let previous = code_before(&root, word.start());
    let mut cursor = Cursor { analysis, word, previous, items: Vec::new() };
    match context::of(&cursor, token.as_ref()) {
        Context::Nothing => return None,
        Context::Item => cursor.item_starts(),
        Context::Words(words) => cursor.keywords(&words),
        Context::Pragma => {
            for (name, meaning) in PRAGMAS {
                cursor.add(*name, SymbolKind::Pragma, "").documentation = Some((*meaning).to_owned());
            }
        }
        Context::Module => cursor.importable_modules(),
        Context::Export(module) => cursor.exports(&module),
        Context::Type(via) => cursor.types(via),
        Context::Contract(via) => cursor.contracts(via),
        Context::Member(base) => cursor.members_of(&base),
        Context::Fields { of, taken, assigned } => cursor.fields(&of, &taken, assigned),
        Context::Function(via) => cursor.functions(via),
        Context::Old => cursor.old_names(),
        Context::Reduction => cursor.reductions(),
        Context::Value => cursor.values(),
    }
    Some(Completions { range: word, items: cursor.items })
}
