//! Opening, saving, exporting and closing.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::{Id, ViewportCommand};
use potok_ide::document::{Document, News, SaveError};
use potok_ide::export;
use potok_ide::picture::{self, Colours};
use potok_lang::Language;
use potok_lang::graph::{Diagram, View};
use potok_syntax::{FileId, SourceFile, save_atomically};

use super::Editor;
use super::chooser::{Chooser, Purpose};
use super::dialogs::{After, Dialog};
use crate::services::guarded;
use crate::tab::Tab;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Svg,
    Dot,
    GraphMl,
    Json,
}

impl Format {
    pub const ALL: [Format; 4] = [Format::Svg, Format::Dot, Format::GraphMl, Format::Json];

    pub fn name(self) -> &'static str {
        match self {
            Format::Svg => "SVG",
            Format::Dot => "DOT",
            Format::GraphMl => "GraphML",
            Format::Json => "JSON",
        }
    }
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    a == b || a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

impl Editor {
    pub(super) fn tell(&mut self, notice: String) {
        if !self.notices.contains(&notice) {
            self.notices.push(notice);
        }
    }

    fn tab_at(&self, path: &Path) -> Option<usize> {
        self.tabs.iter().position(|tab| !tab.file.is_built_in() && is_same_file(tab.document.path(), path))
    }

    /// Gives the index of its tab, which is now in sight.
    pub(super) fn open(&mut self, path: &Path) -> Result<usize, String> {
        if let Some(index) = self.tab_at(path) {
            self.activate(Some(index));
            return Ok(index);
        }
        let (document, warning) = Document::open(path, self.options.encoding).map_err(|error| error.to_string())?;
        if path.starts_with(self.example_folder()) {
            return self.add_document(Document::untitled(path, document.text()));
        }
        let index = self.add_document(document)?;
        warning.into_iter().for_each(|warning| self.tell(warning));
        self.find_drafts(|draft| !draft.untitled && is_same_file(&draft.path, path));
        // Opening writes nothing, so the list is stored when the tab or the window is closed.
        self.preferences.remember(path);
        Ok(index)
    }

    pub(super) fn open_or_tell(&mut self, path: &Path) {
        if let Err(fault) = self.open(path) {
            self.tell(fault);
        }
    }

    /// Opens a file that an analysis has named, which may be a built-in one.
    pub(super) fn open_known(&mut self, id: FileId) -> Option<usize> {
        if let Some(index) = self.tabs.iter().position(|tab| tab.file.id() == id) {
            self.activate(Some(index));
            return Some(index);
        }
        let analysed = self.tab().and_then(Tab::scene).map(|scene| scene.analysis.files()).unwrap_or_default();
        let file =
            analysed.into_iter().find(|file| file.id() == id).or_else(|| self.services.workspace.files().get(id))?;
        if file.is_built_in() {
            // A typed expression is no place to go to.
            let language = self.options.languages.by_extension(file.path())?.clone();
            return Some(self.add_tab(Document::untitled(file.path(), file.text()), file, language));
        }
        self.open(file.path()).map_err(|fault| self.tell(fault)).ok()
    }

    fn language_of(&self, file: &SourceFile) -> Option<Arc<dyn Language>> {
        let languages = &self.options.languages;
        let named = self.options.dialect.as_deref().and_then(|dialect| languages.by_dialect(dialect));
        let by_extension = languages.by_extension(file.path());
        // `--lang` settles the file that it came with, and others only where their names do not.
        let chosen = if self.opened == 0 && self.options.path.is_some() {
            named.or(by_extension)
        } else {
            by_extension.or(named)
        };
        let is_empty = file.text().trim().is_empty();
        chosen.or_else(|| languages.iter().find(|language| is_empty || language.recognises(file))).cloned()
    }

    pub(super) fn add_document(&mut self, document: Document) -> Result<usize, String> {
        let workspace = self.services.workspace.clone();
        let file = workspace.set_buffer(document.path(), document.text());
        let Some(language) = self.language_of(&file) else {
            workspace.close(file.id());
            let path = document.path().display();
            return Err(format!("`{path}` does not look like a language that Potok knows; name one with `--lang`"));
        };
        workspace.set_language(file.id(), language.info().id);
        Ok(self.add_tab(document, file, language))
    }

    fn add_tab(&mut self, document: Document, file: Arc<SourceFile>, language: Arc<dyn Language>) -> usize {
        self.opened += 1;
        self.tab_mut().map(Tab::rest);
        self.tabs.push(Tab::new(&self.services, Id::unique(("tab", self.opened)), document, file, language));
        self.active = Some(self.tabs.len() - 1);
        self.tabs_changed();
        self.tabs.len() - 1
    }

    fn tabs_changed(&mut self) {
        self.watcher.watch(self.tabs.iter().map(|tab| tab.document.path()));
        self.sidebar.forget_files();
        self.services.context.request_repaint();
    }

    /// `path`, or one like it that no tab and no file of the person's has.
    pub(super) fn free_name(&self, path: &Path) -> PathBuf {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let numbered = (2..)
            .map(|it| path.with_file_name(format!("{stem}{it}")).with_extension(path.extension().unwrap_or_default()));
        let is_free =
            |it: &PathBuf| self.tab_at(it).is_none() && (!it.exists() || it.starts_with(self.example_folder()));
        std::iter::once(path.to_owned()).chain(numbered).find(is_free).unwrap_or_default()
    }

    pub(super) fn new_file(&mut self, extension: &str) {
        let path = self.free_name(&self.folder.join("untitled").with_extension(extension));
        if let Err(fault) = self.add_document(Document::untitled(&path, "")) {
            self.tell(fault);
        }
    }

    pub(super) fn choose_file(&mut self, purpose: Purpose) {
        let saved = self.tab().filter(|tab| !tab.document.is_untitled()).and_then(|tab| tab.document.path().parent());
        let (folder, name) = (saved.unwrap_or(&self.folder), self.tab().map(Tab::name).unwrap_or_default());
        let path = match purpose {
            Purpose::Open => folder.join(""),
            Purpose::Save(_) => folder.join(name),
            Purpose::Export(format) => folder.join(name).with_extension(format.name().to_lowercase()),
        };
        self.dialog = Some(Dialog::Chooser(Chooser::new(purpose, &path)));
    }

    /// Saves the file in sight, asking whatever must be asked, and then goes on.
    pub(super) fn save(&mut self, after: After) {
        let Some(tab) = self.tab_mut() else { return };
        if tab.document.is_untitled() {
            return self.choose_file(Purpose::Save(after));
        }
        let saved = tab.document.save();
        self.after_saving(saved, None, after);
    }

    pub(super) fn save_as(&mut self, path: &Path, after: After) {
        let Some(index) = self.active else { return };
        if self.tab_at(path).is_some_and(|other| other != index) {
            return self.tell(format!("cannot save as `{}`: it is open in another tab", path.display()));
        }
        let (tab, workspace) = (&mut self.tabs[index], &self.services.workspace);
        let saved = tab.document.save_as(path);
        if tab.document.path() == path {
            workspace.close(tab.file.id());
            tab.file = workspace.set_buffer(path, tab.document.text());
            workspace.set_language(tab.file.id(), tab.language.info().id);
            tab.trail.clear();
            self.prefer(|it| it.remember(path));
            self.tabs_changed();
        }
        self.after_saving(saved, Some(path), after);
    }

    fn after_saving(&mut self, saved: Result<(), SaveError>, path: Option<&Path>, after: After) {
        self.active.into_iter().for_each(|index| self.tabs[index].reload(&self.services));
        match saved {
            Ok(()) => self.go_on(after),
            Err(SaveError::Conflict) => self.dialog = Some(Dialog::Overwrite(after)),
            Err(SaveError::Encoding(fault)) => {
                self.dialog = Some(Dialog::Encoding(fault, path.map(Path::to_owned), after))
            }
            Err(SaveError::Failed(fault)) => self.tell(fault),
        }
    }

    pub(super) fn go_on(&mut self, after: After) {
        match (after, self.active) {
            (After::Close, Some(index)) => self.remove_tab(index),
            (After::Quit, Some(index)) => {
                self.remove_tab(index);
                self.quit();
            }
            _ => {}
        }
    }

    pub(super) fn close(&mut self, index: usize) {
        if self.tabs[index].document.is_modified() {
            self.activate(Some(index));
            self.dialog = Some(Dialog::Unsaved(After::Close));
        } else {
            self.remove_tab(index);
        }
    }

    fn remove_tab(&mut self, index: usize) {
        let tab = self.tabs.remove(index);
        self.preferences.write(&self.options.state_folder);
        if let Some(draft) = tab.draft {
            draft.discard();
        }
        self.services.workspace.close(tab.file.id());
        let active = self.active.map(|active| active - usize::from(active > index));
        self.active = active.zip(self.tabs.len().checked_sub(1)).map(|(active, last)| active.min(last));
        self.active.into_iter().for_each(|index| self.tabs[index].rebuild(&self.services));
        self.tabs_changed();
    }

    pub(super) fn quit(&mut self) {
        match self.tabs.iter().position(|tab| tab.document.is_modified()) {
            Some(index) => {
                self.activate(Some(index));
                self.dialog = Some(Dialog::Unsaved(After::Quit));
            }
            None => {
                self.may_quit = true;
                self.preferences.write(&self.options.state_folder);
                self.services.context.send_viewport_cmd(ViewportCommand::Close);
            }
        }
    }

    /// Every function of the file, as `potok graph` prints them.
    pub(super) fn export(&mut self, format: Format, path: &Path) {
        let Some((tab, scene)) = self.tab().and_then(|tab| Some((tab, tab.scene()?))) else { return };
        let text = guarded(|| {
            let diagram = |key| scene.analysis.diagram(&View::new(key));
            let diagrams: Vec<Diagram> = scene.canvases.iter().filter_map(|it| diagram(it.key.clone())).collect();
            match format {
                Format::Svg => picture::svg(&diagrams, tab.document.positions(), &Colours::LIGHT),
                Format::Dot => export::dot(&diagrams),
                Format::GraphMl => export::graphml(&diagrams),
                Format::Json => export::json(&diagrams, scene.analysis.file()),
            }
        });
        if let Err(fault) = text.and_then(|text| save_atomically(path, text.as_bytes()).map_err(|it| it.to_string())) {
            self.tell(format!("cannot export to `{}`: {fault}", path.display()));
        }
    }

    pub(super) fn look_at_disk(&mut self) {
        let (open, mut others) = self.watcher.take_news();
        for index in (0..self.tabs.len()).filter(|_| open) {
            let tab = &mut self.tabs[index];
            let Some(news) = tab.document.look_at_disk() else { continue };
            tab.reload(&self.services);
            others = true;
            if let News::Trouble(fault) = news {
                self.tell(fault);
            }
        }
        if others {
            self.sidebar.forget_files();
            self.active.into_iter().for_each(|index| self.tabs[index].rebuild(&self.services));
        }
    }
}
