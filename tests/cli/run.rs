use std::io::Read;

use crate::{Folder, SQUARE, potok};

#[test]
fn arguments_come_from_standard_input_or_a_file() {
    let folder = Folder::with("a.sis", SQUARE).and("in.txt", "5");
    assert_eq!(folder.potok(&["run", "a.sis"], "4").prints("16\n").err, "");
    folder.potok(&["run", "a.sis", "--input", "in.txt"], "4").prints("25\n");
}

#[test]
fn a_missing_or_ill_typed_argument_is_named() {
    let folder = Folder::with("a.sis", SQUARE);
    for input in ["", "true", "2.5", "{\"m\": 1}"] {
        folder.potok(&["run", "a.sis"], input).says(1, &["`n", "integer"]);
    }
}

#[test]
fn results_follow_the_format_of_the_input_unless_told() {
    let folder = Folder::with("a.sis", SQUARE);
    let json =
        |arguments: &[&str], input| serde_json::from_str::<serde_json::Value>(&folder.potok(arguments, input).out);
    assert_eq!(json(&["run", "a.sis"], "{\"n\": 3}").unwrap()["port0"], 9);
    assert_eq!(json(&["run", "a.sis", "--format", "json"], "3").unwrap()["port0"], 9);
    folder.potok(&["run", "a.sis", "--format", "fibre"], "{\"n\": 3}").prints("9\n");
}

#[test]
fn a_program_without_parameters_does_not_wait_for_input() {
    let folder = Folder::with("a.sis", "function main(returns integer) 7 end function");
    let mut child = folder.command(&["run", "a.sis"]).spawn().unwrap();
    let _open = child.stdin.take();
    assert_eq!(child.wait_with_output().unwrap().stdout, b"7\n");
}

#[test]
fn another_function_can_be_the_entry() {
    let folder = Folder::with("a.sis", "function seven(returns integer) 7 end function");
    folder.potok(&["run", "a.sis", "--entry", "seven"], "").prints("7\n");
    folder.potok(&["run", "a.sis"], "").says(1, &["main"]);
}

#[test]
fn expressions_are_evaluated_alone_or_in_a_file() {
    potok(&["eval", "--", "-1 + 3, 1.5"]).prints("2\n1.5\n");
    Folder::with("a.sis", SQUARE).potok(&["eval", "--with", "a.sis", "--", "main(3)"], "").prints("9\n");
    potok(&["eval", "--", "1 + nothing"]).says(1, &["<expression>:1:5", "nothing"]);
}

#[test]
fn timings_are_the_last_line() {
    let outcome = potok(&["eval", "--timings", "--threads", "3", "--", "1 / 0"]).prints("error\n");
    let fields: Vec<_> = outcome.err.lines().last().unwrap().split([' ', '=']).collect();
    let ["compile_ms", compile, "run_ms", run, "engine", "jit", "threads", "3"] = fields[..] else {
        panic!("{fields:?}")
    };
    assert!(compile.parse::<f64>().is_ok() && run.parse::<f64>().is_ok());
}

#[test]
fn an_error_value_is_pointed_out_and_can_be_traced() {
    let program = "1 + for i in 1..3 returns array of 12 / (i - 2) end for";
    potok(&["eval", "--", program]).prints("[1..3: -11 error 13]\n").says(0, &["--trace-errors"]);
    let traced = potok(&["eval", "--trace-errors", "--", program]).prints("[1..3: -11 error 13]\n");
    traced.says(0, &["<expression>:1:36", "division by zero", "operands 12, 0 at i = 2"]);
}

#[test]
fn loops_are_explained() {
    let program =
        "function main(n: integer returns real)\n  for i in 1..n returns sum of 0.5 * i end for\nend function";
    let outcome = Folder::with("a.sis", program).potok(&["run", "--explain", "a.sis"], "4").prints("5.0\n");
    outcome.says(0, &["a.sis:2:3", "parallel", "vectorised"]);
}

#[test]
fn a_closed_pipe_ends_an_endless_stream_quietly() {
    let folder = Folder::with("a.sis", "");
    let mut child = folder.command(&["eval", "--", "stream [1..]"]).spawn().unwrap();
    let mut beginning = [0; 6];
    child.stdout.take().unwrap().read_exact(&mut beginning).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((&beginning, output.status.code(), &output.stderr[..]), (b"{1 2 3", Some(0), &b""[..]));
}

#[test]
fn a_wrong_command_line_is_status_2() {
    let flags = [["--threads", "0"], ["--timeout", "soon"], ["--max-memory", "1X"], ["--lang", "c"], ["-I", "none"]];
    for [flag, value] in flags {
        potok(&["eval", flag, value, "--", "1"]).says(2, &[flag, value]);
    }
}
