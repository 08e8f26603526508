//! The parts of array constructors, selections and loop headers.

use super::{ExprId, Inline, LocalId};
use crate::names::Place;

/// Integers. What an omitted part means depends on where the triplet stands.
#[derive(Clone, Debug)]
pub struct Triplet {
    pub first: Option<ExprId>,
    pub last: Option<ExprId>,
    pub step: Option<ExprId>,
}

/// Of the list in an array or stream constructor.
#[derive(Clone, Debug)]
pub enum Item {
    Value(ExprId),
    /// It starts at 1 unless told, and without a step it counts towards its bound. Only the last item of a stream can be
    /// open. `convert` turns each integer into an element.
    Triplet {
        triplet: Triplet,
        convert: Option<Inline>,
    },
}

#[derive(Clone, Debug)]
pub struct Dimension {
    /// In each value of the constructor, the index of the place that the value fills.
    pub name: Option<LocalId>,
    pub lower: ExprId,
    pub upper: ExprId,
}

/// Members joined by `dot`, which advance together. An index is always alone.
pub type Group = Vec<Member>;

#[derive(Clone, Debug)]
pub struct Member {
    /// Takes each value. Later groups see it, and later members of its own group do not.
    pub name: Option<LocalId>,
    pub source: Source,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub enum Source {
    /// Never in a loop.
    Index(ExprId),
    /// The step is 1 unless told. An omitted bound is the dimension's own; in a loop or a stream it is 1, or no end.
    Triplet(Triplet),
    /// An array or a stream, with an axis for each dimension. Outside a loop it has one, and integer elements.
    Sequence { value: ExprId, axes: Vec<Axis> },
}

#[derive(Clone, Copy, Debug)]
pub enum Axis {
    /// The range runs along this dimension, whose index may have a name.
    Walk(Option<LocalId>),
    /// The dimension stays whole, with its bounds, in each value of the range.
    Keep,
}

#[derive(Clone, Debug)]
pub struct Placement {
    /// A member for each dimension.
    pub position: Vec<Group>,
    pub values: Placed,
}

#[derive(Clone, Debug)]
pub enum Placed {
    /// For every place. It sees the names of the position and of the shape.
    One(ExprId),
    /// One for each place, in row-major order. Each sees the names of the position and of the shape.
    List(Vec<ExprId>),
    /// An array, read in row-major order whatever its bounds. It sees none of those names.
    Spread(ExprId),
}
