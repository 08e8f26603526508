//! How scalars, strings and bounds are written, so that they read back the same.

use std::fmt::Write;

use potok_ir::Dim;

use crate::dialect::Dialect;

/// The string that stands for an error value in JSON.
pub(super) const JSON_ERROR: &str = "ERROR";

pub(super) fn integer(out: &mut String, value: i64) {
    out.push_str(itoa::Buffer::new().format(value));
}

/// The shortest digits that give the same bits, always with a point or an exponent.
pub(super) fn real(out: &mut String, value: f64) {
    match value {
        _ if value.is_finite() => out.push_str(ryu::Buffer::new().format_finite(value)),
        f64::INFINITY => out.push_str("inf"),
        f64::NEG_INFINITY => out.push_str("-inf"),
        _ => out.push_str("nan"),
    }
}

/// With the fewest digits that give it back in single precision, laid out as any other real.
pub(super) fn single(out: &mut String, value: f32) {
    real(out, ryu::Buffer::new().format(value).parse().unwrap_or(value.into()));
}

/// `[1..2 0..3:`
pub(super) fn array_head(out: &mut String, dims: &[Dim]) {
    for (index, dim) in dims.iter().enumerate() {
        out.push(if index == 0 { '[' } else { ' ' });
        integer(out, dim.lower);
        out.push_str("..");
        integer(out, dim.upper());
    }
    out.push(':');
}

/// `text` between two of `quote`, with the escapes of `dialect`.
pub(super) fn quoted(out: &mut String, quote: char, text: impl IntoIterator<Item = char>, dialect: Dialect) {
    if dialect.is_classic() {
        return super::classic::quoted(out, quote, text);
    }
    out.push(quote);
    let mut text = text.into_iter().peekable();
    while let Some(c) = text.next() {
        if let Some(letter) = escape_letter(c, dialect).or((c == quote).then_some(c)) {
            out.extend(['\\', letter]);
        } else if !c.is_control() {
            out.push(c);
        } else {
            let width = if dialect == Dialect::Cloud { 3 } else { 1 };
            let runs_on = dialect != Dialect::Cloud && matches!(text.peek(), Some('0'..='9' | ';'));
            // Writing to a string cannot fail.
            let _ = write!(out, "\\{:0width$}{}", u32::from(c), if runs_on { ";" } else { "" });
        }
    }
    out.push(quote);
}

fn escape_letter(c: char, dialect: Dialect) -> Option<char> {
    Some(match c {
        '\\' => '\\',
        '\n' => 'n',
        '\r' => 'r',
        '\t' => 't',
        _ if dialect == Dialect::Cloud => return None,
        '\x07' => 'a',
        '\x08' => 'b',
        '\x0B' => 'v',
        '\x0C' => 'f',
        _ => return None,
    })
}
