//! The values on the wires of a scene. They follow the text, and the last ones stay in sight until the next have come.

mod brief;
mod comments;
mod evaluation;
mod full_run;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use potok_ide::picture::Shown;
use potok_ir::{Preview, Span};
use potok_jit_runner::live::{Iterations, Job, Report, Subject};
use potok_lang::graph::{NodeKey, PortKey, ProbeKey};
use potok_lang::{Language, Watch};

pub use brief::{on_one_line, rounded};
pub use comments::Comments;
pub use evaluation::{Call, Caller, Evaluation, NO_SAMPLE, has_error_values};
pub use full_run::{FullRun, NodeTime, show_duration};

use crate::scene::Scene;
use crate::services::Services;

/// While a number is dragged, a run gets this long to finish before a newer text replaces it.
const GRACE: Duration = Duration::from_millis(120);

/// By the indices of a scene's layout. Each list may be empty.
#[derive(Default)]
pub struct Values {
    /// Of ports.
    pub shown: Vec<Option<Shown>>,
    pub previews: Vec<Option<Preview>>,
    /// The sections that did not run.
    pub skipped: Vec<usize>,
    pub loops: HashMap<usize, Iterations>,
}

impl Values {
    pub fn preview(&self, port: usize) -> Option<&Preview> {
        self.previews.get(port)?.as_ref()
    }
}

struct Session {
    scene: Arc<Scene>,
    evaluation: Evaluation,
    /// As the worker was last told.
    chosen: Vec<(Span, u64)>,
}

#[derive(Default)]
pub struct Live {
    shown: Option<Session>,
    coming: Option<Session>,
    callers: Vec<Caller>,
    chosen: HashMap<NodeKey, u64>,
    values: Values,
    /// What `values` were made from.
    source: Option<(Arc<Scene>, Option<Arc<Report>>)>,
}

impl Live {
    pub fn update(&mut self, services: &Services, scene: &Arc<Scene>, callers: &[Caller], language: &dyn Language) {
        let latest = self.coming.as_ref().or(self.shown.as_ref());
        if latest.is_some_and(|it| it.scene.view.canvas != scene.view.canvas) || self.callers != callers {
            *self = Live { callers: callers.to_vec(), ..Live::default() };
        }
        if let Some(ready) = self.coming.take_if(|it| it.evaluation.has_news()) {
            (self.shown, self.source) = (Some(ready), None);
        }
        let chosen = self.chosen_in(scene);
        match (&self.coming, &mut self.shown) {
            (Some(coming), _) if coming.scene.runs_as(scene) => {}
            (Some(coming), _) if coming.evaluation.age() < GRACE => services.context.request_repaint_after(GRACE / 4),
            (None, Some(shown)) if shown.scene.runs_as(scene) && shown.chosen == chosen => shown.scene = scene.clone(),
            (None, Some(shown))
                if shown.scene.runs_as(scene) && shown.evaluation.run().is_some_and(|it| it.is_alive()) =>
            {
                shown.evaluation.run().inspect(|run| run.choose(chosen.clone()));
                shown.chosen = chosen;
            }
            _ => self.start(services, scene, chosen),
        }
        let report = self.shown.as_ref().and_then(|it| it.evaluation.report());
        let pointer = |report: &Option<Arc<Report>>| report.as_ref().map(Arc::as_ptr);
        if !self.source.as_ref().is_some_and(|(of, old)| Arc::ptr_eq(of, scene) && pointer(old) == pointer(&report)) {
            let ran = self.shown.as_ref().zip(report.as_ref());
            self.values = ran.map(|(ran, report)| ran.values(report, scene, language)).unwrap_or_default();
            self.source = Some((scene.clone(), report));
        }
    }

    fn chosen_in(&self, scene: &Scene) -> Vec<(Span, u64)> {
        self.chosen.iter().filter_map(|(key, number)| Some((scene.span(scene.range_of(key)?), *number))).collect()
    }

    fn start(&mut self, services: &Services, scene: &Arc<Scene>, chosen: Vec<(Span, u64)>) {
        // A run that is still going would only take a core from its successor.
        self.shown.take_if(|shown| !shown.evaluation.is_final());
        let Some(canvas) = scene.canvas() else { return (self.shown, self.coming) = (None, None) };
        let watch = Watch::Values(scene.span(canvas.name_range));
        let (watched, callers, first) = (scene.clone(), self.callers.clone(), chosen.clone());
        let evaluation = Evaluation::start(services, move |services| {
            let (job, call) = evaluation::watching(services, &watched, &callers, watch)?;
            Ok((Job { chosen: first, ..job }, call))
        });
        self.coming = Some(Session { scene: scene.clone(), evaluation, chosen });
    }

    pub fn values(&self) -> &Values {
        &self.values
    }

    /// The one whose values are shown.
    pub fn evaluation(&self) -> Option<&Evaluation> {
        self.shown.as_ref().map(|shown| &shown.evaluation)
    }

    /// Whether the values are those of this scene's text, and no others will come.
    pub fn is_settled(&self, scene: &Scene) -> bool {
        let is_read = self.source.as_ref().is_some_and(|(_, report)| report.as_ref().is_none_or(|it| it.is_final()));
        let is_done = |shown: &Session| shown.scene.runs_as(scene) && is_read;
        scene.diagram.is_none() || (self.coming.is_none() && self.shown.as_ref().is_some_and(is_done))
    }

    /// Shows this iteration of a loop, from 0.
    pub fn choose(&mut self, node: NodeKey, iteration: u64) {
        self.chosen.insert(node, iteration);
    }

    /// Turns the loops to the iterations in which an error was first born at this place.
    pub fn choose_birth(&mut self, place: Span) {
        let Some((scene, report)) = self.shown.as_ref().and_then(|it| Some((&it.scene, it.evaluation.report()?)))
        else {
            return;
        };
        for (span, iteration) in report.births.get(&place).into_iter().flatten() {
            let placed = scene.layout.nodes.iter().find(|it| it.is_loop() && scene.span(it.node.range) == *span);
            self.chosen.extend(placed.map(|it| (it.node.key.clone(), *iteration)));
        }
    }

    pub fn follow(&mut self, rekey: impl Fn(&NodeKey) -> NodeKey) {
        self.chosen = self.chosen.drain().map(|(key, number)| (rekey(&key), number)).collect();
    }

    /// Where the worker keeps the value of an output.
    pub fn subject(&self, port: &PortKey) -> Option<Subject> {
        let (span, index) = self.shown.as_ref()?.probe_of(port)?;
        Some(Subject::Probe(span, index))
    }

    pub fn value_at(&self, scene: &Scene, span: Span) -> Option<Preview> {
        let shown = self.shown.as_ref().filter(|shown| shown.scene.runs_as(scene))?;
        shown.evaluation.report()?.values.get(&(span, 0)).cloned()
    }
}

impl Session {
    fn key(&self, probe: ProbeKey) -> (Span, u32) {
        (self.scene.span(probe.range), probe.index)
    }

    fn probe_of(&self, port: &PortKey) -> Option<(Span, u32)> {
        let layout = &self.scene.layout;
        Some(self.key(layout.ports[layout.port(port)?].port.probe?))
    }

    /// `scene` may be of a newer text than the run, so parts are matched by their keys.
    fn values(&self, report: &Report, scene: &Scene, language: &dyn Language) -> Values {
        let (ran, layout) = (&self.scene.layout, &scene.layout);
        let preview = |key: &PortKey| report.values.get(&self.probe_of(key)?).cloned();
        let previews: Vec<Option<Preview>> = layout.ports.iter().map(|placed| preview(&placed.port.key)).collect();
        let show = |value: &Preview| Shown {
            text: brief::brief(language, value),
            is_error: language.first_error(value).is_some(),
        };

        let has_run = matches!(report.outcome, Some(Ok(_))) && !report.values.is_empty();
        let missed = |probe: ProbeKey| has_run && !report.values.contains_key(&self.key(probe));
        let skipped = ran.sections.iter().filter(|it| it.section.taken.is_some_and(missed));
        let skipped = skipped.filter_map(|old| layout.sections.iter().position(|it| it.section.key == old.section.key));

        let loops = ran.nodes.iter().filter(|placed| placed.is_loop()).filter_map(|placed| {
            Some((layout.node(&placed.node.key)?, *report.loops.get(&self.scene.span(placed.node.range))?))
        });
        let shown = previews.iter().map(|value| value.as_ref().map(show)).collect();
        Values { shown, previews, skipped: skipped.collect(), loops: loops.collect() }
    }
}
