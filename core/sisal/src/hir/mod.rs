//! The checked program: names are resolved, every conversion and element-wise operation is spelled out, and the
//! dialects' differences are gone.
//!
//! A body without errors holds no `Invalid` and no unknown type. Unless a node says otherwise, each expression that it
//! names has exactly one value, of exactly the type that the node needs. Operands are never user types: reading through
//! one is an explicit [`Intrinsic::ToBase`]. `case`, comparison chains, derived comparisons, partial application,
//! function values and quantifiers are written in terms of the nodes below. An expression may be named by more than one
//! node, and is then computed for each.

mod arrays;
mod callee;
mod facts;
mod loops;

use std::ops::Index;
use std::sync::Arc;

use potok_ir::Const;
use smallvec::SmallVec;

pub use arrays::{Axis, Dimension, Group, Item, Member, Placed, Placement, Source, Triplet};
pub use callee::{Callee, Classic, Intrinsic, Target};
pub use facts::{Candidate, Conversion, Facts, Fit, Outcome, Refusal, Resolution};
pub use loops::{Carried, Fold, Loop, Obstacle, Reduce, Reduction, Test};

use crate::codes::Problem;
use crate::names::{Declarations, Name, Place};
use crate::types::Ty;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ExprId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LocalId(pub u32);

pub type Types = SmallVec<[Ty; 1]>;

/// One procedure's definition, or a list of expressions on its own.
#[derive(Debug, Default)]
pub struct Body {
    pub exprs: Vec<Expr>,
    pub locals: Vec<Local>,
    pub params: Vec<LocalId>,
    /// Gives all the results.
    pub root: ExprId,
    pub problems: Vec<Problem>,
    pub facts: Facts,
}

impl Body {
    /// Whether no mistake, here or in a declaration that it uses, has left a gap in it.
    pub fn is_sound(&self, declarations: &Declarations) -> bool {
        let known = |ty: &Ty| !declarations.is_spoilt(ty);
        self.exprs.iter().all(|expr| !matches!(expr.kind, ExprKind::Invalid) && expr.types.iter().all(known))
            && self.locals.iter().all(|local| known(&local.ty))
    }
}

impl Index<ExprId> for Body {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.0 as usize]
    }
}

impl Index<LocalId> for Body {
    type Output = Local;

    fn index(&self, id: LocalId) -> &Local {
        &self.locals[id.0 as usize]
    }
}

#[derive(Clone, Debug)]
pub struct Local {
    /// `None` for one that the checker made up.
    pub name: Option<Name>,
    pub kind: LocalKind,
    pub ty: Ty,
    /// Of the name.
    pub place: Place,
    /// Where the name can be used.
    pub visible: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LocalKind {
    Parameter,
    /// Defined with `:=`; `typed` if its type is written too.
    Defined {
        typed: bool,
    },
    /// Takes the values of a range, or is an index.
    Range,
    /// The name of a lambda, inside it.
    Lambda,
    Made,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// One for each value.
    pub types: Types,
    pub place: Place,
    /// Whether this is the value of the text at `place`, and not a step towards it or a conversion of it.
    pub written: bool,
}

impl Expr {
    /// The type of the first value.
    pub fn ty(&self) -> &Ty {
        self.types.first().unwrap_or(&Ty::Unknown)
    }
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A mistake has been reported here.
    Invalid,
    Const(Const),
    String(Arc<str>),
    /// The error value of each of its types.
    Error,
    Local(LocalId),
    /// The values of all the expressions, each of which may have several.
    Tuple(Vec<ExprId>),
    /// `body` may have several values.
    Let {
        bindings: Vec<Binding>,
        body: ExprId,
    },
    /// Conditions are tried in order, and an error in one makes every value an error. Branches may have several values.
    If {
        arms: Vec<(ExprId, ExprId)>,
        otherwise: ExprId,
    },
    Loop(Box<Loop>),

    /// The right operand of a stream [`Intrinsic::Concat`] is lazy.
    Call {
        callee: Callee,
        arguments: Vec<ExprId>,
    },
    Apply {
        function: ExprId,
        arguments: Vec<ExprId>,
    },
    Lambda {
        name: Option<LocalId>,
        code: Inline,
    },
    /// An element-wise operation: `element` has a parameter for each operand. These are all streams, or all arrays of
    /// one rank. One array gives its own bounds; more give bounds from 1, as long as the longest, with errors for the
    /// missing elements. Streams run as long as the longest.
    Map {
        operands: Vec<ExprId>,
        element: Inline,
    },

    Record(Vec<ExprId>),
    Field {
        record: ExprId,
        index: u32,
    },
    /// The record with some fields replaced; an error if it is one.
    Update {
        record: ExprId,
        fields: Vec<(u32, ExprId)>,
    },
    Union {
        tag: u32,
        payload: ExprId,
    },
    IsTag {
        union: ExprId,
        tag: u32,
    },
    Payload {
        union: ExprId,
        tag: u32,
    },

    /// A stream, or an array of rank 1 from 1, as the type says.
    List(Vec<Item>),
    /// Places that nothing fills hold `otherwise`, or else errors. Overlapping placements make the result an error.
    Shaped {
        shape: Vec<Dimension>,
        placements: Vec<Placement>,
        otherwise: Option<ExprId>,
    },
    /// One element of an array or a stream.
    Index {
        base: ExprId,
        indices: Vec<ExprId>,
    },
    /// Several elements of an array or a stream; `position` has a member for each dimension. Each group that is not an
    /// index gives a dimension of the result. `levels` has the ranks of the nested arrays that those dimensions make,
    /// outermost first: just one, unless a range depends on the name of an earlier one.
    Select {
        base: ExprId,
        position: Vec<Group>,
        levels: Vec<u8>,
    },
    /// The later placement wins.
    Replace {
        array: ExprId,
        placements: Vec<Placement>,
    },

    /// Has no value. Stops the run unless `condition` is true.
    Assert {
        condition: ExprId,
        message: Arc<str>,
    },
    /// Stops the run if `body`, which may have several values, takes longer than `seconds`, a real.
    Timed {
        seconds: ExprId,
        body: ExprId,
    },
    /// An expression, with any number of values, whose loops and calls the ranks of a cluster may share.
    Shared(ExprId),
}

/// Gives each value of an expression a name. An assertion has none.
#[derive(Clone, Debug)]
pub struct Binding {
    pub locals: Vec<LocalId>,
    pub value: ExprId,
}

/// An expression with parameters. It sees the locals around it, and may have several values.
#[derive(Clone, Debug)]
pub struct Inline {
    pub params: Vec<LocalId>,
    pub body: ExprId,
}
