//! Turns a crash in foreign code, or its call of `exit`, into a message and an exit status.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::sleep;
use std::time::Duration;

use potok_ir::Program;

use super::system::{SIGBUS, handle};

const SIGNALS: [(libc::c_int, &str); 5] = [
    (libc::SIGSEGV, "a segmentation fault"),
    (SIGBUS, "a bus error"),
    (libc::SIGFPE, "an arithmetic fault"),
    (libc::SIGILL, "an illegal instruction"),
    (libc::SIGABRT, "an abort"),
];

/// For each of the signals and then for `exit`, made beforehand: a handler may not allocate.
static MESSAGES: OnceLock<[String; 6]> = OnceLock::new();

static IS_EXIT_EXPECTED: AtomicBool = AtomicBool::new(false);

/// How long a handler waits for another thread to end the process.
static PATIENCE: OnceLock<Duration> = OnceLock::new();

/// The message of the first crash, for that thread.
static CRASH: OnceLock<&str> = OnceLock::new();

/// Gives the message of a crash to `end`, on a thread that is sound. A crash may leave a lock held, so if `end` has not
/// ended the process in time, the handler does. This must follow [`report_crashes`].
pub fn relay_crashes(patience: Duration, end: impl FnOnce(&str) + Send + 'static) {
    if MESSAGES.get().is_some() && PATIENCE.set(patience).is_ok() {
        std::thread::spawn(|| end(CRASH.wait()));
    }
}

/// From now on, if the program calls foreign code, a crash ends the process with a message and status 1. So does
/// any exit before [`expect_exit`]: Fortran's `stop` would otherwise pass for a run that has finished.
pub fn report_crashes(program: &Program) {
    let Some(messages) = crash_messages(program) else { return };
    MESSAGES.get_or_init(|| messages);
    for (signal, _) in SIGNALS {
        // SAFETY: the handler allocates nothing, and takes no lock that the crashed code may hold.
        unsafe { handle(signal, crashed) };
    }
    // SAFETY: the function lives as long as the process.
    unsafe { libc::atexit(exited) };
}

/// The process is about to end of its own accord.
pub fn expect_exit() {
    IS_EXIT_EXPECTED.store(true, Ordering::SeqCst);
}

/// For each of the signals and for `exit`, if the program calls foreign code. A native command has them in the same order.
pub(crate) fn crash_messages(program: &Program) -> Option<[String; 6]> {
    let mut names: Vec<String> = program.foreign_routines().map(|routine| format!("`{}`", routine.name)).collect();
    names.sort();
    names.dedup();
    let message = |what, hint| {
        format!(
            "error[foreign-call]: {what} ended the run, which calls foreign code: {}\n  = hint: {hint}\n",
            names.join(", ")
        )
    };
    let hint = "check each declaration against its routine, and try `--threads 1` if one is not safe for threads";
    let at = |index: usize| match SIGNALS.get(index) {
        Some(&(_, what)) => message(what, hint),
        None => message("a call of `exit` or `stop`", "the routine may have printed why"),
    };
    (!names.is_empty()).then(|| std::array::from_fn(at))
}

/// Says message number `index`, or has it said.
fn report(index: usize) {
    let message = MESSAGES.get().map_or("", |messages| &messages[index]);
    if let Some(&patience) = PATIENCE.get() {
        _ = CRASH.set(message);
        sleep(patience);
    }
    // SAFETY: a handler may call it, and the message lives for ever.
    unsafe { libc::write(2, message.as_ptr().cast(), message.len() as _) };
}

extern "C" fn crashed(signal: libc::c_int) {
    report(SIGNALS.iter().position(|&(known, _)| known == signal).unwrap_or(0));
    // SAFETY: a handler may call it.
    unsafe { libc::_exit(1) }
}

extern "C" fn exited() {
    if !IS_EXIT_EXPECTED.load(Ordering::SeqCst) {
        report(SIGNALS.len());
        // SAFETY: the C library goes on with the other handlers, which write out what the routine has printed.
        unsafe { libc::exit(1) }
    }
}
