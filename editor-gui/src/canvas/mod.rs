//! The diagram of one function, under the pointer. It keeps the camera and the selection, and answers with requests.

mod camera;
mod drag;
mod field;
mod figure;
mod hit;
mod keys;
mod labels;
mod menu;
mod minimap;
mod motion;
mod paint;
mod palette;
mod pointer;
mod surface;
mod tooltip;

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use egui::{EventFilter, Id, Sense, Ui, WidgetInfo};
use potok_ide::picture::{Point, Rect};
use potok_ir::Span;
use potok_lang::Language;
use potok_lang::graph::{CanvasKey, Change, Fold, Gesture, NodeKey, PortKey, Refusal, RefusalKind};

use camera::Camera;
use drag::Drag;
use field::{Ending, Field, Typing};
pub use keys::CanvasCommand;
use menu::{Menu, Question};
use motion::Glide;
use palette::Palette;

use crate::live::{NodeTime, Values};
use crate::scene::Scene;
use crate::services::guarded;

/// How long a refusal stays in sight, in seconds.
const REFUSAL_SHOWN: f64 = 6.0;

pub struct Sight<'a> {
    pub scene: &'a Arc<Scene>,
    pub values: &'a Values,
    pub times: &'a [NodeTime],
    pub language: &'a dyn Language,
}

pub enum Request {
    /// `at` is where the person put what it creates. With `joined`, it is a further part of the last step.
    Change {
        change: Change,
        at: Option<Point>,
        joined: bool,
    },
    Move {
        nodes: Vec<NodeKey>,
        by: Point,
    },
    /// Returns these nodes, or with none all, to their automatic places.
    Tidy(Vec<NodeKey>),
    Toggle(Fold),
    /// Open the function that is defined here.
    Enter(Span),
    /// Return to the function that was entered from.
    Back,
    /// Show the node at this place, in whatever function.
    GoTo(Span),
    Iteration(NodeKey, u64),
    Selected,
}

/// What has the keyboard in place of the canvas.
enum Overlay {
    Typing(Typing),
    Palette(Palette),
    Menu(Menu),
    Question(Question),
}

#[derive(Default)]
pub struct Canvas {
    camera: Camera,
    /// Of the other functions that were looked at.
    cameras: HashMap<CanvasKey, Camera>,
    /// The one that was last shown.
    scene: Option<Arc<Scene>>,
    selection: BTreeSet<NodeKey>,
    /// An output that was clicked, or the input at the end of a clicked wire.
    picked: Option<PortKey>,
    reveal: Option<NodeKey>,
    drag: Option<Drag>,
    overlay: Option<Overlay>,
    glide: Option<Glide>,
    /// With the time at which it was first shown.
    refusal: Option<(String, Option<f64>)>,
    requests: Vec<Request>,
    commands: Vec<CanvasCommand>,
}

impl Canvas {
    pub fn selection(&self) -> &BTreeSet<NodeKey> {
        &self.selection
    }

    pub fn picked(&self) -> Option<&PortKey> {
        self.picked.as_ref()
    }

    /// Also brings the first of them into sight.
    pub fn select(&mut self, nodes: Vec<NodeKey>) {
        self.reveal = nodes.first().cloned();
        (self.selection, self.picked) = (nodes.into_iter().collect(), None);
    }

    /// Keeps the selection and a dragged number on their nodes when keys change.
    pub fn follow(&mut self, rekey: impl Fn(&NodeKey) -> NodeKey) {
        self.selection = self.selection.iter().map(&rekey).collect();
        self.picked.iter_mut().for_each(|port| port.node = rekey(&port.node));
        if let Some(Drag::Scrub { scrub, .. }) = &mut self.drag {
            *scrub.field.node_mut() = rekey(scrub.field.node_mut());
        }
    }

    /// Is done when the canvas is next shown.
    pub fn command(&mut self, command: CanvasCommand) {
        self.commands.push(command);
    }

    pub fn refuse(&mut self, message: impl Into<String>) {
        self.refusal = Some((message.into(), None));
    }

    pub fn is_moving(&self) -> bool {
        self.glide.is_some() || !self.commands.is_empty()
    }

    pub fn is_dragging(&self) -> bool {
        self.drag.is_some()
    }

    pub fn zoom(&self) -> f32 {
        self.camera.zoom
    }

    pub fn id() -> Id {
        Id::unique("canvas")
    }

    pub fn show(&mut self, ui: &mut Ui, sight: &Sight<'_>) -> Vec<Request> {
        let rect = ui.available_rect_before_wrap();
        ui.advance_cursor_after_rect(rect);
        ui.set_clip_rect(rect);
        let response = ui.interact(rect, Canvas::id(), Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::labeled(egui::accesskit::Role::Canvas, true, "Diagram"));
        self.adopt(ui, sight.scene, rect);

        let is_covered = ui.ctx().any_popup_open() || ui.memory(|memory| memory.top_modal_layer().is_some());
        let is_free = self.overlay.is_none() && !is_covered;
        if is_free && response.has_focus() {
            self.take_keys(ui, sight);
        }
        if is_free && (response.is_pointer_button_down_on() || ui.memory(|memory| memory.focused().is_none())) {
            response.request_focus();
        }
        let keys = EventFilter { horizontal_arrows: true, vertical_arrows: true, escape: true, tab: false };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(Canvas::id(), keys));
        for command in std::mem::take(&mut self.commands) {
            self.obey(ui, sight, command);
        }
        self.take_pointer(ui, &response, sight);

        self.paint(ui, &response, sight);
        labels::describe(ui, &self.camera, sight, &self.selection);
        minimap::show(ui, &mut self.camera, &sight.scene.layout);
        self.show_figure(ui, sight.scene);
        self.show_overlay(ui, sight.scene);
        self.show_refusal(ui);
        if !self.requests.is_empty() {
            ui.ctx().request_repaint();
        }
        std::mem::take(&mut self.requests)
    }

    /// Takes up a new scene, or a new size.
    fn adopt(&mut self, ui: &Ui, scene: &Arc<Scene>, screen: egui::Rect) {
        let (old, before) = (self.scene.replace(scene.clone()), self.camera);
        let (layout, bounds) = (&scene.layout, scene.layout.bounds);
        let same_canvas = old.as_ref().filter(|old| old.view.canvas == scene.view.canvas);
        if same_canvas.is_none() {
            self.cameras.extend(old.as_ref().map(|old| (old.view.canvas.clone(), before)));
            self.camera = self.cameras.remove(&scene.view.canvas).unwrap_or_default();
            (self.glide, self.overlay, self.drag) = (None, None, None);
        }
        let resized = std::mem::replace(&mut self.camera.screen, screen).size() != screen.size();
        let outgrown = !self.camera.sees(bounds) && self.drag.is_none();
        if self.camera.follows && same_canvas.is_none() {
            self.camera.begin(bounds, layout.nodes.first().map_or(bounds.min, |node| node.rect.centre()));
        } else if self.camera.follows && (resized || outgrown) {
            self.camera.fit(bounds);
        }
        if !old.as_ref().is_some_and(|old| Arc::ptr_eq(old, scene)) {
            self.selection.retain(|key| layout.place_of(key).is_some());
            self.picked.take_if(|port| layout.port(port).is_none());
            // Any other drag holds indices of the old layout.
            self.drag.take_if(|drag| !matches!(drag, Drag::Scrub { .. }));
            let was_dropped = self.glide.take().is_some_and(|glide| glide.is_drop());
            if let Some(old) = same_canvas.filter(|_| !was_dropped) {
                self.glide = Glide::between(ui, (&old.layout, &before), (layout, &self.camera));
            }
        }
        if let Some((_, rect)) = self.reveal.take().and_then(|key| layout.place_of(&key)) {
            self.camera.reveal(rect);
        }
    }

    /// In source order, without what a selected frame holds.
    fn selected(&self, scene: &Scene) -> Vec<NodeKey> {
        let layout = &scene.layout;
        let is_selected = |frame: usize| self.selection.contains(&layout.nodes[frame].node.key);
        let is_held =
            |section: usize| layout.enclosing(section).any(|it| layout.sections[it].frame.is_some_and(is_selected));
        let is_outermost = |key: &&NodeKey| layout.place_of(key).is_some_and(|(section, _)| !is_held(section));
        let mut keys: Vec<NodeKey> = self.selection.iter().filter(is_outermost).cloned().collect();
        keys.sort_by_cached_key(|key| scene.range_of(key).map(|range| range.start()));
        keys
    }

    fn selected_bounds(&self, scene: &Scene) -> Option<Rect> {
        self.selection.iter().filter_map(|key| Some(scene.layout.place_of(key)?.1)).reduce(Rect::union)
    }

    fn set_selection(&mut self, nodes: impl IntoIterator<Item = NodeKey>, picked: Option<PortKey>) {
        (self.selection, self.picked) = (nodes.into_iter().collect(), picked);
        self.requests.push(Request::Selected);
    }

    fn attempt(&mut self, scene: &Scene, gesture: &Gesture, at: Option<Point>, joined: bool) -> Result<(), Refusal> {
        let performed = guarded(|| scene.analysis.perform(&scene.view, gesture));
        let change = performed.unwrap_or_else(|fault| Err(Refusal::new(RefusalKind::Other, fault)))?;
        self.requests.push(Request::Change { change, at, joined });
        self.refusal = None;
        Ok(())
    }

    /// Does a gesture, or says why not.
    fn perform(&mut self, scene: &Scene, gesture: &Gesture, at: Option<Point>) {
        if let Err(refusal) = self.attempt(scene, gesture, at, false) {
            self.refuse(refusal.message);
        }
    }

    fn begin_typing(&mut self, scene: &Scene, field: Field) -> bool {
        self.overlay = Typing::begin(field, scene).map(Overlay::Typing);
        self.overlay.is_some()
    }

    fn show_figure(&self, ui: &Ui, scene: &Scene) {
        let only = self.selection.first().filter(|_| self.selection.len() == 1 && self.drag.is_none());
        if let Some(figure) = only.and_then(|key| scene.layout.nodes[scene.layout.node(key)?].node.figure.as_ref()) {
            let boxes = scene.layout.nodes.iter().filter(|it| it.sections.is_empty());
            let weighed = |it: &potok_ide::picture::PlacedNode| {
                (self.camera.rect_on_screen(it.rect), if Some(&it.node.key) == only { 100.0 } else { 1.0 })
            };
            figure::show(ui, self.camera.screen, figure, &boxes.map(weighed).collect::<Vec<_>>());
        }
    }

    fn show_overlay(&mut self, ui: &mut Ui, scene: &Scene) {
        let Some(overlay) = self.overlay.take() else { return };
        let kept = match overlay {
            Overlay::Typing(typing) => self.show_typing(ui, scene, typing).map(Overlay::Typing),
            Overlay::Palette(palette) => self.show_palette(ui, scene, palette).map(Overlay::Palette),
            Overlay::Menu(menu) => self.show_menu(ui, scene, menu).map(Overlay::Menu),
            Overlay::Question(question) => self.show_question(ui, scene, question).map(Overlay::Question),
        };
        if kept.is_none() {
            ui.ctx().request_repaint();
        }
        self.overlay = self.overlay.take().or(kept);
    }

    /// What is refused stays open to be mended, unless the person has turned away.
    fn show_typing(&mut self, ui: &mut Ui, scene: &Scene, mut typing: Typing) -> Option<Typing> {
        let Some(ending) = typing.show(ui, scene, &self.camera) else { return Some(typing) };
        let is_changed = typing.field.text(scene).as_ref() != Some(&typing.text);
        if !is_changed || matches!(ending, Ending::Cancelled) {
            self.refusal = None;
            return None;
        }
        let refusal = self.attempt(scene, &typing.field.gesture(typing.text.trim().to_owned()), None, false).err()?;
        self.refuse(refusal.message);
        matches!(ending, Ending::Enter).then(|| typing.again())
    }

    fn show_refusal(&mut self, ui: &Ui) {
        let now = ui.input(|input| input.time);
        let Some((message, since)) = &mut self.refusal else { return };
        let left = REFUSAL_SHOWN - (now - *since.get_or_insert(now));
        let (at, pivot) = match &self.overlay {
            Some(Overlay::Typing(typing)) => (typing.rect.left_bottom() + egui::vec2(0.0, 4.0), egui::Align2::LEFT_TOP),
            _ if left <= 0.0 => return self.refusal = None,
            _ => (self.camera.screen.center_bottom() - egui::vec2(0.0, 14.0), egui::Align2::CENTER_BOTTOM),
        };
        tooltip::refusal(ui, at, pivot, message);
        if left > 0.0 {
            ui.ctx().request_repaint_after_secs(left as f32);
        }
    }
}
