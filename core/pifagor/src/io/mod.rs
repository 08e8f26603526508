//! Reads the one literal that a program is given, and prints its result.

mod reader;
mod writer;

use std::sync::Arc;

use potok_ir::{Array, Value};

pub use reader::{describe, encode, read};
pub use writer::{origin, show, shows_error, write};

use crate::types::Kinds;
use crate::word;

/// A value as it enters or leaves a run, taken apart.
struct Datum {
    word: i64,
    real: f64,
    /// The array of a list, or what a user type or a traced error wraps.
    content: Value,
}

impl Datum {
    /// `None` for a part that a preview has left out.
    fn of(value: &Value) -> Option<Datum> {
        let (word, real, content) = match value {
            Value::Int(word) => (*word, 0.0, Value::Nil),
            Value::Real(real) => (word::base(Kinds::FLOAT), *real, Value::Nil),
            Value::Array(_) => (word::base(Kinds::LIST), 0.0, value.clone()),
            Value::Record(fields) => match &fields[..] {
                [Value::Int(word), real, pointer] => (
                    *word,
                    if let Value::Real(real) = real { *real } else { 0.0 },
                    if let Value::Union(_, content) = pointer { (**content).clone() } else { Value::Nil },
                ),
                _ => return None,
            },
            _ => return None,
        };
        Some(Datum { word, real, content })
    }

    fn kind(&self) -> Kinds {
        word::kind(self.word)
    }

    fn elements(&self) -> impl ExactSizeIterator<Item = Value> + use<> {
        let (array, skipped) = match &self.content {
            Value::Array(array) => (array.clone(), word::payload(self.word) as usize),
            _ => (Array::list(vec![Value::Nil]), 0),
        };
        let count = array.elements().count();
        // A preview that is cut short ends with a mark, which must not be skipped.
        let is_cut = count > 0 && matches!(array.elements().get(count - 1), Value::Nil);
        (skipped.min(count - usize::from(is_cut))..count).map(move |index| array.elements().get(index))
    }
}

fn boxed(word: i64, real: f64, pointer: Value) -> Value {
    Value::Record(Arc::new([Value::Int(word), Value::Real(real), pointer]))
}
