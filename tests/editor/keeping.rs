//! No work is lost, and no file is changed unasked.

use std::fs;
use std::process::Command;

use eframe::egui::{Key, vec2};

use crate::driver::{Driver, folder_with};

const PLAIN: &str = "function f(a: integer returns integer)\n  a + 1\nend function\n";

fn names_in(editor: &Driver) -> Vec<String> {
    let entries = fs::read_dir(editor.folder.path()).unwrap();
    let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.retain(|name| name != ".state");
    names.sort();
    names
}

fn move_node(editor: &mut Driver, node: &str) {
    editor.drag_between(editor.at(node), editor.at(node) + vec2(0.0, 120.0));
}

#[test]
fn opening_looking_and_closing_changes_no_file() {
    let mut editor = Driver::new(PLAIN);
    let written = fs::metadata(editor.path("a.sis")).unwrap().modified().unwrap();
    editor.click("node +");
    editor.control(Key::S);
    editor.control(Key::W);
    assert!(editor.has("New Sisal file"));
    assert_eq!(names_in(&editor), ["a.sis"]);
    assert_eq!(fs::metadata(editor.path("a.sis")).unwrap().modified().unwrap(), written);
}

#[test]
fn saving_keeps_the_encoding_and_the_line_ends() {
    let comment = b"// \xcf\xf0\xe8\xe1\xe0\xe2\xeb\xff\xe5\xf2 \xe5\xe4\xe8\xed\xe8\xf6\xf3\r\n";
    let file = |text: &str| [comment, text.replace('\n', "\r\n").as_bytes()].concat();
    let mut editor = Driver::open(folder_with(&[("a.sis", &file(PLAIN))]), Some("a.sis"));
    assert!(editor.has("note Прибавляет единицу"));
    editor.put_cursor_after("a + 1");
    editor.press(Key::Enter);
    editor.type_text("+ 2");
    editor.control(Key::S);
    assert_eq!(editor.on_disk("a.sis"), file(&PLAIN.replace("a + 1", "a + 1\n  + 2")));

    editor.type_text(" // π");
    editor.control(Key::S);
    editor.click("Save as UTF-8");
    assert_eq!(editor.on_disk("a.sis"), editor.text().as_bytes());
}

#[test]
fn closing_asks_about_unsaved_work_and_a_new_file_asks_for_its_name() {
    let mut editor = Driver::new(PLAIN);
    editor.control(Key::N);
    editor.click("Source text");
    editor.type_text("// new");
    editor.control(Key::W);
    editor.click("Cancel");
    editor.control(Key::W);
    editor.click("Save");
    editor.enter("a");
    assert!(editor.has("Replace") && editor.on_disk("a.sis") == PLAIN.as_bytes());
    editor.type_text("2");
    editor.press(Key::Enter);
    assert_eq!(editor.on_disk("a2.sis"), b"// new");
    assert_eq!(editor.text(), PLAIN);
}

#[test]
fn a_change_on_disk_reloads_or_asks_if_both_changed() {
    let mut editor = Driver::new(PLAIN);
    let (first, second) = (PLAIN.replace("+ 1", "+ 22"), PLAIN.replace("+ 1", "+ 333"));
    fs::write(editor.path("a.sis"), &first).unwrap();
    editor.until(|editor| editor.text() == first);

    editor.put_cursor_after("+ 22");
    editor.type_text("7");
    fs::write(editor.path("a.sis"), &second).unwrap();
    editor.until(|editor| editor.has("Load from disk"));
    editor.control(Key::S);
    editor.click("Cancel");
    assert_eq!(editor.on_disk("a.sis"), second.as_bytes());
    editor.click("Load from disk");
    assert_eq!(editor.text(), second);
    editor.control(Key::Z);
    assert!(editor.text().contains("+ 227"));
}

#[test]
fn positions_outlast_the_window_and_an_edit_from_outside() {
    let mut editor = Driver::new(PLAIN);
    let drop =
        |editor: &Driver| ((editor.at("node +").y - editor.at("node a").y) / editor.rect("node a").height()).round();
    assert_eq!(drop(&editor), 0.0);
    move_node(&mut editor, "node +");
    editor.control(Key::S);
    assert_eq!((editor.on_disk("a.sis"), drop(&editor)), (PLAIN.into(), 2.0));

    let outside =
        format!("function g(returns integer) 1 end function\n\n{}//> f(1)\n", PLAIN.replace("a + 1", "a   +  5"));
    fs::write(editor.path("a.sis"), &outside).unwrap();
    editor.until(|editor| editor.text() == outside);
    assert_eq!(drop(&editor), 2.0);
    assert_eq!(drop(&Driver::open(editor.folder.clone(), Some("a.sis"))), 2.0);

    editor.press(Key::T);
    editor.control(Key::S);
    assert_eq!((drop(&editor), names_in(&editor)), (0.0, vec!["a.sis".to_owned()]));
}

#[test]
fn a_damaged_layout_file_is_reported_and_set_aside() {
    let folder = folder_with(&[("a.sis", PLAIN.as_bytes()), ("a.sis.layout.json", b"<<<<<<< ours")]);
    let mut editor = Driver::open(folder, Some("a.sis"));
    assert!(editor.has("the layout file …"));
    move_node(&mut editor, "node +");
    editor.control(Key::S);
    assert_eq!(editor.on_disk("a.sis.layout.json.damaged"), b"<<<<<<< ours");
}

#[test]
fn unsaved_work_is_offered_back_until_it_is_saved() {
    let mut editor = Driver::new(PLAIN);
    editor.put_cursor_after("a + 1");
    editor.type_text("00");
    editor.pause();
    let folder = editor.folder.clone();
    assert!(!Driver::open(folder.clone(), Some("a.sis")).has("Restore them"), "the first editor still runs");
    drop(editor);

    let mut editor = Driver::open(folder.clone(), Some("a.sis"));
    assert_eq!(editor.text(), PLAIN);
    editor.click("Restore them");
    editor.control(Key::S);
    assert_eq!(editor.on_disk("a.sis"), PLAIN.replace("+ 1", "+ 100").as_bytes());
    drop(editor);
    assert!(!Driver::open(folder, None).has("Restore them"));
}

#[test]
fn an_export_is_what_the_graph_command_prints() {
    let mut editor = Driver::new(PLAIN);
    move_node(&mut editor, "node +");
    editor.control(Key::S);
    for name in ["SVG", "DOT", "GraphML", "JSON"] {
        editor.click("File");
        editor.click(&format!("Export as {name}…"));
        editor.click("Export");
        let (format, mut graph) = (name.to_lowercase(), Command::new(env!("CARGO_BIN_EXE_potok")));
        let printed = graph.args(["graph", "--format", &format]).arg(editor.path("a.sis")).output().unwrap();
        assert_eq!(editor.on_disk(&format!("a.{format}")), printed.stdout);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn without_a_display_the_command_says_so() {
    let (folder, mut edit) = (folder_with(&[]), Command::new(env!("CARGO_BIN_EXE_potok")));
    edit.arg("edit").env("XDG_STATE_HOME", folder.path());
    let ended = edit.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET").output().unwrap();
    assert_eq!(ended.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&ended.stderr).contains("there is no display"));
}

#[test]
fn a_refused_save_is_reported_and_keeps_the_work() {
    let mut editor = Driver::new(PLAIN);
    let writable = fs::metadata(editor.path("a.sis")).unwrap().permissions();
    let mut protected = writable.clone();
    protected.set_readonly(true);
    fs::set_permissions(editor.path("a.sis"), protected).unwrap();
    editor.put_cursor_after("a + 1");
    editor.type_text("0");
    editor.control(Key::W);
    editor.click("Save");
    assert!(editor.has("cannot save …a.sis: the file is read-only") && editor.on_disk("a.sis") == PLAIN.as_bytes());
    fs::set_permissions(editor.path("a.sis"), writable).unwrap();
    editor.control(Key::S);
    assert_eq!(editor.on_disk("a.sis"), PLAIN.replace("+ 1", "+ 10").as_bytes());
}

fn with_state(files: &[(&str, &str)]) -> Driver {
    let folder = folder_with(&[("a.sis", PLAIN.as_bytes())]);
    let state = folder.path().join(".state/potok");
    fs::create_dir_all(state.join("drafts")).unwrap();
    files.iter().for_each(|(name, text)| fs::write(state.join(name), text).unwrap());
    Driver::open(folder, Some("a.sis"))
}

#[test]
fn the_sample_preferences_are_read_whole() {
    let sample = include_str!("../faults/samples/editor.json");
    let mut editor = with_state(&[("editor.json", sample)]);
    assert_eq!(editor.on_disk(".state/potok/editor.json"), sample.as_bytes());
    editor.control(Key::W);
    let mut expected: serde_json::Value = serde_json::from_str(sample).unwrap();
    expected["recent"].as_array_mut().unwrap().insert(0, editor.path("a.sis").to_str().into());
    assert_eq!(
        serde_json::from_slice::<serde_json::Value>(&editor.on_disk(".state/potok/editor.json")).unwrap(),
        expected
    );
}

#[test]
fn what_a_newer_editor_left_is_reported_and_not_touched() {
    let newer = r#"{"version": 2}"#;
    let editor = with_state(&[("editor.json", newer), ("drafts/1.json", newer)]);
    assert!(editor.has("the preferences in …version 2…") && editor.has("the unsaved work in …version 2…"));
    for name in ["editor.json", "drafts/1.json"] {
        assert_eq!(editor.on_disk(&format!(".state/potok/{name}")), newer.as_bytes());
    }
}

#[test]
fn opening_a_program_writes_none_of_its_output_and_calls_no_foreign_routine() {
    let folder = folder_with(&[]);
    let program = format!(
        "MAIN PART A. BEGIN VARIABLE n INTEGER. EXTERNAL FUNCTION getpid INTEGER. n = getpid(1). OUTPUT n(FILE='{}'). END PART.",
        folder.path().join("out.txt").display()
    );
    fs::write(folder.path().join("a.norma"), &program).unwrap();
    fs::write(folder.path().join("b.norma"), program.replace("getpid(1)", "7")).unwrap();
    assert!(Driver::open(folder.clone(), Some("a.norma")).has("…getpid is foreign code…"));
    let editor = Driver::open(folder, Some("b.norma"));
    assert_eq!(
        (editor.value("output … of n = 7"), names_in(&editor)),
        ("7".into(), vec!["a.norma".into(), "b.norma".into()])
    );
}
