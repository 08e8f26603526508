//! `potok graph`.

use std::io::{self, Write};
use std::path::PathBuf;

use potok_ide::document::Positions;
use potok_ide::export;
use potok_ide::picture::{self, Colours};
use potok_lang::graph::{Canvas, Diagram, View};

use crate::failure::{Failure, say};
use crate::sources::{SourceOptions, Sources};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  potok graph --format svg --function main program.sis > main.svg")]
pub struct Arguments {
    /// The source file
    file: PathBuf,
    /// How to print the diagrams
    #[arg(long, value_enum, default_value_t = Format::Json)]
    format: Format,
    /// Only this function, with all its overloads [default: every function]
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    #[command(flatten)]
    sources: SourceOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Json,
    Dot,
    Svg,
    Graphml,
}

/// Broken code is drawn too, but its errors are reported and decide the status.
pub fn graph(arguments: Arguments) -> Result<(), Failure> {
    let sources = Sources::new(arguments.sources);
    let analysed = sources.analyse(&sources.files.load(&arguments.file)?)?;
    let reported = sources.report(&analysed.diagnostics());
    let analysis = &analysed.analysis;
    let canvases = chosen(analysis.canvases(), arguments.function.as_deref())?;
    let diagrams: Vec<Diagram> = canvases.into_iter().filter_map(|it| analysis.diagram(&View::new(it.key))).collect();
    let text = match arguments.format {
        Format::Json => export::json(&diagrams, analysis.file()),
        Format::Dot => export::dot(&diagrams),
        Format::Graphml => export::graphml(&diagrams),
        Format::Svg => {
            let positions = Positions::read(&arguments.file).inspect_err(|fault| say(format!("warning: {fault}")));
            picture::svg(&diagrams, &positions.unwrap_or_default(), &Colours::LIGHT)
        }
    };
    let written = io::stdout().write_all(text.as_bytes());
    reported.and(written.map_err(Failure::from))
}

fn chosen(all: Vec<Canvas>, name: Option<&str>) -> Result<Vec<Canvas>, Failure> {
    let Some(name) = name else { return Ok(all) };
    let (named, others): (Vec<Canvas>, Vec<Canvas>) = all.into_iter().partition(|canvas| canvas.name == name);
    if !named.is_empty() {
        return Ok(named);
    }
    let mut names: Vec<String> = others.iter().map(|canvas| format!("`{}`", canvas.name)).collect();
    names.sort();
    names.dedup();
    let known = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
    Err(Failure::wrong(format!("the file has no function `{name}`; it has {known}")))
}
