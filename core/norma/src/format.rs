//! The standard layout: an item a line, and no blanks inside ranges and subscripts.

use potok_syntax::format::{self, Break, Gap, Role, Style};
use potok_syntax::{Diagnostic, SourceFile, TextEdit, TextRange};

use crate::parser::parse;
use crate::syntax::SyntaxKind::{self, *};
use crate::syntax::{NormaSyntax, SyntaxElement, SyntaxNode};

pub fn format(file: &SourceFile) -> Result<Vec<TextEdit>, Vec<Diagnostic>> {
    let parsed = parse(file);
    if !parsed.errors().is_empty() {
        return Err(parsed.errors());
    }
    let mut compact: Vec<TextRange> = Vec::new();
    for node in parsed.root().descendants().filter(|it| matches!(it.kind(), SUBSCRIPT | RANGE | DIAGONAL | EDGES)) {
        if compact.last().is_none_or(|last| !last.contains_range(node.text_range())) {
            compact.push(node.text_range());
        }
    }
    format::format(&Layout { compact }, file, &parsed.root(), |new| parse(new).root())
}

struct Layout {
    /// The outermost nodes that have no blanks inside, in source order.
    compact: Vec<TextRange>,
}

fn between_items(parent: SyntaxKind, left: SyntaxKind, right: SyntaxKind) -> Gap {
    let line = Gap::SPACE.breaks(Break::Always);
    match (parent, left, right) {
        (ROOT, PART, _) | (ROOT, _, PART) => Gap::SPACE.breaks(Break::Blank).indent(0),
        (ROOT, ..) | (_, _, BEGIN_KW | END_KW | HASH | AT) => line.indent(0),
        (_, _, DOT | COLON | EQ | INT) => Gap::TIGHT,
        (_, END_KW | ITERATION_KW, _) | (_, INITIAL_KW, IDENT) => Gap::SPACE,
        _ => line,
    }
}

impl Style for Layout {
    type Language = NormaSyntax;

    fn role(&self, kind: SyntaxKind) -> Role {
        match kind {
            WHITESPACE => Role::Space,
            LINE_COMMENT | BLOCK_COMMENT => Role::Comment,
            DIRECTIVE => Role::Directive,
            SKIPPED_TEXT => Role::Verbatim,
            _ => Role::Code,
        }
    }

    fn gap(&self, parent: &SyntaxNode, left: &SyntaxElement, right: &SyntaxElement) -> Gap {
        let (kind, left, right) = (parent.kind(), left.kind(), right.kind());
        if kind.is_container() {
            return between_items(kind, left, right);
        }
        let start = parent.text_range().start();
        let is_compact = self.compact[..self.compact.partition_point(|it| it.start() <= start)]
            .last()
            .is_some_and(|it| it.contains_range(parent.text_range()));
        let is_declared = parent.parent().is_some_and(|it| it.kind() == DOMAIN_DECL);
        let fill = Gap::SPACE.breaks(Break::Fill);
        match (kind, left, right) {
            _ if is_compact => Gap::TIGHT,
            (_, _, DOT | COMMA | SEMICOLON | COLON | R_PAREN | R_BRACKET | L_BRACKET) => Gap::TIGHT,
            (ATTRIBUTE, COMMA, _) | (REF, COMMA, _) => Gap::SPACE,
            (ATTRIBUTE, ..) | (_, L_BRACKET, _) | (PREFIX, PLUS | MINUS, _) | (_, STAR2, _) | (_, _, STAR2) => {
                Gap::TIGHT
            }
            (_, L_PAREN, _) => Gap::TIGHT.breaks(Break::Kept),
            (_, IDENT, L_PAREN) => Gap::TIGHT,
            (DOMAIN, SLASH, _) | (DOMAIN, _, SLASH) if !is_declared => Gap::TIGHT,
            (HEADING, DOT, _) | (_, COMMA | SEMICOLON | ASSUME_KW, _) | (_, _, RESULT_KW) | (REDUCTION, R_PAREN, _) => {
                fill
            }
            (BINARY, _, PLUS | MINUS | AND_KW | OR_KW) => fill,
            (BINARY | RELATION, ..) | (_, _, ASSUME_KW | ON_KW | DEFINED_KW) | (_, COLON | WHEN_KW, _) => {
                Gap::SPACE.breaks(Break::Kept)
            }
            _ => Gap::SPACE,
        }
    }
}
