//! The functions of a file, and the live comments that give them sample values.

use std::sync::OnceLock;

use potok_lang::graph::{Canvas, CanvasKey, Canvases, Namesakes, NodeKey, Sample};
use potok_syntax::{Diagnostic, TextRange};
use rustc_hash::FxHashMap;

use super::Facts;
use super::shapes::{one_line, tokens};
use crate::analysis::SisalAnalysis;
use crate::ast::{self, AstNode, Node};
use crate::names::{Name, ProcId, ProcName, Symbol};
use crate::syntax::SyntaxKind::*;

/// What every diagram of a file asks about the whole of it.
#[derive(Default)]
pub(crate) struct DrawingAids {
    canvases: OnceLock<Canvases<()>>,
    pub(super) diagnostics: OnceLock<Vec<Diagnostic>>,
    reaching: OnceLock<FxHashMap<ProcId, TextRange>>,
}

pub(super) fn canvases(analysis: &SisalAnalysis) -> &Canvases<()> {
    let list = || functions(analysis).into_iter().map(|(canvas, _)| (canvas, ())).collect();
    analysis.drawing_aids().canvases.get_or_init(list)
}

pub(super) fn function_of(analysis: &SisalAnalysis, key: &CanvasKey) -> Option<(Canvas, ast::Function)> {
    let (canvas, ()) = canvases(analysis).get(key)?;
    let mut around = analysis.parse().syntax().covering_element(canvas.range).ancestors();
    Some((canvas.clone(), around.find_map(ast::Function::cast)?))
}

/// The definitions of the file, in source order.
pub(crate) fn functions(analysis: &SisalAnalysis) -> Vec<(Canvas, ast::Function)> {
    let items = analysis.parse().root().units().flat_map(|unit| unit.all_items());
    let mut keys = Namesakes::default();
    let canvas = |function: ast::Function| {
        let (name, name_range) = match (function.operator(), function.name()) {
            (Some(sign), _) => (format!("operation {}", one_line(sign.syntax())).trim_end().to_owned(), sign.range()),
            (None, Some(name)) => (name.text().to_owned(), name.range()),
            (None, None) => ("function".to_owned(), TextRange::empty(function.range().start())),
        };
        let key = keys.canvas(&name);
        let contract = function.contract().map(|it| format!(" {} ", one_line(it.syntax())));
        let gap = if function.is_operation() { " " } else { "" };
        let list = function.signature().map(|it| one_line(it.syntax())).unwrap_or_default();
        let signature = format!("{name}{}{list}", contract.as_deref().unwrap_or(gap));
        (Canvas { key, name, signature, range: function.range(), name_range }, function)
    };
    items
        .filter_map(|item| ast::Function::cast(item.syntax().clone()))
        .filter(|it| it.body().is_some())
        .map(canvas)
        .collect()
}

pub(crate) fn parameters(signature: Option<ast::Signature>) -> Vec<ast::Name> {
    signature.iter().flat_map(ast::Signature::params).flat_map(|param| param.names()).collect()
}

/// The expressions of each live comment whose text is wanted, with their range.
fn live_lists(
    analysis: &SisalAnalysis,
    is_wanted: impl Fn(&str) -> bool,
) -> impl Iterator<Item = (TextRange, ast::ExprList)> {
    let comments = analysis.parse().live_comments.iter();
    comments.filter(move |it| is_wanted(&analysis.source().text()[it.expressions])).filter_map(|comment| {
        let parse =
            analysis.parse().expressions(analysis.source(), comment.expressions, Some(analysis.sisal_dialect()));
        Some((comment.expressions, parse.root().exprs()?))
    })
}

/// The calls in live comments, at any depth, that have the function's name and its number of arguments. Of overloads,
/// a call belongs to the one that it follows, or else to the first.
pub(crate) fn live_calls(analysis: &SisalAnalysis, function: &ast::Function) -> Vec<ast::CallExpr> {
    let head = |it: &ast::Function| {
        let name = it.name().filter(|_| !it.is_operation())?;
        Some((name.text().to_owned(), parameters(it.signature()).len()))
    };
    let Some((name, count)) = head(function) else { return Vec::new() };
    // The function may be of another tree of the same text, so places are compared.
    let unit = |it: &ast::Function| it.syntax().parent().map(|unit| unit.text_range());
    let mut keys = Namesakes::default();
    let overloads: Vec<ast::Function> = std::iter::from_fn(|| Some(function_of(analysis, &keys.canvas(&name))?.1))
        .filter(|it| unit(it) == unit(function) && head(it) == head(function))
        .collect();
    let is_own = |call: &ast::CallExpr| {
        let owner = overloads.iter().rfind(|it| it.range().start() < call.range().start()).or(overloads.first());
        call.callee().is_some_and(|callee| analysis.sisal_dialect().same_name(&callee.syntax().to_string(), &name))
            && call.args().is_some_and(|list| list.args().count() == count)
            && owner.is_some_and(|it| it.range() == function.range())
    };
    let is_named =
        |text: &str| text.as_bytes().windows(name.len().max(1)).any(|it| it.eq_ignore_ascii_case(name.as_bytes()));
    let calls = live_lists(analysis, is_named)
        .flat_map(|(_, list)| list.syntax().descendants().filter_map(ast::CallExpr::cast));
    calls.filter(is_own).collect()
}

/// Without a call of its own, a function shows the values of a live comment that reaches it.
pub(super) fn sample(facts: &Facts, function: &ast::Function, keys: Vec<NodeKey>) -> Option<Sample> {
    let analysis = facts.analysis;
    if let Some(call) = live_calls(analysis, function).first() {
        let arguments = call.args().into_iter().flat_map(|list| list.args()).map(|it| it.syntax().to_string());
        return Some(Sample {
            call: Some(call.range()),
            implied: None,
            arguments: keys.into_iter().zip(arguments).collect(),
        });
    }
    let name = function.name().filter(|_| !function.is_operation());
    if let Some(name) = name.as_ref().filter(|_| keys.is_empty()) {
        return Some(Sample { implied: Some(format!("{}()", name.text())), ..Sample::default() });
    }
    let reaching = (!analysis.parse().live_comments.is_empty())
        .then(|| analysis.drawing_aids().reaching.get_or_init(|| reaching_comments(analysis)));
    let call = facts.procedure.and_then(|id| reaching?.get(&id).copied());
    (name.is_some() || call.is_some()).then(|| Sample { call, ..Sample::default() })
}

/// For each procedure, the first live comment that names a function of the file which calls it, at any remove.
fn reaching_comments(analysis: &SisalAnalysis) -> FxHashMap<ProcId, TextRange> {
    let (declarations, dialect) = (analysis.declarations(), analysis.sisal_dialect());
    let (mut callees, mut named) =
        (FxHashMap::<ProcId, Vec<ProcId>>::default(), FxHashMap::<Name, Vec<ProcId>>::default());
    for item in analysis.items_in(analysis.source().id()) {
        let (Some(&caller), Some(body)) = (declarations.procedure_of.get(&item), analysis.body(item)) else { continue };
        for reference in &body.facts.references {
            if let Symbol::Procedure(callee) = reference.symbol {
                callees.entry(caller).or_default().push(callee);
            }
        }
        if let ProcName::Function(name) = &declarations[caller].name {
            named.entry(dialect.key(name)).or_default().push(caller);
        }
    }
    let mut reached = FxHashMap::default();
    for (range, list) in live_lists(analysis, |_| true) {
        let words = tokens(list.syntax()).filter(|it| it.kind() == IDENT);
        let mut pending: Vec<ProcId> = words.filter_map(|it| named.remove(&dialect.key(it.text()))).flatten().collect();
        while let Some(caller) = pending.pop() {
            for callee in callees.remove(&caller).unwrap_or_default() {
                reached.entry(callee).or_insert(range);
                pending.push(callee);
            }
        }
    }
    reached
}
