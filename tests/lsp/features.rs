//! Each request, on a program of several files.

use serde_json::{Value, json};

use crate::GEOMETRY;
use crate::client::{Editor, apply, offset, position};

fn geometry() -> Editor {
    let mut editor = Editor::new(&GEOMETRY);
    editor.open_saved("main.sis");
    editor
}

/// Each location as `file:line`, from 1, sorted.
pub fn places(locations: &Value) -> Vec<String> {
    let place = |it: &Value| {
        let name = it["uri"].as_str().unwrap().rsplit('/').next().unwrap();
        format!("{name}:{}", it["range"]["start"]["line"].as_u64().unwrap() + 1)
    };
    let mut places: Vec<String> = locations.as_array().unwrap().iter().map(place).collect();
    places.sort();
    places
}

pub fn each<'a>(list: &'a Value, pointer: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|item| item.pointer(pointer).unwrap().as_str().unwrap()).collect()
}

#[test]
fn hover_names_the_overload_and_the_loser() {
    let hover = geometry().hover("main.sis", "norm(corner)");
    for part in
        ["function norm(p: point returns real)", "The distance from the origin.", "does not convert to `integer`"]
    {
        assert!(hover.contains(part), "{hover}");
    }
}

#[test]
fn hover_on_a_loop_says_what_the_optimiser_did() {
    let mut editor = Editor::new(&[]);
    let text = "function f(A: array of real returns real) for x in A returns sum of x * x end for end function
function f(n: integer returns integer) for i in 1..n; s := 0 do s := s * 3 + i returns value of s end for end function
function g of any[T] (A: array of T returns array of T) for y in A returns array of y end for end function
function main(A: array of real returns array of real) g(A) end function";
    editor.open("a.sis", text);
    let hovers = ["for x", "for i", "for y"].map(|needle| editor.hover("a.sis", needle));
    assert!(hovers.iter().all(|hover| hover.contains("In machine code")), "{hovers:#?}");
    assert!(hovers[0].contains("- vectorised") && hovers[1].contains("needs `s`"), "{hovers:#?}");
}

#[test]
fn navigation_is_exact_for_each_overload() {
    let mut editor = geometry();
    assert_eq!(places(&editor.ask("definition", "main.sis", "norm(-2)")), ["geometry.sis:3"]);
    assert_eq!(places(&editor.ask("declaration", "main.sis", "norm(-2)")), ["geometry_interface.sis:5"]);
    assert_eq!(places(&editor.ask("typeDefinition", "main.sis", "corner")), ["geometry_interface.sis:2"]);
    let references = places(&editor.ask("references", "main.sis", "norm(corner)"));
    assert_eq!(references, ["geometry.sis:2", "geometry_interface.sis:4", "main.sis:4", "main.sis:6"]);
    assert_eq!(editor.ask("documentHighlight", "main.sis", "corner").as_array().unwrap().len(), 2);
}

#[test]
fn an_operator_leads_into_the_library_which_answers_too() {
    let mut editor = geometry();
    let location = editor.ask("definition", "main.sis", "+")[0].take();
    let uri = location["uri"].as_str().unwrap();
    let library = editor.text(uri);
    assert!(library[offset(&library, &location["range"]["start"])..].starts_with("+ (real, real"));
    editor.open(uri, &library);
    assert!(editor.hover(uri, "sqrt(x").contains("The square root"));
}

#[test]
fn the_call_hierarchy_crosses_files() {
    let mut editor = geometry();
    let item = editor.ask("prepareCallHierarchy", "main.sis", "norm(corner)")[0].take();
    assert_eq!(each(&editor.request("callHierarchy/incomingCalls", json!({ "item": item })), "/from/name"), ["main"]);
    let callees = editor.request("callHierarchy/outgoingCalls", json!({ "item": item }));
    assert_eq!(each(&callees, "/to/name"), ["sqrt", "operation *", "operation +"]);
}

pub fn rename(editor: &mut Editor, name: &str, needle: &str, new: &str) -> Result<Vec<String>, String> {
    let edit = editor.try_request("textDocument/rename", editor.place(name, needle, json!({ "newName": new })));
    let edit = edit.map_err(|error| error["message"].as_str().unwrap().to_owned())?;
    let mut texts: Vec<String> =
        edit["changes"].as_object().unwrap().iter().map(|(uri, edits)| apply(&editor.text(uri), edits)).collect();
    texts.sort();
    Ok(texts)
}

#[test]
fn rename_reaches_closed_files_and_live_comments() {
    let mut editor = geometry();
    let renamed =
        |text: &str| text.replace("norm(p", "length(p").replace("norm(c", "length(c").replace("norm(r", "length(r");
    assert_eq!(
        rename(&mut editor, "main.sis", "norm(corner)", "length").unwrap(),
        GEOMETRY.map(|(_, text)| renamed(text))
    );
    let renamed = GEOMETRY.map(|(_, text)| text.replace("geometry", "plane"));
    let mut texts = rename(&mut editor, "main.sis", "geometry", "plane").unwrap();
    texts.swap(1, 2);
    assert_eq!(texts, renamed);
    let texts = rename(&mut editor, "geometry.sis", "p: point", "q").unwrap();
    assert!(texts[0].contains("norm(q: point") && texts[1].contains("q.x * q.x"), "{texts:#?}");
}

#[test]
fn rename_refuses_what_would_change_the_meaning() {
    let mut editor = Editor::new(&[]);
    editor.open("a.sis", "function f(a: real returns real) let b := 1.0 in sqrt(a + b) end let end function");
    for (needle, name, why) in
        [("b :=", "a", "captured"), ("b :=", "end", "keyword"), ("b :=", "1x", "no name"), ("sqrt", "root", "language")]
    {
        let refusal = rename(&mut editor, "a.sis", needle, name).unwrap_err();
        assert!(refusal.contains(why), "{refusal}");
    }
}

#[test]
fn the_parts_of_a_reduction_are_renamed_together() {
    let (mut editor, text) = (Editor::new(&[]), include_str!("../../examples/statistics.sis"));
    editor.open("a.sis", text);
    assert_eq!(rename(&mut editor, "a.sis", "moments(", "tally").unwrap(), [text.replace("moments", "tally")]);
}

#[test]
fn completion_and_signatures_work_in_half_written_code() {
    let mut editor = geometry();
    editor.replace("main.sis", "norm(corner) + norm(-2) end let", "norm(corner.");
    assert_eq!(each(&editor.ask("completion", "main.sis", "\nend function")["items"], "/label"), ["x", "y"]);
    let help = editor.ask("signatureHelp", "main.sis", "corner.");
    assert_eq!(each(&help["signatures"], "/label"), ["norm(p: point returns real)", "norm(n: integer returns real)"]);
}

#[test]
fn a_code_action_imports_from_a_file_of_any_name() {
    let mut editor = geometry();
    editor.replace("main.sis", "import geometry\n", "");
    let range = editor.diagnostics("main.sis")[0]["range"].take();
    let params = editor.place("main.sis", "", json!({ "range": range, "context": { "diagnostics": [] } }));
    let actions = editor.request("textDocument/codeAction", params);
    assert_eq!(actions[0]["title"], "Import `geometry`");
    assert!(
        apply(&editor.text("main.sis"), &actions[0]["edit"]["changes"][editor.uri("main.sis")])
            .contains("import geometry\n")
    );
}

#[test]
fn the_structure_of_a_file_is_served() {
    let mut editor = geometry();
    let document = editor.document("main.sis");
    assert_eq!(
        each(&editor.request("textDocument/documentSymbol", document.clone())[0]["children"], "/name"),
        ["main"]
    );
    assert_eq!(each(&editor.request("workspace/symbol", json!({ "query": "pnt" })), "/name"), ["point"]);
    let folds = editor.request("textDocument/foldingRange", document.clone());
    assert_eq!(folds, json!([{ "startLine": 0, "endLine": 5 }, { "startLine": 2, "endLine": 3 }]));
    let tokens = editor.request("textDocument/semanticTokens/full", document.clone());
    let legend = &editor.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"];
    assert_eq!(legend[tokens["data"][8].as_u64().unwrap() as usize], "namespace");
    let (text, mut params) = (editor.text("main.sis"), document);
    params["positions"] = json!([position(&text, text.find("-2").unwrap())]);
    let selection = editor.request("textDocument/selectionRange", params)[0]["parent"]["range"].take();
    assert_eq!(&text[offset(&text, &selection["start"])..offset(&text, &selection["end"])], "-2");
}

#[test]
fn diagnostics_have_related_places_and_dim_what_is_unused() {
    let mut editor = Editor::new(&[]);
    editor.open("a.sis", "#if NO\nskipped\n#endif\nfunction f(returns real) let a := 1 in true end let end function");
    let list = editor.diagnostics("a.sis");
    let dimmed: Vec<&Value> =
        list.iter().filter(|it| it["tags"] == json!([1])).map(|it| &it["range"]["start"]["line"]).collect();
    assert_eq!(dimmed, [1, 3]);
    assert!(list.iter().any(|it| it["relatedInformation"][0]["message"] == "the function returns this"), "{list:#?}");
}

#[test]
fn settings_turn_hints_off() {
    let mut editor = Editor::new(&[]);
    editor.open("a.sis", "function f(returns real) let a := 1 in a end let end function");
    assert!(editor.hints("a.sis").contains(&": integer".into()));
    editor.notify(
        "workspace/didChangeConfiguration",
        json!({ "settings": { "potok": { "inlayHints": { "types": false } } } }),
    );
    assert_eq!(editor.hints("a.sis"), ["as real"]);
}
