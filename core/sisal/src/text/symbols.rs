//! What each name stands for, and where it is declared.

use potok_lang::text::{self, Role, SymbolKind};
use potok_syntax::{Span, TextRange, TextSize};

use super::tree::{items_touching, node_at, token_near, touches};
use crate::analysis::{Occurrence, SisalAnalysis};
use crate::ast::{self, AstNode, Node};
use crate::check::param_names;
use crate::hir::LocalKind;
use crate::names::{ItemId, Place, ProcId, ProcName, Symbol};
use crate::syntax::SyntaxKind;
use crate::types::Ty;

/// The names and signs of an item. A declared `[]` or `()` has no sign of its own, and gets its opening bracket.
pub fn written_in(analysis: &SisalAnalysis, item: ItemId) -> impl Iterator<Item = Occurrence> {
    analysis.occurrences_in(item).filter_map(|mut occurrence| {
        if occurrence.span.range.is_empty() {
            let start = occurrence.span.range.start();
            let rest = analysis.source().text().get(start.into()..)?;
            let bracket = Some(rest.trim_start()).filter(|rest| rest.starts_with(['(', '[']))?;
            occurrence.span.range = TextRange::at(start + TextSize::of(rest) - TextSize::of(bracket), 1.into());
        }
        Some(occurrence)
    })
}

/// What the name or sign at `offset` means: several things for a reduction, or in an import.
pub fn meanings(analysis: &SisalAnalysis, offset: TextSize) -> Vec<Occurrence> {
    let mut found: Vec<Occurrence> = Vec::new();
    for it in written_in(analysis, analysis.owner_at(offset)).filter(|it| it.span.range.contains_inclusive(offset)) {
        if found.iter().all(|known| (known.span, known.symbol) != (it.span, it.symbol)) {
            found.push(it);
        }
    }
    let last = found.iter().map(|it| it.span.range.start()).max();
    found.retain(|it| Some(it.span.range.start()) == last);
    found
}

pub fn kind_of(analysis: &SisalAnalysis, symbol: Symbol) -> SymbolKind {
    let all = analysis.declarations();
    match symbol {
        Symbol::Local(item, id) => match analysis.local(item, id).map(|local| local.kind) {
            Some(LocalKind::Parameter) => SymbolKind::Parameter,
            _ => SymbolKind::Variable,
        },
        Symbol::Procedure(id) if matches!(all[id].name, ProcName::Function(_)) => SymbolKind::Function,
        Symbol::Procedure(_) => SymbolKind::Operator,
        Symbol::Type(_) => SymbolKind::Type,
        Symbol::Contract(_) => SymbolKind::Contract,
        Symbol::Module(_) => SymbolKind::Module,
        Symbol::Field(_) => SymbolKind::Field,
        Symbol::Tag(_) => SymbolKind::Tag,
        Symbol::TypeParam(_) => SymbolKind::TypeParameter,
    }
}

pub fn at(analysis: &SisalAnalysis, offset: TextSize) -> Option<text::Symbol> {
    if let Some(parameter) = declared_parameter(analysis, offset) {
        return Some(parameter);
    }
    let found = meanings(analysis, offset);
    let first = found.first()?;
    let mut symbol = blank(analysis, first.span.range, kind_of(analysis, first.symbol));
    found.iter().for_each(|it| add_places(analysis, it.symbol, &mut symbol));
    if found.len() > 1 && !is_in_import(analysis, analysis.owner_at(offset)) {
        symbol.kind = SymbolKind::Reduction;
    }
    Some(symbol)
}

fn blank(analysis: &SisalAnalysis, range: TextRange, kind: SymbolKind) -> text::Symbol {
    let (declarations, definitions, type_definitions) = Default::default();
    let name = analysis.source().text()[range].to_owned();
    text::Symbol { name, kind, range, declarations, definitions, type_definitions, scope: None }
}

fn add_places(analysis: &SisalAnalysis, meaning: Symbol, symbol: &mut text::Symbol) {
    let (all, span) = (analysis.declarations(), |place: Place| analysis.span(place));
    let defined = analysis.definition(meaning).map(span);
    match meaning {
        Symbol::Local(item, id) => {
            let Some(body) = analysis.body(item) else { return };
            let procedure = all.procedure_of.get(&item).zip(body.params.iter().position(|&param| param == id));
            match procedure.filter(|(id, _)| !all[**id].declarations.is_empty()) {
                Some((&procedure, index)) => add_parameter(analysis, procedure, index, symbol),
                None => {
                    symbol.definitions.extend(defined);
                    symbol.scope = Some(analysis.item_span(item).range);
                    add_types(analysis, &body[id].ty, symbol);
                }
            }
        }
        Symbol::Procedure(id) => {
            symbol.declarations.extend(all[id].declarations.iter().copied().map(span));
            symbol.definitions.extend(all[id].definition.map(span));
            all[id].signature.results.iter().for_each(|ty| add_types(analysis, ty, symbol));
        }
        Symbol::Type(id) => {
            // A type may be defined again, as an equivalent one.
            let same = all.types.iter().filter(|other| other.module == all[id].module && other.name == all[id].name);
            symbol.definitions.extend(same.map(|other| span(other.place)));
            symbol.type_definitions.extend(defined);
        }
        Symbol::Module(id) => {
            symbol.declarations.extend(all[id].interface.map(|(_, place)| span(place)));
            symbol.definitions.extend(all[id].body.map(|(_, place)| span(place)));
        }
        Symbol::Field(place) | Symbol::Tag(place) => {
            symbol.definitions.extend(defined);
            let declaration = node_at(analysis, span(place)).and_then(|name| ast::FieldDecl::cast(name.parent()?));
            let Some(written) = declaration.and_then(|declaration| declaration.ty()) else { return };
            let inside = analysis.occurrences_in(place.item).filter(|it| written.range().contains_range(it.span.range));
            let types = inside.filter(|it| matches!(it.symbol, Symbol::Type(_)));
            symbol.type_definitions.extend(types.filter_map(|it| analysis.definition(it.symbol)).map(span));
        }
        Symbol::Contract(_) | Symbol::TypeParam(_) => symbol.definitions.extend(defined),
    }
}

/// Adds the named types that `ty` is made of.
fn add_types(analysis: &SisalAnalysis, ty: &Ty, symbol: &mut text::Symbol) {
    let named = match ty {
        Ty::User(user) => Some(*user.definition),
        _ => ty.fields().and_then(|fields| Some(fields.alias.as_ref()?.0)),
    };
    let place = named.map(|id| analysis.span(analysis.declarations()[id].place));
    symbol.type_definitions.extend(place.filter(|place| !symbol.type_definitions.contains(place)));
    let mut add = |part: &Ty| add_types(analysis, part, symbol);
    match ty {
        Ty::User(user) => user.arguments.iter().for_each(add),
        Ty::Function(signature) => signature.types().for_each(add),
        Ty::Record(fields) | Ty::Union(fields) if named.is_none() => fields.list.iter().for_each(|it| add(&it.ty)),
        _ => ty.element().into_iter().for_each(add),
    }
}

/// An entry for each parameter in the header of a procedure's item.
fn parameter_names(analysis: &SisalAnalysis, item: ItemId) -> Vec<Option<ast::Name>> {
    let Some(ast::Item::Function(function)) = analysis.item_node(item) else { return Vec::new() };
    function.signature().iter().flat_map(ast::Signature::params).flat_map(|param| param_names(&param)).collect()
}

fn is_declaration(analysis: &SisalAnalysis, item: ItemId) -> bool {
    let all = analysis.declarations();
    all.procedure_of.get(&item).is_some_and(|&id| all[id].definition.is_none_or(|place| place.item != item))
}

/// A parameter is one symbol with those of its name and number in the procedure's declarations.
fn add_parameter(analysis: &SisalAnalysis, id: ProcId, index: usize, symbol: &mut text::Symbol) {
    let procedure = &analysis.declarations()[id];
    for item in procedure.items() {
        let name = parameter_names(analysis, item).into_iter().nth(index).flatten();
        let Some(name) = name.filter(|name| analysis.sisal_dialect().same_name(name.text(), &symbol.name)) else {
            continue;
        };
        let places = if is_declaration(analysis, item) { &mut symbol.declarations } else { &mut symbol.definitions };
        places.push(Span::new(analysis.item_span(item).file, name.range()));
    }
    procedure.signature.params.get(index).into_iter().for_each(|ty| add_types(analysis, ty, symbol));
}

/// The checker gives the parameters of a declaration no locals.
fn declared_parameter(analysis: &SisalAnalysis, offset: TextSize) -> Option<text::Symbol> {
    let item = Some(analysis.owner_at(offset)).filter(|&item| is_declaration(analysis, item))?;
    let name = ast::Name::cast(token_near(&analysis.tree(), offset)?.parent()?)?;
    let index =
        parameter_names(analysis, item).iter().position(|it| it.as_ref().map(Node::range) == Some(name.range()))?;
    let mut symbol = blank(analysis, name.range(), SymbolKind::Parameter);
    add_parameter(analysis, analysis.declarations().procedure_of[&item], index, &mut symbol);
    Some(symbol)
}

fn is_in_import(analysis: &SisalAnalysis, item: ItemId) -> bool {
    !analysis.is_focused()
        && !analysis.declarations().procedure_of.contains_key(&item)
        && analysis.item_node(item).is_some_and(|node| node.syntax().kind() == SyntaxKind::IMPORT)
}

pub fn occurrences(analysis: &SisalAnalysis, within: TextRange) -> Vec<text::Occurrence> {
    let mut found = Vec::new();
    items_touching(analysis, within).for_each(|item| add_occurrences(analysis, item, &mut found));
    for comment in analysis.parse().live_comments.iter().filter(|comment| touches(comment.expressions, within)) {
        let focused = analysis.focused_on(comment.expressions);
        add_occurrences(&focused, focused.owner_at(comment.expressions.start()), &mut found);
    }
    found.retain(|occurrence| within.contains_range(occurrence.range));
    found.sort_by_key(|it| (it.range.start(), it.target.file, it.target.range.start()));
    found.dedup_by_key(|it| (it.range, it.target));
    found
}

fn add_occurrences(analysis: &SisalAnalysis, item: ItemId, found: &mut Vec<text::Occurrence>) {
    let is_import = is_in_import(analysis, item);
    for Occurrence { span, symbol, defines } in written_in(analysis, item) {
        let role = match symbol {
            _ if defines => Role::Introduces,
            Symbol::Procedure(_) if !is_import => Role::Calls,
            _ => Role::Reads,
        };
        let target = analysis.definition(symbol).map(|place| analysis.span(place));
        found.extend(target.map(|target| text::Occurrence { range: span.range, target, role }));
    }
    if is_declaration(analysis, item) {
        for range in parameter_names(analysis, item).iter().flatten().map(Node::range) {
            found.push(text::Occurrence { range, target: analysis.source().span(range), role: Role::Introduces });
        }
    }
}

pub fn check_name(analysis: &SisalAnalysis, symbol: &text::Symbol, name: &str) -> Result<(), String> {
    let dialect = analysis.sisal_dialect();
    if symbol.kind == SymbolKind::Operator {
        Err("an operation is named by its sign, and cannot be renamed".into())
    } else if symbol.places().any(|place| place.range.is_empty()) {
        Err(format!("`{}` is named after its file; rename the file, or give it a header", symbol.name))
    } else if dialect.allows_name(name) {
        Ok(())
    } else if SyntaxKind::keyword(name).is_some()
        || (dialect.is_classic() && dialect.allows_name(&format!("{name}_")) && !name.is_empty())
    {
        Err(format!("`{name}` is a keyword of {}", dialect.title()))
    } else {
        Err(format!("`{name}` is no name: a name has Latin letters, digits and `_`, and starts with no digit"))
    }
}
