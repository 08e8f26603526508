//! Values of the IR as values of loop code, and their ways into memory, through branches and round loops.

use std::rc::Rc;

use potok_ir::Type;
use potok_ir::scalar::{INT_ERROR, REAL_ERROR_BITS};

use super::Lowerer;
use super::tables::each_cell;
use crate::code::{Bin, Expr, Kind, Place, Range, Symbol, Un, Value, Width};
use crate::runtime::Helper;

#[derive(Clone, Copy)]
pub struct Scalar {
    /// It means nothing if the value is an error. In speculative code a NaN stands for any real that is in doubt.
    pub word: Value,
    pub error: Value,
    /// The two in one, if that is at hand.
    pub cell: Option<Value>,
}

#[derive(Clone)]
pub enum Val {
    Nil,
    Scalar(Scalar),
    Object(Value),
    /// Whether it is an error, and the fields.
    Record(Value, Rc<[Val]>),
}

impl Val {
    pub fn scalar(&self) -> Scalar {
        if let Val::Scalar(scalar) = self { *scalar } else { unreachable!("the verifier lets only scalars come here") }
    }

    pub fn object(&self) -> Value {
        if let Val::Object(object) = self { *object } else { unreachable!("the verifier lets only objects come here") }
    }

    fn each_object(&self, visit: &mut impl FnMut(Value)) {
        match self {
            Val::Object(object) => visit(*object),
            Val::Record(_, fields) => fields.iter().for_each(|field| field.each_object(visit)),
            _ => {}
        }
    }
}

/// How a value is spelled as a list.
#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    /// As in memory, and in calls.
    Cells,
    /// Each scalar as its word and its flag.
    Parts,
    /// In speculative code, as the words of a value that is guarded to hold no error.
    Words,
}

pub fn cell_kinds(types: &[Type]) -> Vec<Kind> {
    let mut kinds = Vec::new();
    types
        .iter()
        .for_each(|ty| each_cell(ty, &mut |ty| kinds.push(if *ty == Type::Real { Kind::Real } else { Kind::Int })));
    kinds
}

impl Lowerer<'_> {
    pub fn good(&mut self, word: Value) -> Val {
        Val::Scalar(Scalar { word, error: self.code.make(false), cell: None })
    }

    pub fn error_value(&mut self, ty: &Type) -> Val {
        let mut cells = Vec::new();
        each_cell(ty, &mut |ty| {
            cells.push(match ty {
                Type::Bool | Type::Char | Type::Int => self.code.make(INT_ERROR),
                Type::Real => self.code.make(f64::from_bits(REAL_ERROR_BITS)),
                Type::Record(_) => self.code.make(1),
                _ => self.code.make(Symbol::ErrorObject),
            });
        });
        self.read(ty, Spelling::Cells, &mut &cells[..])
    }

    pub fn is_error(&mut self, val: &Val) -> Value {
        match val {
            Val::Nil => self.code.make(false),
            Val::Scalar(scalar) if self.fast && self.code.kind(scalar.word) == Kind::Real => {
                let word = self.certain(*scalar);
                self.guard_number(word);
                self.code.make(false)
            }
            Val::Scalar(Scalar { error, .. }) | Val::Record(error, _) => *error,
            Val::Object(object) => self.code.binary(Bin::Eq, *object, Symbol::ErrorObject),
        }
    }

    pub fn guard_not(&mut self, flag: Value) {
        let holds = self.code.not(flag);
        self.code.guard(holds);
    }

    pub fn guard_number(&mut self, real: Value) {
        if !matches!(self.code.expr(real), Expr::Real(bits) if !f64::from_bits(bits).is_nan()) {
            let is_nan = self.code.binary(Bin::Unordered, real, real);
            self.guard_not(is_nan);
        }
    }

    /// In speculative code, the word of a scalar: guarded to be no error, or a real that is a NaN if it is one.
    pub fn certain(&mut self, scalar: Scalar) -> Value {
        if self.code.kind(scalar.word) == Kind::Real {
            return self.in_band(scalar);
        }
        self.guard_not(scalar.error);
        if self.code.kind(scalar.word) == Kind::Int {
            self.code.narrow(scalar.word, Range::new(-i64::MAX, i64::MAX));
        }
        scalar.word
    }

    pub fn in_band(&mut self, Scalar { word, error, cell }: Scalar) -> Value {
        cell.unwrap_or_else(|| match self.code.kind(word) {
            Kind::Real => self.code.select(error, f64::from_bits(REAL_ERROR_BITS), word),
            Kind::Flag => {
                let number = self.code.unary(Un::Widen, word);
                self.code.select(error, INT_ERROR, number)
            }
            _ => self.code.select(error, INT_ERROR, word),
        })
    }

    pub fn scalar_in(&mut self, ty: &Type, cell: Value) -> Scalar {
        let (word, error) = match ty {
            Type::Real => {
                let bits = self.code.unary(Un::Bits, cell);
                let magnitude = self.code.and(bits, i64::MAX);
                (cell, self.code.binary(Bin::Eq, magnitude, REAL_ERROR_BITS as i64))
            }
            Type::Bool => (self.code.binary(Bin::Lt, 0, cell), self.code.binary(Bin::Lt, cell, 0)),
            _ => (cell, self.code.binary(Bin::Eq, cell, INT_ERROR)),
        };
        Scalar { word, error, cell: Some(cell) }
    }

    pub fn write(&mut self, val: &Val, spelling: Spelling, out: &mut Vec<Value>) {
        let is_doubtful = |it: &Self, scalar: &Scalar| it.fast && it.code.kind(scalar.word) == Kind::Real;
        match (val, spelling) {
            (Val::Nil, _) => {}
            (Val::Object(object), _) => out.push(*object),
            (Val::Scalar(scalar), Spelling::Cells) => {
                let cell = self.in_band(*scalar);
                if scalar.cell.is_none() && is_doubtful(self, scalar) {
                    self.guard_number(cell);
                }
                out.push(cell);
            }
            (Val::Scalar(scalar), Spelling::Parts) if is_doubtful(self, scalar) => {
                out.extend([self.in_band(*scalar), self.code.make(false)]);
            }
            (Val::Scalar(scalar), Spelling::Parts) => {
                out.extend([
                    scalar.word,
                    self.code.truth(scalar.error).map_or(scalar.error, |known| self.code.make(known)),
                ]);
            }
            (Val::Scalar(scalar), Spelling::Words) => out.push(self.certain(*scalar)),
            (Val::Record(error, fields), _) => {
                match spelling {
                    Spelling::Cells => out.push(self.code.unary(Un::Widen, *error)),
                    Spelling::Parts => out.push(*error),
                    Spelling::Words => self.guard_not(*error),
                }
                fields.iter().for_each(|field| self.write(field, spelling, out));
            }
        }
    }

    /// Takes one value off the front of `list`.
    pub fn read(&mut self, ty: &Type, spelling: Spelling, list: &mut &[Value]) -> Val {
        let mut next = || *list.split_off_first().expect("the list was written for these types");
        match (ty, spelling) {
            (Type::Nil, _) => Val::Nil,
            (Type::Record(fields), _) => {
                let error = match spelling {
                    Spelling::Cells => self.code.binary(Bin::Lt, 0, next()),
                    Spelling::Parts => next(),
                    Spelling::Words => self.code.make(false),
                };
                Val::Record(error, fields.iter().map(|field| self.read(field, spelling, list)).collect())
            }
            _ if !ty.is_scalar() => Val::Object(next()),
            (_, Spelling::Cells) => Val::Scalar(self.scalar_in(ty, next())),
            (_, Spelling::Parts) => Val::Scalar(Scalar { word: next(), error: next(), cell: None }),
            (_, Spelling::Words) => self.good(next()),
        }
    }

    pub fn write_all(&mut self, vals: &[Val], spelling: Spelling) -> Vec<Value> {
        let mut out = Vec::new();
        vals.iter().for_each(|val| self.write(val, spelling, &mut out));
        out
    }

    pub fn read_all(&mut self, types: &[Type], spelling: Spelling, list: &mut &[Value]) -> Vec<Val> {
        types.iter().map(|ty| self.read(ty, spelling, list)).collect()
    }

    /// Stores words from number `first` on.
    pub fn store_words(&mut self, address: Value, first: usize, words: &[Value]) {
        for (number, &word) in (first..).zip(words) {
            self.code.store(Place { width: Width::Full(self.code.kind(word)), ..Place::word(address, number) }, word);
        }
    }

    pub fn load_words(&mut self, address: Value, first: usize, kinds: &[Kind]) -> Vec<Value> {
        let place = |(number, &kind)| Place { width: Width::Full(kind), ..Place::word(address, number) };
        (first..).zip(kinds).map(|it| self.code.volatile(Expr::Load(place(it)))).collect()
    }

    pub fn store_vals(&mut self, address: Value, first: usize, vals: &[Val]) {
        let cells = self.write_all(vals, Spelling::Cells);
        self.store_words(address, first, &cells);
    }

    pub fn load_vals(&mut self, address: Value, first: usize, types: &[Type]) -> Vec<Val> {
        let cells = self.load_words(address, first, &cell_kinds(types));
        self.read_all(types, Spelling::Cells, &mut &cells[..])
    }

    /// Scratch words that hold these.
    pub fn frame_of(&mut self, words: &[Value]) -> Value {
        let slot = self.code.slot(words.len());
        self.store_words(slot, 0, words);
        slot
    }

    fn count(&mut self, helper: Helper, val: &Val) {
        val.each_object(&mut |object| {
            if !self.fast && self.code.expr(object) != Expr::Symbol(Symbol::ErrorObject) {
                self.effect(helper, &[object]);
            }
        });
    }

    pub fn retain(&mut self, val: &Val) {
        self.count(Helper::Retain, val);
    }

    pub fn release(&mut self, val: &Val) {
        self.count(Helper::Release, val);
    }

    /// The value, or an error if `fails`. A reference that it owns is given up in that case.
    pub fn unless(&mut self, fails: Value, val: Val) -> Val {
        if self.fast {
            self.guard_not(fails);
        }
        match val {
            _ if self.fast || self.code.truth(fails) == Some(false) => val,
            Val::Nil => val,
            Val::Scalar(scalar) => {
                Val::Scalar(Scalar { error: self.code.or(scalar.error, fails), cell: None, ..scalar })
            }
            Val::Object(object) => {
                let results = crate::code::Emit::rarely(self, fails, &[object], |it| {
                    it.release(&val);
                    vec![it.code.make(Symbol::ErrorObject)]
                });
                Val::Object(results[0])
            }
            Val::Record(error, fields) => Val::Record(
                self.code.or(error, fails),
                fields.iter().map(|field| self.unless(fails, field.clone())).collect(),
            ),
        }
    }

    /// One of two values that own nothing.
    pub fn either(&mut self, condition: Value, ty: &Type, a: &Val, b: &Val) -> Val {
        let [a, b] = [a, b].map(|val| self.write_all(std::slice::from_ref(val), Spelling::Parts));
        let parts: Vec<Value> = a.into_iter().zip(b).map(|(a, b)| self.code.select(condition, a, b)).collect();
        self.read(ty, Spelling::Parts, &mut &parts[..])
    }
}
