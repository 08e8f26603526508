//! What is allowed, but can hardly be meant.

use potok_syntax::{Diagnostic, TextEdit};
use rustc_hash::FxHashSet;

use crate::atoms::{Atom, Fault, Predefined};
use crate::hir::{ExprId, ExprKind, Module, Step};
use crate::lowering::Survey;
use crate::types::{Body, Kinds, Shape};

/// A definition that has one of the `errors` gets no warnings, which might only echo it.
pub fn warnings(module: &Module, survey: &Survey, errors: &[Diagnostic]) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for &definition in &module[Module::ROOT].elements {
        let whole = module.span(module[definition].whole);
        if !errors.iter().any(|it| it.span.file == whole.file && it.span.range.intersect(whole.range).is_some()) {
            found.extend(module.within(definition).filter_map(|id| match module[id].kind {
                ExprKind::Step(step) => certain_error(module, survey, id, step),
                _ => no_result(module, id),
            }));
            found.extend(unused(module, definition));
        }
    }
    found
}

fn certain_error(module: &Module, survey: &Survey, id: ExprId, step: Step) -> Option<Diagnostic> {
    let [result, x, f] =
        [id, step.argument, step.function].map(|it| survey.get(&it).map(|it| &it.shape).filter(|it| !it.is_never()));
    let (result, x, f) = (result?, x?, f?);
    let is_error = |it: &Shape| it.kinds.is_within(Kinds::ERROR);
    let fields = if let Body::Fields(fields) = &x.body { Some(&fields[..]) } else { None };
    let follows_error = is_error(x) || is_error(f) || fields.is_some_and(|it| it.iter().any(is_error));
    if !is_error(result) || step.handler.is_some() || follows_error {
        return None;
    }
    let (text, span) = (module.text(module[step.function].range), module.span(module[step.function].range));
    let fault = survey[&id].faults.first().copied().flatten().filter(|_| survey[&id].faults.len() == 1);
    let is_argument_wrong = fault.is_none_or(|it| it == Fault::Argument);
    let given = if x.is_vague() || !is_argument_wrong { String::new() } else { format!(" for `{x}`") };
    let hint = match (&module[step.function].kind, fields) {
        (&ExprKind::Atom(Atom::Predefined(function)), _) if function != Predefined::Spread => {
            fault.filter(|_| !is_argument_wrong).map_or(function.meaning(), Fault::meaning).to_owned()
        }
        (ExprKind::Atom(Atom::Int(_)), _) if !x.kinds.meets(Kinds::LIST) => {
            "an integer selects from a data list".to_owned()
        }
        (ExprKind::Atom(Atom::Int(position)), Some(fields)) if position.unsigned_abs() as usize > fields.len() => {
            format!("the length of the list is {}", fields.len())
        }
        _ if f.kinds.is_within(Kinds::FLOAT | Kinds::CHAR | Kinds::USER | Kinds::ERROR) => {
            let message = format!("this is `{f}`, which is no function, so applying it gives `INTERPRERROR`");
            return Some(
                Diagnostic::warning("certain-error", span, message).hint("in `x:f` the function comes second"),
            );
        }
        _ => return None,
    };
    let error = fault.map_or("an error".to_owned(), |it| format!("`{}`", it.text()));
    Some(Diagnostic::warning("certain-error", span, format!("`{text}` is sure to give {error}{given}")).hint(hint))
}

/// A body that ends with a value which goes nowhere has most likely lost its `>> return`.
fn no_result(module: &Module, id: ExprId) -> Option<Diagnostic> {
    let (scope, word) = match module[id].kind {
        ExprKind::Function(function) => (function.body, "return"),
        ExprKind::Block(scope) => (scope, "break"),
        _ => return None,
    };
    let last = &module[*module[scope].elements.last().filter(|_| module[scope].result.is_none())?];
    let message = format!("this value is not bound to `{word}`, so the result is `.`");
    let edit = TextEdit::insert(last.whole.end(), format!(" >> {word}"));
    let diagnostic = Diagnostic::warning("no-result", module.span(last.range), message);
    last.bindings.is_empty().then(|| diagnostic.fix(format!("Bind it to `{word}`"), vec![edit]))
}

fn unused(module: &Module, definition: ExprId) -> Vec<Diagnostic> {
    let read = |id: ExprId| if let ExprKind::Name(_, binding) = module[id].kind { binding } else { None };
    let read: FxHashSet<_> = module.within(definition).filter_map(read).collect();
    let inner = module.within(definition).filter(|&it| module[it].scope != Module::ROOT);
    let values = inner.filter(|&it| !matches!(module[it].kind, ExprKind::Argument));
    let unread = values.flat_map(|it| &module[it].bindings).filter(|it| !read.contains(it)).map(|&it| &module[it]);
    let locals = unread.filter(|it| !it.is_result() && !it.name.starts_with('_'));
    locals
        .map(|it| Diagnostic::unnecessary("unused", module.span(it.range), format!("`{}` is never used", it.name)))
        .collect()
}
