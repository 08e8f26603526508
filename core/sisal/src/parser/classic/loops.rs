//! The two loops of Sisal 1.2, and their clauses.

use potok_syntax::Diagnostic;
use potok_syntax::parser::TokenSet;

use crate::parser::grammar::{Done, Grammar};
use crate::syntax::SyntaxKind::*;

const CLAUSE_START: TokenSet = set![OLD_KW, ARRAY_KW, STREAM_KW, VALUE_KW];
const REDUCERS: TokenSet = set![SUM_KW, PRODUCT_KW, LEAST_KW, GREATEST_KW, CATENATE_KW];

impl Grammar<'_> {
    /// `for` (RangeList LoopBody? | LoopInit (LoopTest LoopBody | LoopBody LoopTest)) Returns `end for`
    pub fn classic_loop(&mut self) -> Done {
        self.node(LOOP_EXPR, |p| {
            let opened = p.bump();
            p.block(FOR_KW, opened, |p| {
                p.awaiting(set![WHILE_KW, UNTIL_KW, REPEAT_KW, RETURNS_KW], |p| {
                    if p.at(INITIAL_KW) { p.initial_form() } else { p.range_form() }
                });
                p.clauses();
            });
        })
    }

    fn any_definitions(&mut self) {
        if self.at(IDENT) || self.nth_is_name(0) {
            self.definitions();
        }
    }

    fn initial_form(&mut self) {
        let test = |p: &mut Self| {
            p.node(LOOP_TEST, |p| {
                p.bump();
                p.expr();
            });
            p.eat(SEMICOLON);
        };
        let at_test = |p: &Self| matches!(p.current(), WHILE_KW | UNTIL_KW);
        self.node(LOOP_INIT, |p| {
            p.bump();
            p.any_definitions();
        });
        let is_leading = at_test(self);
        if is_leading {
            test(self);
        }
        self.node(LOOP_BODY, |p| {
            if p.nth_text(0).eq_ignore_ascii_case("do") {
                p.miswritten(1, REPEAT_KW)
            } else {
                _ = p.require(REPEAT_KW)
            }
            p.any_definitions();
        });
        if at_test(self) && !is_leading {
            test(self);
        } else if !is_leading {
            self.expected("`while` or `until`");
        }
    }

    fn range_form(&mut self) {
        let (mut has_dot, mut has_cross) = (false, false);
        let mut group = |p: &mut Self| {
            p.node(GENERATOR, Self::classic_generator);
            while p.eat(DOT_KW) {
                has_dot = true;
                p.node(GENERATOR, Self::classic_generator);
            }
        };
        let ranges = self.awaiting(set![DOT_KW, CROSS_KW, AT_KW], |p| {
            p.node(RANGE_LIST, |p| {
                p.node(DOT_GROUP, &mut group);
                while p.eat(CROSS_KW) {
                    has_cross = true;
                    p.node(DOT_GROUP, &mut group);
                }
            })
        });
        if has_dot && has_cross {
            let message = "a loop joins its ranges with `dot` or with `cross`, not with both";
            self.report(Diagnostic::error("syntax", self.span(self.range_of(ranges)), message).hint("nest two loops"));
        }
        self.eat(SEMICOLON);
        if self.at(IDENT) || self.nth_is_name(0) {
            self.node(LOOP_BODY, Self::definitions);
        }
    }

    /// Name `in` (Expr `,` Expr | Expr (`at` Name,+)?)
    fn classic_generator(&mut self) {
        self.value_name();
        if matches!(self.current(), EQ | ASSIGN) {
            self.miswritten(1, IN_KW)
        } else {
            _ = self.require(IN_KW)
        }
        let source = self.expr();
        if matches!(self.current(), COMMA | DOT2) {
            let triplet = self.wrap(source);
            if !self.eat(COMMA) {
                self.miswritten(1, COMMA);
            }
            self.expr();
            self.complete(triplet, TRIPLET);
        } else if self.at(AT_KW) {
            self.node(AT_NAMES, |p| {
                p.bump();
                p.commas(Self::value_name);
            });
        }
    }

    /// `returns` Reduction+
    fn clauses(&mut self) {
        self.node(RETURNS, |p| {
            if !p.require(RETURNS_KW) && !p.at_any(CLAUSE_START) {
                p.skip_until(|p| matches!(p.current(), RETURNS_KW | END_KW | EOF));
                if !p.eat(RETURNS_KW) {
                    return;
                }
            }
            p.awaiting(set![VALUE_KW, WHEN_KW, UNLESS_KW, SEMICOLON], |p| {
                while {
                    p.node(REDUCTION, Self::clause);
                    p.eat(SEMICOLON);
                    if p.at(COMMA) {
                        p.mistake(p.expectation("a clause").hint("nothing stands between two clauses"));
                        p.bump();
                    }
                    p.at_any(CLAUSE_START)
                } {}
            });
        });
    }

    /// `old`? (`array` | `stream` | `value`) `of` (`left` | `right` | `tree`)? reducer? ExprList Filter?
    fn clause(&mut self) {
        self.eat(OLD_KW);
        let is_value = self.eat(VALUE_KW);
        if !is_value && !self.eat(ARRAY_KW) && !self.eat(STREAM_KW) {
            let hint = "a clause is `array of x`, `stream of x`, `value of x`, `value of sum x` or the like";
            self.mistake(self.expectation("`array`, `stream` or `value`").hint(hint));
            if self.nth(1) != OF_KW {
                return;
            }
            self.bump();
        }
        self.require(OF_KW);
        if is_value {
            let has_direction = self.eat(LEFT_KW) || self.eat(RIGHT_KW) || self.eat(TREE_KW);
            if self.at_any(REDUCERS) && !self.values.contains(self.nth_text(0)) {
                self.bump();
            } else if has_direction {
                self.expected("`sum`, `product`, `least`, `greatest` or `catenate`");
            }
        }
        self.node(EXPR_LIST, |p| _ = p.expr());
        if matches!(self.current(), WHEN_KW | UNLESS_KW) {
            self.node(FILTER, |p| {
                p.bump();
                p.expr();
            });
        }
    }
}
