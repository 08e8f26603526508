//! The list of what can be added, opened at the pointer.

use egui::{Area, Frame, Id, Key, Order, Pos2, Ui};
use potok_ide::picture::{Point, point};
use potok_lang::graph::{Action, Attachment, Gesture, NodeKey, PortKey};

use super::{Canvas, Overlay, hit};
use crate::picker::{Entry, Picker};
use crate::scene::Scene;
use crate::services::guarded;

enum Choice {
    Item(String),
    Action(Action),
}

pub struct Palette {
    picker: Picker,
    entries: Vec<Entry<Choice>>,
    corner: Pos2,
    /// Where the node goes.
    pub at: Point,
    /// The port that a wire was dragged from.
    pub fitting: Option<PortKey>,
    /// What the actions are for.
    nodes: Vec<NodeKey>,
}

/// Shows a popup of the canvas. The second answer is whether the person has turned away from it.
pub fn popup<T>(ui: &Ui, name: &str, corner: Pos2, content: impl FnOnce(&mut Ui) -> T) -> (T, bool) {
    let area = Area::new(Id::unique(name)).order(Order::Foreground).fixed_pos(corner).fade_in(false);
    let shown = area.show(ui.ctx(), |ui| Frame::popup(ui.style()).show(ui, content).inner);
    let outside = |at: Pos2| !shown.response.rect.contains(at);
    let pressed_outside =
        ui.input(|input| input.pointer.any_pressed() && input.pointer.interact_pos().is_some_and(outside));
    (shown.inner, pressed_outside || ui.input(|input| input.key_pressed(Key::Escape)))
}

impl Canvas {
    pub(super) fn open_palette(&mut self, scene: &Scene, corner: Pos2, fitting: Option<PortKey>) {
        let nodes = self.selected(scene);
        let (items, actions) = match &fitting {
            Some(port) => (guarded(|| scene.analysis.palette(&scene.view, Some(port))).unwrap_or_default(), Vec::new()),
            None => {
                (scene.palette().to_vec(), guarded(|| scene.analysis.actions(&scene.view, &nodes)).unwrap_or_default())
            }
        };
        let items = items.into_iter().map(|it| Entry {
            title: it.title,
            detail: it.detail,
            group: it.group,
            value: Choice::Item(it.id),
        });
        let actions = actions.into_iter().map(|it| Entry {
            title: it.title.clone(),
            detail: String::new(),
            group: "Action".to_owned(),
            value: Choice::Action(it),
        });
        let (entries, at) = (items.chain(actions).collect(), self.camera.in_diagram(corner));
        self.overlay =
            Some(Overlay::Palette(Palette { picker: Picker::default(), entries, corner, at, fitting, nodes }));
    }

    pub(super) fn show_palette(&mut self, ui: &Ui, scene: &Scene, mut palette: Palette) -> Option<Palette> {
        let hint = if palette.fitting.is_some() { "Add a node that fits" } else { "Add a node" };
        let (chosen, left) = popup(ui, "palette", palette.corner, |ui| {
            ui.set_width(460.0);
            palette.picker.show(ui, hint, &palette.entries)
        });
        match chosen {
            Some(Choice::Item(item)) => self.add(scene, item, palette.at, palette.fitting),
            Some(Choice::Action(action)) => self.act(scene, action.clone(), palette.nodes),
            None => return (!left).then_some(palette),
        }
        None
    }

    /// Adds a palette item at a point: wired to `fitting`, or else into the wire that is there.
    pub(super) fn add(&mut self, scene: &Scene, item: &str, at: Point, fitting: Option<PortKey>) {
        let layout = &scene.layout;
        let wire = hit::wire_at(layout, at, 8.0 / self.camera.zoom, |_| true);
        let splice = wire.map(|wire| Attachment::Wire(layout.ports[layout.wires[wire].to].port.key.clone()));
        let section =
            layout.sections.get(hit::section_at(layout, at)).map(|it| it.section.key.clone()).unwrap_or_default();
        let gesture = Gesture::Add { item: item.to_owned(), section, attach: fitting.map(Attachment::Port).or(splice) };
        self.perform(scene, &gesture, Some(at - point(0.0, 12.0)));
    }
}
