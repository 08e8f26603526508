//! What kind of text a piece of the tree is, for diagrams and gestures alike.

use potok_syntax::TextSize;

use crate::ast::{self, AstNode};
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, SyntaxToken};

/// Longer constants get a node of their own.
const LONGEST_LITERAL: TextSize = TextSize::new(36);

pub(crate) fn is_expr(node: &SyntaxNode) -> bool {
    ast::Expr::can_cast(node.kind())
}

/// The expressions that are direct children.
pub(crate) fn exprs(node: &SyntaxNode) -> impl Iterator<Item = SyntaxNode> + use<> {
    node.children().filter(is_expr)
}

pub(crate) fn tokens(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
    node.descendants_with_tokens().filter_map(|element| element.into_token())
}

/// The tokens of the node itself that the grammar sees.
pub(crate) fn own_tokens(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
    node.children_with_tokens().filter_map(|element| element.into_token()).filter(|token| !token.kind().is_trivia())
}

/// The text on one line, without comments and pragmas.
pub(crate) fn one_line(node: &SyntaxNode) -> String {
    let mut text = String::new();
    for token in tokens(node) {
        let mut inner = token.parent_ancestors().take_while(|it| it != node).take(12);
        if !token.kind().is_trivia() && !inner.any(|it| it.kind() == PRAGMA) {
            text.push_str(token.text());
        } else if !text.ends_with([' ', '(', '[']) {
            text.push(' ');
        }
    }
    text.trim().to_owned()
}

/// Without the parentheses around it.
pub(crate) fn bare(node: &SyntaxNode) -> SyntaxNode {
    let mut node = node.clone();
    while node.kind() == PAREN_EXPR && exprs(&node).count() == 1 {
        node = exprs(&node).next().unwrap_or(node);
    }
    node
}

/// With the parentheses around it.
pub(crate) fn clothed(node: &SyntaxNode) -> SyntaxNode {
    let around = node.ancestors().skip(1).take_while(|it| it.kind() == PAREN_EXPR && exprs(it).count() == 1);
    around.last().unwrap_or_else(|| node.clone())
}

pub(crate) fn is_read(node: &SyntaxNode) -> bool {
    matches!(node.kind(), NAME_EXPR | OLD_EXPR)
}

pub(crate) fn is_frame(node: &SyntaxNode) -> bool {
    matches!(node.kind(), IF_EXPR | CASE_EXPR | LOOP_EXPR | LAMBDA)
}

/// A literal, or what stands for one: a signed number, an error value, a function.
pub(crate) fn is_atom(node: &SyntaxNode) -> bool {
    match node.kind() {
        LITERAL | ERROR_VALUE | FUNCTION_REF => true,
        ERROR => node.text_range().is_empty(),
        PREFIX_EXPR => {
            let is_number = |it: SyntaxNode| own_tokens(&it).next().is_some_and(|it| matches!(it.kind(), INT | REAL));
            own_tokens(node).all(|sign| sign.kind() != BANG) && exprs(node).next().is_some_and(is_number)
        }
        _ => false,
    }
}

/// Whether it is written on a port when it is an operand: an atom, or a short constructor of such.
pub(crate) fn is_literal(node: &SyntaxNode) -> bool {
    let builds = |it: &SyntaxNode| matches!(it.kind(), ARRAY_EXPR | STREAM_EXPR | RECORD_EXPR | UNION_EXPR);
    let is_constant = |it: SyntaxNode| is_atom(&it) || builds(&it) || it.kind() == TRIPLET;
    is_atom(node)
        || (builds(node)
            && node.text_range().len() <= LONGEST_LITERAL
            && node.descendants().filter(is_expr).all(is_constant))
}

/// Whether it names indices of its own, as `A[i in 1..n := i]` does. Its parts cannot be drawn apart.
pub(crate) fn binds_names(node: &SyntaxNode) -> bool {
    fn holds_name(node: &SyntaxNode) -> bool {
        node.children().any(|child| match child.kind() {
            NAME => true,
            RANGE_LIST | DOT_GROUP | GENERATOR | AT_NAMES | PLACEMENT | SHAPE | DIM => holds_name(&child),
            _ => false,
        })
    }
    matches!(node.kind(), INDEX_EXPR | ARRAY_UPDATE | ARRAY_EXPR | QUANTIFIER) && holds_name(node)
}
