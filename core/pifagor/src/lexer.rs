//! Splits any text into tokens, and reads the values of literals.

use potok_syntax::{Diagnostic, SourceFile, TextEdit, TextRange, TextSize, commas, pasted};

use crate::atoms::Atom;
use crate::syntax::SyntaxKind::{self, *};
use crate::syntax::{KEYWORDS, Token};

/// Longer ones first.
const MARKS: &[(&str, SyntaxKind)] = &[
    ("<<", TAKES),
    (">>", GIVES),
    ("<=", SIGN),
    (">=", SIGN),
    ("!=", SIGN),
    ("<>", SIGN),
    ("=>", SIGN),
    ("->", SIGN),
    ("<-", SIGN),
    ("..", SIGN),
    ("(", L_PAREN),
    (")", R_PAREN),
    ("[", L_BRACKET),
    ("]", R_BRACKET),
    ("{", L_BRACE),
    ("}", R_BRACE),
    (",", COMMA),
    (";", SEMICOLON),
    (":", COLON),
    ("^", CARET),
];

/// The tokens of a part of a file, with no gap between them, and what is wrong with them.
pub fn lex(file: &SourceFile, range: TextRange) -> (Vec<Token>, Vec<Diagnostic>) {
    let (mut tokens, mut diagnostics, mut start) = (Vec::new(), Vec::new(), range.start());
    while start < range.end() {
        let rest = &file.text()[TextRange::new(start, range.end())];
        let (kind, length) = first_token(rest);
        let (kind, length) = as_it_looks(rest, kind, length).unwrap_or((kind, length));
        let range = TextRange::at(start, TextSize::new(length as u32));
        diagnostics.extend(fault(file, Token { kind, range }));
        tokens.push(Token { kind, range });
        start = range.end();
    }
    diagnostics.extend(commas::warning(file, tokens.iter().filter(|it| it.kind == COMMA).map(|it| it.range.start())));
    (tokens, diagnostics)
}

/// A token with a character outside ASCII has no value, but words and marks keep the kind that they seem to have.
fn as_it_looks(text: &str, kind: SyntaxKind, length: usize) -> Option<(SyntaxKind, usize)> {
    let cut = |plain: &str| match first_token(plain) {
        (kind, _) if kind.is_trivia() || matches!(kind, CHAR | STRING) => Some((STRAY, 1)),
        (INT | FLOAT | SIGN | RESERVED, length) => Some((STRAY, length)),
        token => Some(token),
    };
    (!kind.is_trivia() && !matches!(kind, CHAR | STRING)).then(|| pasted::recut(text, length, cut))?
}

fn is_name_start(it: char) -> bool {
    it.is_alphabetic() || it == '_'
}

fn length_while(text: &str, test: impl Fn(char) -> bool) -> usize {
    text.find(|it| !test(it)).unwrap_or(text.len())
}

fn line_length(text: &str) -> usize {
    length_while(text, |it| it != '\n' && it != '\r')
}

/// The kind and length of the token that a text begins with.
pub fn first_token(text: &str) -> (SyntaxKind, usize) {
    let is_digit_at = |at: usize| text.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    match text.chars().next() {
        None => (EOF, 0),
        Some(first) if pasted::is_blank(first) => (WHITESPACE, length_while(text, pasted::is_blank)),
        Some('/') if text.starts_with("//") => (LINE_COMMENT, line_length(text)),
        Some('/') if text.starts_with("/*") => (BLOCK_COMMENT, text[2..].find("*/").map_or(text.len(), |end| end + 4)),
        Some(first) if first.is_ascii_digit() || (first == '-' && is_digit_at(1)) => number(text),
        Some('.') if is_digit_at(1) => (STRAY, 1 + number(&text[1..]).1),
        Some(first) if is_name_start(first) => word(text),
        Some('\'') => (CHAR, quoted(text)),
        Some('"') => (STRING, quoted(text)),
        Some(first) => mark(text).unwrap_or_else(|| (STRAY, pasted::quotation(text).unwrap_or(first.len_utf8()))),
    }
}

fn mark(text: &str) -> Option<(SyntaxKind, usize)> {
    // No sign is longer than two characters, so a longer look ahead would change nothing.
    let run = text.bytes().take(5).take_while(|it| b"<>=-!".contains(it)).count();
    let text = text[..run].strip_suffix(">>").filter(|signs| !signs.is_empty()).unwrap_or(text);
    let known = MARKS.iter().find(|(mark, _)| text.starts_with(mark)).map(|&(mark, kind)| (kind, mark.len()));
    known.or_else(|| text.starts_with(|it| "+-*/%=<>|?#.".contains(it)).then_some((SIGN, 1)))
}

fn number(text: &str) -> (SyntaxKind, usize) {
    let digits = |from: usize| from + length_while(&text[from..], |it| it.is_ascii_digit());
    let after = |end: usize, prefixes: &[&str]| {
        let starts = prefixes.iter().filter(|it| text[end..].starts_with(*it)).map(|it| end + it.len());
        starts.into_iter().find(|&start| digits(start) > start).map_or(end, digits)
    };
    let whole = digits(1);
    let end = after(after(whole, &["."]), &["e", "E", "e+", "E+", "e-", "E-"]);
    (if end == whole { INT } else { FLOAT }, end)
}

fn word(text: &str) -> (SyntaxKind, usize) {
    let part = |from: usize| from + length_while(&text[from..], |it| it.is_alphanumeric() || it == '_');
    let mut end = part(0);
    while text[end..].starts_with('.') && part(end + 1) > end + 1 {
        end = part(end + 1);
    }
    let keyword = KEYWORDS.iter().find(|(word, _)| *word == &text[..end]).map(|(_, kind)| *kind);
    let kind = match Atom::named(&text[..end]) {
        Some(Atom::Predefined(it)) if it.can_be_hidden() => IDENT,
        Some(_) => RESERVED,
        None => keyword.unwrap_or(IDENT),
    };
    (kind, end)
}

/// Up to the closing quote, or to the end of the line.
fn quoted(text: &str) -> usize {
    let (bytes, mut at) = (text.as_bytes(), 1);
    loop {
        match bytes.get(at) {
            None | Some(b'\n' | b'\r') => return at,
            Some(&byte) if byte == bytes[0] => return at + 1,
            Some(b'\\') if matches!(bytes.get(at + 1), Some(b'\\' | b'\'' | b'"')) => at += 2,
            _ => at += 1,
        }
    }
}

pub const ESCAPES: [(char, char); 8] =
    [('n', '\n'), ('t', '\t'), ('v', '\x0b'), ('b', '\x08'), ('r', '\r'), ('f', '\x0c'), ('0', '\0'), ('\\', '\\')];

/// The characters of a string or character token.
pub fn unquote(token: &str) -> Result<String, String> {
    let (mut rest, mut value) = (token.chars(), String::new());
    let quote = rest.next();
    loop {
        value.push(match rest.next() {
            None => return Err("the closing quote is missing from this line".to_owned()),
            Some(it) if Some(it) == quote => return Ok(value),
            Some('\\') => match rest.next() {
                None => continue,
                Some('s') => ' ',
                Some(it @ ('\'' | '"')) => it,
                Some('u') => {
                    let parts = rest.as_str().strip_prefix('{').and_then(|it| it.split_once('}'));
                    let (digits, after) = parts.unwrap_or_default();
                    rest = after.chars();
                    let code = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'));
                    code.and_then(char::from_u32).ok_or("`\\u` needs the code of a character, as in `\\u{41}`")?
                }
                Some(letter) => {
                    let known = ESCAPES.iter().find(|(it, _)| *it == letter);
                    known.ok_or_else(|| format!("`\\{letter}` is no escape; a backslash is written `\\\\`"))?.1
                }
            },
            Some(it) => it,
        });
    }
}

/// The value of a token that is an atom.
pub fn atom(kind: SyntaxKind, text: &str) -> Result<Atom, String> {
    match kind {
        INT => text.parse().map(Atom::Int).map_err(|_| "this integer does not fit in 32 bits".to_owned()),
        FLOAT => (text.parse().ok().filter(|it: &f64| it.is_finite()).map(Atom::Float))
            .ok_or_else(|| "this number is too large for a float".to_owned()),
        CHAR => match unquote(text)?.chars().collect::<Vec<char>>()[..] {
            [only] => Ok(Atom::Char(only)),
            _ => Err("single quotes hold exactly one character; a string has double quotes".to_owned()),
        },
        _ => Atom::named(text).ok_or_else(|| format!("`{text}` is no literal")),
    }
}

fn fault(file: &SourceFile, Token { kind, range }: Token) -> Option<Diagnostic> {
    let (text, span) = (&file.text()[range], file.span(range));
    let bad_literal = |message: String| Diagnostic::error("bad-literal", span, message);
    let replaced = |diagnostic: Diagnostic, new: String| {
        diagnostic.fix(format!("Write `{new}`"), vec![TextEdit::replace(range, new)])
    };
    match kind {
        INT => atom(kind, text).err().map(|it| replaced(bad_literal(it), format!("{text}.0"))),
        FLOAT | CHAR => atom(kind, text).err().map(bad_literal),
        STRING => unquote(text).err().map(bad_literal),
        BLOCK_COMMENT if text.len() < 4 || !text.ends_with("*/") => {
            let opener = file.span(TextRange::at(range.start(), 2.into()));
            Some(Diagnostic::error("syntax", opener, "this comment is never closed").hint("end it with `*/`"))
        }
        STRAY if pasted::quotation(text).is_some() => {
            let diagnostic = bad_literal("only the straight quotes `'` and `\"` delimit text".to_owned());
            Some(pasted::with_plain_fix(file, diagnostic))
        }
        _ if !kind.is_trivia() && !text.is_ascii() => {
            Some(pasted::with_plain_fix(file, Diagnostic::error("syntax", span, pasted::cause(text)?)))
        }
        STRAY if text.starts_with('.') => {
            Some(replaced(bad_literal("a number needs a digit before its point".to_owned()), format!("0{text}")))
        }
        STRAY => Some(Diagnostic::error("syntax", span, format!("`{}` has no meaning here", text.escape_debug()))),
        _ => None,
    }
}
