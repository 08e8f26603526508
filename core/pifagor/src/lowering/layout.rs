//! How a value of each shape lies in IR values, and how it gets there and back.
//!
//! A value is its [word](crate::word), unless the shape tells that; a real, if it may be a float; and then its parts.
//! A boxed value always has a word, a real and a pointer, so that all boxed values fit one another's places.

use std::sync::Arc;

use potok_ir::{Op, Type};

use super::Lowerer;
use super::code::{Action, Operand};
use super::values::{Job, Plain, Store, Val};
use crate::types::{Body, Kinds, Shape};
use crate::word;

/// The tags of what a pointer leads to: the array of a list, the code of a delayed list, or one wrapped value.
pub const ELEMENTS: u32 = 0;
pub const CLOSURE: u32 = 1;
pub const WRAPPED: u32 = 2;

const POINTER: Type = Type::Recursive(0);

fn boxed_types() -> Vec<Type> {
    vec![Type::Int, Type::Real, POINTER]
}

fn closure_type() -> Type {
    Type::function(Vec::new(), boxed_types())
}

pub fn heap_type() -> Type {
    let value = Type::Record(boxed_types().into());
    Type::Union(Arc::new([Type::array(1, value.clone()), closure_type(), value]))
}

pub fn has_word(shape: &Shape) -> bool {
    let is_told =
        shape.symbol.is_some() || [Kinds::NONE, Kinds::FLOAT, Kinds::SIGNAL, Kinds::LIST].contains(&shape.kinds);
    !is_told || matches!(shape.body, Body::Array(_) | Body::Boxed)
}

pub fn has_real(shape: &Shape) -> bool {
    shape.kinds.meets(Kinds::FLOAT) || shape.body == Body::Boxed
}

pub fn types(shape: &Shape) -> Vec<Type> {
    let mut all: Vec<Type> = has_word(shape).then_some(Type::Int).into_iter().collect();
    all.extend(has_real(shape).then_some(Type::Real));
    match &shape.body {
        Body::None => {}
        Body::Fields(fields) => all.extend(fields.iter().flat_map(types)),
        Body::Array(element) => all.push(Type::array(1, element_type(element))),
        Body::Boxed => all.push(POINTER),
    }
    all
}

/// The one IR value that holds all of [`types`].
pub fn element_type(shape: &Shape) -> Type {
    match &types(shape)[..] {
        [] => Type::Int,
        [only] => only.clone(),
        all => Type::Record(all.into()),
    }
}

/// Whether a value of the first shape needs no conversion to be one of the second, which covers it.
pub fn fits(own: &Shape, wider: &Shape) -> bool {
    (has_word(own), has_real(own)) == (has_word(wider), has_real(wider))
        && own.resembles(wider)
        && own.body.parts().iter().zip(wider.body.parts()).all(|(own, wider)| fits(own, wider))
}

impl Lowerer<'_> {
    pub fn shape_of(&mut self, val: &Val) -> Shape {
        match self.resolve(val) {
            Val::Never => Shape::default(),
            Val::Plain(plain) => {
                let body = match &plain.store {
                    Store::None => Body::None,
                    Store::Fields(fields) => Body::Fields(fields.iter().map(|it| self.shape_of(it)).collect()),
                    Store::Array(_, element) => Body::Array(Arc::new(element.clone())),
                    Store::Boxed(_) => Body::Boxed,
                };
                let is_filled = plain.is_filled && plain.kinds.meets(Kinds::LIST) && matches!(body, Body::Array(_));
                Shape { kinds: plain.kinds, symbol: plain.symbol(), body, is_filled }
            }
            Val::Parallel(parts) => Shape::array(Kinds::PARALLEL, self.element_shape(&parts, true)),
            Val::Gather(parts) => {
                let is_filled = parts
                    .iter()
                    .any(|it| !self.element_shape(std::slice::from_ref(it), true).kinds.meets(Kinds::SIGNAL));
                Shape { is_filled, ..Shape::array(Kinds::LIST, self.element_shape(&parts, false)) }
            }
            Val::Delayed(_) => Shape::boxed(Kinds::DELAYED),
            Val::Pending(_) => unreachable!("pending work is settled before its result is stored"),
            Val::Cases(cases) => {
                let [yes, no] = [0, 1].map(|side| self.assuming(&cases.0, side == 0, |it| it.shape_of(&cases.1[side])));
                yes.join(&no)
            }
        }
    }

    /// Of the elements of a list that is made of these parts.
    pub fn element_shape(&mut self, parts: &[Val], keeps_signals: bool) -> Shape {
        let mut all = Shape::default();
        for part in parts {
            for leaf in part.leaves() {
                all = all.join(&match self.resolve(leaf) {
                    Val::Parallel(inner) => self.element_shape(&inner, true),
                    Val::Plain(plain) if plain.kinds.meets(Kinds::PARALLEL) => {
                        let single = self.shape_of(&plain.only(Kinds::ALL - Kinds::PARALLEL).into());
                        single.join(&self.stored_element(&plain))
                    }
                    other => self.shape_of(&other),
                });
            }
        }
        if keeps_signals { all } else { all.only(Kinds::ALL - Kinds::SIGNAL) }
    }

    /// Of the elements in the array of a list.
    pub fn stored_element(&mut self, list: &Plain) -> Shape {
        match &list.store {
            Store::Array(_, element) => element.clone(),
            _ => Shape::boxed(self.world().elements),
        }
    }

    /// The operands of a value, as [`types`] has them for a shape that covers it.
    pub fn pack(&mut self, val: &Val, shape: &Shape) -> Vec<Operand> {
        let val = self.resolve(val);
        if !val.kinds().meets(shape.kinds) {
            return self.fillers(shape);
        }
        match val {
            Val::Cases(cases) => self.choose(&cases.0, |it, holds| it.pack(&cases.1[usize::from(!holds)], shape)),
            Val::Parallel(ref parts) | Val::Gather(ref parts) => {
                let element = self.target_element(shape, |it| it.element_shape(parts, true).kinds);
                let array = self.array_of(parts, &element, val.kinds() == Kinds::PARALLEL);
                self.pack_array(word::base(val.kinds()).into(), array, shape)
            }
            Val::Delayed(job) => {
                let pointer = if self.is_showing { self.code.filler(&POINTER) } else { self.closure(&job) };
                vec![word::base(Kinds::DELAYED).into(), 0.0.into(), pointer]
            }
            Val::Plain(plain) => self.pack_plain(&plain.only(shape.kinds), shape),
            Val::Never | Val::Pending(_) => self.fillers(shape),
        }
    }

    fn fillers(&mut self, shape: &Shape) -> Vec<Operand> {
        types(shape).iter().map(|ty| self.code.filler(ty)).collect()
    }

    /// The shape in which `list` has its elements. If it is boxed, the program now has boxed elements of `kinds`.
    fn target_element(&mut self, list: &Shape, kinds: impl FnOnce(&mut Self) -> Kinds) -> Shape {
        if let Body::Array(element) = &list.body {
            return (**element).clone();
        }
        let kinds = kinds(self);
        self.grow_world(|world| world.elements = world.elements | kinds);
        Shape::boxed(Kinds::ALL)
    }

    fn pack_array(&mut self, word: Operand, array: Operand, shape: &Shape) -> Vec<Operand> {
        let last = if shape.body == Body::Boxed { self.pointer(ELEMENTS, array) } else { array };
        [word].into_iter().chain(has_real(shape).then_some(0.0.into())).chain([last]).collect()
    }

    fn pack_plain(&mut self, plain: &Plain, shape: &Shape) -> Vec<Operand> {
        if let Some(symbol) = plain.symbol().filter(|_| shape.symbol.is_none()) {
            self.grow_world(|world| _ = world.symbols.insert(symbol));
        }
        let mut head: Vec<Operand> = has_word(shape).then_some(plain.word).into_iter().collect();
        head.extend(has_real(shape).then_some(plain.real));
        let parts = match (&plain.store, &shape.body) {
            (_, Body::None) => Vec::new(),
            (Store::None, _) => types(shape)[head.len()..].iter().map(|ty| self.code.filler(ty)).collect(),
            (Store::Boxed(pointer), Body::Boxed) => vec![*pointer],
            (Store::Array(array, own), Body::Array(wider)) if fits(own, wider) => vec![*array],
            (Store::Fields(fields), Body::Fields(shapes)) => {
                fields.iter().zip(&**shapes).flat_map(|(field, shape)| self.pack(field, shape)).collect()
            }
            _ => return self.convert_list(plain, shape),
        };
        [head, parts].concat()
    }

    /// Packs a value that may be a list whose elements have to be laid out afresh.
    fn convert_list(&mut self, plain: &Plain, shape: &Shape) -> Vec<Operand> {
        let kind = if plain.kinds.meets(Kinds::LIST) { Kinds::LIST } else { Kinds::PARALLEL };
        if plain.kinds != kind {
            let others = Kinds::ALL - kind;
            return self.choose(&plain.is(kind), |it, holds| {
                it.pack_plain(&plain.only(if holds { kind } else { others }), shape)
            });
        }
        let array = match plain.fields() {
            Some(fields) => {
                let element = self.target_element(shape, |it| it.element_shape(fields, true).kinds);
                self.array_of(fields, &element, true)
            }
            None => {
                let sequence = self.sequence(plain);
                let element = self.target_element(shape, |_| sequence.element.kinds);
                self.elements_as(&sequence, &element, true)
            }
        };
        self.pack_array(word::base(kind).into(), array, shape)
    }

    /// Takes one value off the front of `operands`.
    pub fn unpack(&mut self, shape: &Shape, operands: &mut &[Operand]) -> Val {
        let mut next = || operands.split_off_first().copied().unwrap_or(0.into());
        let word = if has_word(shape) { next() } else { shape.symbol.unwrap_or(word::base(shape.kinds)).into() };
        let real = if has_real(shape) { next() } else { 0.0.into() };
        let store = match &shape.body {
            Body::None => Store::None,
            Body::Array(element) => Store::Array(next(), (**element).clone()),
            Body::Boxed => Store::Boxed(next()),
            Body::Fields(fields) => Store::Fields(fields.iter().map(|it| self.unpack(it, operands)).collect()),
        };
        // Both arms of a branch may have given one constant, where the shape allows for more.
        let kinds = word.as_int().map_or(shape.kinds, |it| shape.kinds & word::kind(it));
        Plain { real, store, is_filled: shape.is_filled, ..Plain::new(shape.kinds, word) }.only(kinds).into()
    }

    /// The value as one of [`element_type`].
    pub fn pack_element(&mut self, val: &Val, shape: &Shape) -> Operand {
        match &self.pack(val, shape)[..] {
            [] => 0.into(),
            [only] => *only,
            all => self.code.one(Op::MakeRecord, all),
        }
    }

    /// The value is known to be of one of `kinds`.
    pub fn unpack_element(&mut self, element: Operand, shape: &Shape, kinds: Kinds) -> Val {
        let operands = match types(shape).len() {
            0 | 1 => vec![element],
            count => (0..count as u32).map(|field| self.code.one(Op::Field(field), &[element])).collect(),
        };
        match self.unpack(shape, &mut &operands[..]) {
            Val::Plain(plain) if (plain.kinds & kinds).meets(Kinds::COMPOUND) => plain.only(kinds).into(),
            Val::Plain(plain) => Plain { store: Store::None, ..plain.only(kinds) }.into(),
            other => other,
        }
    }

    pub fn pointer(&mut self, tag: u32, content: Operand) -> Operand {
        let union = self.code.one(Op::MakeUnion { ty: heap_type(), tag }, &[content]);
        self.code.one(Op::Wrap(0), &[union])
    }

    pub fn content(&mut self, tag: u32, boxed: &Plain) -> Operand {
        let pointer = if let Store::Boxed(pointer) = boxed.store { pointer } else { self.code.filler(&POINTER) };
        let union = self.code.one(Op::Unwrap(heap_type()), &[pointer]);
        self.code.one(Op::Payload(tag), &[union])
    }

    /// A value of a user type, or a traced error, with `inner` inside.
    pub fn wrap(&mut self, word: i64, inner: &Val) -> Val {
        let kinds = self.resolve(inner).kinds();
        self.grow_world(|world| world.wrapped = world.wrapped | kinds);
        let content = self.pack_element(inner, &Shape::boxed(Kinds::ALL));
        Plain { store: Store::Boxed(self.pointer(WRAPPED, content)), ..Plain::new(word::kind(word), word) }.into()
    }

    fn closure(&mut self, job: &Job) -> Operand {
        self.code.open(&[closure_type()]);
        let result = self.call(job);
        self.grow_world(|world| world.opened = world.opened | result.kinds());
        let results = self.pack(&result, &Shape::boxed(Kinds::ALL));
        let body = self.code.close(results);
        let function = self.code.push(Action::Node(Op::Lambda), Vec::new(), vec![body], 1)[0];
        self.pointer(CLOSURE, function)
    }

    /// Runs the code of a delayed list that exists at run time.
    pub fn force(&mut self, delayed: &Plain) -> Val {
        let (function, shape) = (self.content(CLOSURE, delayed), Shape::boxed(self.world().opened));
        let results = self.code.push(Action::Node(Op::Apply), vec![function], Vec::new(), boxed_types().len());
        self.unpack(&shape, &mut &results[..])
    }

    /// Does `work` for values that will only be printed, so delayed lists need no code.
    pub fn showing<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let was_showing = std::mem::replace(&mut self.is_showing, true);
        let result = work(self);
        self.is_showing = was_showing;
        result
    }

    /// The value as it leaves a run: boxed, unless it is a number or a list of numbers, which tools can then plot.
    pub fn shown(&mut self, val: &Val) -> (Operand, Type) {
        self.showing(|it| {
            let is_number =
                |it: &Shape| it.body == Body::None && (it.kinds.is_within(Kinds::INT) || it.kinds == Kinds::FLOAT);
            let shape = it.shape_of(val);
            if let (Kinds::LIST, Body::Array(element)) = (shape.kinds, &shape.body)
                && is_number(element)
            {
                let list = it.plain(val);
                let sequence = it.sequence(&list);
                return (it.elements_as(&sequence, element, true), Type::array(1, element_type(element)));
            }
            let shape = if is_number(&shape) { shape } else { Shape::boxed(Kinds::ALL) };
            (it.pack_element(val, &shape), element_type(&shape))
        })
    }
}
