//! The IR's type for each of Sisal's.

use potok_ir::{Program, Type};
use rustc_hash::FxHashMap;

use super::deeper;
use crate::names::{Declarations, TypeId};
use crate::types::{Ty, UserTy};

/// A user type with more parts than this goes behind a pointer, or a chain of them could double at every link.
const MAX_INLINE_PARTS: usize = 256;

pub(super) struct Types<'a> {
    declarations: &'a Declarations,
    /// With the number of parts.
    known: FxHashMap<Ty, (Type, usize)>,
    /// A recursive type that mentions itself with ever larger arguments. Types are no longer expanded after it.
    pub endless: Option<TypeId>,
}

impl<'a> Types<'a> {
    pub fn new(declarations: &'a Declarations) -> Types<'a> {
        Types { declarations, known: FxHashMap::default(), endless: None }
    }

    /// `ty` has no parameters.
    pub fn lower(&mut self, program: &mut Program, ty: &Ty) -> Type {
        self.measured(program, ty).0
    }

    fn measured(&mut self, program: &mut Program, ty: &Ty) -> (Type, usize) {
        if let Some(known) = self.known.get(ty) {
            return known.clone();
        }
        program.narrow_reals &= ty.element() != Some(&Ty::Double);
        let mut parts = 1;
        let mut part = |ty: &Ty| {
            let (lowered, count) = deeper(|| self.measured(program, ty));
            parts += count;
            lowered
        };
        let lowered = match ty {
            Ty::Null | Ty::Unknown | Ty::Param(_) => return (Type::Nil, 1),
            Ty::Boolean => return (Type::Bool, 1),
            Ty::Character => return (Type::Char, 1),
            Ty::Real | Ty::Single | Ty::Double => return (Type::Real, 1),
            Ty::Integer => return (Type::Int, 1),
            Ty::Foreign(text) => super::foreign::wire(self.declarations, text),
            Ty::Array(array) => Type::array(array.rank, part(&array.element)),
            Ty::Stream(element) => Type::stream(part(element)),
            Ty::Record(fields) => Type::Record(fields.list.iter().map(|field| part(&field.ty)).collect()),
            Ty::Union(tags) => Type::Union(tags.list.iter().map(|tag| part(&tag.ty)).collect()),
            Ty::Function(it) => {
                Type::function(it.params.iter().map(&mut part).collect(), it.results.iter().map(part).collect())
            }
            Ty::User(user) => return self.user(program, ty, user),
        };
        self.known.insert(ty.clone(), (lowered.clone(), parts));
        (lowered, parts)
    }

    fn user(&mut self, program: &mut Program, ty: &Ty, user: &UserTy) -> (Type, usize) {
        let base = self.declarations.base(user);
        if !self.declarations[*user.definition].recursive {
            let inline = deeper(|| self.measured(program, &base));
            if inline.1 <= MAX_INLINE_PARTS {
                return self.known.entry(ty.clone()).or_insert(inline).clone();
            }
        }
        if let Some(known) = self.known.get(ty) {
            return known.clone();
        }
        let id = program.declare_recursive_type();
        self.known.insert(ty.clone(), (Type::Recursive(id), 1));
        self.endless = self.endless.or(ty.is_too_large().then_some(*user.definition));
        if self.endless.is_none() {
            let content = deeper(|| self.lower(program, &base));
            program.define_recursive_type(id, content);
        }
        (Type::Recursive(id), 1)
    }
}
