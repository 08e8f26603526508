//! What lies under the pointer.

use potok_ide::picture::metrics::{CAPTION, PADDING, SLIDER, TEXT_SIZE, text_width};
use potok_ide::picture::{Layout, PlacedNode, Point, Rect, point};
use potok_lang::graph::NodeKey;

/// With indices of a layout.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hit {
    Port(usize),
    /// The literal or the value of a port.
    Field(usize),
    /// Of a node, as are the next three.
    Button(usize),
    Slider(usize),
    Caption(usize),
    Node(usize),
    Note(usize),
    Wire(usize),
    /// Empty space.
    Section(usize),
}

impl Hit {
    pub fn at(layout: &Layout, at: Point, zoom: f32) -> Hit {
        let reach = (7.0 / zoom).clamp(7.0, 10.5);
        let ports = layout.ports.iter().map(|port| port.at.distance(at)).enumerate();
        let port = || nearest(ports, reach).map(Hit::Port);
        let field = || layout.ports.iter().position(|it| it.field.is_some_and(|it| it.contains(at))).map(Hit::Field);
        let node = || layout.nodes.iter().enumerate().rev().find_map(|(index, _)| on_node(layout, index, at));
        let note = || layout.notes.iter().position(|note| note.rect.contains(at)).map(Hit::Note);
        let wire = || wire_at(layout, at, 5.0 / zoom, |_| true).map(Hit::Wire);
        port().or_else(field).or_else(node).or_else(note).or_else(wire).unwrap_or(Hit::Section(section_at(layout, at)))
    }

    pub fn node(self, layout: &Layout) -> Option<usize> {
        match self {
            Hit::Port(port) | Hit::Field(port) => Some(layout.ports[port].node),
            Hit::Button(node) | Hit::Slider(node) | Hit::Caption(node) | Hit::Node(node) => Some(node),
            Hit::Note(_) | Hit::Wire(_) | Hit::Section(_) => None,
        }
    }

    /// Of the node or the note that it is a part of.
    pub fn key(self, layout: &Layout) -> Option<&NodeKey> {
        match self {
            Hit::Note(note) => Some(&layout.notes[note].note.key),
            _ => self.node(layout).map(|node| &layout.nodes[node].node.key),
        }
    }
}

fn nearest(distances: impl Iterator<Item = (usize, f32)>, reach: f32) -> Option<usize> {
    distances.filter(|(_, distance)| *distance <= reach).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
}

fn on_node(layout: &Layout, index: usize, at: Point) -> Option<Hit> {
    let placed = &layout.nodes[index];
    if !placed.rect.contains(at) {
        return (!placed.caption.is_empty() && caption_rect(placed).contains(at)).then_some(Hit::Caption(index));
    }
    match () {
        () if placed.button().is_some_and(|button| button.grown(2.0).contains(at)) => Some(Hit::Button(index)),
        () if placed.is_loop() && slider_rect(placed).contains(at) => Some(Hit::Slider(index)),
        () if placed.sections.iter().any(|&section| layout.sections[section].rect.contains(at)) => None,
        () => Some(Hit::Node(index)),
    }
}

pub fn caption_rect(placed: &PlacedNode) -> Rect {
    Rect::at(placed.rect.min - point(0.0, CAPTION), text_width(&placed.caption, TEXT_SIZE) + 4.0, CAPTION)
}

pub fn slider_rect(placed: &PlacedNode) -> Rect {
    Rect::at(point(placed.rect.max.x - PADDING - SLIDER, placed.rect.min.y + 4.0), SLIDER, 16.0)
}

pub fn wire_at(layout: &Layout, at: Point, reach: f32, wanted: impl Fn(usize) -> bool) -> Option<usize> {
    let near =
        layout.wires.iter().enumerate().filter(|(it, wire)| wire.bounds.grown(reach).contains(at) && wanted(*it));
    nearest(near.map(|(index, wire)| (index, wire.path.distance(at))), reach)
}

/// The innermost one.
pub fn section_at(layout: &Layout, at: Point) -> usize {
    section_outside(layout, at, |_| false)
}

/// The innermost section at a point that is in none of the frames that `is_ignored` names.
pub fn section_outside(layout: &Layout, at: Point, is_ignored: impl Fn(usize) -> bool) -> usize {
    let is_free =
        |section: usize| !layout.enclosing(section).any(|it| layout.sections[it].frame.is_some_and(&is_ignored));
    (1..layout.sections.len()).rfind(|&it| layout.sections[it].rect.contains(at) && is_free(it)).unwrap_or(0)
}
