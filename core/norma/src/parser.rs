//! The parser. Any text gives a tree that prints back byte for byte.
//!
//! After a mistake the rest of the item reads as the end of the text, so every rule simply finishes its node; the item
//! then skips to its full stop. Any item is accepted anywhere, since an included file may hold any: where each may
//! stand is checked with the names.

mod declarations;
mod exprs;
mod items;
mod statements;

use potok_lang::LiveComment;
use potok_syntax::parser::Parser;
use potok_syntax::{Diagnostic, SourceFile, TextEdit, TextRange};
use rowan::GreenNode;

use crate::lexer::{self, Token};
use crate::syntax::SyntaxKind::{self, *};
use crate::syntax::SyntaxNode;

type Done = potok_syntax::parser::Done<SyntaxKind>;

/// A text as a tree. It may be sent between threads; its nodes may not.
#[derive(Clone, Debug)]
pub struct Parse {
    green: GreenNode,
    pub diagnostics: Vec<Diagnostic>,
    pub live_comments: Vec<LiveComment>,
}

impl Parse {
    pub fn root(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.green.clone())
    }

    pub fn errors(&self) -> Vec<Diagnostic> {
        self.diagnostics.iter().filter(|it| it.is_error()).cloned().collect()
    }
}

pub fn parse(file: &SourceFile) -> Parse {
    parse_with(file, file.range(), |p| p.file())
}

/// Parses `range` of `file` as a list of expressions and conditions, which become the children of the root.
pub fn parse_expressions(file: &SourceFile, range: TextRange) -> Parse {
    parse_with(file, range, |p| {
        p.list(Grammar::condition);
        if !p.at(EOF) {
            p.expected("`,` or the end");
        }
    })
}

fn parse_with(file: &SourceFile, range: TextRange, rule: impl FnOnce(&mut Grammar)) -> Parse {
    let mut lexed = lexer::lex(file, range);
    let parser = Parser::new(file, &lexed.tokens, |kind| kind);
    let functions = declared_functions(file.text(), parser.tokens());
    // The end of the text is where an open `#if` or comment has put it.
    let swallows = |token: &Token| token.kind == SKIPPED_TEXT || token.kind == BAD;
    let is_cut_short = lexed.tokens.iter().rfind(|token| token.kind != WHITESPACE).is_some_and(swallows);
    let mut grammar = Grammar { parser, functions, open: Vec::new(), failed: false, is_cut_short };
    grammar.node(ROOT, rule);
    let (events, diagnostics) = grammar.parser.finish();
    lexed.diagnostics.extend(diagnostics);
    lexed.diagnostics.sort_by_key(|diagnostic| diagnostic.span.range.start());
    let green = events.build(|_| None);
    debug_assert_eq!(green.text_len(), range.end());
    Parse { green, diagnostics: lexed.diagnostics, live_comments: lexed.live_comments }
}

/// A function of the program may be called `sum`, and is then no reduction.
fn declared_functions<'a>(text: &'a str, tokens: &[Token]) -> Vec<&'a str> {
    let after_keywords = tokens.split(|token| token.kind == FUNCTION_KW).skip(1);
    let listed = after_keywords.flat_map(|rest| rest.iter().take_while(|token| matches!(token.kind, IDENT | COMMA)));
    listed.map(|token| &text[token.range]).collect()
}

struct Grammar<'a> {
    parser: Parser<'a, SyntaxKind>,
    functions: Vec<&'a str>,
    /// The containers around this place, outermost first.
    open: Vec<SyntaxKind>,
    /// The current item has had its mistake.
    failed: bool,
    is_cut_short: bool,
}

impl<'a> AsMut<Parser<'a, SyntaxKind>> for Grammar<'a> {
    fn as_mut(&mut self) -> &mut Parser<'a, SyntaxKind> {
        &mut self.parser
    }
}

impl<'a> Grammar<'a> {
    fn nth(&self, n: usize) -> SyntaxKind {
        if self.failed { EOF } else { self.parser.nth(n) }
    }

    fn at(&self, kind: SyntaxKind) -> bool {
        self.nth(0) == kind
    }

    fn text(&self) -> &'a str {
        self.parser.nth_text(0)
    }

    fn bump(&mut self) {
        self.parser.bump();
    }

    fn eat(&mut self, kind: SyntaxKind) -> bool {
        !self.failed && self.parser.eat(kind)
    }

    fn eat_any(&mut self, kinds: &[SyntaxKind]) -> bool {
        kinds.iter().any(|&kind| self.eat(kind))
    }

    fn node(&mut self, kind: SyntaxKind, rule: impl FnOnce(&mut Self)) -> Done {
        let marker = self.parser.start();
        Parser::nested(self, rule);
        self.parser.complete(marker, kind)
    }

    fn wrap(&mut self, first: Done, kind: SyntaxKind, rule: impl FnOnce(&mut Self)) -> Done {
        let marker = self.parser.wrap(first);
        Parser::nested(self, rule);
        self.parser.complete(marker, kind)
    }

    /// One or more, with commas between them.
    fn list<T>(&mut self, rule: impl Fn(&mut Self) -> T) {
        rule(self);
        while self.eat(COMMA) {
            rule(self);
        }
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error("syntax", self.parser.span(self.parser.range()), message)
    }

    fn fail(&mut self, diagnostic: Diagnostic) {
        if self.failed {
            return;
        }
        // The lexer has reported whatever is not ASCII, outside strings.
        let is_odd = !self.text().is_ascii() && !self.at(STRING) && !self.at(PATH);
        if self.at(BAD) || is_odd || (self.at(EOF) && self.is_cut_short) {
            self.parser.known_mistake();
        } else {
            self.parser.mistake(diagnostic);
        }
        self.failed = true;
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = if self.at(EOF) { "the end of the text".to_owned() } else { format!("`{}`", self.text()) };
        let (error, upper) = (self.error(format!("expected {wanted}, found {found}")), self.text().to_uppercase());
        if self.at(IDENT) && SyntaxKind::keyword(&upper).is_some() {
            let edit = TextEdit::replace(self.parser.range(), &upper);
            return error.hint("keywords are written in upper case").fix(format!("Write `{upper}`"), vec![edit]);
        }
        error
    }

    fn expected(&mut self, wanted: &str) {
        self.fail(self.unexpected(wanted));
    }

    fn expect(&mut self, kind: SyntaxKind) {
        if !self.eat(kind) {
            self.expected(&format!("`{}`", kind.text()));
        }
    }

    /// A name that is used.
    fn ident(&mut self, what: &str) {
        if !self.eat(IDENT) {
            self.expected(what);
        }
    }

    /// A name that is introduced.
    fn name(&mut self) {
        if self.at(IDENT) {
            self.node(NAME, Self::bump);
        } else {
            self.expected("a name");
        }
    }

    fn integer(&mut self) {
        if !self.eat(INT) {
            self.expected("a whole number");
        }
    }

    fn parenthesised(&mut self, rule: impl FnOnce(&mut Self)) {
        self.expect(L_PAREN);
        rule(self);
        self.expect(R_PAREN);
    }
}
