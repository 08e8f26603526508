//! Names the parts of the diagram that are in sight, for screen readers and for tests.

use std::collections::BTreeSet;

use egui::Ui;
use egui::accesskit::{self, Role};
use potok_ide::picture::{PlacedNode, Rect};
use potok_lang::graph::NodeKey;

use super::camera::Camera;
use super::{Canvas, Sight, hit};

fn name_of(placed: &PlacedNode) -> String {
    match placed.caption.as_str() {
        "" => placed.node.title.clone(),
        caption => format!("{} ({caption})", placed.node.title),
    }
}

pub fn describe(ui: &Ui, camera: &Camera, sight: &Sight<'_>, selection: &BTreeSet<NodeKey>) {
    if !ui.ctx().has_accesskit_node(Canvas::id()) {
        return;
    }
    let (layout, values, seen) = (&sight.scene.layout, sight.values, camera.sight());
    let add = |part: (&str, usize), role: Role, rect: Rect, label: String, more: &dyn Fn(&mut accesskit::Node)| {
        let rect = camera.rect_on_screen(rect);
        let [x0, y0, x1, y1] = [rect.min.x, rect.min.y, rect.max.x, rect.max.y].map(f64::from);
        ui.ctx().accesskit_node_builder(Canvas::id().with(part), |node| {
            node.set_role(role);
            node.set_label(label);
            node.set_bounds(accesskit::Rect { x0, y0, x1, y1 });
            more(node);
        });
    };
    for (index, placed) in layout.nodes.iter().enumerate().filter(|(_, it)| it.rect.overlaps(seen)) {
        let name = name_of(placed);
        add(("node", index), Role::GraphicsObject, placed.rect, format!("node {name}"), &|node| {
            node.set_selected(selection.contains(&placed.node.key));
            placed.node.diagnostics.first().inspect(|it| node.set_description(it.message.as_str()));
            sight.times.iter().find(|time| time.node == placed.node.key).inspect(|time| node.set_value(time.text()));
        });
        if let Some(button) = placed.button() {
            add(("button", index), Role::Button, button, format!("open {name}"), &|_| {});
        }
        if let Some(it) = values.loops.get(&index) {
            let value = format!("{} of {}", it.count.min(it.shown + 1), it.count);
            let label = format!("iteration of {name}");
            add(("slider", index), Role::Slider, hit::slider_rect(placed), label, &|node| {
                node.set_value(value.as_str())
            });
        }
        for &at in &placed.sections {
            let section = &layout.sections[at];
            let label = format!("section {} of {name}", section.section.title).replace("  ", " ");
            add(("section", at), Role::Group, section.rect, label, &|node| {
                node.set_value(if values.skipped.contains(&at) { "not taken" } else { "" });
            });
        }
    }
    for (index, placed) in layout.ports.iter().enumerate().filter(|(_, it)| seen.contains(it.at)) {
        let shown = values.shown.get(placed.source.unwrap_or(index)).and_then(Option::as_ref).map(|it| &it.text);
        let set_value = |node: &mut accesskit::Node| {
            _ = placed.port.literal.as_ref().or(shown).inspect(|it| node.set_value(it.as_str()))
        };
        let side = if placed.is_output() { "output" } else { "input" };
        let name = format!("{side} {} of {}", placed.port.name, name_of(&layout.nodes[placed.node]));
        if let Some(field) = placed.field {
            add(("field", index), Role::GraphicsSymbol, field, format!("field of {name}"), &set_value);
        }
        add(("port", index), Role::GraphicsSymbol, Rect::between(placed.at, placed.at).grown(5.0), name, &set_value);
    }
    for (index, placed) in layout.notes.iter().enumerate().filter(|(_, it)| it.rect.overlaps(seen)) {
        add(("note", index), Role::Note, placed.rect, format!("note {}", placed.note.text), &|_| {});
    }
}
