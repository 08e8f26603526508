//! Characters outside the alphabet: typographic signs are read as their plain twins, and the others are ignored.

use potok_syntax::{Diagnostic, TextEdit};

use super::{Lexer, range};
use crate::syntax::SyntaxKind::{self, *};

const QUOTES: [char; 4] = ['“', '”', '‘', '’'];
const DASHES: [char; 3] = ['–', '—', '−'];

/// What a person who typed `c` most likely meant.
fn meant(c: char) -> Option<String> {
    let sign = match c {
        '×' | '·' | '∗' => "*",
        '÷' => "/",
        '≤' => "<=",
        '≥' => ">=",
        '≠' => "!=",
        '…' => "..",
        '«' | '»' | '„' => "\"",
        '{' => "[",
        '}' => "]",
        _ if c.is_whitespace() => " ",
        _ => {
            let twin = "аеорсухАВЕКМНОРСТХ".chars().position(|letter| letter == c)?;
            &"aeopcyxABEKMHOPCTX"[twin..=twin]
        }
    };
    Some(sign.to_owned())
}

impl Lexer<'_> {
    pub(super) fn outside_alphabet(&mut self) -> SyntaxKind {
        let start = self.at;
        let first = self.rest().chars().next().unwrap_or_default();
        if QUOTES.contains(&first) {
            return self.quoted();
        }
        self.at += first.len_utf8();
        if DASHES.contains(&first) {
            let place = range(start, self.at);
            let diagnostic =
                Diagnostic::warning("typographic-sign", self.file.span(place), format!("`{first}` is read as `-`"));
            self.out.diagnostics.push(diagnostic.fix("Write `-`", vec![TextEdit::replace(place, "-")]));
            return MINUS;
        }
        let goes_on = |c: &char| (!c.is_ascii() || *c == first) && !QUOTES.contains(c) && !DASHES.contains(c);
        self.at += self.rest().chars().take_while(goes_on).map(char::len_utf8).sum::<usize>();
        self.stray(start, first);
        STRAY
    }

    fn stray(&mut self, start: usize, first: char) {
        let (place, text) = (range(start, self.at), &self.text[start..self.at]);
        let shown = match text.chars().take(20).collect::<String>() {
            shown if shown.escape_debug().eq(shown.chars()) || first == '\\' => format!("`{shown}`"),
            _ => format!("the character U+{:04X}", u32::from(first)),
        };
        let message = format!("{shown} is not in Sisal's alphabet, and is ignored");
        let mut diagnostic = Diagnostic::warning("stray-character", self.file.span(place), message);
        if first.is_alphabetic() {
            diagnostic = diagnostic.hint("names are written with Latin letters, digits and `_`");
        }
        self.out.diagnostics.push(match text.chars().map(meant).collect::<Option<String>>() {
            Some(plain) if plain.trim().is_empty() => {
                diagnostic.fix("Write a plain space", vec![TextEdit::replace(place, plain)])
            }
            Some(plain) => diagnostic.fix(format!("Write `{plain}`"), vec![TextEdit::replace(place, plain)]),
            None => diagnostic.fix("Remove it", vec![TextEdit::delete(place)]),
        });
    }

    pub(super) fn typographic_quotes(&mut self, start: usize, closers: &[char]) {
        let plain = if closers.contains(&'"') { '"' } else { '\'' };
        let mut inner = self.text[start..self.at].chars();
        let opener = inner.next().unwrap_or(plain);
        let mut edits = vec![TextEdit::replace(range(start, start + opener.len_utf8()), plain)];
        if let Some(closer) = inner.next_back().filter(|c| closers.contains(c)) {
            edits.push(TextEdit::replace(range(self.at - closer.len_utf8(), self.at), plain));
        }
        let span = self.file.span(range(start, self.at));
        let diagnostic = Diagnostic::warning("typographic-sign", span, format!("`{opener}` is read as `{plain}`"));
        self.out.diagnostics.push(diagnostic.fix("Write plain quotes", edits));
    }
}
