//! Sums of integer unknowns with constant factors.

use smallvec::SmallVec;

pub type Unknown = usize;

/// Sorted by unknown, with no zero factor.
pub type Terms = SmallVec<[(Unknown, i128); 3]>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    pub(super) terms: Terms,
    pub(super) constant: i128,
}

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

impl Linear {
    pub fn constant(value: impl Into<i128>) -> Linear {
        Linear { terms: Terms::new(), constant: value.into() }
    }

    pub fn unknown(unknown: Unknown) -> Linear {
        Linear { terms: [(unknown, 1)].into_iter().collect(), constant: 0 }
    }

    pub fn as_constant(&self) -> Option<i128> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn unknowns(&self) -> impl Iterator<Item = Unknown> {
        self.terms.iter().map(|(unknown, _)| *unknown)
    }

    pub fn factor(&self, unknown: Unknown) -> i128 {
        self.terms.iter().find(|(own, _)| *own == unknown).map_or(0, |(_, factor)| *factor)
    }

    /// Whether the product of two of its numbers is sure to fit.
    pub fn is_small(&self) -> bool {
        self.terms.iter().all(|(_, factor)| factor.abs() < 1 << 40) && self.constant.abs() < 1 << 60
    }

    pub fn shifted(&self, by: i128) -> Linear {
        Linear { terms: self.terms.clone(), constant: self.constant + by }
    }

    pub fn times(&self, factor: i128) -> Linear {
        Linear::default().plus_times(self, factor)
    }

    pub fn plus(&self, other: &Linear) -> Linear {
        self.plus_times(other, 1)
    }

    pub fn minus(&self, other: &Linear) -> Linear {
        self.plus_times(other, -1)
    }

    pub fn plus_times(&self, other: &Linear, factor: i128) -> Linear {
        let mut terms = self.terms.clone();
        for &(unknown, own) in &other.terms {
            match terms.binary_search_by_key(&unknown, |term| term.0) {
                Ok(at) => terms[at].1 += own * factor,
                Err(at) => terms.insert(at, (unknown, own * factor)),
            }
        }
        terms.retain(|term| term.1 != 0);
        Linear { terms, constant: self.constant + other.constant * factor }
    }

    /// With the least factors that leave it not negative at the same integer points.
    pub(super) fn tightened(mut self) -> Linear {
        let divisor = self.terms.iter().fold(0, |divisor, (_, factor)| gcd(divisor, *factor));
        if divisor > 1 {
            self.terms.iter_mut().for_each(|term| term.1 /= divisor);
            self.constant = self.constant.div_euclid(divisor);
        }
        self
    }
}
