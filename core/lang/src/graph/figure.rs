//! A picture of the points that a statement defines, and of the neighbours that it reads.

/// A grid over two indices. Any others are held at the values that the caption gives.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Figure {
    pub caption: String,
    /// A statement with one index has one row, on an axis with no name.
    pub rows: FigureAxis,
    pub columns: FigureAxis,
    /// Row by row.
    pub cells: Vec<FigureCell>,
    pub stencil: Vec<StencilPoint>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FigureAxis {
    pub name: String,
    /// The index at each row or column, ascending. A long range is shown with gaps.
    pub values: Vec<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FigureCell {
    /// Not a point of the variable.
    Outside,
    /// A point of the variable that the statement leaves to others.
    Other,
    Defined,
    /// The statement defines it if a condition on data holds.
    Conditional,
}

/// What is read at one distance from the point that is defined.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StencilPoint {
    /// Rows down, and columns to the right.
    pub offset: [i64; 2],
    /// The references as they are written.
    pub label: String,
}
