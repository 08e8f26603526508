//! The types of wires. They are structural: field, tag and type names stay in the languages.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// Every type but `Nil` also holds one error value. Where a rule says "error" of a `Nil` result, that result is `nil`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Type {
    Nil,
    Bool,
    /// A Unicode scalar value.
    Char,
    /// 64 bits, without the least one, which stands for the error.
    Int,
    /// IEEE double.
    Real,
    /// A rank of at least 1, and the element type. Dense, in row-major order, with a lower bound for each dimension.
    Array(u8, Arc<Type>),
    /// Lazy, perhaps endless; each element is computed once.
    Stream(Arc<Type>),
    Record(Arc<[Type]>),
    Union(Arc<[Type]>),
    Function(Arc<Signature>),
    /// A value of [`Program::recursive_type`](crate::Program::recursive_type), behind a pointer. It is the only way
    /// for a type to contain itself.
    Recursive(u32),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Signature {
    pub params: Vec<Type>,
    pub results: Vec<Type>,
}

impl Type {
    pub fn array(rank: u8, element: Type) -> Type {
        Type::Array(rank, Arc::new(element))
    }

    pub fn stream(element: Type) -> Type {
        Type::Stream(Arc::new(element))
    }

    pub fn function(params: Vec<Type>, results: Vec<Type>) -> Type {
        Type::Function(Arc::new(Signature { params, results }))
    }

    /// The element type of an array or a stream.
    pub fn element(&self) -> Option<&Type> {
        match self {
            Type::Array(_, element) | Type::Stream(element) => Some(element),
            _ => None,
        }
    }

    pub fn is_scalar(&self) -> bool {
        matches!(self, Type::Nil | Type::Bool | Type::Char | Type::Int | Type::Real)
    }
}

/// Shows items with commas between them.
pub(crate) struct Commas<'a, T>(pub &'a [T]);

impl<T: fmt::Display> fmt::Display for Commas<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, item) in self.0.iter().enumerate() {
            write!(f, "{}{item}", if index == 0 { "" } else { ", " })?;
        }
        Ok(())
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Nil => write!(f, "nil"),
            Type::Bool => write!(f, "bool"),
            Type::Char => write!(f, "char"),
            Type::Int => write!(f, "int"),
            Type::Real => write!(f, "real"),
            Type::Array(rank, element) => write!(f, "array{rank}<{element}>"),
            Type::Stream(element) => write!(f, "stream<{element}>"),
            Type::Record(fields) => write!(f, "record<{}>", Commas(fields)),
            Type::Union(tags) => write!(f, "union<{}>", Commas(tags)),
            Type::Function(signature) => {
                write!(f, "fn({}) -> ({})", Commas(&signature.params), Commas(&signature.results))
            }
            Type::Recursive(id) => write!(f, "recursive{id}"),
        }
    }
}
