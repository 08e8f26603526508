//! How a tab shares the window among the diagram, the text and the values.

use std::sync::Arc;

use egui::{Align, Button, CentralPanel, Frame, Layout, Margin, Panel, RichText, Sense, Ui, UiBuilder};
use potok_syntax::TextRange;

use super::{Jump, Tab};
use crate::canvas::{CanvasCommand, Request, Sight};
use crate::live::{NO_SAMPLE, on_one_line};
use crate::scene::Scene;
use crate::services::Services;
use crate::text_pane::PaneInput;
use crate::theme::{colours, rgb};
use crate::widgets::{key_names, prose};

impl Tab {
    pub fn show(&mut self, ui: &mut Ui, services: &Services, text_beside: bool) -> Option<Jump> {
        let (room, mut jump) = (ui.available_size(), None);
        let (outer, inner) = match text_beside {
            true => (
                Panel::right("text beside").default_size(room.x * 0.38).size_range(200.0..=(room.x - 200.0).max(200.0)),
                Panel::bottom("values below").default_size(room.y * 0.3).size_range(60.0..=(room.y - 80.0).max(60.0)),
            ),
            false => (
                Panel::bottom("text below").default_size(room.y * 0.38).size_range(60.0..=(room.y - 120.0).max(60.0)),
                Panel::right("values beside")
                    .default_size(room.x * 0.36)
                    .size_range(200.0..=(room.x - 200.0).max(200.0)),
            ),
        };
        outer.resizable(true).frame(Frame::NONE).show(ui, |ui| {
            jump = inner.resizable(true).show(ui, |ui| self.show_values(ui, services)).inner;
            jump = CentralPanel::no_frame().show(ui, |ui| self.show_text(ui, services)).inner.or(jump.take());
        });
        let bar = Frame::NONE.fill(rgb(colours(ui).canvas)).inner_margin(Margin::symmetric(10, 6));
        let crumb = Panel::top("crumbs").frame(bar).show_separator_line(false).show(ui, |ui| self.show_bar(ui)).inner;
        CentralPanel::no_frame().show(ui, |ui| self.show_canvas(ui, services)).inner.or(crumb).or(jump)
    }

    fn show_text(&mut self, ui: &mut Ui, services: &Services) -> Option<Jump> {
        let scene = self.scene().cloned();
        let current = scene.as_ref().filter(|_| self.coming.is_none());
        let ranges =
            |scene: &Arc<Scene>| self.canvas.selection().iter().filter_map(|key| scene.range_of(key)).collect();
        let marked: Vec<TextRange> = current.map(ranges).unwrap_or_default();
        let value_at = |span| Some(self.language.show(&self.live.value_at(current?, span)?));
        let input = PaneInput {
            file: &self.file,
            analysis: scene.as_ref().map(|scene| &scene.analysis),
            marked: &marked,
            live_values: current.map_or(&[], |_| self.comments.values()),
            value_at: &value_at,
        };
        let output = self.text.show(ui, &input);
        if let Some(edit) = output.edit {
            self.canvas.select(Vec::new());
            self.type_text(services, &edit);
        } else if let Some(range) = output.selected {
            self.follow_cursor(services, range);
        }
        output.go_to.map(Jump::To)
    }

    fn show_bar(&mut self, ui: &mut Ui) -> Option<Jump> {
        let (mut jump, scene) = (None, self.scene().cloned());
        let canvas = scene.as_ref().and_then(|scene| scene.canvas())?;
        let buttons = |ui: &mut Ui| {
            let zoom = format!("{:.0}%", self.canvas.zoom() * 100.0);
            let commands = [
                (zoom.as_str(), CanvasCommand::Fit),
                ("Tidy", CanvasCommand::Tidy),
                ("+ Node", CanvasCommand::Palette),
            ];
            for (title, command) in commands {
                let keys = key_names(ui, command.shortcut());
                let button = ui
                    .add(Button::new(title).sense(Sense::CLICK))
                    .on_hover_text(format!("{} ({keys})", command.title()));
                if button.clicked() {
                    self.canvas.command(command);
                }
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.set_clip_rect(ui.max_rect().expand(2.0));
                for (index, crumb) in self.trail.iter().enumerate() {
                    let link = ui.link(RichText::new(&crumb.name).monospace().size(14.0));
                    if link.accessible_name(format!("Back to {}", crumb.name)).clicked() {
                        jump = Some(Jump::Back(index));
                    }
                    ui.weak("›");
                }
                ui.label(RichText::new(&canvas.name).monospace().size(14.0).strong()).on_hover_text(&canvas.signature);
                ui.add_space(8.0);
                self.show_live_state(ui);
            });
        };
        ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), buttons));
        jump
    }

    /// The call that gives the values and its results, or why there are none.
    fn show_live_state(&self, ui: &mut Ui) {
        let Some(evaluation) = self.live.evaluation() else { return };
        let (call, colours) = (evaluation.call(), colours(ui));
        let (text, colour) = match (evaluation.refusal(), evaluation.outcome()) {
            (Some(NO_SAMPLE), _) => (format!("For live values, {NO_SAMPLE}"), colours.faint),
            (Some(refusal), _) => (format!("No live values: {refusal}"), colours.faint),
            (None, None) => (format!("`{call}` is running…"), colours.faint),
            (None, Some(Err(stop))) => (format!("`{call}` was stopped: {stop}"), colours.yellow),
            (None, Some(Ok(results))) if results.is_empty() => return,
            (None, Some(Ok(results))) => {
                let has_error = results.iter().any(|it| self.language.first_error(it).is_some());
                let text = format!("{call} = {}", on_one_line(&*self.language, &results));
                let text =
                    RichText::new(text).monospace().color(rgb(if has_error { colours.red } else { colours.green }));
                ui.add(egui::Label::new(text).truncate());
                return;
            }
        };
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
        prose(ui, &text, rgb(colour));
    }

    fn show_canvas(&mut self, ui: &mut Ui, services: &Services) -> Option<Jump> {
        self.update_values(services);
        let scene = match &self.scene {
            Ok(scene) => scene.clone(),
            Err(fault) => {
                ui.centered_and_justified(|ui| {
                    ui.label(format!("No diagram: {fault}\nThe text can still be edited and saved."))
                });
                return None;
            }
        };
        let rect = ui.available_rect_before_wrap();
        let times =
            self.full_run.as_ref().filter(|run| run.is_of(&scene)).map(|run| run.times(&scene)).unwrap_or_default();
        let sight = Sight { scene: &scene, values: self.live.values(), times: &times, language: &*self.language };
        let requests = self.canvas.show(ui, &sight);
        if scene.diagram.is_none() {
            let middle = UiBuilder::new().max_rect(rect.with_min_y(rect.center().y - 40.0));
            let mut ui = ui.new_child(middle.layout(Layout::top_down(Align::Center)));
            ui.weak("This file has nothing to draw yet.");
            if ui.button("Add a function").clicked() {
                self.canvas.command(CanvasCommand::NewFunction);
            }
        }
        requests.into_iter().filter_map(|request| self.grant(services, &scene, request)).last()
    }

    fn grant(&mut self, services: &Services, scene: &Scene, request: Request) -> Option<Jump> {
        match request {
            Request::Change { change, at, joined } => self.apply(services, scene, change, at, joined),
            Request::Move { nodes, by } => self.move_nodes(services, &scene.layout, &nodes, by),
            Request::Tidy(nodes) => self.tidy(services, &scene.layout, &nodes),
            Request::Toggle(fold) => self.toggle(services, fold),
            Request::Iteration(node, number) => self.live.choose(node, number),
            Request::Enter(span) => return Some(Jump::Enter(span)),
            Request::GoTo(span) => return Some(Jump::To(span)),
            Request::Back => return self.trail.len().checked_sub(1).map(Jump::Back),
            Request::Selected => {
                let ranges = self.canvas.selection().iter().filter_map(|key| scene.range_of(key));
                ranges.min_by_key(|range| range.start()).into_iter().for_each(|range| self.text.reveal(range));
                self.value_pane.turn_to_selection();
            }
        }
        None
    }
}
