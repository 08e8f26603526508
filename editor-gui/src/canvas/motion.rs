//! Lets nodes glide to their new places after an edit, so that the eye can follow them.

use egui::Ui;
use potok_ide::picture::{Layout, Point};

use super::camera::Camera;

pub struct Glide {
    /// For each node, from its new place to its old one.
    offsets: Vec<Point>,
    began: f64,
}

impl Glide {
    /// Marks that nodes were dragged to their next places, and so need no glide to reach them.
    pub const DROP: Glide = Glide { offsets: Vec::new(), began: f64::INFINITY };

    pub fn is_drop(&self) -> bool {
        self.offsets.is_empty()
    }

    pub fn between(ui: &Ui, old: (&Layout, &Camera), new: (&Layout, &Camera)) -> Option<Glide> {
        let mut offsets: Vec<Point> = Vec::new();
        for placed in &new.0.nodes {
            let was = old.0.node(&placed.node.key).map(|it| old.1.on_screen(old.0.nodes[it].rect.min));
            let of_frame = new.0.sections[placed.section].frame.map(|frame| offsets[frame]);
            offsets.push(was.map(|was| new.1.in_diagram(was) - placed.rect.min).or(of_frame).unwrap_or_default());
        }
        let moves = offsets.iter().any(|offset| offset.distance(Point::default()) > 1.0);
        moves.then(|| Glide { offsets, began: ui.input(|input| input.time) })
    }

    /// How far each node still is from its place; `None` once all have arrived.
    pub fn shifts(&self, ui: &Ui) -> Option<Vec<Point>> {
        let done = (ui.input(|input| input.time) - self.began) as f32 / ui.style().animation_time;
        let left = (0.0..1.0).contains(&done).then(|| (1.0 - done).powi(3))?;
        ui.ctx().request_repaint();
        Some(self.offsets.iter().map(|offset| *offset * left).collect())
    }
}
