//! Loops and their reductions.

use super::{Binding, Dimension, ExprId, Group, Inline, LocalId};
use crate::names::{Name, Place};

#[derive(Clone, Debug)]
pub struct Loop {
    /// Computed once, before anything else.
    pub initial: Vec<Binding>,
    /// Joined by `cross`, the last running fastest. Empty if a test alone controls the loop.
    pub ranges: Vec<Group>,
    pub carried: Vec<Carried>,
    pub test: Option<Test>,
    pub body: Vec<Binding>,
    /// The loop's values are theirs, in order.
    pub reductions: Vec<Reduction>,
    /// Why the iterations must run in order, if they must.
    pub obstacle: Option<Obstacle>,
}

/// A value that one iteration hands to the next. The three have one type.
#[derive(Clone, Copy, Debug)]
pub struct Carried {
    /// Defined before the loop.
    pub initial: LocalId,
    /// What the iteration receives. A leading test sees it too.
    pub previous: LocalId,
    /// Defined by the body.
    pub next: LocalId,
}

#[derive(Clone, Copy, Debug)]
pub struct Test {
    /// True to go on.
    pub condition: ExprId,
    /// Whether it comes before the body. It sees the names of the ranges either way.
    pub leading: bool,
}

#[derive(Clone, Debug)]
pub struct Reduction {
    pub kind: Reduce,
    /// Computed after the body. Just one, except for a fold.
    pub terms: Vec<ExprId>,
    /// True to keep the terms.
    pub filter: Option<ExprId>,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub enum Reduce {
    /// With no iteration it gives `fallback`, which sees only what is outside the loop and `initial`; or else an error.
    Last {
        fallback: Option<ExprId>,
    },
    /// Of integers or reals, as the three below.
    Sum,
    Product,
    Least,
    Greatest,
    /// Of arrays of any rank, or of streams.
    Catenate,
    Stream,
    /// One dimension, from 1.
    Array,
    /// A dimension for each one of the ranges; a `dot` group follows its first member. The loop has no test.
    Grid {
        from_one: bool,
        empty_is_error: bool,
    },
    /// Each term goes to the place `at`. The bounds are computed before the loop, and have no names.
    Placed {
        shape: Vec<Dimension>,
        at: Vec<ExprId>,
    },
    Fold(Box<Fold>),
}

/// A reduction by functions. Its parts see only what is outside the loop, and [`Loop::initial`].
#[derive(Clone, Debug)]
pub struct Fold {
    pub initial: ExprId,
    /// `(accumulator, terms...) -> accumulator`.
    pub step: Inline,
    /// `(accumulator, accumulator) -> accumulator`; present only if the terms may be regrouped.
    pub join: Option<Inline>,
    /// `(accumulator) -> results`.
    pub finish: Inline,
}

#[derive(Clone, Debug)]
pub enum Obstacle {
    Test(Place),
    /// This name is read before the body defines it, or with `old`.
    Carried(Name, Place),
    StreamRange(Place),
    StreamReduction(Place),
    /// A user reduction that lacks a `join` or a pragma, as the text says.
    Reduction(&'static str, Place),
}

impl Obstacle {
    pub fn place(&self) -> Place {
        match self {
            Obstacle::Test(place)
            | Obstacle::Carried(_, place)
            | Obstacle::StreamRange(place)
            | Obstacle::StreamReduction(place)
            | Obstacle::Reduction(_, place) => *place,
        }
    }
}

/// Completes "it runs in order, because".
impl std::fmt::Display for Obstacle {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Obstacle::Test(_) => write!(f, "a test decides when it ends"),
            Obstacle::Carried(name, _) => write!(f, "each iteration needs `{name}` from the one before"),
            Obstacle::StreamRange(_) => write!(f, "it reads a stream"),
            Obstacle::StreamReduction(_) => write!(f, "it makes a stream"),
            Obstacle::Reduction(lack, _) => write!(f, "its reduction has {lack}"),
        }
    }
}
