//! Declarations, and the domains in them and in statements.

use super::Grammar;
use crate::syntax::SyntaxKind::*;

/// Where a list of modifications stands decides what a comma after one means.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Commas {
    GoOn,
    /// In `INPUT` and `OUTPUT` it goes on only if a modification follows.
    LookAhead,
    /// In an argument it ends the list.
    End,
}

impl Grammar<'_> {
    pub(super) fn parameters(&mut self) {
        self.bump();
        self.expect(PARAMETERS_KW);
        self.list(Self::binding);
    }

    pub(super) fn constants(&mut self) {
        self.bump();
        self.list(Self::binding);
    }

    fn binding(&mut self) {
        self.node(BINDING, |p| {
            p.name();
            p.expect(EQ);
            p.expression();
        });
    }

    pub(super) fn index_order(&mut self) {
        self.bump();
        self.list(|p| p.ident("an index"));
    }

    pub(super) fn distribution(&mut self) {
        self.bump();
        self.expect(INDEX_KW);
        self.list(|p| {
            p.node(RANGE, |p| {
                p.ident("an index");
                p.expect(EQ);
                p.integer();
                if p.eat(DOT2) {
                    p.integer();
                }
            })
        });
    }

    pub(super) fn type_name(&mut self) {
        self.eat_any(&[INTEGER_KW, REAL_KW, DOUBLE_KW]);
    }

    pub(super) fn variables(&mut self) {
        self.bump();
        self.list(Self::name);
        if self.eat(DEFINED_KW) || self.at(ON_KW) {
            self.expect(ON_KW);
            if self.nth(1) == COLON { self.product() } else { self.bare_domain() }
        }
        self.type_name();
    }

    pub(super) fn externals(&mut self) {
        self.eat_any(&[PLAIN_KW, CUDA_KW]);
        self.expect(EXTERNAL_KW);
        let is_function = self.eat(FUNCTION_KW);
        if !is_function && !self.eat(PART_KW) {
            self.expected("`FUNCTION` or `PART`");
        }
        self.list(Self::name);
        if is_function {
            self.type_name();
        }
    }

    pub(super) fn domain_declaration(&mut self) {
        if self.nth(1) == COLON && self.nth(2) == L_PAREN {
            return self.product();
        }
        self.name();
        if !self.eat(COMMA) {
            self.expect(COLON);
            return self.domain(Commas::GoOn);
        }
        self.name();
        self.expect(COLON);
        self.bare_domain();
        self.expect(SLASH);
        self.condition();
    }

    /// [name `:`] `(` factor {`;` factor} `)`
    fn product(&mut self) {
        self.node(PRODUCT, |p| {
            if p.at(IDENT) {
                p.name();
                p.expect(COLON);
            }
            p.expect(L_PAREN);
            p.factor();
            while p.eat(SEMICOLON) {
                p.factor();
            }
            if p.at(COMMA) {
                p.fail(p.unexpected("`;` or `)`").hint("the factors of a domain have `;` between them"));
            }
            p.expect(R_PAREN);
        });
    }

    fn factor(&mut self) {
        match (self.nth(0), self.nth(1)) {
            (IDENT, EQ) => self.range(),
            (L_PAREN, _) | (IDENT, COLON) => self.product(),
            (IDENT, _) => self.bare_domain(),
            _ => self.expected("a range such as `i=1..n`, or a domain"),
        }
    }

    fn range(&mut self) {
        self.node(RANGE, |p| {
            p.bump();
            p.bump();
            p.expression();
            if p.eat(DOT2) {
                p.expression();
            }
        });
    }

    fn bare_domain(&mut self) {
        self.node(DOMAIN, |p| p.ident("a domain"));
    }

    /// name [`/` modifications]
    pub(super) fn domain(&mut self, commas: Commas) {
        self.node(DOMAIN, |p| {
            p.ident("a domain");
            if !p.eat(SLASH) {
                return;
            }
            if p.at(L_PAREN) {
                return p.parenthesised(|p| p.list(Self::modification));
            }
            p.modification();
            let goes_on = |p: &Self| match commas {
                Commas::LookAhead => p.nth(1) == IDENT && matches!(p.nth(2), EQ | LT | GT | LE | GE | PLUS | MINUS),
                _ => commas == Commas::GoOn,
            };
            while goes_on(p) && p.eat(COMMA) {
                p.modification();
            }
        });
    }

    fn modification(&mut self) {
        match (self.nth(0), self.nth(1)) {
            (IDENT, EQ) => self.range(),
            (IDENT, LT | GT | LE | GE) => {
                self.node(DIAGONAL, |p| {
                    p.bump();
                    p.bump();
                    p.expression();
                });
            }
            (IDENT, PLUS | MINUS) => {
                self.node(EDGES, |p| {
                    p.bump();
                    while matches!(p.nth(0), PLUS | MINUS) {
                        p.node(EDGE, Self::edge);
                    }
                });
            }
            _ => {
                self.ident("an index");
                let error = self.unexpected("`=`, `<`, `>`, `<=` or `>=`");
                self.fail(error.hint("any other condition splits a domain in two: `Yes, No: Domain / condition.`"));
            }
        }
    }

    fn edge(&mut self) {
        self.bump();
        if self.at(IDENT) && matches!(self.text(), "LEFT" | "RIGHT") {
            self.parser.bump_as(WORD);
        } else {
            self.expected("`LEFT` or `RIGHT`");
        }
        self.parenthesised(|p| {
            p.expression();
        });
    }
}
