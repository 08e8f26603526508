//! A run that the person asked for: on many threads, with no limit of time, and with its loops and calls timed.

use std::sync::Arc;
use std::time::Duration;

use potok_ide::picture::PlacedNode;
use potok_jit_runner::default_max_memory;
use potok_jit_runner::live::{Job, Report};
use potok_lang::Watch;
use potok_lang::graph::{NodeKey, NodeKind};

use super::evaluation::{Caller, Evaluation, WHOLE_PROGRAM, watching};
use crate::scene::Scene;
use crate::services::Services;

/// So many of the values that a program prints are shown.
const PRINTED_VALUES: usize = 5000;

pub struct FullRun {
    scene: Arc<Scene>,
    pub threads: usize,
    /// `None` once it was stopped.
    evaluation: Option<Evaluation>,
    last_report: Arc<Report>,
}

pub struct NodeTime {
    pub node: NodeKey,
    pub title: String,
    pub total: Duration,
    pub count: u64,
    pub is_running: bool,
}

impl NodeTime {
    pub fn text(&self) -> String {
        match self.count {
            0 | 1 => show_duration(self.total),
            count => format!("{} in {count}", show_duration(self.total)),
        }
    }
}

pub fn show_duration(duration: Duration) -> String {
    match duration.as_secs_f64() {
        seconds @ 1.0.. => format!("{seconds:.2} s"),
        seconds @ 0.001.. => format!("{:.1} ms", seconds * 1e3),
        seconds => format!("{:.0} µs", seconds * 1e6),
    }
}

impl FullRun {
    pub fn start(services: &Services, scene: &Arc<Scene>, callers: Vec<Caller>, threads: usize) -> Option<FullRun> {
        let (watch, watched) = (Watch::Times(scene.span(scene.canvas()?.name_range)), scene.clone());
        let evaluation = Evaluation::start(services, move |services| {
            let (job, call) = watching(services, &watched, &callers, watch)?;
            let preview_size = if call == WHOLE_PROGRAM { PRINTED_VALUES } else { job.preview_size };
            Ok((Job { threads, preview_size, max_seconds: None, max_memory: default_max_memory(), ..job }, call))
        });
        Some(FullRun { scene: scene.clone(), threads, evaluation: Some(evaluation), last_report: Arc::default() })
    }

    pub fn evaluation(&self) -> Option<&Evaluation> {
        self.evaluation.as_ref()
    }

    pub fn is_running(&self) -> bool {
        self.evaluation.as_ref().is_some_and(|it| it.outcome().is_none())
    }

    /// What the program printed, if it has ended and its language prints by statements.
    pub fn printed(&self) -> Option<String> {
        self.scene.analysis.printed(self.report().outcome.as_ref()?.as_ref().ok()?)
    }

    /// The times so far stay.
    pub fn stop(&mut self) {
        self.last_report = self.report();
        self.evaluation = None;
    }

    pub fn report(&self) -> Arc<Report> {
        self.evaluation.as_ref().and_then(Evaluation::report).unwrap_or_else(|| self.last_report.clone())
    }

    /// Whether its times belong on this scene's nodes.
    pub fn is_of(&self, scene: &Scene) -> bool {
        self.scene.view.canvas == scene.view.canvas && self.scene.analysis.file().text() == scene.analysis.file().text()
    }

    /// A call within a formula counts for the formula.
    pub fn times(&self, scene: &Scene) -> Vec<NodeTime> {
        let (report, scene) = (self.report(), if self.is_of(scene) { scene } else { &self.scene });
        let mut spans: Vec<_> = report.times.iter().filter(|(it, _)| it.file == scene.analysis.file().id()).collect();
        spans.sort_by_key(|(span, _)| (span.range.start(), std::cmp::Reverse(span.range.end())));
        let mut times: Vec<(NodeTime, potok_ir::Span)> = Vec::new();
        for (span, timing) in spans {
            let holds = |it: &&PlacedNode| it.node.range.contains_range(span.range) && it.node.kind != NodeKind::Result;
            let Some(placed) = scene.layout.nodes.iter().filter(holds).min_by_key(|it| it.node.range.len()) else {
                continue;
            };
            let is_running = self.is_running() && report.running.contains(span);
            match times.iter_mut().find(|(time, _)| time.node == placed.node.key) {
                Some((_, counted)) if counted.contains(*span) => {}
                Some((time, counted)) => {
                    (time.total, time.is_running, *counted) =
                        (time.total + timing.total, time.is_running || is_running, *span);
                }
                None => {
                    let (node, title) = (placed.node.key.clone(), placed.node.title.clone());
                    times.push((NodeTime { node, title, total: timing.total, count: timing.count, is_running }, *span));
                }
            }
        }
        times.into_iter().map(|(time, _)| time).collect()
    }

    /// Of the loops and calls outside all frames: the share that has ended.
    pub fn progress(&self) -> f32 {
        let layout = &self.scene.layout;
        let is_step = |it: &&PlacedNode| it.section == 0 && (it.is_loop() || it.node.callee.is_some());
        let times = self.times(&self.scene);
        let has_ended = |it: &&PlacedNode| times.iter().any(|time| time.node == it.node.key && !time.is_running);
        let steps = || layout.nodes.iter().filter(is_step);
        steps().filter(has_ended).count() as f32 / steps().count().max(1) as f32
    }
}
