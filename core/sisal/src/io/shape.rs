//! Types as input and output see them: user types are gone, and the names of fields and tags are kept.

use std::ops::Index;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ShapeId(pub usize);

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Nil,
    Bool,
    Char,
    Int,
    Real,
    /// `extents` are those of a fixed shape.
    Array {
        rank: usize,
        element: ShapeId,
        extents: Option<Vec<u64>>,
    },
    Stream(ShapeId),
    Record(Vec<Member>),
    Union(Vec<Member>),
    /// It has no written form, as a function has none.
    Opaque,
}

/// A parameter, a field or a tag.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub name: String,
    pub shape: ShapeId,
}

/// A table, so that a shape can mention itself.
#[derive(Debug, Default)]
pub(crate) struct Shapes(Vec<Entry>);

#[derive(Debug)]
struct Entry {
    name: String,
    shape: Shape,
    is_single: bool,
    is_eager_stream: bool,
    signature: Option<[Vec<ShapeId>; 2]>,
}

impl Shapes {
    /// Reserves a place for the type that is written `name`.
    pub fn declare(&mut self, name: String) -> ShapeId {
        self.0.push(Entry { name, shape: Shape::Opaque, is_single: false, is_eager_stream: false, signature: None });
        ShapeId(self.0.len() - 1)
    }

    pub fn define(&mut self, id: ShapeId, shape: Shape) {
        self.0[id.0].shape = shape;
    }

    pub fn refine(&mut self, id: ShapeId, is_single: bool, is_eager_stream: bool) {
        (self.0[id.0].is_single, self.0[id.0].is_eager_stream) = (is_single, is_eager_stream);
    }

    pub fn define_signature(&mut self, id: ShapeId, params_and_results: [Vec<ShapeId>; 2]) {
        self.0[id.0].signature = Some(params_and_results);
    }

    /// The parameters and the results, if an opaque type is that of a function.
    pub fn signature(&self, id: ShapeId) -> Option<&[Vec<ShapeId>; 2]> {
        self.0[id.0].signature.as_ref()
    }

    /// Whether a real has single precision.
    pub fn is_single(&self, id: ShapeId) -> bool {
        self.0[id.0].is_single
    }

    /// Whether an array is a stream of Sisal 1.2, which always starts at 1.
    pub fn is_eager_stream(&self, id: ShapeId) -> bool {
        self.0[id.0].is_eager_stream
    }

    pub fn name(&self, id: ShapeId) -> &str {
        &self.0[id.0].name
    }

    pub fn is_string(&self, id: ShapeId) -> bool {
        matches!(self[id], Shape::Array { rank: 1, element, .. } if matches!(self[element], Shape::Char))
    }
}

impl Index<ShapeId> for Shapes {
    type Output = Shape;

    fn index(&self, id: ShapeId) -> &Shape {
        &self.0[id.0].shape
    }
}
