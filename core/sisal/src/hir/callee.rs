//! What a call calls.

use std::sync::Arc;

use potok_ir::{Binary, Unary};

use super::Body;
use crate::names::ProcId;
use crate::types::Ty;

/// The types of a call are those of its arguments and its own.
#[derive(Clone, Debug)]
pub enum Callee {
    Intrinsic(Intrinsic),
    Procedure(ProcId),
    Generic(Arc<Target>),
    /// The procedure with this number in the contract of the enclosing generic procedure.
    Witness(u32),
    /// Only among witnesses: meets a contract with something that is no plain call, such as `+` on arrays. The body is
    /// written in the type parameters and witnesses of the procedure that holds the call.
    Adapter(Arc<Body>),
}

/// A generic procedure at one use.
#[derive(Clone, Debug)]
pub struct Target {
    pub procedure: ProcId,
    /// For each of its type parameters. They may mention those of the caller.
    pub arguments: Vec<Ty>,
    /// For each procedure of its contract.
    pub witnesses: Vec<Callee>,
}

/// What the language has that cannot be written in it. Arrays are of any rank and shape unless it is said.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Intrinsic {
    Unary(Unary),
    Binary(Binary),
    /// Its one argument, as for a prefix `+`.
    Identity,
    /// Of any type.
    IsError,
    /// `(x, witness) -> x`, or an error if the witness is one.
    Guard,
    /// From the base of a user type to that type, with no user code.
    ToUser,
    /// From a user type to its own base.
    ToBase,
    /// Between array types that differ only in shape. The value keeps its bounds; wrong extents for a fixed shape give
    /// an error.
    Reshape,
    /// In row-major order.
    ToStream,
    /// Of two arrays, or two streams, with one element type.
    Concat,
    /// Of a stream.
    Empty,
    /// `(array)` counts all elements, `(array, dimension)` those of a dimension, which is counted from 1.
    Size,
    /// `(array)` or `(array, dimension)`, as `Limh`.
    Liml,
    Limh,
    Transpose,
    /// `(array, element)` at rank 1, as `Addl`.
    Addh,
    Addl,
    /// `(array)` at rank 1, as `Reml`.
    Remh,
    Reml,
    Classic(Classic),
}

/// What only Sisal 1.2 has. Arrays have one dimension, and the names are those of its predefined functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Classic {
    /// `(real, integer)`.
    WholePower,
    /// Of a code, modulo 256.
    Character,
    /// Of the bits of an integer.
    Complement,
    /// `(lower, upper, element)`.
    Fill,
    /// `(array, lower)`.
    Setl,
    /// `(array, lower, upper)`.
    Adjust,
    /// It keeps the lower bound of the first array.
    Concat,
    /// These two move the lower bound.
    Addl,
    Reml,
    /// Of an array from 1, as `Empty`.
    First,
    Empty,
}
