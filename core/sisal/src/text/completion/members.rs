//! Types, contracts, modules, fields and tags.

use potok_lang::text::SymbolKind;
use rustc_hash::FxHashMap;

use super::Cursor;
use crate::ast;
use crate::names::{Entry, ModuleId, Name, ProcName, Symbol};
use crate::text::hover::{describe, simple_types};
use crate::types::{Commas, Ty};

impl Cursor<'_> {
    /// The entry that each name of a table means here, nearest first.
    fn add_named<T: Copy>(
        &mut self,
        table: &FxHashMap<Name, Vec<Entry<T>>>,
        via: Option<ModuleId>,
        kind: SymbolKind,
        symbol: fn(T) -> Symbol,
    ) {
        let item = self.analysis.item_at(self.anchor());
        let is_seen = |entry: &&Entry<T>| {
            self.analysis.sources().sees(item, entry.from) && via.is_none_or(|via| via == entry.via)
        };
        let mut found: Vec<_> = (table.iter())
            .filter_map(|(name, entries)| {
                Some((name, entries.iter().filter(is_seen).rev().min_by_key(|it| it.origin)?))
            })
            .collect();
        found.sort_by_key(|(name, entry)| (entry.origin, *name));
        for (name, entry) in found {
            let symbol = symbol(entry.id);
            let (detail, documentation) = (describe(self.analysis, symbol), self.analysis.documentation(symbol));
            let name = match symbol {
                Symbol::Type(id) if self.analysis.sisal_dialect().is_classic() => {
                    &self.analysis.declarations()[id].name
                }
                _ => name,
            };
            self.add(&**name, kind, detail.unwrap_or_default()).documentation = documentation;
        }
    }

    pub fn types(&mut self, via: Option<ModuleId>) {
        if via.is_none() {
            let around = self.previous.iter().flat_map(|token| token.parent_ancestors());
            let lists = around.flat_map(|node| {
                let of_function =
                    ast::AstNode::cast(node.clone()).and_then(|it: ast::Function| it.contract()?.type_params());
                of_function.or_else(|| node.children().find_map(ast::AstNode::cast))
            });
            let names: Vec<ast::Name> = lists.flat_map(|list: ast::TypeParams| list.names()).collect();
            for name in names {
                self.add(name.text(), SymbolKind::TypeParameter, "");
            }
            for (name, meaning) in simple_types(self.analysis.sisal_dialect()) {
                self.add(name, SymbolKind::Type, "").documentation = Some(meaning.to_owned());
            }
        }
        self.add_named(&self.analysis.scope_at(self.anchor()).0.types, via, SymbolKind::Type, Symbol::Type);
        if via.is_none() {
            let later: &[&str] = &["array of", "stream of", "record", "union", "function"];
            self.keywords(self.analysis.sisal_dialect().either(later, &["array", "stream", "record", "union"]));
            self.modules();
        }
    }

    pub fn contracts(&mut self, via: Option<ModuleId>) {
        self.add_named(&self.analysis.scope_at(self.anchor()).0.contracts, via, SymbolKind::Contract, Symbol::Contract);
    }

    /// Those that may qualify a name.
    pub fn modules(&mut self) {
        let (scope, item) = self.analysis.scope_at(self.anchor());
        let mut names: Vec<&Name> = scope
            .modules
            .iter()
            .filter(|(_, it)| it.from <= item && it.id != scope.module)
            .map(|(name, _)| name)
            .collect();
        names.sort();
        names.into_iter().for_each(|name| _ = self.add(&**name, SymbolKind::Module, "module"));
    }

    pub fn importable_modules(&mut self) {
        let own = &self.analysis.declarations()[self.analysis.scope_at(self.anchor()).0.module].name;
        for unit in self.analysis.interfaces_nearby("") {
            let Some(name) = unit.name().filter(|name| name.text() != &**own) else { continue };
            if self.items.iter().all(|item| item.label != name.text()) {
                self.add(name.text(), SymbolKind::Module, "module").documentation = ast::doc_comment(&unit);
            }
        }
        let foreign = ["C", "Cpp"].into_iter();
        for name in foreign.filter(|name| crate::library::named(name, self.analysis.sisal_dialect()).is_some()) {
            self.add(name, SymbolKind::Module, "built in");
        }
    }

    pub fn exports(&mut self, module: &str) {
        let interfaces = self.analysis.interfaces_nearby(module);
        let unit = interfaces.iter().find(|unit| unit.name().is_some_and(|name| name.text() == module));
        for item in unit.into_iter().flat_map(ast::Unit::items) {
            let Some(entry) = crate::text::outline::of_item(&item).filter(|it| it.kind != SymbolKind::Operator) else {
                continue;
            };
            if self.items.iter().all(|known| known.label != entry.name) {
                self.add(entry.name, entry.kind, entry.detail).documentation = ast::doc_comment(&item);
            }
        }
    }

    /// What may follow a dot: declared operations, and the fields of the value or of its elements.
    pub fn members_of(&mut self, ty: &Ty) {
        let all = self.analysis.declarations();
        let inner = |ty: &Ty| match ty {
            Ty::User(user) => Some(all.base(user)),
            _ => ty.element().cloned(),
        };
        // Only a type that is already refused can be its own element, but a cycle must not hang the editor.
        let layers: Vec<Ty> = std::iter::successors(Some(ty.clone()), inner).take(64).collect();
        let declared = self.analysis.procedures_at(self.anchor()).map(|entry| entry.id);
        let required = crate::text::signatures::required_at(self.analysis, self.anchor());
        let mut operations: Vec<_> = (declared.map(|id| (id, &all[id].signature)))
            .chain(required.iter().map(|(id, signature)| (*id, signature)))
            .filter(|(id, _)| matches!(all[*id].name, ProcName::Dot(_)))
            .collect();
        operations.sort_by_key(|(id, _)| *id);
        for (id, signature) in operations {
            let takes = |ty: &Ty| {
                signature.params.first().is_some_and(|it| it.matches(ty, &mut vec![None; all[id].type_params().len()]))
            };
            if let ProcName::Dot(name) = &all[id].name
                && layers.iter().any(takes)
            {
                let documentation = self.analysis.documentation(Symbol::Procedure(id));
                self.add(&**name, SymbolKind::Field, Commas(&signature.results).to_string()).documentation =
                    documentation;
            }
        }
        let taken: Vec<String> = self.items.iter().map(|item| item.label.clone()).collect();
        layers.last().into_iter().for_each(|last| self.fields(last, &taken, false));
    }

    pub fn fields(&mut self, ty: &Ty, taken: &[String], assigned: bool) {
        let ty = self.analysis.declarations().underlying(ty.element().unwrap_or(ty));
        let kind = if matches!(ty, Ty::Union(_)) { SymbolKind::Tag } else { SymbolKind::Field };
        let next = crate::text::tree::code_after(&self.analysis.tree(), self.word.end());
        let assigned = assigned && next.is_none_or(|next| !matches!(next.text(), ":=" | ":" | "." | ","));
        for field in ty.fields().iter().flat_map(|fields| &fields.list) {
            let dialect = self.analysis.sisal_dialect();
            if !taken.iter().any(|name| dialect.same_name(name, &field.name)) {
                let sign = dialect.either(" :=", ":");
                let snippet = (assigned && field.ty != Ty::Null).then(|| format!("{}{sign} $0", *field.name));
                self.add(&**field.name, kind, field.ty.to_string()).snippet = snippet;
            }
        }
    }
}
