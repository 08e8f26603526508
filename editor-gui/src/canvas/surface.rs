//! Draws pictures with egui, through a camera. Text is set at its size on the screen, so it is sharp at any zoom.

use egui::epaint::{CircleShape, RectShape};
use egui::{Color32, CornerRadius, FontId, Painter, Shape, StrokeKind, vec2};
use potok_ide::picture::{Colour, Path, Point, Rect, Stroke, Surface};

use super::camera::Camera;
use crate::theme::rgb;

/// Below this zoom no letter can be read.
const DETAIL: f32 = 0.4;

pub struct Screen<'a> {
    painter: &'a Painter,
    pub camera: &'a Camera,
    /// Added to every point, for what is being moved.
    pub shift: Point,
    shapes: Vec<Shape>,
}

impl<'a> Screen<'a> {
    pub fn new(painter: &'a Painter, camera: &'a Camera) -> Screen<'a> {
        Screen { painter, camera, shift: Point::default(), shapes: Vec::new() }
    }

    fn stroke(&self, stroke: Option<Stroke>) -> egui::Stroke {
        stroke
            .map_or(egui::Stroke::NONE, |it| egui::Stroke::new((it.width * self.camera.zoom).max(0.8), rgb(it.colour)))
    }

    /// Lays a translucent colour over what is there.
    pub fn veil(&mut self, rect: Rect, colour: Colour, opacity: f32) {
        let rect = self.camera.rect_on_screen(rect.moved(self.shift));
        self.shapes.push(Shape::rect_filled(rect, 4.0 * self.camera.zoom, rgb(colour).gamma_multiply(opacity)));
    }

    pub fn ring(&mut self, centre: Point, radius: f32, colour: Colour) {
        let (centre, radius) = (self.camera.on_screen(centre + self.shift), (radius * self.camera.zoom).max(4.0));
        let (fill, stroke) = (rgb(colour).gamma_multiply(0.3), egui::Stroke::new(1.5, rgb(colour)));
        self.shapes.push(CircleShape { center: centre, radius, fill, stroke }.into());
    }

    pub fn finish(self) {
        self.painter.extend(self.shapes);
    }
}

impl Surface for Screen<'_> {
    fn rect(&mut self, rect: Rect, radii: [f32; 2], fill: Option<Colour>, outline: Option<Stroke>) {
        let [top, bottom] = radii.map(|radius| (radius * self.camera.zoom).round() as u8);
        let corners = CornerRadius { nw: top, ne: top, sw: bottom, se: bottom };
        let (rect, fill) = (self.camera.rect_on_screen(rect.moved(self.shift)), fill.map_or(Color32::TRANSPARENT, rgb));
        self.shapes.push(RectShape::new(rect, corners, fill, self.stroke(outline), StrokeKind::Middle).into());
    }

    fn circle(&mut self, centre: Point, radius: f32, fill: Colour, outline: Option<Stroke>) {
        let (center, radius) = (self.camera.on_screen(centre + self.shift), radius * self.camera.zoom);
        self.shapes.push(CircleShape { center, radius, fill: rgb(fill), stroke: self.stroke(outline) }.into());
    }

    fn path(&mut self, path: &Path, stroke: Stroke, dashed: bool) {
        let points = path.flatten(6.0 / self.camera.zoom).into_iter().map(|it| self.camera.on_screen(it + self.shift));
        let (points, stroke): (Vec<egui::Pos2>, _) = (points.collect(), self.stroke(Some(stroke)));
        if dashed && self.shows_detail() {
            self.shapes.extend(Shape::dashed_line(&points, stroke, 6.0 * self.camera.zoom, 4.0 * self.camera.zoom));
        } else {
            self.shapes.push(Shape::line(points, stroke));
        }
    }

    fn text(&mut self, at: Point, text: &str, size: f32, colour: Colour) {
        if !self.shows_detail() {
            return;
        }
        // Each size has its own glyphs to make and keep, so there are few.
        let font = FontId::monospace((size * self.camera.zoom * 4.0).floor() / 4.0);
        let galley = self.painter.layout_no_wrap(text.to_owned(), font, rgb(colour));
        let corner = self.camera.on_screen(at + self.shift) - vec2(0.0, galley.size().y / 2.0);
        self.shapes.push(Shape::galley(corner, galley, rgb(colour)));
    }

    fn shows_detail(&self) -> bool {
        self.camera.zoom >= DETAIL
    }
}
