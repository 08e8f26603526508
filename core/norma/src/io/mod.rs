//! Data files and printing.

mod data;
mod data_syntax;
mod native;
mod numbers;
mod printing;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use data_syntax::DataFile;
pub use numbers::{shortest, show};
use potok_ir::{Origin, Span, Value};
use potok_lang::native::Glue;
use potok_lang::{Format, Input, ProgramIo, WriteError};
use potok_syntax::{Diagnostic, Files, SourceFile, read_text};
pub use printing::preview;
use rustc_hash::FxHashMap;

use crate::hir::{Datum, Printed};
use crate::types::Ty;

const DEFAULT_FILE: &str = "norma.dat";

pub struct Io {
    /// The fields of the entry's one parameter, with `None` for those that the run does not read. Empty if it has none.
    pub data: Vec<Option<Datum>>,
    pub results: Results,
    /// For a run in an editor, the program's folder: data files are there, and there is no standard input.
    pub folder: Option<PathBuf>,
}

pub enum Results {
    /// A log of these items, or nothing.
    Log(Vec<Printed>),
    Values(Vec<Ty>),
}

type Failure = Box<Diagnostic>;

/// Of the data file that `FILE` names.
fn file_name(name: &str) -> String {
    if Path::new(name).extension().is_none() { format!("{name}.dat") } else { name.to_owned() }
}

impl Io {
    /// `None` is standard input.
    fn path_of(&self, datum: &Datum, given: Option<&Path>) -> Option<PathBuf> {
        let in_folder = |name: &str| self.folder.as_deref().unwrap_or(Path::new("")).join(name);
        match &datum.file {
            Some(name) => Some(in_folder(&file_name(name))),
            None if given.is_some() => given.filter(|path| path.as_os_str() != "-").map(Path::to_owned),
            None => Some(in_folder(DEFAULT_FILE)).filter(|path| self.folder.is_some() || path.exists()),
        }
    }

    fn gather(&self, mut open: impl FnMut(&Datum) -> Result<Arc<DataFile>, Failure>) -> Result<Input, Failure> {
        let mut warnings: Vec<Diagnostic> = Vec::new();
        let field = |datum: &Option<Datum>| {
            let Some(datum) = datum else { return Ok(Value::ERROR) };
            let file = open(datum)?;
            warnings.extend(file.doubt.clone().filter(|doubt| warnings.iter().all(|it| it.span != doubt.span)));
            data::values(&file, datum)
        };
        let fields: Vec<Value> = self.data.iter().map(field).collect::<Result<_, _>>()?;
        let arguments = if fields.is_empty() { Vec::new() } else { vec![Value::Record(fields.into())] };
        Ok(Input { arguments, format: Format::Native, warnings })
    }
}

/// An editor reads data unasked, so it takes no pipe or device.
fn load(files: &Files, path: Option<&Path>, datum: &Datum, in_editor: bool) -> Result<Arc<SourceFile>, Failure> {
    let loaded = match path {
        Some(path) if in_editor => files.load_ordinary(path),
        Some(path) => files.load(path),
        None => {
            if io::stdin().is_terminal() {
                eprintln!(
                    "There is no {DEFAULT_FILE}. Type the data, as `{} = ...;`, then end the input (Ctrl-D).",
                    datum.name
                );
            }
            read_text(Path::new("<stdin>"), Ok(io::stdin()), None).map(|(text, _)| files.built_in("<stdin>", &text))
        }
    };
    loaded.map_err(|error| {
        let code = if error.is_too_large() { "too-large" } else { "data-file" };
        Diagnostic::error(code, datum.span, format!("no data for `{}`: {error}", datum.name)).into()
    })
}

impl ProgramIo for Io {
    fn read_arguments(&self, input: &SourceFile) -> Result<Input, Failure> {
        let file = Arc::new(DataFile::parse(Arc::new(input.with_text(input.text())))?);
        self.gather(|_| Ok(file.clone()))
    }

    fn read_files(&self, files: &Files, given: Option<&Path>) -> Option<Result<Input, Failure>> {
        let mut opened: FxHashMap<Option<PathBuf>, Arc<DataFile>> = FxHashMap::default();
        Some(self.gather(|datum| {
            let path = self.path_of(datum, given);
            if !opened.contains_key(&path) {
                let file = load(files, path.as_deref(), datum, self.folder.is_some())?;
                opened.insert(path.clone(), Arc::new(DataFile::parse(file)?));
            }
            Ok(opened[&path].clone())
        }))
    }

    fn native(&self, place: &dyn Fn(Span) -> String) -> Option<Glue> {
        let Results::Log(printed) = &self.results else { return None };
        Some(native::command(&self.data, printed, place))
    }

    fn write_results(
        &self,
        results: Vec<Value>,
        _: Format,
        out: &mut dyn io::Write,
        _: &mut dyn FnMut(usize, Option<&Origin>),
    ) -> Result<(), WriteError> {
        match (&self.results, results.first()) {
            (Results::Log(items), Some(Value::Array(log))) => printing::print(items, log, out)?,
            (Results::Log(_), _) => {}
            (Results::Values(types), _) => {
                for (value, ty) in results.iter().zip(types) {
                    match value {
                        Value::Bool(value) => writeln!(out, "{value}")?,
                        Value::Int(value) => writeln!(out, "{value}")?,
                        other => writeln!(out, "{}", shortest(other.to_real_cell(), *ty))?,
                    }
                }
            }
        }
        Ok(())
    }
}
