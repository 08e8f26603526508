//! How a value of each Sisal type lies in C's memory, and which routines look after it.

use std::sync::Arc;

use potok_ir::Type;
use potok_ir::foreign::{CType, Home, Routine};

use super::spelling::Spelling;
use super::symbols::symbols;
use super::{FOREIGN_LINK, Refusal};
use crate::dialect::Dialect;
use crate::lowering::instances::Linker;
use crate::names::{Declarations, Foreign, Passing, ProcKind, ProcName, Procedure};
use crate::types::{ArrayTy, Ty};

pub(super) enum Form {
    /// Of `null` and `void`. It takes no room.
    Nothing,
    Scalar(Scalar),
    /// An array of characters, as UTF-8 with a zero at its end.
    Text,
    /// Its elements in row-major order, or their address.
    Array {
        ty: Arc<ArrayTy>,
        element: Box<Form>,
        is_inline: bool,
    },
    Record(Vec<Form>),
    Union(Type, Vec<Form>),
}

pub(super) struct Scalar {
    pub layout: CType,
    /// A record here is C's word and a keeper.
    pub wire: Type,
    pub copy: Option<Arc<Routine>>,
    pub release: Release,
    pub error: Option<ErrorValue>,
}

pub(super) enum Release {
    Never,
    By(Arc<Routine>),
    /// `Cpp`'s `ptr`: by `free`, but only if `make_array` has read it.
    OnceRead,
}

/// The word that stands for the error value.
pub(super) enum ErrorValue {
    Null,
    Given(Arc<Routine>),
}

impl Form {
    /// As a field, an element or a parameter by value.
    pub fn layout(&self) -> CType {
        let all = |forms: &[Form]| forms.iter().map(Form::layout).collect();
        match self {
            Form::Nothing => CType::Struct([].into()),
            Form::Scalar(scalar) => scalar.layout.clone(),
            Form::Array { ty, element, is_inline: true } => {
                let extents = ty.fixed.iter().flatten().map(|dim| dim.extent.unsigned_abs());
                CType::Array(Arc::new(element.layout()), extents.fold(1, u64::saturating_mul))
            }
            Form::Text | Form::Array { .. } => CType::Pointer,
            Form::Record(fields) => CType::Struct(all(fields)),
            Form::Union(_, tags) => CType::Union(all(tags)),
        }
    }

    /// Whether this form or a part of it passes the test.
    pub fn any(&self, test: &impl Fn(&Form) -> bool) -> bool {
        test(self)
            || match self {
                Form::Array { element, .. } => element.any(test),
                Form::Record(parts) | Form::Union(_, parts) => parts.iter().any(|part| part.any(test)),
                _ => false,
            }
    }
}

impl Scalar {
    pub fn is_held(&self) -> bool {
        matches!(self.wire, Type::Record(_))
    }
}

/// The type whose values `procedure` frees, if that is its job.
pub(in crate::lowering) fn freed_by(all: &Declarations, procedure: &Procedure) -> Option<Ty> {
    let ([ty], [result]) = (&procedure.signature.params[..], &procedure.signature.results[..]) else { return None };
    let frees = match (&procedure.name, result) {
        (ProcName::Conversion, Ty::Null) => true,
        (ProcName::Function(name), Ty::Foreign(void)) => &**name == "delete" && void.is_empty(),
        _ => false,
    };
    (frees && matches!(all.underlying(ty), Ty::Foreign(_))).then(|| ty.clone())
}

impl<'a> Linker<'a> {
    /// An array of fixed shape lies inside a record or a union, and behind a pointer anywhere else.
    pub(super) fn form(&mut self, ty: &Ty, is_member: bool) -> Result<Form, Refusal> {
        let (all, wire) = (self.analysis.declarations(), self.ty(ty));
        let native = |layout| {
            Form::Scalar(Scalar { layout, wire: wire.clone(), copy: None, release: Release::Never, error: None })
        };
        let mut members = |fields: &crate::types::Fields| {
            fields.list.iter().map(|field| self.form(&field.ty, true)).collect::<Result<Vec<_>, _>>()
        };
        Ok(match all.underlying(ty) {
            _ if matches!(wire, Type::Recursive(_)) => {
                return Err(Refusal::new(
                    format!("`{ty}` contains itself, or is too large"),
                    "pass an array in its place",
                ));
            }
            _ if wire == Type::Nil => Form::Nothing,
            Ty::Boolean => native(CType::Unsigned(1)),
            Ty::Character => native(CType::Signed(4)),
            Ty::Integer => native(CType::Signed(8)),
            Ty::Real => native(CType::Double),
            Ty::Foreign(text) => Form::Scalar(self.foreign_scalar(ty, &Spelling::of(&text), wire)?),
            Ty::Array(array) if array.element == Ty::Character && array.rank == 1 && array.fixed.is_none() => {
                Form::Text
            }
            Ty::Array(array) => {
                let element = Box::new(self.form(&array.element, false)?);
                Form::Array { is_inline: is_member && array.fixed.is_some(), ty: array, element }
            }
            Ty::Record(fields) => Form::Record(members(&fields)?),
            Ty::Union(tags) => Form::Union(wire, members(&tags)?),
            _ => {
                let cause = format!("`{ty}` has no layout that another language could read");
                return Err(Refusal::new(cause, "pass scalars, arrays and records"));
            }
        })
    }

    fn foreign_scalar(&self, ty: &Ty, spelling: &Spelling, wire: Type) -> Result<Scalar, Refusal> {
        let all = self.analysis.declarations();
        let layout = spelling.layout().ok_or_else(|| {
            let hint = "spell it as one of C's own types or as a pointer, or describe a struct by a `raw` record";
            Refusal::new(format!("the size of {} is not known", all.underlying(ty)), hint)
        })?;
        // A user type has the operations of its base, unless it has its own.
        let bases =
            std::iter::successors(Some(ty.clone()), |ty| if let Ty::User(it) = ty { Some(all.base(it)) } else { None });
        let bases: Vec<Ty> = bases.collect();
        let operation = |test: &dyn Fn(&Procedure, &Ty) -> bool| {
            let own = |base| all.procedures.iter().filter(|it| test(it, base)).min_by_key(|it| all[it.module].built_in);
            bases.iter().find_map(own)
        };
        let converts = |it: &Procedure, from: &Ty, to: &Ty| {
            it.name == ProcName::Conversion && it.signature.types().eq([from, to]) && it.signature.params.len() == 1
        };
        let frees = operation(&|it, base| freed_by(all, it).as_ref() == Some(base));
        let copies = operation(&|it, base| converts(it, base, base));
        let fails = operation(&|it, base| converts(it, &Ty::Null, base));

        let word = std::slice::from_ref(&layout);
        let is_built_in = |it: &Procedure| all[it.module].built_in;
        let is_ptr = |it: &Ty| matches!(it, Ty::User(it) if &*all[*it.definition].name == "ptr" && all[all[*it.definition].module].built_in);
        let release = match frees {
            Some(it) if is_built_in(it) => Release::By(Routine::free(self.analysis.span(it.place()))),
            Some(_) if layout.is_real() => {
                return Err(Refusal::new(
                    format!("`{ty}` is a real, and has an operation that frees it"),
                    "remove that operation",
                ));
            }
            Some(it) => Release::By(self.operation(it, word, None)?),
            None if bases.iter().any(is_ptr) => Release::OnceRead,
            None => Release::Never,
        };
        let copy = match (copies.filter(|it| !is_built_in(it)), frees.filter(|it| is_built_in(it))) {
            (Some(it), _) => Some(self.operation(it, word, Some(&layout))?),
            (None, Some(it)) if ["char", "wchar_t"].contains(&spelling.base.as_str()) => {
                let name = if spelling.base == "char" { "strdup" } else { "wcsdup" };
                Some(Routine::system(name, word, Some(layout.clone()), self.analysis.span(it.place())))
            }
            _ => None,
        };
        let error = match fails {
            Some(it) if is_built_in(it) => Some(ErrorValue::Null),
            Some(it) => Some(ErrorValue::Given(self.operation(it, &[], Some(&layout))?)),
            None => None,
        };
        Ok(Scalar { layout, wire, copy, release, error })
    }

    /// The routine that copies or frees a foreign value, or gives its error value.
    fn operation(
        &self,
        procedure: &Procedure,
        params: &[CType],
        result: Option<&CType>,
    ) -> Result<Arc<Routine>, Refusal> {
        match &procedure.kind {
            ProcKind::Foreign(it)
                if it.params.iter().chain(&it.result).all(|(passing, _)| *passing == Passing::Value) =>
            {
                Ok(self.routine(procedure, it, params.to_vec(), result.cloned()))
            }
            _ => {
                let cause = "an operation that copies or frees a foreign value, or gives its error value, must be a \
                             foreign routine with no `in` or `out`";
                let refusal = Refusal::new(cause.to_owned(), "declare it as `operation is name(T returns null)`");
                Err(Refusal { place: Some(procedure.place()), ..refusal })
            }
        }
    }

    pub(super) fn routine(
        &self,
        procedure: &Procedure,
        foreign: &Foreign,
        params: Vec<CType>,
        result: Option<CType>,
    ) -> Arc<Routine> {
        let is_cloud = self.analysis.sisal_dialect() == Dialect::Cloud;
        Arc::new(Routine {
            name: foreign.symbol.to_string(),
            symbols: symbols(self.analysis.declarations(), procedure, foreign, is_cloud),
            home: Home::Anywhere,
            params,
            result,
            span: self.analysis.span(procedure.place()),
            code: FOREIGN_LINK.to_owned(),
        })
    }
}
