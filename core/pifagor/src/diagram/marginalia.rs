//! What a diagram has besides nodes and wires: notes, diagnostics and the sample call.

use potok_lang::Analysis;
use potok_lang::graph::{NodeKey, Note, Sample, Section};
use potok_syntax::{Diagnostic, TextRange};

use super::{Drawing, Legend, Part};
use crate::analysis::PifagorAnalysis;
use crate::deeper;
use crate::hir::{ExprId, Module, comment_text};

pub fn add(analysis: &PifagorAnalysis, drawing: &mut Drawing) {
    let (module, range) = (analysis.module(), drawing.diagram.canvas.range);
    let mut diagnostics = analysis.diagnostics();
    diagnostics.retain(|it| range.contains_range(it.span.range));
    let is_note = |it: &&crate::syntax::Token| it.kind.is_comment() && !module.text(it.range).starts_with("//>");
    let comments =
        module.tokens_in(drawing.diagram.root.range).iter().filter(is_note).filter(|it| range.contains_range(it.range));
    let mut comments = comments.map(|it| it.range).collect();
    fill(module, &mut drawing.diagram.root, &mut drawing.legend, &mut diagnostics, &mut comments);
    drawing.diagram.diagnostics = diagnostics;

    let call = sample_call(analysis, drawing.function);
    let argument = module.function(drawing.function).and_then(|it| drawing.legend.keys.get(&it.argument?));
    let text = call.map_or("", |(_, argument)| module.text(argument));
    drawing.diagram.sample = Some(Sample {
        call: call.map(|it| it.0),
        implied: argument.is_none().then(|| format!(".:{}", drawing.diagram.canvas.name)),
        arguments: argument.map(|it| (it.clone(), text.to_owned())).into_iter().collect(),
    });
}

/// Takes what belongs to the section or to those inside it, innermost first.
fn fill(
    module: &Module,
    section: &mut Section,
    legend: &mut Legend,
    diagnostics: &mut Vec<Diagnostic>,
    comments: &mut Vec<TextRange>,
) {
    section.nodes.sort_by_key(|it| (it.range.start(), it.range.end()));
    for inner in section.nodes.iter_mut().filter_map(|it| it.frame.as_mut()).flat_map(|it| &mut it.sections) {
        deeper(|| fill(module, inner, legend, diagnostics, comments));
    }
    let whole =
        |key: &NodeKey| if let Some(&Part::Value(id)) = legend.parts.get(key) { Some(module[id].whole) } else { None };
    let wholes: Vec<(usize, TextRange)> =
        section.nodes.iter().enumerate().filter_map(|(at, it)| Some((at, whole(&it.key)?))).collect();
    diagnostics.retain(|diagnostic| {
        let owner = wholes.iter().filter(|it| it.1.contains_range(diagnostic.span.range)).min_by_key(|it| it.1.len());
        owner.inspect(|(at, _)| section.nodes[*at].diagnostics.push(diagnostic.clone())).is_none()
    });
    for range in comments.extract_if(.., |it| section.range.contains_range(*it)) {
        let line = |offset| module.file.line_of(offset);
        let beside = wholes.iter().filter(|it| it.1.end() <= range.start() && line(it.1.end()) == line(range.start()));
        let below = wholes
            .iter()
            .filter(|it| it.1.start() >= range.end())
            .min_by_key(|it| (it.1.start(), std::cmp::Reverse(it.1.end())));
        let about = beside.max_by_key(|it| it.1.end()).or(below).map(|it| section.nodes[it.0].key.clone());
        let key = NodeKey::new(format!("{}note {}", section.key, section.notes.len() + 1));
        legend.parts.insert(key.clone(), Part::Note(range));
        section.notes.push(Note { key, text: comment_text(module.text(range)), range, about });
    }
}

/// The first live comment that applies the function, and the argument in it.
pub fn sample_call(analysis: &PifagorAnalysis, function: ExprId) -> Option<(TextRange, TextRange)> {
    let module = analysis.module();
    let is_own = |name: &str| module[function].bindings.iter().any(|&it| *module[it].name == *name);
    analysis.live_comments().into_iter().find_map(|comment| {
        let call = Module::of_elements(module.file.clone(), comment.expressions);
        let step = call.step(call[Module::ROOT].result?)?;
        is_own(call.text(call[step.function].range)).then(|| (comment.expressions, call[step.argument].range))
    })
}
