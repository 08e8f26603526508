//! What can be done to a selection: the fixes of its diagnostics, then the language's rewritings.

use potok_lang::Analysis;
use potok_lang::text::{CodeAction, CodeActionKind};
use potok_syntax::{Diagnostic, TextEdit, TextRange};

use super::Workspace;

#[derive(Clone, Debug)]
pub struct Offer {
    pub action: CodeAction,
    /// What it mends.
    pub diagnostic: Option<Diagnostic>,
}

impl Workspace {
    pub fn fixes(analysis: &dyn Analysis, selection: TextRange) -> Vec<Offer> {
        let diagnostics = analysis.diagnostics();
        let mut offers: Vec<Offer> = Vec::new();
        let mut offer = |title: String, edits: Vec<TextEdit>, diagnostic: &Diagnostic| {
            let action = CodeAction { title, kind: CodeActionKind::Fix, edits };
            if offers.iter().all(|known| known.action != action) {
                offers.push(Offer { action, diagnostic: Some(diagnostic.clone()) });
            }
        };
        let selected = diagnostics.iter().filter(|diagnostic| diagnostic.span.range.intersect(selection).is_some());
        for diagnostic in selected.filter(|diagnostic| !diagnostic.fixes.is_empty()).take(MAX_DIAGNOSTICS) {
            for fix in &diagnostic.fixes {
                offer(fix.title.clone(), fix.edits.clone(), diagnostic);
            }
            if let Some((count, edits)) = fix_all(&diagnostics, diagnostic.code) {
                offer(format!("Fix all {count} `{}` problems in this file", diagnostic.code), edits, diagnostic);
            }
        }
        offers
    }
}

/// More would not fit a menu.
const MAX_DIAGNOSTICS: usize = 32;

/// One change for all diagnostics with this code, if each has a single fix and no two of those clash.
fn fix_all(diagnostics: &[Diagnostic], code: &str) -> Option<(usize, Vec<TextEdit>)> {
    let alike: Vec<&Diagnostic> = diagnostics.iter().filter(|diagnostic| diagnostic.code == code).collect();
    if alike.iter().any(|diagnostic| diagnostic.fixes.len() != 1) {
        return None;
    }
    let mut edits: Vec<TextEdit> = alike.iter().flat_map(|diagnostic| diagnostic.fixes[0].edits.clone()).collect();
    edits.sort_by(|a, b| (a.range.start(), a.range.end(), &a.text).cmp(&(b.range.start(), b.range.end(), &b.text)));
    edits.dedup();
    let apart = edits.windows(2).all(|pair| pair[0].range.end() <= pair[1].range.start());
    (apart && edits.len() > alike[0].fixes[0].edits.len()).then_some((alike.len(), edits))
}
