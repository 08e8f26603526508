//! What ten times the size costs in time and memory, for each way in which a program or its data can grow.
//!
//! `cargo bench --bench scaling -- [WORD...]` measures the shapes whose names have one of the words. `POTOK` names
//! another binary, `ROUNDS` how many runs the best is taken of, and `DIVISOR` makes every size so many times smaller.

#[allow(dead_code, reason = "no output is compared here")]
#[path = "../kernels/process.rs"]
mod process;
mod shapes;

use std::io::Write;
use std::path::Path;
use std::process::{Command, ExitCode};

use shapes::{SHAPES, Shape};

/// Each with the arguments that follow it in a shell. `$1` is the source, and `$1.in` its input.
const COMMANDS: [(&str, &str); 4] =
    [("check", r#""$1""#), ("run", r#""$1" --input "$1.in""#), ("fmt", r#"- < "$1""#), ("graph", r#""$1""#)];

fn text(error: impl ToString) -> String {
    error.to_string()
}

/// The output is dropped, since a process starts with the peak memory of the one that read the last.
fn potok((verb, arguments): (&str, &str), source: &Path) -> Command {
    let binary = std::env::var("POTOK").unwrap_or_else(|_| env!("CARGO_BIN_EXE_potok").to_owned());
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(format!(r#"exec "$0" {verb} {arguments} > /dev/null"#)).arg(binary).arg(source);
    shell
}

fn measure(shape: &Shape, size: usize) -> Result<(), String> {
    // Folders of their own, because a program sees the other files of its folder.
    let folders = [tempfile::tempdir().map_err(text)?, tempfile::tempdir().map_err(text)?];
    let sources = folders.each_ref().map(|folder| folder.path().join("a").with_extension(shape.extension));
    for (source, size) in sources.iter().zip([size / 10, size]) {
        let input = shape.data.map_or("2".to_owned(), |data| data(size));
        std::fs::write(source, (shape.source)(size)).map_err(text)?;
        std::fs::write(source.with_added_extension("in"), input).map_err(text)?;
    }
    print!("| {} | {size} {} |", shape.name, shape.unit);
    for command in COMMANDS {
        if shape.data.is_none() || command.0 == "run" {
            let [small, large] =
                process::best_of(sources.each_ref().map(|source| potok(command, source)), &sources[0])?;
            let (time, memory) = (large.seconds / small.seconds, large.megabytes / small.megabytes);
            print!(" {:.2} s ×{time:.0}, {:.0} MB ×{memory:.0}", large.seconds, large.megabytes);
        }
        print!(" |");
        std::io::stdout().flush().map_err(text)?;
    }
    println!();
    Ok(())
}

fn main() -> ExitCode {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let divisor = std::env::var("DIVISOR").ok().and_then(|it| it.parse().ok()).unwrap_or(1_usize).max(1);
    println!("| Shape | Size | `check` | `run` | `fmt` | `graph` |\n| --- | --- | --- | --- | --- | --- |");
    let mut wanted =
        SHAPES.iter().filter(|shape| words.is_empty() || words.iter().any(|word| shape.name.contains(word)));
    match wanted.try_for_each(|shape| measure(shape, (shape.size / divisor).max(100))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(fault) => {
            eprintln!("error: {fault}");
            ExitCode::FAILURE
        }
    }
}
