//! The editor's open texts.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use potok_syntax::SourceFile;
use ropey::Rope;
use tower_lsp::lsp_types::{Position, TextDocumentContentChangeEvent, Url};

use crate::positions::{BYTE_ORDER_MARK, Mapper, Unit};

pub struct Document {
    pub uri: Url,
    pub version: i32,
    /// Exactly as the editor has it, so with a byte order mark if it sent one.
    pub text: Rope,
    pub file: Arc<SourceFile>,
}

impl Document {
    pub fn mapper(&self, unit: Unit) -> Mapper {
        let has_mark = self.text.get_char(0) == Some(BYTE_ORDER_MARK);
        Mapper::new(self.file.clone(), self.uri.clone(), Some(self.version), unit, has_mark)
    }

    pub fn change(&mut self, change: &TextDocumentContentChangeEvent, unit: Unit) {
        let Some(range) = change.range else {
            self.text = Rope::from_str(&change.text);
            return;
        };
        let (start, end) = (self.index(range.start, unit), self.index(range.end, unit));
        self.text.remove(start.min(end)..start.max(end));
        self.text.insert(start.min(end), &change.text);
    }

    fn index(&self, position: Position, unit: Unit) -> usize {
        let Some(line) = self.text.get_line(position.line as usize) else { return self.text.len_chars() };
        self.text.line_to_char(position.line as usize) + unit.before(line.chars(), position.character).count()
    }
}

pub fn without_mark(text: &str) -> &str {
    text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text)
}

/// A text that is no file gets a name in `home`, whose modules it may then import. The name has no extension, so
/// that nothing imports the text itself: it may be an old version of one of those files.
pub fn path_of(uri: &Url, home: &Path) -> PathBuf {
    let named = match uri.scheme() {
        "file" => uri.to_file_path().ok(),
        "untitled" if uri.path().starts_with('/') => {
            Url::parse(&format!("file://{}", uri.path())).ok().and_then(|uri| uri.to_file_path().ok())
        }
        _ => None,
    };
    named.unwrap_or_else(|| home.join(uri.as_str().replace('/', "%2F").replace('\\', "%5C").replace('.', "%2E")))
}
