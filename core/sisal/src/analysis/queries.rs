//! Questions that editors ask. Ranges and offsets without a file are in the analysed one.

use std::sync::Arc;

use potok_syntax::{FileId, Span, TextRange, TextSize};

use super::{Loader, SisalAnalysis};
use crate::ast;
use crate::check;
use crate::hir::{Body, Expr, ExprKind, Local, LocalId, Loop, Resolution};
use crate::names::{Entry, ItemId, Place, ProcId, ProcKind, Reference, Scope, Symbol};
use crate::types::Ty;

/// A name or an operator in the text.
#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    pub span: Span,
    pub symbol: Symbol,
    /// Whether the name is declared or defined here.
    pub defines: bool,
}

impl SisalAnalysis {
    /// The last item that starts at or before `offset`. A live comment in focus sees what its unit's last item does.
    pub fn item_at(&self, offset: TextSize) -> ItemId {
        match &self.fragment {
            Some(fragment) => self.sources[fragment.unit].last_item(),
            None => self.sources.item_at(self.source().id(), offset).unwrap_or_default(),
        }
    }

    /// The item whose body holds the facts about `offset`.
    pub fn owner_at(&self, offset: TextSize) -> ItemId {
        if self.fragment.is_some() { self.fragment_item() } else { self.item_at(offset) }
    }

    pub fn items_in(&self, file: FileId) -> impl Iterator<Item = ItemId> {
        self.sources.units_in(file).flat_map(|unit| self.sources[unit].items.clone()).map(ItemId)
    }

    pub fn item_node(&self, item: ItemId) -> Option<ast::Item> {
        self.sources.item_node(item)
    }

    /// The body that holds `range`, and that range as the body counts it.
    pub fn body_around(&self, range: TextRange) -> Option<(&Arc<Body>, Place)> {
        if let Some(fragment) = &self.fragment {
            return Some((&fragment.body, Place { item: self.fragment_item(), range }));
        }
        let place = self.sources.place(self.source().span(range))?;
        Some((self.body(place.item)?, place))
    }

    /// The expression that stands at exactly `range`.
    pub fn expr_at(&self, range: TextRange) -> Option<&Expr> {
        let (body, place) = self.body_around(range)?;
        body.facts.exprs.iter().find(|(at, _)| *at == place).map(|(_, id)| &body[*id])
    }

    /// The types of all values of the expression at exactly `range`, before any implicit conversion.
    pub fn types_at(&self, range: TextRange) -> Option<&[Ty]> {
        self.expr_at(range).map(|expr| &expr.types[..])
    }

    /// The parameter or local value whose name is defined at exactly `range`.
    pub fn local_defined_at(&self, range: TextRange) -> Option<&Local> {
        let (body, place) = self.body_around(range)?;
        body.locals.iter().rfind(|local| local.name.is_some() && local.place == place)
    }

    pub fn local(&self, item: ItemId, id: LocalId) -> Option<&Local> {
        self.body(item)?.locals.get(id.0 as usize)
    }

    /// The local names that can be used at `offset`, innermost first, without hidden ones.
    pub fn locals_at(&self, offset: TextSize) -> Vec<&Local> {
        let Some((body, place)) = self.body_around(TextRange::empty(offset)) else { return Vec::new() };
        let sees = |local: &&Local| local.visible.item == place.item && local.visible.range.contains_range(place.range);
        let mut locals: Vec<&Local> = body.locals.iter().filter(|local| local.name.is_some()).filter(sees).collect();
        locals.sort_by_key(|local| std::cmp::Reverse(local.visible.range.start()));
        let mut seen = rustc_hash::FxHashSet::default();
        locals.retain(|local| seen.insert(&local.name));
        locals
    }

    /// The type that the innermost construct around `offset` calls for.
    pub fn expected_at(&self, offset: TextSize) -> Option<&Ty> {
        let (body, place) = self.body_around(TextRange::empty(offset))?;
        let around = |at: &Place| at.item == place.item && at.range.contains_range(place.range);
        body.facts.expected.iter().filter(|(at, _)| around(at)).min_by_key(|(at, _)| at.range.len()).map(|(_, ty)| ty)
    }

    /// The modules, types, contracts and procedures of the unit around `offset`. An entry can be used there if its
    /// `from` is not after the item that is returned.
    pub fn scope_at(&self, offset: TextSize) -> (&Scope, ItemId) {
        let item = self.item_at(offset);
        (&self.declarations[self.sources.unit_of(item)], item)
    }

    /// The functions and operations that can be called at `offset`, in no order.
    pub fn procedures_at(&self, offset: TextSize) -> impl Iterator<Item = &Entry<ProcId>> {
        let (scope, item) = self.scope_at(offset);
        scope.procedures.values().flatten().filter(move |entry| self.sources.sees(item, entry.from))
    }

    /// The procedures that a file declares or defines, outside contracts.
    pub fn procedures_in(&self, file: FileId) -> impl Iterator<Item = ProcId> {
        let all = (0..).map(ProcId).zip(&self.declarations.procedures);
        all.filter(move |(_, procedure)| {
            let is_here = |item| self.sources.file_of(self.sources.unit_of(item)).file.id() == file;
            !matches!(procedure.kind, ProcKind::Required) && procedure.items().any(is_here)
        })
        .map(|(id, _)| id)
    }

    /// The interfaces that could be imported and whose files mention `word`, nearest first.
    pub fn interfaces_nearby(&self, word: &str) -> Vec<ast::Unit> {
        let files = std::iter::once(self.source()).chain(self.sources.neighbours.iter().flatten());
        let likely = files.filter(|file| file.text().contains("interface") && file.text().contains(word));
        let units = likely.flat_map(|file| Loader::parse(self, file, self.sisal_dialect()).parse.root().units());
        units.filter(ast::Unit::is_interface).collect()
    }

    /// Whether a value converts unasked, at `offset`.
    pub fn converts(&self, offset: TextSize, from: &Ty, to: &Ty) -> bool {
        check::converts(&self.sources, &self.declarations, self.item_at(offset), from, to)
    }

    /// How the procedure was chosen for the call or operation, or its name or sign, at exactly `range`.
    pub fn resolution_at(&self, range: TextRange) -> Option<&Resolution> {
        let (body, place) = self.body_around(range)?;
        body.facts.resolutions.iter().rfind(|resolution| resolution.place == place || resolution.name == place)
    }

    /// The loop expression at exactly `range`. It runs in parallel unless it has an obstacle.
    pub fn loop_at(&self, range: TextRange) -> Option<&Loop> {
        let (body, place) = self.body_around(range)?;
        body.exprs.iter().rev().find_map(|expr| match &expr.kind {
            ExprKind::Loop(found) if expr.place == place => Some(&**found),
            _ => None,
        })
    }

    /// The names and operators of one item, in no order.
    pub fn occurrences_in(&self, item: ItemId) -> impl Iterator<Item = Occurrence> {
        let all = &self.declarations.references;
        let declared = &all[all.partition_point(|reference| reference.place.item < item)..];
        let is_own = move |reference: &&Reference| reference.place.item == item;
        let in_body = self.body(item).into_iter().flat_map(|body| &body.facts.references).filter(is_own);
        let occurrence =
            |&Reference { place, symbol, defines }: &Reference| Occurrence { span: self.span(place), symbol, defines };
        declared.iter().take_while(is_own).chain(in_body).map(occurrence)
    }

    /// The names and operators of any file of the program.
    pub fn occurrences(&self, file: FileId) -> impl Iterator<Item = Occurrence> {
        self.items_in(file).flat_map(|item| self.occurrences_in(item))
    }

    /// The name or operator that touches `offset`; of two, the one that starts there.
    pub fn occurrence_at(&self, offset: TextSize) -> Option<Occurrence> {
        let touching = self.occurrences_in(self.owner_at(offset)).filter(|it| it.span.range.contains_inclusive(offset));
        touching.max_by_key(|it| it.span.range.start())
    }

    /// Where the symbol's name is defined, or else first declared.
    pub fn definition(&self, symbol: Symbol) -> Option<Place> {
        let declarations = &self.declarations;
        Some(match symbol {
            Symbol::Local(item, id) => self.local(item, id)?.place,
            Symbol::Procedure(id) => declarations[id].place(),
            Symbol::Type(id) => declarations[id].place,
            Symbol::Contract(id) => declarations[id].place,
            Symbol::Module(id) => declarations[id].body.or(declarations[id].interface)?.1,
            Symbol::Field(place) | Symbol::Tag(place) | Symbol::TypeParam(place) => place,
        })
    }

    /// The comment above the symbol's definition, or else above a declaration of it.
    pub fn documentation(&self, symbol: Symbol) -> Option<String> {
        let of_item = |item: ItemId| ast::doc_comment(&self.item_node(item)?);
        match symbol {
            Symbol::Procedure(id) if !matches!(self.declarations[id].kind, ProcKind::Required) => {
                let procedure = &self.declarations[id];
                procedure.definition.iter().chain(&procedure.declarations).find_map(|place| of_item(place.item))
            }
            Symbol::Type(_) | Symbol::Contract(_) => of_item(self.definition(symbol)?.item),
            Symbol::Module(id) => {
                let units = self.declarations[id].interface.iter().chain(&self.declarations[id].body);
                units.filter_map(|(unit, _)| self.sources.unit_node(*unit)).find_map(|unit| ast::doc_comment(&unit))
            }
            _ => None,
        }
    }
}
