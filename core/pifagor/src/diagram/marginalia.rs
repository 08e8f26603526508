//! What a diagram has besides nodes and wires: notes, diagnostics and the sample call.

use std::collections::BTreeMap;

use potok_lang::graph::{NodeKey, Note, Sample, Section, Stretches, diagnostics_in};
use potok_syntax::{Diagnostic, TextRange, TextSize};

use super::{Drawing, Legend, Part};
use crate::analysis::PifagorAnalysis;
use crate::deeper;
use crate::hir::{ExprId, Module, comment_text};

pub fn add(analysis: &PifagorAnalysis, drawing: &mut Drawing) {
    let (module, range) = (analysis.module(), drawing.diagram.canvas.range);
    let mut diagnostics: Waiting = diagnostics_in(analysis.own_diagnostics(), range)
        .enumerate()
        .map(|(at, it)| ((it.span.range.start(), at), it.clone()))
        .collect();
    let is_note = |it: &&crate::syntax::Token| it.kind.is_comment() && !module.text(it.range).starts_with("//>");
    let comments =
        module.tokens_in(drawing.diagram.root.range).iter().filter(is_note).filter(|it| range.contains_range(it.range));
    let mut comments = comments.map(|it| (it.range.start(), it.range)).collect();
    fill(module, &mut drawing.diagram.root, &mut drawing.legend, &mut diagnostics, &mut comments);
    drawing.diagram.diagnostics = diagnostics.into_values().collect();

    let call = sample_call(analysis, drawing.function);
    let argument = module.function(drawing.function).and_then(|it| drawing.legend.keys.get(&it.argument?));
    let text = call.map_or("", |(_, argument)| module.text(argument));
    drawing.diagram.sample = Some(Sample {
        call: call.map(|it| it.0),
        implied: argument.is_none().then(|| format!(".:{}", drawing.diagram.canvas.name)),
        arguments: argument.map(|it| (it.clone(), text.to_owned())).into_iter().collect(),
    });
}

/// Diagnostics that no node has taken yet, by their starts and numbers.
type Waiting = BTreeMap<(TextSize, usize), Diagnostic>;

/// Takes what belongs to the section or to those inside it, innermost first.
fn fill(
    module: &Module,
    section: &mut Section,
    legend: &mut Legend,
    diagnostics: &mut Waiting,
    comments: &mut BTreeMap<TextSize, TextRange>,
) {
    section.nodes.sort_by_key(|it| (it.range.start(), it.range.end()));
    for inner in section.nodes.iter_mut().filter_map(|it| it.frame.as_mut()).flat_map(|it| &mut it.sections) {
        deeper(|| fill(module, inner, legend, diagnostics, comments));
    }
    let whole =
        |key: &NodeKey| if let Some(&Part::Value(id)) = legend.parts.get(key) { Some(module[id].whole) } else { None };
    let wholes: Stretches<usize> =
        section.nodes.iter().enumerate().filter_map(|(at, it)| Some((whole(&it.key)?, at))).collect();
    let reach = section.nodes.iter().filter_map(|it| whole(&it.key)).fold(section.range, TextRange::cover);
    let is_owned = |_: &_, it: &mut Diagnostic| wholes.around(it.span.range).is_some();
    for (_, diagnostic) in diagnostics.extract_if((reach.start(), 0)..=(reach.end(), usize::MAX), is_owned) {
        if let Some(&at) = wholes.around(diagnostic.span.range) {
            section.nodes[at].diagnostics.push(diagnostic);
        }
    }
    let own = section.range;
    for (_, range) in comments.extract_if(own.start()..=own.end(), |_, it| own.contains_range(*it)) {
        let line = |offset| module.file.line_of(offset);
        let beside = wholes.before(range.start()).next().filter(|it| line(it.0.end()) == line(range.start()));
        let about = beside.or(wholes.after(range.end()).next()).map(|it| section.nodes[it.1].key.clone());
        let key = NodeKey::new(format!("{}note {}", section.key, section.notes.len() + 1));
        legend.parts.insert(key.clone(), Part::Note(range));
        section.notes.push(Note { key, text: comment_text(module.text(range)), range, about });
    }
}

/// The first live comment that applies the function, and the argument in it.
pub fn sample_call(analysis: &PifagorAnalysis, function: ExprId) -> Option<(TextRange, TextRange)> {
    let module = analysis.module();
    let is_own = |name: &str| module[function].bindings.iter().any(|&it| *module[it].name == *name);
    let is_named = |text: &str| module[function].bindings.iter().any(|&it| text.contains(&*module[it].name));
    analysis.own_live_comments().iter().filter(|it| is_named(module.text(it.expressions))).find_map(|comment| {
        let call = Module::of_elements(module.file.clone(), comment.expressions);
        let step = call.step(call[Module::ROOT].result?)?;
        is_own(call.text(call[step.function].range)).then(|| (comment.expressions, call[step.argument].range))
    })
}
