//! The routines of the interfaces `Cpp` and `C`. Their types tell what each does.

use potok_ir::foreign::{CType, Step, keeper_type};
use potok_ir::{Binary, Op, Port, Type, Unary};

use super::Refusal;
use super::forms::{Form, Release, Scalar};
use super::memory::Source;
use super::spelling::Spelling;
use crate::dialect::Dialect;
use crate::lowering::Lowerer;
use crate::lowering::emit::Bounds;
use crate::types::{Signature, Ty};

impl Lowerer<'_, '_> {
    pub(super) fn built_in(&mut self, signature: &Signature, values: &[Port]) -> Result<Port, Refusal> {
        let (from, to) = (&signature.params[0], &signature.results[0]);
        let spelling = |ty| match self.linker.analysis.declarations().underlying(ty) {
            Ty::Foreign(text) => Some(Spelling::of(&text)),
            _ => None,
        };
        Ok(match (spelling(from), spelling(to), values) {
            (_, _, &[pointer, a, b]) => self.make_array(from, to, pointer, [a, b])?,
            (None, Some(foreign), _) if *from != Ty::Null => self.exported(from, &foreign, values[0])?,
            (Some(foreign), None, _) => self.imported(&foreign, to, values[0]),
            // The keeper knows whether the text is to be freed, so one pointer serves for both kinds.
            (Some(_), Some(_), _) => values[0],
            _ => {
                let ty = self.linker.ty(to);
                self.builder.error(ty)
            }
        })
    }

    fn exported(&mut self, from: &Ty, to: &Spelling, value: Port) -> Result<Port, Refusal> {
        if to.stars.is_empty() {
            return Ok(self.narrowed(&to.layout().unwrap_or(CType::Signed(8)), value));
        }
        let form = self.linker.form(from, false)?;
        let value =
            to.pointee().filter(|_| matches!(form, Form::Scalar(_))).map_or(value, |it| self.narrowed(&it, value));
        let is_sound = self.is_sound(&form, value);
        let write = |it: &mut Self| match (&form, to.pointee()) {
            (Form::Text, _) => it.write_text(value, to.base == "wchar_t"),
            (Form::Scalar(_), Some(pointee)) => {
                let block = it.room_for(&pointee);
                it.store(pointee, block, value);
                block
            }
            _ => it.write_block(&form, value, false),
        };
        let block = self.choose(is_sound, write, |it| it.builder.error(Type::Int));
        Ok(self.owning(block))
    }

    /// An integer or a character that does not fit gives an error. A `char` has the codes up to 255.
    fn narrowed(&mut self, layout: &CType, value: Port) -> Port {
        let is_character = *self.builder.ty(value) == Type::Char;
        let word = match self.builder.ty(value) {
            Type::Real if *layout == CType::Float => return self.builder.unary(Unary::Single, value),
            Type::Real => return value,
            Type::Int => value,
            _ => self.builder.unary(Unary::ToInt, value),
        };
        let (least, greatest) = match *layout {
            CType::Signed(1) if is_character => (0, 0xFF),
            CType::Signed(bytes @ ..8) => (-1 << (8 * bytes - 1), (1 << (8 * bytes - 1)) - 1),
            _ => return word,
        };
        let limits = [self.op_with(Binary::Ge, word, least), self.op_with(Binary::Le, word, greatest)];
        let fits = self.all(&limits);
        self.only_if(fits, word)
    }

    fn imported(&mut self, from: &Spelling, to: &Ty, value: Port) -> Port {
        let is_held = matches!(self.builder.ty(value), Type::Record(_));
        let word = if is_held { self.builder.one(Op::Field(0), &[value]) } else { value };
        let read = match (from.pointee(), to) {
            (Some(pointee), _) => {
                let address = self.not_null(word);
                if let Ty::Array(_) = to {
                    self.read_text(address, from.base == "wchar_t")
                } else {
                    self.load(pointee, address)
                }
            }
            (None, Ty::Boolean) => self.builder.unary(Unary::ToBool, word),
            (None, Ty::Character) => {
                let code = if from.base == "char" { self.op_with(Binary::BitAnd, word, 0xFF) } else { word };
                self.builder.unary(Unary::ToChar, code)
            }
            (None, _) => word,
        };
        self.touch(value);
        read
    }

    /// `numbers` are the bounds in Sisal 3.2. In Cloud Sisal they are the length, and the bytes of an element.
    fn make_array(&mut self, from: &Ty, to: &Ty, pointer: Port, numbers: [Port; 2]) -> Result<Port, Refusal> {
        let (analysis, ty) = (self.linker.analysis, self.linker.ty(to));
        let word = self.builder.one(Op::Field(0), &[pointer]);
        let address = self.not_null(word);
        let array = match to {
            Ty::Array(_) if analysis.sisal_dialect() == Dialect::Cloud => self.sized_items(&ty, address, numbers),
            Ty::Array(array) if matches!(analysis.declarations().underlying(&array.element), Ty::Foreign(_)) => {
                let (element, lender) = (self.linker.form(&array.element, false)?, self.builder.error(keeper_type()));
                let bounds = Bounds { first: self.guard(numbers[0], &[address]), last: numbers[1] };
                self.read_items(&element, &[bounds], address, Source { before: None, lender })
            }
            _ => self.builder.error(ty),
        };
        let keeper = self.builder.one(Op::Field(1), &[pointer]);
        let kept = self.builder.foreign_value(Step::Touch, &[keeper]);
        if let Form::Scalar(Scalar { release: Release::OnceRead, .. }) = self.linker.form(from, false)? {
            self.store(CType::Pointer, kept, address);
            self.touch(pointer);
        }
        Ok(array)
    }

    fn sized_items(&mut self, ty: &Type, address: Port, [length, size]: [Port; 2]) -> Port {
        let layouts = match ty.element() {
            Some(Type::Real) => vec![CType::Float, CType::Double, CType::LongDouble],
            _ => [1, 2, 4, 8].map(CType::Signed).to_vec(),
        };
        let length = self.guard(length, &[address]);
        let bounds = self.one_to(length);
        layouts.into_iter().fold(self.builder.error(ty.clone()), |other, layout| {
            let is_this = self.op_with(Binary::Eq, size, layout.size() as i64);
            let read = |it: &mut Self| {
                let items =
                    it.each_item(&[bounds], layout.size(), address, |it, _, item| Some(it.load(layout.clone(), item)));
                items.expect("each item gives an element")
            };
            self.choose(is_this, read, |_| other)
        })
    }
}
