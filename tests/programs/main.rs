//! Sisal programs whose comments say what they do. A new test is a new file here, or a folder with a `main.sis`.
//!
//! | Comment | Meaning |
//! | --- | --- |
//! | `// input: TEXT` | A line of the input of `main`. |
//! | `//> EXPRESSIONS` | Evaluated in place of `main`. |
//! | `// output: A, B` | The next results, on both engines. |
//! | `// stops: PHRASE` | The run fails with this in its message. |
//! | `// error: CODE`, `// warning: CODE` | Reported on this line. Nothing else is, and the program is not run. |
//!
//! In the `classic_` programs `%` stands for `//`. The expected values are model-labelled: they were worked out from the rules of the
//! language.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

fn potok(arguments: &[&str], input: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_potok"));
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    // A program that needs no input may have ended already.
    child.stdin.take().unwrap().write_all(input.as_bytes()).ok();
    child.wait_with_output().unwrap()
}

/// The text after each `mark`, with the number of its line.
fn marked<'a>(text: &'a str, mark: &'a str) -> impl Iterator<Item = (usize, &'a str)> {
    (1..).zip(text.lines()).filter_map(move |(number, line)| Some((number, line.split_once(mark)?.1.trim())))
}

fn check_messages(path: &str, mut expected: Vec<(usize, String)>) -> Result<(), String> {
    let output = potok(&["check", "--format", "json", path], "");
    let lines = String::from_utf8_lossy(&output.stdout).into_owned();
    let messages = lines.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let mut faults = Vec::new();
    for message in messages.filter(|message| message["severity"] != "hint") {
        let [severity, code] = ["severity", "code"].map(|key| message[key].as_str().unwrap());
        let found = (message["line"].as_u64().unwrap() as usize, format!("{severity}: {code}"));
        match expected.iter().position(|wanted| *wanted == found) {
            Some(index) => drop(expected.remove(index)),
            None => faults.push(format!("line {}: unexpected {}: {}", found.0, found.1, message["message"])),
        }
    }
    faults.extend(expected.iter().map(|(line, what)| format!("line {line}: missing {what}")));
    if faults.is_empty() { Ok(()) } else { Err(faults.join("\n")) }
}

fn check_run(path: &str, text: &str, engine: &str) -> Result<(), String> {
    let joined = |mark, gap| marked(text, mark).map(|(_, rest)| rest).collect::<Vec<_>>().join(gap);
    let output = match joined("//>", ",\n").as_str() {
        "" => potok(&["run", path, "--engine", engine], &joined("// input:", "\n")),
        expressions => potok(&["eval", "--with", path, "--engine", engine, "--", expressions], ""),
    };
    let [out, err] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    let stop = joined("// stops:", "");
    if output.status.success() != stop.is_empty() || !err.contains(&stop) {
        return Err(format!("{engine}: {}\n{err}", output.status));
    }
    let printed: String = out.lines().map(|line| format!("{line}, ")).collect();
    let mut rest = printed.as_str();
    for (line, wanted) in marked(text, "// output:") {
        rest = rest
            .strip_prefix(&format!("{wanted}, "))
            .ok_or(format!("{engine}: line {line} wants {wanted}\n  got {rest:.200}"))?;
    }
    if rest.is_empty() { Ok(()) } else { Err(format!("{engine}: printed also {rest}")) }
}

fn check(path: &Path) -> Result<(), String> {
    let (text, path) = (std::fs::read_to_string(path).unwrap(), path.to_str().unwrap());
    let text = if path.contains("/classic_") { text.replace("% ", "// ") } else { text };
    let errors = marked(&text, "// error:").map(|(line, code)| (line, format!("error: {code}")));
    let expected: Vec<_> =
        errors.chain(marked(&text, "// warning:").map(|(line, code)| (line, format!("warning: {code}")))).collect();
    if !expected.is_empty() {
        return check_messages(path, expected);
    }
    ["interp", "jit"].into_iter().try_for_each(|engine| check_run(path, &text, engine))
}

#[test]
fn programs_do_what_their_comments_say() {
    let entries = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs")).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path()).map(|it| if it.is_dir() { it.join("main.sis") } else { it });
    let mut paths: Vec<PathBuf> = paths.filter(|path| path.extension().is_some_and(|it| it == "sis")).collect();
    paths.sort();
    assert!(!paths.is_empty());
    let faults: Vec<String> =
        paths.iter().filter_map(|it| Some(format!("{}\n{}", it.display(), check(it).err()?))).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}
