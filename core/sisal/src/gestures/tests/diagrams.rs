//! What diagrams hold.

use potok_ir::{Op, Probe};
use potok_lang::graph::{GraphFeatures, NodeKey, Parallelism, Section};
use potok_lang::{Analysis, Request, Target, Watch};

use super::bench::{Bench, body, examples};
use super::random::{ill_formed, rounds, shake};

/// Constructs that the examples lack.
const RARITIES: [&str; 2] = [include_str!("rare.sis"), include_str!("rare_cloud.sis")];

/// A line for each node: its key, its title, and what each input holds.
fn outline(bench: &Bench) -> String {
    fn lines(bench: &Bench, section: &Section, indent: &str) -> String {
        let wires = bench.diagram().wires;
        let fed = |port: &potok_lang::graph::Port| {
            let wire = wires.iter().find(|wire| wire.to == port.key);
            port.literal.clone().unwrap_or_else(|| format!("<{}>", wire.unwrap().from.node))
        };
        let line = |node: &potok_lang::graph::Node| {
            let inner: String = node.sections().iter().map(|it| lines(bench, it, &format!("{indent}  "))).collect();
            let inputs: Vec<String> = node.all_inputs().map(fed).collect();
            format!(
                "{}\n{inner}",
                format!("{indent}{} | {}", node.title, inputs.join(", ")).trim_end_matches([' ', '|'])
            )
        };
        section.nodes.iter().filter(|it| it.kind != potok_lang::graph::NodeKind::Parameter).map(line).collect()
    }
    lines(bench, &bench.diagram().root, "")
}

fn all_programs() -> Vec<Bench> {
    let examples = examples().into_iter().map(|path| Bench::at(&path, &std::fs::read_to_string(&path).unwrap()));
    examples.chain(RARITIES.map(Bench::new)).collect()
}

#[test]
fn names_label_wires_and_literals_sit_on_ports() {
    let bench = body("integer", "let x := a + -1; k := 5 in x * k end let");
    assert_eq!(outline(&bench), "+ | <a>, -1\nk | 5\n* | <x>, <k>\nresult | <result 1.1>\n");
    assert_eq!(bench.diagram().wires.iter().filter_map(|it| it.label.as_deref()).collect::<Vec<_>>(), ["x"]);
}

#[test]
fn arithmetic_folds_and_opens() {
    let mut bench = body("real", "b*b  -  4.0*sqrt( r )");
    assert_eq!(outline(&bench), "b * b - 4.0 * sqrt(r) | <b>, <r>\nresult | <result 1.1>\n");
    let titles: Vec<String> = bench
        .unfold("result 1.1")
        .diagram()
        .nodes()
        .filter(|it| it.fold.is_some())
        .map(|it| it.title.clone())
        .collect();
    assert_eq!(titles, ["*", "sqrt", "*", "-"]);
}

#[test]
fn a_loop_has_generators_carried_values_and_reductions() {
    let bench = body(
        "integer",
        "let l := for i in 1..a; s := b do s := old s + i returns value of s when i > 2 end for in l end let",
    );
    let expected = "for\n  i in range | 1, <a>\n  old s | <b>\n  + | <l/do/old s>, <l/do/i>\n  next s | <l/do/next s.1>\n  \
        > | <l/do/i>, 2\n  value of | <l/do/next s>, <l/do/returns 1.2>\nresult | <l/do/returns 1>\n";
    assert_eq!(outline(&bench), expected);
    let diagram = bench.diagram();
    assert_eq!(diagram.node(&NodeKey::new("l/do/old s")).unwrap().partner, Some(NodeKey::new("l/do/next s")));
    let parallelism = |bench: &Bench| bench.diagram().nodes().find_map(|it| it.frame.clone()?.parallelism);
    assert!(matches!(parallelism(&bench), Some(Parallelism::Sequential(reason)) if reason.contains("`s`")));
    assert_eq!(parallelism(&body("integer", "for i in 1..a returns sum of i end for")), Some(Parallelism::Parallel));
}

#[test]
fn comments_pragmas_and_errors_stand_by_their_nodes() {
    let text = "let\n  // one\n  // two\n  x := a + true; // three\n  //$ assert = _ > 0\n  y := max(b, c)\nin\n  x + y\nend let";
    let diagram = body("integer", text).diagram();
    let notes: Vec<_> = diagram.root.notes.iter().map(|it| (&*it.text, it.about.as_ref().unwrap().as_str())).collect();
    assert_eq!(notes, [("one\ntwo", "x"), ("three", "x")]);
    let keys = |has: fn(&&potok_lang::graph::Node) -> bool| {
        diagram.nodes().filter(has).map(|it| it.key.as_str()).collect::<Vec<_>>()
    };
    assert_eq!(keys(|node| !node.diagnostics.is_empty()), ["x", "y"]);
    assert_eq!(keys(|node| !node.badges.is_empty()), ["y"]);
}

#[test]
fn a_function_without_a_sample_borrows_one_that_reaches_it() {
    let text = "function g(x: integer returns integer) x end function\nfunction f(returns integer) g(1) end function\n";
    let mut bench = Bench::new(text);
    assert_eq!(bench.diagram().sample.unwrap().implied.as_deref(), Some("f()"));
    assert_eq!(bench.open("g").diagram().sample.unwrap().call, None);
    assert_eq!(Bench::new(&format!("{text}//> f() + 1")).open("g").values(), "2");
}

#[test]
fn every_output_has_a_type_and_a_probe_that_the_program_reports() {
    let mut silent = Vec::new();
    for mut bench in all_programs() {
        assert_eq!(bench.errors(), [""; 0]);
        for canvas in bench.analysis.canvases() {
            let diagram = bench.open(canvas.key.as_str()).diagram();
            assert_eq!(ill_formed(&diagram), None, "in {}", canvas.signature);
            assert!(
                diagram.nodes().flat_map(|it| &it.outputs).all(|it| !it.type_text.is_empty()),
                "in {}",
                canvas.signature
            );
            let Some(range) = diagram.sample.as_ref().and_then(|it| it.call) else { continue };
            let (file, watch) = (bench.analysis.file().clone(), bench.analysis.file().span(canvas.name_range));
            let request = Request { target: Target::Expressions { file, range }, watch: Some(Watch::Values(watch)) };
            let program = bench.analysis.compile(&request).unwrap().program;
            let graphs = program.function_ids().map(|id| &program.function(id).graph);
            let nodes = graphs.flat_map(|graph| graph.all_nodes().map(|it| (graph.op(it), graph.span(it))));
            let reported: Vec<_> = nodes
                .filter_map(
                    |(op, span)| {
                        if let Op::Probe(Probe::Value(index)) = *op { Some((span.range, index)) } else { None }
                    },
                )
                .collect();
            let probes = diagram
                .nodes()
                .flat_map(|it| &it.outputs)
                .filter_map(|it| it.probe)
                .chain(diagram.sections().filter_map(|it| it.taken));
            let missing = probes.filter(|it| !reported.contains(&(it.range, it.index)));
            silent.extend(missing.map(|it| format!("{}: {}", canvas.name, &bench.text()[it.range])));
        }
    }
    assert_eq!(silent, [""; 0]);
}

#[test]
fn rare_constructs_survive_random_gestures() {
    let (mut random, mut faults) = (fastrand::Rng::with_seed(3), Vec::new());
    for bench in RARITIES.map(Bench::new) {
        (0..rounds()).for_each(|_| _ = shake(&bench, 12, &mut random, &mut faults));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn broken_text_draws_and_keeps_its_comments() {
    let (mut random, mut faults) = (fastrand::Rng::with_seed(4), Vec::new());
    for bench in all_programs() {
        for _ in 0..rounds() {
            let mut words: Vec<&str> = bench.text().split_inclusive([' ', '(', '[', ',']).collect();
            for _ in 0..words.len() / 30 {
                let [at, other] = [(); 2].map(|()| random.usize(..words.len()));
                words[at] = if random.bool() { "" } else { words[other] };
            }
            shake(&Bench::new(&words.concat()), 2, &mut random, &mut faults);
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn a_very_long_chain_draws() {
    let diagram = body("integer", &vec!["a"; 400].join(" + ")).diagram();
    assert!(diagram.nodes().count() > 300);
    assert_eq!(ill_formed(&diagram), None);
}
