//! The workspace's files with the functions of the one in sight, and below them the palette.

use std::path::PathBuf;

use egui::{Area, CentralPanel, Frame, Id, Order, Panel, RichText, ScrollArea, Sense, TextEdit, Ui, vec2};
use potok_lang::graph::{PaletteItem, View};

use super::Editor;
use crate::canvas::CanvasCommand;
use crate::picker::{ROW_HEIGHT, rank, row};
use crate::tab::file_name;

#[derive(Default)]
pub struct Sidebar {
    /// Each file's name and path, under a line without a path that names its folder.
    files: Option<Vec<(String, Option<PathBuf>)>>,
    query: String,
}

impl Sidebar {
    pub fn forget_files(&mut self) {
        self.files = None;
    }
}

enum Line<'a> {
    Heading(&'a str),
    Item(&'a PaletteItem),
}

/// With its separator; empty if there is none.
fn folder_of(name: &str) -> &str {
    name.trim_end_matches(|letter| !std::path::is_separator(letter))
}

fn heading(ui: &mut Ui, text: &str) {
    let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::hover());
    let (font, colour) = (egui::TextStyle::Small.resolve(ui.style()), ui.visuals().weak_text_color());
    ui.painter().text(rect.left_bottom() + vec2(2.0, -3.0), egui::Align2::LEFT_BOTTOM, text, font, colour);
}

impl Editor {
    pub(super) fn workspace_files(&self) -> Vec<(String, PathBuf)> {
        let listed = |path: PathBuf| match path.strip_prefix(&self.folder) {
            Ok(relative) if !path.starts_with(self.example_folder()) => (relative.display().to_string(), path),
            _ => (file_name(&path), path),
        };
        let mut files: Vec<_> =
            self.services.workspace.sources().iter().map(|it| listed(it.path().to_owned())).collect();
        files.sort_by_cached_key(|(name, _)| (folder_of(name).to_owned(), name.to_lowercase()));
        files
    }

    fn file_lines(&self) -> Vec<(String, Option<PathBuf>)> {
        let mut lines = Vec::new();
        for files in self.workspace_files().chunk_by(|a, b| folder_of(&a.0) == folder_of(&b.0)) {
            let folder = folder_of(&files[0].0);
            lines.push((if folder.is_empty() { "FILES" } else { folder }.to_owned(), None));
            lines.extend(files.iter().map(|(_, path)| (file_name(path), Some(path.clone()))));
        }
        lines
    }

    pub(super) fn show_sidebar(&mut self, ui: &mut Ui) {
        ui.spacing_mut().item_spacing.y = 0.0;
        let height = ui.available_height();
        let lower = Panel::bottom("palette").resizable(true).frame(Frame::NONE).default_size(height * 0.58);
        lower.size_range(60.0..=(height - 60.0).max(60.0)).show(ui, |ui| self.show_palette(ui));
        CentralPanel::no_frame().show(ui, |ui| self.show_files(ui));
    }

    /// The functions come first, so that they are in sight however many files there are.
    fn show_files(&mut self, ui: &mut Ui) {
        let files = self.sidebar.files.take().unwrap_or_else(|| self.file_lines());
        let Some(tab) = self.active.map(|index| &mut self.tabs[index]) else { return };
        let scene = tab.scene().cloned();
        let canvases = scene.as_ref().map_or(&[][..], |scene| &scene.canvases);
        let (mut adds, mut opened) = (false, None);
        let count = canvases.len() + files.len() + 2;
        ScrollArea::vertical().id_salt("files").auto_shrink(false).show_rows(ui, ROW_HEIGHT, count, |ui, lines| {
            for line in lines {
                match line.checked_sub(canvases.len() + 1) {
                    None if line == 0 => heading(ui, "FUNCTIONS"),
                    None => {
                        let canvas = &canvases[line - 1];
                        let response =
                            row(ui, [&canvas.name, "", ""], canvas.key == tab.document.view().canvas, Sense::click());
                        if response.on_hover_text(RichText::new(&canvas.signature).monospace()).clicked() {
                            tab.trail.clear();
                            tab.open_view(&self.services, View::new(canvas.key.clone()));
                            tab.reveal_function();
                            ui.ctx().request_repaint();
                        }
                    }
                    Some(0) => {
                        adds = row(ui, ["+", "New function", ""], false, Sense::click())
                            .accessible_name("New function")
                            .clicked()
                    }
                    Some(after) => {
                        let (name, Some(path)) = &files[after - 1] else {
                            heading(ui, &files[after - 1].0);
                            continue;
                        };
                        if row(ui, [name, "", ""], path == tab.document.path(), Sense::click()).clicked() {
                            opened = Some(path.clone());
                        }
                    }
                }
            }
        });
        self.sidebar.files = Some(files);
        opened.into_iter().for_each(|path| self.open_or_tell(&path));
        if adds {
            self.pass_to_canvas(CanvasCommand::NewFunction);
        }
    }

    fn show_palette(&mut self, ui: &mut Ui) {
        ui.add_space(6.0);
        let edit = TextEdit::singleline(&mut self.sidebar.query).hint_text("Search the palette").margin(4);
        ui.add(edit.desired_width(f32::INFINITY)).accessible_name("Search the palette");
        ui.add_space(2.0);
        let (scene, query) = (self.tab().and_then(|tab| tab.scene().cloned()), self.sidebar.query.trim());
        let items = scene.as_ref().map_or(&[][..], |scene| scene.palette());
        let mut lines = Vec::new();
        if query.is_empty() {
            for group in items.chunk_by(|a, b| a.group == b.group) {
                lines.push(Line::Heading(&group[0].group));
                lines.extend(group.iter().map(Line::Item));
            }
        } else {
            let mut found: Vec<_> =
                items.iter().filter_map(|it| Some((rank(query, &it.title, [&it.detail, &it.group])?, it))).collect();
            found.sort_by_key(|(rank, _)| *rank);
            lines.extend(found.into_iter().map(|(_, item)| Line::Item(item)));
        }
        let mut added = None;
        ScrollArea::vertical().id_salt("palette").auto_shrink(false).show_rows(
            ui,
            ROW_HEIGHT,
            lines.len(),
            |ui, shown| {
                for line in &lines[shown] {
                    match line {
                        Line::Heading(group) => heading(ui, &group.to_uppercase()),
                        Line::Item(item) => added = show_item(ui, item).then(|| item.id.clone()).or(added.take()),
                    }
                }
            },
        );
        added.into_iter().for_each(|item| self.pass_to_canvas(CanvasCommand::Add(item)));
    }
}

/// Tells whether it was clicked.
fn show_item(ui: &mut Ui, item: &PaletteItem) -> bool {
    let response = row(ui, [&item.title, &item.detail, ""], false, Sense::CLICK | Sense::DRAG);
    let response = response.accessible_name(format!("palette {}", item.title));
    response.dnd_set_drag_payload(item.clone());
    if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) {
        let area = Area::new(Id::unique("dragged item")).order(Order::Tooltip).interactable(false);
        area.fixed_pos(pointer + vec2(10.0, 8.0)).show(ui.ctx(), |ui| {
            Frame::popup(ui.style())
                .show(ui, |ui| ui.add(egui::Label::new(RichText::new(&item.title).monospace()).extend()));
        });
    }
    response.on_hover_text(format!("{}\nDrag it onto the diagram, or onto a wire.", item.detail).trim()).clicked()
}
