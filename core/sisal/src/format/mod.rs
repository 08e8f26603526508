//! The standard layout.

mod style;
#[cfg(test)]
mod tests;

use potok_syntax::{Diagnostic, SourceFile, TextEdit};

use crate::dialect::Dialect;
use crate::parser::parse;

pub fn format(file: &SourceFile, dialect: Option<Dialect>) -> Result<Vec<TextEdit>, Vec<Diagnostic>> {
    let parsed = parse(file, dialect);
    // `#error` stops a compiler, but says nothing against the text.
    let is_fault = |diagnostic: &&Diagnostic| diagnostic.is_error() && diagnostic.code != "user-message";
    let faults: Vec<Diagnostic> = parsed.diagnostics.iter().filter(is_fault).cloned().collect();
    if !faults.is_empty() {
        return Err(faults);
    }
    let style = style::Standard { is_classic: parsed.dialect.is_classic() };
    potok_syntax::format::format(&style, file, &parsed.syntax(), |new| parse(new, dialect).syntax())
}
