//! What the canvas says beside the pointer.

use egui::{Align2, Area, Frame, Id, Order, Pos2, Response, RichText, Stroke, Ui};
use potok_ide::picture::PlacedNode;

use potok_lang::graph::Parallelism;

use super::Sight;
use super::field::Field;
use super::hit::Hit;
use crate::inspector::describe;
use crate::theme::{colours, rgb};
use crate::widgets::{prose, show_diagnostic};

const WIDTH: f32 = 480.0;

pub fn refusal(ui: &Ui, at: Pos2, pivot: Align2, message: &str) {
    let area = Area::new(Id::unique(("refusal", message))).order(Order::Tooltip).interactable(false).fade_in(false);
    area.pivot(pivot).fixed_pos(at).show(ui.ctx(), |ui| {
        Frame::popup(ui.style()).stroke(Stroke::new(1.0, ui.visuals().error_fg_color)).show(ui, |ui| {
            ui.set_max_width(WIDTH);
            prose(ui, message, ui.visuals().text_color());
        });
    });
}

pub fn show(response: &Response, sight: &Sight<'_>, hit: Hit) {
    let layout = &sight.scene.layout;
    let content = |ui: &mut Ui| match hit {
        Hit::Port(port) | Hit::Field(port) => of_port(ui, sight, port),
        Hit::Wire(wire) => of_port(ui, sight, layout.wires[wire].from),
        Hit::Button(node) => {
            ui.label(match &layout.nodes[node].node.fold {
                Some(fold) if fold.open => "Fold into one formula",
                Some(_) => "Open into its operators",
                None => "Enter the function",
            });
        }
        Hit::Slider(node) if sight.values.loops.contains_key(&node) => {
            _ = ui.label("Drag to pick the iteration; [ and ] step")
        }
        Hit::Slider(node) | Hit::Caption(node) | Hit::Node(node) => of_node(ui, &layout.nodes[node]),
        Hit::Note(_) | Hit::Section(_) => {}
    };
    if !matches!(hit, Hit::Note(_) | Hit::Section(_)) {
        response.clone().on_hover_ui_at_pointer(|ui| {
            ui.set_max_width(WIDTH);
            content(ui);
        });
    }
}

fn of_node(ui: &mut Ui, placed: &PlacedNode) {
    let (node, plain) = (&placed.node, ui.visuals().text_color());
    node.diagnostics.iter().for_each(|diagnostic| show_diagnostic(ui, diagnostic));
    prose(ui, if node.tooltip.is_empty() { &node.title } else { &node.tooltip }, plain);
    match node.frame.as_ref().and_then(|frame| frame.parallelism.as_ref()) {
        Some(Parallelism::Parallel) => _ = ui.weak("Its iterations run in parallel."),
        Some(Parallelism::Sequential(reason)) => {
            prose(ui, &format!("Sequential: {reason}"), ui.visuals().weak_text_color())
        }
        None => {}
    }
    node.badges.iter().filter(|badge| !badge.tooltip.is_empty()).for_each(|badge| prose(ui, &badge.tooltip, plain));
}

fn of_port(ui: &mut Ui, sight: &Sight<'_>, index: usize) {
    let placed = &sight.scene.layout.ports[index];
    let port = &placed.port;
    let heading = match (port.label.as_str(), port.type_text.as_str()) {
        ("", "") => port.name.clone(),
        (only, "") | ("", only) => only.to_owned(),
        (label, ty) => format!("{label}: {ty}"),
    };
    ui.label(RichText::new(heading).monospace().color(rgb(colours(ui).of_type(port.class))));
    let value = sight.values.preview(placed.source.unwrap_or(index));
    if let Some(text) = value.map(|value| sight.language.show(value)).or(port.literal.clone()) {
        ui.monospace(text);
    }
    match (Field::of_port(sight.scene, index), value.and_then(|value| sight.language.first_error(value))) {
        (Some(Field::Sample(_)), _) => _ = ui.weak("Click the field to type a sample value."),
        (Some(_), _) if placed.field.is_none() => _ = ui.weak("Wire it, or double-click it to type a value."),
        (_, Some(Some(origin))) => {
            ui.colored_label(ui.visuals().error_fg_color, describe(&origin, sight.language));
            ui.weak("Click the value to go to where it was born.");
        }
        _ => {}
    }
}
