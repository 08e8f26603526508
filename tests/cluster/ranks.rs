use std::process::Command;

use crate::{CORNER, Outcome, POTOK, on_ranks, outcome};

/// Gives what they agree on.
#[track_caller]
fn agree(arguments: &str, input: &str) -> Outcome {
    let alone = outcome(Command::new(POTOK), arguments, input);
    for (ranks, threads) in [(1, 2), (2, 2), (3, 1), (4, 1)] {
        assert_eq!(on_ranks(ranks, &format!("{arguments} --threads {threads}"), input), alone, "{ranks} ranks");
    }
    alone
}

#[test]
fn norma_prints_the_same_on_any_number_of_ranks() {
    let Outcome { status, err, .. } = agree("grids.norma", "steps = 5;");
    assert_eq!((status, err.as_str()), (0, ""));
}

#[test]
fn sisal_prints_the_same_on_any_number_of_ranks() {
    let Outcome { status, err, .. } = agree("shared.sis", "[1..3: 3 2 5] 5000");
    assert_eq!(status, 0, "{err}");
}

#[test]
fn a_cut_along_a_later_index_changes_no_bit() {
    let Outcome { status, err, .. } = agree("columns.norma", CORNER);
    assert_eq!((status, err.as_str()), (0, ""));
}

#[test]
fn teams_of_ranks_change_no_bit() {
    let alone = agree("teams.sis", "3000");
    assert_eq!((alone.status, alone.err.as_str()), (0, ""));
    assert_eq!(on_ranks(6, "teams.sis --threads 1", "3000"), alone);
}

#[test]
fn a_crash_on_several_ranks_is_reported_once() {
    for first in ["1", "60"] {
        let Outcome { status, out, err } = on_ranks(4, "crashing.sis --threads 1", first);
        assert_eq!((status, out.as_str(), err.matches("error[foreign-call]: an abort").count()), (1, "", 1), "{err}");
    }
}

#[test]
fn explain_says_what_is_shared_and_why_the_rest_is_not() {
    let err = on_ranks(2, "shared.sis --explain", "[1..3: 3 2 5] 5000").err;
    let line = |number: usize| err.lines().find(|it| it.starts_with(&format!("shared.sis:{number}:"))).unwrap_or(&err);
    assert!(line(16).contains("; shared among the ranks"), "{err}");
    assert!(line(17).contains("fetches a whole array"), "{err}");
    assert!(line(20).contains("dealt out among the ranks"), "{err}");
    assert!(line(24).contains("not shared among the ranks: its iterations depend on each other"), "{err}");
}

#[test]
fn a_stencil_and_a_wavefront_are_shared_without_fetching_whole_arrays() {
    let err = on_ranks(2, "grids.norma --explain", "steps = 1;").err;
    for place in ["grids.norma:27:", "grids.norma:40:"] {
        let line = err.lines().find(|it| it.starts_with(place)).unwrap_or_default();
        assert!(line.contains("; shared among the ranks") && !line.contains("fetches"), "{err}");
    }
}

#[test]
fn the_first_failed_check_is_reported_once() {
    let Outcome { status, err, .. } = agree("failing.sis", "60");
    assert_eq!((status, err.matches("assertion-failed").count()), (1, 1), "{err}");
}

#[test]
fn wrong_input_ends_every_rank() {
    assert_eq!(on_ranks(3, "failing.sis", "x"), outcome(Command::new(POTOK), "failing.sis", "x"));
}

#[test]
fn a_limit_ends_every_rank_with_one_message() {
    let Outcome { status, err, .. } = on_ranks(3, "failing.sis --timeout 1", "0");
    assert_eq!((status, err.matches("time-limit").count()), (3, 1), "{err}");
}

#[test]
fn the_evaluator_runs_on_rank_0_alone() {
    let Outcome { status, out, err } = on_ranks(2, "failing.sis --engine interp", "101");
    assert_eq!((status, out.as_str(), err.matches("rank 0 runs alone").count()), (0, "5050\n", 1), "{err}");
}
