//! `potok check`.

use std::collections::HashSet;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use potok_syntax::{Diagnostic, Files, Severity, render};
use serde_json::json;

use crate::failure::{Failure, say};
use crate::sources::{SourceOptions, Sources, wants_colour};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  potok check --format json *.sis")]
pub struct Arguments {
    /// The source files; what they import is checked too
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// How to print the diagnostics
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[command(flatten)]
    sources: SourceOptions,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// Errors and warnings, with their source lines
    Text,
    /// One object a line, hints too
    Json,
}

pub fn check(arguments: Arguments) -> Result<(), Failure> {
    let sources = Sources::new(arguments.sources);
    let (mut diagnostics, mut refused) = (Vec::new(), Vec::new());
    for path in &arguments.files {
        match sources.files.load(path).map_err(Failure::from).and_then(|file| sources.analyse(&file)) {
            Ok(analysed) => diagnostics.extend(analysed.diagnostics()),
            Err(failure) => refused.push((path.as_path(), failure)),
        }
    }
    // A module that several files import is reported once.
    let mut seen = HashSet::new();
    diagnostics.retain(|diagnostic| seen.insert((diagnostic.span, diagnostic.code, diagnostic.message.clone())));

    let printed = match arguments.format {
        Format::Text => print_text(&diagnostics, &sources.files),
        Format::Json => print_json(&diagnostics, &refused, &sources.files),
    };
    let failed = !refused.is_empty() || diagnostics.iter().any(Diagnostic::is_error);
    refused.into_iter().for_each(|(_, failure)| _ = failure.report());
    if arguments.format == Format::Text {
        summarise(&diagnostics);
    }
    if failed { Err(Failure::REPORTED) } else { Ok(printed?) }
}

fn print_text(diagnostics: &[Diagnostic], files: &Files) -> io::Result<()> {
    let (colour, mut out) = (wants_colour(&io::stdout()), BufWriter::new(io::stdout()));
    for diagnostic in diagnostics.iter().filter(|diagnostic| diagnostic.severity != Severity::Hint) {
        writeln!(out, "{}\n", render(diagnostic, files, colour))?;
    }
    out.flush()
}

fn summarise(diagnostics: &[Diagnostic]) {
    let count = |severity: Severity| match diagnostics.iter().filter(|it| it.severity == severity).count() {
        0 => None,
        1 => Some(format!("1 {}", severity.name())),
        count => Some(format!("{count} {}s", severity.name())),
    };
    let counts: Vec<String> = [Severity::Error, Severity::Warning].into_iter().filter_map(count).collect();
    if !counts.is_empty() {
        say(format!("{}; `potok explain CODE` explains a code in brackets", counts.join(" and ")));
    }
}

fn print_json(diagnostics: &[Diagnostic], refused: &[(&Path, Failure)], files: &Files) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout());
    for (path, failure) in refused {
        let line = json!({
            "file": path.to_string_lossy(), "line": 1, "column": 1,
            "severity": "error", "code": "unreadable-file", "message": failure.cause(),
        });
        writeln!(out, "{line}")?;
    }
    for diagnostic in diagnostics {
        let Some(file) = files.get(diagnostic.span.file) else { continue };
        let (start, mark) = (file.position(diagnostic.span.range.start()), diagnostic.shown_at.as_ref());
        let line = json!({
            "file": mark.and_then(|mark| mark.file.clone()).unwrap_or_else(|| file.path().display().to_string()),
            "line": mark.map_or(start.line, |mark| mark.line),
            "column": start.column,
            "severity": diagnostic.severity.name(),
            "code": diagnostic.code,
            "message": diagnostic.message,
            "notes": diagnostic.notes,
            "hint": diagnostic.hint,
        });
        writeln!(out, "{line}")?;
    }
    out.flush()
}
