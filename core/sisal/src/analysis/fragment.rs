//! Expressions that stand outside every definition: a live comment, a selection, or a text typed elsewhere.

use std::borrow::Cow;
use std::sync::Arc;

use potok_syntax::{SourceFile, Span, TextRange, TextSize};

use super::SisalAnalysis;
use crate::check;
use crate::hir::Body;
use crate::names::{ItemId, Place, UnitId};
use crate::parser::Parse;
use crate::syntax::{SyntaxKind, SyntaxNode};

pub(super) struct Fragment {
    pub span: Span,
    /// The unit whose names it sees.
    pub unit: UnitId,
    pub parse: Parse,
    pub body: Arc<Body>,
}

impl SisalAnalysis {
    pub(super) fn fragment_item(&self) -> ItemId {
        ItemId(self.bodies.len() as u32)
    }

    pub(super) fn fragment_of(&self, item: ItemId) -> Option<&Fragment> {
        self.fragment.as_deref().filter(|_| item == self.fragment_item())
    }

    pub(super) fn check_fragment(&self, file: &SourceFile, range: TextRange) -> Fragment {
        let parse = self.parse().expressions(file, range, Some(self.sources.dialect));
        let around = self.sources.item_at(file.id(), range.start()).filter(|_| file.id() == self.source().id());
        let unit = around.map_or_else(|| self.main_unit(), |item| self.sources.unit_of(item));
        let place = Place { item: self.fragment_item(), range };
        let body = check::expressions(&self.sources, &self.declarations, unit, place, parse.root().exprs());
        Fragment { span: file.span(range), unit, parse, body: Arc::new(body) }
    }

    pub(super) fn with_fragment(&self, fragment: Fragment) -> SisalAnalysis {
        SisalAnalysis { fragment: Some(Arc::new(fragment)), ..self.clone() }
    }

    /// An analysis that answers for the expressions at `range` of this file, in place of the file.
    pub fn focused_on(&self, range: TextRange) -> SisalAnalysis {
        self.with_fragment(self.check_fragment(self.source(), range))
    }

    /// The analysis that answers for `offset`: that of the live comment there, or else this one.
    pub fn focused_at(&self, offset: TextSize) -> Cow<'_, SisalAnalysis> {
        let (file, mark) = (self.source(), self.sisal_dialect().live_mark());
        let line = file.line_at(offset);
        let before = file.text().get(line.start().into()..offset.into()).unwrap_or_default();
        if !before.contains(mark) {
            return Cow::Borrowed(self);
        }
        let last_byte = TextRange::new(offset - TextSize::new(1), offset);
        let comment = self.parse().syntax().covering_element(last_byte).into_token();
        let comment = comment.filter(|it| it.kind() == SyntaxKind::LINE_COMMENT && it.text().starts_with(mark));
        match comment.map(|it| TextRange::new(it.text_range().start() + TextSize::of(mark), it.text_range().end())) {
            Some(range) if range.contains_inclusive(offset) => Cow::Owned(self.focused_on(range)),
            _ => Cow::Borrowed(self),
        }
    }

    pub fn is_focused(&self) -> bool {
        self.fragment.is_some()
    }

    /// The tree of what is in focus. Its nodes have their offsets in the file.
    pub fn tree(&self) -> SyntaxNode {
        self.fragment.as_ref().map_or(self.parse(), |fragment| &fragment.parse).syntax()
    }
}
