//! Rewritings of the selection. They are made of the same pieces as gestures, and checked in the same way.

use potok_lang::graph::Refusal;
use potok_lang::text::{CodeAction, CodeActionKind};
use potok_syntax::{TextRange, TextSize};

use crate::analysis::PifagorAnalysis;
use crate::gestures::Rewrite;
use crate::hir::{ExprId, ExprKind, Module};

pub fn code_actions(analysis: &PifagorAnalysis, selection: TextRange) -> Vec<CodeAction> {
    let module = analysis.module();
    let Some(text) = module.file.text().get(std::ops::Range::<usize>::from(selection)) else { return Vec::new() };
    let start = selection.start() + TextSize::of(text) - TextSize::of(text.trim_start());
    let selection = TextRange::at(start, TextSize::of(text.trim()));
    let place = if selection.is_empty() { module.token_at(start).map_or(selection, |it| it.range) } else { selection };
    let Some(id) = module.expr_covering(place) else { return Vec::new() };
    let mut actions = Vec::new();
    let mut offer = |title: String, kind, make: &dyn Fn(&mut Rewrite) -> Result<(), Refusal>| {
        let mut rewrite = Rewrite::new(analysis, module.definition_of(id));
        if let Ok(outcome) = make(&mut rewrite).and_then(|()| rewrite.finish()) {
            actions.push(CodeAction { title, kind, edits: outcome.edits });
        }
    };
    if module[id].range == selection && module[id].scope != Module::ROOT && !module.children(id).is_empty() {
        if module[id].bindings.is_empty() && !module.is_lazy_operand(id) {
            offer("Bind to a name".to_owned(), CodeActionKind::Extract, &|it| {
                it.name(id, None);
                Ok(())
            });
        }
        offer("Extract a function".to_owned(), CodeActionKind::Extract, &|it| it.extract_function(id, None));
    }
    let named = match module[id].kind {
        ExprKind::Name(_, Some(binding)) => Some(binding),
        _ => module[id].bindings.iter().copied().find(|&it| module[it].range.contains_range(place)),
    };
    if let Some(binding) = named {
        offer(format!("Inline `{}`", module[binding].name), CodeActionKind::Inline, &|it| it.inline(binding));
    }
    if let Some((id, step)) = step_at(module, id).and_then(|it| Some((it, module.step(it)?))) {
        if let Some(binding) = module.older_result(id) {
            offer(format!("Write `:. >> {}`", module[binding].name), CodeActionKind::Rewrite, &|it| it.modernise(id));
        } else {
            let title = if step.is_prefix {
                "Write the argument first, with `:`"
            } else {
                "Write the function first, with `^`"
            };
            offer(title.to_owned(), CodeActionKind::Rewrite, &|it| it.turn_round(id));
        }
    }
    actions
}

/// `id`, or the step whose function it is.
fn step_at(module: &Module, id: ExprId) -> Option<ExprId> {
    let parent = module[id].parent.filter(|&it| module.step(it).is_some_and(|step| step.function == id));
    module.step(id).map(|_| id).or(parent)
}
