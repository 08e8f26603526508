//! Puts new items into a part and takes old ones out, in the layout of the text around them.

use potok_syntax::{TextEdit, TextRange, TextSize};

use crate::analysis::Analysis;
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, SyntaxToken, Tree};

pub struct Writer<'a> {
    analysis: &'a Analysis,
    pub part: SyntaxNode,
}

impl<'a> Writer<'a> {
    pub fn new(analysis: &'a Analysis, part: SyntaxNode) -> Writer<'a> {
        Writer { analysis, part }
    }

    fn text(&self) -> &'a str {
        self.analysis.source().text()
    }

    fn line(&self, offset: TextSize) -> TextRange {
        self.analysis.source().line_at(offset)
    }

    pub fn line_end(&self) -> &'static str {
        self.analysis.source().line_end()
    }

    /// A line end, and the indentation of the line on which `node` begins.
    pub fn new_line(&self, node: &SyntaxNode) -> String {
        format!("{}{}", self.line_end(), self.analysis.source().indent_at(node.text_range().start()))
    }

    /// A name that no file of the program uses.
    pub fn fresh(&self, stem: &str) -> String {
        let leaves = self.analysis.sources.parsed.iter().flat_map(|(_, parse)| parse.root().leaves());
        let used: Vec<SyntaxToken> = leaves.filter(|it| it.kind() == IDENT).collect();
        let names = std::iter::once(stem.to_owned()).chain((2..).map(|number| format!("{stem}{number}")));
        names.into_iter().find(|name| used.iter().all(|it| it.text() != name)).unwrap_or_default()
    }

    pub fn before(&self, node: &SyntaxNode, item: &str) -> TextEdit {
        TextEdit::insert(node.text_range().start(), format!("{item}{}", self.new_line(node)))
    }

    /// On lines of its own after the last of a container's children that passes `test`, or else at its start.
    fn after_last(&self, container: &SyntaxNode, test: impl Fn(&SyntaxNode) -> bool, item: &str) -> TextEdit {
        let last = container.children().filter(|it| test(it)).last();
        let opener = container.tokens().find(|it| matches!(it.kind(), BEGIN_KW | COLON | BOUNDARY_KW | HASH | AT));
        let token = last
            .as_ref()
            .and_then(SyntaxNode::last_token)
            .or(opener)
            .or_else(|| container.child(HEADING)?.last_token());
        let beside = last.filter(|it| self.line(it.text_range().start()) != self.line(container.text_range().start()));
        let new_line = beside.map_or_else(|| self.new_line(container) + "  ", |it| self.new_line(&it));
        // A comment at the end of the line stays with what it is about.
        let rest = std::iter::successors(token.as_ref().and_then(SyntaxToken::next_token), SyntaxToken::next_token);
        let comment = rest
            .take_while(|it| it.kind().is_trivia() && !it.text().contains(['\n', '\r']))
            .filter(|it| it.kind().is_comment())
            .last();
        let at = comment.or(token).map_or(container.text_range().end(), |it| it.text_range().end());
        let ends_line = self.text()[TextRange::new(at, self.line(at).end().max(at))].trim().is_empty();
        let lines: String = item.lines().map(|line| format!("{new_line}{line}")).collect();
        TextEdit::insert(at, if ends_line { lines } else { lines + &self.new_line(container) })
    }

    pub fn declare(&self, item: &str) -> TextEdit {
        self.after_last(&self.part, |it| it.kind().is_declaration(), item)
    }

    pub fn append(&self, container: &SyntaxNode, item: &str) -> TextEdit {
        self.after_last(container, |it| (it.kind().is_item() && it.kind() != EXIT) || it.kind() == INITIAL, item)
    }

    /// Replaces a range, and keeps the comments in it.
    pub fn replace(&self, range: TextRange, text: &str) -> TextEdit {
        let inside = self.analysis.root().leaves().filter(|it| range.contains_range(it.text_range()));
        let kept = inside.filter(|it| it.kind().is_trivia() && it.kind() != WHITESPACE).map(|it| match it.kind() {
            BLOCK_COMMENT => format!("{it} "),
            LINE_COMMENT => format!("{it}{}", self.line_end()),
            _ => format!("{0}{it}{0}", self.line_end()),
        });
        TextEdit::replace(range, kept.collect::<String>() + text)
    }

    /// Deletes a range, with its line if nothing else is on it.
    pub fn remove(&self, range: TextRange) -> TextEdit {
        let (file, edit) = (self.analysis.source(), self.replace(range, ""));
        let lines = self.line(range.start()).cover(self.line(range.end()));
        let is_alone = self.text()[lines].trim() == self.text()[range].trim() && edit.text.is_empty();
        let next = file.line_starts().get(file.line_of(range.end()) + 1).copied().unwrap_or(lines.end());
        if is_alone { TextEdit::delete(TextRange::new(lines.start(), next)) } else { edit }
    }
}
