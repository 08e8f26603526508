//! Source files, spans, text edits and diagnostics, with the parser and formatter machinery that all languages share.
//!
//! Nothing here knows any one language.

pub mod commas;
mod diagnostic;
mod edit;
mod encoding;
mod files;
pub mod format;
pub mod parser;
pub mod pasted;
mod render;
mod save;
mod source;
mod wording;

pub use diagnostic::{Diagnostic, Fix, Label, Severity};
pub use edit::{TextEdit, apply_edits};
pub use encoding::{Encoding, LineEnd, TextError, decode};
pub use files::{Files, ReadError, read_text};
pub use render::render;
pub use save::save_atomically;
pub use source::{FileId, LineMark, Position, SourceFile, Span};
pub use text_size::{TextRange, TextSize};
pub use wording::{counted, nearest};
