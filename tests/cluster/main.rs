//! Runs under Open MPI, on shared memory and the loopback interface. A run without a launcher is the oracle.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

const POTOK: &str = env!("CARGO_BIN_EXE_potok");

/// The input of `columns.norma`.
const CORNER: &str = "given(i=1..2, j=1..3) = 1, 2, 3, 4, 5, 6;";

#[derive(Debug, PartialEq)]
struct Outcome {
    status: i32,
    out: String,
    err: String,
}

fn outcome(mut command: Command, arguments: &str, input: &str) -> Outcome {
    command.arg("run").args(arguments.split(' '));
    command.current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cluster/programs"));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Outcome { status: output.status.code().expect("no signal ends the process"), out, err }
}

fn on_ranks(ranks: usize, arguments: &str, input: &str) -> Outcome {
    let mut mpirun = Command::new("mpirun");
    mpirun.args(include_str!("mpirun-flags").split_whitespace()).args(["--timeout", "120", "-n"]);
    mpirun.arg(ranks.to_string()).arg(POTOK);
    outcome(mpirun, arguments, input)
}

#[test]
fn one_rank_is_an_ordinary_run() {
    let alone = outcome(Command::new(POTOK), "failing.sis", "101");
    assert_eq!(alone.out, "5050\n");
    assert_eq!(on_ranks(1, "failing.sis", "101"), alone);
}

/// What `--explain` says, without a launcher, that ranks would do at a line of a program.
fn sharing_at(program: &str, input: &str) -> impl Fn(usize) -> String {
    let err = outcome(Command::new(POTOK), &format!("{program} --explain"), input).err;
    let shared = err.split_once("note: on several ranks, also:\n").expect(&err).1.to_owned();
    move |line| shared.lines().filter(|it| it.starts_with(&format!("{program}:{line}:"))).collect()
}

#[test]
fn the_cut_follows_the_named_index_or_explain_says_why_not() {
    let at = sharing_at("columns.norma", CORNER);
    // A stencil, a recurrence along the cut, and two across it.
    for line in [26, 30, 32, 34] {
        assert!(at(line).contains("shared among the ranks"), "{}", at(line));
        assert!(!at(line).contains("not shared") && !at(line).contains("fetches"), "{}", at(line));
    }
    assert!(at(44).contains("each rank fetches the columns that it reads"), "{}", at(44));
    assert_eq!(at(5), "");
    assert!(at(50).contains("cut along their first index: a `SUM` or `MULT`"), "{}", at(50));
    assert!(at(61).contains("cut along their first index: the part's results"), "{}", at(61));
}

#[test]
fn recursive_calls_and_loops_that_run_in_order_are_dealt_out() {
    let at = sharing_at("teams.sis", "3000");
    for line in [5, 20, 23, 24] {
        assert!(at(line).contains("dealt out among the ranks") && !at(line).contains("not shared"), "{}", at(line));
    }
}

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_says_so_once() {
    let Outcome { status, out, err } = on_ranks(3, "grids.norma", "");
    assert_eq!((status, out.as_str(), err.matches("built without MPI").count()), (2, "", 1), "{err}");
}

#[cfg(feature = "mpi")]
mod ranks;
