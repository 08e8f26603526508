//! The rows that a piece of code can touch, from its subscripts. The answer may be too wide, and is never too narrow.

use potok_ir::Binary;

/// The least and the greatest value. They cross only for an index of a loop that does not run.
pub type Interval = (i64, i64);

const ANY: Interval = (i64::MIN, i64::MAX);

/// How a subscript, or a part of one, is computed. Operands are the numbers of earlier bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    Any,
    Const(i64),
    /// A value that is known before the code runs.
    Given(usize),
    /// The first index of the shared loop.
    Index,
    /// The index of another loop.
    Between(usize, usize),
    Either(usize, usize),
    /// `Add`, `Sub`, `Mul`, `Div`, `Min` or `Max`.
    Binary(Binary, usize, usize),
    Wrap32(usize),
}

/// The first subscripts with which one array is used, as numbers of bounds.
#[derive(Debug, Default)]
pub struct Access {
    pub reads: Vec<usize>,
    pub writes: Vec<usize>,
    /// The first and second subscripts of the other reads: those in which only the second moves with the shared index.
    pub strips: Vec<(usize, usize)>,
    /// It is the state of a shared loop, so what one rank writes the others must learn.
    pub is_state: bool,
}

#[derive(Debug, Default)]
pub struct Reach {
    pub bounds: Vec<Bound>,
    pub arrays: Vec<Access>,
    pub givens: usize,
}

fn binary(op: Binary, a: Interval, b: Interval) -> Interval {
    let corners = |op: fn(i64, i64) -> i64| {
        let all = [op(a.0, b.0), op(a.0, b.1), op(a.1, b.0), op(a.1, b.1)];
        all.into_iter().fold((i64::MAX, i64::MIN), |(low, high), it| (low.min(it), high.max(it)))
    };
    // What overflows is an error, and as a subscript an error touches nothing.
    match op {
        Binary::Add => (a.0.saturating_add(b.0), a.1.saturating_add(b.1)),
        Binary::Sub => (a.0.saturating_sub(b.1), a.1.saturating_sub(b.0)),
        Binary::Mul => corners(i64::saturating_mul),
        Binary::Div if b.0.min(b.1) > 0 => (corners(i64::div_euclid).0, corners(|a, b| a / b).1),
        Binary::Min => (a.0.min(b.0), a.1.min(b.1)),
        Binary::Max => (a.0.max(b.0), a.1.max(b.1)),
        _ => ANY,
    }
}

impl Reach {
    /// The interval of each bound, while the shared loop's index is within `index`.
    pub fn intervals(&self, givens: &[u64], index: Interval) -> Vec<Interval> {
        let mut all: Vec<Interval> = Vec::with_capacity(self.bounds.len());
        for bound in &self.bounds {
            all.push(match *bound {
                Bound::Const(value) => (value, value),
                Bound::Given(number) => (givens[number] as i64, givens[number] as i64),
                Bound::Index => index,
                Bound::Between(first, last) => (all[first].0, all[last].1),
                Bound::Either(a, b) => (all[a].0.min(all[b].0), all[a].1.max(all[b].1)),
                Bound::Binary(op, a, b) => binary(op, all[a], all[b]),
                Bound::Wrap32(a) if i32::try_from(all[a].0).and(i32::try_from(all[a].1)).is_ok() => all[a],
                Bound::Wrap32(_) | Bound::Any => ANY,
            });
        }
        all
    }

    /// Whether a bound moves with the shared index, and with nothing that is unknown.
    pub fn follows_index(&self, bound: usize) -> bool {
        self.depends_on(bound, Bound::Index) && !self.depends_on(bound, Bound::Any)
    }

    /// Whether a bound is computed, at any depth, from `leaf`.
    pub fn depends_on(&self, bound: usize, leaf: Bound) -> bool {
        let mut depends: Vec<bool> = Vec::new();
        for &it in &self.bounds[..=bound] {
            depends.push(match it {
                Bound::Between(a, b) | Bound::Either(a, b) | Bound::Binary(_, a, b) => depends[a] || depends[b],
                Bound::Wrap32(a) => depends[a],
                _ => it == leaf,
            });
        }
        depends[bound]
    }
}

#[cfg(test)]
mod tests {
    use potok_ir::{Const, scalar};

    use super::*;

    #[test]
    fn an_interval_holds_every_result() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let op = [Binary::Add, Binary::Sub, Binary::Mul, Binary::Div, Binary::Min, Binary::Max][random.usize(..6)];
            let [(a, x), (b, y)] = [(); 2].map(|()| {
                let value = random.i64(-20..20) << [0, 0, 0, 58][random.usize(..4)];
                ((value - random.i64(0..9), value + random.i64(0..9)), value)
            });
            if let Some(Const::Int(result)) = scalar::binary(op, Const::Int(x), Const::Int(y)) {
                let (low, high) = binary(op, a, b);
                assert!((low..=high).contains(&result), "{x} {op:?} {y}");
            }
        }
    }
}
