//! How a parallel loop combines its reals. It depends on the number of iterations alone, so every engine and every
//! number of threads gives the same bits.
//!
//! - The terms are cut into blocks of [`BLOCK`]. Block results are combined from left to right, onto the identity.
//! - In a block, each full group of [`LANES`] terms goes to as many lanes, term `k` to lane `k % LANES`. Every lane
//!   starts from the identity. The lanes are then combined as `((0+4) + (2+6)) + ((1+5) + (3+7))`, which is how four
//!   vectors of two fold. The terms left over follow one by one, so fewer than eight are simply taken in order.
//! - A term that a filter leaves out keeps its place, and counts as the identity.
//! - A loop of several dimensions folds the last one first; those results are the terms of the one before it.

pub const LANES: usize = 8;
pub const BLOCK: usize = 1024;

/// A reduction that the program defines, and has marked associative, is folded in at most this many runs of equal
/// length, the last perhaps shorter; their results are then joined in order.
pub const USER_PARTS: i64 = 64;

/// Folds terms in the order above, as they arrive.
#[derive(Clone, Debug)]
pub struct Fold<F> {
    combine: F,
    identity: f64,
    total: f64,
    lanes: [f64; LANES],
    group: [f64; LANES],
    in_block: usize,
}

impl<F: Fn(f64, f64) -> f64> Fold<F> {
    pub fn new(identity: f64, combine: F) -> Fold<F> {
        Fold { combine, identity, total: identity, lanes: [identity; LANES], group: [identity; LANES], in_block: 0 }
    }

    pub fn push(&mut self, term: f64) {
        self.group[self.in_block % LANES] = term;
        self.in_block += 1;
        if self.in_block.is_multiple_of(LANES) {
            self.lanes = std::array::from_fn(|lane| (self.combine)(self.lanes[lane], self.group[lane]));
        }
        if self.in_block == BLOCK {
            self.total = self.result();
            self.lanes = [self.identity; LANES];
            self.in_block = 0;
        }
    }

    pub fn result(&self) -> f64 {
        let (op, lane) = (&self.combine, &self.lanes);
        let half = |k: usize| op(op(lane[k], lane[k + 4]), op(lane[k + 2], lane[k + 6]));
        let block = self.group[..self.in_block % LANES].iter().fold(op(half(0), half(1)), |sum, &term| op(sum, term));
        op(self.total, block)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(terms: impl IntoIterator<Item = f64>) -> f64 {
        let mut fold = Fold::new(0.0, |a, b| a + b);
        terms.into_iter().for_each(|term| fold.push(term));
        fold.result()
    }

    #[test]
    fn a_few_terms_are_taken_in_order() {
        assert_eq!(sum([1e16, 1.0, -1e16, 1.0]), 1.0);
    }

    #[test]
    fn full_groups_go_through_the_lanes() {
        assert_eq!(sum([1e16, 1.0, 1.0, 1.0, -1e16, 1.0, 1.0, 1.0]), 6.0);
    }

    #[test]
    fn blocks_are_folded_apart() {
        let terms: Vec<f64> = (1..=2500).map(|k| 1.0 / f64::from(k)).collect();
        let by_blocks = terms.chunks(BLOCK).fold(0.0, |total, block| total + sum(block.iter().copied()));
        assert_eq!(sum(terms).to_bits(), by_blocks.to_bits());
    }
}
