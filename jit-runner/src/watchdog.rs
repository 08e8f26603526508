//! Keeps a run within its time and memory.
//!
//! Compiled code checks no clock, so a thread watches from outside, and whoever hears from it ends the process.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use potok_ir::{Host, Span, Stop};

const POLL: Duration = Duration::from_millis(10);

/// Clones share their deadlines. The watching thread ends with the last of them.
#[derive(Clone)]
pub struct Watchdog(Arc<Deadlines>);

struct Deadlines {
    start: Instant,
    /// By nanoseconds from `start`, which are made unique so that they serve as tickets.
    pending: Mutex<BTreeMap<u64, Stop>>,
}

impl Deadlines {
    fn now(&self) -> u64 {
        self.start.elapsed().as_nanos() as u64
    }

    fn pending(&self) -> MutexGuard<'_, BTreeMap<u64, Stop>> {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn missed(&self) -> Option<Stop> {
        self.pending().first_key_value().filter(|(due, _)| **due <= self.now()).map(|(_, stop)| stop.clone())
    }
}

impl Watchdog {
    /// Calls `on_limit` once, when a deadline passes or the process has grown by more than `max_memory` bytes.
    pub fn start(max_memory: u64, on_limit: impl FnOnce(Stop) + Send + 'static) -> Watchdog {
        let deadlines = Arc::new(Deadlines { start: Instant::now(), pending: Mutex::default() });
        let watched = Arc::downgrade(&deadlines);
        let ceiling = resident_memory().saturating_add(max_memory);
        std::thread::spawn(move || {
            while let Some(missed) = watched.upgrade().map(|deadlines| deadlines.missed()) {
                let full = || (resident_memory() > ceiling).then_some(Stop::Memory { limit: max_memory, span: None });
                if let Some(stop) = missed.or_else(full) {
                    return on_limit(stop);
                }
                std::thread::sleep(POLL);
            }
        });
        Watchdog(deadlines)
    }

    /// Sets a deadline, which [`Host::end_timed`] lifts.
    pub fn limit_time(&self, seconds: f64, span: Option<Span>) -> u64 {
        let allowed = if seconds.is_nan() { u64::MAX } else { (seconds * 1e9) as u64 };
        let mut ticket = self.0.now() + allowed.min(u64::MAX / 2);
        let mut pending = self.0.pending();
        while pending.contains_key(&ticket) {
            ticket += 1;
        }
        pending.insert(ticket, Stop::Time { seconds, span });
        ticket
    }
}

impl Host for Watchdog {
    fn begin_timed(&self, seconds: f64, span: Span) -> u64 {
        self.limit_time(seconds, Some(span))
    }

    fn end_timed(&self, ticket: u64) {
        self.0.pending().remove(&ticket);
    }
}

fn resident_memory() -> u64 {
    memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem as u64)
}

/// What a run may take when nobody says: enough less than the machine has that it ends with a message, not a kill.
pub fn default_max_memory() -> u64 {
    const UNKNOWN_MACHINE: u64 = 16 << 30;
    let first_number = |path: &str| {
        let text = std::fs::read_to_string(path).ok()?;
        text.split_whitespace().find_map(|word| word.parse::<u64>().ok())
    };
    let machine = first_number("/proc/meminfo").map_or(UNKNOWN_MACHINE, |kibibytes| kibibytes << 10);
    let containers = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    containers.into_iter().filter_map(first_number).fold(machine.min(crate::memory::address_limit()), u64::min) / 4 * 3
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn only_a_deadline_that_was_not_lifted_is_reported() {
        let (sender, stops) = mpsc::channel();
        let watchdog = Watchdog::start(u64::MAX, move |stop| sender.send(stop).unwrap());
        watchdog.limit_time(f64::INFINITY, None);
        watchdog.end_timed(watchdog.limit_time(0.5, None));
        watchdog.limit_time(0.6, None);
        assert_eq!(stops.recv().unwrap(), Stop::Time { seconds: 0.6, span: None });
    }
}
