//! What the builders of diagrams look things up in, so that a diagram costs the same in a file of any length.

use std::cmp::Reverse;
use std::hash::{Hash, Hasher};

use potok_syntax::{Diagnostic, TextRange, TextSize};
use rustc_hash::{FxHashMap, FxHasher};

use super::{Canvas, CanvasKey, NodeKey};

/// A path of unnamed nodes that is longer than this is replaced by its hash.
const LONGEST_KEY: usize = 96;

/// Hands out keys that differ: the second that is wished for as `a` is `a#2`.
#[derive(Default)]
pub struct Namesakes(FxHashMap<String, usize>);

impl Namesakes {
    fn spell(&mut self, wish: &str) -> String {
        let mut key = wish.to_owned();
        while self.0.contains_key(&key) {
            let count = self.0.entry(wish.to_owned()).or_default();
            *count += 1;
            key = format!("{wish}#{count}");
        }
        self.0.insert(key.clone(), 1);
        key
    }

    pub fn canvas(&mut self, name: &str) -> CanvasKey {
        CanvasKey::new(self.spell(name))
    }

    pub fn node(&mut self, wish: &str) -> NodeKey {
        if wish.len() <= LONGEST_KEY {
            return NodeKey::new(self.spell(wish));
        }
        let mut hasher = FxHasher::default();
        wish.hash(&mut hasher);
        NodeKey::new(self.spell(&format!("~{:x}", hasher.finish())))
    }
}

/// The canvases of a file in source order, each with what its language needs to draw it.
pub struct Canvases<T> {
    all: Vec<(Canvas, T)>,
    by_key: FxHashMap<CanvasKey, usize>,
}

impl<T> FromIterator<(Canvas, T)> for Canvases<T> {
    fn from_iter<I: IntoIterator<Item = (Canvas, T)>>(canvases: I) -> Canvases<T> {
        let all: Vec<(Canvas, T)> = canvases.into_iter().collect();
        Canvases { by_key: all.iter().enumerate().map(|(at, it)| (it.0.key.clone(), at)).collect(), all }
    }
}

impl<T> Canvases<T> {
    pub fn get(&self, key: &CanvasKey) -> Option<&(Canvas, T)> {
        self.by_key.get(key).map(|&at| &self.all[at])
    }

    pub fn all(&self) -> &[(Canvas, T)] {
        &self.all
    }

    pub fn listed(&self) -> Vec<Canvas> {
        self.all.iter().map(|it| it.0.clone()).collect()
    }
}

/// Those inside `range`, of one file's diagnostics in source order.
pub fn diagnostics_in(sorted: &[Diagnostic], range: TextRange) -> impl Iterator<Item = &Diagnostic> {
    let later = &sorted[sorted.partition_point(|it| it.span.range.start() < range.start())..];
    let begun = later.iter().take_while(move |it| it.span.range.start() <= range.end());
    begun.filter(move |it| range.contains_range(it.span.range))
}

/// Stretches of text, which may nest, each with its owner.
pub struct Stretches<T> {
    /// By their starts, the longest first.
    all: Vec<(TextRange, T)>,
    by_end: Vec<usize>,
    /// For each, the nearest before it that ends later.
    outer: Vec<Option<usize>>,
}

impl<T> FromIterator<(TextRange, T)> for Stretches<T> {
    fn from_iter<I: IntoIterator<Item = (TextRange, T)>>(stretches: I) -> Stretches<T> {
        let mut all: Vec<(TextRange, T)> = stretches.into_iter().collect();
        all.sort_by_key(|it| (it.0.start(), Reverse(it.0.len())));
        let mut by_end: Vec<usize> = (0..all.len()).collect();
        by_end.sort_by_key(|&at| (all[at].0.end(), all[at].0.len()));
        let mut outer: Vec<Option<usize>> = Vec::new();
        for (at, (range, _)) in all.iter().enumerate() {
            let mut before = std::iter::successors(at.checked_sub(1), |&it| outer[it]);
            outer.push(before.find(|&it| all[it].0.end() > range.end()));
        }
        Stretches { all, by_end, outer }
    }
}

impl<T> Stretches<T> {
    /// The owner of the innermost one around `range`; of equal ones, the first.
    pub fn around(&self, range: TextRange) -> Option<&T> {
        let last = self.all.partition_point(|it| it.0.start() <= range.start()).checked_sub(1);
        let at = std::iter::successors(last, |&it| self.outer[it]).find(|&it| self.all[it].0.contains_range(range))?;
        self.all[..=at].iter().rev().take_while(|it| it.0 == self.all[at].0).last().map(|it| &it.1)
    }

    /// Those that start at `offset` or later: the nearest first, and of those the longest.
    pub fn after(&self, offset: TextSize) -> impl Iterator<Item = &(TextRange, T)> {
        self.all[self.all.partition_point(|it| it.0.start() < offset)..].iter()
    }

    /// Those that end at `offset` or earlier: the nearest first, and of those the longest.
    pub fn before(&self, offset: TextSize) -> impl Iterator<Item = &(TextRange, T)> {
        let count = self.by_end.partition_point(|&at| self.all[at].0.end() <= offset);
        self.by_end[..count].iter().rev().map(|&at| &self.all[at])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_differ_even_from_a_wish_that_looks_numbered() {
        let mut keys = Namesakes::default();
        assert_eq!(["a", "a#2", "a", "a"].map(|wish| keys.node(wish).to_string()), ["a", "a#2", "a#3", "a#4"]);
    }

    #[test]
    fn the_innermost_stretch_owns_a_place() {
        let range = |start: u32, end: u32| TextRange::new(start.into(), end.into());
        let all: Stretches<char> = [(range(2, 4), 'b'), (range(0, 9), 'a'), (range(5, 7), 'c')].into_iter().collect();
        let owners = [range(2, 3), range(3, 6), range(7, 8), range(8, 10)].map(|it| all.around(it).copied());
        assert_eq!(owners, [Some('b'), Some('a'), Some('a'), None]);
        assert_eq!((all.after(4.into()).next().unwrap().1, all.before(5.into()).next().unwrap().1), ('c', 'b'));
    }
}
