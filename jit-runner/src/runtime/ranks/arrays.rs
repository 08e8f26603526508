//! Arrays of which a rank holds only some rows. Their elements hold no references.
//!
//! Such an array points to a twin of its layout. So the mark goes when the array is freed, and a record that is left
//! behind at its address is never read.

use std::sync::{MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::Ranks;
use crate::cluster::{Holdings, Move, Rows, Strip};
use crate::runtime::objects::Cells;
use crate::runtime::{Layout, Object, Site, Word, Worker, at};

#[derive(Default)]
pub struct Split {
    /// By the address of the array, with that of its usual layout.
    arrays: FxHashMap<Word, (Holdings, Word)>,
    /// By the address of the usual layout.
    twins: FxHashMap<Word, Box<Layout>>,
}

impl Object {
    pub(in crate::runtime) fn is_split(self) -> bool {
        !self.is_error() && self.layout().is_split
    }

    pub(super) fn row_count(self) -> u64 {
        if self.length() == 0 { 0 } else { self.get(at::DIMS + 1) }
    }

    /// Those of its rows whose subscripts are in an interval.
    pub(super) fn rows_at(self, interval: (i64, i64)) -> Rows {
        self.positions(0, interval)
    }

    /// As `rows_at`, along any dimension.
    pub(super) fn positions(self, dimension: usize, (low, high): (i64, i64)) -> Rows {
        let lower = i128::from(self.get(at::DIMS + 2 * dimension) as i64);
        let count = if self.length() == 0 { 0 } else { self.get(at::DIMS + 2 * dimension + 1) };
        let position = |index: i128| (index - lower).clamp(0, count.into()) as u64;
        position(low.into())..position(i128::from(high) + 1)
    }

    /// The bytes that have the same first two subscripts.
    pub(super) fn column_size(self) -> u64 {
        (self.length() * self.layout().size) as u64 / self.row_count() / self.get(at::DIMS + 3)
    }

    /// Where some rows begin, and their size.
    fn place_of(self, rows: &Rows) -> (Cells, usize) {
        let width = self.length() / self.row_count() as usize;
        let size = (rows.end - rows.start) as usize * width * self.layout().size;
        (Cells(self.element(rows.start as usize * width) as Word), size)
    }
}

/// Rows of an array that one rank, or every rank, is about to touch.
pub struct Need {
    pub array: Object,
    pub rows: Rows,
    pub rank: Option<usize>,
}

impl Ranks {
    fn split(&self) -> MutexGuard<'_, Split> {
        self.split.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Meets the needs, which every rank knows alike.
    pub(super) fn fetch(&self, mut needs: Vec<Need>) {
        needs.retain(|need| need.array.is_split());
        // What goes to all need not go to one as well.
        needs.sort_by_key(|need| need.rank.is_some());
        let (mut split, own) = (self.split(), Some(self.transport().rank()));
        let (mut sends, mut receives, mut moves) = (Vec::new(), Vec::new(), Vec::new());
        for Need { array, rows, rank } in &needs {
            split.arrays.entry(array.0).and_modify(|(holdings, _)| holdings.fetch(rows.clone(), *rank, &mut moves));
            for Move { rows, from, to } in moves.drain(..) {
                let (start, size) = array.place_of(&rows);
                match to {
                    None => self.transport().broadcast(from, start.bytes_mut(size)),
                    Some(to) if Some(from) == own => sends.push((to, start.bytes(size))),
                    _ if to == own => receives.push((from, start.bytes_mut(size))),
                    _ => {}
                }
            }
        }
        if !sends.is_empty() || !receives.is_empty() {
            self.transport().exchange(sends, receives);
        }
        for need in needs.iter().filter(|need| need.rank.is_none()) {
            if let Some(&(_, usual)) = split.arrays.get(&need.array.0).filter(|(holdings, _)| holdings.is_whole()) {
                need.array.set(at::LAYOUT, usual);
                split.arrays.remove(&need.array.0);
            }
        }
    }

    /// Gives each rank its strip, as a transpose needs. Every rank knows them alike.
    pub(super) fn fetch_strips(&self, array: Object, strips: Vec<Strip>) {
        let (mut split, own) = (self.split(), self.transport().rank());
        let Some((holdings, _)) = split.arrays.get_mut(&array.0).filter(|it| array.is_split() && it.0.strips != strips)
        else {
            return;
        };
        let (mut sends, mut receives) = (Vec::new(), Vec::new());
        for strip in strips.iter().filter(|strip| !strip.columns.is_empty()) {
            let [offset, end] = [strip.columns.start, strip.columns.end].map(|it| it * array.column_size());
            for (rows, from) in holdings.lacking(strip).filter(|(_, from)| own == *from || own == strip.rank) {
                for row in rows {
                    let (start, size) = (Cells(array.place_of(&(row..row + 1)).0.0 + offset), (end - offset) as usize);
                    if own == from {
                        sends.push((strip.rank, start.bytes(size)));
                    } else {
                        receives.push((from, start.bytes_mut(size)));
                    }
                }
            }
        }
        self.transport().exchange(sends, receives);
        holdings.strips = strips;
    }

    /// Notes the rows that each rank has written.
    pub(super) fn written(&self, array: Object, rows: impl Iterator<Item = (usize, Rows)>) {
        if array.row_count() == 0 {
            return;
        }
        let Split { arrays, twins } = &mut *self.split();
        if !array.is_split() {
            let usual = array.get(at::LAYOUT);
            let twin =
                twins.entry(usual).or_insert_with(|| Box::new(Layout { is_split: true, ..array.layout().clone() }));
            array.set(at::LAYOUT, std::ptr::from_ref::<Layout>(twin) as Word);
            arrays.insert(array.0, (Holdings::new(array.row_count()), usual));
        }
        arrays.entry(array.0).and_modify(|(holdings, _)| rows.for_each(|(rank, rows)| holdings.write(rows, rank)));
    }

    /// A copy of the rows that are here. It takes over the reference.
    pub(in crate::runtime) fn copy(&self, array: Object) -> Option<Object> {
        let copy = Object::allocate(array.layout(), array.length())?;
        let mut record = self.split().arrays[&array.0].clone();
        record.0.strips.clear();
        (at::LENGTH..array.layout().start()).for_each(|word| copy.set(word, array.get(word)));
        for rows in record.0.held_by(self.transport().rank()) {
            let ((from, size), (to, _)) = (array.place_of(&rows), copy.place_of(&rows));
            to.bytes_mut(size).copy_from_slice(from.bytes(size));
        }
        self.split().arrays.insert(copy.0, record);
        array.release();
        Some(copy)
    }
}

/// Gives every rank the rows that the code at `site` can touch. `cells` has its arrays, and then its given values.
pub(in crate::runtime) extern "C" fn fetch_rows(worker: &Worker, site: &Site, cells: Cells) {
    let (Some(ranks), Site::Reach(_, reach)) = (&worker.run().ranks, site) else { return };
    let (arrays, givens) = cells.slice(reach.arrays.len() + reach.givens).split_at(reach.arrays.len());
    if !arrays.iter().any(|&array| Object(array).is_split()) {
        return;
    }
    let (intervals, mut needs) = (reach.intervals(givens, (0, 0)), Vec::new());
    for (access, array) in reach.arrays.iter().zip(arrays.iter().copied().map(Object)) {
        let bounds = access.reads.iter().chain(&access.writes);
        needs.extend(bounds.map(|&bound| Need { array, rows: array.rows_at(intervals[bound]), rank: None }));
    }
    ranks.fetch(needs);
}
