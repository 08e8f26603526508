//! Values as they enter and leave a run, and as the reference evaluator holds them.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};

use crate::scalar::{INT_ERROR, REAL_ERROR_BITS, is_real_error};
use crate::{Const, Preview, Span, Stop};

/// A value of a recursive type is simply its content.
#[derive(Clone, Debug)]
pub enum Value {
    /// The error value of any type. It has an origin only in a run that traces errors.
    Error(Option<Arc<Origin>>),
    Nil,
    Bool(bool),
    Char(char),
    Int(i64),
    Real(f64),
    Array(Array),
    Stream(Stream),
    Record(Arc<[Value]>),
    /// A tag, from 0, and its payload.
    Union(u32, Arc<Value>),
    /// Only the engine that made it knows what is inside.
    Function(Arc<dyn Any + Send + Sync>),
}

/// Where an error value was born.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    pub span: Span,
    /// Such as "division by zero".
    pub cause: String,
    pub operands: Vec<Preview>,
    /// The variables of the loops that were running, outermost first.
    pub indices: Vec<(String, Preview)>,
}

impl Origin {
    /// Such as "operands 1, 0 at i = 3", with values as `show` writes them.
    pub fn circumstances(&self, show: &dyn Fn(&Preview) -> String) -> Option<String> {
        let operands: Vec<String> = self.operands.iter().map(show).collect();
        let indices: Vec<String> = self.indices.iter().map(|(name, at)| format!("{name} = {}", show(at))).collect();
        let parts = [(if operands.len() == 1 { "operand" } else { "operands" }, operands), ("at", indices)];
        let parts = parts.iter().filter(|(_, list)| !list.is_empty());
        parts
            .map(|(word, list)| format!("{word} {}", list.join(", ")))
            .reduce(|first, second| format!("{first} {second}"))
    }
}

impl Value {
    pub const ERROR: Value = Value::Error(None);

    pub fn is_error(&self) -> bool {
        matches!(self, Value::Error(_))
    }

    /// Reads a cell of a dense buffer.
    pub(crate) fn from_int_cell(cell: i64) -> Value {
        if cell == INT_ERROR { Value::ERROR } else { Value::Int(cell) }
    }

    /// Reads a cell of a dense buffer.
    pub fn from_real_cell(cell: f64) -> Value {
        if is_real_error(cell) { Value::ERROR } else { Value::Real(cell) }
    }

    /// The cell that stands for an integer or an error.
    pub fn to_int_cell(&self) -> i64 {
        if let Value::Int(value) = self { *value } else { INT_ERROR }
    }

    /// The cell that stands for a real or an error.
    pub fn to_real_cell(&self) -> f64 {
        if let Value::Real(value) = self { *value } else { f64::from_bits(REAL_ERROR_BITS) }
    }

    /// Drops the value without recursion, which a long list of records would not survive.
    pub fn dispose(self) {
        let mut pending = Vec::new();
        let mut next = Some(self);
        while let Some(mut value) = next {
            let parts = match &mut value {
                Value::Record(fields) => Arc::get_mut(fields),
                Value::Union(_, payload) => Arc::get_mut(payload).map(std::slice::from_mut),
                Value::Array(array) => array.unique().map(|(_, elements)| &mut elements[..]),
                _ => None,
            };
            let nested = |part: &&mut Value| matches!(part, Value::Record(_) | Value::Union(..) | Value::Array(_));
            pending.extend(parts.into_iter().flatten().filter(nested).map(Value::take));
            next = pending.pop();
        }
    }

    pub(crate) fn take(&mut self) -> Value {
        std::mem::replace(self, Value::Nil)
    }

    pub(crate) fn as_const(&self) -> Option<Const> {
        Some(match *self {
            Value::Nil => Const::Nil,
            Value::Bool(value) => Const::Bool(value),
            Value::Char(value) => Const::Char(value),
            Value::Int(value) => Const::Int(value),
            Value::Real(value) => Const::Real(value.to_bits()),
            _ => return None,
        })
    }
}

impl From<Const> for Value {
    fn from(constant: Const) -> Value {
        match constant {
            Const::Nil => Value::Nil,
            Const::Bool(value) => Value::Bool(value),
            Const::Char(value) => Value::Char(value),
            Const::Int(value) => Value::Int(value),
            Const::Real(bits) => Value::Real(f64::from_bits(bits)),
        }
    }
}

/// One dimension of an array. An empty one keeps its lower bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Dim {
    pub lower: i64,
    pub extent: u64,
}

impl Dim {
    pub fn upper(self) -> i64 {
        self.lower.wrapping_add_unsigned(self.extent).wrapping_sub(1)
    }
}

/// The storage of an array, in row-major order. A compiled program's buffers implement it, so results are not copied.
pub trait Elements: Any + Send + Sync {
    fn count(&self) -> usize;

    fn get(&self, index: usize) -> Value;

    /// The dense cells, if that is how integers are stored.
    fn int_cells(&self) -> Option<&[i64]> {
        None
    }

    /// The dense cells, if that is how reals are stored.
    fn real_cells(&self) -> Option<&[f64]> {
        None
    }
}

impl Elements for Vec<Value> {
    fn count(&self) -> usize {
        self.len()
    }

    fn get(&self, index: usize) -> Value {
        self[index].clone()
    }
}

impl Elements for Vec<i64> {
    fn count(&self) -> usize {
        self.len()
    }

    fn get(&self, index: usize) -> Value {
        Value::from_int_cell(self[index])
    }

    fn int_cells(&self) -> Option<&[i64]> {
        Some(self)
    }
}

impl Elements for Vec<f64> {
    fn count(&self) -> usize {
        self.len()
    }

    fn get(&self, index: usize) -> Value {
        Value::from_real_cell(self[index])
    }

    fn real_cells(&self) -> Option<&[f64]> {
        Some(self)
    }
}

#[derive(Clone)]
pub struct Array(Arc<Shaped<dyn Elements>>);

struct Shaped<E: ?Sized> {
    dims: SmallVec<[Dim; 2]>,
    elements: E,
}

impl Array {
    /// There must be as many elements as the extents multiply to.
    pub fn new(dims: &[Dim], elements: impl Elements) -> Array {
        Array(Arc::new(Shaped { dims: dims.into(), elements }))
    }

    /// An array of rank 1 from index 1.
    pub fn list(elements: impl Elements) -> Array {
        Array(Arc::new(Shaped { dims: smallvec![Dim { lower: 1, extent: elements.count() as u64 }], elements }))
    }

    pub fn dims(&self) -> &[Dim] {
        &self.0.dims
    }

    pub fn elements(&self) -> &dyn Elements {
        &self.0.elements
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Value> {
        (0..self.elements().count()).map(|index| self.elements().get(index))
    }

    /// The bounds and elements, to be changed. They are copied first unless nothing else holds them.
    pub(crate) fn make_mut(&mut self) -> (&mut [Dim], &mut Vec<Value>) {
        if self.unique().is_none() {
            *self = Array::new(self.dims(), self.iter().collect::<Vec<Value>>());
        }
        self.unique().expect("the array was just copied")
    }

    /// Of rank 1: drops the elements outside these offsets. The others keep their indices.
    pub(crate) fn keep(&mut self, part: std::ops::Range<usize>) {
        let dim = Dim { lower: self.dims()[0].lower + part.start as i64, extent: part.len() as u64 };
        let Some((dims, elements)) = self.unique() else {
            return *self = Array::new(&[dim], part.map(|at| self.elements().get(at)).collect::<Vec<Value>>());
        };
        dims[0] = dim;
        elements.drain(part.end..).for_each(Value::dispose);
        elements.drain(..part.start).for_each(Value::dispose);
    }

    fn unique(&mut self) -> Option<(&mut [Dim], &mut Vec<Value>)> {
        let shaped = Arc::get_mut(&mut self.0)?;
        Some((&mut shaped.dims, (&mut shaped.elements as &mut dyn Any).downcast_mut()?))
    }
}

impl fmt::Debug for Array {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} ", self.dims())?;
        f.debug_list().entries(self.iter()).finish()
    }
}

/// A position in a lazy sequence.
pub trait StreamSource: Any + Send + Sync {
    /// The first element and the rest, or `None` at the end. It may run the program further.
    fn next(&self) -> Result<Option<(Value, Stream)>, Stop>;
}

/// Holding a stream keeps every element that has been computed from there on, so a reader should let go as it moves.
#[derive(Clone)]
pub struct Stream(pub Arc<dyn StreamSource>);

impl Stream {
    /// The stream of these elements.
    pub fn of(elements: Array) -> Stream {
        Stream(Arc::new(Stored { elements, at: 0 }))
    }

    pub fn next(&self) -> Result<Option<(Value, Stream)>, Stop> {
        self.0.next()
    }
}

impl fmt::Debug for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Stream")
    }
}

struct Stored {
    elements: Array,
    at: usize,
}

impl StreamSource for Stored {
    fn next(&self) -> Result<Option<(Value, Stream)>, Stop> {
        let rest = || Stream(Arc::new(Stored { elements: self.elements.clone(), at: self.at + 1 }));
        let elements = self.elements.elements();
        Ok((self.at < elements.count()).then(|| (elements.get(self.at), rest())))
    }
}
