//! `potok build`.

use std::fs;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use potok_jit_runner::cpp::{self, Compiler, Project};
use potok_jit_runner::foreign::Libraries;
use potok_lang::native::LibraryRequest;
use potok_lang::{Request, Target};
use potok_syntax::Span;

use crate::execution::link;
use crate::failure::{Failure, say};
use crate::sources::{Analysed, SourceOptions, Sources};

/// By this file a folder is known to be an earlier product, whose files may be replaced.
const MARK: &str = "sisal.hpp";

const AFTER_HELP: &str = "\
Environment:
  CXX       The C++ compiler [default: c++]
  CXXFLAGS  Its options [default: -O3 -march=native]
  LDFLAGS   More options for linking

Examples:
  potok build heat.sis -o heat
  potok build heat.sis --emit cpp -o heat-cpp
  potok build solver.sis --emit lib -o libsolver.so";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    /// The program, or the module of a library
    file: PathBuf,
    /// The program, library or folder to make
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// What to make
    #[arg(long, value_enum, default_value_t = Emit::Exe)]
    emit: Emit,
    /// The function to run [default: main]
    #[arg(long, value_name = "NAME")]
    entry: Option<String>,
    /// A shared library that holds foreign routines; may be repeated
    #[arg(long = "link", value_name = "FILE")]
    linked: Vec<PathBuf>,
    /// Reals in a vector: 4 suits AVX2, and 8 AVX-512; the results are the same [default: as suits this machine]
    #[arg(long, value_name = "N", value_parser = PossibleValuesParser::new(["2", "4", "8"]).try_map(|it| it.parse::<u8>()))]
    lanes: Option<u8>,
    #[command(flatten)]
    sources: SourceOptions,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Emit {
    /// A program with the input, output and exit statuses of `potok run`
    Exe,
    /// A shared library of the module's interface, and a C header beside it
    Lib,
    /// A folder with the sources of `exe`, which need only a C++ compiler
    Cpp,
    /// A folder with the sources of `lib`
    LibCpp,
}

pub fn build(arguments: Arguments) -> Result<(), Failure> {
    let Arguments { file, output, emit, entry, linked, lanes, sources } = arguments;
    let (sources, is_library) = (Sources::new(sources), matches!(emit, Emit::Lib | Emit::LibCpp));
    if is_library && entry.is_some() {
        return Err(Failure::usage("`--entry` is for programs; a library has every function of the interface"));
    }
    let analysed = sources.analyse_program(&file)?;
    let place = |span: Span| {
        let Some(file) = sources.files.get(span.file) else { return String::new() };
        let position = file.position(span.range.start());
        format!("{}:{}:{}", file.path().display(), position.line, position.column)
    };
    let stem = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let name = stem(if emit == Emit::Lib { &output } else { &file });
    let name = name.strip_prefix("lib").filter(|rest| emit == Emit::Lib && !rest.is_empty()).unwrap_or(&name);
    let target = cpp::Target { name, lanes: lanes.unwrap_or_else(cpp::host_lanes), place: &place };
    let libraries = Libraries::open(&linked).map_err(Failure::wrong)?;
    let (project, header) = if is_library {
        let (project, text) = library(&analysed, &sources, &libraries, &target)?;
        (project, Some((format!("{name}.h"), text)))
    } else {
        (command(&analysed, &sources, &libraries, entry, &target)?, None)
    };
    if matches!(emit, Emit::Cpp | Emit::LibCpp) {
        return write_folder(&output, project.files(&linked).into_iter().chain(header));
    }
    let header = header.map(|(name, text)| (output.with_file_name(name), text));
    check_output(&output, &analysed, &linked)?;
    header.iter().try_for_each(|(path, text)| check_header(path, text, &output))?;
    let compiler = Compiler::find().map_err(Failure::wrong)?;
    if !compiler.has_openmp {
        say("warning: the C++ compiler has no OpenMP, so the product will use one thread");
    }
    crate::progress::during("compiling", || compiler.build(&project, &linked, &output)).map_err(Failure::wrong)?;
    header.iter().try_for_each(|(path, text)| write(path, text))
}

fn command(
    analysed: &Analysed,
    sources: &Sources,
    libraries: &Libraries,
    entry: Option<String>,
    target: &cpp::Target,
) -> Result<Project, Failure> {
    let request = Request { target: Target::Entry(entry), watch: None };
    let executable = analysed.analysis.compile(&request).map_err(|errors| sources.refuse(&errors))?;
    sources.report(&executable.warnings)?;
    let io = executable.io.native(target.place).ok_or_else(|| {
        let language = analysed.language.info().id;
        Failure::wrong(format!("a `{language}` program cannot be compiled ahead of time; run it with `potok run`"))
    })?;
    link(&executable.program, libraries, sources)?;
    Ok(Project::command(&executable.program, executable.entry, io, target))
}

/// With its header.
fn library(
    analysed: &Analysed,
    sources: &Sources,
    libraries: &Libraries,
    target: &cpp::Target,
) -> Result<(Project, String), Failure> {
    let request = LibraryRequest { name: target.name, is_taken: &|symbol| libraries.have(symbol) };
    let library = analysed.analysis.library(&request).ok_or_else(|| {
        let language = analysed.language.info().id;
        Failure::wrong(format!("a library is made of a Sisal module's interface, and this file is in `{language}`"))
    })?;
    let mut library = library.map_err(|errors| sources.refuse(&errors))?;
    for (span, message) in &library.omitted {
        say(format!("warning: {message}\n --> {}", (target.place)(*span)));
    }
    if library.functions.is_empty() {
        return Err(Failure::wrong("the module has no function that C could call, so there is no library to make"));
    }
    library.functions.iter().try_for_each(|(program, _)| link(program, libraries, sources))?;
    let header = std::mem::take(&mut library.header);
    Ok((Project::library(library, target), header))
}

fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::wrong(format!("cannot write `{}`: {cause}", path.display()))
}

fn write(path: &Path, text: &str) -> Result<(), Failure> {
    fs::write(path, text).map_err(|error| cannot_write(path, error))
}

fn check_output(output: &Path, analysed: &Analysed, linked: &[PathBuf]) -> Result<(), Failure> {
    let own = output.canonicalize().ok();
    if own.is_some() && analysed.analysis.files().iter().any(|file| file.path().canonicalize().ok() == own) {
        Err(cannot_write(output, "it is a source of the program"))
    } else if own.is_some() && linked.iter().any(|library| library.canonicalize().ok() == own) {
        Err(cannot_write(output, "it is a library that the program needs"))
    } else if output.is_dir() {
        Err(cannot_write(output, "it is a folder"))
    } else if output.parent().is_some_and(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
        Err(cannot_write(output, "its folder does not exist"))
    } else {
        Ok(())
    }
}

/// A header that someone wrote must not be lost. Ours all begin with one line.
fn check_header(path: &Path, text: &str, library: &Path) -> Result<(), Failure> {
    let first_line = text.lines().next().unwrap_or_default();
    match fs::read(path) {
        _ if path == library => {
            Err(cannot_write(path, "the library needs another name than its header, such as `libNAME.so`"))
        }
        Ok(old) if !old.starts_with(first_line.as_bytes()) => {
            Err(cannot_write(path, "it exists, and Potok did not make it"))
        }
        _ => Ok(()),
    }
}

fn write_folder(folder: &Path, files: impl Iterator<Item = (String, String)>) -> Result<(), Failure> {
    let files: Vec<(PathBuf, String)> = files.map(|(name, text)| (folder.join(name), text)).collect();
    if let Some((path, _)) = files.iter().find(|(path, _)| path.exists() && !folder.join(MARK).exists()) {
        return Err(cannot_write(path, "it exists, and Potok did not make it"));
    }
    fs::create_dir_all(folder).map_err(|error| cannot_write(folder, error))?;
    // A file that has not changed keeps its time, so that `make` leaves it alone.
    let mut changed = files.iter().filter(|(path, text)| !fs::read(path).is_ok_and(|old| old == text.as_bytes()));
    changed.try_for_each(|(path, text)| write(path, text))
}
