//! What can be done to the canvas by a key, a menu or a button.

use egui::{Event, Key, KeyboardShortcut, Modifiers, Ui, ViewportCommand, vec2};
use potok_ide::picture::point;
use potok_lang::graph::{Gesture, NodeKey};

use super::field::Field;
use super::{Canvas, Request, Sight, hit};
use crate::scene::Scene;
use crate::services::guarded;

#[derive(Clone, Debug, PartialEq)]
pub enum CanvasCommand {
    Palette,
    /// The palette item with this id, in a free place.
    Add(String),
    NewFunction,
    Open,
    EditText,
    Rename,
    Fold,
    Cut,
    Copy,
    Paste,
    Duplicate,
    Delete,
    SelectAll,
    Tidy,
    Fit,
    ZoomIn,
    ZoomOut,
    Back,
    PreviousIteration,
    NextIteration,
}

use CanvasCommand as Do;

const NONE: Modifiers = Modifiers::NONE;
const COMMAND: Modifiers = Modifiers::COMMAND;

/// Of two keys for one command, menus show the first.
const KEYS: &[(Modifiers, Key, CanvasCommand)] = &[
    (COMMAND, Key::A, Do::SelectAll),
    (COMMAND, Key::D, Do::Duplicate),
    (COMMAND, Key::X, Do::Cut),
    (COMMAND, Key::C, Do::Copy),
    (COMMAND, Key::V, Do::Paste),
    (Modifiers::ALT, Key::ArrowLeft, Do::Back),
    (NONE, Key::Space, Do::Palette),
    (NONE, Key::A, Do::Palette),
    (NONE, Key::Enter, Do::Open),
    (NONE, Key::E, Do::EditText),
    (NONE, Key::F2, Do::Rename),
    (NONE, Key::O, Do::Fold),
    (NONE, Key::Delete, Do::Delete),
    (NONE, Key::Backspace, Do::Delete),
    (NONE, Key::T, Do::Tidy),
    (NONE, Key::F, Do::Fit),
    (NONE, Key::Home, Do::Fit),
    (NONE, Key::Plus, Do::ZoomIn),
    (NONE, Key::Equals, Do::ZoomIn),
    (NONE, Key::Minus, Do::ZoomOut),
    (NONE, Key::OpenBracket, Do::PreviousIteration),
    (NONE, Key::CloseBracket, Do::NextIteration),
];

impl CanvasCommand {
    pub fn title(&self) -> &'static str {
        match self {
            Do::Palette | Do::Add(_) => "Add a node…",
            Do::NewFunction => "New function…",
            Do::Open => "Enter the function",
            Do::EditText => "Edit as text",
            Do::Rename => "Rename",
            Do::Fold => "Open or fold the formula",
            Do::Cut => "Cut",
            Do::Copy => "Copy",
            Do::Paste => "Paste",
            Do::Duplicate => "Duplicate",
            Do::Delete => "Delete",
            Do::SelectAll => "Select all",
            Do::Tidy => "Tidy",
            Do::Fit => "Fit to view",
            Do::ZoomIn => "Zoom in",
            Do::ZoomOut => "Zoom out",
            Do::Back => "Back to the caller",
            Do::PreviousIteration => "Previous iteration",
            Do::NextIteration => "Next iteration",
        }
    }

    pub fn with_keys() -> impl Iterator<Item = &'static CanvasCommand> {
        KEYS.iter().map(|(.., command)| command)
    }

    pub fn shortcut(&self) -> Option<KeyboardShortcut> {
        KEYS.iter()
            .find(|(.., command)| command == self)
            .map(|(modifiers, key, _)| KeyboardShortcut::new(*modifiers, *key))
    }
}

impl Canvas {
    /// Only while the canvas itself has the focus, so that no key that is meant for a field reaches it.
    pub(super) fn take_keys(&mut self, ui: &Ui, sight: &Sight<'_>) {
        for event in ui.input(|input| input.events.clone()) {
            match event {
                Event::Key { key: Key::Escape, pressed: true, .. } if self.drag.is_some() => self.drag = None,
                Event::Key { key: Key::Escape, pressed: true, .. } => self.set_selection([], None),
                _ if self.drag.is_some() => {}
                Event::Copy => self.command(Do::Copy),
                Event::Cut => self.command(Do::Cut),
                Event::Paste(text) => self.paste(ui, sight.scene, text),
                // A key that is still held from a field that has closed must not delete.
                Event::Key { key: Key::Backspace | Key::Delete | Key::Enter, repeat: true, .. } => {}
                Event::Key { key, pressed: true, modifiers, .. } => {
                    let found = KEYS.iter().find(|(held, own, _)| *own == key && modifiers.matches_logically(*held));
                    match (found, key) {
                        (Some((.., command)), _) => self.command(command.clone()),
                        (None, Key::ArrowLeft) => self.camera.pan(vec2(80.0, 0.0)),
                        (None, Key::ArrowRight) => self.camera.pan(vec2(-80.0, 0.0)),
                        (None, Key::ArrowUp) => self.camera.pan(vec2(0.0, 80.0)),
                        (None, Key::ArrowDown) => self.camera.pan(vec2(0.0, -80.0)),
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        // The key that opens a field is not typed into it.
        if !self.commands.is_empty() {
            ui.input_mut(|input| input.events.retain(|event| !matches!(event, Event::Text(_) | Event::Key { .. })));
        }
    }

    fn pointer(&self, ui: &Ui) -> Option<egui::Pos2> {
        ui.input(|input| input.pointer.hover_pos()).filter(|at| self.camera.screen.contains(*at))
    }

    fn paste(&mut self, ui: &Ui, scene: &Scene, text: String) {
        let at = self.pointer(ui).map(|pointer| self.camera.in_diagram(pointer));
        let section = at.and_then(|at| scene.layout.sections.get(hit::section_at(&scene.layout, at)));
        self.perform(
            scene,
            &Gesture::Paste { text, section: section.map(|it| it.section.key.clone()).unwrap_or_default() },
            at,
        );
    }

    pub(super) fn obey(&mut self, ui: &Ui, sight: &Sight<'_>, command: CanvasCommand) {
        let (scene, layout) = (&**sight.scene, &sight.scene.layout);
        let (nodes, middle) = (self.selected(scene), self.camera.screen.center());
        let only = if let [only] = &nodes[..] { Some(only.clone()) } else { None };
        match (command, only) {
            (Do::Palette | Do::Add(_), _) if scene.diagram.is_none() => self.ask_for_function(),
            (Do::Palette, _) => {
                let above = egui::pos2(middle.x - 200.0, self.camera.screen.top() + 20.0);
                self.open_palette(scene, self.pointer(ui).unwrap_or(above), None);
            }
            (Do::Add(item), _) => {
                self.perform(scene, &Gesture::Add { item, section: Default::default(), attach: None }, None)
            }
            (Do::NewFunction, _) => self.ask_for_function(),
            (Do::Open, Some(key)) => self.open_node(scene, key),
            (Do::EditText, Some(key)) if self.begin_typing(scene, Field::Text(key.clone())) => {}
            (Do::EditText, Some(_)) => self.refuse("this node has no text to edit in place"),
            (Do::Rename, Some(key)) if self.begin_typing(scene, Field::Name(key.clone())) => {}
            (Do::Rename, Some(_)) => self.refuse("this node cannot be given a name"),
            (Do::Open | Do::EditText | Do::Rename, None) => self.refuse("select one node first"),
            (Do::Fold, _) => {
                let fold = nodes.iter().find_map(|key| layout.nodes[layout.node(key)?].node.fold.clone());
                self.requests.extend(fold.map(Request::Toggle));
            }
            (Do::Delete, _) if nodes.is_empty() => {
                let input =
                    self.picked.clone().filter(|key| layout.port(key).is_some_and(|it| !layout.ports[it].is_output()));
                input.into_iter().for_each(|input| self.perform(scene, &Gesture::Disconnect { input }, None));
            }
            (Do::Cut | Do::Copy | Do::Duplicate, _) if nodes.is_empty() => {}
            (command @ (Do::Cut | Do::Copy), _) => match guarded(|| scene.analysis.copy(&scene.view, &nodes)) {
                Ok(text) if text.is_empty() => self.refuse("these nodes cannot be copied"),
                Ok(text) => {
                    ui.ctx().copy_text(text);
                    if command == Do::Cut {
                        self.perform(scene, &Gesture::Delete { nodes }, None);
                    }
                }
                Err(fault) => self.refuse(fault),
            },
            (Do::Paste, _) => ui.ctx().send_viewport_cmd(ViewportCommand::RequestPaste),
            (Do::Duplicate, _) => {
                let below = self.selected_bounds(scene).map(|all| point(all.min.x, all.max.y + 34.0));
                self.perform(scene, &Gesture::Duplicate { nodes }, below);
            }
            (Do::Delete, _) => self.perform(scene, &Gesture::Delete { nodes }, None),
            (Do::SelectAll, _) => self.set_selection(layout.nodes.iter().map(|it| it.node.key.clone()), None),
            (Do::Tidy, _) => self.requests.push(Request::Tidy(self.selection.iter().cloned().collect())),
            (Do::Fit, _) => self.camera.fit(layout.bounds),
            (Do::ZoomIn, _) => self.camera.zoom_by(1.25, middle),
            (Do::ZoomOut, _) => self.camera.zoom_by(0.8, middle),
            (Do::Back, _) => self.requests.push(Request::Back),
            (Do::PreviousIteration, only) => self.step_iteration(sight, only, -1),
            (Do::NextIteration, only) => self.step_iteration(sight, only, 1),
        }
    }

    /// Of the selected loop, or the one around the selected node, or else the first.
    fn step_iteration(&mut self, sight: &Sight<'_>, selected: Option<NodeKey>, by: i64) {
        let (layout, loops) = (&sight.scene.layout, &sight.values.loops);
        let selected = selected.and_then(|key| layout.node(&key));
        let outwards = std::iter::successors(selected, |&node| layout.sections[layout.nodes[node].section].frame);
        if let Some((node, it)) = outwards.chain(0..layout.nodes.len()).find_map(|node| Some((node, loops.get(&node)?)))
        {
            let chosen = it.shown.saturating_add_signed(by).min(it.count.saturating_sub(1));
            self.requests.push(Request::Iteration(layout.nodes[node].node.key.clone(), chosen));
        }
    }
}
