//! The values of literals.

use std::ops::Range;

use potok_syntax::pasted;

use crate::dialect::Dialect;
use crate::syntax::SyntaxKind::{self, *};

#[derive(Clone, Debug, PartialEq)]
pub enum LiteralValue {
    Nil,
    Boolean(bool),
    Integer(i64),
    Real(f64),
    /// A `real` of Sisal 1.2.
    Single(f32),
    Character(char),
    String(String),
}

/// Why a literal has no value.
pub(crate) struct Flaw {
    pub message: String,
    pub hint: &'static str,
}

fn flaw<T>(message: impl Into<String>, hint: &'static str) -> Result<T, Flaw> {
    Err(Flaw { message: message.into(), hint })
}

impl LiteralValue {
    pub(crate) fn read(kind: SyntaxKind, text: &str, dialect: Dialect) -> Option<LiteralValue> {
        read(kind, text, dialect, &mut Vec::new()).ok()
    }

    /// Adjacent strings are one.
    pub(crate) fn joined(self, next: LiteralValue) -> Option<LiteralValue> {
        match (self, next) {
            (LiteralValue::String(first), LiteralValue::String(next)) => Some(LiteralValue::String(first + &next)),
            _ => None,
        }
    }
}

/// Escapes that mean nothing are read as spaces, as the language asks, and their places added to `unknown`.
pub(crate) fn read(
    kind: SyntaxKind,
    text: &str,
    dialect: Dialect,
    unknown: &mut Vec<Range<usize>>,
) -> Result<LiteralValue, Flaw> {
    match kind {
        // The lexer has said what is odd in it.
        INT | REAL if !text.is_ascii() => {
            let plain = pasted::plain(text);
            read(kind, if plain.is_ascii() { &plain } else { "0" }, dialect, unknown)
        }
        REAL if dialect.is_classic() => classic_real(text),
        INT => integer(text).map(LiteralValue::Integer),
        REAL => real(text).map(LiteralValue::Real),
        STRING => unquote(text, dialect, unknown).map(LiteralValue::String),
        CHAR => character(&unquote(text, dialect, unknown)?).map(LiteralValue::Character),
        NIL_KW => Ok(LiteralValue::Nil),
        _ => Ok(LiteralValue::Boolean(kind == TRUE_KW)),
    }
}

fn integer(text: &str) -> Result<i64, Flaw> {
    let (radix, digits) = match text.split_once('#') {
        Some((radix, digits)) => (radix.replace('_', "").parse().unwrap_or(0), digits),
        None => (10, text),
    };
    if !(2..=36).contains(&radix) {
        return flaw("a radix must be from 2 to 36", "write the radix in decimal before the `#`, as in `16#FF`");
    }
    let mut value = None;
    for c in digits.chars().filter(|&c| c != '_') {
        let Some(digit) = c.to_digit(radix) else {
            let hint = match radix {
                10 if text.starts_with("0x") => "write a hexadecimal number as `16#FF`",
                10 => "a name cannot start with a digit, and a product needs its `*`",
                _ => "every digit must be less than the radix",
            };
            return flaw(format!("`{c}` is not a digit in radix {radix}"), hint);
        };
        value = value.unwrap_or(0_i64).checked_mul(radix.into()).and_then(|value| value.checked_add(digit.into()));
        if value.is_none() {
            let hint = "the greatest integer is 9223372036854775807; add `.0` to make it a real";
            return flaw("this number does not fit in a 64-bit integer", hint);
        }
    }
    value.map_or_else(|| flaw("no digits follow the radix", "write them after the `#`, as in `16#FF`"), Ok)
}

fn real(text: &str) -> Result<f64, Flaw> {
    match text.replace('_', "").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => flaw("this number is too large for a real", "the greatest real is about 1.8e308"),
        Err(_) => flaw(format!("`{text}` is not a number"), "write a real as `2.5`, `.5`, `5.` or `1e-3`"),
    }
}

/// The letter `d` before the exponent makes it a `double_real`.
fn classic_real(text: &str) -> Result<LiteralValue, Flaw> {
    if text.starts_with('.') {
        return flaw("a real begins with a digit", "write `0.5`, not `.5`");
    }
    if text.contains(['d', 'D']) {
        return real(&text.replace(['d', 'D'], "e")).map(LiteralValue::Real);
    }
    match text.parse::<f32>() {
        Ok(value) if value.is_finite() => Ok(LiteralValue::Single(value)),
        _ => flaw("this number is too large for a real", "the greatest is about 3.4e38; `1.0d300` is a `double_real`"),
    }
}

/// As [`escape`]. Codes are octal, and any other character stands for itself.
fn classic_escape(text: &str, first: char) -> (char, usize) {
    let digits = text.bytes().take(3).take_while(|byte| matches!(byte, b'0'..=b'7')).count();
    match u32::from_str_radix(&text[..digits], 8) {
        Ok(code) if digits == 3 => (char::from(code as u8), digits),
        _ => ("bfnrt".find(first).map_or(first, |at| char::from(b"\x08\x0c\n\r\t"[at])), first.len_utf8()),
    }
}

fn character(text: &str) -> Result<char, Flaw> {
    let mut characters = text.chars();
    match (characters.next(), characters.next()) {
        (Some(c), None) => Ok(c),
        (None, _) => flaw("a character literal cannot be empty", "write a space as `' '` and a quote as `'\\''`"),
        _ => flaw("a character literal holds exactly one character", "write a string in double quotes"),
    }
}

/// The quotes that end a literal which `opener` began. A typographic one does not end a plain literal.
pub(crate) fn closers(opener: char) -> &'static [char] {
    match opener {
        '"' => &['"'],
        '\'' => &['\''],
        _ => pasted::closers(opener).unwrap_or(&['"']),
    }
}

fn unquote(text: &str, dialect: Dialect, unknown: &mut Vec<Range<usize>>) -> Result<String, Flaw> {
    let is_raw = text.starts_with('@');
    let mut rest = text[usize::from(is_raw)..].chars();
    let closers = closers(rest.next().unwrap_or('"'));
    let mut value = String::new();
    loop {
        let start = text.len() - rest.as_str().len();
        match rest.next() {
            None => {
                let hint = "a literal ends on the line where it starts; adjacent strings are joined";
                return flaw("the closing quote is missing", hint);
            }
            Some(c) if closers.contains(&c) => return Ok(value),
            Some('\\') if is_raw && rest.as_str().starts_with('"') => value.extend(rest.next()),
            Some('\\') if !is_raw => {
                let (c, length) = escape(rest.as_str(), dialect, closers.contains(&'"'))?;
                unknown.extend(c.is_none().then_some(start..start + 1 + length));
                value.push(c.unwrap_or(' '));
                rest = rest.as_str()[length..].chars();
            }
            Some(c) => value.push(c),
        }
    }
}

/// The character that the text after a backslash means, and how many bytes of it that takes.
fn escape(text: &str, dialect: Dialect, in_string: bool) -> Result<(Option<char>, usize), Flaw> {
    let Some(first) = text.chars().next() else { return Ok((None, 0)) };
    if dialect.is_classic() {
        let (c, length) = classic_escape(text, first);
        return Ok((Some(c), length));
    }
    let (radix, skipped, cloud_limit) = match first {
        '0'..='9' => (10, 0, 3),
        'x' | 'h' => (16, 1, 2),
        'o' => (8, 1, 3),
        _ => {
            let known = "abfnrtv\\'\"".find(first).and_then(|at| "\x07\x08\x0c\n\r\t\x0b\\'\"".chars().nth(at));
            return Ok((known, first.len_utf8()));
        }
    };
    let limit = if dialect == Dialect::Cloud { cloud_limit } else { usize::MAX };
    let end = skipped + text[skipped..].chars().take(limit).take_while(|c| c.is_digit(radix)).count();
    if end == skipped {
        return Ok((None, skipped));
    }
    let Some(c) = u32::from_str_radix(&text[skipped..end], radix).ok().and_then(char::from_u32) else {
        let hint = "a code takes every digit that follows; in a string, `;` ends it";
        return flaw(format!("no character has the code `\\{}`", &text[..end]), hint);
    };
    let ended = in_string && dialect == Dialect::Sisal32 && text[end..].starts_with(';');
    Ok((Some(c), end + usize::from(ended)))
}
