//! Operators, operands and lists of expressions.

use potok_syntax::parser::{Parser, TokenSet};
use potok_syntax::{Diagnostic, TextEdit, TextRange, TextSize};

use super::grammar::{Done, Grammar};
use super::spellings::*;
use super::types::Before;
use crate::lexer::read_literal;
use crate::syntax::SyntaxKind::{self, *};

pub(super) const LITERALS: TokenSet = set![INT, REAL, CHAR, STRING, TRUE_KW, FALSE_KW, NIL_KW];
pub(super) const EXPR_START: TokenSet = LITERALS.union(set![
    IDENT,
    OLD_KW,
    L_PAREN,
    L_BRACKET,
    PLUS,
    MINUS,
    BANG,
    ERROR_KW,
    ARRAY_KW,
    STREAM_KW,
    RECORD_KW,
    UNION_KW,
    FUNCTION_KW,
    OPERATION_KW,
    LET_KW,
    IF_KW,
    CASE_KW,
    FOR_KW,
    WHILE_KW,
    UNTIL_KW,
    DO_KW
]);

/// How tightly a binary operator holds its operands, from 1. It is 0 for any other token.
pub fn precedence(kind: SyntaxKind) -> u8 {
    match kind {
        PIPE2 => 1,
        PIPE => 2,
        CARET => 3,
        AMP => 4,
        EQ | NE => 5,
        LT | LE | GT | GE => 6,
        PLUS | MINUS => 7,
        STAR | SLASH | PERCENT => 8,
        STAR2 => 9,
        _ => 0,
    }
}

impl Grammar<'_> {
    pub fn at_expr(&self) -> bool {
        let starts = if self.dialect.is_classic() { super::classic::EXPR_START } else { EXPR_START };
        self.at_any(starts) && !self.at_unindented_item()
    }

    /// Expr,+
    pub fn expr_list(&mut self) {
        self.list_while(|_| true);
    }

    /// Expr,+ for as long as `goes_on` at the comma.
    pub fn list_while(&mut self, goes_on: impl Fn(&Self) -> bool) {
        self.node(EXPR_LIST, |p| {
            p.awaiting(set![COMMA], |p| {
                p.member();
                while p.at(COMMA) && goes_on(p) {
                    p.bump();
                    p.member();
                }
            });
        });
    }

    /// An expression in a list.
    pub fn member(&mut self) {
        let expr = self.expr();
        self.run_on(expr);
    }

    /// Takes what follows `expr` with no operator between as one broken expression with it.
    pub fn run_on(&mut self, expr: Done) {
        let is_run_on = |p: &Self| {
            let is_keyword_slip = p.at(IDENT) && p.nth_text(0).starts_with("end");
            let is_next_part =
                || p.at_definition() || p.at_loop_word() || (p.anchors.contains(WHEN_KW) && p.at_reduction(0));
            p.at_expr() && !p.at_anchor() && !is_keyword_slip && !is_next_part()
        };
        // After a line break it is more likely that a keyword is missing, which the construct around will say.
        let lacks_keyword = self.anchors.contains(IN_KW) || self.anchors.contains(RETURNS_KW);
        if !is_run_on(self) || (lacks_keyword && self.at_new_line()) {
            return;
        }
        let diagnostic = self.expectation("an operator or `,`");
        self.mistake(match self.nth_text(0) {
            "elif" | "elsif" => diagnostic.hint("write `elseif`"),
            _ if self.previous_text() == "return" => diagnostic.hint("leave out `return`: a body is its value"),
            _ => diagnostic,
        });
        let broken = self.wrap(expr);
        while is_run_on(self) && !(lacks_keyword && self.at_new_line()) {
            self.expr();
        }
        self.complete(broken, ERROR);
        self.known_mistake();
    }

    pub fn expr(&mut self) -> Done {
        if self.dialect.is_classic() { self.classic_expr() } else { self.binary(1) }
    }

    /// The operator that stands here, and of how many tokens, if it is written as another language would.
    fn foreign_operator(&self) -> Option<(SyntaxKind, usize)> {
        let touches = || self.range().end() == self.nth_range(1).start();
        match (self.current(), self.nth(1)) {
            (EQ, EQ) | (AMP, AMP) if touches() => Some((self.current(), 2)),
            (LT, GT) | (SLASH, EQ) if touches() => Some((NE, 2)),
            (EQ, LT) if touches() => Some((LE, 2)),
            (EQ, GT) if touches() => Some((GE, 2)),
            (IDENT, next) if EXPR_START.contains(next) => match self.nth_text(0) {
                "and" => Some((AMP, 1)),
                "or" => Some((PIPE, 1)),
                "xor" => Some((CARET, 1)),
                "mod" => Some((PERCENT, 1)),
                "div" => Some((SLASH, 1)),
                _ => None,
            },
            _ => None,
        }
    }

    fn operator_level(&self) -> u8 {
        precedence(self.foreign_operator().map_or(self.current(), |(kind, _)| kind))
    }

    fn binary(&mut self, least: u8) -> Done {
        Parser::nested(self, |p| {
            let sign = p.current();
            let mut lhs = p.prefix();
            while let level = p.operator_level()
                && level >= least
            {
                if p.at(STAR2) && sign == MINUS && lhs.kind == PREFIX_EXPR {
                    p.warn_of_negated_base(p.range_of(lhs));
                }
                let marker = p.wrap(lhs);
                let is_chain = matches!(level, 5 | 6);
                loop {
                    match p.foreign_operator() {
                        Some((kind, count)) => p.miswritten(count, kind),
                        None => _ = p.bump(),
                    }
                    p.binary(if level == 9 { level } else { level + 1 });
                    if !is_chain || p.operator_level() != level {
                        break;
                    }
                }
                lhs = p.complete(marker, if is_chain { COMPARE_EXPR } else { BINARY_EXPR });
            }
            lhs
        })
    }

    fn warn_of_negated_base(&mut self, base: TextRange) {
        let message = "`-` binds tighter than `**`, so this raises the negated value";
        let edits = vec![TextEdit::insert(base.start(), "("), TextEdit::insert(base.end(), ")")];
        let diagnostic = Diagnostic::warning("negated-base", self.span(base), message)
            .hint("write `(-x) ** n` or `-(x ** n)` to say which is meant")
            .fix("Put the base in parentheses", edits);
        self.report(diagnostic);
    }

    fn prefix(&mut self) -> Done {
        let is_not = self.at(IDENT) && self.nth(1) == IDENT && self.nth_text(0) == "not" && self.nth(2) != ASSIGN;
        if !is_not && !matches!(self.current(), PLUS | MINUS | BANG) {
            return self.postfix();
        }
        self.node(PREFIX_EXPR, |p| {
            if is_not {
                p.miswritten(1, BANG)
            } else {
                _ = p.bump()
            }
            Parser::nested(p, Self::prefix);
        })
    }

    fn postfix(&mut self) -> Done {
        let mut base = self.operand();
        loop {
            let rule: fn(&mut Self) -> SyntaxKind = match (self.current(), self.nth(1)) {
                (L_PAREN, _) => Self::call,
                (L_BRACKET, _) => Self::selection,
                (DOT, _) => Self::after_dot,
                (COLON, _) if !self.in_quantifier => Self::cast,
                (IS_KW, _) => Self::test,
                (IDENT, ERROR_KW | IDENT) if self.nth_is(0, IS_KW) => Self::test,
                (REPLACE_KW, _) => Self::replacement,
                (IDENT, L_BRACKET) if self.nth_is(0, REPLACE_KW) => Self::replacement,
                _ => return base,
            };
            let marker = self.wrap(base);
            let kind = rule(self);
            base = self.complete(marker, kind);
        }
    }

    /// `(` Arg,* `)`
    fn call(&mut self) -> SyntaxKind {
        let argument = |p: &mut Self| match p.current() {
            COMMA | R_PAREN => {}
            COLON => {
                p.bump();
                p.ty();
            }
            _ => p.member(),
        };
        self.node(ARG_LIST, |p| {
            p.bracketed(L_PAREN, |p| {
                if !p.at(R_PAREN) {
                    p.commas(|p| _ = p.node(ARG, argument));
                }
            });
        });
        CALL_EXPR
    }

    /// `.` NameRef, `.` TypeArgs, or `.` `[` FieldDef;+ `]`
    fn after_dot(&mut self) -> SyntaxKind {
        let dot = self.bump();
        if !self.at(L_BRACKET) {
            self.name_ref("a field's name");
            FIELD_EXPR
        } else if self.at_field_def(1) {
            self.mendable(DOT_UPDATE, dot, " replace ");
            self.bracketed(L_BRACKET, Self::field_defs);
            RECORD_UPDATE
        } else {
            self.type_args();
            INSTANCE_EXPR
        }
    }

    fn replacement(&mut self) -> SyntaxKind {
        let keyword = self.bump_as(REPLACE_KW);
        self.mendable(REPLACE, keyword, ".");
        self.bracketed(L_BRACKET, Self::field_defs);
        RECORD_UPDATE
    }

    /// `:` Type, or `:` `[` Type `]`
    fn cast(&mut self) -> SyntaxKind {
        self.bump();
        if self.at(L_BRACKET) {
            self.bracketed(L_BRACKET, Self::ty)
        } else {
            self.type_before(Before::Postfix)
        }
        CAST_EXPR
    }

    /// `is error`, or `is tag` NameRef
    fn test(&mut self) -> SyntaxKind {
        self.bump_as(IS_KW);
        if self.eat_spelled(TAG_KW, TAG_TEST) {
            self.name_ref("a tag");
            return IS_TAG_EXPR;
        }
        if !self.eat(ERROR_KW) {
            self.expected("`error` or `tag`");
            self.eat(IDENT);
        }
        IS_ERROR_EXPR
    }

    fn operand(&mut self) -> Done {
        let next = self.nth(1);
        match self.current() {
            kind if LITERALS.contains(kind) => self.literal(),
            IDENT if next == IDENT && self.nth(2) == L_BRACKET && self.nth_is(0, UNION_KW) => self.union_expr(),
            IDENT => self.name_expr(),
            kind if kind.is_keyword() && self.values.contains(self.nth_text(0)) && !self.at_anchor() => {
                self.node(ERROR, |p| _ = p.bump_as(IDENT))
            }
            OLD_KW => self.node(OLD_EXPR, |p| {
                p.bump();
                p.name_ref("a name");
            }),
            L_PAREN if self.at_quantifier() => self.quantifier(),
            L_PAREN => self.parenthesised(),
            ERROR_KW if next == L_PAREN => self.node(IS_ERROR_EXPR, |p| {
                p.eat_spelled(ERROR_KW, ERROR_CALL);
                p.bracketed(L_PAREN, Self::member);
            }),
            ERROR_KW => self.node(ERROR_VALUE, |p| {
                p.bump();
                if !p.at(L_BRACKET) {
                    p.mistake(p.expectation("`[` and a type").hint("an error value has a type, as in `error[real]`"));
                }
                p.bracketed(L_BRACKET, Self::ty);
            }),
            L_BRACKET | ARRAY_KW => self.array_expr(),
            STREAM_KW => self.stream_expr(),
            RECORD_KW => self.record_expr(),
            UNION_KW => self.union_expr(),
            FUNCTION_KW | OPERATION_KW if !self.at_unindented_item() => self.function_value(),
            LET_KW => self.let_expr(),
            IF_KW => self.if_expr(),
            CASE_KW => self.case_expr(),
            FOR_KW => self.loop_expr(),
            WHILE_KW | UNTIL_KW | DO_KW if !self.at_awaited_loop_part() => self.loop_expr(),
            _ => self.missing("an expression"),
        }
    }

    fn name_expr(&mut self) -> Done {
        self.note_complex();
        let (name, range) = (self.nth_text(0), self.range());
        if let Some(calls) = &mut self.early_calls
            && !self.values.contains(name)
        {
            calls.entry(name).or_insert(Some(range));
        }
        self.node(NAME_EXPR, |p| _ = p.name_ref("a name"))
    }

    /// `(` Expr,+ `)`
    fn parenthesised(&mut self) -> Done {
        let is_arguments = self.position() > 0 && self.tokens()[self.position() - 1].kind == OF_KW;
        let mut count = 0;
        let member = |p: &mut Self| {
            p.member();
            count += 1;
        };
        let paren = self.node(PAREN_EXPR, |p| p.bracketed(L_PAREN, |p| p.commas(member)));
        if count > 1 && !is_arguments {
            self.spelled(PARENTHESISED_LIST, self.range_of(paren));
        }
        paren
    }

    pub fn literal(&mut self) -> Done {
        self.node(LITERAL, |p| {
            let is_string = p.at(STRING);
            p.literal_token();
            while is_string && p.at(STRING) && !p.dialect.is_classic() {
                p.literal_token();
            }
        })
    }

    fn literal_token(&mut self) {
        let (kind, text) = (self.current(), self.nth_text(0));
        let range = self.bump();
        if kind == INT && text.len() < 10 && text.bytes().all(|byte| byte.is_ascii_digit()) {
            return;
        }
        let mut unknown = Vec::new();
        if let Err(flaw) = read_literal(kind, text, self.dialect, &mut unknown) {
            let diagnostic = Diagnostic::error("bad-literal", self.span(range), flaw.message).hint(flaw.hint);
            // A lost quote turns the rest of its line inside out.
            if matches!(kind, STRING | CHAR) { self.mistake(diagnostic) } else { self.report(diagnostic) }
        }
        for escape in unknown {
            let offset = |at: usize| range.start() + TextSize::new(at as u32);
            let span = self.span(TextRange::new(offset(escape.start), offset(escape.end)));
            let message = format!("`{}` means nothing, and is read as a space", &text[escape]);
            let edit = TextEdit::insert(span.range.start(), "\\");
            self.report(Diagnostic::warning("unknown-escape", span, message).fix("Double the backslash", vec![edit]));
        }
    }

    /// Expr, or Expr? `..` Expr? (`..` Expr)?
    pub fn triplet_or_expr(&mut self) -> Done {
        let marker = if self.at(DOT2) {
            self.start()
        } else {
            let first = self.expr();
            if !self.at(DOT2) {
                return first;
            }
            self.wrap(first)
        };
        self.bump();
        if self.at_expr() && !self.at_end_of_range() {
            self.expr();
        }
        if self.eat(DOT2) {
            self.expr();
        }
        self.complete(marker, TRIPLET)
    }
}
