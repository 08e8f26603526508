//! Every feature, at random places in randomly damaged examples of every language.
//!
//! `POTOK_SEED` and `POTOK_ROUNDS` make a longer search.

use std::path::{Path, PathBuf};

use fastrand::Rng;
use serde_json::{Value, json};

use crate::client::{Editor, apply, offset, position};
use crate::setting;

const PIECES: &[&str] = &[
    "(",
    ")",
    "[",
    "]",
    ",",
    ";",
    ".",
    "..",
    ":",
    ":=",
    " end ",
    " let ",
    " in ",
    " for ",
    " if ",
    " of ",
    " old ",
    " function ",
    " returns ",
    " case tag ",
    " record ",
    " import ",
    "\"",
    "'",
    "/*",
    "//$ assert = ",
    "\n//> ",
    "\n#if X\n",
    "\n",
    "\r\n",
    "я",
    "😀",
    "“",
    " x ",
    "1",
    "_",
];
const AT_A_PLACE: &[&str] = &[
    "hover",
    "completion",
    "signatureHelp",
    "definition",
    "declaration",
    "typeDefinition",
    "references",
    "documentHighlight",
    "prepareCallHierarchy",
    "prepareRename",
    "rename",
    "codeAction",
    "selectionRange",
];
const OF_THE_FILE: &[&str] = &[
    "documentSymbol",
    "foldingRange",
    "semanticTokens/full",
    "semanticTokens/range",
    "inlayHint",
    "codeLens",
    "formatting",
];
/// The request was understood and declined.
const REFUSED: i64 = -32803;

fn examples(folder: &Path, found: &mut Vec<PathBuf>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("sis" | "norma" | "pfg") => found.push(path),
            None if path.is_dir() => examples(&path, found),
            _ => {}
        }
    }
}

/// Never between the halves of a CRLF, which has no position.
fn spot(text: &str, near: usize) -> usize {
    let at = text.floor_char_boundary(near);
    at - usize::from(text[..at].ends_with('\r'))
}

/// Gives the offset of the damage.
fn damage(editor: &mut Editor, name: &str, random: &mut Rng) -> usize {
    let text = editor.text(name);
    let start = spot(&text, random.usize(..=text.len()));
    let end = spot(&text, start + random.usize(..30)).max(start);
    let piece = PIECES[random.usize(..PIECES.len())];
    match random.u8(..10) {
        0 => editor.splice(name, start..text.len(), ""),
        1..4 => editor.splice(name, start..end, ""),
        4..6 => editor.splice(name, start..end, piece),
        6 => editor.splice(name, start..start, &text[start..end]),
        _ => editor.splice(name, start..start, piece),
    }
    start
}

/// Every range of the answer lies in the text, and its edits do not overlap.
fn check_answer(answer: &Value, uri: &str, text: &str) {
    match answer {
        Value::Array(items) => items.iter().for_each(|item| check_answer(item, uri, text)),
        Value::Object(fields) if fields.contains_key("changes") => {
            answer["changes"].get(uri).into_iter().for_each(|edits| drop(apply(text, edits)));
        }
        Value::Object(fields) if fields.contains_key("start") => {
            assert!(offset(text, &answer["start"]) <= offset(text, &answer["end"]));
        }
        Value::Object(fields) if fields.get("uri").is_none_or(|other| other == uri) => {
            fields.values().for_each(|value| check_answer(value, uri, text));
        }
        _ => {}
    }
}

fn ask_everything(editor: &mut Editor, name: &str, methods: &[&str], start: usize, end: usize) {
    let (text, uri) = (editor.text(name), editor.uri(name));
    let at = position(&text, start);
    let params = json!({
        "textDocument": { "uri": uri }, "position": at, "positions": [at], "newName": "fresh",
        "range": { "start": at, "end": position(&text, end) },
        "context": { "includeDeclaration": true, "triggerKind": 1, "isRetrigger": false, "diagnostics": [] },
        "options": { "tabSize": 2, "insertSpaces": true },
    });
    for method in methods {
        let method = if method.starts_with("potok/") { method.to_string() } else { format!("textDocument/{method}") };
        match editor.try_request(&method, params.clone()) {
            Ok(answer) if method.ends_with("CallHierarchy") && !answer.is_null() => {
                editor.request("callHierarchy/incomingCalls", json!({ "item": answer[0] }));
                editor.request("callHierarchy/outgoingCalls", json!({ "item": answer[0] }));
            }
            Ok(answer) => check_answer(&answer, &uri, &text),
            Err(error) => assert_eq!(error["code"], REFUSED, "{method} at {start}..{end}: {error}\n{text}"),
        }
    }
}

#[test]
fn no_feature_fails_on_damaged_text() {
    let (mut random, mut paths) = (Rng::with_seed(setting("POTOK_SEED", 1)), Vec::new());
    examples(&Path::new(env!("CARGO_MANIFEST_DIR")).join("examples"), &mut paths);
    paths.sort();
    let mut editor = Editor::with(&[], json!({ "initializationOptions": { "live": { "enabled": false } } }));
    for path in paths.iter().cycle().take(paths.len() * setting("POTOK_ROUNDS", 1) as usize) {
        let name = path.file_name().unwrap().to_str().unwrap();
        editor.open(name, &std::fs::read_to_string(path).unwrap());
        for _ in 0..3 {
            let (damaged, text) = (damage(&mut editor, name, &mut random), editor.text(name));
            check_answer(&editor.diagnostics(name).into(), &editor.uri(name), &text);
            for near in [damaged, damaged + 1, random.usize(..=text.len()), random.usize(..=text.len())] {
                let start = spot(&text, near);
                let end = spot(&text, start + random.usize(..2) * random.usize(..12)).max(start);
                ask_everything(&mut editor, name, AT_A_PLACE, start, end);
            }
            ask_everything(&mut editor, name, OF_THE_FILE, 0, text.len());
            ask_everything(&mut editor, name, &["potok/diagram"], spot(&text, damaged), text.len());
            assert!(editor.heard.iter().all(|message| message["params"]["type"] != 1), "{:?}\n{text}", editor.heard);
        }
        editor.close(name);
    }
}
