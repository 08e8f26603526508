//! Small pieces that several panes show alike.

use std::ops::Range;

use egui::text::{CCursor, CCursorRange, LayoutJob};
use egui::{Button, Color32, Frame, Id, KeyboardShortcut, Modal, Response, TextEdit, TextFormat, TextStyle, Ui};
use potok_syntax::Diagnostic;

use crate::theme::{colours, rgb};

/// Text in which a pair of backticks marks code.
pub fn prose(ui: &mut Ui, text: &str, colour: Color32) {
    let mut job = LayoutJob::default();
    for (part, style) in text.split('`').zip([TextStyle::Body, TextStyle::Monospace].iter().cycle()) {
        let format = TextFormat::simple(style.resolve(ui.style()), colour);
        job.append(part, 0.0, TextFormat { valign: egui::Align::Center, ..format });
    }
    ui.label(job);
}

/// As menus show it; empty if there is none.
pub fn key_names(ui: &Ui, shortcut: Option<KeyboardShortcut>) -> String {
    match shortcut {
        Some(it) if it.modifiers.is_none() && it.logical_key.symbol_or_name().is_ascii() => {
            it.logical_key.symbol_or_name().to_owned()
        }
        Some(it) => ui.ctx().format_shortcut(&it),
        None => String::new(),
    }
}

/// Tells whether it was clicked.
pub fn menu_item(ui: &mut Ui, title: &str, shortcut: Option<KeyboardShortcut>, enabled: bool) -> bool {
    let button = Button::new(title).shortcut_text(key_names(ui, shortcut));
    ui.add_enabled(enabled, button).accessible_name(title).clicked()
}

pub fn show_diagnostic(ui: &mut Ui, diagnostic: &Diagnostic) {
    prose(ui, &diagnostic.message, rgb(colours(ui).of_severity(diagnostic.severity)));
    for line in diagnostic.notes.iter().chain(&diagnostic.hint) {
        prose(ui, line, ui.visuals().text_color());
    }
}

pub fn modal(ui: &Ui, name: impl std::hash::Hash + std::fmt::Debug) -> Modal {
    Modal::new(Id::unique(name)).frame(Frame::popup(ui.style()).inner_margin(14))
}

/// Buttons, of which the first is the usual answer. Gives the number of the one that was clicked.
pub fn answers(ui: &mut Ui, titles: &[&str]) -> Option<usize> {
    let mut clicked = None;
    for (index, title) in titles.iter().enumerate() {
        let button = Button::new(*title);
        if ui.add(if index == 0 { button.fill(ui.visuals().selection.bg_fill) } else { button }).clicked() {
            clicked = Some(index);
        }
    }
    clicked
}

/// Gives a field the keyboard, with these characters selected. Call it after the field is shown: until then, the
/// click that opened the field would take the focus away again.
pub fn focus_and_select(field: &Response, characters: Range<usize>) {
    let mut state = TextEdit::load_state(&field.ctx, field.id).unwrap_or_default();
    state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(characters.start), CCursor::new(characters.end))));
    state.store(&field.ctx, field.id);
    field.request_focus();
    field.ctx.request_repaint();
}
