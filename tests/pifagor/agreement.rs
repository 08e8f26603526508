//! Generated programs print what the rules say: on both engines, on one thread and on several, and while errors are traced or values watched.

use crate::{Program, Way, oracle, programs};

/// `SEEDS=1000..5000` tries others.
fn seeds() -> std::ops::Range<u64> {
    let given = std::env::var("SEEDS").ok();
    let range = given.as_deref().and_then(|it| it.split_once(".."));
    range.map_or(0..150, |(from, to)| from.parse().unwrap()..to.parse().unwrap())
}

fn check(seeds: impl Iterator<Item = u64>, ways: &[Way]) {
    let (mut tried, mut judged) = (0, 0);
    for seed in seeds {
        let (functions, input) = programs::generate(seed);
        tried += 1;
        let Some(expected) = oracle::judge(&functions, &input) else { continue };
        let source = programs::source(&functions);
        let program = Program::new(&source);
        for &way in ways {
            let run = || program.run(&format!("f{}", functions.len() - 1), &input.to_string(), way);
            let printed = std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)).unwrap_or_default();
            assert!(
                printed == expected,
                "seed {seed}, {way:?}, input {input}\n{source}\nexpected {expected}\nprinted  {printed}"
            );
        }
        judged += 1;
    }
    assert!(judged * 4 >= tried * 3, "only {judged} of {tried} programs ended soon enough");
}

#[test]
fn the_evaluator_follows_the_rules() {
    check(seeds(), &[Way::Evaluated]);
}

#[test]
fn tracing_and_watching_change_no_result() {
    check(seeds().step_by(5), &[Way::Traced, Way::Watched]);
}

#[test]
fn machine_code_follows_the_rules_on_any_number_of_threads() {
    check(seeds().step_by(3), &[Way::Compiled]);
}
