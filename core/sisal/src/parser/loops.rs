//! Loops and their reductions.

use potok_syntax::Diagnostic;
use potok_syntax::parser::TokenSet;

use super::exprs::EXPR_START;
use super::grammar::{Done, Grammar};
use super::spellings::*;
use super::types::ShapeOf;
use crate::syntax::SyntaxKind::{self, *};

const PARTS: TokenSet = set![WHILE_KW, UNTIL_KW, DO_KW, RETURNS_KW];

impl Grammar<'_> {
    /// `for`? RangeList? LoopInit? LoopTest? LoopBody? LoopTest? Returns `end` keyword
    pub fn loop_expr(&mut self) -> Done {
        self.node(LOOP_EXPR, |p| {
            let (keyword, opened, mistakes) = (p.current(), p.range(), p.mistakes());
            p.block(keyword, opened, |p| {
                let is_controlled = p.awaiting(PARTS, |p| {
                    if keyword != FOR_KW {
                        p.spelled(LOOP_WITHOUT_FOR, opened);
                    }
                    let has_range = p.eat(FOR_KW) && p.loop_header();
                    p.test_and_body() || has_range
                });
                p.returns();
                if !is_controlled && p.mistakes() == mistakes {
                    let message = "this loop has neither a range nor a test, so it would never end";
                    let hint = "add a range such as `i in 1..n`, or a test such as `while i < n`";
                    p.report(Diagnostic::error("endless-loop", p.span(opened), message).hint(hint));
                }
            });
        })
    }

    /// Whether a name stands here that is a keyword inside a loop.
    pub fn at_loop_word(&self) -> bool {
        self.at(IDENT)
            && !self.dialect.is_classic()
            && !matches!(self.nth(1), ASSIGN | COMMA | COLON | IN_KW)
            && matches!(self.nth_text(0), "initial" | "repeat" | "when" | "unless" | "until" | "dot")
    }

    fn at_word(&self, keyword: SyntaxKind) -> bool {
        self.at(keyword) || (self.nth_is(0, keyword) && self.at_loop_word())
    }

    /// Whether the keyword here goes on the loop around, rather than begins one that ends with `end` and itself.
    pub fn at_awaited_loop_part(&self) -> bool {
        let closes = |&n: &usize| {
            self.nth(n) == EOF || (self.nth(n) == END_KW && [self.current(), MODULE_KW].contains(&self.nth(n + 1)))
        };
        self.at_any(self.anchors) && (0..2000).find(closes).is_none_or(|n| self.nth(n + 1) != self.current())
    }

    /// Whether what follows a `..` is no bound, though an expression could begin so.
    pub fn at_end_of_range(&self) -> bool {
        match self.current() {
            WHILE_KW | UNTIL_KW | DO_KW => true,
            LET_KW => {
                let stops = PARTS.union(set![IN_KW, FOR_KW, EOF]);
                let ahead = std::iter::successors(Some(1), |&at| Some(self.past(at))).take(2000).map(|at| self.nth(at));
                ahead.into_iter().find(|&kind| stops.contains(kind)) != Some(IN_KW)
            }
            _ => self.at_loop_word() && self.nth(1) == IDENT && !matches!(self.nth_text(1), "repeat" | "initial"),
        }
    }

    /// RangeList? LoopInit?. Tells whether there is a range.
    fn loop_header(&mut self) -> bool {
        let is_misnamed = self.current().is_keyword() && !self.at_any(self.anchors) && self.nth(1) == IN_KW;
        let has_range = is_misnamed || (self.at(IDENT) && !self.at_definition() && !self.at_loop_word());
        if has_range {
            self.awaiting(set![SEMICOLON, CROSS_KW, DOT_KW, AT_KW], Self::loop_ranges);
        }
        let separator = self.at(SEMICOLON).then(|| self.bump());
        if self.at(LET_KW) || self.at_word(INITIAL_KW) {
            self.node(LOOP_INIT, |p| {
                _ = p.eat_spelled(LET_KW, LOOP_LET) || p.eat_spelled(INITIAL_KW, INITIAL);
                p.loop_definitions();
            });
        } else if self.at_definition() || (separator.is_some() && self.at(IDENT) && !self.at_loop_word()) {
            match separator {
                Some(separator) => self.mendable(RANGE_THEN_INITIAL, separator, " let"),
                None if has_range => _ = self.require(SEMICOLON),
                None => self.spelled(BARE_INITIAL, self.range()),
            }
            self.node(LOOP_INIT, Self::definitions);
        }
        has_range
    }

    fn loop_definitions(&mut self) {
        if self.nth_is_name(0) && !self.at_loop_word() {
            self.definitions();
        }
    }

    /// DotGroup ((`cross` | `,`) DotGroup)*
    fn loop_ranges(&mut self) {
        let group = |p: &mut Self| {
            p.node(GENERATOR, Self::generator);
            while p.eat_spelled(DOT_KW, DOT_PRODUCT) {
                p.node(GENERATOR, Self::generator);
            }
        };
        self.node(RANGE_LIST, |p| {
            p.node(DOT_GROUP, group);
            while matches!(p.current(), CROSS_KW | COMMA) {
                if p.at(COMMA) {
                    p.mendable(COMMA_CROSS, p.range(), " cross");
                }
                p.bump();
                p.node(DOT_GROUP, group);
            }
        });
    }

    /// Name `in` Expr AtNames?
    fn generator(&mut self) {
        self.value_name();
        if matches!(self.current(), EQ | ASSIGN) {
            self.miswritten(1, IN_KW)
        } else {
            _ = self.require(IN_KW)
        }
        let source = self.triplet_or_expr();
        if source.kind != TRIPLET && self.at(COMMA) && self.nth(2) != IN_KW {
            let triplet = self.wrap(source);
            let comma = self.bump();
            self.mendable(COMMA_RANGE, comma, " ..");
            self.expr();
            self.complete(triplet, TRIPLET);
        }
        self.at_names();
    }

    /// (`at` (Name | `..`),+)?, with or without square brackets. Tells whether it is there.
    pub fn at_names(&mut self) -> bool {
        let dim = |p: &mut Self| {
            if !p.eat(DOT2) && !p.eat(COLON) {
                p.value_name();
            }
        };
        let names = |p: &mut Self| {
            p.bump();
            if p.at(L_BRACKET) {
                return p.bracketed(L_BRACKET, |p| p.commas(dim));
            }
            dim(p);
            while p.at(COMMA) && matches!(p.nth(1), IDENT | DOT2) && p.nth(2) != IN_KW {
                p.bump();
                dim(p);
            }
        };
        self.at(AT_KW).then(|| self.node(AT_NAMES, names)).is_some()
    }

    /// LoopTest? LoopBody? LoopTest?. Tells whether there is a test.
    fn test_and_body(&mut self) -> bool {
        let has_leading_test = self.loop_test();
        self.eat(SEMICOLON);
        if self.at(DO_KW) || self.at_word(REPEAT_KW) || self.at_definition() {
            self.node(LOOP_BODY, |p| {
                match p.eat_word(REPEAT_KW) {
                    Some(keyword) => p.mendable(REPEAT, keyword, "do"),
                    None => _ = p.require(DO_KW),
                }
                p.loop_definitions();
            });
        }
        if has_leading_test && (self.at(WHILE_KW) || self.at_word(UNTIL_KW)) {
            let diagnostic = Diagnostic::error("syntax", self.span(self.range()), "this loop has a test already");
            self.mistake(diagnostic.hint("a loop has one test, before or after its body"));
        }
        let has_test = self.loop_test() || has_leading_test;
        self.eat(SEMICOLON);
        has_test
    }

    /// ((`while` | `until`) Expr)?
    fn loop_test(&mut self) -> bool {
        let test = |p: &mut Self| {
            _ = p.eat(WHILE_KW) || p.eat_spelled(UNTIL_KW, UNTIL);
            p.expr();
        };
        (self.at(WHILE_KW) || self.at_word(UNTIL_KW)).then(|| self.node(LOOP_TEST, test)).is_some()
    }

    /// `returns` Reduction ((`;` | `,`) Reduction)*
    fn returns(&mut self) {
        if !self.at(RETURNS_KW) && !self.at_reduction(0) && !self.at_reduction(1) {
            self.mistake(self.expectation("`returns`").hint("a loop ends as in `returns sum of x end for`"));
            self.skip_until(|p| matches!(p.current(), RETURNS_KW | END_KW | EOF));
            if !self.at(RETURNS_KW) {
                return;
            }
        }
        self.node(RETURNS, |p| {
            p.require(RETURNS_KW);
            p.awaiting(set![SEMICOLON, COMMA, AT_KW, WHEN_KW, UNLESS_KW, IF_KW], |p| {
                p.reduction();
                loop {
                    if p.at_reduction(0) {
                        p.require(SEMICOLON);
                    } else if !p.at(COMMA) && (!p.at(SEMICOLON) || p.ends_reductions()) {
                        break;
                    } else {
                        p.bump();
                    }
                    p.reduction();
                }
                if p.nth(1) == END_KW {
                    p.eat(SEMICOLON);
                }
            });
        });
    }

    /// Whether no reduction follows the `;` here.
    fn ends_reductions(&self) -> bool {
        !EXPR_START.contains(self.nth(1)) || (self.nth(1) == IDENT && matches!(self.nth(2), ASSIGN | COMMA))
    }

    /// Whether what stands at `n` is shaped like the head of a reduction.
    pub fn at_reduction(&self, n: usize) -> bool {
        let mut at = match self.nth(n) {
            RECORD_KW if self.nth(n + 1) == IDENT => n + 2,
            IDENT | ARRAY_KW | STREAM_KW | RECORD_KW => n + 1,
            _ => return false,
        };
        loop {
            at = match (self.nth(at), self.nth(at + 1)) {
                (OF_KW | LET_KW, _) => return true,
                (DOT, IDENT) => at + 2,
                (DOT | L_PAREN | L_BRACKET, _) => self.past(at),
                _ => return false,
            };
        }
    }

    /// (`array` Shape? | `stream` | Expr (`let` ExprList)?) `of` ExprList (`at` ExprList)? Filter?
    fn reduction(&mut self) {
        if !self.at_expr() {
            return self.expected("a reduction, such as `sum of x`");
        }
        self.node(REDUCTION, |p| {
            if p.eat(ARRAY_KW) {
                if p.at(L_BRACKET) {
                    p.shape(ShapeOf::Constructor);
                }
            } else if !p.eat(STREAM_KW) {
                p.expr();
                if p.eat_spelled(LET_KW, REDUCTION_LET) {
                    p.awaiting(set![OF_KW], Self::expr_list);
                }
            }
            if !p.eat(OF_KW) {
                let hint = "a loop returns reductions: `value of x`, `sum of x`, `array of x` and so on";
                p.mistake(p.expectation("`of`").hint(hint));
                if !p.at_expr() {
                    return;
                }
            }
            p.reduced_values();
            if p.eat(AT_KW) {
                p.reduced_values();
            }
            if p.at(IF_KW) || p.nth_is(0, WHEN_KW) || p.nth_is(0, UNLESS_KW) {
                p.node(FILTER, Self::filter);
            }
        });
    }

    fn reduced_values(&mut self) {
        self.list_while(|p| !p.at_reduction(1));
    }

    /// (`when` | `if` | `unless`) Expr
    fn filter(&mut self) {
        if self.at(IF_KW) {
            let keyword = self.bump();
            self.mendable(IF_FILTER, keyword, "when");
        } else if !self.eat_spelled(UNLESS_KW, UNLESS) {
            self.bump_as(WHEN_KW);
        }
        self.expr();
    }
}
