//! The tokens of Sisal 1.2: words in any letter case, `%` comments, and the lines that name an entry or include a file.

use potok_syntax::{Diagnostic, pasted};

use super::{Lexer, is_word, range};
use crate::syntax::SyntaxKind::{self, *};

/// Old files have form feeds, end-of-file marks and the like between their lines.
fn is_blank(byte: u8) -> bool {
    byte <= b' ' || byte == 0x7f
}

/// Whether the text opens as Sisal 1.2 does: with a `%` comment or with `define`, perhaps after `#` lines.
/// Some programs put their types or their `global`s before that word.
pub(crate) fn opens(text: &str) -> bool {
    let lines =
        text.split(['\n', '\r']).map(|line| line.trim_start_matches(|c: char| c.is_control() || pasted::is_blank(c)));
    let mut lines = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    let first = lines.next().unwrap_or_default();
    let begins = |line: &str, word| after_word(&pasted::plain(line), word).is_some_and(|rest| !rest.starts_with(':'));
    if begins(first, "type") || begins(first, "global") {
        let mut head = lines.take_while(|line| !begins(line, "function") && !line.contains("/*"));
        return head.any(|line| begins(line, "define") && !line.contains(':'));
    }
    first.starts_with('%') || begins(first, "define")
}

/// What follows `word`, if the text begins with it in any letter case.
fn after_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    let (first, rest) = text.split_at(text.bytes().take_while(|&byte| is_word(byte)).count());
    first.eq_ignore_ascii_case(word).then_some(rest)
}

/// What follows the mark of a pragma or of a `#` line.
fn content(line: &str) -> Option<&str> {
    line.strip_prefix("%$").or(line.strip_prefix('#')).map(str::trim_start)
}

/// The name of the file in `%$include "file"`, `%$include(file)`, `#include <file>` and their like.
pub(crate) fn included(line: &str) -> Option<&str> {
    let rest = after_word(content(line)?, "include")?.trim_start_matches([' ', '\t', '(', '=']);
    let name = match rest.strip_prefix(['"', '\'', '<']) {
        Some(quoted) => quoted.split(['"', '\'', '>']).next(),
        None => rest.split([' ', '\t', ')', '%']).next(),
    };
    name.filter(|name| !name.is_empty())
}

impl Lexer<'_> {
    pub(super) fn classic_token(&mut self) -> SyntaxKind {
        let start = self.at;
        match (self.byte(0), self.byte(1)) {
            (byte, _) if is_blank(byte) => {
                self.skip_while(is_blank);
                WHITESPACE
            }
            (b'0'..=b'9', _) | (b'.', b'0'..=b'9') => self.classic_number(),
            (byte, _) if is_word(byte) => {
                self.skip_while(is_word);
                SyntaxKind::classic_keyword(&self.text[start..self.at].to_ascii_lowercase()).unwrap_or(IDENT)
            }
            (b'%', b'$') => self.classic_pragma(LINE_COMMENT),
            (b'#', _) if self.at_line_start() => self.classic_pragma(DIRECTIVE),
            (b'%', _) => {
                self.skip_line();
                LINE_COMMENT
            }
            (b'"' | b'\'', _) => self.quoted(),
            _ => self.operator(),
        }
    }

    fn classic_number(&mut self) -> SyntaxKind {
        let start = self.at;
        self.skip_while(|byte| byte.is_ascii_digit());
        let digits = self.at - start;
        if self.byte(0) == b'.' && self.byte(1) != b'.' {
            self.at += 1;
            self.skip_while(|byte| byte.is_ascii_digit());
        }
        let sign = usize::from(matches!(self.byte(1), b'+' | b'-'));
        if b"eEdD".contains(&self.byte(0)) && self.byte(1 + sign).is_ascii_digit() {
            self.at += 1 + sign;
            self.skip_while(|byte| byte.is_ascii_digit());
        }
        if self.at - start == digits { INT } else { REAL }
    }

    /// A line that includes no file is a token of the kind `otherwise`.
    fn classic_pragma(&mut self, otherwise: SyntaxKind) -> SyntaxKind {
        let start = self.at;
        self.skip_line();
        let line = self.text[start..self.at].trim_end();
        if included(line).is_some() {
            return INCLUDE;
        }
        let entries = content(line).and_then(|it| after_word(it, "entry")).filter(|_| otherwise == LINE_COMMENT);
        match entries
            .and_then(|names| names.split(|c: char| !c.is_ascii() || !is_word(c as u8)).find(|it| !it.is_empty()))
        {
            Some(name) => _ = self.out.entry.get_or_insert(name.into()),
            None => {
                let span = self.file.span(range(start, start + line.len()));
                let diagnostic = Diagnostic::warning("unknown-pragma", span, "this line is skipped");
                self.out
                    .diagnostics
                    .push(diagnostic.hint("the known ones are `%$entry=NAME` and `%$include \"FILE\"`"));
            }
        }
        otherwise
    }
}
