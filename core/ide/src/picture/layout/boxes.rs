//! The size of each node and note, and the places of ports within a node.

use potok_lang::graph::{FrameKind, Node, NodeKind, Parallelism, TypeClass};

use super::{Layout, PlacedNode, PlacedNote, PlacedPort, PlacedSection, Role};
use crate::picture::geometry::{Rect, point};
use crate::picture::metrics::{
    FIELD, HEADER, LONGEST_TEXT, NOTE_LINE, PADDING, ROW, SLIDER, SMALL_SIZE, TEXT_SIZE, TITLE_SIZE, clip, text_width,
    wrap,
};

/// Between a label and a field, and between the two sides of a row.
const SPACE: f32 = 6.0;
const LONGEST_NOTE: usize = 14;

fn width_of(text: &str, size: f32) -> f32 {
    text_width(&clip(text, size, LONGEST_TEXT), size)
}

impl PlacedNode {
    /// The words after the title.
    pub(crate) fn tags(&self) -> impl Iterator<Item = &str> {
        let parallelism = self.node.frame.as_ref().and_then(|frame| frame.parallelism.as_ref());
        let word = parallelism.map(|it| if *it == Parallelism::Parallel { "parallel" } else { "sequential" });
        word.into_iter().chain(self.node.badges.iter().map(|badge| badge.text.as_str()))
    }

    pub fn is_loop(&self) -> bool {
        self.node.frame.as_ref().is_some_and(|frame| frame.kind == FrameKind::Loop)
    }

    /// The button in the header that opens or folds a formula, or enters a call.
    pub fn button(&self) -> Option<Rect> {
        has_button(&self.node).then(|| Rect::at(point(self.rect.max.x - 20.0, self.rect.min.y + 4.0), 16.0, 16.0))
    }
}

fn has_button(node: &Node) -> bool {
    node.frame.is_none() && (node.fold.is_some() || node.callee.is_some())
}

impl PlacedPort {
    pub fn is_output(&self) -> bool {
        self.role == Role::Output
    }

    fn label_width(&self) -> f32 {
        if self.port.label.is_empty() { 0.0 } else { width_of(&self.port.label, TEXT_SIZE) + SPACE }
    }

    /// The room for a value depends on its type alone, so that nothing moves when values change.
    fn field_width(&self, shows_value: bool) -> f32 {
        let characters = match self.port.class {
            TypeClass::Boolean => 6,
            TypeClass::Integer | TypeClass::Unknown => 7,
            TypeClass::Real | TypeClass::Function => 8,
            _ => 14,
        };
        match &self.port.literal {
            Some(literal) => width_of(literal, TEXT_SIZE).max(14.0) + 10.0,
            None if shows_value => text_width(&"0".repeat(characters), TEXT_SIZE) + 8.0,
            None => 0.0,
        }
    }

    /// Puts an input on the left edge at `y`, with its label and its field `indent` further in. Gives their right end.
    fn place_input(&mut self, y: f32, indent: f32, shows_value: bool) -> f32 {
        let (left, width) = (PADDING + indent + self.label_width(), self.field_width(shows_value));
        self.at = point(0.0, y);
        self.field = (width > 0.0).then(|| Rect::at(point(left, y - FIELD / 2.0), width, FIELD));
        left + width
    }
}

fn row_middle(top: f32, row: usize) -> f32 {
    top + ROW * (row as f32 + 0.5)
}

fn header_width(placed: &PlacedNode) -> f32 {
    let tags: f32 = placed.tags().map(|tag| width_of(tag, SMALL_SIZE) + 10.0 + SPACE).sum();
    let extra = match () {
        () if placed.is_loop() => SLIDER + SPACE,
        () if has_button(&placed.node) => 15.0,
        () => 0.0,
    };
    let line_width = |(row, line): (usize, &std::ops::Range<usize>)| {
        width_of(&placed.node.title[line.clone()], TITLE_SIZE) + if row == 0 { tags + extra } else { 0.0 }
    };
    let lines = placed.title_lines.iter().enumerate().map(line_width);
    lines.fold(width_of(&placed.caption, TEXT_SIZE), f32::max) + 2.0 * PADDING
}

/// Whether it only passes on or takes in one wire, whose value is shown where that begins. Its header is then all of it.
fn is_bare(placed: &PlacedNode, ports: &[PlacedPort]) -> bool {
    let is_plain = |&port: &usize| ports[port].port.label.is_empty() && ports[port].port.literal.is_none();
    matches!(placed.node.kind, NodeKind::Carried | NodeKind::Test)
        && (placed.inputs.len() == 1 && placed.outputs.len() <= 1 && placed.sections.is_empty())
        && placed.inputs.iter().chain(&placed.outputs).all(is_plain)
}

/// The sections of a frame must have their sizes.
pub(super) fn size_node(layout: &mut Layout, index: usize) {
    let Layout { nodes, ports, sections, .. } = layout;
    let placed = &mut nodes[index];
    let header = placed.header().height();
    if is_bare(placed, ports) {
        placed.rect = Rect::at(point(0.0, 0.0), header_width(placed).ceil(), header);
        placed.inputs.iter().for_each(|&it| ports[it].at = point(0.0, HEADER / 2.0));
        placed.outputs.iter().for_each(|&it| ports[it].at = point(placed.rect.width(), HEADER / 2.0));
        return;
    }
    let top = header + 2.0;

    // Where a value goes no further, the input shows it.
    let is_sink = placed.node.kind == NodeKind::Result;
    let mut ends = vec![PADDING; placed.inputs.len() + placed.outputs.len()];
    for (row, &input) in placed.inputs.iter().enumerate() {
        ends[row] = ports[input].place_input(row_middle(top, row), 0.0, is_sink);
    }
    let output_width = |port: &PlacedPort| {
        let apart = if port.port.label.is_empty() { 4.0 } else { 2.0 * SPACE };
        apart + port.label_width() + port.field_width(true)
    };
    let widest_section = placed.sections.iter().map(|&it| sections[it].rect.width()).fold(0.0, f32::max);
    let least = ends.iter().map(|end| end + PADDING).fold(header_width(placed).max(widest_section).max(48.0), f32::max);
    let size_from = |first: usize| {
        let widths =
            placed.outputs.iter().zip(&ends[first..]).map(|(&it, end)| end + output_width(&ports[it]) + PADDING);
        (first, widths.fold(least, f32::max).ceil(), placed.inputs.len().max(first + placed.outputs.len()))
    };
    // Diagrams grow wide much sooner than tall, so the outputs move down to rows that have room for them.
    let cost = |&(first, width, rows): &(usize, f32, usize)| width + 44.0 * rows as f32 + 6.0 * first as f32;
    let best = (0..=placed.inputs.len().min(8)).map(size_from).min_by(|a, b| cost(a).total_cmp(&cost(b)));
    let (first, width, rows) = best.unwrap_or_else(|| size_from(0));

    for (row, &output) in (first..).zip(&placed.outputs) {
        let (port, y) = (&mut ports[output], row_middle(top, row));
        let spare = if placed.sections.is_empty() && port.port.label.is_empty() { f32::INFINITY } else { 0.0 };
        let room = (width - PADDING - ends[row]).min(port.field_width(true) + spare);
        port.at = point(width, y);
        port.field = Some(Rect::at(point(width - PADDING - room, y - FIELD / 2.0), room, FIELD));
    }
    let mut height = if rows == 0 { header } else { top + ROW * rows as f32 + 2.0 };
    for &section in &placed.sections {
        height = stack_section(&mut sections[section], ports, width, height);
    }
    placed.rect = Rect::at(point(0.0, 0.0), width, height);
}

/// Puts a section into its frame at `top`, and gives its bottom.
fn stack_section(section: &mut PlacedSection, ports: &mut [PlacedPort], width: f32, top: f32) -> f32 {
    let down = point(0.0, top);
    section.rect = Rect::at(down, width, section.rect.height());
    section.origin = section.origin + down;
    section.tab = section.tab.moved(point(width - section.tab.max.x, 0.0));
    for &guard in &section.guards {
        ports[guard].at = ports[guard].at + down;
        ports[guard].field = ports[guard].field.map(|field| field.moved(down));
    }
    section.rect.max.y
}

impl PlacedSection {
    /// How far the title pushes the labels of the guards to the right.
    pub(in crate::picture) fn title_width(&self) -> f32 {
        if self.section.title.is_empty() { 0.0 } else { width_of(&self.section.title, TEXT_SIZE) + SPACE }
    }
}

/// Places the guards, and gives the width and the height of the strip that they share with the title.
pub(super) fn size_title(section: &PlacedSection, ports: &mut [PlacedPort]) -> (f32, f32) {
    let indent = section.title_width();
    let mut width = PADDING + indent;
    for (row, &guard) in section.guards.iter().enumerate() {
        width = width.max(ports[guard].place_input(row_middle(2.0, row), indent, false));
    }
    let rows = section.guards.len().max(usize::from(indent > 0.0));
    (width + PADDING, ROW * rows as f32)
}

pub(super) fn size_tab(section: &mut PlacedSection, ports: &mut [PlacedPort]) {
    let mut width: f32 = 0.0;
    for (row, &result) in section.results.iter().enumerate() {
        width = width.max(ports[result].place_input(row_middle(2.0, row), 0.0, false));
    }
    section.tab = Rect::at(point(0.0, 0.0), width + 4.0, ROW * section.results.len() as f32 + 4.0);
}

pub(super) fn size_note(placed: &mut PlacedNote, widest: f32) {
    placed.lines = wrap(&placed.note.text, SMALL_SIZE, widest - 2.0 * PADDING);
    if placed.lines.len() > LONGEST_NOTE {
        placed.lines.truncate(LONGEST_NOTE);
        placed.lines[LONGEST_NOTE - 1] = "…".to_owned();
    }
    let width = placed.lines.iter().map(|line| text_width(line, SMALL_SIZE)).fold(0.0, f32::max);
    placed.rect = Rect::at(point(0.0, 0.0), width + 2.0 * PADDING, NOTE_LINE * placed.lines.len() as f32 + 8.0);
}
