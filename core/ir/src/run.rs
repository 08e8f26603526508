//! What every engine is given, and how a run can end early.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::scalar::INT_ERROR;
use crate::{Probe, Span, Value};

/// Why a run ended without its results.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Stop {
    Assert {
        span: Span,
        code: String,
        message: String,
    },
    /// With a span, the limit was the program's own.
    Time {
        seconds: f64,
        span: Option<Span>,
    },
    Memory {
        limit: u64,
        span: Option<Span>,
    },
    Depth {
        span: Option<Span>,
    },
    /// A fault of Potok, not of the program.
    Internal(String),
}

impl Stop {
    /// The code of a failed [`Op::Assert`](crate::Op::Assert).
    pub const ASSERTION_FAILED: &str = "assertion-failed";

    /// A failed check. `shown` are cells of integers, which take the places of the `{}` in the message.
    pub fn failed(span: Span, code: &str, message: &str, shown: impl IntoIterator<Item = i64>) -> Stop {
        let spelled = |cell: i64| if cell == INT_ERROR { "error".to_owned() } else { cell.to_string() };
        let message = shown.into_iter().fold(message.to_owned(), |text, cell| text.replacen("{}", &spelled(cell), 1));
        Stop::Assert { span, code: code.to_owned(), message }
    }
    pub fn span(&self) -> Option<Span> {
        match self {
            Stop::Assert { span, .. } => Some(*span),
            Stop::Time { span, .. } | Stop::Memory { span, .. } | Stop::Depth { span } => *span,
            Stop::Internal(_) => None,
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stop::Assert { message, .. } => f.write_str(message),
            Stop::Time { seconds, .. } => write!(f, "the time limit of {seconds} s was reached"),
            Stop::Memory { limit, .. } => write!(f, "the memory limit of {} MiB was reached", limit.div_ceil(1 << 20)),
            Stop::Depth { .. } => write!(f, "the depth limit was reached: calls are nested too deeply"),
            Stop::Internal(fault) => write!(f, "internal error in Potok: {fault}"),
        }
    }
}

impl std::error::Error for Stop {}

/// The world outside a run. It keeps the clock: pure code cannot be interrupted, so a host that sees time or memory
/// run out ends the process.
pub trait Host: Send + Sync {
    /// A probe fired. For `Probe::Value`, `value` makes the value, which may be costly.
    fn probe(&self, _probe: Probe, _span: Span, _value: &mut dyn FnMut() -> Value) {}

    /// An `Op::Timed` region begins. The answer comes back in `end_timed`.
    fn begin_timed(&self, _seconds: f64, _span: Span) -> u64 {
        0
    }

    fn end_timed(&self, _ticket: u64) {}
}

/// Watches nothing and sets no limit.
impl Host for () {}

#[derive(Clone)]
pub struct Settings {
    /// At least 1. The reference evaluator always uses one.
    pub threads: usize,
    /// An array that would need more bytes than this stops the run before it is allocated.
    pub max_memory: u64,
    pub host: Arc<dyn Host>,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { threads: 1, max_memory: 4 << 30, host: Arc::new(()) }
    }
}
