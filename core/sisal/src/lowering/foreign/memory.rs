//! Writes values into C's memory, reads them back, and frees it.
//!
//! A *block* is memory of its own that holds a value, or the elements of an array, or text. An address that is an error
//! is never followed: every step on it gives an error.

use potok_ir::foreign::{CType, Routine, Step, keeper_type};
use potok_ir::{Binary, Const, Op, Port, Ports, Reduce, Type, Unary};

use super::forms::{ErrorValue, Form, Release, Scalar};
use crate::lowering::Lowerer;
use crate::lowering::emit::{Bounds, Turn};
use crate::types::ArrayTy;

/// What is known of a value that is being read.
#[derive(Clone, Copy)]
pub(super) struct Source {
    /// The value that was written there before the call. It gives arrays their bounds.
    pub before: Option<Port>,
    /// The keeper for pointers that have none of their own.
    pub lender: Port,
}

impl Lowerer<'_, '_> {
    pub(super) fn is_sound_argument(&mut self, form: &Form, value: Port) -> Port {
        if let Form::Scalar(_) = form { self.is_present(value) } else { self.is_sound(form, value) }
    }

    fn is_present(&mut self, value: Port) -> Port {
        let is_error = self.builder.one(Op::IsError, &[value]);
        self.builder.unary(Unary::Not, is_error)
    }

    /// Whether C can be given the value: it holds no error that C has no word for. The answer is never an error.
    pub(super) fn is_sound(&mut self, form: &Form, value: Port) -> Port {
        let parts: Ports = match form {
            Form::Nothing | Form::Scalar(Scalar { error: Some(_), .. }) => return self.builder.bool(true),
            Form::Scalar(_) => return self.is_present(value),
            Form::Text => [self.holds_for_all(value, |it, character| {
                let code = it.builder.unary(Unary::ToInt, character);
                it.op_with(Binary::Ne, code, 0)
            })][..]
                .into(),
            Form::Array { ty, element, .. } => {
                let elements = self.holds_for_all(value, |it, item| it.is_sound(element, item));
                let fits = ty.fixed.iter().flatten().enumerate().map(|(dim, bounds)| {
                    let extent = self.extent(value, dim);
                    self.op_with(Binary::Eq, extent, bounds.extent)
                });
                fits.chain([elements]).collect()
            }
            Form::Record(fields) => {
                let is_present = self.is_present(value);
                let each = (0..).zip(fields).map(|(number, form)| {
                    let field = self.builder.one(Op::Field(number), &[value]);
                    self.is_sound(form, field)
                });
                each.chain([is_present]).collect()
            }
            Form::Union(_, tags) => {
                let each = (0..).zip(tags).map(|(tag, form)| {
                    let (is_this, payload) =
                        (self.builder.one(Op::IsTag(tag), &[value]), self.builder.one(Op::Payload(tag), &[value]));
                    let (is_sound, yes) = (self.is_sound(form, payload), self.builder.bool(true));
                    self.select(is_this, is_sound, yes)
                });
                each.collect()
            }
        };
        let (all, no) = (self.all(&parts), self.builder.bool(false));
        self.unless_error(all, no)
    }

    fn holds_for_all(&mut self, array: Port, test: impl FnOnce(&mut Self, Port) -> Port) -> Port {
        let bounds = self.dimensions(array);
        let least = self.for_loop(&bounds, &[], false, |it, indices, _| {
            let element = it.index(array, indices);
            let holds = test(it, element);
            Turn::of_term(Reduce::Least, it.builder.unary(Unary::ToInt, holds))
        });
        self.op_with(Binary::Ne, least.terms[0].value, 0)
    }

    fn fixed_box(&mut self, ty: &ArrayTy) -> Vec<Bounds> {
        let bounds = ty.fixed.iter().flatten();
        bounds.map(|dim| Bounds { first: self.builder.int(*dim.lower), last: self.builder.int(dim.upper()) }).collect()
    }

    /// Runs `visit` on the indices and the address of each element in turn. If it gives values, they make an array.
    pub(super) fn each_item(
        &mut self,
        bounds: &[Bounds],
        size: u64,
        address: Port,
        visit: impl FnOnce(&mut Self, &[Port], Port) -> Option<Port>,
    ) -> Option<Port> {
        let items = self.for_loop(bounds, &[], true, |it, indices, _| {
            let ordinal = it.ordinal(bounds, indices);
            let item = it.builder.item(address, ordinal, size);
            visit(it, indices, item).map(|value| Turn::of_term(Reduce::Grid, value)).unwrap_or_default()
        });
        items.terms.first().map(|term| term.value)
    }

    /// Runs `visit` on the form, the address and the value of each part that a record has, or that a union holds.
    fn each_member(
        &mut self,
        form: &Form,
        address: Port,
        value: Port,
        visit: &mut dyn FnMut(&mut Self, &Form, Port, Port),
    ) {
        match form {
            Form::Record(fields) => {
                for ((number, field), place) in (0..).zip(fields).zip(self.member_addresses(form, address)) {
                    let part = self.builder.one(Op::Field(number), &[value]);
                    visit(self, field, place, part);
                }
            }
            Form::Union(_, tags) => {
                for (tag, member) in (0..).zip(tags) {
                    let is_this = self.builder.one(Op::IsTag(tag), &[value]);
                    let then = |it: &mut Self| {
                        let payload = it.builder.one(Op::Payload(tag), &[value]);
                        visit(it, member, address, payload);
                        Ports::new()
                    };
                    self.branch(is_this, then, |_, _| Ports::new());
                }
            }
            _ => {}
        }
    }

    fn member_addresses(&mut self, form: &Form, address: Port) -> Ports {
        form.layout().members().iter().map(|(offset, _)| self.op_with(Binary::Add, address, *offset as i64)).collect()
    }

    pub(super) fn room_for(&mut self, layout: &CType) -> Port {
        let one = self.builder.int(1);
        self.builder.allocate(one, layout.size())
    }

    fn room_for_items(&mut self, bounds: &[Bounds], element: &Form) -> Port {
        let counts: Ports = bounds.iter().map(|&dim| self.count(dim)).collect();
        let count = self.product(&counts);
        self.builder.allocate(count, element.layout().size())
    }

    pub(super) fn not_null(&mut self, address: Port) -> Port {
        let exists = self.op_with(Binary::Ne, address, 0);
        self.only_if(exists, address)
    }

    pub(super) fn load(&mut self, layout: CType, address: Port) -> Port {
        self.builder.foreign_value(Step::Load(layout), &[address])
    }

    pub(super) fn store(&mut self, layout: CType, address: Port, word: Port) {
        self.builder.foreign(Step::Store(layout), &[address, word]);
    }

    pub(super) fn word_of(&mut self, scalar: &Scalar, value: Port) -> Port {
        match scalar.wire {
            Type::Bool | Type::Char => self.builder.unary(Unary::ToInt, value),
            Type::Record(_) => self.builder.one(Op::Field(0), &[value]),
            _ => value,
        }
    }

    fn error_word(&mut self, error: &ErrorValue) -> Port {
        match error {
            ErrorValue::Null => self.builder.int(0),
            ErrorValue::Given(routine) => self.builder.foreign_value(Step::Call(routine.clone()), &[]),
        }
    }

    /// `word`, or an error if it stands for one.
    fn good_word(&mut self, scalar: &Scalar, word: Port) -> Port {
        let Some(error) = &scalar.error else { return word };
        let error = self.error_word(error);
        let differs = self.builder.binary(Binary::Ne, word, error);
        self.only_if(differs, word)
    }

    /// `word`, or an error if there is nothing behind it to copy or free.
    fn live_word(&mut self, scalar: &Scalar, word: Port) -> Port {
        if scalar.layout == CType::Pointer { self.not_null(word) } else { word }
    }

    /// The value for a word that the routine has given. It owns what the word stands for.
    pub(super) fn value_of(&mut self, scalar: &Scalar, word: Port, source: Source) -> Port {
        let word = self.good_word(scalar, word);
        match scalar.wire {
            Type::Bool => return self.builder.unary(Unary::ToBool, word),
            Type::Char => return self.builder.unary(Unary::ToChar, word),
            Type::Record(_) => {}
            _ => return word,
        }
        let new = |it: &mut Self| match &scalar.release {
            Release::Never => source.lender,
            Release::By(routine) => {
                let word = it.live_word(scalar, word);
                it.builder.foreign_value(Step::Keep(routine.clone()), &[word])
            }
            Release::OnceRead => {
                let nothing = it.builder.int(0);
                it.builder.foreign_value(Step::Keep(Routine::free(it.builder.span())), &[nothing])
            }
        };
        // What went in without a copy and came back unchanged has an owner already.
        let keeper = match source.before.filter(|_| scalar.copy.is_none()) {
            Some(before) => {
                let (old, no) = (self.word_of(scalar, before), self.builder.bool(false));
                let is_same = self.builder.binary(Binary::Eq, old, word);
                let is_same = self.unless_error(is_same, no);
                self.choose(is_same, |it| it.builder.one(Op::Field(1), &[before]), new)
            }
            None => new(self),
        };
        self.held(word, keeper)
    }

    fn held(&mut self, word: Port, keeper: Port) -> Port {
        let value = self.builder.one(Op::MakeRecord, &[word, keeper]);
        self.guard(value, &[word])
    }

    /// The value of a pointer to a block, which is freed after its last use.
    pub(super) fn owning(&mut self, block: Port) -> Port {
        let keeper = self.builder.foreign_value(Step::Keep(Routine::free(self.builder.span())), &[block]);
        self.held(block, keeper)
    }

    /// A foreign value is not freed before this point.
    pub(super) fn touch(&mut self, value: Port) {
        if let Type::Record(_) = self.builder.ty(value) {
            let keeper = self.builder.one(Op::Field(1), &[value]);
            self.builder.foreign(Step::Touch, &[keeper]);
        }
    }

    /// A keeper that holds on to all of these foreign values.
    pub(super) fn keeper_of_all(&mut self, values: &[Port]) -> Port {
        match *values {
            [] => self.builder.error(keeper_type()),
            [only] => self.builder.one(Op::Field(1), &[only]),
            _ => {
                let body = self.region(&[keeper_type()], |it, _| {
                    values.iter().for_each(|&value| it.touch(value));
                    Ports::new()
                });
                self.builder.nest(Op::Lambda, &[], &[body])[0]
            }
        }
    }

    /// A new block that holds a sound value. With `copies`, the foreign values in it are copies too.
    pub(super) fn write_block(&mut self, form: &Form, value: Port, copies: bool) -> Port {
        match form {
            Form::Text => self.write_text(value, false),
            Form::Array { element, .. } => {
                let bounds = self.dimensions(value);
                let block = self.room_for_items(&bounds, element);
                self.write_items(element, block, value, copies);
                block
            }
            _ => {
                let block = self.room_for(&form.layout());
                self.write(form, block, value, copies);
                block
            }
        }
    }

    fn write_items(&mut self, element: &Form, address: Port, array: Port, copies: bool) {
        let bounds = self.dimensions(array);
        self.each_item(&bounds, element.layout().size(), address, |it, indices, item| {
            let value = it.index(array, indices);
            it.write(element, item, value, copies);
            None
        });
    }

    fn write(&mut self, form: &Form, address: Port, value: Port, copies: bool) {
        match form {
            Form::Scalar(scalar) => {
                let mut word = self.word_of(scalar, value);
                if let Some(copy) = scalar.copy.as_ref().filter(|_| copies) {
                    let original = self.live_word(scalar, word);
                    let copy = self.builder.foreign_value(Step::Call(copy.clone()), &[original]);
                    word = self.unless_error(copy, word);
                }
                if let Some(error) = &scalar.error {
                    let error = self.error_word(error);
                    word = self.unless_error(word, error);
                }
                self.store(scalar.layout.clone(), address, word);
            }
            Form::Array { element, is_inline: true, .. } => self.write_items(element, address, value, copies),
            Form::Text | Form::Array { .. } => {
                let block = self.write_block(form, value, copies);
                self.store(CType::Pointer, address, block);
            }
            _ => self.each_member(form, address, value, &mut |it, form, at, part| it.write(form, at, part, copies)),
        }
    }

    /// A new block of zeros for an output, with one for each array that it points to.
    pub(super) fn empty_block(&mut self, form: &Form) -> Port {
        let block = match form {
            Form::Array { ty, element, .. } => {
                let bounds = self.fixed_box(ty);
                self.room_for_items(&bounds, element)
            }
            _ => self.room_for(&form.layout()),
        };
        self.each_pointer(form, block, &mut |it, form, address| {
            let inner = it.empty_block(form);
            it.store(CType::Pointer, address, inner);
        });
        block
    }

    pub(super) fn free_empty_block(&mut self, form: &Form, block: Port) {
        self.each_pointer(form, block, &mut |it, form, address| {
            let inner = it.load(CType::Pointer, address);
            it.free_empty_block(form, inner);
        });
        self.builder.free(block);
    }

    /// Runs `visit` on each place in an output's block that points to another array.
    fn each_pointer(&mut self, form: &Form, block: Port, visit: &mut dyn FnMut(&mut Self, &Form, Port)) {
        let is_pointer = |form: &Form| matches!(form, Form::Array { is_inline: false, .. });
        let mut part = |it: &mut Self, form: &Form, address| {
            if is_pointer(form) { visit(it, form, address) } else { it.each_pointer(form, address, visit) }
        };
        match form {
            Form::Array { ty, element, .. } if element.any(&is_pointer) => {
                let bounds = self.fixed_box(ty);
                self.each_item(&bounds, element.layout().size(), block, |it, _, item| {
                    part(it, element, item);
                    None
                });
            }
            Form::Record(fields) => {
                fields.iter().zip(self.member_addresses(form, block)).for_each(|(field, at)| part(self, field, at));
            }
            _ => {}
        }
    }

    pub(super) fn read_block(&mut self, form: &Form, block: Port, source: Source) -> Port {
        match form {
            Form::Text => self.read_text(block, false),
            Form::Array { ty, element, .. } => {
                let bounds = match source.before {
                    Some(before) => self.dimensions(before),
                    None => self.fixed_box(ty),
                };
                self.read_items(element, &bounds, block, source)
            }
            _ => self.read(form, block, source),
        }
    }

    pub(super) fn read_items(&mut self, element: &Form, bounds: &[Bounds], address: Port, source: Source) -> Port {
        let array = self.each_item(bounds, element.layout().size(), address, |it, indices, item| {
            let before = source.before.map(|array| it.index(array, indices));
            Some(it.read(element, item, Source { before, ..source }))
        });
        self.guard(array.expect("each item gives an element"), &[address])
    }

    fn read(&mut self, form: &Form, address: Port, source: Source) -> Port {
        match form {
            Form::Nothing => self.builder.one(Op::Const(Const::Nil), &[]),
            Form::Scalar(scalar) => {
                let word = self.load(scalar.layout.clone(), address);
                self.value_of(scalar, word, source)
            }
            Form::Array { is_inline: true, .. } => self.read_block(form, address, source),
            Form::Text | Form::Array { .. } => {
                let block = self.load(CType::Pointer, address);
                let block = self.not_null(block);
                self.read_block(form, block, source)
            }
            Form::Record(fields) => {
                let places = (0..).zip(fields).zip(self.member_addresses(form, address));
                let values = places.map(|((number, field), place)| {
                    let before = source.before.map(|record| self.builder.one(Op::Field(number), &[record]));
                    self.read(field, place, Source { before, ..source })
                });
                let values: Ports = values.collect();
                self.builder.one(Op::MakeRecord, &values)
            }
            // C keeps no tag, so the first member is the one that is read.
            Form::Union(ty, tags) => {
                let before = source.before.map(|union| self.builder.one(Op::Payload(0), &[union]));
                let payload = self.read(&tags[0], address, Source { before, ..source });
                self.builder.one(Op::MakeUnion { ty: ty.clone(), tag: 0 }, &[payload])
            }
        }
    }

    /// Frees what `write_block` made of `value`. With `copies`, the foreign values in it are freed too.
    pub(super) fn free_block(&mut self, form: &Form, block: Port, value: Port, copies: bool) {
        match form {
            Form::Text => {}
            Form::Array { element, .. } => self.clear_items(element, block, value, copies),
            _ => self.clear(form, block, value, copies),
        }
        self.builder.free(block);
    }

    fn clear_items(&mut self, element: &Form, address: Port, array: Port, copies: bool) {
        let needs_care = |form: &Form| match form {
            Form::Scalar(scalar) => scalar.is_held(),
            _ => matches!(form, Form::Text | Form::Array { is_inline: false, .. }),
        };
        if element.any(&needs_care) {
            let bounds = self.dimensions(array);
            self.each_item(&bounds, element.layout().size(), address, |it, indices, item| {
                let value = it.index(array, indices);
                it.clear(element, item, value, copies);
                None
            });
        }
    }

    fn clear(&mut self, form: &Form, address: Port, value: Port, copies: bool) {
        match form {
            Form::Scalar(scalar @ Scalar { copy: Some(_), release: Release::By(release), .. }) if copies => {
                let word = self.load(scalar.layout.clone(), address);
                let word = self.good_word(scalar, word);
                let word = self.live_word(scalar, word);
                self.builder.foreign(Step::Call(release.clone()), &[word]);
            }
            Form::Scalar(_) => self.touch(value),
            Form::Array { element, is_inline: true, .. } => self.clear_items(element, address, value, copies),
            Form::Text | Form::Array { .. } => {
                let block = self.load(CType::Pointer, address);
                let block = self.not_null(block);
                self.free_block(form, block, value, copies);
            }
            _ => self.each_member(form, address, value, &mut |it, form, at, part| it.clear(form, at, part, copies)),
        }
    }
}
