//! A line on the terminal that counts the steps of a long iteration.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use potok_ir::{Host, Probe, Span, Value};
use potok_jit_runner::Watchdog;
use potok_syntax::Files;

const FIRST_SHOWN: Duration = Duration::from_secs(1);
const REDRAWN: Duration = Duration::from_millis(200);

/// The width of what stands on the terminal.
static DRAWN: Mutex<usize> = Mutex::new(0);

pub struct Progress {
    watchdog: Watchdog,
    files: Arc<Files>,
    /// Absent unless standard error is a terminal.
    count: Option<Mutex<Count>>,
}

struct Count {
    of: Option<Span>,
    steps: u64,
    began: Instant,
    due: Instant,
}

impl Progress {
    pub fn new(watchdog: Watchdog, files: Arc<Files>) -> Progress {
        let count = Count { of: None, steps: 0, began: Instant::now(), due: Instant::now() + FIRST_SHOWN };
        Progress { watchdog, files, count: io::stderr().is_terminal().then(|| Mutex::new(count)) }
    }
}

impl Host for Progress {
    fn probe(&self, probe: Probe, span: Span, _: &mut dyn FnMut() -> Value) {
        let Some(count) = self.count.as_ref().filter(|_| probe == Probe::Iteration) else { return };
        let (mut count, now) = (count.lock().unwrap_or_else(PoisonError::into_inner), Instant::now());
        if count.of.replace(span) != Some(span) {
            (count.steps, count.began) = (0, now);
        }
        count.steps += 1;
        if let Some(file) = (now >= count.due && now > count.began).then(|| self.files.get(span.file)).flatten() {
            count.due = now + REDRAWN;
            let (name, line) = (file.path().file_name().unwrap_or_default(), file.position(span.range.start()).line);
            let rate = count.steps as f64 / (now - count.began).as_secs_f64();
            draw(&format!("{}:{line}: step {} ({rate:.0} a second)", name.display(), count.steps));
        }
    }

    fn begin_timed(&self, seconds: f64, span: Span) -> u64 {
        self.watchdog.begin_timed(seconds, span)
    }

    fn end_timed(&self, ticket: u64) {
        self.watchdog.end_timed(ticket);
    }
}

fn draw(line: &str) {
    let mut drawn = DRAWN.lock().unwrap_or_else(PoisonError::into_inner);
    let width = std::mem::replace(&mut *drawn, line.chars().count());
    if width > 0 || !line.is_empty() {
        write!(io::stderr(), "{line:width$}\r").ok();
    }
}

pub fn erase() {
    draw("");
}
