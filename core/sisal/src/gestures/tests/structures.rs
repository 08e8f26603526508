//! Loops and choices, by the text before and after.

use potok_lang::graph::{Gesture, RefusalKind, SectionKey};

use super::bench::{Bench, body, nodes};

const SUM: &str = "for i in 1..a\nreturns sum of i\nend for";
const LOOP: &str = "result 1.1";

#[test]
fn generators_come_and_go() {
    let mut bench = body("integer", SUM);
    bench.act("add-range", &[LOOP], &[]).connect("result 1.1/do/i:out", "result 1.1/do/j:in1");
    bench.act("add-step", &["result 1.1/do/j"], &[]).act("add-each", &[LOOP], &[]).act(
        "add-index",
        &["result 1.1/do/x"],
        &[],
    );
    bench.has_body("for i in 1..a cross j in i..10..1 cross x in [0] at k\nreturns sum of i\nend for");
    bench.delete(&["result 1.1/do/j", "result 1.1/do/x"]).has_body(SUM);
    assert_eq!(bench.refusal(Gesture::Delete { nodes: nodes(&["result 1.1/do/i"]) }).kind, RefusalKind::Other);
}

#[test]
fn reductions_and_filters_come_and_go() {
    let mut bench = body("integer", SUM);
    bench.act("add-reduction", &[LOOP], &["greatest"]).act("add-filter", &["loop1/do/returns 2"], &[]);
    bench.act("flip-filter", &["loop1/do/returns 2"], &[]).has_body(
        "let\n  loop1, loop2 :=\n    for i in 1..a\n    returns sum of i; greatest of 0 unless true\n    end for\nin\n  loop1\nend let",
    );
    bench.act("remove-filter", &["loop1/do/returns 2"], &[]).add_at("result", "", "loop1/do/returns 2:out");
    bench.has_body("for i in 1..a\nreturns sum of i; greatest of 0\nend for").delete(&["result 2"]);
    bench.delete(&["loop1/do/returns 2"]).has_body(SUM);
}

#[test]
fn carried_values_and_tests_come_and_go() {
    let mut bench = body("integer", SUM);
    bench
        .act("add-carried", &[LOOP], &["s", "1"])
        .act("add-test", &[LOOP], &[])
        .set("result 1.1/do/loop test:in1", "s < b");
    bench.has_body("for i in 1..a; s := 1 do\n  s := old s\nwhile s < b\nreturns sum of i\nend for");
    bench.act("move-test", &["result 1.1/do/loop test"], &[]).act("flip-test", &["result 1.1/do/loop test"], &[]);
    bench.has_body("for i in 1..a; s := 1\nuntil s < b do\n  s := old s\nreturns sum of i\nend for");
    bench.delete(&["result 1.1/do/loop test", "result 1.1/do/loop test.1", "result 1.1/do/old s"]).has_body(SUM);
}

#[test]
fn cloud_sisal_gets_its_own_spellings() {
    let mut bench = Bench::new(
        "function f(a, b: integer returns integer)\n  for i in 1..a\n  returns sum of i\n  end for\nend function",
    );
    bench.act("add-carried", &[LOOP], &["s", "0"]).act("add-filter", &["result 1.1/do/returns 1"], &[]);
    bench.has_body("for i in 1..a let s := 0 do\n  s := old s\nreturns sum of i if true\nend for");
    bench.set_text("a", "real");
    assert!(bench.text().starts_with("function f(a: real, b: integer returns"));
}

#[test]
fn a_value_carried_from_outside_gets_a_start_of_its_own() {
    body("integer", "for i in 1..3 do a := old a + i returns value of a end for")
        .connect("b:out", "result 1.1/do/old a:in1")
        .has_body("for i in 1..3; a := b do a := old a + i returns value of a end for");
}

#[test]
fn branches_and_values_come_and_go() {
    let text = "if a < b then\n  a\nelse\n  b\nend if";
    let mut bench = body("integer", text);
    bench.act("add-branch", &[LOOP], &[]).has_body("if a < b then\n  a\nelseif false then\n  0\nelse\n  b\nend if");
    bench.act("remove-branch-2", &[LOOP], &[]).act("add-value", &[LOOP], &[]);
    bench.has_body("let\n  choice1, choice2 :=\n    if a < b then\n      a, 0\n    else\n      b, 0\n    end if\nin\n  choice1\nend let");
    bench.act("remove-value-2", &["choice1"], &[]).has_body(text);
    let mut bench = body("integer", "case a of 1 then b end case");
    bench.act("add-branch", &[LOOP], &[]).act("add-else", &[LOOP], &[]).act("remove-branch-1", &[LOOP], &[]);
    bench.has_body("case a of 2 then 0 else 0 end case");
}

#[test]
fn nodes_are_wrapped_in_frames() {
    body("integer", "a * b").act("wrap-in-if", &[LOOP], &[]).has_body("if true then\n  a * b\nelse\n  0\nend if");
    body("integer", "let\n  x := a + 1;\n  k := b;\n  y := x * k\nin\n  y - 1\nend let").act("wrap-in-loop", &["x", "y"], &[]).has_body(
        "let\n  k := b;\n  y :=\n    for i in 1..10 do\n      x := a + 1\n    returns value of x * k\n    end for\nin\n  y - 1\nend let",
    );
    let bench = body("integer", "let x := a + 1; y := x * 2; z := y - 1 in z end let");
    let around = Gesture::Act { action: "wrap-in-if".into(), nodes: nodes(&["x", "z"]), answers: Vec::new() };
    assert_eq!(bench.refusal(around).kind, RefusalKind::Cycle);
}

#[test]
fn nodes_move_between_sections() {
    let text = "let\n  k := b * 2\nin\n  for i in 1..a\n  returns sum of i * k\n  end for\nend let";
    let into = |key: &str, section: &str| Gesture::MoveInto { nodes: nodes(&[key]), section: SectionKey::new(section) };
    let mut bench = body("integer", text);
    bench.make(into("k", "result 1.1/do")).has_body("for i in 1..a do\n  k := b * 2\nreturns sum of i * k\nend for");
    assert_eq!(bench.refusal(into("result 1.1/do/returns 1.1", "")).kind, RefusalKind::Scope);
    bench.make(into("result 1.1/do/k", "")).has_body(text);
}
