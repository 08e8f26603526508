//! How the time from source to result grows with the program and with its data, and what threads cost a small loop.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use crate::process::best_of;
use crate::{potok, text};

/// Twenty lines with three loops. `N` makes its names and constants its own.
const PART: &str = "\
function weightN(x: real, k: integer returns real)
  if k % 2 = 0 then x * N.5
  elseif x > 1.0 then sqrt(x)
  else x - N.0
  end if
end function

function stepN(A: array of real, n: integer returns array of real)
  let
    total := for x in A at k returns sum of weightN(x, k) end for;
    limit := for t := 1.0; k := 0 while k < 5 do t := old t * 0.5 + N; k := old k + 1 returns value of t end for
  in
    for i in 1..n
    returns array of
      if i = 1 | i = n then A[i] else (A[i - 1] + A[i + 1]) / (limit + abs(total))
      end if
    end for
  end let
end function

";

const SMALL_LOOPS: &str = "\
function main(n: integer returns real)
  for t in 1..n; s := 0.0 do
    s := for i in 1..20 + t % 3 returns sum of 1.0 / (i + old s) end for
  returns value of s
  end for
end function";

const APPENDS: &str = include_str!("../programs/classic_append.sis");

fn program(lines: usize) -> String {
    let parts = 1..=lines / PART.lines().count();
    let mut source: String = parts.clone().map(|number| PART.replace('N', &number.to_string())).collect();
    source += "function main(n: integer returns real) let A0 := for i in 1..n returns array of i * 0.5 end for;\n";
    parts.clone().for_each(|number| _ = write!(source, "A{number} := step{number}(A{}, n); ", number - 1));
    source + &format!("in A{}[1] end let end function\n", parts.end())
}

pub fn report(folder: &Path) -> Result<(), String> {
    let nothing = folder.join("nothing");
    std::fs::write(&nothing, "").map_err(text)?;
    let run = |name: &str, source: &str, input: usize, flags: &[&str]| -> Result<Command, String> {
        let (path, mut command) = (folder.join(name), potok());
        std::fs::write(path.with_extension("sis"), source).map_err(text)?;
        std::fs::write(&path, input.to_string()).map_err(text)?;
        command.arg("run").arg(path.with_extension("sis")).arg("--input").arg(&path).args(flags);
        Ok(command)
    };
    let (short, long) = (program(200), program(2000));
    let commands = [
        run("short", &short, 10, &[])?,
        run("long", &long, 10, &[])?,
        run("some", &short, 1_000_000, &[])?,
        run("much", &short, 10_000_000, &[])?,
        run("alone", SMALL_LOOPS, 3_000_000, &["--threads", "1"])?,
        run("shared", SMALL_LOOPS, 3_000_000, &[])?,
        run("grown", APPENDS, 1_000_000, &[])?,
        run("overgrown", APPENDS, 10_000_000, &[])?,
    ];
    let [short, long, some, much, alone, shared, grown, overgrown] =
        best_of(commands, &nothing)?.map(|run| run.seconds);
    println!("From 200 lines to their result: {:.1} ms.", short * 1e3);
    println!("Ten times the lines cost {:.1} times as much, and ten times the data {:.1}.", long / short, much / some);
    println!("A million `array_addh` take {:.1} ms, and ten million {:.1} ms.", grown * 1e3, overgrown * 1e3);
    println!("Small loops take {:.2} times as long on all threads as on one.", shared / alone);
    Ok(())
}
