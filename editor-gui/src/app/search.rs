//! One search for the nodes of the diagram, the lines of its file, and the workspace's definitions and files.

use std::path::PathBuf;
use std::sync::mpsc;

use egui::Ui;
use potok_lang::graph::NodeKey;
use potok_syntax::Span;

use super::Editor;
use crate::picker::{Entry, Picker};
use crate::services::guarded;
use crate::tab::{Jump, file_name};

/// Other files are analysed to find their definitions, and a folder may hold thousands.
const MAX_FILES: usize = 200;

enum Found {
    Node(NodeKey),
    Definition(Span),
    Line(Span),
    File(PathBuf),
}

pub struct Search {
    picker: Picker,
    entries: Vec<Entry<Found>>,
    /// The definitions of other files, as they are found.
    coming: mpsc::Receiver<Entry<Found>>,
}

fn entry(title: &str, detail: &str, group: String, value: Found) -> Entry<Found> {
    Entry { title: title.to_owned(), detail: detail.to_owned(), group, value }
}

impl Search {
    pub fn new(editor: &Editor) -> Search {
        let (mut entries, scene) = (Vec::new(), editor.tab().and_then(|tab| tab.scene()));
        if let Some(scene) = scene {
            let file = scene.analysis.file();
            for it in &scene.canvases {
                entries.push(entry(
                    &it.name,
                    &it.signature,
                    "function".to_owned(),
                    Found::Definition(scene.span(it.name_range)),
                ));
            }
            for it in &scene.layout.nodes {
                let (title, detail) =
                    if it.caption.is_empty() { (&it.node.title, "") } else { (&it.caption, &*it.node.title) };
                entries.push(entry(title, detail, "node".to_owned(), Found::Node(it.node.key.clone())));
            }
            for line in 0..file.line_starts().len() {
                let (range, number) = (file.line_range(line), format!("line {}", line + 1));
                let text = file.text()[range].trim();
                entries.extend((!text.is_empty()).then(|| entry("", text, number, Found::Line(file.span(range)))));
            }
        }
        let files = editor
            .workspace_files()
            .into_iter()
            .map(|(name, path)| entry(&name, "", "file".to_owned(), Found::File(path)));
        let lines = entries.iter().position(|it| matches!(it.value, Found::Line(_))).unwrap_or(entries.len());
        entries.splice(lines..lines, files);

        let ((sender, coming), own) = (mpsc::channel(), scene.map(|scene| scene.analysis.file().id()));
        editor.services.spawn(move |services| {
            for file in services.workspace.sources().iter().filter(|file| Some(file.id()) != own).take(MAX_FILES) {
                let canvases = guarded(|| services.workspace.analyse(file).map(|analysis| analysis.canvases()));
                for it in canvases.ok().flatten().unwrap_or_default() {
                    let found = entry(
                        &it.name,
                        &it.signature,
                        file_name(file.path()),
                        Found::Definition(file.span(it.name_range)),
                    );
                    if sender.send(found).is_err() {
                        return;
                    }
                }
            }
        });
        Search { picker: Picker::default(), entries, coming }
    }
}

impl Editor {
    /// Tells whether something was chosen.
    pub(super) fn show_search(&mut self, ui: &mut Ui, search: &mut Search) -> bool {
        ui.set_width(620.0);
        search.entries.extend(search.coming.try_iter());
        let Some(found) = search.picker.show(ui, "Search functions, nodes, files and lines", &search.entries) else {
            return false;
        };
        match found {
            Found::File(path) => self.open_or_tell(path),
            Found::Node(key) => self.tab_mut().into_iter().for_each(|tab| tab.show_node(key)),
            Found::Line(span) => self.jump(Jump::To(*span)),
            Found::Definition(span) => {
                if let Some(index) = self.open_known(span.file) {
                    self.tabs[index].trail.clear();
                    self.tabs[index].open_definition(&self.services, span.range);
                }
            }
        }
        true
    }
}
