//! From one function to another, and from the text to the diagram.

use potok_lang::graph::{NodeKey, View};
use potok_syntax::{FileId, Span, TextRange};

use super::Tab;
use crate::services::Services;

/// A function that was left by entering a call.
#[derive(Clone)]
pub struct Crumb {
    pub file: FileId,
    pub view: View,
    pub name: String,
}

/// A way that may lead to another file, so that only the editor can follow it.
pub enum Jump {
    /// Into the function that is defined here, leaving a crumb.
    Enter(Span),
    /// To the node at this place.
    To(Span),
    /// To the crumb with this index.
    Back(usize),
}

impl Tab {
    pub fn crumb(&self) -> Option<Crumb> {
        let scene = self.scene()?;
        Some(Crumb { file: self.file.id(), view: scene.view.clone(), name: scene.canvas()?.name.clone() })
    }

    pub fn open_view(&mut self, services: &Services, view: View) {
        if view == *self.document.view() {
            return;
        }
        if view.canvas != self.document.view().canvas {
            self.loose.clear();
            self.canvas.select(Vec::new());
        }
        self.typed = None;
        self.document.set_view(view);
        self.rebuild(services);
    }

    /// Shows the function that holds `range`, if any does. Tells whether that is another one.
    fn open_holder(&mut self, services: &Services, range: TextRange) -> bool {
        let holder = self.scene().and_then(|scene| scene.canvas_holding(range)).map(|canvas| canvas.key.clone());
        let other = holder.filter(|key| *key != self.document.view().canvas);
        other.map(|key| self.open_view(services, View::new(key))).is_some()
    }

    pub fn open_definition(&mut self, services: &Services, range: TextRange) {
        self.open_holder(services, range);
        self.reveal_function();
    }

    pub fn reveal_function(&mut self) {
        if let Some(canvas) = self.scene.as_ref().ok().and_then(|scene| scene.canvas()) {
            self.text.scroll_to_top(canvas.range.start());
        }
    }

    pub fn show_node(&mut self, key: &NodeKey) {
        self.canvas.select(vec![key.clone()]);
        self.scene().and_then(|scene| scene.range_of(key)).into_iter().for_each(|range| self.text.reveal(range));
        self.value_pane.turn_to_selection();
    }

    /// Selects a place in both views.
    pub fn show_place(&mut self, services: &Services, range: TextRange) {
        self.live.choose_birth(self.file.span(range));
        self.open_holder(services, range);
        self.canvas.select(self.scene().and_then(|scene| scene.node_around(range)).into_iter().collect());
        self.text.set_cursor(range.start());
        self.value_pane.turn_to_selection();
    }

    pub(super) fn follow_cursor(&mut self, services: &Services, range: TextRange) {
        self.typed = None;
        if self.coming.is_some() {
            self.rebuild(services);
        }
        if self.open_holder(services, range) {
            self.trail.clear();
        }
        self.canvas.select(self.scene().map(|scene| scene.nodes_at(range)).unwrap_or_default());
        self.value_pane.turn_to_selection();
        services.context.request_repaint();
    }
}
