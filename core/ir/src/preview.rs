//! The beginning of a value: small enough to show, to keep and to send to another process.

use serde::{Deserialize, Serialize};

use crate::{Dim, Origin, Stop, Value};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Preview {
    Error(Option<Box<Origin>>),
    Nil,
    Bool(bool),
    Char(char),
    Int(i64),
    Real(f64),
    /// `head` is the first elements in row-major order, and `more` says whether others follow.
    Array {
        dims: Vec<Dim>,
        head: Vec<Preview>,
        more: bool,
    },
    /// With `more`, the stream was not read to its end.
    Stream {
        head: Vec<Preview>,
        more: bool,
    },
    Record(Vec<Preview>),
    Union(u32, Box<Preview>),
    Function,
    /// Left out, because the value is too large.
    Elided,
}

impl Preview {
    /// Shows about `budget` parts of `value`. That computes as many elements of its streams.
    pub fn of(value: &Value, budget: usize) -> Result<Preview, Stop> {
        Cutter { left: budget, read_streams: true }.cut(value, 0)
    }

    /// As [`Preview::of`], but computes nothing: streams show no elements.
    pub fn without_running(value: &Value, budget: usize) -> Preview {
        Cutter { left: budget, read_streams: false }.cut(value, 0).unwrap_or(Preview::Elided)
    }

    /// The first error that is shown, at any depth.
    pub fn first_error(&self) -> Option<&Preview> {
        match self {
            Preview::Error(_) => Some(self),
            Preview::Array { head: parts, .. } | Preview::Stream { head: parts, .. } | Preview::Record(parts) => {
                parts.iter().find_map(Preview::first_error)
            }
            Preview::Union(_, payload) => payload.first_error(),
            _ => None,
        }
    }
}

/// Nesting beyond this is unreadable, and would strain whatever walks the preview.
const MAX_DEPTH: usize = 24;

struct Cutter {
    left: usize,
    read_streams: bool,
}

impl Cutter {
    fn cut(&mut self, value: &Value, depth: usize) -> Result<Preview, Stop> {
        let spent = self.left == 0 || depth > MAX_DEPTH;
        self.left = self.left.saturating_sub(1);
        Ok(match value {
            Value::Error(origin) => Preview::Error(origin.as_deref().cloned().map(Box::new)),
            Value::Nil => Preview::Nil,
            Value::Bool(value) => Preview::Bool(*value),
            Value::Char(value) => Preview::Char(*value),
            Value::Int(value) => Preview::Int(*value),
            Value::Real(value) => Preview::Real(*value),
            Value::Function(_) => Preview::Function,
            _ if spent => Preview::Elided,
            Value::Record(fields) => {
                Preview::Record(fields.iter().map(|field| self.cut(field, depth + 1)).collect::<Result<_, _>>()?)
            }
            Value::Union(tag, payload) => Preview::Union(*tag, Box::new(self.cut(payload, depth + 1)?)),
            Value::Array(array) => {
                let (mut head, mut elements) = (Vec::new(), array.iter());
                while self.left > 0
                    && let Some(element) = elements.next()
                {
                    head.push(self.cut(&element, depth + 1)?);
                }
                Preview::Array { dims: array.dims().to_vec(), head, more: elements.len() > 0 }
            }
            Value::Stream(stream) => {
                let (mut head, mut rest) = (Vec::new(), stream.clone());
                while self.read_streams && self.left > 0 {
                    let Some((element, next)) = rest.next()? else { return Ok(Preview::Stream { head, more: false }) };
                    head.push(self.cut(&element, depth + 1)?);
                    rest = next;
                }
                Preview::Stream { head, more: true }
            }
        })
    }
}
