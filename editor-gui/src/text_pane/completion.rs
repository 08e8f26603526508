//! The list of names that opens while a word is typed.

use egui::{Area, Button, Event, Frame, Id, Key, Modifiers, Order, Rect, RichText, TextWrapMode, Ui};
use potok_ide::match_quality;
use potok_lang::Analysis;
use potok_lang::text::Completion;
use potok_syntax::{TextEdit, TextRange, TextSize};

const ROWS: usize = 9;
const WIDTH: f32 = 380.0;

#[derive(Default)]
pub(super) struct Popup {
    /// To be filled as soon as the analysis has caught up with the text.
    wanted: Option<Trigger>,
    items: Vec<Completion>,
    range: TextRange,
    selected: usize,
    chosen: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Trigger {
    Typing,
    Key,
}

impl Popup {
    pub fn is_open(&self) -> bool {
        !self.items.is_empty()
    }

    pub fn close(&mut self) {
        *self = Popup::default();
    }

    /// A word's letter or a dot opens the list, Backspace keeps it open, and anything else closes it.
    pub fn after_typing(&mut self, ui: &Ui) {
        let continues = |event: &Event| match event {
            Event::Text(text) => Some(text.ends_with(|c: char| c.is_alphanumeric() || matches!(c, '_' | '.'))),
            Event::Key { key: Key::Backspace, pressed: true, .. } => Some(self.is_open()),
            Event::Paste(_) | Event::Cut => Some(false),
            _ => None,
        };
        if ui.input(|input| input.events.iter().rev().find_map(continues)) == Some(true) {
            self.wanted = Some(Trigger::Typing);
            ui.ctx().request_repaint();
        } else {
            self.close();
        }
    }

    /// `analysis` must be of the current text.
    pub fn take_keys(&mut self, ui: &Ui, analysis: Option<&dyn Analysis>, cursor: TextSize) {
        let pressed = |modifiers: Modifiers, key: Key| ui.input_mut(|input| input.consume_key(modifiers, key));
        if pressed(Modifiers::CTRL, Key::Space) {
            self.wanted = Some(Trigger::Key);
        }
        if let Some(analysis) = analysis
            && let Some(trigger) = self.wanted.take()
        {
            self.fill(analysis, cursor, trigger);
        }
        // Letters that arrive together with the key have made the list stale.
        let typing = ui.input(|input| input.events.iter().any(|event| matches!(event, Event::Text(_))));
        if !self.is_open() || self.wanted.is_some() || typing {
            return;
        }
        let count = self.items.len();
        if pressed(Modifiers::NONE, Key::ArrowDown) {
            self.selected = (self.selected + 1) % count;
        } else if pressed(Modifiers::NONE, Key::ArrowUp) {
            self.selected = (self.selected + count - 1) % count;
        } else if pressed(Modifiers::NONE, Key::Enter) || pressed(Modifiers::NONE, Key::Tab) {
            self.chosen = true;
        } else if pressed(Modifiers::NONE, Key::Escape) {
            self.close();
        }
    }

    fn fill(&mut self, analysis: &dyn Analysis, cursor: TextSize, trigger: Trigger) {
        self.close();
        let Some(found) = analysis.completions(cursor).filter(|found| found.range.contains_inclusive(cursor)) else {
            return;
        };
        let (before, word) = analysis.file().text()[..cursor.into()].split_at(found.range.start().into());
        // Unasked, the list stays out of the way of a finished word, a number and a range.
        let begun = if word.is_empty() { before.ends_with('.') && !before.ends_with("..") } else { true };
        let in_number = before.trim_end_matches('.').ends_with(|c: char| c.is_ascii_digit()) && word.is_empty();
        let finished = found.items.iter().any(|item| item.label == word);
        let unasked = trigger == Trigger::Typing;
        if unasked && (!begun || in_number || finished) {
            return;
        }
        let fits = |item: &Completion| !unasked || item.label.to_lowercase().starts_with(&word.to_lowercase());
        self.items =
            found.items.into_iter().filter(|it| fits(it) && match_quality(word, &it.label).is_some()).collect();
        self.items.sort_by_key(|item| match_quality(word, &item.label));
        self.range = found.range;
    }

    pub fn take_choice(&mut self) -> Option<TextEdit> {
        let item = self.items.get(self.selected).filter(|_| self.chosen)?;
        let edit = TextEdit::replace(self.range, item.label.clone());
        self.close();
        Some(edit)
    }

    pub fn show(&mut self, ui: &Ui, owner: Id, caret: Rect) {
        if !self.is_open() {
            return;
        }
        let area = Area::new(owner.with("completions")).order(Order::Foreground).fixed_pos(caret.left_bottom());
        let list =
            area.show(ui.ctx(), |ui| Frame::popup(ui.style()).inner_margin(3).show(ui, |ui| self.show_items(ui)));
        if !self.chosen && !list.response.contains_pointer() && !ui.memory(|memory| memory.has_focus(owner)) {
            self.close();
        }
    }

    fn show_items(&mut self, ui: &mut Ui) {
        ui.set_width(WIDTH);
        ui.spacing_mut().item_spacing.y = 0.0;
        let first = (self.selected + 1).saturating_sub(ROWS);
        for (index, item) in self.items.iter().enumerate().skip(first).take(ROWS) {
            let detail: String = item.detail.chars().take(44_usize.saturating_sub(item.label.len())).collect();
            let button = Button::selectable(index == self.selected, RichText::new(&item.label).monospace())
                .right_text(RichText::new(detail).small().weak())
                .wrap_mode(TextWrapMode::Truncate)
                .min_size(egui::vec2(WIDTH, 0.0));
            if ui.add(button).clicked() && self.wanted.is_none() {
                (self.selected, self.chosen) = (index, true);
            }
        }
    }
}
