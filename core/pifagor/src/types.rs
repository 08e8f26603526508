//! Shapes: what is known of a value before the program runs.
//!
//! Shapes form a lattice, and the [`bounded`](Shape::bounded) ones a finite one, so inference ends.

use std::fmt;
use std::ops::{BitAnd, BitOr, Sub};
use std::sync::Arc;

/// A set of kinds of value, in the order of their [words](crate::word).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Kinds(u16);

impl Kinds {
    pub const NONE: Kinds = Kinds(0);
    /// Integers below zero. As functions they act unlike the others, so the sign is worth knowing.
    pub const NEGATIVE: Kinds = Kinds(1);
    pub const NATURAL: Kinds = Kinds(1 << 1);
    pub const FLOAT: Kinds = Kinds(1 << 2);
    pub const CHAR: Kinds = Kinds(1 << 3);
    pub const BOOL: Kinds = Kinds(1 << 4);
    pub const FAULT: Kinds = Kinds(1 << 5);
    /// An error that remembers its birth.
    pub const TRACED: Kinds = Kinds(1 << 6);
    pub const SIGN: Kinds = Kinds(1 << 7);
    pub const TYPE: Kinds = Kinds(1 << 8);
    pub const FUNCTION: Kinds = Kinds(1 << 9);
    /// A value of a user type.
    pub const USER: Kinds = Kinds(1 << 10);
    pub const DELAYED: Kinds = Kinds(1 << 11);
    pub const LIST: Kinds = Kinds(1 << 12);
    pub const SIGNAL: Kinds = Kinds(1 << 13);
    pub const PARALLEL: Kinds = Kinds(1 << 14);

    pub const ALL: Kinds = Kinds((1 << 15) - 1);
    pub const INT: Kinds = Kinds::NEGATIVE.or(Kinds::NATURAL);
    pub const NUMBER: Kinds = Kinds::INT.or(Kinds::FLOAT);
    pub const ERROR: Kinds = Kinds::FAULT.or(Kinds::TRACED);
    pub const SYMBOL: Kinds = Kinds::SIGN.or(Kinds::TYPE).or(Kinds::FUNCTION);
    pub const SEQUENCE: Kinds = Kinds::LIST.or(Kinds::PARALLEL);
    /// What does not count as one element of a data list.
    pub const LOOSE: Kinds = Kinds::SIGNAL.or(Kinds::PARALLEL);
    /// What has parts.
    pub const COMPOUND: Kinds = Kinds::SEQUENCE.or(Kinds::USER).or(Kinds::DELAYED).or(Kinds::TRACED);

    const fn or(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }

    /// The kind with this number.
    pub fn nth(number: u32) -> Kinds {
        Kinds(1u16.checked_shl(number).unwrap_or(0)) & Kinds::ALL
    }

    /// Of the first kind in the set.
    pub fn number(self) -> u32 {
        self.0.trailing_zeros()
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn meets(self, other: Kinds) -> bool {
        self.0 & other.0 != 0
    }

    pub fn is_within(self, other: Kinds) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn each(self) -> impl Iterator<Item = Kinds> {
        (0..15).map(Kinds::nth).filter(move |&it| self.meets(it))
    }
}

impl BitOr for Kinds {
    type Output = Kinds;

    fn bitor(self, other: Kinds) -> Kinds {
        self.or(other)
    }
}

impl BitAnd for Kinds {
    type Output = Kinds;

    fn bitand(self, other: Kinds) -> Kinds {
        Kinds(self.0 & other.0)
    }
}

impl Sub for Kinds {
    type Output = Kinds;

    fn sub(self, other: Kinds) -> Kinds {
        Kinds(self.0 & !other.0)
    }
}

/// The default is that of no value at all: of code that is never reached, or never returns.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Shape {
    pub kinds: Kinds,
    /// The word of the value, if it is one certain sign, type or function.
    pub symbol: Option<i64>,
    pub body: Body,
    /// It may be a data list, but not an empty one. Fields say that themselves.
    pub is_filled: bool,
}

/// The parts of a value, in case it is of a compound kind.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Body {
    #[default]
    None,
    /// A data list of a known length.
    Fields(Arc<[Shape]>),
    /// A data list or a parallel list, of any length.
    Array(Arc<Shape>),
    /// Anything, behind a pointer.
    Boxed,
}

/// A longer list is kept as an array.
pub const MAX_FIELDS: usize = 8;
const MAX_DEPTH: usize = 4;
/// Of the shapes within one shape.
const MAX_SIZE: usize = 32;

impl Shape {
    /// Of values that have no parts.
    pub fn of(kinds: Kinds) -> Shape {
        Shape { kinds, symbol: None, body: Body::None, is_filled: false }
    }

    pub fn boxed(kinds: Kinds) -> Shape {
        Shape { body: Body::Boxed, ..Shape::of(kinds) }
    }

    pub fn array(kinds: Kinds, element: Shape) -> Shape {
        Shape { body: Body::Array(Arc::new(element)), ..Shape::of(kinds) }
    }

    pub fn tuple(fields: impl IntoIterator<Item = Shape>) -> Shape {
        Shape { body: Body::Fields(fields.into_iter().collect()), ..Shape::of(Kinds::LIST) }
    }

    pub fn is_never(&self) -> bool {
        self.kinds.is_empty()
    }

    /// The same, for a value that is known to be of one of `kinds`.
    pub fn only(&self, kinds: Kinds) -> Shape {
        let kinds = self.kinds & kinds;
        let body = if kinds.meets(Kinds::COMPOUND) || kinds == self.kinds { self.body.clone() } else { Body::None };
        Shape {
            kinds,
            symbol: self.symbol.filter(|_| !kinds.is_empty()),
            body,
            is_filled: self.is_filled && kinds.meets(Kinds::LIST),
        }
    }

    /// The least shape that covers both.
    pub fn join(&self, other: &Shape) -> Shape {
        if self == other || other.is_never() {
            return self.clone();
        } else if self.is_never() {
            return other.clone();
        }
        let body = match (&self.body, &other.body) {
            (body, Body::None) | (Body::None, body) => body.clone(),
            (Body::Boxed, _) | (_, Body::Boxed) => Body::Boxed,
            (Body::Fields(a), Body::Fields(b)) if a.len() == b.len() => {
                Body::Fields(a.iter().zip(&**b).map(|(a, b)| a.join(b)).collect())
            }
            (a, b) => Body::Array(Arc::new(Shape::join_all(a.parts().iter().chain(b.parts())))),
        };
        let (kinds, may_be_empty) = (self.kinds | other.kinds, self.may_be_empty() || other.may_be_empty());
        let is_filled = kinds.meets(Kinds::LIST) && !may_be_empty && matches!(body, Body::Array(_));
        Shape { kinds, symbol: None, body, is_filled }
    }

    pub fn join_all<'a>(shapes: impl IntoIterator<Item = &'a Shape>) -> Shape {
        shapes.into_iter().fold(Shape::default(), |all, it| all.join(it))
    }

    pub fn may_be_empty(&self) -> bool {
        self.kinds.meets(Kinds::LIST) && !self.is_filled && !matches!(&self.body, Body::Fields(it) if !it.is_empty())
    }

    /// A shape that covers `newer`, which came of this one by recursion. What has got deeper is likely to go on so, and
    /// is boxed at once.
    pub fn widened(&self, newer: &Shape) -> Shape {
        let joined = self.join(newer).bounded();
        match (&self.body, &joined.body) {
            (Body::Fields(old), Body::Fields(new)) => Shape {
                body: Body::Fields(old.iter().zip(&**new).map(|(old, new)| old.widened(new)).collect()),
                ..joined
            },
            _ if self.depth() > 1 && joined.depth() > self.depth() => Shape::boxed(joined.kinds),
            _ => joined,
        }
    }

    pub fn has_box(&self) -> bool {
        self.body == Body::Boxed || self.body.parts().iter().any(Shape::has_box)
    }

    fn depth(&self) -> usize {
        self.body.parts().iter().map(|it| 1 + it.depth()).max().unwrap_or(0)
    }

    fn size(&self) -> usize {
        1 + self.body.parts().iter().map(Shape::size).sum::<usize>()
    }

    fn with_short_tuples(&self) -> Shape {
        let body = match &self.body {
            Body::Fields(fields) if fields.len() <= MAX_FIELDS => {
                Body::Fields(fields.iter().map(Shape::with_short_tuples).collect())
            }
            Body::Fields(_) | Body::Array(_) => {
                Body::Array(Arc::new(Shape::join_all(self.body.parts()).with_short_tuples()))
            }
            other => other.clone(),
        };
        let is_filled = matches!(body, Body::Array(_)) && self.kinds.meets(Kinds::LIST) && !self.may_be_empty();
        Shape { body, is_filled, ..*self }
    }

    /// A shape of limited size that covers this one. A part that is too deep is boxed whole: boxing only its deepest
    /// level would make a growing tree be converted again at each step.
    pub fn bounded(&self) -> Shape {
        let shape = self.with_short_tuples();
        let is_too_large = shape.size() > MAX_SIZE;
        match &shape.body {
            _ if shape.depth() <= MAX_DEPTH && !is_too_large => shape,
            Body::Fields(fields) => {
                let is_kept =
                    |it: &Shape| it.depth() < MAX_DEPTH && (!is_too_large || it.size() < MAX_SIZE / MAX_FIELDS);
                let fields = fields.iter().map(|it| if is_kept(it) { it.clone() } else { Shape::boxed(it.kinds) });
                Shape { body: Body::Fields(fields.collect()), ..shape }
            }
            _ => Shape::boxed(shape.kinds),
        }
    }

    /// Whether values of the two shapes are built alike at their outermost level.
    pub fn resembles(&self, other: &Shape) -> bool {
        std::mem::discriminant(&self.body) == std::mem::discriminant(&other.body)
            && self.body.parts().len() == other.body.parts().len()
    }

    /// Whether it says nothing that is worth showing.
    pub fn is_vague(&self) -> bool {
        let has_any_atom = (Kinds::NUMBER | Kinds::CHAR | Kinds::BOOL).is_within(self.kinds);
        (has_any_atom && self.kinds.meets(Kinds::LIST | Kinds::PARALLEL)) || self.is_never()
    }
}

impl Body {
    pub fn parts(&self) -> &[Shape] {
        match self {
            Body::Fields(fields) => fields,
            Body::Array(element) => std::slice::from_ref(element),
            Body::None | Body::Boxed => &[],
        }
    }
}

/// Such as `(int, float) | error`, `(char, ...)` or `[bool, ...]`.
impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_vague() {
            return f.write_str(if self.is_never() { "nothing" } else { "any" });
        }
        let (list, parallel) = match &self.body {
            Body::Fields(fields) if !fields.is_empty() => {
                (format!("({})", fields.iter().map(Shape::to_string).collect::<Vec<_>>().join(", ")), String::new())
            }
            Body::Array(it) if !it.is_vague() => {
                (format!("({}, ...)", it.only(Kinds::ALL - Kinds::SIGNAL)), format!("[{it}, ...]"))
            }
            body if body.parts().iter().all(Shape::is_never) && *body != Body::Boxed => {
                ("(.)".to_owned(), String::new())
            }
            _ => ("datalist".to_owned(), "parlist".to_owned()),
        };
        let number = match (self.kinds.meets(Kinds::INT), self.kinds.meets(Kinds::FLOAT)) {
            (true, true) => "number",
            (true, false) => "int",
            (false, _) => "float",
        };
        let names = [
            (Kinds::NUMBER, number),
            (Kinds::CHAR, "char"),
            (Kinds::BOOL, "bool"),
            (Kinds::LIST, &list),
            (Kinds::PARALLEL, &parallel),
            (Kinds::DELAYED, "{...}"),
            (Kinds::SIGN, "spec"),
            (Kinds::TYPE, "type"),
            (Kinds::FUNCTION, "func"),
            (Kinds::USER, "user type"),
            (Kinds::SIGNAL, "signal"),
            (Kinds::ERROR, "error"),
        ];
        let present: Vec<&str> = names.iter().filter(|it| self.kinds.meets(it.0)).map(|it| it.1).collect();
        f.write_str(&present.join(" | "))
    }
}
