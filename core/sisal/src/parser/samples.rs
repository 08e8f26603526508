//! Texts for the tests of the parser and the formatter, and seeded ways to disturb them.

use std::sync::Arc;

use fastrand::Rng;
use potok_syntax::{Files, SourceFile};

use super::{Parse, parse};
use crate::lexer::{self, Mode};
use crate::syntax::SyntaxKind;

pub const SISAL_32: &str = include_str!("samples/sisal32.sis");
pub const CLOUD: &str = include_str!("samples/cloud.sis");

pub fn file(text: &str) -> Arc<SourceFile> {
    Files::default().built_in("sample.sis", text)
}

pub fn parsed(text: &str) -> Parse {
    parse(&file(text), None)
}

pub fn tokens(text: &str) -> Vec<(SyntaxKind, &str)> {
    let file = file(text);
    lexer::lex(&file, file.range(), Mode::File).tokens.iter().map(|token| (token.kind, &text[token.range])).collect()
}

fn scrap(random: &mut Rng) -> &'static str {
    const ODD: &[&str] = &[
        "\n",
        "\r",
        "\r\n",
        " ",
        "\t",
        "\0",
        "\u{a0}",
        "\u{feff}",
        "\"",
        "'",
        "@\"",
        "\\",
        "“",
        "’",
        "—",
        "я",
        "😀",
        "/*",
        "*/",
        "//",
        "/?",
        "//$",
        "/*$ assert =",
        "//>",
        "\n#",
        "\n#if ",
        "\n#else",
        "\n#endif",
        "\n# ",
        "\n#line ",
        "x",
        "_",
        "1",
        "1.",
        "1e",
        "16#",
        "99999999999999999999",
        "endif",
        "and",
        "not",
    ];
    let sign = SyntaxKind::ALL[random.usize(..SyntaxKind::ALL.len())].text();
    sign.unwrap_or_else(|| ODD[random.usize(..ODD.len())])
}

/// `text` after a few slips of the hand.
pub fn damaged(text: &str, random: &mut Rng) -> String {
    let mut text = text.to_owned();
    for _ in 0..random.usize(1..6) {
        let start = text.floor_char_boundary(random.usize(..=text.len()));
        let end = text.floor_char_boundary(start + random.usize(..40));
        match random.u8(..8) {
            0 => text.truncate(start),
            1 | 2 => text.replace_range(start..end, ""),
            3 => text.replace_range(start..end, &text[start..end].repeat(2)),
            _ => text.insert_str(start, scrap(random)),
        }
    }
    text
}

/// Keywords, signs and scraps in no order.
pub fn soup(random: &mut Rng) -> String {
    let mut text = String::from(["", "function f(returns integer) ", "module m\n"][random.usize(..3)]);
    for _ in 0..random.usize(..60) {
        text += scrap(random);
        text += if random.u8(..4) == 0 { "" } else { " " };
    }
    text
}
