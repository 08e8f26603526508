//! A list that narrows as one types, for the palette and for search.

use egui::text::LayoutJob;
use egui::{Align2, Id, Key, Modifiers, Response, ScrollArea, Sense, TextEdit, TextStyle, Ui, WidgetInfo, vec2};
use potok_ide::match_quality;

pub const ROW_HEIGHT: f32 = 22.0;
const ROWS: f32 = 13.0;

pub struct Entry<T> {
    pub title: String,
    pub detail: String,
    pub group: String,
    pub value: T,
}

/// Lower is better. `more` counts only where it holds whole words of the query.
pub fn rank(query: &str, title: &str, more: [&str; 2]) -> Option<u8> {
    let query = query.trim();
    let is_found = |word: &str| more.iter().chain([&title]).any(|text| text.to_lowercase().contains(word));
    let in_more = || query.to_lowercase().split_whitespace().all(is_found);
    match match_quality(query, title) {
        Some(quality @ 0..3) => Some(quality),
        _ if in_more() => Some(3),
        scattered => scattered.map(|_| 4),
    }
}

#[derive(Default)]
pub struct Picker {
    pub query: String,
    selected: usize,
}

impl Picker {
    /// The answer is the entry that was chosen.
    pub fn show<'a, T>(&mut self, ui: &mut Ui, hint: &str, entries: &'a [Entry<T>]) -> Option<&'a T> {
        let pressed = |key: Key| ui.input_mut(|input| input.count_and_consume_key(Modifiers::NONE, key));
        let (down, up, enter) = (pressed(Key::ArrowDown), pressed(Key::ArrowUp), pressed(Key::Enter) > 0);
        let field = TextEdit::singleline(&mut self.query).id(Id::unique("picker")).hint_text(hint);
        let field = ui.add(field.desired_width(f32::INFINITY).margin(vec2(6.0, 4.0))).accessible_name(hint);
        field.request_focus();

        let ranked = entries.iter().filter_map(|it| Some((rank(&self.query, &it.title, [&it.detail, &it.group])?, it)));
        let mut found: Vec<(u8, &Entry<T>)> = ranked.collect();
        found.sort_by_key(|(rank, _)| *rank);
        let from = if field.changed() { 0 } else { self.selected };
        self.selected = (from + down).saturating_sub(up).min(found.len().saturating_sub(1));

        let mut chosen = found.get(self.selected).filter(|_| enter);
        ui.spacing_mut().item_spacing.y = 0.0;
        ui.add_space(4.0);
        if found.is_empty() {
            ui.weak("Nothing matches");
        }
        let height = ROWS * ROW_HEIGHT;
        let mut area = ScrollArea::vertical().auto_shrink(false).max_height(height).min_scrolled_height(height);
        if field.changed() || down + up > 0 {
            area = area.vertical_scroll_offset((self.selected as f32 - ROWS / 2.0).max(0.0) * ROW_HEIGHT);
        }
        area.show_rows(ui, ROW_HEIGHT, found.len(), |ui, rows| {
            for index in rows {
                let entry = found[index].1;
                let texts = [entry.title.as_str(), &entry.detail, &entry.group];
                if row(ui, texts, index == self.selected, Sense::CLICK).clicked() {
                    chosen = found.get(index);
                }
            }
        });
        chosen.map(|(_, entry)| &entry.value)
    }
}

/// One line of a list: a title, then a faint detail as far as it fits, and a faint tag at the right.
pub fn row(ui: &mut Ui, [title, detail, tag]: [&str; 3], selected: bool, sense: Sense) -> Response {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), sense);
    response.widget_info(|| WidgetInfo::labeled(egui::accesskit::Role::ListBoxOption, true, title));
    let (visuals, painter) = (ui.visuals(), ui.painter());
    if selected || response.hovered() {
        let fill = if selected { visuals.selection.bg_fill } else { visuals.widgets.inactive.bg_fill };
        painter.rect_filled(rect, 4.0, fill);
    }
    let (inner, faint) = (rect.shrink2(vec2(6.0, 0.0)), visuals.weak_text_color());
    let small = TextStyle::Small.resolve(ui.style());
    let tag = painter.text(inner.right_center(), Align2::RIGHT_CENTER, tag, small.clone(), faint);
    let format =
        |font, colour| egui::TextFormat { valign: egui::Align::Center, ..egui::TextFormat::simple(font, colour) };
    let mut job = LayoutJob::default();
    job.append(title, 0.0, format(TextStyle::Monospace.resolve(ui.style()), visuals.text_color()));
    job.append(detail, 8.0, format(small, faint));
    job.wrap = egui::text::TextWrapping::truncate_at_width(inner.width() - tag.width() - 4.0);
    let galley = painter.layout_job(job);
    painter.galley(inner.left_center() - vec2(0.0, galley.size().y / 2.0), galley, faint);
    response
}
