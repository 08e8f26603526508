//! Live values, and full runs.

use eframe::egui::{Key, Modifiers, PointerButton, vec2};

use crate::driver::{Driver, folder_with};

#[test]
fn a_slider_picks_the_iteration_and_the_other_branch_is_dimmed() {
    let mut editor = Driver::new(
        "function f(n: integer returns integer)
           for i in 1..n returns sum of if i > 2 then i * 10 else i - 1 end if end for
         end function
         //> f(4)",
    );
    assert_eq!([editor.value("iteration of for"), editor.value("section then of if")], ["1 of 4", "not taken"]);
    editor.click_at(editor.rect("iteration of for").right_center() - vec2(5.0, 0.0));
    editor.until(|editor| editor.value("iteration of for") == "4 of 4");
    assert_eq!([editor.value("output … of *"), editor.value("section else of if")], ["40", "not taken"]);
    editor.press(Key::OpenBracket);
    editor.until(|editor| editor.value("output … of *") == "30");
}

#[test]
fn one_click_on_an_error_leads_to_where_it_was_born() {
    let mut editor = Driver::new(
        "function share(a: integer, b: integer returns integer) a / b end function
         function f(n: integer returns integer) share(6, n) end function
         //> f(0)",
    );
    assert_eq!(editor.value("input … of result"), "error");
    editor.click("field of input … of result");
    assert!(editor.is_selected("node /") && editor.has("Back to f"));
}

#[test]
fn the_way_to_an_error_turns_the_loops_to_the_iteration_of_its_birth() {
    let mut editor = Driver::new(
        "function f(n: integer returns integer)
           for i in 1..n returns sum of for j in 1..n returns sum of 9 / (10 * i + j - 32) end for end for
         end function
         //> f(4)",
    );
    editor.click("field of input … of result");
    editor.until(|editor| {
        editor.value("iteration of for #1") == "3 of 4" && editor.value("output … of 9 / …") == "error"
    });
    assert!(editor.value("iteration of for #2") == "2 of 4" && editor.is_selected("node 9 / …"));
}

#[test]
fn the_inspector_pages_an_array_and_draws_it() {
    let mut editor = Driver::new(
        "function f(returns array of integer) for i in 1..120 returns array of 1000 + i end for end function",
    );
    editor.click("output … of array of");
    editor.until(|editor| editor.has("Line plot"));
    editor.click("Heat map");
    editor.until(|editor| editor.has("Heat map picture"));
    editor.click("Table");
    editor.until(|editor| editor.has("1001"));
    editor.click("Next rows");
    editor.until(|editor| editor.has("1051"));
}

#[test]
fn an_endless_stream_shows_its_beginning() {
    let mut editor =
        Driver::new("function f(n: integer returns stream of integer) stream [n..] end function //> f(700)");
    assert!(editor.value("input … of result").starts_with("{700 701"));
    editor.until(|editor| editor.has("703") && editor.has("the beginning of a stream"));
}

#[test]
fn an_expression_is_evaluated_in_the_scope_of_the_file() {
    let mut editor = Driver::new("function cube(x: integer returns integer) x * x * x end function");
    editor.click("Expression");
    editor.type_text("cube(12) + 1");
    editor.until(|editor| editor.has("1729"));
    editor.type_text(" + nothing");
    editor.until(|editor| editor.has("…nothing…"));
}

#[test]
fn a_full_run_times_loops_and_calls_on_their_nodes() {
    let mut editor = Driver::new(
        "function g(n: integer returns integer) n + 1 end function
         function f(n: integer returns integer) g(for i in 1..n returns sum of i end for) end function
         //> f(100)",
    );
    editor.click("Run");
    editor.until(|editor| editor.has("f(100) took …") && editor.has("5051"));
    assert!(editor.value("node for").ends_with('s') && editor.value("node g").ends_with('s'));
}

#[test]
fn a_runaway_program_leaves_the_window_working_and_can_be_stopped() {
    let mut editor = Driver::new(
        "function f(limit: real returns real)
           for x := 1.0 while x > limit do x := cos(old x) returns value of x end for
         end function
         //> f(0.9)",
    );
    editor.put_cursor_after("//> f(0.");
    editor.event(eframe::egui::Event::Text("0".to_owned()));
    editor.strike(Modifiers::NONE, Key::F5);
    editor.until(|editor| editor.has("running") || editor.value("node for").ends_with('s'));
    editor.tap(editor.at("Stop"), PointerButton::Primary);
    editor.until(|editor| editor.has("Stopped after …") && editor.has("Run"));
    editor.control(Key::Z);
    assert_eq!(editor.value("input … of result"), "0.540302");
}

#[test]
fn foreign_code_waits_to_be_allowed() {
    let maths = b"interface maths in C\nfunction fabs(real returns real)\nend interface";
    let text =
        b"module a\nimport maths\nfunction f(x: real returns real) fabs(x) end function\n//> f(-2.5)\nend module";
    let mut editor = Driver::open(folder_with(&[("a.sis", text), ("maths.sis", maths)]), Some("a.sis"));
    let has_value = |editor: &Driver| editor.value("output … of fabs") == "2.5";
    assert!(!has_value(&editor));
    editor.click("File");
    editor.click("Allow foreign code");
    editor.until(has_value);
    editor.click("File");
    editor.click("Forbid foreign code");
    editor.until(|editor| !has_value(editor));
}
