//! Signatures, samples and whole functions, by the text before and after.

use potok_lang::graph::{Gesture, NodeKey, RefusalKind};

use super::bench::{Bench, body};

const PROGRAM: &str = "\
module m

// Twice as much.
function twice(x: integer returns integer)
  2 * x
end function

//> twice(4)

function main(returns integer)
  twice(3) + 1
end function

end module
";

fn twice() -> Bench {
    let mut bench = Bench::new(PROGRAM);
    bench.open("twice");
    bench
}

#[test]
fn calls_and_samples_follow_the_parameters() {
    let mut bench = twice();
    bench.act("add-parameter", &[], &["y", "real"]).reads(
        &PROGRAM.replace("x: integer", "x: integer, y: real").replace("(4)", "(4, 1.0)").replace("(3)", "(3, 0.0)"),
    );
    bench.act("retype", &["y"], &["boolean"]);
    assert!(bench.text().contains("twice(4, false)") && bench.text().contains("twice(3, false)"));
    bench.act("remove", &["y"], &[]).reads(PROGRAM);
    assert_eq!(
        bench.refusal(Gesture::SetText { node: NodeKey::new("x"), text: "integr".into() }).kind,
        RefusalKind::Syntax
    );
}

#[test]
fn calls_follow_the_results() {
    let mut bench = twice();
    bench.act("add-result", &[], &["real"]).has_body("2 * x, 0.0");
    bench.open("main").has_body("let\n  twice1, twice2 := twice(3)\nin\n  twice1 + 1\nend let");
    bench.open("twice").act("remove", &["result 2"], &[]).reads(PROGRAM);
}

#[test]
fn a_forward_declaration_follows_too() {
    let text = "forward function f(integer returns integer)\nfunction f(x: integer returns integer) x end function";
    Bench::new(text).act("add-parameter", &[], &["y", "real"]).reads(
        &text.replace("integer returns", "integer, real returns").replace("x: integer, real", "x: integer, y: real"),
    );
}

#[test]
fn functions_are_made_renamed_and_deleted() {
    let mut bench = twice();
    bench.act("rename-function", &[], &["double"]).reads(&PROGRAM.replace("twice", "double"));
    assert_eq!(bench.view.canvas.as_str(), "double");
    let deletion = Gesture::Act { action: "delete-function".into(), nodes: Vec::new(), answers: Vec::new() };
    assert_eq!(bench.refusal(deletion.clone()).kind, RefusalKind::Other);
    let mut bench = twice();
    bench.make(Gesture::NewCanvas { name: String::new() });
    bench.reads(&PROGRAM.replace("// Twice", "function f(returns integer)\n  0\nend function\n\n// Twice"));
    bench.make(deletion).reads(PROGRAM);
    Bench::new("module m\nend module\n")
        .make(Gesture::NewCanvas { name: String::new() })
        .reads("module m\n\nfunction main(returns integer)\n  0\nend function\n\nend module");
}

#[test]
fn a_sample_is_a_live_comment() {
    let mut bench = twice();
    assert_eq!(bench.sample("x", "21").reads(&PROGRAM.replace("(4)", "(21)")).values(), "42");
    assert_eq!(
        bench.refusal(Gesture::SetSample { parameter: NodeKey::new("x"), text: "true".into() }).kind,
        RefusalKind::Type
    );
}

#[test]
fn nodes_collapse_into_a_function_and_come_back() {
    let text = "let\n  // the sum\n  s := a + b;\n  t := s * r\nin\n  t / 2.0\nend let";
    let mut bench = body("real", text);
    bench.act("collapse", &["s", "t"], &["scaled"]).has_body("let\n  t := scaled(a, b, r)\nin\n  t / 2.0\nend let");
    assert!(bench.text().starts_with(
        "function scaled(a: integer, b: integer, r: real returns real)\n  let\n    // the sum\n    s := a + b\n  in\n    s * r\n  end let\nend function\n\n"
    ));
    bench.act("inline", &["t"], &[]).has_body(text);
}

#[test]
fn inlining_keeps_conversions_and_computes_an_argument_once() {
    let text = "function half(x: real, y: integer returns real) x / 2 + y * y end function\n\
        function f(x: integer returns real)\n  half(x, x + 1)\nend function";
    Bench::new(text)
        .act("inline", &["result 1.1"], &[])
        .has_body("let\n  x2: real := x;\n  y := x + 1\nin\n  x2 / 2 + y * y\nend let");
}

#[test]
fn tidying_removes_what_is_not_needed() {
    let mut bench = body("integer", "let sum1 := a+b; x := a; y := x in sum1*2 end let");
    bench.act("remove-unused", &[], &[]).act("tidy", &[], &[]).has_body("(a + b) * 2");
}

#[test]
fn line_ends_and_indentation_are_the_files_own() {
    let mut bench = Bench::new("function f(a: integer returns integer)\r\n\ta\r\nend function\r\n");
    bench.add("+", "").reads("function f(a: integer returns integer)\r\n\tlet\r\n\t\tsum1 := 0 + 0\r\n\tin\r\n\t\ta\r\n\tend let\r\nend function");
}
