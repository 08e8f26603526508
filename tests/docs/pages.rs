//! The fenced blocks of each page of `docs/`, in order, in one scratch folder.
//!
//! | Fence | What is done |
//! | --- | --- |
//! | a language and a file name | The file is written. A source that no command names must pass `potok check`. |
//! | `console` | Each `$` line is run by `sh`, and must print the lines below it. A line `...` stands for any lines. |
//! | `sh` | A `potok` or `cargo run --` line is run, and one that would open a window is run up to that. Installing is left to `scripts`. |
//! | a language alone | Text before each `// => VALUE` goes to `potok eval`, with the last source of that language. |

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use crate::{ENGINES, files_under, outcome, potok, scratch};

/// The name in a fence, and the one that `--lang` takes.
const LANGUAGES: [(&str, &str); 3] = [("sisal", "sisal-3.2"), ("norma", "norma"), ("pifagor", "pifagor")];

/// Makes `potok` in a command the binary under test, on the engine under test unless the command names one.
const PRELUDE: &str = r#"potok() {
  case "$1 $*" in
    *--engine*) "$POTOK" "$@" ;;
    run\ * | eval\ *) verb=$1; shift; "$POTOK" "$verb" --engine "$ENGINE" "$@" ;;
    *) "$POTOK" "$@" ;;
  esac
}"#;

struct Block<'a> {
    line: usize,
    fence: Vec<&'a str>,
    lines: Vec<&'a str>,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let mut lines = page.lines().enumerate();
    let mut blocks = Vec::new();
    while let Some((index, fence)) = lines.find_map(|(index, line)| Some((index, line.strip_prefix("```")?))) {
        let body = lines.by_ref().map(|(_, line)| line).take_while(|line| *line != "```");
        blocks.push(Block { line: index + 1, fence: fence.split_whitespace().collect(), lines: body.collect() });
    }
    blocks
}

fn fits(expected: &[&str], printed: &[&str]) -> bool {
    match expected.split_first() {
        None => printed.is_empty(),
        Some((&"...", rest)) => (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..])),
        Some((line, rest)) => {
            printed.first().is_some_and(|it| it.trim_end() == line.trim_end()) && fits(rest, &printed[1..])
        }
    }
}

fn run_commands(folder: &Path, lines: &[&str], faults: &mut Vec<String>) {
    for session in lines.chunk_by(|_, next| !next.starts_with("$ ")) {
        let (command, expected) = (session[0].trim_start_matches("$ "), session[1..].join("\n"));
        let runs = command.contains("potok run") || command.contains("potok eval");
        for engine in &ENGINES[..if runs { 2 } else { 1 }] {
            let mut shell = Command::new("sh");
            shell.arg("-c").arg(format!("{PRELUDE}\n{command}"));
            // `potok build` is many times quicker so, and keeps its cache out of the home folder.
            shell.env("CXXFLAGS", "-O0").env("XDG_CACHE_HOME", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"));
            let outcome = outcome(shell.env("POTOK", env!("CARGO_BIN_EXE_potok")).env("ENGINE", engine), folder);
            let printed = outcome.out + &outcome.err;
            if !fits(&Vec::from_iter(expected.trim_end().lines()), &Vec::from_iter(printed.trim_end().lines())) {
                faults.push(format!("{command}\nprinted on {engine}:\n{printed}"));
                break;
            }
        }
    }
}

fn run_line(folder: &Path, line: &str) -> Option<String> {
    let arguments = line.strip_prefix("potok ").or(line.strip_prefix("cargo run -- "))?;
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(format!("\"$POTOK\" {arguments}")).env("POTOK", env!("CARGO_BIN_EXE_potok"));
    shell.env("XDG_STATE_HOME", folder).env("DISPLAY", "").env("WAYLAND_DISPLAY", "").env("WAYLAND_SOCKET", "");
    let outcome = outcome(&mut shell, folder);
    (!outcome.is_success && !outcome.err.contains("there is no display")).then(|| format!("{line}\n{}", outcome.err))
}

/// The expressions of a block, each with the values that it must give.
fn claims(lines: &[&str]) -> Vec<(String, String)> {
    let claim = |lines: &[&str]| {
        let text = lines.join("\n");
        text.rsplit_once("// => ").map(|(code, values)| (code.to_owned(), values.trim().to_owned()))
    };
    lines.split_inclusive(|line| line.contains("// => ")).filter_map(claim).collect()
}

fn evaluate(folder: &Path, scope: &[&str], (code, expected): &(String, String)) -> Option<String> {
    ENGINES.iter().find_map(|engine| {
        let outcome = potok(folder, &[&["eval", "--engine", engine], scope, &["--", code]].concat());
        let printed = Vec::from_iter(outcome.out.lines()).join(", ");
        (printed != *expected).then(|| format!("{code}\ngave on {engine}: {printed}\n{}", outcome.err))
    })
}

fn check_claims(folder: &Path, language: &str, scope: &[&str], claims: &[(String, String)], faults: &mut Vec<String>) {
    // Sisal takes a list of expressions, so one process serves a whole block while all is well.
    let (codes, values): (Vec<String>, Vec<String>) = claims.iter().cloned().unzip();
    let holds_as_one = || evaluate(folder, scope, &(codes.join(",\n"), values.join(", "))).is_none();
    if !claims.is_empty() && (language != "sisal" || !holds_as_one()) {
        faults.extend(claims.iter().filter_map(|claim| evaluate(folder, scope, claim)));
    }
}

/// What is wrong with the page.
fn try_page(page: &str) -> Vec<String> {
    let (scratch, blocks) = (scratch(), blocks(page));
    let folder = scratch.path();
    let commands = blocks.iter().filter(|block| block.fence == ["console"]).flat_map(|block| &block.lines);
    let commands: Vec<&str> = commands.copied().filter(|line| line.starts_with("$ ")).collect();
    let mut last_sources = HashMap::new();
    let mut all = Vec::new();
    for block in &blocks {
        let mut faults = Vec::new();
        let dialect = LANGUAGES.iter().find(|(name, _)| block.fence.first() == Some(name)).map(|it| it.1);
        match (&block.fence[..], dialect) {
            (["console"], _) => run_commands(folder, &block.lines, &mut faults),
            (["sh"], _) => faults.extend(block.lines.iter().filter_map(|line| run_line(folder, line))),
            (&[language, name], _) => {
                fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
                fs::write(folder.join(name), block.lines.join("\n") + "\n").unwrap();
                last_sources.insert(language, name);
                if dialect.is_some() && !commands.iter().any(|command| command.contains(name)) {
                    let outcome = potok(folder, &["check", name]);
                    faults.extend((!outcome.is_success).then(|| outcome.out + &outcome.err));
                }
            }
            (&[language], Some(dialect)) => {
                let scope = last_sources.get(language).map_or(["--lang", dialect], |name| ["--with", name]);
                check_claims(folder, language, &scope, &claims(&block.lines), &mut faults);
            }
            _ => {}
        }
        all.extend(faults.iter().map(|fault| format!("{}: {fault}", block.line)));
    }
    all
}

#[test]
fn every_page_shows_what_happens() {
    let mut faults = Vec::new();
    let paths = [files_under(Path::new("docs")), vec!["README.md".into()]].concat();
    for path in paths.iter().filter(|path| path.extension().is_some_and(|own| own == "md")) {
        let page = fs::read_to_string(path).unwrap();
        faults.extend(try_page(&page).iter().map(|fault| format!("{}:{fault}", path.display())));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn a_wrong_page_is_caught() {
    let page = "```sisal\n1 // => 1\n2 // => 3\n```\n```console\n$ potok eval 4\n5\n```\n```sisal a.sis\nend\n```\n";
    let lines: Vec<String> = try_page(page).iter().map(|fault| fault.split(':').next().unwrap().to_owned()).collect();
    assert_eq!(lines, ["1", "5", "9"]);
}
