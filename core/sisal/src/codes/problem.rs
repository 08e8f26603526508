//! A diagnostic whose places outlast edits of other items.

use potok_syntax::{Diagnostic, Severity, Span, TextEdit};

use crate::names::Place;

#[derive(Clone, Debug)]
pub struct Problem {
    pub severity: Severity,
    pub code: &'static str,
    pub place: Place,
    message: String,
    labels: Vec<(Place, String)>,
    notes: Vec<String>,
    hint: Option<String>,
    fixes: Vec<(String, Vec<(Place, String)>)>,
}

impl Problem {
    pub fn new(severity: Severity, code: &'static str, place: Place, message: impl Into<String>) -> Problem {
        let message = message.into();
        Problem { severity, code, place, message, labels: Vec::new(), notes: Vec::new(), hint: None, fixes: Vec::new() }
    }

    pub fn error(code: &'static str, place: Place, message: impl Into<String>) -> Problem {
        Problem::new(Severity::Error, code, place, message)
    }

    pub fn warning(code: &'static str, place: Place, message: impl Into<String>) -> Problem {
        Problem::new(Severity::Warning, code, place, message)
    }

    pub fn label(mut self, place: Place, message: impl Into<String>) -> Problem {
        self.labels.push((place, message.into()));
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Problem {
        self.notes.push(note.into());
        self
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Problem {
        self.hint = Some(hint.into());
        self
    }

    /// Each edit puts a text in the stead of a place.
    pub fn fix(mut self, title: impl Into<String>, edits: Vec<(Place, String)>) -> Problem {
        self.fixes.push((title.into(), edits));
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub fn to_diagnostic(&self, span: impl Fn(Place) -> Span) -> Diagnostic {
        let mut diagnostic = Diagnostic::new(self.severity, self.code, span(self.place), &self.message);
        diagnostic.unnecessary = self.severity == Severity::Hint;
        diagnostic.notes = self.notes.clone();
        diagnostic.hint = self.hint.clone();
        for (place, message) in &self.labels {
            diagnostic = diagnostic.label(span(*place), message);
        }
        for (title, edits) in &self.fixes {
            if edits.iter().all(|(place, _)| span(*place).file == diagnostic.span.file) {
                let edits = edits.iter().map(|(place, text)| TextEdit::replace(span(*place).range, text)).collect();
                diagnostic = diagnostic.fix(title, edits);
            }
        }
        diagnostic
    }
}
