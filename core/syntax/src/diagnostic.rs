//! A message about a program, as data. The terminal, JSON, the server and a node's badge all show this one record.

use crate::{LineMark, Span, TextEdit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Hint,
    Warning,
    Error,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Hint => "hint",
            Severity::Warning => "warning",
            Severity::Error => "error",
        }
    }
}

/// A place that helps to explain a message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub message: String,
}

/// Edits to the diagnostic's own file that mend it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    pub edits: Vec<TextEdit>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    /// Stable, in lower case with hyphens, such as `unknown-name`. `potok explain` takes it.
    pub code: &'static str,
    pub span: Span,
    pub message: String,
    pub labels: Vec<Label>,
    /// Further facts, such as why each candidate of a call was refused.
    pub notes: Vec<String>,
    /// What to do about it.
    pub hint: Option<String>,
    pub fixes: Vec<Fix>,
    /// The text has no effect on the program, so editors dim it.
    pub unnecessary: bool,
    pub shown_at: Option<LineMark>,
}

impl Diagnostic {
    pub fn new(severity: Severity, code: &'static str, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity,
            code,
            span,
            message: message.into(),
            labels: Vec::new(),
            notes: Vec::new(),
            hint: None,
            fixes: Vec::new(),
            unnecessary: false,
            shown_at: None,
        }
    }

    pub fn error(code: &'static str, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, code, span, message)
    }

    pub fn warning(code: &'static str, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, code, span, message)
    }

    /// Marks text that editors should dim.
    pub fn unnecessary(code: &'static str, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { unnecessary: true, ..Diagnostic::new(Severity::Hint, code, span, message) }
    }

    /// A label at the diagnostic's own span is written under its carets.
    pub fn label(mut self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.labels.push(Label { span, message: message.into() });
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Diagnostic {
        self.hint = Some(hint.into());
        self
    }

    pub fn fix(mut self, title: impl Into<String>, edits: Vec<TextEdit>) -> Diagnostic {
        self.fixes.push(Fix { title: title.into(), edits });
        self
    }

    /// Whether the text may be right, and is refused for its depth or size.
    pub fn is_limit(&self) -> bool {
        matches!(self.code, "too-deep" | "too-large")
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
