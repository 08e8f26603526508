//! What kind of text a piece of the tree is, for diagrams and gestures alike.

use crate::ast::{self, AstNode};
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, SyntaxToken};

/// Longer constants get a node of their own.
const LONGEST_LITERAL: usize = 28;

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

/// Whether it has at most this many bytes, besides white space and comments.
pub(crate) fn is_within(node: &SyntaxNode, most: usize) -> bool {
    let mut length = 0;
    // Reaching the first token of a long chain takes long too.
    node.text_range().len() < 2000.into()
        && tokens(node).filter(|it| !it.kind().is_trivia()).all(|token| {
            length += token.text().len();
            length <= most
        })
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
    let builds = |it: &SyntaxNode| matches!(it.kind(), ARRAY_EXPR | STREAM_EXPR | UNION_EXPR);
    let is_constant = |it: SyntaxNode| is_atom(&it) || builds(&it) || it.kind() == TRIPLET;
    is_atom(node)
        || (builds(node) && is_within(node, LONGEST_LITERAL) && node.descendants().filter(is_expr).all(is_constant))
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

/// The text on one line, with the usual spaces and no comments. So typing a space changes no size.
pub(crate) fn one_line(node: &SyntaxNode) -> String {
    spaced_around(node, &|_| None)
}

/// As [`one_line`], with other text for the nodes that `instead` has some for.
pub(crate) fn spaced_around(node: &SyntaxNode, instead: &dyn Fn(&SyntaxNode) -> Option<&'static str>) -> String {
    use rowan::{NodeOrToken, WalkEvent};
    let (mut text, mut is_glued, mut walk) = (String::new(), true, node.preorder_with_tokens());
    while let Some(event) = walk.next() {
        let (word, [before, after]) = match event {
            WalkEvent::Enter(NodeOrToken::Node(part)) => {
                let Some(word) = (part.kind() == PRAGMA).then_some("").or_else(|| instead(&part)) else { continue };
                walk.skip_subtree();
                (word.to_owned(), [false; 2])
            }
            WalkEvent::Enter(NodeOrToken::Token(token)) if !token.kind().is_trivia() => {
                (token.text().to_owned(), glue(&token))
            }
            _ => continue,
        };
        if !word.is_empty() {
            text += if is_glued || before || (word == ".." && text.ends_with("..,")) { "" } else { " " };
            text += &word;
            is_glued = after;
        }
    }
    text
}

/// Whether a token touches what stands before it, and what stands after it.
fn glue(token: &SyntaxToken) -> [bool; 2] {
    let parent = token.parent().map_or(ERROR, |it| it.kind());
    match token.kind() {
        L_PAREN | L_BRACKET => [
            matches!(
                parent,
                ARG_LIST
                    | INDEX_EXPR
                    | ARRAY_UPDATE
                    | TYPE_ARGS
                    | ERROR_VALUE
                    | IS_ERROR_EXPR
                    | TYPE_PARAMS
                    | ARRAY_TYPE
                    | STREAM_TYPE
            ),
            true,
        ],
        R_PAREN | R_BRACKET | COMMA | SEMICOLON => [true, false],
        COLON => [parent != CAST_EXPR, false],
        DOT => [true, true],
        DOT2 => [token.index() > 0, token.next_sibling_or_token().is_some()],
        _ => [false, parent == PREFIX_EXPR],
    }
}
