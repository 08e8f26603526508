//! The whole diagram in a corner, while some of it is out of sight.

use egui::{Id, Mesh, Rect, Sense, Stroke, StrokeKind, Ui, Vec2, WidgetInfo, vec2};
use potok_ide::picture::{Artist, Layout, point};

use super::camera::Camera;
use crate::theme::{colours, rgb};

const ROOM: Vec2 = vec2(190.0, 120.0);

pub fn show(ui: &Ui, camera: &mut Camera, layout: &Layout) {
    if layout.nodes.is_empty() || camera.sees(layout.bounds) || camera.screen.height() < 2.0 * ROOM.y {
        return;
    }
    let (all, colours) = (layout.bounds, colours(ui));
    let size = vec2(all.width(), all.height()).max(Vec2::splat(1.0));
    let scale = (ROOM / size).min_elem();
    let corner = camera.screen.max - Vec2::splat(18.0);
    let frame = Rect::from_min_max(corner - (size * scale).max(Vec2::splat(30.0)), corner);
    let origin = frame.center() - size * scale / 2.0;
    let on_map = |rect: potok_ide::picture::Rect| {
        let min = origin + vec2(rect.min.x - all.min.x, rect.min.y - all.min.y) * scale;
        Rect::from_min_size(min, (vec2(rect.width(), rect.height()) * scale).max(Vec2::splat(1.0)))
    };

    let frame = frame.expand(6.0);
    let response = ui.interact(frame, Id::unique("minimap"), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(egui::accesskit::Role::Image, true, "Minimap"));
    if let Some(pointer) = response.interact_pointer_pos() {
        let offset = (frame.clamp(pointer) - origin) / scale;
        camera.centre_on(all.min + point(offset.x, offset.y));
        ui.ctx().request_repaint();
    }

    let painter = ui.painter();
    painter.rect(frame, 6.0, ui.visuals().panel_fill, ui.visuals().window_stroke, StrokeKind::Outside);
    let (artist, mut mesh) = (Artist { layout, colours, values: &[] }, Mesh::default());
    for placed in &layout.nodes {
        let strength = if placed.sections.is_empty() { 0.75 } else { 0.16 };
        mesh.add_colored_rect(on_map(placed.rect), rgb(artist.hue(placed)).gamma_multiply(strength));
    }
    painter.add(mesh);
    let (sight, text) = (on_map(camera.sight()).intersect(frame), rgb(colours.text));
    painter.rect(sight, 2.0, text.gamma_multiply(0.07), Stroke::new(1.0, text.gamma_multiply(0.7)), StrokeKind::Inside);
}
