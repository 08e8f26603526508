//! A line on the terminal that shows that long work goes on, and counts the steps of an iteration.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use potok_ir::{Host, Probe, Span, Value};
use potok_jit_runner::Watchdog;
use potok_syntax::Files;

const FIRST_SHOWN: Duration = Duration::from_secs(2);
const REDRAWN: Duration = Duration::from_millis(200);

/// Absent unless standard error is a terminal and work goes on.
static LINE: Mutex<Option<Line>> = Mutex::new(None);

struct Line {
    work: &'static str,
    began: Instant,
    /// Of what stands on the terminal.
    width: usize,
    count: Option<Count>,
}

struct Count {
    of: Span,
    place: String,
    steps: u64,
    began: Instant,
}

fn line() -> MutexGuard<'static, Option<Line>> {
    LINE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Line {
    fn text(&self) -> String {
        let seconds = self.began.elapsed().as_secs();
        let mut text = format!("{} for {}:{:02}", self.work, seconds / 60, seconds % 60);
        if let Some(Count { place, steps, began, .. }) = &self.count {
            let rate = *steps as f64 / began.elapsed().as_secs_f64().max(1e-3);
            text += &format!(", {place}: step {steps} ({rate:.0} a second)");
        }
        text
    }

    fn draw(&mut self, text: &str) {
        let width = std::mem::replace(&mut self.width, text.chars().count());
        if width > 0 || !text.is_empty() {
            write!(io::stderr(), "{text:width$}\r").ok();
        }
    }
}

/// Does `action`, and says on a terminal that `work` goes on if it takes long.
pub fn during<T>(work: &'static str, action: impl FnOnce() -> T) -> T {
    if io::stderr().is_terminal() {
        *line() = Some(Line { work, began: Instant::now(), width: 0, count: None });
        let redraw = || line().as_mut().map(|line| line.draw(&line.text()));
        let keep_drawing = move || {
            std::thread::sleep(FIRST_SHOWN);
            while redraw().is_some() {
                std::thread::sleep(REDRAWN);
            }
        };
        std::thread::Builder::new().spawn(keep_drawing).ok();
    }
    let result = action();
    erase();
    result
}

pub fn erase() {
    if let Some(mut line) = line().take() {
        line.draw("");
    }
}

/// Hears of a run's steps and deadlines.
pub struct Progress {
    watchdog: Watchdog,
    files: Arc<Files>,
}

impl Progress {
    pub fn new(watchdog: Watchdog, files: Arc<Files>) -> Progress {
        Progress { watchdog, files }
    }

    fn place(&self, span: Span) -> String {
        let Some(file) = self.files.get(span.file) else { return String::new() };
        let name = file.path().file_name().unwrap_or_default();
        format!("{}:{}", name.display(), file.line_of(span.range.start()) + 1)
    }
}

impl Host for Progress {
    fn probe(&self, probe: Probe, span: Span, _: &mut dyn FnMut() -> Value) {
        if probe == Probe::Iteration
            && let Some(line) = &mut *line()
        {
            match &mut line.count {
                Some(count) if count.of == span => count.steps += 1,
                other => *other = Some(Count { of: span, place: self.place(span), steps: 1, began: Instant::now() }),
            }
        }
    }

    fn begin_timed(&self, seconds: f64, span: Span) -> u64 {
        self.watchdog.begin_timed(seconds, span)
    }

    fn end_timed(&self, ticket: u64) {
        self.watchdog.end_timed(ticket);
    }
}
