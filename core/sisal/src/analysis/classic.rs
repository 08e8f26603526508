//! The units of a program in Sisal 1.2: included files, and the files that define its `global` functions.

use std::sync::Arc;

use potok_syntax::SourceFile;

use super::outline::{Link, ParsedFile};
use super::sources::{Loader, Sources};
use crate::ast::{self, AstNode};
use crate::dialect::Dialect;
use crate::library;
use crate::names::{ItemId, Name, UnitId};
use crate::types::{Signature, Ty};

/// Files that include one another twice over would otherwise double the program at each step.
const MAX_INCLUDES: usize = 4096;

/// What became of a line that includes a file.
#[derive(Clone, Copy, Debug, Hash)]
pub enum Inclusion {
    Unit(UnitId),
    Missing,
    /// The file is being included already, or there are too many.
    Endless,
}

fn links(parsed: &ParsedFile) -> impl Iterator<Item = &Link> {
    parsed.units[0].items.iter().map(|item| &item.link)
}

impl Sources {
    /// The analysed file is the first unit.
    pub(super) fn gather_classic(&mut self, folders: &[Vec<Arc<SourceFile>>], loader: &dyn Loader) {
        self.include_all(UnitId(0), loader);
        self.add_built_in(&library::PREDEFINED, loader);
        let mut next = 0;
        while next < self.units.len() {
            let globals = self.units[next].items.clone().map(ItemId).filter(|&it| self.item(it).link == Link::Global);
            let names: Vec<(ItemId, Name)> =
                globals.filter_map(|it| Some((it, Dialect::Classic.key(self.item(it).name.as_ref()?)))).collect();
            let whole = self.outermost(UnitId(next as u32));
            for (item, name) in names {
                let is_known = self.units[next].built_in || self.is_intrinsic(item, &name);
                if !is_known && self.calls(whole, &name) && !self.providers.contains_key(&name) {
                    let found = self.provide(&name, folders, loader);
                    self.providers.insert(name, found);
                }
            }
            next += 1;
        }
    }

    /// A `global` with an intrinsic's name and other types, such as a logarithm of integers, is the program's own.
    fn is_intrinsic(&self, global: ItemId, name: &str) -> bool {
        let fits = || {
            let ast::Item::Function(function) = self.item_node(global)? else { return None };
            let (header, whole) = (function.signature()?, self.outermost(self.unit_of(global)));
            let mut params = Vec::new();
            for param in header.params() {
                params.extend(std::iter::repeat_n(self.number_type(whole, param.ty()?)?, param.names().count().max(1)));
            }
            let results = header.results().map(|it| self.number_type(whole, it.ty()?)).collect::<Option<_>>()?;
            library::classic::intrinsic(name, &Signature { params, results })
        };
        library::classic::INTRINSICS.contains(&name) && fits().is_some()
    }

    /// The type of number that `written` stands for. Units are gathered before any is checked, so this reads the text.
    fn number_type(&self, whole: UnitId, mut written: ast::Type) -> Option<Ty> {
        let units = self.unit_ids().filter(|&unit| self.outermost(unit) == whole);
        let mut unused: Vec<ItemId> = units.flat_map(|unit| self[unit].items.clone().map(ItemId)).collect();
        loop {
            let ast::Type::Named(named) = &written else { return None };
            let name = Dialect::Classic.key(named.syntax().descendants().find_map(ast::NameRef::cast)?.text());
            match &*name {
                "integer" => return Some(Ty::Integer),
                "real" => return Some(Ty::Single),
                "double_real" => return Some(Ty::Double),
                _ => {}
            }
            let definition = |(at, &item): (usize, &ItemId)| {
                self.item(item)
                    .name
                    .as_ref()
                    .filter(|it| it.eq_ignore_ascii_case(&name) && self.parent(item).is_none())?;
                if let ast::Item::TypeDef(found) = self.item_node(item)? { Some((at, found.ty()?)) } else { None }
            };
            let (at, next) = unused.iter().enumerate().find_map(definition)?;
            unused.remove(at);
            written = next;
        }
    }

    fn include_all(&mut self, unit: UnitId, loader: &dyn Loader) {
        for item in self[unit].items.clone().map(ItemId) {
            let Link::Include(name) = self.item(item).link.clone() else { continue };
            let around = std::iter::successors(Some(unit), |&it| Some(self.unit_of(self[it].includer?)));
            let inclusion = match loader.included(&self.file_of(unit).file, &name) {
                None => Inclusion::Missing,
                Some(_) if self.includes.len() >= MAX_INCLUDES => Inclusion::Endless,
                Some(file) if around.clone().any(|it| self.file_of(it).file.id() == file.id()) => Inclusion::Endless,
                Some(file) => {
                    self.add(&loader.parse(&file, Dialect::Classic), 0, false).includer = Some(item);
                    Inclusion::Unit(UnitId(self.units.len() as u32 - 1))
                }
            };
            self.includes.push((item, inclusion));
            if let Inclusion::Unit(included) = inclusion {
                stacker::maybe_grow(64 << 10, 1 << 20, || self.include_all(included, loader));
            }
        }
    }

    /// The units that offer `name`: the analysed one, or those of the nearest folder that has any. Only the first
    /// becomes a part of the program.
    fn provide(&mut self, name: &str, folders: &[Vec<Arc<SourceFile>>], loader: &dyn Loader) -> Vec<Arc<ParsedFile>> {
        let lists_it = |parsed: &ParsedFile| {
            links(parsed)
                .any(|link| matches!(link, Link::Define(names) if names.iter().any(|it| it.eq_ignore_ascii_case(name))))
        };
        // A unit with no `define` of its own may have it in a file that it includes.
        let offers = |parsed: &ParsedFile| {
            if links(parsed).any(|link| matches!(link, Link::Define(_))) {
                return lists_it(parsed);
            }
            let included =
                |link: &Link| if let Link::Include(it) = link { loader.included(&parsed.file, it) } else { None };
            links(parsed).filter_map(included).any(|file| lists_it(&loader.parse(&file, Dialect::Classic)))
        };
        if offers(&self.files[0]) {
            return vec![self.files[0].clone()];
        }
        let offering = |folder: &Vec<Arc<SourceFile>>| -> Vec<Arc<ParsedFile>> {
            let classic = folder.iter().filter(|file| crate::lexer::classic::opens(file.text()));
            classic.map(|file| loader.parse(file, Dialect::Classic)).filter(|parsed| offers(parsed)).collect()
        };
        let found = folders.iter().map(offering).find(|found| !found.is_empty()).unwrap_or_default();
        if let Some(first) = found.first().filter(|first| self.unit_of_file(first).is_none()) {
            self.add(first, 0, false);
            self.include_all(UnitId(self.units.len() as u32 - 1), loader);
        }
        found
    }

    /// The unit that a file is, leaving out the places where it is included.
    pub fn unit_of_file(&self, parsed: &ParsedFile) -> Option<UnitId> {
        self.units_in(parsed.file.id()).find(|&unit| self[unit].includer.is_none())
    }

    /// The unit whose text this one is a part of, through any number of includes.
    pub fn outermost(&self, unit: UnitId) -> UnitId {
        std::iter::successors(Some(unit), |&it| Some(self.unit_of(self[it].includer?))).last().unwrap_or(unit)
    }

    /// Whether `whole`, or a file that it includes, calls a function whose name in lower case is `name`.
    pub fn calls(&self, whole: UnitId, name: &str) -> bool {
        self.unit_ids().any(|unit| self.file_of(unit).parse.calls(name) && self.outermost(unit) == whole)
    }

    pub fn inclusion(&self, item: ItemId) -> Option<Inclusion> {
        self.includes.iter().find(|(at, _)| *at == item).map(|(_, inclusion)| *inclusion)
    }

    /// The function that an item stands in.
    pub fn parent(&self, item: ItemId) -> Option<ItemId> {
        let (unit, outline) = self.items.get(item.0 as usize)?;
        Some(ItemId(self[*unit].items.start + outline.parent?))
    }

    /// Whether the text of `at` sees what is declared from the item `from` on. A function's body sees all that is nested
    /// in it, and nothing outside the function does.
    pub fn sees(&self, at: ItemId, from: ItemId) -> bool {
        let mut around = std::iter::successors(Some(at), |&item| self.parent(item));
        self.parent(from).map_or(from <= at, |owner| owner == at || (from <= at && around.any(|item| item == owner)))
    }
}
