//! Gestures write the spelling of Sisal 1.2 in its files.

use std::path::Path;

use fastrand::Rng;
use potok_lang::graph::{Gesture, GraphFeatures, SectionKey};

use super::bench::Bench;
use super::random::{commented, rounds, shake};

fn function(name: &str, parameters: &[[&str; 2]]) -> Bench {
    Bench::new("% Built by gestures.\n").with_function(name, parameters)
}

#[test]
fn factorial_by_a_loop() {
    let mut bench = function("factorial", &[["n", "integer"]]);
    bench.add_at("for", "", "n:out").act("change-reduction", &["loop1/do/returns 1"], &["product"]);
    bench.connect("loop1/do/returns 1:out", "result 1:in1").sample("n", "5");
    bench.has_body("for i in 1, n\nreturns value of product i\nend for");
    assert!(bench.text().contains("%> factorial(5)"), "{}", bench.text());
    assert_eq!(bench.values(), "120");
}

#[test]
fn dot_product() {
    let mut bench = function("inner", &[["a", "array[double_real]"], ["b", "array[double_real]"]]);
    bench.add_at("for each", "", "a:out").add_at("dot each", "loop1/do", "b:out");
    bench.add_at("*", "loop1/do", "loop1/do/x:out").connect("loop1/do/y:out", "loop1/do/product1:in2");
    bench.connect("loop1/do/product1:out", "loop1/do/returns 1:in1");
    bench.act("change-reduction", &["loop1/do/returns 1"], &["sum"]).connect("loop1/do/returns 1:out", "result 1:in1");
    bench.sample("b", "array[1: 4d0, 5d0, 6d0]").has_body("for x in a dot y in b\nreturns value of sum x * y\nend for");
    assert!(bench.text().contains("(a: array[double_real]; b: array[double_real] returns double_real)"));
    assert_eq!(bench.values(), "3.200000000000000e+01");
}

#[test]
fn halving_by_for_initial() {
    let mut bench = function("halved", &[["a", "real"]]);
    let (inside, at) = ("loop1/do", |port: &str| format!("loop1/do/{port}"));
    bench.add_at("repeat", "", "a:out").add_at("/", inside, &at("old x:out")).set(&at("quotient1:in2"), "2.0");
    bench.connect(&at("quotient1:out"), &at("next x:in1")).add_at(">", inside, &at("next x:out"));
    bench.set(&at("test1:in2"), "1.0").connect(&at("test1:out"), &at("loop test:in1"));
    bench.connect(&at("returns 1:out"), "result 1:in1").sample("a", "6");
    bench.has_body("for initial\n  x := a\nrepeat\n  x := old x / 2.0\nwhile x > 1.0\nreturns value of x\nend for");
    assert_eq!(bench.values(), "7.500000e-01");
}

#[test]
fn whatever_the_palette_offers_is_correct_text() {
    let start = Bench::new(
        "define f
type pair = record[a: integer; b: real];
type either = union[none; some: double_real];
function f(n: integer returns integer) n end function",
    );
    let items = start.analysis.palette(&start.view, None);
    let mut added = 0;
    for item in &items {
        let mut bench = start.clone();
        if bench.attempt(&Gesture::Add { item: item.id.clone(), section: SectionKey::new(""), attach: None }).is_ok() {
            assert_eq!(bench.errors(), [""; 0], "{}\n{}", item.id, bench.text());
            added += 1;
        }
    }
    assert!(added > 50, "only {added} of {} were added", items.len());
}

#[test]
fn random_gestures_keep_old_programs_whole() {
    let (mut faults, mut accepted) = (Vec::new(), 0);
    for seed in 0..rounds() {
        let random = &mut Rng::with_seed(seed);
        for name in ["classic_idioms.sis", "classic_livermore.sis", "classic_hydro/mesh.sis"] {
            let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/programs").join(name);
            let plain = Bench::at(&path, &std::fs::read_to_string(&path).unwrap());
            accepted += shake(&plain, 4, random, &mut faults);
            accepted += shake(&Bench::at(&path, &commented(&plain, random)), 4, random, &mut faults);
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
    assert!(accepted > 60, "only {accepted} gestures were accepted");
}
