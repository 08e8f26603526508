//! Cuts a text into tokens, and drops what `#if` leaves out.

mod directives;

use potok_lang::LiveComment;
use potok_syntax::{Diagnostic, SourceFile, TextEdit, TextRange, TextSize, commas, pasted};

use crate::syntax::SyntaxKind::{self, *};

pub type Token = potok_syntax::parser::Token<SyntaxKind>;

#[derive(Default)]
pub struct Lexed {
    pub tokens: Vec<Token>,
    pub diagnostics: Vec<Diagnostic>,
    pub live_comments: Vec<LiveComment>,
}

struct Lexer<'a> {
    file: &'a SourceFile,
    /// The file's text, up to the end of what is read.
    text: &'a str,
    at: usize,
    open: Vec<directives::Open>,
    lexed: Lexed,
}

/// The text before `range` becomes one skipped token, so that a tree has the offsets of the file.
pub fn lex(file: &SourceFile, range: TextRange) -> Lexed {
    let text = &file.text()[..range.end().into()];
    let mut lexer = Lexer { file, text, at: 0, open: Vec::new(), lexed: Lexed::default() };
    lexer.push(SKIPPED_TEXT, range.start().into());
    while lexer.at < text.len() {
        if !lexer.directive() {
            let (kind, length) = lexer.token_as_it_looks();
            lexer.push(kind, length);
        }
    }
    lexer.close_directives();
    let separators = lexer.lexed.tokens.iter().filter(|token| token.kind == COMMA).map(|token| token.range.start());
    lexer.lexed.diagnostics.extend(commas::warning(file, separators));
    lexer.lexed
}

pub fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(is_name_char)
        && SyntaxKind::keyword(text).is_none()
}

/// The length of the longest beginning of `text` whose characters all pass.
pub fn run_of(text: &str, test: impl Fn(char) -> bool) -> usize {
    text.find(|c| !test(c)).unwrap_or(text.len())
}

pub fn line_length(text: &str) -> usize {
    run_of(text, |c| c != '\n' && c != '\r')
}

pub fn digits(text: &str) -> usize {
    run_of(text, |c| c.is_ascii_digit())
}

/// The length of an exponent such as `D-3` at the start of `text`, or 0.
pub fn exponent(text: &str) -> usize {
    let Some(rest) = text.strip_prefix(['e', 'E', 'd', 'D']) else { return 0 };
    let unsigned = rest.strip_prefix(['+', '-']).unwrap_or(rest);
    if digits(unsigned) == 0 { 0 } else { text.len() - unsigned.len() + digits(unsigned) }
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn range(&self, length: usize) -> TextRange {
        TextRange::at(TextSize::new(self.at as u32), TextSize::new(length as u32))
    }

    fn push(&mut self, kind: SyntaxKind, length: usize) {
        if length > 0 {
            self.lexed.tokens.push(Token { kind, range: self.range(length) });
            self.at += length;
        }
    }

    fn error(&self, length: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error("syntax", self.file.span(self.range(length)), message)
    }

    fn bad(&mut self, diagnostic: Diagnostic) -> (SyntaxKind, usize) {
        let length = diagnostic.span.range.len().into();
        self.lexed.diagnostics.push(diagnostic);
        (BAD, length)
    }

    /// A token with a character outside ASCII is refused, but words and signs keep the kind that they seem to have.
    fn token_as_it_looks(&mut self) -> (SyntaxKind, usize) {
        let (rest, reported) = (self.rest(), self.lexed.diagnostics.len());
        let (kind, length) = self.token();
        let cut = |text: &str| {
            let token = Lexer { file: self.file, text, at: 0, open: Vec::new(), lexed: Lexed::default() }.token();
            Some(match token.0 {
                kind if kind.is_trivia() || matches!(kind, STRING | PATH) => (BAD, 1),
                INT | REAL => (BAD, token.1),
                _ => token,
            })
        };
        let odd = match kind.is_trivia() || rest.starts_with(['\'', '"']) || rest.starts_with("/*") {
            true => None,
            false => pasted::quotation(rest).map(|length| (BAD, length)).or_else(|| pasted::recut(rest, length, cut)),
        };
        let Some((kind, length)) = odd else { return (kind, length) };
        self.lexed.diagnostics.truncate(reported);
        let error = self.error(length, pasted::cause(&rest[..length]).unwrap_or_default());
        self.lexed.diagnostics.push(pasted::with_plain_fix(self.file, error));
        (kind, length)
    }

    fn token(&mut self) -> (SyntaxKind, usize) {
        let rest = self.rest();
        let first = rest.chars().next().unwrap_or(' ');
        match first {
            _ if pasted::is_blank(first) => (WHITESPACE, run_of(rest, pasted::is_blank)),
            '!' => (LINE_COMMENT, line_length(rest)),
            '/' if rest.starts_with("//") => (LINE_COMMENT, self.line_comment()),
            '/' if rest.starts_with("/*") => match rest[2..].find("*/") {
                Some(inside) => (BLOCK_COMMENT, inside + 4),
                None => (self.bad(self.error(2, "this comment is never closed with `*/`")).0, rest.len()),
            },
            '0'..='9' => self.number(),
            '\'' => self.quoted('\'', STRING),
            '"' => self.quoted('"', PATH),
            _ if is_name_char(first) => self.word(),
            _ => match SyntaxKind::SIGNS.iter().find(|(text, _)| rest.starts_with(text)) {
                Some(&(text, kind)) => (kind, text.len()),
                None => self.bad(
                    self.error(first.len_utf8(), format!("{} is not a character of NORMA", pasted::name_of(first))),
                ),
            },
        }
    }

    fn line_comment(&mut self) -> usize {
        let line = &self.rest()[..line_length(self.rest())];
        if let Some(written) = line.strip_prefix("//>").filter(|written| !written.trim().is_empty()) {
            let start = self.range(line.len() - written.trim_start().len()).end();
            let expressions = TextRange::at(start, TextSize::of(written.trim()));
            self.lexed.live_comments.push(LiveComment { comment: self.range(line.len()), expressions });
        }
        line.len()
    }

    fn word(&mut self) -> (SyntaxKind, usize) {
        let word = &self.rest()[..run_of(self.rest(), is_name_char)];
        match word.starts_with('_') {
            true => self.bad(self.error(word.len(), "a name begins with a letter")),
            false => (SyntaxKind::keyword(word).unwrap_or(IDENT), word.len()),
        }
    }

    fn number(&mut self) -> (SyntaxKind, usize) {
        let rest = self.rest();
        let whole = digits(rest);
        let after_point = rest[whole..].strip_prefix('.');
        let fraction = after_point.map_or(0, digits);
        if fraction > 0 {
            let body = whole + 1 + fraction;
            return (REAL, body + exponent(&rest[body..]));
        }
        let tail = after_point.unwrap_or(&rest[whole..]);
        let (power, after) = tail.split_at(exponent(tail));
        // In `k=1.e2=3.` the point is a full stop.
        let begins_item = after.starts_with(is_name_char) || after.trim_start().starts_with(['=', ':', ',']);
        if !power.is_empty() && (after_point.is_none() || !begins_item) {
            let (length, mended) = (rest.len() - after.len(), format!("{}.0{power}", &rest[..whole]));
            let error = self.error(length, "a number with an exponent needs a digit on each side of its point");
            return self
                .bad(error.fix(format!("Write `{mended}`"), vec![TextEdit::replace(self.range(length), mended)]));
        }
        if rest[..whole].parse::<i32>().is_err() {
            let error = self.error(whole, "this is more than 2147483647, the greatest INTEGER");
            return self.bad(error.hint("end it with `.0D0` to make it DOUBLE"));
        }
        (INT, whole)
    }

    fn quoted(&mut self, quote: char, kind: SyntaxKind) -> (SyntaxKind, usize) {
        let line = &self.rest()[..line_length(self.rest())];
        let mut length = 0;
        while length == 0 || (kind == STRING && line[length..].starts_with(quote)) {
            match line[length + 1..].find(quote) {
                Some(inside) => length += inside + 2,
                None => {
                    return self.bad(self.error(line.len(), format!("the closing {quote} is missing on this line")));
                }
            }
        }
        (kind, length)
    }
}
