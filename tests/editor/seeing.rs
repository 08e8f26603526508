//! Looking at a program, and finding one's way in it.

use eframe::egui::{Event, Key, Modifiers, MouseWheelSource, MouseWheelUnit, TouchPhase, vec2};

use crate::driver::{Driver, EXAMPLES, folder_with};

const TWO: &str = "\
function twice(x: integer returns integer)
  x * 2
end function

// The sum of both doubles.
function both(a: integer, b: integer returns integer)
  twice(a + b * 2 + 1)
end function

//> both(3, 4)
";

const CALLER: &str = "\
function inner(x: integer returns integer)
  x * x
end function

function outer(n: integer returns integer)
  inner(n)
end function

//> outer(7)
";

#[test]
fn typing_changes_the_diagram_and_the_values() {
    let mut editor = Driver::new(CALLER);
    editor.put_cursor_after("inner(n)");
    editor.type_text(" - 9");
    assert_eq!(editor.value("input … of result"), "40");
}

#[test]
fn broken_code_still_draws_with_the_message_on_its_node() {
    let editor = Driver::new("function f(a: integer returns integer)\n  missing(a)\nend function\n");
    let node = editor.find("node missing");
    assert!(egui_kittest::kittest::NodeT::accesskit_node(&node).description().unwrap().contains("missing"));
    assert!(editor.has("node a") && editor.has("Problems: 1"));
}

#[test]
fn a_comment_is_a_note_and_a_formula_opens_and_folds() {
    let mut editor = Driver::new(TWO);
    assert!(editor.has("note The sum of both doubles."));
    let folded = editor.nodes();
    editor.click("open …+ 1");
    assert_eq!(editor.value("output … of *"), "8");
    editor.press(Key::O);
    assert_eq!(editor.nodes().len(), folded.len());
    assert_eq!(editor.text(), TWO);
}

#[test]
fn a_double_click_enters_a_call_with_its_values_and_a_crumb_leads_back() {
    let mut editor = Driver::new(CALLER);
    editor.double_click("node inner");
    assert_eq!(editor.value("output … of x"), "7");
    editor.click("Back to outer");
    assert!(editor.has("node inner") && !editor.has("Back to outer"));
}

#[test]
fn a_call_into_another_file_opens_its_tab() {
    let mut editor = Driver::open(folder_with(&[]), None);
    editor.click("Example fractions/main.sis");
    editor.double_click("node ratio");
    assert!(editor.has("Tab rational.sis"));
    assert!(editor.has("harmonic(4) = <25 12>") && editor.value("input … of result").starts_with('<'));
    editor.click("Back to harmonic");
    assert!(editor.text().contains("module harmonic"));
}

#[test]
fn the_cursor_selects_its_node_in_whatever_function() {
    let mut editor = Driver::new(CALLER);
    editor.put_cursor_after("x *");
    assert!(editor.is_selected("node *"));
}

#[test]
fn search_finds_functions_of_other_files_and_nodes_of_this_one() {
    let folder = folder_with(&[("a.sis", CALLER.as_bytes()), ("b.sis", TWO.as_bytes())]);
    let mut editor = Driver::open(folder, Some("a.sis"));
    editor.until(|editor| editor.has("b.sis"));
    editor.control(Key::F);
    editor.type_text("twice");
    editor.until(|editor| editor.has("twice"));
    editor.press(Key::Enter);
    assert_eq!(editor.text(), TWO);
    editor.control(Key::F);
    editor.enter("*");
    assert!(editor.is_selected("node *"));
}

#[test]
fn the_wheel_zooms_a_minimap_appears_and_a_key_fits_again() {
    let mut editor = Driver::new(TWO);
    let fitted = editor.nodes();
    editor.move_to(editor.at("node a"));
    let (unit, phase, source) = (MouseWheelUnit::Line, TouchPhase::Move, MouseWheelSource::Wheel);
    editor.event(Event::MouseWheel { unit, delta: vec2(0.0, 8.0), phase, source, modifiers: Modifiers::NONE });
    assert!(editor.has("Minimap") && editor.rect("node a").width() > 2.0 * fitted[0].1.width());
    editor.press(Key::F);
    assert!(!editor.has("Minimap") && editor.rect("node a").min.distance(fitted[0].1.min) < 0.1);
}

#[test]
fn every_example_of_the_start_page_opens_with_a_diagram_and_no_problem() {
    let mut editor = Driver::open(folder_with(&[]), None);
    let mut opened = 0;
    for example in EXAMPLES.iter().map(|example| format!("Example {}", example.path)) {
        if editor.has(&example) {
            editor.find(&example).click_accesskit();
            editor.settle();
            assert!(editor.has("node …") && editor.has("No problems"), "{example}");
            editor.control(Key::W);
            opened += 1;
        }
    }
    assert!(opened >= 10);
}
