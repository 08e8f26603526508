//! Between byte offsets and the protocol's lines and columns.

use std::cell::Cell;
use std::sync::Arc;

use potok_syntax::{LineEnd, SourceFile, TextEdit, TextRange, TextSize};
use tower_lsp::lsp_types::{self as lsp, Location, Position, PositionEncodingKind, Range, Url};

pub const BYTE_ORDER_MARK: char = '\u{feff}';

/// What a column counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unit {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

impl Unit {
    /// The first that the editor offers.
    pub fn choose(offered: &[PositionEncodingKind]) -> Unit {
        let known = |kind| [Unit::Utf8, Unit::Utf16, Unit::Utf32].into_iter().find(|unit| unit.kind() == kind);
        offered.iter().cloned().find_map(known).unwrap_or_default()
    }

    pub fn kind(self) -> PositionEncodingKind {
        match self {
            Unit::Utf8 => PositionEncodingKind::UTF8,
            Unit::Utf16 => PositionEncodingKind::UTF16,
            Unit::Utf32 => PositionEncodingKind::UTF32,
        }
    }

    fn width(self, character: char) -> u32 {
        match self {
            Unit::Utf8 => character.len_utf8() as u32,
            Unit::Utf16 => character.len_utf16() as u32,
            Unit::Utf32 => 1,
        }
    }

    pub fn length(self, text: &str) -> u32 {
        text.chars().map(|character| self.width(character)).sum()
    }

    /// The characters of a line before `column`. A column past the line's end means the end, and one inside a
    /// character means its start.
    pub fn before(self, line: impl Iterator<Item = char>, column: u32) -> impl Iterator<Item = char> {
        let mut reached = 0;
        line.take_while(move |&character| {
            reached += self.width(character);
            reached <= column && !matches!(character, '\r' | '\n')
        })
    }
}

/// One text as the editor sees it.
#[derive(Clone)]
pub struct Mapper {
    pub file: Arc<SourceFile>,
    pub uri: Url,
    /// Of an open document.
    pub version: Option<i32>,
    unit: Unit,
    /// The columns that a byte order mark takes in the editor's first line. Our text has none.
    mark: u32,
    /// The last answer, from which the next is counted: a file can be one long line.
    last: Cell<(TextSize, Position)>,
}

impl Mapper {
    pub fn new(file: Arc<SourceFile>, uri: Url, version: Option<i32>, unit: Unit, has_mark: bool) -> Mapper {
        let mark = if has_mark { unit.width(BYTE_ORDER_MARK) } else { 0 };
        Mapper { file, uri, version, unit, mark, last: Cell::new((TextSize::new(0), Position::new(0, mark))) }
    }

    /// For a text of the same document that an edit may have replaced since. Such a text has no version.
    pub fn of_version(self, file: &Arc<SourceFile>) -> Mapper {
        let version = self.version.filter(|_| Arc::ptr_eq(&self.file, file));
        Mapper::new(file.clone(), self.uri, version, self.unit, self.mark > 0)
    }

    pub fn offset(&self, position: Position) -> TextSize {
        let line = self.file.line_range(position.line as usize);
        let column = position.character.saturating_sub(if position.line == 0 { self.mark } else { 0 });
        line.start() + self.unit.before(self.file.text()[line].chars(), column).map(TextSize::of).sum::<TextSize>()
    }

    pub fn text_range(&self, range: Range) -> TextRange {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        TextRange::new(start.min(end), start.max(end))
    }

    pub fn position(&self, offset: TextSize) -> Position {
        let text = self.file.text();
        let offset = TextSize::new(text.floor_char_boundary(offset.into()) as u32);
        let line = self.file.line_of(offset);
        let length = |start, end| self.unit.length(&text[TextRange::new(start, end)]);
        let column = match self.last.get() {
            (last, at) if at.line as usize == line && last <= offset => at.character + length(last, offset),
            (last, at) if at.line as usize == line => at.character - length(offset, last),
            _ => length(self.file.line_starts()[line], offset) + if line == 0 { self.mark } else { 0 },
        };
        self.last.set((offset, Position::new(line as u32, column)));
        self.last.get().1
    }

    pub fn range(&self, range: TextRange) -> Range {
        Range::new(self.position(range.start()), self.position(range.end()))
    }

    pub fn location(&self, range: TextRange) -> Location {
        Location::new(self.uri.clone(), self.range(range))
    }

    /// New lines end as the file's do.
    pub fn edits(&self, edits: &[TextEdit]) -> Vec<lsp::TextEdit> {
        let line_end = LineEnd::of(self.file.text());
        edits.iter().map(|edit| lsp::TextEdit::new(self.range(edit.range), line_end.apply(&edit.text))).collect()
    }
}

#[cfg(test)]
mod tests {
    use potok_syntax::Files;

    use super::*;

    fn mapper(text: &str, unit: Unit, has_mark: bool) -> Mapper {
        let file = Files::default().built_in("test", text);
        Mapper::new(file, Url::parse("untitled:test").unwrap(), None, unit, has_mark)
    }

    #[test]
    fn every_offset_survives_the_round_trip_in_any_order() {
        let text = "я😀a\rб\n\n😀\u{2028}z";
        for unit in [Unit::Utf8, Unit::Utf16, Unit::Utf32] {
            let mapper = mapper(text, unit, true);
            let offsets = text.char_indices().map(|(at, _)| TextSize::new(at as u32));
            for offset in offsets.clone().chain(offsets.rev()) {
                assert_eq!(mapper.offset(mapper.position(offset)), offset, "{unit:?}");
            }
        }
    }

    #[test]
    fn positions_outside_the_text_move_into_it() {
        let mapper = mapper("😀\r\nb", Unit::Utf16, false);
        let offsets =
            [(0, 1), (0, 9), (7, 0)].map(|(line, column)| u32::from(mapper.offset(Position::new(line, column))));
        assert_eq!(offsets, [0, 4, 7]);
    }
}
