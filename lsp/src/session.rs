//! All that the server knows of one editor: its documents, folders and settings.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use potok_ide::{Workspace, WorkspaceOptions};
use potok_lang::{Analysis, Language, Languages};
use potok_syntax::{FileId, Files, SourceFile, Span};
use ropey::Rope;
use serde_json::Value;
use tokio::sync::Notify;
use tower_lsp::Client;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{DidChangeTextDocumentParams, Location, MessageType, TextDocumentItem, Url};

use crate::capabilities::Editor;
use crate::documents::{Document, path_of, without_mark};
use crate::library::{self, Library};
use crate::live::LiveValues;
use crate::positions::Mapper;
use crate::settings::{self, Settings};

pub struct Session {
    pub client: Client,
    pub workspace: Workspace,
    pub live: LiveValues,
    /// Something has happened that may change diagnostics.
    pub changed: Notify,
    /// The disk should be read again.
    pub disk_changed: Notify,
    editor: OnceLock<Editor>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    documents: HashMap<PathBuf, Document>,
    /// Closed since diagnostics were last published.
    closed: Vec<Url>,
    roots: Vec<PathBuf>,
    settings: Settings,
    library: Library,
}

impl State {
    fn home(&self) -> PathBuf {
        self.roots.first().cloned().or_else(|| std::env::current_dir().ok()).unwrap_or_default()
    }

    fn path_of(&self, uri: &Url) -> PathBuf {
        let open = self.documents.iter().find(|(_, document)| document.uri == *uri);
        open.map_or_else(|| path_of(uri, &self.home()), |(path, _)| path.clone())
    }
}

/// One version of one file, as a request sees it.
pub struct Snapshot {
    pub session: Arc<Session>,
    pub language: Arc<dyn Language>,
    pub analysis: Arc<dyn Analysis>,
    pub text: Mapper,
}

impl Snapshot {
    /// The mapper of another file that this analysis speaks of.
    pub fn mapper_of(&self, file: FileId) -> Option<Mapper> {
        if file == self.text.file.id() {
            return Some(self.text.clone());
        }
        let seen = self.analysis.files().into_iter().find(|seen| seen.id() == file);
        self.session.mapper(&seen.or_else(|| self.session.workspace.files().get(file))?)
    }

    pub fn location(&self, span: Span) -> Option<Location> {
        if span.file == self.text.file.id() {
            return Some(self.text.location(span.range));
        }
        Some(self.mapper_of(span.file)?.location(span.range))
    }
}

impl Session {
    pub fn new(client: Client, languages: Languages) -> Session {
        let workspace = Workspace::new(languages, Files::default());
        Session {
            live: LiveValues::new(client.clone(), workspace.files().clone()),
            client,
            workspace,
            changed: Notify::new(),
            disk_changed: Notify::new(),
            editor: OnceLock::new(),
            state: Mutex::default(),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn meet(&self, editor: Editor) {
        self.editor.get_or_init(|| editor);
    }

    pub fn editor(&self) -> Editor {
        self.editor.get().copied().unwrap_or_default()
    }

    pub fn settings(&self) -> Settings {
        self.state().settings.clone()
    }

    /// A library is sought from the first workspace folder. A bare name that is not there is left to the system's loader.
    pub fn live_settings(&self) -> settings::Live {
        let state = self.state();
        let located = |name: &PathBuf| {
            let path = state.home().join(name);
            if path.exists() || name.components().count() > 1 { path } else { name.clone() }
        };
        settings::Live { link: state.settings.live.link.iter().map(located).collect(), ..state.settings.live.clone() }
    }

    /// Wrong settings are reported, and the old ones stay.
    pub async fn configure(&self, settings: &Value) {
        match Settings::read(settings, self.workspace.languages()) {
            Ok(settings) if settings == self.settings() => {}
            Ok(settings) => {
                self.state().settings = settings;
                self.apply_options();
            }
            Err(why) => {
                self.client.show_message(MessageType::ERROR, format!("Potok ignores its settings: {why}")).await
            }
        }
    }

    pub fn change_roots(&self, added: &[Url], removed: &[Url]) {
        let paths = |uris: &[Url]| uris.iter().filter_map(|uri| uri.to_file_path().ok()).collect::<Vec<_>>();
        let removed = paths(removed);
        self.state().roots.retain(|root| !removed.contains(root));
        self.state().roots.extend(paths(added));
        self.apply_options();
    }

    fn apply_options(&self) {
        let state = self.state();
        let include = state.settings.include.iter().map(|folder| state.home().join(folder)).collect();
        let dialect = state.settings.dialect.clone();
        self.workspace.set_options(WorkspaceOptions { roots: state.roots.clone(), include, dialect });
        self.disk_changed.notify_one();
        self.changed.notify_one();
    }

    pub fn open(&self, item: TextDocumentItem) {
        let mut state = self.state();
        let path = state.path_of(&item.uri);
        // A copy of a built-in source is answered for as that source, and never checked as a program.
        if library::holds(&path) {
            return;
        }
        let file = self.workspace.set_buffer(&path, without_mark(&item.text));
        self.workspace.set_language(file.id(), &item.language_id);
        let document = Document { uri: item.uri, version: item.version, text: Rope::from_str(&item.text), file };
        state.documents.insert(path, document);
        self.disk_changed.notify_one();
        self.changed.notify_one();
    }

    pub fn change(&self, params: &DidChangeTextDocumentParams) {
        let mut state = self.state();
        let path = state.path_of(&params.text_document.uri);
        let Some(document) = state.documents.get_mut(&path) else { return };
        for change in &params.content_changes {
            document.change(change, self.editor().unit);
        }
        document.version = params.text_document.version;
        document.file = self.workspace.set_buffer(&path, without_mark(&String::from(&document.text)));
        self.live.forget_unless(&document.file);
        self.changed.notify_one();
    }

    pub fn close(&self, uri: &Url) {
        let mut state = self.state();
        let path = state.path_of(uri);
        let Some(document) = state.documents.remove(&path) else { return };
        self.workspace.close(document.file.id());
        self.live.forget(document.file.id());
        state.closed.push(document.uri);
        self.changed.notify_one();
    }

    pub fn touch(&self, uri: &Url) {
        if let Ok(path) = uri.to_file_path() {
            self.workspace.changed_on_disk(&path);
        }
        self.disk_changed.notify_one();
        self.changed.notify_one();
    }

    /// The documents that were closed since the last call, and those that are open.
    pub fn take_documents(&self) -> (Vec<Url>, Vec<Mapper>) {
        let mut state = self.state();
        let open = state.documents.values().map(|document| document.mapper(self.editor().unit)).collect();
        (std::mem::take(&mut state.closed), open)
    }

    /// `None` if the file is built in, and no copy of it can be written.
    pub fn mapper(&self, file: &Arc<SourceFile>) -> Option<Mapper> {
        let (mut state, unit) = (self.state(), self.editor().unit);
        if let Some(document) = state.documents.values().find(|document| document.file.id() == file.id()) {
            return Some(document.mapper(unit).of_version(file));
        }
        let path =
            if file.is_built_in() { state.library.path_of(file)? } else { std::path::absolute(file.path()).ok()? };
        Some(Mapper::new(file.clone(), Url::from_file_path(without_dots(&path)).ok()?, None, unit, false))
    }

    fn mapper_at(&self, uri: &Url) -> Option<Mapper> {
        let (state, unit) = (self.state(), self.editor().unit);
        let path = state.path_of(uri);
        if let Some(document) = state.documents.get(&path) {
            return Some(document.mapper(unit));
        }
        let on_disk = || self.workspace.files().load(Some(&path).filter(|path| path.is_file())?).ok();
        Some(Mapper::new(state.library.source_at(&path).or_else(on_disk)?, uri.clone(), None, unit, false))
    }

    /// Answers from the text as it is now, on another thread. A file in none of our languages has no answers.
    pub async fn ask<T: Send + 'static>(
        self: &Arc<Session>,
        uri: &Url,
        question: impl FnOnce(Snapshot) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        let Some(text) = self.mapper_at(uri) else { return Ok(None) };
        let session = self.clone();
        in_background(move || {
            let language = session.workspace.language_of(&text.file)?;
            let analysis = session.workspace.analyse(&text.file)?;
            let language = language.showing_as(analysis.dialect()).unwrap_or(language);
            question(Snapshot { session, language, analysis, text })
        })
        .await
    }
}

/// An include folder is often `../lib`, and editors would take that spelling for another file.
fn without_dots(path: &std::path::Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        if component != std::path::Component::ParentDir || !plain.pop() {
            plain.push(component);
        }
    }
    plain
}

/// Runs `work` where it holds up no message. A panic in it becomes an error.
pub async fn in_background<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(|fault| Error {
        message: format!("internal error in Potok: {fault}").into(),
        ..Error::internal_error()
    })
}
