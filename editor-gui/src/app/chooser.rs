//! Asks for a path. It is our own, since a system's dialog is missing on a bare or remote display.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use egui::{Id, Key, ScrollArea, Sense, TextEdit, TextStyle, Ui};
use potok_lang::Languages;

use super::dialogs::After;
use super::files::Format;
use crate::picker::{ROW_HEIGHT, row};
use crate::widgets::{answers, focus_and_select};

#[derive(Clone, Copy)]
pub enum Purpose {
    Open,
    Save(After),
    Export(Format),
}

pub struct Chooser {
    pub purpose: Purpose,
    typed: String,
    /// The folder that was last listed, and the names in it; those of folders end in a separator.
    listing: Option<(PathBuf, Vec<String>)>,
    /// The typed path is a file, and the person has been told.
    warned: bool,
    needs_focus: bool,
}

/// The folder, with its separator, and the name.
fn split(typed: &str) -> (&str, &str) {
    typed.split_at(typed.rfind(std::path::is_separator).map_or(0, |at| at + 1))
}

impl Chooser {
    pub fn new(purpose: Purpose, path: &Path) -> Chooser {
        Chooser { purpose, typed: path.display().to_string(), listing: None, warned: false, needs_focus: true }
    }

    fn path(&self) -> PathBuf {
        let in_home = self.typed.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
        in_home.or_else(|| std::path::absolute(&self.typed).ok()).unwrap_or_default()
    }

    fn turn_to(&mut self, folder: &Path, name: &str) {
        self.typed = folder.join(name).display().to_string();
        (self.needs_focus, self.warned) = (true, false);
    }

    /// Once the person has said: the path, or `None` to give up.
    pub fn show(&mut self, ui: &mut Ui, languages: &Languages) -> Option<Option<PathBuf>> {
        let (title, verb) = match self.purpose {
            Purpose::Open => ("Open a file".to_owned(), "Open"),
            Purpose::Save(_) => ("Save as".to_owned(), "Save"),
            Purpose::Export(format) => (format!("Export as {}", format.name()), "Export"),
        };
        ui.set_width(560.0);
        ui.heading(title);
        ui.add_space(6.0);
        let mut confirmed = !self.needs_focus && ui.input(|input| input.key_pressed(Key::Enter));
        self.show_field(ui);
        confirmed |= self.show_listing(ui, languages);

        let (path, opens) = (self.path(), matches!(self.purpose, Purpose::Open));
        if self.warned {
            ui.colored_label(
                ui.visuals().warn_fg_color,
                if opens { "There is no such file." } else { "This file exists. Replace it?" },
            );
        }
        let verb = if self.warned && !opens { "Replace" } else { verb };
        let answer = ui.horizontal(|ui| answers(ui, &[verb, "Cancel"])).inner;
        match () {
            () if answer == Some(1) => return Some(None),
            () if !confirmed && answer.is_none() => {}
            () if path.is_dir() => self.turn_to(&path, ""),
            () if path.exists() == opens || (self.warned && !opens) => return Some(Some(path)),
            () => self.warned = true,
        }
        None
    }

    fn show_field(&mut self, ui: &mut Ui) {
        let edit = TextEdit::singleline(&mut self.typed).id(Id::unique("path")).font(TextStyle::Monospace);
        let field = ui.add(edit.return_key(None).desired_width(f32::INFINITY).margin(4)).accessible_name("Path");
        self.warned &= !field.changed();
        if !ui.is_sizing_pass() && std::mem::take(&mut self.needs_focus) {
            let (folder, name) = split(&self.typed);
            let (start, stem) = (folder.chars().count(), name.rsplit_once('.').map_or(name, |(stem, _)| stem));
            focus_and_select(&field, start..start + stem.chars().count());
        }
    }

    /// Tells whether a file was chosen.
    fn show_listing(&mut self, ui: &mut Ui, languages: &Languages) -> bool {
        let (name, path) = (split(&self.typed).1.to_owned(), self.path());
        let folder = if name.is_empty() { &path } else { path.parent().unwrap_or(&path) }.to_owned();
        self.listing.take_if(|(listed, _)| *listed != folder);
        let (_, names) = self.listing.get_or_insert_with(|| (folder.clone(), list(&folder, languages)));
        let opens = matches!(self.purpose, Purpose::Open);
        let names: Vec<&String> = names.iter().filter(|it| !opens || it.starts_with(&name)).collect();
        let mut clicked = None;
        let height = 12.0 * ROW_HEIGHT;
        ui.scope(|ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            let area = ScrollArea::vertical().auto_shrink(false).max_height(height).min_scrolled_height(height);
            area.show_rows(ui, ROW_HEIGHT, names.len(), |ui, rows| {
                for entry in &names[rows] {
                    if row(ui, [entry, "", ""], **entry == name, Sense::CLICK).clicked() {
                        clicked = Some((*entry).clone());
                    }
                }
            });
        });
        let Some(entry) = clicked else { return false };
        let kept = if opens { "" } else { &name };
        match entry.strip_suffix(MAIN_SEPARATOR) {
            Some("..") => self.turn_to(folder.parent().unwrap_or(&folder), kept),
            Some(inner) => self.turn_to(&folder.join(inner), kept),
            None => self.turn_to(&folder, &entry),
        }
        opens && !entry.ends_with(MAIN_SEPARATOR)
    }
}

fn list(folder: &Path, languages: &Languages) -> Vec<String> {
    let named = |entry: std::fs::DirEntry| {
        let (path, name) = (entry.path(), entry.file_name().into_string().ok().filter(|name| !name.starts_with('.'))?);
        if path.is_dir() {
            Some(format!("{name}{MAIN_SEPARATOR}"))
        } else {
            languages.by_extension(&path).map(|_| name)
        }
    };
    let mut names: Vec<String> = std::fs::read_dir(folder).into_iter().flatten().flatten().filter_map(named).collect();
    names.sort_by_key(|name| (!name.ends_with(MAIN_SEPARATOR), name.to_lowercase()));
    names.insert(0, format!("..{MAIN_SEPARATOR}"));
    names
}
