//! The local names in sight. Finding one takes the same time however many there are.

use std::hash::Hasher;
use std::ops::Deref;

use rustc_hash::{FxHashMap, FxHasher};
use smallvec::SmallVec;

use crate::dialect::Dialect;
use crate::hir::LocalId;
use crate::names::Name;

#[derive(Clone, Default)]
pub(super) struct Sight {
    /// Innermost last.
    names: Vec<(Name, LocalId)>,
    /// Their positions, by a hash that ignores letter case.
    positions: FxHashMap<u64, SmallVec<[usize; 2]>>,
}

fn hash(name: &str) -> u64 {
    let mut hasher = FxHasher::default();
    name.bytes().for_each(|byte| hasher.write_u8(byte.to_ascii_lowercase()));
    hasher.finish()
}

impl Deref for Sight {
    type Target = [(Name, LocalId)];

    fn deref(&self) -> &Self::Target {
        &self.names
    }
}

impl Sight {
    pub fn push(&mut self, named: (Name, LocalId)) {
        self.positions.entry(hash(&named.0)).or_default().push(self.names.len());
        self.names.push(named);
    }

    pub fn extend(&mut self, names: impl IntoIterator<Item = (Name, LocalId)>) {
        names.into_iter().for_each(|named| self.push(named));
    }

    pub fn split_off(&mut self, from: usize) -> Vec<(Name, LocalId)> {
        let gone = self.names.split_off(from.min(self.names.len()));
        gone.iter().for_each(|(name, _)| _ = self.positions.get_mut(&hash(name)).and_then(SmallVec::pop));
        gone
    }

    pub fn truncate(&mut self, from: usize) {
        self.split_off(from);
    }

    /// Those from number `from` on that are spelled `name`, innermost last.
    pub fn named(
        &self,
        name: &str,
        dialect: Dialect,
        from: usize,
    ) -> impl DoubleEndedIterator<Item = &(Name, LocalId)> {
        let positions =
            self.positions.get(&hash(name)).map_or(&[][..], |it| &it[it.partition_point(|&at| at < from)..]);
        positions.iter().map(|&at| &self.names[at]).filter(move |(known, _)| dialect.same_name(known, name))
    }
}
