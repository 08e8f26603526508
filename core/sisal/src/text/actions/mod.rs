//! Rewritings of a selection, and the fixes that need more than the checker knows.
//!
//! Invariant: a rewriting keeps the program's meaning. One that would add an error is not offered.

mod declarations;
mod extract;
mod fill;
mod inline;

use potok_lang::Analysis;
use potok_lang::text::{CodeAction, CodeActionKind};
use potok_syntax::{Diagnostic, SourceFile, Span, TextEdit, TextRange, TextSize, apply_edits};

use super::tree::touches;
use crate::analysis::SisalAnalysis;
use crate::ast::{self, AstNode};
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;

struct Actions<'a> {
    analysis: &'a SisalAnalysis,
    file: &'a SourceFile,
    selection: TextRange,
    errors: usize,
    found: Vec<CodeAction>,
}

pub fn at(analysis: &SisalAnalysis, selection: TextRange) -> Vec<CodeAction> {
    let (file, diagnostics) = (analysis.source(), analysis.diagnostics());
    let Some(text) = file.text().get(std::ops::Range::from(selection)).filter(|_| !file.is_built_in()) else {
        return Vec::new();
    };
    let selection = TextRange::at(selection.end() - TextSize::of(text.trim_start()), TextSize::of(text.trim()));
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
    let mut actions = Actions { analysis, file, selection, errors, found: Vec::new() };
    let is_here = |span: Span| span.file == file.id() && touches(span.range, selection);
    let is_used_here =
        |it: &Diagnostic| it.code.starts_with("unknown") && it.labels.iter().any(|label| is_here(label.span));
    for diagnostic in diagnostics.iter().filter(|diagnostic| is_here(diagnostic.span) || is_used_here(diagnostic)) {
        let range = diagnostic.span.range;
        match diagnostic.code {
            "unknown-name" | "unknown-type" | "unknown-module" | "no-overload" | "bad-reduction" => {
                actions.add_import(range);
                actions.add_forward(range);
            }
            "unused-name" => _ = actions.remove_binding(range),
            _ => {}
        }
    }
    actions.define_declared();
    actions.fill_tags();
    actions.fill_fields();
    actions.extract_binding();
    actions.extract_function();
    actions.inline_binding();
    actions.inline_call();
    actions.write_type();
    actions.found
}

impl Actions<'_> {
    fn offer(&mut self, kind: CodeActionKind, title: impl Into<String>, mut edits: Vec<TextEdit>) {
        edits.sort_by_key(|edit| (edit.range.start(), edit.range.end()));
        let action = CodeAction { title: title.into(), kind, edits };
        if !self.found.contains(&action) {
            self.found.push(action);
        }
    }

    /// Offers the edits if the text that they make has no more errors than this one.
    fn offer_checked(&mut self, kind: CodeActionKind, title: impl Into<String>, edits: Vec<TextEdit>) -> Option<()> {
        let after = self.analysis.with_text(&apply_edits(self.file.text(), &edits)?);
        let errors = after.diagnostics().iter().filter(|diagnostic| diagnostic.is_error()).count();
        (errors <= self.errors).then(|| self.offer(kind, title, edits))
    }

    /// The nodes around the selection, innermost first.
    fn around(&self) -> impl Iterator<Item = SyntaxNode> + use<> {
        let (root, selection) = (self.analysis.tree(), self.selection);
        let token = super::tree::token_near(&root, selection.start());
        let nodes = token.into_iter().flat_map(|token| token.parent_ancestors());
        nodes.filter(move |node| node.text_range().contains_range(selection))
    }

    /// Whether the parser understood all of the item around `range`.
    fn is_whole(&self, range: TextRange) -> bool {
        let item = self.analysis.item_span(self.analysis.item_at(range.start())).range;
        self.analysis.parse().diagnostics.iter().all(|it| !it.is_error() || !touches(it.span.range, item))
    }

    fn text(&self, range: TextRange) -> &str {
        &self.file.text()[range]
    }

    /// The white space that starts the line of `offset`.
    fn indent(&self, offset: TextSize) -> &str {
        self.file.indent_at(offset)
    }

    fn starts_line(&self, offset: TextSize) -> bool {
        self.file.line_starts()[self.file.line_of(offset)] + TextSize::of(self.indent(offset)) == offset
    }

    /// What parts a new neighbour from the text at `offset`: a line break if that text starts its line.
    fn gap(&self, offset: TextSize) -> String {
        if self.starts_line(offset) { format!("\n{}", self.indent(offset)) } else { " ".into() }
    }

    /// The text of `range`, with its later lines moved as far as its first is when that gets `indent`.
    fn moved(&self, range: TextRange, indent: &str) -> String {
        let (old, text) = (self.indent(range.start()), self.text(range));
        // White space inside a string is part of its value.
        if text.contains('"') {
            return text.to_owned();
        }
        text.replace("\r\n", "\n").replace(&format!("\n{old}"), &format!("\n{indent}"))
    }

    /// Where `node` starts, with the comments and pragmas that belong to it.
    fn start_with_comments(&self, node: &SyntaxNode) -> TextSize {
        let mut node = node.clone();
        while let Some(parent) = node.parent().filter(|_| node.prev_sibling_or_token().is_none()) {
            node = parent;
        }
        let mut start = node.text_range().start();
        for before in std::iter::successors(node.prev_sibling_or_token(), |it| it.prev_sibling_or_token()) {
            let range = before.text_range();
            match before.kind() {
                WHITESPACE if self.file.line_of(range.end()) - self.file.line_of(range.start()) < 2 => {}
                LINE_COMMENT | BLOCK_COMMENT if self.starts_line(range.start()) => start = range.start(),
                PRAGMA => start = range.start(),
                _ => break,
            }
        }
        start
    }

    /// `stem`, or it with a number, so that `text` does not hold the word.
    fn fresh_name(stem: &str, text: &str) -> String {
        let words = || text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        let names = (1..).map(|number| if number == 1 { stem.to_owned() } else { format!("{stem}{number}") });
        names.into_iter().find(|name| words().all(|word| !word.eq_ignore_ascii_case(name))).unwrap_or_default()
    }
}

/// Whether an expression can be the operand of any operator without parentheses.
fn is_operand(expr: &ast::Expr) -> bool {
    !matches!(expr.syntax().kind(), PREFIX_EXPR | BINARY_EXPR | COMPARE_EXPR | CAST_EXPR | IS_ERROR_EXPR | IS_TAG_EXPR)
}

/// Whether any expression may take the place of `node` without parentheses.
fn stands_alone(node: &SyntaxNode) -> bool {
    let kind = node.parent().map(|parent| parent.kind());
    matches!(
        kind,
        Some(EXPR_LIST | ARG | PAREN_EXPR | GENERATOR | TRIPLET | IF_BRANCH | LOOP_TEST | FILTER | UNION_EXPR)
    )
}
