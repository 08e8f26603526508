//! Whole functions: new ones, renaming, deleting and tidying, and notes.

use potok_syntax::{TextRange, TextSize};

use super::draft::{Draft, Mark};
use super::text::{Cell, Text, delete, insert, replace};
use super::{Outcome, other, stale};
use crate::ast::{self, AstNode, Node};
use crate::diagram::scopes::bound_names;
use crate::diagram::shapes::tokens;
use crate::diagram::{functions, live_calls};
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;

impl Draft<'_> {
    /// Text as comment lines.
    fn comment(&self, text: &str) -> Text {
        let mark = self.dialect().line_comment();
        let lines = text.trim().split(['\n', '\r']).map(|line| format!("{mark} {line}").trim_end().to_owned().into());
        Text::join(lines, "\n")
    }

    pub fn free_function_name(&self) -> String {
        let is_first = functions(self.original).is_empty();
        self.free_name(if is_first { &["main"] } else { &["f", "g", "h"] })
    }

    pub fn check_function_name(&self, name: &str) -> Outcome<()> {
        self.check_name(name)?;
        match functions(self.original).iter().any(|(canvas, _)| self.dialect().same_name(&canvas.name, name)) {
            true => Err(other(format!("there is a function `{name}` already"))),
            false => Ok(()),
        }
    }

    /// Puts items before the function in focus, so that it can call them; or else at the end of the last module.
    pub fn put_items(&mut self, items: Text) {
        if let Ok(function) = self.function() {
            return self.edit(insert(self.top_of(function.syntax()), items + "\n\n"));
        }
        let unit = self.parse().root().units().filter(|unit| !unit.is_interface()).last();
        let at = unit.and_then(|it| it.token(END_KW)).map_or(TextSize::of(self.text()), |it| it.text_range().start());
        let before = self.text()[..at.into()].trim_end_matches([' ', '\t']);
        let breaks = potok_syntax::LineEnd::count(&before[before.trim_end().len()..]);
        let gap = "\n".repeat(if before.trim().is_empty() { 0 } else { 2_usize.saturating_sub(breaks) });
        let after = if at == TextSize::of(self.text()) { "\n" } else { "\n\n" };
        self.edit(insert(at, Text::from(gap) + items + after));
    }

    pub fn new_function(&mut self, name: &str) -> Outcome<()> {
        let name = if name.trim().is_empty() { self.free_function_name() } else { name.trim().to_owned() };
        self.check_function_name(&name)?;
        let byte = self.new_id();
        self.put_items(Text::word(&format!("function {name}(returns integer)\n\t0\nend function"), byte));
        self.focus_on(Mark { byte, kind: FUNCTION });
        Ok(())
    }

    pub fn rename_function(&mut self, name: &str) -> Outcome<()> {
        let function = self.function()?;
        let own =
            function.name().filter(|_| !function.is_operation()).ok_or_else(|| other("an operation has no name"))?;
        if own.text() == name {
            return Ok(());
        }
        self.check_function_name(name)?;
        let samples =
            live_calls(self.analysis(), &function).into_iter().filter_map(|call| Some(call.callee()?.range()));
        let places = self.mentions()?.into_iter().map(|(range, _)| range).chain(samples).chain([own.range()]);
        let places = places.filter(|&range| self.dialect().same_name(&self.text()[range], own.text()));
        self.apply(places.map(|range| replace(range, Text::word(name, self.id_at(range.start())))).collect());
        self.check_errors()
    }

    /// With its comments and its samples. It is refused while anything calls the function.
    pub fn delete_function(&mut self) -> Outcome<()> {
        let function = self.function()?;
        if self.mentions()?.iter().any(|(range, _)| !function.range().contains_range(*range)) {
            return Err(other("the file still calls or declares this function"));
        }
        let calls = live_calls(self.analysis(), &function);
        let comments = self.parse().live_comments.iter().map(|it| it.comment);
        let samples = comments.filter(|it| calls.iter().any(|call| it.contains_range(call.range())));
        let ranges: Vec<TextRange> =
            samples.chain([TextRange::new(self.top_of(function.syntax()), function.range().end())]).collect();
        let end = |range: &TextRange| {
            if self.starts_line(range.start()) { self.space_after(range.end()) } else { range.end() }
        };
        let edits = ranges.iter().map(|range| delete(range.start(), end(range))).collect();
        let next = functions(self.original).into_iter().map(|(_, it)| it).filter(|it| *it != function);
        let next = next.min_by_key(|it| u32::from(it.range().start()).abs_diff(function.range().start().into()));
        let next = next.map(|it| self.mark(it.syntax()));
        self.discarded.extend(ranges);
        self.apply(edits);
        next.into_iter().for_each(|next| self.focus_on(next));
        Ok(())
    }

    /// The first definition whose names nothing reads.
    pub fn unused_definition(&self) -> Option<ast::Definition> {
        let read: rustc_hash::FxHashSet<_> =
            self.scopes.reads.iter().filter_map(|it| Some(&it.def.as_ref()?.name)).collect();
        let mut definitions = self.function().ok()?.syntax().descendants().filter_map(ast::Definition::cast);
        definitions.find(|it| bound_names(it).all(|name| !read.contains(&name)) && ast::pragmas(it).is_empty())
    }

    pub fn remove_unused(&mut self) -> Outcome<()> {
        while let Some(definition) = self.unused_definition() {
            self.remove(self.mark(definition.syntax()))?;
            self.check_syntax()?;
        }
        self.check_errors()
    }

    /// Writes values with made-up names where they are read, and lays the function out in the standard way.
    pub fn tidy(&mut self) -> Outcome<()> {
        let names = self
            .function()?
            .syntax()
            .descendants()
            .filter_map(ast::Definition::cast)
            .filter_map(|it| bound_names(&it).next());
        let values: Vec<_> = names.map(|name| self.value_of(&name)).collect();
        values.into_iter().try_for_each(|value| self.absorb(value, false))?;
        self.settle()?;
        let edits = crate::format::format(self.analysis().source(), Some(self.original.sisal_dialect()));
        let edits = edits.map_err(|_| other("mend the syntax errors first"))?;
        let (range, mut own) = (self.function()?.range(), Vec::new());
        for edit in edits.into_iter().filter(|edit| range.contains_range(edit.range)) {
            let is_space = |text: &str| text.trim().is_empty();
            if is_space(&edit.text) && is_space(&self.text()[edit.range]) {
                own.push(replace(edit.range, Text(edit.text.bytes().map(Cell::New).collect())));
            }
        }
        self.apply(own);
        Ok(())
    }

    /// Puts a comment above the line on which `node` begins.
    pub fn add_note(&mut self, node: &SyntaxNode, text: &str) -> Outcome<()> {
        let start = node.text_range().start();
        let before = std::iter::successors(self.token_at(start), |it| self.token_before(it.text_range().start()));
        let mut starts = before.filter(|it| it.kind() != WHITESPACE).map(|it| it.text_range().start());
        let at = starts.find(|&at| self.starts_line(at)).ok_or_else(stale)?;
        self.edit(insert(at, self.comment(text) + "\n"));
        Ok(())
    }

    /// `range` holds the comments of one note, in the original text.
    pub fn set_note(&mut self, range: TextRange, text: &str) -> Outcome<()> {
        if text.trim().is_empty() {
            return self.delete_note(range);
        }
        let is_block = tokens(self.root()).any(|it| it.kind() == BLOCK_COMMENT && it.text_range() == range);
        let mut new = match is_block && !(self.ends_line(range.end()) && text.contains('\n')) {
            true => format!("/* {} */", text.trim().replace("*/", "* /").replace('\r', "")).into(),
            false => self.comment(&text.replace("\r\n", "\n")),
        };
        new.0[0] = Cell::Kept(self.dialect().either(b'/', b'%'), self.id_at(range.start()));
        self.discarded.push(range);
        self.edit(replace(range, new));
        Ok(())
    }
}
