//! NORMA: a program built from an empty file, and an iteration watched step by step.

use eframe::egui::Key;

use crate::driver::{Driver, folder_with};

const CANVAS: &str = "Diagram";

#[test]
fn a_program_is_built_from_the_palette() {
    let mut editor = Driver::open(folder_with(&[("a.norma", b"")]), Some("a.norma"));
    editor.click("Add a function");
    editor.answer(&["Squares"]);
    editor.add(CANVAS, "domain");
    editor.extend("output D of …", CANVAS, "relation");
    editor.double_click("node x = 0");
    editor.enter("FOR D ASSUME x = i * i");
    editor.extend("output x of …", CANVAS, "relation");
    editor.drag("output x of …", "input another operand of x2 = x");
    editor.extend("output x2 of …", CANVAS, "output");
    assert!(editor.value("output x2 of …").contains("2.0 8.0 18.0"), "{}", editor.value("output x2 of …"));
    assert!(editor.has("No problems"));
    let expected = "\
MAIN PART Squares.
BEGIN
  D: (i=1..10).
  VARIABLE x DEFINED ON D DOUBLE.
  VARIABLE x2 DEFINED ON D DOUBLE.
  FOR D ASSUME x = i * i.
  FOR D ASSUME x2 = x + x.
  OUTPUT x2 ON D.
END PART.
";
    assert_eq!(editor.text(), expected);
    editor.click("node OUTPUT x2");
    editor.press(Key::Delete);
    assert_eq!(editor.text(), expected.replace("  OUTPUT x2 ON D.\n", ""));
}

#[test]
fn a_statement_shows_its_stencil_and_its_values_at_each_step() {
    let plate = include_bytes!("../../examples/norma/plate.norma");
    let mut editor = Driver::open(folder_with(&[("a.norma", plate)]), Some("a.norma"));
    assert!(!editor.has("Domain …"));
    editor.click("node u = (…");
    editor.until(|editor| editor.has("Heat map picture"));
    assert!(editor.has("Domain …i=1..15…reads u[i-1, n-1], …"));
    assert!(editor.value("iteration of ITERATION…").starts_with("1 of "));
    editor.press(Key::CloseBracket);
    editor.until(|editor| editor.value("output steps of steps = n") == "2");
    editor.click("iteration of ITERATION…");
    editor.until(|editor| editor.value("output steps of steps = n").len() == 3);
    assert!(editor.is_selected("node u = (…"));
}

#[test]
fn a_full_run_shows_what_is_printed_and_writes_no_file() {
    let program = b"MAIN PART Cube. BEGIN
  Box: (t=0..2; i=1..9; j=1..9).
  VARIABLE u DEFINED ON Box INTEGER.
  FOR Box ASSUME u = 100 * t + i + j.
  OUTPUT u(I3, FILE='u.txt') ON Box/t=2, i=1, j=1..2.
END PART.";
    let mut editor = Driver::open(folder_with(&[("a.norma", program)]), Some("a.norma"));
    editor.click("node u = …");
    editor.until(|editor| editor.has("Heat map picture"));
    assert!(editor.has("102") && editor.has("118"), "the scale is that of the middle plane");
    editor.press(Key::F5);
    editor.until(|editor| editor.has("--- u.txt ---\nu =\n202 203\n"));
    assert!(!editor.path("u.txt").exists());
}
