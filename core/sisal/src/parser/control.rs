//! `let`, `if` and `case`.

use potok_syntax::{Diagnostic, TextEdit};

use super::exprs::EXPR_START;
use super::grammar::{Done, Grammar};
use super::spellings::TAG_TEST;
use crate::syntax::SyntaxKind::*;

impl Grammar<'_> {
    /// `let` Definition;+ `in` ExprList `end let`
    pub fn let_expr(&mut self) -> Done {
        self.node(LET_EXPR, |p| {
            let opened = p.bump();
            p.block(LET_KW, opened, |p| {
                p.awaiting(set![IN_KW], Self::definitions);
                if p.require(IN_KW) || p.at_expr() {
                    p.expr_list();
                }
                p.needless_semicolon();
            });
        })
    }

    /// Whether names and a `:=` stand here.
    pub fn at_definition(&self) -> bool {
        let last = (0..).step_by(2).find(|&n| self.nth(n) != IDENT || self.nth(n + 1) != COMMA).unwrap_or(0);
        let types = super::types::TYPE_START.union(set![COLON, COMMA, DOT, OF_KW, L_BRACKET, L_PAREN]);
        let ahead = std::iter::successors(Some(last + 1), |&at| Some(self.past(at))).take(64).map(|at| self.nth(at));
        self.nth_is_name(last)
            && matches!(self.nth(last + 1), ASSIGN | COLON)
            && ahead.into_iter().find(|&kind| !types.contains(kind)) == Some(ASSIGN)
    }

    /// Definition;+
    pub fn definitions(&mut self) {
        let at_member = |p: &Self| {
            let is_after_semicolon = p.tokens()[p.position() - 1].kind == SEMICOLON;
            let is_unfinished = p.at(IDENT) && !p.at_loop_word() && (is_after_semicolon || p.nth(1) == EQ);
            p.at_definition() || is_unfinished
        };
        self.semicolons(at_member, Self::definition);
    }

    /// Binding,+ `:=` ExprList
    fn definition(&mut self) {
        if !self.nth_is_name(0) && self.at_anchor() {
            return self.expected("a definition");
        }
        self.node(DEFINITION, |p| {
            let mut is_typed = false;
            let mut binding = |p: &mut Self| {
                p.value_name();
                is_typed = p.eat(COLON);
                if is_typed {
                    p.ty();
                }
            };
            p.commas(|p| _ = p.node(BINDING, &mut binding));
            let is_declaration = p.dialect.is_classic() && is_typed && !matches!(p.current(), ASSIGN | EQ);
            if is_declaration {
                return;
            }
            if p.at(L_BRACKET) && !is_typed {
                let hint = match p.dialect.is_classic() {
                    true => "an array never changes; define a new one, as in `B := A[i: value]`",
                    false => "an array never changes; define a new one, as in `B := A[i := value]`",
                };
                p.mistake(p.expectation("`:=`").hint(hint));
            }
            if p.require(ASSIGN) || (p.at_expr() && !p.at_new_line()) {
                p.defined_values();
            }
        });
    }

    /// The values after `:=`. They stop before the next definition, even where one is missing.
    pub fn defined_values(&mut self) {
        if self.at(IDENT) && self.nth(1) == ASSIGN {
            self.expected("an expression");
            self.node(EXPR_LIST, |p| _ = p.node(ERROR, |_| {}));
        } else {
            self.list_while(|p| p.nth(1) != IDENT || p.nth(2) != ASSIGN);
        }
    }

    /// Reports a `;` between the last expression and `end` or `else`.
    pub fn needless_semicolon(&mut self) {
        let is_own_end = self.nth(1) == END_KW && self.blocks.last() == Some(&self.nth(2));
        if self.at(SEMICOLON) && (is_own_end || matches!(self.nth(1), ELSE_KW | ELSEIF_KW | OF_KW)) {
            let range = self.range();
            let diagnostic = Diagnostic::error("syntax", self.span(range), "a `;` cannot follow the last expression");
            self.mistake(diagnostic.fix("Remove it", vec![TextEdit::delete(range)]));
            self.bump();
        }
    }

    fn results(&mut self) {
        self.expr_list();
        self.needless_semicolon();
    }

    /// `then` ExprList
    fn then(&mut self) {
        if self.require(THEN_KW) || self.at_expr() {
            self.results();
        }
    }

    /// IfBranch+ ElseBranch? `end if`
    pub fn if_expr(&mut self) -> Done {
        let branch = |p: &mut Self| {
            p.bump();
            p.awaiting(set![THEN_KW], Self::expr);
            p.then();
        };
        self.node(IF_EXPR, |p| {
            p.block(IF_KW, p.range(), |p| {
                p.awaiting(set![ELSEIF_KW, ELSE_KW], |p| {
                    p.node(IF_BRANCH, branch);
                    while p.at(ELSEIF_KW) {
                        p.node(IF_BRANCH, branch);
                    }
                });
                if p.dialect.is_classic() && p.at(END_KW) {
                    p.mistake(p.expectation("`else`").hint("in Sisal 1.2 every `if` has an `else`"));
                }
                p.else_branch();
            });
        })
    }

    fn else_branch(&mut self) {
        if self.at(ELSE_KW) {
            self.node(ELSE_BRANCH, |p| {
                p.bump();
                p.results();
            });
        }
    }

    /// `case` `tag`? Expr CaseArm+ ElseBranch? `end case`
    pub fn case_expr(&mut self) -> Done {
        self.node(CASE_EXPR, |p| {
            let opened = p.bump();
            p.block(CASE_KW, opened, |p| {
                let goes_on = matches!(p.nth(1), L_PAREN | L_BRACKET | PLUS | MINUS) || !EXPR_START.contains(p.nth(1));
                let is_by_tag = (p.at(TAG_KW) || !goes_on) && p.eat_spelled(TAG_KW, TAG_TEST);
                p.awaiting(set![OF_KW, ELSE_KW], |p| {
                    p.expr();
                    p.case_arm(is_by_tag);
                    while p.at(OF_KW) {
                        p.case_arm(is_by_tag);
                    }
                });
                p.else_branch();
            });
        })
    }

    /// `of` (Expr,+ | NameRef,+) `then` ExprList
    fn case_arm(&mut self, is_by_tag: bool) {
        self.node(CASE_ARM, |p| {
            p.require(OF_KW);
            let test = |p: &mut Self| if is_by_tag { _ = p.name_ref("a tag") } else { _ = p.triplet_or_expr() };
            p.awaiting(set![THEN_KW, COMMA], |p| p.commas(test));
            p.then();
        });
    }
}
