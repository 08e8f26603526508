//! Fixes that add an item: an import, a `forward`, or a definition.

use potok_lang::text::CodeActionKind::Fix;
use potok_syntax::{TextEdit, TextRange};

use super::Actions;
use crate::ast::{self, AstNode, Node};
use crate::names::{Declarations, ProcId, ProcKind, ProcName};
use crate::syntax::SyntaxKind::END_KW;
use crate::text::outline;
use crate::text::tree::{code_before, touches};
use crate::types::{Commas, Ty};

impl Actions<'_> {
    /// The name or sign that a message at `range` is about.
    fn subject(&self, range: TextRange) -> String {
        let resolution = self.analysis.resolution_at(range);
        self.text(resolution.map_or(range, |it| self.analysis.span(it.name).range)).to_owned()
    }

    pub fn add_import(&mut self, range: TextRange) {
        let (name, item) = (self.subject(range), self.analysis.item_at(range.start()));
        let Some(unit) = self.analysis.sources().unit_node(self.analysis.sources().unit_of(item)) else { return };
        let imports = unit.items().filter_map(|item| ast::Import::cast(item.syntax().clone()));
        let imports: Vec<ast::Import> = imports.filter(|import| import.range().end() <= range.start()).collect();
        for interface in self.analysis.interfaces_nearby(&name) {
            let Some(module) = interface.name().map(|module| module.text().to_owned()) else { continue };
            let mut declared = interface.items().filter_map(|item| outline::of_item(&item));
            let is_declared = declared.any(|it| it.name.trim_start_matches("operation ") == name);
            if (module != name && !is_declared) || unit.name().is_some_and(|own| own.text() == module) {
                continue;
            }
            let has_it = imports.iter().rfind(|import| import.modules().any(|it| it.text() == module));
            let is_word = self.analysis.sisal_dialect().allows_name(&name);
            let (title, edit) = match (has_it, imports.last()) {
                (Some(import), _) if import.is_selective() && is_declared && is_word => {
                    if import.items().filter_map(|it| it.name()).any(|it| it.text() == name) {
                        continue;
                    }
                    let edit = TextEdit::insert(import.range().end(), format!(", {name}"));
                    (format!("Import `{name}` from `{module}`"), edit)
                }
                (Some(import), _) if !import.is_selective() => continue,
                (_, Some(last)) => {
                    let text = format!("import {module}\n{}", self.indent(last.range().start()));
                    (format!("Import `{module}`"), TextEdit::insert(last.range().start(), text))
                }
                (_, None) => {
                    let Some(first) = unit.items().next() else { continue };
                    let at = self.start_with_comments(first.syntax());
                    (
                        format!("Import `{module}`"),
                        TextEdit::insert(at, format!("import {module}\n\n{}", self.indent(at))),
                    )
                }
            };
            self.offer(Fix, title, vec![edit]);
        }
    }

    pub fn add_forward(&mut self, range: TextRange) -> Option<()> {
        let (name, all) = (self.subject(range), self.analysis.declarations());
        let (scope, item) = self.analysis.scope_at(range.start());
        let sign = match name.as_str() {
            "!=" => "=",
            "<=" | ">" | ">=" => "<",
            other => other,
        };
        let named = scope
            .procedures
            .iter()
            .filter(|(known, _)| self.analysis.sisal_dialect().same_name(&known.to_string(), sign))
            .flat_map(|(_, it)| it);
        let later = named.filter(|entry| entry.from > item && all[entry.id].module == scope.module);
        let at = self.start_with_comments(self.analysis.item_node(item)?.syntax());
        let text: String =
            later.map(|entry| format!("forward {}\n{}", all.header(entry.id), self.indent(at))).collect();
        let text = Some(format!("{}\n\n{}", text.trim_end(), self.indent(at))).filter(|_| !text.is_empty())?;
        self.offer(Fix, format!("Declare `{name}` with `forward`"), vec![TextEdit::insert(at, text)]);
        Some(())
    }

    /// At a module's header, all that it lacks; at a declaration, that one.
    pub fn define_declared(&mut self) -> Option<()> {
        let (analysis, all) = (self.analysis, self.analysis.declarations());
        let (scope, item) = analysis.scope_at(self.selection.start());
        let (unit, header) =
            all[scope.module].body.filter(|(_, header)| analysis.span(*header).file == self.file.id())?;
        let is_missing = |id: &ProcId| {
            let procedure = &all[*id];
            procedure.module == scope.module
                && procedure.definition.is_none()
                && matches!(procedure.kind, ProcKind::Native)
                && !procedure.signature.types().any(Ty::has_unknown)
        };
        let missing: Vec<ProcId> = match all.procedure_of.get(&item).copied().filter(is_missing) {
            Some(declared) => vec![declared],
            None if item == header.item || touches(analysis.span(header).range, self.selection) => {
                (0..all.procedures.len() as u32).map(ProcId).filter(is_missing).collect()
            }
            None => return None,
        };
        let title = match missing[..] {
            [] => return None,
            [only] => format!("Define `{}`", all[only].name.with_keyword()),
            _ => format!("Define the {} procedures that are only declared", missing.len()),
        };
        let unit = analysis.sources().unit_node(unit)?;
        let indent = unit.items().next().map_or("", |first| self.indent(first.range().start()));
        let stubs: Vec<String> = missing.iter().map(|&id| stub(all, id, indent)).collect();
        let edit = match unit.token(END_KW) {
            Some(end) => {
                let last = code_before(&analysis.tree(), end.text_range().start())?;
                let is_apart = self.file.line_of(last.text_range().end()) < self.file.line_of(end.text_range().start());
                let at = self.file.line_at(last.text_range().end()).end();
                let (at, tail) = if is_apart { (at, "") } else { (last.text_range().end(), "\n") };
                TextEdit::insert(at, format!("\n\n{}{tail}", stubs.join("\n\n")))
            }
            None => TextEdit::insert(unit.range().end(), format!("\n\n{}", stubs.join("\n\n"))),
        };
        self.offer(Fix, title, vec![edit]);
        Some(())
    }
}

/// A definition whose results are error values.
fn stub(all: &Declarations, id: ProcId, indent: &str) -> String {
    let procedure = &all[id];
    let is_taken = |name: &String| procedure.params.iter().any(|param| param.name.as_deref() == Some(name));
    let mut unused = ('a'..='z').map(String::from).chain((1..).map(|n| format!("x{n}"))).filter(|name| !is_taken(name));
    let names = procedure.params.iter().map(|it| it.name.clone().or_else(|| unused.next().map(Into::into)));
    let header = all.header_with(id, names);
    let errors: Vec<String> = procedure.signature.results.iter().map(|ty| format!("error[{ty}]")).collect();
    let keyword = if matches!(procedure.name, ProcName::Function(_)) { "function" } else { "operation" };
    format!("{indent}{header}\n{indent}  {}\n{indent}end {keyword}", Commas(&errors))
}
