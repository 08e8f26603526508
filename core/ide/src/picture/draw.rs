//! How the parts of a layout look, on any surface.

use potok_lang::graph::{FrameKind, NodeKind, Parallelism};
use potok_syntax::Severity;

use super::colours::{Colour, Colours};
use super::geometry::{Path, Point, Rect, point};
use super::layout::{Layout, PlacedNode, PlacedNote, PlacedPort, PlacedSection, PlacedWire, Role};
use super::metrics::{
    CAPTION, HEADER, LONGEST_TEXT, NOTE_LINE, PADDING, PORT_RADIUS, ROW, SMALL_SIZE, TEXT_SIZE, TITLE_LINE, TITLE_SIZE,
    abridge, clip, text_width,
};

#[derive(Clone, Copy, Debug)]
pub struct Stroke {
    pub width: f32,
    pub colour: Colour,
}

pub trait Surface {
    /// The radii are those of the top corners and of the bottom ones.
    fn rect(&mut self, rect: Rect, radii: [f32; 2], fill: Option<Colour>, outline: Option<Stroke>);

    fn circle(&mut self, centre: Point, radius: f32, fill: Colour, outline: Option<Stroke>);

    fn path(&mut self, path: &Path, stroke: Stroke, dashed: bool);

    /// `at` is the left end of the text, at half its height.
    fn text(&mut self, at: Point, text: &str, size: f32, colour: Colour);

    /// Whether small things would be seen. Without them, a picture from afar is drawn much sooner.
    fn shows_detail(&self) -> bool {
        true
    }
}

/// A live value, as a port shows it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shown {
    pub text: String,
    pub is_error: bool,
}

/// Draws parts one at a time. The order is frames, wires, other nodes, notes, ports.
pub struct Artist<'a> {
    pub layout: &'a Layout,
    pub colours: &'a Colours,
    /// By the index of a port. May be empty.
    pub values: &'a [Option<Shown>],
}

const RADIUS: f32 = 6.0;

fn thin(colour: Colour) -> Option<Stroke> {
    Some(Stroke { width: 1.0, colour })
}

/// Writes at most `room` of the text, and gives the width that it took.
fn write(surface: &mut impl Surface, at: Point, text: &str, size: f32, colour: Colour, room: f32) -> f32 {
    let text = clip(text, size, room);
    if !text.is_empty() {
        surface.text(at, &text, size, colour);
    }
    text_width(&text, size)
}

impl Artist<'_> {
    fn value(&self, port: usize) -> Option<&Shown> {
        self.values.get(port)?.as_ref()
    }

    pub fn hue(&self, placed: &PlacedNode) -> Colour {
        let frame = placed.node.frame.as_ref();
        frame.map_or(self.colours.of_node(placed.node.kind), |frame| self.colours.of_frame(frame.kind))
    }

    /// A node or a frame, without what the frame holds.
    pub fn node(&self, surface: &mut impl Surface, placed: &PlacedNode) {
        let (colours, hue) = (self.colours, self.hue(placed));
        let is_frame = placed.node.frame.is_some();
        let fill = if is_frame { colours.canvas.mix(hue, 0.06) } else { colours.node };
        let header = colours.node.mix(hue, colours.tint);
        let worst =
            placed.node.diagnostics.iter().filter(|it| it.severity > Severity::Hint).max_by_key(|it| it.severity);
        let outline = match worst {
            Some(diagnostic) => Stroke { width: 2.0, colour: colours.of_severity(diagnostic.severity) },
            None if is_frame => Stroke { width: 1.2, colour: colours.canvas.mix(hue, 0.5) },
            None => Stroke { width: 1.0, colour: colours.outline.mix(hue, 0.2) },
        };
        if !surface.shows_detail() {
            let fill = if is_frame { fill } else { colours.node.mix(hue, 0.55) };
            return surface.rect(placed.rect, [0.0; 2], Some(fill), (is_frame || worst.is_some()).then_some(outline));
        }
        let is_deferred = placed.node.frame.as_ref().is_some_and(|frame| frame.kind == FrameKind::Deferred);
        let radius = if is_deferred || placed.node.kind == NodeKind::Parallel { 0.0 } else { RADIUS };
        surface.rect(placed.rect, [radius; 2], Some(fill), None);
        let bottom = if placed.rect.height() > placed.header().height() { 0.0 } else { radius };
        surface.rect(placed.header(), [radius, bottom], Some(header), None);
        for &section in &placed.sections {
            self.section(surface, &self.layout.sections[section], placed, hue);
        }
        self.border(surface, placed, outline, radius, is_deferred);
        self.heading(surface, placed, header);
        for &port in placed.inputs.iter().chain(&placed.outputs) {
            self.row(surface, port, 0.0);
        }
        if let Some(diagnostic) = worst {
            let (corner, below) = (point(placed.rect.max.x, placed.rect.min.y), placed.rect.max.y + 9.0);
            surface.circle(corner, 7.0, outline.colour, None);
            surface.text(corner - point(3.3, 0.0), "!", SMALL_SIZE, colours.canvas);
            let (at, room) = (point(placed.rect.min.x, below), placed.rect.width() + 24.0);
            write(surface, at, &diagnostic.message, SMALL_SIZE - 1.0, outline.colour, room);
        }
    }

    /// What runs later, if at all, has a dashed border; values side by side stand between doubled ones.
    fn border(&self, surface: &mut impl Surface, placed: &PlacedNode, stroke: Stroke, radius: f32, is_dashed: bool) {
        let Rect { min, max } = placed.rect;
        if is_dashed {
            surface.path(&Path::through(min, &[point(max.x, min.y), max, point(min.x, max.y), min]), stroke, true);
        } else {
            surface.rect(placed.rect, [radius; 2], None, Some(stroke));
        }
        for x in [min.x + 3.0, max.x - 3.0].into_iter().filter(|_| placed.node.kind == NodeKind::Parallel) {
            surface.path(&Path::through(point(x, min.y), &[point(x, max.y)]), stroke, false);
        }
        // The results of the sections run up the right border to the frame's outputs.
        let mut tabs = placed.sections.iter().map(|&it| &self.layout.sections[it]).filter(|it| !it.results.is_empty());
        if let Some((last, &first)) = tabs.next_back().zip(placed.outputs.first()) {
            let rail = Rect::between(point(max.x - 3.0, self.layout.ports[first].at.y), point(max.x, last.tab.max.y));
            surface.rect(rail, [0.0; 2], Some(stroke.colour), None);
        }
    }

    fn heading(&self, surface: &mut impl Surface, placed: &PlacedNode, background: Colour) {
        let colours = self.colours;
        let above = placed.rect.min + point(2.0, -CAPTION / 2.0 - 1.0);
        let class = placed.outputs.first().map(|&port| self.layout.ports[port].port.class).unwrap_or_default();
        write(surface, above, &placed.caption, TEXT_SIZE, colours.of_type(class), LONGEST_TEXT);
        let mut at = placed.rect.min + point(PADDING, HEADER / 2.0);
        for (row, line) in placed.title_lines.iter().enumerate().rev() {
            let (text, start) = (&placed.node.title[line.clone()], at + point(0.0, TITLE_LINE * row as f32));
            let width = write(surface, start, text, TITLE_SIZE, colours.text, LONGEST_TEXT);
            at.x += if row == 0 { width } else { 0.0 };
        }
        let parallelism = placed.node.frame.as_ref().and_then(|frame| frame.parallelism.as_ref());
        for (index, tag) in placed.tags().enumerate() {
            let is_parallel = index == 0 && parallelism == Some(&Parallelism::Parallel);
            let width = text_width(&clip(tag, SMALL_SIZE, LONGEST_TEXT), SMALL_SIZE) + 10.0;
            let pill = Rect::at(at + point(6.0, -8.0), width, 16.0);
            surface.rect(pill, [8.0; 2], Some(background.mix(colours.canvas, 0.7)), None);
            let colour = if is_parallel { colours.green } else { colours.faint };
            write(surface, at + point(11.0, 0.0), tag, SMALL_SIZE, colour, LONGEST_TEXT);
            at.x = pill.max.x;
        }
        if let Some(button) = placed.button() {
            let stroke = Stroke { width: 1.3, colour: background.mix(colours.text, 0.65) };
            let mut chevron = |tip: f32, back: f32| {
                let at = |x: f32, y: f32| button.centre() + point(x, y);
                surface.path(&Path::through(at(back, -3.0), &[at(tip, 0.0), at(back, 3.0)]), stroke, false);
            };
            match &placed.node.fold {
                Some(fold) if fold.open => [(-1.5, -4.5), (1.5, 4.5)],
                Some(_) => [(-5.0, -2.0), (5.0, 2.0)],
                None => [(0.0, -3.0), (4.0, 1.0)],
            }
            .into_iter()
            .for_each(|(tip, back)| chevron(tip, back));
        }
    }

    fn section(&self, surface: &mut impl Surface, placed: &PlacedSection, frame: &PlacedNode, hue: Colour) {
        let (colours, rect) = (self.colours, placed.rect);
        let line = colours.canvas.mix(hue, 0.35);
        if rect.min.y > frame.header().max.y {
            let divider = Path::through(rect.min, &[point(rect.max.x, rect.min.y)]);
            surface.path(&divider, Stroke { width: 1.0, colour: line }, false);
        }
        write(surface, rect.min + point(PADDING, 2.0 + ROW / 2.0), &placed.section.title, TEXT_SIZE, hue, LONGEST_TEXT);
        if !placed.results.is_empty() {
            surface.rect(placed.tab, [3.0; 2], Some(colours.node.mix(hue, colours.tint)), thin(line));
        }
        placed.guards.iter().for_each(|&guard| self.row(surface, guard, placed.title_width()));
        placed.results.iter().for_each(|&result| self.row(surface, result, 0.0));
    }

    /// A port's label, and its literal, its value or else its type.
    fn row(&self, surface: &mut impl Surface, index: usize, indent: f32) {
        let (placed, colours) = (&self.layout.ports[index], self.colours);
        let label = clip(&placed.port.label, TEXT_SIZE, LONGEST_TEXT);
        let left = match placed.field.filter(|_| placed.is_output()) {
            Some(field) => field.min.x - text_width(&label, TEXT_SIZE) - 6.0,
            None => placed.at.x + PADDING + indent,
        };
        write(surface, point(left, placed.at.y), &label, TEXT_SIZE, colours.faint.mix(colours.text, 0.4), LONGEST_TEXT);
        let Some(field) = placed.field else { return };
        let owner = &self.layout.nodes[placed.node];
        let takes_sample = owner.node.kind == NodeKind::Parameter && owner.section == 0;
        if placed.port.literal.is_some() || takes_sample {
            surface.rect(field, [4.0; 2], Some(colours.field), None);
        }
        let hue = colours.of_type(placed.port.class);
        let (text, size, colour) = match (&placed.port.literal, self.value(placed.source.unwrap_or(index))) {
            (Some(literal), _) => (literal, TEXT_SIZE, colours.text),
            (None, Some(value)) if value.is_error => {
                surface.rect(field, [4.0; 2], Some(colours.node.mix(colours.red, 0.22)), thin(colours.red));
                (&value.text, TEXT_SIZE, colours.red)
            }
            (None, Some(value)) => (&value.text, TEXT_SIZE, hue.mix(colours.text, 0.25)),
            (None, None) => (&placed.port.type_text, SMALL_SIZE, colours.faint.mix(colours.node, 0.2)),
        };
        let is_type = size == SMALL_SIZE;
        let text =
            if is_type { abridge(text, size, field.width() - 3.0) } else { clip(text, size, field.width() - 8.0) };
        let slack = field.width() - text_width(&text, size);
        let inset = match placed.role {
            Role::Output => slack - slack.min(8.0) / 2.0,
            _ if placed.port.literal.is_some() => slack / 2.0,
            _ => slack.min(8.0) / 2.0,
        };
        write(surface, point(field.min.x + inset, placed.at.y), &text, size, colour, field.width());
    }

    pub fn port(&self, surface: &mut impl Surface, placed: &PlacedPort) {
        let colour = self.colours.of_type(placed.port.class);
        if placed.wired {
            surface.circle(placed.at, PORT_RADIUS, colour, thin(self.colours.canvas));
        } else {
            surface.circle(placed.at, PORT_RADIUS - 1.0, self.colours.node, Some(Stroke { width: 1.5, colour }));
        }
    }

    pub fn wire_stroke(&self, wire: &PlacedWire) -> Stroke {
        let is_error = self.value(wire.from).is_some_and(|value| value.is_error);
        let hue =
            if is_error { self.colours.red } else { self.colours.of_type(self.layout.ports[wire.from].port.class) };
        Stroke { width: 1.8, colour: hue.mix(self.colours.canvas, 0.15) }
    }

    pub fn wire(&self, surface: &mut impl Surface, wire: &PlacedWire) {
        let stroke = self.wire_stroke(wire);
        surface.path(&wire.path, stroke, wire.backward);
        if surface.shows_detail() {
            for &gate in &wire.gates {
                surface.rect(Rect::between(gate, gate).grown(3.0), [1.5; 2], Some(stroke.colour), None);
            }
        }
    }

    pub fn note(&self, surface: &mut impl Surface, placed: &PlacedNote) {
        let colours = self.colours;
        let paper = colours.canvas.mix(colours.yellow, 0.11);
        surface.rect(placed.rect, [3.0; 2], Some(paper), thin(paper.mix(colours.yellow, 0.18)));
        for (index, line) in placed.lines.iter().enumerate() {
            let at = placed.rect.min + point(PADDING, 4.0 + NOTE_LINE * (index as f32 + 0.5));
            write(surface, at, line, SMALL_SIZE, colours.text.mix(colours.yellow, 0.4), placed.rect.width());
        }
    }
}
