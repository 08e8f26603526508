//! Tooltips as Markdown or plain text. A person's own words never become markup.

use potok_lang::text::Block;
use potok_syntax::LineEnd;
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
        Block::List(items) => items.iter().map(|item| text(&format!("- {item}"))).collect::<Vec<_>>().join("\n"),
    };
    let kind = if as_markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
    MarkupContent { kind, value: blocks.iter().map(paragraph).collect::<Vec<_>>().join("\n\n") }
}

fn longest_run_of_backticks(text: &str) -> usize {
    text.split(|character| character != '`').map(str::len).max().unwrap_or(0)
}

fn escape_outside_code(text: &str) -> String {
    LineEnd::Lf.apply(text).lines().map(escape_line).collect::<Vec<_>>().join("\n")
}

/// A line may begin an item of a list, as `- ` and `1. ` do, and nothing else.
fn escape_line(line: &str) -> String {
    let line = line.trim();
    let (digits, mark) = after_digits(line);
    let is_item = if digits == 0 { mark.starts_with("- ") } else { mark.starts_with(". ") };
    let (marker, rest) = line.split_at(if is_item { digits + 2 } else { 0 });
    let (mut escaped, mut rest) = (marker.to_owned(), rest.trim_start());
    match after_digits(rest) {
        (0, mark) if mark.starts_with(['#', '=', '-', '+', ':']) => escaped.push('\\'),
        (digits @ 1.., mark) if mark.starts_with(['.', ')']) && !mark[1..].starts_with(char::is_alphanumeric) => {
            escaped.extend([&rest[..digits], "\\"]);
            rest = mark;
        }
        _ => {}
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

fn after_digits(text: &str) -> (usize, &str) {
    let rest = text.trim_start_matches(|character: char| character.is_ascii_digit());
    (text.len() - rest.len(), rest)
}

#[cfg(test)]
mod tests {
    use pulldown_cmark::{Event, Options, Parser, Tag};

    use super::*;

    #[test]
    fn a_reader_of_markdown_finds_only_text_code_and_lists() {
        let pieces: Vec<&str> =
            "`,``,```,~~~,<b>,<!--,&lt;,[a](b),![a](b),[a]: b,*,_,\\,#,-,- ,+ ,1. ,2) ,>,=,:-,|,a,я, ,    ,\t,\n,\r"
                .split(',')
                .collect();
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..10_000 {
            let text: String = (0..random.usize(..9)).map(|_| *random.choice(&pieces).unwrap()).collect();
            let blocks = [Block::Text(text.clone()), Block::List(vec![text.clone()]), Block::Code(text.clone())];
            // In Markdown a lone CR ends a line, which this reader does not always know.
            let markdown = LineEnd::Lf.apply(&render(&blocks, "sisal", true).value);
            let (mut shown, mut fences) = (String::new(), 0);
            for event in Parser::new_ext(&markdown, Options::ENABLE_TABLES | Options::ENABLE_STRIKETHROUGH) {
                match event {
                    Event::Text(text) | Event::Code(text) => shown += &text,
                    Event::Start(Tag::CodeBlock(_)) => fences += 1,
                    Event::Start(Tag::Paragraph | Tag::List(_) | Tag::Item) | Event::End(_) => {}
                    Event::SoftBreak | Event::HardBreak => {}
                    other => panic!("{text:?} gives {other:?}"),
                }
            }
            let signs = |text: &str| text.replace(|c: char| c.is_whitespace() || "`-12.)".contains(c), "");
            assert_eq!((signs(&shown), fences), (signs(&text).repeat(3), 1), "{text:?}");
        }
    }

    #[test]
    fn words_stay_words_and_code_stays_code() {
        let blocks = [Block::Code("\"```\"".into()), Block::Text("# `a*b` is a*b, [x](y) <b> my_name ``".into())];
        let expected = "````sisal\n\"```\"\n````\n\n\\# `a*b` is a\\*b, \\[x\\](y) \\<b\\> my_name \\`\\`";
        assert_eq!(render(&blocks, "sisal", true).value, expected);
    }
}
