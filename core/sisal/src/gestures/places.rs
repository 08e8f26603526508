//! The places where values are written: how to clear one, and how to write into it.

use potok_syntax::TextRange;

use super::draft::{Draft, Mark};
use super::text::{Edit, Id, Text, Value, insert, replace};
use super::{Outcome, stale};
use crate::ast::{self, AstNode};
use crate::diagram::shapes::{clothed, exprs, is_literal, is_read, own_tokens};
use crate::diagram::{Origin, Slot};
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;

/// A [`Slot`] that outlasts edits.
#[derive(Clone)]
pub(super) enum Hole {
    /// With the number of the value, and whether the expression has several.
    Written(Mark, usize, bool),
    Reads(Vec<Mark>),
    /// After this byte, and after a comma if the flag is set.
    Missing(Id, bool),
    Inherited(Value),
}

/// An [`Origin`] that outlasts edits.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Named(Value),
    Unnamed(Mark, usize),
}

const PREFIX: u8 = 10;
const POSTFIX: u8 = 11;

/// How tightly an expression holds together.
fn precedence(expr: &SyntaxNode) -> u8 {
    match (expr.kind(), own_tokens(expr).next().map(|it| it.kind())) {
        (BINARY_EXPR | COMPARE_EXPR, Some(sign)) => crate::parser::precedence(sign),
        // A type would take in the brackets or the dot that follow it.
        (PREFIX_EXPR | CAST_EXPR | IS_TAG_EXPR, _) => PREFIX,
        _ => POSTFIX,
    }
}

/// Whether `expr` would be read otherwise if it stood in the place of `slot`.
pub(super) fn needs_parentheses(expr: &SyntaxNode, slot: &SyntaxNode) -> bool {
    let Some(parent) = slot.parent() else { return false };
    let (own, outer) = (precedence(expr), precedence(&parent));
    let is_first = parent.text_range().start() == slot.text_range().start();
    match parent.kind() {
        BINARY_EXPR if outer == 9 => own < outer || (is_first && own <= PREFIX),
        BINARY_EXPR => own < outer || (own == outer && !is_first),
        COMPARE_EXPR => own <= 6,
        PREFIX_EXPR => own < PREFIX || expr.kind() == PREFIX_EXPR,
        CALL_EXPR | INDEX_EXPR | ARRAY_UPDATE | FIELD_EXPR | RECORD_UPDATE | INSTANCE_EXPR | CAST_EXPR
        | IS_ERROR_EXPR | IS_TAG_EXPR => is_first && own < POSTFIX,
        _ => false,
    }
}

/// The function, branch, lambda or loop that computes `node` whenever it runs.
pub(super) fn region_of(node: &SyntaxNode) -> Option<SyntaxNode> {
    node.ancestors().find_map(|inner| {
        inner.parent().filter(|parent| match parent.kind() {
            FUNCTION | LAMBDA => true,
            IF_BRANCH | CASE_ARM | ELSE_BRANCH => inner.kind() == EXPR_LIST,
            LOOP_EXPR => matches!(inner.kind(), LOOP_BODY | LOOP_TEST | RETURNS),
            _ => false,
        })
    })
}

impl Draft<'_> {
    pub fn hole(&self, slot: &Slot) -> Hole {
        match slot {
            Slot::Written(expr, _) if expr.text_range().is_empty() => {
                Hole::Missing(self.id_at(expr.text_range().start().checked_sub(1.into()).unwrap_or_default()), false)
            }
            Slot::Written(expr, index) => {
                let may_be_several = matches!(expr.kind(), CALL_EXPR | IF_EXPR | CASE_EXPR | LOOP_EXPR);
                Hole::Written(self.mark(expr), *index, may_be_several)
            }
            Slot::Reads(reads) => Hole::Reads(reads.iter().map(|read| self.mark(read)).collect()),
            Slot::Missing(at, comma) => Hole::Missing(self.id_at(at.checked_sub(1.into()).unwrap_or_default()), *comma),
            Slot::Inherited(name) => Hole::Inherited(Value { name: self.mark(name).byte, previous: false }),
        }
    }

    pub fn source(&self, origin: &Origin) -> Source {
        match origin {
            Origin::Named(def) => Source::Named(self.value(def)),
            Origin::Unnamed(expr, index) => Source::Unnamed(self.mark(expr), *index),
        }
    }

    /// Leaves only names and literals in a hole, one value each, and gives them. A node that was written there gets a
    /// definition of its own.
    pub fn clear(&mut self, hole: &Hole) -> Outcome<Vec<Mark>> {
        match *hole {
            Hole::Reads(ref reads) => Ok(reads.clone()),
            Hole::Written(mark, index, may_be_several) => {
                if !self.stand_ins.contains_key(&mark) {
                    let expr = self.find(mark)?;
                    if !may_be_several && (is_read(&expr) || is_literal(&expr) || expr.kind() == ERROR) {
                        return Ok(vec![mark]);
                    }
                    self.hoist(mark, &[])?;
                }
                Ok(vec![*self.stand_ins[&mark].get(index).ok_or_else(stale)?])
            }
            Hole::Missing(after, comma) => {
                let (at, byte) =
                    (self.offset_of(after).ok_or_else(stale)? + potok_syntax::TextSize::new(1), self.new_id());
                let at = self.token_before(at).map_or(at, |token| token.text_range().end());
                let is_tight = self.text()[..at.into()].ends_with([' ', '(', '[', '\n', '\t']);
                let before = if comma {
                    ", "
                } else if is_tight {
                    ""
                } else {
                    " "
                };
                let after = if self.text()[at.into()..].starts_with(|c: char| c.is_alphabetic()) { " " } else { "" };
                self.edit(insert(at, Text::from(before) + Text::word("0", byte) + after));
                Ok(vec![Mark { byte, kind: LITERAL }])
            }
            Hole::Inherited(carried) => Ok(vec![self.write_start(carried)?]),
        }
    }

    /// Gives a carried value, which starts from an outer name, a definition in its loop's header. Gives the read there.
    fn write_start(&mut self, carried: Value) -> Outcome<Mark> {
        let (name, outer) = (self.name_of(carried)?, *self.intents.get(&carried.name).ok_or_else(stale)?);
        let whole = name.syntax().ancestors().find_map(ast::LoopExpr::cast).ok_or_else(stale)?;
        let (start, (read, mark)) = (self.new_id(), self.spell(name.text(), outer));
        self.intents.insert(carried.name, Value { name: start, previous: false });
        self.put_initial(&whole, Text::word(name.text(), start) + " := " + read);
        Ok(mark)
    }

    /// The edit that puts `text` in the place of `old` and its parentheses. `like` is an expression of the same shape.
    pub fn overwrite(&self, old: &SyntaxNode, text: Text, like: Option<&SyntaxNode>) -> Edit {
        let slot = clothed(old);
        let text = if like.is_some_and(|it| needs_parentheses(it, &slot)) { text.in_parentheses() } else { text };
        let (start, end) = (slot.text_range().start(), slot.text_range().end());
        let joined = TextRange::new(self.space_before(start), end);
        let keyword = self.token_before(joined.start()).filter(|_| joined.start() != start).map(|it| it.kind());
        let is_whole = slot.parent().is_some_and(|list| list.kind() == EXPR_LIST && exprs(&list).count() == 1);
        let had_lines = self.text()[slot.text_range()].contains(['\n', '\r']);
        if is_whole && matches!(keyword, Some(OF_KW | ASSIGN)) && had_lines != text.has_lines() {
            return replace(joined, text.following());
        }
        // `not(x)` and `then(x)` must not run together with a name.
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let before = if self.text()[..start.into()].ends_with(is_word) { " " } else { "" };
        let after = if self.text()[end.into()..].starts_with(is_word) { " " } else { "" };
        replace(slot.text_range(), Text::from(before) + text + after)
    }

    /// Writes typed text, or a literal, at each of `marks`.
    pub fn write(&mut self, marks: &[Mark], text: &str) -> Outcome<()> {
        let like = self.expressions(text)?;
        let edit = |&mark: &Mark| Ok(self.overwrite(&self.find(mark)?, text.trim().into(), like.first()));
        let edits = marks.iter().map(edit).collect::<Outcome<_>>()?;
        self.apply(edits);
        Ok(())
    }

    /// Writes a literal wherever `value` is read.
    pub fn write_for(&mut self, value: Value, literal: &str) -> Outcome<()> {
        let mut marks = Vec::new();
        let reads: Vec<(bool, Mark)> = self.reads_of(value).iter().map(|it| (is_read(it), self.mark(it))).collect();
        for (is_written, mark) in reads {
            let carried = Value { name: mark.byte, previous: false };
            marks.push(if is_written { mark } else { self.write_start(carried)? });
        }
        self.write(&marks, literal)
    }
}
