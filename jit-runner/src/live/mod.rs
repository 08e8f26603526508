//! Runs a program in another process while its text is being edited.
//!
//! A [`Launcher`] starts the binary again as a worker and sends it a [`Job`]. The worker compiles it with the JIT, and
//! answers with [`Report`]s. It keeps the values, so that large ones cross the pipe only as previews and pages.
//! Dropping the [`Run`] kills the worker, and a worker whose parent is gone ends by itself.

mod client;
mod messages;
mod pages;
mod recorder;
mod scopes;
mod worker;

pub use client::{Launcher, Run};
pub use messages::{ForeignCode, Grid, Iterations, Job, Page, Query, Report, Subject, Timing};
pub use worker::serve;

/// The argument with which the binary must call [`serve`].
pub const WORKER_ARGUMENT: &str = "live-worker";
