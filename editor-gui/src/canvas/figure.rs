//! The domain and the stencil of the selected statement, on a card in a corner of the canvas.

use egui::{Align2, Color32, FontId, Id, Painter, Pos2, Rect, Sense, Stroke, StrokeKind, Ui, Vec2, WidgetInfo, vec2};
use potok_ide::picture::Colours;
use potok_lang::graph::{Figure, FigureCell};

use crate::theme::{colours, rgb};

const CELL: f32 = 9.0;
/// Stands for the values that a long range leaves out.
const BREAK: f32 = 5.0;
const MARGIN: f32 = 10.0;
/// Room for the labels of rows and of columns.
const LABELS: Vec2 = vec2(48.0, 14.0);
const LINE: f32 = 15.0;
const STENCIL_CELL: f32 = 14.0;
/// Farther neighbours are only listed.
const MAX_REACH: i64 = 3;
const MAX_LISTED: usize = 9;
const TEXT_WIDTH: f32 = 300.0;

/// Where each value's cell begins, and where the last one ends.
fn offsets(values: &[i64]) -> (Vec<f32>, f32) {
    let mut end = 0.0;
    let place = |(at, value): (usize, &i64)| {
        end += CELL + if at > 0 && values[at - 1] + 1 != *value { BREAK } else { 0.0 };
        end - CELL
    };
    (values.iter().enumerate().map(place).collect(), end)
}

fn font() -> FontId {
    FontId::monospace(11.0)
}

fn paint_domain(painter: &Painter, colours: &Colours, figure: &Figure, origin: Pos2) {
    let ((columns, width), (rows, height)) = (offsets(&figure.columns.values), offsets(&figure.rows.values));
    let places = rows.iter().flat_map(|&y| columns.iter().map(move |&x| origin + vec2(x, y)));
    for (cell, at) in figure.cells.iter().zip(places) {
        let (fill, outline) = match cell {
            FigureCell::Outside => continue,
            FigureCell::Other => (rgb(colours.outline), Stroke::NONE),
            FigureCell::Defined => (rgb(colours.blue), Stroke::NONE),
            FigureCell::Conditional => (Color32::TRANSPARENT, Stroke::new(1.0, rgb(colours.blue))),
        };
        painter.rect(Rect::from_min_size(at, Vec2::splat(CELL - 1.0)), 1.0, fill, outline, StrokeKind::Inside);
    }
    let label = |at: Vec2, align, text: String| painter.text(origin + at, align, text, font(), rgb(colours.faint));
    if let (Some(first), Some(last)) = (figure.columns.values.first(), figure.columns.values.last()) {
        let first = label(vec2(0.0, -2.0), Align2::LEFT_BOTTOM, format!("{}={first}", figure.columns.name));
        if width > first.width() + 8.0 * last.to_string().len() as f32 {
            label(vec2(width, -2.0), Align2::RIGHT_BOTTOM, last.to_string());
        }
    }
    if let (Some(first), Some(last), false) =
        (figure.rows.values.first(), figure.rows.values.last(), figure.rows.name.is_empty())
    {
        label(vec2(-4.0, -2.0), Align2::RIGHT_TOP, format!("{}={first}", figure.rows.name));
        if height > 2.0 * CELL {
            label(vec2(-4.0, height + 1.0), Align2::RIGHT_BOTTOM, last.to_string());
        }
    }
}

fn paint_stencil(painter: &Painter, colours: &Colours, near: &[[i64; 2]], centre: Pos2) {
    let at = |[row, column]: [i64; 2]| centre + vec2(column as f32, row as f32) * STENCIL_CELL;
    for &offset in near {
        painter.line_segment([centre, at(offset)], Stroke::new(1.0, rgb(colours.faint)));
    }
    painter.rect_filled(Rect::from_center_size(centre, Vec2::splat(11.0)), 1.0, rgb(colours.blue));
    near.iter().for_each(|&offset| _ = painter.circle_filled(at(offset), 3.5, rgb(colours.orange)));
}

/// The place along the edge of the screen where a card hides least. Each node comes with how much it matters.
fn place(screen: Rect, size: Vec2, nodes: &[(Rect, f32)]) -> Rect {
    let places =
        [Align2::LEFT_BOTTOM, Align2::RIGHT_BOTTOM, Align2::CENTER_BOTTOM, Align2::RIGHT_TOP, Align2::LEFT_TOP];
    let hidden = |card: &Rect| -> f32 {
        let covered = nodes.iter().filter(|(node, _)| node.intersects(*card));
        covered.map(|(node, weight)| node.intersect(*card).area() * weight).sum()
    };
    let cards = places.map(|place| place.align_size_within_rect(size, screen.shrink(12.0)));
    cards.into_iter().min_by(|a, b| hidden(a).total_cmp(&hidden(b))).unwrap_or(cards[0])
}

/// The card takes no clicks, so whatever it covers can still be reached.
pub fn show(ui: &Ui, screen: Rect, figure: &Figure, nodes: &[(Rect, f32)]) {
    let (colours, painter) = (colours(ui), ui.painter());
    let is_near = |offset: &[i64; 2]| offset.iter().all(|it| it.abs() <= MAX_REACH);
    let near: Vec<[i64; 2]> = figure.stencil.iter().map(|it| it.offset).filter(is_near).collect();
    let has_stencil = near.iter().any(|offset| *offset != [0, 0]);
    let side = |axis: usize| (2 * near.iter().map(|it| it[axis].abs()).max().unwrap_or(0) + 1) as f32 * STENCIL_CELL;
    let stencil = if has_stencil { vec2(side(1) + MARGIN, side(0)) } else { Vec2::ZERO };
    let labels = vec2(if figure.rows.name.is_empty() { 0.0 } else { LABELS.x }, LABELS.y);
    let domain = labels + vec2(offsets(&figure.columns.values).1, offsets(&figure.rows.values).1);

    let mut reads: Vec<&str> = figure.stencil.iter().take(MAX_LISTED).map(|it| it.label.as_str()).collect();
    reads.extend((figure.stencil.len() > MAX_LISTED).then_some("…"));
    let reads = if has_stencil { format!("reads {}", reads.join(", ")) } else { String::new() };
    let caption = painter.layout(figure.caption.clone(), font(), rgb(colours.text), TEXT_WIDTH);
    let listed = painter.layout(reads.clone(), font(), rgb(colours.orange), TEXT_WIDTH);
    let pictures = vec2(domain.x + MARGIN + stencil.x, domain.y.max(LABELS.y + stencil.y));
    let below = if has_stencil { listed.size() + vec2(0.0, LINE / 2.0) } else { Vec2::ZERO };
    let above = caption.size() + vec2(0.0, LINE / 3.0);
    let size = vec2(pictures.x.max(above.x).max(below.x), above.y + pictures.y + below.y) + Vec2::splat(2.0 * MARGIN);
    let card = place(screen, size, nodes);

    let description = format!("Domain {} {reads}", figure.caption);
    let response = ui.interact(card, Id::unique("figure"), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(egui::accesskit::Role::Image, true, description.trim_end()));
    painter.rect(card, 6.0, ui.visuals().panel_fill, ui.visuals().window_stroke, StrokeKind::Outside);
    let corner = card.min + Vec2::splat(MARGIN);
    painter.galley(corner, caption, rgb(colours.text));
    let corner = corner + vec2(0.0, above.y);
    paint_domain(painter, colours, figure, corner + labels);
    if has_stencil {
        let centre = corner + vec2(domain.x + MARGIN + stencil.x / 2.0, (LABELS.y + pictures.y) / 2.0);
        paint_stencil(painter, colours, &near, centre);
        painter.galley(corner + vec2(0.0, pictures.y + LINE / 2.0), listed, rgb(colours.orange));
    }
}
