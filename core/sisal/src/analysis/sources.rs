//! The files and units of one program.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::{Index, Range};
use std::sync::Arc;

use potok_syntax::{FileId, SourceFile, Span, TextRange, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Inclusion;

use super::outline::{ItemOutline, ParsedFile, UnitOutline};
use crate::ast::{self, AstNode};
use crate::dialect::Dialect;
use crate::library;
use crate::names::{ItemId, Name, Place, UnitId};

/// Where the other files of a program come from.
pub trait Loader {
    /// Folder by folder, nearest first.
    fn neighbours(&self) -> Vec<Vec<Arc<SourceFile>>>;
    fn parse(&self, file: &Arc<SourceFile>, dialect: Dialect) -> Arc<ParsedFile>;
    /// The file that `from` includes by this name.
    fn included(&self, from: &SourceFile, name: &str) -> Option<Arc<SourceFile>>;
    fn built_in(&self, source: &library::Source) -> Option<Arc<ParsedFile>>;
}

#[derive(Debug)]
pub struct Sources {
    pub dialect: Dialect,
    /// The analysed file comes first, and all its units are part of the program.
    pub files: Vec<Arc<ParsedFile>>,
    pub units: Vec<Unit>,
    pub items: Vec<(UnitId, ItemOutline)>,
    /// The files in which imports are sought: folder by folder, nearest first.
    pub neighbours: Vec<Vec<Arc<SourceFile>>>,
    /// In Sisal 1.2, what each line that includes a file has found.
    pub includes: Vec<(ItemId, Inclusion)>,
    /// In Sisal 1.2, the files that offer each `global` that is called, by its name in lower case.
    pub providers: FxHashMap<Name, Vec<Arc<ParsedFile>>>,
    /// While it stays the same, so do the declarations.
    pub headers: u64,
}

#[derive(Debug)]
pub struct Unit {
    pub file: usize,
    index: usize,
    pub items: Range<u32>,
    pub built_in: bool,
    /// Another file of the same folder that holds a unit of this name and kind.
    pub rival: Option<Arc<SourceFile>>,
    /// The line that includes it.
    pub includer: Option<ItemId>,
}

impl Unit {
    pub fn header(&self) -> ItemId {
        ItemId(self.items.start)
    }

    pub fn last_item(&self) -> ItemId {
        ItemId(self.items.end - 1)
    }
}

impl Index<UnitId> for Sources {
    type Output = Unit;

    fn index(&self, id: UnitId) -> &Unit {
        &self.units[id.0 as usize]
    }
}

impl Sources {
    /// Finds the units that `root` needs: its own interfaces and bodies, what it imports, and so on.
    pub fn gather(root: Arc<ParsedFile>, loader: &dyn Loader) -> Sources {
        let dialect = root.parse.dialect;
        let (files, units, items, neighbours, includes, providers) = Default::default();
        let mut sources = Sources { dialect, files, units, items, neighbours, includes, providers, headers: 0 };
        sources.add_all(&root, false);
        let neighbours = loader.neighbours();
        if dialect.is_classic() {
            sources.gather_classic(&neighbours, loader);
        } else {
            sources.gather_imports(&neighbours, loader);
        }
        Sources { headers: sources.hash_headers(), neighbours, ..sources }
    }

    fn gather_imports(&mut self, neighbours: &[Vec<Arc<SourceFile>>], loader: &dyn Loader) {
        let dialect = self.dialect;
        self.add_built_in(&library::STD, loader);
        if dialect == Dialect::Cloud {
            self.add_built_in(&library::COMPLEX, loader);
        }
        let mut sought: FxHashSet<Name> = FxHashSet::default();
        let mut next = 0;
        while next < self.units.len() {
            let outline = self.outline(UnitId(next as u32));
            let names: Vec<Name> = outline.imports.iter().chain([&outline.name]).cloned().collect();
            for name in names.into_iter().filter(|name| sought.insert(name.clone())) {
                match library::named(&name, dialect) {
                    Some(source) if !self.has(&name, true) => self.add_built_in(source, loader),
                    Some(_) => {}
                    None => self.seek(&name, neighbours, loader),
                }
            }
            next += 1;
        }
    }

    fn hash_headers(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        (self.dialect, &self.includes).hash(&mut hasher);
        for unit in &self.units {
            let rival = unit.rival.as_ref().map(|file| file.id());
            (self.files[unit.file].headers, unit.index, rival).hash(&mut hasher);
        }
        for (name, found) in &self.providers {
            (name, found.iter().map(|parsed| parsed.file.id()).collect::<Vec<_>>()).hash(&mut hasher);
        }
        hasher.finish()
    }

    fn has(&self, name: &str, is_interface: bool) -> bool {
        self.unit_ids().map(|id| self.outline(id)).any(|unit| &*unit.name == name && unit.is_interface == is_interface)
    }

    fn seek(&mut self, name: &str, folders: &[Vec<Arc<SourceFile>>], loader: &dyn Loader) {
        for (is_interface, keyword) in [(true, "interface"), (false, "module")] {
            if self.has(name, is_interface) {
                continue;
            }
            let dialect = self.dialect;
            let unit_in = |file: &Arc<SourceFile>| {
                let named_after_file = !is_interface && file.path().file_stem().is_some_and(|stem| stem == name);
                if !(named_after_file || file.text().contains(keyword) && file.text().contains(name)) {
                    return None;
                }
                let parsed = loader.parse(file, dialect);
                let index = parsed.units.iter().position(|u| &*u.name == name && u.is_interface == is_interface)?;
                Some((parsed, index))
            };
            for folder in folders {
                let mut found = folder.iter().filter_map(unit_in);
                if let Some((parsed, index)) = found.next() {
                    self.add(&parsed, index, false).rival = found.next().map(|(other, _)| other.file.clone());
                    break;
                }
            }
        }
    }

    pub(super) fn add_built_in(&mut self, source: &library::Source, loader: &dyn Loader) {
        // An editor may have the built-in source itself open.
        if self.files[0].file.text() == source.text {
            self.units.iter_mut().filter(|unit| unit.file == 0).for_each(|unit| unit.built_in = true);
        } else if let Some(parsed) = loader.built_in(source) {
            self.add_all(&parsed, true);
        }
    }

    fn add_all(&mut self, parsed: &Arc<ParsedFile>, built_in: bool) {
        for index in 0..parsed.units.len() {
            self.add(parsed, index, built_in);
        }
    }

    pub(super) fn add(&mut self, parsed: &Arc<ParsedFile>, index: usize, built_in: bool) -> &mut Unit {
        let file = self.files.iter().position(|known| Arc::ptr_eq(known, parsed)).unwrap_or_else(|| {
            self.files.push(parsed.clone());
            self.files.len() - 1
        });
        let (id, start) = (self.units.len(), self.items.len() as u32);
        self.items.extend(parsed.units[index].items.iter().map(|item| (UnitId(id as u32), item.clone())));
        self.units.push(Unit {
            file,
            index,
            items: start..self.items.len() as u32,
            built_in,
            rival: None,
            includer: None,
        });
        &mut self.units[id]
    }

    pub fn unit_ids(&self) -> impl DoubleEndedIterator<Item = UnitId> + use<> {
        (0..self.units.len() as u32).map(UnitId)
    }

    pub fn outline(&self, id: UnitId) -> &UnitOutline {
        &self.file_of(id).units[self[id].index]
    }

    pub fn file_of(&self, id: UnitId) -> &Arc<ParsedFile> {
        &self.files[self[id].file]
    }

    pub fn unit_of(&self, item: ItemId) -> UnitId {
        self.items[item.0 as usize].0
    }

    pub fn item(&self, item: ItemId) -> &ItemOutline {
        &self.items[item.0 as usize].1
    }

    pub fn unit_node(&self, id: UnitId) -> Option<ast::Unit> {
        self.file_of(id).parse.root().units().nth(self[id].index)
    }

    /// `None` for the header of a unit.
    pub fn item_node(&self, item: ItemId) -> Option<ast::Item> {
        let (unit, range) = (self.unit_of(item), self.item(item).node);
        let unit = self.unit_node(unit).filter(|_| self[unit].header() != item)?;
        let mut node = unit.syntax().child_or_token_at_range(range)?.into_node()?;
        while node.text_range() != range {
            node = node.child_or_token_at_range(range)?.into_node()?;
        }
        ast::Item::cast(node)
    }

    pub fn span(&self, place: Place) -> Span {
        let (unit, item) = &self.items[place.item.0 as usize];
        self.file_of(*unit).file.span(place.range + item.range.start())
    }

    pub fn units_in(&self, file: FileId) -> impl DoubleEndedIterator<Item = UnitId> {
        self.unit_ids().filter(move |&id| self.file_of(id).file.id() == file)
    }

    /// The last item that starts at or before `offset`; past the end of a nested one, the function around it.
    pub fn item_at(&self, file: FileId, offset: TextSize) -> Option<ItemId> {
        let start = |id: &UnitId| self.item(self[*id].header()).range.start();
        let before = self.units_in(file).filter(|id| start(id) <= offset).max_by_key(start);
        let unit = before.or_else(|| self.units_in(file).next())?;
        let count = self.outline(unit).items.partition_point(|item| item.range.start() <= offset);
        let last = ItemId(self[unit].items.start + count.saturating_sub(1) as u32);
        let outward = |&item: &ItemId| self.parent(item).filter(|_| self.item(item).range.end() < offset);
        std::iter::successors(Some(last), outward).last()
    }

    pub fn place(&self, span: Span) -> Option<Place> {
        let item = self.item_at(span.file, span.range.start())?;
        let range: TextRange = span.range.checked_sub(self.item(item).range.start())?;
        Some(Place { item, range })
    }
}
