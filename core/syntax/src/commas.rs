//! Decimal commas. Where a comma also separates values, only the spacing tells `1,5, 2,5` from four integers.

use std::ops::Range;

use text_size::{TextRange, TextSize};

use crate::{Diagnostic, SourceFile, TextEdit};

/// The digits on both sides of the comma at `at`, if together they could be one number.
fn pair(text: &str, at: usize) -> Option<Range<usize>> {
    let bytes = text.as_bytes();
    let start = at - bytes.get(..at)?.iter().rev().take_while(|it| it.is_ascii_digit()).count();
    let end = at + 1 + bytes.get(at + 1..)?.iter().take_while(|it| it.is_ascii_digit()).count();
    let (before, after) = (&bytes[..start], &bytes[end..]);
    let began_before =
        matches!(
            before.strip_suffix(b"-").filter(|it| !it.ends_with(b" ")).unwrap_or(before),
            [.., b'0'..=b'9', b',' | b'e' | b'E']
        ) || before.last().is_some_and(|&it| it.is_ascii_alphabetic() || matches!(it, b'.' | b'_' | b'#'));
    let goes_on = matches!(after, [b'.' | b',', b'0'..=b'9' | b'.' | b'-', ..] | [b'(' | b'#', ..]);
    (bytes[at] == b',' && start < at && at + 1 < end && !began_before && !goes_on).then_some(start..end)
}

/// The number that the comma at `at`, in a list, more likely belongs to. That is so if its digits touch it, and either the
/// next comma on one side has a space after it, or the second part begins with a zero.
pub fn decimal_comma(text: &str, at: usize) -> Option<TextRange> {
    let number = pair(text, at)?;
    let (before, after) = (&text[..number.start], &text[number.end..]);
    let (before, after) = (before.strip_suffix('-').unwrap_or(before), after.trim_start_matches(is_exponent));
    let is_spaced = before.ends_with(", ") || after.starts_with(", ");
    // A long list without spaces is wrapped at some of its commas, so a line end shows it only between two such pairs.
    let next = after.strip_prefix(',').filter(|it| it.starts_with(['\n', '\r'])).map(|it| it.trim_start());
    let next = next.map(|it| it.strip_prefix('-').unwrap_or(it).trim_start_matches(|c: char| c.is_ascii_digit()));
    let is_column = next.is_some_and(|it| pair(text, text.len() - it.len()).is_some());
    let is_padded = text.as_bytes()[at + 1] == b'0' && number.end > at + 2;
    (is_spaced || is_column || is_padded)
        .then(|| TextRange::new(TextSize::new(number.start as u32), TextSize::new(number.end as u32)))
}

fn is_exponent(c: char) -> bool {
    c.is_ascii_digit() || matches!(c, 'e' | 'E' | 'd' | 'D' | '+' | '-')
}

/// The warning for the first of `commas` that looks like a decimal one.
pub fn warning(file: &SourceFile, commas: impl IntoIterator<Item = TextSize>) -> Option<Diagnostic> {
    let range = commas.into_iter().find_map(|at| decimal_comma(file.text(), at.into()))?;
    let (written, real) = (&file.text()[range], file.text()[range].replace(',', "."));
    Some(
        Diagnostic::warning("decimal-comma", file.span(range), format!("`{written}` is read as two values"))
            .hint(format!("write `{real}` for one number, or `{}` for two", written.replace(',', ", ")))
            .fix(format!("Write `{real}`"), vec![TextEdit::replace(range, &real)]),
    )
}

/// Tells of a decimal comma that may be the cause: one that a syntax error points at, or one near a message with one of
/// the codes `counting`.
pub(crate) fn with_note(file: &SourceFile, diagnostic: Diagnostic, counting: &[&str]) -> Diagnostic {
    const NEAR: usize = 100;
    let (text, start) = (file.text(), usize::from(diagnostic.span.range.start()));
    let places = match diagnostic.code {
        _ if diagnostic.span.file != file.id() => return diagnostic,
        "syntax" => start.saturating_sub(1)..start + 1,
        code if counting.contains(&code) => {
            let line = file.line_range(file.line_of(diagnostic.span.range.start()));
            start.saturating_sub(NEAR).max(line.start().into())..(start + NEAR).min(line.end().into())
        }
        _ => return diagnostic,
    };
    let is_subscript = |it: &Range<usize>| text[..it.start].ends_with('[') && text[it.end..].starts_with(']');
    let commas = places.filter(|&at| text.as_bytes().get(at) == Some(&b','));
    match commas.filter_map(|at| pair(text, at)).find(|it| !is_subscript(it)).map(|it| &text[it]) {
        Some(written) => {
            diagnostic.note(format!("if `{written}` is one number, write `{}`", written.replace(',', ".")))
        }
        None => diagnostic,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spacing_tells_a_decimal_comma_from_a_separator() {
        let first = |text: &'static str| {
            text.match_indices(',').find_map(|(at, _)| decimal_comma(text, at)).map_or("", |range| &text[range])
        };
        for (text, found) in [("[1,5, 2]", "1,5"), ("(x, -2,5)", "2,5"), ("1,5e-3, 2", "1,5"), ("[3,05]", "3,05")] {
            assert_eq!(first(text), found, "{text}");
        }
        assert_eq!(first("1,5,\r\n -2,5"), "1,5");
        for text in
            ["[1,5]", "[1,2,3, 4,5,6]", "[[1,2], [3,4]]", "1,2,3,\n4,5", "x1,2, 3", "1.5,2, 3", "0,-1,2, 3", "1,"]
        {
            assert_eq!(first(text), "", "{text}");
        }
    }
}
