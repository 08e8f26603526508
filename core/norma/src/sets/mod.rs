//! Sets of integer points, as formulas over linear inequalities, and a search for a point in one.
//!
//! The work depends on the number of inequalities and not on the number of points.

mod linear;
mod solver;

pub use linear::{Linear, Unknown};
pub use solver::{Answer, Point, solve};

/// Negation stands only at the leaves.
#[derive(Clone, Debug)]
pub enum Formula {
    NotNegative(Linear),
    /// A numbered condition on data, and whether it holds.
    Atom(usize, bool),
    All(Vec<Formula>),
    Any(Vec<Formula>),
    /// Is sure to hold at some time, as that an iteration is at its first step.
    Sometime(Box<Formula>),
}

impl Formula {
    pub const TRUE: Formula = Formula::All(Vec::new());
    pub const FALSE: Formula = Formula::Any(Vec::new());

    pub fn constant(holds: bool) -> Formula {
        if holds { Formula::TRUE } else { Formula::FALSE }
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Formula::All(parts) if parts.is_empty())
    }

    pub fn is_false(&self) -> bool {
        matches!(self, Formula::Any(parts) if parts.is_empty())
    }

    pub fn at_most(a: &Linear, b: &Linear) -> Formula {
        let difference = b.minus(a);
        difference.as_constant().map_or(Formula::NotNegative(difference), |value| Formula::constant(value >= 0))
    }

    pub fn less(a: &Linear, b: &Linear) -> Formula {
        Formula::at_most(&a.shifted(1), b)
    }

    pub fn equal(a: &Linear, b: &Linear) -> Formula {
        Formula::all([Formula::at_most(a, b), Formula::at_most(b, a)])
    }

    pub fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Formula::All(inner) => kept.extend(inner),
                _ if part.is_false() => return part,
                _ => kept.push(part),
            }
        }
        if kept.len() == 1 { kept.remove(0) } else { Formula::All(kept) }
    }

    pub fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Formula::Any(inner) => kept.extend(inner),
                _ if part.is_true() => return part,
                _ => kept.push(part),
            }
        }
        if kept.len() == 1 { kept.remove(0) } else { Formula::Any(kept) }
    }

    pub fn negated(&self) -> Formula {
        crate::deep(|| match self {
            Formula::NotNegative(value) => Formula::NotNegative(value.times(-1).shifted(-1)),
            Formula::Atom(number, holds) => Formula::Atom(*number, !holds),
            Formula::All(parts) => Formula::any(parts.iter().map(Formula::negated)),
            Formula::Any(parts) => Formula::all(parts.iter().map(Formula::negated)),
            Formula::Sometime(inner) => inner.negated(),
        })
    }

    /// A part of the set that stays in it whatever the data are, and whatever the unknowns that are `open`.
    pub fn certain(&self, open: &impl Fn(Unknown) -> bool) -> Formula {
        crate::deep(|| match self {
            Formula::NotNegative(value) if !value.unknowns().any(open) => self.clone(),
            Formula::NotNegative(_) | Formula::Atom(..) => Formula::FALSE,
            Formula::All(parts) => Formula::all(parts.iter().map(|it| it.certain(open))),
            Formula::Any(parts) => Formula::any(parts.iter().map(|it| it.certain(open))),
            Formula::Sometime(_) => Formula::TRUE,
        })
    }

    /// Whether it is only inequalities that all hold, so that it has every point between two of its own.
    pub fn is_convex(&self) -> bool {
        match self {
            Formula::All(parts) => parts.iter().all(Formula::is_convex),
            _ => matches!(self, Formula::NotNegative(_)),
        }
    }
}
