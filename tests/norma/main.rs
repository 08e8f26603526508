//! NORMA from its text to what it prints, and to what the editors show.

mod data;
mod gestures;
mod messages;
mod shuffling;
mod text;

use std::path::Path;
use std::sync::Arc;

use potok_ir::{Settings, Value, eval};
use potok_jit_runner::Options;
use potok_lang::{Analysis, Cancel, Executable, Format, Language, Request, Target};
use potok_norma::Norma;
use potok_syntax::Files;

const PLATE: &str = include_str!("../../examples/norma/plate.norma");
const SWEEP: &str = include_str!("../../examples/norma/tridiagonal.norma");
const JORDAN: &str = include_str!("../../examples/norma/gauss_jordan.norma");

fn analyse(source: &str) -> Arc<dyn Analysis> {
    let files = Files::default();
    let file = files.set_buffer(Path::new("/no such folder/main.norma"), source);
    Norma::default().analyse(&files, &file, None, &Cancel::default()).unwrap()
}

fn main_part(body: &str) -> String {
    format!("MAIN PART Main.\nBEGIN\n{body}\nEND PART.\n")
}

fn executable(source: &str) -> Executable {
    let request = Request { target: Target::Entry(None), watch: None };
    let executable = analyse(source).compile(&request).unwrap_or_else(|errors| panic!("{source}\n{errors:#?}"));
    potok_ir::verify(&executable.program).unwrap_or_else(|fault| panic!("{source}\n{fault}"));
    executable
}

fn printed(executable: &Executable, results: Vec<Value>) -> String {
    let mut out = Vec::new();
    executable.io.write_results(results, Format::Native, &mut out, &mut |_, _| {}).unwrap();
    String::from_utf8(out).unwrap()
}

fn evaluated(source: &str) -> String {
    let it = executable(source);
    printed(&it, eval::run(&it.program, it.entry, Vec::new(), &Settings::default()).unwrap())
}

/// What the machine code prints, which is the same on one thread and on three.
fn compiled(source: &str) -> String {
    let it = executable(source);
    let code = potok_jit_runner::compile(&it.program, it.entry, &Options::default()).unwrap();
    let [one, three] =
        [1, 3].map(|threads| printed(&it, code.run(Vec::new(), &Settings { threads, ..Settings::default() }).unwrap()));
    assert_eq!(one, three, "the number of threads changed the result of\n{source}");
    one
}
