//! What the pointer finds in the text: messages, types, live values and definitions.

use egui::{Key, Response, RichText, Ui};
use potok_ir::Span;
use potok_lang::Analysis;
use potok_lang::text::Block;
use potok_syntax::{Diagnostic, TextRange};

use super::marks::Page;
use crate::theme::{colours, rgb};
use crate::widgets::{prose, show_diagnostic};

const WIDTH: f32 = 520.0;

pub(super) fn show(
    response: &Response,
    page: &Page<'_>,
    analysis: &dyn Analysis,
    diagnostics: &[Diagnostic],
    value_at: &dyn Fn(Span) -> Option<String>,
) {
    let Some(offset) = response.hover_pos().and_then(|pointer| page.offset_under(pointer)) else { return };
    let here: Vec<&Diagnostic> = diagnostics.iter().filter(|it| it.span.range.contains_inclusive(offset)).collect();
    let hover = analysis.hover(offset);
    if here.is_empty() && hover.is_none() {
        return;
    }
    response.clone().on_hover_ui_at_pointer(|ui| {
        ui.set_max_width(WIDTH);
        here.iter().for_each(|diagnostic| show_diagnostic(ui, diagnostic));
        let Some(hover) = hover else { return };
        if !here.is_empty() {
            ui.separator();
        }
        hover.blocks.iter().for_each(|it| block(ui, it));
        if let Some(value) = hover.probe.and_then(value_at) {
            ui.label(RichText::new(format!("= {value}")).monospace().color(rgb(colours(ui).green)));
        }
    });
}

fn block(ui: &mut Ui, block: &Block) {
    let colour = ui.visuals().text_color();
    match block {
        Block::Code(code) => _ = ui.label(RichText::new(code).monospace().color(rgb(colours(ui).blue))),
        Block::Text(text) => prose(ui, text, colour),
        Block::List(items) => items.iter().for_each(|item| prose(ui, &format!("• {item}"), colour)),
    }
}

/// The definition of the name that was clicked with Ctrl, or at which F12 was pressed.
pub(super) fn definition(
    ui: &Ui,
    response: &Response,
    page: &Page<'_>,
    analysis: &dyn Analysis,
    selection: Option<TextRange>,
) -> Option<Span> {
    let offset = if response.clicked() && ui.input(|input| input.modifiers.command) {
        page.offset_under(response.interact_pointer_pos()?)?
    } else if response.has_focus() && ui.input(|input| input.key_pressed(Key::F12)) {
        selection?.start()
    } else {
        return None;
    };
    let symbol = analysis.symbol_at(offset)?;
    symbol.definitions.first().or(symbol.declarations.first()).copied()
}
