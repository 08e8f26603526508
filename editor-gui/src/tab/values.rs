//! The pane beside the text: the selected value or a typed expression, the full run, and the file's problems.

use std::sync::Arc;

use egui::{Id, RichText, ScrollArea, Sense, TextEdit, TextStyle, Ui};
use potok_ir::{Preview, Span};
use potok_jit_runner::live::Subject;
use potok_lang::{Analysis, Language};

use super::{Jump, Tab, file_name};
use crate::inspector::{Inspected, Inspector};
use crate::live::{Call, Evaluation, show_duration};
use crate::picker;
use crate::scene::Scene;
use crate::services::Services;
use crate::theme::{colours, rgb};
use crate::widgets::{prose, show_diagnostic};

#[derive(Clone, Copy, Default, PartialEq)]
enum Page {
    #[default]
    Value,
    Run,
    Problems,
}

#[derive(Default)]
pub struct ValuePane {
    page: Page,
    expression: String,
    /// The expression is shown, and not the selection.
    shows_expression: bool,
    /// With the text and the analysis that it is of.
    evaluation: Option<(String, Arc<dyn Analysis>, Evaluation)>,
    inspector: Inspector,
    /// Names what the inspector shows.
    inspected: Option<Id>,
    /// Which of several results is shown.
    result: usize,
}

impl ValuePane {
    pub fn turn_to_run(&mut self) {
        self.page = Page::Run;
    }

    pub fn turn_to_selection(&mut self) {
        self.shows_expression = false;
    }

    pub fn rest(&mut self) {
        self.evaluation = None;
    }

    fn inspect(&mut self, ui: &mut Ui, name: Id, value: &Inspected<'_>) -> Option<Span> {
        if self.inspected.replace(name) != Some(name) {
            self.inspector.reset();
        }
        self.inspector.show(ui, value)
    }

    fn show_results(&mut self, ui: &mut Ui, evaluation: &Evaluation, language: &dyn Language) -> Option<Span> {
        let results = match evaluation.outcome() {
            Some(Ok(results)) => results,
            Some(Err(cause)) => {
                prose(ui, &cause, ui.visuals().warn_fg_color);
                let place = evaluation.report()?.outcome.as_ref()?.as_ref().err()?.span()?;
                return ui.button("Go to where it stopped").clicked().then_some(place);
            }
            None => {
                ui.weak("Running…");
                return None;
            }
        };
        self.result = self.result.min(results.len().checked_sub(1)?);
        if results.len() > 1 {
            ui.horizontal_wrapped(|ui| {
                for index in 0..results.len() {
                    ui.selectable_value(&mut self.result, index, format!("Result {}", index + 1));
                }
            });
        }
        let (subject, preview) = (Subject::Result(self.result), &results[self.result]);
        self.inspect(ui, Id::unique(subject), &Inspected { run: evaluation.run()?, subject, preview, language })
    }

    fn show_expression(
        &mut self,
        ui: &mut Ui,
        services: &Services,
        scene: &Scene,
        language: &dyn Language,
    ) -> Option<Span> {
        let is_current = |(text, of, _): &(String, _, _)| *text == self.expression && Arc::ptr_eq(of, &scene.analysis);
        let evaluation = self.evaluation.take().filter(is_current).unwrap_or_else(|| {
            let call = Call::Typed(self.expression.clone());
            (
                self.expression.clone(),
                scene.analysis.clone(),
                Evaluation::of_expressions(services, scene.analysis.clone(), call),
            )
        });
        let place = self.show_results(ui, &evaluation.2, language);
        self.evaluation = Some(evaluation);
        place
    }
}

impl Tab {
    pub(super) fn show_values(&mut self, ui: &mut Ui, services: &Services) -> Option<Jump> {
        ui.take_available_space();
        self.update_values(services);
        let scene = self.scene().cloned()?;
        ui.add_space(4.0);
        ui.horizontal(|ui| {
            let page = &mut self.value_pane.page;
            ui.selectable_value(page, Page::Value, "Value");
            ui.selectable_value(page, Page::Run, "Full run");
            let worst = scene
                .problems
                .iter()
                .map(|it| colours(ui).of_severity(it.severity))
                .min_by_key(|it| *it != colours(ui).red);
            let title = match worst {
                Some(colour) => RichText::new(format!("Problems: {}", scene.problems.len())).color(rgb(colour)),
                None => RichText::new("No problems"),
            };
            ui.selectable_value(page, Page::Problems, title);
        });
        ui.add_space(2.0);
        // What does not fit is cut off, so that it cannot widen the pane.
        let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(ui.available_rect_before_wrap()));
        match self.value_pane.page {
            Page::Value => self.show_value(&mut ui, services, &scene),
            Page::Run => self.show_run(&mut ui, &scene),
            Page::Problems => self.show_problems(&mut ui, services, &scene),
        }
        .map(Jump::To)
    }

    fn show_value(&mut self, ui: &mut Ui, services: &Services, scene: &Scene) -> Option<Span> {
        let (pane, language) = (&mut self.value_pane, &*self.language);
        let edit =
            TextEdit::singleline(&mut pane.expression).font(TextStyle::Monospace).hint_text("Evaluate an expression");
        let edit = ui.add(edit.return_key(None).desired_width(f32::INFINITY).margin(4)).accessible_name("Expression");
        pane.shows_expression |= edit.has_focus();
        ui.add_space(2.0);
        if pane.shows_expression && !pane.expression.trim().is_empty() {
            return pane.show_expression(ui, services, scene, language);
        }
        pane.evaluation = None;

        let layout = &scene.layout;
        let selected = self.canvas.selection().first().filter(|_| self.canvas.selection().len() == 1);
        let node = selected.and_then(|key| layout.node(key)).map(|index| &layout.nodes[index]);
        let of_node = || node.and_then(|it| it.outputs.first().or(it.inputs.first())).copied();
        let port = self.canvas.picked().and_then(|key| layout.port(key)).or_else(of_node);
        let evaluation = self.live.evaluation().filter(|it| it.refusal().is_none());
        let Some(port) = port.map(|port| layout.ports[port].source.unwrap_or(port)) else {
            let has_results = |it: &&Evaluation| !matches!(it.outcome(), Some(Ok(results)) if results.is_empty());
            let Some(evaluation) = evaluation.filter(has_results) else {
                ui.weak("Select a wire or a node to inspect its value.");
                return None;
            };
            return pane.show_results(ui, evaluation, language);
        };
        let (placed, owner) = (&layout.ports[port].port, &layout.nodes[layout.ports[port].node]);
        let name = [&placed.label, &owner.caption].into_iter().find(|it| !it.is_empty()).unwrap_or(&owner.node.title);
        let name = name.trim_end_matches(" =");
        let heading = RichText::new(format!("{name}: {}", placed.type_text)).monospace();
        ui.add(egui::Label::new(heading.color(rgb(colours(ui).of_type(placed.class)))).truncate());
        let preview: Option<&Preview> = self.live.values().preview(port);
        let (Some(run), Some(subject), Some(preview)) =
            (evaluation.and_then(Evaluation::run), self.live.subject(&placed.key), preview)
        else {
            ui.weak(placed.literal.as_deref().unwrap_or("No value has come this way."));
            return None;
        };
        pane.inspect(ui, Id::unique(&placed.key), &Inspected { run, subject, preview, language })
    }

    fn show_run(&mut self, ui: &mut Ui, scene: &Scene) -> Option<Span> {
        let Some(run) = &self.full_run else {
            ui.weak(
                "Run (F5) makes the sample call on all threads, with no limit of time, and times each loop and call.",
            );
            return None;
        };
        let report = run.report();
        let threads = if run.threads == 1 { "1 thread".to_owned() } else { format!("{} threads", run.threads) };
        let (time, compiled) = (show_duration(report.run_time), show_duration(report.compile_time));
        match run.evaluation() {
            None => _ = ui.label(format!("Stopped after {time} on {threads}")),
            Some(it) if it.refusal().is_some() => {}
            Some(it) if run.is_running() => {
                prose(ui, &format!("`{}` has run for {time} on {threads}", it.call()), ui.visuals().text_color())
            }
            Some(it) => prose(
                ui,
                &format!("`{}` took {time} on {threads}, after {compiled} of compiling", it.call()),
                ui.visuals().text_color(),
            ),
        }
        if let Some(printed) = run.printed() {
            let text = egui::Label::new(RichText::new(printed).monospace()).extend().selectable(true);
            ScrollArea::both().auto_shrink(false).show(ui, |ui| ui.add(text));
            return None;
        }
        if let Some(evaluation) = run.evaluation().filter(|_| !run.is_running()) {
            return self.value_pane.show_results(ui, evaluation, &*self.language);
        }
        let (mut times, mut clicked) = (run.times(scene), None);
        times.sort_by_key(|time| std::cmp::Reverse(time.total));
        ScrollArea::vertical().show(ui, |ui| {
            for time in &times {
                let state = if time.is_running { "running" } else { "" };
                if picker::row(ui, [&time.title, state, &time.text()], false, Sense::CLICK).clicked() {
                    clicked = scene.range_of(&time.node).filter(|_| run.is_of(scene)).map(|range| scene.span(range));
                }
            }
        });
        clicked
    }

    fn show_problems(&mut self, ui: &mut Ui, services: &Services, scene: &Scene) -> Option<Span> {
        let (mut place, mut fix) = (None, None);
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            for problem in scene.problems.iter().take(200) {
                let Some(file) = services.workspace.files().get(problem.span.file) else { continue };
                let line = file.position(problem.span.range.start()).line;
                if ui.link(format!("{}, line {line}", file_name(file.path()))).clicked() {
                    place = Some(problem.span);
                }
                show_diagnostic(ui, problem);
                for offered in problem.fixes.iter().filter(|_| file.id() == self.file.id()) {
                    if ui.button(offered.title.replace('`', "")).clicked() {
                        fix = Some(offered.edits.clone());
                    }
                }
                ui.add_space(6.0);
            }
        });
        fix.into_iter().for_each(|edits| self.mend(services, scene, edits));
        place
    }
}
