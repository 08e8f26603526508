//! Which ranks hold which rows of one array. Every rank keeps the same record.

use std::collections::BTreeMap;
use std::ops::Range;

use smallvec::{SmallVec, smallvec};

/// Numbered from 0 along the first dimension.
pub type Rows = Range<u64>;

/// The rank that wrote a run of rows, and then those that have copies. Empty where every rank has them.
type Holders = SmallVec<[usize; 3]>;

/// Rows that are to be sent.
#[derive(Debug, PartialEq, Eq)]
pub struct Move {
    pub rows: Rows,
    pub from: usize,
    /// `None` for every rank.
    pub to: Option<usize>,
}

/// A part of some rows, which a rank reads without coming to hold them.
#[derive(Clone, PartialEq)]
pub struct Strip {
    pub rank: usize,
    pub rows: Rows,
    /// Numbered from 0 along the second dimension.
    pub columns: Range<u64>,
}

#[derive(Clone)]
pub struct Holdings {
    /// Those that were fetched last, if nothing has been written since.
    pub strips: Vec<Strip>,
    count: u64,
    /// By the first row of each run.
    runs: BTreeMap<u64, Holders>,
}

impl Holdings {
    /// Of an array that every rank holds whole.
    pub fn new(count: u64) -> Holdings {
        Holdings { strips: Vec::new(), count, runs: BTreeMap::from([(0, Holders::new())]) }
    }

    pub fn is_whole(&self) -> bool {
        self.runs.values().all(Holders::is_empty)
    }

    /// Makes a run begin at `row`.
    fn cut(&mut self, row: u64) {
        if let Some((_, holders)) = self.runs.range(..=row).next_back().filter(|_| row < self.count) {
            self.runs.insert(row, holders.clone());
        }
    }

    fn runs_in(&self, rows: Rows) -> impl Iterator<Item = (Rows, &Holders)> {
        let ends = self.runs.range(rows.clone()).skip(1).map(|(start, _)| *start).chain([rows.end]);
        self.runs.range(rows).zip(ends).map(|((&start, holders), end)| (start..end, holders))
    }

    pub fn held_by(&self, rank: usize) -> impl Iterator<Item = Rows> {
        self.runs_in(0..self.count).filter(move |(_, it)| it.is_empty() || it.contains(&rank)).map(|(rows, _)| rows)
    }

    /// The runs of a strip's rows that its rank lacks, each with a rank that has it.
    pub fn lacking<'a>(&'a self, strip: &'a Strip) -> impl Iterator<Item = (Rows, usize)> + 'a {
        let runs = self.runs_in(0..self.count).filter(|(_, it)| !it.is_empty() && !it.contains(&strip.rank));
        runs.map(|(run, holders)| (run.start.max(strip.rows.start)..run.end.min(strip.rows.end), holders[0]))
    }

    /// From now on only `rank` has these rows.
    pub fn write(&mut self, rows: Rows, rank: usize) {
        self.strips.clear();
        if !rows.is_empty() {
            self.cut(rows.end);
            self.runs.extract_if(rows.clone(), |_, _| true).for_each(drop);
            self.runs.insert(rows.start, smallvec![rank]);
        }
    }

    /// Adds the moves that give these rows to a rank, or to all, and counts them as done.
    pub fn fetch(&mut self, rows: Rows, to: Option<usize>, moves: &mut Vec<Move>) {
        if rows.is_empty() {
            return;
        }
        let lacks = |holders: &Holders| !holders.is_empty() && to.is_none_or(|rank| !holders.contains(&rank));
        let start = self.runs.range(..=rows.start).next_back().map_or(0, |(start, _)| *start);
        let lacking = self.runs_in(start..rows.end).filter(|(_, holders)| lacks(holders));
        let lacking: Vec<Rows> = lacking.map(|(run, _)| run.start.max(rows.start)..run.end).collect();
        for rows in lacking {
            self.cut(rows.start);
            self.cut(rows.end);
            let holders = self.runs.entry(rows.start).or_default();
            let from = holders[0];
            match to {
                Some(rank) => holders.push(rank),
                None => holders.clear(),
            }
            match moves.last_mut().filter(|last| (last.from, last.to, last.rows.end) == (from, to, rows.start)) {
                Some(last) => last.rows.end = rows.end,
                None => moves.push(Move { rows, from, to }),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_halo_is_fetched_once() {
        let (mut holdings, mut moves) = (Holdings::new(10), Vec::new());
        holdings.write(0..5, 0);
        holdings.write(5..10, 1);
        holdings.fetch(0..6, Some(0), &mut moves);
        holdings.fetch(3..6, Some(0), &mut moves);
        assert_eq!(moves, [Move { rows: 5..6, from: 1, to: Some(0) }]);
    }

    #[test]
    fn what_is_fetched_is_the_newest_version() {
        const ROWS: u64 = 12;
        let mut random = fastrand::Rng::with_seed(1);
        let (mut holdings, mut newest, mut copies) = (Holdings::new(ROWS), [0; ROWS as usize], [[0; ROWS as usize]; 3]);
        for version in 1..2000 {
            let (start, rank) = (random.u64(0..ROWS), random.usize(0..3));
            let rows = start..random.u64(start..=ROWS);
            if random.bool() {
                holdings.write(rows.clone(), rank);
                rows.for_each(|row| (newest[row as usize], copies[rank][row as usize]) = (version, version));
                continue;
            }
            let mut moves = Vec::new();
            holdings.fetch(rows.clone(), random.bool().then_some(rank), &mut moves);
            for Move { rows, from, to } in moves {
                for rank in (0..3).filter(|&rank| to.is_none_or(|to| to == rank)) {
                    rows.clone().for_each(|row| copies[rank][row as usize] = copies[from][row as usize]);
                }
            }
            let mut current = rows.chain(holdings.held_by(rank).flatten());
            assert!(current.all(|row| copies[rank][row as usize] == newest[row as usize]));
        }
    }
}
