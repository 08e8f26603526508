//! The function that stands for a foreign routine: it checks its arguments, makes C's values of them, calls, and reads
//! the results.
//!
//! A foreign value that may need freeing is a record of its word and a keeper. So it is shared as any value is, and
//! freed once, after its last use.

mod built_in;
mod forms;
mod memory;
mod spelling;
mod symbols;
mod text;

use forms::{Form, freed_by};
use memory::Source;
use potok_ir::foreign::{CType, Routine, Step, keeper_type};
use potok_ir::{Const, Op, Port, Ports, Span, Type};
use potok_syntax::Diagnostic;
use spelling::Spelling;

use super::Lowerer;
use crate::dialect::Dialect;
use crate::names::{Declarations, Foreign, Passing, Place, Procedure};
use crate::types::Ty;

const FOREIGN_CALL: &str = "foreign-call";
const FOREIGN_LINK: &str = "foreign-link";
/// A `size_t`.
const LENGTH: CType = CType::Signed(8);

/// Why a routine cannot be called.
struct Refusal {
    cause: String,
    hint: &'static str,
    /// Where it is not the routine's own declaration.
    place: Option<Place>,
}

impl Refusal {
    fn new(cause: String, hint: &'static str) -> Refusal {
        Refusal { cause, hint, place: None }
    }
}

/// The IR's type for the foreign type that is spelled so.
pub(super) fn wire(all: &Declarations, text: &str) -> Type {
    let is_this = |ty: Ty| matches!(all.underlying(&ty), Ty::Foreign(it) if &*it == text);
    let spelling = Spelling::of(text);
    match spelling.layout() {
        _ if spelling.is_void() => Type::Nil,
        Some(layout) if layout.is_real() => Type::Real,
        layout
            if layout == Some(CType::Pointer)
                || all.procedures.iter().filter_map(|it| freed_by(all, it)).any(is_this) =>
        {
            Type::Record([Type::Int, keeper_type()].into())
        }
        _ => Type::Int,
    }
}

/// How the routine gets a parameter.
#[derive(Clone, PartialEq)]
enum Way {
    Word,
    /// A struct or a union by value.
    Whole,
    /// The address of a copy.
    Address,
    /// Cloud Sisal's numbered result of a pointer type: it points to a new value of this type.
    Fresh(CType),
}

struct Parameter {
    form: Form,
    passing: Passing,
    way: Way,
    /// `None` for an output.
    value: Option<Port>,
    /// Fortran takes it for a `character`, and so expects its length after all the arguments.
    has_length: bool,
}

impl Parameter {
    fn comes_back(&self) -> bool {
        matches!(self.passing, Passing::Out | Passing::InOut)
    }
}

impl Lowerer<'_, '_> {
    /// The results of the function for a foreign procedure.
    pub(super) fn foreign(
        &mut self,
        procedure: &Procedure,
        foreign: &Foreign,
        params: &[Port],
    ) -> Result<Ports, Box<Diagnostic>> {
        let (analysis, all) = (self.linker.analysis, self.linker.analysis.declarations());
        let results = if freed_by(all, procedure).is_some() {
            // The value is freed after its last use, whether or not the program asks.
            Ok([self.builder.one(Op::Const(Const::Nil), &[])][..].into())
        } else if all[procedure.module].built_in {
            self.built_in(&procedure.signature.substitute(&self.generics.arguments), params).map(|it| [it][..].into())
        } else {
            self.declared(procedure, foreign, params)
        };
        results.map_err(|Refusal { cause, hint, place }| {
            let span = analysis.span(place.unwrap_or(procedure.place()));
            let message = format!("`{}` cannot be called: {cause}", foreign.symbol);
            Box::new(Diagnostic::error(FOREIGN_CALL, span, message).hint(hint))
        })
    }

    fn declared(&mut self, procedure: &Procedure, foreign: &Foreign, values: &[Port]) -> Result<Ports, Refusal> {
        let mut params = Vec::new();
        for (position, (passing, ty)) in foreign.params.iter().enumerate() {
            let value = foreign.inputs.iter().position(|&it| it == position).map(|input| values[input]);
            let param = self.parameter(*passing, ty, value)?;
            let has_length = &*foreign.language == "Fortran" && self.is_fortran_text(&param, ty);
            params.push(Parameter { has_length, ..param });
        }
        let result = foreign.result.as_ref().map(|(passing, ty)| self.result(*passing, ty)).transpose()?;
        let layout =
            |it: &Parameter| if let Way::Word | Way::Whole = it.way { it.form.layout() } else { CType::Pointer };
        let is_passed = |it: &&Parameter| !matches!(it.form, Form::Nothing);
        let lengths = params.iter().filter(|it| it.has_length).map(|_| LENGTH);
        let layouts = params.iter().filter(is_passed).map(layout).chain(lengths).collect();
        let routine = self.linker.routine(procedure, foreign, layouts, result.iter().find(is_passed).map(layout));

        let sound: Ports = params.iter().filter_map(|it| Some(self.is_sound_argument(&it.form, it.value?))).collect();
        let sound = self.all(&sound);
        let call = |it: &mut Self| {
            let (own, outputs) = it.exchange(routine, &params, result.as_ref());
            foreign.outputs.iter().filter_map(|output| output.map_or(own, |position| outputs[position])).collect()
        };
        Ok(self.branch(sound, call, |it, types| types.iter().map(|ty| it.builder.error(ty.clone())).collect()))
    }

    fn parameter(&mut self, passing: Passing, ty: &Ty, value: Option<Port>) -> Result<Parameter, Refusal> {
        let (form, analysis) = (self.linker.form(ty, false)?, self.linker.analysis);
        let pointer = match analysis.declarations().underlying(ty) {
            Ty::Foreign(text) if analysis.sisal_dialect() == Dialect::Cloud && form.layout() == CType::Pointer => {
                Some(Spelling::of(&text))
            }
            _ => None,
        };
        let unsized_output = || {
            let cause = format!("nothing tells how much memory an output of type `{ty}` needs");
            Refusal::new(cause, "make it an input as well, or give it a fixed size")
        };
        let way = match (passing, &form, pointer) {
            (Passing::Out, _, Some(pointer)) => {
                let is_text = pointer.stars.len() == 1 && ["char", "wchar_t"].contains(&pointer.base.as_str());
                Way::Fresh(pointer.pointee().filter(|_| !is_text).ok_or_else(unsized_output)?)
            }
            (Passing::Out, Form::Text, _) => return Err(unsized_output()),
            (Passing::Out, ..) if form.any(&has_free_shape) => return Err(unsized_output()),
            (_, Form::Nothing, _) | (_, _, Some(_)) | (Passing::Value, Form::Scalar(_), _) => Way::Word,
            (Passing::Value | Passing::Raw, Form::Record(_) | Form::Union(..), _) => Way::Whole,
            _ => Way::Address,
        };
        Ok(Parameter { form, passing, way, value, has_length: false })
    }

    /// Whether the routine gets the address of one or more of C's `char`.
    fn is_fortran_text(&self, param: &Parameter, ty: &Ty) -> bool {
        let all = self.linker.analysis.declarations();
        let (ty, stars) = match (&param.form, all.underlying(ty)) {
            (Form::Text, _) => return true,
            (_, Ty::Array(array)) if array.rank == 1 => (all.underlying(&array.element), 0),
            (_, ty) => (ty, usize::from(param.way == Way::Word)),
        };
        let Ty::Foreign(text) = ty else { return false };
        let spelling = Spelling::of(&text);
        spelling.base == "char" && spelling.stars.len() == stars
    }

    /// In bytes, of a parameter that has a length and lies at `address`.
    fn length_of(&mut self, param: &Parameter, address: Port, span: Span) -> Port {
        match (&param.form, param.value) {
            (Form::Array { .. }, Some(array)) => self.extent(array, 0),
            (Form::Array { ty, .. }, None) => self.builder.int(ty.fixed.as_ref().map_or(0, |dims| dims[0].extent)),
            (Form::Scalar(_), _) if param.way == Way::Address => self.builder.int(1),
            _ => {
                let strlen = Routine::system("strlen", &[CType::Pointer], Some(LENGTH), span);
                self.builder.foreign_value(Step::Call(strlen), &[address])
            }
        }
    }

    fn result(&mut self, passing: Passing, ty: &Ty) -> Result<Parameter, Refusal> {
        let form = self.linker.form(ty, false)?;
        if form.any(&has_free_shape) {
            let cause = format!("it returns `{ty}`, and nothing tells the size of the array");
            return Err(Refusal::new(cause, "give the array a fixed shape, or return a pointer and call `make_array`"));
        }
        let way = match (passing, &form) {
            (_, Form::Nothing | Form::Text) => Way::Word,
            (Passing::Out, _) | (_, Form::Array { .. }) => Way::Address,
            (_, Form::Scalar(_)) => Way::Word,
            _ => Way::Whole,
        };
        Ok(Parameter { form, passing, way, value: None, has_length: false })
    }

    /// Calls the routine. Gives its own result, and what comes back through each parameter.
    fn exchange(
        &mut self,
        routine: std::sync::Arc<Routine>,
        params: &[Parameter],
        result: Option<&Parameter>,
    ) -> (Option<Port>, Vec<Option<Port>>) {
        let words: Vec<Option<Port>> = params.iter().map(|param| self.argument(param)).collect();
        let target = result.filter(|it| it.way == Way::Whole).map(|it| self.room_for(&it.form.layout()));
        let texts = params.iter().zip(&words).filter(|(param, _)| param.has_length);
        let lengths: Ports =
            texts.filter_map(|(param, word)| Some(self.length_of(param, (*word)?, routine.span))).collect();
        let inputs: Ports = words.iter().flatten().chain(&lengths).chain(&target).copied().collect();
        let returned = self.builder.foreign(Step::Call(routine), &inputs).or(target);

        // A pointer that nobody frees may point into an argument, as that of `strchr` does.
        let held = params.iter().filter(|it| matches!(&it.form, Form::Scalar(scalar) if scalar.is_held()));
        let lender = self.keeper_of_all(&held.filter_map(|it| it.value).collect::<Ports>());
        let own = result.map(|result| self.returned(result, returned, lender));
        let outputs = params.iter().zip(&words).map(|(param, word)| {
            let source = Source { before: param.value, lender };
            param.comes_back().then(|| match (&param.way, *word) {
                (Way::Fresh(_), Some(address)) => self.owning(address),
                (Way::Address, Some(address)) => self.read_block(&param.form, address, source),
                _ => param.value.unwrap_or_else(|| self.builder.one(Op::Const(Const::Nil), &[])),
            })
        });
        let outputs = outputs.collect();
        params.iter().zip(words).for_each(|(param, word)| word.into_iter().for_each(|word| self.clear_up(param, word)));
        (own, outputs)
    }

    fn argument(&mut self, param: &Parameter) -> Option<Port> {
        Some(match (&param.way, &param.form, param.value) {
            (_, Form::Nothing, _) => return None,
            (Way::Fresh(pointee), ..) => self.room_for(pointee),
            (Way::Word, Form::Scalar(scalar), Some(value)) => self.word_of(scalar, value),
            (_, form, Some(value)) => self.write_block(form, value, param.way == Way::Address),
            (_, form, None) => self.empty_block(form),
        })
    }

    fn returned(&mut self, result: &Parameter, word: Option<Port>, lender: Port) -> Port {
        let Some(word) = word else { return self.builder.one(Op::Const(Const::Nil), &[]) };
        let source = Source { before: None, lender };
        if let (Way::Word, Form::Scalar(scalar)) = (&result.way, &result.form) {
            return self.value_of(scalar, word, source);
        }
        let address = self.not_null(word);
        let value = self.read_block(&result.form, address, source);
        // The language has records and arrays come back in memory from `malloc`, and says no such thing of the rest.
        if !matches!(result.form, Form::Scalar(_) | Form::Text) {
            self.builder.free(address);
        }
        self.guard(value, &[address])
    }

    fn clear_up(&mut self, param: &Parameter, word: Port) {
        match (&param.way, param.value) {
            (Way::Fresh(_), _) => {}
            (Way::Word, value) => value.into_iter().for_each(|value| self.touch(value)),
            (_, Some(value)) => {
                self.free_block(&param.form, word, value, param.way == Way::Address && !param.comes_back())
            }
            (_, None) => self.free_empty_block(&param.form, word),
        }
    }
}

fn has_free_shape(form: &Form) -> bool {
    matches!(form, Form::Array { ty, .. } if ty.fixed.is_none())
}
