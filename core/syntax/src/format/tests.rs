//! The machinery on a toy language: words, `(` lists `)` that fill lines, `{` blocks `}` and `;` comments.

use rowan::{GreenNodeBuilder, SyntaxKind};

use super::*;
use crate::Files;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Toy {}

impl Language for Toy {
    type Kind = char;

    fn kind_from_raw(raw: SyntaxKind) -> char {
        char::from(raw.0 as u8)
    }

    fn kind_to_raw(kind: char) -> SyntaxKind {
        SyntaxKind(kind as u16)
    }
}

fn parse(file: &SourceFile) -> SyntaxNode<Toy> {
    let mut tree = GreenNodeBuilder::new();
    tree.start_node(Toy::kind_to_raw('R'));
    let mut rest = file.text();
    while let Some(first) = rest.chars().next() {
        let (kind, length) = match first {
            ';' => (';', rest.find(['\r', '\n'])),
            '(' | ')' | '{' | '}' => (first, Some(1)),
            _ if first.is_whitespace() => (' ', rest.find(|c: char| !c.is_whitespace())),
            _ => ('w', rest.find(|c: char| !c.is_alphabetic())),
        };
        if let '(' | '{' = first {
            tree.start_node(Toy::kind_to_raw(if first == '(' { 'L' } else { 'B' }));
        }
        let (token, after) = rest.split_at(length.unwrap_or(rest.len()));
        tree.token(Toy::kind_to_raw(kind), token);
        if let ')' | '}' = first {
            tree.finish_node();
        }
        rest = after;
    }
    tree.finish_node();
    SyntaxNode::new_root(tree.finish())
}

struct ToyStyle {
    between_words: Gap,
}

impl Style for ToyStyle {
    type Language = Toy;
    const WIDTH: usize = 20;

    fn role(&self, kind: char) -> Role {
        match kind {
            ' ' => Role::Space,
            ';' => Role::Comment,
            _ => Role::Code,
        }
    }

    fn gap(&self, parent: &SyntaxNode<Toy>, left: &SyntaxElement<Toy>, right: &SyntaxElement<Toy>) -> Gap {
        match (parent.kind(), left.kind(), right.kind()) {
            ('R', ..) => Gap::SPACE.breaks(Break::Blank).indent(0),
            ('B', _, '}') => Gap::SPACE.breaks(Break::Together).indent(0),
            ('B', ..) => Gap::SPACE.breaks(Break::Together),
            (_, '(', _) | (_, _, ')') => Gap::TIGHT,
            _ => self.between_words,
        }
    }
}

fn formatted(text: &str, between_words: Gap) -> Option<String> {
    let file = Files::default().built_in("toy", text);
    apply_edits(text, &format(&ToyStyle { between_words }, &file, &parse(&file), parse).ok()?)
}

#[track_caller]
fn assert_formats(text: &str, expected: &str) {
    for text in [text, expected] {
        assert_eq!(formatted(text, Gap::SPACE.breaks(Break::Fill)).as_deref(), Some(expected));
    }
}

#[test]
fn a_block_is_laid_out_all_one_way() {
    assert_formats("\n {a  (  b\n)}", "{ a (b) }\n");
    assert_formats("{a {b\nc} {d}}", "{\n  a\n  {\n    b\n    c\n  }\n  { d }\n}\n");
    assert_formats(" \n", "");
}

#[test]
fn a_long_line_breaks_at_the_outermost_gap() {
    assert_formats("(один два (три четыре) пять шесть)", "(один два\n  (три четыре) пять\n  шесть)\n");
    assert_formats("{(one two) (three four)}", "{\n  (one two)\n  (three four)\n}\n");
}

#[test]
fn comments_keep_their_lines_and_line_up() {
    assert_formats("{a;x  \nlong   ;y\n\n\n     ;in\n;out\n}", "{\n  a    ;x\n  long ;y\n\n  ;in\n;out\n}\n");
    assert_formats("a ;of a\n;of b\nb ;last", "a ;of a\n\n;of b\nb ;last\n");
}

#[test]
fn new_lines_end_as_the_old_ones_do() {
    assert_formats("{a\r\nb}", "{\r\n  a\r\n  b\r\n}\r\n");
    assert_formats("a\rb", "a\r\rb\r");
}

#[test]
fn a_style_that_would_change_the_tree_is_refused() {
    assert_eq!(formatted("(a b)", Gap::TIGHT), None);
}
