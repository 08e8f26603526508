//! Builds a tree from what a parser did, and puts the hidden tokens back.
//!
//! Invariant: but for the root, no node begins or ends with a hidden token.

use rowan::{GreenNode, GreenToken, NodeOrToken};
use rustc_hash::FxHashMap;

use super::{Event, Kind, Token};

/// A finished parse. Its events describe one node, the root.
pub struct Events<'a, K> {
    pub(super) text: &'a str,
    pub(super) tokens: &'a [Token<K>],
    pub(super) events: Vec<Event<K>>,
}

struct Builder<'a, K, F> {
    text: &'a str,
    rest: &'a [Token<K>],
    children: Vec<NodeOrToken<GreenNode, GreenToken>>,
    /// Each open node's kind, and where its children begin.
    open: Vec<(K, usize)>,
    shared: FxHashMap<(u16, &'a str), GreenToken>,
    expand: F,
}

impl<K: Kind> Events<'_, K> {
    /// `expand` may give a node for a hidden token, as for a comment that has a grammar of its own.
    pub fn build(mut self, expand: impl FnMut(Token<K>) -> Option<GreenNode>) -> GreenNode {
        debug_assert!(self.tokens.is_sorted_by(|left, right| left.range.end() == right.range.start()));
        let (children, open, shared) = Default::default();
        let mut builder = Builder { text: self.text, rest: self.tokens, children, open, shared, expand };
        let mut kinds = Vec::new();
        for index in 0..self.events.len() {
            match self.events[index] {
                Event::Start { .. } => {
                    let mut at = index;
                    while let Event::Start { kind, parent } = std::mem::replace(&mut self.events[at], Event::Nothing) {
                        kinds.extend(kind);
                        at += parent as usize;
                    }
                    if index > 0 && builder.at_hidden() && holds_token(&self.events[index + 1..], kinds.len()) {
                        builder.hidden();
                    }
                    let start = builder.children.len();
                    builder.open.extend(kinds.drain(..).rev().map(|kind| (kind, start)));
                }
                Event::Token(kind) => {
                    builder.hidden();
                    builder.token(kind);
                }
                Event::Finish if builder.open.len() > 1 => {
                    let node = builder.close();
                    builder.children.push(node.into());
                }
                Event::Finish | Event::Nothing => {}
            }
        }
        while let Some(token) = builder.rest.first() {
            if token.kind.is_hidden() { builder.hidden() } else { builder.token(token.kind) }
        }
        builder.close()
    }
}

/// Whether a token comes before the `open` nodes that were just started are all finished.
fn holds_token<K>(events: &[Event<K>], mut open: usize) -> bool {
    for event in events {
        match event {
            _ if open == 0 => break,
            Event::Token(_) => return true,
            Event::Start { kind: Some(_), .. } => open += 1,
            Event::Finish => open -= 1,
            _ => {}
        }
    }
    false
}

impl<K: Kind, F: FnMut(Token<K>) -> Option<GreenNode>> Builder<'_, K, F> {
    fn at_hidden(&self) -> bool {
        self.rest.first().is_some_and(|token| token.kind.is_hidden())
    }

    fn hidden(&mut self) {
        while self.at_hidden() {
            match (self.expand)(self.rest[0]) {
                Some(node) => {
                    self.children.push(node.into());
                    self.rest = &self.rest[1..];
                }
                None => self.token(self.rest[0].kind),
            }
        }
    }

    fn token(&mut self, kind: K) {
        let text = &self.text[self.rest[0].range];
        let token = self.shared.entry((kind.raw().0, text)).or_insert_with(|| GreenToken::new(kind.raw(), text));
        self.children.push(token.clone().into());
        self.rest = &self.rest[1..];
    }

    fn close(&mut self) -> GreenNode {
        let (kind, start) = self.open.pop().unwrap_or((K::ERROR, 0));
        GreenNode::new(kind.raw(), self.children.drain(start..))
    }
}
