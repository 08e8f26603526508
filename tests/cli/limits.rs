use crate::{Folder, potok};

const ENGINES: [&str; 2] = ["jit", "interp"];

#[test]
fn an_endless_loop_ends_at_the_timeout() {
    let endless = "for x := 1.0 while x > 0.0 do x := cos(old x) returns value of x end for";
    for engine in ENGINES {
        potok(&["eval", "--engine", engine, "--timeout", "0.3", "--", endless]).says(3, &["time limit of 0.3 s"]);
    }
}

#[test]
fn a_huge_or_growing_array_ends_at_the_memory_limit() {
    let huge = "for i in 1..100000000000 returns array of i end for";
    let growing = "for i := 1 while i > 0 do i := old i + 1 returns array of i end for";
    for engine in ENGINES {
        for program in [huge, growing] {
            potok(&["eval", "--engine", engine, "--max-memory", "24M", "--", program]).says(3, &["memory limit of 24"]);
        }
    }
}

#[test]
fn endless_recursion_ends_at_the_depth_limit() {
    let folder = Folder::with("a.sis", "function main(n: integer returns integer) 1 - main(n + 1) end function");
    for engine in ENGINES {
        folder.potok(&["run", "--engine", engine, "a.sis"], "1").says(3, &["depth limit"]);
    }
}
