//! The grammar of Sisal 1.2: its units, headers and types. It makes the same kinds of node as the later dialects', and
//! shares their `let`, `if`, definitions and recovery.

mod exprs;
mod loops;

pub(super) use exprs::EXPR_START;
use potok_syntax::parser::{Parser, TokenSet};
use potok_syntax::{Diagnostic, TextEdit, TextRange};

use super::grammar::Grammar;
use crate::dialect::CLASSIC_TYPES;
use crate::syntax::SyntaxKind::{self, *};

pub(super) const ITEM_START: TokenSet = set![DEFINE_KW, TYPE_KW, GLOBAL_KW, FORWARD_KW, FUNCTION_KW, INCLUDE];
const TYPE_START: TokenSet = set![IDENT, ARRAY_KW, STREAM_KW, RECORD_KW, UNION_KW];

impl Grammar<'_> {
    /// Items in any order.
    pub fn classic_unit(&mut self) {
        self.node(UNIT, |p| {
            loop {
                p.resume();
                p.classic_items(true);
                if p.at(EOF) && p.position() == p.tokens().len() {
                    break;
                }
                p.resume();
                let mut diagnostic = p.expectation("`function`, `type` or `global`");
                diagnostic.span.range = p.range();
                p.structure_mistake(diagnostic);
                p.node(ERROR, |p| {
                    while {
                        (0..=usize::from(p.at(END_KW))).for_each(|_| _ = p.bump());
                        !p.at(EOF) && !p.at_any(ITEM_START)
                    } {}
                });
            }
        });
    }

    fn classic_items(&mut self, is_outermost: bool) {
        while self.at_any(ITEM_START) {
            if is_outermost {
                self.mistakes_before_item = self.mistakes();
                self.values.clear();
            }
            let kind = self.current();
            match kind {
                INCLUDE => _ = self.node(IMPORT, |p| _ = p.bump()),
                DEFINE_KW => self.define_list(),
                TYPE_KW => self.classic_type_def(),
                _ => Parser::nested(self, Self::classic_function),
            }
            if kind == TYPE_KW && self.at(TYPE_KW) && self.mistakes() == self.mistakes_before_item {
                self.missing_semicolon();
            }
            while self.eat(SEMICOLON) {}
        }
    }

    pub fn missing_semicolon(&mut self) {
        let end = self.previous_end();
        let diagnostic =
            Diagnostic::warning("missing-semicolon", self.span(TextRange::empty(end)), "a `;` is missing here");
        self.report(diagnostic.fix("Insert `;`", vec![TextEdit::insert(end, ";")]));
    }

    /// Reports a name that is about to be introduced, and is a reserved word though the lexer took it for a name.
    pub fn check_classic_name(&mut self, kind: SyntaxKind) {
        let text = self.nth_text(0);
        // The conversions are declared as functions of these names.
        let is_global = self.position() > 0 && self.tokens()[self.position() - 1].kind == GLOBAL_KW;
        if kind == NAME && !is_global && CLASSIC_TYPES.iter().any(|word| word.eq_ignore_ascii_case(text)) {
            let message = format!("`{text}` is a keyword of Sisal 1.2, so it cannot be a name");
            let diagnostic = Diagnostic::error("reserved-word", self.span(self.range()), message);
            self.report(diagnostic.hint(format!("choose another name, such as `{text}_`")));
        }
    }

    /// `define` NameRef,+
    fn define_list(&mut self) {
        self.node(IMPORT, |p| {
            p.bump();
            p.commas(|p| _ = p.name_ref("a function's name"));
        });
    }

    /// `type` Name `=` Type
    fn classic_type_def(&mut self) {
        self.node(TYPE_DEF, |p| {
            p.bump();
            p.name("the type's name");
            if matches!(p.current(), ASSIGN | COLON) {
                p.miswritten(1, EQ)
            } else {
                _ = p.require(EQ)
            }
            p.awaiting(set![SEMICOLON], Self::ty);
        });
    }

    /// `global` Name Signature, `forward function` Name Signature, or
    /// `function` Name Signature Item* ExprList `end function`
    fn classic_function(&mut self) {
        self.node(FUNCTION, |p| {
            let is_global = p.eat(GLOBAL_KW);
            let is_declared = is_global || p.eat(FORWARD_KW);
            let opened = p.range();
            _ = if is_global { p.eat(FUNCTION_KW) } else { p.require(FUNCTION_KW) };
            p.name("the function's name");
            p.classic_signature();
            if is_declared {
                return;
            }
            p.block(FUNCTION_KW, opened, |p| {
                p.classic_items(false);
                p.expr_list();
                p.needless_semicolon();
            });
        });
    }

    /// `(` Param;* `returns` ResultType,+ `)`, where a Param is (Name,+ `:`)? Type.
    fn classic_signature(&mut self) {
        let param = |p: &mut Self| {
            let last = (0..).step_by(2).find(|&n| !p.nth_is_word(n) || p.nth(n + 1) != COMMA).unwrap_or(0);
            if p.nth_is_word(last) && (p.nth(last + 1) == COLON || (p.at(IDENT) && p.nth(last + 1) == IDENT)) {
                p.commas(Self::value_name);
                p.require(COLON);
            }
            p.ty();
        };
        self.node(SIGNATURE, |p| {
            p.bracketed(L_PAREN, |p| {
                p.awaiting(set![RETURNS_KW, SEMICOLON], |p| {
                    while !matches!(p.current(), RETURNS_KW | R_PAREN) {
                        p.node(PARAM, param);
                        if p.at(IDENT) && matches!(p.nth(1), COLON | COMMA) {
                            p.require(SEMICOLON);
                        } else if !p.eat(SEMICOLON) && !p.eat(COMMA) {
                            break;
                        }
                    }
                });
                if p.require(RETURNS_KW) || p.at_any(TYPE_START) {
                    p.commas(|p| _ = p.node(RESULT_TYPE, Self::ty));
                }
            });
        });
    }

    /// A name, or a keyword that may be meant for one.
    fn nth_is_word(&self, n: usize) -> bool {
        self.nth(n) == IDENT || (self.nth(n).is_keyword() && self.nth(n) != RETURNS_KW)
    }

    pub fn classic_type(&mut self) {
        Parser::nested(self, |p| match p.current() {
            ARRAY_KW | STREAM_KW => {
                p.node(if p.at(ARRAY_KW) { ARRAY_TYPE } else { STREAM_TYPE }, |p| {
                    let keyword = p.nth_text(0);
                    p.bump();
                    if p.at(OF_KW) {
                        p.mistake(p.expectation("`[`").hint(format!("Sisal 1.2 writes `{keyword}[T]`")));
                        p.bump();
                        return p.ty();
                    }
                    p.bracketed(L_BRACKET, Self::ty);
                });
            }
            RECORD_KW => p.fields_type(RECORD_TYPE),
            UNION_KW => p.fields_type(UNION_TYPE),
            IDENT => p.type_name(),
            _ => p.expected("a type"),
        });
    }

    fn type_name(&mut self) {
        self.node(NAMED_TYPE, |p| _ = p.path("a type", false));
    }
}
