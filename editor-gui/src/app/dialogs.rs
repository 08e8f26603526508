//! The questions that stop everything else, and the banners that do not.

use std::path::PathBuf;

use egui::{Frame, Margin, Panel, Ui};
use potok_ide::picture::Colour;

use super::Editor;
use super::chooser::{Chooser, Purpose};
use super::search::Search;
use crate::tab::{Tab, file_name};
use crate::theme::{colours, rgb};
use crate::widgets::{answers, modal, prose};

/// What follows once the file in sight is saved or given up.
#[derive(Clone, Copy)]
pub enum After {
    Stay,
    Close,
    Quit,
}

pub enum Dialog {
    Chooser(Chooser),
    Search(Search),
    Unsaved(After),
    /// Another program has written the file.
    Overwrite(After),
    /// The fault, and the new path if one was chosen.
    Encoding(String, Option<PathBuf>, After),
    Keys,
}

/// The number of the answer that was clicked.
fn ask(ui: &mut Ui, question: &str, titles: &[&str]) -> Option<usize> {
    ui.set_width(420.0);
    prose(ui, question, ui.visuals().text_color());
    ui.add_space(10.0);
    ui.horizontal(|ui| answers(ui, titles)).inner
}

fn banner(ui: &mut Ui, id: (&str, usize), hue: Colour, text: &str, titles: &[&str]) -> Option<usize> {
    let frame = Frame::NONE.fill(rgb(colours(ui).node.mix(hue, 0.18))).inner_margin(Margin::symmetric(12, 6));
    let content = |ui: &mut Ui| {
        prose(ui, text, ui.visuals().text_color());
        answers(ui, titles)
    };
    Panel::top(id).frame(frame).show(ui, |ui| ui.horizontal_wrapped(content).inner).inner
}

impl Editor {
    pub(super) fn show_dialog(&mut self, ui: &Ui) {
        let Some(mut dialog) = self.dialog.take() else { return };
        let shown = modal(ui, std::mem::discriminant(&dialog)).show(ui.ctx(), |ui| self.answer(ui, &mut dialog));
        if shown.inner || shown.should_close() {
            ui.ctx().request_repaint();
        } else {
            self.dialog = Some(dialog);
        }
    }

    /// Tells whether the dialog is done. It may have opened another.
    fn answer(&mut self, ui: &mut Ui, dialog: &mut Dialog) -> bool {
        let name = self.tab().map(Tab::name).unwrap_or_default();
        match dialog {
            Dialog::Keys => return super::commands::show_keys(ui),
            Dialog::Search(search) => return self.show_search(ui, search),
            Dialog::Chooser(chooser) => match (chooser.show(ui, &self.options.languages), chooser.purpose) {
                (None, _) => return false,
                (Some(None), _) => {}
                (Some(Some(path)), Purpose::Open) => self.open_or_tell(&path),
                (Some(Some(path)), Purpose::Save(after)) => self.save_as(&path, after),
                (Some(Some(path)), Purpose::Export(format)) => self.export(format, &path),
            },
            Dialog::Unsaved(after) => {
                match ask(ui, &format!("`{name}` has unsaved changes."), &["Save", "Discard", "Cancel"]) {
                    Some(0) => self.save(*after),
                    Some(1) => self.go_on(*after),
                    answer => return answer.is_some(),
                }
            }
            Dialog::Overwrite(after) => {
                let question =
                    format!("Another program has changed `{name}`. Saving would replace its changes with yours.");
                let answer = ask(ui, &question, &["Replace", "Cancel"]);
                let Some(tab) = self.tab_mut().filter(|_| answer == Some(0)) else { return answer.is_some() };
                tab.document.settle(false);
                self.save(*after);
            }
            Dialog::Encoding(fault, path, after) => {
                let answer = ask(ui, fault, &["Save as UTF-8", "Cancel"]);
                let Some(tab) = self.tab_mut().filter(|_| answer == Some(0)) else { return answer.is_some() };
                tab.document.use_utf8();
                match path {
                    Some(path) => self.save_as(path, *after),
                    None => self.save(*after),
                }
            }
        }
        true
    }

    pub(super) fn show_banners(&mut self, ui: &mut Ui) {
        let colours = colours(ui);
        let notices = self.notices.iter().enumerate();
        let dismissed = notices
            .filter(|(index, it)| banner(ui, ("notice", *index), colours.red, it, &["Dismiss"]).is_some())
            .last();
        if let Some((index, _)) = dismissed {
            self.notices.remove(index);
        }
        if let Some((_, draft)) = self.abandoned.first() {
            let name = if draft.untitled { file_name(&draft.path) } else { draft.path.display().to_string() };
            let text = format!("An editor ended with unsaved changes to `{name}`.");
            match banner(ui, ("draft", 0), colours.blue, &text, &["Restore them", "Discard them", "Later"]) {
                Some(0) => self.restore_draft(0),
                Some(1) => self.abandoned.remove(0).0.discard(),
                Some(_) => drop(self.abandoned.remove(0)),
                None => {}
            }
        }
        if let Some(tab) = self.active.map(|index| &mut self.tabs[index]).filter(|tab| tab.document.has_conflict()) {
            let text = format!("`{}` was changed on disk, and has unsaved changes here.", tab.name());
            if let Some(answer) = banner(ui, ("conflict", 0), colours.yellow, &text, &["Load from disk", "Keep mine"]) {
                tab.document.settle(answer == 0);
                tab.reload(&self.services);
            }
        }
    }
}
