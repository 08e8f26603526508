//! An editor without a window, on files of its own, with the real binary as its worker.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use eframe::egui::{self, Event, Key, Modifiers, PointerButton, Pos2, Rect, vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use egui_kittest::{Harness, Node};
use potok_editor_gui::{Editor, Example, Options, WINDOW_SIZE};
use potok_jit_runner::live::Launcher;
use potok_lang::Languages;
use tempfile::TempDir;

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(90);

pub const EXAMPLES: &[Example] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

struct Window(Editor);

impl eframe::App for Window {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.0.show(ui);
    }
}

pub struct Driver {
    harness: Harness<'static, Window>,
    pub folder: Arc<TempDir>,
    clipboard: String,
}

pub fn folder_with(files: &[(&str, &[u8])]) -> Arc<TempDir> {
    let folder = TempDir::new().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    Arc::new(folder)
}

pub fn options(folder: &Path, file: Option<&str>) -> Options {
    Options {
        path: file.map(|file| folder.join(file)),
        function: None,
        languages: Languages::new(vec![
            Arc::new(potok_sisal::Sisal::default()),
            Arc::new(potok_norma::Norma::default()),
            Arc::new(potok_pifagor::Pifagor::default()),
        ]),
        dialect: None,
        include: Vec::new(),
        encoding: None,
        libraries: Vec::new(),
        examples: EXAMPLES,
        launcher: Launcher::new(env!("CARGO_BIN_EXE_potok")),
        state_folder: folder.join(".state/potok"),
    }
}

fn label_of(node: &Node<'_>) -> Option<String> {
    let node = node.accesskit_node();
    if node.role() == egui::accesskit::Role::Label { node.value() } else { node.label() }
}

fn fits(label: &str, pattern: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('…') else { return label == pattern };
    let Some(label) = label.strip_prefix(start) else { return false };
    (0..=label.len()).filter_map(|at| label.get(at..)).any(|tail| fits(tail, rest))
}

impl Driver {
    /// On a file `a.sis`.
    pub fn new(text: &str) -> Driver {
        Driver::open(folder_with(&[("a.sis", text.as_bytes())]), Some("a.sis"))
    }

    pub fn open(folder: Arc<TempDir>, file: Option<&str>) -> Driver {
        let options = options(folder.path(), file);
        let builder = Harness::builder().with_size(WINDOW_SIZE).with_step_dt(0.05);
        let harness = builder.build_eframe(|made| Window(Editor::new(&made.egui_ctx, options).unwrap()));
        harness.ctx.all_styles_mut(|style| style.animation_time = 0.0);
        let mut driver = Driver { harness, folder, clipboard: String::new() };
        driver.settle();
        driver
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn on_disk(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn editor(&self) -> &Editor {
        &self.harness.state().0
    }

    pub fn text(&self) -> &str {
        self.editor().text().unwrap()
    }

    pub fn clipboard(&self) -> &str {
        &self.clipboard
    }

    pub fn step(&mut self) {
        self.harness.step();
        for command in &self.harness.output().platform_output.commands {
            if let egui::OutputCommand::CopyText(text) = command {
                self.clipboard.clone_from(text);
            }
        }
    }

    #[track_caller]
    pub fn until(&mut self, holds: impl Fn(&Driver) -> bool) {
        let (began, mut pause) = (Instant::now(), Duration::from_millis(5));
        while !holds(self) {
            assert!(began.elapsed() < PATIENCE, "waited in vain\n{}", self.describe());
            std::thread::sleep(pause);
            pause = (pause * 3 / 2).min(Duration::from_millis(200));
            self.step();
        }
    }

    /// Until the diagram and the values are those of the text.
    #[track_caller]
    pub fn settle(&mut self) {
        self.step();
        self.step();
        self.until(|driver| !driver.editor().is_busy());
        self.step();
    }

    fn describe(&self) -> String {
        let line = |node: Node<'_>| Some(format!("{} = {}", label_of(&node)?, node.value().unwrap_or_default()));
        let lines: Vec<String> = self.harness.root().children_recursive().filter_map(line).collect();
        let lines = lines.into_iter().filter(|line| !line.starts_with("palette") && !line.starts_with("field"));
        lines.collect::<Vec<String>>().join(" | ")
    }

    /// A `…` in `pattern` stands for any text.
    pub fn all(&self, pattern: &str) -> Vec<Node<'_>> {
        let matches = |label: String| fits(&label, pattern);
        self.harness.root().children_recursive().filter(|node| label_of(node).is_some_and(matches)).collect()
    }

    pub fn has(&self, pattern: &str) -> bool {
        !self.all(pattern).is_empty()
    }

    /// Where several fit, ` #2` after the pattern names the second.
    #[track_caller]
    pub fn find(&self, pattern: &str) -> Node<'_> {
        if let Some((pattern, number)) = pattern.rsplit_once(" #") {
            let found = self.all(pattern).into_iter().nth(number.parse::<usize>().unwrap() - 1);
            return found.unwrap_or_else(|| panic!("too few are labelled `{pattern}`\n{}", self.describe()));
        }
        let mut found = self.all(pattern);
        assert!(found.len() == 1, "{} are labelled `{pattern}`\n{}", found.len(), self.describe());
        found.remove(0)
    }

    #[track_caller]
    pub fn rect(&self, pattern: &str) -> Rect {
        self.find(pattern).rect()
    }

    /// Where one would take hold of it: a node by the corner of its heading, anything else by its middle.
    #[track_caller]
    pub fn at(&self, pattern: &str) -> Pos2 {
        let rect = self.rect(pattern);
        if pattern.starts_with("node ") { rect.min + vec2(4.0, 6.0) } else { rect.center() }
    }

    /// An empty spot of a section; or of the canvas, below the diagram.
    #[track_caller]
    pub fn free_in(&self, pattern: &str) -> Pos2 {
        let rect = self.rect(pattern);
        let lowest = self.nodes().iter().map(|(_, node)| node.bottom()).fold(rect.center().y, f32::max);
        let y = if pattern == "Diagram" { (lowest + 40.0).min(rect.bottom() - 4.0) } else { rect.bottom() - 2.0 };
        egui::pos2(rect.left() + rect.width() / 3.0, y)
    }

    #[track_caller]
    pub fn value(&self, pattern: &str) -> String {
        self.find(pattern).value().unwrap_or_default()
    }

    pub fn is_selected(&self, pattern: &str) -> bool {
        self.find(pattern).accesskit_node().is_selected() == Some(true)
    }

    /// Each with its rectangle.
    pub fn nodes(&self) -> Vec<(String, Rect)> {
        self.all("node …").iter().map(|node| (label_of(node).unwrap(), node.rect())).collect()
    }

    pub fn event(&mut self, event: Event) {
        self.harness.event(event);
        self.step();
    }

    pub fn button(&mut self, pos: Pos2, button: PointerButton, pressed: bool) {
        self.event(Event::PointerButton { pos, button, pressed, modifiers: Modifiers::NONE });
    }

    pub fn move_to(&mut self, pos: Pos2) {
        self.event(Event::PointerMoved(pos));
    }

    /// Clicks without waiting for what comes of it.
    pub fn tap(&mut self, pos: Pos2, button: PointerButton) {
        self.move_to(pos);
        self.button(pos, button, true);
        self.button(pos, button, false);
    }

    /// Lets time pass, so that the next click is not a double one and typing begins a new step.
    pub fn pause(&mut self) {
        self.harness.input_mut().time = Some(self.harness.ctx.input(|input| input.time) + 2.0);
        self.step();
    }

    pub fn click_at(&mut self, pos: Pos2) {
        self.pause();
        self.tap(pos, PointerButton::Primary);
        self.settle();
    }

    #[track_caller]
    pub fn click(&mut self, pattern: &str) {
        self.click_at(self.at(pattern));
    }

    #[track_caller]
    pub fn double_click(&mut self, pattern: &str) {
        let pos = self.at(pattern);
        self.pause();
        self.tap(pos, PointerButton::Primary);
        self.tap(pos, PointerButton::Primary);
        self.settle();
    }

    /// Presses at `from` and moves to `to`, without letting go.
    pub fn pull(&mut self, from: Pos2, to: Pos2) {
        self.move_to(from);
        self.button(from, PointerButton::Primary, true);
        self.move_to(from.lerp(to, 0.5));
        self.move_to(to);
        self.step();
    }

    pub fn release(&mut self, at: Pos2) {
        self.button(at, PointerButton::Primary, false);
        self.settle();
    }

    pub fn drag_between(&mut self, from: Pos2, to: Pos2) {
        self.pull(from, to);
        self.release(to);
    }

    #[track_caller]
    pub fn drag(&mut self, from: &str, to: &str) {
        self.drag_between(self.at(from), self.at(to));
    }

    /// Presses a key without waiting for what comes of it.
    pub fn strike(&mut self, modifiers: Modifiers, key: Key) {
        self.harness.key_press_modifiers(modifiers, key);
        self.step();
    }

    pub fn press(&mut self, key: Key) {
        self.strike(Modifiers::NONE, key);
        self.settle();
    }

    pub fn control(&mut self, key: Key) {
        self.strike(Modifiers::COMMAND, key);
        self.settle();
    }

    pub fn type_text(&mut self, text: &str) {
        self.event(Event::Text(text.to_owned()));
        self.settle();
    }

    pub fn enter(&mut self, text: &str) {
        self.event(Event::Text(text.to_owned()));
        self.press(Key::Enter);
    }

    /// Types into the field of a port.
    #[track_caller]
    pub fn fill(&mut self, port: &str, text: &str) {
        self.click(&format!("field of {port}"));
        self.enter(text);
    }

    /// Puts the text pane's cursor at the end of the first `words`.
    #[track_caller]
    pub fn put_cursor_after(&mut self, words: &str) {
        let before = &self.text()[..self.text().find(words).unwrap() + words.len()];
        let (line, column) = (before.matches('\n').count(), before.rsplit('\n').next().unwrap().chars().count());
        self.harness.get_by_label("Source text").focus();
        self.step();
        self.step();
        self.strike(Modifiers::CTRL, Key::Home);
        let key =
            |key| Event::Key { key, physical_key: None, pressed: true, repeat: false, modifiers: Modifiers::NONE };
        let keys =
            std::iter::repeat_n(key(Key::ArrowDown), line).chain(std::iter::repeat_n(key(Key::ArrowRight), column));
        self.harness.input_mut().events.extend(keys);
        self.settle();
    }

    #[track_caller]
    pub fn menu(&mut self, at: Pos2, entry: &str) {
        self.tap(at, PointerButton::Secondary);
        self.settle();
        self.click(entry);
    }

    /// Answers the questions of an action, in order.
    pub fn answer(&mut self, answers: &[&str]) {
        for (index, answer) in answers.iter().enumerate() {
            if index > 0 {
                self.press(Key::Tab);
            }
            self.event(Event::Text((*answer).to_owned()));
        }
        self.press(Key::Enter);
    }

    /// Adds the best match of the palette, by key.
    pub fn add(&mut self, section: &str, query: &str) {
        self.move_to(self.free_in(section));
        self.press(Key::Space);
        self.enter(query);
    }

    /// Drops a wire on an empty spot of a section, and takes the best match of what is offered.
    #[track_caller]
    pub fn extend(&mut self, port: &str, section: &str, query: &str) {
        self.drag_between(self.at(port), self.free_in(section));
        self.enter(query);
    }
}
