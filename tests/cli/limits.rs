use std::process::Command;

use crate::outcome::Outcome;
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
fn a_long_table_is_compiled() {
    let rows: Vec<String> = (1..=2000).map(|number| format!("[{number}, x, x * {number}]")).collect();
    let table =
        main_of(&format!("let A := [{}] in for row in A returns sum of row[3] end for end let", rows.join(", ")));
    table.potok(&["run", "a.sis"], "2").prints("4002000\n");
}

#[cfg(target_os = "linux")]
impl Folder {
    /// With 1 GB of addresses and a minute of the processor, as a batch system might allow.
    fn capped(&self, arguments: &[&str], input: &str) -> Outcome {
        let script = r#"ulimit -v 1000000 && ulimit -t 60 && echo "$INPUT" | exec "$@""#;
        let mut shell = Command::new("sh");
        shell.args(["-c", script, "sh", env!("CARGO_BIN_EXE_potok")]).args(arguments);
        shell.env("INPUT", input).current_dir(self.0.path()).output().unwrap().into()
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_that_wants_too_much_is_refused_under_caps() {
    let stream = "function s(x: integer returns stream of integer) s(x) || stream [x] end function
        function main(x: integer returns integer) s(x)[1] end function";
    let classic = |result: &str, body: &str| {
        format!("define main function main(x: integer returns {result}) {body} end function")
    };
    let norma = |domain: &str, rest: &str| {
        format!("MAIN PART P. BEGIN G: ({domain}). VARIABLE a DEFINED ON G. {rest} OUTPUT a ON G. END PART.")
    };
    for (name, source, input, cause) in [
        ("a.sis", classic("integer", "1 - main(x + 1)"), "1", "-limit]"),
        ("a.sis", stream.to_owned(), "1", "-limit]"),
        ("a.pfg", "main << funcdef x { (x:main, 1):+ >> return }".to_owned(), "1", "-limit]"),
        ("a.sis", classic("array[integer]", "array_fill(1, 1000000000000, x)"), "1", "memory-limit"),
        ("a.pfg", "main << funcdef x { (x, 2000000000):dup >> return }".to_owned(), "1", "memory-limit"),
        ("a.norma", norma("i=1..1000000; j=1..1000000", "FOR G ASSUME a = i + j."), "", "memory-limit"),
        ("a.norma", norma("i=1..2000000000", "INPUT a ON G."), "a(i=1..2000000000) = 2000000000(1);", "too-large"),
        ("a.norma", norma("i=1..200000000", "INPUT a ON G."), "a(i=1..200000000) = 200000000(1);", "memory-limit"),
    ] {
        for engine in ENGINES {
            Folder::with(name, &source).capped(&["run", "--engine", engine, name], input).says(3, &[cause]);
        }
    }
    let size = Folder::with("a.sis", "function main(A: array of real returns integer) size(A) end function");
    size.capped(&["run", "a.sis"], "[1..1000000000000: 1 2]").says(1, &["the bounds ask for 1000000000000 elements"]);
    size.capped(&["run", "a.sis"], "[1..2: 1 2]").prints("2\n");
}

#[test]
#[cfg(target_os = "linux")]
fn endless_parentheses_are_refused_by_every_command() {
    let deep = format!("{}1{}", "(".repeat(200_000), ")".repeat(200_000));
    let folder = main_of(&deep)
        .and("a.norma", format!("MAIN PART P. BEGIN VARIABLE x. x = {deep}. END PART."))
        .and("a.pfg", format!("main << funcdef {{ {deep} >> return }}"));
    for file in ["a.sis", "a.norma", "a.pfg"] {
        folder.capped(&["run", file], "").says(3, &["too-deep"]);
    }
    for command in [&["fmt"][..], &["graph"], &["build", "-o", "out"]] {
        folder.capped(&[command, &["a.norma"]].concat(), "").says(3, &["too-deep"]);
    }
    assert!(folder.capped(&["check", "a.norma"], "").says(1, &[]).out.contains("too-deep"));
}

#[test]
fn cycles_of_files_and_huge_files_are_refused() {
    let folder = Folder::with("a.sis", "module a import b end module")
        .and("b.sis", "interface b import c end interface interface c import b end interface")
        .and("classic.sis", "define main\n%$include \"classic.h\"")
        .and("classic.h", "%$include \"classic.h\"")
        .and("a.norma", "INCLUDE \"a.hin\"")
        .and("a.hin", "INCLUDE \"a.norma\"");
    for (file, code) in [("a.sis", "[import-cycle]"), ("classic.sis", "[bad-include]"), ("a.norma", "[include]")] {
        folder.potok(&["run", file], "").says(1, &[code]);
    }
    std::fs::File::create(folder.0.path().join("huge.pfg")).unwrap().set_len(2 << 30).unwrap();
    folder.potok(&["run", "huge.pfg"], "").says(3, &["the limit of 1024 MiB"]);
}
