//! A large heat problem on one and on two ranks of one thread: `cargo bench --features mpi --bench cluster`.

use std::error::Error;
use std::process::Command;

use wait4::Wait4;

const HEAT: &str = include_str!("../programs/norma_heat2d.norma");
const MPIRUN_FLAGS: &str = include_str!("../../tests/cluster/mpirun-flags");
const ROUNDS: usize = 3;

/// The seconds of the run itself, the megabytes of the largest rank, and the output.
fn measure(folder: &std::path::Path, ranks: usize) -> Result<(f64, f64, String), Box<dyn Error>> {
    let (out, err) = (folder.join("out"), folder.join("err"));
    let mut mpirun = Command::new("mpirun");
    mpirun.args(MPIRUN_FLAGS.split_whitespace()).args(["-n", &ranks.to_string(), env!("CARGO_BIN_EXE_potok")]);
    mpirun.args(["run", "heat.norma", "--input", "steps", "--threads", "1", "--timings"]).current_dir(folder);
    let ended = mpirun.stdout(std::fs::File::create(&out)?).stderr(std::fs::File::create(&err)?).spawn()?.wait4()?;
    let err = std::fs::read_to_string(err)?;
    let time = err.split_whitespace().find_map(|word| word.strip_prefix("run_ms=")).ok_or(&*err)?;
    Ok((time.parse::<f64>()? / 1e3, ended.rusage.maxrss as f64 / 1e6, std::fs::read_to_string(out)?))
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let source = HEAT.replace("m = 2000.", "m = 6000.\n  DISTRIBUTION INDEX i=1..2.");
    std::fs::write(folder.path().join("heat.norma"), source)?;
    std::fs::write(folder.path().join("steps"), "steps = 50;")?;
    let mut best = [(); 2].map(|()| (f64::INFINITY, 0.0, String::new()));
    for round in 0..2 * ROUNDS {
        let run = measure(folder.path(), round % 2 + 1)?;
        if run.0 < best[round % 2].0 {
            best[round % 2] = run;
        }
    }
    let [one, two] = best;
    if one.2 != two.2 {
        return Err(format!("the outputs differ: {} and {}", one.2, two.2).into());
    }
    println!("One rank: {:.2} s and {:.0} MB. Two ranks: {:.2} s and {:.0} MB each.", one.0, one.1, two.0, two.1);
    println!("That is {:.2} times as fast, with {:.2} of the memory.", one.0 / two.0, two.1 / one.1);
    Ok(())
}
