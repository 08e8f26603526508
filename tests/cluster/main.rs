//! Runs under Open MPI, on shared memory and the loopback interface. A run without a launcher is the oracle.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

const POTOK: &str = env!("CARGO_BIN_EXE_potok");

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

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_says_so_once() {
    let Outcome { status, out, err } = on_ranks(3, "grids.norma", "");
    assert_eq!((status, out.as_str(), err.matches("built without MPI").count()), (2, "", 1), "{err}");
}

#[cfg(feature = "mpi")]
mod ranks;
