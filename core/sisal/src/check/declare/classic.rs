//! The headers of a unit of Sisal 1.2, with the files that it includes, and the links between units.

use super::{Declarer, Progress};
use crate::analysis::Inclusion;
use crate::ast;
use crate::check::checker::suggesting;
use crate::codes::Problem;
use crate::dialect::Dialect::Classic;
use crate::library::{self, classic::INTRINSICS};
use crate::names::{
    Entry, Generics, ItemId, Name, Origin, Place, ProcId, ProcKind, ProcName, Procedure, Symbol, UnitId,
};

fn key(name: &ProcName) -> ProcName {
    ProcName::Function(Classic.key(&name.to_string()))
}

impl Declarer<'_> {
    pub(super) fn classic_unit(&mut self, unit: UnitId) {
        let sources = self.sources;
        let header = sources[unit].header();
        if let Some(library) = sources.unit_ids().find(|&it| sources[it].built_in && it != unit) {
            self.unit(library);
            self.pass_on(library, |_| true, header, Some(Origin::Std));
        }
        self.classic_items(unit);
    }

    fn classic_items(&mut self, unit: UnitId) {
        let nodes = self.sources.unit_node(unit).map(|node| node.all_items()).unwrap_or_default();
        let items: Vec<(ItemId, ast::Item)> = self.sources[unit].items.clone().skip(1).map(ItemId).zip(nodes).collect();
        let sources = self.sources;
        let is_one_run = |(a, first): &(ItemId, ast::Item), (b, second): &(ItemId, ast::Item)| {
            matches!((first, second), (ast::Item::TypeDef(_), ast::Item::TypeDef(_)))
                && sources.parent(*a) == sources.parent(*b)
        };
        for run in items.chunk_by(is_one_run) {
            match &run[0] {
                (item, ast::Item::Import(_)) => self.include(*item),
                (item, ast::Item::Function(function)) => _ = self.classic_function(*item, function),
                _ => self.classic_types(run),
            }
        }
    }

    /// Makes the types and functions of `unit` that are `wanted` visible from the item `to` on.
    fn pass_on(&mut self, unit: UnitId, wanted: impl Fn(ItemId) -> bool, to: ItemId, origin: Option<Origin>) {
        fn moved<K: Clone, T: Copy>(
            table: &rustc_hash::FxHashMap<K, Vec<Entry<T>>>,
            change: impl Fn(Entry<T>) -> Option<Entry<T>>,
        ) -> Vec<(K, Entry<T>)> {
            let entries = table.iter().flat_map(|(name, entries)| entries.iter().map(move |entry| (name, *entry)));
            entries.filter_map(|(name, entry)| Some((name.clone(), change(entry)?))).collect()
        }
        let scope = &self.all[unit];
        let types = moved(&scope.types, |it| wanted(it.from).then_some(Entry { from: to, ..it }));
        let procedures = moved(&scope.procedures, |it| {
            wanted(it.from).then_some(Entry { from: to, origin: origin.unwrap_or(it.origin), ..it })
        });
        let is_incomplete = scope.incomplete;
        let scope = &mut self.all[self.sources.unit_of(to)];
        types.into_iter().for_each(|(name, entry)| scope.types.entry(name).or_default().push(entry));
        procedures.into_iter().for_each(|(name, entry)| scope.procedures.entry(name).or_default().push(entry));
        scope.incomplete |= is_incomplete;
    }

    /// The included file sees what its line does, and what it declares counts as declared on that line.
    fn include(&mut self, item: ItemId) {
        let (sources, outer) = (self.sources, self.sources.unit_of(item));
        let place = Place { item, range: potok_syntax::TextRange::up_to(sources.item(item).range.len()) };
        let problem = match sources.inclusion(item) {
            None => return,
            Some(Inclusion::Missing) => Problem::error("bad-include", place, "this file was not found, or is no text")
                .hint("it is sought beside the file that includes it, then in each folder that `-I` names"),
            Some(Inclusion::Endless) => {
                Problem::error("bad-include", place, "the files include one another without end")
            }
            Some(Inclusion::Unit(inner)) => {
                let header = sources[inner].header();
                self.progress[inner.0 as usize] = Progress::Done;
                self.pass_on(outer, |from| sources.sees(item, from), header, None);
                stacker::maybe_grow(256 << 10, 4 << 20, || self.classic_items(inner));
                return self.pass_on(inner, |from| from != header && sources.parent(from).is_none(), item, None);
            }
        };
        self.all[outer].incomplete = true;
        self.report(problem);
    }

    fn classic_function(&mut self, item: ItemId, function: &ast::Function) -> Option<()> {
        let unit = self.sources.unit_of(item);
        let is_predefined = self.sources[unit].built_in;
        let any_type = vec![(Name::from("T"), Place { item, ..Place::default() })];
        let mut procedure = self.checking(item, |checker| {
            checker.type_params = if is_predefined { any_type.clone() } else { Vec::new() };
            checker.header(function)
        })?;
        let (name, place) = (key(&procedure.name), procedure.place());
        if is_predefined {
            procedure.kind =
                ProcKind::Intrinsic(library::classic::predefined(&name.to_string(), &procedure.signature)?);
            let is_generic = procedure.signature.types().any(|ty| ty.mentions_param(0));
            procedure.generics =
                is_generic.then(|| Generics { contract: None, params: any_type, required: Vec::new() });
        }
        let is_sibling =
            |it: &&Entry<ProcId>| it.origin == Origin::Own && self.sources.parent(it.from) == self.sources.parent(item);
        let earlier = self.all[unit].procedures.get(&name).into_iter().flatten().rfind(is_sibling).map(|it| it.id);
        let id = match earlier.filter(|_| !is_predefined) {
            Some(earlier) if let Some(problem) = self.second_header(earlier, &procedure) => {
                self.report(problem);
                self.add_procedure(procedure)
            }
            Some(earlier) => self.merge(earlier, procedure),
            None => {
                let id = self.add_procedure(procedure);
                let entry = self.own(id, item);
                self.all[unit].procedures.entry(name).or_default().push(entry);
                id
            }
        };
        self.all.procedure_of.insert(item, id);
        self.refer(place, Symbol::Procedure(id), true);
        Some(())
    }

    fn second_header(&self, earlier: ProcId, later: &Procedure) -> Option<Problem> {
        let earlier = &self.all[earlier];
        let is_vague = earlier.signature.types().chain(later.signature.types()).any(|ty| ty.has_unknown());
        let what = match () {
            () if earlier.definition.is_some() && later.definition.is_some() => "is already defined",
            () if earlier.signature != later.signature && !is_vague => "is already declared with other types",
            () => return None,
        };
        let problem = Problem::error("defined-twice", later.place(), format!("`{}` {what}", later.name));
        Some(problem.label(earlier.place(), "it is here").hint("in Sisal 1.2 a name stands for one function"))
    }

    /// The function of this name at the top level of a unit.
    fn outermost_function(&self, unit: UnitId, name: &str) -> Option<ProcId> {
        let entries = self.all[unit].procedures.get(&ProcName::Function(Classic.key(name)))?;
        let found = entries.iter().rfind(|it| it.origin == Origin::Own && self.sources.parent(it.from).is_none());
        found.map(|it| it.id).filter(|&id| self.all[id].definition.is_some())
    }

    /// Finds what the names after `define` and `global` stand for.
    pub(super) fn link(&mut self) {
        for id in (0..self.all.procedures.len() as u32).map(ProcId) {
            if self.all[id].definition.is_none() && matches!(self.all[id].kind, ProcKind::Native) {
                self.link_declared(id);
            }
        }
        for reference in &mut self.all.references {
            if let Symbol::Procedure(id) = reference.symbol
                && let ProcKind::Linked(target) = self.all.procedures[id.0 as usize].kind
            {
                reference.symbol = Symbol::Procedure(target);
            }
        }
        for item in (0..self.sources.items.len() as u32).map(ItemId) {
            if self.sources.item(item).name.is_none()
                && let Some(ast::Item::Import(list)) = self.sources.item_node(item)
            {
                list.modules().for_each(|name| self.link_offered(item, &name));
            }
        }
    }

    fn link_offered(&mut self, item: ItemId, name: &ast::NameRef) {
        let (whole, place) = (self.sources.outermost(self.sources.unit_of(item)), self.place(item, name));
        match self.outermost_function(whole, name.text()) {
            Some(id) => self.refer(place, Symbol::Procedure(id), false),
            None if self.all[whole].incomplete => {}
            None => {
                let problem =
                    Problem::error("undefined", place, format!("this file has no function `{}`", name.text()));
                let own = self.all.procedures.iter().filter(|it| it.module == self.all[whole].module);
                let names: Vec<String> = own.map(|it| it.name.to_string()).collect();
                let problem = problem.hint("`define` lists the functions that a file offers");
                self.report(suggesting(problem, name.text(), names.iter().map(String::as_str)));
            }
        }
    }

    fn link_declared(&mut self, id: ProcId) {
        let (sources, procedure) = (self.sources, &self.all[id]);
        let (place, name) = (procedure.place(), procedure.name.to_string());
        let lower = Classic.key(&name);
        let is_global = matches!(sources.item_node(place.item), Some(ast::Item::Function(it)) if it.is_global());
        let providers = sources.providers.get(&lower).map_or(&[][..], Vec::as_slice);
        let may_be_intrinsic = providers.is_empty() || INTRINSICS.contains(&&*lower);
        let intrinsic = library::classic::intrinsic(&lower, &procedure.signature).filter(|_| may_be_intrinsic);
        let is_called = sources.calls(sources.outermost(sources.unit_of(place.item)), &lower);
        let undefined = |message: String| Problem::error("undefined", place, message);
        let problem = match (intrinsic, providers) {
            _ if procedure.signature.types().any(|ty| ty.has_unknown()) => return,
            _ if !is_global => undefined(format!("`{name}` is declared and never defined")).hint("define it below"),
            (Some(intrinsic), _) => return self.all[id].kind = ProcKind::Intrinsic(intrinsic),
            (_, [first, second, ..]) if is_called => {
                let (a, b) = (first.file.path().display(), second.file.path().display());
                Problem::error("ambiguous-name", place, format!("two files define `{name}`: {a} and {b}"))
                    .hint("keep each program in a folder of its own")
            }
            (_, [only]) => {
                // If the other file lacks it after all, that is reported at its `define`.
                let target = sources.unit_of_file(only).and_then(|unit| self.outermost_function(unit, &name));
                let Some(target) = target else { return };
                let other = &self.all[target];
                if other.signature == procedure.signature || other.signature.types().any(|ty| ty.has_unknown()) {
                    self.all[id].kind = ProcKind::Linked(target);
                    return self.all[target].declarations.push(place);
                } else if !is_called {
                    return;
                }
                Problem::error("type-mismatch", place, format!("`{name}` is defined with other types"))
                    .label(other.place(), "it is defined here")
                    .note(format!("the definition is `{}`", self.all.header(target)))
            }
            _ if !is_called => return,
            _ if INTRINSICS.contains(&&*lower) => {
                undefined(format!("the intrinsic `{name}` has no form with these types"))
                    .hint("its parameters and its result have one type: a real one, or `integer` for those on bits")
            }
            _ => undefined(format!("no file defines `{name}`"))
                .hint("it is sought in the `define` lists of this folder's files, then of each folder that `-I` names"),
        };
        self.report(problem);
    }
}
