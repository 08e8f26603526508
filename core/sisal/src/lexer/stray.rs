//! Characters outside the alphabet: typographic signs are read as their plain twins, a word with a foreign letter is
//! refused as one token, and the others are ignored.

use potok_syntax::{Diagnostic, TextEdit, pasted};

use super::{Lexed, Lexer, Mode, range};
use crate::syntax::SyntaxKind::{self, *};

impl Lexer<'_> {
    pub(super) fn outside_alphabet(&mut self) -> SyntaxKind {
        let first = self.rest().chars().next().unwrap_or_default();
        if pasted::closers(first).is_some() {
            return self.quoted();
        }
        let is_blank = pasted::is_blank(first);
        let goes_on =
            |c: &char| if is_blank { pasted::is_blank(*c) && !c.is_ascii() || *c == first } else { *c == first };
        self.at += self.rest().chars().take_while(goes_on).map(char::len_utf8).sum::<usize>();
        if is_blank { WHITESPACE } else { STRAY }
    }

    /// Looks again at the token of this kind that was cut from `start` to here, if there is more than ASCII about it.
    pub(super) fn as_it_looks(&mut self, kind: SyntaxKind, start: usize) -> SyntaxKind {
        if kind == WHITESPACE {
            self.odd_blank(start);
        }
        if (kind.is_trivia() && kind != STRAY) || matches!(kind, STRING | CHAR | PRAGMA | INCLUDE) {
            return kind;
        }
        let cut = |text: &str| {
            let (preprocessor, out) = (Default::default(), Lexed::default());
            let mut plain = Lexer { file: self.file, text, at: 0, mode: self.mode, preprocessor, out };
            let kind = plain.any_token();
            (!kind.is_trivia() && !matches!(kind, STRING | CHAR | PRAGMA | INCLUDE)).then_some((kind, plain.at))
        };
        let Some((kind, length)) = pasted::recut(&self.text[start..], self.at - start, cut) else {
            if kind == STRAY {
                self.out.diagnostics.push(self.stray(start, self.at));
            }
            return kind;
        };
        self.at = start + length;
        let (text, span) = (&self.text[start..self.at], self.file.span(range(start, self.at)));
        if text == "≠" && self.mode == Mode::Classic {
            let warning = Diagnostic::warning("typographic-sign", span, "`≠` is read as `~=`");
            self.out.diagnostics.push(warning.fix("Write `~=`", vec![TextEdit::replace(span.range, "~=")]));
            return kind;
        }
        let diagnostic = match text.contains(|c: char| !c.is_ascii() && (c.is_alphanumeric() || pasted::is_blank(c))) {
            true => Diagnostic::error("syntax", span, pasted::cause(text).unwrap_or_default()),
            false => {
                Diagnostic::warning("typographic-sign", span, format!("`{text}` is read as `{}`", pasted::plain(text)))
            }
        };
        self.out.diagnostics.push(pasted::with_plain_fix(self.file, diagnostic));
        kind
    }

    /// Joined files keep their byte order marks, which nobody can see or needs to hear of.
    fn odd_blank(&mut self, start: usize) {
        if let Some(odd) = self.text[start..self.at].chars().find(|&c| !c.is_ascii() && c != '\u{feff}') {
            let message = format!("{} is read as a space", pasted::name_of(odd));
            let diagnostic = Diagnostic::warning("stray-character", self.file.span(range(start, self.at)), message);
            self.out.diagnostics.push(pasted::with_plain_fix(self.file, diagnostic));
        }
    }

    fn stray(&self, start: usize, end: usize) -> Diagnostic {
        let (place, text) = (range(start, end), &self.text[start..end]);
        let first = text.chars().next().unwrap_or_default();
        let shown = match first.is_alphabetic() {
            true => format!("`{}`", text.chars().take(20).collect::<String>()),
            false => pasted::name_of(first),
        };
        // The later dialects must skip it. But a pasted `√` or `²` has a meaning, which a run would lose.
        let (span, message) = (self.file.span(place), format!("{shown} is not in Sisal's alphabet"));
        let mut diagnostic = match self.mode == Mode::Classic && !first.is_ascii() {
            true => Diagnostic::error("stray-character", span, message),
            false => Diagnostic::warning("stray-character", span, message + ", and is ignored"),
        };
        if first.is_alphabetic() {
            diagnostic = diagnostic.hint(format!("names have Latin letters, not {}", pasted::name_of(first)));
        }
        match text.replace('{', "[").replace('}', "]") {
            plain if plain != text => diagnostic.fix(format!("Write `{plain}`"), vec![TextEdit::replace(place, plain)]),
            _ => diagnostic.fix("Remove it", vec![TextEdit::delete(place)]),
        }
    }

    /// The language ignores a word that has no Latin letter. Only where a name is needed is it taken for one.
    pub(super) fn skip_foreign_words(&mut self) {
        for index in 0..self.out.diagnostics.len() {
            let (place, tokens) = (self.out.diagnostics[index].span.range, &self.out.tokens);
            let at = tokens.partition_point(|token| token.range.start() < place.start());
            let is_word = tokens.get(at).is_some_and(|token| (token.kind, token.range) == (IDENT, place));
            if !is_word || self.text[place].contains(|c: char| c.is_ascii()) {
                continue;
            }
            let mut before =
                tokens[..at].iter().rev().take(100).map(|token| token.kind).filter(|kind| !kind.is_trivia());
            let next = tokens[at + 1..].iter().map(|token| token.kind).find(|kind| !kind.is_trivia());
            let is_spare = match (before.next(), before.next(), next) {
                (_, Some(END_KW), _) | (Some(IDENT | INT | REAL | STRING | CHAR | R_PAREN | R_BRACKET), ..) => true,
                (Some(MODULE_KW | INTERFACE_KW | IMPORT_KW), ..) => false,
                (.., Some(IDENT | INT | REAL | STRING | CHAR | LET_KW | IF_KW | FOR_KW)) => true,
                (None | Some(SEMICOLON), _, Some(next)) => next.is_keyword(),
                _ => false,
            };
            if is_spare {
                self.out.tokens[at].kind = STRAY;
                self.out.diagnostics[index] = self.stray(place.start().into(), place.end().into());
            }
        }
    }

    pub(super) fn typographic_quotes(&mut self, start: usize, closers: &[char]) {
        let opener = self.text[start..].chars().next().unwrap_or_default();
        let message = format!("`{opener}` is read as `{}`", closers.last().unwrap_or(&'"'));
        let diagnostic = Diagnostic::warning("typographic-sign", self.file.span(range(start, self.at)), message);
        self.out.diagnostics.push(pasted::with_plain_fix(self.file, diagnostic));
    }
}
