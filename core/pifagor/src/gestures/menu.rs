//! The context menu, and gestures on a function as a whole.

use potok_lang::graph::{Action, NodeKey, Prompt, Refusal, RefusalKind, View};
use potok_syntax::{TextRange, TextSize};

use super::rewrite::{Layer, Rewrite, Text};
use super::statements::Phrase;
use super::{Editing, other, typed};
use crate::analysis::PifagorAnalysis;
use crate::diagram::{Drawing, Part, draw, sample_call};
use crate::hir::{ExprId, ExprKind, Module};
use crate::text::check_name;

const LISTS: [(&str, &str, &str); 3] = [("data", "(", ")"), ("parallel", "[", "]"), ("delayed", "{", "}")];

fn action(id: &str, title: &str, prompt: Option<(&str, &str)>) -> Action {
    let prompt = prompt.map(|(label, initial)| Prompt {
        label: label.to_owned(),
        initial: initial.to_owned(),
        choices: Vec::new(),
    });
    Action { id: id.to_owned(), title: title.to_owned(), prompts: prompt.into_iter().collect() }
}

/// The one value that holds all the others of a selection.
fn subject(module: &Module, drawing: &Drawing, nodes: &[NodeKey]) -> Option<ExprId> {
    let value = |it| if let Some(&Part::Value(id)) = drawing.legend.parts.get(it) { Some(id) } else { None };
    let values: Vec<ExprId> = nodes.iter().map(value).collect::<Option<_>>()?;
    let last = *values.iter().max()?;
    (values.iter().all(|&it| module.holds(last, it)) && !matches!(module[last].kind, ExprKind::Argument))
        .then_some(last)
}

pub fn actions(analysis: &PifagorAnalysis, view: &View, nodes: &[NodeKey]) -> Vec<Action> {
    let (module, Some(drawing)) = (analysis.module(), draw(analysis, view)) else { return Vec::new() };
    let mut all = Vec::new();
    if nodes.is_empty() {
        all.push(action("rename function", "Rename the function", Some(("Name", &drawing.diagram.canvas.name))));
        if module.function(drawing.function).is_some_and(|it| it.argument.is_none()) {
            all.push(action("add argument", "Add an argument", Some(("Name", "x"))));
        }
        all.push(action("add note", "Add a note", Some(("Text", ""))));
    }
    let Some(id) = subject(module, &drawing, nodes) else { return all };
    let own = match module[id].kind {
        ExprKind::Data(_) => Some("data"),
        ExprKind::Parallel(_) => Some("parallel"),
        ExprKind::Delayed(_) => Some("delayed"),
        _ => None,
    };
    if let Some(own) = own {
        all.push(action("add element", "Add an element", None));
        all.extend((module.children(id).len() > 1).then(|| action("remove element", "Remove the last element", None)));
        all.extend(
            LISTS.iter().filter(|it| it.0 != own).map(|it| action(it.0, &format!("Turn into a {} list", it.0), None)),
        );
    }
    match module.step(id).map(|it| it.handler) {
        Some(None) => all.push(action("add else", "Handle its errors with else", None)),
        Some(Some(_)) => all.push(action("remove else", "Remove the else", None)),
        None => {}
    }
    all.push(action("delay", "Put in a delayed list", None));
    if module.name_of(id).is_some() && module.is_statement(id) && module[id].bindings.len() == 1 {
        all.push(action("inline", "Write in place of its name", None));
    }
    let name = Rewrite::new(analysis, drawing.function).fresh("part");
    all.push(action("extract", "Extract a function", Some(("Name", &name))));
    all
}

fn checked(name: &str) -> Result<&str, Refusal> {
    check_name(name.trim()).map(|()| name.trim()).map_err(|why| Refusal::new(RefusalKind::Syntax, why))
}

impl Editing<'_> {
    pub fn act(&mut self, view: &View, wanted: &str, nodes: &[NodeKey], answers: &[String]) -> Result<(), Refusal> {
        let module = self.rewrite.module;
        let offered = actions(self.rewrite.analysis, view, nodes).into_iter().find(|it| it.id == wanted);
        let offered = offered.ok_or_else(|| other("this cannot be done here"))?;
        let answer = answers.first().or(offered.prompts.first().map(|it| &it.initial)).map_or("", String::as_str);
        let (id, rewrite) = (subject(module, &self.drawing, nodes).unwrap_or(self.drawing.function), &mut self.rewrite);
        let last = module.children(id).last().copied().unwrap_or(id);
        match (wanted, module.function(id)) {
            ("rename function", _) => return self.rename_function(checked(answer)?),
            ("add argument", _) => {
                rewrite.insert(
                    module[id].range.start() + TextSize::of("funcdef"),
                    Layer::Suffix,
                    format!(" {}", checked(answer)?),
                );
            }
            ("add note", Some(function)) => {
                let (start, line_end) = (module[function.body].range.start(), rewrite.line_end());
                let text = answer.split_whitespace().collect::<Vec<_>>().join(" ").replace("*/", "* /");
                let rest = TextRange::new(start + TextSize::of('{'), module.file.line_at(start).end());
                let note = if module.text(rest).trim().is_empty() {
                    format!("{line_end}{}  // {text}", rewrite.indent(start))
                } else {
                    format!(" /* {text} */")
                };
                rewrite.insert(rest.start(), Layer::Suffix, note);
            }
            ("add element", _) => rewrite.feed(crate::diagram::Slot::More(id), Phrase::term("0")),
            ("remove element" | "remove else", _) => rewrite.remove_operand(last)?,
            ("add else", _) => {
                // After a chain of `^` it would belong to the innermost step.
                let operand = module.step(id).map_or(id, |it| if it.is_prefix { it.argument } else { it.function });
                if !module.is_term(operand) {
                    let inner = rewrite.phrase(operand);
                    rewrite.put(operand, Phrase::term(inner.as_term()));
                }
                rewrite.insert(module[id].range.end(), Layer::Suffix, " else .");
            }
            ("delay", _) => {
                let inner = rewrite.phrase(id);
                rewrite.put(id, Phrase::term(Text::from("{") + inner.text + "}"));
            }
            ("inline", _) => rewrite.inline(module[id].bindings[0])?,
            ("extract", _) => rewrite.extract_function(id, Some(checked(answer)?))?,
            _ => {
                let (_, open, close) = LISTS.into_iter().find(|it| it.0 == wanted).unwrap_or(LISTS[0]);
                let (range, one) = (module[id].range, TextSize::new(1));
                let opener = module.text(range).find(['(', '[', '{']).map_or(one, |at| TextSize::new(at as u32) + one);
                rewrite.replace(TextRange::at(range.start(), opener), open);
                rewrite.replace(TextRange::at(range.end() - one, one), close);
            }
        }
        Ok(())
    }

    /// With its overloads, and with its uses in this file.
    fn rename_function(&mut self, name: &str) -> Result<(), Refusal> {
        let (module, old) = (self.rewrite.module, self.drawing.diagram.canvas.name.clone());
        let reads = |module: &Module| -> Vec<ExprId> {
            module
                .expr_ids()
                .filter(|&it| matches!(&module[it].kind, ExprKind::Name(read, None) if **read == *old))
                .collect()
        };
        let is_taken = !matches!(self.rewrite.analysis.sources.global(0, name), crate::names::Global::Unknown);
        let is_hidden = reads(module)
            .iter()
            .any(|&it| module.scopes_from(module[it].scope).any(|it| module[it].names.contains_key(name)));
        if name != old && (is_taken || is_hidden) {
            return Err(Refusal::new(RefusalKind::Scope, format!("`{name}` is the name of another value")));
        }
        let mut others =
            self.rewrite.analysis.sources.modules[1..].iter().filter(|it| !it[Module::ROOT].names.contains_key(&*old));
        if let Some(user) = others.find(|it| !reads(it).is_empty()) {
            let file = user.file.path().file_name().unwrap_or_default().to_string_lossy();
            return Err(other(format!(
                "`{file}` uses `{old}` too; rename it in a text editor, which changes both files"
            )));
        }
        let bindings = module[Module::ROOT].names.get(&*old).into_iter().flatten().map(|&it| module[it].range);
        let mut ranges: Vec<TextRange> = bindings.chain(reads(module).into_iter().map(|it| module[it].range)).collect();
        for comment in potok_lang::Analysis::live_comments(self.rewrite.analysis) {
            let live = Module::of_elements(module.file.clone(), comment.expressions);
            ranges.extend(reads(&live).into_iter().map(|it| live[it].range));
        }
        ranges.into_iter().for_each(|it| self.rewrite.replace(it, name));
        Ok(())
    }

    pub fn set_sample(&mut self, text: &str) -> Result<(), Refusal> {
        let (module, canvas) = (self.rewrite.module, &self.drawing.diagram.canvas);
        let text = text.split(['\n', '\r']).map(str::trim).collect::<Vec<_>>().join(" ");
        let phrase = typed(module, if text.trim().is_empty() { "." } else { &text })?;
        match sample_call(self.rewrite.analysis, self.drawing.function) {
            Some((call, argument)) => self
                .rewrite
                .replace(argument, if call.start() == argument.start() { phrase.text } else { phrase.as_term() }),
            None => {
                let (start, end) = (canvas.range.start(), self.rewrite.line_end());
                let (before, indent) = module.indent_before(start).map_or((end, ""), |it| ("", it));
                let comment =
                    Text::from(format!("{before}//> ")) + phrase.text + format!(":{}{end}{indent}", canvas.name);
                self.rewrite.insert(start, Layer::Statement, comment);
            }
        }
        Ok(())
    }
}

impl Rewrite<'_> {
    /// Adds a function at the end of the file.
    pub fn new_function(&mut self, name: &str) -> Result<(), Refusal> {
        let module = self.module;
        let name = match name.trim() {
            "" => self.fresh(if module[Module::ROOT].elements.is_empty() { "main" } else { "function" }),
            name => checked(name)?.to_owned(),
        };
        let (text, end) = (module.file.text(), self.line_end());
        let last = module[Module::ROOT].elements.last().map(|&it| (it, module[it].whole.end()));
        if let Some((last, at)) = last
            && (module.function(last).is_none() || module[last].range.end() != at)
            && !module
                .parse
                .tokens
                .iter()
                .any(|it| it.range.start() >= at && it.kind == crate::syntax::SyntaxKind::SEMICOLON)
        {
            self.insert(at, Layer::Suffix, ";");
        }
        let breaks = if text.trim().is_empty() {
            0
        } else {
            2usize.saturating_sub(text[text.trim_end().len()..].matches(end).count())
        };
        let function = format!("{}{name} << funcdef x {{{end}  x >> return{end}}}{end}", end.repeat(breaks));
        self.insert(module.file.range().end(), Layer::Statement, function);
        Ok(())
    }
}
