//! The tables of modules, types, contracts and procedures.

use std::fmt;
use std::ops::Index;

use super::{ContractId, ItemId, ModuleId, Name, Place, ProcId, Reference, Scope, TypeId, UnitId};
use crate::codes::Problem;
use crate::hir::Intrinsic;
use crate::types::{Commas, Signature, Ty, UserTy};

#[derive(Debug, Default)]
pub struct Declarations {
    pub modules: Vec<Module>,
    pub types: Vec<TypeDef>,
    pub contracts: Vec<Contract>,
    pub procedures: Vec<Procedure>,
    /// The procedure that each item declares or defines.
    pub procedure_of: rustc_hash::FxHashMap<ItemId, ProcId>,
    /// For each unit.
    pub scopes: Vec<Scope>,
    /// Of the names outside bodies.
    pub references: Vec<Reference>,
    pub problems: Vec<Problem>,
}

macro_rules! tables {
    ($($id:ty => $field:ident: $entry:ty,)*) => {$(
        impl Index<$id> for Declarations {
            type Output = $entry;

            fn index(&self, id: $id) -> &$entry {
                &self.$field[id.0 as usize]
            }
        }

        impl std::ops::IndexMut<$id> for Declarations {
            fn index_mut(&mut self, id: $id) -> &mut $entry {
                &mut self.$field[id.0 as usize]
            }
        }
    )*};
}

tables! {
    ModuleId => modules: Module,
    TypeId => types: TypeDef,
    ContractId => contracts: Contract,
    ProcId => procedures: Procedure,
    UnitId => scopes: Scope,
}

impl Declarations {
    /// The type that `user` is defined as.
    pub fn base(&self, user: &UserTy) -> Ty {
        self[*user.definition].base.substitute(&user.arguments)
    }

    /// The built-in type that lies under any number of user types.
    pub fn underlying(&self, ty: &Ty) -> Ty {
        let mut ty = ty.clone();
        while let Ty::User(user) = &ty {
            ty = self.base(user);
        }
        ty
    }

    /// Whether two types have one shape, through recursive types too; and if `by_name`, the same fields and tags.
    pub fn are_alike(&self, a: &Ty, b: &Ty, by_name: bool) -> bool {
        let (mut pending, mut assumed) = (vec![(a.clone(), b.clone())], rustc_hash::FxHashSet::default());
        while let Some(pair) = pending.pop() {
            match &pair {
                (Ty::User(a), Ty::User(b)) => {
                    if *a.definition != *b.definition && assumed.insert((*a.definition, *b.definition)) {
                        pending.push((self.base(a), self.base(b)));
                    }
                }
                (Ty::Array(a), Ty::Array(b)) if a.family == b.family => {
                    pending.push((a.element.clone(), b.element.clone()))
                }
                (Ty::Record(a), Ty::Record(b)) | (Ty::Union(a), Ty::Union(b)) if a.list.len() == b.list.len() => {
                    for (a, b) in a.list.iter().zip(&b.list) {
                        if by_name && !a.name.eq_ignore_ascii_case(&b.name) {
                            return false;
                        }
                        pending.push((a.ty.clone(), b.ty.clone()));
                    }
                }
                (a, b) if a == b => {}
                _ => return false,
            }
        }
        true
    }

    /// Whether the type, or the base of a user type in it, has an unknown part.
    pub fn is_spoilt(&self, ty: &Ty) -> bool {
        ty.mentions(&mut |part| match part {
            Ty::User(user) => self[*user.definition].spoilt,
            _ => matches!(part, Ty::Unknown),
        })
    }

    /// A procedure's header as source text has it.
    pub fn header(&self, id: ProcId) -> String {
        self.header_with(id, self[id].params.iter().map(|param| param.name.clone()))
    }

    /// As [`Declarations::header`], with these names for the parameters.
    pub fn header_with(&self, id: ProcId, names: impl Iterator<Item = Option<Name>>) -> String {
        let procedure = &self[id];
        let mut text = procedure.name.with_keyword();
        let is_classic = self[procedure.module].is_classic;
        if let Some(generics) = procedure.generics.as_ref().filter(|_| !is_classic) {
            let contract = generics.contract.map_or("", |id| &self[id].name);
            let names: Vec<&str> = generics.params.iter().map(|(name, _)| &**name).collect();
            text += &format!(" of {contract}[{}] ", Commas(&names));
        } else if !matches!(procedure.name, ProcName::Function(_)) {
            text += " ";
        }
        let param = |(name, ty): (Option<Name>, &Ty)| match name {
            Some(name) => format!("{name}: {ty}"),
            None => ty.to_string(),
        };
        let params: Vec<String> = names.zip(&procedure.signature.params).map(param).collect();
        let gap = if params.is_empty() { "" } else { " " };
        let params = params.join(if is_classic { "; " } else { ", " });
        format!("{text}({params}{gap}returns {})", Commas(&procedure.signature.results))
    }
}

#[derive(Debug)]
pub struct Module {
    pub name: Name,
    /// With the place of the name in its header, as `body`.
    pub interface: Option<(UnitId, Place)>,
    pub body: Option<(UnitId, Place)>,
    pub built_in: bool,
    pub is_classic: bool,
}

#[derive(Debug)]
pub struct TypeDef {
    pub name: Name,
    pub place: Place,
    pub module: ModuleId,
    pub kind: TypeKind,
    pub params: Vec<(Name, Place)>,
    /// What the name stands for, in terms of the parameters.
    pub ty: Ty,
    /// What stands on the right of the definition.
    pub base: Ty,
    /// Whether the base mentions the type itself.
    pub recursive: bool,
    /// Whether a mistake has left a gap in the base.
    pub spoilt: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeKind {
    Renamed,
    User,
    /// A recursive record: a user type that converts to and from its base unasked.
    Transparent,
}

#[derive(Debug)]
pub struct Contract {
    pub name: Name,
    pub place: Place,
    pub module: ModuleId,
    pub params: Vec<(Name, Place)>,
    /// Inherited ones too, with signatures in this contract's parameters.
    pub required: Vec<(ProcId, Signature)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ProcName {
    Function(Name),
    /// A prefix or infix sign, `()` or `[]`.
    Operator(&'static str),
    /// `operation .name`.
    Dot(Name),
    /// `operation :`.
    Cast,
    /// An implicit conversion.
    Conversion,
}

impl ProcName {
    pub fn with_keyword(&self) -> String {
        match self {
            ProcName::Function(name) => format!("function {name}"),
            ProcName::Conversion => "operation".into(),
            sign => format!("operation {sign}"),
        }
    }

    /// Whether the result is part of what tells one such procedure from another.
    pub fn converts(&self) -> bool {
        matches!(self, ProcName::Cast | ProcName::Conversion)
    }
}

impl fmt::Display for ProcName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ProcName::Function(name) => f.write_str(name),
            ProcName::Operator(sign) => f.write_str(sign),
            ProcName::Dot(name) => write!(f, ".{name}"),
            ProcName::Cast => f.write_str(":"),
            ProcName::Conversion => f.write_str("conversion"),
        }
    }
}

/// One function or operation, however often it is declared.
#[derive(Debug)]
pub struct Procedure {
    pub name: ProcName,
    pub module: ModuleId,
    pub kind: ProcKind,
    pub generics: Option<Generics>,
    /// One for each parameter of the signature, as the definition has them if there is one.
    pub params: Vec<Param>,
    pub signature: Signature,
    /// Of the name or the sign, as `definition`.
    pub declarations: Vec<Place>,
    pub definition: Option<Place>,
    /// Gathered from all its declarations.
    pub marks: Marks,
}

impl Procedure {
    /// The definition, or else the first declaration.
    pub fn place(&self) -> Place {
        self.definition.or(self.declarations.first().copied()).unwrap_or_default()
    }

    pub fn items(&self) -> impl Iterator<Item = ItemId> {
        self.declarations.iter().chain(&self.definition).map(|place| place.item)
    }

    pub fn type_params(&self) -> &[(Name, Place)] {
        self.generics.as_ref().map_or(&[], |generics| &generics.params)
    }

    /// The type parameters that no parameter's type mentions.
    pub fn free_params(&self) -> impl Iterator<Item = usize> {
        (0..self.type_params().len()).filter(|&index| !self.signature.params.iter().any(|ty| ty.mentions_param(index)))
    }
}

#[derive(Clone, Debug)]
pub enum ProcKind {
    /// Written in Sisal. It has no definition if its module is missing.
    Native,
    Intrinsic(Intrinsic),
    Foreign(Foreign),
    /// A `global` of Sisal 1.2, with the types of its own file, and the definition that it stands for.
    Linked(ProcId),
    /// Declared in a contract.
    Required,
}

/// A routine in another language. The procedure's signature is the one that Sisal sees.
#[derive(Clone, Debug)]
pub struct Foreign {
    pub symbol: Name,
    pub language: Name,
    /// The routine's own parameters.
    pub params: Vec<(Passing, Ty)>,
    pub result: Option<(Passing, Ty)>,
    /// For each parameter that Sisal sees, its position among the routine's.
    pub inputs: Vec<usize>,
    /// For each result that Sisal sees, the parameter that gives it, or `None` for the routine's own result.
    pub outputs: Vec<Option<usize>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    Value,
    Raw,
    In,
    Out,
    InOut,
}

#[derive(Clone, Debug)]
pub struct Generics {
    /// `None` after a mistake.
    pub contract: Option<ContractId>,
    pub params: Vec<(Name, Place)>,
    /// The contract's procedures, with signatures in these parameters.
    pub required: Vec<(ProcId, Signature)>,
}

#[derive(Clone, Debug)]
pub struct Param {
    pub name: Option<Name>,
    pub place: Place,
}

/// The pragmas that are a bare word on a procedure.
#[derive(Clone, Copy, Debug, Default)]
pub struct Marks {
    pub identity: bool,
    pub associative: bool,
    pub commutative: bool,
    pub memoize: bool,
}
