//! The values of a file's live comments.
//!
//! Each comment has a worker of its own, which dies with the text that it was started for.

use std::collections::HashMap;
use std::num::NonZero;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use potok_ir::Preview;
use potok_jit_runner::live::{ForeignCode, Job, Launcher, Report};
use potok_lang::{Analysis, LiveComment, Request, Target, Watch};
use potok_syntax::{Diagnostic, FileId, Files, SourceFile, Span};
use tokio::sync::{Notify, Semaphore, watch};
use tokio::task::JoinSet;
use tokio::time::{Instant, timeout, timeout_at};
use tower_lsp::Client;

use crate::session::{Session, in_background};
use crate::settings;

const MAX_WORKERS: usize = 24;
/// A worker that takes longer lets the next one start beside it.
const TURN: Duration = Duration::from_millis(150);
/// No request waits longer than this many times its patience, however many comments there are.
const MAX_WAITS: u32 = 4;
/// Values that arrive together cause one refresh.
const REFRESH_DELAY: Duration = Duration::from_millis(20);

#[derive(Clone)]
pub enum Progress {
    Waiting,
    Running(Instant),
    Done(Outcome),
}

/// The report of the run, or the errors that prevent one.
pub type Outcome = Result<Arc<Report>, Vec<Diagnostic>>;

pub struct LiveValues {
    pool: Arc<Pool>,
    files: Mutex<HashMap<FileId, Arc<Evaluation>>>,
}

struct Pool {
    client: Client,
    files: Arc<Files>,
    workers: Semaphore,
    turns: Semaphore,
    refresh_is_due: AtomicBool,
}

/// The comments of one analysis.
pub struct Evaluation {
    analysis: Arc<dyn Analysis>,
    limits: settings::Live,
    pool: Arc<Pool>,
    comments: Vec<(LiveComment, watch::Receiver<Stage>)>,
    /// The runs with probes, by the span of the watched function.
    watched: Mutex<HashMap<Span, watch::Receiver<Stage>>>,
    tasks: Mutex<JoinSet<()>>,
}

#[derive(Clone)]
struct Stage {
    progress: Progress,
    /// The functions that the comment reaches.
    functions: Arc<[Span]>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}

impl LiveValues {
    pub fn new(client: Client, files: Arc<Files>) -> LiveValues {
        let (workers, turns) = (Semaphore::new(MAX_WORKERS), Semaphore::new(cores()));
        let pool = Arc::new(Pool { client, files, workers, turns, refresh_is_due: AtomicBool::new(false) });
        LiveValues { pool, files: Mutex::default() }
    }

    /// Starts the comments of an open file, unless they have been started. `None` if there is nothing to run.
    pub fn evaluate(&self, session: &Session, analysis: &Arc<dyn Analysis>) -> Option<Arc<Evaluation>> {
        let (file, limits, editor) = (analysis.file(), session.live_settings(), session.editor());
        session.mapper(file)?.version?;
        let known = lock(&self.files).get(&file.id()).cloned();
        if let Some(known) = known.filter(|known| known.limits == limits && same_sources(&known.analysis, analysis)) {
            return Some(known);
        }
        self.forget(file.id());
        let comments =
            Some(analysis.live_comments()).filter(|all| !all.is_empty() && limits.enabled && editor.trusted)?;
        let (analysis, pool) = (analysis.clone(), self.pool.clone());
        let (watched, tasks) = (Mutex::default(), Mutex::default());
        let mut evaluation = Evaluation { analysis, limits, pool, comments: Vec::new(), watched, tasks };
        let started =
            comments.into_iter().map(|comment| (comment, evaluation.start(comment, None, editor.refreshes_hints)));
        evaluation.comments = started.collect();
        Some(lock(&self.files).entry(file.id()).insert_entry(Arc::new(evaluation)).get().clone())
    }

    pub fn forget(&self, file: FileId) {
        if let Some(evaluation) = lock(&self.files).remove(&file) {
            lock(&evaluation.tasks).abort_all();
        }
    }

    /// Stops what was started for another text of this file.
    pub fn forget_unless(&self, file: &Arc<SourceFile>) {
        if lock(&self.files).get(&file.id()).is_some_and(|known| !Arc::ptr_eq(known.analysis.file(), file)) {
            self.forget(file.id());
        }
    }
}

fn same_sources(old: &Arc<dyn Analysis>, new: &Arc<dyn Analysis>) -> bool {
    let addresses = |analysis: &Arc<dyn Analysis>| analysis.files().iter().map(Arc::as_ptr).collect::<Vec<_>>();
    Arc::ptr_eq(old, new) || (old.dialect() == new.dialect() && addresses(old) == addresses(new))
}

impl Evaluation {
    fn start(&self, comment: LiveComment, watch: Option<Watch>, refresh: bool) -> watch::Receiver<Stage> {
        let (stage, receiver) = watch::channel(Stage { progress: Progress::Waiting, functions: Arc::default() });
        let (analysis, pool, limits) = (self.analysis.clone(), self.pool.clone(), self.limits.clone());
        let target = Target::Expressions { file: analysis.file().clone(), range: comment.expressions };
        lock(&self.tasks).spawn(async move {
            let outcome = pool.run_in_turn(analysis, Request { target, watch }, limits, &stage).await;
            stage.send_modify(|stage| stage.progress = Progress::Done(outcome));
            if refresh {
                pool.refresh_soon();
            }
        });
        receiver
    }

    /// Waits for each comment that is `wanted` until it has run for as long as `patience`.
    pub async fn values(
        &self,
        wanted: impl Fn(&LiveComment) -> bool,
        patience: Duration,
    ) -> Vec<(LiveComment, Progress)> {
        let comments: Vec<_> = self.comments.iter().filter(|(comment, _)| wanted(comment)).cloned().collect();
        let deadline = Instant::now() + patience * MAX_WAITS;
        for (_, stage) in &comments {
            timeout_at(deadline, wait(stage.clone(), patience)).await.ok();
        }
        comments.into_iter().map(|(comment, stage)| (comment, stage.borrow().progress.clone())).collect()
    }

    /// What the probe at `span` sees when a comment calls its function, with that comment.
    pub async fn probe(&self, span: Span, patience: Duration) -> Option<(LiveComment, Vec<Preview>)> {
        let (comment, function) = timeout(patience, self.caller_of(span)).await.ok()??;
        let start = || self.start(comment, Some(Watch::Values(span)), false);
        let stage = lock(&self.watched).entry(function).or_insert_with(start).clone();
        timeout(patience * 2, wait(stage.clone(), patience)).await.ok();
        let Progress::Done(Ok(report)) = stage.borrow().progress.clone() else { return None };
        let values: Vec<Preview> = (0..).map_while(|number| report.values.get(&(span, number)).cloned()).collect();
        (!values.is_empty()).then_some((comment, values))
    }

    /// The comment nearest to the function around `span` among those that reach it, and that function.
    async fn caller_of(&self, span: Span) -> Option<(LiveComment, Span)> {
        let function = self.analysis.file().span(self.analysis.definition_around(span.range)?);
        let mut callers = Vec::new();
        for (comment, stage) in &self.comments {
            let mut stage = stage.clone();
            let stage = stage.wait_for(|stage| !matches!(stage.progress, Progress::Waiting)).await.ok()?;
            callers.extend(stage.functions.iter().any(|&reached| function.contains(reached)).then_some(*comment));
        }
        let gap = |comment: &LiveComment| comment.comment.cover(function.range).len() - comment.comment.len();
        Some((callers.into_iter().min_by_key(gap)?, function))
    }
}

async fn wait(mut stage: watch::Receiver<Stage>, patience: Duration) {
    let started = stage.wait_for(|stage| !matches!(stage.progress, Progress::Waiting)).await;
    if let Ok(Progress::Running(since)) = started.map(|stage| stage.progress.clone()) {
        timeout_at(since + patience, stage.wait_for(|stage| matches!(stage.progress, Progress::Done(_)))).await.ok();
    }
}

impl Pool {
    async fn run_in_turn(
        &self,
        analysis: Arc<dyn Analysis>,
        request: Request,
        limits: settings::Live,
        stage: &watch::Sender<Stage>,
    ) -> Outcome {
        let _worker = self.workers.acquire().await;
        let turn = self.turns.acquire().await;
        let job = compile(analysis, self.files.clone(), request, limits).await?;
        let functions =
            job.program.function_ids().filter(|&id| id != job.entry).map(|id| job.program.function(id).span);
        stage.send_replace(Stage { progress: Progress::Running(Instant::now()), functions: functions.collect() });
        let mut running = std::pin::pin!(run(job));
        if let Ok(report) = timeout(TURN, &mut running).await {
            return Ok(report);
        }
        drop(turn);
        Ok(running.await)
    }

    fn refresh_soon(self: Arc<Pool>) {
        if !self.refresh_is_due.swap(true, Ordering::Relaxed) {
            tokio::spawn(async move {
                tokio::time::sleep(REFRESH_DELAY).await;
                self.refresh_is_due.store(false, Ordering::Relaxed);
                self.client.inlay_hint_refresh().await.ok();
            });
        }
    }
}

/// A program that names its own data reads it from `files`.
pub async fn compile(
    analysis: Arc<dyn Analysis>,
    files: Arc<Files>,
    request: Request,
    limits: settings::Live,
) -> Result<Job, Vec<Diagnostic>> {
    let whole = analysis.file().span(analysis.file().range());
    let prepare = move || -> Result<Job, Vec<Diagnostic>> {
        let executable = analysis.compile(&request)?;
        let data = executable.io.read_files(&files, None).transpose().map_err(|error| vec![*error])?;
        let job = Job::new(executable.program, executable.entry);
        Ok(if let Some(data) = data { job.with_arguments(&data.arguments) } else { job })
    };
    let job = in_background(prepare).await;
    let job = job.map_err(|fault| vec![Diagnostic::error("internal-error", whole, fault.message)])??;
    Ok(Job {
        threads: cores(),
        max_seconds: Some(limits.timeout_seconds),
        max_memory: u64::from(limits.memory_mib) << 20,
        foreign: match limits.foreign_code {
            true => ForeignCode::Allowed(limits.link),
            false => ForeignCode::Refused("turn on the setting `potok.live.foreignCode`".to_owned()),
        },
        ..job
    })
}

/// Dropping the future kills the worker.
pub async fn run(job: Job) -> Arc<Report> {
    let news = Arc::new(Notify::new());
    let notifier = news.clone();
    let run = Launcher::default().start(job, move || notifier.notify_one());
    while !run.report().is_final() {
        news.notified().await;
    }
    run.report()
}
