//! The title, the kind and the operands of an expression that is drawn as one plain node.

use potok_lang::graph::NodeKind;

use super::Facts;
use super::scopes::Scopes;
use super::shapes::{self, exprs, is_expr, one_line, own_tokens};
use crate::ast::{self, AstNode};
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;

/// Longer stretches of arithmetic are cut into several formulas.
const LONGEST_FORMULA: usize = 72;

/// Whether it is the name of a procedure, such as `f`, `m.f` or `f.[real]`, or a name that means nothing.
pub(super) fn is_global(node: &SyntaxNode, scopes: &Scopes) -> bool {
    match node.kind() {
        NAME_EXPR | OLD_EXPR => scopes.def(node).is_none(),
        FIELD_EXPR | INSTANCE_EXPR => {
            shapes::is_within(node, LONGEST_FORMULA) && exprs(node).next().is_some_and(|it| is_global(&it, scopes))
        }
        _ => false,
    }
}

/// The nearest expressions inside `node`, in order. A range gives its bounds, and a function's name is left out.
pub(super) fn operands(node: &SyntaxNode, scopes: &Scopes) -> Vec<SyntaxNode> {
    let mut found = Vec::new();
    for child in node.children() {
        match child.kind() {
            PRAGMA | TYPE_ARGS => {}
            kind if ast::Type::can_cast(kind) => {}
            _ if node.kind() == CALL_EXPR && (child.kind() == FUNCTION_REF || is_global(&child, scopes)) => {}
            kind if kind != TRIPLET && is_expr(&child) => found.push(child),
            _ => found.extend(operands(&child, scopes)),
        }
    }
    found
}

/// The text of the node itself, without its first operand if it begins with that. Only short operands are spelled out.
fn skeleton(node: &SyntaxNode, operands: &[SyntaxNode]) -> String {
    shapes::spaced_around(node, &|part| match () {
        () if !operands.contains(part) => None,
        () if part.text_range().start() == node.text_range().start() => Some(""),
        () if (shapes::is_read(part) || shapes::is_atom(part)) && shapes::is_within(part, 12) => None,
        () => Some("…"),
    })
}

pub(super) fn heading(node: &SyntaxNode, operands: &[SyntaxNode]) -> (NodeKind, String) {
    let word = |kind| node.children().find(|it| it.kind() == kind).map(|it| one_line(&it)).unwrap_or_default();
    let ty = node.children().find_map(ast::Type::cast).map(|it| one_line(it.syntax()));
    let typed =
        |keyword: &str, joint: &str| ty.as_ref().map_or(keyword.to_owned(), |ty| format!("{keyword}{joint}{ty}"));
    let has_of = own_tokens(node).any(|it| it.kind() == OF_KW);
    match node.kind() {
        PREFIX_EXPR | BINARY_EXPR | COMPARE_EXPR => {
            let signs: Vec<String> = own_tokens(node).map(|it| it.text().to_owned()).collect();
            (NodeKind::Operator, signs.join(" "))
        }
        CALL_EXPR => match exprs(node).next().filter(|callee| operands.first() != Some(callee)) {
            Some(callee) => {
                let mut arguments = node.children().filter(|it| it.kind() == ARG_LIST).flat_map(|it| it.children());
                let has_gap = arguments.any(|it| it.kind() == ARG && exprs(&it).next().is_none());
                (NodeKind::Call, if has_gap { skeleton(node, operands) } else { one_line(&callee) })
            }
            None => (NodeKind::Call, "call".to_owned()),
        },
        INDEX_EXPR | ARRAY_UPDATE | INSTANCE_EXPR => (NodeKind::Selector, skeleton(node, operands)),
        FIELD_EXPR => (NodeKind::Selector, format!(".{}", word(NAME_REF))),
        RECORD_UPDATE => (NodeKind::Selector, "replace".to_owned()),
        CAST_EXPR => (NodeKind::Operator, typed(":", " ")),
        IS_ERROR_EXPR => (NodeKind::Operator, "is error".to_owned()),
        IS_TAG_EXPR => {
            let tag = if own_tokens(node).any(|it| it.kind() == TAG_KW) { "tag " } else { "" };
            (NodeKind::Operator, format!("is {tag}{}", word(NAME_REF)))
        }
        ARRAY_EXPR if node.children().any(|it| it.kind() == SHAPE) => (NodeKind::Constructor, skeleton(node, operands)),
        ARRAY_EXPR => (NodeKind::Constructor, typed("array", if has_of { " of " } else { " " })),
        STREAM_EXPR => (NodeKind::Constructor, typed("stream", if has_of { " of " } else { " " })),
        RECORD_EXPR => (NodeKind::Constructor, typed("record", " ")),
        UNION_EXPR => (NodeKind::Constructor, format!("{} [{}]", typed("union", " "), word(NAME_REF))),
        _ => (NodeKind::Operator, skeleton(node, operands)),
    }
}

/// What to write beside the port of an operand of `node`. It is the `index`-th value of its own list.
pub(super) fn label(facts: &Facts, node: &SyntaxNode, operand: &SyntaxNode, index: usize) -> String {
    let Some(parent) = operand.parent() else { return String::new() };
    let holder = parent.parent().filter(|_| parent.kind() == EXPR_LIST).unwrap_or(parent);
    let fixed = match holder.kind() {
        TRIPLET => match ast::Triplet::cast(holder.clone()) {
            Some(range) if range.first().is_some_and(|it| it.syntax() == operand) => "from",
            Some(range) if range.last().is_some_and(|it| it.syntax() == operand) => "to",
            _ => "step",
        },
        ARG => {
            let gaps =
                holder.siblings(rowan::Direction::Prev).filter(|it| it.kind() == ARG && exprs(it).next().is_none());
            let param = facts.callee(node).and_then(|(_, callee)| callee.params.get(index + gaps.count()));
            return param.and_then(|it| it.name.as_deref()).unwrap_or_default().to_owned();
        }
        FIELD_DEF => {
            let path = holder.children().filter(|it| it.kind() == FIELD_PATH).nth(index);
            return path.map(|it| one_line(&it)).unwrap_or_default();
        }
        RECORD_EXPR => {
            let ty = facts.analysis.declarations().underlying(&facts.types(node)[0]);
            return ty.fields().and_then(|it| it.list.get(index)).map(|it| it.name.to_string()).unwrap_or_default();
        }
        PLACEMENT if own_tokens(&holder).any(|it| it.kind() == ELSE_KW) => "else",
        PLACEMENT => "value",
        GENERATOR if node.kind() != GENERATOR => "at",
        DIM => "size",
        ARRAY_EXPR if operand.parent().as_ref() == Some(&holder) => "from",
        CALL_EXPR => "function",
        FILTER => return own_tokens(&holder).next().map(|it| it.text().to_owned()).unwrap_or_default(),
        _ => "",
    };
    fixed.to_owned()
}

/// Whether it is a short stretch of two or more operators, selections and standard functions, on names and literals.
pub(super) fn is_formula(facts: &Facts, node: &SyntaxNode) -> bool {
    if !shapes::is_within(node, LONGEST_FORMULA) {
        return false;
    }
    let mut steps = 0;
    for part in node.descendants().filter(|it| is_expr(it) || it.kind() == PRAGMA) {
        match part.kind() {
            _ if shapes::is_atom(&part) => {}
            NAME_EXPR | OLD_EXPR | TRIPLET => {}
            PAREN_EXPR if exprs(&part).count() == 1 => {}
            CALL_EXPR if facts.callee(&part).is_some_and(|(_, callee)| facts.is_built_in(callee)) => steps += 1,
            PREFIX_EXPR | BINARY_EXPR | COMPARE_EXPR | FIELD_EXPR | CAST_EXPR => steps += 1,
            INDEX_EXPR | ARRAY_UPDATE if !shapes::binds_names(&part) => steps += 1,
            _ => return false,
        }
    }
    steps > 1
}
