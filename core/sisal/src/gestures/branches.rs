//! Adds branches and values to an `if` or a `case`, and takes them away.

use super::definitions::final_list;
use super::draft::{Draft, Mark};
use super::literals::literal_for;
use super::places::Hole;
use super::text::{Text, delete, insert};
use super::{Outcome, other, stale};
use crate::diagram::shapes::{bare, exprs, own_tokens};
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;
use crate::types::Ty;

pub(super) fn branches(choice: &SyntaxNode) -> Vec<SyntaxNode> {
    choice.children().filter(|it| matches!(it.kind(), IF_BRANCH | CASE_ARM | ELSE_BRANCH)).collect()
}

impl Draft<'_> {
    /// `head` is `else`, or all that stands before the values up to `then`. It goes before any `else`.
    pub fn add_branch(&mut self, choice: Mark, head: &str) -> Outcome<()> {
        let node = self.find(choice)?;
        let values: Vec<String> = self.facts()?.types(&node).iter().map(|ty| literal_for(self, ty)).collect();
        let last = branches(&node).into_iter().rfind(|it| it.kind() != ELSE_BRANCH).ok_or_else(stale)?;
        let (start, end) = (last.text_range().start(), last.text_range().end());
        let end = self.remark_at(end).map_or(end, |it| it.end());
        let is_below = last.children().any(|it| it.kind() == EXPR_LIST && self.starts_line(it.text_range().start()));
        let text = format!(
            "{}{head}{}{}",
            if self.ends_line(end) { "\n" } else { " " },
            if is_below { "\n\t" } else { " " },
            values.join(", ")
        );
        self.edit(insert(end, self.aligned(Text::from(text), start)));
        self.check_errors()
    }

    /// What its tests were computed from must have names by now.
    pub fn remove_branch(&mut self, branch: Mark) -> Outcome<()> {
        let node = self.find(branch)?;
        let all = branches(&node.parent().ok_or_else(stale)?);
        let range = node.text_range();
        if node.kind() != ELSE_BRANCH && all.iter().filter(|it| it.kind() != ELSE_BRANCH).count() == 1 {
            return Err(other("the only branch with a test cannot go; delete the whole frame"));
        }
        let edit = match (node.kind(), &all[..]) {
            (IF_BRANCH, [first, next, ..]) if *first == node => {
                let keyword =
                    |it: &SyntaxNode| own_tokens(it).next().map(|token| token.text_range().end()).ok_or_else(stale);
                delete(keyword(first)?, keyword(next)?)
            }
            _ => delete(self.space_before(range.start()), range.end()),
        };
        self.edit(edit);
        Ok(())
    }

    /// Puts a literal after the values of a function, a lambda or a branch.
    pub fn append_value(&mut self, region: Mark, ty: &Ty) -> Outcome<()> {
        let list = final_list(&self.find(region)?).ok_or_else(stale)?;
        self.edit(insert(list.text_range().end(), format!(", {}", literal_for(self, ty))));
        Ok(())
    }

    /// Takes a value out of the list that it ends a function or a branch in. What computed it stays.
    pub fn remove_value(&mut self, hole: &Hole) -> Outcome<()> {
        let mark = *self.clear(hole)?.first().ok_or_else(stale)?;
        let value = self.find(mark)?;
        let list =
            value.ancestors().skip(1).find(|it| matches!(it.kind(), EXPR_LIST | PAREN_EXPR) && exprs(it).count() > 1);
        let members: Vec<SyntaxNode> = list.iter().flat_map(exprs).collect();
        let index = members.iter().position(|it| bare(it) == value);
        let index = index.ok_or_else(|| other("that value has a `let` of its own; remove it in the text"))?;
        self.edit(self.without_member(&members, index));
        Ok(())
    }

    pub fn add_choice_value(&mut self, choice: Mark) -> Outcome<()> {
        self.name_one_more(choice)?;
        let marks: Vec<Mark> = branches(&self.find(choice)?).iter().map(|it| self.mark(it)).collect();
        marks.into_iter().try_for_each(|branch| self.append_value(branch, &Ty::Integer))
    }

    /// `holes` are where the branches give it.
    pub fn remove_choice_value(&mut self, choice: Mark, index: usize, holes: &[Hole], ty: &Ty) -> Outcome<()> {
        let values = self.name_values(choice)?;
        holes.iter().try_for_each(|hole| self.clear(hole).map(drop))?;
        self.drop_name(*values.get(index).ok_or_else(stale)?, &literal_for(self, ty))?;
        holes.iter().try_for_each(|hole| self.remove_value(hole))?;
        values.into_iter().try_for_each(|value| self.absorb(value, false))
    }
}
