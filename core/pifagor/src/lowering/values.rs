//! Values while they are being lowered. As much as possible of a value stays here and never exists at run time.

use std::rc::Rc;

use super::Lowerer;
use super::code::Operand;
use super::facts::{EQUAL, Side, Test};
use super::instances::Routine;
use crate::atoms::Atom;
use crate::types::{Kinds, Shape};
use crate::word::{self, Bounds};

#[derive(Clone, PartialEq, Eq)]
pub enum Val {
    /// This place is never reached.
    Never,
    Plain(Plain),
    /// A parallel list of two or more parts. A part may turn out to be a parallel list itself.
    Parallel(Rc<[Val]>),
    /// A data list that is not built yet, some of whose parts may be signals or parallel lists.
    Gather(Rc<[Val]>),
    /// A closed delayed list.
    Delayed(Rc<Job>),
    /// The result of work that is not written yet. Putting it off lets the cases that need the same work share it.
    Pending(Rc<Job>),
    /// The first value if the test holds, and otherwise the second.
    Cases(Rc<(Test, [Val; 2])>),
}

#[derive(Clone, PartialEq, Eq)]
pub struct Job {
    pub routine: Routine,
    pub arguments: Vec<Val>,
    /// Whether the delayed lists in its result are to be opened.
    pub opened: bool,
}

/// A value whose kind its word tells.
#[derive(Clone, PartialEq, Eq)]
pub struct Plain {
    pub kinds: Kinds,
    pub word: Operand,
    /// In case it is an integer.
    pub bounds: Bounds,
    /// In case it is a float.
    pub real: Operand,
    pub store: Store,
    /// In case it is a data list in an array: it is not empty.
    pub is_filled: bool,
}

/// The parts of a value, in case it is of a compound kind.
#[derive(Clone, PartialEq, Eq)]
pub enum Store {
    None,
    Fields(Rc<[Val]>),
    /// With the shape of its elements.
    Array(Operand, Shape),
    Boxed(Operand),
}

impl Plain {
    pub fn new(kinds: Kinds, word: impl Into<Operand>) -> Plain {
        let word = word.into();
        let bounds = match word.as_int() {
            Some(value) if kinds.is_within(Kinds::INT) => (value, value),
            _ => word::bounds(if kinds.meets(Kinds::INT) { kinds & Kinds::INT } else { Kinds::INT }),
        };
        Plain { kinds, word, bounds, real: 0.0.into(), store: Store::None, is_filled: false }
    }

    /// Of one kind, whose word says no more than that.
    pub fn stored(kind: Kinds, store: Store) -> Plain {
        Plain { store, ..Plain::new(kind, word::base(kind)) }
    }

    /// The same, for a value that is known to be of one of `kinds`.
    pub fn only(&self, kinds: Kinds) -> Plain {
        let kinds = self.kinds & kinds;
        let store = if kinds.meets(Kinds::COMPOUND) || kinds == self.kinds { self.store.clone() } else { Store::None };
        Plain { kinds, store, ..*self }
    }

    pub fn is(&self, kinds: Kinds) -> Test {
        Test::Kind { word: self.word, kinds, among: self.kinds }
    }

    /// Its word, to be compared.
    pub fn side(&self) -> Side {
        match self.word.as_int() {
            Some(word) => word.into(),
            None => {
                Side(self.word, if self.kinds.is_within(Kinds::INT) { self.bounds } else { word::bounds(self.kinds) })
            }
        }
    }

    pub fn has_word(&self, word: i64) -> Test {
        if self.kinds.meets(word::kind(word)) { Test::order(self.side(), EQUAL, word) } else { Test::Known(false) }
    }

    /// The word of the sign, type or function that it certainly is.
    pub fn symbol(&self) -> Option<i64> {
        self.word.as_int().filter(|_| self.kinds.meets(Kinds::SYMBOL))
    }

    pub fn fields(&self) -> Option<&Rc<[Val]>> {
        if let Store::Fields(fields) = &self.store { Some(fields) } else { None }
    }

    pub fn is_boxed(&self) -> bool {
        matches!(self.store, Store::Boxed(_))
    }
}

impl From<Plain> for Val {
    fn from(plain: Plain) -> Val {
        if plain.kinds.is_empty() { Val::Never } else { Val::Plain(plain) }
    }
}

impl From<Atom> for Val {
    fn from(atom: Atom) -> Val {
        match atom {
            Atom::Float(value) => Val::float(value.into()),
            _ => Val::word(word::of(atom)),
        }
    }
}

impl Val {
    pub fn word(word: i64) -> Val {
        Plain::new(word::kind(word), word).into()
    }

    pub fn float(real: Operand) -> Val {
        Plain { real, ..Plain::new(Kinds::FLOAT, word::base(Kinds::FLOAT)) }.into()
    }

    /// Of an integer that is known to fit.
    pub fn int(Side(word, (low, high)): Side) -> Val {
        if let Some(value) = word.as_int().or((low == high).then_some(low)) {
            return Val::word(value.clamp(word::INTS.0, word::INTS.1));
        }
        let kinds = [(low < 0, Kinds::NEGATIVE), (high >= 0, Kinds::NATURAL)];
        let kinds = kinds.iter().filter(|it| it.0).fold(Kinds::NONE, |all, it| all | it.1);
        Plain { bounds: (low.max(word::INTS.0), high.min(word::INTS.1)), ..Plain::new(kinds, word) }.into()
    }

    /// None of the fields is a signal or a parallel list.
    pub fn tuple(fields: impl Into<Rc<[Val]>>) -> Val {
        let fields = fields.into();
        if fields.contains(&Val::Never) { Val::Never } else { Plain::stored(Kinds::LIST, Store::Fields(fields)).into() }
    }

    pub fn parallel(parts: impl IntoIterator<Item = Val>) -> Val {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Val::Never => return Val::Never,
                Val::Parallel(inner) => flat.extend_from_slice(&inner),
                _ => flat.push(part),
            }
        }
        if flat.len() > 1 { Val::Parallel(flat.into()) } else { flat.pop().unwrap_or(Atom::Signal.into()) }
    }

    pub fn cases(test: Test, yes: Val, no: Val) -> Val {
        match (yes, no) {
            (Val::Never, only) | (only, Val::Never) => only,
            (yes, no) if yes == no => yes,
            (yes, no) => Val::Cases(Rc::new((test, [yes, no]))),
        }
    }

    pub fn pending(routine: Routine, arguments: Vec<Val>, opened: bool) -> Val {
        Val::Pending(Rc::new(Job { routine, arguments, opened }))
    }

    pub fn kinds(&self) -> Kinds {
        match self {
            Val::Never => Kinds::NONE,
            Val::Plain(plain) => plain.kinds,
            Val::Parallel(_) => Kinds::PARALLEL,
            Val::Gather(_) => Kinds::LIST,
            Val::Delayed(_) => Kinds::DELAYED,
            Val::Pending(_) => Kinds::ALL,
            Val::Cases(cases) => cases.1[0].kinds() | cases.1[1].kinds(),
        }
    }

    /// What it is in each of its cases.
    pub fn leaves(&self) -> Vec<&Val> {
        let (mut leaves, mut waiting) = (Vec::new(), vec![self]);
        while let Some(val) = waiting.pop() {
            if let Val::Cases(cases) = val { waiting.extend(cases.1.iter().rev()) } else { leaves.push(val) }
        }
        leaves
    }

    pub fn is_pending(&self) -> bool {
        match self {
            Val::Pending(_) => true,
            Val::Parallel(parts) => parts.iter().any(Val::is_pending),
            Val::Cases(cases) => cases.1.iter().any(Val::is_pending),
            _ => false,
        }
    }

    /// How many values a walk over it meets.
    pub fn weight(&self) -> usize {
        let parts: &[Val] = match self {
            Val::Plain(Plain { store: Store::Fields(parts), .. }) | Val::Parallel(parts) | Val::Gather(parts) => parts,
            Val::Delayed(job) | Val::Pending(job) => &job.arguments,
            Val::Cases(cases) => &cases.1,
            _ => &[],
        };
        1 + parts.iter().map(Val::weight).sum::<usize>()
    }
}

impl Lowerer<'_> {
    /// The value with what the facts add, at its outermost level.
    pub fn resolve(&self, mut val: &Val) -> Val {
        loop {
            val = match val {
                Val::Plain(plain) => return self.refine(plain).into(),
                Val::Cases(cases) if let Test::Known(holds) = self.facts.simplify(&cases.0) => {
                    &cases.1[usize::from(!holds)]
                }
                _ => return val.clone(),
            }
        }
    }

    pub fn refine(&self, plain: &Plain) -> Plain {
        if plain.word.as_int().is_some() {
            return plain.clone();
        }
        let mut kinds = self.facts.kinds(plain.word, plain.kinds);
        if !kinds.meets(Kinds::INT) {
            return plain.only(kinds);
        }
        let ((low, high), limits) =
            (self.facts.bounds(Side(plain.word, plain.bounds)), word::bounds(kinds & Kinds::INT));
        let (low, high) = (low.max(limits.0), high.min(limits.1));
        if low >= 0 || low > high {
            kinds = kinds - Kinds::NEGATIVE;
        }
        if high < 0 || low > high {
            kinds = kinds - Kinds::NATURAL;
        }
        Plain { bounds: if low > high { word::INTS } else { (low, high) }, ..plain.only(kinds) }
    }
}
