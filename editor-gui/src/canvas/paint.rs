//! Draws what is in sight of a scene, and over it the selection, the live state and the drag.

use egui::{DragAndDrop, Response, Ui, vec2};
use potok_ide::picture::metrics::{SMALL_SIZE, text_width};
use potok_ide::picture::{
    Artist, Colour, Colours, Layout, Path, PlacedNode, PlacedPort, Point, Rect, Stroke, Surface, point,
};
use potok_jit_runner::live::Iterations;
use potok_lang::graph::PaletteItem;

use super::drag::{Drag, Landing, WireDrag};
use super::hit::{self, Hit};
use super::surface::Screen;
use super::{Canvas, Overlay, Sight, tooltip};
use crate::live::NodeTime;
use crate::theme::{colours, rgb};

/// How far a caption, a port or a message may stick out of its node.
const OVERHANG: f32 = 32.0;

struct Painting<'a> {
    screen: Screen<'a>,
    artist: Artist<'a>,
    layout: &'a Layout,
    colours: &'static Colours,
    /// For each node, how far from its place it is drawn. Empty if all are at rest.
    shifts: Vec<Point>,
    sight: Rect,
}

impl Canvas {
    pub(super) fn paint(&mut self, ui: &Ui, response: &Response, sight: &Sight<'_>) {
        let (layout, colours, painter) = (&sight.scene.layout, colours(ui), ui.painter());
        painter.rect_filled(self.camera.screen, 0.0, rgb(colours.canvas));
        let pointer = ui.input(|input| input.pointer.interact_pos());
        let at = pointer.map(|pointer| self.camera.in_diagram(pointer));
        let (shifts, dragged_by) = match (&self.drag, at) {
            (Some(Drag::Move(moved)), Some(at)) => {
                (moved.moves.iter().map(|&it| (at - moved.from) * f32::from(it)).collect(), at - moved.from)
            }
            _ => (self.glide.as_ref().and_then(|glide| glide.shifts(ui)).unwrap_or_default(), Point::default()),
        };
        self.glide.take_if(|glide| shifts.is_empty() && (!glide.is_drop() || self.requests.is_empty()));
        let is_calm = self.drag.is_none() && self.overlay.is_none() && response.hovered();
        let hovered = at.filter(|_| is_calm).map(|at| Hit::at(layout, at, self.camera.zoom));

        let (screen, artist) =
            (Screen::new(painter, &self.camera), Artist { layout, colours, values: &sight.values.shown });
        let mut painting =
            Painting { screen, artist, layout, colours, shifts, sight: self.camera.sight().grown(OVERHANG) };
        painting.nodes(true);
        self.paint_wires(&mut painting, hovered);
        painting.nodes(false);
        for note in layout.notes.iter().filter(|note| note.rect.overlaps(self.camera.sight())) {
            let of_frame =
                layout.sections[note.section].frame.map(|frame| painting.shift_of(frame)).unwrap_or_default();
            let is_selected = self.selection.contains(&note.note.key);
            painting.screen.shift = if is_selected && self.drag.is_some() { dragged_by } else { of_frame };
            painting.artist.note(&mut painting.screen, note);
            if is_selected {
                painting.outline(note.rect, colours.text);
            }
        }
        painting.ports();
        painting.live_state(sight);
        for node in self.selection.iter().filter_map(|key| layout.node(key)) {
            if painting.turn_to(node) {
                painting.outline(layout.nodes[node].rect, colours.text);
            }
            let partner = layout.nodes[node].node.partner.as_ref().filter(|key| !self.selection.contains(key));
            if let Some(partner) = partner.and_then(|key| layout.node(key)).filter(|&it| painting.turn_to(it)) {
                painting.outline(layout.nodes[partner].rect, painting.artist.hue(&layout.nodes[partner]));
            }
        }
        painting.screen.shift = Point::default();
        if let Some(Hit::Port(port)) = hovered {
            painting.screen.ring(layout.ports[port].at, 7.5, colours.of_type(layout.ports[port].port.class));
        }
        if let Some(at) = at {
            self.paint_drag(ui, &mut painting, at, response.contains_pointer());
        }
        if let Some(Overlay::Palette(palette)) = &self.overlay
            && let Some(port) = palette.fitting.as_ref().and_then(|key| layout.port(key)).map(|it| &layout.ports[it])
        {
            let stroke = Stroke { width: 2.4, colour: colours.of_type(port.port.class) };
            painting.screen.path(&loose_wire(port, palette.at), stroke, false);
        }
        painting.screen.finish();
        if let Some(hit) = hovered {
            tooltip::show(response, sight, hit);
        }
    }

    fn paint_wires(&self, painting: &mut Painting<'_>, hovered: Option<Hit>) {
        let layout = painting.layout;
        let lifted = if let Some(Drag::Wire(wire)) = &self.drag { wire.lifted } else { None };
        let picked = self.picked.as_ref().and_then(|key| layout.port(key));
        let is_selected =
            |node: usize| !self.selection.is_empty() && self.selection.contains(&layout.nodes[node].node.key);
        for (index, wire) in layout.wires.iter().enumerate().filter(|(_, wire)| Some(wire.to) != lifted) {
            let [from, to] = [wire.from, wire.to].map(|port| &layout.ports[port]);
            let [start, end] = [from.node, to.node].map(|node| painting.shift_of(node));
            let stroke = painting.artist.wire_stroke(wire);
            if start.distance(end) > 0.5 {
                painting.screen.shift = Point::default();
                painting.screen.path(&Path::wire(from.at + start, to.at + end), stroke, wire.backward);
            } else if wire.bounds.moved(start).grown(1.0).overlaps(painting.sight) {
                painting.screen.shift = start;
                let is_pointed = hovered == Some(Hit::Wire(index)) || hovered == Some(Hit::Port(wire.from));
                let glow = match () {
                    () if is_pointed || picked.is_some_and(|port| port == wire.from || port == wire.to) => 0.5,
                    () if is_selected(from.node) || is_selected(to.node) => 0.22,
                    () => 0.0,
                };
                if glow > 0.0 {
                    let colour = painting.colours.canvas.mix(stroke.colour, glow);
                    painting.screen.path(&wire.path, Stroke { width: 6.0, colour }, false);
                }
                painting.artist.wire(&mut painting.screen, wire);
            }
        }
    }

    fn paint_drag(&self, ui: &Ui, painting: &mut Painting<'_>, at: Point, is_over: bool) {
        let (layout, zoom) = (painting.layout, self.camera.zoom);
        let landing = match &self.drag {
            Some(Drag::Wire(wire)) => return painting.dragged_wire(ui, wire, at),
            Some(Drag::Box { from, .. }) => {
                let (area, colour) = (Rect::between(*from, at), painting.colours.blue);
                painting.screen.veil(area, colour, 0.1);
                return painting.screen.rect(area, [4.0; 2], None, Some(Stroke { width: 1.0 / zoom, colour }));
            }
            Some(Drag::Move(moved)) => moved.landing(layout, at, zoom),
            None if is_over && DragAndDrop::has_payload_of_type::<PaletteItem>(ui.ctx()) => {
                let wire = hit::wire_at(layout, at, 8.0 / zoom, |_| true);
                wire.map_or(Landing::Into(hit::section_at(layout, at)), Landing::Splice)
            }
            _ => return,
        };
        match landing {
            Landing::Place | Landing::Into(0) => {}
            Landing::Into(section) => painting.screen.veil(layout.sections[section].rect, painting.colours.blue, 0.1),
            Landing::Splice(wire) => {
                painting.screen.path(
                    &layout.wires[wire].path,
                    Stroke { width: 4.0, colour: painting.colours.text },
                    false,
                );
            }
        }
    }
}

fn loose_wire(port: &PlacedPort, end: Point) -> Path {
    if port.is_output() { Path::wire(port.at, end) } else { Path::wire(end, port.at) }
}

impl Painting<'_> {
    fn shift_of(&self, node: usize) -> Point {
        self.shifts.get(node).copied().unwrap_or_default()
    }

    /// Makes ready to draw on a node, and tells whether it is in sight.
    fn turn_to(&mut self, node: usize) -> bool {
        self.screen.shift = self.shift_of(node);
        self.layout.nodes[node].rect.moved(self.screen.shift).overlaps(self.sight)
    }

    fn nodes(&mut self, frames: bool) {
        for (index, placed) in self.layout.nodes.iter().enumerate() {
            if placed.node.frame.is_some() == frames && self.turn_to(index) {
                self.artist.node(&mut self.screen, placed);
            }
        }
    }

    fn ports(&mut self) {
        if self.screen.shows_detail() {
            for port in &self.layout.ports {
                if self.turn_to(port.node) {
                    self.artist.port(&mut self.screen, port);
                }
            }
        }
    }

    fn outline(&mut self, rect: Rect, colour: Colour) {
        let stroke = Stroke { width: 1.6 / self.screen.camera.zoom.min(1.0), colour };
        self.screen.rect(rect.grown(2.5), [8.0; 2], None, Some(stroke));
    }

    fn live_state(&mut self, sight: &Sight<'_>) {
        let layout = self.layout;
        for (&node, iterations) in &sight.values.loops {
            if self.turn_to(node) && self.screen.shows_detail() {
                self.slider(&layout.nodes[node], *iterations);
            }
        }
        let skipped = &sight.values.skipped;
        for &section in skipped.iter().filter(|&&it| !layout.enclosing(it).skip(1).any(|it| skipped.contains(&it))) {
            if layout.sections[section].frame.is_some_and(|frame| self.turn_to(frame)) {
                self.screen.veil(layout.sections[section].rect.grown(-1.0), self.colours.canvas, 0.58);
            }
        }
        let longest = sight.times.iter().map(|time| time.total).max().unwrap_or_default();
        for time in sight.times {
            if let Some(node) = layout.node(&time.node).filter(|&node| self.turn_to(node)) {
                self.time(&layout.nodes[node], time, time.total.as_secs_f32() / longest.as_secs_f32().max(1e-9));
            }
        }
    }

    fn slider(&mut self, placed: &PlacedNode, Iterations { count, shown }: Iterations) {
        let (track, colours) = (hit::slider_rect(placed), self.colours);
        self.screen.rect(track, [8.0; 2], Some(colours.field), None);
        if count > 0 {
            let knob = (track.width() / count as f32).max(16.0);
            let left = (track.width() - knob) * (shown as f64 / (count - 1).max(1) as f64) as f32;
            let knob = Rect::at(track.min + point(left, 0.0), knob, track.height()).grown(-1.5);
            self.screen.rect(knob, [6.5; 2], Some(colours.field.mix(colours.teal, 0.42)), None);
        }
        let text = if count == 0 { "no iterations".to_owned() } else { format!("{} of {count}", shown + 1) };
        self.screen.text(
            track.centre() - point(text_width(&text, SMALL_SIZE) / 2.0, 0.0),
            &text,
            SMALL_SIZE,
            colours.text,
        );
    }

    /// The longer it took, the redder.
    fn time(&mut self, placed: &PlacedNode, time: &NodeTime, share: f32) {
        let (colours, text) = (self.colours, time.text());
        let hue = if time.is_running { colours.green } else { colours.yellow.mix(colours.red, share * 0.7) };
        let width = text_width(&text, SMALL_SIZE) + 12.0;
        let pill = Rect::at(point(placed.rect.max.x - width - 6.0, placed.rect.max.y - 4.0), width, 16.0);
        self.screen.rect(pill, [8.0; 2], Some(colours.canvas.mix(hue, 0.16)), Some(Stroke { width: 1.0, colour: hue }));
        self.screen.text(point(pill.min.x + 6.0, pill.centre().y), &text, SMALL_SIZE, hue);
    }

    fn dragged_wire(&mut self, ui: &Ui, wire: &WireDrag, at: Point) {
        let (layout, colours) = (self.layout, self.colours);
        let anchor = &layout.ports[wire.anchor];
        let hue = colours.of_type(anchor.port.class);
        for placed in wire.fitting().map(|port| &layout.ports[port]) {
            if placed.is_output() != anchor.is_output() && self.sight.contains(placed.at) {
                self.screen.ring(placed.at, 8.0, colours.of_type(placed.port.class).mix(colours.text, 0.3));
            }
        }
        let target = wire.target(layout, at, self.screen.camera.zoom);
        let refusal = target.filter(|&it| Some(it) != wire.lifted).and_then(|it| wire.refusal(it));
        let path = match target.map(|port| &layout.ports[port]) {
            Some(to) if to.is_output() => Path::wire(to.at, layout.ports[wire.lifted.unwrap_or(wire.anchor)].at),
            Some(to) => Path::wire(anchor.at, to.at),
            None => loose_wire(anchor, at),
        };
        self.screen.path(&path, Stroke { width: 2.4, colour: refusal.map_or(hue, |_| colours.red) }, refusal.is_some());
        if let Some(refusal) = refusal {
            tooltip::refusal(
                ui,
                self.screen.camera.on_screen(at) + vec2(14.0, 16.0),
                egui::Align2::LEFT_TOP,
                &refusal.message,
            );
        }
    }
}
