//! One run of a program, and a thread's view of it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use potok_ir::{Settings, Stop};

use super::Word;
use super::effects::Memo;
use super::ranks::Ranks;
use crate::backend::Machine;
use crate::cluster::Transport;
use crate::code::UnitId;
use crate::memory::reservation;

/// Of each thread that runs compiled code. Only the pages that a recursion reaches take memory.
const STACK: usize = if cfg!(target_pointer_width = "64") { 1 << 30 } else { 1 << 26 };

/// What the depth limit leaves for the largest frame, the library, and compiling a unit on demand.
const RESERVE: usize = 1 << 20;

/// A loop is cut into this many parts for each thread, so that uneven work evens out.
const PARTS_PER_THREAD: u64 = 32;

pub struct Run {
    pub(super) memo: Memo,
    pub machine: Arc<Machine>,
    pub(super) settings: Settings,
    /// [`STACK`], or less where addresses are capped.
    stack: usize,
    pub(super) ranks: Option<Ranks>,
    pool: OnceLock<Option<rayon::ThreadPool>>,
    stop: Mutex<Option<Stop>>,
    has_stopped: AtomicBool,
}

/// Compiled code gets its address as the first argument of every unit.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Worker {
    stack_limit: Word,
    /// Into how many parts the work from here on may be cut. Below two it stays on this thread.
    pub(super) parts: u64,
    /// Whether no other thread is running any part of the program.
    pub(super) is_alone: bool,
    run: *const Arc<Run>,
}

impl Run {
    pub fn new(machine: Arc<Machine>, settings: &Settings, transport: Option<Arc<dyn Transport>>) -> Arc<Run> {
        let threads = if machine.tables.has_probes { 1 } else { settings.threads };
        let settings = Settings { threads, ..settings.clone() };
        let (memo, pool, stop, has_stopped) = Default::default();
        Arc::new(Run {
            memo,
            machine,
            settings,
            stack: reservation(STACK, 2 * threads + 2),
            ranks: transport.map(Ranks::new),
            pool,
            stop,
            has_stopped,
        })
    }

    /// `None` with one thread, and where the system refuses more.
    pub(super) fn pool(&self) -> Option<&rayon::ThreadPool> {
        let builder = || rayon::ThreadPoolBuilder::new().num_threads(self.settings.threads).stack_size(self.stack);
        self.pool.get_or_init(|| (self.settings.threads > 1).then(|| builder().build().ok()).flatten()).as_ref()
    }

    /// Runs `work` as the program's first thread, inside the pool so that a loop starts without waking anyone.
    pub fn start<T: Send>(self: &Arc<Run>, work: impl FnOnce(&Worker) -> Option<T> + Send) -> Result<T, Stop> {
        match self.machine.tables.has_tasks.then(|| self.pool()).flatten() {
            Some(pool) => pool.install(|| self.resume(work)),
            None => stacker::maybe_grow(self.stack / 2, self.stack, || self.resume(work)),
        }
    }

    /// Runs `work` on this thread, as when a stream among the results is read.
    pub(super) fn resume<T>(self: &Arc<Run>, work: impl FnOnce(&Worker) -> Option<T>) -> Result<T, Stop> {
        let parts = if self.settings.threads > 1 { self.settings.threads as u64 * PARTS_PER_THREAD } else { 0 };
        let result = stacker::maybe_grow(self.stack / 8, self.stack, || work(&Worker::here(self, parts, true)));
        result.ok_or_else(|| self.reason())
    }

    /// Why the run has stopped.
    pub(super) fn reason(&self) -> Stop {
        let stop = self.stop.lock().unwrap_or_else(PoisonError::into_inner).clone();
        stop.unwrap_or_else(|| Stop::Internal("compiled code gave up without a reason".to_owned()))
    }

    /// Lets the run go on if it has stopped at a check, and tells whether it had.
    pub(super) fn forget_failed_check(&self) -> bool {
        let mut stop = self.stop.lock().unwrap_or_else(PoisonError::into_inner);
        stop.take_if(|stop| matches!(stop, Stop::Assert { .. }))
            .inspect(|_| self.has_stopped.store(false, Ordering::Relaxed))
            .is_some()
    }

    pub(super) fn has_stopped(&self) -> bool {
        self.has_stopped.load(Ordering::Relaxed)
    }
}

fn stack_position() -> Word {
    let marker = 0_u8;
    std::hint::black_box(std::ptr::from_ref(&marker)) as Word
}

impl Worker {
    /// The words that compiled code reads.
    pub const STACK_LIMIT: usize = 0;
    pub const PARTS: usize = 1;

    /// The worker must not outlive `run`.
    pub(super) fn here(run: &Arc<Run>, parts: u64, is_alone: bool) -> Worker {
        let room = stacker::remaining_stack().unwrap_or(run.stack / 2).saturating_sub(RESERVE);
        Worker { stack_limit: stack_position().saturating_sub(room as Word), parts, is_alone, run }
    }

    pub fn run(&self) -> &Arc<Run> {
        // SAFETY: a worker lives in a frame below the one that holds the run.
        unsafe { &*self.run }
    }

    /// The first reason is the one that is kept.
    pub(super) fn stop(&self, stop: Stop) {
        self.run().stop.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(stop);
        self.run().has_stopped.store(true, Ordering::Relaxed);
    }

    /// As `stop`, for a reason that comes before any of this rank's own.
    pub(super) fn stop_instead(&self, stop: Stop) {
        *self.run().stop.lock().unwrap_or_else(PoisonError::into_inner) = Some(stop);
        self.run().has_stopped.store(true, Ordering::Relaxed);
    }

    /// Counts `bytes` against the depth limit as if they were on the stack.
    pub(super) fn charge_stack(&mut self, bytes: Word) {
        self.stack_limit += bytes;
    }

    pub(super) fn has_stack(&self) -> bool {
        let has_stack = stack_position() >= self.stack_limit;
        if !has_stack {
            self.stop(Stop::Depth { span: None });
        }
        has_stack
    }

    /// Calls an external unit, and tells whether it succeeded.
    pub fn call(&self, unit: UnitId, [a, b, c, d]: [Word; 4]) -> bool {
        match self.run().machine.entry(unit) {
            Ok(address) => {
                type Entry = extern "C" fn(&Worker, Word, Word, Word, Word) -> u8;
                // SAFETY: every external unit is compiled with this signature, and lives as long as the machine.
                let entry = unsafe { std::mem::transmute::<usize, Entry>(address) };
                entry(self, a, b, c, d) != 0
            }
            Err(stop) => {
                self.stop(stop);
                false
            }
        }
    }
}
