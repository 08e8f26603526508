//! The server answers whatever happens, and ends with its editor.

use std::process::{Command, Stdio};
use std::sync::Arc;

use potok_lang::{Analysis, Cancel, Explanation, Language, LanguageInfo, Languages};
use potok_syntax::{Files, SourceFile};
use serde_json::{Value, json};

use crate::client::{Editor, eventually};

fn status(editor: &mut Editor) -> Option<i32> {
    eventually("the server to end", || editor.server.as_mut()?.try_wait().unwrap()).code()
}

#[test]
fn exit_ends_the_server_while_its_input_is_open() {
    let mut editor = Editor::new(&[]);
    assert_eq!(editor.request("shutdown", Value::Null), Value::Null);
    editor.notify("exit", Value::Null);
    assert_eq!(status(&mut editor), Some(0));

    let mut editor = Editor::new(&[]);
    editor.notify("exit", Value::Null);
    assert_eq!(status(&mut editor), Some(1));
}

#[test]
fn the_server_ends_with_its_input() {
    let mut editor = Editor::new(&[]);
    editor.hang_up();
    assert_eq!(status(&mut editor), Some(1));
}

#[cfg(target_os = "linux")]
#[test]
fn the_server_ends_with_the_editor_s_process() {
    let mut process = Command::new("cat").stdin(Stdio::piped()).spawn().unwrap();
    let mut editor = Editor::with(&[], json!({ "processId": process.id() }));
    process.kill().unwrap();
    process.wait().unwrap();
    assert_eq!(status(&mut editor), Some(1));
}

#[cfg(target_os = "linux")]
#[test]
fn a_worker_outlives_neither_its_text_nor_its_server() {
    // The state and the parent of a process.
    let stat = |process: &str| {
        let line = std::fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
        let mut fields = line.rsplit_once(") ")?.1.split(' ').map(str::to_owned);
        fields.next().zip(fields.next()).filter(|(state, _)| state != "Z")
    };
    let mut editor = Editor::with(&[], json!({ "initializationOptions": { "live": { "timeoutSeconds": 600 } } }));
    let server = editor.server.as_ref().unwrap().id().to_string();
    let worker = || {
        let mut all = std::fs::read_dir("/proc").unwrap().flatten().filter_map(|it| it.file_name().into_string().ok());
        all.find(|process| stat(process).is_some_and(|(_, parent)| parent == server))
    };
    editor.open("a.sis", &format!("{}\n//> forever(1)", crate::live::FOREVER));
    let first = eventually("a worker", worker);
    editor.replace("a.sis", "forever(1)", "forever(2)");
    eventually("the first worker to end", || stat(&first).is_none().then_some(()));
    let second = eventually("another worker", worker);
    editor.server.as_mut().unwrap().kill().unwrap();
    eventually("the second worker to end", || stat(&second).is_none().then_some(()));
}

#[test]
fn deep_nesting_is_a_diagnostic() {
    let mut editor = Editor::new(&[]);
    let nested = format!("{}1{}", "f(".repeat(20_000), ")".repeat(20_000));
    for body in [nested, format!("x{}", " + x".repeat(20_000))] {
        editor.open("a.sis", &format!("function f(x: integer returns integer) {body} end function"));
        let is_nested = body.starts_with('f');
        assert!(!is_nested || !editor.diagnostics("a.sis").is_empty());
        assert!(editor.hover("a.sis", "x:").contains("x: integer"));
        for method in ["semanticTokens/full", "foldingRange", "codeLens"] {
            assert!(!editor.request(&format!("textDocument/{method}"), editor.document("a.sis")).is_null());
        }
        editor.close("a.sis");
    }
}

#[test]
fn bad_messages_cost_only_themselves() {
    let mut editor = Editor::new(&[]);
    editor.send_raw("{ not json");
    assert_eq!(editor.try_request("no/such/method", json!({})).unwrap_err()["code"], -32601);
    assert_eq!(editor.try_request("textDocument/hover", json!({ "position": 1 })).unwrap_err()["code"], -32602);
    editor.open("a.sis", "function f(returns integer) 1 end function");
    assert!(editor.hover("a.sis", "1").contains("integer"));
}

/// A language whose analysis always panics.
struct Faulty;

impl Language for Faulty {
    fn info(&self) -> &'static LanguageInfo {
        &LanguageInfo { id: "faulty", dialects: &["faulty"], extensions: &["faulty"] }
    }

    fn recognises(&self, _: &SourceFile) -> bool {
        true
    }

    fn analyse(&self, _: &Files, _: &Arc<SourceFile>, _: Option<&str>, _: &Cancel) -> Option<Arc<dyn Analysis>> {
        std::panic::resume_unwind(Box::new("a fault for the test"))
    }

    fn show(&self, _: &potok_ir::Preview) -> String {
        String::new()
    }

    fn explanations(&self) -> Vec<Explanation> {
        Vec::new()
    }
}

#[test]
fn a_panic_is_answered_with_an_error_and_the_server_goes_on() {
    let ((input, to_server), (from_server, output)) = (std::io::pipe().unwrap(), std::io::pipe().unwrap());
    std::thread::spawn(move || potok_lsp::serve(Languages::new(vec![Arc::new(Faulty)]), input, output));
    let mut editor = Editor::over(from_server, to_server, tempfile::tempdir().unwrap());
    editor.initialize(json!({}));
    editor.open("a.faulty", "text");
    for _ in 0..2 {
        let error = editor.try_request("textDocument/hover", editor.place("a.faulty", "text", json!({}))).unwrap_err();
        assert_eq!(error["code"], -32603);
    }
    assert_eq!(editor.request("shutdown", Value::Null), Value::Null);
}
