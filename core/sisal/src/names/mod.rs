//! What the modules of a program declare, and what each of them can see.
//!
//! Nothing here depends on the body of a procedure or on where in its file an item stands, so it outlives most edits.

mod declarations;
mod scope;

use std::sync::Arc;

use potok_syntax::TextRange;

pub use declarations::{
    Contract, Declarations, Foreign, Generics, Marks, Module, Param, Passing, ProcKind, ProcName, Procedure, TypeDef,
    TypeKind,
};
pub use scope::{Entry, Origin, Scope};

use crate::hir::LocalId;

pub type Name = Arc<str>;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);
    )*};
}

ids! {
    /// A top-level piece of text: the header of a unit, an import, a definition or a declaration. They are numbered
    /// through all files, in the order of each.
    ItemId,
    /// A module's body or its interface.
    UnitId,
    ModuleId,
    TypeId,
    ContractId,
    ProcId,
}

/// A range counted from the start of an item, so that it stays right while other items are edited.
/// [`SisalAnalysis::span`](crate::analysis::SisalAnalysis::span) gives its span.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place {
    pub item: ItemId,
    pub range: TextRange,
}

impl Place {
    pub fn cover(self, other: Place) -> Place {
        if self.item == other.item { Place { range: self.range.cover(other.range), ..self } } else { self }
    }
}

/// What a name means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    /// In the body of that item. A carried name is one symbol with the value that it starts from.
    Local(ItemId, LocalId),
    Procedure(ProcId),
    Type(TypeId),
    Contract(ContractId),
    Module(ModuleId),
    /// By the place where it is declared, as the two below.
    Field(Place),
    Tag(Place),
    TypeParam(Place),
}

#[derive(Clone, Copy, Debug)]
pub struct Reference {
    pub place: Place,
    pub symbol: Symbol,
    /// Whether the name is declared or defined here.
    pub defines: bool,
}
