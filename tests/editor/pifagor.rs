//! A Pifagor function, built from an empty file without typing any of its text.

use crate::driver::{Driver, folder_with};

const CANVAS: &str = "Diagram";
const RESULT: &str = "input result of return";
const FIRST: &str = "section of { } delayed #1";
const SECOND: &str = "section of { } delayed #2";

#[test]
fn factorial() {
    let mut editor = Driver::open(folder_with(&[("a.pfg", b"")]), Some("a.pfg"));
    editor.click("Add a function");
    editor.answer(&["factorial"]);
    editor.extend("output x of x", CANVAS, "choice");
    editor.drag("output choice of open…", RESULT);
    editor.click("field of input element 1 of { } delayed #1");
    editor.enter("1");
    editor.extend("output x of x", SECOND, "subtract");
    editor.fill("input element 2 of subtract…", "1");
    editor.extend("output difference of …", SECOND, "factorial");
    editor.extend("output x of x", SECOND, "multiply");
    editor.drag("output result of factorial…", "input element 2 of multiply…");
    editor.drag("output product of …", "input result of { } delayed");

    editor.fill("output x of x", "6");
    assert_eq!([editor.value(RESULT), editor.value("output result of factorial…")], ["720", "120"]);
    assert_eq!([editor.value(FIRST), editor.value(SECOND)], ["not taken", ""]);
    assert!(editor.has("No problems"));
    let expected = "
//> 6:factorial
factorial << funcdef x {
  choice << ({1}, {block {
    difference << (x, 1):-;
    result << difference:factorial;
    product << (x, result):*;
    product >> break
  }}):[(x, 0):(<=, >):?]:.;
  choice >> return
}";
    assert_eq!(editor.text().trim(), expected.trim(), "\n{}", editor.text());
}

#[test]
fn a_value_is_inspected_whole_and_not_as_the_fields_of_its_box() {
    let source = include_bytes!("../../examples/pifagor/factorial.pfg");
    let mut editor = Driver::open(folder_with(&[("a.pfg", source)]), Some("a.pfg"));
    editor.until(|editor| editor.has("120"));
    assert!(!editor.has("Table"));
}
