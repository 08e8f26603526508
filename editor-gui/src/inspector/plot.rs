//! A value as lines over its index.

use egui::{Color32, Ui, ecolor::Hsva};
use egui_plot::{HoverPosition, Legend, Line, Plot, PlotUi, Points};
use potok_jit_runner::live::Grid;

use super::{index_at, short};

/// A table with more columns than this is read the other way: each row is a line.
const MAX_LINES: usize = 8;
/// Up to this many points of a line are marked.
const MAX_MARKS: usize = 64;

pub(super) fn show(ui: &mut Ui, grid: &Grid) {
    let lines = lines(grid);
    let mut plot = Plot::new("plot").allow_scroll(false).label_formatter(|hover| match hover {
        HoverPosition::NearDataPoint { position, .. } => Some(format!("[{}] {}", position.x, short(position.y))),
        HoverPosition::Elsewhere { .. } => None,
    });
    if lines.len() > 1 {
        plot = plot.legend(Legend::default());
    }
    let brightness = if ui.visuals().dark_mode { 0.9 } else { 0.5 };
    let response = plot.show(ui, |plot| {
        for (number, (name, points)) in lines.iter().enumerate() {
            // Steps of the golden ratio keep any number of hues apart.
            let colour = Hsva::new((0.6 + number as f32 * 0.618).fract(), 0.85, brightness, 1.0);
            draw(plot, name, points, colour.into());
        }
    });
    ui.ctx().accesskit_node_builder(response.response.id, |node| node.set_label("Line plot"));
}

fn lines(grid: &Grid) -> Vec<(String, Vec<[f64; 2]>)> {
    let size = [grid.numbers.len() / grid.columns, grid.columns];
    let (along, across, word) = if grid.columns <= MAX_LINES { (0, 1, "column") } else { (1, 0, "row") };
    let stride = [grid.columns, 1];
    let line = |number: usize| {
        let point = |at: usize| [index_at(grid, along, at), grid.numbers[at * stride[along] + number * stride[across]]];
        (format!("{word} {}", index_at(grid, across, number)), (0..size[along]).map(point).collect())
    };
    (0..size[across]).step_by(size[across].div_ceil(MAX_LINES)).map(line).collect()
}

/// An error or an infinity leaves a gap.
fn draw(plot: &mut PlotUi<'_>, name: &str, points: &[[f64; 2]], colour: Color32) {
    for stretch in points.split(|[_, y]| !y.is_finite()).filter(|stretch| !stretch.is_empty()) {
        plot.line(Line::new(name, stretch.to_vec()).color(colour));
        if points.len() <= MAX_MARKS || stretch.len() == 1 {
            plot.points(Points::new(name, stretch.to_vec()).color(colour).radius(2.5));
        }
    }
}
