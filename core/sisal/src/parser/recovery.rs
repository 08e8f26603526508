//! What the parser says when the text does not fit, and how it finds its place again.

use potok_syntax::parser::TokenSet;
use potok_syntax::{Diagnostic, TextEdit, TextRange};

use super::grammar::{Done, Grammar};
use super::spellings;
use crate::syntax::SyntaxKind::{self, *};

/// What may follow `end`.
const BLOCKS: TokenSet = set![
    FUNCTION_KW,
    OPERATION_KW,
    CONTRACT_KW,
    MODULE_KW,
    INTERFACE_KW,
    TAGCASE_KW,
    LET_KW,
    IF_KW,
    CASE_KW,
    FOR_KW,
    WHILE_KW,
    UNTIL_KW,
    DO_KW
];

fn spelling(kind: SyntaxKind) -> &'static str {
    kind.text().unwrap_or_default()
}

impl Grammar<'_> {
    fn found(&self) -> String {
        match self.current() {
            EOF | PRAGMA_CLOSE if self.in_pragma => "the end of the pragma".to_owned(),
            EOF => "the end of the text".to_owned(),
            STRING => "a string".to_owned(),
            END_KW if BLOCKS.contains(self.nth(1)) => format!("`end {}`", self.nth_text(1)),
            _ => format!("`{}`", self.nth_text(0).chars().take(40).collect::<String>()),
        }
    }

    pub fn expectation(&self, what: &str) -> Diagnostic {
        Diagnostic::error("syntax", self.span(self.gap()), format!("expected {what}, found {}", self.found()))
    }

    pub fn expected(&mut self, what: &str) {
        self.mistake(self.expectation(what));
    }

    /// Reports a fault of structure. After another mistake in the item it is most likely an echo.
    pub fn structure_mistake(&mut self, diagnostic: Diagnostic) {
        if self.mistakes() == self.mistakes_before_item { self.mistake(diagnostic) } else { self.known_mistake() }
    }

    /// Reports that the next `count` tokens should be `right`, and takes them.
    pub fn miswritten(&mut self, count: usize, right: SyntaxKind) {
        let range = self.range().cover(self.nth_range(count - 1));
        let wrong: String = (0..count).map(|n| self.nth_text(n)).collect();
        let text = spelling(right);
        let diagnostic = Diagnostic::error("syntax", self.span(range), format!("expected `{text}`, found `{wrong}`"));
        self.mistake(diagnostic.fix(format!("Write `{text}`"), vec![TextEdit::replace(range, text)]));
        self.bump_as(right);
        for _ in 1..count {
            self.bump_as(STRAY);
        }
    }

    /// Takes a token of this kind. What stands before it is skipped, if it comes soon.
    pub fn require(&mut self, kind: SyntaxKind) -> bool {
        if self.eat(kind) {
            return true;
        }
        let text = spelling(kind);
        let is_slip = match (kind, self.current()) {
            (ASSIGN, EQ) | (THEN_KW, DO_KW) => true,
            (_, IDENT) if kind.is_keyword() => potok_syntax::nearest(self.nth_text(0), [text]).is_some(),
            _ => false,
        };
        if is_slip {
            self.miswritten(1, kind);
            return true;
        }
        let diagnostic = self.expectation(&format!("`{text}`"));
        let stops = |at: &usize| self.nth(*at) == kind || self.anchors.contains(self.nth(*at));
        let stop = std::iter::successors(Some(0), |&at| Some(self.past(at))).take(12).find(stops);
        match stop.filter(|&at| self.nth(at) == kind) {
            Some(at) => {
                self.mistake(diagnostic);
                self.node(ERROR, |p| (0..at).for_each(|_| _ = p.bump()));
                self.known_mistake();
                self.eat(kind)
            }
            None => {
                let space = if kind.is_keyword() || kind == ASSIGN { " " } else { "" };
                let edit = TextEdit::insert(self.previous_end(), format!("{space}{text}"));
                self.mistake(diagnostic.fix(format!("Insert `{text}`"), vec![edit]));
                false
            }
        }
    }

    /// Reports that `what` is missing, and stands for it. A token that nothing waits for goes with it.
    pub fn missing(&mut self, what: &str) -> Done {
        self.expected(what);
        self.node(ERROR, |p| {
            if !p.at_anchor() {
                p.bump();
            }
        })
    }

    pub fn at_anchor(&self) -> bool {
        self.at_any(self.anchors) || self.at_unindented_item()
    }

    /// Puts tokens in an error node until `stop`, which is not asked inside brackets and blocks.
    pub fn skip_until(&mut self, stop: impl Fn(&Self) -> bool) {
        if stop(self) {
            return;
        }
        self.node(ERROR, |p| {
            let mut depth = 0_usize;
            while !p.at(EOF) && !p.at_unindented_item() && (depth > 0 || !stop(p)) {
                let mut count = p.past(0);
                match (p.current(), p.nth(1)) {
                    (END_KW, LET_KW | IF_KW | CASE_KW | TAGCASE_KW | FOR_KW) => {
                        (depth, count) = (depth.saturating_sub(1), 2)
                    }
                    (END_KW, FUNCTION_KW | OPERATION_KW | MODULE_KW) if depth > 0 => (depth, count) = (0, 0),
                    (END_KW, kind) if BLOCKS.contains(kind) => count = 2,
                    (FOR_KW, LET_KW) => (depth, count) = (depth + 1, 2),
                    (LET_KW | IF_KW | CASE_KW | TAGCASE_KW | FOR_KW, _) => depth += 1,
                    _ => {}
                }
                (0..count).for_each(|_| _ = p.bump());
            }
        });
        self.known_mistake();
    }

    /// An opening bracket, `rule`, and the closing one.
    pub fn bracketed(&mut self, opener: SyntaxKind, rule: impl FnOnce(&mut Self)) {
        let (closer, awaited) = match opener {
            L_PAREN => (R_PAREN, set![R_PAREN, COMMA]),
            _ => (R_BRACKET, set![R_BRACKET, COMMA]),
        };
        if !self.at(opener) {
            return self.expected(&format!("`{}`", spelling(opener)));
        }
        let partner = self.position() + self.past(0) - 1;
        let (opened, mistakes) = (self.bump(), self.mistakes());
        let in_quantifier = std::mem::take(&mut self.in_quantifier);
        self.awaiting(awaited, rule);
        self.in_quantifier = in_quantifier;
        if self.eat(closer) {
            return;
        }
        let text = spelling(closer);
        let diagnostic = self.expectation(&format!("`{text}`")).label(self.span(opened), "to close this");
        if partner > self.position() && !self.at(EOF) {
            self.mistake(diagnostic);
            self.skip_until(|p| p.position() >= partner || p.at(EOF) || p.at(END_KW));
            self.eat(closer);
        } else if matches!(self.current(), R_PAREN | R_BRACKET) && !self.at_any(self.anchors) {
            self.miswritten(1, closer);
        } else if self.mistakes() > mistakes {
            self.known_mistake();
        } else {
            let edit = TextEdit::insert(self.previous_end(), text);
            self.mistake(diagnostic.fix(format!("Insert `{text}`"), vec![edit]));
        }
    }

    /// `rule`, which comes after the `keyword` at `opened`, then `end` and that keyword.
    pub fn block(&mut self, keyword: SyntaxKind, opened: TextRange, rule: impl FnOnce(&mut Self)) {
        self.blocks.push(keyword);
        let in_quantifier = std::mem::take(&mut self.in_quantifier);
        rule(self);
        self.in_quantifier = in_quantifier;
        self.blocks.pop();
        if !self.eat_end(keyword) {
            self.missing_end(keyword, opened);
        }
    }

    pub fn eat_end(&mut self, keyword: SyntaxKind) -> bool {
        let found = self.at(END_KW) && self.nth_is(1, keyword) && !self.at_opening_line(1);
        if found {
            self.bump();
            self.bump_as(keyword);
        }
        found
    }

    /// Whether the next token is the `end` of a block around the one that is being closed.
    fn at_outer_end(&self) -> bool {
        let kind = self.nth(1);
        let open = self.blocks.iter().filter(|&&block| block == kind).count();
        let ends = (0..=open).take_while(|n| self.nth(2 * n) == END_KW && self.nth(2 * n + 1) == kind).count();
        self.at(END_KW) && (matches!(kind, MODULE_KW | INTERFACE_KW) || (open > 0 && ends <= open))
    }

    fn missing_end(&mut self, keyword: SyntaxKind, opened: TextRange) {
        let word = spelling(keyword);
        let ending = format!("end {word}");
        let mut diagnostic = self.expectation(&format!("`{ending}`"));
        diagnostic.code = "unclosed-block";
        let mut diagnostic = diagnostic.label(self.span(opened), format!("to close this `{word}`"));
        let pairs = self.tokens()[..self.position()].windows(2).rev();
        let mut inside = pairs.take_while(|pair| pair[0].range.start() > opened.start());
        if keyword == IF_KW && inside.any(|pair| (pair[0].kind, pair[1].kind) == (ELSE_KW, IF_KW)) {
            diagnostic =
                diagnostic.hint("`else if` opens a second `if`, with an `end if` of its own; `elseif` does not");
        }
        if self.at(ASSIGN) {
            diagnostic = diagnostic.hint("names are defined in `let x := ... in ... end let`");
        }
        let is_fused = self.at(IDENT) && self.nth_text(0).strip_prefix("end") == Some(word);
        if is_fused || (self.at(END_KW) && !self.at_outer_end()) {
            let next = self.nth(1);
            let is_near = next == IDENT && potok_syntax::nearest(self.nth_text(1), [word]).is_some();
            let start = self.position();
            self.bump_as(END_KW);
            if !is_fused && (is_near || (BLOCKS.contains(next) && !self.at_new_line())) {
                self.bump_as(keyword);
            }
            let span = self.span(self.range_from(start));
            let edit = TextEdit::replace(span.range, &ending);
            self.structure_mistake(Diagnostic { span, ..diagnostic }.fix(format!("Write `{ending}`"), vec![edit]));
        } else if self.at_anchor() {
            let edit = TextEdit::insert(self.previous_end(), format!(" {ending}"));
            self.structure_mistake(diagnostic.fix(format!("Insert `{ending}`"), vec![edit]));
        } else {
            self.structure_mistake(diagnostic);
            self.skip_until(|p| p.at(END_KW) || p.at(EOF));
            self.eat_end(keyword);
        }
    }

    /// Members with `;` between them and perhaps after the last, for as long as `at_member`.
    pub fn semicolons(&mut self, at_member: impl Fn(&Self) -> bool, mut member: impl FnMut(&mut Self)) {
        self.awaiting(set![SEMICOLON], |p| {
            loop {
                let start = p.position();
                member(p);
                if !p.at_anchor() && !at_member(p) && p.at_junk_before(SEMICOLON) {
                    p.expected("`;`");
                    p.skip_until(Self::at_anchor);
                }
                let is_separated = p.eat(SEMICOLON);
                if p.at(COMMA) && p.position() > start {
                    p.miswritten(1, SEMICOLON);
                } else if !at_member(p) || p.position() == start {
                    break;
                } else if !is_separated {
                    p.mendable(spellings::NO_SEPARATOR, TextRange::empty(p.previous_end()), ";");
                }
            }
        });
    }

    /// Whether `kind` is the first anchor ahead.
    fn at_junk_before(&self, kind: SyntaxKind) -> bool {
        let ahead = std::iter::successors(Some(0), |&at| Some(self.past(at))).take(12).map(|at| self.nth(at));
        ahead.into_iter().find(|&found| found == ASSIGN || self.anchors.contains(found)) == Some(kind)
    }
}
