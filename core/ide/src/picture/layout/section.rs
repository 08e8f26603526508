//! Lays out one section, whose nodes have their sizes: first by layers, then as the pins say.

use potok_lang::graph::{NodeKey, NodeKind, Place};
use rustc_hash::FxHashMap;

use super::layered::{self, Anchor, Column, Item};
use super::links::{End, Links};
use super::router::{self, CLEARANCE};
use super::{Layout, Pins, Role, boxes};
use crate::picture::geometry::{Path, Point, Rect, point};

const MARGIN: f32 = 14.0;
/// The rows above a narrow diagram may still be this wide.
const LEAST_ROW: f32 = 760.0;
const NOTE_GAP: f32 = 5.0;
/// How near a moved box may come to another.
const LEAST_GAP: f32 = 2.0 * CLEARANCE + 1.0;

/// What a layered item stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Gate(usize),
    Node(usize),
    Tab,
}

/// What moves as one: a node with the notes above it, a note by itself, or the tab.
struct Block {
    part: Option<Part>,
    notes: Vec<usize>,
    /// Around all of it, while its members are still measured from its corner.
    rect: Rect,
    column: Column,
    pin: Option<Point>,
    /// From where the layers put it.
    shift: Point,
}

impl Block {
    fn is_moved(&self) -> bool {
        self.shift != Point::default()
    }
}

struct Arranger<'a> {
    layout: &'a mut Layout,
    links: &'a mut Links,
    section: usize,
    /// The layered items come first, in their order; then the nodes above them; then the notes.
    blocks: Vec<Block>,
    layered: usize,
    block_of: FxHashMap<Part, usize>,
}

pub(super) fn arrange(layout: &mut Layout, links: &mut Links, section: usize, pins: &Pins) {
    let mut arranger =
        Arranger { layout, links, section, blocks: Vec::new(), layered: 0, block_of: FxHashMap::default() };
    let top = arranger.make_blocks(pins);
    let paths = arranger.place_by_layers(top);
    arranger.obey_pins();
    let content = arranger.commit();
    let wires = arranger.route(paths);
    arranger.set_size(content.into_iter().chain(wires).reduce(Rect::union));
}

impl Arranger<'_> {
    fn push(&mut self, part: Option<Part>, notes: Vec<usize>, rect: Rect, column: Column, pin: Option<Point>) {
        self.block_of.extend(part.map(|part| (part, self.blocks.len())));
        self.blocks.push(Block { part, notes, rect, column, pin, shift: Point::default() });
    }

    /// Gives the height below the notes that are about the whole section.
    fn make_blocks(&mut self, pins: &Pins) -> f32 {
        let is_canvas = self.section == 0;
        let pin_of = |key: &NodeKey| {
            let pin = pins.get(key).map(|&[x, y]| point(x as f32, y as f32));
            pin.map(|pin| if is_canvas { pin } else { point(pin.x.max(MARGIN + 2.0), pin.y.max(MARGIN)) })
        };
        for gate in self.links.gates_of_section[self.section].clone() {
            self.push(Some(Part::Gate(gate)), Vec::new(), Rect::default(), Column::Border, None);
        }
        let mut notes_of: FxHashMap<Option<usize>, Vec<usize>> = FxHashMap::default();
        for &index in &self.layout.sections[self.section].notes {
            let note = &self.layout.notes[index].note;
            let about = note.about.as_ref().and_then(|key| self.layout.node(key));
            let about =
                about.filter(|&it| self.layout.nodes[it].section == self.section && pin_of(&note.key).is_none());
            notes_of.entry(about).or_default().push(index);
        }
        let nodes = self.layout.sections[self.section].nodes.iter();
        let (above, layered): (Vec<usize>, _) =
            nodes.partition(|&&it| self.layout.nodes[it].node.place == Place::Above);
        let mut add_nodes = |it: &mut Self, nodes: Vec<usize>| {
            for node in nodes {
                let pin = pin_of(&it.layout.nodes[node].node.key);
                it.add_node(node, notes_of.remove(&Some(node)).unwrap_or_default(), pin);
            }
        };
        add_nodes(self, layered);
        let section = &mut self.layout.sections[self.section];
        if !section.results.is_empty() {
            boxes::size_tab(section, &mut self.layout.ports);
            let tab = section.tab;
            self.push(Some(Part::Tab), Vec::new(), tab, Column::Last, None);
        }
        self.layered = self.blocks.len();
        add_nodes(self, above);
        let mut top = if self.layout.sections[self.section].section.title.is_empty() { MARGIN } else { 6.0 };
        for note in notes_of.remove(&None).unwrap_or_default() {
            let placed = &mut self.layout.notes[note];
            boxes::size_note(placed, if is_canvas { 560.0 } else { 300.0 });
            let (rect, pin) = (placed.rect.moved(point(MARGIN + 2.0, top)), pin_of(&placed.note.key));
            top = rect.max.y + LEAST_GAP + 3.0;
            self.push(None, vec![note], rect, Column::Any, pin);
        }
        top
    }

    fn add_node(&mut self, node: usize, notes: Vec<usize>, pin: Option<Point>) {
        let extent = self.layout.nodes[node].extent();
        let (mut width, mut top) = (extent.width(), 0.0);
        for &note in &notes {
            let placed = &mut self.layout.notes[note];
            boxes::size_note(placed, extent.width().clamp(180.0, 460.0));
            placed.rect = placed.rect.moved(point(0.0, top));
            (width, top) = (width.max(placed.rect.width()), placed.rect.max.y + NOTE_GAP);
        }
        let placed = &mut self.layout.nodes[node];
        let corner = point(0.0, top - extent.min.y);
        placed.rect = placed.rect.moved(corner);
        let column = match placed.node.place {
            Place::Entry => Column::First,
            Place::Inside if placed.node.kind == NodeKind::Test && placed.outputs.is_empty() => Column::Sink,
            Place::Inside | Place::Above => Column::Any,
            Place::Exit => Column::Last,
        };
        let rect = Rect::at(Point::default(), width, placed.rect.max.y);
        self.push(Some(Part::Node(node)), notes, rect, column, pin.map(|pin| pin - corner));
    }

    /// The part of this section that a link ends at, and the height of the end below that part's top.
    fn locate(&self, end: End) -> (Part, f32) {
        let Layout { nodes, ports, sections, .. } = &*self.layout;
        let (mut section, mut part, mut y) = match end {
            End::Gate(gate) => (self.links.gates[gate].section, Part::Gate(gate), 0.0),
            End::Port(port) => match ports[port].role {
                Role::Result(section) => (section, Part::Tab, ports[port].at.y),
                _ => (nodes[ports[port].node].section, Part::Node(ports[port].node), ports[port].at.y),
            },
        };
        while let Some(frame) = sections[section].frame.filter(|_| section != self.section) {
            y += sections[section].origin.y + self.rect_of(part, section).min.y;
            (section, part) = (nodes[frame].section, Part::Node(frame));
        }
        (part, y)
    }

    fn rect_of(&self, part: Part, section: usize) -> Rect {
        match part {
            Part::Gate(gate) => Rect::at(point(0.0, self.links.gates[gate].y), 0.0, 0.0),
            Part::Node(node) => self.layout.nodes[node].rect,
            Part::Tab => self.layout.sections[section].tab,
        }
    }

    /// Places the nodes that stand above the others, as words fill lines. Gives the height below them.
    fn place_rows(&mut self, top: f32, right: f32) -> f32 {
        let left = MARGIN + 2.0;
        let (mut at, mut below) = (point(left, top), top);
        for block in self.blocks[self.layered..].iter_mut().filter(|block| block.part.is_some()) {
            if at.x > left && at.x + block.rect.width() > right {
                at = point(left, below);
            }
            block.rect = block.rect.moved(at);
            (at.x, below) = (block.rect.max.x + LEAST_GAP + 3.0, below.max(block.rect.max.y + LEAST_GAP + 3.0));
        }
        below
    }

    /// Gives the path of each link that runs with the flow.
    fn place_by_layers(&mut self, top: f32) -> FxHashMap<usize, Path> {
        let item =
            |block: &Block| Item { width: block.rect.width(), height: block.rect.height(), column: block.column };
        let items: Vec<Item> = self.blocks[..self.layered].iter().map(item).collect();
        let anchor = |end: End| {
            let (part, y) = self.locate(end);
            Anchor { item: self.block_of[&part], y: y + self.rect_of(part, self.section).min.y }
        };
        let links = self.links.links_of_section[self.section].iter().map(|&index| (index, &self.links.links[index]));
        let (forward, edges): (Vec<_>, Vec<_>) = links
            .filter(|it| !it.1.backward)
            .map(|(index, link)| (index, (anchor(link.from), anchor(link.to))))
            .unzip();
        let drawing = layered::draw(&items, &edges);
        let right = drawing.corners.iter().zip(&items).map(|(corner, item)| corner.x + item.width);
        let down = point(0.0, self.place_rows(top, right.fold(LEAST_ROW, f32::max)));
        for (block, corner) in self.blocks.iter_mut().zip(drawing.corners) {
            block.rect = block.rect.moved(corner + down);
        }
        let lowered = |(link, path): (usize, Option<Path>)| {
            let path = path?;
            let mut lowered = Path::new(path.start + down);
            lowered.join(&path, down);
            Some((link, lowered))
        };
        forward.into_iter().zip(drawing.paths).filter_map(lowered).collect()
    }

    /// Puts pinned blocks where they belong, keeps the last column last, and moves down whatever is in the way.
    fn obey_pins(&mut self) {
        if self.blocks.iter().all(|block| block.pin.is_none()) {
            return;
        }
        let shift = |block: &mut Block, by: Point| (block.rect, block.shift) = (block.rect.moved(by), block.shift + by);
        for block in &mut self.blocks {
            if let Some(pin) = block.pin {
                shift(block, pin - block.rect.min);
            }
        }
        let is_last =
            |block: &Block| block.column == Column::Last || (block.column == Column::Sink && !block.is_moved());
        let inner = self.blocks.iter().take(self.layered).filter(|it| !is_last(it));
        let right = inner.map(|block| block.rect.max.x + 26.0).fold(f32::MIN, f32::max);
        // In a frame, wires run from the last column straight to the border, so nothing may stand beyond it.
        let follows = |block: &Block| block.column == Column::Last && (block.pin.is_none() || self.section != 0);
        for block in self.blocks.iter_mut().filter(|block| follows(block) && block.rect.min.x < right) {
            shift(block, point(right - block.rect.min.x, 0.0));
        }
        let mut order: Vec<&mut Block> = self.blocks.iter_mut().filter(|it| it.column != Column::Border).collect();
        order.sort_by(|a, b| a.pin.is_none().cmp(&b.pin.is_none()).then(a.rect.min.y.total_cmp(&b.rect.min.y)));
        let mut settled: Vec<Rect> = Vec::new();
        for block in order {
            let reach = if block.column == Column::Last && self.section != 0 { 1e6 } else { 0.0 };
            let claim = |rect: Rect| Rect { max: rect.max + point(reach, 0.0), ..rect };
            while let Some(other) = settled.iter().find(|it| it.grown(LEAST_GAP - 0.5).overlaps(claim(block.rect))) {
                shift(block, point(0.0, other.max.y + LEAST_GAP - block.rect.min.y));
            }
            settled.push(claim(block.rect));
        }
    }

    /// Moves the members of each block to their places in the section, and gives the room that they take.
    fn commit(&mut self) -> Option<Rect> {
        for block in &self.blocks {
            let corner = block.rect.min;
            match block.part {
                Some(Part::Gate(gate)) => self.links.gates[gate].y = corner.y,
                Some(Part::Node(node)) => self.layout.nodes[node].rect = self.layout.nodes[node].rect.moved(corner),
                Some(Part::Tab) => self.layout.sections[self.section].tab = block.rect,
                None => {}
            }
            block.notes.iter().for_each(|&it| self.layout.notes[it].rect = self.layout.notes[it].rect.moved(corner));
        }
        self.blocks.iter().map(|block| block.rect).reduce(Rect::union)
    }

    /// Gives the room that the wires take.
    fn route(&mut self, mut layered: FxHashMap<usize, Path>) -> Option<Rect> {
        let boxes = || self.blocks.iter().filter(|block| block.column != Column::Border);
        let moved: Vec<Rect> = boxes().filter(|block| block.is_moved()).map(|block| block.rect).collect();
        let mut obstacles: Vec<Rect> = boxes().map(|block| block.rect).collect();
        if self.section != 0 {
            obstacles.push(Rect::between(point(-1e3, -1e3), point(1e6, -CLEARANCE - 2.0)));
        }
        let (mut room, mut effort) = (None, router::EFFORT);
        for &index in &self.links.links_of_section[self.section] {
            let link = &self.links.links[index];
            let [(source, from), (target, to)] = [link.from, link.to].map(|end| self.locate(end));
            let [source_rect, target_rect] = [source, target].map(|part| self.rect_of(part, self.section));
            let [source, target] = [source, target].map(|part| &self.blocks[self.block_of[&part]]);
            let mut path = Path::new(point(source_rect.max.x, source_rect.min.y + from));
            // The way between the layers goes along with ends that moved together, unless something has come into it.
            let kept = layered.remove(&index).filter(|_| source.shift.distance(target.shift) < 1.5).map(|way| {
                let mut kept = Path::new(point(source.rect.max.x, path.start.y));
                kept.join(&way, source.shift);
                kept
            });
            let in_the_way = if source.is_moved() { &obstacles } else { &moved };
            let way = kept.filter(|way| !router::is_blocked(way, in_the_way)).unwrap_or_else(|| {
                let end = point(target_rect.min.x, target_rect.min.y + to);
                router::route(point(source.rect.max.x, path.start.y), end, &obstacles, &mut effort)
            });
            path.join(&way, Point::default());
            room = room.into_iter().chain([path.bounds()]).reduce(Rect::union);
            self.links.links[index].path = path;
        }
        room
    }

    fn set_size(&mut self, content: Option<Rect>) {
        let content = content.unwrap_or_default();
        let section = &mut self.layout.sections[self.section];
        if section.frame.is_none() {
            section.rect = content;
            return;
        }
        let (title_width, title_height) = boxes::size_title(section, &mut self.layout.ports);
        let ends_in_tab = !section.results.is_empty() && section.tab.max.x >= content.max.x;
        let width = content.max.x + if ends_in_tab { 0.0 } else { MARGIN };
        let height = (content.max.y + MARGIN).max(40.0);
        section.origin = point(0.0, title_height);
        section.rect = Rect::at(Point::default(), width.max(title_width).max(120.0), title_height + height);
    }
}
