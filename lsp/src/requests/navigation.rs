//! Definitions, references and the call hierarchy.

use std::sync::Arc;

use potok_ide::{Callable, Calls, Workspace};
use potok_lang::text::Role;
use potok_syntax::{Span, TextSize};
use tower_lsp::lsp_types::*;

use super::structure::symbol_kind;
use crate::positions::Mapper;
use crate::session::Snapshot;

#[derive(Clone, Copy)]
pub enum Destination {
    Definition,
    Declaration,
    Type,
}

pub fn go_to(snapshot: &Snapshot, offset: TextSize, destination: Destination) -> Option<GotoDefinitionResponse> {
    let mut symbol = snapshot.analysis.symbol_at(offset)?;
    if symbol.definitions.is_empty() && matches!(destination, Destination::Definition) {
        symbol = snapshot.session.workspace.complete_symbol(symbol);
    }
    let either = |wanted: Vec<Span>, other| if wanted.is_empty() { other } else { wanted };
    let spans = match destination {
        Destination::Definition => either(symbol.definitions, symbol.declarations),
        Destination::Declaration => either(symbol.declarations, symbol.definitions),
        Destination::Type => symbol.type_definitions,
    };
    let locations: Vec<Location> = spans.into_iter().filter_map(|span| snapshot.location(span)).collect();
    (!locations.is_empty()).then(|| locations.into())
}

pub fn references(snapshot: &Snapshot, offset: TextSize, with_declarations: bool) -> Option<Vec<Location>> {
    let symbol = snapshot.analysis.symbol_at(offset)?;
    let mut references = snapshot.session.workspace.references(&snapshot.analysis, &symbol);
    references.retain(|reference| with_declarations || reference.role != Role::Introduces);
    let mut locations = Vec::new();
    for in_file in references.chunk_by(|a, b| Arc::ptr_eq(&a.file, &b.file)) {
        let Some(text) = snapshot.session.mapper(&in_file[0].file) else { continue };
        locations.extend(in_file.iter().map(|reference| text.location(reference.range)));
    }
    Some(locations)
}

pub fn highlights(snapshot: &Snapshot, offset: TextSize) -> Option<Vec<DocumentHighlight>> {
    let symbol = snapshot.analysis.symbol_at(offset)?;
    let highlights = Workspace::occurrences_of(snapshot.analysis.as_ref(), &symbol).into_iter().map(|found| {
        let kind =
            if found.role == Role::Introduces { DocumentHighlightKind::WRITE } else { DocumentHighlightKind::READ };
        DocumentHighlight { range: snapshot.text.range(found.range), kind: Some(kind) }
    });
    Some(highlights.collect())
}

pub fn callable(snapshot: &Snapshot, offset: TextSize) -> Option<Vec<CallHierarchyItem>> {
    let callable = snapshot.session.workspace.callable_at(snapshot.analysis.as_ref(), offset)?;
    Some(vec![item(&snapshot.session.mapper(&callable.file)?, callable)])
}

pub fn incoming_calls(snapshot: &Snapshot, offset: TextSize) -> Option<Vec<CallHierarchyIncomingCall>> {
    let convert = |Calls { other, ranges }| {
        let text = snapshot.session.mapper(&other.file)?;
        let from_ranges = ranges.into_iter().map(|range| text.range(range)).collect();
        Some(CallHierarchyIncomingCall { from: item(&text, other), from_ranges })
    };
    Some(
        snapshot.session.workspace.incoming_calls(&snapshot.analysis, offset).into_iter().filter_map(convert).collect(),
    )
}

pub fn outgoing_calls(snapshot: &Snapshot, offset: TextSize) -> Option<Vec<CallHierarchyOutgoingCall>> {
    let convert = |Calls { other, ranges }| {
        let from_ranges = ranges.into_iter().map(|range| snapshot.text.range(range)).collect();
        Some(CallHierarchyOutgoingCall { to: item(&snapshot.session.mapper(&other.file)?, other), from_ranges })
    };
    let calls = snapshot.session.workspace.outgoing_calls(snapshot.analysis.as_ref(), offset);
    Some(calls.into_iter().filter_map(convert).collect())
}

fn item(text: &Mapper, Callable { item, .. }: Callable) -> CallHierarchyItem {
    CallHierarchyItem {
        name: item.name,
        kind: symbol_kind(item.kind),
        tags: None,
        detail: Some(item.detail),
        uri: text.uri.clone(),
        range: text.range(item.range),
        selection_range: text.range(item.name_range),
        data: None,
    }
}
