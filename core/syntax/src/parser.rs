//! What every language's parser is built on.
//!
//! A grammar moves a [`Parser`] over tokens and marks nodes; [`Parser::finish`] gives the [`Events`] from which the
//! tree is built. Invariant: the tree holds every token, so it prints back byte for byte.

mod kinds;
mod tree;

use text_size::{TextRange, TextSize};
pub use tree::Events;

use crate::{Diagnostic, SourceFile, Span};

/// How deeply a grammar may recurse.
const MAX_NESTING: u32 = 1000;
/// How high a tree may grow, as one of a long chain of operators does. Dropping a tree recurses.
const MAX_HEIGHT: u32 = 10_000;
/// Until this many tokens have been accepted after a mistake, another is taken for an echo of it.
const QUIET_TOKENS: usize = 3;

/// A language's kinds of tokens and nodes.
pub trait Kind: Copy + Eq {
    const EOF: Self;
    /// The node that holds text which was skipped.
    const ERROR: Self;

    fn raw(self) -> rowan::SyntaxKind;

    /// Whether the grammar does not see tokens of this kind.
    fn is_hidden(self) -> bool;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token<K> {
    pub kind: K,
    pub range: TextRange,
}

/// A set of the first 128 kinds.
#[derive(Clone, Copy, Debug, Default)]
pub struct TokenSet(u128);

impl TokenSet {
    pub const fn of(raw_kinds: &[u16]) -> TokenSet {
        let (mut bits, mut index) = (0, 0);
        while index < raw_kinds.len() {
            bits |= 1 << raw_kinds[index];
            index += 1;
        }
        TokenSet(bits)
    }

    pub const fn union(self, other: TokenSet) -> TokenSet {
        TokenSet(self.0 | other.0)
    }

    pub fn contains(self, kind: impl Kind) -> bool {
        self.0.checked_shr(kind.raw().0.into()).is_some_and(|bits| bits & 1 == 1)
    }
}

#[derive(Clone, Copy)]
enum Event<K> {
    /// A node with no kind is left out, and its children go to its parent. `parent` is the distance to a node that
    /// was started later but holds this one, or 0.
    Start {
        kind: Option<K>,
        parent: u32,
    },
    Token(K),
    Finish,
    Nothing,
}

/// A node that has been started.
#[must_use]
pub struct Marker {
    event: u32,
    token: u32,
    siblings_height: u32,
}

/// A node that has been finished.
#[derive(Clone, Copy)]
pub struct Done<K> {
    pub kind: K,
    start: u32,
    finish: u32,
    token: u32,
    height: u32,
}

pub struct Parser<'a, K> {
    file: &'a SourceFile,
    text: &'a str,
    all: &'a [Token<K>],
    tokens: Vec<Token<K>>,
    position: usize,
    /// Tokens from here on read as the end of the text.
    limit: usize,
    events: Vec<Event<K>>,
    diagnostics: Vec<Diagnostic>,
    mistakes: usize,
    quiet_until: usize,
    last_mistake_line: Option<usize>,
    nesting: u32,
    height: u32,
}

impl<'a, K: Kind> Parser<'a, K> {
    /// `all` has the hidden tokens too. `classify` may give a visible token another kind.
    pub fn new(file: &'a SourceFile, all: &'a [Token<K>], classify: impl Fn(K) -> K) -> Self {
        let mut tokens = Vec::with_capacity(all.len());
        let visible = all.iter().filter(|token| !token.kind.is_hidden());
        tokens.extend(visible.map(|token| Token { kind: classify(token.kind), ..*token }));
        Parser {
            file,
            text: file.text(),
            all,
            position: 0,
            limit: tokens.len(),
            events: Vec::with_capacity(tokens.len() * 4),
            tokens,
            diagnostics: Vec::new(),
            mistakes: 0,
            quiet_until: 0,
            last_mistake_line: None,
            nesting: 0,
            height: 0,
        }
    }

    pub fn finish(self) -> (Events<'a, K>, Vec<Diagnostic>) {
        (Events { text: self.text, tokens: self.all, events: self.events }, self.diagnostics)
    }

    /// The visible tokens, which [`Parser::position`] indexes.
    pub fn tokens(&self) -> &[Token<K>] {
        &self.tokens
    }

    pub fn source(&self) -> &'a SourceFile {
        self.file
    }

    pub fn position(&self) -> usize {
        self.position
    }

    #[inline]
    pub fn nth(&self, n: usize) -> K {
        if self.position + n < self.limit { self.tokens[self.position + n].kind } else { K::EOF }
    }

    #[inline]
    pub fn current(&self) -> K {
        self.nth(0)
    }

    #[inline]
    pub fn at(&self, kind: K) -> bool {
        self.current() == kind
    }

    #[inline]
    pub fn at_any(&self, set: TokenSet) -> bool {
        set.contains(self.current())
    }

    pub fn nth_range(&self, n: usize) -> TextRange {
        self.tokens.get(self.position + n).map_or_else(|| TextRange::empty(self.previous_end()), |token| token.range)
    }

    pub fn range(&self) -> TextRange {
        self.nth_range(0)
    }

    pub fn nth_text(&self, n: usize) -> &'a str {
        &self.text[self.nth_range(n)]
    }

    pub fn previous_text(&self) -> &'a str {
        self.position.checked_sub(1).map_or("", |previous| &self.text[self.tokens[previous].range])
    }

    pub fn previous_end(&self) -> TextSize {
        match self.position.checked_sub(1) {
            Some(previous) => self.tokens[previous].range.end(),
            None => self.all.last().filter(|_| self.tokens.is_empty()).map_or(0.into(), |token| token.range.end()),
        }
    }

    /// From the token at `position` to the last one taken.
    pub fn range_from(&self, position: usize) -> TextRange {
        let end = self.previous_end();
        TextRange::new(self.tokens.get(position).map_or(end, |token| token.range.start().min(end)), end)
    }

    pub fn range_of(&self, node: Done<K>) -> TextRange {
        self.range_from(node.token as usize)
    }

    pub fn span(&self, range: TextRange) -> Span {
        self.file.span(range)
    }

    /// Whether a line ends between the last token taken and the next.
    pub fn at_new_line(&self) -> bool {
        self.text[TextRange::new(self.previous_end(), self.range().start())].contains(['\n', '\r'])
    }

    /// The same for the `n`th token, after the first.
    pub fn nth_begins_line(&self, n: usize) -> bool {
        let (before, token) = (self.nth_range(n.saturating_sub(1)), self.nth_range(n));
        self.text.get(before.end().into()..token.start().into()).is_some_and(|gap| gap.contains(['\n', '\r']))
    }

    pub fn at_first_column(&self) -> bool {
        let before = &self.text[TextRange::up_to(self.range().start())];
        before.is_empty() || before.ends_with(['\n', '\r'])
    }

    /// Takes the next token, if there is one.
    #[inline]
    pub fn bump(&mut self) -> TextRange {
        self.bump_as(self.current())
    }

    /// Takes the next token as one of another kind, as a name that is a keyword here.
    #[inline]
    pub fn bump_as(&mut self, kind: K) -> TextRange {
        let range = self.range();
        if self.position < self.limit {
            self.events.push(Event::Token(kind));
            self.position += 1;
        }
        range
    }

    #[inline]
    pub fn eat(&mut self, kind: K) -> bool {
        let found = self.at(kind);
        if found {
            self.bump();
        }
        found
    }

    #[inline]
    pub fn start(&mut self) -> Marker {
        self.events.push(Event::Start { kind: None, parent: 0 });
        let siblings_height = std::mem::take(&mut self.height);
        Marker { event: self.events.len() as u32 - 1, token: self.position as u32, siblings_height }
    }

    /// Starts a node whose first child is `child`, the node that was finished last.
    pub fn wrap(&mut self, child: Done<K>) -> Marker {
        let marker = Marker { token: child.token, ..self.start() };
        if let Event::Start { parent, .. } = &mut self.events[child.start as usize] {
            *parent = marker.event - child.start;
        }
        self.height = child.height;
        if child.height >= MAX_HEIGHT {
            self.halt(format!("this chain is too long: the limit is about {MAX_HEIGHT} operators"));
        }
        marker
    }

    #[inline]
    pub fn complete(&mut self, marker: Marker, kind: K) -> Done<K> {
        self.events.push(Event::Finish);
        let height = self.height + 1;
        self.height = height.max(marker.siblings_height);
        let finish = self.events.len() as u32 - 1;
        let node = Done { kind, start: marker.event, finish, token: marker.token, height };
        self.set_kind(node, Some(kind));
        node
    }

    /// Gives a finished node another kind, or with `None` puts its children in its place.
    pub fn set_kind(&mut self, node: Done<K>, new: Option<K>) {
        if let Event::Start { kind, .. } = &mut self.events[node.start as usize] {
            *kind = new;
        }
        if new.is_none() {
            self.events[node.finish as usize] = Event::Nothing;
        }
    }

    /// Runs a recursive rule, unless the text is nested too deeply. Then the text seems to end until
    /// [`Parser::resume`].
    pub fn nested<G: AsMut<Self>, T>(grammar: &mut G, rule: impl FnOnce(&mut G) -> T) -> T {
        let parser = grammar.as_mut();
        parser.nesting += 1;
        if parser.nesting > MAX_NESTING && !parser.is_halted() {
            parser.halt("this is nested too deeply".to_owned());
        }
        let result = stacker::maybe_grow(64 << 10, 1 << 20, || rule(grammar));
        grammar.as_mut().nesting -= 1;
        result
    }

    fn halt(&mut self, message: String) {
        if !self.is_halted() {
            let diagnostic = Diagnostic::error("too-deep", self.span(self.range()), message);
            self.diagnostics.push(diagnostic.hint("give the inner parts names of their own"));
            self.mistakes += 1;
            self.limit = 0;
        }
    }

    fn is_halted(&self) -> bool {
        self.limit < self.tokens.len()
    }

    /// Goes on after text that was too deep.
    pub fn resume(&mut self) {
        self.limit = self.tokens.len();
    }

    /// Reports something that leaves the parser sure of its place.
    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    /// Reports that the text does not fit the grammar, unless that may follow from the last such mistake.
    pub fn mistake(&mut self, diagnostic: Diagnostic) {
        let line = Some(self.file.line_of(diagnostic.span.range.start()));
        if self.position >= self.quiet_until && line != self.last_mistake_line && !self.is_halted() {
            self.diagnostics.push(diagnostic);
        }
        self.last_mistake_line = line;
        self.known_mistake();
    }

    /// Notes a mistake that has its message already.
    pub fn known_mistake(&mut self) {
        self.mistakes += 1;
        self.quiet_until = self.position + QUIET_TOKENS;
    }

    /// How many there have been, reported or not.
    pub fn mistakes(&self) -> usize {
        self.mistakes
    }

    /// Where something is missing: at the next token, or at the end of the line if that has no more.
    pub fn gap(&self) -> TextRange {
        if self.position > 0 && self.at_new_line() { TextRange::empty(self.previous_end()) } else { self.range() }
    }
}
