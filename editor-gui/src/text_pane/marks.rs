//! What is drawn around the text: line numbers, the diagram's selection, underlines and live values.

use std::ops::Range;

use egui::{Align2, Color32, FontId, Galley, Pos2, Rect, Shape, Stroke, TextStyle, Ui, pos2, vec2};
use potok_syntax::{Diagnostic, SourceFile, TextRange, TextSize};

use super::LiveValue;
use crate::theme::{colours, rgb};

const GUTTER_PADDING: f32 = 10.0;

/// The text as it lies on the screen. Lines do not wrap, so each is one row.
pub(super) struct Page<'a> {
    pub file: &'a SourceFile,
    pub galley: &'a Galley,
    pub origin: Pos2,
}

fn font(ui: &Ui) -> FontId {
    TextStyle::Monospace.resolve(ui.style())
}

pub(super) fn gutter_width(ui: &Ui, file: &SourceFile) -> i8 {
    let digits = file.line_starts().len().max(10).ilog10() + 1;
    (digits as f32 * ui.fonts_mut(|fonts| fonts.glyph_width(&font(ui), '0')) + 2.0 * GUTTER_PADDING) as i8
}

impl Page<'_> {
    /// The place of a cursor at `offset`.
    pub fn rect_at(&self, offset: TextSize) -> Rect {
        let position = self.file.position(offset.min(self.file.range().end()));
        let Some(row) = self.galley.rows.get(position.line as usize - 1).or(self.galley.rows.last()) else {
            return Rect::from_pos(self.origin);
        };
        let x = row.pos.x + row.x_offset((position.column as usize - 1).into());
        Rect::from_x_y_ranges(x..=x, row.rect().y_range()).translate(self.origin.to_vec2())
    }

    /// The character under `pointer`, if there is one.
    pub fn offset_under(&self, pointer: Pos2) -> Option<TextSize> {
        let at = pointer - self.origin;
        let line = self.lines_between(at.y, at.y).next()?;
        let row = &self.galley.rows[line];
        let column = row.glyphs.iter().position(|glyph| (glyph.pos.x..glyph.max_x()).contains(&(at.x - row.pos.x)))?;
        let range = self.file.line_range(line);
        let (byte, _) = self.file.text()[range].char_indices().nth(column)?;
        Some(range.start() + TextSize::new(byte as u32))
    }

    fn lines_between(&self, top: f32, bottom: f32) -> Range<usize> {
        let rows = &self.galley.rows[..self.galley.rows.len().min(self.file.line_starts().len())];
        rows.partition_point(|row| row.max_y() < top)..rows.partition_point(|row| row.min_y() <= bottom)
    }

    fn lines_in_sight(&self, ui: &Ui) -> Range<usize> {
        self.lines_between(ui.clip_rect().top() - self.origin.y, ui.clip_rect().bottom() - self.origin.y)
    }

    /// One for each line of `range` that is in sight, without its indentation.
    fn rects(&self, ui: &Ui, range: TextRange) -> impl Iterator<Item = Rect> {
        let sight = self.lines_in_sight(ui);
        let lines =
            self.file.line_of(range.start()).max(sight.start)..(self.file.line_of(range.end()) + 1).min(sight.end);
        lines.filter_map(move |line| {
            let part = self.file.line_range(line).intersect(range)?;
            let words = TextSize::of(self.file.text().get(Range::from(part))?.trim_start());
            Some(self.rect_at(part.end() - words).union(self.rect_at(part.end())))
        })
    }

    pub fn backgrounds(&self, ui: &Ui, marked: &[TextRange]) -> Shape {
        let fill = rgb(colours(ui).field.mix(colours(ui).blue, 0.2));
        let rects = marked.iter().flat_map(|range| self.rects(ui, *range));
        Shape::Vec(rects.map(|rect| Shape::rect_filled(rect.expand2(vec2(2.0, 0.0)), 3.0, fill)).collect())
    }

    pub fn draw_underlines(&self, ui: &Ui, diagnostics: &[Diagnostic]) {
        for diagnostic in diagnostics {
            for rect in self.rects(ui, diagnostic.span.range) {
                if diagnostic.unnecessary {
                    ui.painter().rect_filled(rect, 0.0, ui.visuals().extreme_bg_color.gamma_multiply(0.45));
                } else {
                    ui.painter().add(wave(rect, rgb(colours(ui).of_severity(diagnostic.severity))));
                }
            }
        }
    }

    pub fn draw_live_values(&self, ui: &Ui, values: &[LiveValue]) {
        let (sight, colours) = (self.lines_in_sight(ui), colours(ui));
        for value in values.iter().filter(|value| sight.contains(&self.file.line_of(value.at))) {
            let end = self.rect_at(self.file.line_at(value.at).end());
            let hue = if value.is_error { colours.red } else { colours.green };
            let galley = ui.painter().layout_no_wrap(value.text.clone(), font(ui), rgb(hue));
            let rect = Rect::from_min_size(end.min + vec2(12.0, 0.0), galley.size());
            ui.painter().rect_filled(rect.expand2(vec2(4.0, 1.0)), 4.0, rgb(colours.field.mix(hue, 0.13)));
            ui.painter().galley(rect.min, galley, rgb(hue));
        }
    }

    /// It stays in place while the text scrolls sideways. A line with a message has its number in that colour.
    pub fn draw_gutter(&self, ui: &Ui, width: i8, diagnostics: &[Diagnostic]) {
        let gutter = ui.clip_rect().with_max_x(ui.clip_rect().left() + f32::from(width) - 4.0);
        ui.painter().rect_filled(gutter, 0.0, ui.visuals().extreme_bg_color);
        let colours = colours(ui);
        for line in self.lines_in_sight(ui) {
            let here =
                diagnostics.iter().filter(|it| !it.unnecessary && self.file.line_of(it.span.range.start()) == line);
            let worst = here.max_by_key(|diagnostic| diagnostic.is_error());
            let colour = worst.map_or(colours.faint.mix(colours.field, 0.3), |it| colours.of_severity(it.severity));
            let corner = pos2(gutter.right() - GUTTER_PADDING + 2.0, self.origin.y + self.galley.rows[line].min_y());
            ui.painter().text(corner, Align2::RIGHT_TOP, line + 1, font(ui), rgb(colour));
        }
    }
}

fn wave(under: Rect, colour: Color32) -> Shape {
    const STEP: f32 = 2.5;
    let steps = (under.width() / STEP).clamp(3.0, 2000.0) as u16;
    let point =
        |step: u16| pos2(under.left() + f32::from(step) * STEP, under.bottom() - 4.0 + f32::from(step % 2) * 2.0);
    Shape::line((0..=steps).map(point).collect(), Stroke::new(1.0, colour))
}
