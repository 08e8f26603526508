//! What stands between tokens: pragmas and comments.

use super::*;
use crate::syntax::SyntaxElement;
use crate::syntax::SyntaxKind::*;

nodes! {
    /// (`//$` | `/*$`) NameRef (`=` ExprList)? `*/`?. It may stand wherever a comment may.
    Pragma = PRAGMA {
        name: child() -> Option<NameRef>;
        values: child() -> Option<ExprList>;
    }
}

/// The comments, white space and pragmas just before `node`, nearest first, unless its parent starts with it and
/// takes them. A list passes them on to its first member.
fn leading(node: &SyntaxNode) -> impl Iterator<Item = SyntaxElement> + use<> {
    let passes_on =
        |kind| matches!(kind, EXPR_LIST | ARG | RANGE_LIST | DOT_GROUP | GENERATOR | DIM | LOOP_INIT | UNIT);
    let mut outer = node.clone();
    while outer.index() == 0
        && let Some(parent) = outer.parent().filter(|parent| passes_on(parent.kind()))
    {
        outer = parent;
    }
    std::iter::successors(outer.prev_sibling_or_token(), SyntaxElement::prev_sibling_or_token)
        .take_while(|element| element.kind().is_trivia() || element.kind() == PRAGMA)
}

/// The pragmas that cover `node`, in order: an item, a Definition, a FieldDef, a Reduction, or the largest expression
/// that starts after them.
pub fn pragmas(node: &impl Node) -> Vec<Pragma> {
    let mut found: Vec<Pragma> =
        leading(node.syntax()).filter_map(|element| Pragma::cast(element.into_node()?)).collect();
    found.reverse();
    found
}

impl Signature {
    /// Every pragma between the parentheses.
    pub fn pragmas(&self) -> Children<Pragma> {
        children(self.syntax())
    }
}

/// The comments on the lines just above `node`, without their marks. Live comments are no part of it.
pub fn doc_comment(node: &impl Node) -> Option<String> {
    let breaks = |token: &SyntaxToken| potok_syntax::LineEnd::count(token.text());
    let starts_line = |token: &SyntaxToken| {
        token
            .prev_token()
            .is_none_or(|space| space.kind() == WHITESPACE && (breaks(&space) > 0 || space.prev_token().is_none()))
    };
    let mut lines = Vec::new();
    for token in leading(node.syntax()).filter_map(SyntaxElement::into_token) {
        match token.kind() {
            WHITESPACE if breaks(&token) < 2 => {}
            LINE_COMMENT if !is_prose(token.text()) => {}
            LINE_COMMENT | BLOCK_COMMENT if starts_line(&token) => lines.push(comment_text(token.text())),
            _ => break,
        }
    }
    lines.reverse();
    Some(lines.join("\n").trim().to_owned()).filter(|text| !text.is_empty())
}

/// Whether a comment is neither a live one nor a pragma of Sisal 1.2.
pub fn is_prose(comment: &str) -> bool {
    !["//>", "%>", "%$"].iter().any(|mark| comment.starts_with(mark))
}

/// A comment without its marks.
pub fn comment_text(comment: &str) -> String {
    if comment.starts_with("//") || comment.starts_with('%') {
        let text = comment.trim_start_matches(['/', '%']);
        return text.strip_prefix(' ').unwrap_or(text).trim_end().to_owned();
    }
    let inner = comment.get(2..).unwrap_or_default();
    let inner = inner.strip_suffix("*/").or_else(|| inner.strip_suffix("?/")).unwrap_or(inner);
    let lines: Vec<&str> = inner.lines().map(|line| line.trim().trim_start_matches('*').trim_start()).collect();
    lines.join("\n").trim().to_owned()
}
