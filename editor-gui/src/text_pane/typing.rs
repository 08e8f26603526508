//! Makes Enter and Tab indent as a code editor's do.

use egui::{Event, Key, Modifiers, Ui};
use potok_syntax::{SourceFile, TextEdit, TextRange, TextSize};

const INDENT: &str = "  ";

/// Rewrites this frame's keys, before the widget reads them.
pub(super) fn keep_indentation(ui: &Ui, file: &SourceFile, cursor: TextSize) {
    let line = file.line_at(cursor);
    let before = &file.text()[TextRange::new(line.start(), cursor.min(line.end()))];
    let indentation = &before[..before.len() - before.trim_start_matches([' ', '\t']).len()];
    ui.input_mut(|input| {
        for event in &mut input.events {
            let Event::Key { key, pressed: true, modifiers: Modifiers::NONE, .. } = event else { continue };
            match key {
                Key::Enter => *event = Event::Paste(format!("\n{indentation}")),
                Key::Tab if !indentation.contains('\t') => *event = Event::Paste(INDENT.to_owned()),
                _ => {}
            }
        }
    });
}

/// Tab moves several selected lines to the right, and with Shift to the left.
pub(super) fn indent_lines(ui: &Ui, file: &SourceFile, selection: TextRange) -> Option<TextEdit> {
    let [first, last] = [selection.start(), selection.end()].map(|offset| file.line_of(offset));
    let pressed = |modifiers: Modifiers| first < last && ui.input_mut(|input| input.consume_key(modifiers, Key::Tab));
    let outward = pressed(Modifiers::SHIFT);
    if !outward && !pressed(Modifiers::NONE) {
        return None;
    }
    let range = TextRange::new(file.line_range(first).start(), selection.end());
    let shift = |line: &str| match line.strip_prefix(INDENT).or(line.strip_prefix([' ', '\t'])) {
        Some(rest) if outward => rest.to_owned(),
        _ if outward || line.trim().is_empty() => line.to_owned(),
        _ => format!("{INDENT}{line}"),
    };
    Some(TextEdit::replace(range, file.text()[range].split_inclusive(['\r', '\n']).map(shift).collect::<String>()))
}
