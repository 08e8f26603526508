//! Who calls a function, and whom it calls.

use std::sync::Arc;

use potok_lang::Analysis;
use potok_lang::text::{OutlineItem, Role, SymbolKind};
use potok_syntax::{SourceFile, Span, TextRange, TextSize};

use super::Workspace;

/// A function or an operator, where it is defined.
#[derive(Clone, Debug)]
pub struct Callable {
    pub file: Arc<SourceFile>,
    pub item: OutlineItem,
}

/// The calls between two functions.
#[derive(Clone, Debug)]
pub struct Calls {
    pub other: Callable,
    /// In the caller's file.
    pub ranges: Vec<TextRange>,
}

impl Workspace {
    /// The function that the name at `offset` stands for.
    pub fn callable_at(&self, analysis: &dyn Analysis, offset: TextSize) -> Option<Callable> {
        let mut symbol = analysis.symbol_at(offset)?;
        if symbol.definitions.is_empty() {
            symbol = self.complete_symbol(symbol);
        }
        let place = *symbol.definitions.iter().chain(&symbol.declarations).next()?;
        self.callable_around(place).filter(|callable| callable.item.name_range == place.range)
    }

    /// The callers of the function whose name is at `offset`.
    pub fn incoming_calls(&self, analysis: &Arc<dyn Analysis>, offset: TextSize) -> Vec<Calls> {
        let mut calls: Vec<Calls> = Vec::new();
        let Some(symbol) = analysis.symbol_at(offset) else { return calls };
        for call in self.references(analysis, &symbol).into_iter().filter(|found| found.role == Role::Calls) {
            let at = call.file.span(call.range);
            match calls.last_mut().filter(|last| last.other.file.span(last.other.item.range).contains(at)) {
                Some(last) => last.ranges.push(call.range),
                None => calls.extend(self.callable_around(at).map(|other| Calls { other, ranges: vec![call.range] })),
            }
        }
        calls
    }

    /// What the function around `offset` calls.
    pub fn outgoing_calls(&self, analysis: &dyn Analysis, offset: TextSize) -> Vec<Calls> {
        let Some(caller) = innermost_callable(analysis.outline(), TextRange::empty(offset)) else { return Vec::new() };
        let mut callees: Vec<(Span, Vec<TextRange>)> = Vec::new();
        for call in analysis.occurrences(caller.range).into_iter().filter(|found| found.role == Role::Calls) {
            match callees.iter_mut().find(|(target, _)| *target == call.target) {
                Some((_, ranges)) => ranges.push(call.range),
                None => callees.push((call.target, vec![call.range])),
            }
        }
        let resolve =
            |ranges: Vec<TextRange>| Some(Calls { other: self.callable_at(analysis, ranges[0].start())?, ranges });
        callees.into_iter().filter_map(|(_, ranges)| resolve(ranges)).collect()
    }

    fn callable_around(&self, place: Span) -> Option<Callable> {
        let analysis = self.analyse_id(place.file)?;
        let item = innermost_callable(analysis.outline(), place.range)?;
        Some(Callable { file: analysis.file().clone(), item })
    }
}

fn innermost_callable(items: Vec<OutlineItem>, range: TextRange) -> Option<OutlineItem> {
    let mut item = items.into_iter().find(|item| item.range.contains_range(range))?;
    let inner = innermost_callable(std::mem::take(&mut item.children), range);
    inner.or(matches!(item.kind, SymbolKind::Function | SymbolKind::Operator).then_some(item))
}
