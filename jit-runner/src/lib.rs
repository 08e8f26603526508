//! The JIT compiler, run-time library and live worker of Potok.

mod watchdog;

pub use watchdog::{Watchdog, default_max_memory};
