//! Listens to the probes of one run, and keeps what the person is looking at.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use potok_ir::{Probe, Span, Value};
use rustc_hash::FxHashMap;

use super::messages::{Iterations, Timing};
use super::scopes::{Scopes, Within};

pub(super) struct Recorder {
    scopes: Arc<Scopes>,
    loops: Vec<Loop>,
    /// Calls of the watched function that have begun and not ended.
    depth: u64,
    first_call_ended: bool,
    pub values: FxHashMap<(Span, u32), Value>,
    /// `Some` in a run whose errors have origins. Only there is it cheap to look at every value.
    pub births: Option<HashMap<Span, Vec<(Span, u64)>>>,
    times: FxHashMap<Span, Timing>,
    running: Vec<Running>,
}

/// Recursion and threads make one loop or call run several times at once. Its time is that in which any of them ran.
struct Running {
    span: Span,
    since: Instant,
    times: u64,
}

#[derive(Clone, Copy)]
struct Loop {
    chosen: u64,
    /// Iterations that have begun within the chosen ones of the loops around.
    begun: u64,
    /// Those that have begun within the present ones.
    passed: u64,
}

impl Recorder {
    pub fn new(scopes: Arc<Scopes>, chosen: &[(Span, u64)]) -> Recorder {
        let choice = |span: &Span| chosen.iter().find(|(of, _)| of == span).map_or(0, |(_, iteration)| *iteration);
        Recorder {
            loops: scopes.loops().iter().map(|span| Loop { chosen: choice(span), begun: 0, passed: 0 }).collect(),
            scopes,
            depth: 0,
            first_call_ended: false,
            values: FxHashMap::default(),
            births: None,
            times: FxHashMap::default(),
            running: Vec::new(),
        }
    }

    pub fn hear(&mut self, probe: Probe, span: Span, value: &mut dyn FnMut() -> Value) {
        match probe {
            Probe::Enter => self.depth += 1,
            Probe::Leave => self.depth = self.depth.saturating_sub(1),
            Probe::Start => self.start(span),
            Probe::Finish => self.finish(span),
            _ if self.depth > 1 => {}
            // Streams and closures go on after the call has ended, at depth 0.
            _ if self.depth == 1 && self.first_call_ended => {}
            Probe::Iteration => self.count_iteration(span),
            Probe::Value(number) => self.keep(span, number, value),
        }
        self.first_call_ended |= probe == Probe::Leave && self.depth == 0;
    }

    fn is_shown(&self, within: &[Within]) -> bool {
        within.iter().all(|within| {
            let Loop { chosen, begun, .. } = self.loops[within.index];
            if within.ahead { begun <= chosen } else { begun.checked_sub(1) == Some(chosen) }
        })
    }

    fn count_iteration(&mut self, span: Span) {
        let Some((own, around)) = self.scopes.around(Probe::Iteration, span).split_last() else { return };
        self.loops[own.index].begun += u64::from(self.is_shown(around));
        self.loops[own.index].passed += 1;
        self.scopes.inside(own.index).iter().for_each(|&inner| self.loops[inner].passed = 0);
    }

    fn keep(&mut self, span: Span, number: u32, value: &mut dyn FnMut() -> Value) {
        let within = self.scopes.around(Probe::Value(number), span);
        if let Some(births) = &mut self.births
            && matches!(value(), Value::Error(Some(origin)) if origin.span == span)
        {
            let present = |it: &Within| self.loops[it.index].passed.saturating_sub(u64::from(!it.ahead));
            births
                .entry(span)
                .or_insert_with(|| within.iter().map(|it| (self.scopes.loops()[it.index], present(it))).collect());
        }
        let replaces = within.iter().any(|within| within.ahead);
        if self.is_shown(within) && (replaces || !self.values.contains_key(&(span, number))) {
            self.values.insert((span, number), value());
        }
    }

    fn start(&mut self, span: Span) {
        match self.running.iter_mut().find(|running| running.span == span) {
            Some(running) => running.times += 1,
            None => self.running.push(Running { span, since: Instant::now(), times: 1 }),
        }
    }

    fn finish(&mut self, span: Span) {
        let Some(at) = self.running.iter().position(|running| running.span == span) else { return };
        let timing = self.times.entry(span).or_default();
        timing.count += 1;
        self.running[at].times -= 1;
        if self.running[at].times == 0 {
            timing.total += self.running.remove(at).since.elapsed();
        }
    }

    pub fn iterations(&self) -> HashMap<Span, Iterations> {
        let of = |it: &Loop| Iterations { count: it.begun, shown: it.chosen.min(it.begun.saturating_sub(1)) };
        self.scopes.loops().iter().copied().zip(self.loops.iter().map(of)).collect()
    }

    /// The choice to run again with, if a loop ended before its chosen iteration.
    pub fn nearest_choice(&self) -> Option<Vec<(Span, u64)>> {
        let nearest = |it: &Loop| it.begun.checked_sub(1).map_or(it.chosen, |last| it.chosen.min(last));
        let missed = self.loops.iter().any(|it| nearest(it) != it.chosen);
        missed.then(|| self.scopes.loops().iter().copied().zip(self.loops.iter().map(nearest)).collect())
    }

    /// What is still running counts with its time so far.
    pub fn times(&self) -> HashMap<Span, Timing> {
        let mut times: HashMap<Span, Timing> = self.times.iter().map(|(span, timing)| (*span, *timing)).collect();
        for Running { span, since, .. } in &self.running {
            times.entry(*span).or_default().total += since.elapsed();
        }
        times
    }

    pub fn running(&self) -> Vec<Span> {
        self.running.iter().map(|running| running.span).collect()
    }
}
