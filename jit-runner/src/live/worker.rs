//! The worker's end of the pipe.

use std::fs::File;
use std::io::{self, BufReader, BufWriter};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, mpsc};
use std::time::{Duration, Instant};

use potok_ir::{Host, Preview, Probe, Settings, Span, Stop, Value, eval};

use super::messages::{Answer, Command, ForeignCode, Job, Query, Report, Subject, receive, send};
use super::pages;
use super::recorder::Recorder;
use super::scopes::Scopes;
use crate::foreign::{self, Libraries};
use crate::{Compiled, Options, Watchdog};

const PROGRESS_EVERY: Duration = Duration::from_millis(200);
/// Tracing takes the evaluator, so only a run that was this short is repeated for it.
const TRACEABLE: Duration = Duration::from_millis(500);

static ANSWERS: OnceLock<Mutex<BufWriter<File>>> = OnceLock::new();

/// Runs the job that comes on standard input, then answers questions about it until that input ends.
pub fn serve() -> io::Result<()> {
    let (input, output) = foreign::take_standard_streams()?;
    ANSWERS.get_or_init(|| Mutex::new(BufWriter::new(output)));
    let mut input = BufReader::new(input);
    let job: Job = receive(&mut input)?;
    let commands = listen(input);
    let worker = Worker::new(job);
    let began = Instant::now();
    let compiled = worker.limited(|| compile(&worker.job));
    worker.progress.lock().compile_time = began.elapsed();
    let compiled = compiled.unwrap_or_else(|stop| worker.progress.abandon(stop));

    let mut results = worker.show(&compiled, worker.job.chosen.clone());
    while let Ok(first) = commands.recv() {
        // A slider that is dragged asks faster than we answer, and only its last position matters.
        let (mut choice, mut queries) = (None, Vec::new());
        for command in std::iter::once(first).chain(commands.try_iter()) {
            match command {
                Command::Choose(chosen) => choice = Some(chosen),
                Command::Ask(query) => queries.push(query),
            }
        }
        if let Some(chosen) = choice {
            results = worker.show(&compiled, chosen);
        }
        queries.into_iter().for_each(|query| answer(&worker.limited(|| worker.look_up(query, &results))));
    }
    Ok(())
}

/// Loading a library runs its code too, so none is loaded for a program that calls no routine.
fn compile(job: &Job) -> Result<Compiled, Stop> {
    let libraries = match (job.program.foreign_routines().next(), &job.foreign) {
        (None, _) => Libraries::default(),
        (Some(routine), ForeignCode::Allowed(paths)) => Libraries::open(paths).map_err(|fault| routine.stop(fault))?,
        (Some(routine), ForeignCode::Refused(remedy)) => {
            return Err(routine.stop(format!("`{}` is foreign code, which is not allowed yet; {remedy}", routine.name)));
        }
    };
    foreign::link(&job.program, &libraries).map_err(|mut faults| faults.remove(0))?;
    crate::compile(&job.program, job.entry, &Options::default())
}

/// Reads on a thread of its own, so that the end of the parent is noticed in the middle of a run too.
fn listen(mut input: BufReader<File>) -> mpsc::Receiver<Command> {
    let (sender, commands) = mpsc::channel();
    std::thread::spawn(move || {
        while let Ok(command) = receive(&mut input) {
            sender.send(command).ok();
        }
        std::process::exit(0);
    });
    commands
}

fn answer(answer: &Answer) {
    let output = ANSWERS.get().expect("serving begins by taking the pipe");
    if send(&mut *output.lock().unwrap_or_else(PoisonError::into_inner), answer).is_err() {
        std::process::exit(0);
    }
}

struct Worker {
    job: Job,
    scopes: Arc<Scopes>,
    progress: Progress,
    watchdog: Watchdog,
}

impl Worker {
    fn new(job: Job) -> Worker {
        let scopes = Arc::new(Scopes::of(&job.program));
        let progress = Progress(Arc::new(Mutex::new(Current {
            recorder: Recorder::new(scopes.clone(), &[]),
            preview_size: job.preview_size,
            compile_time: Duration::ZERO,
            began: Instant::now(),
            results: None,
            awaited: true,
        })));
        let (at_limit, ticking) = (progress.clone(), progress.clone());
        let watchdog = Watchdog::start(job.max_memory, move |stop| at_limit.abandon(stop));
        std::thread::spawn(move || ticking.tick());
        Worker { job, scopes, progress, watchdog }
    }

    fn limited<T>(&self, work: impl FnOnce() -> T) -> T {
        let ticket = self.watchdog.limit_time(self.job.max_seconds.unwrap_or(f64::INFINITY), None);
        let result = work();
        self.watchdog.end_timed(ticket);
        result
    }

    /// Runs the job and reports. The answer is its results.
    fn show(&self, compiled: &Compiled, mut chosen: Vec<(Span, u64)>) -> Vec<Value> {
        self.progress.lock().awaited = true;
        let (results, mut report) = loop {
            let ran = self.run(self.recorder(&chosen), |settings| compiled.run(self.job.argument_values(), settings));
            match self.progress.lock().recorder.nearest_choice() {
                Some(nearest) => chosen = nearest,
                None => break ran,
            }
        };
        let mut shown = report.outcome.iter().flatten().flatten().chain(report.values.values());
        report.tracing =
            self.job.traces && report.run_time < TRACEABLE && shown.any(|value| value.first_error().is_some());
        self.progress.conclude(report.clone());
        if !report.tracing {
            return results;
        }
        let Job { program, entry, .. } = &self.job;
        let mut recorder = self.recorder(&chosen);
        recorder.births = Some(Default::default());
        let (results, traced) =
            self.run(recorder, |settings| eval::trace(program, *entry, self.job.argument_values(), settings));
        let Report { outcome, values, births, .. } = traced;
        self.progress.conclude(Report { outcome, values, births, tracing: false, ..report });
        results
    }

    fn recorder(&self, chosen: &[(Span, u64)]) -> Recorder {
        Recorder::new(self.scopes.clone(), chosen)
    }

    fn run(
        &self,
        recorder: Recorder,
        engine: impl FnOnce(&Settings) -> Result<Vec<Value>, Stop>,
    ) -> (Vec<Value>, Report) {
        self.progress.restart(recorder);
        let host = Arc::new(Listener { progress: self.progress.clone(), watchdog: self.watchdog.clone() });
        let settings = Settings { threads: self.job.threads.max(1), max_memory: self.job.max_memory, host };
        self.limited(|| {
            let size = self.job.preview_size;
            let results = engine(&settings);
            let outcome = results.clone().and_then(|all| all.iter().map(|value| Preview::of(value, size)).collect());
            self.progress.lock().results = Some(outcome.clone());
            // Reading a stream runs the program, which fires probes: so no lock is held, and the report is made after.
            let kept = self.progress.lock().recorder.values.clone();
            let read = kept.iter().filter_map(|(key, value)| Some((*key, Preview::of(value, size).ok()?)));
            let read: Vec<((Span, u32), Preview)> = read.collect();
            let mut report = self.progress.lock().report(Some(outcome));
            report.values.extend(read);
            (results.unwrap_or_default(), report)
        })
    }

    fn look_up(&self, query: Query, results: &[Value]) -> Answer {
        let (Query::Page { subject, .. } | Query::Grid { subject, .. }) = query;
        let value = match subject {
            Subject::Result(number) => results.get(number).cloned(),
            Subject::Probe(span, number) => self.progress.lock().recorder.values.get(&(span, number)).cloned(),
        };
        match query {
            Query::Page { row, rows, column, columns, .. } => {
                Answer::Page(query, value.map(|it| pages::page(&it, row, rows, column, columns)).unwrap_or_default())
            }
            Query::Grid { cells, plane, .. } => {
                Answer::Grid(query, value.map(|it| pages::grid(&it, cells, plane)).unwrap_or_default())
            }
        }
    }
}

/// What the threads that watch a run need in order to report on it.
#[derive(Clone)]
struct Progress(Arc<Mutex<Current>>);

struct Current {
    recorder: Recorder,
    preview_size: usize,
    compile_time: Duration,
    began: Instant,
    /// Known before the streams on the wires are read, which may never end.
    results: Option<Result<Vec<Preview>, Stop>>,
    /// The editor has no outcome yet.
    awaited: bool,
}

impl Current {
    fn report(&self, outcome: Option<Result<Vec<Preview>, Stop>>) -> Report {
        let values = self.recorder.values.iter();
        Report {
            running: if outcome.is_some() { Vec::new() } else { self.recorder.running() },
            outcome,
            tracing: false,
            values: values.map(|(key, value)| (*key, Preview::without_running(value, self.preview_size))).collect(),
            loops: self.recorder.iterations(),
            births: self.recorder.births.clone().unwrap_or_default(),
            times: self.recorder.times(),
            compile_time: self.compile_time,
            run_time: self.began.elapsed(),
        }
    }
}

impl Progress {
    fn lock(&self) -> MutexGuard<'_, Current> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn restart(&self, recorder: Recorder) {
        let mut current = self.lock();
        let old = std::mem::replace(&mut current.recorder, recorder);
        (current.began, current.results) = (Instant::now(), None);
        drop(current);
        old.values.into_values().for_each(Value::dispose);
    }

    fn tick(&self) {
        loop {
            std::thread::sleep(PROGRESS_EVERY);
            let current = self.lock();
            if current.awaited && current.began.elapsed() >= PROGRESS_EVERY {
                answer(&Answer::Report(current.report(None)));
            }
        }
    }

    fn conclude(&self, report: Report) {
        let mut current = self.lock();
        current.awaited = false;
        answer(&Answer::Report(report));
    }

    fn abandon(&self, stop: Stop) -> ! {
        let current = self.lock();
        if current.awaited {
            answer(&Answer::Report(current.report(Some(current.results.clone().unwrap_or(Err(stop))))));
        }
        std::process::exit(0)
    }
}

struct Listener {
    progress: Progress,
    watchdog: Watchdog,
}

impl Host for Listener {
    fn probe(&self, probe: Probe, span: Span, value: &mut dyn FnMut() -> Value) {
        self.progress.lock().recorder.hear(probe, span, value);
    }

    fn begin_timed(&self, seconds: f64, span: Span) -> u64 {
        self.watchdog.begin_timed(seconds, span)
    }

    fn end_timed(&self, ticket: u64) {
        self.watchdog.end_timed(ticket);
    }
}
