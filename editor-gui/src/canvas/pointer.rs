//! Clicks, the wheel, and the beginnings and ends of drags.

use egui::{CursorIcon, DragAndDrop, Event, MouseWheelUnit, PointerButton, Pos2, Response, Ui, Vec2};

use potok_lang::graph::{NodeKey, PaletteItem};

use super::drag::Drag;
use super::field::{Field, Scrub};
use super::hit::Hit;
use super::{Canvas, Overlay, Request, Sight};
use crate::scene::Scene;

impl Canvas {
    pub(super) fn take_pointer(&mut self, ui: &Ui, response: &Response, sight: &Sight<'_>) {
        let scene = &**sight.scene;
        let Some(pointer) = ui.input(|input| input.pointer.interact_pos()) else { return };
        if response.contains_pointer() {
            self.take_wheel(ui, pointer);
        }
        if let Some(item) = response.dnd_release_payload::<PaletteItem>() {
            return self.add(scene, &item.id, self.camera.in_diagram(pointer), None);
        }
        if response.drag_started() {
            let pressed = ui.input(|input| input.pointer.press_origin()).unwrap_or(pointer);
            let is_primary = response.dragged_by(PointerButton::Primary);
            self.drag = Some(if is_primary { self.begin_drag(ui, sight, pressed) } else { Drag::Pan });
        }
        if let Some(mut drag) = self.drag.take() {
            self.continue_drag(ui, sight, &mut drag, pointer);
            ui.ctx().set_cursor_icon(match drag {
                Drag::Scrub { .. } | Drag::Iteration(_) => CursorIcon::ResizeHorizontal,
                Drag::Pan | Drag::Move(_) => CursorIcon::Grabbing,
                Drag::Box { .. } | Drag::Wire(_) => CursorIcon::Crosshair,
            });
            match ui.input(|input| input.pointer.any_down()) {
                true => self.drag = Some(drag),
                false => self.end_drag(scene, drag, pointer),
            }
            return;
        }
        if !response.hovered() || DragAndDrop::has_any_payload(ui.ctx()) {
            return;
        }
        let at = self.camera.in_diagram(pointer);
        let hit = Hit::at(&scene.layout, at, self.camera.zoom);
        ui.ctx().set_cursor_icon(match hit {
            _ if Scrub::at(scene, hit, at).is_some() => CursorIcon::ResizeHorizontal,
            Hit::Field(port) if Field::of_port(scene, port).is_some() => CursorIcon::Text,
            Hit::Port(_) => CursorIcon::Crosshair,
            Hit::Button(_) => CursorIcon::PointingHand,
            _ => CursorIcon::Default,
        });
        // What is being typed is committed first; this click does nothing else.
        if matches!(self.overlay, Some(Overlay::Typing(_))) {
            return;
        }
        if response.secondary_clicked() {
            self.open_menu(scene, hit, pointer);
        } else if response.double_clicked() {
            self.double_click(scene, hit, pointer);
        } else if response.clicked_by(PointerButton::Primary) {
            self.click(ui, sight, hit, pointer);
        }
    }

    /// A wheel zooms, as does a pinch; two fingers pan.
    fn take_wheel(&mut self, ui: &Ui, pointer: Pos2) {
        let (mut zoom, mut pan) = (1.0, Vec2::ZERO);
        for event in ui.input(|input| input.events.clone()) {
            match event {
                Event::Zoom(factor) => zoom *= factor,
                Event::MouseWheel { unit: MouseWheelUnit::Point, delta, modifiers, .. } if modifiers.command => {
                    zoom *= (delta.y / 200.0).exp();
                }
                Event::MouseWheel { unit: MouseWheelUnit::Point, delta, .. } => pan += delta,
                Event::MouseWheel { delta, modifiers, .. } if modifiers.shift => pan.x += 60.0 * (delta.x + delta.y),
                Event::MouseWheel { delta, .. } => {
                    (zoom, pan.x) = (zoom * 1.15_f32.powf(delta.y), pan.x + 60.0 * delta.x)
                }
                _ => {}
            }
        }
        if zoom != 1.0 || pan != Vec2::ZERO {
            self.camera.zoom_by(zoom, pointer);
            self.camera.pan(pan);
        }
    }

    fn click(&mut self, ui: &Ui, sight: &Sight<'_>, hit: Hit, pointer: Pos2) {
        let (scene, layout) = (&**sight.scene, &sight.scene.layout);
        // The selection stays, since it is its value that the slider is moved for.
        if let Hit::Slider(node) = hit
            && sight.values.loops.contains_key(&node)
        {
            return self.slide(sight, node, self.camera.in_diagram(pointer));
        }
        let key = hit.key(layout).cloned();
        if ui.input(|input| input.modifiers.shift || input.modifiers.command) {
            let toggled =
                self.selection.symmetric_difference(&key.into_iter().collect()).cloned().collect::<Vec<NodeKey>>();
            return self.set_selection(toggled, None);
        }
        let port = match hit {
            Hit::Port(port) | Hit::Field(port) => Some(layout.ports[port].source.unwrap_or(port)),
            Hit::Wire(wire) => Some(layout.wires[wire].to),
            _ => None,
        };
        let shows_value = |port: &usize| layout.ports[*port].is_output() || layout.ports[*port].wired;
        self.set_selection(key, port.filter(shows_value).map(|port| layout.ports[port].port.key.clone()));
        match hit {
            Hit::Field(port) if let Some(field) = Field::of_port(scene, port) => _ = self.begin_typing(scene, field),
            Hit::Field(_) => {
                let origin = port.and_then(|port| sight.language.first_error(sight.values.preview(port)?)?);
                self.requests.extend(origin.map(|origin| Request::GoTo(origin.span)));
            }
            Hit::Button(node) => {
                let node = &layout.nodes[node].node;
                let enter = node.callee.map(|callee| Request::Enter(callee.0));
                self.requests.extend(node.fold.clone().map(Request::Toggle).or(enter));
            }
            _ => {}
        }
    }

    fn double_click(&mut self, scene: &Scene, hit: Hit, pointer: Pos2) {
        match (hit, hit.key(&scene.layout).cloned()) {
            (Hit::Button(_) | Hit::Slider(_), _) => {}
            (Hit::Caption(_), Some(key)) => _ = self.begin_typing(scene, Field::Name(key)),
            (Hit::Port(port), _) if let Some(field) = Field::of_port(scene, port) => {
                _ = self.begin_typing(scene, field)
            }
            (_, Some(key)) => self.open_node(scene, key),
            (_, None) => self.open_palette(scene, pointer, None),
        }
    }

    /// Enters a call, or else edits the node's text or its name.
    pub(super) fn open_node(&mut self, scene: &Scene, key: NodeKey) {
        let node = scene.layout.node(&key).map(|index| &scene.layout.nodes[index].node);
        match node.and_then(|node| node.callee) {
            Some(callee) => self.requests.push(Request::Enter(callee.0)),
            None => {
                _ = self.begin_typing(scene, Field::Text(key.clone())) || self.begin_typing(scene, Field::Name(key))
            }
        }
    }
}
