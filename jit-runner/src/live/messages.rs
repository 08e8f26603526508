//! What crosses the pipe. Both ends are the same binary, so the encoding is no stored format.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::time::Duration;

use potok_ir::{Array, FunctionId, Preview, Program, Span, Stop, Value};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// A function to be run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Job {
    pub program: Program,
    pub entry: FunctionId,
    /// Whole; see [`Job::with_arguments`].
    pub arguments: Vec<Preview>,
    pub threads: usize,
    /// For the run, and again for each later request.
    pub max_seconds: Option<f64>,
    pub max_memory: u64,
    /// How many parts of each value a preview shows.
    pub preview_size: usize,
    /// Whether a short run that shows an error is repeated by the evaluator, to find where that was born.
    pub traces: bool,
    /// The iteration to show of each loop, from 0. A loop that is not listed shows its first.
    pub chosen: Vec<(Span, u64)>,
    pub foreign: ForeignCode,
}

/// Foreign code can do anything, so opening a file must not be enough to run it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ForeignCode {
    /// With what the person does to allow it.
    Refused(String),
    /// With the libraries, as `--link` names them.
    Allowed(Vec<PathBuf>),
}

impl Job {
    /// With limits that suit a run which nobody asked for.
    pub fn new(program: Program, entry: FunctionId) -> Job {
        Job {
            program,
            entry,
            arguments: Vec::new(),
            threads: 1,
            max_seconds: Some(5.0),
            max_memory: 1 << 30,
            preview_size: 24,
            traces: true,
            chosen: Vec::new(),
            foreign: ForeignCode::Refused("use `potok run`".to_owned()),
        }
    }

    /// For data that was read from files. Streams and functions cannot cross the pipe.
    pub fn with_arguments(self, arguments: &[Value]) -> Job {
        Job { arguments: arguments.iter().map(|value| Preview::without_running(value, usize::MAX)).collect(), ..self }
    }

    pub(super) fn argument_values(&self) -> Vec<Value> {
        self.arguments.iter().map(value_of).collect()
    }
}

fn value_of(whole: &Preview) -> Value {
    match whole {
        Preview::Nil => Value::Nil,
        Preview::Bool(value) => Value::Bool(*value),
        Preview::Char(value) => Value::Char(*value),
        Preview::Int(value) => Value::Int(*value),
        Preview::Real(value) => Value::Real(*value),
        Preview::Array { dims, head, more: false } => {
            Value::Array(Array::new(dims, head.iter().map(value_of).collect::<Vec<Value>>()))
        }
        Preview::Record(fields) => Value::Record(fields.iter().map(value_of).collect()),
        Preview::Union(tag, payload) => Value::Union(*tag, value_of(payload).into()),
        _ => Value::Error(None),
    }
}

/// All that is known of a run so far. A long run sends one several times a second.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Report {
    /// `None` while the run goes on. What the probes saw before a stop is still reported.
    pub outcome: Option<Result<Vec<Preview>, Stop>>,
    /// A later report will give the errors their origins.
    pub tracing: bool,
    /// By the probe's span and number: from the first call of the watched function, in the shown iteration of each loop.
    pub values: HashMap<(Span, u32), Preview>,
    pub loops: HashMap<Span, Iterations>,
    /// For each place of the watched function where an error was born: the iterations in which that first happened, as
    /// [`Job::chosen`] takes them.
    pub births: HashMap<Span, Vec<(Span, u64)>>,
    pub times: HashMap<Span, Timing>,
    /// The timed loops and calls that have begun and not ended, outermost first.
    pub running: Vec<Span>,
    pub compile_time: Duration,
    pub run_time: Duration,
}

impl Report {
    /// Whether no further report will come unasked.
    pub fn is_final(&self) -> bool {
        self.outcome.is_some() && !self.tracing
    }
}

/// Of one loop, within the shown iterations of the loops around it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Iterations {
    pub count: u64,
    /// From 0: the chosen one, or the last if there were too few.
    pub shown: u64,
}

/// Of one loop or call, over all the times that it ran.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Timing {
    pub total: Duration,
    pub count: u64,
}

/// A value that the worker keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Subject {
    /// A result of the job, from 0.
    Result(usize),
    /// As in [`Report::values`].
    Probe(Span, u32),
}

/// A request for a part of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Query {
    /// A block of the value's [`Page`].
    Page { subject: Subject, row: u64, rows: u64, column: u64, columns: u64 },
    /// The whole value as a [`Grid`] of at most `cells` numbers. Of an array with more than two indices, only the
    /// plane of its last two that has this number, from 0.
    Grid { subject: Subject, cells: u64, plane: u64 },
}

/// A block of a value seen as a table. A row is an element, or of a higher rank a run of the last index.
/// The columns of an array of arrays or of records are those of its elements.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Page {
    /// `None` for a stream that was not read to its end.
    pub total_rows: Option<u64>,
    pub total_columns: u64,
    pub row_labels: Vec<String>,
    pub column_labels: Vec<String>,
    /// A ragged row is shorter than the others.
    pub cells: Vec<Vec<Preview>>,
}

/// The same table as numbers, thinned evenly to fit. What is no number is NaN.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    pub columns: usize,
    /// In row-major order.
    pub numbers: Vec<f64>,
    /// The index of the first row and of the first column.
    pub first: [i64; 2],
    /// How many rows, and how many columns, one number stands for.
    pub step: [u64; 2],
}

#[derive(Serialize, Deserialize)]
pub(super) enum Command {
    /// Run again, showing these iterations.
    Choose(Vec<(Span, u64)>),
    Ask(Query),
}

#[derive(Serialize, Deserialize)]
pub(super) enum Answer {
    Report(Report),
    Page(Query, Page),
    Grid(Query, Grid),
}

pub(super) fn send(out: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    let bytes = postcard::to_stdvec(message).map_err(io::Error::other)?;
    out.write_all(&(bytes.len() as u64).to_le_bytes())?;
    out.write_all(&bytes)?;
    out.flush()
}

pub(super) fn receive<T: DeserializeOwned>(input: &mut impl Read) -> io::Result<T> {
    let mut length = [0; 8];
    input.read_exact(&mut length)?;
    let mut bytes = Vec::new();
    input.take(u64::from_le_bytes(length)).read_to_end(&mut bytes)?;
    postcard::from_bytes(&bytes).map_err(io::Error::other)
}
