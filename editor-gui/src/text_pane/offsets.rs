//! Between the file's bytes and the widget's characters. The widget sees only line feeds, and the file keeps its own.

use std::ops::Range;
use std::sync::Arc;

use egui::text::{CCursor, CCursorRange};
use potok_syntax::{LineEnd, SourceFile, TextEdit, TextRange, TextSize};

pub(super) fn with_line_feeds(text: &str) -> String {
    LineEnd::Lf.apply(text)
}

/// A file as the widget sees it.
#[derive(Default)]
pub(super) struct Shown {
    file: Option<Arc<SourceFile>>,
    text: String,
    /// Where in the file each carriage return stands that was left out.
    dropped: Vec<usize>,
}

impl Shown {
    pub fn update(&mut self, file: &Arc<SourceFile>) {
        if !self.file.as_ref().is_some_and(|known| Arc::ptr_eq(known, file)) {
            self.text = with_line_feeds(file.text());
            self.dropped = file.text().match_indices("\r\n").map(|(at, _)| at).collect();
            self.file = Some(file.clone());
        }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    fn byte_of(&self, offset: TextSize) -> usize {
        let offset = usize::from(offset);
        self.text.floor_char_boundary(offset - self.dropped.partition_point(|at| *at < offset))
    }

    pub fn bytes_of(&self, range: TextRange) -> Range<usize> {
        self.byte_of(range.start())..self.byte_of(range.end())
    }

    fn offset_of(&self, byte: usize) -> TextSize {
        let before = self.dropped.iter().enumerate().take_while(|(earlier, at)| *at - earlier < byte).count();
        TextSize::new((byte + before) as u32)
    }

    pub fn cursor_at(&self, offset: TextSize) -> CCursor {
        CCursor::end_of_str(&self.text[..self.byte_of(offset)])
    }

    pub fn range_of(&self, cursor: CCursorRange) -> TextRange {
        let [start, end] = cursor.sorted_cursors().map(|end| self.offset_of(byte_at(end, &self.text)));
        TextRange::new(start, end)
    }

    /// The one edit to the file after which the widget would see `typed`.
    pub fn edit_to(&self, typed: &str) -> Option<TextEdit> {
        let file = self.file.as_ref().filter(|_| typed != self.text)?;
        let Difference { start, old_end, new_end } = Difference::between(&self.text, typed);
        let range = TextRange::new(self.offset_of(start), self.offset_of(old_end));
        Some(TextEdit::replace(range, LineEnd::of(file.text()).apply(&typed[start..new_end])))
    }
}

fn byte_at(cursor: CCursor, text: &str) -> usize {
    text.char_indices().nth(cursor.index.into()).map_or(text.len(), |(at, _)| at)
}

/// The one stretch of bytes in which two texts differ.
pub(super) struct Difference {
    start: usize,
    old_end: usize,
    new_end: usize,
}

impl Difference {
    pub fn between(old: &str, new: &str) -> Difference {
        let same = |(a, b): &(char, char)| a == b;
        let length = |(c, _): (char, char)| c.len_utf8();
        let start: usize = old.chars().zip(new.chars()).take_while(same).map(length).sum();
        let end: usize = old[start..].chars().rev().zip(new[start..].chars().rev()).take_while(same).map(length).sum();
        Difference { start, old_end: old.len() - end, new_end: new.len() - end }
    }

    /// Where a byte of the old text is in the new one.
    pub fn carry(&self, byte: usize) -> usize {
        if byte >= self.old_end { byte - self.old_end + self.new_end } else { byte.min(self.start) }
    }

    pub fn move_cursor(&self, cursor: CCursor, old: &str, new: &str) -> CCursor {
        CCursor::end_of_str(&new[..self.carry(byte_at(cursor, old))])
    }
}

#[cfg(test)]
mod tests {
    use potok_syntax::{Files, apply_edits};

    use super::*;

    #[test]
    fn typing_keeps_the_line_ends_of_the_file() {
        for (before, typed, after) in [
            ("я\r\nб\r\n", "я\nб\nв\n", "я\r\nб\r\nв\r\n"),
            ("a\r\nb\nc", "ab\nc", "ab\nc"),
            ("a\r\nb\nc", "ax\nb\nc", "ax\r\nb\nc"),
            ("a\rb", "a\n\nb", "a\r\rb"),
            ("шаг", "маг", "маг"),
        ] {
            let mut shown = Shown::default();
            shown.update(&Files::default().built_in("a", before));
            assert_eq!(apply_edits(before, &[shown.edit_to(typed).unwrap()]).unwrap(), after);
        }
    }
}
