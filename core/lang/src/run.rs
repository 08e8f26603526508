//! From an analysis to something that an engine can run, and the program's input and output.

use std::io;
use std::path::Path;
use std::sync::Arc;

use potok_ir::{FunctionId, Origin, Program, Stop, Value};
use potok_syntax::{Diagnostic, Files, SourceFile, Span, TextRange};

#[derive(Clone, Debug)]
pub struct Request {
    pub target: Target,
    pub watch: Option<Watch>,
}

#[derive(Clone, Debug)]
pub enum Target {
    /// The function with this name, or the language's default one.
    Entry(Option<String>),
    /// A list of expressions that stands at `range` of `file`, read in the analysed file's scope. `file` is the analysed
    /// one for a live comment or a selection, and another for an expression typed elsewhere. It takes no arguments.
    Expressions { file: Arc<SourceFile>, range: TextRange },
}

/// Asks for probes in one function: the top-level one whose definition holds the span.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Watch {
    /// `Enter` and `Leave`; `Iteration` in each loop; `Value` for every expression (a name that is read and a literal
    /// too) at the expression's span, and for every parameter and defined name at the span of that name.
    Values(Span),
    /// `Enter` and `Leave`; `Start` and `Finish` around each loop and call that no parallel loop encloses, so that the
    /// run keeps its threads.
    Times(Span),
}

pub struct Executable {
    pub program: Program,
    pub entry: FunctionId,
    pub io: Box<dyn ProgramIo>,
    /// About the request's own expressions.
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    /// The language's own notation: Fibre, for Sisal.
    #[default]
    Native,
    Json,
}

#[derive(Debug)]
pub struct Input {
    pub arguments: Vec<Value>,
    pub format: Format,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Debug)]
pub enum WriteError {
    Io(io::Error),
    /// The program stopped while a stream was being computed.
    Stopped(Stop),
}

impl From<io::Error> for WriteError {
    fn from(error: io::Error) -> WriteError {
        WriteError::Io(error)
    }
}

impl From<Stop> for WriteError {
    fn from(stop: Stop) -> WriteError {
        WriteError::Stopped(stop)
    }
}

/// Reads the arguments and prints the results of one entry function.
pub trait ProgramIo: Send + Sync {
    fn read_arguments(&self, input: &SourceFile) -> Result<Input, Box<Diagnostic>>;

    /// For a program that names its own data files, in place of `read_arguments`. `given` is the file of `--input`.
    fn read_files(&self, _files: &Files, _given: Option<&Path>) -> Option<Result<Input, Box<Diagnostic>>> {
        None
    }

    /// Whether [`ProgramIo::specialise`] gives anything, so that the input must be read before machine code is made.
    fn specialises(&self) -> bool {
        false
    }

    /// For a language without static types: the program lowered afresh for arguments like these, and the arguments as
    /// it takes them. With `traces_errors`, its `write_results` knows where each error was born.
    fn specialise(&self, _arguments: &[Value], _traces_errors: bool) -> Option<(Executable, Vec<Value>)> {
        None
    }

    /// The same reading and printing in C++, for a language that can be compiled ahead of time. `place` spells a
    /// span for messages.
    fn native(&self, _place: &dyn Fn(potok_ir::Span) -> String) -> Option<crate::native::Glue> {
        None
    }

    /// Streams are printed as they are produced, and `out` is flushed before each of their elements is asked for.
    /// `on_error` hears of each error value that is printed, with the number of its result, from 0.
    fn write_results(
        &self,
        results: Vec<Value>,
        format: Format,
        out: &mut dyn io::Write,
        on_error: &mut dyn FnMut(usize, Option<&Origin>),
    ) -> Result<(), WriteError>;
}
