//! The types of values.
//!
//! `==` and `Hash` are the language's equivalence: names of fields and tags, and the bounds of a fixed shape, are kept
//! for messages and access but do not tell types apart.

mod display;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub use display::Commas;

use crate::names::{Name, Place, TypeId};

/// How many parts a type may have, and how deep they may nest. Every walk over a type relies on these.
const MAX_PARTS: usize = 20_000;
const MAX_DEPTH: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ty {
    /// Stands where a mistake has been reported. It fits everything, so that one mistake gives one message.
    Unknown,
    Null,
    Boolean,
    Character,
    Integer,
    Real,
    /// The `real` and the `double_real` of Sisal 1.2.
    Single,
    Double,
    Array(Arc<ArrayTy>),
    Stream(Arc<Ty>),
    Record(Arc<Fields>),
    Union(Arc<Fields>),
    Function(Arc<Signature>),
    /// Defined with `:=`, or a recursive record. Only through these can a type contain itself.
    User(Arc<UserTy>),
    /// A parameter of the enclosing generic procedure, contract or type.
    Param(TypeParam),
    /// A type of another language, as that language spells it.
    Foreign(Name),
}

/// Something that a type carries along without its being part of the type's identity.
#[derive(Clone, Debug, Default)]
pub struct Extra<T>(pub T);

impl<T> PartialEq for Extra<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for Extra<T> {}

impl<T> Hash for Extra<T> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl<T> std::ops::Deref for Extra<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ArrayTy {
    pub rank: u8,
    /// One for each dimension, if the shape is fixed.
    pub fixed: Option<Vec<FixedBounds>>,
    pub element: Ty,
    pub family: Family,
}

/// Sisal 1.2 spells its arrays otherwise, and its streams are arrays from 1 under another name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    Modern,
    Classic,
    EagerStream,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FixedBounds {
    pub lower: Extra<i64>,
    pub extent: i64,
}

impl FixedBounds {
    pub fn upper(&self) -> i64 {
        *self.lower + (self.extent - 1)
    }
}

/// The fields of a record or the tags of a union.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fields {
    pub list: Vec<Field>,
    /// The renamed type that was defined as this one.
    pub alias: Extra<Option<(TypeId, Name)>>,
}

impl Fields {
    pub fn find(&self, name: &str) -> Option<(u32, &Field)> {
        (0..).zip(&self.list).find(|(_, field)| &**field.name == name)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub name: Extra<Name>,
    /// Where the name is declared.
    pub place: Extra<Place>,
    pub ty: Ty,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Signature {
    pub params: Vec<Ty>,
    pub results: Vec<Ty>,
}

impl Signature {
    pub fn substitute(&self, arguments: &[Ty]) -> Signature {
        self.map(&|ty| ty.substitute(arguments))
    }

    fn map(&self, change: &dyn Fn(&Ty) -> Ty) -> Signature {
        Signature {
            params: self.params.iter().map(change).collect(),
            results: self.results.iter().map(change).collect(),
        }
    }

    pub fn types(&self) -> impl Iterator<Item = &Ty> {
        self.params.iter().chain(&self.results)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct UserTy {
    /// The first of the equivalent definitions.
    pub class: TypeId,
    /// The definition whose field names apply.
    pub definition: Extra<TypeId>,
    pub name: Extra<Name>,
    pub arguments: Vec<Ty>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TypeParam {
    pub index: u32,
    pub name: Extra<Name>,
}

impl Ty {
    /// With a free shape.
    pub fn array(rank: u8, element: Ty) -> Ty {
        Ty::Array(Arc::new(ArrayTy { rank, fixed: None, element, family: Family::Modern }))
    }

    /// An array or a stream of Sisal 1.2.
    pub fn classic_sequence(element: Ty, is_stream: bool) -> Ty {
        let family = if is_stream { Family::EagerStream } else { Family::Classic };
        Ty::Array(Arc::new(ArrayTy { rank: 1, fixed: None, element, family }))
    }

    pub fn is_eager_stream(&self) -> bool {
        matches!(self, Ty::Array(array) if array.family == Family::EagerStream)
    }

    pub fn is_classic_number(&self) -> bool {
        matches!(self, Ty::Integer | Ty::Single | Ty::Double)
    }

    pub fn is_real(&self) -> bool {
        matches!(self, Ty::Real | Ty::Single | Ty::Double)
    }

    pub fn stream(element: Ty) -> Ty {
        Ty::Stream(Arc::new(element))
    }

    pub fn string() -> Ty {
        Ty::array(1, Ty::Character)
    }

    pub fn record(list: Vec<Field>) -> Ty {
        Ty::Record(Arc::new(Fields { list, alias: Extra(None) }))
    }

    pub fn function(params: Vec<Ty>, results: Vec<Ty>) -> Ty {
        Ty::Function(Arc::new(Signature { params, results }))
    }

    pub fn param(index: usize, name: Name) -> Ty {
        Ty::Param(TypeParam { index: index as u32, name: Extra(name) })
    }

    /// Of an array or a stream.
    pub fn element(&self) -> Option<&Ty> {
        match self {
            Ty::Array(array) => Some(&array.element),
            Ty::Stream(element) => Some(element),
            _ => None,
        }
    }

    /// Of an array.
    pub fn rank(&self) -> Option<u8> {
        match self {
            Ty::Array(array) => Some(array.rank),
            _ => None,
        }
    }

    /// Of a record or a union.
    pub fn fields(&self) -> Option<&Fields> {
        match self {
            Ty::Record(fields) | Ty::Union(fields) => Some(fields),
            _ => None,
        }
    }

    /// Whether `test` holds for one of the types that this one is directly made of.
    fn any_part(&self, test: &mut dyn FnMut(&Ty) -> bool) -> bool {
        match self {
            Ty::Array(array) => test(&array.element),
            Ty::Stream(element) => test(element),
            Ty::Record(fields) | Ty::Union(fields) => fields.list.iter().any(|field| test(&field.ty)),
            Ty::Function(signature) => signature.types().any(test),
            Ty::User(user) => user.arguments.iter().any(test),
            _ => false,
        }
    }

    /// Whether `test` holds for this type or one inside it. The bases of user types are not entered.
    pub fn mentions(&self, test: &mut dyn FnMut(&Ty) -> bool) -> bool {
        test(self) || self.any_part(&mut |part| part.mentions(test))
    }

    pub fn has_unknown(&self) -> bool {
        self.mentions(&mut |ty| matches!(ty, Ty::Unknown))
    }

    pub fn mentions_param(&self, index: usize) -> bool {
        self.mentions(&mut |ty| matches!(ty, Ty::Param(param) if param.index as usize == index))
    }

    pub fn is_too_large(&self) -> bool {
        fn exceeds(ty: &Ty, depth: usize, parts: &mut usize) -> bool {
            *parts += 1;
            *parts > MAX_PARTS || depth > MAX_DEPTH || ty.any_part(&mut |part| exceeds(part, depth + 1, parts))
        }
        exceeds(self, 0, &mut 0)
    }

    /// Puts `arguments` in the place of the parameters.
    pub fn substitute(&self, arguments: &[Ty]) -> Ty {
        if arguments.is_empty() {
            return self.clone();
        }
        self.replace(&|ty| match ty {
            Ty::Param(param) => arguments.get(param.index as usize).cloned(),
            _ => None,
        })
    }

    /// Replaces the outermost parts for which `change` has an answer.
    pub fn replace(&self, change: &dyn Fn(&Ty) -> Option<Ty>) -> Ty {
        if let Some(changed) = change(self) {
            return changed;
        }
        let part = |ty: &Ty| ty.replace(change);
        let fields = |fields: &Fields| {
            let list = fields.list.iter().map(|field| Field { ty: part(&field.ty), ..field.clone() }).collect();
            Arc::new(Fields { list, alias: fields.alias.clone() })
        };
        match self {
            Ty::Array(array) => Ty::Array(Arc::new(ArrayTy { element: part(&array.element), ..(**array).clone() })),
            Ty::Stream(element) => Ty::stream(part(element)),
            Ty::Record(list) => Ty::Record(fields(list)),
            Ty::Union(list) => Ty::Union(fields(list)),
            Ty::Function(signature) => Ty::Function(Arc::new(signature.map(&part))),
            Ty::User(user) => {
                Ty::User(Arc::new(UserTy { arguments: user.arguments.iter().map(part).collect(), ..(**user).clone() }))
            }
            _ => self.clone(),
        }
    }

    /// Whether `actual` is this type for some values of its parameters. Those already in `bound` stay as they are, and
    /// the others are added.
    pub fn matches(&self, actual: &Ty, bound: &mut [Option<Ty>]) -> bool {
        let mut all = |patterns: &[Ty], actuals: &[Ty]| {
            patterns.len() == actuals.len() && patterns.iter().zip(actuals).all(|(a, b)| a.matches(b, bound))
        };
        match (self, actual) {
            (Ty::Function(a), Ty::Function(b)) => all(&a.params, &b.params) && all(&a.results, &b.results),
            (Ty::User(a), Ty::User(b)) => a.class == b.class && all(&a.arguments, &b.arguments),
            (Ty::Param(param), _) => match bound.get_mut(param.index as usize) {
                Some(slot) => slot.get_or_insert_with(|| actual.clone()) == actual,
                None => self == actual,
            },
            (Ty::Array(a), Ty::Array(b)) => {
                (a.rank, a.family) == (b.rank, b.family) && a.fixed == b.fixed && a.element.matches(&b.element, bound)
            }
            (Ty::Stream(a), Ty::Stream(b)) => a.matches(b, bound),
            (Ty::Record(a), Ty::Record(b)) | (Ty::Union(a), Ty::Union(b)) => {
                a.list.len() == b.list.len() && a.list.iter().zip(&b.list).all(|(a, b)| a.ty.matches(&b.ty, bound))
            }
            _ => self == actual,
        }
    }
}
