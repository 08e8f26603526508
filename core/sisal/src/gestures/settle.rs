//! Moves definitions until every name sees the value that it is meant to read.

use potok_lang::graph::{Refusal, RefusalKind};
use rustc_hash::FxHashSet;

use super::definitions::{Host, host_before};
use super::draft::{Draft, Mark};
use super::places::region_of;
use super::text::{Value, delete, insert};
use super::{Outcome, stale};
use crate::ast::{self, AstNode};
use crate::diagram::scopes::Read;
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;

pub(super) fn cycle() -> Refusal {
    Refusal::new(RefusalKind::Cycle, "the value would depend on itself; in a loop, use a carried value")
}

/// Why a value of `region` cannot be read outside it.
pub(super) fn confined(region: &SyntaxNode) -> Refusal {
    let message = match region.kind() {
        LOOP_EXPR => "a value leaves a loop only through a reduction",
        LAMBDA => "a value leaves a function only as its result",
        _ => "a value leaves a branch only as its result",
    };
    Refusal::new(RefusalKind::Scope, message)
}

fn out_of_sight(message: String) -> Refusal {
    Refusal::new(RefusalKind::Scope, message)
}

impl Draft<'_> {
    /// The first name that reads another value than it should.
    fn astray(&self) -> Option<(Read, Value)> {
        let meant = self.scopes.reads.iter().filter_map(|read| Some((read, self.intent(read)?)));
        let mut wrong = meant.filter(|(read, value)| read.def.as_ref().map(|def| self.value(def)) != Some(*value));
        wrong.next().map(|(read, value)| (read.clone(), value))
    }

    /// Refuses what [`Draft::settle`] would have to mend.
    pub fn check_settled(&self) -> Outcome<()> {
        let Some((read, _)) = self.astray() else { return Ok(()) };
        Err(out_of_sight(format!("another `{}` would hide this one", &self.text()[read.word])))
    }

    pub fn settle(&mut self) -> Outcome<()> {
        // A definition that has to pass the same one twice, the same way, is in a cycle with it.
        let mut passed = FxHashSet::default();
        while let Some((read, value)) = self.astray() {
            let word = &self.text()[read.word];
            let name = self.name_of(value).map_err(|_| out_of_sight(format!("`{word}` is still read")))?;
            let hidden = out_of_sight(format!("another `{word}` hides this one there; rename one of them"));
            if !value.previous {
                self.bring_into_sight(&read, &name, hidden, &mut passed)?;
            } else if passed.insert([self.mark(&read.syntax), self.mark(name.syntax())]) {
                self.respell(&read, &name, hidden)?;
            } else {
                return Err(hidden);
            }
        }
        Ok(())
    }

    /// A previous value is `old x`, but plain `x` in a test before the body.
    fn respell(&mut self, read: &Read, name: &ast::Name, hidden: Refusal) -> Outcome<()> {
        let whole = name.syntax().ancestors().find(|it| it.kind() == LOOP_EXPR).ok_or_else(stale)?;
        let part = read.syntax.ancestors().find(|it| it.parent().as_ref() == Some(&whole));
        if !part.is_some_and(|it| matches!(it.kind(), LOOP_BODY | LOOP_TEST | RETURNS)) {
            return Err(confined(&whole));
        }
        self.edit(match read.syntax.kind() {
            OLD_EXPR => delete(read.syntax.text_range().start(), read.word.start()),
            NAME_EXPR => insert(read.word.start(), "old "),
            _ => return Err(hidden),
        });
        Ok(())
    }

    fn bring_into_sight(
        &mut self,
        read: &Read,
        name: &ast::Name,
        hidden: Refusal,
        passed: &mut FxHashSet<[Mark; 2]>,
    ) -> Outcome<()> {
        let holds_read = |node: &SyntaxNode| node.text_range().contains_range(read.word);
        let too_late = || out_of_sight(format!("`{}` has no value yet at that point of the loop", name.text()));
        let Some(definition) = self.definition_of(self.value_of(name)).map(|it| it.syntax().clone()) else {
            let owner = name.syntax().ancestors().find(|it| matches!(it.kind(), LOOP_EXPR | LAMBDA | FUNCTION));
            return Err(match owner {
                Some(owner) if !holds_read(&owner) => confined(&owner),
                _ if read.def.is_none() => too_late(),
                _ => hidden,
            });
        };
        let (list, region) = (definition.parent().ok_or_else(stale)?, region_of(&definition).ok_or_else(stale)?);
        let reader = read.syntax.ancestors().find(|it| it.parent().as_ref() == Some(&list));
        let scope = if list.kind() == LET_EXPR { list.clone() } else { list.parent().ok_or_else(stale)? };
        let mark = self.mark(&definition);
        match reader.filter(|it| it.kind() == DEFINITION) {
            _ if !std::iter::successors(region_of(&read.syntax), region_of).any(|it| it == region) => {
                Err(if holds_read(&region) && region.kind() == LOOP_EXPR { too_late() } else { confined(&region) })
            }
            Some(reader) if reader == definition => Err(cycle()),
            Some(reader) if reader.text_range().start() < definition.text_range().start() => {
                let reader = self.mark(&reader);
                if !passed.insert([mark, reader]) {
                    return Err(cycle());
                }
                let entry = self.cut(mark)?;
                self.put(Host::Before(self.find(reader)?), entry);
                Ok(())
            }
            _ if holds_read(&scope) && read.word.start() < definition.text_range().start() => Err(too_late()),
            _ if holds_read(&scope) || self.reads_of(self.value_of(name)).iter().any(|it| it.kind() == NAME) => {
                Err(hidden)
            }
            // A definition that a lift leaves as deep as it was has nowhere further to go.
            _ if !passed.insert([mark, Mark { byte: definition.ancestors().count() as u32, kind: ROOT }]) => {
                Err(too_late())
            }
            _ => self.lift(&definition, &scope),
        }
    }

    /// Moves a definition out of the `let` or the loop header at `scope`, to just before that.
    pub fn lift(&mut self, definition: &SyntaxNode, scope: &SyntaxNode) -> Outcome<()> {
        // The `let` goes with its last definition, and then its first value stands in its place.
        let is_last = scope.kind() == LET_EXPR && super::definitions::definitions(scope).len() == 1;
        let first = super::definitions::final_list(scope).and_then(|list| crate::diagram::shapes::exprs(&list).next());
        let site = self.mark(first.as_ref().filter(|_| is_last).unwrap_or(scope));
        let entry = self.cut(self.mark(definition))?;
        self.put(host_before(&self.find(site)?, &[])?, entry);
        Ok(())
    }
}
