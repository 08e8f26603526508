//! Makes the types that nobody chose follow a new wire: those of the literals beside it, and of the function's results.

use std::ops::Range;

use potok_lang::Analysis;
use potok_lang::graph::{FrameKind, Node, NodeKind, Port, Refusal, RefusalKind};
use potok_syntax::Diagnostic;

use super::Outcome;
use super::draft::Draft;
use super::literals::{fraction, literal_for, type_text};
use super::text::{Edit, Id, replace};
use crate::analysis::SisalAnalysis;
use crate::diagram::{Role, Sketch, Slot};
use crate::types::Ty;

/// A change may pass through several frames, one in each round.
const ROUNDS: usize = 5;

fn errors(analysis: &SisalAnalysis) -> Vec<Diagnostic> {
    analysis.diagnostics().into_iter().chain(analysis.imported_diagnostics()).filter(Diagnostic::is_error).collect()
}

/// The inputs of a node that should have one type.
fn alike<'n>(node: &'n Node) -> Vec<Vec<&'n Port>> {
    let sections = node.sections();
    match (node.frame.as_ref().map(|frame| frame.kind), node.kind) {
        (Some(FrameKind::Choice), _) => {
            let column = |index: usize| sections.iter().filter_map(|section| section.results.get(index)).collect();
            let tests = node.inputs.iter().chain(sections.iter().flat_map(|section| &section.guards)).collect();
            (0..node.outputs.len()).map(column).chain((!node.inputs.is_empty()).then_some(tests)).collect()
        }
        (Some(FrameKind::Loop), _) => {
            let nodes = || sections.iter().flat_map(|section| &section.nodes);
            let pair = |next: &'n Node| {
                let previous = nodes().find(|it| Some(&it.key) == next.partner.as_ref())?;
                Some(next.inputs.iter().chain(&previous.inputs).collect())
            };
            nodes().filter(|it| it.place != potok_lang::graph::Place::Entry).filter_map(pair).collect()
        }
        (None, NodeKind::Operator | NodeKind::Call | NodeKind::Constructor) => vec![node.inputs.iter().collect()],
        _ => Vec::new(),
    }
}

impl Draft<'_> {
    /// Refuses a text that has more errors than the original.
    pub fn check_errors(&self) -> Outcome<()> {
        self.check_syntax()?;
        let (before, after) = (errors(self.original), errors(self.analysis()));
        let is_new = |error: &&Diagnostic| before.iter().all(|it| it.message != error.message);
        match after.iter().find(is_new).or(after.last()).filter(|_| after.len() > before.len()) {
            Some(error) => Err(Refusal::new(RefusalKind::Type, error.message.clone())),
            None => Ok(()),
        }
    }

    /// Refuses a text whose new errors cannot be mended so.
    pub fn fit(&mut self, may_retype_results: bool) -> Outcome<()> {
        self.fit_around(may_retype_results, &(0..0))
    }

    /// The bytes in `typed` are the person's own, and stay.
    pub fn fit_if_possible(&mut self, typed: Range<Id>) {
        // The errors that remain are shown on their nodes.
        _ = self.fit_around(true, &typed);
    }

    fn fit_around(&mut self, may_retype_results: bool, typed: &Range<Id>) -> Outcome<()> {
        self.check_syntax()?;
        let Err(refusal) = self.check_errors() else { return Ok(()) };
        let mut trial = self.clone();
        for _ in 0..ROUNDS {
            let sketch = trial.sketch()?;
            let mut edits = trial.retyped_literals(&sketch, typed);
            if edits.is_empty() && may_retype_results {
                edits = trial.retyped_results(&sketch)?;
            }
            if edits.is_empty() {
                break;
            }
            trial.apply(edits);
            if trial.check_errors().is_ok() {
                *self = trial;
                return Ok(());
            }
        }
        Err(refusal)
    }

    fn retyped_literals(&self, sketch: &Sketch, typed: &Range<Id>) -> Vec<Edit> {
        let errors = errors(self.analysis());
        let is_at_fault = |node: &&Node| match node.frame {
            Some(_) => errors.iter().any(|error| node.range.contains_range(error.span.range)),
            None => node.diagnostics.iter().any(Diagnostic::is_error),
        };
        let mut edits = Vec::new();
        for group in sketch.diagram.nodes().filter(is_at_fault).flat_map(alike) {
            let input = |port: &Port| &sketch.legend.inputs[&port.key];
            let literal = |port: &Port| match (&input(port).slot, &port.literal) {
                (Slot::Written(expr, _), Some(_)) if !typed.contains(&self.id_at(expr.text_range().start())) => {
                    Some(expr.clone())
                }
                _ => None,
            };
            let is_open = |port: &Port| {
                let text = port.literal.as_deref().unwrap_or_default();
                literal(port).is_some() && (text == "1" || text == literal_for(self, &input(port).ty))
            };
            let chosen: Vec<&Ty> = group.iter().filter(|port| !is_open(port)).map(|port| &input(port).ty).collect();
            let Some(&ty) = chosen.iter().find(|ty| ty.is_real()).or(chosen.first()) else { continue };
            for port in group.iter().filter(|port| input(port).ty != *ty && !ty.has_unknown()) {
                let whole = port.literal.as_ref().filter(|text| ty.is_real() && text.parse::<i64>().is_ok());
                let text = whole
                    .map(|text| format!("{text}{}", fraction(ty)))
                    .or_else(|| is_open(port).then(|| literal_for(self, ty)));
                edits.extend(literal(port).zip(text).map(|(expr, text)| replace(expr.text_range(), text)));
            }
        }
        edits
    }

    fn retyped_results(&self, sketch: &Sketch) -> Outcome<Vec<Edit>> {
        let (facts, mut edits) = (self.facts()?, Vec::new());
        for node in &sketch.diagram.root.nodes {
            let part = &sketch.legend.parts[&node.key];
            let (Role::Result(index), Some(port)) = (part.role, node.inputs.first()) else { continue };
            let Slot::Written(expr, at) = &sketch.legend.inputs[&port.key].slot else { continue };
            let (Some(ty), Some(declared)) = (facts.types(expr).get(*at), facts.results().get(index)) else { continue };
            if !ty.has_unknown() && !self.analysis().converts(expr.text_range().start(), ty, declared) && ty != declared
            {
                edits.push(replace(part.syntax.text_range(), type_text(self, ty)));
            }
        }
        Ok(edits)
    }
}
