//! The server's features in Sisal 1.2: two units and the file that both include.

use serde_json::json;

use crate::client::{Editor, apply, eventually};
use crate::features::{each, places, rename};
use crate::live::{patient, wait_for_hint};

const UNITS: [(&str, &str); 3] = [
    (
        "geometry.sis",
        "define Norm
%$include \"types.inc\"
global sqrt(x: real returns real)
% The distance from the origin.
function Norm(p: Point returns real) sqrt(p.x * p.x + P.Y * p.y) end function
",
    ),
    (
        "main.sis",
        "define main
%$include \"types.inc\"
global NORM(p: Point returns real)
function main(returns real)
  function Twice(r: real returns real) r + r end function
  let corner := record Point[x: 3.0; y: 4.0] in twice(norm(Corner)) end let
end function
%> main()
",
    ),
    ("types.inc", "type Point = record[x, y: real];\n"),
];

fn opened() -> Editor {
    let mut editor = patient(&UNITS);
    editor.open_saved("main.sis");
    editor
}

#[test]
fn names_lead_across_units_and_includes_in_any_letter_case() {
    let mut editor = opened();
    editor.expect_codes("main.sis", &[]);
    assert_eq!(places(&editor.ask("definition", "main.sis", "norm(Corner")), ["geometry.sis:5"]);
    assert_eq!(places(&editor.ask("definition", "main.sis", "Point[")), ["types.inc:1"]);
    assert_eq!(places(&editor.ask("definition", "main.sis", "twice(")), ["main.sis:5"]);
    let references = places(&editor.ask("references", "main.sis", "norm(Corner"));
    assert_eq!(references, ["geometry.sis:1", "geometry.sis:5", "main.sis:3", "main.sis:6"]);
    let hover = editor.hover("main.sis", "norm(Corner");
    assert!(hover.contains("Norm(p: Point returns real)") && hover.contains("from the origin"), "{hover}");
    let item = editor.ask("prepareCallHierarchy", "main.sis", "norm(Corner")[0].take();
    assert_eq!(each(&editor.request("callHierarchy/incomingCalls", json!({ "item": item })), "/from/name"), ["main"]);
}

#[test]
fn rename_reaches_every_spelling() {
    let mut editor = opened();
    let renamed =
        |text: &str| ["Norm", "NORM", "norm"].iter().fold(text.to_owned(), |text, it| text.replace(it, "Len"));
    assert_eq!(rename(&mut editor, "main.sis", "norm(Corner", "Len").unwrap(), [UNITS[0].1, UNITS[1].1].map(renamed));
    let text = UNITS[1].1.replace("corner", "c").replace("Corner", "c");
    assert_eq!(rename(&mut editor, "main.sis", "corner", "c").unwrap(), [text]);
    assert!(rename(&mut editor, "main.sis", "corner", "TREE").unwrap_err().contains("keyword"));
}

#[test]
fn completion_signatures_and_symbols_are_served() {
    let mut editor = opened();
    let symbols = editor.request("textDocument/documentSymbol", editor.document("main.sis"));
    let main = symbols.as_array().unwrap().iter().find(|it| it["name"] == "main").unwrap();
    assert_eq!(each(&main["children"], "/name"), ["Twice"]);
    let offered = editor.ask("completion", "main.sis", "twice(");
    let labels = each(&offered["items"], "/label");
    assert!(["corner", "Twice", "array_addh", "tagcase"].iter().all(|it| labels.contains(it)), "{labels:?}");
    editor.replace("main.sis", "Corner)) end let", "Corner.");
    assert_eq!(each(&editor.ask("completion", "main.sis", "\nend function")["items"], "/label"), ["x", "y"]);
    let help = editor.ask("signatureHelp", "main.sis", "Corner.");
    assert_eq!(each(&help["signatures"], "/label"), ["norm(p: Point returns real)"]);
}

#[test]
fn completion_follows_a_path_of_fields_in_any_letter_case() {
    let text = "define f
type Box = record[Corner: record[x, y: real]];
function f(b: Box returns Box) b replace [CORNER.] end function
";
    let mut editor = patient(&[("box.sis", text)]);
    editor.open_saved("box.sis");
    assert_eq!(each(&editor.ask("completion", "box.sis", "] end")["items"], "/label"), ["x", "y"]);
}

#[test]
fn a_live_value_follows_another_unit() {
    let mut editor = opened();
    wait_for_hint(&mut editor, "main.sis", "= 10.0");
    eventually("a value", || editor.hover("main.sis", "r: real").contains("\n5.0\n").then_some(()));
    editor.open("geometry.sis", &UNITS[0].1.replace("sqrt(p", "(p"));
    wait_for_hint(&mut editor, "main.sis", "= 50.0");
}

#[test]
fn live_values_are_in_the_dialects_notation_and_a_banner_is_none() {
    let mut editor = patient(&[]);
    editor.open("a.sis", "%>>>>>>>> BANNER\ntype u = union[a, b: real]\n%> union u[a: 0.1], array[0: true], 0.1d0");
    editor.expect_codes("a.sis", &[]);
    assert_eq!(wait_for_hint(&mut editor, "a.sis", "= "), ["= (0: 0.1), [0,0: T], 0.1"]);
}

#[test]
fn a_fix_converts_a_number() {
    let mut editor = Editor::new(&[]);
    editor.open("a.sis", "define f\nfunction f(n: integer returns real) n * 0.5 end function");
    let range = editor.diagnostics("a.sis")[0]["range"].take();
    let params = editor.place("a.sis", "", json!({ "range": range, "context": { "diagnostics": [] } }));
    let actions = editor.request("textDocument/codeAction", params);
    let fixed = apply(&editor.text("a.sis"), &actions[0]["edit"]["changes"][editor.uri("a.sis")]);
    assert!(fixed.contains("real(n) * 0.5"), "{fixed}");
}

#[test]
fn formatting_gives_an_example_its_layout_back() {
    let (mut editor, text) = (Editor::new(&[]), include_str!("../../examples/gauss_classic.sis"));
    let crooked: String = text.lines().map(|line| format!("\t{}\n", line.trim().replace(" := ", ":="))).collect();
    editor.open("a.sis", &crooked);
    let mut params = editor.document("a.sis");
    params["options"] = json!({ "tabSize": 2, "insertSpaces": true });
    assert_eq!(apply(&crooked, &editor.request("textDocument/formatting", params)), text);
}
