//! The standard layout.

use potok_syntax::{Diagnostic, SourceFile, TextEdit};

pub fn format(_: &SourceFile, _: Option<crate::dialect::Dialect>) -> Result<Vec<TextEdit>, Vec<Diagnostic>> {
    Ok(Vec::new())
}
