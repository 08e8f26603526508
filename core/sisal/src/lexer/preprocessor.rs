//! The `#` directives. They and the text that they skip stay in the tree, as tokens that the grammar does not see.

use potok_syntax::{Diagnostic, Severity, TextRange, TextSize};
use rustc_hash::FxHashSet;

use super::{Lexer, LiteralValue, is_space, is_word, range};
use crate::dialect::Dialect;
use crate::parser::constants;
use crate::syntax::SyntaxKind::{self, *};

const DIRECTIVES: [&str; 11] =
    ["define", "undef", "if", "elseif", "else", "endif", "line", "error", "warning", "region", "endregion"];

/// From `start` on, messages show lines moved by `shift`, and `file` for the file's name.
#[derive(Clone, Debug, Default)]
pub(crate) struct LineRule {
    pub start: TextSize,
    pub shift: i64,
    pub file: Option<String>,
}

#[derive(Default)]
pub(super) struct Preprocessor {
    defined: FxHashSet<String>,
    conditions: Vec<Condition>,
    regions: Vec<TextRange>,
}

struct Condition {
    opener: TextRange,
    is_taken: bool,
    has_else: bool,
}

/// The name of the directive that `text` begins with.
fn name_of(text: &str) -> &str {
    &text[1..=text.bytes().skip(1).take_while(|&byte| is_word(byte)).count()]
}

impl Lexer<'_> {
    pub(super) fn directive(&mut self) -> SyntaxKind {
        let may_continue = !matches!(name_of(self.rest()), "define" | "undef" | "else" | "endif");
        loop {
            self.skip_loosely();
            let rest = self.rest();
            let next = rest.strip_prefix("\r\n").or(rest.get(1..)).unwrap_or_default().trim_start_matches([' ', '\t']);
            if !may_continue || !(next.starts_with("# ") || next.starts_with("#\t")) {
                return DIRECTIVE;
            }
            self.at = self.text.len() - next.len();
        }
    }

    /// Goes to the end of a line that need not be Sisal, and past the block comments that begin on it.
    fn skip_loosely(&mut self) {
        let mut in_string = false;
        while self.at < self.text.len() && !matches!(self.byte(0), b'\n' | b'\r') {
            match (self.byte(0), self.byte(1)) {
                (b'/', b'/') if !in_string => self.skip_line(),
                (b'/', b'*') if !in_string => {
                    let length = self.text[self.at + 2..].find("*/");
                    self.at = length.map_or(self.text.len(), |length| self.at + length + 4);
                }
                (b'\\', b'"' | b'\\') | (b'\'', b'"') => self.at += 2,
                (byte, _) => {
                    in_string ^= byte == b'"';
                    self.at += 1;
                }
            }
        }
    }

    /// Does what the directive from `start` to here says.
    pub(super) fn obey(&mut self, start: usize) {
        let place = range(start, self.at);
        let name = name_of(&self.text[start..self.at]);
        let argument = self.text[start + 1 + name.len()..self.at].replace('\r', "\n");
        let lines: Vec<&str> = argument.lines().map(|line| line.trim_start().trim_start_matches('#')).collect();
        let argument = lines.join("\n");
        match name {
            "define" | "undef" => self.define(place, &argument, name == "define"),
            "if" => {
                self.preprocessor.conditions.push(Condition { opener: place, is_taken: false, has_else: false });
                self.branch(place, name, &argument);
            }
            "elseif" | "else" => self.branch(place, name, &argument),
            "endif" if self.preprocessor.conditions.pop().is_none() => self.refuse(place, "this `#endif` has no `#if`"),
            "endif" => self.no_argument(place, name, &argument),
            "line" => self.line(place, &argument),
            "error" | "warning" => {
                let severity = if name == "error" { Severity::Error } else { Severity::Warning };
                let message = match self.values(&argument).as_deref() {
                    Ok([LiteralValue::String(message)]) => message.clone(),
                    _ => format!("#{name} {}", argument.trim()).trim_end().to_owned(),
                };
                self.out.diagnostics.push(Diagnostic::new(severity, "user-message", self.file.span(place), message));
            }
            "region" => self.preprocessor.regions.push(place),
            "endregion" if self.preprocessor.regions.pop().is_none() => {
                self.refuse(place, "this `#endregion` has no `#region`");
            }
            "endregion" => {}
            _ => {
                let hint = match potok_syntax::nearest(name, DIRECTIVES).or((name == "elif").then_some("elseif")) {
                    Some(near) => format!("did you mean `#{near}`?"),
                    None => format!("the directives are `#{}`", DIRECTIVES.join("`, `#")),
                };
                let message = format!("there is no directive `#{name}`");
                self.out
                    .diagnostics
                    .push(Diagnostic::error("bad-directive", self.file.span(place), message).hint(hint));
            }
        }
    }

    pub(super) fn close_directives(&mut self) {
        let Preprocessor { conditions, regions, .. } = std::mem::take(&mut self.preprocessor);
        conditions.iter().for_each(|condition| self.refuse(condition.opener, "this `#if` has no `#endif`"));
        regions.iter().for_each(|&region| self.refuse(region, "this `#region` has no `#endregion`"));
    }

    fn refuse(&mut self, place: TextRange, message: impl Into<String>) {
        self.out.diagnostics.push(Diagnostic::error("bad-directive", self.file.span(place), message));
    }

    fn values(&self, argument: &str) -> Result<Vec<LiteralValue>, String> {
        constants(&self.file.with_text(argument), &|name| self.preprocessor.defined.contains(name))
    }

    fn no_argument(&mut self, place: TextRange, name: &str, argument: &str) {
        if !self.values(argument).is_ok_and(|values| values.is_empty()) {
            self.refuse(place, format!("only a comment may follow `#{name}`"));
        }
    }

    fn define(&mut self, place: TextRange, argument: &str, value: bool) {
        let argument = argument.trim_start();
        let (name, rest) = argument.split_at(argument.bytes().take_while(|&byte| is_word(byte)).count());
        if !Dialect::Sisal32.allows_name(name) || !self.values(rest).is_ok_and(|values| values.is_empty()) {
            self.refuse(place, "this directive takes one name, which it makes true or false for `#if`");
        }
        if value {
            self.preprocessor.defined.insert(name.to_owned());
        } else {
            self.preprocessor.defined.remove(name);
        }
    }

    fn branch(&mut self, place: TextRange, name: &str, argument: &str) {
        let Some(mut condition) = self.preprocessor.conditions.pop() else {
            return self.refuse(place, format!("this `#{name}` has no `#if`"));
        };
        if condition.has_else {
            self.refuse(place, format!("this `#{name}` comes after the `#else`"));
        }
        let holds = if name == "else" {
            self.no_argument(place, name, argument);
            condition.has_else = true;
            true
        } else {
            self.holds(place, name, argument)
        };
        let is_skipped = condition.is_taken || !holds;
        condition.is_taken |= holds;
        self.preprocessor.conditions.push(condition);
        if is_skipped {
            self.skip_section();
        }
    }

    fn holds(&mut self, place: TextRange, name: &str, argument: &str) -> bool {
        match self.values(argument).as_deref() {
            Ok([LiteralValue::Boolean(value)]) => return *value,
            Ok(_) => self.refuse(place, format!("`#{name}` takes one boolean expression")),
            Err(message) => self.refuse(place, message),
        }
        false
    }

    /// Skips to the directive that ends this branch.
    fn skip_section(&mut self) {
        let directive_end = self.at;
        self.skip_while(is_space);
        let (start, mut end, mut depth) = (self.at, self.at, 0);
        while self.at < self.text.len() {
            match (self.byte(0) == b'#').then(|| name_of(self.rest())) {
                Some("elseif" | "else" | "endif") if depth == 0 => break,
                Some("if") => depth += 1,
                Some("endif") => depth -= 1,
                _ => {}
            }
            self.skip_loosely();
            end = self.at;
            self.skip_while(is_space);
        }
        self.out.is_cut_short |= self.at == self.text.len();
        self.at = directive_end;
        if start < end {
            self.at = start;
            self.push(WHITESPACE, directive_end);
            self.at = end;
            self.push(SKIPPED_TEXT, start);
            let span = self.file.span(range(start, end));
            self.out.diagnostics.push(Diagnostic::unnecessary("skipped-text", span, "`#if` leaves this text out"));
        }
    }

    fn line(&mut self, place: TextRange, argument: &str) {
        use LiteralValue::{Integer, String};
        let next_line = self.file.line_of(place.end()) as i64 + 2;
        let shift = |line: &i64| (1..=i64::from(i32::MAX)).contains(line).then(|| line - next_line);
        let last = self.out.line_rules.last().cloned().unwrap_or_default();
        let (shift, file) = match self.values(argument.trim_start().trim_start_matches(',')).as_deref() {
            Ok([]) => (Some(0), None),
            Ok([Integer(line)]) => (shift(line), last.file),
            Ok([String(file)]) => (Some(last.shift), Some(file.clone())),
            Ok([Integer(line), String(file)]) => (shift(line), Some(file.clone())),
            _ => (None, None),
        };
        match shift {
            Some(shift) => self.out.line_rules.push(LineRule { start: place.end(), shift, file }),
            None => self.refuse(place, "`#line` takes a line number from 1, a file's name in quotes, or both"),
        }
    }
}
