//! The page that is shown while no file is: ways to begin, and the examples.

use std::path::{Path, PathBuf};

use egui::text::{LayoutJob, TextWrapping};
use egui::{Button, FontId, RichText, ScrollArea, Sense, Stroke, StrokeKind, Ui, UiBuilder, WidgetInfo, vec2};
use potok_ide::document::Document;

use super::Editor;
use super::commands::Command;
use crate::tab::file_name;
use crate::theme::{colours, rgb};

const CARD: egui::Vec2 = vec2(250.0, 88.0);
const GAP: f32 = 12.0;

/// A file of the examples that are built into the binary: a program, or something that a program needs.
pub struct Example {
    /// Relative, with `/` between its parts.
    pub path: &'static str,
    pub bytes: &'static [u8],
}

impl Example {
    fn text(&self) -> String {
        potok_syntax::decode(self.bytes, None).map(|(text, _)| text).unwrap_or_default()
    }

    fn is_main(&self) -> bool {
        Path::new(self.path).file_stem().is_some_and(|stem| stem == "main")
    }

    fn folder(&self) -> &Path {
        Path::new(self.path).parent().unwrap_or(Path::new(""))
    }

    /// A program of several files is named after its folder.
    fn name(&self) -> String {
        let path = if self.is_main() { self.folder() } else { Path::new(self.path) };
        path.file_stem().unwrap_or_default().to_string_lossy().replace('_', " ")
    }

    /// The first sentence of the comment that it begins with, whatever marks comments there.
    fn summary(&self) -> String {
        let text = String::from_utf8_lossy(&self.bytes[..self.bytes.len().min(400)]);
        let is_comment = |line: &&str| line.starts_with(|c: char| c.is_ascii_punctuation());
        let lines = text
            .lines()
            .take_while(is_comment)
            .map(|line| line.trim_start_matches(['/', '*', '!', '%', '#', '-']).trim());
        let whole = lines.collect::<Vec<&str>>().join(" ").replace('`', "");
        whole.split_inclusive(". ").next().unwrap_or_default().trim().to_owned()
    }
}

impl Editor {
    pub(super) fn example_folder(&self) -> PathBuf {
        self.options.state_folder.join("examples")
    }

    /// The example opens as a copy that has no place yet. Its folder is unpacked, for its imports and its data.
    fn open_example(&mut self, example: &Example) {
        let folder = self.example_folder();
        for other in self.options.examples.iter().filter(|other| other.folder() == example.folder()) {
            let path = folder.join(other.path);
            if !std::fs::read(&path).is_ok_and(|bytes| bytes == other.bytes) {
                std::fs::create_dir_all(folder.join(other.folder()))
                    .and_then(|()| std::fs::write(&path, other.bytes))
                    .ok();
            }
        }
        let path = folder.join(example.path);
        let opened = if path.exists() {
            self.open(&path)
        } else {
            self.add_document(Document::untitled(&path, &example.text()))
        };
        opened.err().into_iter().for_each(|fault| self.tell(fault));
    }

    pub(super) fn show_start_page(&mut self, ui: &mut Ui) {
        ui.painter().rect_filled(ui.max_rect(), 0.0, rgb(colours(ui).canvas));
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            let room = ui.available_rect_before_wrap();
            let columns = ((room.width() - 48.0) / (CARD.x + GAP)).floor().clamp(1.0, 5.0);
            let column = room.shrink2(vec2((room.width() - columns * (CARD.x + GAP)).max(0.0) / 2.0, 0.0));
            ui.scope_builder(UiBuilder::new().max_rect(column), |ui| {
                ui.spacing_mut().item_spacing = vec2(GAP, GAP);
                self.show_beginnings(ui);
                self.show_examples(ui);
                ui.add_space(24.0);
            });
        });
    }

    fn show_beginnings(&mut self, ui: &mut Ui) {
        ui.add_space(28.0);
        ui.label(RichText::new("Potok").size(32.0).strong());
        ui.weak("A program is a text and a graph at once. Edit either, and watch the values flow.");
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().button_padding = vec2(14.0, 7.0);
            for (index, language) in self.options.languages.clone().iter().enumerate() {
                let button = Button::new(format!("New {} file", language.title()));
                if ui.add(if index == 0 { button.fill(ui.visuals().selection.bg_fill) } else { button }).clicked() {
                    self.new_file(language.info().extensions[0]);
                }
            }
            if ui.button(Command::Open.title()).clicked() {
                self.obey(Command::Open);
            }
        });
        let nearby = if self.options.path.is_some() { self.workspace_files() } else { Vec::new() };
        let recent = self
            .preferences
            .recent
            .iter()
            .filter(|path| path.is_file())
            .map(|it| (file_name(it), it.clone()))
            .collect();
        for (title, files) in
            [("In this folder", nearby), ("Recent", recent)].into_iter().filter(|(_, it)| !it.is_empty())
        {
            ui.horizontal_wrapped(|ui| {
                ui.weak(title);
                for (name, path) in files.iter().take(60) {
                    if ui.link(name).on_hover_text(path.display().to_string()).clicked() {
                        self.open_or_tell(path);
                    }
                }
            });
        }
    }

    fn show_examples(&mut self, ui: &mut Ui) {
        let (languages, all) = (self.options.languages.clone(), self.options.examples);
        let is_part =
            |it: &Example| !it.is_main() && all.iter().any(|main| main.is_main() && main.folder() == it.folder());
        for language in languages.iter() {
            let extension = language.info().extensions[0];
            let is_own =
                |it: &&Example| Path::new(it.path).extension().is_some_and(|own| own == extension) && !is_part(it);
            let examples: Vec<&Example> = all.iter().filter(is_own).collect();
            if examples.is_empty() {
                continue;
            }
            ui.add_space(8.0);
            ui.heading(format!("{} examples", language.title()));
            ui.horizontal_wrapped(|ui| {
                for example in examples {
                    if card(ui, example) {
                        self.open_example(example);
                    }
                }
            });
        }
    }
}

/// Tells whether it was clicked.
fn card(ui: &mut Ui, example: &Example) -> bool {
    let (rect, response) = ui.allocate_exact_size(CARD, Sense::click());
    response
        .widget_info(|| WidgetInfo::labeled(egui::accesskit::Role::Button, true, format!("Example {}", example.path)));
    let (colours, painter, inner) = (colours(ui), ui.painter(), rect.shrink2(vec2(12.0, 9.0)));
    let outline =
        if response.hovered() || response.has_focus() { colours.blue } else { colours.outline.mix(colours.node, 0.4) };
    painter.rect(rect, 8.0, rgb(colours.node), Stroke::new(1.0, rgb(outline)), StrokeKind::Inside);
    painter.text(inner.min, egui::Align2::LEFT_TOP, example.name(), FontId::monospace(14.0), rgb(colours.blue));
    let mut job = LayoutJob::simple(
        example.summary(),
        FontId::proportional(12.5),
        rgb(colours.text.mix(colours.faint, 0.6)),
        0.0,
    );
    job.wrap = TextWrapping { max_width: inner.width(), max_rows: 3, ..TextWrapping::default() };
    painter.galley(inner.min + vec2(0.0, 23.0), painter.layout_job(job), rgb(colours.text));
    response.on_hover_cursor(egui::CursorIcon::PointingHand).clicked()
}
