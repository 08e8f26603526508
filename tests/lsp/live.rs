//! Values that are computed while the text is edited.

use serde_json::{Value, json};

use crate::GEOMETRY;
use crate::client::{Editor, eventually, position};

pub const FOREVER: &str = "function forever(n: integer returns integer) for x := n while x > 0 do x := x % 7 + 1 returns value of x end for end function";
const SQUARE: &str = "function square(n: integer returns integer) let m := n * n in m end let end function";

/// With limits that a busy machine does not reach.
pub fn patient(files: &[(&str, &str)]) -> Editor {
    Editor::with(files, json!({ "initializationOptions": { "live": { "timeoutSeconds": 600 } } }))
}

pub fn wait_for_hint(editor: &mut Editor, name: &str, start: &str) -> Vec<String> {
    eventually(start, || Some(editor.hints(name)).filter(|hints| hints.iter().any(|hint| hint.starts_with(start))))
}

#[test]
fn a_value_follows_the_text_and_the_editor_is_told() {
    let mut editor = patient(&[]);
    editor.open("a.sis", &format!("{SQUARE}\n//> square(7), \"шаг\""));
    wait_for_hint(&mut editor, "a.sis", "= 49, \"шаг\"");
    editor.replace("a.sis", "n * n", "n * n * n");
    wait_for_hint(&mut editor, "a.sis", "= 343");
    eventually("a refresh", || {
        editor.hints("a.sis");
        editor.heard.iter().any(|message| message["method"] == "workspace/inlayHint/refresh").then_some(())
    });
}

#[test]
fn a_value_follows_an_imported_module() {
    let mut editor = patient(&GEOMETRY);
    editor.open_saved("main.sis");
    wait_for_hint(&mut editor, "main.sis", "= 10.0");
    editor.open("geometry.sis", &GEOMETRY[1].1.replace("sqrt", ""));
    wait_for_hint(&mut editor, "main.sis", "= 100.0");
}

#[test]
fn an_endless_comment_holds_up_no_other() {
    let mut editor = patient(&[]);
    editor.open("a.sis", &format!("{FOREVER}\n//> forever(1)\n//> 6 * 7"));
    assert!(wait_for_hint(&mut editor, "a.sis", "= 42").contains(&"running…".into()));
}

#[test]
fn an_endless_comment_stops_at_the_limit() {
    let mut editor = Editor::with(&[], json!({ "initializationOptions": { "live": { "timeoutSeconds": 0.2 } } }));
    editor.open("a.sis", &format!("{FOREVER}\n//> forever(1)"));
    wait_for_hint(&mut editor, "a.sis", "stopped:");
}

#[test]
fn a_mistake_spoils_only_the_values_that_need_it() {
    let mut editor = patient(&[]);
    editor.open(
        "a.sis",
        &format!(
            "{SQUARE}\nfunction bad(returns integer) oops end function\n//> bad()\n//> square(3)\n//> stream [1..]"
        ),
    );
    wait_for_hint(&mut editor, "a.sis", "not run: there is no `oops` here (line 2)");
    wait_for_hint(&mut editor, "a.sis", "= 9");
    wait_for_hint(&mut editor, "a.sis", "= {1 2 3");
}

#[test]
fn hover_shows_the_value_of_a_name_in_a_called_function() {
    let mut editor = patient(&[]);
    editor.open("a.sis", &format!("{SQUARE}\n//> square(12)"));
    for (needle, value) in [("m :=", "\n144\n"), ("m end", "\n144\n"), ("n: integer", "\n12\n"), ("* n", "\n144\n")] {
        eventually(needle, || editor.hover("a.sis", needle).contains(value).then_some(()));
    }
}

fn execute(editor: &mut Editor, command: &Value, arguments: &Value) -> Result<Value, Value> {
    editor.try_request("workspace/executeCommand", json!({ "command": command, "arguments": arguments }))
}

#[test]
fn a_lens_runs_a_function_and_a_command_evaluates_the_selection() {
    let (mut editor, text) =
        (patient(&[]), format!("{SQUARE}\nfunction main(returns integer) square(5) + 1 end function"));
    editor.open("a.sis", &text);
    let lenses = editor.request("textDocument/codeLens", editor.document("a.sis"));
    let run = lenses.as_array().unwrap().iter().map(|lens| &lens["command"]).find(|it| it["title"] == "Run").unwrap();
    assert_eq!(execute(&mut editor, &run["command"], &run["arguments"]), Ok(json!({ "ok": true, "text": "26" })));
    let start = text.find("square(5)").unwrap();
    let arguments =
        json!([editor.uri("a.sis"), { "start": position(&text, start), "end": position(&text, start + 9) }]);
    assert_eq!(execute(&mut editor, &json!("potok.server.evaluate"), &arguments).unwrap()["text"], "25");
}

#[test]
fn an_overloaded_function_is_run_by_its_arguments() {
    let mut editor = patient(&[]);
    editor.open("a.sis", &format!("{SQUARE}\nfunction square(returns integer) 1 end function"));
    for (arguments, value) in [("", "1"), ("4", "16")] {
        let arguments = json!([editor.uri("a.sis"), "square", arguments]);
        assert_eq!(execute(&mut editor, &json!("potok.server.run"), &arguments).unwrap()["text"], value);
    }
}

#[test]
fn a_run_of_a_norma_program_gives_what_it_prints() {
    let mut editor = Editor::with(&[], json!({}));
    editor.open("a.norma", "MAIN PART A. BEGIN VARIABLE s. s = 1.5. OUTPUT s(F4.1), s('again', F4.2). END PART.");
    let arguments = json!([editor.uri("a.norma"), "A"]);
    let answer = execute(&mut editor, &json!("potok.server.run"), &arguments).unwrap();
    assert_eq!(answer["text"], "s =  1.5\nagain 1.50");
}

#[test]
fn nothing_runs_in_a_workspace_that_is_not_trusted() {
    let mut editor = Editor::with(&[], json!({ "initializationOptions": { "trusted": false } }));
    editor.open("a.sis", "//> 1 + 1");
    assert!(editor.hints("a.sis").is_empty());
    let arguments = json!([editor.uri("a.sis"), "1"]);
    assert!(execute(&mut editor, &json!("potok.server.evaluate"), &arguments).is_err());
}

#[test]
fn foreign_code_runs_once_it_is_allowed_and_harms_only_its_worker() {
    let mut editor = patient(&[]);
    let text = "interface clib in C\nimport Cpp\nfunction twice(integer returns integer)\n\
        function crash(integer returns integer)\nend interface\n\
        module a\nimport clib\n//> crash(1)\n//> twice(21)\nend module";
    editor.save(
        "routines.c",
        r#"#include <stdio.h>
        #include <stdlib.h>
        __attribute__((constructor)) static void loaded(void) { fclose(fopen(MARK, "w")); }
        long twice(long n) { printf("noise\n"); fflush(stdout); return getchar() == EOF ? 2 * n : 0; }
        long crash(long n) { abort(); }"#,
    );
    let mut compiler = std::process::Command::new("cc");
    compiler.args(["-shared", "-fPIC", &format!("-DMARK={:?}", editor.path("loaded"))]).arg(editor.path("routines.c"));
    assert!(compiler.arg("-o").arg(editor.path("libroutines.so")).status().unwrap().success());
    let allow = |editor: &mut Editor, allowed: bool| {
        let live = json!({ "timeoutSeconds": 600, "foreignCode": allowed, "link": ["libroutines.so"] });
        editor.notify("workspace/didChangeConfiguration", json!({ "settings": { "potok": { "live": live } } }));
    };
    allow(&mut editor, false);
    editor.open("a.sis", text);
    wait_for_hint(&mut editor, "a.sis", "stopped: `twice` is foreign code");
    assert!(!editor.path("loaded").exists());
    allow(&mut editor, true);
    wait_for_hint(&mut editor, "a.sis", "= 42");
    wait_for_hint(&mut editor, "a.sis", "stopped: the run ended (signal: 6");
    assert!(editor.path("loaded").exists());
    allow(&mut editor, false);
    wait_for_hint(&mut editor, "a.sis", "stopped: `twice` is foreign code");
}
