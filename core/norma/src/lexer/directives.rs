//! `#if(formula)`, `#else` and `#endif`.

use potok_syntax::{Diagnostic, TextRange};

use super::{Lexer, is_name_char, line_length, run_of};
use crate::syntax::SyntaxKind::*;

const MAX_NESTING: usize = 200;

/// An `#if` that waits for its `#endif`.
pub struct Open {
    range: TextRange,
    holds: bool,
    has_else: bool,
}

fn directive_of(text: &str) -> Option<&str> {
    let word = text.strip_prefix('#')?;
    Some(&word[..run_of(word, is_name_char)]).filter(|word| matches!(*word, "if" | "else" | "endif"))
}

impl Lexer<'_> {
    /// Takes a directive, if one stands here, with the text that it drops.
    pub(super) fn directive(&mut self) -> bool {
        let Some(word) = directive_of(self.rest()) else { return false };
        let before = self.text[..self.at].trim_end_matches([' ', '\t']);
        if !before.is_empty() && !before.ends_with(['\n', '\r']) {
            return false;
        }
        let mut length = word.len() + 1;
        let keeps =
            match (word, self.open.last_mut()) {
                ("if", _) => {
                    let line = &self.rest()[..line_length(self.rest())];
                    let mut formula = Formula { rest: &line[length..] };
                    let holds = formula.rest.trim_start().starts_with('(').then(|| formula.term(0)).flatten();
                    length = if holds.is_some() { line.len() - formula.rest.len() } else { line.trim_end().len() };
                    if holds.is_none() {
                        let error = self.error(length, "this is not a formula in parentheses");
                        self.lexed.diagnostics.push(error.note(
                            "it may have AND, OR and NOT over __SEQ, __C, __OPENMP, __CUDA, __MPI and __FORTRAN",
                        ));
                    }
                    self.open.push(Open { range: self.range(length), holds: holds != Some(false), has_else: false });
                    holds != Some(false)
                }
                ("else", Some(open)) if !open.has_else => {
                    open.has_else = true;
                    !open.holds
                }
                ("endif", Some(_)) => self.open.pop().is_some(),
                _ => {
                    self.lexed.diagnostics.push(self.error(length, format!("this `#{word}` belongs to no `#if`")));
                    true
                }
            };
        self.push(DIRECTIVE, length);
        if !keeps {
            self.drop_branch();
        }
        true
    }

    fn drop_branch(&mut self) {
        let (mut depth, mut length) = (0, 0);
        for line in self.rest().split_inclusive(['\n', '\r']) {
            match directive_of(line.trim_start()).filter(|_| length > 0) {
                Some("if") => depth += 1,
                Some(_) if depth == 0 => break,
                Some("endif") => depth -= 1,
                _ => {}
            }
            length += line.len();
        }
        let dropped = &self.rest()[..length];
        self.push(WHITESPACE, dropped.len() - dropped.trim_start().len());
        if !dropped.trim().is_empty() {
            let span = self.file.span(self.range(dropped.trim().len()));
            self.lexed.diagnostics.push(Diagnostic::unnecessary("inactive", span, "`#if` leaves this text out"));
            self.push(SKIPPED_TEXT, dropped.trim().len());
        }
    }

    pub(super) fn close_directives(&mut self) {
        for open in self.open.drain(..) {
            let error = Diagnostic::error("syntax", self.file.span(open.range), "this `#if` has no `#endif`");
            self.lexed.diagnostics.push(error);
        }
    }
}

struct Formula<'a> {
    rest: &'a str,
}

impl Formula<'_> {
    fn eat(&mut self, token: &str) -> bool {
        let text = self.rest.trim_start();
        let found = text.starts_with(token) && run_of(text, is_name_char) <= token.len();
        if found {
            self.rest = &text[token.len()..];
        }
        found
    }

    fn any(&mut self, depth: usize) -> Option<bool> {
        let (mut any, mut all) = (false, self.term(depth)?);
        loop {
            if self.eat("AND") {
                all &= self.term(depth)?;
            } else if self.eat("OR") {
                (any, all) = (any || all, self.term(depth)?);
            } else {
                return Some(any || all);
            }
        }
    }

    fn term(&mut self, depth: usize) -> Option<bool> {
        if depth > MAX_NESTING {
            None
        } else if self.eat("NOT") {
            Some(!self.term(depth + 1)?)
        } else if self.eat("(") {
            self.any(depth + 1).filter(|_| self.eat(")"))
        } else if self.eat("__SEQ") || self.eat("__C") {
            Some(true)
        } else {
            ["__OPENMP", "__CUDA", "__MPI", "__FORTRAN"].iter().any(|name| self.eat(name)).then_some(false)
        }
    }
}
