//! Names of files, and what happens to them on disk.

use serde_json::json;

use crate::GEOMETRY;
use crate::client::Editor;

const WRONG: &str = "function f(returns integer) oops end function";

#[test]
fn uris_with_spaces_or_cyrillic_come_back_as_they_were_written() {
    let files = GEOMETRY.map(|(name, text)| (format!("моя папка/{name}"), text));
    let files: Vec<(&str, &str)> = files.iter().map(|(name, text)| (name.as_str(), *text)).collect();
    for folder in ["моя папка", "%D0%BC%D0%BE%D1%8F%20%D0%BF%D0%B0%D0%BF%D0%BA%D0%B0", "%d0%bc%d0%be%d1%8f%20папка"]
    {
        let (mut editor, name) = (Editor::new(&files), format!("{folder}/main.sis"));
        editor.open(&name, &GEOMETRY[2].1.replace("-2", "oops"));
        editor.expect_codes(&name, &["unknown-name"]);
        assert_eq!(editor.ask("definition", &name, "corner)")[0]["uri"], editor.uri(&name));
    }
}

#[test]
fn untitled_buffers_and_unsaved_files_are_served() {
    let mut editor = Editor::new(&GEOMETRY[..2]);
    for name in ["untitled:Untitled-1", "new.sis"] {
        editor.open(name, GEOMETRY[2].1);
        editor.expect_codes(name, &[]);
        assert!(editor.hover(name, "norm(-2)").contains("n: integer"));
    }
    editor.open("no/such/folder/a.sis", WRONG);
    editor.expect_codes("no/such/folder/a.sis", &["unknown-name"]);
}

#[test]
fn an_unsaved_interface_can_be_imported() {
    let mut editor = Editor::new(&GEOMETRY[2..]);
    editor.open_saved("main.sis");
    editor.expect_codes("main.sis", &["unknown-module"]);
    editor.open(GEOMETRY[0].0, GEOMETRY[0].1);
    editor.expect_codes("main.sis", &[]);
}

#[test]
fn diagnostics_do_not_outlive_a_fix_a_close_or_a_delete() {
    let mut editor = Editor::new(&[("deep/down/saved.sis", WRONG)]);
    editor.open("a.sis", WRONG);
    editor.expect_codes("a.sis", &["unknown-name"]);
    editor.replace("a.sis", "oops", "1");
    assert!(editor.diagnostics("a.sis").is_empty());
    editor.replace("a.sis", "1", "oops");
    editor.expect_codes("a.sis", &["unknown-name"]);
    editor.close("a.sis");
    editor.expect_codes("a.sis", &[]);

    editor.expect_codes("deep/down/saved.sis", &["unknown-name"]);
    std::fs::remove_file(editor.path("deep/down/saved.sis")).unwrap();
    editor.expect_codes("deep/down/saved.sis", &[]);
}

#[test]
fn an_import_that_changes_on_disk_is_read_again() {
    let mut editor = Editor::new(&GEOMETRY);
    editor.open_saved("main.sis");
    editor.expect_codes("main.sis", &[]);
    let (name, text) = GEOMETRY[0];
    editor.save(name, &text.replace("n: integer", "n: boolean, more: real"));
    editor.expect_codes("main.sis", &["no-overload"]);
    editor.expect_codes("geometry.sis", &["undefined"]);
    editor.save(name, text);
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": [{ "uri": editor.uri(name), "type": 2 }] }));
    editor.expect_codes("main.sis", &[]);
    editor.expect_codes("geometry.sis", &[]);
}

#[test]
fn closing_an_edited_import_brings_back_what_the_disk_holds() {
    let mut editor = Editor::new(&GEOMETRY);
    editor.open_saved("main.sis");
    editor.open(GEOMETRY[0].0, &GEOMETRY[0].1.replace("n: integer", "n: boolean"));
    editor.expect_codes("main.sis", &["no-overload"]);
    editor.close(GEOMETRY[0].0);
    editor.expect_codes("main.sis", &[]);
}

#[test]
fn include_folders_are_searched() {
    let mut editor = Editor::new(&[("lib/a.sis", GEOMETRY[0].1), GEOMETRY[2]]);
    editor.open_saved("main.sis");
    editor.expect_codes("main.sis", &["unknown-module"]);
    editor.notify("workspace/didChangeConfiguration", json!({ "settings": { "include": ["lib"] } }));
    editor.expect_codes("main.sis", &[]);
}

#[test]
fn assembly_is_left_alone() {
    let mut editor = Editor::new(&[]);
    editor.open("start.s", "# entry\n\t.text\n\t.globl main\nmain:\n\tret\n");
    editor.open("program.s", WRONG);
    editor.expect_codes("program.s", &["unknown-name"]);
    assert!(editor.diagnostics("start.s").is_empty());
    let mut params = editor.document("start.s");
    params["options"] = json!({ "tabSize": 2, "insertSpaces": true });
    assert!(editor.request("textDocument/formatting", params).is_null());
}
