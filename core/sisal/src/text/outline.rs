//! The shape of a file: its definitions, its folds, and the constructs around a place.

use potok_lang::text::{Fold, FoldKind, OutlineItem, Runnable, SymbolKind};
use potok_syntax::{SourceFile, TextRange, TextSize};
use rowan::NodeOrToken;

use super::tree::{one_line, token_near};
use crate::analysis::SisalAnalysis;
use crate::ast::{self, AstNode, Node};
use crate::names::ProcName;
use crate::syntax::SyntaxKind::*;

pub fn items(analysis: &SisalAnalysis) -> Vec<OutlineItem> {
    let mut outline = Vec::new();
    for unit in analysis.parse().root().units() {
        let children = unit.items().filter_map(|item| of_item(&item)).collect();
        let kind = if unit.is_interface() { SymbolKind::Interface } else { SymbolKind::Module };
        match unit.name() {
            Some(name) => outline.push(OutlineItem { children, ..entry(&unit, &name, kind, String::new()) }),
            None => outline.extend(children),
        }
    }
    outline
}

fn entry(whole: &impl Node, name: &ast::Name, kind: SymbolKind, detail: String) -> OutlineItem {
    let (name, name_range) = (name.text().to_owned(), name.range());
    OutlineItem { name, kind, detail, range: whole.range(), name_range, children: Vec::new() }
}

pub fn of_item(item: &ast::Item) -> Option<OutlineItem> {
    let text = |node: Option<ast::Type>| node.map(|node| one_line(node.syntax())).unwrap_or_default();
    match item {
        ast::Item::Import(_) => None,
        ast::Item::Function(function) => of_function(function),
        ast::Item::Contract(contract) => {
            let children = contract.functions().filter_map(|function| of_function(&function)).collect();
            Some(OutlineItem { children, ..entry(contract, &contract.name()?, SymbolKind::Contract, String::new()) })
        }
        ast::Item::TypeDef(definition) => {
            let (fields, kind, detail) = match definition.ty() {
                Some(ast::Type::Record(record)) => (Some(record.fields()), SymbolKind::Field, "record".into()),
                Some(ast::Type::Union(union)) => (Some(union.tags()), SymbolKind::Tag, "union".into()),
                other => (None, SymbolKind::Field, text(other)),
            };
            let members =
                |field: ast::FieldDecl| field.names().map(move |name| entry(&field, &name, kind, text(field.ty())));
            let children = fields.into_iter().flatten().flat_map(members).collect();
            Some(OutlineItem { children, ..entry(definition, &definition.name()?, SymbolKind::Type, detail) })
        }
    }
}

fn of_function(function: &ast::Function) -> Option<OutlineItem> {
    let detail = function.signature().map(|signature| one_line(signature.syntax())).unwrap_or_default();
    let Some(sign) = function.operator() else {
        let children = function.nested().filter_map(|item| of_item(&item)).collect();
        return Some(OutlineItem { children, ..entry(function, &function.name()?, SymbolKind::Function, detail) });
    };
    let name = format!("operation {}", one_line(sign.syntax())).trim_end().to_owned();
    let name_range = if sign.range().is_empty() { function.token(OPERATION_KW)?.text_range() } else { sign.range() };
    let (kind, range) = (SymbolKind::Operator, function.range());
    Some(OutlineItem { name, kind, detail, range, name_range, children: Vec::new() })
}

pub fn runnables(analysis: &SisalAnalysis) -> Vec<Runnable> {
    let all = analysis.declarations();
    let runnable = |item| {
        let procedure = &all[*all.procedure_of.get(&item)?];
        let defined = procedure.definition.filter(|place| place.item == item && procedure.generics.is_none())?;
        let (ProcName::Function(name), None) = (&procedure.name, analysis.sources().parent(item)) else { return None };
        let parameters = procedure.params.iter().zip(&procedure.signature.params);
        let parameters = parameters.map(|(param, ty)| format!("{}: {ty}", param.name.as_deref().unwrap_or("_")));
        Some(Runnable {
            name: name.to_string(),
            name_range: analysis.span(defined).range,
            parameters: parameters.collect(),
        })
    };
    analysis.items_in(analysis.source().id()).filter_map(runnable).collect()
}

pub fn enclosing_ranges(analysis: &SisalAnalysis, offset: TextSize) -> Vec<TextRange> {
    let (focused, mut ranges) = (analysis.focused_at(offset), Vec::new());
    if let Some(token) = token_near(&focused.tree(), offset).filter(|_| focused.is_focused()) {
        ranges.extend(token.parent_ancestors().filter(|node| node.kind() != ROOT).map(|node| node.text_range()));
    }
    if let Some(token) = token_near(&analysis.tree(), offset) {
        ranges.extend((token.kind() != WHITESPACE).then(|| token.text_range()));
        ranges.extend(token.parent_ancestors().map(|node| node.text_range()));
    }
    ranges.dedup_by(|outer, inner| outer == inner || !outer.contains_range(*inner));
    ranges
}

pub fn folds(analysis: &SisalAnalysis) -> Vec<Fold> {
    let file = analysis.source();
    let (mut folds, mut comments, mut imports, mut regions) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for element in analysis.parse().syntax().descendants_with_tokens() {
        let range = element.text_range();
        let kind = match (element.kind(), &element) {
            (FUNCTION | LAMBDA | CONTRACT | LET_EXPR | CASE_EXPR | LOOP_EXPR | RECORD_TYPE | UNION_TYPE, _)
            | (RECORD_EXPR | RECORD_UPDATE | ARRAY_EXPR | STREAM_EXPR | ARG_LIST, _) => FoldKind::Block,
            (UNIT, NodeOrToken::Node(unit)) if unit.children().next().is_some_and(|it| it.kind() == NAME) => {
                FoldKind::Block
            }
            // A branch has no closer of its own.
            (IF_BRANCH | ELSE_BRANCH | CASE_ARM | BLOCK_COMMENT, _) => {
                if element.kind() == BLOCK_COMMENT {
                    FoldKind::Comment
                } else {
                    FoldKind::Region
                }
            }
            (IMPORT, _) => {
                extend_run(file, &mut imports, range);
                continue;
            }
            (LINE_COMMENT, _) if starts_line(file, range.start()) => {
                extend_run(file, &mut comments, range);
                continue;
            }
            (DIRECTIVE, _) => {
                folds.extend(directive_fold(file, range, &mut regions));
                continue;
            }
            _ => continue,
        };
        folds.push(Fold { range, kind });
    }
    folds.extend(comments.into_iter().map(|range| Fold { range, kind: FoldKind::Comment }));
    folds.extend(imports.into_iter().map(|range| Fold { range, kind: FoldKind::Imports }));
    folds.retain(|fold| file.text()[fold.range].contains(['\n', '\r']));
    folds.sort_by_key(|fold| fold.range.start());
    folds
}

fn starts_line(file: &SourceFile, offset: TextSize) -> bool {
    file.text()[TextRange::new(file.line_starts()[file.line_of(offset)], offset)].trim().is_empty()
}

/// Adds `range` to the last run if it is on the next line, and else starts a run.
fn extend_run(file: &SourceFile, runs: &mut Vec<TextRange>, range: TextRange) {
    match runs.last_mut().filter(|run| file.line_of(range.start()) <= file.line_of(run.end()) + 1) {
        Some(run) => *run = run.cover(range),
        None => runs.push(range),
    }
}

/// The fold that a directive closes. `open` holds the `#if` and `#region` lines that are still open.
fn directive_fold(file: &SourceFile, line: TextRange, open: &mut Vec<TextRange>) -> Option<Fold> {
    let words = file.text()[line].trim_start().trim_start_matches('#').trim_start();
    let word = words.split(|c: char| !c.is_ascii_alphabetic()).next()?;
    let closed = if matches!(word, "elseif" | "else" | "endif" | "endregion") { open.pop() } else { None };
    if matches!(word, "if" | "elseif" | "else" | "region") {
        open.push(line);
    }
    Some(Fold {
        range: closed?.cover(line),
        kind: if word == "endregion" { FoldKind::Region } else { FoldKind::Block },
    })
}
