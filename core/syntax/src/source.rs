//! One version of one file's text, and places in it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};
use text_size::{TextRange, TextSize};

/// Names a file, whatever its version. [`Files`](crate::Files) hands these out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FileId(pub u32);

/// A range of bytes in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Span {
    pub file: FileId,
    pub range: TextRange,
}

impl Span {
    pub fn new(file: FileId, range: TextRange) -> Span {
        Span { file, range }
    }

    pub fn contains(self, other: Span) -> bool {
        self.file == other.file && self.range.contains_range(other.range)
    }
}

/// A place as a person counts it: both numbers start at 1, and the column counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

/// The line and file name under which a message is shown, where the source asks for others than the real ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LineMark {
    pub file: Option<String>,
    pub line: u32,
}

/// The text of a file at one moment. A byte order mark is no part of it; line ends are as they were written.
#[derive(Debug)]
pub struct SourceFile {
    id: FileId,
    path: PathBuf,
    text: Arc<str>,
    built_in: bool,
    line_starts: OnceLock<Vec<TextSize>>,
    /// How many characters come before each block of bytes.
    block_characters: OnceLock<Vec<u32>>,
}

const BLOCK: usize = 256;

fn characters(utf8: &[u8]) -> u32 {
    utf8.iter().filter(|&&byte| byte & 0xc0 != 0x80).count() as u32
}

impl SourceFile {
    pub(crate) fn new(id: FileId, path: PathBuf, text: Arc<str>, built_in: bool) -> SourceFile {
        SourceFile { id, path, text, built_in, line_starts: OnceLock::new(), block_characters: OnceLock::new() }
    }

    /// The same file with another text, which no [`Files`](crate::Files) knows of.
    pub fn with_text(&self, text: &str) -> SourceFile {
        SourceFile::new(self.id, self.path.clone(), text.into(), self.built_in)
    }

    pub fn id(&self) -> FileId {
        self.id
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether the text lives in the binary, or was given on a command line, so that its path is only a name.
    pub fn is_built_in(&self) -> bool {
        self.built_in
    }

    pub fn range(&self) -> TextRange {
        TextRange::up_to(TextSize::of(self.text()))
    }

    pub fn span(&self, range: TextRange) -> Span {
        Span::new(self.id, range)
    }

    /// Where each line begins. LF, CR and CRLF end a line.
    pub fn line_starts(&self) -> &[TextSize] {
        self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let ends_line = |at: usize| bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
            let later = (0..bytes.len()).filter(|&at| ends_line(at)).map(|at| TextSize::new(at as u32 + 1));
            std::iter::once(TextSize::new(0)).chain(later).collect()
        })
    }

    /// The line that holds `offset`, from 0.
    pub fn line_of(&self, offset: TextSize) -> usize {
        self.line_starts().partition_point(|&start| start <= offset) - 1
    }

    /// The text of a line, from 0, without its line end.
    pub fn line_range(&self, line: usize) -> TextRange {
        let starts = self.line_starts();
        let start_of = |line: usize| starts.get(line).copied().unwrap_or(self.range().end());
        let whole = TextRange::new(start_of(line), start_of(line + 1));
        TextRange::at(whole.start(), TextSize::of(self.text[whole].trim_end_matches(['\r', '\n'])))
    }

    /// The line that holds `offset`, without its line end.
    pub fn line_at(&self, offset: TextSize) -> TextRange {
        self.line_range(self.line_of(offset))
    }

    /// The white space that begins the line of `offset`.
    pub fn indent_at(&self, offset: TextSize) -> &str {
        let line = &self.text[self.line_at(offset)];
        &line[..line.len() - line.trim_start().len()]
    }

    /// What new lines should end with.
    pub fn line_end(&self) -> &'static str {
        crate::LineEnd::of(&self.text).as_str()
    }

    pub fn position(&self, offset: TextSize) -> Position {
        let end = self.text.floor_char_boundary(offset.into());
        let line = self.line_of(TextSize::new(end as u32));
        let start = usize::from(self.line_starts()[line]);
        let column = match end - start {
            ..BLOCK => characters(&self.text.as_bytes()[start..end]),
            _ => self.characters_before(end) - self.characters_before(start),
        };
        Position { line: line as u32 + 1, column: column + 1 }
    }

    /// A file can be one long line, so the count is not made from its start each time.
    fn characters_before(&self, offset: usize) -> u32 {
        let bytes = self.text.as_bytes();
        let totals = self.block_characters.get_or_init(|| {
            let add = |total: &mut u32, block| Some(std::mem::replace(total, *total + characters(block)));
            bytes.chunks(BLOCK).chain([&[][..]]).scan(0, add).collect()
        });
        totals[offset / BLOCK] + characters(&bytes[offset / BLOCK * BLOCK..offset])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_count_characters_under_every_line_end() {
        let file = SourceFile::new(FileId(0), "a".into(), "a\r\nшаг b\rc\nd".into(), false);
        let at = |word: &str| file.position(TextSize::new(file.text().find(word).unwrap() as u32));
        assert_eq!(at("b"), Position { line: 2, column: 5 });
        assert_eq!(at("c"), Position { line: 3, column: 1 });
        assert_eq!(at("d"), Position { line: 4, column: 1 });
        assert_eq!(&file.text()[file.line_range(0)], "a");
        assert!(file.line_range(9).is_empty());
        let long = file.with_text(&format!("a\n{}", "я".repeat(511)));
        assert_eq!(long.position(long.range().end()), Position { line: 2, column: 512 });
    }
}
