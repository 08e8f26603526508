//! Columns, line ends and the order of edits.

use serde_json::{Value, json};

use crate::client::{Editor, apply};

const BEFORE: &str = "function f(returns integer) /* шаг 😀 */ ";

fn range(line: usize, start: usize, length: usize) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": start + length } })
}

#[test]
fn columns_after_non_latin_text_are_right_in_every_encoding() {
    let widths =
        [("utf-8", BEFORE.len()), ("utf-16", BEFORE.encode_utf16().count()), ("utf-32", BEFORE.chars().count())];
    for (encoding, column) in widths {
        let mut editor =
            Editor::with(&[], json!({ "capabilities": { "general": { "positionEncodings": [encoding] } } }));
        assert_eq!(editor.capabilities["positionEncoding"], encoding);
        editor.open("a.sis", &format!("{BEFORE}oops end function"));
        assert_eq!(editor.diagnostics("a.sis")[0]["range"], range(0, column, 4), "{encoding}");
        editor.change("a.sis", range(0, column, 4), "42");
        assert!(editor.diagnostics("a.sis").is_empty(), "{encoding}");
        let mut params = editor.document("a.sis");
        params["position"] = json!({ "line": 0, "character": column + 1 });
        assert_eq!(editor.request("textDocument/hover", params)["range"], range(0, column, 2), "{encoding}");
    }
}

#[test]
fn only_cr_lf_and_crlf_end_a_line() {
    for line_end in ["\r\n", "\r", "\n"] {
        let mut editor = Editor::new(&[]);
        editor.open(
            "a.sis",
            &["// \u{2028}\u{85}\u{c}", "function f(returns integer)", "  oops", "end function"].join(line_end),
        );
        assert_eq!(editor.diagnostics("a.sis")[0]["range"], range(2, 2, 4));
        editor.change("a.sis", range(2, 2, 99), "1");
        assert!(editor.diagnostics("a.sis").is_empty());
    }
}

#[test]
fn new_lines_end_as_the_file_s_do() {
    let (mut editor, text) = (Editor::new(&[]), "function f(returns integer)\r\n  1 + 2\r\nend function\r\n");
    editor.open("a.sis", text);
    let params = editor.place("a.sis", "", json!({ "range": range(1, 2, 5), "context": { "diagnostics": [] } }));
    let actions = editor.request("textDocument/codeAction", params);
    assert_eq!(actions.as_array().unwrap().len(), 2);
    for action in actions.as_array().unwrap() {
        let changed = apply(text, &action["edit"]["changes"][editor.uri("a.sis")]);
        assert!(!changed.replace("\r\n", "").contains(['\r', '\n']), "{changed:?}");
    }
}

#[test]
fn a_byte_order_mark_is_no_mistake_and_moves_nothing() {
    let text = "\u{feff}function f(returns integer) oops end function";
    let mut editor = Editor::new(&[("closed.sis", text)]);
    editor.open("open.sis", text);
    let column = "function f(returns integer) ".len();
    // An editor that reads the file later drops the mark; one that sent it counts it.
    for (name, column) in [("closed.sis", column), ("open.sis", column + 1)] {
        let ranges: Vec<Value> = editor.diagnostics(name).iter().map(|it| it["range"].clone()).collect();
        assert_eq!(ranges, [range(0, column, 4)], "{name}");
    }
}

#[test]
fn a_burst_of_edits_is_applied_in_order() {
    let mut editor = Editor::new(&[]);
    editor.open("a.sis", "function f(returns integer) x end function");
    let (mut random, start) = (fastrand::Rng::with_seed(1), "function f(returns integer) x".len());
    for length in 0..2000 {
        let at = start + random.usize(..=length);
        editor.splice("a.sis", at..at, &random.alphanumeric().to_string());
    }
    let name = editor.text("a.sis")[start - 1..start + 2000].to_owned();
    assert!(editor.diagnostics("a.sis")[0]["message"].as_str().unwrap().contains(&name));
}
