//! A table of numbers as a picture, with its scale.

use std::sync::Arc;

use egui::{Color32, ColorImage, Rect, Sense, TextureHandle, TextureOptions, Ui, pos2, vec2};
use potok_jit_runner::live::Grid;

use super::{index_at, short};

/// From dark blue to yellow. It brightens all the way, so it reads without colour vision too.
const RAMP: [Color32; 5] = [
    Color32::from_rgb(38, 20, 90),
    Color32::from_rgb(48, 84, 150),
    Color32::from_rgb(32, 146, 142),
    Color32::from_rgb(110, 200, 96),
    Color32::from_rgb(250, 230, 60),
];
/// For an error, NaN or an infinity.
const NO_NUMBER: Color32 = Color32::from_rgb(225, 60, 60);
/// In a language whose arrays may have points without a value.
const NO_VALUE: Color32 = Color32::from_gray(128);

#[derive(Default)]
pub(super) struct HeatMap {
    picture: Option<Picture>,
}

struct Picture {
    of: Arc<Grid>,
    texture: TextureHandle,
    least: f64,
    greatest: f64,
}

impl HeatMap {
    pub fn show(&mut self, ui: &mut Ui, grid: &Arc<Grid>, gaps_are_errors: bool) {
        self.picture.take_if(|picture| !Arc::ptr_eq(&picture.of, grid));
        let picture = self
            .picture
            .get_or_insert_with(|| Picture::new(ui, grid, if gaps_are_errors { NO_NUMBER } else { NO_VALUE }));
        picture.show_scale(ui);

        let cells = picture.texture.size_vec2();
        let room = ui.available_size().max(vec2(32.0, 32.0));
        // Cells are square, unless that would leave a mere line.
        let size = (cells * (room / cells).min_elem()).max(vec2(32.0, 32.0));
        let (rect, response) = ui.allocate_exact_size(size, Sense::hover());
        ui.ctx().accesskit_node_builder(response.id, |node| node.set_label("Heat map picture"));
        ui.painter().image(
            picture.texture.id(),
            rect,
            Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)),
            Color32::WHITE,
        );
        if let Some(pointer) = response.hover_pos() {
            let cell = ((pointer - rect.min) / size * cells).min(cells - vec2(1.0, 1.0));
            response.on_hover_text_at_pointer(label(grid, cell.y as usize, cell.x as usize));
        }
    }
}

impl Picture {
    fn new(ui: &Ui, grid: &Arc<Grid>, gap: Color32) -> Picture {
        let finite = || grid.numbers.iter().copied().filter(|number| number.is_finite());
        let (least, greatest) = (finite().reduce(f64::min).unwrap_or(0.0), finite().reduce(f64::max).unwrap_or(0.0));
        // Halves, so that the difference cannot overflow.
        let share = |number: f64| (number / 2.0 - least / 2.0) / (greatest / 2.0 - least / 2.0).max(f64::MIN_POSITIVE);
        let pixels = grid.numbers.iter().map(|it| if it.is_finite() { colour(share(*it) as f32) } else { gap });
        let rows = grid.numbers.len() / grid.columns;
        // A list lies on its side.
        let size = if grid.columns == 1 { [rows, 1] } else { [grid.columns, rows] };
        let image = ColorImage::new(size, pixels.collect());
        let texture = ui.ctx().load_texture("heat map", image, TextureOptions::NEAREST);
        Picture { of: grid.clone(), texture, least, greatest }
    }

    fn show_scale(&self, ui: &mut Ui) {
        const STEPS: u8 = 32;
        ui.horizontal(|ui| {
            ui.monospace(short(self.least));
            let (bar, _) = ui.allocate_exact_size(vec2(3.0 * f32::from(STEPS), 10.0), Sense::hover());
            for step in (0..STEPS).map(f32::from) {
                let rect = bar.with_min_x(bar.left() + 3.0 * step);
                ui.painter().rect_filled(rect, 0.0, colour(step / f32::from(STEPS - 1)));
            }
            ui.monospace(short(self.greatest));
        });
    }
}

fn colour(share: f32) -> Color32 {
    let along = share.clamp(0.0, 1.0) * (RAMP.len() - 1) as f32;
    let below = (along as usize).min(RAMP.len() - 2);
    RAMP[below].lerp_to_gamma(RAMP[below + 1], along - below as f32)
}

/// Of the pixel at `y`, `x`.
fn label(grid: &Grid, y: usize, x: usize) -> String {
    let (at, indices) = match grid.columns {
        1 => (x, index_at(grid, 0, x).to_string()),
        columns => (y * columns + x, format!("{}, {}", index_at(grid, 0, y), index_at(grid, 1, x))),
    };
    let number = grid.numbers.get(at).filter(|number| !number.is_nan());
    format!("[{indices}] {}", number.map_or("no number".to_owned(), |number| short(*number)))
}
