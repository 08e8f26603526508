//! Lists whose length is known only at run time: reading them, looping over them and putting them together.

use potok_ir::{Binary, ForLoop, Op, Reduce, Reduction, Type};

use super::Lowerer;
use super::code::{Action, Operand};
use super::facts::{EQUAL, Side, Test};
use super::layout::{ELEMENTS, element_type, fits};
use super::values::{Plain, Store, Val};
use crate::types::{Kinds, Shape};
use crate::word;

/// The elements of a data list or a parallel list.
pub struct Sequence {
    array: Operand,
    /// How many elements at the front of the array are no part of it.
    skipped: Operand,
    pub length: Side,
    /// As the array has them.
    pub element: Shape,
    /// Of the elements; fewer than their shape allows, perhaps.
    pub kinds: Kinds,
}

/// A loop that is being written.
pub struct Loop {
    pub index: Operand,
    count: Side,
    /// It is too short to be worth threads.
    pub is_ordered: bool,
}

impl Lowerer<'_> {
    /// Of a value that is certainly a data list, or certainly a parallel list.
    pub fn sequence(&mut self, list: &Plain) -> Sequence {
        let (array, element) = match &list.store {
            Store::Array(array, element) => (*array, element.clone()),
            Store::Fields(fields) => {
                let element = self.element_shape(fields, true).bounded();
                (self.array_of(fields, &element, true), element)
            }
            _ => (self.content(ELEMENTS, list), self.stored_element(list)),
        };
        let skipped = if list.fields().is_some() {
            0.into()
        } else {
            self.code.binary(Binary::Sub, list.word, word::base(list.kinds))
        };
        let whole = self.code.length(array);
        let length = if element.is_never() { 0.into() } else { self.code.binary(Binary::Sub, whole, skipped) };
        let kinds = element.kinds - if list.kinds == Kinds::LIST { Kinds::LOOSE } else { Kinds::PARALLEL };
        let is_filled = list.is_filled || list.kinds == Kinds::PARALLEL;
        let length = if is_filled && length.as_int().is_none() {
            Side(length, (1, word::INTS.1))
        } else {
            Side::natural(length)
        };
        Sequence { array, skipped, length, element, kinds }
    }

    /// `position` counts from 1.
    pub fn element(&mut self, sequence: &Sequence, position: Operand) -> Val {
        let index = self.code.binary(Binary::Add, position, sequence.skipped);
        let element = self.code.one(Op::Index, &[sequence.array, index]);
        self.unpack_element(element, &sequence.element, sequence.kinds)
    }

    /// Opens the body of a loop from 1 to `count`.
    pub fn begin_loop(&mut self, count: Side) -> Loop {
        Loop { index: self.code.open(&[Type::Int])[0], count, is_ordered: false }
    }

    /// Combines the terms for which `filter` holds.
    pub fn end_loop(&mut self, this: Loop, kind: Reduce, term: Operand, filter: &Test) -> Operand {
        let filter = Some(self.flag(filter)).filter(|&it| it != true.into());
        let body = self.code.close([term].into_iter().chain(filter).collect());
        let is_dense = kind == Reduce::List && filter.is_none();
        let reduction = Reduction { kind: if is_dense { Reduce::Grid } else { kind }, filtered: filter.is_some() };
        let header = ForLoop { rank: 1, ordered: this.is_ordered, disjoint: false, reductions: vec![reduction] };
        let result = self.code.push(Action::Node(Op::For(header)), vec![1.into(), this.count.0], vec![body], 1)[0];
        if is_dense {
            self.code.note_length(result, this.count.0);
        }
        result
    }

    /// Ends a loop with the list of its values, none of which is a parallel list.
    pub fn collect(&mut self, this: Loop, kind: Kinds, val: &Val, filter: &Test) -> Val {
        let element = self.shape_of(val).bounded();
        let term = self.pack_element(val, &element);
        let is_filled = *filter == Test::Known(true) && self.facts.bounds(this.count).0 > 0;
        let array = self.end_loop(this, Reduce::List, term, filter);
        Plain { is_filled, ..Plain::stored(kind, Store::Array(array, element)) }.into()
    }

    /// The parallel list of what `work` gives for the elements of one.
    pub fn map(&mut self, sequence: &Sequence, work: &mut dyn FnMut(&mut Self, Val) -> Val) -> Val {
        let this = self.begin_loop(sequence.length);
        let result = match self.element(sequence, this.index) {
            Val::Never => Val::Never,
            element => {
                let outer = std::mem::replace(&mut self.is_in_loop, true);
                let result = work(self, element);
                let result = self.settle(&result);
                self.is_in_loop = outer;
                result
            }
        };
        if result == Val::Never {
            self.code.close(Vec::new());
            return Val::Never;
        } else if !result.kinds().meets(Kinds::PARALLEL) {
            return self.collect(this, Kinds::PARALLEL, &result, &Test::Known(true));
        }
        let element = self.element_shape(std::slice::from_ref(&result), true).bounded();
        let term = self.array_of(&[result], &element, true);
        let array = self.end_loop(this, Reduce::Catenate, term, &Test::Known(true));
        Plain::stored(Kinds::PARALLEL, Store::Array(array, element)).into()
    }

    /// How many elements pass a test.
    pub fn count(&mut self, sequence: &Sequence, test: impl FnOnce(&Plain) -> Test) -> Side {
        let this = self.begin_loop(sequence.length);
        let element = self.element(sequence, this.index);
        let test = test(&self.plain(&element));
        Side::natural(self.end_loop(this, Reduce::Sum, 1.into(), &test))
    }

    /// Whether every element is of one of `kinds`.
    pub fn all_are(&mut self, sequence: &Sequence, kinds: Kinds) -> Test {
        if sequence.kinds.is_within(kinds) {
            return Test::Known(true);
        }
        let others = if sequence.kinds.meets(kinds) {
            self.count(sequence, |it| it.is(Kinds::ALL - kinds))
        } else {
            sequence.length
        };
        Test::order(others, EQUAL, 0)
    }

    /// An array of just the elements of a sequence, in a shape that covers them.
    pub fn elements_as(&mut self, sequence: &Sequence, shape: &Shape, keeps_signals: bool) -> Operand {
        if sequence.element.is_never() {
            return self.code.one(Op::MakeArray(element_type(shape)), &[]);
        }
        let filters = !keeps_signals && sequence.kinds.meets(Kinds::SIGNAL);
        let can_share = !filters && fits(&sequence.element, shape);
        let is_whole = Test::all([Test::Known(can_share), Test::order(Side::natural(sequence.skipped), EQUAL, 0)]);
        self.choose(&is_whole, |it, is_whole| {
            if is_whole {
                return vec![sequence.array];
            }
            let this = it.begin_loop(sequence.length);
            let element = it.element(sequence, this.index);
            let filter = if filters { it.plain(&element).is(Kinds::ALL - Kinds::SIGNAL) } else { Test::Known(true) };
            let term = it.pack_element(&element, shape);
            vec![it.end_loop(this, Reduce::List, term, &filter)]
        })[0]
    }

    /// The array of the elements of a list that is made of these parts.
    pub fn array_of(&mut self, parts: &[Val], shape: &Shape, keeps_signals: bool) -> Operand {
        let loose = if keeps_signals { Kinds::PARALLEL } else { Kinds::LOOSE };
        let parts: Vec<Val> = parts.iter().map(|it| self.resolve(it)).collect();
        let mut array = None;
        for run in parts.chunk_by(|a, b| !a.kinds().meets(loose) && !b.kinds().meets(loose)) {
            let more = match (run, array) {
                ([part], _) if part.kinds().meets(loose) => self.loose_array(part, shape, keeps_signals),
                ([single], Some(before)) => {
                    let element = self.pack_element(single, shape);
                    array = Some(self.code.one(Op::Append, &[before, element]));
                    continue;
                }
                _ => {
                    let elements: Vec<Operand> = run.iter().map(|it| self.pack_element(it, shape)).collect();
                    let made = self.code.one(Op::MakeArray(element_type(shape)), &elements);
                    self.code.note_length(made, (run.len() as i64).into());
                    made
                }
            };
            array = Some(array.map_or(more, |before| self.code.one(Op::Concat, &[before, more])));
        }
        array.unwrap_or_else(|| self.code.one(Op::MakeArray(element_type(shape)), &[]))
    }

    /// Of one part that may have any number of elements.
    fn loose_array(&mut self, part: &Val, shape: &Shape, keeps_signals: bool) -> Operand {
        let (test, cases) = match part {
            Val::Parallel(parts) => return self.array_of(parts, shape, keeps_signals),
            Val::Cases(cases) => (cases.0.clone(), cases.1.clone()),
            Val::Plain(plain) if plain.kinds == Kinds::PARALLEL => {
                let sequence = self.sequence(plain);
                return self.elements_as(&sequence, shape, keeps_signals);
            }
            Val::Plain(plain) if plain.kinds != Kinds::SIGNAL => {
                let kind = if plain.kinds.meets(Kinds::PARALLEL) { Kinds::PARALLEL } else { Kinds::SIGNAL };
                (plain.is(kind), [kind, Kinds::ALL - kind].map(|kinds| plain.only(kinds).into()))
            }
            _ => return self.array_of(&[], shape, keeps_signals),
        };
        self.choose(&test, |it, holds| vec![it.array_of(&cases[usize::from(!holds)..][..1], shape, keeps_signals)])[0]
    }
}
