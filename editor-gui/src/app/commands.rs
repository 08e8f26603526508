//! What the menus and the keys of the whole window do.

use egui::{Grid, Key, KeyboardShortcut, Modifiers, Ui};
use potok_ide::document::Direction;
use potok_jit_runner::live::ForeignCode;

use super::Editor;
use super::chooser::Purpose;
use super::dialogs::{After, Dialog};
use super::preferences::Preferences;
use super::search::Search;
use crate::canvas::{Canvas, CanvasCommand};
use crate::services::refusing_foreign_code;
use crate::tab::Tab;
use crate::widgets::key_names;

#[derive(Clone, Copy, PartialEq)]
pub enum Command {
    New,
    Open,
    Save,
    SaveAs,
    Close,
    Quit,
    Undo,
    Redo,
    Search,
    NextTab,
    PreviousTab,
    Run,
    Stop,
    AllowForeign,
    ForbidForeign,
    Theme,
    Sidebar,
    MoveText,
    StartPage,
    Keys,
}

const COMMAND: Modifiers = Modifiers::COMMAND;
const SHIFTED: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);

/// A key with Shift must stand before the same key without it. Of two keys for one command, menus show the first.
const KEYS: &[(Modifiers, Key, Command)] = &[
    (COMMAND, Key::N, Command::New),
    (COMMAND, Key::O, Command::Open),
    (SHIFTED, Key::S, Command::SaveAs),
    (COMMAND, Key::S, Command::Save),
    (COMMAND, Key::W, Command::Close),
    (COMMAND, Key::Q, Command::Quit),
    (SHIFTED, Key::Z, Command::Redo),
    (COMMAND, Key::Y, Command::Redo),
    (COMMAND, Key::Z, Command::Undo),
    (COMMAND, Key::F, Command::Search),
    (COMMAND, Key::P, Command::Search),
    (COMMAND, Key::PageDown, Command::NextTab),
    (COMMAND, Key::PageUp, Command::PreviousTab),
    (Modifiers::SHIFT, Key::F5, Command::Stop),
    (Modifiers::NONE, Key::F5, Command::Run),
    (COMMAND, Key::T, Command::Theme),
    (COMMAND, Key::B, Command::Sidebar),
    (COMMAND, Key::L, Command::MoveText),
    (Modifiers::NONE, Key::F1, Command::Keys),
];

const POINTER: &[(&str, &str)] = &[
    ("Drag from a port", "Connect; on empty canvas, add a node that fits"),
    ("Drag a wire off an input", "Move it, or disconnect"),
    ("Drag a node", "Move it; onto a wire, splice it in"),
    ("Drag a number", "Scrub it; with Shift, by tens"),
    ("Drag on empty canvas", "Select a box"),
    ("Drag with the right or middle button", "Pan"),
    ("Wheel", "Zoom"),
    ("Click a field", "Type a value, or a parameter's sample"),
    ("Click a red value", "Go to where the error was born"),
    ("Double-click", "Enter a call, edit a formula, or add a node"),
    ("Right-click", "All that can be done here"),
];

impl Command {
    pub fn title(self) -> &'static str {
        match self {
            Command::New => "New file",
            Command::Open => "Open…",
            Command::Save => "Save",
            Command::SaveAs => "Save as…",
            Command::Close => "Close",
            Command::Quit => "Quit",
            Command::Undo => "Undo",
            Command::Redo => "Redo",
            Command::Search => "Search…",
            Command::NextTab => "Next tab",
            Command::PreviousTab => "Previous tab",
            Command::Run => "Run",
            Command::Stop => "Stop",
            Command::AllowForeign => "Allow foreign code",
            Command::ForbidForeign => "Forbid foreign code",
            Command::Theme => "Light or dark",
            Command::Sidebar => "Files and palette",
            Command::MoveText => "Text beside or below",
            Command::StartPage => "Start page",
            Command::Keys => "Keys and gestures",
        }
    }

    pub fn shortcut(self) -> Option<KeyboardShortcut> {
        KEYS.iter()
            .find(|(.., command)| *command == self)
            .map(|(modifiers, key, _)| KeyboardShortcut::new(*modifiers, *key))
    }
}

impl Editor {
    pub(super) fn take_keys(&mut self, ui: &Ui) {
        let context = ui.ctx();
        // A small field has an undo of its own.
        let in_field = context.text_edit_focused() && !self.tab().is_some_and(|tab| tab.text_has_focus(context));
        for &(modifiers, key, command) in KEYS {
            let is_left_to_field = in_field && matches!(command, Command::Undo | Command::Redo);
            if !is_left_to_field && ui.input_mut(|input| input.consume_key(modifiers, key)) && self.can(command) {
                self.obey(command);
            }
        }
    }

    pub(super) fn can(&self, command: Command) -> bool {
        let tab = self.tab();
        match command {
            Command::Undo => tab.is_some_and(|tab| tab.document.can_go(Direction::Undo) && !tab.canvas.is_dragging()),
            Command::Redo => tab.is_some_and(|tab| tab.document.can_go(Direction::Redo) && !tab.canvas.is_dragging()),
            Command::Save | Command::SaveAs | Command::Close | Command::Run => tab.is_some(),
            Command::Stop => tab.and_then(|tab| tab.full_run.as_ref()).is_some_and(|run| run.is_running()),
            Command::NextTab | Command::PreviousTab => !self.tabs.is_empty(),
            _ => true,
        }
    }

    pub(super) fn obey(&mut self, command: Command) {
        let (services, count) = (self.services.clone(), self.tabs.len());
        services.context.request_repaint();
        match (command, self.active) {
            (Command::New, _) => {
                let language = self.tab().map(|tab| &tab.language).or(self.options.languages.iter().next());
                language.map(|it| it.info().extensions[0]).into_iter().for_each(|extension| self.new_file(extension));
            }
            (Command::Open, _) => self.choose_file(Purpose::Open),
            (Command::Save, _) => self.save(After::Stay),
            (Command::SaveAs, _) => self.choose_file(Purpose::Save(After::Stay)),
            (Command::Close, Some(index)) => self.close(index),
            (Command::Quit, _) => self.quit(),
            (Command::Undo, Some(index)) => self.tabs[index].go(&services, Direction::Undo),
            (Command::Redo, Some(index)) => self.tabs[index].go(&services, Direction::Redo),
            (Command::Search, _) => self.dialog = Some(Dialog::Search(Search::new(self))),
            (Command::NextTab, active) => self.activate(Some(active.map_or(0, |it| (it + 1) % count))),
            (Command::PreviousTab, active) => self.activate(Some((active.unwrap_or(0) + count - 1) % count)),
            (Command::Run, Some(index)) => self.tabs[index].start_full_run(&services, self.threads),
            (Command::Stop, Some(index)) => self.tabs[index].full_run.iter_mut().for_each(|run| run.stop()),
            (Command::AllowForeign, _) => self.treat_foreign_code(ForeignCode::Allowed(self.options.libraries.clone())),
            (Command::ForbidForeign, _) => self.treat_foreign_code(refusing_foreign_code()),
            (Command::StartPage, _) => self.activate(None),
            (Command::Keys, _) => self.dialog = Some(Dialog::Keys),
            (Command::Theme, _) => self.prefer(|it| it.dark = Some(services.context.theme() == egui::Theme::Light)),
            (Command::Sidebar, _) => self.prefer(|it| it.sidebar = !it.sidebar),
            (Command::MoveText, _) => self.prefer(|it| it.text_beside = Some(!it.has_text_beside(&services.context))),
            (Command::Close | Command::Undo | Command::Redo | Command::Run | Command::Stop, None) => {}
        }
    }

    /// The choice lasts until the window closes, and is no preference: the next window may hold a stranger's files.
    fn treat_foreign_code(&mut self, foreign: ForeignCode) {
        self.services.foreign = foreign;
        self.tabs.iter_mut().for_each(Tab::rest);
    }

    pub(super) fn prefer(&mut self, change: impl FnOnce(&mut Preferences)) {
        change(&mut self.preferences);
        self.preferences.apply(&self.services.context);
        self.preferences.write(&self.options.state_folder);
    }

    pub(super) fn pass_to_canvas(&mut self, command: CanvasCommand) {
        self.services.context.memory_mut(|memory| memory.request_focus(Canvas::id()));
        self.tab_mut().into_iter().for_each(|tab| tab.canvas.command(command.clone()));
    }
}

/// Tells whether the person has read enough.
pub fn show_keys(ui: &mut Ui) -> bool {
    ui.set_width(ui.ctx().content_rect().width().min(1120.0) - 40.0);
    let keys = |shortcut: Option<KeyboardShortcut>| key_names(ui, shortcut);
    let mut window: Vec<_> = KEYS.iter().map(|(.., it)| (keys(it.shortcut()), it.title())).collect();
    let mut canvas: Vec<_> = CanvasCommand::with_keys().map(|it| (keys(it.shortcut()), it.title())).collect();
    window.dedup();
    canvas.dedup();
    let pointer = POINTER.iter().map(|(how, what)| ((*how).to_owned(), *what)).collect();
    ui.horizontal_top(|ui| {
        for (title, rows) in [("Anywhere", window), ("In the diagram", canvas), ("With the pointer", pointer)] {
            ui.vertical(|ui| {
                ui.heading(title);
                Grid::new(title).spacing([12.0, 3.0]).show(ui, |ui| {
                    for (how, what) in rows {
                        ui.weak(how);
                        ui.label(what.trim_end_matches('…'));
                        ui.end_row();
                    }
                });
            });
            ui.add_space(14.0);
        }
    });
    ui.add_space(8.0);
    ui.button("Close").clicked()
}
