//! The context menu, and the questions that its actions ask.

use egui::{Button, Key, Layout, Pos2, TextEdit, Ui};
use potok_lang::graph::{Action, Gesture, NodeKey, Prompt};

use super::hit::Hit;
use super::keys::CanvasCommand as Do;
use super::palette::popup;
use super::{Canvas, Overlay};
use crate::scene::Scene;
use crate::services::guarded;
use crate::widgets::{answers, focus_and_select, menu_item, modal, prose};

pub struct Menu {
    corner: Pos2,
    nodes: Vec<NodeKey>,
    actions: Vec<Action>,
    /// Those listed before the actions, and those after.
    commands: [Vec<Do>; 2],
}

pub struct Question {
    /// `None` asks for the name of a new function.
    action: Option<String>,
    title: String,
    nodes: Vec<NodeKey>,
    /// Each holds its answer so far.
    prompts: Vec<Prompt>,
    refusal: Option<String>,
    is_new: bool,
}

impl Canvas {
    pub(super) fn open_menu(&mut self, scene: &Scene, hit: Hit, corner: Pos2) {
        let layout = &scene.layout;
        let frame = |section: usize| Some(&layout.nodes[layout.sections.get(section)?.frame?].node.key);
        match (hit, hit.key(layout)) {
            (_, Some(key)) if self.selection.contains(key) => {}
            (Hit::Section(section), _) => self.set_selection(frame(section).cloned(), None),
            (Hit::Wire(wire), _) => self.set_selection([], Some(layout.ports[layout.wires[wire].to].port.key.clone())),
            (_, key) => self.set_selection(key.cloned(), None),
        }
        let nodes = self.selected(scene);
        let node = if let [only] = &nodes[..] { layout.node(only).map(|it| &layout.nodes[it].node) } else { None };
        let first = [
            (Do::Palette, hit.key(layout).is_none() && scene.diagram.is_some()),
            (Do::Open, node.is_some_and(|it| it.callee.is_some())),
            (Do::EditText, node.map_or(nodes.len() == 1, |it| it.text.is_some())),
            (Do::Rename, node.is_some_and(|it| it.name.is_some())),
            (Do::Fold, node.is_some_and(|it| it.fold.is_some())),
        ];
        let last = match hit {
            Hit::Wire(_) => vec![Do::Delete],
            _ if nodes.is_empty() => vec![Do::NewFunction, Do::Paste, Do::Tidy, Do::Fit],
            _ => vec![Do::Cut, Do::Copy, Do::Duplicate, Do::Delete, Do::Tidy],
        };
        let first: Vec<Do> = first.into_iter().filter_map(|(command, applies)| applies.then_some(command)).collect();
        let mut actions = guarded(|| scene.analysis.actions(&scene.view, &nodes)).unwrap_or_default();
        actions.retain(|action| first.iter().chain(&last).all(|own| own.title().trim_end_matches('…') != action.title));
        self.overlay = Some(Overlay::Menu(Menu { corner, nodes, actions, commands: [first, last] }));
    }

    pub(super) fn show_menu(&mut self, ui: &Ui, scene: &Scene, menu: Menu) -> Option<Menu> {
        let (mut command, mut action) = (None, None);
        let (_, left) = popup(ui, "canvas menu", menu.corner, |ui| {
            egui::containers::menu::menu_style(ui.style_mut());
            ui.set_width(250.0);
            let mut list = |ui: &mut Ui, commands: &[Do]| {
                for offered in commands {
                    if menu_item(ui, offered.title(), offered.shortcut(), true) {
                        command = Some(offered.clone());
                    }
                }
            };
            ui.with_layout(Layout::top_down_justified(egui::Align::Min), |ui| {
                list(ui, &menu.commands[0]);
                if !menu.commands[0].is_empty() && !menu.actions.is_empty() {
                    ui.separator();
                }
                for offered in &menu.actions {
                    if ui.button(&offered.title).clicked() {
                        action = Some(offered.clone());
                    }
                }
                if !menu.commands[0].is_empty() || !menu.actions.is_empty() {
                    ui.separator();
                }
                list(ui, &menu.commands[1]);
            });
        });
        match (command, action) {
            (Some(Do::Palette), _) => self.open_palette(scene, menu.corner, None),
            (Some(command), _) => self.command(command),
            (_, Some(action)) => self.act(scene, action, menu.nodes),
            _ => return (!left).then_some(menu),
        }
        None
    }

    pub(super) fn act(&mut self, scene: &Scene, Action { id, title, prompts }: Action, nodes: Vec<NodeKey>) {
        if prompts.is_empty() {
            return self.perform(scene, &Gesture::Act { action: id, nodes, answers: Vec::new() }, None);
        }
        let question = Question { action: Some(id), title, nodes, prompts, refusal: None, is_new: true };
        self.overlay = Some(Overlay::Question(question));
    }

    pub(super) fn ask_for_function(&mut self) {
        let prompts = vec![Prompt { label: "Name".to_owned(), initial: String::new(), choices: Vec::new() }];
        let title = "New function".to_owned();
        let question = Question { action: None, title, nodes: Vec::new(), prompts, refusal: None, is_new: true };
        self.overlay = Some(Overlay::Question(question));
    }

    pub(super) fn show_question(&mut self, ui: &Ui, scene: &Scene, mut question: Question) -> Option<Question> {
        let shown = modal(ui, "question").show(ui.ctx(), |ui| question.show(ui));
        if shown.should_close() || shown.inner == Some(false) {
            return None;
        }
        if shown.inner.is_none() {
            return Some(question);
        }
        let mut answers: Vec<String> = question.prompts.iter().map(|it| it.initial.trim().to_owned()).collect();
        let gesture = match question.action.clone() {
            Some(action) => Gesture::Act { action, nodes: question.nodes.clone(), answers },
            None => Gesture::NewCanvas { name: answers.remove(0) },
        };
        let refusal = self.attempt(scene, &gesture, None, false).err()?;
        Some(Question { refusal: Some(refusal.message), is_new: true, ..question })
    }
}

impl Question {
    /// The answer is whether to go ahead, once the person has said.
    fn show(&mut self, ui: &mut Ui) -> Option<bool> {
        ui.set_width(380.0);
        ui.heading(self.title.trim_end_matches('…'));
        let answer = (!self.is_new && ui.input(|input| input.key_pressed(Key::Enter))).then_some(true);
        for (index, prompt) in self.prompts.iter_mut().enumerate() {
            ui.add_space(6.0);
            ui.weak(&prompt.label);
            let edit = TextEdit::singleline(&mut prompt.initial).font(egui::TextStyle::Monospace);
            let field = ui.add(edit.desired_width(f32::INFINITY).margin(4)).accessible_name(&prompt.label);
            let is_first = index == 0 && !ui.is_sizing_pass() && std::mem::take(&mut self.is_new);
            if is_first || field.gained_focus() {
                focus_and_select(&field, 0..prompt.initial.chars().count());
            }
            if prompt.choices.is_empty() {
                continue;
            }
            ui.horizontal_wrapped(|ui| {
                for choice in &prompt.choices {
                    let button = Button::selectable(*choice == prompt.initial, choice).sense(egui::Sense::CLICK);
                    if ui.add(button.frame_when_inactive(true)).clicked() {
                        prompt.initial.clone_from(choice);
                    }
                }
            });
        }
        if let Some(refusal) = &self.refusal {
            prose(ui, refusal, ui.visuals().error_fg_color);
        }
        ui.add_space(10.0);
        ui.horizontal(|ui| answers(ui, &["OK", "Cancel"])).inner.map(|number| number == 0).or(answer)
    }
}
