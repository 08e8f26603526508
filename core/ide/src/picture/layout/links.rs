//! Cuts wires at the borders of frames, so that each piece lies in one section, and joins the pieces again.

use rustc_hash::FxHashMap;

use super::Layout;
use crate::picture::geometry::{Path, point};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum End {
    Port(usize),
    Gate(usize),
}

/// The place on a section's left border where one value comes in, for all that use it there.
pub(super) struct Gate {
    pub section: usize,
    /// The output that the value comes from.
    pub source: usize,
    /// From the section's origin.
    pub y: f32,
}

pub(super) struct Link {
    pub section: usize,
    pub from: End,
    pub to: End,
    pub backward: bool,
    /// From the section's origin.
    pub path: Path,
}

#[derive(Default)]
pub(super) struct Links {
    pub gates: Vec<Gate>,
    pub links: Vec<Link>,
    pub gates_of_section: Vec<Vec<usize>>,
    pub links_of_section: Vec<Vec<usize>>,
    links_of_wire: Vec<Vec<usize>>,
    gate_index: FxHashMap<(usize, usize), usize>,
    link_index: FxHashMap<(End, End), usize>,
}

impl Links {
    pub fn plan(layout: &Layout) -> Links {
        let empty = vec![Vec::new(); layout.sections.len()];
        let mut links = Links { gates_of_section: empty.clone(), links_of_section: empty, ..Links::default() };
        for wire in &layout.wires {
            let around_source: Vec<usize> = layout.enclosing(layout.section_of_port(wire.from)).collect();
            let mut pieces = Vec::new();
            let mut to = End::Port(wire.to);
            for section in layout.enclosing(layout.section_of_port(wire.to)) {
                if around_source.contains(&section) {
                    pieces.push(links.link(section, End::Port(wire.from), to, wire.backward));
                    break;
                }
                let gate = End::Gate(links.gate(section, wire.from));
                pieces.push(links.link(section, gate, to, false));
                to = gate;
            }
            pieces.reverse();
            links.links_of_wire.push(pieces);
        }
        for gates in &mut links.gates_of_section {
            gates.sort_by_key(|&gate| links.gates[gate].source);
        }
        links
    }

    fn gate(&mut self, section: usize, source: usize) -> usize {
        *self.gate_index.entry((section, source)).or_insert_with(|| {
            self.gates_of_section[section].push(self.gates.len());
            self.gates.push(Gate { section, source, y: 0.0 });
            self.gates.len() - 1
        })
    }

    fn link(&mut self, section: usize, from: End, to: End, backward: bool) -> usize {
        *self.link_index.entry((from, to)).or_insert_with(|| {
            self.links_of_section[section].push(self.links.len());
            self.links.push(Link { section, from, to, backward, path: Path::default() });
            self.links.len() - 1
        })
    }

    /// Every place in `layout` must be absolute by now.
    pub fn draw_wires(&self, layout: &mut Layout) {
        for (wire, pieces) in layout.wires.iter_mut().zip(&self.links_of_wire) {
            wire.path = Path::new(layout.ports[wire.from].at);
            for link in pieces.iter().map(|&piece| &self.links[piece]) {
                let origin = layout.sections[link.section].origin;
                if let End::Gate(gate) = link.from {
                    wire.gates.push(origin + point(0.0, self.gates[gate].y));
                } else if link.section != layout.nodes[layout.ports[wire.from].node].section {
                    wire.gates.push(origin + link.path.start);
                }
                wire.path.join(&link.path, origin);
            }
            wire.path.line_to(layout.ports[wire.to].at);
            wire.bounds = wire.path.bounds();
        }
    }
}
