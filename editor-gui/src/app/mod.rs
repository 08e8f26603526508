//! The whole window: the open files, and all that stands around them.

mod bars;
mod chooser;
mod commands;
mod dialogs;
mod drafts;
mod files;
mod preferences;
mod search;
mod sidebar;
mod start;
mod watcher;

use std::path::PathBuf;
use std::sync::Arc;

use egui::{CentralPanel, Context, Panel, Ui, ViewportCommand};
use potok_ide::document::{Draft, DraftFile};
use potok_ide::{Workspace, WorkspaceOptions};
use potok_jit_runner::live::Launcher;
use potok_lang::Languages;
use potok_syntax::{Encoding, Files};

use dialogs::Dialog;
use preferences::Preferences;
pub use start::Example;
use watcher::Watcher;

use crate::services::{Services, refusing_foreign_code};
use crate::tab::{Jump, Tab};
use crate::theme;

pub struct Options {
    /// A file to open, which need not exist, or a folder. Without it, the start page is shown.
    pub path: Option<PathBuf>,
    /// The name of the function to show first.
    pub function: Option<String>,
    pub languages: Languages,
    /// As `--lang`, `-I` and `--encoding` give them.
    pub dialect: Option<String>,
    pub include: Vec<PathBuf>,
    pub encoding: Option<Encoding>,
    /// As `--link` gives them. None is loaded until the person allows foreign code.
    pub libraries: Vec<PathBuf>,
    pub examples: &'static [Example],
    pub launcher: Launcher,
    /// For drafts, preferences and unpacked examples.
    pub state_folder: PathBuf,
}

pub struct Editor {
    services: Services,
    options: Options,
    /// Its files are listed, and new ones begin in it.
    folder: PathBuf,
    preferences: Preferences,
    tabs: Vec<Tab>,
    /// `None` shows the start page.
    active: Option<usize>,
    /// How many tabs there have been.
    opened: u64,
    threads: usize,
    sidebar: sidebar::Sidebar,
    dialog: Option<Dialog>,
    /// Each stays until it is dismissed.
    notices: Vec<String>,
    /// Unsaved work of an editor that was killed.
    abandoned: Vec<(DraftFile, Draft)>,
    watcher: Watcher,
    title: String,
    /// The person has settled all unsaved work, and the window may close.
    may_quit: bool,
}

impl Editor {
    /// The error says why the file cannot be opened.
    pub fn new(context: &Context, options: Options) -> Result<Editor, String> {
        theme::install(context);
        let absolute = |path: PathBuf| {
            std::path::absolute(&path).map_err(|error| format!("cannot open `{}`: {error}", path.display()))
        };
        let path = options.path.clone().map(absolute).transpose()?;
        let file = path.clone().filter(|path| !path.is_dir());
        let root = file.as_ref().and_then(|file| Some(file.parent()?.to_owned())).or(path);
        let workspace = Workspace::new(options.languages.clone(), Files::new(options.encoding));
        let (roots, include, dialect) =
            (root.iter().cloned().collect(), options.include.clone(), options.dialect.clone());
        workspace.set_options(WorkspaceOptions { roots, include, dialect });
        let services = Services {
            workspace: Arc::new(workspace),
            launcher: options.launcher.clone(),
            foreign: refusing_foreign_code(),
            context: context.clone(),
        };
        let (preferences, fault) = match Preferences::read(&options.state_folder) {
            Ok(preferences) => (preferences, None),
            Err(fault) => (Preferences::default(), Some(fault)),
        };
        preferences.apply(context);
        let mut editor = Editor {
            watcher: Watcher::start(&services),
            services,
            options,
            folder: root.or_else(|| std::env::current_dir().ok()).unwrap_or_default(),
            preferences,
            tabs: Vec::new(),
            active: None,
            opened: 0,
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            sidebar: sidebar::Sidebar::default(),
            dialog: None,
            notices: Vec::new(),
            abandoned: Vec::new(),
            title: String::new(),
            may_quit: false,
        };
        editor.notices.extend(fault);
        editor.find_drafts(|draft| file.is_none() || draft.untitled);
        file.map(|file| editor.open(&file)).transpose()?;
        if let (Some(name), Some(tab)) = (editor.options.function.clone(), editor.tabs.first_mut()) {
            match tab.scene().and_then(|scene| scene.canvases.iter().find(|it| it.name == name)).map(|it| it.name_range)
            {
                Some(range) => tab.open_definition(&editor.services, range),
                None => editor.tell(format!("the file has no function `{name}`")),
            }
        }
        Ok(editor)
    }

    /// Of the file in sight.
    pub fn text(&self) -> Option<&str> {
        self.tab().map(|tab| &**tab.document.text())
    }

    /// Whether the diagram or its values have yet to catch up with the text.
    pub fn is_busy(&self) -> bool {
        self.tab().is_some_and(Tab::is_busy)
    }

    fn tab(&self) -> Option<&Tab> {
        self.tabs.get(self.active?)
    }

    fn tab_mut(&mut self) -> Option<&mut Tab> {
        self.tabs.get_mut(self.active?)
    }

    pub fn show(&mut self, ui: &mut Ui) {
        let context = ui.ctx().clone();
        self.look_at_disk();
        for dropped in ui.input(|input| input.raw.dropped_files.clone()) {
            self.open_or_tell(dropped.path());
        }
        if ui.input(|input| input.viewport().close_requested()) && !self.may_quit {
            context.send_viewport_cmd(ViewportCommand::CancelClose);
            self.quit();
        }
        if self.dialog.is_none() {
            self.take_keys(ui);
        }
        if let Some(index) = self.active {
            self.tabs[index].update(&self.services);
        }

        Panel::top("bar").show(ui, |ui| self.show_bar(ui));
        self.show_banners(ui);
        if self.active.is_some() && self.preferences.sidebar {
            Panel::left("sidebar").default_size(190.0).size_range(120.0..=420.0).show(ui, |ui| self.show_sidebar(ui));
        }
        let text_beside = self.preferences.has_text_beside(&context);
        let jump = CentralPanel::no_frame().show(ui, |ui| match self.active {
            Some(index) => self.tabs[index].show(ui, &self.services, text_beside),
            None => {
                self.show_start_page(ui);
                None
            }
        });
        jump.inner.into_iter().for_each(|jump| self.jump(jump));
        self.show_dialog(ui);
        self.keep_drafts(ui.input(|input| input.time));

        let title = self.tab().map_or("Potok".to_owned(), |tab| format!("{} – Potok", bars::tab_title(tab)));
        if title != self.title {
            context.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }

    fn activate(&mut self, index: Option<usize>) {
        if index == self.active {
            return;
        }
        self.tab_mut().map(Tab::rest);
        self.active = index;
        // What it imports may have changed meanwhile.
        index.into_iter().for_each(|index| self.tabs[index].rebuild(&self.services));
        self.services.context.request_repaint();
    }

    fn jump(&mut self, jump: Jump) {
        let Some((mut trail, here)) = self.tab().map(|tab| (tab.trail.clone(), tab.crumb())) else { return };
        let file = match &jump {
            Jump::Enter(span) | Jump::To(span) => span.file,
            Jump::Back(index) => trail[*index].file,
        };
        let Some(index) = self.open_known(file) else { return };
        let (tab, services) = (&mut self.tabs[index], &self.services);
        match jump {
            Jump::Enter(span) => tab.open_definition(services, span.range),
            Jump::To(span) => tab.show_place(services, span.range),
            Jump::Back(index) => {
                tab.open_view(services, trail[index].view.clone());
                tab.reveal_function();
                trail.truncate(index);
                return tab.trail = trail;
            }
        }
        trail.extend(here.filter(|it| it.file != file || it.view.canvas != tab.document.view().canvas));
        tab.trail = trail;
        services.context.request_repaint();
    }
}

impl Drop for Editor {
    /// Also when a panic unwinds.
    fn drop(&mut self) {
        self.keep_drafts(f64::INFINITY);
    }
}
