//! The files that a person is working on, and what their languages know of them.
//!
//! Any thread may ask anything. An analysis is made once for each state of the workspace, and an edit stops the work
//! on the state before it.

mod actions;
mod calls;
mod references;
mod rename;
mod scan;
mod symbols;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use potok_lang::{Analysis, Cancel, Language, Languages};
use potok_syntax::{FileId, Files, SourceFile};
use rustc_hash::FxHashMap;

pub use actions::Offer;
pub use calls::{Callable, Calls};
pub use references::Reference;
pub use rename::FileEdits;
pub use symbols::{FoundSymbol, flatten_outline, match_quality};

pub struct Workspace {
    languages: Languages,
    files: Arc<Files>,
    state: Mutex<State>,
}

/// What the person has chosen.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct WorkspaceOptions {
    /// The folders whose files, at any depth, belong to the workspace.
    pub roots: Vec<PathBuf>,
    /// Where imports are sought after a file's own folder.
    pub include: Vec<PathBuf>,
    /// For the files of the language that has this dialect. Without it, each text decides.
    pub dialect: Option<String>,
}

#[derive(Default)]
struct State {
    options: WorkspaceOptions,
    buffers: FxHashMap<FileId, Buffer>,
    /// The files on disk, as the last scan found them.
    on_disk: FxHashMap<FileId, Arc<SourceFile>>,
    analyses: FxHashMap<FileId, Arc<Slot>>,
    cancel: Cancel,
}

struct Buffer {
    file: Arc<SourceFile>,
    language: Option<Arc<dyn Language>>,
}

/// Whoever asks first makes the analysis, and the others wait for it. It is `None` if an edit came between.
struct Slot {
    file: Arc<SourceFile>,
    cancel: Cancel,
    analysis: OnceLock<Option<Arc<dyn Analysis>>>,
}

impl State {
    /// Forgets each analysis that a new text of `changed` may alter; without it, all.
    fn invalidate(&mut self, changed: Option<FileId>) {
        std::mem::take(&mut self.cancel).cancel();
        self.analyses.retain(|_, slot| {
            let (Some(changed), Some(Some(analysis))) = (changed, slot.analysis.get()) else { return false };
            // A file with errors may be waiting for a module that the changed one now holds.
            slot.file.id() != changed
                && analysis.files().iter().all(|file| file.id() != changed)
                && !analysis.diagnostics().iter().any(|diagnostic| diagnostic.is_error())
        });
    }
}

impl Workspace {
    pub fn new(languages: Languages, files: Files) -> Workspace {
        Workspace { languages, files: Arc::new(files), state: Mutex::default() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn languages(&self) -> &Languages {
        &self.languages
    }

    pub fn files(&self) -> &Arc<Files> {
        &self.files
    }

    pub fn set_options(&self, options: WorkspaceOptions) {
        let mut state = self.state();
        self.files.set_search_folders(options.include.clone());
        state.options = options;
        state.invalidate(None);
    }

    /// Makes `text` the content of `path` until [`Workspace::close`]. The file need not exist.
    pub fn set_buffer(&self, path: &Path, text: &str) -> Arc<SourceFile> {
        let mut state = self.state();
        let file = self.files.set_buffer(path, text);
        match state.buffers.get_mut(&file.id()) {
            Some(buffer) if Arc::ptr_eq(&buffer.file, &file) => return file,
            Some(buffer) => buffer.file = file.clone(),
            None => drop(state.buffers.insert(file.id(), Buffer { file: file.clone(), language: None })),
        }
        state.invalidate(Some(file.id()));
        file
    }

    /// Gives an open buffer the language with this id, whatever its name. An unknown id changes nothing.
    pub fn set_language(&self, file: FileId, id: &str) {
        let mut state = self.state();
        if let Some(buffer) = state.buffers.get_mut(&file) {
            buffer.language = self.languages.by_id(id).cloned();
            state.analyses.remove(&file);
        }
    }

    /// Forgets an open buffer, so that the disk counts again.
    pub fn close(&self, file: FileId) {
        let mut state = self.state();
        let Some(buffer) = state.buffers.remove(&file) else { return };
        self.files.close(buffer.file.path());
        if state.on_disk.remove(&file).is_some()
            && let Ok(saved) = self.files.load(buffer.file.path())
        {
            state.on_disk.insert(file, saved);
        }
        state.invalidate(Some(file));
    }

    /// Says that a file or folder was written, made or removed, even if its time and length are as they were.
    pub fn changed_on_disk(&self, path: &Path) {
        let mut state = self.state();
        if state.buffers.values().all(|buffer| buffer.file.path() != path) {
            self.files.close(path);
            state.invalidate(None);
        }
    }

    /// Open buffers first, then the other files that the last [`Workspace::scan`] found, each by path.
    pub fn sources(&self) -> Vec<Arc<SourceFile>> {
        let state = self.state();
        let mut open: Vec<_> = state.buffers.values().map(|buffer| buffer.file.clone()).collect();
        let mut closed: Vec<_> =
            state.on_disk.values().filter(|file| !state.buffers.contains_key(&file.id())).cloned().collect();
        open.sort_by(|a, b| a.path().cmp(b.path()));
        closed.sort_by(|a, b| a.path().cmp(b.path()));
        open.append(&mut closed);
        open
    }

    /// `None` for a file that is in none of the languages, such as assembly in a `.s` file.
    pub fn language_of(&self, file: &SourceFile) -> Option<Arc<dyn Language>> {
        let chosen = self.state().buffers.get(&file.id()).and_then(|buffer| buffer.language.clone());
        match (chosen, self.languages.by_extension(file.path())) {
            // Editors choose a language by the extension too, so their word does not settle a shared one.
            (Some(chosen), named) if named.is_none_or(|named| !Arc::ptr_eq(named, &chosen)) => Some(chosen),
            (_, named) => named.filter(|language| language.recognises(file)).cloned(),
        }
    }

    /// The analysis of this very text, even if an edit has replaced it since. `None` if the file has no language.
    pub fn analyse(&self, file: &Arc<SourceFile>) -> Option<Arc<dyn Analysis>> {
        self.analyse_unless_edited(file).or_else(|| self.analyse_in(&self.files, file, &Cancel::default()))
    }

    /// As [`Workspace::analyse`], but gives up as soon as anything is edited.
    pub fn analyse_unless_edited(&self, file: &Arc<SourceFile>) -> Option<Arc<dyn Analysis>> {
        let slot = self.slot(file)?;
        slot.analysis.get_or_init(|| self.analyse_in(&self.files, file, &slot.cancel)).clone()
    }

    /// The analysis of the latest text of a file.
    pub fn analyse_id(&self, file: FileId) -> Option<Arc<dyn Analysis>> {
        self.analyse(&self.files.get(file)?)
    }

    fn slot(&self, file: &Arc<SourceFile>) -> Option<Arc<Slot>> {
        let mut state = self.state();
        if let Some(slot) = state.analyses.get(&file.id()).filter(|slot| Arc::ptr_eq(&slot.file, file)) {
            return Some(slot.clone());
        }
        self.files.get(file.id()).filter(|latest| Arc::ptr_eq(latest, file))?;
        let slot = Arc::new(Slot { file: file.clone(), cancel: state.cancel.clone(), analysis: OnceLock::new() });
        state.analyses.insert(file.id(), slot.clone());
        Some(slot)
    }

    fn analyse_in(&self, files: &Files, file: &Arc<SourceFile>, cancel: &Cancel) -> Option<Arc<dyn Analysis>> {
        let language = self.language_of(file)?;
        let dialect = self.state().options.dialect.clone();
        let dialect = dialect.as_deref().filter(|dialect| language.info().dialects.contains(dialect));
        language.analyse(files, file, dialect, cancel)
    }
}
