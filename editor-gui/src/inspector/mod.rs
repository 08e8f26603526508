//! Shows one value at length: as a paged table, a line plot or a heat map.

mod heat_map;
mod plot;
mod table;

use std::sync::Arc;

use egui::{Label, RichText, ScrollArea, Ui};
use potok_ir::{Origin, Preview, Span};
use potok_jit_runner::live::{Grid, Query, Run, Subject};
use potok_lang::Language;

use heat_map::HeatMap;
use table::Table;

use crate::live::has_error_values;

/// More numbers than this would not fit on the screen.
const PLOT_POINTS: u64 = 4096;
const HEAT_MAP_CELLS: u64 = 256 * 256;

/// A value of a live run.
pub struct Inspected<'a> {
    pub run: &'a Run,
    pub subject: Subject,
    /// What the run's report has of it.
    pub preview: &'a Preview,
    pub language: &'a dyn Language,
}

#[derive(Clone, Copy, PartialEq)]
enum Tab {
    Table,
    Plot,
    HeatMap,
}

/// Keeps its last picture until the next has come, so that it does not flicker while a number is dragged.
#[derive(Default)]
pub struct Inspector {
    /// Until the person chooses, the value's size does.
    tab: Option<Tab>,
    table: Table,
    grid: Option<Arc<Grid>>,
    /// Of an array with more than two indices: the values of all but the last two, where they were chosen.
    held: Vec<i64>,
    heat_map: HeatMap,
}

impl Inspector {
    /// Call when the person turns to another wire. The choice of view stays.
    pub fn reset(&mut self) {
        *self = Inspector { tab: self.tab, ..Inspector::default() };
    }

    /// The answer is the birthplace of an error value that was clicked.
    pub fn show(&mut self, ui: &mut Ui, value: &Inspected<'_>) -> Option<Span> {
        let has_fields = matches!(value.preview, Preview::Record(_)) && !value.language.boxes_values();
        if !has_fields && !matches!(value.preview, Preview::Array { .. } | Preview::Stream { .. }) {
            return ScrollArea::vertical().auto_shrink(false).show(ui, |ui| show_whole(ui, value)).inner;
        }
        let numeric = holds_numbers(value.preview);
        let mut tab = if numeric { self.tab.unwrap_or_else(|| best_tab(value.preview)) } else { Tab::Table };
        ui.horizontal_wrapped(|ui| {
            for (choice, title) in [(Tab::Table, "Table"), (Tab::Plot, "Plot"), (Tab::HeatMap, "Heat map")] {
                let button = egui::Button::selectable(tab == choice, title);
                let response = ui.add_enabled(numeric || choice == Tab::Table, button);
                if response.on_disabled_hover_text("This value holds no numbers").clicked() {
                    (tab, self.tab, self.grid) = (choice, Some(choice), None);
                }
            }
            ui.weak(shape(value.preview));
        });
        if tab == Tab::Table {
            return self.table.show(ui, value);
        }
        let cells = if tab == Tab::Plot { PLOT_POINTS } else { HEAT_MAP_CELLS };
        let plane = self.choose_plane(ui, value.preview);
        self.grid = value.run.grid(Query::Grid { subject: value.subject, cells, plane }).or(self.grid.take());
        match &self.grid {
            Some(grid) if grid.numbers.is_empty() => _ = ui.weak("No elements"),
            Some(grid) if tab == Tab::Plot => plot::show(ui, grid),
            Some(grid) => self.heat_map.show(ui, grid, has_error_values(value.language)),
            None => show_waiting(ui, value),
        }
        None
    }

    /// A slider for each index before the last two. Gives the number of the plane that they choose.
    fn choose_plane(&mut self, ui: &mut Ui, preview: &Preview) -> u64 {
        let Preview::Array { dims, .. } = preview else { return 0 };
        let (outer, mut plane) = (&dims[..dims.len().saturating_sub(2)], 0);
        self.held.truncate(outer.len());
        self.held.extend(outer[self.held.len()..].iter().map(|dim| dim.lower.midpoint(dim.upper())));
        for (number, (dim, held)) in (1..).zip(outer.iter().zip(&mut self.held)) {
            let range = dim.lower..=dim.upper().max(dim.lower);
            *held = (*held).clamp(*range.start(), *range.end());
            let name = if outer.len() == 1 { "first index".to_owned() } else { format!("index {number}") };
            ui.add(egui::Slider::new(held, range).text(name));
            plane = plane * dim.extent + held.abs_diff(dim.lower);
        }
        plane
    }
}

fn best_tab(preview: &Preview) -> Tab {
    let Preview::Array { dims, .. } = preview else { return Tab::Table };
    match dims[..] {
        [only] if only.extent > 32 => Tab::Plot,
        [.., rows, columns] if rows.extent.min(columns.extent) > 8 => Tab::HeatMap,
        _ => Tab::Table,
    }
}

fn show_waiting(ui: &mut Ui, value: &Inspected<'_>) {
    ui.add(Label::new(RichText::new(value.language.show(value.preview)).monospace()).wrap());
    if !value.run.is_alive() {
        ui.weak("The run was stopped, so only the beginning of this value is known.");
    }
}

/// A value that has no parts to page through.
fn show_whole(ui: &mut Ui, value: &Inspected<'_>) -> Option<Span> {
    let mut text = RichText::new(value.language.show(value.preview)).monospace().size(16.0);
    let error = value.language.first_error(value.preview);
    if error.is_some() {
        text = text.color(ui.visuals().error_fg_color);
    }
    ui.add(Label::new(text).wrap().selectable(true));
    let origin = error??;
    ui.label(describe(&origin, value.language));
    ui.button("Go to where it was born").clicked().then_some(origin.span)
}

pub fn describe(origin: &Origin, language: &dyn Language) -> String {
    let circumstances = origin.circumstances(&|value| language.show(value));
    circumstances.map_or_else(|| origin.cause.clone(), |circumstances| format!("{}: {circumstances}", origin.cause))
}

fn holds_numbers(preview: &Preview) -> bool {
    let is_number = |part: &Preview| matches!(part, Preview::Int(_) | Preview::Real(_) | Preview::Bool(_));
    parts(preview).iter().any(|part| is_number(part) || parts(part).iter().any(is_number))
}

fn parts(preview: &Preview) -> &[Preview] {
    match preview {
        Preview::Array { head: parts, .. } | Preview::Stream { head: parts, .. } | Preview::Record(parts) => parts,
        _ => &[],
    }
}

fn shape(preview: &Preview) -> String {
    match preview {
        Preview::Array { dims, .. } => {
            dims.iter().map(|dim| format!("{}..{}", dim.lower, dim.upper())).collect::<Vec<String>>().join(" × ")
        }
        Preview::Stream { more: true, .. } => "the beginning of a stream".to_owned(),
        Preview::Stream { head, .. } => format!("a stream of {}", head.len()),
        _ => String::new(),
    }
}

/// The index of a grid's row (`axis` 0) or column (1).
fn index_at(grid: &Grid, axis: usize, at: usize) -> f64 {
    grid.first[axis] as f64 + at as f64 * grid.step[axis] as f64
}

/// Six figures at most, without trailing zeros.
fn short(number: f64) -> String {
    let rounded: f64 = format!("{number:.5e}").parse().unwrap_or(number);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}
