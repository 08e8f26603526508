//! Reads the headers of all units, each interface before those that import it.

mod classic;
mod classic_types;
mod contracts;
mod foreign;
mod imports;
mod procedures;
mod type_defs;

pub(super) use procedures::proc_name;

use super::checker::Checker;
use crate::analysis::Sources;
use crate::ast::{self, Node};
use crate::codes::Problem;
use crate::dialect::Dialect;
use crate::library;
use crate::names::{Declarations, Entry, ItemId, Module, ModuleId, Origin, Place, Reference, Symbol, UnitId};

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Waiting,
    Begun,
    Done,
}

struct Declarer<'a> {
    sources: &'a Sources,
    all: Declarations,
    progress: Vec<Progress>,
}

pub fn declarations(sources: &Sources) -> Declarations {
    let all = Declarations { scopes: sources.units.iter().map(|_| Default::default()).collect(), ..Default::default() };
    let mut declarer = Declarer { sources, all, progress: vec![Progress::Waiting; sources.units.len()] };
    let (built_in, own): (Vec<UnitId>, Vec<UnitId>) = sources.unit_ids().partition(|&unit| sources[unit].built_in);
    built_in.iter().chain(&own).for_each(|&unit| declarer.register(unit));
    built_in.iter().chain(&own).for_each(|&unit| declarer.unit(unit));
    if sources.dialect.is_classic() {
        declarer.link()
    } else {
        declarer.settle_undefined()
    }
    declarer.all.references.sort_by_key(|reference| reference.place.item);
    declarer.all
}

impl Declarer<'_> {
    /// Runs `work` on a checker for `item`, and keeps what it reports.
    fn checking<T>(&mut self, item: ItemId, work: impl FnOnce(&mut Checker) -> T) -> T {
        let mut checker = Checker::new(self.sources, &self.all, item);
        let result = work(&mut checker);
        let body = checker.body;
        self.all.problems.extend(body.problems);
        let lasting = body.facts.references.into_iter().filter(|it| !matches!(it.symbol, Symbol::Local(..)));
        self.all.references.extend(lasting);
        result
    }

    fn place(&self, item: ItemId, node: &impl Node) -> Place {
        Place { item, range: node.range().checked_sub(self.sources.item(item).range.start()).unwrap_or_default() }
    }

    fn report(&mut self, problem: Problem) {
        self.all.problems.push(problem);
    }

    fn refer(&mut self, place: Place, symbol: Symbol, defines: bool) {
        self.all.references.push(Reference { place, symbol, defines });
    }

    fn module_of(&self, item: ItemId) -> ModuleId {
        self.all[self.sources.unit_of(item)].module
    }

    fn dialect_of(&self, item: ItemId) -> Dialect {
        self.sources.file_of(self.sources.unit_of(item)).parse.dialect
    }

    fn own<T>(&self, id: T, item: ItemId) -> Entry<T> {
        Entry { id, from: item, origin: Origin::Own, via: self.module_of(item) }
    }

    /// A program's own module hides a built-in one of its name.
    fn module_named(&self, name: &str) -> Option<ModuleId> {
        let index = self.all.modules.iter().rposition(|module| &*module.name == name && module.interface.is_some());
        let index = index.or_else(|| self.all.modules.iter().rposition(|module| &*module.name == name));
        index.map(|index| ModuleId(index as u32))
    }

    /// Pairs a unit with the other unit of its name.
    fn register(&mut self, unit: UnitId) {
        let (outline, built_in) = (self.sources.outline(unit), self.sources[unit].built_in);
        let item = self.sources[unit].header();
        let name = self.sources.unit_node(unit).and_then(|node| node.name());
        let place = name.as_ref().map_or(Place { item, ..Place::default() }, |name| self.place(item, name));
        let kind = if outline.is_interface { "interface" } else { "module" };
        let known = self.all.modules.iter().position(|it| it.name == outline.name && it.built_in == built_in);
        // The files of Sisal 1.2 have no names that could clash.
        let is_classic = self.sources.dialect.is_classic();
        let known = known.filter(|_| !is_classic);
        let half = |module: &Module| if outline.is_interface { module.interface } else { module.body };
        let first = known.and_then(|index| half(&self.all.modules[index]));
        let index = known.filter(|_| first.is_none()).unwrap_or_else(|| {
            self.all.modules.push(Module {
                name: outline.name.clone(),
                interface: None,
                body: None,
                built_in,
                is_classic,
            });
            self.all.modules.len() - 1
        });
        if let Some((_, first)) = first {
            let message = format!("there is already {} `{}`", with_article(kind), outline.name);
            self.report(Problem::error("defined-twice", place, message).label(first, "it is here"));
        }
        let (id, module) = (ModuleId(index as u32), &mut self.all.modules[index]);
        *(if outline.is_interface { &mut module.interface } else { &mut module.body }) = Some((unit, place));
        self.all[unit].module = id;
        if name.is_some() {
            self.refer(place, Symbol::Module(id), true);
        }
    }

    fn unit(&mut self, unit: UnitId) {
        if self.progress[unit.0 as usize] != Progress::Waiting {
            return;
        }
        self.progress[unit.0 as usize] = Progress::Begun;
        if self.sources.dialect.is_classic() {
            return self.classic_unit(unit);
        }
        let (header, module) = (self.sources[unit].header(), self.all[unit].module);
        let (name, entry) = (self.all[module].name.clone(), self.own(module, header));
        self.all[unit].modules.insert(name, entry);
        self.import_standard(header, library::STD.module);
        if self.dialect_of(header) == Dialect::Cloud {
            self.import_standard(header, library::COMPLEX.module);
        }
        if let Some((interface, _)) = self.all[module].interface.filter(|(interface, _)| *interface != unit) {
            self.unit(interface);
            self.import_own_interface(header, interface);
        }
        let nodes = self.sources.unit_node(unit).into_iter().flat_map(|node| node.items());
        for (item, node) in self.sources[unit].items.clone().skip(1).map(ItemId).zip(nodes) {
            stacker::maybe_grow(256 << 10, 4 << 20, || match node {
                ast::Item::Import(import) => self.import(item, &import),
                ast::Item::TypeDef(definition) => _ = self.type_def(item, &definition),
                ast::Item::Contract(contract) => _ = self.contract(item, &contract),
                ast::Item::Function(function) => _ = self.procedure(item, &function),
            });
        }
        self.progress[unit.0 as usize] = Progress::Done;
    }
}

fn with_article(noun: &str) -> String {
    format!("{} {noun}", if noun.starts_with(['i', 'o']) { "an" } else { "a" })
}
