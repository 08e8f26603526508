//! What one unit takes from the interface of another.

use super::procedures::{Form, proc_name};
use super::{Declarer, Progress};
use crate::ast;
use crate::check::checker::suggesting;
use crate::codes::Problem;
use crate::dialect::Dialect;
use crate::library;
use crate::names::{ContractId, Entry, ItemId, ModuleId, Origin, Place, ProcId, ProcName, Symbol, TypeId, UnitId};
use crate::syntax::SyntaxKind;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Export {
    Type(TypeId),
    Contract(ContractId),
    Procedure(ProcId),
}

impl Declarer<'_> {
    /// An interface passes on the types and contracts that it imports, but not the procedures.
    fn exports(&self, interface: UnitId) -> Vec<(Export, Origin)> {
        fn listed<T: Copy>(entries: &[Entry<T>], make: fn(T) -> Export) -> impl Iterator<Item = (Export, Origin)> {
            entries.iter().filter(|it| it.origin != Origin::Std).map(move |it| (make(it.id), it.origin))
        }
        let scope = &self.all[interface];
        let procedures = scope.procedures.values().flat_map(|entries| listed(entries, Export::Procedure));
        let mut exports: Vec<_> = (scope.types.values().flat_map(|entries| listed(entries, Export::Type)))
            .chain(scope.contracts.values().flat_map(|entries| listed(entries, Export::Contract)))
            .chain(procedures.filter(|(_, origin)| *origin == Origin::Own))
            .collect();
        exports.sort();
        exports.dedup_by_key(|(export, _)| *export);
        exports
    }

    fn bring(&mut self, from: ItemId, export: Export, origin: Origin, via: ModuleId) {
        fn add<T: PartialEq>(entries: &mut Vec<Entry<T>>, entry: Entry<T>) {
            if !entries.iter().any(|known| known.id == entry.id && known.via == entry.via) {
                entries.push(entry);
            }
        }
        let (all, unit) = (&mut self.all, self.sources.unit_of(from).0 as usize);
        match export {
            Export::Type(id) => {
                let entries = all.scopes[unit].types.entry(all.types[id.0 as usize].name.clone());
                add(entries.or_default(), Entry { id, from, origin, via });
            }
            Export::Contract(id) => {
                let entries = all.scopes[unit].contracts.entry(all.contracts[id.0 as usize].name.clone());
                add(entries.or_default(), Entry { id, from, origin, via });
            }
            Export::Procedure(id) => {
                let entries = all.scopes[unit].procedures.entry(all.procedures[id.0 as usize].name.clone());
                add(entries.or_default(), Entry { id, from, origin, via });
            }
        }
    }

    fn name_module(&mut self, from: ItemId, id: ModuleId, origin: Origin) {
        let name = self.all[id].name.clone();
        self.all[self.sources.unit_of(from)].modules.entry(name).or_insert(Entry { id, from, origin, via: id });
    }

    pub(super) fn import_standard(&mut self, header: ItemId, name: &str) {
        let found = self.all.modules.iter().position(|module| module.built_in && &*module.name == name);
        let Some(module) = found.map(|index| ModuleId(index as u32)).filter(|&id| id != self.module_of(header)) else {
            return;
        };
        let Some((interface, _)) = self.all[module].interface else { return };
        self.unit(interface);
        self.name_module(header, module, Origin::Std);
        let is_trimmed = self.dialect_of(header) == Dialect::Cloud && name == library::STD.module;
        for (export, _) in self.exports(interface) {
            let serves_reductions = match export {
                Export::Type(id) => !self.all[id].params.is_empty(),
                Export::Contract(_) => true,
                Export::Procedure(id) => library::serves_reductions(&self.all[id].name, &self.all[id].signature),
            };
            if !(is_trimmed && serves_reductions) {
                self.bring(header, export, Origin::Std, module);
            }
        }
    }

    pub(super) fn import_own_interface(&mut self, header: ItemId, interface: UnitId) {
        for (export, origin) in self.exports(interface) {
            self.bring(header, export, origin, self.all[interface].module);
        }
        let is_incomplete = self.all[interface].incomplete;
        self.all[self.sources.unit_of(header)].incomplete |= is_incomplete;
    }

    pub(super) fn import(&mut self, item: ItemId, import: &ast::Import) {
        for name in import.modules() {
            let place = self.place(item, &name);
            let Some((module, interface)) = self.imported_interface(name.text(), place) else {
                self.all[self.sources.unit_of(item)].incomplete = true;
                continue;
            };
            self.name_module(item, module, Origin::Imported);
            let exports: Vec<Export> = self.exports(interface).into_iter().map(|(export, _)| export).collect();
            let named: Vec<Export> = import.items().flat_map(|it| self.named(item, &it, interface, &exports)).collect();
            let is_standard = [library::STD.module, library::COMPLEX.module].contains(&name.text());
            if module == self.module_of(item) || (self.all[module].built_in && is_standard) {
                continue;
            }
            for export in exports.into_iter().filter(|export| named.contains(export) == import.is_selective()) {
                if !matches!(export, Export::Procedure(id) if self.clashes(id, place)) {
                    self.bring(item, export, Origin::Imported, module);
                }
            }
        }
    }

    fn imported_interface(&mut self, name: &str, place: Place) -> Option<(ModuleId, UnitId)> {
        let Some(module) = self.module_named(name) else {
            let problem = Problem::error("unknown-module", place, format!("there is no interface `{name}`"))
                .hint("it is sought in the files beside this one, and in the folders given with `-I`");
            self.report(problem);
            return None;
        };
        self.refer(place, Symbol::Module(module), false);
        let Some((interface, declared)) = self.all[module].interface else {
            let problem = Problem::error("unknown-module", place, format!("module `{name}` has no interface"))
                .hint(format!("only what `interface {name} ... end interface` declares can be imported"));
            self.report(problem);
            return None;
        };
        let units = self.all[module].body.iter().map(|(unit, _)| *unit).chain([interface]);
        if let Some(rival) = units.filter_map(|unit| self.sources[unit].rival.as_ref()).next() {
            let message = format!("two files hold `{name}`; the other is {}", rival.path().display());
            self.report(Problem::error("ambiguous-name", place, message).label(declared, "one is here"));
        }
        self.unit(interface);
        if self.progress[interface.0 as usize] == Progress::Begun {
            let problem = Problem::error("import-cycle", place, format!("interface `{name}` needs this one in turn"));
            self.report(problem.hint("move the types that both need to a third interface"));
            return None;
        }
        Some((module, interface))
    }

    /// Reports an operation whose sign and form the unit already has from another module.
    pub(super) fn clashes(&mut self, id: ProcId, place: Place) -> bool {
        let procedure = &self.all[id];
        if matches!(procedure.name, ProcName::Function(_)) {
            return false;
        }
        let form = Form::of(&procedure.name, &procedure.signature);
        let scope = &self.all[self.sources.unit_of(place.item)];
        let known: Vec<_> = scope.procedures_named(&procedure.name, place.item).collect();
        let mut others =
            known.into_iter().filter(|it| it.origin != Origin::Std && self.all[it.id].module != procedure.module);
        let Some(other) = others.find(|it| Form::of(&procedure.name, &self.all[it.id].signature) == form) else {
            return false;
        };
        let module = &self.all[self.all[other.id].module].name;
        let message = format!("module `{module}` already gives `{}`", self.all.header(other.id));
        let problem = Problem::error("defined-twice", place, message)
            .label(self.all[other.id].place(), "it is here")
            .hint("leave one out of its import, as in `import m - operation + [T, T]`");
        self.report(problem);
        true
    }

    /// The exports that one entry of an import's list means.
    fn named(&mut self, item: ItemId, entry: &ast::ImportItem, interface: UnitId, exports: &[Export]) -> Vec<Export> {
        let keyword = entry.keyword().map(|token| token.kind());
        let name = match (entry.operator(), entry.name()) {
            (Some(operator), _) => proc_name(&operator),
            (None, name) => name.map(|name| ProcName::Function(name.text().into())),
        };
        let Some(name) = name else { return Vec::new() };
        let written = entry.signature().filter(|signature| !signature.is_any());
        let form = written.as_ref().map(|signature| {
            self.checking(item, |checker| {
                checker.declare_type_params(entry.type_params());
                // The types need not be imported themselves.
                if checker.quietly(|it| it.signature(signature)).1 {
                    (checker.unit, checker.at) = (interface, checker.sources[interface].last_item());
                }
                checker.signature(signature).0
            })
        });
        let allows = |kind| keyword.map_or(entry.signature().is_none(), |keyword| keyword == kind);
        let is_named = |other: &str| matches!(&name, ProcName::Function(name) if &**name == other);
        let fits = |export: &Export| match *export {
            Export::Type(id) => allows(SyntaxKind::TYPE_KW) && is_named(&self.all[id].name),
            Export::Contract(id) => allows(SyntaxKind::CONTRACT_KW) && is_named(&self.all[id].name),
            Export::Procedure(_) if matches!(keyword, Some(SyntaxKind::TYPE_KW | SyntaxKind::CONTRACT_KW)) => false,
            Export::Procedure(id) => {
                let fits_form = |form| Form::covers(form, &self.all[id]);
                self.all[id].name == name && form.as_ref().is_none_or(fits_form)
            }
        };
        let found: Vec<Export> = exports.iter().copied().filter(fits).collect();
        let place = entry.name().map_or(self.place(item, entry), |name| self.place(item, &name));
        let module = self.all[self.all[interface].module].name.clone();
        match found[..] {
            [] if form.as_ref().is_some_and(|form| form.types().any(|ty| ty.has_unknown())) => {}
            [] => {
                let with_form = if form.is_some() { " with these types" } else { "" };
                let message = format!("interface `{module}` declares no `{name}`{with_form}");
                let scope = &self.all[interface];
                let functions: Vec<String> = scope.procedures.keys().map(ProcName::to_string).collect();
                let names = scope.types.keys().map(|name| &**name).chain(functions.iter().map(String::as_str));
                let problem = suggesting(Problem::error("unknown-name", place, message), &name.to_string(), names);
                self.report(problem);
                self.all[self.sources.unit_of(item)].incomplete = true;
            }
            [first, .., last] if std::mem::discriminant(&first) != std::mem::discriminant(&last) => {
                let message = format!("interface `{module}` has several kinds of thing named `{name}`");
                let problem = Problem::error("ambiguous-name", place, message);
                self.report(problem.hint("put `type`, `contract` or `function` before the name"));
            }
            _ => {}
        }
        for export in &found {
            let symbol = match *export {
                Export::Type(id) => Symbol::Type(id),
                Export::Contract(id) => Symbol::Contract(id),
                Export::Procedure(id) => Symbol::Procedure(id),
            };
            self.refer(place, symbol, false);
        }
        found
    }
}
