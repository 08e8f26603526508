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

fn main_of(body: &str) -> Folder {
    Folder::with("a.sis", format!("function main(x: integer returns integer)\n{body}\nend function\n"))
}

#[test]
fn a_long_sum_and_a_long_literal_are_ordinary() {
    let numbers: Vec<String> = (1..=100_000).map(|number| number.to_string()).collect();
    let sum = main_of(&(numbers[..5000].join(" * x + ") + " * x"));
    let literal = main_of(&format!("let A := [{}] in A[x] + size(A) end let", numbers.join(", ")));
    for engine in ENGINES {
        sum.potok(&["run", "--engine", engine, "a.sis"], "2").prints("25005000\n");
        literal.potok(&["run", "--engine", engine, "a.sis"], "2").prints("100002\n");
    }
}

#[test]
fn the_longest_chain_is_checked_formatted_and_run() {
    let folder = main_of(&("x + ".repeat(9900) + "x"));
    folder.potok(&["fmt", "a.sis"], "").prints("");
    folder.potok(&["run", "a.sis"], "1").prints("9901\n");
}

#[test]
fn endless_parentheses_are_refused_in_every_language() {
    let deep = format!("{}1{}", "(".repeat(200_000), ")".repeat(200_000));
    let folder = main_of(&deep)
        .and("a.norma", format!("MAIN PART P. BEGIN VARIABLE x. x = {deep}. END PART."))
        .and("a.pfg", format!("main << funcdef {{ {deep} >> return }}"));
    for file in ["a.sis", "a.norma", "a.pfg"] {
        folder.potok(&["run", file], "").says(1, &["too-deep"]);
    }
}
