//! The grammar. Any text gives a tree that prints back byte for byte.

use potok_syntax::parser::{Done, Parser};
use potok_syntax::{Diagnostic, SourceFile, TextEdit, TextRange, TextSize};
use rowan::GreenNode;

use crate::lexer::lex;
use crate::syntax::SyntaxKind::{self, *};
use crate::syntax::{SyntaxNode, Token};

pub struct Parse {
    green: GreenNode,
    /// Where in its file the tree begins.
    pub start: TextSize,
    pub tokens: Vec<Token>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Parse {
    pub fn root(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.green.clone())
    }
}

pub fn parse_file(file: &SourceFile) -> Parse {
    parse(file, file.range(), |grammar| grammar.definitions())
}

/// A body without its braces.
pub fn parse_elements(file: &SourceFile, range: TextRange) -> Parse {
    parse(file, range, |grammar| grammar.elements())
}

fn parse(file: &SourceFile, range: TextRange, rule: impl FnOnce(&mut Grammar)) -> Parse {
    let (tokens, mut diagnostics) = lex(file, range);
    let refused = diagnostics.iter().filter(|it| it.is_error()).map(|it| it.span.range.start()).collect();
    let mut grammar =
        Grammar { p: Parser::new(file, &tokens, |kind| kind), closers: Vec::new(), refused, is_file: false };
    let root = grammar.p.start();
    rule(&mut grammar);
    grammar.p.complete(root, ROOT);
    let (events, mistakes) = grammar.p.finish();
    let green = events.build(|_| None);
    debug_assert_eq!(green.text_len(), range.len());
    diagnostics.extend(mistakes);
    Parse { green, start: range.start(), tokens, diagnostics }
}

struct Grammar<'a> {
    p: Parser<'a, SyntaxKind>,
    /// Of the brackets that are open.
    closers: Vec<SyntaxKind>,
    /// Where the tokens begin that the lexer has reported.
    refused: Vec<TextSize>,
    is_file: bool,
}

impl<'a> AsMut<Parser<'a, SyntaxKind>> for Grammar<'a> {
    fn as_mut(&mut self) -> &mut Parser<'a, SyntaxKind> {
        &mut self.p
    }
}

type Node = Done<SyntaxKind>;

impl Grammar<'_> {
    fn node(&mut self, kind: SyntaxKind, rule: impl FnOnce(&mut Self)) -> Node {
        let marker = self.p.start();
        rule(self);
        self.p.complete(marker, kind)
    }

    fn token(&mut self, kind: SyntaxKind) -> Node {
        self.node(kind, |it| _ = it.p.bump())
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = if self.p.at(EOF) { "the end".to_owned() } else { format!("`{}`", self.p.nth_text(0)) };
        Diagnostic::error("syntax", self.p.span(self.p.gap()), format!("expected {what}, but found {found}"))
    }

    fn mistake(&mut self, diagnostic: Diagnostic) {
        if self.p.at(STRAY) { self.p.known_mistake() } else { self.p.mistake(diagnostic) }
    }

    fn missing(&mut self, mark: &str, what: &str) {
        let edit = TextEdit::insert(self.p.previous_end(), mark);
        self.mistake(self.expected(&format!("`{mark}` {what}")).fix(format!("Insert `{mark}`"), vec![edit]));
    }

    fn skip(&mut self, what: &str) {
        self.mistake(Diagnostic { span: self.p.span(self.p.range()), ..self.expected(what) });
        self.token(ERROR);
    }

    /// { definition `;` }
    fn definitions(&mut self) {
        self.is_file = true;
        while !self.p.at(EOF) {
            let (start, mistakes) = (self.p.position(), self.p.mistakes());
            if self.p.eat(SEMICOLON) {
                continue;
            } else if self.p.nth_text(0) == "import" && !matches!(self.p.nth(1), TAKES | GIVES | COLON | L_BRACKET) {
                self.import();
            } else if !self.at_element() {
                self.skip("a definition, such as `name << funcdef x { ... }`");
            } else {
                let (definition, ends_itself) = self.binding();
                if definition.is_some_and(|it| it.kind != BINDING) && self.p.mistakes() == mistakes {
                    let span = self.p.span(self.p.tokens()[start].range);
                    let diagnostic = Diagnostic::error("syntax", span, "this definition has no name");
                    self.p.mistake(diagnostic.hint("write `name <<` before it"));
                } else if !ends_itself && !self.p.at(SEMICOLON) && self.at_element() {
                    self.missing(";", "after the definition");
                }
            }
            self.p.resume();
            if self.p.mistakes() > mistakes && !self.at_definition() && !self.p.at(SEMICOLON) {
                self.node(ERROR, |it| {
                    while !it.p.at(EOF) && !it.at_definition() {
                        it.p.bump();
                    }
                });
            }
        }
    }

    fn import(&mut self) {
        let diagnostic = Diagnostic::error("unsupported", self.p.span(self.p.range()), "`import` is not supported");
        self.p.mistake(diagnostic.hint("the definitions of the other files of this folder are visible without it"));
        self.token(ERROR);
    }

    /// Whether a target comes next that begins its line, as that of a definition mostly does.
    fn at_definition(&self) -> bool {
        self.target_length().is_some() && (self.p.at_first_column() || (self.closers.is_empty() && self.at_function()))
    }

    fn at_function(&self) -> bool {
        self.target_length().is_some_and(|length| matches!(self.p.nth(length + 1), FUNCDEF_KW | TYPEDEF_KW))
    }

    /// Whether the brackets that are open were never closed, since the next function of the file begins here.
    fn at_next_function(&self) -> bool {
        if !self.is_file || !self.at_function() || !self.p.at_first_column() {
            return false;
        }
        let mut depth = 0;
        !self.p.tokens()[self.p.position()..].iter().any(|token| {
            depth += i32::from(token.kind == L_BRACE) - i32::from(token.kind == R_BRACE);
            depth < 0
        })
    }

    fn at_end(&self) -> bool {
        self.p.at(EOF) || self.closers.contains(&self.p.current()) || self.at_next_function()
    }

    /// [element] { `;` [element] }
    fn elements(&mut self) {
        while !self.at_end() {
            if self.p.eat(SEMICOLON) {
                continue;
            } else if !self.at_element() {
                self.skip("an expression or a binding");
                continue;
            }
            self.element();
            if !self.at_end() && self.at_element() {
                self.missing(";", "between the elements");
            }
        }
    }

    fn at_term(&self) -> bool {
        let kind = self.p.current();
        matches!(kind, STRAY | INT | FLOAT | CHAR | STRING | SIGN | L_PAREN | L_BRACKET | L_BRACE)
            || (kind.is_word() && !matches!(kind, ELSE_KW | CONST_KW))
    }

    fn at_element(&self) -> bool {
        self.at_term() || self.p.at(CONST_KW) || self.target_length().is_some()
    }

    /// The number of tokens before `<<`, if a target comes next.
    fn target_length(&self) -> Option<usize> {
        let length = match [1, 2, 3].map(|n| self.p.nth(n)) {
            [L_BRACKET, R_BRACKET, _] => 3,
            [L_BRACKET, INT | FLOAT, R_BRACKET] => 4,
            _ => 1,
        };
        (self.p.current().is_word() && self.p.nth(length) == TAKES).then_some(length)
    }

    fn element(&mut self) {
        Parser::nested(self, Self::binding);
    }

    /// { target `<<` } [`const`] expression { `>>` target }. Also tells whether it ends with a function's `}`.
    fn binding(&mut self) -> (Option<Node>, bool) {
        let (marker, mut has_target) = (self.p.start(), false);
        while self.target_length().is_some() {
            self.target();
            self.p.bump();
            has_target = true;
        }
        if self.p.at(CONST_KW) {
            if !self.is_file || !self.closers.is_empty() {
                let diagnostic =
                    Diagnostic::error("misplaced", self.p.span(self.p.range()), "`const` is top-level only");
                self.p.report(diagnostic.hint("every name is bound once, so it can be left out"));
            }
            self.p.bump();
        }
        if self.p.at(RETURN_KW) && matches!(self.p.nth(1), IDENT | INT | FLOAT | L_PAREN) {
            let diagnostic = Diagnostic::error("syntax", self.p.span(self.p.range()), "`return` is a name to bind");
            self.mistake(diagnostic.hint("write `value >> return` or `return << value`"));
            self.token(ERROR);
        }
        let value = self.expression();
        let mut ends_itself = value.is_some_and(|it| it.kind == FUNCTION);
        while self.p.eat(GIVES) {
            (has_target, ends_itself) = (true, false);
            if self.p.current().is_word() && !self.at_next_function() {
                self.target();
            } else {
                self.mistake(self.expected("a name after `>>`"));
            }
        }
        let node = self.p.complete(marker, BINDING);
        if !has_target {
            self.p.set_kind(node, None);
        }
        (if has_target { Some(node) } else { value }, ends_itself)
    }

    /// name [ `[` [number] `]` ]
    fn target(&mut self) {
        self.node(TARGET, |it| {
            if !matches!(it.p.current(), RETURN_KW | BREAK_KW) {
                it.refuse_reserved();
            }
            it.p.bump();
            if let [L_BRACKET, R_BRACKET, _] | [L_BRACKET, INT | FLOAT, R_BRACKET] = [0, 1, 2].map(|n| it.p.nth(n)) {
                it.node(RANK, |it| {
                    while !it.p.eat(R_BRACKET) {
                        it.p.bump();
                    }
                });
            }
        });
    }

    fn refuse_reserved(&mut self) {
        if !self.p.at(IDENT) {
            let message = format!("`{}` is a reserved word, so it cannot be bound", self.p.nth_text(0));
            self.p.report(Diagnostic::error("reserved-word", self.p.span(self.p.range()), message));
        }
    }

    /// Takes `:` or `^`, with the double that a later dialect has.
    fn step_sign(&mut self) {
        let (kind, range) = (self.p.current(), self.p.bump());
        if self.p.at(kind) && self.p.range().start() == range.end() {
            let (sign, second) = (self.p.nth_text(0), self.p.bump());
            let span = self.p.span(range.cover(second));
            let diagnostic = Diagnostic::error("unsupported", span, format!("`{sign}{sign}` is not supported"));
            self.p.report(diagnostic.fix(format!("Write `{sign}`"), vec![TextEdit::replace(span.range, sign)]));
        }
    }

    /// chain { `:` chain [handler] }
    fn expression(&mut self) -> Option<Node> {
        let mut left = self.chain(false)?;
        while self.p.at(COLON) {
            let marker = self.p.wrap(left);
            self.step_sign();
            self.chain(false);
            self.handler();
            left = self.p.complete(marker, STEP);
        }
        Some(left)
    }

    /// term { `^` term [handler] }, grouped from the right.
    fn chain(&mut self, follows_caret: bool) -> Option<Node> {
        let term = self.term()?;
        if follows_caret {
            self.handler();
        }
        if !self.p.at(CARET) {
            return Some(term);
        }
        let marker = self.p.wrap(term);
        self.step_sign();
        Parser::nested(self, |it| it.chain(true));
        Some(self.p.complete(marker, STEP))
    }

    fn handler(&mut self) {
        if self.p.at(ELSE_KW) {
            self.node(HANDLER, |it| {
                it.p.bump();
                it.term();
            });
        }
    }

    fn term(&mut self) -> Option<Node> {
        if !self.at_term() || (self.target_length().is_some() && self.p.at_new_line()) {
            self.mistake(self.expected("a value, a name or a list"));
            return None;
        }
        if self.refused.binary_search(&self.p.range().start()).is_ok() {
            self.p.known_mistake();
        }
        Some(match (self.p.current(), self.p.nth(1)) {
            (L_PAREN, R_PAREN) | (L_BRACKET, R_BRACKET) | (L_BRACE, R_BRACE) => self.node(LITERAL, |it| {
                it.p.bump();
                it.p.bump();
            }),
            (L_PAREN, _) | (ASYNC_KW, L_PAREN) => self.list(DATA_LIST, R_PAREN),
            (L_BRACKET, _) => self.list(PARALLEL_LIST, R_BRACKET),
            (L_BRACE, _) => self.list(DELAYED_LIST, R_BRACE),
            (STRING, _) => self.node(LITERAL, |it| while it.p.eat(STRING) {}),
            (BLOCK_KW, _) => self.node(BLOCK, |it| {
                it.p.bump();
                it.body();
            }),
            (FUNCDEF_KW | TYPEDEF_KW, _) => self.node(FUNCTION, Self::function),
            (PREFUNC_KW, _) => self.token(PREFUNC),
            (kind, _) if kind.is_word() && kind != RESERVED => self.token(NAME),
            _ => self.token(LITERAL),
        })
    }

    /// (`funcdef` | `typedef`) [name] body
    fn function(&mut self) {
        self.p.bump();
        if self.p.current().is_word() && self.target_length().is_none() {
            self.refuse_reserved();
            self.token(PARAMETER);
        } else if self.p.at(L_PAREN) {
            let hint = "a function has one argument: write `funcdef p { a << p:1; b << p:2; ... }`";
            self.mistake(self.expected("the argument's name or `{`").hint(hint));
            self.node(ERROR, |it| {
                while matches!(it.p.current(), L_PAREN | IDENT | COMMA | R_PAREN) {
                    it.p.bump();
                }
            });
        }
        self.body();
    }

    /// `{` elements `}`
    fn body(&mut self) {
        if self.p.at(L_BRACE) {
            self.node(BODY, |it| it.bracketed(R_BRACE, Self::elements));
        } else {
            self.mistake(self.expected("`{` and a body"));
        }
    }

    /// [`async`] opener element { `,` element } closer
    fn list(&mut self, kind: SyntaxKind, closer: SyntaxKind) -> Node {
        self.node(kind, |it| {
            it.p.eat(ASYNC_KW);
            it.bracketed(closer, |it| {
                it.element();
                while !it.at_end() && !it.at_closer_or_semicolon(closer) {
                    if it.p.eat(COMMA) {
                        it.element();
                    } else if it.p.at(SEMICOLON) {
                        let diagnostic = it.expected("`,` between the elements of a list");
                        it.mistake(diagnostic.hint("`;` separates the elements of a function or a `block { ... }`"));
                        it.p.bump();
                    } else if it.at_element() {
                        it.missing(",", "between the elements");
                        it.element();
                    } else {
                        it.skip("`,` or the end of the list");
                    }
                }
            });
        })
    }

    /// A `;` ends a list that was left open, but in braces it is more likely a mistake for `,`.
    fn at_closer_or_semicolon(&self, closer: SyntaxKind) -> bool {
        matches!(self.p.current(), R_PAREN | R_BRACKET | R_BRACE) || (self.p.at(SEMICOLON) && closer != R_BRACE)
    }

    fn bracketed(&mut self, closer: SyntaxKind, inside: impl FnOnce(&mut Self)) {
        let (mistakes, opener) = (self.p.mistakes(), self.p.bump());
        self.closers.push(closer);
        inside(self);
        self.closers.pop();
        if self.p.eat(closer) {
            return;
        }
        let mark = match closer {
            R_PAREN => ")",
            R_BRACKET => "]",
            _ => "}",
        };
        if self.p.mistakes() > mistakes {
            self.p.known_mistake();
        } else {
            let diagnostic = self.expected(&format!("`{mark}`")).label(self.p.span(opener), "it would close this");
            self.mistake(
                diagnostic.fix(format!("Insert `{mark}`"), vec![TextEdit::insert(self.p.previous_end(), mark)]),
            );
        }
        if matches!(self.p.current(), R_PAREN | R_BRACKET) && !self.at_end() {
            self.token(ERROR);
        }
    }
}
