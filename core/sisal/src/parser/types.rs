//! Types and signatures.

use potok_syntax::parser::{Parser, TokenSet};

use super::grammar::Grammar;
use super::spellings::*;
use crate::dialect::Dialect;
use crate::syntax::SyntaxKind::{self, *};

const TYPE_KEYWORDS: TokenSet = set![ARRAY_KW, STREAM_KW, RECORD_KW, UNION_KW, FUNCTION_KW, TYPE_KW];
pub(super) const TYPE_START: TokenSet = TYPE_KEYWORDS.union(set![IDENT, STRING]);

/// What a signature is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Params {
    Defined,
    Declared,
    /// It picks among overloads, so it need not name the results.
    Selecting,
}

/// What may follow a type, and so might be mistaken for a part of it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Before {
    Nothing,
    /// After a cast: `.field` or a subscript.
    Postfix,
    /// In a constructor: the brackets with the values.
    Values,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ShapeOf {
    Type,
    Constructor,
    /// A constructor with a type after its shape, where a bare name names a dimension.
    NamedConstructor,
}

impl Grammar<'_> {
    pub fn ty(&mut self) {
        if self.dialect.is_classic() { self.classic_type() } else { self.type_before(Before::Nothing) }
    }

    pub fn type_before(&mut self, before: Before) {
        Parser::nested(self, |p| match p.current() {
            ARRAY_KW => p.sequence_type(ARRAY_TYPE, before),
            STREAM_KW => p.sequence_type(STREAM_TYPE, before),
            RECORD_KW => p.fields_type(RECORD_TYPE),
            _ if p.at_union_type() => p.fields_type(UNION_TYPE),
            IDENT => p.named_type(before),
            STRING => _ = p.node(FOREIGN_TYPE, |p| _ = p.literal()),
            FUNCTION_KW if matches!(p.nth(1), L_PAREN | L_BRACKET) => {
                p.node(FUNCTION_TYPE, |p| {
                    p.bump();
                    p.signature(Params::Declared);
                });
            }
            TYPE_KW if p.nth(1) == L_PAREN => {
                p.node(TYPE_OF, |p| {
                    p.bump();
                    p.bracketed(L_PAREN, |p| _ = p.expr());
                });
            }
            _ => p.expected("a type"),
        });
    }

    fn at_union_type(&self) -> bool {
        self.at(UNION_KW) || (self.nth_is(0, UNION_KW) && self.nth(1) == L_BRACKET)
    }

    /// Path TypeArgs?
    fn named_type(&mut self, before: Before) {
        self.node(NAMED_TYPE, |p| {
            let first = p.nth_text(0);
            if first == "null" && !p.known.types.contains_key(first) {
                p.spelled(NULL, p.range());
            }
            p.note_complex();
            let name = p.path("a type", before != Before::Postfix || p.known.is_module(first)).unwrap_or_default();
            let has_arguments = p.at(L_BRACKET)
                && match (before, p.known.has_parameters(name)) {
                    (Before::Nothing, _) => true,
                    (Before::Values, _) if p.nth(p.past(0)) != L_BRACKET => false,
                    (_, Some(has_parameters)) => has_parameters,
                    (_, None) => p.dialect == Dialect::Sisal32 && p.holds_types(0),
                };
            if has_arguments {
                p.type_args();
            }
        });
    }

    /// Notes a use of the name `complex` that nothing can have declared.
    pub fn note_complex(&mut self) {
        let name = "complex";
        if self.nth_text(0) == name
            && !(self.known.has_imports || self.known.types.contains_key(name) || self.values.contains(name))
        {
            self.spelled(COMPLEX, self.range());
        }
    }

    /// Whether the brackets at `n` seem to hold types, not values.
    pub fn holds_types(&self, n: usize) -> bool {
        let parts = TYPE_KEYWORDS.union(set![IDENT, COMMA, DOT, OF_KW, L_BRACKET]);
        let is_constructor = self.nth(n + 2) == L_BRACKET && matches!(self.nth(n + 3), INT | REAL | CHAR | MINUS);
        let starts_well = self.nth_names_type(n + 1) || TYPE_KEYWORDS.contains(self.nth(n + 1));
        starts_well && !is_constructor && self.inside(n).all(|at| parts.contains(self.nth(at)))
    }

    /// `[` Type,+ `]`
    pub fn type_args(&mut self) {
        let args = self.node(TYPE_ARGS, |p| p.bracketed(L_BRACKET, |p| p.commas(Self::ty)));
        self.spelled(GENERICS, self.range_of(args));
    }

    /// (`array` Shape? | `stream`) `of` Type, or the element type in brackets.
    fn sequence_type(&mut self, kind: SyntaxKind, before: Before) {
        self.node(kind, |p| {
            p.bump();
            if p.at(L_BRACKET) {
                let has_bounds = p.inside(0).any(|at| p.nth(at) == DOT2) || !TYPE_START.contains(p.nth(1));
                if kind == STREAM_TYPE || !(has_bounds || (p.nth(p.past(0)) == OF_KW && before != Before::Postfix)) {
                    return p.element_in_brackets();
                }
                p.shape(ShapeOf::Type);
            }
            if p.eat(OF_KW) {
                return p.type_before(before);
            }
            p.expected("`of` and the element type");
            if p.at(IDENT) {
                p.type_before(before);
            }
        });
    }

    /// `[` Type `]`
    pub fn element_in_brackets(&mut self) {
        let start = self.position();
        self.bracketed(L_BRACKET, Self::ty);
        self.spelled(ELEMENT_IN_BRACKETS, self.range_from(start));
    }

    /// `[` Dim,+ `]`
    pub fn shape(&mut self, of: ShapeOf) {
        self.node(SHAPE, |p| p.bracketed(L_BRACKET, |p| p.commas(|p| _ = p.node(DIM, |p| p.dim(of)))));
    }

    fn dim(&mut self, of: ShapeOf) {
        if of == ShapeOf::NamedConstructor && self.at(IDENT) && matches!(self.nth(1), COMMA | R_BRACKET) {
            return self.value_name();
        }
        if of != ShapeOf::Type {
            self.range_name();
        }
        let start = self.position();
        let bounds = self.triplet_or_expr();
        let range = self.range_from(start);
        match bounds.kind {
            TRIPLET if self.position() == start + 1 => {}
            TRIPLET => self.spelled(BOUNDS, range),
            ERROR => {}
            _ if of != ShapeOf::Type => self.spelled(EXTENTS, range),
            _ => {
                let diagnostic = potok_syntax::Diagnostic::error("syntax", self.span(range), "expected `..` or bounds");
                self.mistake(diagnostic.hint("write `array [..] of T`, or in Sisal 3.2 `array [1..3] of T`"));
            }
        }
    }

    /// (`record` Literal? | `union`) `[` FieldDecl;+ `]`
    pub fn fields_type(&mut self, kind: SyntaxKind) {
        self.node(kind, |p| {
            if !p.eat_spelled(UNION_KW, UNION) {
                p.bump();
                if p.at(STRING) {
                    p.spelled(FOREIGN_RECORD, p.range());
                    p.literal();
                }
            }
            let field = |p: &mut Self| {
                p.commas(|p| _ = p.name(if kind == UNION_TYPE { "a tag" } else { "a field's name" }));
                if (kind == RECORD_TYPE || p.at(COLON)) && (p.require(COLON) || p.at_any(TYPE_START)) {
                    p.ty();
                }
            };
            p.bracketed(L_BRACKET, |p| p.semicolons(|p| p.nth_is_name(0), |p| _ = p.node(FIELD_DECL, field)));
        });
    }

    /// `(` Param,* (`returns` ResultType,+)? `)`, the same in square brackets, or `[..]`.
    pub fn signature(&mut self, params: Params) {
        self.node(SIGNATURE, |p| {
            p.bracketed(if p.at(L_BRACKET) { L_BRACKET } else { L_PAREN }, |p| {
                if params == Params::Selecting && p.eat(DOT2) {
                    return;
                }
                let has_out = p.awaiting(set![RETURNS_KW, SEMICOLON], |p| p.params(params));
                if p.eat(RETURNS_KW) {
                    p.commas(|p| _ = p.node(RESULT_TYPE, |p| _ = p.passed_type()));
                } else if params != Params::Selecting && !has_out {
                    p.expected("`returns` and the types of the results");
                }
            });
        });
    }

    /// Tells whether one of them is `out`.
    fn params(&mut self, params: Params) -> bool {
        let mut has_out = false;
        while !matches!(self.current(), RETURNS_KW | R_PAREN | R_BRACKET) {
            self.node(PARAM, |p| has_out |= p.param(params));
            if self.at(SEMICOLON) {
                let sign = self.bump();
                self.mendable(PARAMETER_SEMICOLON, sign, ",");
            } else if self.at(IDENT) && self.nth(1) == COLON {
                self.require(COMMA);
            } else if self.at(IDENT) && potok_syntax::nearest(self.nth_text(0), ["returns"]).is_some() {
                self.miswritten(1, RETURNS_KW);
                self.commas(|p| _ = p.node(RESULT_TYPE, Self::ty));
                return true;
            } else if !self.eat(COMMA) {
                break;
            } else if matches!(self.current(), RETURNS_KW | R_PAREN | R_BRACKET) {
                self.expected("a parameter");
            }
        }
        has_out
    }

    /// ParamNumber? (Name,* `:`)? mode? Type
    fn param(&mut self, params: Params) -> bool {
        self.param_number();
        let last = (0..).step_by(2).find(|&n| self.nth(n) != IDENT || self.nth(n + 1) != COMMA).unwrap_or(0);
        let is_type = || match self.dialect {
            Dialect::Sisal32 => self.nth_names_type(0),
            _ => self.known.has_parameters(self.nth_text(0)).is_some(),
        };
        let has_names = self.nth_is_name(last) && self.nth(last + 1) == COLON;
        if has_names && (last == 0 || params == Params::Defined || !is_type()) {
            let start = self.position();
            self.commas(Self::value_name);
            if last > 0 {
                self.spelled(GROUPED_PARAMETERS, self.range_from(start));
            }
            self.bump();
        } else if self.at(COLON) {
            let sign = self.bump();
            self.mendable(UNNAMED_PARAMETER, sign, "");
        } else if params == Params::Defined && self.at(IDENT) && TYPE_START.contains(self.nth(1)) {
            self.value_name();
            self.require(COLON);
        }
        self.passed_type()
    }

    /// ParamNumber? (`in` | `out` | `in out` | `raw`)? Type. Tells whether it is `out`.
    fn passed_type(&mut self) -> bool {
        self.param_number();
        self.eat_spelled(IN_KW, PARAMETER_MODE);
        let mut mode = |word| TYPE_START.contains(self.nth(1)) && self.eat_spelled(word, PARAMETER_MODE);
        let is_out = mode(OUT_KW);
        mode(RAW_KW);
        self.ty();
        is_out
    }

    fn param_number(&mut self) {
        if self.at(L_BRACKET) && self.nth(1) == INT {
            let number = self.node(PARAM_NUMBER, |p| p.bracketed(L_BRACKET, |p| _ = p.literal()));
            self.spelled(PARAMETER_NUMBER, self.range_of(number));
        }
    }
}
