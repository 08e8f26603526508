//! Relations, calls, `INPUT` and `OUTPUT`.

use super::Grammar;
use super::declarations::Commas;
use crate::lexer::digits;
use crate::syntax::SyntaxKind::*;

impl Grammar<'_> {
    pub(super) fn operator(&mut self) {
        if !self.eat(FOR_KW) {
            return self.relation();
        }
        self.domain(Commas::GoOn);
        self.expect(ASSUME_KW);
        self.relation();
        while self.eat(SEMICOLON) {
            self.relation();
        }
    }

    fn relation(&mut self) {
        if self.at(COMPUTE_KW) {
            self.node(CALL, Self::call);
        } else if self.at(IDENT) {
            self.node(RELATION, |p| {
                p.reference();
                p.expect(EQ);
                p.expression();
            });
        } else {
            self.expected("a variable or `COMPUTE`");
        }
    }

    fn call(&mut self) {
        self.bump();
        self.ident("a part");
        if !self.eat(L_PAREN) {
            return;
        }
        if !matches!(self.nth(0), RESULT_KW | R_PAREN) {
            self.arguments(INPUTS);
        }
        if self.eat(RESULT_KW) {
            self.arguments(RESULTS);
        }
        self.expect(R_PAREN);
    }

    /// `INPUT` or `OUTPUT`, and its groups.
    pub(super) fn transfer(&mut self) {
        self.bump();
        self.list(|p| {
            p.node(GROUP, |p| {
                p.list(Self::transferred);
                if p.eat(ON_KW) {
                    p.domain(Commas::LookAhead);
                }
            })
        });
    }

    fn transferred(&mut self) {
        self.node(ITEM, |p| {
            p.ident("a variable");
            if p.at(L_PAREN) {
                p.parenthesised(|p| p.list(|p| p.node(ATTRIBUTE, Self::attribute)));
            }
        });
    }

    fn attribute(&mut self) {
        if self.eat(STRING) {
            return;
        }
        let word = if self.at(IDENT) { self.text() } else { "" };
        let is_format =
            word.starts_with(['I', 'F', 'E', 'D']) && word.len() > 1 && digits(&word[1..]) + 1 == word.len();
        if !is_format && !matches!(word, "STR" | "ORDER" | "FILE" | "ALL") {
            return self.expected("a string, a format such as `F9.2`, `STR`, `ORDER`, `FILE` or `ALL`");
        }
        self.parser.bump_as(WORD);
        match word {
            "STR" => self.parenthesised(Self::integer),
            "ORDER" => self.parenthesised(|p| p.list(|p| p.ident("an index"))),
            "FILE" => {
                self.expect(EQ);
                if !self.eat(STRING) {
                    self.expected("a file's name in apostrophes");
                }
            }
            _ if is_format && !word.starts_with('I') => {
                if !self.eat(DOT) {
                    self.expected("a point and the number of digits");
                }
                self.integer();
            }
            _ => {}
        }
    }
}
