//! The names that one unit can see, and from which item on.

use rustc_hash::FxHashMap;

use super::{ContractId, ItemId, ModuleId, Name, ProcId, ProcName, TypeId};

/// How a name came into a unit. An earlier origin hides a later one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Contract,
    Own,
    Imported,
    Std,
}

#[derive(Clone, Copy, Debug)]
pub struct Entry<T> {
    pub id: T,
    /// The first item that sees it.
    pub from: ItemId,
    pub origin: Origin,
    /// The module by whose name it can be qualified.
    pub via: ModuleId,
}

#[derive(Debug, Default)]
pub struct Scope {
    pub module: ModuleId,
    pub modules: FxHashMap<Name, Entry<ModuleId>>,
    pub types: FxHashMap<Name, Vec<Entry<TypeId>>>,
    pub contracts: FxHashMap<Name, Vec<Entry<ContractId>>>,
    pub procedures: FxHashMap<ProcName, Vec<Entry<ProcId>>>,
    /// An import failed, so a name that is not found may be no mistake of its own.
    pub incomplete: bool,
}

impl Scope {
    pub fn module_named(&self, name: &str, at: ItemId) -> Option<ModuleId> {
        self.modules.get(name).filter(|entry| entry.from <= at).map(|entry| entry.id)
    }

    pub fn procedures_named(&self, name: &ProcName, at: ItemId) -> impl Iterator<Item = &Entry<ProcId>> + use<'_> {
        self.procedures.get(name).into_iter().flatten().filter(move |entry| entry.from <= at)
    }
}
