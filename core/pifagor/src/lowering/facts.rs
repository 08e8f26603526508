//! Run-time tests, and what follows from those that have been passed or failed on the way to the current place.
//!
//! That `(n, 0):<` and `(n, 0):>=` exclude each other and leave no third case is what turns a choice into a jump.

use std::rc::Rc;

use potok_ir::{Binary, Const, scalar};

use super::Lowerer;
use super::code::Operand;
use crate::types::Kinds;
use crate::word::{self, Bounds};

/// Sets of the ways in which two things can be ordered.
pub const LESS: u8 = 1;
pub const EQUAL: u8 = 2;
pub const GREATER: u8 = 4;

#[derive(Clone, PartialEq, Eq)]
pub enum Test {
    Known(bool),
    /// Whether a word, which is of one of the kinds `among`, is of one of `kinds`.
    Kind {
        word: Operand,
        kinds: Kinds,
        among: Kinds,
    },
    Order(Side, u8, Side),
    Flag(Operand),
    All(Rc<[Test]>),
}

/// An integer with its bounds, or a real.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Side(pub Operand, pub Bounds);

impl Side {
    pub fn unbounded(operand: Operand) -> Side {
        Side(operand, (-(1 << 62), 1 << 62))
    }

    /// Of a length.
    pub fn natural(operand: Operand) -> Side {
        operand.as_int().map_or(Side(operand, (0, word::INTS.1)), Side::from)
    }
}

impl From<i64> for Side {
    fn from(value: i64) -> Side {
        Side(value.into(), (value, value))
    }
}

impl Test {
    pub fn order(left: impl Into<Side>, orders: u8, right: impl Into<Side>) -> Test {
        Test::Order(left.into(), orders, right.into())
    }

    pub fn all(tests: impl IntoIterator<Item = Test>) -> Test {
        Test::All(tests.into_iter().collect())
    }
}

fn mirrored(orders: u8) -> u8 {
    (orders & EQUAL) | ((orders & LESS) << 2) | (orders >> 2)
}

/// The tests on the way here, each with its outcome.
#[derive(Clone, Default)]
pub struct Facts(pub Vec<(Test, bool)>);

impl Facts {
    pub fn assume(&mut self, test: &Test, holds: bool) {
        match test {
            Test::All(tests) if holds => tests.iter().for_each(|it| self.assume(it, true)),
            _ => self.0.push((test.clone(), holds)),
        }
    }

    pub fn kinds(&self, of: Operand, among: Kinds) -> Kinds {
        self.0.iter().fold(among, |among, fact| match *fact {
            (Test::Kind { word, kinds, .. }, true) if word == of => among & kinds,
            (Test::Kind { word, kinds, .. }, false) if word == of => among - kinds,
            _ => among,
        })
    }

    /// How `of` is known to stand to other things.
    fn orders(&self, of: Operand) -> impl Iterator<Item = (u8, Side)> {
        self.0.iter().filter_map(move |fact| {
            let (Test::Order(left, orders, right), holds) = *fact else { return None };
            let orders = if holds { orders } else { 7 & !orders };
            (left.0 == of).then_some((orders, right)).or((right.0 == of).then_some((mirrored(orders), left)))
        })
    }

    pub fn bounds(&self, Side(of, (mut low, mut high)): Side) -> Bounds {
        // Twice, since `n != 1` says more once `n != 0` has moved the bound.
        for (orders, Side(_, other)) in self.orders(of).chain(self.orders(of)) {
            let gap = i64::from(orders & EQUAL == 0);
            let is_excluded = |bound: i64| gap == 1 && other == (bound, bound);
            low = if orders & LESS == 0 { low.max(other.0 + gap) } else { low + i64::from(is_excluded(low)) };
            high = if orders & GREATER == 0 { high.min(other.1 - gap) } else { high - i64::from(is_excluded(high)) };
        }
        (low, high)
    }

    fn possible_orders(&self, left: Side, right: Side) -> u8 {
        if let (Operand::Const(a), Operand::Const(b)) = (left.0, right.0) {
            let holds = |op| scalar::binary(op, a, b) == Some(Const::Bool(true));
            return [(Binary::Lt, LESS), (Binary::Gt, GREATER)].iter().find(|it| holds(it.0)).map_or(EQUAL, |it| it.1);
        } else if left.0 == right.0 {
            return EQUAL;
        }
        let (a, b) = (self.bounds(left), self.bounds(right));
        let by_bounds = [(a.0 < b.1, LESS), (a.0 <= b.1 && b.0 <= a.1, EQUAL), (a.1 > b.0, GREATER)];
        let by_bounds = by_bounds.iter().filter(|it| it.0).map(|it| it.1).sum();
        self.orders(left.0).filter(|(_, other)| other.0 == right.0).fold(by_bounds, |all, (orders, _)| all & orders)
    }

    /// The test without what is known already.
    pub fn simplify(&self, test: &Test) -> Test {
        let simple = match *test {
            Test::Kind { word, kinds, among } => match self.kinds(word, among) {
                among if !among.meets(kinds) => Test::Known(false),
                among if among.is_within(kinds) => Test::Known(true),
                among => Test::Kind { word, kinds: kinds & among, among },
            },
            Test::Order(left, orders, right) => match self.possible_orders(left, right) {
                possible if possible & orders == 0 => Test::Known(false),
                possible if possible & !orders == 0 => Test::Known(true),
                _ => test.clone(),
            },
            Test::Flag(Operand::Const(flag)) => Test::Known(flag == Const::Bool(true)),
            Test::All(ref tests) => {
                let mut open: Vec<Test> = tests.iter().map(|it| self.simplify(it)).collect();
                open.retain(|it| *it != Test::Known(true));
                open.dedup();
                match &open[..] {
                    _ if open.contains(&Test::Known(false)) => Test::Known(false),
                    [] => Test::Known(true),
                    [only] => only.clone(),
                    _ => Test::All(open.into()),
                }
            }
            _ => test.clone(),
        };
        self.0.iter().find(|fact| fact.0 == simple).map_or(simple, |fact| Test::Known(fact.1))
    }
}

impl Lowerer<'_> {
    /// The code that makes a test.
    pub fn flag(&mut self, test: &Test) -> Operand {
        match self.facts.simplify(test) {
            Test::Known(holds) => holds.into(),
            Test::Flag(flag) => flag,
            Test::Order(left, orders, right) => {
                use Binary::*;
                self.code.binary([Lt, Eq, Le, Gt, Ne, Ge][usize::from(orders) - 1], left.0, right.0)
            }
            Test::All(tests) => tests.iter().fold(true.into(), |all, it| {
                let flag = self.flag(it);
                self.code.binary(Binary::And, all, flag)
            }),
            Test::Kind { word, kinds, among } => {
                let (among, mut any, mut next): (Vec<Kinds>, _, _) = (among.each().collect(), false.into(), 0);
                for run in among.chunk_by(|a, b| kinds.meets(*a) == kinds.meets(*b)) {
                    let is_first = next == 0;
                    next += run.len();
                    if kinds.meets(run[0]) {
                        let code = &mut self.code;
                        let from =
                            if is_first { true.into() } else { code.binary(Binary::Ge, word, word::base(run[0])) };
                        let last = word::bounds(run[run.len() - 1]).1;
                        let to = if next == among.len() { true.into() } else { code.binary(Binary::Le, word, last) };
                        let inside = code.binary(Binary::And, from, to);
                        any = code.binary(Binary::Or, any, inside);
                    }
                }
                any
            }
        }
    }
}
