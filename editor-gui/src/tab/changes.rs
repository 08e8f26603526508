//! Every way in which a document changes. Each is one step of its history.

use std::sync::Arc;

use potok_ide::document::{Direction, Positions};
use potok_ide::picture::{Layout, Pins, Point};
use potok_lang::graph::{CanvasKey, Change, Fold, NodeKey, View};
use potok_syntax::{TextEdit, TextSize, apply_edits};

use super::Tab;
use crate::scene::Scene;
use crate::services::Services;

/// After a pause this long, in seconds, typing begins a new step.
const TYPING_PAUSE: f64 = 1.5;

fn pin(layout: &Layout, section: usize, corner: Point) -> [i32; 2] {
    let from_origin = corner - layout.sections[section].origin;
    [from_origin.x.round() as i32, from_origin.y.round() as i32]
}

impl Tab {
    /// Tells whether the file may be changed, and says so if not.
    fn is_writable(&mut self) -> bool {
        if self.file.is_built_in() {
            self.canvas.refuse("this file is built into Potok, and cannot be changed");
        }
        !self.file.is_built_in()
    }

    fn step(&mut self, services: &Services, text: Arc<str>, positions: Arc<Positions>, view: View, joined: bool) {
        self.document.change(text, positions, view, joined);
        self.touch(services);
    }

    /// Notes that the document differs from its draft.
    pub fn touch(&mut self, services: &Services) {
        self.changed_at.get_or_insert(services.context.input(|input| input.time));
        services.context.request_repaint();
    }

    /// Call after changing the document directly.
    pub fn reload(&mut self, services: &Services) {
        self.typed = None;
        self.touch(services);
        self.rebuild(services);
    }

    fn with_pins(&self, canvas: &CanvasKey, change: impl FnOnce(&mut Pins)) -> Arc<Positions> {
        let (mut positions, mut pins) =
            (Positions::clone(self.document.positions()), self.document.positions().of(canvas));
        change(&mut pins);
        positions.set(canvas, pins);
        Arc::new(positions)
    }

    fn change_pins(&mut self, services: &Services, joined: bool, change: impl FnOnce(&mut Pins)) {
        let view = self.document.view().clone();
        self.step(services, self.document.text().clone(), self.with_pins(&view.canvas, change), view, joined);
    }

    pub(super) fn type_text(&mut self, services: &Services, edit: &TextEdit) {
        let Some(text) = apply_edits(self.document.text(), std::slice::from_ref(edit)) else { return };
        if !self.is_writable() {
            return;
        }
        let now = services.context.input(|input| input.time);
        let is_small =
            edit.text.chars().count() <= 8 && edit.range.len() <= 8.into() && !edit.text.contains(['\r', '\n']);
        let goes_on = |(at, when): (TextSize, f64)| edit.range.contains_inclusive(at) && now - when < TYPING_PAUSE;
        let joined = is_small && self.typed.is_some_and(goes_on);
        self.step(services, text.into(), self.document.positions().clone(), self.document.view().clone(), joined);
        self.typed = Some((edit.range.start() + TextSize::of(&edit.text), now));
        self.rebuild_later(services);
    }

    /// Positions stay with a function whose name is being typed anew.
    pub(super) fn carry_positions(&mut self, services: &Services, old: &CanvasKey) {
        let (pins, view) = (self.document.positions().of(old), self.document.view().clone());
        if !pins.is_empty() {
            let mut positions = Positions::clone(&self.with_pins(old, Pins::clear));
            positions.set(&view.canvas, pins);
            self.step(services, self.document.text().clone(), Arc::new(positions), view, true);
            self.rebuild(services);
        }
    }

    pub(super) fn mend(&mut self, services: &Services, scene: &Scene, edits: Vec<TextEdit>) {
        self.apply(services, scene, Change { edits, view: scene.view.clone(), ..Change::default() }, None, false);
    }

    /// `old` is the scene that the gesture was made on, and `at` the place where its new nodes were dropped.
    pub(super) fn apply(&mut self, services: &Services, old: &Scene, change: Change, at: Option<Point>, joined: bool) {
        if old.analysis.file().text() != &**self.document.text() || !self.is_writable() {
            return;
        }
        let Some(text) = apply_edits(self.document.text(), &change.edits) else {
            return self.canvas.refuse("internal error in Potok: the edits of this gesture overlap");
        };
        let rekey =
            |key: &NodeKey| change.rekeyed.iter().find(|(old, _)| old == key).map_or(key, |(_, new)| new).clone();
        let rekey_pins = |pins: &mut Pins| *pins = rekeyed(pins, &change.rekeyed);
        let positions = self.with_pins(&old.view.canvas, rekey_pins);
        rekey_pins(&mut self.loose);
        self.canvas.follow(rekey);
        self.live.follow(rekey);
        self.typed = None;
        self.step(services, text.into(), positions, change.view.clone(), joined);
        self.rebuild(services);

        let Some(new) = self.scene().cloned() else { return };
        if new.view.canvas == old.view.canvas {
            self.settle_pins(services, (old, &new), &change, at);
        } else if !new.has_canvas(&old.view.canvas) && !old.has_canvas(&new.view.canvas) {
            self.carry_positions(services, &old.view.canvas);
        } else {
            self.trail.clear();
        }
        if !change.created.is_empty() {
            self.canvas.select(change.created);
        }
        if let Some(edit) = change.edits.iter().min_by_key(|edit| edit.range.start()) {
            self.text.reveal(potok_syntax::TextRange::empty(edit.range.start()));
        }
    }

    /// After a gesture: a pin goes when its node is gone or is in another section, a new node stays where it was
    /// dropped, and a node that has come into use takes its automatic place.
    fn settle_pins(&mut self, services: &Services, (old, new): (&Scene, &Scene), change: &Change, at: Option<Point>) {
        let section_of = |layout: &Layout, key: &NodeKey| Some(layout.enclosing(layout.place_of(key)?.0).count());
        let before =
            |key: &NodeKey| change.rekeyed.iter().find(|(_, new)| new == key).map_or(key, |(old, _)| old).clone();
        let stays = |key: &NodeKey| {
            let was = section_of(&old.layout, &before(key));
            was.is_none() || was == section_of(&new.layout, key)
        };
        let layout = &new.layout;
        let is_unused = |key: &NodeKey| {
            let node = layout.node(key).map(|index| &layout.nodes[index]);
            node.is_some_and(|it| {
                it.node.place == Default::default() && it.outputs.iter().all(|&port| !layout.ports[port].wired)
            })
        };
        let loose = self.loose.clone();
        self.loose.retain(|key, _| stays(key) && is_unused(key));
        if let (Some(at), [only]) = (at, &change.created[..])
            && let Some((section, _)) = layout.place_of(only).filter(|_| is_unused(only))
            && let Some(was) =
                old.layout.sections.iter().position(|it| it.section.key == layout.sections[section].section.key)
        {
            self.loose.insert(only.clone(), pin(&old.layout, was, at));
        }
        let is_stale = !self.document.positions().of(&new.view.canvas).keys().all(stays);
        if is_stale {
            self.change_pins(services, true, |pins| pins.retain(|key, _| stays(key)));
        }
        if is_stale || loose != self.loose {
            self.rebuild(services);
        }
    }

    pub(super) fn move_nodes(&mut self, services: &Services, layout: &Layout, nodes: &[NodeKey], by: Point) {
        if self.is_writable() {
            let moved =
                |key: &NodeKey| layout.place_of(key).map(|(it, rect)| (key.clone(), pin(layout, it, rect.min + by)));
            self.loose.retain(|key, _| !nodes.contains(key));
            self.change_pins(services, false, |pins| pins.extend(nodes.iter().filter_map(moved)));
            self.reload(services);
        }
    }

    /// Of these nodes and what they hold, or with none of all.
    pub(super) fn tidy(&mut self, services: &Services, layout: &Layout, nodes: &[NodeKey]) {
        let is_named = |frame: usize| nodes.contains(&layout.nodes[frame].node.key);
        let is_held =
            |section: usize| layout.enclosing(section).any(|it| layout.sections[it].frame.is_some_and(is_named));
        let stays = |key: &NodeKey, _: &mut [i32; 2]| {
            !(nodes.is_empty()
                || nodes.contains(key)
                || layout.place_of(key).is_some_and(|(section, _)| is_held(section)))
        };
        self.loose.retain(stays);
        self.change_pins(services, false, |pins| pins.retain(stays));
        self.reload(services);
    }

    pub(super) fn toggle(&mut self, services: &Services, fold: Fold) {
        let mut view = self.document.view().clone();
        if !view.opened.remove(&fold.key) {
            view.opened.insert(fold.key.clone());
        }
        self.document.set_view(view);
        self.rebuild(services);
        self.canvas.select(vec![fold.key]);
    }

    pub fn go(&mut self, services: &Services, direction: Direction) {
        let canvas = self.document.view().canvas.clone();
        if let Some(cursor) = self.document.go(direction) {
            self.text.set_cursor(cursor);
        }
        if self.document.view().canvas != canvas {
            self.trail.clear();
            self.loose.clear();
        }
        self.reload(services);
    }
}

/// A pin that is moved onto a key replaces the pin of the node that had that key.
fn rekeyed(pins: &Pins, pairs: &[(NodeKey, NodeKey)]) -> Pins {
    let mut result = pins.clone();
    result.retain(|key, _| pairs.iter().all(|(old, new)| old != key && new != key));
    result.extend(pairs.iter().filter_map(|(old, new)| Some((new.clone(), *pins.get(old)?))));
    result
}
