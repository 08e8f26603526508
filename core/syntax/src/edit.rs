//! Changes to a text.

use text_size::{TextRange, TextSize};

/// Replaces a range. The edits of one change all refer to the text before it, and do not overlap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TextEdit {
    pub range: TextRange,
    pub text: String,
}

impl TextEdit {
    pub fn replace(range: TextRange, text: impl Into<String>) -> TextEdit {
        TextEdit { range, text: text.into() }
    }

    pub fn insert(at: TextSize, text: impl Into<String>) -> TextEdit {
        TextEdit::replace(TextRange::empty(at), text)
    }

    pub fn delete(range: TextRange) -> TextEdit {
        TextEdit::replace(range, "")
    }
}

/// The text after a change, or `None` if its edits overlap or do not fit the text.
/// Insertions at one place keep the order in which they are given.
pub fn apply_edits(text: &str, edits: &[TextEdit]) -> Option<String> {
    let mut sorted: Vec<&TextEdit> = edits.iter().collect();
    sorted.sort_by_key(|edit| (edit.range.start(), edit.range.end()));
    let mut result = String::with_capacity(text.len());
    let mut done = 0;
    for edit in sorted {
        result.push_str(text.get(done..edit.range.start().into())?);
        result.push_str(&edit.text);
        done = edit.range.end().into();
    }
    result.push_str(text.get(done..)?);
    Some(result)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn range(start: u32, end: u32) -> TextRange {
        TextRange::new(start.into(), end.into())
    }

    #[test]
    fn edits_apply_in_any_order() {
        let edits =
            [TextEdit::replace(range(2, 3), "X"), TextEdit::insert(2.into(), "-"), TextEdit::delete(range(0, 1))];
        assert_eq!(apply_edits("abcd", &edits).as_deref(), Some("b-Xd"));
    }

    #[test]
    fn overlapping_edits_are_refused() {
        assert_eq!(apply_edits("abcd", &[TextEdit::delete(range(0, 2)), TextEdit::delete(range(1, 3))]), None);
    }
}
