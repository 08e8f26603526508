//! The strip along the top: menus, tabs, and the controls of a full run.

use egui::{Align, Button, DragValue, Layout, MenuBar, ProgressBar, RichText, ScrollArea, Sense, Ui};
use potok_jit_runner::live::ForeignCode;

use super::Editor;
use super::chooser::Purpose;
use super::commands::Command;
use super::files::Format;

use crate::canvas::CanvasCommand as Do;
use crate::live::show_duration;
use crate::tab::Tab;
use crate::theme::{colours, rgb};
use crate::widgets::menu_item;

const MAX_THREADS: usize = 1024;

pub fn tab_title(tab: &Tab) -> String {
    format!("{}{}", tab.name(), if tab.document.is_modified() { " •" } else { "" })
}

impl Editor {
    pub(super) fn show_bar(&mut self, ui: &mut Ui) {
        ui.add_space(2.0);
        ui.horizontal(|ui| {
            ui.allocate_ui(egui::vec2(180.0, 22.0), |ui| MenuBar::new().ui(ui, |ui| self.show_menus(ui)));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                self.show_run_controls(ui);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    ScrollArea::horizontal().show(ui, |ui| self.show_tabs(ui));
                });
            });
        });
        ui.add_space(2.0);
    }

    fn items(&mut self, ui: &mut Ui, commands: &[Command]) {
        for &command in commands {
            if menu_item(ui, command.title(), command.shortcut(), self.can(command)) {
                self.obey(command);
            }
        }
    }

    fn canvas_items(&mut self, ui: &mut Ui, commands: &[Do]) {
        for command in commands {
            if menu_item(ui, command.title(), command.shortcut(), self.active.is_some()) {
                self.pass_to_canvas(command.clone());
            }
        }
    }

    fn show_menus(&mut self, ui: &mut Ui) {
        ui.spacing_mut().button_padding.x = 4.0;
        ui.menu_button("File", |ui| {
            self.items(ui, &[Command::New]);
            ui.menu_button("New file in", |ui| {
                for language in self.options.languages.clone().iter() {
                    if ui.button(language.title()).clicked() {
                        self.new_file(language.info().extensions[0]);
                    }
                }
            });
            self.items(ui, &[Command::Open, Command::StartPage]);
            ui.separator();
            self.items(ui, &[Command::Save, Command::SaveAs]);
            for format in Format::ALL {
                if menu_item(ui, &format!("Export as {}…", format.name()), None, self.active.is_some()) {
                    self.choose_file(Purpose::Export(format));
                }
            }
            ui.separator();
            let is_allowed = matches!(self.services.foreign, ForeignCode::Allowed(_));
            self.items(ui, &[if is_allowed { Command::ForbidForeign } else { Command::AllowForeign }]);
            ui.separator();
            self.items(ui, &[Command::Close, Command::Quit]);
        });
        ui.menu_button("Edit", |ui| {
            self.items(ui, &[Command::Undo, Command::Redo]);
            ui.separator();
            self.canvas_items(ui, &[Do::Palette, Do::NewFunction]);
            ui.separator();
            self.canvas_items(ui, &[Do::Cut, Do::Copy, Do::Paste, Do::Duplicate, Do::Delete, Do::SelectAll, Do::Tidy]);
            ui.separator();
            self.items(ui, &[Command::Search]);
        });
        ui.menu_button("View", |ui| {
            self.canvas_items(ui, &[Do::Fit, Do::ZoomIn, Do::ZoomOut, Do::Back]);
            ui.separator();
            self.items(
                ui,
                &[Command::Theme, Command::Sidebar, Command::MoveText, Command::NextTab, Command::PreviousTab],
            );
        });
        ui.menu_button("Help", |ui| self.items(ui, &[Command::Keys]));
    }

    fn show_tabs(&mut self, ui: &mut Ui) {
        let (mut chosen, mut closed) = (None, None);
        for (index, tab) in self.tabs.iter().enumerate() {
            let fill =
                if self.active == Some(index) { ui.visuals().widgets.open.bg_fill } else { egui::Color32::TRANSPARENT };
            egui::Frame::NONE.fill(fill).corner_radius(5).inner_margin(egui::Margin::symmetric(8, 2)).show(ui, |ui| {
                let title = RichText::new(tab_title(tab));
                let title = if self.active == Some(index) { title } else { title.weak() };
                let place = if tab.document.is_untitled() {
                    "Not saved yet".to_owned()
                } else {
                    tab.document.path().display().to_string()
                };
                let name = ui.add(Button::new(title).frame(false)).accessible_name(format!("Tab {}", tab_title(tab)));
                let name = name.on_hover_text(format!("{place}\n{}", tab.document.encoding().name()));
                let cross = ui.add(Button::new(RichText::new("×").weak()).frame(false));
                if cross.accessible_name(format!("Close {}", tab.name())).clicked() || name.middle_clicked() {
                    closed = Some(index);
                } else if name.clicked() {
                    chosen = Some(index);
                }
            });
        }
        chosen.into_iter().for_each(|index| self.activate(Some(index)));
        closed.into_iter().for_each(|index| self.close(index));
    }

    fn show_run_controls(&mut self, ui: &mut Ui) {
        let Some(tab) = self.tab() else { return };
        let running = tab.full_run.as_ref().filter(|run| run.is_running());
        let progress = running.map(|run| (run.progress(), show_duration(run.report().run_time)));
        let (command, title, hue) = match progress {
            Some(_) => (Command::Stop, "■ Stop", colours(ui).red),
            None => (Command::Run, "▶ Run", colours(ui).green),
        };
        let button = Button::new(title).fill(rgb(colours(ui).node.mix(hue, 0.3))).sense(Sense::CLICK);
        let hint = "Run the sample call in full, and time its loops and calls (F5; Shift+F5 stops)";
        if ui.add(button).accessible_name(command.title()).on_hover_text(hint).clicked() {
            self.obey(command);
        }
        let suffix = if self.threads == 1 { " thread" } else { " threads" };
        ui.add(DragValue::new(&mut self.threads).range(1..=MAX_THREADS).speed(0.05).suffix(suffix))
            .accessible_name("Threads");
        if let Some((share, time)) = progress {
            ui.add(ProgressBar::new(share).desired_width(160.0).text(time));
        }
    }
}
