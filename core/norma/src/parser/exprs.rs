//! Expressions and conditions. A parenthesis may hold either, so the checker tells them apart.

use super::declarations::Commas;
use super::{Done, Grammar};
use crate::hir::Fold;
use crate::syntax::SyntaxKind::{self, *};

impl Grammar<'_> {
    fn chain(&mut self, first: Done, operators: &[SyntaxKind], operand: fn(&mut Self) -> Done) -> Done {
        let mut left = first;
        while operators.contains(&self.nth(0)) {
            left = self.wrap(left, BINARY, |p| {
                p.bump();
                operand(p);
            });
        }
        left
    }

    fn prefix(&mut self, operand: fn(&mut Self) -> Done) -> Done {
        self.node(PREFIX, |p| {
            p.bump();
            operand(p);
        })
    }

    pub(super) fn condition(&mut self) -> Done {
        let first = self.conjunction();
        self.chain(first, &[OR_KW], Self::conjunction)
    }

    fn conjunction(&mut self) -> Done {
        let first = self.negation();
        self.chain(first, &[AND_KW], Self::negation)
    }

    fn negation(&mut self) -> Done {
        if self.at(NOT_KW) {
            return self.prefix(Self::negation);
        }
        let left = self.expression();
        self.chain(left, &[EQ, NE, LT, LE, GT, GE], Self::expression)
    }

    pub(super) fn expression(&mut self) -> Done {
        let first = if matches!(self.nth(0), PLUS | MINUS) { self.prefix(Self::term) } else { self.term() };
        self.chain(first, &[PLUS, MINUS], Self::term)
    }

    fn term(&mut self) -> Done {
        let first = self.power();
        self.chain(first, &[STAR, SLASH], Self::power)
    }

    fn power(&mut self) -> Done {
        let base = self.primary();
        self.chain(base, &[STAR2], Self::power)
    }

    fn primary(&mut self) -> Done {
        match (self.nth(0), self.nth(1)) {
            (INT | REAL, _) => self.node(LITERAL, Self::bump),
            (L_PAREN, _) => self.node(PAREN, |p| {
                p.parenthesised(|p| {
                    p.condition();
                });
            }),
            (IDENT, L_PAREN) if self.at_reduction() => self.node(REDUCTION, |p| {
                p.bump();
                p.parenthesised(|p| {
                    p.parenthesised(|p| p.domain(Commas::GoOn));
                    p.expression();
                });
            }),
            (IDENT, L_PAREN) => self.node(APPLY, |p| {
                p.bump();
                p.parenthesised(|p| p.arguments(INPUTS));
            }),
            (IDENT, _) => self.reference(),
            (first, second) => {
                let error = self.unexpected("a number, a name or `(`");
                self.fail(match (first, second) {
                    (PLUS | MINUS, _) => error.hint("a sign after an operator needs parentheses: `a * (-b)`"),
                    (DOT, INT | BAD) => error.hint("a number needs a digit before its point: `0.5`"),
                    _ => error,
                });
                self.node(LITERAL, |_| {})
            }
        }
    }

    fn at_reduction(&self) -> bool {
        Fold::named(self.text()).is_some() && self.nth(2) == L_PAREN && !self.functions.contains(&self.text())
    }

    pub(super) fn reference(&mut self) -> Done {
        self.node(REF, |p| {
            p.bump();
            if p.eat(L_BRACKET) {
                p.list(|p| p.node(SUBSCRIPT, Self::subscript));
                p.expect(R_BRACKET);
            }
        })
    }

    fn subscript(&mut self) {
        match (self.nth(0), self.nth(1)) {
            (IDENT, EQ) => {
                self.bump();
                self.bump();
            }
            (IDENT, PLUS | MINUS | COMMA | R_BRACKET) => {}
            (first, _) => {
                self.eat(IDENT);
                let error = self.unexpected(if first == IDENT { "`=`, `+`, `-`, `,` or `]`" } else { "an index" });
                self.fail(error.hint("subscripts go by name: `x[i-1]`, `x[i=3]`, `x[i=2*i]`"));
            }
        }
        self.expression();
    }

    pub(super) fn arguments(&mut self, kind: SyntaxKind) {
        self.node(kind, |p| {
            p.list(|p| {
                let argument = p.expression();
                if argument.kind == REF && p.at(ON_KW) {
                    p.wrap(argument, SECTION, |p| {
                        p.bump();
                        p.domain(Commas::End);
                    });
                }
            });
        });
    }
}
