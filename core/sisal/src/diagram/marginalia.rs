//! What stands beside the nodes: comments as notes, pragmas as badges, and diagnostics.

use potok_lang::Analysis;
use potok_lang::graph::{Badge, Diagram, NodeKey, Note, Section, SectionKey, Stretches, diagnostics_in};
use potok_syntax::{Diagnostic, TextRange};
use rustc_hash::FxHashMap;

use super::shapes::{one_line, tokens};
use super::{Legend, Origin, Role, Slot};
use crate::analysis::SisalAnalysis;
use crate::ast::{self, AstNode, Node};
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, SyntaxToken};

#[derive(Default)]
struct Margins {
    notes: FxHashMap<SectionKey, Vec<Note>>,
    badges: FxHashMap<NodeKey, Vec<Badge>>,
    diagnostics: FxHashMap<NodeKey, Vec<Diagnostic>>,
}

pub(super) fn annotate(analysis: &SisalAnalysis, function: &ast::Function, diagram: &mut Diagram, legend: &mut Legend) {
    let claims = claims(diagram, legend);
    let mut margins = Margins::default();
    let diagnostics = analysis.drawing_aids().diagnostics.get_or_init(|| analysis.diagnostics());
    for diagnostic in diagnostics_in(diagnostics, function.range()).cloned() {
        match claims.around(diagnostic.span.range) {
            Some(node) => margins.diagnostics.entry(node.clone()).or_default().push(diagnostic),
            None => diagram.diagnostics.push(diagnostic),
        }
    }
    let body = function.body().map_or(function.range(), |it| it.range());
    let header = function.signature().map_or(TextRange::default(), |it| it.range());
    for pragma in
        ast::pragmas(function).into_iter().chain(function.syntax().descendants().filter_map(ast::Pragma::cast))
    {
        let is_of_function = pragma.range().end() <= header.end();
        let owner = if is_of_function { diagram.root.nodes.last().map(|it| &it.key) } else { None };
        let owner = owner.or_else(|| claims.after(pragma.range().end().max(body.start())).next().map(|it| &it.1));
        let text = pragma.name().map_or("pragma".to_owned(), |name| name.text().to_owned());
        let tooltip = pragma.values().map_or(text.clone(), |it| format!("{text} = {}", one_line(it.syntax())));
        if let Some(owner) = owner {
            margins.badges.entry(owner.clone()).or_default().push(Badge { text, tooltip });
        }
    }
    let sections: Stretches<&Section> = diagram.sections().map(|it| (it.range, it)).collect();
    for run in comment_runs(function) {
        let range = run[0].text_range().cover(run[run.len() - 1].text_range());
        let section = sections.around(range).copied().unwrap_or(&diagram.root);
        let is_near = |it: &&(TextRange, NodeKey)| section.range.intersect(it.0).is_some();
        let is_here =
            |it: &&(TextRange, NodeKey)| legend.parts.get(&it.1).is_some_and(|part| part.section == section.key);
        let about = match () {
            () if range.end() <= function.range().start() => None,
            () if starts_line(&run[0]) => claims.after(range.end()).take_while(is_near).find(is_here),
            () => claims.before(range.start()).take_while(is_near).find(is_here),
        };
        let about = about.map(|it| &it.1);
        let stem = format!("note on {}", about.map_or(section.key.as_str(), NodeKey::as_str));
        let mut keys = (1..).map(|count| NodeKey::new(format!("{stem}#{count}")));
        let key = keys.find(|key| !legend.notes.contains_key(key)).unwrap_or_default();
        let text = run.iter().map(|it| ast::comment_text(it.text())).collect::<Vec<_>>().join("\n");
        let note = Note { key: key.clone(), text, range, about: about.cloned() };
        margins.notes.entry(section.key.clone()).or_default().push(note);
        legend.notes.insert(key, range);
    }
    margins.fill(&mut diagram.root);
}

fn line_breaks(token: &SyntaxToken) -> usize {
    if token.kind() == WHITESPACE { potok_syntax::LineEnd::count(token.text()) } else { 0 }
}

fn starts_line(token: &SyntaxToken) -> bool {
    token.prev_token().is_none_or(|before| line_breaks(&before) > 0)
}

/// The comments above the function and in it. Those on consecutive lines of their own make one run.
fn comment_runs(function: &ast::Function) -> Vec<Vec<SyntaxToken>> {
    let before = std::iter::successors(function.syntax().first_token(), SyntaxToken::prev_token).skip(1);
    let is_above = |it: &SyntaxToken| match it.kind() {
        WHITESPACE => line_breaks(it) < 2,
        kind => (kind.is_comment() && starts_line(it)) || it.parent_ancestors().any(|it| it.kind() == PRAGMA),
    };
    let mut all: Vec<SyntaxToken> = before.take_while(is_above).collect();
    all.reverse();
    let mut runs: Vec<Vec<SyntaxToken>> = Vec::new();
    for comment in all.into_iter().chain(tokens(function.syntax())) {
        let owner = || comment.parent_ancestors().find(|it| it.kind() == FUNCTION);
        let is_nested = |it: SyntaxNode| it != *function.syntax() && function.range().contains_range(it.text_range());
        if !comment.kind().is_comment() || owner().is_some_and(is_nested) || !ast::is_prose(comment.text()) {
            continue;
        }
        let above = comment.prev_token().filter(|space| line_breaks(space) == 1).and_then(|space| space.prev_token());
        match runs.last_mut().filter(|run| run.last() == above.as_ref() && starts_line(&run[0])) {
            Some(run) => run.push(comment),
            None => runs.push(vec![comment]),
        }
    }
    runs
}

/// The stretches of text that belong to nodes.
fn claims(diagram: &Diagram, legend: &Legend) -> Stretches<NodeKey> {
    let mut claims = Vec::new();
    for node in diagram.nodes() {
        let mut claim = |range| claims.push((range, node.key.clone()));
        claim(node.range);
        let is_result = legend.parts.get(&node.key).is_some_and(|part| matches!(part.role, Role::Result(_)));
        for input in node.inputs.iter().filter_map(|port| legend.inputs.get(&port.key)) {
            let is_made = |from| matches!(legend.outputs.get(from).map(|it| &it.origin), Some(Origin::Unnamed(..)));
            match &input.slot {
                Slot::Written(value, _) if !input.source.as_ref().is_some_and(is_made) => claim(value.text_range()),
                Slot::Missing(at, _) if is_result => claim(TextRange::empty(*at)),
                _ => {}
            }
        }
        for output in node.outputs.iter().filter_map(|port| legend.outputs.get(&port.key)) {
            let Origin::Named(def) = &output.origin else { continue };
            let definition = def.name.syntax().ancestors().nth(2).filter(|it| it.kind() == DEFINITION);
            if let Some(definition) = definition.filter(|_| !def.previous) {
                claim(def.name.range());
                claim(definition.text_range());
            }
        }
    }
    claims.into_iter().collect()
}

impl Margins {
    fn fill(&mut self, section: &mut Section) {
        section.notes = self.notes.remove(&section.key).unwrap_or_default();
        for node in &mut section.nodes {
            node.badges = self.badges.remove(&node.key).unwrap_or_default();
            node.diagnostics = self.diagnostics.remove(&node.key).unwrap_or_default();
            for inner in node.frame.iter_mut().flat_map(|frame| &mut frame.sections) {
                stacker::maybe_grow(64 << 10, 1 << 20, || self.fill(inner));
            }
        }
    }
}
