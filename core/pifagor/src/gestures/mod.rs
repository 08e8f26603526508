//! What each gesture does to the text.
//!
//! A wire is a name, so a value that gets a second use, or loses its only one, is lifted into a binding of its own. A
//! delayed list has no room for bindings, and gets a block for them.

mod menu;
mod nodes;
mod palette;
mod refactor;
mod rewrite;
mod statements;
#[cfg(test)]
mod tests;
mod wires;

use std::collections::BTreeMap;
use std::sync::Arc;

use potok_lang::graph::{Change, Gesture, NodeKey, PortKey, Refusal, RefusalKind, SectionKey, View};
use potok_syntax::TextSize;
use rustc_hash::FxHashMap;

pub use menu::actions;
pub use nodes::copy;
pub use palette::palette;
pub use rewrite::Rewrite;
pub use wires::targets;

use crate::analysis::PifagorAnalysis;
use crate::diagram::{Drawing, Part, Slot, canvases, draw};
use crate::hir::{ExprId, Module, ScopeId};
use crate::syntax::SyntaxKind::LINE_COMMENT;
use rewrite::Outcome;
use statements::Phrase;

/// A gesture that is being worked out.
struct Editing<'a> {
    drawing: Drawing,
    rewrite: Rewrite<'a>,
}

fn other(message: impl Into<String>) -> Refusal {
    Refusal::new(RefusalKind::Other, message)
}

/// Elements that a person typed or pasted.
fn parsed(beside: &Module, text: &str) -> Result<Module, Refusal> {
    let file = Arc::new(beside.file.with_text(text));
    let module = Module::of_elements(file.clone(), file.range());
    match module.diagnostics.iter().find(|it| it.is_error()) {
        Some(error) => Err(Refusal::new(RefusalKind::Syntax, &error.message)),
        None if module[Module::ROOT].elements.is_empty() => {
            Err(Refusal::new(RefusalKind::Syntax, "a value is needed here"))
        }
        None => Ok(module),
    }
}

/// One expression that a person typed.
fn typed(beside: &Module, text: &str) -> Result<Phrase, Refusal> {
    let module = parsed(beside, text)?;
    match module[Module::ROOT].elements[..] {
        [only] if module[only].bindings.is_empty() && module.parse.tokens.iter().all(|it| it.kind != LINE_COMMENT) => {
            Ok(Phrase { text: module.text(module[only].range).into(), is_term: module.is_term(only) })
        }
        _ => Err(Refusal::new(RefusalKind::Syntax, "one expression is needed here, with no name and no comment")),
    }
}

impl Editing<'_> {
    fn value(&self, node: &NodeKey) -> Result<ExprId, Refusal> {
        if let Some(&Part::Value(id)) = self.drawing.legend.parts.get(node) {
            Ok(id)
        } else {
            Err(other("this is no value of the diagram"))
        }
    }

    fn slot(&self, input: &PortKey) -> Result<Slot, Refusal> {
        self.drawing.legend.inputs.get(input).copied().ok_or_else(|| other("this is no input of the diagram"))
    }

    fn scope(&self, section: &SectionKey) -> Result<ScopeId, Refusal> {
        self.drawing.legend.sections.get(section).copied().ok_or_else(|| other("this is no section of the diagram"))
    }

    /// Text with a syntax error may not be what its tree says, so only a node's or a port's own text can be changed.
    fn refuse_broken(&self, gesture: &Gesture) -> Result<(), Refusal> {
        let (module, range) = (self.rewrite.module, self.drawing.diagram.canvas.range);
        let is_closed =
            module.function(self.drawing.function).is_some_and(|it| module.text(module[it.body].range).ends_with('}'));
        let has_error = module
            .parse
            .diagnostics
            .iter()
            .any(|it| range.intersect(it.span.range).is_some() && matches!(it.code, "syntax" | "too-deep"));
        match gesture {
            Gesture::SetText { .. } | Gesture::SetSample { .. } => Ok(()),
            _ if is_closed && !has_error => Ok(()),
            _ => Err(Refusal::new(RefusalKind::Syntax, "this function has a syntax error; mend it in the text first")),
        }
    }

    fn perform(&mut self, view: &View, gesture: &Gesture) -> Result<(), Refusal> {
        self.refuse_broken(gesture)?;
        match gesture {
            Gesture::Connect { from, to } => self.connect(from, to),
            Gesture::Disconnect { input } => self.slot(input).map(|slot| self.disconnect(slot)),
            Gesture::MoveWire { from, to } => self.move_wire(from, to),
            Gesture::Add { item, section, attach } => self.add(item, self.scope(section)?, attach.as_ref()),
            Gesture::Splice { node, input } => self.splice(self.value(node)?, input),
            Gesture::MoveInto { nodes, section } => self.move_into(nodes, self.scope(section)?),
            Gesture::SetValue { input, text } => self.set_value(input, text),
            Gesture::SetText { node, text } => self.set_text(node, text),
            Gesture::Rename { node, name } => self.rename(self.value(node)?, name.trim()),
            Gesture::Delete { nodes } => self.delete(nodes),
            Gesture::Duplicate { nodes } => self.duplicate(view, nodes),
            Gesture::Paste { text, section } => self.paste(text, self.scope(section)?),
            Gesture::Act { action, nodes, answers } => self.act(view, action, nodes, answers),
            Gesture::SetSample { text, .. } => self.set_sample(text),
            Gesture::NewCanvas { name } => self.rewrite.new_function(name),
        }
    }
}

pub fn perform(analysis: &PifagorAnalysis, view: &View, gesture: &Gesture) -> Result<Change, Refusal> {
    if let Gesture::NewCanvas { name } = gesture {
        let mut rewrite = Rewrite::new(analysis, ExprId(u32::MAX));
        rewrite.new_function(name)?;
        let Outcome { edits, after, .. } = rewrite.finish()?;
        let canvas = canvases(&after).listed().pop().ok_or_else(|| other("the end of the file has a syntax error"))?;
        return Ok(Change { edits, view: View::new(canvas.key), ..Change::default() });
    }
    let drawing = draw(analysis, view).ok_or_else(|| other("the file has no such function"))?;
    let mut editing = Editing { rewrite: Rewrite::new(analysis, drawing.function), drawing };
    editing.perform(view, gesture)?;
    let (before, outcome) = (editing.drawing, editing.rewrite.finish()?);

    Ok(change(analysis.module(), &before, view, gesture, outcome))
}

/// Follows the canvas and its nodes into the new text.
fn change(old: &Module, before: &Drawing, view: &View, gesture: &Gesture, outcome: Outcome) -> Change {
    let new = outcome.after.module();
    let is_same = |id: ExprId| outcome.origin(new[id].range.start()) == Some(old[before.function].range.start());
    let canvas =
        canvases(&outcome.after).all().iter().find(|it| is_same(it.1)).map_or(&view.canvas, |it| &it.0.key).clone();
    let old_keys: FxHashMap<TextSize, &NodeKey> =
        before.legend.keys.iter().map(|(&id, key)| (landmark(old, id), key)).collect();
    let old_key = |id: ExprId| outcome.origin(landmark(new, id)).and_then(|it| old_keys.get(&it).copied());
    let nodes_in = |view: &View| -> BTreeMap<ExprId, NodeKey> {
        draw(&outcome.after, view).into_iter().flat_map(|it| it.legend.keys).collect()
    };

    let mut change = Change { view: View::new(canvas), ..Change::default() };
    let mut nodes = nodes_in(&change.view);
    if !view.opened.is_empty() {
        change.view.opened = nodes
            .into_iter()
            .filter(|it| old_key(it.0).is_some_and(|it| view.opened.contains(it)))
            .map(|it| it.1)
            .collect();
        nodes = nodes_in(&change.view);
    }
    for (id, key) in nodes.into_iter().rev() {
        match old_key(id) {
            Some(was) if *was != key && change.rekeyed.iter().all(|it| it.0 != *was) => {
                change.rekeyed.push((was.clone(), key))
            }
            Some(_) => {}
            None if let Gesture::Rename { node, .. } = gesture => change.rekeyed.push((node.clone(), key)),
            None if matches!(gesture, Gesture::SetText { .. } | Gesture::Act { .. })
                && before.legend.parts.contains_key(&key) => {}
            None => change.created.push(key),
        }
    }
    Change { edits: outcome.edits, ..change }
}

/// A character that belongs to an expression and to none of its parts.
fn landmark(module: &Module, id: ExprId) -> TextSize {
    module.step(id).map_or(module[id].range.start(), |it| it.sign.start())
}
