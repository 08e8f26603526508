//! The source text beside the diagram. It reports edits and keeps no history, since one history serves both views.

mod completion;
mod highlight;
mod hover;
mod marks;
mod offsets;
mod typing;

use std::sync::Arc;

use egui::text::{CCursor, CCursorRange};
use egui::{EventFilter, Frame, Id, Margin, Rect, ScrollArea, Shape, TextBuffer, Ui, vec2};
use potok_ir::Span;
use potok_lang::Analysis;
use potok_syntax::{SourceFile, TextEdit, TextRange, TextSize};

use completion::Popup;
use highlight::Highlighter;
use marks::Page;
use offsets::{Difference, Shown};

/// Beyond the longest line, for the live value that may follow it.
const SPARE_WIDTH: f32 = 120.0;

pub struct PaneInput<'a> {
    /// The text as it is now.
    pub file: &'a Arc<SourceFile>,
    /// It may be of an older text.
    pub analysis: Option<&'a Arc<dyn Analysis>>,
    /// What is selected in the diagram.
    pub marked: &'a [TextRange],
    pub live_values: &'a [LiveValue],
    /// The live value at a probe's span, for a tooltip.
    pub value_at: &'a dyn Fn(Span) -> Option<String>,
}

/// Shown after the line that holds `at`.
pub struct LiveValue {
    pub at: TextSize,
    pub text: String,
    pub is_error: bool,
}

#[derive(Default)]
pub struct PaneOutput {
    /// To be applied before the next frame.
    pub edit: Option<TextEdit>,
    /// The person moved the cursor or selected, without changing the text.
    pub selected: Option<TextRange>,
    /// The person asked for a definition, which is here.
    pub go_to: Option<Span>,
}

/// One for each open file.
pub struct TextPane {
    id: Id,
    shown: Shown,
    /// The text that the widget's cursor counts in.
    typed: String,
    highlighter: Highlighter,
    popup: Popup,
    cursor: Option<CCursorRange>,
    move_cursor: Option<TextSize>,
    /// What to scroll to, and whether to bring it to the top.
    reveal: Option<(TextRange, bool)>,
}

impl TextPane {
    pub fn new(id: Id) -> TextPane {
        TextPane {
            id,
            shown: Shown::default(),
            typed: String::new(),
            highlighter: Highlighter::default(),
            popup: Popup::default(),
            cursor: None,
            move_cursor: None,
            reveal: None,
        }
    }

    /// Scrolls, if `range` is out of sight.
    pub fn reveal(&mut self, range: TextRange) {
        self.reveal = Some((range, false));
    }

    pub fn scroll_to_top(&mut self, offset: TextSize) {
        self.reveal = Some((TextRange::empty(offset), true));
    }

    /// Moves the cursor, as after an undo, and scrolls to it.
    pub fn set_cursor(&mut self, offset: TextSize) {
        self.move_cursor = Some(offset);
        self.reveal(TextRange::empty(offset));
    }

    pub fn has_focus(&self, context: &egui::Context) -> bool {
        context.memory(|memory| memory.has_focus(self.id))
    }

    pub fn show(&mut self, ui: &mut Ui, input: &PaneInput<'_>) -> PaneOutput {
        self.follow(ui, input.file);
        let current = input.analysis.map(|it| &**it).filter(|it| it.file().text() == input.file.text());
        self.highlighter.update(ui, input.analysis);
        if self.has_focus(ui.ctx()) {
            let selection = self.cursor.map_or(TextRange::default(), |cursor| self.shown.range_of(cursor));
            self.popup.take_keys(ui, current, selection.end());
            if let Some(edit) = self.popup.take_choice().or_else(|| typing::indent_lines(ui, input.file, selection)) {
                self.apply(ui, &edit);
            }
            typing::keep_indentation(ui, input.file, selection.start());
        } else if let Some(edit) = self.popup.take_choice() {
            self.apply(ui, &edit);
            ui.memory_mut(|memory| memory.request_focus(self.id));
        }
        ui.painter().rect_filled(ui.available_rect_before_wrap(), 0.0, ui.visuals().extreme_bg_color);
        let room = ui.available_size();
        let area = ScrollArea::both().id_salt(self.id).auto_shrink(false);
        area.show(ui, |ui| self.show_text(ui, room, input, current)).inner
    }

    /// Takes up a text that was changed elsewhere, and keeps the cursor by the same words.
    fn follow(&mut self, ui: &Ui, file: &Arc<SourceFile>) {
        self.shown.update(file);
        let mut cursor = None;
        if self.typed != self.shown.text() {
            let difference = Difference::between(&self.typed, self.shown.text());
            cursor = self.cursor.map(|old| difference.move_cursor(old.primary, &self.typed, self.shown.text()));
            self.shown.text().clone_into(&mut self.typed);
            self.popup.close();
        }
        if let Some(cursor) = self.move_cursor.take().map(|offset| self.shown.cursor_at(offset)).or(cursor) {
            self.store_cursor(ui, CCursorRange::one(cursor));
        }
    }

    /// Makes an edit as if it were typed. One that replaces several lines leaves them selected.
    fn apply(&mut self, ui: &Ui, edit: &TextEdit) {
        let (start, text) = (self.shown.cursor_at(edit.range.start()), offsets::with_line_feeds(&edit.text));
        self.typed.replace_range(self.shown.bytes_of(edit.range), &text);
        let end: CCursor = start + text.chars().count();
        self.store_cursor(ui, CCursorRange::two(if text.contains('\n') { start } else { end }, end));
    }

    fn store_cursor(&mut self, ui: &Ui, cursor: CCursorRange) {
        let mut state = egui::TextEdit::load_state(ui.ctx(), self.id).unwrap_or_default();
        state.cursor.set_char_range(Some(cursor));
        state.store(ui.ctx(), self.id);
        self.cursor = Some(cursor);
    }

    fn show_text(
        &mut self,
        ui: &mut Ui,
        room: egui::Vec2,
        input: &PaneInput<'_>,
        current: Option<&dyn Analysis>,
    ) -> PaneOutput {
        let underlay = ui.painter().add(Shape::Noop);
        let gutter = marks::gutter_width(ui, input.file);
        let width = self.highlighter.lay_out(ui, &self.typed).size().x + f32::from(gutter) + SPARE_WIDTH;
        let mut lay_out = |ui: &Ui, text: &dyn TextBuffer, _: f32| self.highlighter.lay_out(ui, text.as_str());
        let keys =
            EventFilter { tab: true, horizontal_arrows: true, vertical_arrows: true, escape: self.popup.is_open() };
        let mut widget = egui::TextEdit::multiline(&mut self.typed)
            .id(self.id)
            .code_editor()
            .event_filter(keys)
            .frame(Frame::NONE.inner_margin(Margin { left: gutter, right: 0, top: 6, bottom: 6 }))
            .min_size(room.max(vec2(width, 0.0)))
            .layouter(&mut lay_out)
            .show(ui);
        ui.ctx().accesskit_node_builder(self.id, |node| node.set_label("Source text"));
        widget.state.clear_undoer();
        let cursor = widget.state.cursor.char_range();
        widget.state.store(ui.ctx(), self.id);

        let moved = std::mem::replace(&mut self.cursor, cursor) != cursor;
        let mut output = PaneOutput { edit: self.shown.edit_to(&self.typed), ..PaneOutput::default() };
        let page = Page { file: input.file, galley: &widget.galley, origin: widget.galley_pos };
        ui.painter().set(underlay, page.backgrounds(ui, input.marked));
        page.draw_live_values(ui, input.live_values);
        if let Some(analysis) = current {
            page.draw_underlines(ui, self.highlighter.diagnostics());
            let response = &widget.response.response;
            output.go_to = hover::definition(ui, response, &page, analysis, cursor.map(|it| self.shown.range_of(it)));
            if !self.popup.is_open() {
                hover::show(response, &page, analysis, self.highlighter.diagnostics(), input.value_at);
            }
        }
        page.draw_gutter(ui, gutter, current.map_or(&[], |_| self.highlighter.diagnostics()));

        if let Some((range, to_top)) = self.reveal.take() {
            let start = page.rect_at(range.start());
            let around = start.expand2(vec2(f32::from(gutter) + 24.0, 2.0 * start.height()));
            let page = Rect::from_min_size(around.min + vec2(0.0, start.height()), vec2(1.0, room.y - 12.0));
            ui.scroll_to_rect(if to_top { page } else { around }, None);
        }
        match (&output.edit, cursor) {
            (Some(_), _) if widget.response.changed() => self.popup.after_typing(ui),
            (None, Some(cursor)) if moved => {
                self.popup.close();
                output.selected = Some(self.shown.range_of(cursor));
            }
            _ => {}
        }
        if let Some(cursor) = cursor {
            let caret: Rect = widget.galley.pos_from_cursor(cursor.primary).translate(widget.galley_pos.to_vec2());
            self.popup.show(ui, self.id, caret);
        }
        output
    }
}
