//! The time and the peak memory of whole processes.

use std::fs::File;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use wait4::Wait4;

use crate::text;

pub struct Measured {
    pub seconds: f64,
    pub megabytes: f64,
    pub output: String,
}

fn once(command: &mut Command, input: &Path) -> Result<Measured, String> {
    let output = input.with_file_name("output");
    command.stdin(File::open(input).map_err(text)?).stdout(File::create(&output).map_err(text)?);
    let began = Instant::now();
    let ended = command.spawn().and_then(|mut child| child.wait4()).map_err(text)?;
    let seconds = began.elapsed().as_secs_f64();
    if !ended.status.success() {
        return Err(format!("{command:?} ended with {}", ended.status));
    }
    let output = std::fs::read_to_string(output).map_err(text)?;
    Ok(Measured { seconds, megabytes: ended.rusage.maxrss as f64 / 1e6, output })
}

/// The fastest run of each command. They take turns, so that a busy moment of the machine hits all alike.
pub fn best_of<const N: usize>(mut commands: [Command; N], input: &Path) -> Result<[Measured; N], String> {
    let rounds: usize = std::env::var("ROUNDS").map_or(Ok(3), |it| it.parse()).map_err(text)?;
    let mut best = [(); N].map(|()| Measured { seconds: f64::INFINITY, megabytes: 0.0, output: String::new() });
    for _ in 0..rounds {
        for (command, best) in commands.iter_mut().zip(&mut best) {
            let run = once(command, input)?;
            if run.seconds < best.seconds {
                *best = run;
            }
        }
    }
    Ok(best)
}
