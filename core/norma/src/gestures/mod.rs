//! Gestures on a part's diagram, as edits of its text.
//!
//! Every gesture is tried out on a copy: it is refused if the text no longer parses, and the keys of the nodes that it
//! makes or changes are read off the next diagram.

mod items;
mod palette;
mod wiring;

use potok_lang::Cancel;
use potok_lang::graph::{
    Canvas, Change, Diagram, Gesture, GraphFeatures, Node, NodeKey, PaletteItem, PortKey, Refusal, RefusalKind, View,
};
use potok_syntax::{TextEdit, TextRange, TextSize, apply_edits};

use crate::analysis::Analysis;
use crate::diagram::{Drawing, Socket};
use crate::syntax::SyntaxNode;
use crate::writing::Writer;

/// With more ports than this, a drag does not wait to learn which of them would close a cycle.
const MAX_TRIED: usize = 40;

type Edits = Result<Vec<TextEdit>, Refusal>;

fn refuse<T>(kind: RefusalKind, message: impl Into<String>) -> Result<T, Refusal> {
    Err(Refusal::new(kind, message))
}

struct Editor<'a> {
    analysis: &'a Analysis,
    drawing: Drawing,
    writer: Writer<'a>,
}

impl Analysis {
    fn editor(&self, view: &View) -> Result<Editor<'_>, Refusal> {
        let drawing = self.drawing(view).ok_or_else(|| Refusal::new(RefusalKind::Other, "there is no such part"))?;
        let writer = Writer::new(self, drawing.containers[&Default::default()].clone());
        Ok(Editor { analysis: self, drawing, writer })
    }

    /// The analysis after `edits`, unless they bring a syntax error, or with `is_wiring` any error of a wire.
    fn after(&self, edits: &[TextEdit], is_wiring: bool) -> Result<Analysis, Refusal> {
        let text = apply_edits(self.source().text(), edits)
            .ok_or_else(|| Refusal::new(RefusalKind::Other, "the changes overlap"))?;
        let next = Analysis::new(self.sources.with_text(&text), None, &Cancel::default());
        let next = next.ok_or_else(|| Refusal::new(RefusalKind::Other, "the analysis was cancelled"))?;
        let guarded = [
            ("syntax", RefusalKind::Syntax),
            ("cycle", RefusalKind::Cycle),
            ("subscript", RefusalKind::Scope),
            ("argument", RefusalKind::Type),
        ];
        for &(code, kind) in &guarded[..if is_wiring { guarded.len() } else { 1 }] {
            let [before, after] = [self, &next]
                .map(|it| it.errors().filter(|it| it.code == code).map(|it| &it.message).collect::<Vec<_>>());
            if let Some(message) =
                after.iter().find(|it| !before.contains(it)).or(after.first()).filter(|_| after.len() > before.len())
            {
                return refuse(kind, *message);
            }
        }
        Ok(next)
    }
}

/// Where the text at `offset` is after the edits. Within a replaced range, where that begins.
fn moved(offset: TextSize, edits: &[TextEdit]) -> TextSize {
    let offset = edits.iter().find(|it| it.range.contains(offset)).map_or(offset, |it| it.range.start());
    let before = edits.iter().filter(|it| it.range.end() <= offset);
    before.clone().fold(offset, |at, it| at + TextSize::of(&it.text))
        - before.map(|it| it.range.len()).sum::<TextSize>()
}

/// Pairs the nodes of two diagrams by where they begin.
fn compare(before: &Diagram, after: &Diagram, edits: &[TextEdit]) -> (Vec<NodeKey>, Vec<(NodeKey, NodeKey)>) {
    let (mut fresh, mut rekeyed): (Vec<&Node>, _) = (after.nodes().collect(), Vec::new());
    let is_deleted = |range: TextRange| edits.iter().any(|it| it.range.contains_range(range) && it.text.is_empty());
    for old in before.nodes().filter(|it| !is_deleted(it.range)) {
        let is_there = |new: &&Node| {
            new.range.start() == moved(old.range.start(), edits) && (new.kind, new.place) == (old.kind, old.place)
        };
        let same = fresh
            .iter()
            .position(|new| is_there(new) && new.key == old.key)
            .or_else(|| fresh.iter().position(is_there));
        if let Some(new) = same.or_else(|| fresh.iter().position(|new| new.key == old.key)).map(|at| fresh.remove(at)) {
            rekeyed.extend((new.key != old.key).then(|| (old.key.clone(), new.key.clone())));
        }
    }
    // A new statement comes before the declarations that were made for it.
    fresh.retain(|it| it.text.is_some() || it.frame.is_some());
    fresh.sort_by_key(|it| it.kind == potok_lang::graph::NodeKind::Constant);
    (fresh.into_iter().map(|it| it.key.clone()).collect(), rekeyed)
}

impl Editor<'_> {
    fn syntax(&self, node: &NodeKey) -> Result<&SyntaxNode, Refusal> {
        let refusal = || Refusal::new(RefusalKind::Other, "this node has no text of its own in this file");
        self.drawing.syntax.get(node).ok_or_else(refusal)
    }

    fn socket(&self, port: &PortKey) -> Result<&Socket, Refusal> {
        let refusal = || {
            Refusal::new(
                RefusalKind::Other,
                "this port follows from the statements around it, and takes no wire by hand",
            )
        };
        self.drawing.ports.get(port).ok_or_else(refusal)
    }

    fn edits(&self, gesture: &Gesture) -> Edits {
        match gesture {
            Gesture::Connect { from, to } => self.connect(self.socket(from)?, to),
            Gesture::Disconnect { input } => self.set_value(input, "0"),
            Gesture::MoveWire { from, to } => {
                Ok([self.connect(&self.source_of(from)?, to)?, self.set_value(from, "0")?].concat())
            }
            Gesture::Splice { node, input } => self.splice(node, input),
            Gesture::SetValue { input, text } => self.set_value(input, text),
            Gesture::Add { item, section, attach } => self.add(item, section, attach.as_ref()),
            Gesture::SetText { node, text } => self.set_text(node, text),
            Gesture::Rename { node, name } => self.rename(node, name),
            Gesture::Delete { nodes } => self.delete(nodes),
            Gesture::Duplicate { nodes } => self.duplicate(nodes),
            Gesture::Paste { text, section } => self.paste(text, section),
            Gesture::MoveInto { nodes, section } => {
                Ok([self.delete(nodes)?, self.paste(&self.copy(nodes), section)?].concat())
            }
            Gesture::SetSample { parameter, text } => self.set_sample(parameter, text),
            Gesture::Act { .. } | Gesture::NewCanvas { .. } => refuse(RefusalKind::Other, "there is no such action"),
        }
    }
}

impl GraphFeatures for Analysis {
    fn canvases(&self) -> Vec<Canvas> {
        self.drawable().listed()
    }

    fn diagram(&self, view: &View) -> Option<Diagram> {
        Some(self.drawing(view)?.diagram)
    }

    fn palette(&self, view: &View, fitting: Option<&PortKey>) -> Vec<PaletteItem> {
        self.editor(view).map_or(Vec::new(), |editor| editor.palette(fitting))
    }

    fn targets(&self, view: &View, port: &PortKey) -> Vec<(PortKey, Result<(), Refusal>)> {
        let Ok(editor) = self.editor(view) else { return Vec::new() };
        let diagram = &editor.drawing.diagram;
        let is_output = diagram.node(&port.node).is_some_and(|node| node.outputs.iter().any(|it| it.key == *port));
        let others: Vec<_> =
            diagram.nodes().flat_map(|node| if is_output { &node.inputs } else { &node.outputs }).collect();
        let verdict = |other: &PortKey| {
            let (from, to) = if is_output { (port, other) } else { (other, port) };
            let edits = editor.connect(editor.socket(from)?, to)?;
            if others.len() > MAX_TRIED { Ok(()) } else { self.after(&edits, true).map(|_| ()) }
        };
        others.iter().map(|other| (other.key.clone(), verdict(&other.key))).collect()
    }

    fn copy(&self, view: &View, selection: &[NodeKey]) -> String {
        self.editor(view).map_or(String::new(), |editor| editor.copy(selection))
    }

    fn perform(&self, view: &View, gesture: &Gesture) -> Result<Change, Refusal> {
        if let Gesture::NewCanvas { name } = gesture {
            let edits = palette::new_part(self, name)?;
            let last = self.after(&edits, false)?.canvases().pop();
            return Ok(Change {
                edits,
                view: View::new(last.map(|it| it.key).unwrap_or_default()),
                ..Change::default()
            });
        }
        let editor = self.editor(view)?;
        let edits = editor.edits(gesture)?;
        let next = self.after(
            &edits,
            matches!(gesture, Gesture::Connect { .. } | Gesture::MoveWire { .. } | Gesture::Splice { .. }),
        )?;
        let same = next.drawable().all().iter().find(|(_, id)| *id == editor.drawing.part).cloned();
        let view = same.map_or(view.clone(), |(canvas, _)| View::new(canvas.key));
        let (created, rekeyed) =
            next.diagram(&view).map(|it| compare(&editor.drawing.diagram, &it, &edits)).unwrap_or_default();
        Ok(Change { edits, view, created, rekeyed })
    }
}
