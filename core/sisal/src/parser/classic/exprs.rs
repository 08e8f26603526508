//! The operators and operands of Sisal 1.2.

use potok_syntax::Diagnostic;
use potok_syntax::parser::{Parser, TokenSet};

use crate::parser::exprs::LITERALS;
use crate::parser::grammar::{Done, Grammar};
use crate::syntax::SyntaxKind::{self, *};

const CONSTRUCTORS: TokenSet = set![ERROR_KW, ARRAY_KW, STREAM_KW, RECORD_KW, UNION_KW];
const BLOCKS: TokenSet = set![LET_KW, IF_KW, TAGCASE_KW, FOR_KW];
pub(in crate::parser) const EXPR_START: TokenSet =
    LITERALS.union(CONSTRUCTORS).union(BLOCKS).union(set![IDENT, OLD_KW, IS_KW, L_PAREN, PLUS, MINUS, BANG]);

const NEGATION: u8 = 3;
const COMPARISON: u8 = 4;

fn precedence(kind: SyntaxKind) -> u8 {
    match kind {
        PIPE => 1,
        AMP => 2,
        EQ | NE | LT | LE | GT | GE => COMPARISON,
        PIPE2 => 5,
        PLUS | MINUS => 6,
        STAR | SLASH | STAR2 | CARET => 7,
        _ => 0,
    }
}

impl Grammar<'_> {
    pub fn classic_expr(&mut self) -> Done {
        self.classic_binary(1)
    }

    fn classic_binary(&mut self, least: u8) -> Done {
        Parser::nested(self, |p| {
            let mut lhs = p.classic_prefix();
            while let level = precedence(p.current())
                && level >= least
            {
                let marker = p.wrap(lhs);
                p.classic_sign();
                p.classic_binary(level + 1);
                lhs = p.complete(marker, if level == COMPARISON { COMPARE_EXPR } else { BINARY_EXPR });
            }
            lhs
        })
    }

    /// Takes an operator, and refuses those of other languages.
    fn classic_sign(&mut self) {
        let hint = match self.nth_text(0) {
            "**" | "^" => "a power is written `exp(x, y)`",
            "!" | "!=" => "write `~` for `!`",
            "=" if self.nth(1) == EQ => return self.miswritten(2, EQ),
            _ => {
                self.bump();
                return;
            }
        };
        let message = format!("Sisal 1.2 has no `{}`", self.nth_text(0));
        self.mistake(Diagnostic::error("other-dialect", self.span(self.range()), message).hint(hint));
        self.bump();
    }

    fn classic_prefix(&mut self) -> Done {
        let sign = self.current();
        if !matches!(sign, PLUS | MINUS | BANG) {
            return self.classic_postfix();
        }
        self.node(PREFIX_EXPR, |p| {
            p.classic_sign();
            if sign == BANG {
                p.classic_binary(NEGATION)
            } else {
                Parser::nested(p, Self::classic_prefix)
            };
        })
    }

    fn classic_postfix(&mut self) -> Done {
        let mut base = self.classic_operand();
        loop {
            let rule: fn(&mut Self) -> SyntaxKind = match self.current() {
                L_PAREN if base.kind == NAME_EXPR => Self::classic_call,
                L_BRACKET => Self::subscripts,
                DOT => |p| {
                    p.bump();
                    p.name_ref("a field's name");
                    FIELD_EXPR
                },
                REPLACE_KW => |p| {
                    p.bump();
                    p.bracketed(L_BRACKET, Self::field_defs);
                    RECORD_UPDATE
                },
                _ => return base,
            };
            let marker = self.wrap(base);
            let kind = rule(self);
            base = self.complete(marker, kind);
        }
    }

    /// `(` Arg,* `)`
    fn classic_call(&mut self) -> SyntaxKind {
        self.node(ARG_LIST, |p| {
            p.bracketed(L_PAREN, |p| {
                if !p.at(R_PAREN) {
                    p.commas(|p| _ = p.node(ARG, Self::member));
                }
            });
        });
        CALL_EXPR
    }

    /// `[` RangeList `]`, or `[` (RangeList `:` ExprList);+ `]`
    fn subscripts(&mut self) -> SyntaxKind {
        let indices = |p: &mut Self| {
            let index = |p: &mut Self| _ = p.node(DOT_GROUP, |p| _ = p.node(GENERATOR, Self::member));
            p.awaiting(set![COLON], |p| p.node(RANGE_LIST, |p| p.commas(index)))
        };
        let mut kind = INDEX_EXPR;
        self.bracketed(L_BRACKET, |p| {
            let mut first = Some(indices(p));
            if !matches!(p.current(), COLON | ASSIGN) {
                return;
            }
            kind = ARRAY_UPDATE;
            let at_placement = |p: &Self| p.tokens()[p.position() - 1].kind == SEMICOLON && !p.at(R_BRACKET);
            p.semicolons(at_placement, |p| {
                let list = first.take().unwrap_or_else(|| indices(p));
                let marker = p.wrap(list);
                p.colon();
                p.expr_list();
                p.complete(marker, PLACEMENT);
            });
        });
        kind
    }

    fn colon(&mut self) {
        if self.at(ASSIGN) { self.miswritten(1, COLON) } else { _ = self.require(COLON) }
    }

    fn classic_operand(&mut self) -> Done {
        match self.current() {
            kind if LITERALS.contains(kind) => self.literal(),
            IDENT => {
                if self.nth(1) == L_PAREN {
                    let name = self.nth_text(0).to_ascii_lowercase();
                    self.known.calls.insert(name.into());
                }
                self.node(NAME_EXPR, |p| _ = p.name_ref("a name"))
            }
            kind if kind.is_keyword() && self.values.contains(self.nth_text(0)) && !self.at_anchor() => {
                self.node(ERROR, |p| _ = p.bump_as(IDENT))
            }
            OLD_KW => self.node(OLD_EXPR, |p| {
                p.bump();
                p.name_ref("a name");
            }),
            L_PAREN => self.node(PAREN_EXPR, |p| p.bracketed(L_PAREN, |p| p.commas(Self::member))),
            IS_KW => self.node(if self.nth(1) == ERROR_KW { IS_ERROR_EXPR } else { IS_TAG_EXPR }, |p| {
                p.bump();
                if !p.eat(ERROR_KW) {
                    p.name_ref("`error` or a tag");
                }
                p.bracketed(L_PAREN, Self::member);
            }),
            ERROR_KW => self.node(ERROR_VALUE, |p| {
                p.bump();
                p.bracketed(L_BRACKET, Self::ty);
            }),
            ARRAY_KW => self.constructor(ARRAY_EXPR, Self::array_elements),
            STREAM_KW => self.constructor(STREAM_EXPR, |p| if p.at(R_BRACKET) { p.no_values() } else { p.expr_list() }),
            RECORD_KW => self.constructor(RECORD_EXPR, Self::field_defs),
            UNION_KW => self.constructor(UNION_EXPR, |p| {
                p.name_ref("a tag");
                if !p.at(R_BRACKET) {
                    p.colon();
                    p.member();
                }
            }),
            LET_KW => self.let_expr(),
            IF_KW => self.if_expr(),
            TAGCASE_KW => self.tagcase(),
            FOR_KW => self.classic_loop(),
            _ => self.missing("an expression"),
        }
    }

    /// A keyword, a type's name that only a union must have, and `contents` in square brackets.
    fn constructor(&mut self, kind: SyntaxKind, contents: impl FnOnce(&mut Self)) -> Done {
        self.node(kind, |p| {
            p.bump();
            if p.at(IDENT) || kind == UNION_EXPR {
                p.type_name();
            }
            p.doubt_commas();
            p.bracketed(L_BRACKET, contents);
        })
    }

    fn no_values(&mut self) {
        self.node(EXPR_LIST, |_| {});
    }

    /// (Expr `:` ExprList)?
    fn array_elements(&mut self) {
        if self.at(R_BRACKET) {
            return self.no_values();
        }
        self.awaiting(set![COLON], Self::expr);
        if !self.eat(COLON) {
            return self.mistake(self.expectation("`:`").hint("the lower bound comes first, as in `array[1: 5, 6]`"));
        }
        if self.at(R_BRACKET) { self.no_values() } else { self.expr_list() }
    }

    /// `tagcase` (Name `:=`)? Expr (`tag` NameRef,+ `:` ExprList)+ (`otherwise` `:` ExprList)? `end tagcase`
    fn tagcase(&mut self) -> Done {
        let arm = |p: &mut Self| {
            if !p.eat(OTHERWISE_KW) {
                p.require(TAG_KW);
                p.awaiting(set![COLON], |p| p.commas(|p| _ = p.name_ref("a tag")));
                p.colon();
            } else {
                p.eat(COLON);
            }
            p.expr_list();
        };
        self.node(CASE_EXPR, |p| {
            let opened = p.bump();
            p.block(TAGCASE_KW, opened, |p| {
                p.awaiting(set![TAG_KW, OTHERWISE_KW, SEMICOLON], |p| {
                    if p.nth(1) == ASSIGN {
                        p.value_name();
                        p.bump();
                    }
                    p.expr();
                    while {
                        p.eat(SEMICOLON);
                        p.at(TAG_KW)
                    } {
                        p.node(CASE_ARM, arm);
                    }
                    if p.at(OTHERWISE_KW) {
                        p.node(ELSE_BRANCH, arm);
                        p.eat(SEMICOLON);
                    }
                });
            });
        })
    }
}
