//! From a finished draft to the edits, and to what becomes of the diagram's keys.

use std::cell::RefCell;
use std::collections::BTreeSet;

use potok_lang::graph::{Change, NodeKey, NodeKind, Refusal, RefusalKind, View};
use potok_syntax::{TextEdit, TextRange, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Outcome;
use super::draft::Draft;
use super::text::{Id, insert, margin};
use crate::ast::{AstNode, Node};
use crate::diagram::shapes::{is_atom, is_expr, is_read, tokens};
use crate::diagram::{Role, Sketch};
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;

/// What a node or a note is known by, from one text to the next.
type Anchor = (Id, Option<std::mem::Discriminant<Role>>);

/// How a gesture's new text is to be shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Novelty {
    /// It changes nodes that were there.
    None,
    /// It is new nodes.
    Nodes,
    /// It is new nodes, and its operators must not fold.
    OpenNodes,
}

/// Bytes that follow one another both in the original and in the draft.
#[derive(Clone, Copy)]
struct Run {
    old: usize,
    new: usize,
    length: usize,
}

fn anchors(draft: &Draft, sketch: &Sketch) -> FxHashMap<NodeKey, Anchor> {
    let parts = sketch.legend.parts.iter();
    let nodes =
        parts.map(|(key, part)| (key, (draft.mark(&part.syntax).byte, Some(std::mem::discriminant(&part.role)))));
    let notes = sketch.legend.notes.iter().map(|(key, range)| (key, (draft.id_at(range.start()), None)));
    nodes.chain(notes).map(|(key, anchor)| (key.clone(), anchor)).collect()
}

impl Draft<'_> {
    /// `before` is the diagram that the gesture was made in.
    pub fn finish(mut self, before: Option<&Sketch>, novelty: Novelty) -> Outcome<Change> {
        self.rescue_comments();
        self.check_syntax()?;
        let edits = self.edits();
        let Ok(function) = self.function() else { return Ok(Change { edits, ..Change::default() }) };
        let start = Draft::new(self.original, None);
        let before = before.filter(|it| start.mark(it.function.syntax()) == self.mark(function.syntax()));
        let old = before.map(|sketch| anchors(&start, sketch)).unwrap_or_default();
        let unfolded = before.iter().flat_map(|it| it.diagram.nodes()).filter(|node| node.kind != NodeKind::Formula);
        let in_sight: FxHashSet<Id> = unfolded.map(|node| old[&node.key].0).collect();
        let opened = RefCell::new(BTreeSet::new());
        let is_open = |key: &NodeKey, formula: &SyntaxNode| {
            let steps = formula.descendants().filter(|it| is_expr(it) && !is_atom(it) && !is_read(it));
            let mut ids = steps.filter(|it| it.kind() != PAREN_EXPR).map(|it| self.mark(&it).byte);
            ids.any(|id| in_sight.contains(&id) || (novelty == Novelty::OpenNodes && self.is_new(id)))
                && opened.borrow_mut().insert(key.clone())
        };
        let Some(after) = Sketch::with_open(self.analysis(), function.range().start(), &is_open) else {
            return Ok(Change { edits, ..Change::default() });
        };
        let new = anchors(&self, &after);
        let key_of: FxHashMap<&Anchor, &NodeKey> = new.iter().map(|(key, anchor)| (anchor, key)).collect();
        let pairs = old.iter().filter_map(|(key, anchor)| Some((key.clone(), (*key_of.get(anchor)?).clone())));
        let mut rekeyed: Vec<_> = pairs.filter(|(before, after)| before != after).collect();
        rekeyed.sort();
        let mut created = Vec::new();
        let is_created = |key: &NodeKey| novelty != Novelty::None && before.is_some() && self.is_new(new[key].0);
        let mut pending = vec![&after.diagram.root];
        while let Some(section) = pending.pop() {
            created.extend(section.notes.iter().map(|note| &note.key).filter(|key| is_created(key)).cloned());
            for node in &section.nodes {
                if is_created(&node.key) { created.push(node.key.clone()) } else { pending.extend(node.sections()) }
            }
        }
        Ok(Change { edits, view: View { canvas: after.diagram.canvas.key, opened: opened.take() }, created, rekeyed })
    }

    pub fn check_syntax(&self) -> Outcome<()> {
        let errors = |parse: &crate::parser::Parse| -> Vec<String> {
            parse.diagnostics.iter().filter(|it| it.is_error()).map(|it| it.message.clone()).collect()
        };
        let (before, after) = (errors(self.original.parse()), errors(self.parse()));
        if after.len() <= before.len() {
            return Ok(());
        }
        let message = after.into_iter().find(|it| !before.contains(it));
        let message = message.filter(|_| before.is_empty()).unwrap_or_else(|| "mend the syntax error first".to_owned());
        Err(Refusal::new(RefusalKind::Syntax, message))
    }

    /// Puts each comment that went with deleted text back, above the line that holds what followed it.
    fn rescue_comments(&mut self) {
        let original = self.original.source().text();
        let mut places = vec![None; original.len()];
        for (at, &id) in self.ids().iter().enumerate().filter(|(_, id)| !self.is_new(**id)) {
            places[id as usize] = Some(at);
        }
        let mut edits = Vec::new();
        let is_kept = |kind: crate::syntax::SyntaxKind| kind.is_comment() || matches!(kind, DIRECTIVE | SKIPPED_TEXT);
        for comment in tokens(&self.original.parse().syntax()).filter(|it| is_kept(it.kind())) {
            let range = comment.text_range();
            if places[usize::from(range.start())].is_some() || self.discarded.iter().any(|it| it.contains_range(range))
            {
                continue;
            }
            let mut following =
                (range.end().into()..original.len()).filter(|&at| !original.as_bytes()[at].is_ascii_whitespace());
            let mut at = following.find_map(|at| places[at]).unwrap_or(self.text().len());
            // What stood just before an `end` belongs with the line above that.
            if self.token_at(TextSize::new(at as u32)).is_some_and(|it| it.kind() == END_KW) {
                at = self.text().floor_char_boundary(self.text()[..at].trim_end().len().saturating_sub(1));
            }
            // A line may begin in the middle of a block comment.
            loop {
                let line = self.text()[..at].rfind(['\n', '\r']).map_or(0, |at| at + 1);
                let first = line + margin(self.text().as_bytes(), at).len();
                at = self.token_at(TextSize::new(first as u32)).map_or(first, |it| it.text_range().start().into());
                if at == first {
                    break;
                }
            }
            let mut text = super::text::Text::word(comment.text(), range.start().into());
            text.0.truncate(1);
            text.0.extend(comment.text().bytes().skip(1).map(super::text::Cell::New));
            edits.push(insert(TextSize::new(at as u32), text + "\n"));
        }
        self.apply(edits);
    }

    fn runs(&self) -> Vec<Run> {
        let (original, mut runs) = (self.original.source().text().as_bytes(), Vec::<Run>::new());
        for (new, (&id, byte)) in self.ids().iter().zip(self.text().bytes()).enumerate() {
            let old = id as usize;
            match runs.last_mut() {
                _ if original.get(old) != Some(&byte) => {}
                Some(run) if run.old + run.length == old && run.new + run.length == new => run.length += 1,
                _ => runs.push(Run { old, new, length: 1 }),
            }
        }
        runs
    }

    /// Of text that has changed places, the longer part stays and the shorter one moves.
    fn edits(&self) -> Vec<TextEdit> {
        let (original, runs) = (self.original.source().text(), self.runs());
        let mut best: Vec<(usize, Option<usize>)> = Vec::new();
        for (index, run) in runs.iter().enumerate() {
            let before =
                (0..index).filter(|&it| runs[it].old + runs[it].length <= run.old).max_by_key(|&it| best[it].0);
            best.push((before.map_or(0, |it| best[it].0) + run.length, before));
        }
        let last = (0..runs.len()).max_by_key(|&it| best[it].0);
        let mut kept: Vec<Run> = std::iter::successors(last, |&it| best[it].1).map(|it| runs[it]).collect();
        kept.reverse();
        kept.push(Run { old: original.len(), new: self.text().len(), length: 0 });
        let (mut edits, mut old, mut new) = (Vec::new(), 0, 0);
        for run in kept {
            let text = &self.text()[new..run.new];
            if original[old..run.old] != *text {
                edits.push(TextEdit::replace(TextRange::new((old as u32).into(), (run.old as u32).into()), text));
            }
            (old, new) = (run.old + run.length, run.new + run.length);
        }
        edits
    }
}
