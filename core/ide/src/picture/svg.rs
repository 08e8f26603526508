//! A diagram as an SVG document.

use potok_lang::graph::Diagram;
use potok_syntax::TextRange;

use super::colours::{Colour, Colours};
use super::draw::{Artist, Stroke, Surface};
use super::geometry::{Path, Point, Rect, Segment, point};
use super::layout::Layout;
use super::metrics::{TITLE_SIZE, clip, text_width};
use crate::document::Positions;
use crate::xml::escape;

const MARGIN: f32 = 24.0;

/// The diagrams one below another, each under its signature. Every node, frame and note is a group whose `data-node`
/// gives the bytes of its text, as `START-END`.
pub fn svg(diagrams: &[Diagram], positions: &Positions, colours: &Colours) -> String {
    let mut body = Svg(String::new());
    let (mut width, mut height) = (2.0 * MARGIN, MARGIN);
    for diagram in diagrams {
        let layout = Layout::new(diagram, &positions.of(&diagram.canvas.key));
        let signature = clip(&diagram.canvas.signature, TITLE_SIZE, layout.bounds.width().max(900.0));
        body.text(point(MARGIN, height + 8.0), &signature, TITLE_SIZE, colours.text);
        let corner = point(MARGIN, height + 36.0);
        body.0 += &format!("<g transform=\"translate({})\">\n", pair(corner - layout.bounds.min));
        body.diagram(&Artist { layout: &layout, colours, values: &[] });
        body.0 += "</g>\n";
        width = width.max(layout.bounds.width().max(text_width(&signature, TITLE_SIZE)) + 2.0 * MARGIN).ceil();
        height = (corner.y + layout.bounds.height() + 1.5 * MARGIN).ceil();
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"Hack, 'DejaVu Sans Mono', Menlo, Consolas, monospace\" \
         xml:space=\"preserve\">\n<rect width=\"{width}\" height=\"{height}\" fill=\"{}\"/>\n{}</svg>\n",
        colours.canvas, body.0
    )
}

struct Svg(String);

impl Svg {
    fn diagram(&mut self, artist: &Artist) {
        let layout = artist.layout;
        let nodes = |out: &mut Svg, frames: bool| {
            for placed in layout.nodes.iter().filter(|it| it.node.frame.is_some() == frames) {
                let messages = placed.node.diagnostics.iter().map(|it| it.message.as_str());
                let tooltip: Vec<&str> = messages.chain([placed.node.tooltip.as_str()]).collect();
                out.group(placed.node.range, tooltip.join("\n").trim(), |out| artist.node(out, placed));
            }
        };
        nodes(self, true);
        layout.wires.iter().for_each(|wire| artist.wire(self, wire));
        nodes(self, false);
        for placed in &layout.notes {
            self.group(placed.note.range, &placed.note.text, |out| artist.note(out, placed));
        }
        layout.ports.iter().for_each(|port| artist.port(self, port));
    }

    fn group(&mut self, range: TextRange, tooltip: &str, draw: impl FnOnce(&mut Svg)) {
        let (start, end) = (u32::from(range.start()), u32::from(range.end()));
        self.0 += &format!("<g data-node=\"{start}-{end}\">\n");
        if !tooltip.is_empty() {
            self.0 += &format!("<title>{}</title>\n", escape(tooltip));
        }
        draw(self);
        self.0 += "</g>\n";
    }
}

fn paint(fill: Option<Colour>, outline: Option<Stroke>) -> String {
    let fill = fill.map_or("none".to_owned(), |colour| colour.to_string());
    let stroke = outline.map(|it| format!(" stroke=\"{}\" stroke-width=\"{}\"", it.colour, it.width));
    format!("fill=\"{fill}\"{}", stroke.unwrap_or_default())
}

fn short(number: f32) -> f32 {
    (number * 10.0).round() / 10.0
}

fn pair(at: Point) -> String {
    format!("{} {}", short(at.x), short(at.y))
}

impl Surface for Svg {
    fn rect(&mut self, rect: Rect, [top, bottom]: [f32; 2], fill: Option<Colour>, outline: Option<Stroke>) {
        let (x, y, width, height) = (short(rect.min.x), short(rect.min.y), short(rect.width()), short(rect.height()));
        let paint = paint(fill, outline);
        self.0 += &if top == bottom {
            format!("<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" rx=\"{top}\" {paint}/>\n")
        } else {
            let (side, above, below) = (height - top - bottom, width - 2.0 * top, width - 2.0 * bottom);
            format!(
                "<path d=\"M{x} {}q0 -{top} {top} -{top}h{above}q{top} 0 {top} {top}v{side}\
                 q0 {bottom} -{bottom} {bottom}h-{below}q-{bottom} 0 -{bottom} -{bottom}z\" {paint}/>\n",
                y + top
            )
        };
    }

    fn circle(&mut self, centre: Point, radius: f32, fill: Colour, outline: Option<Stroke>) {
        let (x, y) = (short(centre.x), short(centre.y));
        self.0 += &format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"{radius}\" {}/>\n", paint(Some(fill), outline));
    }

    fn path(&mut self, path: &Path, stroke: Stroke, dashed: bool) {
        let step = |segment: &Segment| match *segment {
            Segment::Line(to) => format!("L{}", pair(to)),
            Segment::Curve(a, b, to) => format!("C{} {} {}", pair(a), pair(b), pair(to)),
        };
        let steps: String = path.segments.iter().map(step).collect();
        let dashes = if dashed { " stroke-dasharray=\"6 4\"" } else { "" };
        self.0 += &format!("<path d=\"M{}{steps}\" {}{dashes}/>\n", pair(path.start), paint(None, Some(stroke)));
    }

    fn text(&mut self, at: Point, text: &str, size: f32, colour: Colour) {
        let (x, y) = (short(at.x), short(at.y + size * 0.35));
        self.0 +=
            &format!("<text x=\"{x}\" y=\"{y}\" font-size=\"{size}\" fill=\"{colour}\">{}</text>\n", escape(text));
    }
}
