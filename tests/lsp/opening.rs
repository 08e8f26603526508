//! Opening someone else's file is safe.

use std::fs;

use crate::client::Editor;
use crate::live::{patient, wait_for_hint};

fn names_in(editor: &Editor) -> Vec<String> {
    let entries = fs::read_dir(editor.path("")).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

/// The server's cache is in that folder too.
#[test]
fn nothing_is_written_and_no_foreign_routine_is_called() {
    let mut editor = patient(&[]);
    let output = editor.path("out.txt");
    let norma =
        format!("MAIN PART A. BEGIN VARIABLE s, t. s = 1.5. OUTPUT s(FILE='{}'). END PART.\n//> s\n", output.display());
    editor.open("a.norma", &norma);
    wait_for_hint(&mut editor, "a.norma", "= 1.5");
    let run = serde_json::json!({ "command": "potok.server.run", "arguments": [editor.uri("a.norma"), "A"] });
    assert_eq!(editor.request("workspace/executeCommand", run)["ok"], true);

    let foreign = "MAIN PART B. BEGIN VARIABLE n INTEGER. EXTERNAL FUNCTION getpid INTEGER. n = getpid(1). END PART.";
    editor.open("b.norma", &format!("{foreign}\n//> n\n"));
    wait_for_hint(&mut editor, "b.norma", "stopped: `getpid` is foreign code");

    // Their messages speak of definitions in the standard library.
    let mistakes = "function f(returns real) sqrt(true) end function function g(returns real) sqrt(1, 2) end function";
    editor.open("c.sis", mistakes);
    assert_eq!(editor.diagnostics("c.sis").len(), 2);
    assert_eq!(names_in(&editor), [""; 0]);
}

#[test]
#[cfg(unix)]
fn a_pipe_that_a_file_names_is_not_waited_for() {
    let mut editor = patient(&[]);
    for name in ["pipe.dat", "b.norma.layout.json"] {
        assert!(std::process::Command::new("mkfifo").arg(editor.path(name)).status().unwrap().success());
    }
    editor.open("a.norma", "MAIN PART A. BEGIN INCLUDE \"pipe.dat\". END PART.");
    assert!(editor.diagnostics("a.norma")[0]["message"].as_str().unwrap().contains("not an ordinary file"));
    editor.open("b.norma", "MAIN PART B. BEGIN VARIABLE s. INPUT s(FILE='pipe'). END PART.\n//> s\n");
    wait_for_hint(&mut editor, "b.norma", "not run: no data for `s`");
    assert!(
        editor.request("potok/diagram", editor.place("b.norma", "INPUT", serde_json::json!({})))["svg"].is_string()
    );
}

#[test]
fn markup_in_a_comment_stays_text_in_a_hover() {
    let mut editor = patient(&[]);
    for (name, program) in [
        ("a.sis", "function twice(returns integer) 2 end function"),
        ("a.pfg", "twice << funcdef x { (x, 2):* >> return }"),
        ("a.norma", "FUNCTION twice. x BEGIN VARIABLE x. twice = 2 * x. END PART."),
    ] {
        editor.open(name, &format!("// <b>![a](b) ```\n{program}"));
        let hover = editor.hover(name, "twice");
        assert!(hover.contains(r"\<b\>!\[a\](b) \`\`\`"), "{hover}");
    }
}
