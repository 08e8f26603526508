//! Which part of a diagram is on the screen, and how large.

use egui::{Pos2, Vec2, vec2};
use potok_ide::picture::{Point, Rect, point};

const LEAST_ZOOM: f32 = 0.02;
const GREATEST_ZOOM: f32 = 3.0;
/// A small diagram is not blown up beyond this to fill the view.
const GREATEST_FIT: f32 = 1.15;
const LEAST_FIRST_ZOOM: f32 = 0.45;
const MARGIN: f32 = 14.0;

#[derive(Clone, Copy)]
pub struct Camera {
    pub screen: egui::Rect,
    /// The point of the diagram at the screen's top left corner.
    corner: Point,
    pub zoom: f32,
    /// The person has not moved it, so it keeps the whole diagram in sight.
    pub follows: bool,
}

impl Default for Camera {
    fn default() -> Camera {
        Camera { screen: egui::Rect::ZERO, corner: Point::default(), zoom: 1.0, follows: true }
    }
}

impl Camera {
    pub fn on_screen(&self, at: Point) -> Pos2 {
        self.screen.min + vec2(at.x - self.corner.x, at.y - self.corner.y) * self.zoom
    }

    pub fn rect_on_screen(&self, rect: Rect) -> egui::Rect {
        egui::Rect::from_min_max(self.on_screen(rect.min), self.on_screen(rect.max))
    }

    pub fn in_diagram(&self, at: Pos2) -> Point {
        let offset = (at - self.screen.min) / self.zoom;
        self.corner + point(offset.x, offset.y)
    }

    pub fn sight(&self) -> Rect {
        Rect::between(self.corner, self.in_diagram(self.screen.max))
    }

    pub fn sees(&self, rect: Rect) -> bool {
        let sight = self.sight().grown(1.0);
        sight.contains(rect.min) && sight.contains(rect.max)
    }

    pub fn pan(&mut self, by: Vec2) {
        self.corner = self.corner - point(by.x, by.y) * self.zoom.recip();
        self.follows = false;
    }

    /// What is under `around` stays there.
    pub fn zoom_by(&mut self, factor: f32, around: Pos2) {
        let fixed = self.in_diagram(around);
        self.zoom = (self.zoom * factor).clamp(LEAST_ZOOM, GREATEST_ZOOM);
        self.pan(around - self.on_screen(fixed));
    }

    pub fn centre_on(&mut self, at: Point) {
        self.pan(self.screen.center() - self.on_screen(at));
    }

    pub fn fit(&mut self, rect: Rect) {
        let room = (self.screen.size() - Vec2::splat(2.0 * MARGIN)).max(Vec2::splat(1.0));
        let zoom = (room / vec2(rect.width().max(1.0), rect.height().max(1.0))).min_elem();
        self.zoom = zoom.clamp(LEAST_ZOOM, GREATEST_FIT);
        self.centre_on(rect.centre());
        self.follows = true;
    }

    /// Fits, unless nothing could then be read: a huge diagram is shown from its beginning.
    pub fn begin(&mut self, all: Rect, first: Point) {
        self.fit(all);
        if self.zoom < LEAST_FIRST_ZOOM {
            self.zoom = LEAST_FIRST_ZOOM;
            let half = self.sight().height() / 2.0;
            let y = if all.height() <= 2.0 * half {
                all.centre().y
            } else {
                first.y.min(all.max.y - half).max(all.min.y + half)
            };
            self.pan(self.screen.left_center() + vec2(MARGIN, 0.0) - self.on_screen(point(all.min.x, y)));
        }
    }

    /// Moves only if the heading of `rect` is out of sight.
    pub fn reveal(&mut self, rect: Rect) {
        let heading = Rect::at(rect.min, rect.width().min(160.0), rect.height().min(48.0));
        if !self.sees(heading) {
            self.centre_on(heading.centre());
        }
    }
}
