//! Turns a crash in foreign code into a message and an exit status.

use std::sync::OnceLock;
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

/// For each of the signals, made beforehand: a handler may not allocate.
static MESSAGES: OnceLock<[String; 5]> = OnceLock::new();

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

/// From now on, if the program calls foreign code, a crash ends the process with a message and status 1.
pub fn report_crashes(program: &Program) {
    let Some(messages) = crash_messages(program) else { return };
    MESSAGES.get_or_init(|| messages);
    for (signal, _) in SIGNALS {
        // SAFETY: the handler allocates nothing, and takes no lock that the crashed code may hold.
        unsafe { handle(signal, end) };
    }
}

/// For each of the signals, if the program calls foreign code. A native command has them in the same order.
pub(crate) fn crash_messages(program: &Program) -> Option<[String; 5]> {
    let mut names: Vec<String> = program.foreign_routines().map(|routine| format!("`{}`", routine.name)).collect();
    names.sort();
    names.dedup();
    let hint = "check each declaration against its routine, and try `--threads 1` if one is not safe for threads";
    let rest = format!("ended the run, which calls foreign code: {}\n  = hint: {hint}", names.join(", "));
    (!names.is_empty()).then(|| SIGNALS.map(|(_, what)| format!("error[foreign-call]: {what} {rest}\n")))
}

extern "C" fn end(signal: libc::c_int) {
    let mut messages = SIGNALS.iter().zip(MESSAGES.get().into_iter().flatten());
    let message = messages.find(|((known, _), _)| *known == signal).map_or("", |(_, message)| message);
    if let Some(&patience) = PATIENCE.get() {
        _ = CRASH.set(message);
        sleep(patience);
    }
    // SAFETY: both may be called in a handler, and the message lives for ever.
    unsafe {
        libc::write(2, message.as_ptr().cast(), message.len() as _);
        libc::_exit(1);
    }
}
