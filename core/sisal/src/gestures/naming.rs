//! Gives a value a name when it needs one, and takes a made-up name away when it does not.
//!
//! The text is the only state, so a made-up name is known by its spelling: a word for the expression, and a number.

use potok_lang::graph::{Refusal, RefusalKind};
use potok_syntax::{TextRange, TextSize};

use super::definitions::host_before;
use super::draft::{Draft, Mark};
use super::places::{Source, region_of};
use super::text::{Text, Value, insert, replace};
use super::{Outcome, other, stale};
use crate::ast::{self, AstNode, Node};
use crate::diagram::scopes::bound_names;
use crate::diagram::shapes::{bare, clothed, exprs, is_atom, is_frame, is_literal, is_read, own_tokens};
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;

/// A value keeps its name rather than make a line longer than this.
const LONGEST_LINE: usize = 100;

fn stem(expr: &SyntaxNode) -> String {
    let expr = bare(expr);
    let word = |node: &SyntaxNode| node.children().find_map(ast::NameRef::cast).map(|it| it.text().to_owned());
    let called = match expr.kind() {
        CALL_EXPR => exprs(&expr).next().and_then(|callee| word(&callee)),
        FIELD_EXPR => word(&expr),
        _ => None,
    };
    if let Some(name) = called {
        return if name.ends_with(|c: char| c.is_ascii_digit()) { name + "_" } else { name };
    }
    let stem = match (expr.kind(), own_tokens(&expr).next().map(|it| it.kind())) {
        _ if is_atom(&expr) => "value",
        (BINARY_EXPR, Some(PLUS)) => "sum",
        (BINARY_EXPR, Some(MINUS)) => "difference",
        (BINARY_EXPR, Some(STAR)) => "product",
        (BINARY_EXPR, Some(SLASH)) => "quotient",
        (BINARY_EXPR, Some(PERCENT)) => "remainder",
        (BINARY_EXPR, Some(STAR2)) => "power",
        (BINARY_EXPR, Some(PIPE2)) => "joined",
        (BINARY_EXPR | COMPARE_EXPR | IS_ERROR_EXPR | IS_TAG_EXPR, _) | (PREFIX_EXPR, Some(BANG)) => "test",
        (PREFIX_EXPR, _) => "negated",
        (INDEX_EXPR, _) => "element",
        (ARRAY_UPDATE | RECORD_UPDATE, _) => "changed",
        (ARRAY_EXPR, _) => "array",
        (STREAM_EXPR, _) => "stream",
        (RECORD_EXPR, _) => "record",
        (UNION_EXPR, _) => "union",
        (CAST_EXPR, _) => "converted",
        (IF_EXPR | CASE_EXPR, _) => "choice",
        (LOOP_EXPR, _) => "loop",
        (LAMBDA, _) => "lambda",
        _ => "value",
    };
    stem.to_owned()
}

pub(super) fn is_made_up(name: &str, expr: &SyntaxNode) -> bool {
    name.strip_prefix(&stem(expr)).is_some_and(|number| number.parse::<u32>().is_ok())
}

/// The names of a definition, as they are written and as values.
pub(super) struct Names {
    pub words: Vec<String>,
    pub values: Vec<Value>,
}

impl Names {
    pub fn defined_as(&self, expr: Text) -> Text {
        let names = self.words.iter().zip(&self.values).map(|(word, value)| Text::word(word, value.name));
        Text::join(names, ", ") + " :=" + expr.following()
    }
}

impl Draft<'_> {
    pub fn made_up(&self, expr: &SyntaxNode, count: usize) -> Vec<String> {
        let (stem, is_taken) = (stem(expr), self.taken_words());
        (1..).map(|number| format!("{stem}{number}")).filter(|it| !is_taken(it)).take(count).collect()
    }

    pub fn names(&mut self, words: Vec<String>) -> Names {
        Names { values: words.iter().map(|_| Value { name: self.new_id(), previous: false }).collect(), words }
    }

    /// Where the names that `range` reads are defined.
    pub fn needs(&self, range: TextRange) -> Vec<TextSize> {
        let values = self.scopes.within(range).iter().filter_map(|read| self.intent(read));
        values.filter_map(|value| self.offset_of(value.name)).filter(|&at| !range.contains(at)).collect()
    }

    pub fn count_values(&self, expr: &SyntaxNode) -> Outcome<usize> {
        let may_be_several = matches!(expr.kind(), CALL_EXPR | IF_EXPR | CASE_EXPR | LOOP_EXPR | LET_EXPR | PAREN_EXPR);
        Ok(if may_be_several { self.facts()?.types(expr).len() } else { 1 })
    }

    /// Moves an expression to a definition of its own, just before its place. Names are made up if none are given.
    pub fn hoist(&mut self, mark: Mark, words: &[String]) -> Outcome<Vec<Value>> {
        let expr = self.find(mark)?;
        let words = if words.is_empty() { self.made_up(&expr, self.count_values(&expr)?) } else { words.to_vec() };
        let names = self.names(words);
        let needs: Vec<_> = self.needs(expr.text_range()).into_iter().map(|at| self.id_at(at)).collect();
        let (reads, marks): (Vec<Text>, Vec<Mark>) =
            names.words.iter().zip(&names.values).map(|(word, &value)| self.spell(word, value)).unzip();
        let definition = names.defined_as(self.clip(expr.text_range()));
        self.edit(self.overwrite(&expr, Text::join(reads, ", "), None));
        let needs: Vec<TextSize> = needs.into_iter().filter_map(|id| self.offset_of(id)).collect();
        self.put(host_before(&self.find(marks[0])?, &needs)?, definition.into());
        self.stand_ins.insert(mark, marks);
        Ok(names.values)
    }

    /// The names that an expression is the value of, unless a loop carries one of them.
    pub fn own_names(&self, expr: &SyntaxNode) -> Outcome<Option<Vec<ast::Name>>> {
        let slot = clothed(expr);
        let Some(definition) = slot.ancestors().nth(2).and_then(ast::Definition::cast) else { return Ok(None) };
        let mut names: Vec<ast::Name> = bound_names(&definition).collect();
        let values: Vec<SyntaxNode> = slot.parent().iter().flat_map(exprs).collect();
        if values.len() > 1 {
            let before = values.iter().take_while(|it| **it != slot).map(|it| self.count_values(it));
            let first = before.sum::<Outcome<usize>>()?;
            names = names.into_iter().skip(first).take(self.count_values(&slot)?).collect();
        }
        let is_start = |name: &ast::Name| self.reads_of(self.value_of(name)).iter().any(|read| !is_read(read));
        let is_initial = definition.syntax().parent().is_some_and(|it| it.kind() == LOOP_INIT);
        let is_carried = |name: &ast::Name| self.scopes.is_carried(name) || (is_initial && is_start(name));
        Ok((!names.is_empty() && !names.iter().any(is_carried)).then_some(names))
    }

    /// The values of an expression, which gets names if it has none.
    pub fn name_values(&mut self, mark: Mark) -> Outcome<Vec<Value>> {
        match self.own_names(&self.find(mark)?)? {
            Some(names) => Ok(names.iter().map(|name| self.value_of(name)).collect()),
            None => self.hoist(mark, &[]),
        }
    }

    pub fn name(&mut self, source: Source) -> Outcome<Value> {
        match source {
            Source::Named(value) => Ok(value),
            Source::Unnamed(mark, index) => self.name_values(mark)?.get(index).copied().ok_or_else(stale),
        }
    }

    /// Makes room for one more value of an expression, after those that it has.
    pub fn name_one_more(&mut self, mark: Mark) -> Outcome<()> {
        let last = *self.name_values(mark)?.last().ok_or_else(stale)?;
        let binding = self.name_of(last)?.syntax().parent().ok_or_else(stale)?;
        let word = self.made_up(&self.find(mark)?, 1).remove(0);
        self.edit(insert(binding.text_range().end(), format!(", {word}")));
        Ok(())
    }

    /// Takes one of several names out of its definition. What read it gets a literal.
    pub fn drop_name(&mut self, value: Value, literal: &str) -> Outcome<()> {
        self.write_for(value, literal)?;
        let (binding, definition) =
            (self.name_of(value)?.syntax().parent(), self.definition_of(value).ok_or_else(stale)?);
        let bindings: Vec<SyntaxNode> = definition.bindings().map(|it| it.syntax().clone()).collect();
        let index = bindings.iter().position(|it| Some(it) == binding.as_ref()).ok_or_else(stale)?;
        self.edit(self.without_member(&bindings, index));
        Ok(())
    }

    /// Writes a value in the one place that reads it, if its name is made up and the text reads well that way.
    /// With `keeps_apart` it does not become an operand, since it would then fold or unfold with its reader.
    pub fn absorb(&mut self, value: Value, keeps_apart: bool) -> Outcome<()> {
        let Some(definition) = self.definition_of(value).filter(|_| !value.previous) else { return Ok(()) };
        let values: Vec<SyntaxNode> = definition.values().iter().flat_map(|it| exprs(it.syntax())).collect();
        let [expr] = &values[..] else { return Ok(()) };
        let mut reads = Vec::new();
        for name in bound_names(&definition) {
            match &self.reads_of(self.value_of(&name))[..] {
                [read] if is_read(read) && is_made_up(name.text(), expr) && !self.scopes.is_carried(&name) => {
                    reads.push(clothed(read));
                }
                _ => return Ok(()),
            }
        }
        let Some(list) = reads.first().and_then(SyntaxNode::parent) else { return Ok(()) };
        let member = |read: &SyntaxNode| read.parent().filter(|it| it.kind() == ARG).unwrap_or(read.clone());
        let holder = list.parent().filter(|_| list.kind() == EXPR_LIST).map(|it| it.kind());
        let is_whole =
            holder.is_some_and(|it| !matches!(it, ARRAY_EXPR | STREAM_EXPR | RECORD_EXPR | PLACEMENT | FIELD_DEF));
        let (own, site) = (region_of(definition.syntax()), &reads[0]);
        let is_in_header = site.ancestors().any(|it| matches!(it.kind(), RANGE_LIST | LOOP_INIT) && it.parent() == own);
        let line = self.text()[..site.text_range().start().into()].rsplit(['\n', '\r']).next().map_or(0, str::len);
        let rest = self.text()[site.text_range().end().into()..].split(['\n', '\r']).next().map_or(0, str::len);
        let is_block = is_frame(expr) || self.clip(expr.text_range()).has_lines();
        let fits = if is_block { is_whole } else { line + usize::from(expr.text_range().len()) + rest <= LONGEST_LINE };
        let is_plain = definition.bindings().all(|it| it.ty().is_none())
            && ast::pragmas(&definition).is_empty()
            && !site.ancestors().any(|it| it.kind() == PRAGMA || it == *definition.syntax());
        let in_order = reads.windows(2).all(|it| member(&it[0]).next_sibling() == Some(member(&it[1])))
            && (reads.len() == 1 || matches!(list.kind(), EXPR_LIST | ARG));
        let is_near = region_of(site) == own || is_in_header;
        let merges = keeps_apart && !is_whole && !matches!(list.kind(), IF_BRANCH | LOOP_TEST | FILTER);
        if !(fits && is_plain && in_order && is_near) || merges || is_literal(expr) || is_read(expr) {
            return Ok(());
        }
        let text = self.clip(expr.text_range());
        let edit = match &reads[..] {
            [first, .., last] => replace(first.text_range().cover(last.text_range()), text),
            _ => self.overwrite(site, text, Some(expr)),
        };
        let (mark, moved) = (self.mark(definition.syntax()), self.mark(expr));
        self.apply(vec![edit, replace(expr.text_range(), "0")]);
        self.stand_ins.remove(&moved);
        self.remove(mark)
    }

    /// Writes a value wherever its name is read, and deletes the name.
    pub fn inline_name(&mut self, value: Value) -> Outcome<()> {
        let (name, definition) = (self.name_of(value)?, self.definition_of(value).ok_or_else(stale)?);
        let reads = self.reads_of(value);
        let expr = definition.values().and_then(|it| it.exprs().next()).ok_or_else(stale)?.syntax().clone();
        if definition.bindings().count() > 1 || self.scopes.is_carried(&name) || !reads.iter().all(is_read) {
            return Err(other(format!("`{}` is carried by a loop, or is one of several names", name.text())));
        }
        let Some((last, others)) = reads.split_last() else {
            return Err(other(format!("nothing reads `{}`, so its value has nowhere to go", name.text())));
        };
        let cast = definition.bindings().find_map(|it| it.ty());
        let facts = self.facts()?;
        if cast.is_some() && facts.type_of_name(&name) != facts.types(&expr)[0] {
            return Err(Refusal::new(
                RefusalKind::Type,
                format!("`{}` converts its value to another type", name.text()),
            ));
        }
        let mut edits = vec![self.overwrite(last, self.clip(expr.text_range()), Some(&expr))];
        for read in others {
            let copy = self.copy_reading(expr.text_range());
            edits.push(self.overwrite(read, copy, Some(&expr)));
        }
        edits.push(replace(expr.text_range(), "0"));
        let mark = self.mark(definition.syntax());
        self.apply(edits);
        self.remove(mark)
    }

    /// A copy whose names are held to the values that the original reads.
    fn copy_reading(&mut self, range: TextRange) -> Text {
        use super::text::Cell;
        let free: Vec<_> = self.scopes.free_in(range).map(|(read, _)| self.id_at(read.word.start())).collect();
        let mut text = self.clip(range);
        for cell in &mut text.0 {
            if let Cell::Kept(byte, id) = *cell {
                let value = self.intents.get(&id).copied().filter(|_| free.contains(&id));
                *cell = value.map_or(Cell::New(byte), |value| Cell::Read(byte, self.new_id(), value));
            }
        }
        text
    }

    /// Renames a value wherever it is read; a carried one together with the value that it starts from.
    pub fn rename(&mut self, value: Value, word: &str) -> Outcome<()> {
        self.check_name(word)?;
        let starts = self.scopes.reads.iter().filter(|read| !is_read(&read.syntax));
        let links: Vec<_> =
            starts.filter_map(|read| Some([self.id_at(read.word.start()), self.intent(read)?.name])).collect();
        let mut family = vec![value.name];
        while let Some(link) = links.iter().find(|it| family.contains(&it[0]) != family.contains(&it[1])) {
            family.push(if family.contains(&link[0]) { link[1] } else { link[0] });
        }
        let reads =
            self.scopes.reads.iter().filter(|read| self.intent(read).is_some_and(|it| family.contains(&it.name)));
        let mut ranges: Vec<TextRange> = reads.map(|read| read.word).collect();
        for &name in &family {
            ranges.push(self.name_of(Value { name, previous: false })?.range());
        }
        self.apply(ranges.into_iter().map(|it| replace(it, Text::word(word, self.id_at(it.start())))).collect());
        Ok(())
    }
}
