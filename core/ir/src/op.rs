//! The nodes of the graph and what they mean.
//!
//! Unless a node says otherwise, an error in any input makes every output an error. An error *inside* a value (an
//! element, a field) does not make that value an error.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::foreign::Foreign;
use crate::{FunctionId, Type};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Op {
    /// Gives a region's parameters. The builder makes it, and it is not among the region's nodes.
    Params,
    /// Takes a region's results. The builder makes it, and it is not among the region's nodes.
    Results,

    Const(Const),
    /// The error value of a type.
    Error(Type),
    Unary(Unary),
    /// Both operands have one type.
    Binary(Binary),
    /// `(x) -> bool`, never an error. It does not force a stream.
    IsError,
    /// `(x, witnesses...) -> x`: an error if any witness is one.
    Guard,
    /// `(condition, a, b) -> a or b`. An error in the operand that is not chosen does not matter.
    Select,
    /// `(first, last, step) -> int`: how many terms the progression has, from 0. A zero step gives an error.
    Count,

    /// `(fields...) -> record`. Fields may be errors.
    MakeRecord,
    Field(u32),
    /// `(payload) -> union`. The payload may be an error.
    MakeUnion {
        ty: Type,
        tag: u32,
    },
    IsTag(u32),
    /// The payload, or an error if the union has another tag.
    Payload(u32),
    /// Puts a value behind the pointer of `Type::Recursive`.
    Wrap(u32),
    /// Takes it out again; the type is that of the result.
    Unwrap(Type),

    /// `(elements...) -> array` of rank 1 from index 1, with this element type. Elements may be errors.
    MakeArray(Type),
    /// `(array, indices...) -> element`: an error if any index is outside its own dimension.
    Index,
    /// `(array, element, indices...) -> array`. An index that is outside, or an error, changes nothing. The element
    /// may be an error. It takes constant time where nothing else holds the array.
    Replace,
    /// The lower bound of a dimension, counted from 0.
    Lower(u8),
    /// The number of indices in a dimension, counted from 0.
    Extent(u8),
    /// `(array, lower bounds...) -> array` with the same elements; an error if an upper bound would not fit.
    Rebase,
    /// `(array, first, last) -> array` of rank 1: the elements from `first` to `last`, at the indices that they have. It
    /// is empty if `last < first`, and otherwise an error unless both are inside. Where nothing else holds the array,
    /// its amortised time is that of the elements dropped.
    Slice,
    /// `(a, b)`. Of arrays of any ranks: all their elements in one dimension from 1. Of streams: a stream that reads
    /// `b` only once `a` has ended. A chain of these through `Delay` takes constant stack.
    Concat,
    /// `(array, element) -> array` of rank 1, longer at the high end. The element may be an error. It takes amortised
    /// constant time where nothing else holds the array.
    Append,

    /// The stream with no elements, of this element type.
    EmptyStream(Type),
    /// `(stream) -> (has an element, that element, the rest)`. Of an empty stream: `false`, an error, and itself.
    Next,
    /// `(state...) -> stream`, computed on demand. The state may hold errors. Its one region is a step:
    /// `(state...) -> (more, keep, element, state...)`. If `more` is false the stream ends. Otherwise the element is
    /// yielded if `keep` is true, and the next step has the new state. If `more` is an error, or it is true and `keep`
    /// is an error, the stream yields one error and ends.
    Unfold,
    /// `() -> stream`. Its one region, `() -> (stream)`, runs when the stream is first read. If that gives an error,
    /// the stream has one element, an error.
    Delay,

    /// `(arguments...) -> results`. Arguments may be errors. In tail position it takes no stack
    /// ([`Graph::tail_calls`](crate::Graph::tail_calls)).
    Call {
        function: FunctionId,
        results: Arc<[Type]>,
    },
    /// `() -> function`. Its one region is `(the function itself, parameters...) -> results`.
    Lambda,
    /// `(function, arguments...) -> results`, as `Call`.
    Apply,

    /// `(condition) -> results`, with two regions that have no parameters: then, else.
    If,
    For(ForLoop),
    /// `(state...) -> (passed..., reductions...)`. The state may hold errors. Two regions take turns:
    /// the test, `(state...) -> (go on, passed...)`, and the body, `(passed...) -> (state..., terms...)`.
    /// The outputs are what the failing test passed on, then the reductions, which combine in order.
    /// An error in place of `go on` makes every output an error.
    While(Vec<Reduction>),

    /// `(condition) -> ()`. False or an error stops the run with this message.
    Assert(Arc<str>),
    /// `(condition, integers...) -> ()`. As `Assert`, under a code of the language's own. The integers take the places of
    /// the `{}` in the message.
    Require {
        code: Arc<str>,
        message: Arc<str>,
    },
    /// `(seconds: real) -> results` of its one region, which has no parameters. The run stops if the region takes
    /// longer than that. An error sets no limit.
    Timed,
    /// Tells the [`Host`](crate::Host) about this node's span. `Probe::Value` has one input, the others none.
    /// Probes fire in the order of the graph, so a loop that holds one runs on one thread.
    Probe(Probe),
    /// Calls a routine of another language, or reaches into its memory.
    Foreign(Arc<Foreign>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Const {
    Nil,
    Bool(bool),
    Char(char),
    /// Never `i64::MIN`.
    Int(i64),
    /// The bits of a real, so that constants can be hashed.
    Real(u64),
}

/// [`scalar`](crate::scalar) has the exact rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Unary {
    /// Of an integer or a real, as `Abs`.
    Neg,
    Abs,
    Not,
    /// Of an integer.
    ToReal,
    /// Of a boolean or a character.
    ToInt,
    /// Of an integer: whether it is not zero.
    ToBool,
    /// Of an integer; an error if it is no Unicode scalar value.
    ToChar,
    /// Real to integer, as `Ceil`, `Trunc` and `Round`; an error where it does not fit.
    Floor,
    Ceil,
    Trunc,
    /// `floor(x + 0.5)`.
    Round,
    Math(Math),
    /// A real, rounded to single precision.
    Single,
    /// As `Single`, of a sum, difference, product, quotient or square root, with the promise that single precision holds
    /// the operands of that. So an engine may do the operation itself in single precision.
    Rounded,
    /// The low 32 bits of an integer, with their sign.
    Wrap32,
}

/// Functions from real to real, with IEEE results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Math {
    Sqrt,
    Exp,
    Log,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
}

/// [`scalar`](crate::scalar) has the exact rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Binary {
    /// On integers or reals, as all down to `Max`.
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Min,
    Max,
    /// On integers, as all down to `ShiftRight`.
    Rem,
    BitAnd,
    BitOr,
    BitXor,
    /// It drops the high bits. A count outside `0..=63` gives an error, for `ShiftRight` too, which keeps the sign.
    ShiftLeft,
    ShiftRight,
    /// On reals.
    Atan2,
    /// On booleans, as `Or` and `Xor`. An error on either side is an error.
    And,
    Or,
    Xor,
    /// On booleans, characters, integers or reals, as `Ne`.
    Eq,
    Ne,
    /// On characters, integers or reals, as the three below.
    Lt,
    Le,
    Gt,
    Ge,
}

impl Binary {
    pub fn is_comparison(self) -> bool {
        matches!(self, Binary::Eq | Binary::Ne | Binary::Lt | Binary::Le | Binary::Gt | Binary::Ge)
    }
}

/// A counted loop over a box of indices, the last running fastest.
///
/// `(first, last for each dimension..., state...) -> (state..., reductions...)`, with one region:
/// `(indices..., state...) -> (state..., terms...)`. Each index goes up by one. An error in a bound makes every output
/// an error; the state may hold errors.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ForLoop {
    pub rank: u8,
    /// Iterations run and combine in order. Only such a loop may have state. Any other may run on many threads, and
    /// combines reals as [`grouping`](crate::grouping) says.
    pub ordered: bool,
    /// Of an ordered loop, a promise that lets it run on many threads: its state is arrays that it changes only by
    /// `Replace`, and no iteration reads or writes an element that another writes.
    pub disjoint: bool,
    pub reductions: Vec<Reduction>,
}

/// One output of a loop. In the body's results it has a term and then, if `filtered`, a boolean.
/// A term whose filter is false is left out, error or not. An error in the filter makes this output an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Reduction {
    pub kind: Reduce,
    pub filtered: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Reduce {
    /// Of integers or reals, as the three below; an error term makes an error. Integers are summed exactly: the
    /// result is an error only if the total does not fit, so the order cannot matter.
    Sum,
    /// Of integers it is exact too: 0 if a term is, and otherwise an error if the total does not fit.
    Product,
    /// Starts from the greatest integer, or `inf`. A NaN term gives NaN. A zero result is `+0.0`, whatever the order.
    Least,
    Greatest,
    /// The last term; an error if there is none.
    Last,
    /// All terms, errors too, as an array of rank 1 from 1.
    List,
    /// All terms, errors too, as an array with the loop's own rank and bounds. Only in a `For`, and never filtered.
    Grid,
    /// The elements of all terms, which are arrays, in one dimension from 1. An error term makes an error.
    Catenate,
}

/// What a watched function reports. Only the function that is watched holds probes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Probe {
    /// The function begins.
    Enter,
    /// The function ends.
    Leave,
    /// An iteration of the loop with this span begins, before its leading test if it has one.
    Iteration,
    /// The value of the expression or the defined name with this span; the number tells its several values apart.
    Value(u32),
    /// The loop or call with this span begins.
    Start,
    /// It has ended.
    Finish,
}

impl Op {
    /// Whether the node matters even when nothing uses its outputs, apart from what its regions and callees do.
    pub fn has_effect(&self) -> bool {
        matches!(self, Op::Assert(_) | Op::Require { .. } | Op::Timed | Op::Probe(_) | Op::Foreign(_))
    }

    /// How many of the first of its `count` inputs make every output an error by being one.
    pub(crate) fn strict_inputs(&self, count: usize) -> usize {
        match self {
            Op::IsError | Op::MakeRecord | Op::MakeUnion { .. } | Op::MakeArray(_) | Op::Call { .. } | Op::While(_) => {
                0
            }
            Op::Unfold | Op::Delay | Op::Lambda | Op::Assert(_) | Op::Require { .. } | Op::Timed | Op::Probe(_) => 0,
            Op::Select | Op::Replace | Op::Append | Op::Apply => 1,
            Op::For(header) => 2 * usize::from(header.rank),
            _ => count,
        }
    }

    /// Whether it changes an array in place, where nothing else holds that.
    pub fn is_update(&self) -> bool {
        matches!(self, Op::Replace | Op::Append | Op::Concat | Op::Rebase | Op::Slice)
    }

    /// Whether its region runs later, if at all, with the outer values that it captured.
    pub fn is_deferred(&self) -> bool {
        matches!(self, Op::Lambda | Op::Delay | Op::Unfold)
    }
}
