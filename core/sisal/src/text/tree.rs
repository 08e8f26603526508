//! Finds tokens and items by offset. Rowan's own steps between tokens stop at the empty nodes of broken text.

use potok_syntax::{Span, TextRange, TextSize};

use crate::analysis::SisalAnalysis;
use crate::names::ItemId;
use crate::syntax::SyntaxKind::{self, *};
use crate::syntax::{SyntaxNode, SyntaxToken};

/// The token that holds the byte after `offset`.
pub fn token_after(root: &SyntaxNode, offset: TextSize) -> Option<SyntaxToken> {
    let byte = (offset < root.text_range().end()).then(|| TextRange::at(offset, 1.into()))?;
    root.covering_element(byte).into_token()
}

/// The token that holds the byte before `offset`.
pub fn token_before(root: &SyntaxNode, offset: TextSize) -> Option<SyntaxToken> {
    token_after(root, offset.checked_sub(1.into())?)
}

/// The last token before `offset` that the grammar sees. A pragma is seen only from inside.
pub fn code_before(root: &SyntaxNode, offset: TextSize) -> Option<SyntaxToken> {
    let is_hidden = |token: &SyntaxToken| {
        let pragma = token.parent_ancestors().find(|node| node.kind() == PRAGMA);
        let is_closed = |pragma: &SyntaxNode| pragma.last_token().is_some_and(|last| last.kind() == PRAGMA_CLOSE);
        let is_past = |pragma: SyntaxNode| {
            let end = pragma.text_range().end();
            end < offset || (end == offset && is_closed(&pragma))
        };
        token.kind().is_trivia() || pragma.is_some_and(is_past)
    };
    let back = |token: &SyntaxToken| token_before(root, token.text_range().start());
    std::iter::successors(token_before(root, offset), back).find(|token| !is_hidden(token))
}

/// The first token from `offset` on that is no white space or comment.
pub fn code_after(root: &SyntaxNode, offset: TextSize) -> Option<SyntaxToken> {
    let on = |token: &SyntaxToken| token_after(root, token.text_range().end());
    std::iter::successors(token_after(root, offset), on).find(|token| !token.kind().is_trivia())
}

/// The token that a cursor at `offset` means: a word before a sign, and the right one before the left.
pub fn token_near(root: &SyntaxNode, offset: TextSize) -> Option<SyntaxToken> {
    let weight = |token: &SyntaxToken| match token.kind() {
        kind if kind.is_trivia() => 0,
        L_PAREN | R_PAREN | L_BRACKET | R_BRACKET | COMMA | SEMICOLON | DOT | DOT2 => 1,
        _ => 2,
    };
    [token_before(root, offset), token_after(root, offset)].into_iter().flatten().max_by_key(weight)
}

/// The innermost node around a span of any file of the program, or of the live comment in focus.
pub fn node_at(analysis: &SisalAnalysis, span: Span) -> Option<SyntaxNode> {
    let in_focus = analysis.item_span(analysis.owner_at(span.range.start())).contains(span);
    let root = if in_focus { analysis.tree() } else { analysis.parsed(span.file)?.1.syntax() };
    token_after(&root, span.range.start())?.parent()
}

pub fn parent_kind(token: &SyntaxToken) -> SyntaxKind {
    token.parent().map_or(ROOT, |parent| parent.kind())
}

pub fn is_word(kind: SyntaxKind) -> bool {
    kind == IDENT || kind.is_keyword()
}

/// The items of the analysed file that touch `range`.
pub fn items_touching(analysis: &SisalAnalysis, range: TextRange) -> impl Iterator<Item = ItemId> {
    analysis.items_in(analysis.source().id()).filter(move |&item| touches(analysis.item_span(item).range, range))
}

pub fn touches(a: TextRange, b: TextRange) -> bool {
    a.intersect(b).is_some()
}

/// A node's text with single spaces, and without comments.
pub fn one_line(node: &SyntaxNode) -> String {
    let mut text = String::new();
    for token in node.descendants_with_tokens().filter_map(|element| element.into_token()) {
        if !token.kind().is_trivia() && token.parent_ancestors().all(|node| node.kind() != PRAGMA) {
            text += token.text();
        } else if !text.is_empty() && !text.ends_with(' ') {
            text.push(' ');
        }
    }
    text
}
