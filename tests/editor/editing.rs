//! Gestures, and what they make of the text.

use eframe::egui::{Event, Key, Modifiers, vec2};

use crate::driver::Driver;

const SUM: &str = "\
// Сумма.
function f(a: integer, b: integer, on: boolean returns integer)
  a  +  1 // the step
end function

//> f(2, 40, true)
";

fn with_body(body: &str) -> String {
    SUM.replace("a  +  1", body)
}

fn result(editor: &Driver) -> String {
    editor.value("input … of result")
}

#[test]
fn a_dragged_wire_changes_only_its_operand_and_gives_a_new_value() {
    let mut editor = Driver::new(SUM);
    assert_eq!(result(&editor), "3");
    editor.drag("output b of b", "input in2 of +");
    assert_eq!((editor.text(), &*result(&editor)), (&*with_body("a  +  b"), "42"));
}

#[test]
fn a_wire_is_moved_to_another_input_or_pulled_off() {
    let mut editor = Driver::new(SUM);
    editor.drag("input in1 of +", "input in2 of +");
    assert_eq!(editor.text(), with_body("0  +  a"));
    editor.drag_between(editor.at("input in2 of +"), editor.free_in("Diagram"));
    assert_eq!(editor.text(), with_body("0  +  0"));
}

#[test]
fn a_refusal_says_why_while_the_wire_is_held_and_changes_nothing() {
    let mut editor = Driver::new(SUM);
    for (from, to, reason) in
        [("output on of on", "input in2 of +", "…boolean…"), ("output out of +", "input in2 of +", "…itself…")]
    {
        let to = editor.at(to);
        editor.pull(editor.at(from), to);
        editor.until(|editor| editor.has(reason));
        editor.release(to);
        assert_eq!(editor.text(), SUM);
    }
}

#[test]
fn a_node_from_the_palette_stays_where_it_is_dropped_or_is_spliced_into_a_wire() {
    let mut editor = Driver::new(SUM);
    let spot = editor.at("node result") + vec2(0.0, 130.0);
    editor.drag_between(editor.at("palette *"), spot);
    assert!(editor.at("node *…").distance(spot) < 20.0 && editor.is_selected("node *…"));
    editor.control(Key::Z);

    let wire = editor.at("output out of +").lerp(editor.at("input … of result"), 0.5);
    editor.drag_between(editor.at("palette *"), wire);
    editor.fill("input in2 of *", "5");
    assert_eq!((editor.text(), &*result(&editor)), (&*with_body("(a  +  1) * 5"), "15"));
    editor.control(Key::S);
    assert!(!editor.path("a.sis.layout.json").exists());
}

#[test]
fn a_wire_dropped_on_empty_canvas_is_offered_only_what_fits() {
    let mut editor = Driver::new(SUM);
    editor.drag_between(editor.at("output on of on"), editor.at("node on") + vec2(200.0, 90.0));
    assert!(editor.has("&") && !editor.has("**"));
    editor.enter("!");
    assert_eq!(editor.value("output … of !…"), "false");
}

#[test]
fn a_literal_is_typed_and_one_that_is_refused_stays_open_to_be_mended() {
    let mut editor = Driver::new(SUM);
    editor.fill("input in2 of +", "7 +");
    assert_eq!(editor.text(), SUM);
    editor.enter("7");
    assert_eq!((editor.text(), &*result(&editor)), (&*with_body("a  +  7"), "9"));
}

#[test]
fn a_sample_is_typed_at_a_parameter_and_written_as_a_comment() {
    let text = "function f(x: real returns real)\n  sqrt(x)\nend function\n";
    let mut editor = Driver::new(text);
    assert!(editor.has("For live values, …"));
    editor.fill("output x of x", "6.25");
    assert_eq!(result(&editor), "2.5");
    assert!(editor.text().contains(text) && editor.text().contains("//> f(6.25)"));
}

#[test]
fn scrubbing_a_number_is_one_step() {
    let mut editor = Driver::new(SUM);
    let field = editor.at("field of input in2 of +");
    editor.drag_between(field, field + vec2(62.0, 0.0));
    assert_eq!((editor.text(), &*result(&editor)), (&*with_body("a  +  11"), "13"));
    editor.control(Key::Z);
    assert_eq!(editor.text(), SUM);
}

#[test]
fn a_number_in_a_formula_and_a_sample_are_scrubbed_too() {
    let mut editor =
        Driver::new("function f(x: real returns real)\n  10.0*x + x * x + 1.0\nend function\n//> f(2.0)\n");
    let number = editor.rect("node 10.0 * …").min + vec2(20.0, 14.0);
    editor.drag_between(number, number - vec2(14.0, 0.0));
    let sample = editor.at("field of output x of x");
    editor.drag_between(sample, sample + vec2(32.0, 0.0));
    assert!(editor.text().contains("9.8*x + x * x + 1.0") && editor.text().contains("f(2.5)"), "{}", editor.text());
}

#[test]
fn a_node_that_is_already_there_is_dropped_on_a_wire_or_into_a_frame() {
    let mut editor = Driver::new(&with_body("if on then a else b end if"));
    editor.add("Diagram", "negate");
    editor.drag_between(editor.at("node -…"), editor.rect("section then of if").center_top() + vec2(20.0, 6.0));
    assert!(editor.rect("section then of if").contains_rect(editor.rect("node -…")), "{}", editor.text());
    editor.control(Key::Z);

    let wire = editor.at("output out of if").lerp(editor.at("input … of result"), 0.5);
    editor.drag_between(editor.at("node -…"), wire);
    assert_eq!(result(&editor), "-2");
}

#[test]
fn a_frame_is_made_around_a_node_and_grows_through_its_menu() {
    let mut editor = Driver::new(SUM);
    editor.menu(editor.at("node +"), "Wrap in an if");
    editor.menu(editor.at("node if"), "Add a branch");
    assert_eq!(editor.all("section … of if").len(), 3, "{}", editor.text());
    editor.menu(editor.at("node if"), "Wrap in a loop");
    assert!(editor.rect("node for").contains_rect(editor.rect("node if…")) && editor.text().contains("// the step"));
}

#[test]
fn one_history_serves_typing_gestures_and_moves_with_one_press_for_each() {
    let mut editor = Driver::new(SUM);
    let mut states = vec![(editor.text().to_owned(), false)];
    let state = |editor: &Driver| (editor.text().to_owned(), editor.at("node +").y > editor.at("node on").y);
    editor.put_cursor_after("+  1");
    ["2", "3", "4"].into_iter().for_each(|digit| editor.type_text(digit));
    states.push(state(&editor));
    editor.drag("output b of b", "input in1 of +");
    states.push(state(&editor));
    editor.drag_between(editor.at("node +"), editor.at("node on") + vec2(200.0, 70.0));
    states.push(state(&editor));
    assert_eq!(states[3], (with_body("b  +  1234"), true));
    for earlier in states.iter().rev().skip(1) {
        editor.control(Key::Z);
        assert_eq!(state(&editor), *earlier);
    }
    for later in &states[1..] {
        editor.control(Key::Y);
        assert_eq!(state(&editor), *later);
    }
}

#[test]
fn no_node_moves_when_a_space_is_typed() {
    let mut editor = Driver::new(SUM);
    let before = editor.nodes();
    for place in ["function", "a: integer,", "a  +", "the step"] {
        editor.put_cursor_after(place);
        editor.type_text(" ");
        assert_eq!(editor.nodes(), before);
    }
}

#[test]
fn backspace_deletes_a_node_only_when_no_field_has_the_keyboard() {
    let mut editor = Driver::new(SUM);
    editor.click("node +");
    for field in ["field of input in2 of +", "Expression", "Search the palette"] {
        editor.click(field);
        (0..3).for_each(|_| editor.press(Key::Backspace));
        editor.press(Key::Escape);
        assert_eq!(editor.text(), SUM);
    }
    editor.put_cursor_after("a  + ");
    editor.press(Key::Backspace);
    assert_eq!(editor.text(), with_body("a  + 1"));

    editor.click("node +");
    editor.press(Key::Backspace);
    assert_eq!(editor.text(), with_body("0"));
}

#[test]
fn boxed_nodes_are_copied_as_text_and_pasted() {
    let mut editor = Driver::new(SUM);
    let node = editor.rect("node +");
    editor.drag_between(node.center_top() - vec2(0.0, 40.0), node.center());
    assert!(editor.is_selected("node +") && !editor.is_selected("node a"));
    editor.event(Event::Copy);
    assert!(editor.clipboard().contains("a  +  1"), "{}", editor.clipboard());
    editor.move_to(node.center() + vec2(0.0, 160.0));
    editor.event(Event::Paste(editor.clipboard().to_owned()));
    editor.settle();
    editor.control(Key::D);
    assert_eq!((editor.text().matches("a  +  1").count(), editor.all("node +…").len()), (3, 3));
}

#[test]
fn a_node_is_named_collapsed_into_a_function_and_inlined_again() {
    let mut editor = Driver::new(SUM);
    editor.menu(editor.at("node +"), "Collapse into a function");
    editor.answer(&["next"]);
    assert!(
        editor.text().contains("function next(") && editor.text().contains("next(a) // the step"),
        "{}",
        editor.text()
    );
    editor.menu(editor.at("node next"), "Inline the function");
    editor.click("node +");
    editor.strike(Modifiers::NONE, Key::F2);
    editor.enter("total");
    assert!(editor.has("node + (total)") && editor.text().contains("// the step"));
    assert_eq!(result(&editor), "3");
}
