//! The loop code: structured single-assignment code over machine words, which any back end can translate.
//!
//! It has no error values and no reference counts, only the arithmetic, loads and calls that implement them. Integer
//! arithmetic wraps. A [`Guard`] is how code speculates: when it fails, control leaves for slower code.

mod affine;
mod builder;
mod control;
mod display;
mod division;
mod flatten;
mod folds;
mod forms;
mod forward;
mod guards;
mod prune;
mod ranges;
mod segments;
mod simplify;
mod singles;
mod unchanged;
mod vector;

pub use builder::Builder;
pub use control::{Draft, Emit, Header};
pub use flatten::flatten_branches;
pub use folds::{Fold, Treatment};
pub use forward::forward_stores;
pub use prune::prune;
pub use ranges::Range;
use smallvec::{SmallVec, smallvec};

use crate::runtime::Helper;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(u32);

impl Value {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Flag,
    /// An integer or an address.
    Int,
    Real,
    /// Two integers, or two flags as masks of all ones or all zeros.
    Ints,
    Reals,
    /// Four reals of single precision. Their masks are `Ints` with four parts.
    Singles,
}

/// How a value lies in memory. Narrow integers are signed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Width {
    Byte,
    Half,
    /// A real in single precision, and a pair of them.
    Single,
    TwoSingles,
    Full(Kind),
}

impl Width {
    pub const WORD: Width = Width::Full(Kind::Int);

    pub fn kind(self) -> Kind {
        match self {
            Width::Byte | Width::Half => Kind::Int,
            Width::Single => Kind::Real,
            Width::TwoSingles => Kind::Reals,
            Width::Full(kind) => kind,
        }
    }
}

/// A piece of code that is compiled on its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct UnitId(pub u32);

/// An address that is fixed before the code runs. The numbers count in the program's tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    /// The error value of every type that lives on the heap.
    ErrorObject,
    /// The error element of a layout, which is read when an index is out of bounds.
    ErrorCells(u32),
    Layout(u32),
    Task(u32),
    Site(u32),
    Switch(u32),
    Code(UnitId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Un {
    /// Of a flag or a mask.
    Not,
    /// Of a real, as all down to `Trunc`.
    Neg,
    Abs,
    Sqrt,
    /// Rounds to single precision.
    Single,
    /// As `Single`, with the promise of the IR's node of this name.
    Rounded,
    Floor,
    Ceil,
    Trunc,
    ToReal,
    /// As `ToReal`, of an integer below 2^51 in magnitude.
    SmallToReal,
    /// It saturates.
    ToInt,
    Bits,
    FromBits,
    /// A flag as 0 or 1.
    Widen,
    /// Whether `-2^n <= x < 2^n`.
    Fits(u8),
    Splat,
    Lane(u8),
    /// The first or the second pair of four singles.
    Half(u8),
    /// Whether any bit of a vector is set.
    Any,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bin {
    Add,
    Sub,
    Mul,
    /// Of integers it may trap, as `Rem`.
    Div,
    Rem,
    /// Of reals, the first operand unless the second is less; `Max` likewise.
    Min,
    Max,
    /// The upper half of the signed product.
    MulHigh,
    And,
    Or,
    Xor,
    /// The amount of a shift is always a scalar.
    Shr,
    Sar,
    Eq,
    Ne,
    Lt,
    Le,
    /// Less, as unsigned integers.
    Below,
    /// Whether either real is a NaN.
    Unordered,
    AddOverflows,
    SubOverflows,
    MulOverflows,
    /// The vector of two scalars. A wider one is a chain of these: the lanes so far, and the next.
    Pair,
    /// Two pairs of reals as four singles, or two pairs of masks as four.
    Pack,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub address: Value,
    pub offset: i32,
    pub width: Width,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    /// Given by the function or by a statement.
    Param,
    Int(i64),
    Flag(bool),
    Symbol(Symbol),
    /// The address of scratch words in the frame.
    Slot(u32),
    /// The address of the running thread's `Worker`.
    Worker,
    StackPointer,
    Real(u64),
    Unary(Un, Value),
    Binary(Bin, Value, Value),
    Select(Value, Value, Value),
    Load(Place),
    /// A call that has no effect.
    Pure(Helper, [Option<Value>; 3]),
}

impl Expr {
    /// Whether it needs no `Let`, because a back end makes it afresh wherever it is used.
    pub fn is_free(self) -> bool {
        matches!(self, Expr::Int(_) | Expr::Flag(_) | Expr::Symbol(_) | Expr::Slot(_) | Expr::Worker)
    }

    pub fn operands(self) -> SmallVec<[Value; 3]> {
        match self {
            Expr::Unary(_, a) | Expr::Load(Place { address: a, .. }) => smallvec![a],
            Expr::Binary(_, a, b) => smallvec![a, b],
            Expr::Select(a, b, c) => smallvec![a, b, c],
            Expr::Pure(_, arguments) => arguments.into_iter().flatten().collect(),
            _ => SmallVec::new(),
        }
    }

    pub fn map(self, mut new: impl FnMut(Value) -> Value) -> Expr {
        match self {
            Expr::Unary(op, a) => Expr::Unary(op, new(a)),
            Expr::Binary(op, a, b) => Expr::Binary(op, new(a), new(b)),
            Expr::Select(a, b, c) => Expr::Select(new(a), new(b), new(c)),
            Expr::Load(place) => Expr::Load(Place { address: new(place.address), ..place }),
            Expr::Pure(helper, arguments) => Expr::Pure(helper, arguments.map(|argument| argument.map(&mut new))),
            other => other,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callee {
    Unit(UnitId),
    /// A unit whose address is in a value.
    At(Value),
    Helper(Helper),
    /// A step in the table of foreign ones. `Keep` takes nothing here, and gives the address of its routine.
    Foreign(u32),
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub yields: Vec<Value>,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Let(Value),
    Store(Place, Value),
    Call {
        callee: Callee,
        arguments: Vec<Value>,
        results: Vec<Value>,
    },
    TailCall {
        callee: Callee,
        arguments: Vec<Value>,
    },
    Guard(Guard),
    If(Box<If>),
    /// Gives what `body` yields, or `fallback` if one of its guards fails.
    Try {
        body: Block,
        fallback: Vec<Value>,
        results: Vec<Value>,
    },
    Loop(Box<Loop>),
}

/// Unless `holds`, does the stores of `undo` and leaves the innermost `Try` or resumable loop, or else
/// returns zeros from the function.
#[derive(Clone, Debug)]
pub struct Guard {
    pub holds: Value,
    /// Later code would trap without it. Any other guard may be checked late.
    pub protects: bool,
    pub undo: Vec<(Place, Value)>,
}

#[derive(Clone, Debug)]
pub struct If {
    pub condition: Value,
    /// The first arm seldom runs.
    pub rare: bool,
    pub arms: [Block; 2],
    pub results: Vec<Value>,
}

/// The body yields the next state.
#[derive(Clone, Debug)]
pub struct Loop {
    pub control: Control,
    pub state: Vec<Value>,
    pub initial: Vec<Value>,
    pub body: Block,
    /// A guard that fails ends the loop as if the running iteration had not begun.
    pub resumable: bool,
    pub results: Vec<Value>,
}

#[derive(Clone, Debug)]
pub enum Control {
    /// The results are the state and the counter's last value.
    Counted(Counted),
    /// The block yields whether to go on, and then the results. The body sees its values.
    Tested(Block),
}

/// The counter goes from `first` by `step` until it equals `end`.
#[derive(Clone, Debug)]
pub struct Counted {
    pub counter: Value,
    pub first: Value,
    pub end: Value,
    pub step: i64,
}

/// Its body yields its results. The first is a flag that it has succeeded.
#[derive(Clone, Debug, Default)]
pub struct Function {
    values: Vec<(Expr, Kind)>,
    pub params: Vec<Value>,
    pub body: Block,
    /// The size in words of each `Expr::Slot`.
    pub slots: Vec<u32>,
    /// The run-time library calls it, so it follows the platform's convention and makes no tail calls.
    pub is_external: bool,
}

impl Function {
    pub fn expr(&self, value: Value) -> Expr {
        self.values[value.index()].0
    }

    pub fn kind(&self, value: Value) -> Kind {
        self.values[value.index()].1
    }

    pub fn constant(&self, value: Value) -> Option<i64> {
        if let Expr::Int(constant) = self.expr(value) { Some(constant) } else { None }
    }

    pub fn exprs(&self) -> impl Iterator<Item = Expr> {
        self.values.iter().map(|(expr, _)| *expr)
    }

    pub fn value_count(&self) -> usize {
        self.values.len()
    }

    /// Whether computing it is safe only where it stands.
    pub fn may_trap(&self, expr: Expr) -> bool {
        match expr {
            Expr::Binary(Bin::Div | Bin::Rem, a, _) => self.kind(a) == Kind::Int,
            other => matches!(other, Expr::Load(_)),
        }
    }
}

impl Statement {
    pub fn blocks(&self) -> SmallVec<[&Block; 2]> {
        match self {
            Statement::If(branch) => branch.arms.iter().collect(),
            Statement::Try { body, .. } => smallvec![body],
            Statement::Loop(it) => match &it.control {
                Control::Tested(test) => smallvec![test, &it.body],
                Control::Counted(_) => smallvec![&it.body],
            },
            _ => SmallVec::new(),
        }
    }

    /// Whether it, or a statement inside it, passes the test.
    fn any(&self, test: &impl Fn(&Statement) -> bool) -> bool {
        test(self) || self.blocks().iter().any(|block| block.any(test))
    }

    fn blocks_mut(&mut self) -> SmallVec<[&mut Block; 2]> {
        match self {
            Statement::If(branch) => branch.arms.iter_mut().collect(),
            Statement::Try { body, .. } => smallvec![body],
            Statement::Loop(it) => match &mut it.control {
                Control::Tested(test) => smallvec![test, &mut it.body],
                Control::Counted(_) => smallvec![&mut it.body],
            },
            _ => SmallVec::new(),
        }
    }
}

impl Block {
    /// Whether a statement at any depth passes the test.
    pub fn any(&self, test: &impl Fn(&Statement) -> bool) -> bool {
        self.statements.iter().any(|it| it.any(test))
    }
}
