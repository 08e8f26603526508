//! The texts of a diagram that can be typed in place, or scrubbed where they hold a number.

use std::ops::Range;

use egui::{FontId, Id, Key, KeyboardShortcut, Modifiers, TextEdit, Ui, UiBuilder, vec2};
use potok_ide::picture::metrics::{TEXT_SIZE, text_width};
use potok_ide::picture::{Point, Rect};
use potok_lang::graph::{Gesture, NodeKey, PortKey};

use super::camera::Camera;
use super::hit::{Hit, caption_rect};
use crate::scene::Scene;
use crate::widgets::focus_and_select;

#[derive(Clone, Debug, PartialEq)]
pub enum Field {
    Literal(PortKey),
    /// Of a parameter.
    Sample(NodeKey),
    Text(NodeKey),
    Name(NodeKey),
}

impl Field {
    /// What can be typed beside a port.
    pub fn of_port(scene: &Scene, port: usize) -> Option<Field> {
        let placed = &scene.layout.ports[port];
        let sample = Field::Sample(placed.port.key.node.clone());
        match placed.is_output() {
            true => sample.text(scene).map(|_| sample),
            false => placed.source.is_none().then(|| Field::Literal(placed.port.key.clone())),
        }
    }

    /// `None` if the scene has no such field.
    pub fn text(&self, scene: &Scene) -> Option<String> {
        let layout = &scene.layout;
        let node = |key: &NodeKey| Some(&layout.nodes[layout.node(key)?].node);
        let note = |key: &NodeKey| layout.notes.iter().find(|it| it.note.key == *key).map(|it| it.note.text.clone());
        match self {
            Field::Literal(port) => Some(layout.ports[layout.port(port)?].port.literal.clone().unwrap_or_default()),
            Field::Sample(key) => {
                let (sample, placed) = (scene.sample()?, &layout.nodes[layout.node(key)?]);
                let given = sample.arguments.iter().find(|(of, _)| of == key).map(|(_, text)| text.clone());
                let is_parameter = placed.section == 0 && placed.node.kind == potok_lang::graph::NodeKind::Parameter;
                given.or(is_parameter.then(String::new))
            }
            Field::Text(key) => node(key).map_or_else(|| note(key), |node| node.text.clone()),
            Field::Name(key) => node(key)?.name.clone(),
        }
    }

    pub fn gesture(&self, text: String) -> Gesture {
        match self.clone() {
            Field::Literal(input) => Gesture::SetValue { input, text },
            Field::Sample(parameter) => Gesture::SetSample { parameter, text },
            Field::Text(node) => Gesture::SetText { node, text },
            Field::Name(node) => Gesture::Rename { node, name: text },
        }
    }

    pub fn node_mut(&mut self) -> &mut NodeKey {
        match self {
            Field::Literal(PortKey { node, .. }) | Field::Sample(node) | Field::Text(node) | Field::Name(node) => node,
        }
    }

    fn rect(&self, scene: &Scene) -> Option<Rect> {
        let layout = &scene.layout;
        let of_port = |port: usize| layout.ports[port].field.or(Some(Rect::at(layout.ports[port].at, 0.0, 0.0)));
        let (Field::Literal(PortKey { node, .. }) | Field::Sample(node) | Field::Text(node) | Field::Name(node)) = self;
        let Some(placed) = layout.node(node).map(|index| &layout.nodes[index]) else {
            return layout.place_of(node).map(|(_, rect)| rect);
        };
        match self {
            Field::Literal(port) => of_port(layout.port(port)?),
            Field::Sample(_) => of_port(*placed.outputs.first()?),
            Field::Name(_) if placed.node.name.as_ref() == Some(&placed.caption) => Some(caption_rect(placed)),
            Field::Text(_) | Field::Name(_) => Some(placed.header()),
        }
    }

    fn label(&self) -> &'static str {
        match self {
            Field::Literal(_) => "Value",
            Field::Sample(_) => "Sample value",
            Field::Text(_) => "Text",
            Field::Name(_) => "Name",
        }
    }
}

/// A field while it is being typed in.
pub struct Typing {
    pub field: Field,
    pub text: String,
    is_new: bool,
    /// Where it was last drawn.
    pub rect: egui::Rect,
}

pub enum Ending {
    Enter,
    /// The focus went elsewhere.
    Left,
    Cancelled,
}

impl Typing {
    pub fn begin(field: Field, scene: &Scene) -> Option<Typing> {
        Some(Typing { text: field.text(scene)?, field, is_new: true, rect: egui::Rect::ZERO })
    }

    /// Takes the focus anew, with all its text selected.
    pub fn again(self) -> Typing {
        Typing { is_new: true, ..self }
    }

    pub fn show(&mut self, ui: &mut Ui, scene: &Scene, camera: &Camera) -> Option<Ending> {
        let id = Id::unique("field");
        let Some(place) = self.field.rect(scene) else { return Some(Ending::Cancelled) };
        if !self.is_new && ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Escape)) {
            return Some(Ending::Cancelled);
        }
        if !self.is_new && ui.input(|input| input.key_pressed(Key::Enter) && !input.modifiers.shift) {
            return Some(Ending::Enter);
        }
        let (place, size) = (camera.rect_on_screen(place), (TEXT_SIZE * camera.zoom).max(13.0));
        let widest = self.text.lines().map(|line| text_width(line, size)).fold(0.0, f32::max);
        let width = (widest + 28.0).max(place.width()).max(90.0).min(camera.screen.width() - 16.0).max(20.0);
        let left = place.left().min(camera.screen.right() - width - 8.0).max(camera.screen.left());
        let top =
            (place.center().y - 11.0).min(place.top()).min(camera.screen.bottom() - 24.0).max(camera.screen.top());
        let room = egui::Rect::from_min_size(egui::pos2(left, top), vec2(width, 22.0));
        let edit = TextEdit::multiline(&mut self.text)
            .id(id)
            .font(FontId::monospace(size))
            .desired_rows(1)
            .desired_width(width)
            .return_key(KeyboardShortcut::new(Modifiers::SHIFT, Key::Enter));
        let response = ui.new_child(UiBuilder::new().max_rect(room)).add(edit).accessible_name(self.field.label());
        self.rect = response.rect;
        if std::mem::take(&mut self.is_new) {
            focus_and_select(&response, 0..self.text.chars().count());
        }
        (!ui.memory(|memory| memory.has_focus(id))).then_some(Ending::Left)
    }
}

/// A number that is being dragged.
pub struct Scrub {
    pub field: Field,
    text: String,
    number: Range<usize>,
}

/// Of the pointer, for one step of the last digit.
const POINTS_A_STEP: f32 = 6.0;

impl Scrub {
    /// A field that is one number, or a number in a title that shows the node's text.
    pub fn at(scene: &Scene, hit: Hit, at: Point) -> Option<Scrub> {
        match hit {
            Hit::Field(port) => {
                let field = Field::of_port(scene, port)?;
                let text = field.text(scene)?;
                let number = number_around(&text, usize::from(text.starts_with('-')))?;
                let exponent = text[number.end..].strip_prefix(['e', 'E']).is_some_and(|it| it.parse::<i32>().is_ok());
                (number.end == text.len() || exponent).then_some(Scrub { field, number: 0..number.end, text })
            }
            Hit::Node(node) => {
                let placed = &scene.layout.nodes[node];
                let (title, text) = (&placed.node.title, placed.node.text.clone()?);
                let offset = placed.title_offset_at(at)?;
                let number = number_around(&text, text.find(title.as_str())? + offset)?;
                Some(Scrub { field: Field::Text(placed.node.key.clone()), text, number })
            }
            _ => None,
        }
    }

    /// The whole text once the pointer has gone this far. The number keeps its decimals, and so its type.
    pub fn text_after(&self, distance: f32, is_coarse: bool) -> String {
        let old = &self.text[self.number.clone()];
        let decimals = old.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        let steps = (distance / POINTS_A_STEP) as i128 * if is_coarse { 10 } else { 1 };
        let Some(units) = old.replace('.', "").parse::<i64>().ok().filter(|_| steps != 0) else {
            return self.text.clone();
        };
        let units = i128::from(units) + steps;
        let digits = format!("{:0width$}", units.abs(), width = decimals + 1);
        let (whole, fraction) = digits.split_at(digits.len() - decimals);
        let new =
            format!("{}{whole}{}{fraction}", if units < 0 { "-" } else { "" }, if decimals > 0 { "." } else { "" });
        // Within a formula, a minus sign might not be allowed, or might bind otherwise.
        let new = if units < 0 && self.number.start > 0 { format!("({new})") } else { new };
        [&self.text[..self.number.start], &new, &self.text[self.number.end..]].concat()
    }
}

/// The digits at `offset` with their fraction, unless they are part of a name.
fn number_around(text: &str, offset: usize) -> Option<Range<usize>> {
    let bytes = text.as_bytes();
    let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let belongs =
        |at: usize| is_digit(at) || (bytes.get(at) == Some(&b'.') && at > 0 && is_digit(at - 1) && is_digit(at + 1));
    let start = (0..=offset).rev().take_while(|&at| belongs(at)).last()?;
    let end = (offset..).find(|&at| !belongs(at))?;
    let in_name = text[..start].ends_with(|c: char| c.is_alphanumeric() || c == '_' || c == '#');
    (!in_name).then_some(start..end)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scrubbed(text: &str, number: Range<usize>, steps: f32) -> String {
        let scrub = Scrub { field: Field::Text(NodeKey::default()), text: text.to_owned(), number };
        scrub.text_after(steps * POINTS_A_STEP, false)
    }

    #[test]
    fn a_number_keeps_its_decimals() {
        assert_eq!(scrubbed("0.05", 0..4, -7.0), "-0.02");
        assert_eq!(scrubbed("-1", 0..2, 3.0), "2");
        assert_eq!(scrubbed("9.9e-3", 0..3, 1.0), "10.0e-3");
        assert_eq!(scrubbed("a - 1", 4..5, -2.0), "a - (-1)");
    }

    #[test]
    fn a_range_is_two_numbers_and_a_name_is_none() {
        assert_eq!([0, 3].map(|at| number_around("1..20", at)), [Some(0..1), Some(3..5)]);
        assert_eq!([1, 7].map(|at| number_around("x2 + 1.5", at)), [None, Some(5..8)]);
    }
}
