//! Gestures on nodes and notes.

use potok_lang::graph::{NodeKey, Refusal, RefusalKind, View};
use potok_syntax::{TextEdit, TextRange, apply_edits};
use rustc_hash::FxHashMap;

use super::rewrite::Text;
use super::statements::{Phrase, stem};
use super::wires::placeholder;
use super::{Editing, other, parsed, typed};
use crate::analysis::PifagorAnalysis;
use crate::diagram::{Drawing, Part, draw, is_node, ungrouped};
use crate::hir::{ExprId, ExprKind, Module, ScopeId};
use crate::names::Global;

/// The values among the nodes, without the arguments of functions; what another holds comes before it.
fn values(module: &Module, drawing: &Drawing, nodes: &[NodeKey]) -> Vec<ExprId> {
    let parts = nodes
        .iter()
        .filter_map(|it| if let Some(&Part::Value(id)) = drawing.legend.parts.get(it) { Some(id) } else { None });
    let mut values: Vec<ExprId> = parts.filter(|&it| !matches!(module[it].kind, ExprKind::Argument)).collect();
    values.sort_unstable();
    values.dedup();
    values
}

fn outermost(module: &Module, values: &[ExprId]) -> Vec<ExprId> {
    values.iter().copied().filter(|&id| !values.iter().any(|&it| it != id && module.holds(it, id))).collect()
}

pub fn copy(analysis: &PifagorAnalysis, view: &View, nodes: &[NodeKey]) -> String {
    let (module, Some(drawing)) = (analysis.module(), draw(analysis, view)) else { return String::new() };
    let statement = |id: ExprId| {
        let range = module.step(id).filter(|_| module.older_result(id).is_some()).map(|it| module[it.argument].range);
        let text =
            range.map_or_else(|| module.text(module[id].range).to_owned(), |it| format!("{}:.", module.text(it)));
        module.name_of(id).map_or(text.clone(), |it| format!("{} << {text}", it.name))
    };
    outermost(module, &values(module, &drawing, nodes)).into_iter().map(statement).collect::<Vec<_>>().join(";\n")
}

impl Editing<'_> {
    pub fn delete(&mut self, nodes: &[NodeKey]) -> Result<(), Refusal> {
        let module = self.rewrite.module;
        let mut doomed = values(module, &self.drawing, nodes);
        let is_folded = |&it: &ExprId| is_node(module, it) && !self.drawing.legend.keys.contains_key(&it);
        let folded: Vec<ExprId> =
            doomed.iter().filter_map(|&it| Some(module.step(it)?.argument)).filter(is_folded).collect();
        doomed.extend(folded);
        doomed.sort_unstable();
        let notes = nodes.iter().filter_map(|it| {
            if let Some(&Part::Note(range)) = self.drawing.legend.parts.get(it) { Some(range) } else { None }
        });
        let notes: Vec<TextRange> = notes.collect();
        if doomed.is_empty() && notes.is_empty() {
            return Err(other("a function keeps its argument and its result"));
        }
        notes.into_iter().for_each(|it| self.delete_note(it));
        let readers = doomed.iter().flat_map(|&it| &module[it].bindings).flat_map(|&it| module.uses(it));
        readers.for_each(|it| self.rewrite.put(it, placeholder(module, it)));
        let is_in_doomed_frame =
            |id: ExprId| doomed.iter().any(|&it| module.holds(it, id) && module[it].scope != module[id].scope);
        for &id in doomed.iter().filter(|&&it| !is_in_doomed_frame(it)) {
            let operands = module.children(id).into_iter().filter(|&it| module[it].scope == module[id].scope);
            operands.filter(|&it| !doomed.contains(&ungrouped(module, it))).for_each(|it| self.rewrite.release(it));
            if module.is_statement(id) && module.result_binding(id).is_none() {
                self.rewrite.remove_statement(id);
            } else {
                self.rewrite.put_unnamed(id, placeholder(module, id));
            }
        }
        Ok(())
    }

    fn delete_note(&mut self, range: TextRange) {
        let (module, file) = (self.rewrite.module, &self.rewrite.module.file);
        let rest = TextRange::new(range.end(), file.line_at(range.end()).end());
        let before = module.text(TextRange::up_to(range.start()));
        // A comment on a line of its own takes the line with it, unless that line ends another comment.
        let follows_comment = module
            .tokens_in(TextRange::empty(potok_syntax::TextSize::of(before.trim_end())))
            .iter()
            .any(|it| it.kind.is_comment());
        let kept = match module.text(rest).trim().is_empty() {
            true if !follows_comment => before.trim_end(),
            true => before.trim_end_matches([' ', '\t']),
            false => before,
        };
        self.rewrite.dropped.push(range);
        self.rewrite.replace(TextRange::new(potok_syntax::TextSize::of(kept), range.end()), "");
    }

    pub fn set_text(&mut self, node: &NodeKey, text: &str) -> Result<(), Refusal> {
        let module = self.rewrite.module;
        if let Some(&Part::Note(range)) = self.drawing.legend.parts.get(node) {
            let separator = format!("{}{}", self.rewrite.line_end(), self.rewrite.indent(range.start()));
            let lines = text.trim().split(['\n', '\r']).map(str::trim).filter(|it| !it.is_empty());
            let comment = match module.text(range).starts_with("//") {
                true => lines.map(|it| format!("// {it}")).collect::<Vec<_>>().join(&separator),
                false => format!("/* {} */", lines.collect::<Vec<_>>().join(&separator).replace("*/", "* /")),
            };
            self.rewrite.dropped.push(range);
            self.rewrite.replace(range, comment);
            return Ok(());
        }
        let id = self.value(node)?;
        if self.drawing.diagram.node(node).is_none_or(|it| it.text.is_none()) {
            return Err(other("this node has no text of its own"));
        }
        self.rewrite.put(module.step(id).map_or(id, |it| it.function), typed(module, text)?);
        Ok(())
    }

    pub fn rename(&mut self, id: ExprId, name: &str) -> Result<(), Refusal> {
        let module = self.rewrite.module;
        crate::text::check_name(name).map_err(|why| Refusal::new(RefusalKind::Syntax, why))?;
        let Some(binding) = module[id].bindings.iter().copied().find(|&it| !module[it].is_result()) else {
            self.rewrite.name(id, Some(name));
            return self.refuse_hiding(module[id].scope, &[id], name);
        };
        let uses = module.uses(binding);
        uses.iter()
            .map(|&it| module[it].range)
            .chain([module[binding].range])
            .for_each(|it| self.rewrite.replace(it, name));
        if *module[binding].name == *name { Ok(()) } else { self.refuse_hiding(module[id].scope, &uses, name) }
    }

    /// Refuses a name for `home` that would hide another that is read there, or be hidden from its own readers.
    fn refuse_hiding(&self, home: ScopeId, readers: &[ExprId], name: &str) -> Result<(), Refusal> {
        let module = self.rewrite.module;
        let is_hidden = |&id: &ExprId| {
            module
                .scopes_from(module[id].scope)
                .take_while(|&it| it != home)
                .any(|it| module[it].names.contains_key(name))
        };
        let hides = |id: ExprId| match &module[id].kind {
            ExprKind::Name(read, binding) if **read == *name => {
                let mut between = module
                    .scopes_from(module[id].scope)
                    .take_while(|&it| binding.is_none_or(|binding| module[binding].scope != it));
                between.any(|it| it == home)
            }
            _ => false,
        };
        if readers.iter().any(is_hidden) || module.within(self.drawing.function).any(hides) {
            return Err(Refusal::new(RefusalKind::Scope, format!("`{name}` is the name of another value here")));
        }
        Ok(())
    }

    pub fn move_into(&mut self, nodes: &[NodeKey], scope: ScopeId) -> Result<(), Refusal> {
        let module = self.rewrite.module;
        for id in
            outermost(module, &values(module, &self.drawing, nodes)).into_iter().filter(|&it| module[it].scope != scope)
        {
            if module.owner(scope).is_some_and(|frame| module.holds(id, frame)) {
                return Err(Refusal::new(RefusalKind::Cycle, "a node cannot go into a frame that feeds it"));
            }
            let (text, name) = self.rewrite.binding(id, None);
            if module.is_statement(id) && module.result_binding(id).is_none() {
                self.rewrite.remove_statement(id);
            } else {
                self.rewrite.put_unnamed(id, Phrase::term(name));
            }
            let reader = module[id]
                .bindings
                .iter()
                .flat_map(|&it| module.uses(it))
                .chain([id])
                .min_by_key(|&it| module[it].range.start());
            self.rewrite.statement(
                scope,
                reader.filter(|&it| module.scopes_from(module[it].scope).any(|it| it == scope)),
                text,
            );
        }
        Ok(())
    }

    pub fn duplicate(&mut self, view: &View, nodes: &[NodeKey]) -> Result<(), Refusal> {
        let module = self.rewrite.module;
        let first = outermost(module, &values(module, &self.drawing, nodes)).first().copied();
        let scope = module[first.ok_or_else(|| other("there is nothing to duplicate"))?].scope;
        self.paste(&copy(self.rewrite.analysis, view, nodes), scope)
    }

    /// The pasted names become new ones, and what the text reads but cannot see here becomes a literal.
    pub fn paste(&mut self, text: &str, scope: ScopeId) -> Result<(), Refusal> {
        let (pasted, sources) = (parsed(self.rewrite.module, text)?, &self.rewrite.analysis.sources);
        let (visible, mut edits, mut names) = (sources.visible(0, scope), Vec::new(), FxHashMap::default());
        for id in pasted.binding_ids().filter(|&it| pasted[it].scope == Module::ROOT) {
            let old = if pasted[id].is_result() {
                "result"
            } else {
                pasted[id].name.trim_end_matches(|it: char| it.is_ascii_digit())
            };
            let name = self.rewrite.fresh(if crate::text::check_name(old).is_ok() { old } else { "given" });
            edits.push(TextEdit::replace(
                pasted[id].range,
                if pasted.older_result(pasted[id].value) == Some(id) { "." } else { &name },
            ));
            names.insert(id, name);
        }
        for id in pasted.expr_ids() {
            let is_known = |name: &str| {
                visible.iter().any(|it| *sources.modules[it.0][it.1].name == *name)
                    || matches!(sources.global(0, name), Global::Predefined(_))
            };
            let new = match &pasted[id].kind {
                ExprKind::Name(_, Some(binding)) => names.get(binding).map(String::as_str),
                ExprKind::Name(name, None) if !is_known(name) => Some(if pasted.is_applied(id) { "." } else { "0" }),
                _ => None,
            };
            edits.extend(new.map(|it| TextEdit::replace(pasted[id].range, it)));
        }
        for &id in &pasted[Module::ROOT].elements {
            let whole = pasted[id].whole;
            let own = edits.iter().filter(|it| whole.contains_range(it.range));
            let own: Vec<TextEdit> = own.map(|it| TextEdit::replace(it.range - whole.start(), &it.text)).collect();
            let text = apply_edits(pasted.text(whole), &own)
                .unwrap_or_default()
                .replace("\r\n", "\n")
                .replace('\n', self.rewrite.line_end());
            let head = if whole == pasted[id].range {
                format!("{} << ", self.rewrite.fresh(stem(&pasted, id)))
            } else {
                String::new()
            };
            self.rewrite.statement(scope, None, Text::from(head) + text);
        }
        Ok(())
    }
}
