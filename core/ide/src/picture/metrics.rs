//! Sizes. Diagrams are set in a monospaced font, so text is measured without one.

use std::borrow::Cow;
use std::ops::Range;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// The width of a character of Hack, DejaVu Sans Mono or Menlo, as a share of the font's size.
const ADVANCE: f32 = 0.603;

pub(crate) const TITLE_SIZE: f32 = 13.0;
pub const TEXT_SIZE: f32 = 12.0;
pub const SMALL_SIZE: f32 = 11.0;

pub(crate) const HEADER: f32 = 24.0;
/// What each further line of a title adds to the header.
pub(crate) const TITLE_LINE: f32 = 16.0;
pub(crate) const ROW: f32 = 22.0;
pub(crate) const FIELD: f32 = 18.0;
/// The line above a node that holds its value's name.
pub const CAPTION: f32 = 16.0;
pub(crate) const NOTE_LINE: f32 = 15.0;
pub const PADDING: f32 = 9.0;
pub(crate) const PORT_RADIUS: f32 = 4.5;
/// Kept free in a loop's header, for picking an iteration.
pub const SLIDER: f32 = 150.0;

/// The most that a title, a name or a literal may take.
pub(crate) const LONGEST_TEXT: f32 = 290.0;

pub fn text_width(text: &str, size: f32) -> f32 {
    (text.width() as f32 * size * ADVANCE).ceil()
}

fn columns(width: f32, size: f32) -> usize {
    (width / (size * ADVANCE) + 0.01) as usize
}

/// The text on one line, cut short with `…` where it is wider than `width`.
pub(crate) fn clip(text: &str, size: f32, width: f32) -> Cow<'_, str> {
    let room = columns(width, size);
    if text.contains(char::is_control) {
        let words: Vec<&str> = text.split(char::is_control).map(str::trim).filter(|it| !it.is_empty()).collect();
        return Cow::Owned(clip(&words.join(" "), size, width).into_owned());
    }
    if text.width() <= room {
        return Cow::Borrowed(text);
    }
    Cow::Owned(format!("{}…", &text[..prefix(text, room.saturating_sub(1))]))
}

/// As [`clip`], but words go from the middle if that is enough: `array … of real`.
pub(crate) fn abridge(text: &str, size: f32, width: f32) -> Cow<'_, str> {
    let room = columns(width, size);
    let shortened = |(first, rest): (&str, &str)| {
        let mut tails = rest.match_indices(' ').map(|(at, _)| format!("{first} …{}", &rest[at..]));
        tails.find(|it| it.width() <= room)
    };
    let short = text.split_once(' ').filter(|_| text.width() > room).and_then(shortened);
    short.map_or_else(|| clip(text, size, width), Cow::Owned)
}

/// Cuts a long title into lines, between words and outside as many brackets as it can. The last may still be too long.
pub(crate) fn title_lines(title: &str) -> Vec<Range<usize>> {
    const ROOM: usize = 26;
    const MOST_LINES: usize = 5;
    let (mut lines, mut start, mut depth) = (Vec::new(), 0, 0);
    let mut spaces = Vec::new();
    for (at, character) in title.char_indices() {
        depth += i32::from(matches!(character, '(' | '[' | '{')) - i32::from(matches!(character, ')' | ']' | '}'));
        // A line begins best with the operator that binds least.
        let binding = match title[at + character.len_utf8()..].chars().next() {
            _ if title[..at].ends_with(';') => -3,
            _ if title[..at].ends_with(',') => 1,
            Some('|' | '&') => 0,
            Some('<' | '>' | '=' | '!' | ':') => 1,
            Some('+' | '-') => 2,
            Some('*' | '/' | '%') => 3,
            _ => 9,
        };
        spaces.extend((character == ' ').then_some((at, 4 * depth + binding)));
    }
    while title[start..].width() > ROOM + 2 && lines.len() + 1 < MOST_LINES {
        let [least, most] = [ROOM / 3, ROOM + 2].map(|room| start + prefix(&title[start..], room));
        let near = spaces.iter().filter(|(at, _)| (least..=most).contains(at));
        let best = near.min_by_key(|(at, cost)| (*cost, std::cmp::Reverse(*at)));
        let Some(&(at, _)) = best.or_else(|| spaces.iter().find(|(at, _)| *at > most)) else { break };
        lines.push(start..at);
        start = at + 1;
    }
    lines.push(start..title.len());
    lines
}

/// How many bytes of `text` fit into `room` columns.
fn prefix(text: &str, room: usize) -> usize {
    let mut used = 0;
    let mut characters = text.char_indices();
    let first_beyond = characters.find(|(_, character)| {
        used += character.width().unwrap_or(1);
        used > room
    });
    first_beyond.map_or(text.len(), |(at, _)| at)
}

/// Fills lines of at most `width`. A blank line, or one that is indented or is an item of a list, begins anew.
pub(crate) fn wrap(text: &str, size: f32, width: f32) -> Vec<String> {
    let room = columns(width, size).max(2);
    let mut lines = vec![String::new()];
    for written in text.lines() {
        let apart = written.trim().is_empty() || written.starts_with([' ', '\t', '-', '*']);
        if apart && lines.last().is_some_and(|line| !line.is_empty()) {
            lines.push(String::new());
        }
        for mut word in written.split_whitespace() {
            while let Some(line) = lines.last_mut().filter(|_| !word.is_empty()) {
                if line.is_empty() {
                    let (head, rest) = word.split_at(prefix(word, room));
                    line.push_str(head);
                    word = rest;
                } else if line.width() + 1 + word.width() <= room {
                    line.extend([" ", std::mem::take(&mut word)]);
                } else {
                    lines.push(String::new());
                }
            }
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_cut_and_wrapped_by_columns() {
        let eight = text_width("12345678", TEXT_SIZE);
        assert_eq!(clip("значение", TEXT_SIZE, eight), "значение");
        assert_eq!(clip("a +\r\n   b + c + d", TEXT_SIZE, eight), "a + b +…");
        assert_eq!(abridge("a b c d e f", TEXT_SIZE, eight), "a … e f");
        let title = "(T[i - 1, j] + T[i + 1, j] + T[i, j - 1]) / 3.0";
        let lines: Vec<&str> = title_lines(title).into_iter().map(|line| &title[line]).collect();
        assert_eq!(lines, ["(T[i - 1, j] + T[i + 1, j]", "+ T[i, j - 1]) / 3.0"]);
        assert_eq!(wrap("one\ntwo three abcdefghij", TEXT_SIZE, eight), ["one two", "three", "abcdefgh", "ij"]);
    }
}
