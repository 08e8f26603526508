//! The functions of a file, and the live comments that give them sample values.

use potok_lang::graph::{Canvas, CanvasKey, NodeKey, Sample};
use potok_syntax::TextRange;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Facts;
use super::shapes::{one_line, tokens};
use crate::analysis::SisalAnalysis;
use crate::ast::{self, AstNode, Node};
use crate::names::{ProcId, ProcName, Symbol};
use crate::syntax::SyntaxKind::*;

/// The definitions of the file, in source order.
pub(crate) fn functions(analysis: &SisalAnalysis) -> Vec<(Canvas, ast::Function)> {
    let items = analysis.parse().root().units().flat_map(|unit| unit.all_items());
    let mut seen: FxHashMap<String, usize> = FxHashMap::default();
    let canvas = |function: ast::Function| {
        let (name, name_range) = match (function.operator(), function.name()) {
            (Some(sign), _) => (format!("operation {}", one_line(sign.syntax())).trim_end().to_owned(), sign.range()),
            (None, Some(name)) => (name.text().to_owned(), name.range()),
            (None, None) => ("function".to_owned(), TextRange::empty(function.range().start())),
        };
        let count = seen.entry(name.clone()).or_default();
        *count += 1;
        let key = CanvasKey::new(if *count == 1 { name.clone() } else { format!("{name}#{count}") });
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

/// The expressions of each live comment, with their range.
fn live_lists(analysis: &SisalAnalysis) -> impl Iterator<Item = (TextRange, ast::ExprList)> {
    analysis.parse().live_comments.iter().filter_map(|comment| {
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
    let siblings = function.syntax().parent().into_iter().flat_map(|unit| unit.children());
    let overloads: Vec<ast::Function> = siblings
        .filter_map(ast::Function::cast)
        .filter(|it| it.body().is_some() && head(it) == head(function))
        .collect();
    let is_own = |call: &ast::CallExpr| {
        let owner = overloads.iter().rfind(|it| it.range().start() < call.range().start()).or(overloads.first());
        call.callee().is_some_and(|callee| analysis.sisal_dialect().same_name(&callee.syntax().to_string(), &name))
            && call.args().is_some_and(|list| list.args().count() == count)
            && owner == Some(function)
    };
    let calls = live_lists(analysis).flat_map(|(_, list)| list.syntax().descendants().filter_map(ast::CallExpr::cast));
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
    let callers = facts.procedure.map(|id| callers(analysis, id)).unwrap_or_default();
    let reaches = |list: &ast::ExprList| {
        tokens(list.syntax())
            .any(|it| it.kind() == IDENT && callers.contains(&*analysis.sisal_dialect().key(it.text())))
    };
    let call = live_lists(analysis).find(|(_, list)| reaches(list)).map(|(range, _)| range);
    (name.is_some() || call.is_some()).then(|| Sample { call, ..Sample::default() })
}

/// The names of the file's functions that call `procedure`, at any remove.
fn callers(analysis: &SisalAnalysis, procedure: ProcId) -> FxHashSet<String> {
    let declarations = analysis.declarations();
    let mut called_by: FxHashMap<ProcId, Vec<ProcId>> = FxHashMap::default();
    for item in analysis.items_in(analysis.source().id()) {
        let (Some(&caller), Some(body)) = (declarations.procedure_of.get(&item), analysis.body(item)) else { continue };
        for reference in &body.facts.references {
            if let Symbol::Procedure(callee) = reference.symbol {
                called_by.entry(callee).or_default().push(caller);
            }
        }
    }
    let (mut names, mut pending) = (FxHashSet::default(), called_by.remove(&procedure).unwrap_or_default());
    while let Some(caller) = pending.pop() {
        if let ProcName::Function(name) = &declarations[caller].name {
            names.insert(analysis.sisal_dialect().key(name).to_string());
        }
        pending.extend(called_by.remove(&caller).unwrap_or_default());
    }
    names
}
