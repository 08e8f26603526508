//! Cuts a text into tokens. Every byte is in exactly one, and the tokens are the same in both later dialects.

pub(crate) mod classic;

pub(crate) mod literal;
mod preprocessor;
mod stray;

pub use literal::LiteralValue;
pub(crate) use literal::read as read_literal;
use potok_syntax::{Diagnostic, SourceFile, TextRange, TextSize, pasted};
pub(crate) use preprocessor::LineRule;
use preprocessor::Preprocessor;

use crate::syntax::SyntaxKind::{self, *};

pub(crate) type Token = potok_syntax::parser::Token<SyntaxKind>;

#[derive(Default)]
pub(crate) struct Lexed {
    /// A pragma is one token, of the kind `PRAGMA`.
    pub tokens: Vec<Token>,
    pub diagnostics: Vec<Diagnostic>,
    pub line_rules: Vec<LineRule>,
    /// A comment runs to the end of the text, and has taken whatever should have closed the program.
    pub is_cut_short: bool,
    pub entry: Option<std::sync::Arc<str>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    File,
    /// Expressions alone, with no directives among them.
    Fragment,
    /// What a pragma or a directive holds, where a pragma is a plain comment.
    Inner,
    /// Any text of Sisal 1.2.
    Classic,
}

struct Lexer<'a> {
    file: &'a SourceFile,
    /// Up to the end of the range that is being cut.
    text: &'a str,
    at: usize,
    mode: Mode,
    preprocessor: Preprocessor,
    out: Lexed,
}

pub(crate) fn lex(file: &SourceFile, range: TextRange, mode: Mode) -> Lexed {
    let text = &file.text()[TextRange::up_to(range.end())];
    let out = Lexed { tokens: Vec::with_capacity(usize::from(range.len()) / 3), ..Lexed::default() };
    let mut lexer = Lexer { file, text, at: range.start().into(), mode, preprocessor: Preprocessor::default(), out };
    let is_ascii = file.text()[range].is_ascii();
    while lexer.at < text.len() {
        let start = lexer.at;
        let mut kind = lexer.any_token();
        if kind == STRAY || !is_ascii {
            kind = lexer.as_it_looks(kind, start);
        }
        lexer.push(kind, start);
        if kind == DIRECTIVE && mode != Mode::Classic {
            lexer.obey(start);
        }
    }
    lexer.skip_foreign_words();
    lexer.close_directives();
    lexer.out
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

fn range(start: usize, end: usize) -> TextRange {
    TextRange::new(TextSize::new(start as u32), TextSize::new(end as u32))
}

impl<'a> Lexer<'a> {
    fn push(&mut self, kind: SyntaxKind, start: usize) {
        self.out.tokens.push(Token { kind, range: range(start, self.at) });
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn byte(&self, ahead: usize) -> u8 {
        self.text.as_bytes().get(self.at + ahead).copied().unwrap_or(0)
    }

    fn skip_while(&mut self, test: impl Fn(u8) -> bool) {
        self.at += self.text.as_bytes()[self.at..].iter().take_while(|&&byte| test(byte)).count();
    }

    fn skip_line(&mut self) {
        self.skip_while(|byte| byte != b'\n' && byte != b'\r');
    }

    fn any_token(&mut self) -> SyntaxKind {
        if self.mode == Mode::Classic { self.classic_token() } else { self.token() }
    }

    fn token(&mut self) -> SyntaxKind {
        let start = self.at;
        match (self.byte(0), self.byte(1)) {
            (byte, _) if is_space(byte) => {
                self.skip_while(is_space);
                WHITESPACE
            }
            (b'0'..=b'9', _) | (b'.', b'0'..=b'9') => self.number(),
            (byte, _) if is_word(byte) => {
                self.skip_while(is_word);
                SyntaxKind::keyword(&self.text[start..self.at]).unwrap_or(IDENT)
            }
            (b'/', b'/' | b'*' | b'?') => self.comment(),
            (b'"' | b'\'', _) | (b'@', b'"') => self.quoted(),
            (b'#', _) if self.mode == Mode::File && self.at_line_start() => self.directive(),
            _ => self.operator(),
        }
    }

    /// A sign of one or two characters. All dialects have the same.
    fn operator(&mut self) -> SyntaxKind {
        let (kind, length) = match (self.byte(0), self.byte(1)) {
            (b':', b'=') => (ASSIGN, 2),
            (b'.', b'.') => (DOT2, 2),
            (b'*', b'*') => (STAR2, 2),
            (b'|', b'|') => (PIPE2, 2),
            (b'!' | b'~', b'=') => (NE, 2),
            (b'<', b'=') => (LE, 2),
            (b'>', b'=') => (GE, 2),
            (byte, _) => match sign(byte) {
                Some(kind) => (kind, 1),
                None => return self.outside_alphabet(),
            },
        };
        self.at += length;
        kind
    }

    fn at_line_start(&self) -> bool {
        let before = self.text[..self.at].trim_end_matches(|c| pasted::is_blank(c) && c != '\n' && c != '\r');
        before.is_empty() || before.ends_with(['\n', '\r'])
    }

    fn comment(&mut self) -> SyntaxKind {
        let start = self.at;
        let is_pragma = self.byte(2) == b'$' && self.byte(1) != b'?' && self.mode != Mode::Inner;
        if self.byte(1) == b'/' {
            self.skip_line();
            return if is_pragma { PRAGMA } else { LINE_COMMENT };
        }
        let closer = if self.byte(1) == b'*' { "*/" } else { "?/" };
        let Some(length) = self.text[start + 2..].find(closer) else {
            self.at = self.text.len();
            self.out.is_cut_short = true;
            let span = self.file.span(range(start, start + 2));
            let diagnostic = Diagnostic::warning("unclosed-comment", span, "this comment runs to the end of the text");
            self.out.diagnostics.push(diagnostic.hint(format!("close it with `{closer}`")));
            return BLOCK_COMMENT;
        };
        self.at += length + 4;
        if is_pragma { PRAGMA } else { BLOCK_COMMENT }
    }

    /// Letters that touch a number belong to it, so that `2x` gets one message, unless they are a keyword.
    fn number(&mut self) -> SyntaxKind {
        let is_digit = |byte: u8| byte.is_ascii_digit() || byte == b'_';
        self.skip_while(is_digit);
        if self.byte(0) == b'#' {
            self.at += 1;
            self.skip_while(is_word);
            return INT;
        }
        let mut kind = INT;
        if self.byte(0) == b'.' && self.byte(1) != b'.' {
            self.at += 1;
            self.skip_while(is_digit);
            kind = REAL;
        }
        let sign = usize::from(matches!(self.byte(1), b'+' | b'-'));
        if matches!(self.byte(0), b'e' | b'E') && self.byte(1 + sign).is_ascii_digit() {
            self.at += 1 + sign;
            self.skip_while(is_digit);
            kind = REAL;
        }
        let end = self.at;
        self.skip_while(is_word);
        if SyntaxKind::keyword(&self.text[end..self.at]).is_some() {
            self.at = end;
        }
        kind
    }

    fn quoted(&mut self) -> SyntaxKind {
        let start = self.at;
        let is_raw = self.byte(0) == b'@';
        let mut rest = self.text[start + usize::from(is_raw)..].chars();
        let opener = rest.next().unwrap_or('"');
        let closers = literal::closers(opener);
        let is_line_end = |c| c == '\n' || c == '\r';
        while !rest.as_str().starts_with(is_line_end)
            && let Some(c) = rest.next()
            && !closers.contains(&c)
        {
            if c == '\\' && rest.as_str().starts_with(|c| if is_raw { c == '"' } else { !is_line_end(c) }) {
                rest.next();
            }
        }
        self.at = self.text.len() - rest.as_str().len();
        if !opener.is_ascii() {
            self.typographic_quotes(start, closers);
        }
        if closers.contains(&'"') { STRING } else { CHAR }
    }
}

fn sign(byte: u8) -> Option<SyntaxKind> {
    Some(match byte {
        b'(' => L_PAREN,
        b')' => R_PAREN,
        b'[' => L_BRACKET,
        b']' => R_BRACKET,
        b',' => COMMA,
        b';' => SEMICOLON,
        b':' => COLON,
        b'.' => DOT,
        b'+' => PLUS,
        b'-' => MINUS,
        b'*' => STAR,
        b'/' => SLASH,
        b'%' => PERCENT,
        b'^' => CARET,
        b'&' => AMP,
        b'|' => PIPE,
        b'!' | b'~' => BANG,
        b'=' => EQ,
        b'<' => LT,
        b'>' => GT,
        _ => return None,
    })
}
