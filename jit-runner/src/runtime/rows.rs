//! Overwrites a matrix row by row. A piece has three words: whether it has failed, the array that it writes to, and how
//! many elements at the start of its row it has passed over.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::objects::Cells;
use super::{Object, Word, at};

/// The word at which the elements of a matrix begin.
const START: usize = at::DIMS + 4;

pub(super) struct Rows<'a> {
    matrix: Object,
    /// Otherwise the matrix is new, and is written directly.
    is_reused: bool,
    length: usize,
    /// Other rows read these, so they wait.
    shared: &'a [Word],
    waiting: Mutex<Vec<(usize, Vec<Word>)>>,
}

impl Rows<'_> {
    /// `target` has the matrix, whether it is reused, the count of the shared rows, and their numbers.
    pub fn new(target: Cells, length: u64) -> Self {
        let head = target.slice(3);
        let shared = &target.slice(3 + head[2] as usize)[3..];
        Rows {
            matrix: Object(head[0]),
            is_reused: head[1] != 0,
            length: length as usize,
            shared,
            waiting: Mutex::default(),
        }
    }

    pub fn make(
        &self,
        rows: Range<u64>,
        words: &mut [Word],
        piece: impl Fn(&mut [Word], Range<u64>) -> Option<()>,
    ) -> Option<()> {
        if !self.is_reused {
            (words[1], words[2]) = (self.matrix.0, Word::MAX);
            return piece(words, rows);
        }
        let mut buffer = vec![0; self.length];
        for row in rows {
            let first = START + row as usize * self.length;
            // The address at which a matrix would begin if its row were the buffer.
            (words[1], words[2]) = (Cells::of(&mut buffer).0.wrapping_sub(8 * first as Word), 0);
            piece(words, row..row + 1)?;
            let (from, new) = (first + words[2] as usize, &buffer[words[2] as usize..]);
            if self.shared.contains(&row) {
                self.waiting.lock().unwrap_or_else(PoisonError::into_inner).push((from, new.to_vec()));
            } else {
                self.write(from, new);
            }
        }
        Some(())
    }

    fn write(&self, from: usize, new: &[Word]) {
        Cells(self.matrix.address(from) as Word).write(new);
    }

    pub fn finish(&self) {
        self.waiting
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .iter()
            .for_each(|(from, new)| self.write(*from, new));
    }
}
