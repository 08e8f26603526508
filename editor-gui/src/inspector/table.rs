//! A value as a table, fetched a page at a time.

use std::sync::Arc;

use egui::{Button, DragValue, Label, RichText, ScrollArea, Sense, Ui};
use potok_ir::{Preview, Span};
use potok_jit_runner::live::{Page, Query};

use super::{Inspected, describe, show_waiting};
use crate::live::rounded;

const ROWS: u64 = 50;
const COLUMNS: u64 = 12;
const CELL_CHARACTERS: usize = 40;
/// Of a real. The pointer shows them all.
const FIGURES: usize = 7;

#[derive(Default)]
pub(super) struct Table {
    /// The page's number down and across, from 0.
    at: [u64; 2],
    page: Option<Arc<Page>>,
}

impl Table {
    pub fn show(&mut self, ui: &mut Ui, value: &Inspected<'_>) -> Option<Span> {
        let (row, column) = (self.at[0].saturating_mul(ROWS), self.at[1].saturating_mul(COLUMNS));
        let query = Query::Page { subject: value.subject, row, rows: ROWS, column, columns: COLUMNS };
        self.page = value.run.page(query).or(self.page.take());
        let Some(page) = self.page.clone() else {
            show_waiting(ui, value);
            return None;
        };
        let pages = [page.total_rows.map(|rows| rows.div_ceil(ROWS)), Some(page.total_columns.div_ceil(COLUMNS))];
        for (at, count) in self.at.iter_mut().zip(pages) {
            *at = count.map_or(*at, |count| (*at).min(count.saturating_sub(1)));
        }
        if pages.iter().any(|count| count.is_none_or(|count| count > 1)) {
            ui.horizontal_wrapped(|ui| {
                pager(ui, "rows", &mut self.at[0], pages[0]);
                pager(ui, "columns", &mut self.at[1], pages[1]);
            });
        }
        let table = |ui: &mut Ui| egui::Grid::new("cells").striped(true).show(ui, |ui| cells(ui, &page, value)).inner;
        ScrollArea::both().auto_shrink(false).show(ui, table).inner
    }
}

/// Without a `count`, a stream goes on.
fn pager(ui: &mut Ui, what: &str, at: &mut u64, count: Option<u64>) {
    if count.is_some_and(|count| count <= 1) {
        return;
    }
    let turn = |ui: &mut Ui, enabled: bool, sign: &str, name: &str| {
        let (response, name) = (ui.add_enabled(enabled, Button::new(sign)), format!("{name} {what}"));
        ui.ctx().accesskit_node_builder(response.id, |node| node.set_label(name.as_str()));
        response.on_hover_text(name).clicked()
    };
    ui.weak(format!("Page of {what}"));
    let mut number = *at + 1;
    number -= u64::from(turn(ui, number > 1, "<", "Previous"));
    let total = count.map(|count| format!(" of {count}")).unwrap_or_default();
    let drag = DragValue::new(&mut number).range(1..=count.unwrap_or(u64::from(u32::MAX))).speed(0.1).suffix(total);
    ui.add(drag).accessible_name(format!("Page of {what}"));
    number += u64::from(turn(ui, count.is_none_or(|count| number < count), ">", "Next"));
    *at = number - 1;
}

fn cells(ui: &mut Ui, page: &Page, value: &Inspected<'_>) -> Option<Span> {
    let heading = |ui: &mut Ui, text: &str| _ = ui.label(RichText::new(text).monospace().weak());
    if page.cells.is_empty() {
        ui.weak("No elements");
    } else if page.total_columns > 1 {
        heading(ui, "");
        page.column_labels.iter().for_each(|label| heading(ui, label));
        ui.end_row();
    }
    let mut clicked = None;
    for (label, row) in page.row_labels.iter().zip(&page.cells) {
        heading(ui, label);
        for part in row {
            clicked = cell(ui, part, value).or(clicked);
        }
        ui.end_row();
    }
    clicked
}

fn cell(ui: &mut Ui, part: &Preview, value: &Inspected<'_>) -> Option<Span> {
    let whole = value.language.show(part);
    let short = value.language.show(&rounded(part, FIGURES));
    let cut = short.char_indices().nth(CELL_CHARACTERS).map(|(end, _)| format!("{}…", &short[..end]));
    let cut = cut.or((short != whole).then_some(short));
    let text = RichText::new(cut.as_ref().unwrap_or(&whole)).monospace();
    let red = ui.visuals().error_fg_color;
    match value.language.first_error(part) {
        Some(Some(origin)) => {
            let response = ui.add(Label::new(text.color(red).underline()).sense(Sense::click()).extend());
            let tip = format!("{}\nClick to go to where it was born.", describe(&origin, value.language));
            return response
                .on_hover_cursor(egui::CursorIcon::PointingHand)
                .on_hover_text(tip)
                .clicked()
                .then_some(origin.span);
        }
        Some(_) => _ = ui.add(Label::new(text.color(red)).extend()),
        None if cut.is_some() => _ = ui.add(Label::new(text).extend()).on_hover_text(whole),
        None => _ = ui.add(Label::new(text).extend()),
    }
    None
}
