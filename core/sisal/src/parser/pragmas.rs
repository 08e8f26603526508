//! Pragmas: comments with a grammar of their own.

use potok_syntax::{Diagnostic, SourceFile, TextEdit, TextRange, TextSize};
use rowan::GreenNode;

use super::grammar::{Done, Grammar};
use super::known::Known;
use super::spellings;
use crate::dialect::Dialect;
use crate::lexer::{self, Mode, Token};
use crate::syntax::SyntaxKind::*;

/// Every pragma, and what it says.
pub const PRAGMAS: &[(&str, &str)] = &[
    ("assert", "Checked at run time. `_` is the value of what follows; in a header, the result."),
    ("pre_assert", "Checked at run time, before what follows is computed."),
    ("post_assert", "Checked at run time, after what follows is computed. `_` is its value."),
    ("no_error", "Checked at run time: what follows is not an error value."),
    ("max_time", "Stops the run when what follows has taken this many seconds."),
    ("identity", "This initial value of a reduction changes nothing when it is joined to another."),
    ("associative", "This join of a reduction may be regrouped."),
    ("commutative", "This join of a reduction may be reordered."),
    ("parallel", "At most one test of this `case` is true."),
    ("weight", "Roughly how many cycles a call takes."),
    ("non_used", "This value is not used."),
    ("trip_count", "Roughly how many times this loop runs."),
    ("cloud_compute", "The ranks of a cluster share the loops and calls that follow."),
    ("memoize", "The results of this function are worth remembering."),
    ("timeout", "Roughly how many seconds what follows may take. It is not enforced."),
];

/// (`//$` | `/*$`) NameRef (`=` ExprList)? `*/`?
pub(super) fn parse(
    file: &SourceFile,
    range: TextRange,
    dialect: Dialect,
    known: &Known,
    diagnostics: &mut Vec<Diagnostic>,
) -> GreenNode {
    let closer = TextSize::new(if file.text()[range].starts_with("/*") { 2 } else { 0 });
    let inner = TextRange::new(range.start() + TextSize::new(3), range.end() - closer);
    let lexed = lexer::lex(file, inner, Mode::Inner);
    let mut tokens = lexed.tokens;
    tokens.insert(0, Token { kind: PRAGMA_OPEN, range: TextRange::new(range.start(), inner.start()) });
    tokens.extend((closer > 0.into()).then(|| Token { kind: PRAGMA_CLOSE, range: TextRange::at(inner.end(), closer) }));
    let mut grammar = Grammar::new(file, &tokens, dialect, known.clone());
    grammar.in_pragma = true;
    let mut is_known = false;
    grammar.node(PRAGMA, |p| is_known = p.awaiting(set![PRAGMA_CLOSE], Grammar::pragma));
    let reading = grammar.finish();
    diagnostics.extend(reading.diagnostics);
    if is_known {
        diagnostics.extend(lexed.diagnostics);
        diagnostics.extend(spellings::refusals(file, &reading.spellings, dialect, false));
    }
    reading.events.build(|_| None)
}

impl Grammar<'_> {
    /// Tells whether the pragma is a known one. An unknown one may hold anything.
    fn pragma(&mut self) -> bool {
        let opener = self.bump();
        let name = if self.at(IDENT) { self.nth_text(0) } else { "" };
        // The language's own description has this misspelling.
        let is_known = name == "commitative" || PRAGMAS.iter().any(|(known, _)| *known == name);
        if is_known {
            self.name_ref("a pragma's name");
            if self.eat(EQ) {
                self.expr_list();
            }
            if !self.at_any(self.anchors) {
                self.structure_mistake(self.expectation("`=` or the end of the pragma"));
            }
        } else {
            self.unknown_pragma(name, if name.is_empty() { opener } else { self.range() });
        }
        self.resume();
        let rest = (0..).take_while(|&n| !matches!(self.nth(n), PRAGMA_CLOSE | EOF)).count();
        if rest > 0 {
            self.node(ERROR, |p| (0..rest).for_each(|_| _ = p.bump()));
        }
        self.eat(PRAGMA_CLOSE);
        is_known
    }

    fn unknown_pragma(&mut self, name: &str, range: TextRange) {
        let message = match name {
            "" => "this pragma has no name, and is ignored".to_owned(),
            _ => format!("the pragma `{name}` is unknown, and is ignored"),
        };
        let diagnostic = Diagnostic::warning("unknown-pragma", self.span(range), message);
        self.report(match potok_syntax::nearest(name, PRAGMAS.iter().map(|(known, _)| *known)) {
            Some(near) => (diagnostic.hint(format!("did you mean `{near}`?")))
                .fix(format!("Write `{near}`"), vec![TextEdit::replace(range, near)]),
            None => diagnostic.hint("a comment that begins with `$` is a pragma; put a space before the `$` otherwise"),
        });
    }

    pub(super) fn at_quantifier(&self) -> bool {
        self.in_pragma && (self.nth_is(1, ALL_KW) || self.nth_is(1, IS_KW)) && self.nth(2) == IDENT
    }

    /// `(` (`all` | `is`) Name `:` Expr `:` Expr `)`
    pub(super) fn quantifier(&mut self) -> Done {
        self.node(QUANTIFIER, |p| {
            p.bracketed(L_PAREN, |p| {
                p.eat_word(ALL_KW).or_else(|| p.eat_word(IS_KW));
                p.value_name();
                p.in_quantifier = true;
                for _ in 0..2 {
                    p.require(COLON);
                    p.awaiting(set![COLON], Self::expr);
                }
            });
        })
    }
}
