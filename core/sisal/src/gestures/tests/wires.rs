//! Wires, values and single nodes, by the text before and after.

use potok_lang::graph::{Attachment, Gesture, GraphFeatures, NodeKey, RefusalKind, SectionKey};

use super::bench::{Bench, body, examples, nodes, port};

fn connection(from: &str, to: &str) -> Gesture {
    Gesture::Connect { from: port(from), to: port(to) }
}

#[test]
fn rewiring_keeps_spacing_and_comments() {
    let change = body("integer", "a  +  1 // шаг").attempt(&connection("b:out", "result 1.1:in2")).unwrap();
    assert_eq!(change.edits.iter().map(|it| (u32::from(it.range.len()), &*it.text)).collect::<Vec<_>>(), [(1, "b")]);
}

#[test]
fn a_second_reader_gives_a_value_a_name_and_losing_it_takes_the_name_away() {
    let mut bench = body("integer, integer", "a * b, 0");
    bench
        .connect("result 1.1:out", "result 2:in1")
        .has_body("let\n  product1 := a * b\nin\n  product1, product1\nend let");
    bench.make(Gesture::Disconnect { input: port("result 2:in1") }).has_body("a * b, 0");
}

#[test]
fn what_fed_an_input_stays() {
    body("integer", "max(a, b) + 1")
        .unfold("result 1.1")
        .connect("a:out", "result 1.1:in1")
        .has_body("let\n  max1 := max(a, b)\nin\n  a + 1\nend let");
}

#[test]
fn definitions_change_places_with_their_comments() {
    let text = "let\n  x := a + 1; // first\n  // about y\n  y := z * 2; // second\n  w := 1\nin\n  x + w\nend let";
    let text = text.replace("  // about", "  z := b;\n  // about");
    body("integer", &text).connect("y:out", "x:in2").has_body(
        "let\n  z := b;\n  // about y\n  y := z * 2; // second\n  x := a + y; // first\n  w := 1\nin\n  x + w\nend let",
    );
}

#[test]
fn a_name_comes_out_of_an_inner_let() {
    body("integer, integer", "let t := a + 1 in t * t end let, 0")
        .connect("t:out", "result 2:in1")
        .has_body("let\n  t := a + 1\nin\n  t * t, t\nend let");
}

#[test]
fn parentheses_come_and_go_as_needed() {
    let mut bench = body("integer", "let sum1 := a + b in a * 2 end let");
    bench.connect("sum1:out", "result 1.1:in2").has_body("a * (a + b)");
    bench.delete(&["result 1.1.2"]).has_body("a * 0");
    bench.set("result 1.1:in2", "b - 1").has_body("a * (b - 1)");
}

#[test]
fn refusals_say_why() {
    let text = "let\n  x := a + 1;\n  y := x * 2;\n  t := a < b;\n  s := for i in 1..y returns sum of i end for\nin\n  s\nend let";
    let bench = body("integer", text);
    let kind = |from, to| bench.refusal(connection(from, to)).kind;
    assert_eq!(kind("y:out", "x:in2"), RefusalKind::Cycle);
    assert_eq!(kind("s/do/returns 1:out", "s/do/i:in1"), RefusalKind::Cycle);
    assert_eq!(kind("s/do/i:out", "result 1:in1"), RefusalKind::Scope);
    assert_eq!(kind("t:out", "x:in2"), RefusalKind::Type);
    assert_eq!(kind("r:out", "result 1:in1"), RefusalKind::Type);
    assert_eq!(bench.refusal(Gesture::SetValue { input: port("x:in2"), text: "1 +".into() }).kind, RefusalKind::Syntax);
}

#[test]
fn a_hidden_name_is_not_taken_for_the_one_that_hides_it() {
    let bench = body("integer", "for a in 1..b returns sum of 1 end for");
    assert_eq!(bench.refusal(connection("a:out", "result 1.1/do/returns 1:in1")).kind, RefusalKind::Scope);
    assert_eq!(bench.refusal(Gesture::Rename { node: NodeKey::new("b"), name: "r".into() }).kind, RefusalKind::Scope);
}

#[test]
fn ports_that_light_up_take_the_wire() {
    let path = examples().into_iter().find(|it| it.ends_with("mandelbrot.sis")).unwrap();
    let mut bench = Bench::at(&path, &std::fs::read_to_string(&path).unwrap());
    for from in bench.open("escape_time").diagram().nodes().flat_map(|node| &node.outputs) {
        for (to, verdict) in bench.analysis.targets(&bench.view, &from.key) {
            let outcome =
                bench.analysis.perform(&bench.view, &Gesture::Connect { from: from.key.clone(), to: to.clone() });
            assert_eq!(verdict.map_err(|it| it.kind), outcome.map(drop).map_err(|it| it.kind), "{} to {to}", from.key);
        }
    }
}

#[test]
fn open_literals_and_results_follow_the_wire() {
    let mut bench = body("integer", "if a < b then 1 else 0 end if");
    bench.connect("r:out", "result 1.1:else.1").has_body("if a < b then 1.0 else r end if");
    assert!(bench.text().contains("returns real"));
    body("integer", "for i in 1..a; s := 0 do s := old s + 1 returns value of s end for")
        .connect("r:out", "result 1.1/do/next s.1:in2")
        .has_body("for i in 1..a; s := 0.0 do s := old s + r returns value of s end for");
}

#[test]
fn a_test_before_the_body_reads_carried_values_without_old() {
    let mut bench = body("integer", "for n := 0 while false do n := old n + 1 returns value of n end for");
    bench.add_at("<", "result 1.1/do", "result 1.1/do/old n:out").connect("a:out", "result 1.1/do/test1:in2");
    bench.connect("result 1.1/do/test1:out", "result 1.1/do/loop test:in1");
    bench.has_body("for n := 0 while n < a do n := old n + 1 returns value of n end for");
}

#[test]
fn one_of_several_values_is_rewired_alone() {
    let text = "function two(returns integer, integer) 1, 2 end function\nfunction f(a: integer returns integer, integer)\n  two()\nend function";
    let mut bench = Bench::new(text);
    bench.connect("a:out", "result 2:in1").has_body("let\n  two1, two2 := two()\nin\n  two1, a\nend let");
    bench.connect("two1:out2", "result 2:in1").has_body("two()");
}

#[test]
fn nodes_are_spliced_into_wires() {
    let attach = Some(Attachment::Wire(port("result 1:in1")));
    body("real", "r / 2.0")
        .make(Gesture::Add { item: "sqrt/1".into(), section: SectionKey::default(), attach })
        .has_body("sqrt(r / 2.0)");
    let splice = Gesture::Splice { node: NodeKey::new("sum1"), input: port("result 1.1:in1") };
    body("integer", "let sum1 := 0 + 5 in a * b end let").make(splice).has_body("(a + 5) * b");
    body("integer", "a - 1")
        .make(Gesture::MoveWire { from: port("result 1.1:in1"), to: port("result 1.1:in2") })
        .has_body("0 - a");
}

#[test]
fn deleting_keeps_comments_and_sources() {
    let text = "let\n  // twice\n  x := max(a, /* or */ b) * 2; // even\n  y := x + 1\nin\n  y\nend let";
    body("integer", text)
        .unfold("x")
        .delete(&["x"])
        .has_body("let\n  max1 := max(a, /* or */ b);\n  // twice\n  // even\n  y := 0 + 1\nin\n  y\nend let");
    body("integer", "let\n  x := a + /* one */ 1\nin\n  x\nend let").delete(&["x"]).has_body("/* one */\n0");
}

#[test]
fn a_dragged_number_changes_alone() {
    body("real", "r*2.0  + /* base */ 1.0").set_text("result 1.1", "r * 2.5 + 1.0").has_body("r*2.5  + /* base */ 1.0");
}

#[test]
fn names_are_given_changed_and_taken_away() {
    let mut bench = body("integer", "for i in 1..a; s := 0 do s := old s + i returns value of s end for");
    bench.rename("result 1.1/do/old s", "total").rename("result 1.1/do/i", "k");
    bench.has_body("for k in 1..a; total := 0 do total := old total + k returns value of total end for");
    let mut bench = body("integer", "a + b");
    let change = bench.attempt(&Gesture::Rename { node: NodeKey::new("result 1.1"), name: "both".into() }).unwrap();
    assert_eq!(change.rekeyed, [(NodeKey::new("result 1.1"), NodeKey::new("both"))]);
    bench.has_body("let\n  both := a + b\nin\n  both\nend let").rename("both", "").has_body("a + b");
}

#[test]
fn copies_are_source_text_and_paste_under_free_names() {
    let mut bench = body("integer", "let\n  x := a + 1;\n  y := x * x\nin\n  y - b\nend let");
    assert_eq!(bench.analysis.copy(&bench.view, &nodes(&["result 1.1"])), "y - b");
    let text = bench.analysis.copy(&bench.view, &nodes(&["y", "x"]));
    assert_eq!(text, "x := a + 1;\ny := x * x");
    let change = bench.attempt(&Gesture::Paste { text, section: SectionKey::default() }).unwrap();
    assert_eq!(change.created, nodes(&["x2", "y2"]));
    bench.make(Gesture::Duplicate { nodes: nodes(&["x"]) }).has_body(
        "let\n  x := a + 1;\n  x3 := a + 1;\n  y := x * x;\n  x2 := a + 1;\n  y2 := x2 * x2\nin\n  y - b\nend let",
    );
}

#[test]
fn notes_are_written_and_deleted() {
    let mut bench = body("integer", "let\n  x := a + 1\nin\n  x\nend let");
    bench.act("add-note", &["x"], &["one more"]).set_text("note on x#1", "один\nдва");
    bench.has_body("let\n  // один\n  // два\n  x := a + 1\nin\n  x\nend let");
    bench.delete(&["note on x#1"]).has_body("let\n  x := a + 1\nin\n  x\nend let");
}

#[test]
fn a_missing_operand_takes_a_wire() {
    body("integer", "a +").connect("b:out", "result 1.1:in2").has_body("a + b");
    body("integer, integer", "a").connect("b:out", "result 2:in1").has_body("a, b");
    body("integer", "a + nothing").connect("b:out", "result 1.1:in2").has_body("a + b");
}

#[test]
fn everything_in_the_palette_can_be_added_without_an_error() {
    let types = "type point = record [x, y: real]\n";
    let sisal = format!(
        "{types}type shape = union [dot_: point; none]\nfunction f(returns integer) for i in 1..2 returns sum of i end for end function"
    );
    let cloud =
        format!("{types}function f(a, b: integer returns integer) for i in 1..2 returns sum of i end for end function");
    for bench in [Bench::new(&sisal), Bench::new(&cloud)] {
        for item in bench.analysis.palette(&bench.view, None) {
            let mut trial = bench.clone();
            let change = trial.attempt(&Gesture::Add {
                item: item.id.clone(),
                section: SectionKey::new("result 1.1/do"),
                attach: None,
            });
            assert!(change.as_ref().is_ok_and(|it| !it.created.is_empty()), "{}: {change:?}", item.id);
            assert_eq!(trial.errors(), [""; 0], "{}", trial.text());
        }
    }
}

#[test]
fn what_the_palette_offers_for_a_wire_takes_it() {
    let header = "function f(n: integer, v: array of real, M: array [..,..] of real, s: stream of integer, c: character, t: string";
    let bench = Bench::new(&format!("{header} returns array of real, real, boolean) v, 1.0, true end function"));
    let mut refused = Vec::new();
    for end in ["n:out", "v:out", "M:out", "s:out", "c:out", "t:out", "result 1:in1", "result 2:in1", "result 3:in1"] {
        for item in bench.analysis.palette(&bench.view, Some(&port(end))) {
            let gesture = Gesture::Add {
                item: item.id,
                section: SectionKey::default(),
                attach: Some(Attachment::Port(port(end))),
            };
            refused.extend(
                bench.analysis.perform(&bench.view, &gesture).err().map(|it| format!("{end} {}: {it}", item.title)),
            );
        }
    }
    assert_eq!(refused, [""; 0]);
}

#[test]
fn a_value_of_a_loops_header_cannot_go_where_the_header_is_unseen() {
    let bench = body("integer", "for i in 1..a cross j in 1..i + 1 returns sum of j end for");
    let mut verdicts = bench.analysis.targets(&bench.view, &port("result 1.1/do/j.2:out"));
    verdicts.retain(|(to, _)| *to == port("result 1.1/do/returns 1:in1"));
    assert!(matches!(&verdicts[..], [(_, Err(refusal))] if refusal.kind == RefusalKind::Scope), "{verdicts:?}");
}
