//! The parser of every Sisal dialect.
//!
//! One grammar accepts the spellings of all dialects and notes whose each is. Those notes choose the dialect of a
//! text, and the ones that are foreign to it become its messages.

/// A set of token kinds.
macro_rules! set {
    ($($kind:ident),*) => { potok_syntax::parser::TokenSet::of(&[$(crate::syntax::SyntaxKind::$kind as u16),*]) };
}

mod classic;
mod constants;
mod constructors;
mod control;
mod exprs;
mod grammar;
mod items;
mod known;
mod loops;
mod pragmas;
mod recovery;
mod reparse;
#[cfg(test)]
pub(crate) mod samples;
mod spellings;
#[cfg(test)]
mod tests;
mod types;

use std::sync::Arc;

pub(crate) use constants::constants;
pub use exprs::precedence;
use grammar::{Grammar, Reading};
use known::Known;
use potok_lang::LiveComment;
use potok_syntax::{Diagnostic, LineEnd, LineMark, SourceFile, TextRange, TextSize, pasted};
pub use pragmas::PRAGMAS;
pub use reparse::reparse;
use rowan::GreenNode;

use crate::ast::{self, AstNode};
use crate::dialect::Dialect;
use crate::lexer::{self, Lexed, LineRule, Mode, Token};
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;

/// A text as a tree. It may be sent between threads; the nodes that [`Parse::root`] gives may not.
#[derive(Clone, Debug)]
pub struct Parse {
    pub green: GreenNode,
    pub dialect: Dialect,
    /// In source order, with a hint on each stretch that `#if` skips.
    pub diagnostics: Vec<Diagnostic>,
    pub live_comments: Vec<LiveComment>,
    /// The function that `%$entry` names.
    pub entry: Option<Arc<str>>,
    line_rules: Vec<LineRule>,
    known: Arc<Known>,
    /// The spelling that speaks most strongly for a dialect.
    witness: Option<TextRange>,
}

impl Parse {
    pub fn syntax(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.green.clone())
    }

    pub fn root(&self) -> ast::Root {
        ast::Root::cast(self.syntax()).expect("the parser always makes a root")
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Whether a text of Sisal 1.2 calls a function of this name, which is given in lower case.
    pub fn calls(&self, name: &str) -> bool {
        self.known.calls.contains(name)
    }

    /// Puts a message of any phase under the line and file name that `#line` asks for.
    pub fn apply_line_marks(&self, file: &SourceFile, diagnostic: &mut Diagnostic) {
        let start = diagnostic.span.range.start();
        let rule = self.line_rules.iter().rfind(|rule| rule.start < start && diagnostic.span.file == file.id());
        if let Some(rule) = rule.filter(|rule| rule.shift != 0 || rule.file.is_some()) {
            let line = (file.line_of(start) as i64 + 1 + rule.shift).max(1) as u32;
            diagnostic.shown_at = Some(LineMark { file: rule.file.clone(), line });
        }
    }

    /// Parses `range` of `file` as an expression list that sees this text's modules and types. The list is found at
    /// [`ast::Root::exprs`], and its nodes have their offsets in `file`.
    pub fn expressions(&self, file: &SourceFile, range: TextRange, dialect: Option<Dialect>) -> Parse {
        parse_fragment(file, range, dialect, &self.known)
    }
}

/// Parses any text. Without a `dialect` the text decides.
pub fn parse(file: &SourceFile, dialect: Option<Dialect>) -> Parse {
    let dialect = dialect.or_else(|| lexer::classic::opens(file.text()).then_some(Dialect::Classic));
    let mode = if dialect == Some(Dialect::Classic) { Mode::Classic } else { Mode::File };
    parse_tokens(file, lexer::lex(file, file.range(), mode), dialect, None)
}

fn parse_fragment(file: &SourceFile, range: TextRange, dialect: Option<Dialect>, scope: &Known) -> Parse {
    let mut lexed =
        lexer::lex(file, range, if dialect == Some(Dialect::Classic) { Mode::Classic } else { Mode::Fragment });
    if range.start() > 0.into() {
        lexed.tokens.insert(0, Token { kind: SKIPPED_TEXT, range: TextRange::up_to(range.start()) });
    }
    parse_tokens(file, lexed, dialect, Some(scope))
}

/// With a `scope` the tokens are an expression list.
fn parse_tokens(file: &SourceFile, lexed: Lexed, asked: Option<Dialect>, scope: Option<&Known>) -> Parse {
    let read = |dialect| {
        let mut grammar = Grammar::new(file, &lexed.tokens, dialect, scope.cloned().unwrap_or_default());
        grammar.is_cut_short = lexed.is_cut_short;
        if scope.is_some() {
            grammar.expressions_root()
        } else {
            grammar.file_root()
        }
        grammar.finish()
    };
    let reading = match asked {
        Some(dialect) => read(dialect),
        None => spellings::detect(read),
    };
    let Reading { events, mut diagnostics, spellings, known, dialect } = reading;
    diagnostics.extend(spellings::refusals(file, &spellings, dialect, asked.is_none()));
    let green = events.build(|token| {
        (token.kind == PRAGMA).then(|| pragmas::parse(file, token.range, dialect, &known, &mut diagnostics))
    });
    diagnostics.extend(lexed.diagnostics);
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.range.start());
    let mut parse = Parse {
        green,
        dialect,
        diagnostics: Vec::new(),
        live_comments: lexed.tokens.iter().filter_map(|token| live_comment(file, token, dialect)).collect(),
        entry: lexed.entry,
        line_rules: lexed.line_rules,
        known: Arc::new(known),
        witness: spellings::strongest(&spellings).map(|found| found.range),
    };
    diagnostics.iter_mut().for_each(|diagnostic| parse.apply_line_marks(file, diagnostic));
    parse.diagnostics = diagnostics;
    parse
}

fn live_comment(file: &SourceFile, token: &Token, dialect: Dialect) -> Option<LiveComment> {
    let text =
        (token.kind == LINE_COMMENT).then(|| file.text()[token.range].strip_prefix(dialect.live_mark()))??.trim_start();
    let expressions = TextRange::at(token.range.end() - TextSize::of(text), TextSize::of(text.trim_end()));
    // A row of `>` is a banner.
    (!expressions.is_empty() && !text.starts_with('>')).then_some(LiveComment { comment: token.range, expressions })
}

/// Whether the text is Sisal at all, and not assembly.
pub fn looks_like_sisal(text: &str) -> bool {
    let text = &LineEnd::Lf.apply(&pasted::plain(&text[..text.floor_char_boundary(1 << 16)]));
    let mut rest = text.trim_start();
    while let Some((_, closer)) =
        [("//", "\n"), ("#", "\n"), ("/*", "*/"), ("/?", "?/")].iter().find(|(opener, _)| rest.starts_with(opener))
    {
        rest = rest.split_once(closer).map_or("", |(_, after)| after.trim_start());
    }
    let (word, after) =
        rest.split_at(rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(rest.len()));
    let openers = ["module", "interface", "import", "type", "contract", "forward", "function", "operation", "define"];
    rest.is_empty() || lexer::classic::opens(text) || (openers.contains(&word) && !after.starts_with(':'))
}
