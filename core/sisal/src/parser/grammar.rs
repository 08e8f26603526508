//! The state of one reading of a text, and the rules that all the others use.

use std::ops::{Deref, DerefMut};

use potok_syntax::parser::{Events, Parser, TokenSet};
use potok_syntax::{Diagnostic, SourceFile, TextRange};
use rustc_hash::{FxHashMap, FxHashSet};

use super::known::Known;
use super::spellings::{self, Spelling, Use};
use crate::dialect::Dialect;
use crate::lexer::Token;
use crate::syntax::SyntaxKind::{self, *};

pub(super) type Done = potok_syntax::parser::Done<SyntaxKind>;

pub(super) struct Grammar<'a> {
    parser: Parser<'a, SyntaxKind>,
    pub dialect: Dialect,
    pub known: Known,
    /// For each opening bracket, how far ahead its partner is, or 0.
    partners: Vec<u32>,
    spellings: Vec<Use>,
    /// The names that the current item has bound, in any scope.
    pub values: FxHashSet<&'a str>,
    /// Names that were called while no function had them; kept only in a file with no header.
    pub early_calls: Option<FxHashMap<&'a str, Option<TextRange>>>,
    /// The tokens that the constructs around this place wait for.
    pub anchors: TokenSet,
    /// The keywords of the open blocks, outermost first.
    pub blocks: Vec<SyntaxKind>,
    /// The count of mistakes when the current item began.
    pub mistakes_before_item: usize,
    /// Text between items was skipped. It may have been a header, which says whether functions have bodies.
    pub may_lack_header: bool,
    pub is_cut_short: bool,
    pub in_pragma: bool,
    /// The text is an expression list, so no item can begin in it.
    pub is_fragment: bool,
    /// A bare `:` separates here, and is no cast.
    pub in_quantifier: bool,
}

pub(super) struct Reading<'a> {
    pub events: Events<'a, SyntaxKind>,
    pub diagnostics: Vec<Diagnostic>,
    pub spellings: Vec<Use>,
    pub known: Known,
    pub dialect: Dialect,
}

/// Unlike through `DerefMut`, the argument of these may borrow the grammar.
impl Grammar<'_> {
    pub(super) fn report(&mut self, diagnostic: Diagnostic) {
        self.deref_mut().report(diagnostic);
    }

    pub(super) fn mistake(&mut self, diagnostic: Diagnostic) {
        // A spelling just before a mistake is most likely a part of it, and must not choose the dialect.
        let end = self.previous_end();
        self.spellings.pop_if(|found| found.range.end() == end);
        self.deref_mut().mistake(diagnostic);
    }
}

impl<'a> Deref for Grammar<'a> {
    type Target = Parser<'a, SyntaxKind>;

    fn deref(&self) -> &Self::Target {
        &self.parser
    }
}

impl DerefMut for Grammar<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.parser
    }
}

impl<'a> AsMut<Parser<'a, SyntaxKind>> for Grammar<'a> {
    fn as_mut(&mut self) -> &mut Parser<'a, SyntaxKind> {
        &mut self.parser
    }
}

fn partners(tokens: &[Token]) -> Vec<u32> {
    let mut partners = vec![0; tokens.len()];
    let mut open: Vec<usize> = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        let opener = match token.kind {
            R_PAREN => L_PAREN,
            R_BRACKET => L_BRACKET,
            kind => {
                open.extend(matches!(kind, L_PAREN | L_BRACKET).then_some(index));
                continue;
            }
        };
        if let Some(unclosed) = open.iter().rev().take(2).position(|&start| tokens[start].kind == opener) {
            let start = open[open.len() - 1 - unclosed];
            partners[start] = (index - start) as u32;
            open.truncate(open.len() - 1 - unclosed);
        }
    }
    partners
}

impl<'a> Grammar<'a> {
    pub fn new(file: &'a SourceFile, tokens: &'a [Token], dialect: Dialect, known: Known) -> Self {
        let classify = |kind: SyntaxKind| if kind.is_keyword() && !dialect.reserves(kind) { IDENT } else { kind };
        let parser = Parser::new(file, tokens, classify);
        let spelled = |token: &Token| match token.kind {
            _ if dialect.is_classic() => None,
            DIRECTIVE => Some(spellings::DIRECTIVE_LINE),
            BLOCK_COMMENT if file.text()[token.range].starts_with("/?") => Some(spellings::QUESTION_COMMENT),
            _ => None,
        };
        let uses =
            tokens.iter().filter_map(|token| Some(Use { spelling: spelled(token)?, range: token.range, mend: None }));
        Grammar {
            partners: partners(parser.tokens()),
            parser,
            dialect,
            known,
            spellings: uses.collect(),
            values: FxHashSet::default(),
            early_calls: None,
            anchors: set![EOF, END_KW],
            blocks: Vec::new(),
            mistakes_before_item: 0,
            may_lack_header: false,
            is_cut_short: false,
            in_pragma: false,
            is_fragment: false,
            in_quantifier: false,
        }
    }

    pub fn finish(self) -> Reading<'a> {
        let (events, diagnostics) = self.parser.finish();
        Reading { events, diagnostics, spellings: self.spellings, known: self.known, dialect: self.dialect }
    }

    pub fn node(&mut self, kind: SyntaxKind, rule: impl FnOnce(&mut Self)) -> Done {
        let marker = self.start();
        rule(self);
        self.complete(marker, kind)
    }

    /// Runs `rule` while this construct waits for `anchors`.
    pub fn awaiting<T>(&mut self, anchors: TokenSet, rule: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.anchors;
        self.anchors = outer.union(anchors);
        let result = rule(self);
        self.anchors = outer;
        result
    }

    /// `rule` (`,` `rule`)*
    pub fn commas(&mut self, mut rule: impl FnMut(&mut Self)) {
        rule(self);
        while self.eat(COMMA) {
            rule(self);
        }
    }

    /// The token after the `n`th, or after its partner if it is an opening bracket.
    pub fn past(&self, n: usize) -> usize {
        n + 1 + self.partners.get(self.position() + n).map_or(0, |&distance| distance as usize)
    }

    /// The tokens between the bracket at `n` and its partner, leaving out what inner brackets hold.
    pub fn inside(&self, n: usize) -> impl Iterator<Item = usize> {
        let close = self.past(n) - 1;
        std::iter::successors(Some(n + 1), |&at| Some(self.past(at))).take_while(move |&at| at < close)
    }

    /// Whether the `n`th token is this keyword, or a name spelled like it.
    pub fn nth_is(&self, n: usize, keyword: SyntaxKind) -> bool {
        self.nth(n) == keyword
            || (self.nth(n) == IDENT && !self.dialect.is_classic() && Some(self.nth_text(n)) == keyword.text())
    }

    /// For a place where no name could stand.
    pub fn eat_word(&mut self, keyword: SyntaxKind) -> Option<TextRange> {
        self.nth_is(0, keyword).then(|| self.bump_as(keyword))
    }

    /// Notes a spelling, unless it may come of a misreading.
    pub fn spelled(&mut self, spelling: &'static Spelling, range: TextRange) {
        self.mendable(spelling, range, None);
    }

    pub fn mendable(&mut self, spelling: &'static Spelling, range: TextRange, mend: impl Into<Option<&'static str>>) {
        if self.dialect.is_classic() {
            if std::ptr::eq(spelling, spellings::NO_SEPARATOR) {
                self.missing_semicolon();
            }
        } else if self.mistakes() == self.mistakes_before_item {
            self.spellings.push(Use { spelling, range, mend: mend.into() });
        }
    }

    /// Takes a keyword that only one dialect has here.
    pub fn eat_spelled(&mut self, keyword: SyntaxKind, spelling: &'static Spelling) -> bool {
        self.eat_word(keyword).inspect(|&range| self.spelled(spelling, range)).is_some()
    }

    /// Whether the `n`th token is a name, or a keyword that the text around it shows to be meant for one.
    pub fn nth_is_name(&self, n: usize) -> bool {
        let kind = self.nth(n);
        let is_never_name = matches!(kind, END_KW | ELSE_KW | OPERATION_KW | TRUE_KW | FALSE_KW | NIL_KW | ERROR_KW);
        kind == IDENT || (kind.is_keyword() && !is_never_name && matches!(self.nth(n + 1), COLON | ASSIGN))
    }

    pub fn name(&mut self, what: &str) -> Option<&'a str> {
        self.word(NAME, what)
    }

    pub fn name_ref(&mut self, what: &str) -> Option<&'a str> {
        self.word(NAME_REF, what)
    }

    pub fn value_name(&mut self) {
        let name = self.name("a name");
        self.values.extend(name);
    }

    fn word(&mut self, kind: SyntaxKind, what: &str) -> Option<&'a str> {
        let (text, span) = (self.nth_text(0), self.span(self.range()));
        let is_meant_as_name = || !self.at_any(self.anchors) && !self.at_new_line() && self.current().is_keyword();
        if self.at(IDENT) {
            if self.dialect.is_classic() {
                self.check_classic_name(kind);
            } else if text == "_" && !self.in_pragma {
                let diagnostic = Diagnostic::error("reserved-word", span, "`_` alone is not a name");
                self.report(diagnostic.hint("it stands for the result in a pragma; a name may begin with it"));
            }
        } else if self.nth_is_name(0) || is_meant_as_name() {
            let message = format!("`{text}` is a keyword of {}, so it cannot be a name", self.dialect.title());
            let diagnostic = Diagnostic::error("reserved-word", span, message);
            if !self.values.contains(text) {
                self.mistake(diagnostic.hint(format!("choose another name, such as `{text}_`")));
            }
        } else {
            self.expected(what);
            return None;
        }
        self.node(kind, |p| _ = p.bump_as(IDENT));
        Some(text)
    }

    /// (NameRef `.`)? NameRef
    pub fn path(&mut self, what: &str, may_have_module: bool) -> Option<&'a str> {
        let marker = self.start();
        let mut name = self.name_ref(what);
        if may_have_module && self.at(DOT) && self.nth(1) != L_BRACKET {
            self.bump();
            name = self.name_ref(what);
        }
        self.complete(marker, PATH);
        name
    }

    /// Whether the `n`th token is a name that may well be a type's, and is no value's.
    pub fn nth_names_type(&self, n: usize) -> bool {
        let name = self.nth_text(n);
        let is_possible = self.known.has_parameters(name).is_some() || self.known.has_imports;
        self.nth(n) == IDENT && is_possible && !self.values.contains(name)
    }
}
