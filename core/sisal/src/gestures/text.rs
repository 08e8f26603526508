//! Text on its way into a draft. It remembers which bytes it was cut from, and which values its names must read.

use potok_syntax::{TextRange, TextSize};

/// The identity of a byte of a draft. Those of the original text are their offsets in it.
pub(super) type Id = u32;

/// A named value, by the first byte of its name. It outlasts moves and renames.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Value {
    pub name: Id,
    pub previous: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cell {
    Kept(u8, Id),
    New(u8),
    /// The first byte of a name that must read this value.
    Read(u8, Id, Value),
    /// The file's line end.
    Break,
    /// The indentation of the line on which the text begins.
    Margin,
    /// One more level of indentation.
    Step,
}

#[derive(Clone, Default)]
pub(super) struct Text(pub Vec<Cell>);

/// `\n` begins a line at the margin, and each tab after it indents by one level.
impl From<&str> for Text {
    fn from(text: &str) -> Text {
        let mut cells = Vec::new();
        for byte in text.bytes() {
            match byte {
                b'\n' => {
                    cells.pop_if(|last| *last == Cell::Margin);
                    cells.extend([Cell::Break, Cell::Margin]);
                }
                b'\t' if matches!(cells.last(), Some(Cell::Margin | Cell::Step)) => cells.push(Cell::Step),
                _ => cells.push(Cell::New(byte)),
            }
        }
        Text(cells)
    }
}

impl From<String> for Text {
    fn from(text: String) -> Text {
        text.as_str().into()
    }
}

impl<T: Into<Text>> std::ops::Add<T> for Text {
    type Output = Text;

    fn add(mut self, other: T) -> Text {
        self.0.extend(other.into().0);
        self
    }
}

impl Text {
    /// A name whose first byte has this identity.
    pub fn word(word: &str, id: Id) -> Text {
        let mut text = Text::from(word);
        if let (Some(first), Some(byte)) = (text.0.first_mut(), word.bytes().next()) {
            *first = Cell::Kept(byte, id);
        }
        text
    }

    pub fn join(parts: impl IntoIterator<Item = Text>, separator: &str) -> Text {
        parts.into_iter().reduce(|all, part| all + separator + part).unwrap_or_default()
    }

    pub fn has_lines(&self) -> bool {
        self.0.contains(&Cell::Margin)
    }

    /// On a new line, one level further in.
    pub fn below(self) -> Text {
        let deeper = self.0.into_iter().flat_map(|cell| [Some(cell), (cell == Cell::Margin).then_some(Cell::Step)]);
        Text::from("\n\t") + Text(deeper.flatten().collect())
    }

    /// After a space, or below if it has several lines.
    pub fn following(self) -> Text {
        if self.has_lines() { self.below() } else { Text::from(" ") + self }
    }

    pub fn in_parentheses(self) -> Text {
        Text::from("(") + self + ")"
    }
}

/// As it would stand at the left edge, for the clipboard.
impl std::fmt::Display for Text {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut bytes = Vec::new();
        for cell in &self.0 {
            match *cell {
                Cell::Kept(byte, _) | Cell::New(byte) | Cell::Read(byte, ..) => bytes.push(byte),
                Cell::Break => bytes.push(b'\n'),
                Cell::Step => bytes.extend(b"  "),
                Cell::Margin => {}
            }
        }
        f.write_str(&String::from_utf8_lossy(&bytes))
    }
}

pub(super) struct Edit {
    pub range: TextRange,
    pub text: Text,
}

pub(super) fn replace(range: TextRange, text: impl Into<Text>) -> Edit {
    Edit { range, text: text.into() }
}

pub(super) fn insert(at: TextSize, text: impl Into<Text>) -> Edit {
    replace(TextRange::empty(at), text)
}

pub(super) fn delete(start: TextSize, end: TextSize) -> Edit {
    replace(TextRange::new(start, end.max(start)), Text::default())
}

/// The white space that the line which holds `offset` begins with.
pub(super) fn margin(text: &[u8], offset: usize) -> &[u8] {
    let start = text[..offset].iter().rposition(|byte| matches!(byte, b'\n' | b'\r')).map_or(0, |at| at + 1);
    let width = text[start..offset].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
    &text[start..start + width]
}
