//! Finds what stands at a place of the text.

use potok_syntax::{TextRange, TextSize};
use rustc_hash::FxHashSet;

use super::{BindingId, ExprId, ExprKind, Module, ScopeKind, Step};
use crate::syntax::SyntaxKind::WHITESPACE;
use crate::syntax::Token;

impl Module {
    /// The tokens that touch a range.
    pub fn tokens_in(&self, range: TextRange) -> &[Token] {
        let tokens = &self.parse.tokens;
        let first = tokens.partition_point(|it| it.range.end() < range.start());
        &tokens[first..tokens.partition_point(|it| it.range.start() <= range.end()).max(first)]
    }

    /// The token that begins at `offset` or holds it, or else the word that ends there.
    pub fn token_at(&self, offset: TextSize) -> Option<Token> {
        let touching = self.tokens_in(TextRange::empty(offset)).iter().filter(|it| !it.kind.is_trivia());
        touching.max_by_key(|it| it.range.contains(offset)).copied()
    }

    /// The smallest expression that covers a range.
    pub fn expr_covering(&self, range: TextRange) -> Option<ExprId> {
        self.expr_ids().find(|&it| self[it].whole.contains_range(range))
    }

    pub fn step(&self, id: ExprId) -> Option<Step> {
        if let ExprKind::Step(step) = self[id].kind { Some(step) } else { None }
    }

    /// Whether it stands where a function does, alone or in a list of functions.
    pub fn is_applied(&self, id: ExprId) -> bool {
        let is_list =
            |it: ExprId| matches!(self[it].kind, ExprKind::Data(_) | ExprKind::Parallel(_) | ExprKind::Delayed(_));
        let outermost = self.ancestors(id).find(|&it| !self[it].parent.is_some_and(is_list)).unwrap_or(id);
        self[outermost].parent.and_then(|it| self.step(it)).is_some_and(|step| step.argument != outermost)
    }

    /// The white space before `offset`, if nothing else precedes it on its line.
    pub fn indent_before(&self, offset: TextSize) -> Option<&str> {
        let before = self.text(TextRange::new(self.file.line_at(offset).start(), offset));
        before.trim().is_empty().then_some(before)
    }

    /// The comments on the lines right above what begins at `offset`, in source order.
    pub fn comments_above(&self, offset: TextSize) -> Vec<TextRange> {
        let before = &self.parse.tokens[..self.parse.tokens.partition_point(|it| it.range.end() <= offset)];
        let is_near = |it: &&Token| match it.kind {
            WHITESPACE => self.file.line_of(it.range.end()) - self.file.line_of(it.range.start()) <= 1,
            kind => kind.is_comment() && self.indent_before(it.range.start()).is_some(),
        };
        let mut comments: Vec<TextRange> =
            before.iter().rev().take_while(is_near).filter(|it| it.kind.is_comment()).map(|it| it.range).collect();
        comments.reverse();
        comments
    }

    /// Whether it is written as one term, so that it needs no brackets to be an operand.
    pub fn is_term(&self, id: ExprId) -> bool {
        self.step(id).is_none()
    }

    /// Whether any expression may stand in its place without brackets.
    pub fn is_free_standing(&self, id: ExprId) -> bool {
        self[id].parent.and_then(|it| self.step(it)).is_none_or(|step| !step.is_prefix && step.argument == id)
    }

    /// Whether it is an element of a body, whose value goes nowhere but to its names.
    pub fn is_statement(&self, id: ExprId) -> bool {
        let scope = &self[self[id].scope];
        scope.kind != ScopeKind::Delayed && scope.elements.binary_search(&id).is_ok()
    }

    /// Whether it is in a term after `else`, which is computed only when needed.
    pub fn is_lazy_operand(&self, id: ExprId) -> bool {
        let mut in_scope = self.ancestors(id).take_while(|&it| self[it].scope == self[id].scope);
        in_scope.any(|it| self[it].parent.and_then(|it| self.step(it)).is_some_and(|step| step.handler == Some(it)))
    }

    /// The `return` or `break` that is bound to it.
    pub fn result_binding(&self, id: ExprId) -> Option<BindingId> {
        self[id].bindings.iter().copied().find(|&it| self[it].is_result())
    }

    /// The same, for a step that is written `e:return`.
    pub fn older_result(&self, id: ExprId) -> Option<BindingId> {
        self.result_binding(id)
            .filter(|&it| self.step(id).is_some_and(|step| self[step.function].range == self[it].range))
    }

    /// The places where a local name is read.
    pub fn uses(&self, binding: BindingId) -> Vec<ExprId> {
        let all = self.within(self.definition_of(self[binding].value));
        all.filter(|&it| matches!(self[it].kind, ExprKind::Name(_, Some(read)) if read == binding)).collect()
    }

    /// Whether the value of `from` needs that of `to`, or of something that holds it.
    pub fn needs(&self, from: ExprId, to: ExprId) -> bool {
        let (mut seen, mut waiting) = (FxHashSet::default(), vec![from]);
        while let Some(id) = waiting.pop() {
            if self.holds(id, to) {
                return true;
            }
            waiting.extend(self.captures(id).into_iter().filter(|&it| seen.insert(it)));
        }
        false
    }
}

/// A comment without its markers.
pub fn comment_text(comment: &str) -> String {
    let Some(block) = comment.strip_prefix("/*") else { return comment.trim_start_matches('/').trim().to_owned() };
    let lines = block.trim_end_matches("*/").lines().map(|it| it.trim().trim_start_matches('*').trim());
    lines.collect::<Vec<_>>().join("\n").trim().to_owned()
}
