//! Places the parts of a diagram, from left to right.
//!
//! Each section is laid out by itself, the innermost first, so that a frame is one box with fixed ports to the section
//! around it. Invariants: boxes of one section never overlap, no wire runs through a node, and the result depends only on
//! the diagram's structure and the pins, never on offsets.

mod boxes;
mod layered;
mod links;
mod router;
mod section;

use std::collections::BTreeMap;

use potok_lang::graph::{Diagram, Node, NodeKey, Note, Port, PortKey, Section};
use rustc_hash::FxHashMap;

use super::geometry::{Path, Point, Rect, point};
use super::metrics::{self, CAPTION, HEADER, PADDING, TITLE_LINE, TITLE_SIZE, text_width};
use links::Links;

/// The positions that a person set: a node's or a note's corner, from the origin of its section.
pub type Pins = BTreeMap<NodeKey, [i32; 2]>;

/// A diagram as flat lists that refer to one another by index. A frame stands before what it holds.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub bounds: Rect,
    /// The first is the canvas itself.
    pub sections: Vec<PlacedSection>,
    pub nodes: Vec<PlacedNode>,
    pub ports: Vec<PlacedPort>,
    pub wires: Vec<PlacedWire>,
    pub notes: Vec<PlacedNote>,
    node_index: FxHashMap<NodeKey, usize>,
    port_index: FxHashMap<PortKey, usize>,
}

#[derive(Clone, Debug, Default)]
pub struct PlacedSection {
    /// Without its nodes, notes and ports.
    pub section: Section,
    pub frame: Option<usize>,
    pub rect: Rect,
    /// What pins are measured from: the corner below the title.
    pub origin: Point,
    pub nodes: Vec<usize>,
    pub notes: Vec<usize>,
    pub guards: Vec<usize>,
    pub results: Vec<usize>,
    /// The tab on the right border that holds the results.
    pub tab: Rect,
}

#[derive(Clone, Debug, Default)]
pub struct PlacedNode {
    /// Without its ports and its frame's sections.
    pub node: Node,
    pub section: usize,
    pub rect: Rect,
    /// The name of its one value, written above it.
    pub caption: String,
    /// The bytes of the title that each line of the header shows.
    pub title_lines: Vec<std::ops::Range<usize>>,
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
    pub sections: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Input,
    Output,
    /// Of the section with this index.
    Guard(usize),
    Result(usize),
}

#[derive(Clone, Debug)]
pub struct PlacedPort {
    pub port: Port,
    pub node: usize,
    pub role: Role,
    pub at: Point,
    /// The room for its literal or its value.
    pub field: Option<Rect>,
    /// For an input, the output that feeds it.
    pub source: Option<usize>,
    pub wired: bool,
}

#[derive(Clone, Debug)]
pub struct PlacedWire {
    pub from: usize,
    pub to: usize,
    pub backward: bool,
    pub path: Path,
    pub bounds: Rect,
    /// Where it crosses the border of a frame.
    pub gates: Vec<Point>,
}

#[derive(Clone, Debug)]
pub struct PlacedNote {
    pub note: Note,
    pub section: usize,
    pub rect: Rect,
    pub lines: Vec<String>,
}

impl Layout {
    pub fn new(diagram: &Diagram, pins: &Pins) -> Layout {
        let mut layout = Layout::default();
        layout.add_section(diagram.root.clone(), None);
        layout.add_wires(diagram);
        let mut links = Links::plan(&layout);
        // Until `make_absolute`, every place is measured from the corner of what holds it.
        for index in (0..layout.sections.len()).rev() {
            for node in layout.sections[index].nodes.clone() {
                boxes::size_node(&mut layout, node);
            }
            section::arrange(&mut layout, &mut links, index, pins);
        }
        layout.make_absolute();
        links.draw_wires(&mut layout);
        layout.bounds = layout.wires.iter().fold(layout.sections[0].rect, |all, wire| all.union(wire.bounds));
        layout
    }

    pub fn node(&self, key: &NodeKey) -> Option<usize> {
        self.node_index.get(key).copied()
    }

    pub fn port(&self, key: &PortKey) -> Option<usize> {
        self.port_index.get(key).copied()
    }

    /// The section and the rectangle of a node or a note.
    pub fn place_of(&self, key: &NodeKey) -> Option<(usize, Rect)> {
        let node = self.node(key).map(|index| (self.nodes[index].section, self.nodes[index].rect));
        node.or_else(|| self.notes.iter().find(|it| it.note.key == *key).map(|it| (it.section, it.rect)))
    }

    /// A section, then those around it.
    pub fn enclosing(&self, section: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(Some(section), |&inner| self.sections[inner].frame.map(|it| self.nodes[it].section))
    }

    /// The section in which a wire reaches or leaves this port.
    pub fn section_of_port(&self, port: usize) -> usize {
        match self.ports[port].role {
            Role::Result(section) => section,
            _ => self.nodes[self.ports[port].node].section,
        }
    }

    fn add_section(&mut self, mut section: Section, frame: Option<usize>) -> usize {
        let index = self.sections.len();
        let (nodes, notes) = (std::mem::take(&mut section.nodes), std::mem::take(&mut section.notes));
        let mut placed = PlacedSection { frame, ..PlacedSection::default() };
        if let Some(frame) = frame {
            placed.guards = self.add_ports(&mut section.guards, frame, Role::Guard(index));
            placed.results = self.add_ports(&mut section.results, frame, Role::Result(index));
        }
        placed.notes = (self.notes.len()..self.notes.len() + notes.len()).collect();
        let place = |note| PlacedNote { note, section: index, rect: Rect::default(), lines: Vec::new() };
        self.notes.extend(notes.into_iter().map(place));
        self.sections.push(PlacedSection { section, ..placed });
        self.sections[index].nodes = nodes.into_iter().map(|node| self.add_node(node, index)).collect();
        index
    }

    fn add_node(&mut self, mut node: Node, section: usize) -> usize {
        let index = self.nodes.len();
        self.node_index.insert(node.key.clone(), index);
        let inputs = self.add_ports(&mut node.inputs, index, Role::Input);
        let outputs = self.add_ports(&mut node.outputs, index, Role::Output);
        let inner = node.frame.as_mut().map(|frame| std::mem::take(&mut frame.sections)).unwrap_or_default();
        let whole = || std::iter::once(0..node.title.len()).collect();
        let title_lines = if node.frame.is_some() { whole() } else { metrics::title_lines(&node.title) };
        self.nodes.push(PlacedNode { node, section, title_lines, inputs, outputs, ..PlacedNode::default() });
        self.nodes[index].sections = stacker::maybe_grow(64 << 10, 1 << 20, || {
            inner.into_iter().map(|section| self.add_section(section, Some(index))).collect()
        });
        index
    }

    fn add_ports(&mut self, ports: &mut Vec<Port>, node: usize, role: Role) -> Vec<usize> {
        let first = self.ports.len();
        for port in ports.drain(..) {
            self.port_index.insert(port.key.clone(), self.ports.len());
            let at = Point::default();
            self.ports.push(PlacedPort { port, node, role, at, field: None, source: None, wired: false });
        }
        (first..self.ports.len()).collect()
    }

    fn add_wires(&mut self, diagram: &Diagram) {
        for wire in &diagram.wires {
            let (Some(from), Some(to)) = (self.port(&wire.from), self.port(&wire.to)) else { continue };
            (self.ports[from].wired, self.ports[to].wired, self.ports[to].source) = (true, true, Some(from));
            if let Some(label) = &wire.label {
                self.name_value(from, label);
            }
            let (path, bounds) = (Path::default(), Rect::default());
            self.wires.push(PlacedWire { from, to, backward: wire.backward, path, bounds, gates: Vec::new() });
        }
        // A name that nothing reads yet is on no wire.
        for placed in self.nodes.iter_mut().filter(|it| it.caption.is_empty() && it.outputs.len() < 2) {
            let Some(name) = placed.node.name.as_ref().filter(|name| !name.is_empty()) else { continue };
            let in_title = placed.node.title.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name);
            if !in_title && !placed.outputs.iter().any(|&port| self.ports[port].port.label == *name) {
                placed.caption.clone_from(name);
            }
        }
    }

    fn name_value(&mut self, output: usize, name: &str) {
        let port = &mut self.ports[output];
        let node = &mut self.nodes[port.node];
        if node.outputs.len() > 1 {
            name.clone_into(&mut port.port.label);
        } else if port.port.label != name {
            name.clone_into(&mut node.caption);
        }
    }

    fn make_absolute(&mut self) {
        for section in &mut self.sections {
            if let Some(frame) = section.frame {
                let corner = self.nodes[frame].rect.min;
                section.rect = section.rect.moved(corner);
                section.origin = section.origin + corner;
            }
            section.tab = section.tab.moved(section.origin);
            section.nodes.iter().for_each(|&it| self.nodes[it].rect = self.nodes[it].rect.moved(section.origin));
            section.notes.iter().for_each(|&it| self.notes[it].rect = self.notes[it].rect.moved(section.origin));
        }
        for port in &mut self.ports {
            let corner = match port.role {
                Role::Result(section) => self.sections[section].tab.min,
                _ => self.nodes[port.node].rect.min,
            };
            port.at = port.at + corner;
            port.field = port.field.map(|field| field.moved(corner));
        }
    }
}

impl PlacedNode {
    /// The strip that holds the title.
    pub fn header(&self) -> Rect {
        let further_lines = self.title_lines.len().saturating_sub(1) as f32;
        Rect::at(self.rect.min, self.rect.width(), HEADER + TITLE_LINE * further_lines)
    }

    /// Where the character that is drawn at a point begins in the title.
    pub fn title_offset_at(&self, at: Point) -> Option<usize> {
        let inside = at - self.rect.min - point(PADDING, (HEADER - TITLE_LINE) / 2.0);
        let row = ((inside.y / TITLE_LINE) as usize).min(self.title_lines.len().checked_sub(1)?);
        let line = self.title_lines.get(row).filter(|_| inside.x >= 0.0 && self.header().contains(at))?;
        let text = &self.node.title[line.clone()];
        let reaches =
            |&(at, letter): &(usize, char)| text_width(&text[..at + letter.len_utf8()], TITLE_SIZE) > inside.x;
        text.char_indices().find(reaches).map(|(at, _)| line.start + at)
    }

    /// With the caption.
    fn extent(&self) -> Rect {
        let above = if self.caption.is_empty() { 0.0 } else { CAPTION };
        Rect { min: self.rect.min - point(0.0, above), max: self.rect.max }
    }
}
