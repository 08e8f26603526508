//! Every program of `examples/` checks clean and is formatted. Its comments `input:` and `output:` give a run's input
//! and what it must print, and each of its `//>` lines has a value. Both engines print the same.

use std::fs;
use std::path::Path;

use crate::{ENGINES, files_under, potok, scratch};

const PROGRAMS: [&str; 3] = ["sis", "norma", "pfg"];

fn lines_after<'a>(text: &'a str, marks: &'a [&str]) -> impl Iterator<Item = &'a str> {
    text.lines().filter_map(|line| marks.iter().find_map(|mark| line.trim_start().strip_prefix(mark)))
}

/// What the command prints, if it succeeds and prints the same on both engines.
fn on_both_engines(folder: &Path, arguments: &[&str]) -> Result<String, String> {
    let [jit, interp] =
        ENGINES.map(|engine| potok(folder, &[&arguments[..1], &["--engine", engine], &arguments[1..]].concat()));
    match jit.is_success && interp.is_success && jit.out == interp.out {
        true => Ok(jit.out),
        false => Err(format!("{arguments:?}\njit:\n{}{}interp:\n{}{}", jit.out, jit.err, interp.out, interp.err)),
    }
}

fn try_program(path: &Path) -> Result<(), String> {
    let (folder, name) = (path.parent().unwrap(), path.file_name().unwrap().to_str().unwrap());
    let text = fs::read_to_string(path).unwrap();
    for command in [vec!["check", name], vec!["fmt", "--check", name]] {
        let outcome = potok(folder, &command);
        if !outcome.is_success || !outcome.out.is_empty() {
            return Err(outcome.out + &outcome.err);
        }
    }
    for expression in lines_after(&text, &["//>", "%>"]) {
        on_both_engines(folder, &["eval", "--with", name, "--", expression])?;
    }
    let section = |marks: &[&str]| {
        lines_after(&text, marks)
            .map(|line| format!("{}\n", line.strip_prefix(' ').unwrap_or(line)))
            .collect::<String>()
    };
    let (input, expected) =
        (section(&["// input:", "! input:", "% input:"]), section(&["// output:", "! output:", "% output:"]));
    let has_entry = ["function main(", "MAIN PART", "main <<"].iter().any(|entry| text.contains(entry));
    if has_entry || !expected.is_empty() {
        fs::write(folder.join("standard-input"), input).unwrap();
        let printed = on_both_engines(folder, &["run", "--input", "standard-input", name])?;
        if !expected.is_empty() && !printed.lines().map(str::trim_end).eq(expected.lines().map(str::trim_end)) {
            return Err(format!("expected:\n{expected}printed:\n{printed}"));
        }
    }
    Ok(())
}

#[test]
fn every_example_runs_as_it_says() {
    let scratch = scratch();
    let mut programs = files_under(scratch.path());
    programs.retain(|path| path.extension().is_some_and(|own| PROGRAMS.iter().any(|known| own == *known)));
    assert!(programs.len() >= 10);
    let fault = |path: &Path| Some(format!("{}: {}", path.display(), try_program(path).err()?));
    let faults: Vec<String> = programs.iter().filter_map(|path| fault(path)).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}
