//! The editor's end of the pipe. Nothing here blocks but [`Run::wait`].

use std::collections::HashMap;
use std::io::{self, BufReader};
use std::path::PathBuf;
use std::process::{Child, ChildStdin, ChildStdout, Stdio};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use potok_ir::foreign::Routine;
use potok_ir::{Span, Stop};

use super::WORKER_ARGUMENT;
use super::messages::{Answer, Command, Grid, Job, Page, Query, Report, receive, send};

/// Answers that are kept, so that paging through a huge array does not fill the editor's memory.
const MAX_ANSWERS: usize = 64;

/// Knows which program is the worker.
#[derive(Clone, Debug)]
pub struct Launcher {
    program: PathBuf,
}

impl Default for Launcher {
    /// The running binary.
    fn default() -> Launcher {
        // This link outlasts an upgrade of the binary, whose successor might speak differently.
        let link = PathBuf::from(format!("/proc/{}/exe", std::process::id()));
        Launcher::new(if link.exists() { link } else { std::env::current_exe().unwrap_or_default() })
    }
}

impl Launcher {
    pub fn new(program: impl Into<PathBuf>) -> Launcher {
        Launcher { program: program.into() }
    }

    /// `notify` is called, on any thread, whenever the run has something new to show.
    pub fn start(&self, job: Job, notify: impl Fn() + Send + 'static) -> Run {
        let shared = Arc::new(Shared::default());
        let (commands, queued) = mpsc::channel();
        match self.spawn() {
            Ok((child, input, output)) => {
                shared.state().child = Some(child);
                let suspect = job.program.foreign_routines().next().cloned();
                std::thread::spawn(move || write_commands(input, &job, queued));
                let shared = shared.clone();
                std::thread::spawn(move || read_answers(output, &shared, suspect.as_deref(), notify));
            }
            Err(error) => {
                let fault = format!("the worker {} did not start: {error}", self.program.display());
                shared.state().fail(Stop::Internal(fault));
                notify();
            }
        }
        Run { shared, commands }
    }

    fn spawn(&self) -> io::Result<(Child, ChildStdin, ChildStdout)> {
        let mut command = std::process::Command::new(&self.program);
        #[cfg(unix)]
        std::os::unix::process::CommandExt::arg0(&mut command, "potok");
        let mut child = command.arg(WORKER_ARGUMENT).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (input, output) = child.stdin.take().zip(child.stdout.take()).ok_or(io::ErrorKind::BrokenPipe)?;
        Ok((child, input, output))
    }
}

/// A job in its worker, which is killed when this is dropped.
pub struct Run {
    shared: Arc<Shared>,
    commands: mpsc::Sender<Command>,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    /// `None` once the worker has ended.
    child: Option<Child>,
    report: Arc<Report>,
    /// `None` while the answer is on its way.
    pages: HashMap<Query, Option<Arc<Page>>>,
    grids: HashMap<Query, Option<Arc<Grid>>>,
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// Makes the report final, since no other will come.
    fn fail(&mut self, stop: Stop) {
        let report = Arc::make_mut(&mut self.report);
        report.tracing = false;
        report.running.clear();
        report.outcome.get_or_insert(Err(stop));
    }
}

impl Run {
    pub fn report(&self) -> Arc<Report> {
        self.shared.state().report.clone()
    }

    /// The report, as soon as it is final or `timeout` has passed.
    pub fn wait(&self, timeout: Duration) -> Arc<Report> {
        let waited = self.shared.changed.wait_timeout_while(self.shared.state(), timeout, |it| !it.report.is_final());
        waited.unwrap_or_else(PoisonError::into_inner).0.report.clone()
    }

    /// A worker that reached a limit has ended: it answers nothing more.
    pub fn is_alive(&self) -> bool {
        self.shared.state().child.is_some()
    }

    /// Runs the compiled program again for other iterations, as [`Job::chosen`]. The old report stays until then.
    pub fn choose(&self, chosen: Vec<(Span, u64)>) {
        self.commands.send(Command::Choose(chosen)).ok();
    }

    /// The answer to a [`Query::Page`]. The first call asks for it, and `notify` says when to call again.
    pub fn page(&self, query: Query) -> Option<Arc<Page>> {
        self.ask(&mut self.shared.state().pages, query)
    }

    /// As [`Run::page`], for a [`Query::Grid`].
    pub fn grid(&self, query: Query) -> Option<Arc<Grid>> {
        self.ask(&mut self.shared.state().grids, query)
    }

    fn ask<T>(&self, answers: &mut HashMap<Query, Option<Arc<T>>>, query: Query) -> Option<Arc<T>> {
        if !answers.contains_key(&query) {
            if answers.len() >= MAX_ANSWERS {
                answers.clear();
            }
            self.commands.send(Command::Ask(query)).ok();
        }
        answers.entry(query).or_default().clone()
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        if let Some(child) = &mut self.shared.state().child {
            child.kill().ok();
        }
    }
}

fn write_commands(mut input: ChildStdin, job: &Job, commands: mpsc::Receiver<Command>) -> io::Result<()> {
    send(&mut input, job)?;
    commands.into_iter().try_for_each(|command| send(&mut input, &command))
}

/// `suspect` is a foreign routine that the program calls: with one, a worker that dies is no fault of Potok's.
fn read_answers(output: ChildStdout, shared: &Shared, suspect: Option<&Routine>, notify: impl Fn()) {
    let announce = || {
        shared.changed.notify_all();
        notify();
    };
    let mut output = BufReader::new(output);
    while let Ok(answer) = receive(&mut output) {
        let mut state = shared.state();
        match answer {
            Answer::Report(report) => {
                state.report = Arc::new(report);
                state.pages.retain(|_, answer| answer.is_none());
                state.grids.retain(|_, answer| answer.is_none());
            }
            Answer::Page(query, page) => drop(state.pages.insert(query, Some(Arc::new(page)))),
            Answer::Grid(query, grid) => drop(state.grids.insert(query, Some(Arc::new(grid)))),
        }
        drop(state);
        announce();
    }
    let child = shared.state().child.take();
    let status = child.and_then(|mut child| child.kill().and_then(|()| child.wait()).ok());
    let how = status.map(|status| format!(" ({status})")).unwrap_or_default();
    shared.state().fail(match suspect {
        Some(routine) => routine.stop(format!("the run ended{how}; it calls foreign code, such as `{}`", routine.name)),
        None => Stop::Internal(format!("the worker ended{how}")),
    });
    announce();
}
