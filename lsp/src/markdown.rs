//! Tooltips as Markdown or plain text. A person's own words never become markup.

use potok_lang::text::Block;
use tower_lsp::lsp_types::{MarkupContent, MarkupKind};

pub fn render(blocks: &[Block], language: &str, as_markdown: bool) -> MarkupContent {
    let text = |text: &str| if as_markdown { escape_outside_code(text) } else { text.to_owned() };
    let paragraph = |block: &Block| match block {
        Block::Code(code) if as_markdown => {
            let fence = "`".repeat(longest_run_of_backticks(code).max(2) + 1);
            format!("{fence}{language}\n{code}\n{fence}")
        }
        Block::Code(code) => code.clone(),
        Block::Text(words) => text(words),
        Block::List(items) => items.iter().map(|item| format!("- {}", text(item))).collect::<Vec<_>>().join("\n"),
    };
    let kind = if as_markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
    MarkupContent { kind, value: blocks.iter().map(paragraph).collect::<Vec<_>>().join("\n\n") }
}

fn longest_run_of_backticks(text: &str) -> usize {
    text.split(|character| character != '`').map(str::len).max().unwrap_or(0)
}

fn escape_outside_code(text: &str) -> String {
    text.lines().map(escape_line).collect::<Vec<_>>().join("\n")
}

fn escape_line(line: &str) -> String {
    let (mut escaped, mut rest) = (String::new(), line.trim_start());
    if rest.starts_with(['#', '=', '-', '+']) && !rest.starts_with("- ") {
        escaped.push('\\');
    }
    while let Some(character) = rest.chars().next() {
        let code = rest.strip_prefix('`').and_then(|inside| inside.find('`')).map(|length| length + 2);
        let code = code.filter(|&length| length > 2 && !rest[length..].starts_with('`'));
        let (piece, after) = rest.split_at(code.unwrap_or(character.len_utf8()));
        // Inside a word an underscore is no markup, and some editors would show the backslash.
        let in_word = escaped.ends_with(char::is_alphanumeric) && after.starts_with(char::is_alphanumeric);
        if code.is_none() && ("\\`*[]<>&~|".contains(character) || (character == '_' && !in_word)) {
            escaped.push('\\');
        }
        escaped.push_str(piece);
        rest = after;
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_stay_words_and_code_stays_code() {
        let blocks = [Block::Code("\"```\"".into()), Block::Text("# `a*b` is a*b, [x](y) <b> my_name ``".into())];
        let expected = "````sisal\n\"```\"\n````\n\n\\# `a*b` is a\\*b, \\[x\\](y) \\<b\\> my_name \\`\\`";
        assert_eq!(render(&blocks, "sisal", true).value, expected);
    }
}
