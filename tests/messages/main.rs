//! Messages as people see them, and what `potok explain` says of their codes.
//!
//! Each file in `sisal/` has a snapshot of its messages. A test is added by adding a file. `INSTA_UPDATE=always`
//! rewrites the snapshots; read them before committing.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// What it prints on both streams.
fn potok(folder: &Path, arguments: &[&str]) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_potok"));
    let output = command.args(arguments).current_dir(folder).stdin(Stdio::null()).output().unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

fn files_under(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            found.extend(files_under(&path, extension));
        } else if path.extension().is_some_and(|own| own == extension) {
            found.push(path);
        }
    }
    found
}

#[test]
fn messages_match_their_snapshots() {
    let programs = files_under(Path::new("tests/messages/sisal"), "sis");
    assert!(!programs.is_empty());
    for path in programs {
        let (folder, name) = (path.parent().unwrap(), path.file_name().unwrap().to_str().unwrap());
        let is_run = name.starts_with("run_");
        let shown = potok(folder, &if is_run { vec!["run", "--trace-errors", name] } else { vec!["check", name] });
        insta::with_settings!({ snapshot_path => "sisal", prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(name.trim_end_matches(".sis"), shown);
        });
    }
}

fn explained_codes() -> BTreeSet<String> {
    potok(Path::new("."), &["explain", "--lang", "sisal-3.2"]).lines().map(str::to_owned).collect()
}

#[test]
fn every_code_in_use_is_explained() {
    let makers = ["error(", "warning(", "unnecessary(", "Hint,", "severity,", "code =", "&str ="];
    let mut used = BTreeSet::new();
    for path in ["core/sisal/src", "core/syntax/src"].iter().flat_map(|folder| files_under(Path::new(folder), "rs")) {
        // The constants of gestures name actions, not faults.
        let makers = makers.iter().filter(|maker| **maker != "&str =" || !path.starts_with("core/sisal/src/gestures"));
        let text = fs::read_to_string(&path).unwrap();
        for (at, maker) in makers.flat_map(|maker| text.match_indices(maker)) {
            let literal =
                text[at + maker.len()..].trim_start().strip_prefix('"').and_then(|rest| rest.split('"').next());
            let is_code = |code: &&str| code.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'-');
            used.extend(
                literal.filter(is_code).filter(|code| maker != "&str =" || code.contains('-')).map(str::to_owned),
            );
        }
    }
    assert!(used.len() > 40, "{used:?}");
    assert_eq!(used.difference(&explained_codes()).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn every_example_shows_its_code_and_no_other_error() {
    let (mut shown, mut faults) = (0, Vec::new());
    for code in explained_codes() {
        let explanation = potok(Path::new("."), &["explain", "--lang", "sisal-3.2", &code]);
        let Some((example, _)) = explanation.split_once("```sisal\n").and_then(|(_, rest)| rest.split_once("```"))
        else {
            assert!(explanation.contains("```text\n"), "{code} has no example");
            continue;
        };
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("example.sis"), example).unwrap();
        fs::write(folder.path().join("input"), example.split_once("// input:").unwrap_or_default().1).unwrap();
        let mut messages = potok(folder.path(), &["check", "--format", "json", "example.sis"]);
        if messages.is_empty() {
            messages = potok(folder.path(), &["run", "example.sis", "--input", "input"]);
        }
        let is_own = |line: &&str| line.contains(&format!("\"{code}\"")) || line.contains(&format!("[{code}]"));
        let is_error = |line: &str| line.starts_with("error") || line.contains("\"severity\":\"error\"");
        if messages.lines().filter(is_own).count() != 1 || messages.lines().filter(|it| !is_own(it)).any(is_error) {
            faults.push(format!("{code}:\n{messages}"));
        }
        shown += 1;
    }
    assert!(faults.is_empty() && shown > 40, "{}", faults.join("\n"));
}
