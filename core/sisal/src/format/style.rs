//! What stands between the parts of each construct.

use potok_syntax::format::{Break, Gap, Role, Style};

use crate::syntax::SyntaxKind::{self, *};
use crate::syntax::{SisalSyntax, SyntaxElement, SyntaxNode};

pub(super) struct Standard {
    pub is_classic: bool,
}

const TIGHT: Gap = Gap::TIGHT;
const SPACE: Gap = Gap::SPACE;
const KEPT: Gap = SPACE.breaks(Break::Kept);
const FILL: Gap = SPACE.breaks(Break::Fill);
/// Before what a block holds.
const INSIDE: Gap = SPACE.breaks(Break::Together);
/// Before a keyword that goes on a block, or ends it.
const CLAUSE: Gap = INSIDE.indent(0);
const LINE: Gap = SPACE.breaks(Break::Always);

impl Style for Standard {
    type Language = SisalSyntax;

    fn role(&self, kind: SyntaxKind) -> Role {
        match kind {
            WHITESPACE => Role::Space,
            LINE_COMMENT | BLOCK_COMMENT | PRAGMA | STRAY => Role::Comment,
            DIRECTIVE => Role::Directive,
            SKIPPED_TEXT => Role::Verbatim,
            _ => Role::Code,
        }
    }

    fn gap(&self, parent: &SyntaxNode, left: &SyntaxElement, right: &SyntaxElement) -> Gap {
        let gap = match (parent.kind(), left.kind(), right.kind()) {
            _ if self.is_classic
                && let Some(gap) = in_classic(parent, left, right) =>
            {
                Some(gap)
            }
            (SHAPE, COMMA, _) if parent.children().all(|dim| dim.text() == "..") => Some(TIGHT),
            (ARRAY_EXPR | STREAM_EXPR, ARRAY_KW | STREAM_KW, L_BRACKET) if holds_type(right) => Some(TIGHT),
            (_, END_KW, _) => Some(SPACE),
            (_, _, SEMICOLON) => Some(TIGHT),
            (ROOT | UNIT | CONTRACT | FUNCTION, ..) => in_item(parent, left, right),
            _ => in_block(parent, left, right),
        };
        let gap = gap.unwrap_or_else(|| in_line(parent.kind(), left.kind(), right.kind()));
        if gap == TIGHT && would_fuse(left, right) { gap.spaced() } else { gap }
    }
}

/// As `1.` and `..`, or `1` and `.`, would.
fn would_fuse(left: &SyntaxElement, right: &SyntaxElement) -> bool {
    let last = || left.as_token().cloned().or_else(|| left.as_node()?.last_token());
    match right.kind() {
        DOT => last().is_some_and(|token| matches!(token.kind(), INT | REAL)),
        DOT2 => last().is_some_and(|token| token.text().ends_with('.')),
        _ => left.kind() == DOT2 && right.as_node().is_some_and(|node| node.text().char_at(0.into()) == Some('.')),
    }
}

/// As the first bracket of `array[T] [1, 2]` does.
fn holds_type(bracket: &SyntaxElement) -> bool {
    let mut after = std::iter::successors(bracket.next_sibling_or_token(), SyntaxElement::next_sibling_or_token);
    after.any(|element| element.kind() == L_BRACKET)
}

/// Where Sisal 1.2 differs.
fn in_classic(parent: &SyntaxNode, left: &SyntaxElement, right: &SyntaxElement) -> Option<Gap> {
    let is_carrying = || parent.children().any(|part| part.kind() == LOOP_INIT);
    Some(match (parent.kind(), left.kind(), right.kind()) {
        (_, END_KW, _) | (_, _, SEMICOLON) => return None,
        (FUNCTION, FUNCTION, next) if next != END_KW && has_body(left) => SPACE.breaks(Break::Blank),
        (FUNCTION, _, next) if is_item(next) => LINE,
        (LOOP_EXPR, _, LOOP_BODY) if !is_carrying() => INSIDE,
        (LOOP_BODY, ..) if parent.first_child_or_token().is_some_and(|first| first.kind() == DEFINITION) => CLAUSE,
        (LOOP_EXPR, LOOP_INIT, _) => CLAUSE,
        (LOOP_INIT, ..) => INSIDE,
        (RETURNS, REDUCTION | SEMICOLON, _) => FILL,
        (REDUCTION, _, EXPR_LIST) => {
            if is_one_block(right) {
                INSIDE
            } else {
                KEPT
            }
        }
        (CASE_ARM | ELSE_BRANCH, _, COLON) => TIGHT,
        (CASE_ARM, COLON, _) => INSIDE,
        (CASE_ARM, TAG_KW, _) => SPACE,
        (TRIPLET, COMMA, _) | (ARRAY_EXPR | PLACEMENT | FIELD_DEF | UNION_EXPR, COLON, _) => KEPT,
        (ARRAY_EXPR | STREAM_EXPR | RECORD_EXPR | UNION_EXPR | RECORD_TYPE | UNION_TYPE, _, L_BRACKET) => TIGHT,
        (IS_TAG_EXPR, _, L_PAREN) => TIGHT,
        _ => return None,
    })
}

fn is_item(kind: SyntaxKind) -> bool {
    matches!(kind, IMPORT | TYPE_DEF | CONTRACT | FUNCTION)
}

fn has_body(item: &SyntaxElement) -> bool {
    item.as_node().is_some_and(|node| node.kind() == FUNCTION && node.children().any(|part| part.kind() == EXPR_LIST))
}

fn in_item(parent: &SyntaxNode, left: &SyntaxElement, right: &SyntaxElement) -> Option<Gap> {
    let blank = SPACE.breaks(Break::Blank).indent(0);
    Some(match (parent.kind(), left.kind(), right.kind()) {
        (ROOT, ..) => blank,
        (UNIT, _, next) if is_item(next) || next == END_KW => {
            let mut before = std::iter::successors(Some(left.clone()), SyntaxElement::prev_sibling_or_token);
            let above = before.find(|element| element.kind() != SEMICOLON && !element.kind().is_trivia());
            if has_body(right) || above.as_ref().is_some_and(has_body) { blank } else { LINE.indent(0) }
        }
        (CONTRACT, _, FUNCTION) | (FUNCTION, _, EXPR_LIST) => LINE,
        (CONTRACT, _, END_KW) => CLAUSE,
        (FUNCTION, _, END_KW) => LINE.indent(0),
        (FUNCTION, NAME, SIGNATURE) => TIGHT,
        (FUNCTION, _, CONTRACT_REF) | (FUNCTION, CONTRACT_REF, SIGNATURE) => FILL.indent(2),
        _ => return None,
    })
}

/// Whether an expression of this kind ends with `end`.
fn is_block(kind: SyntaxKind) -> bool {
    matches!(kind, LET_EXPR | IF_EXPR | CASE_EXPR | LOOP_EXPR | LAMBDA)
}

fn is_one_block(list: &SyntaxElement) -> bool {
    let only = list.as_node().and_then(|list| list.first_child().filter(|first| first.next_sibling().is_none()));
    only.is_some_and(|expr| is_block(expr.kind()))
}

fn in_block(parent: &SyntaxNode, left: &SyntaxElement, right: &SyntaxElement) -> Option<Gap> {
    Some(match (parent.kind(), left.kind(), right.kind()) {
        (_, _, END_KW) | (LET_EXPR, _, IN_KW) | (IF_EXPR, ..) => CLAUSE,
        (LET_EXPR | LOOP_BODY, ..) | (CASE_EXPR, _, CASE_ARM | ELSE_BRANCH) => INSIDE,
        (LAMBDA, _, EXPR_LIST) | (IF_BRANCH | CASE_ARM, THEN_KW, _) | (ELSE_BRANCH, ..) => INSIDE,
        (IF_BRANCH | CASE_ARM, _, THEN_KW) => SPACE,
        (IF_BRANCH | CASE_ARM, IF_KW | ELSEIF_KW | OF_KW, _) | (CASE_EXPR, ..) => SPACE,
        (LOOP_EXPR, _, RETURNS) => CLAUSE,
        (LOOP_EXPR, LOOP_BODY, LOOP_TEST) => CLAUSE,
        (LOOP_EXPR, FOR_KW, _) => SPACE,
        (LOOP_EXPR, _, LOOP_INIT) => FILL,
        (LOOP_EXPR, _, LOOP_TEST) => FILL.indent(0),
        (LOOP_EXPR, _, LOOP_BODY) => KEPT.indent(0),
        (LOOP_INIT, LET_KW | INITIAL_KW, _) | (RETURNS, RETURNS_KW, _) => KEPT,
        (LOOP_INIT, ..) if parent.first_token().is_some_and(|first| first.kind() == IDENT) => FILL.hanging(),
        (LOOP_INIT, ..) => FILL,
        (DEFINITION | FIELD_DEF | PLACEMENT, ASSIGN, _) | (REDUCTION, OF_KW, _) if is_one_block(right) => INSIDE,
        (EXPR_LIST, COMMA, next) if is_block(next) => INSIDE.hanging(),
        _ => return None,
    })
}

fn in_line(parent: SyntaxKind, left: SyntaxKind, right: SyntaxKind) -> Gap {
    // A signature goes on deeper than the body that follows it.
    let depth = if parent == SIGNATURE { 2 } else { 1 };
    match (parent, left, right) {
        (_, L_PAREN | L_BRACKET, R_PAREN | R_BRACKET) => TIGHT,
        (_, L_PAREN | L_BRACKET, _) if matches!(parent, ARG_LIST | SIGNATURE) => {
            TIGHT.breaks(Break::Fill).indent(depth)
        }
        (_, L_PAREN | L_BRACKET, _) => TIGHT.breaks(Break::Kept),
        (_, _, R_PAREN | R_BRACKET) => TIGHT.breaks(Break::Kept).indent(0),
        (ARG_LIST, COMMA, COMMA) => SPACE,
        (_, _, COMMA) => TIGHT,
        (SHAPE, COMMA, _) => SPACE,
        (EXPR_LIST | RANGE_LIST, COMMA, _) | (RANGE_LIST, _, CROSS_KW) | (DOT_GROUP, _, DOT_KW) | (LITERAL, ..) => {
            FILL.hanging()
        }
        (_, COMMA | SEMICOLON, _) | (SIGNATURE, _, RETURNS_KW) => FILL.indent(depth),
        (RANGE_LIST | DOT_GROUP, ..) => KEPT.hanging(),
        (BINARY_EXPR | COMPARE_EXPR, sign, _) if sign.text().is_some() => FILL,
        (BINARY_EXPR | COMPARE_EXPR, ..) | (REDUCTION, OF_KW, _) | (SIGNATURE, RETURNS_KW, _) => KEPT.indent(depth),
        (DEFINITION | FIELD_DEF | PLACEMENT | TYPE_DEF, ASSIGN | EQ, _) | (REDUCTION, _, FILTER | AT_KW) => FILL,
        (PREFIX_EXPR | TRIPLET | OPERATOR | PATH | FIELD_PATH, ..) | (_, DOT, _) | (_, _, DOT) => TIGHT,
        (CAST_EXPR | QUANTIFIER, ..) => SPACE,
        (PARAM, PARAM_NUMBER, _) => SPACE,
        (_, _, COLON | ARG_LIST | TYPE_ARGS) => TIGHT,
        (_, NAME | PATH | NAME_REF, TYPE_PARAMS | SIGNATURE) => TIGHT,
        (INDEX_EXPR | ARRAY_UPDATE | ERROR_VALUE | TYPE_OF, _, L_BRACKET | L_PAREN) => TIGHT,
        (IS_ERROR_EXPR, _, L_PAREN) | (ARRAY_TYPE | STREAM_TYPE, _, L_BRACKET) => TIGHT,
        (ARRAY_EXPR | STREAM_EXPR | RECORD_EXPR | RECORD_UPDATE, _, L_BRACKET) | (_, _, REPLACE_KW) => KEPT,
        (ARRAY_EXPR | RECORD_EXPR, ASSIGN, _) | (IMPORT, COLON | MINUS, _) => KEPT,
        _ => SPACE,
    }
}
