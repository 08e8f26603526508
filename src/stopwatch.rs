//! Adds up the time that a program computes. A stream does so while it is printed, between the writes.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use potok_ir::{Stop, Stream, StreamSource, Value};

#[derive(Clone, Default)]
pub struct Stopwatch {
    nanoseconds: Arc<AtomicU64>,
}

impl Stopwatch {
    pub fn time<T>(&self, work: impl FnOnce() -> T) -> T {
        let began = Instant::now();
        let result = work();
        self.nanoseconds.fetch_add(began.elapsed().as_nanos() as u64, Ordering::Relaxed);
        result
    }

    /// The same value; if it is a stream, the time of each element is counted.
    pub fn time_stream(&self, value: Value) -> Value {
        match value {
            Value::Stream(stream) => Value::Stream(self.around(stream)),
            other => other,
        }
    }

    pub fn total(&self) -> Duration {
        Duration::from_nanos(self.nanoseconds.load(Ordering::Relaxed))
    }

    fn around(&self, stream: Stream) -> Stream {
        Stream(Arc::new(Timed { stream, stopwatch: self.clone() }))
    }
}

struct Timed {
    stream: Stream,
    stopwatch: Stopwatch,
}

impl StreamSource for Timed {
    fn next(&self) -> Result<Option<(Value, Stream)>, Stop> {
        let next = self.stopwatch.time(|| self.stream.next())?;
        Ok(next.map(|(element, rest)| (element, self.stopwatch.around(rest))))
    }
}
