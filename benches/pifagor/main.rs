//! Times Pifagor against Sisal and CPython, and on two threads against one.
//!
//! `cargo bench --bench pifagor`. `POTOK` names another binary to measure, and `ROUNDS` how many runs the best is taken of.

use std::error::Error;
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use wait4::Wait4;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[derive(Clone, Copy)]
struct Measured {
    /// As the program reports it: without compiling, reading and printing.
    run_ms: f64,
    process_ms: f64,
    megabytes: f64,
}

fn once(command: &mut Command, folder: &Path) -> Result<(Measured, String)> {
    let [input, output, messages] = ["input", "output", "messages"].map(|it| folder.join(it));
    command.current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches"));
    command.stdin(File::open(input)?).stdout(File::create(&output)?).stderr(File::create(&messages)?);
    let began = Instant::now();
    let ended = command.spawn().map_err(|error| format!("{command:?} cannot be started: {error}"))?.wait4()?;
    let (process_ms, messages) = (began.elapsed().as_secs_f64() * 1e3, fs::read_to_string(messages)?);
    let reported =
        messages.split_whitespace().find_map(|it| it.strip_prefix("run_ms=")).filter(|_| ended.status.success());
    let run_ms = reported.ok_or_else(|| format!("{command:?} failed:\n{messages}"))?.parse()?;
    Ok((Measured { run_ms, process_ms, megabytes: ended.rusage.maxrss as f64 / 1e6 }, fs::read_to_string(output)?))
}

/// The best times of commands that must print the same. They take turns, so that a busy moment hits all alike.
fn compare<const N: usize>(mut commands: [Command; N], input: &str) -> Result<[Measured; N]> {
    let (folder, rounds) = (tempfile::tempdir()?, std::env::var("ROUNDS").map_or(Ok(5), |it| it.parse())?);
    fs::write(folder.path().join("input"), input)?;
    let (mut best, mut first) = ([Measured { run_ms: f64::MAX, process_ms: f64::MAX, megabytes: 0.0 }; N], None);
    for _ in 0..rounds {
        for (command, best) in commands.iter_mut().zip(&mut best) {
            let (run, output) = once(command, folder.path())?;
            if *first.get_or_insert_with(|| output.clone()) != output {
                return Err(format!("{command:?} printed another result").into());
            }
            best.run_ms = best.run_ms.min(run.run_ms);
            best.process_ms = best.process_ms.min(run.process_ms);
            best.megabytes = best.megabytes.max(run.megabytes);
        }
    }
    Ok(best)
}

fn potok(program: &str, threads: &str) -> Command {
    let mut command = Command::new(std::env::var_os("POTOK").unwrap_or_else(|| env!("CARGO_BIN_EXE_potok").into()));
    command.args(["run", program, "--timings", "--threads", threads]);
    command
}

fn row(name: &str, own: Measured, against: &str, other: Measured) {
    let (run, process) = (own.run_ms / other.run_ms, own.process_ms / other.process_ms);
    println!("| {name} | {:.0} | {:.0} | {against} | {run:.2} | {process:.2} |", own.run_ms, own.megabytes);
}

fn main() -> Result<()> {
    println!("| Program | Run, ms | MB | Against | Ratio of runs | Ratio of processes |");
    println!("| --- | ---: | ---: | --- | ---: | ---: |");
    let [own, sisal] = compare([potok("pifagor/fib.pfg", "1"), potok("programs/fib.sis", "1")], "32")?;
    row("fib(32), 1 thread", own, "Sisal, 1 thread", sisal);
    let [own, sisal] = compare([potok("pifagor/fib.pfg", "2"), potok("programs/fib.sis", "2")], "32")?;
    row("fib(32), 2 threads", own, "Sisal, 2 threads", sisal);

    let (mut random, mut python) = (fastrand::Rng::with_seed(1), Command::new("python3"));
    python.arg("pifagor/quicksort.py");
    let numbers: Vec<String> = (0..100_000).map(|_| random.i32(0..1_000_000).to_string()).collect();
    let commands = [potok("pifagor/quicksort.pfg", "1"), potok("pifagor/quicksort.pfg", "2"), python];
    let [one, two, python] = compare(commands, &format!("({})", numbers.join(", ")))?;
    row("Quicksort of 100,000 integers, 1 thread", one, "CPython", python);
    row("Quicksort, 2 threads", two, "CPython", python);

    let [one, two] = compare([potok("pifagor/map.pfg", "1"), potok("pifagor/map.pfg", "2")], "20000")?;
    row("Map of 20,000 orbits, 2 threads", two, "itself, 1 thread", one);
    Ok(())
}
