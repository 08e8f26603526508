//! The light and the dark look of the window. The hues are those of diagrams.

use egui::{Color32, Context, CornerRadius, FontFamily, FontId, Stroke, TextStyle, Ui, Visuals, vec2};
use potok_ide::picture::{Colour, Colours};

pub fn colours(ui: &Ui) -> &'static Colours {
    if ui.visuals().dark_mode { &Colours::DARK } else { &Colours::LIGHT }
}

pub fn rgb(colour: Colour) -> Color32 {
    let [red, green, blue] = colour.channels();
    Color32::from_rgb(red, green, blue)
}

pub fn install(context: &Context) {
    context.set_visuals_of(egui::Theme::Dark, visuals(Visuals::dark(), &Colours::DARK));
    context.set_visuals_of(egui::Theme::Light, visuals(Visuals::light(), &Colours::LIGHT));
    context.all_styles_mut(|style| {
        style.spacing.button_padding = vec2(8.0, 3.0);
        style.spacing.item_spacing = vec2(6.0, 4.0);
        style.interaction.selectable_labels = false;
        style.interaction.tooltip_delay = 0.35;
        for (text, size) in [(TextStyle::Body, 14.0), (TextStyle::Button, 14.0), (TextStyle::Small, 11.5)] {
            style.text_styles.insert(text, FontId::proportional(size));
        }
        style.text_styles.insert(TextStyle::Monospace, FontId::monospace(12.5));
    });
    // The monospaced font has the arrows and mathematical signs that the proportional one lacks.
    let mut fonts = egui::FontDefinitions::default();
    let monospaced = fonts.families.get(&FontFamily::Monospace).and_then(|names| names.first().cloned());
    fonts.families.entry(FontFamily::Proportional).or_default().extend(monospaced);
    context.set_fonts(fonts);
}

fn visuals(mut visuals: Visuals, colours: &Colours) -> Visuals {
    let panel = colours.canvas.mix(colours.node, 0.5);
    let raised = |share: f32| rgb(panel.mix(colours.text, share));
    let line = Stroke::new(1.0, rgb(panel.mix(colours.outline, 0.7)));
    visuals.panel_fill = rgb(panel);
    visuals.window_fill = rgb(colours.node);
    visuals.window_stroke = Stroke::new(1.0, rgb(colours.outline));
    visuals.extreme_bg_color = rgb(colours.field);
    visuals.faint_bg_color = raised(0.04);
    visuals.weak_text_color = Some(rgb(colours.faint));
    visuals.hyperlink_color = rgb(colours.blue);
    visuals.error_fg_color = rgb(colours.red);
    visuals.warn_fg_color = rgb(colours.yellow);
    visuals.selection.bg_fill = rgb(panel.mix(colours.blue, 0.3));
    visuals.selection.stroke = Stroke::new(1.0, rgb(colours.text));
    let widgets = &mut visuals.widgets;
    widgets.noninteractive.bg_stroke = line;
    for (state, share) in [
        (&mut widgets.noninteractive, 0.0),
        (&mut widgets.inactive, 0.09),
        (&mut widgets.hovered, 0.16),
        (&mut widgets.active, 0.22),
        (&mut widgets.open, 0.12),
    ] {
        (state.bg_fill, state.weak_bg_fill) = (raised(share), raised(share));
        state.fg_stroke.color = rgb(colours.text);
        state.corner_radius = CornerRadius::same(5);
    }
    visuals
}
