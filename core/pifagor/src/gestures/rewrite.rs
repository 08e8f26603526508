//! A change of the text that is being put together. It knows where each piece of the new text came from, which is how
//! nodes keep their places, no comment is lost, and no name comes to mean something else.

use potok_lang::Analysis;
use potok_lang::graph::{Refusal, RefusalKind};
use potok_syntax::{TextEdit, TextRange, TextSize, apply_edits};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::PifagorAnalysis;
use crate::hir::{ExprId, ExprKind, Module, ScopeId};

#[derive(Clone)]
enum Piece {
    Old(TextRange),
    New(String),
}

#[derive(Clone, Default)]
pub struct Text(Vec<Piece>);

impl From<&str> for Text {
    fn from(text: &str) -> Text {
        Text(vec![Piece::New(text.to_owned())])
    }
}

impl From<String> for Text {
    fn from(text: String) -> Text {
        Text(vec![Piece::New(text)])
    }
}

impl From<TextRange> for Text {
    fn from(range: TextRange) -> Text {
        Text(vec![Piece::Old(range)])
    }
}

impl<T: Into<Text>> std::ops::Add<T> for Text {
    type Output = Text;

    fn add(mut self, more: T) -> Text {
        self.0.extend(more.into().0);
        self
    }
}

/// The order of insertions at one place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layer {
    /// Goes on what ends there.
    Suffix,
    Statement,
    /// A bracket around all the elements of a list.
    Bracket,
    /// Goes with what begins there.
    Prefix,
}

struct Edit {
    range: TextRange,
    layer: Layer,
    text: Text,
}

pub struct Rewrite<'a> {
    pub analysis: &'a PifagorAnalysis,
    pub module: &'a Module,
    /// The top-level definition that is being changed.
    pub definition: ExprId,
    edits: Vec<Edit>,
    /// The names that expressions have been given.
    pub(super) names: FxHashMap<ExprId, String>,
    pub(super) fresh_names: FxHashSet<String>,
    /// The delayed lists whose elements have been put in a block.
    pub(super) wrapped: FxHashSet<ScopeId>,
    /// The comments that are meant to go.
    pub(super) dropped: Vec<TextRange>,
}

pub struct Outcome {
    pub edits: Vec<TextEdit>,
    pub after: PifagorAnalysis,
    /// Ranges of the new text, in order, each with the place where it stood before.
    kept: Vec<(TextRange, TextSize)>,
}

impl Outcome {
    /// Where the character at an offset of the new text was.
    pub fn origin(&self, offset: TextSize) -> Option<TextSize> {
        let (range, old) = self.kept.get(self.kept.partition_point(|it| it.0.end() <= offset))?;
        range.contains(offset).then(|| *old + (offset - range.start()))
    }
}

impl<'a> Rewrite<'a> {
    pub fn new(analysis: &'a PifagorAnalysis, definition: ExprId) -> Rewrite<'a> {
        let (edits, names, fresh_names, wrapped, dropped) = Default::default();
        Rewrite { analysis, module: analysis.module(), definition, edits, names, fresh_names, wrapped, dropped }
    }

    pub fn insert(&mut self, at: TextSize, layer: Layer, text: impl Into<Text>) {
        self.edits.push(Edit { range: TextRange::empty(at), layer, text: text.into() });
    }

    pub fn is_touched(&self, range: TextRange) -> bool {
        self.edits.iter().any(|it| it.range.intersect(range).is_some())
    }

    /// Earlier edits inside the range are forgotten.
    pub fn replace(&mut self, range: TextRange, text: impl Into<Text>) {
        self.take(range);
        self.edits.push(Edit { range, layer: Layer::Prefix, text: text.into() });
    }

    /// The text of a range with the edits inside it, which are then no longer made in place.
    pub fn take(&mut self, range: TextRange) -> Text {
        let is_inside = |it: &mut Edit| match it.layer {
            _ if !range.contains_range(it.range) => false,
            _ if !it.range.is_empty() || it.range == range => it.layer == Layer::Prefix,
            Layer::Suffix => it.range.start() > range.start(),
            Layer::Statement | Layer::Bracket => it.range.start() > range.start() && it.range.start() < range.end(),
            Layer::Prefix => it.range.start() < range.end(),
        };
        let mut inner: Vec<Edit> = self.edits.extract_if(.., is_inside).collect();
        inner.sort_by_key(|it| (it.range.start(), it.range.end(), it.layer));
        let (mut text, mut done) = (Text::default(), range.start());
        for edit in inner {
            text = text + TextRange::new(done, edit.range.start().max(done)) + edit.text;
            done = edit.range.end().max(done);
        }
        text + TextRange::new(done, range.end())
    }

    /// The line end that the file uses.
    pub fn line_end(&self) -> &'static str {
        self.module.file.line_end()
    }

    /// The white space that the line of `offset` begins with.
    pub fn indent(&self, offset: TextSize) -> &'a str {
        self.module.file.indent_at(offset)
    }

    /// Puts back each comment that an edit would take away, before that edit's text.
    fn keep_comments(&mut self) {
        let moved: Vec<TextRange> = self
            .edits
            .iter()
            .flat_map(|it| &it.text.0)
            .filter_map(|it| if let Piece::Old(range) = it { Some(*range) } else { None })
            .collect();
        for at in 0..self.edits.len() {
            let range = self.edits[at].range;
            let is_lost = |it: TextRange| {
                range.contains_range(it) && !moved.iter().chain(&self.dropped).any(|kept| kept.contains_range(it))
            };
            let mut saved = Text::default();
            for token in self.module.tokens_in(range).iter().filter(|it| it.kind.is_comment() && is_lost(it.range)) {
                let ends_line = self.module.text(token.range).starts_with("//");
                let after = if ends_line {
                    format!("{}{}", self.line_end(), self.indent(range.start()))
                } else {
                    " ".to_owned()
                };
                let is_apart = self.module.text(TextRange::up_to(range.start())).ends_with(char::is_whitespace);
                saved = saved + if is_apart { "" } else { " " } + token.range + after;
            }
            self.edits[at].text = saved + std::mem::take(&mut self.edits[at].text);
        }
    }

    /// The edits, unless they would bring an error or change what a name means.
    pub fn finish(mut self) -> Result<Outcome, Refusal> {
        self.keep_comments();
        self.edits.sort_by_key(|it| (it.range.start(), it.range.end(), it.layer));
        let (mut edits, mut kept, mut done, mut length) = (Vec::new(), Vec::new(), TextSize::new(0), TextSize::new(0));
        let mut add = |piece: &Piece| match piece {
            Piece::Old(range) => {
                kept.push((TextRange::at(length, range.len()), range.start()));
                length += range.len();
                self.module.text(*range).to_owned()
            }
            Piece::New(text) => {
                length += TextSize::of(text);
                text.clone()
            }
        };
        for edit in &self.edits {
            add(&Piece::Old(TextRange::new(done.min(edit.range.start()), edit.range.start())));
            edits.push(TextEdit::replace(edit.range, edit.text.0.iter().map(&mut add).collect::<String>()));
            done = edit.range.end();
        }
        add(&Piece::Old(TextRange::new(done, self.module.file.range().end())));
        edits.retain(|it| self.module.text(it.range) != it.text);
        let tangled = || Refusal::new(RefusalKind::Other, "these parts overlap, so they cannot be changed together");
        let after = apply_edits(self.module.file.text(), &edits)
            .and_then(|it| self.analysis.with_text(&it))
            .ok_or_else(tangled)?;
        let outcome = Outcome { edits, after, kept };
        self.refuse_new_errors(&outcome.after)?;
        self.refuse_captures(&outcome)?;
        Ok(outcome)
    }

    fn refuse_new_errors(&self, after: &PifagorAnalysis) -> Result<(), Refusal> {
        let mut known = self.analysis.diagnostics();
        let is_new = |new: &potok_syntax::Diagnostic| {
            let same = known
                .iter()
                .position(|old| old.code == new.code && (old.message == new.message || new.code == "syntax"));
            new.is_error() && same.map(|at| known.swap_remove(at)).is_none()
        };
        let Some(error) = after.diagnostics().into_iter().find(is_new) else { return Ok(()) };
        let kind = match error.code {
            "cycle" => RefusalKind::Cycle,
            "unknown-name" | "captured-name" | "bound-twice" | "misplaced" => RefusalKind::Scope,
            _ => RefusalKind::Syntax,
        };
        Err(Refusal::new(kind, error.message))
    }

    fn refuse_captures(&self, outcome: &Outcome) -> Result<(), Refusal> {
        let (old, new) = (self.module, outcome.after.module());
        let read = |module: &Module, id: ExprId| match module[id].kind {
            ExprKind::Name(_, binding) => Some((module[id].range.start(), binding.map(|it| module[it].range.start()))),
            _ => None,
        };
        let before: FxHashMap<TextSize, Option<TextSize>> = old.expr_ids().filter_map(|it| read(old, it)).collect();
        for (id, (at, binding)) in new.expr_ids().filter_map(|it| Some((it, read(new, it)?))) {
            let Some(&was) = outcome.origin(at).and_then(|it| before.get(&it)) else { continue };
            let is_same = match (was, binding) {
                (Some(was), Some(now)) => outcome.origin(now).is_none_or(|now| now == was),
                _ => was.is_none() && binding.is_none(),
            };
            if !is_same {
                let message = format!("`{}` would come to mean another value", new.text(new[id].range));
                return Err(Refusal::new(RefusalKind::Scope, message));
            }
        }
        Ok(())
    }
}
