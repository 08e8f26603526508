//! Puts definitions into the text and takes them out, with the `let` or the `do` that they need.

use potok_syntax::{TextRange, TextSize};

use super::draft::{Draft, Mark};
use super::places::needs_parentheses;
use super::text::{Edit, Text, delete, insert, replace};
use super::{Outcome, stale};
use crate::ast::{self, AstNode, Node};
use crate::diagram::shapes::{exprs, own_tokens};
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, SyntaxToken};

/// Where a definition can go.
pub(super) enum Host {
    Before(SyntaxNode),
    /// After the last definition of a `let`, or of a loop's body or header.
    After(SyntaxNode),
    /// Into a new `let` around an expression or a list.
    Around(SyntaxNode),
    /// Into the body that this loop does not have yet.
    Body(ast::LoopExpr),
}

/// A definition with the comments above it, and the one that ends its line.
#[derive(Clone, Default)]
pub(super) struct Entry {
    pub text: Text,
    pub remark: Text,
}

impl From<Text> for Entry {
    fn from(text: Text) -> Entry {
        Entry { text, remark: Text::default() }
    }
}

pub(super) fn definitions(list: &SyntaxNode) -> Vec<SyntaxNode> {
    list.children().filter(|it| it.kind() == DEFINITION).collect()
}

/// The list that gives the values of a function, a branch or a lambda, inside any `let` that is all of it.
pub(super) fn final_list(region: &SyntaxNode) -> Option<SyntaxNode> {
    let list_of = |node: &SyntaxNode| node.children().find(|it| it.kind() == EXPR_LIST);
    let inner = |list: &SyntaxNode| match &exprs(list).collect::<Vec<_>>()[..] {
        [only] if only.kind() == LET_EXPR => list_of(only),
        _ => None,
    };
    std::iter::successors(list_of(region), inner).last()
}

fn after_last(list: &SyntaxNode) -> Option<Host> {
    definitions(list).pop().map(Host::After)
}

/// The last place in a region that all its names reach.
pub(super) fn end_of(region: &SyntaxNode) -> Outcome<Host> {
    if let Some(whole) = ast::LoopExpr::cast(region.clone()) {
        return Ok(whole.body().and_then(|body| after_last(body.syntax())).unwrap_or(Host::Body(whole)));
    }
    let list = final_list(region).filter(|list| !list.text_range().is_empty()).ok_or_else(stale)?;
    Ok(list.parent().filter(|it| it.kind() == LET_EXPR).and_then(|it| after_last(&it)).unwrap_or(Host::Around(list)))
}

/// The nearest place before `site` for a definition that reads the names at `needs`.
pub(super) fn host_before(site: &SyntaxNode, needs: &[TextSize]) -> Outcome<Host> {
    let is_needed = |node: &SyntaxNode| needs.iter().any(|&at| node.text_range().contains(at));
    let mut outermost = site.clone();
    for node in site.ancestors() {
        let Some(parent) = node.parent() else { break };
        let whole = || parent.ancestors().find_map(ast::LoopExpr::cast).ok_or_else(stale);
        let is_term =
            || own_tokens(&parent).any(|it| it.kind() == OF_KW && it.text_range().end() <= node.text_range().start());
        if ast::Expr::can_cast(node.kind()) && node.kind() != TRIPLET {
            outermost = node.clone();
        }
        return Ok(match (node.kind(), parent.kind()) {
            (DEFINITION, LOOP_INIT) if !is_needed(&parent) => continue,
            (DEFINITION, _) => Host::Before(node),
            (EXPR_LIST, LET_EXPR) => after_last(&parent).ok_or_else(stale)?,
            (EXPR_LIST, FUNCTION | LAMBDA | IF_BRANCH | CASE_ARM | ELSE_BRANCH) => Host::Around(node),
            (RANGE_LIST, LOOP_EXPR) if is_needed(&parent) => Host::Around(outermost),
            (LOOP_TEST, _) if !whole()?.is_test_trailing() => Host::Around(outermost),
            (LOOP_TEST, _) => end_of(&parent)?,
            (_, REDUCTION) if is_term() => end_of(whole()?.syntax())?,
            _ => continue,
        });
    }
    Err(stale())
}

fn is_break(token: &SyntaxToken) -> bool {
    token.kind() == WHITESPACE && token.text().contains(['\n', '\r'])
}

impl Draft<'_> {
    pub fn tokens_from(&self, offset: TextSize) -> impl Iterator<Item = SyntaxToken> + '_ {
        std::iter::successors(self.token_at(offset), |token| self.token_at(token.text_range().end()))
    }

    pub fn token_before(&self, offset: TextSize) -> Option<SyntaxToken> {
        self.token_at(offset.checked_sub(1.into())?)
    }

    /// Where the white space before `offset` begins, unless it ends a comment's line.
    pub fn space_before(&self, offset: TextSize) -> TextSize {
        let start =
            self.token_before(offset).filter(|it| it.kind() == WHITESPACE).map_or(offset, |it| it.text_range().start());
        let is_open =
            |it: SyntaxToken| it.kind().is_trivia() || it.parent_ancestors().take(12).any(|it| it.kind() == PRAGMA);
        if self.token_before(start).is_some_and(is_open) { offset } else { start }
    }

    pub fn space_after(&self, offset: TextSize) -> TextSize {
        self.token_at(offset).filter(|it| it.kind() == WHITESPACE).map_or(offset, |it| it.text_range().end())
    }

    /// Where a definition or a function begins, with its pragmas and the comments on the lines just above it.
    pub fn top_of(&self, node: &SyntaxNode) -> TextSize {
        let mut top = node.text_range().start();
        while let Some(token) =
            self.token_before(top).filter(|it| it.text().matches('\n').count() < 2 || it.kind() != WHITESPACE)
        {
            let token =
                if token.kind() == WHITESPACE { self.token_before(token.text_range().start()) } else { Some(token) };
            let Some(token) = token else { break };
            let pragma =
                token.parent_ancestors().take_while(|it| it.text_range().end() <= top).find(|it| it.kind() == PRAGMA);
            top = match pragma {
                Some(pragma) => pragma.text_range().start(),
                None if token.kind().is_comment()
                    && ast::is_prose(token.text())
                    && self.starts_line(token.text_range().start()) =>
                {
                    token.text_range().start()
                }
                None => break,
            };
        }
        top
    }

    fn semicolon_after(&self, node: &SyntaxNode) -> Option<TextRange> {
        let next = self.tokens_from(node.text_range().end()).find(|it| !it.kind().is_trivia());
        next.filter(|it| it.kind() == SEMICOLON).map(|it| it.text_range())
    }

    /// The comment that ends the line at `offset`, with the space before it.
    pub fn remark_at(&self, offset: TextSize) -> Option<TextRange> {
        let next = self.tokens_from(offset).find(|it| it.kind() != WHITESPACE || is_break(it))?;
        let end = next.text_range().end();
        (next.kind().is_comment() && self.ends_line(end)).then(|| TextRange::new(offset, end))
    }

    pub fn put(&mut self, host: Host, Entry { text, remark }: Entry) {
        let has_lines = text.has_lines() || !remark.0.is_empty();
        let edits = match host {
            Host::Before(next) => {
                let top = self.top_of(&next);
                let gap = if self.starts_line(top) || has_lines { "\n" } else { " " };
                vec![insert(top, text + ";" + remark + gap)]
            }
            Host::After(last) => {
                let (semicolon, start) = (self.semicolon_after(&last), last.text_range().start());
                let end = semicolon.unwrap_or(last.text_range()).end();
                let (before, after) = if semicolon.is_some() { ("", ";") } else { (";", "") };
                let at = self.remark_at(end).map_or(end, TextRange::end);
                let close = if remark.0.is_empty() || self.ends_line(at) { "" } else { "\n" };
                let text = text + after + remark + close;
                let text = match () {
                    () if self.starts_line(start) => self.aligned(Text::from("\n") + text, start),
                    () if has_lines || at != end => text.below(),
                    () => Text::from(" ") + text,
                };
                vec![insert(end, before), insert(at, text)]
            }
            Host::Around(node) => vec![self.wrap_in_let(&node, text + remark, has_lines)],
            Host::Body(whole) => {
                let parts =
                    whole.syntax().children().take_while(|it| it.kind() != RETURNS).filter(|it| it.kind() != PRAGMA);
                let end = parts.last().map_or(whole.range().start(), |it| it.text_range().end());
                let at = self.remark_at(end).map_or(end, TextRange::end);
                let keyword = match () {
                    () if whole.body().is_some() || self.is_classic() => "",
                    () if whole.is_cpps_style() => " repeat",
                    () => " do",
                };
                let body = match self.ends_line(at) {
                    true => vec![insert(at, (text + remark).below())],
                    false if has_lines => {
                        vec![replace(TextRange::new(at, self.space_after(at)), (text + remark).below() + "\n")]
                    }
                    false => vec![insert(at, text.following())],
                };
                [insert(end, keyword)].into_iter().chain(body).collect()
            }
        };
        self.apply(edits);
    }

    /// The text with its lines at the indentation that `offset` has, wherever it begins.
    pub fn aligned(&self, text: Text, offset: TextSize) -> Text {
        let indent = super::text::margin(self.text().as_bytes(), offset.into());
        let cells = text.0.into_iter().flat_map(|cell| match cell {
            super::text::Cell::Margin => indent.iter().copied().map(super::text::Cell::New).collect(),
            other => vec![other],
        });
        Text(cells.collect())
    }

    fn wrap_in_let(&self, node: &SyntaxNode, definition: Text, has_lines: bool) -> Edit {
        let range = node.text_range();
        if self.starts_line(range.start()) {
            let end = self.remark_at(range.end()).map_or(range.end(), TextRange::end);
            let range = TextRange::new(self.top_of(node), end);
            return replace(range, let_block(definition, self.clip(range)));
        }
        let body = self.clip(range);
        if !has_lines && !body.has_lines() {
            return replace(range, Text::from("let ") + definition + " in " + body + " end let");
        }
        let close = if self.ends_line(range.end()) { "" } else { "\n" };
        let end = if close.is_empty() { range.end() } else { self.space_after(range.end()) };
        replace(TextRange::new(self.space_before(range.start()), end), let_block(definition, body).below() + close)
    }

    /// Takes a definition out, with its comments, to be put elsewhere.
    pub fn cut(&mut self, definition: Mark) -> Outcome<Entry> {
        let node = self.find(definition)?;
        let (top, range) = (self.top_of(&node), node.text_range());
        let remark = self.remark_at(self.semicolon_after(&node).unwrap_or(range).end());
        let text = self.clip(TextRange::new(top, range.end()));
        let entry = Entry { text, remark: remark.map(|it| self.clip(it)).unwrap_or_default() };
        let comments = remark.into_iter().chain([TextRange::new(top, range.start())]).filter(|it| !it.is_empty());
        self.apply(comments.map(|it| delete(it.start(), it.end())).collect());
        self.remove(definition)?;
        Ok(entry)
    }

    /// Deletes a definition and its pragmas. Its comments stay.
    pub fn remove(&mut self, definition: Mark) -> Outcome<()> {
        let node = self.find(definition)?;
        let list = node.parent().ok_or_else(stale)?;
        let all = definitions(&list);
        let pragmas = ast::Definition::cast(node.clone()).map(|it| ast::pragmas(&it)).unwrap_or_default();
        let (start, end) = (pragmas.first().map_or(node.text_range(), Node::range).start(), node.text_range().end());
        let semicolon = self.semicolon_after(&node);
        let edits = match all.iter().position(|it| *it == node).ok_or_else(stale)? {
            _ if all.len() == 1 && list.kind() == LET_EXPR => vec![self.unwrap_let(&list)?],
            _ if all.len() == 1 => {
                let before =
                    list.prev_sibling().filter(|it| it.kind() == RANGE_LIST).and_then(|it| self.semicolon_after(&it));
                let first = before.unwrap_or(list.text_range()).start().min(start);
                vec![delete(self.space_before(first), semicolon.map_or(end, TextRange::end))]
            }
            at if at + 1 < all.len() => vec![delete(start, self.space_after(semicolon.map_or(end, TextRange::end)))],
            at => {
                let before = self.semicolon_after(&all[at - 1]).filter(|_| semicolon.is_none());
                let end = semicolon.map_or(end, TextRange::end);
                let space = self
                    .token_before(start)
                    .filter(|it| it.kind() == WHITESPACE)
                    .map_or(start, |it| it.text_range().start());
                let own = match () {
                    () if self.ends_line(end) => delete(space, end),
                    () if self.starts_line(start) => delete(start, self.space_after(end)),
                    () => delete(space, end),
                };
                before.map(|it| delete(it.start(), it.end())).into_iter().chain([own]).collect()
            }
        };
        self.apply(edits);
        Ok(())
    }

    fn unwrap_let(&self, block: &SyntaxNode) -> Outcome<Edit> {
        let list = block.children().find(|it| it.kind() == EXPR_LIST).ok_or_else(stale)?;
        let (range, whole) = (list.text_range(), block.text_range());
        let remark = self.remark_at(range.end()).filter(|_| self.ends_line(whole.end()));
        let pragma =
            exprs(&list).next().and_then(ast::Expr::cast).and_then(|it| ast::pragmas(&it).first().map(Node::range));
        let body = self.clip(TextRange::new(pragma.unwrap_or(range).start(), remark.unwrap_or(range).end()));
        Ok(match exprs(&list).next().filter(|only| needs_parentheses(only, block)) {
            Some(_) => replace(whole, self.clip(range).in_parentheses()),
            None if remark.is_none() && block.parent().is_some_and(|it| it.kind() == EXPR_LIST) => {
                self.overwrite(block, body, None)
            }
            None => replace(whole, body),
        })
    }

    /// Deletes one member of a list, with a separator.
    pub fn without_member(&self, members: &[SyntaxNode], index: usize) -> Edit {
        let range = members[index].text_range();
        match (members.get(index + 1), index.checked_sub(1)) {
            (_, Some(before)) => delete(members[before].text_range().end(), range.end()),
            (Some(next), None) => delete(range.start(), next.text_range().start()),
            (None, None) => delete(range.start(), range.end()),
        }
    }
}

pub(super) fn let_block(definitions: Text, body: Text) -> Text {
    Text::from("let") + definitions.below() + "\nin" + body.below() + "\nend let"
}
