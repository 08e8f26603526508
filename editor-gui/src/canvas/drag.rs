//! What happens between the press of a button and its release.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, OnceLock};

use egui::{Pos2, Ui};
use potok_ide::picture::{Layout, Point, Rect};
use potok_lang::graph::{Gesture, NodeKey, PortKey, Refusal};

use super::field::Scrub;
use super::hit::{self, Hit};
use super::motion::Glide;
use super::{Canvas, Request, Sight};
use crate::scene::Scene;
use crate::services::{guarded, spawn};

pub enum Drag {
    Pan,
    Box {
        from: Point,
        kept: BTreeSet<NodeKey>,
    },
    Move(Move),
    Wire(WireDrag),
    Scrub {
        scrub: Scrub,
        from: Pos2,
        written: Option<String>,
    },
    /// The slider of this loop.
    Iteration(usize),
}

pub struct Move {
    pub nodes: Vec<NodeKey>,
    pub from: Point,
    /// For each node of the layout, whether it goes along.
    pub moves: Vec<bool>,
}

/// What a move would do if it ended here.
pub enum Landing {
    Place,
    /// Into this section.
    Into(usize),
    /// Into this wire.
    Splice(usize),
}

impl Move {
    fn new(layout: &Layout, nodes: Vec<NodeKey>, from: Point) -> Move {
        let mut moves: Vec<bool> = Vec::new();
        for placed in &layout.nodes {
            moves.push(
                nodes.contains(&placed.node.key) || layout.sections[placed.section].frame.is_some_and(|it| moves[it]),
            );
        }
        Move { nodes, from, moves }
    }

    pub fn landing(&self, layout: &Layout, at: Point, zoom: f32) -> Landing {
        let node_of = |key: &NodeKey| layout.node(key);
        if let [only] = &self.nodes[..]
            && let Some(node) = node_of(only)
            && let placed = &layout.nodes[node]
            && !placed.inputs.is_empty()
            && placed.outputs.iter().all(|&port| !layout.ports[port].wired)
        {
            let is_foreign = |wire: usize| {
                [layout.wires[wire].from, layout.wires[wire].to].iter().all(|&it| !self.moves[layout.ports[it].node])
            };
            let middle = placed.rect.centre() + (at - self.from);
            let wire = [at, middle].into_iter().find_map(|it| hit::wire_at(layout, it, 10.0 / zoom, is_foreign));
            if let Some(wire) = wire.filter(|_| !placed.outputs.is_empty()) {
                return Landing::Splice(wire);
            }
        }
        let section_at = |at: Point| hit::section_outside(layout, at, |frame| self.moves[frame]);
        let (section, only_nodes) = (section_at(at), self.nodes.iter().all(|key| node_of(key).is_some()));
        if only_nodes && section != section_at(self.from) { Landing::Into(section) } else { Landing::Place }
    }
}

pub struct WireDrag {
    /// The port that the wire hangs from.
    pub anchor: usize,
    /// The input that it was pulled off.
    pub lifted: Option<usize>,
    /// Whether each port takes the wire. In a large function that takes a while, and the drag does not wait for it.
    answers: Arc<OnceLock<HashMap<usize, Result<(), Refusal>>>>,
}

impl WireDrag {
    fn new(ui: &Ui, scene: &Arc<Scene>, port: usize) -> WireDrag {
        let (anchor, lifted) = scene.layout.ports[port].source.map_or((port, None), |source| (source, Some(port)));
        let drag = WireDrag { anchor, lifted, answers: Arc::default() };
        let (scene, answers) = (scene.clone(), drag.answers.clone());
        spawn(ui.ctx(), move || {
            let layout = &scene.layout;
            let ask = |port: usize| guarded(|| scene.analysis.targets(&scene.view, &layout.ports[port].port.key));
            // A lifted wire may go to another input; or the input that it left may take another output.
            let all = lifted.into_iter().chain([anchor]).flat_map(|port| ask(port).unwrap_or_default());
            answers.get_or_init(|| all.filter_map(|(key, answer)| Some((layout.port(&key)?, answer))).collect());
        });
        drag
    }

    pub fn fitting(&self) -> impl Iterator<Item = usize> {
        self.answers.get().into_iter().flatten().filter(|(_, answer)| answer.is_ok()).map(|(port, _)| *port)
    }

    pub fn refusal(&self, port: usize) -> Option<&Refusal> {
        self.answers.get()?.get(&port)?.as_ref().err()
    }

    /// The port that a drop would go to. On the body of a node, that is the nearest one that fits.
    pub fn target(&self, layout: &Layout, at: Point, zoom: f32) -> Option<usize> {
        let faces = |port: usize| layout.ports[port].is_output() != layout.ports[self.anchor].is_output();
        let node = match Hit::at(layout, at, zoom) {
            Hit::Port(port) if faces(port) || self.lifted.is_some() => return Some(port),
            Hit::Field(port) if faces(port) => return Some(port),
            hit => hit.node(layout).filter(|&node| node != layout.ports[self.anchor].node)?,
        };
        let own = layout.ports.iter().enumerate().filter(|(port, placed)| placed.node == node && faces(*port));
        let best = own
            .min_by_key(|(port, it)| (self.refusal(*port).is_some(), it.source.is_some(), it.at.distance(at) as u32));
        best.map(|(port, _)| port)
    }
}

impl Canvas {
    pub(super) fn begin_drag(&mut self, ui: &Ui, sight: &Sight<'_>, pressed: Pos2) -> Drag {
        let (scene, from) = (&**sight.scene, self.camera.in_diagram(pressed));
        let (hit, modifiers) = (Hit::at(&scene.layout, from, self.camera.zoom), ui.input(|input| input.modifiers));
        if modifiers.alt {
            return Drag::Pan;
        }
        if let Some(scrub) = Scrub::at(scene, hit, from) {
            return Drag::Scrub { scrub, from: pressed, written: None };
        }
        match (hit, hit.key(&scene.layout)) {
            (Hit::Port(port), _) => Drag::Wire(WireDrag::new(ui, sight.scene, port)),
            (Hit::Slider(node), _) if sight.values.loops.contains_key(&node) => Drag::Iteration(node),
            (_, Some(key)) => {
                if !self.selection.contains(key) {
                    self.set_selection([key.clone()], None);
                }
                Drag::Move(Move::new(&scene.layout, self.selected(scene), from))
            }
            _ => Drag::Box { from, kept: if modifiers.shift { self.selection.clone() } else { BTreeSet::new() } },
        }
    }

    pub(super) fn continue_drag(&mut self, ui: &Ui, sight: &Sight<'_>, drag: &mut Drag, pointer: Pos2) {
        let (scene, at) = (&**sight.scene, self.camera.in_diagram(pointer));
        match drag {
            Drag::Pan => self.camera.pan(ui.input(|input| input.pointer.delta())),
            Drag::Iteration(node) => self.slide(sight, *node, at),
            Drag::Scrub { scrub, from, written } => {
                let text = scrub.text_after(pointer.x - from.x, ui.input(|input| input.modifiers.shift));
                if written.clone().or_else(|| scrub.field.text(scene)).as_ref() != Some(&text) {
                    match self.attempt(scene, &scrub.field.gesture(text.clone()), None, written.is_some()) {
                        Ok(()) => *written = Some(text),
                        Err(refusal) => self.refuse(refusal.message),
                    }
                }
            }
            Drag::Box { from, kept } => {
                self.selection = boxed(&scene.layout, Rect::between(*from, at)).chain(kept.iter().cloned()).collect();
                self.pan_at_edge(ui, pointer);
            }
            Drag::Move(_) | Drag::Wire(_) => self.pan_at_edge(ui, pointer),
        }
    }

    fn pan_at_edge(&mut self, ui: &Ui, pointer: Pos2) {
        let beyond =
            (self.camera.screen.clamp(pointer) - pointer).clamp(egui::Vec2::splat(-60.0), egui::Vec2::splat(60.0));
        if beyond != egui::Vec2::ZERO {
            self.camera.pan(beyond * 12.0 * ui.input(|input| input.stable_dt).min(0.05));
            ui.ctx().request_repaint();
        }
    }

    pub(super) fn slide(&mut self, sight: &Sight<'_>, node: usize, at: Point) {
        let (placed, Some(iterations)) = (&sight.scene.layout.nodes[node], sight.values.loops.get(&node)) else {
            return;
        };
        let track = hit::slider_rect(placed);
        let share = f64::from((at.x - track.min.x) / track.width()).max(0.0);
        let chosen = ((share * iterations.count as f64) as u64).min(iterations.count.saturating_sub(1));
        if chosen != iterations.shown {
            self.requests.push(Request::Iteration(placed.node.key.clone(), chosen));
        }
    }

    pub(super) fn end_drag(&mut self, scene: &Scene, drag: Drag, pointer: Pos2) {
        let (layout, at) = (&scene.layout, self.camera.in_diagram(pointer));
        match drag {
            Drag::Pan | Drag::Scrub { .. } | Drag::Iteration(_) => {}
            Drag::Box { .. } => self.set_selection(self.selection.clone(), None),
            Drag::Wire(wire) => self.drop_wire(scene, &wire, pointer),
            Drag::Move(moved) => {
                let gesture = match moved.landing(layout, at, self.camera.zoom) {
                    Landing::Place if at.distance(moved.from) < 1.0 => return,
                    Landing::Place => {
                        self.glide = Some(Glide::DROP);
                        return self.requests.push(Request::Move { nodes: moved.nodes, by: at - moved.from });
                    }
                    Landing::Into(section) => {
                        Gesture::MoveInto { nodes: moved.nodes, section: layout.sections[section].section.key.clone() }
                    }
                    Landing::Splice(wire) => {
                        let input = layout.ports[layout.wires[wire].to].port.key.clone();
                        Gesture::Splice { node: moved.nodes[0].clone(), input }
                    }
                };
                self.perform(scene, &gesture, None);
            }
        }
    }

    fn drop_wire(&mut self, scene: &Scene, wire: &WireDrag, pointer: Pos2) {
        let (layout, at) = (&scene.layout, self.camera.in_diagram(pointer));
        let key = |port: usize| -> PortKey { layout.ports[port].port.key.clone() };
        let is_on_node = Hit::at(layout, at, self.camera.zoom).node(layout).is_some();
        let gesture = match (wire.target(layout, at, self.camera.zoom), wire.lifted) {
            (Some(target), Some(lifted)) if target == lifted || target == wire.anchor => return,
            (Some(target), _) if let Some(refusal) = wire.refusal(target) => {
                return self.refuse(&refusal.message);
            }
            (Some(target), lifted) if layout.ports[target].is_output() => {
                Gesture::Connect { from: key(target), to: key(lifted.unwrap_or(wire.anchor)) }
            }
            (Some(target), Some(lifted)) => Gesture::MoveWire { from: key(lifted), to: key(target) },
            (Some(target), None) => Gesture::Connect { from: key(wire.anchor), to: key(target) },
            (None, _) if is_on_node || !self.camera.screen.contains(pointer) => return,
            (None, Some(lifted)) => Gesture::Disconnect { input: key(lifted) },
            (None, None) => return self.open_palette(scene, pointer, Some(key(wire.anchor))),
        };
        self.perform(scene, &gesture, None);
    }
}

/// A box takes the nodes and notes that it touches, and the frames that it holds whole.
fn boxed(layout: &Layout, area: Rect) -> impl Iterator<Item = NodeKey> {
    let holds = move |rect: Rect| area.contains(rect.min) && area.contains(rect.max);
    let nodes = layout
        .nodes
        .iter()
        .filter(move |it| if it.sections.is_empty() { area.overlaps(it.rect) } else { holds(it.rect) });
    let notes = layout.notes.iter().filter(move |it| area.overlaps(it.rect));
    nodes.map(|it| it.node.key.clone()).chain(notes.map(|it| it.note.key.clone()))
}
