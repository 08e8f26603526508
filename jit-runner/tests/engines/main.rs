//! The evaluator is the oracle: optimised and unoptimised code, on one thread and on several, print what it prints.
//!
//! `POTOK_SEEDS=FIRST..END` tries other programs.

mod generator;

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;

use potok_ir::{Settings, Stop, Value, eval, passes};
use potok_jit_runner::{Options, compile};
use potok_lang::{Cancel, Executable, Format, Language, Request, Target};
use potok_syntax::{Files, render};

struct Trial {
    files: Files,
    executable: Executable,
    input: String,
}

impl Trial {
    fn new(source: &str, input: &str) -> Result<Trial, String> {
        let files = Files::new(None);
        let file = files.set_buffer(Path::new("trial.sis"), source);
        let analysis = potok_sisal::Sisal::default().analyse(&files, &file, None, &Cancel::default());
        let executable = analysis.unwrap().compile(&Request { target: Target::Entry(None), watch: None });
        let executable = executable.map_err(|errors| render(&errors[0], &files, false))?;
        Ok(Trial { files, executable, input: input.to_owned() })
    }

    fn printed(&self, run: impl FnOnce(Vec<Value>) -> Result<Vec<Value>, Stop>) -> String {
        let input = self.executable.io.read_arguments(&self.files.set_buffer(Path::new("input"), &self.input));
        let mut out = Vec::new();
        match run(input.unwrap().arguments) {
            Ok(results) => self.executable.io.write_results(results, Format::Native, &mut out, &mut |_, _| {}).unwrap(),
            Err(stop) => return stop.to_string(),
        }
        String::from_utf8(out).unwrap()
    }

    /// Gives what the evaluator prints, and adds what was done to the program to `reached`.
    fn agreed(&self, reached: &mut BTreeSet<String>) -> Result<String, String> {
        let Executable { program, entry, .. } = &self.executable;
        let expected = self.printed(|arguments| eval::run(program, *entry, arguments, &Settings::default()));
        let compare = |way: &str, printed: String| match printed == expected {
            true => Ok(()),
            false => Err(format!("{way} printed\n{printed:.600}\nand the evaluator\n{expected:.600}")),
        };
        let optimised = passes::optimise(program, *entry);
        reached.extend(optimised.applied.iter().map(|pass| pass.to_string()));
        let run = |arguments| eval::run(&optimised.program, optimised.entry, arguments, &Settings::default());
        compare("the optimised graph", self.printed(run))?;
        for (optimise, threads) in [(false, &[2][..]), (true, &[1, 2, 3])] {
            let compiled =
                compile(program, *entry, &Options { optimise, count_objects: true }).map_err(|it| it.to_string())?;
            reached.extend(compiled.explain().into_iter().flat_map(|report| report.remarks));
            for &threads in threads {
                let way = format!("the JIT (optimise: {optimise}, threads: {threads})");
                compare(
                    &way,
                    self.printed(|arguments| compiled.run(arguments, &Settings { threads, ..Settings::default() })),
                )?;
                if let Some(left) = compiled.live_objects().filter(|left| *left != 0) {
                    return Err(format!("{way} left {left} objects"));
                }
            }
        }
        Ok(expected)
    }
}

fn seeds() -> Range<u64> {
    let Ok(range) = std::env::var("POTOK_SEEDS") else { return 0..200 };
    let (first, end) = range.split_once("..").expect("POTOK_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn generated_programs_print_the_same_every_way() {
    let (mut reached, mut faults, mut clean) = (BTreeSet::new(), Vec::new(), 0);
    for seed in seeds() {
        let program = generator::program(seed);
        let trial = std::panic::AssertUnwindSafe(|| Trial::new(&program.source, &program.input)?.agreed(&mut reached));
        match std::panic::catch_unwind(trial).unwrap_or_else(|_| Err("it panicked".to_owned())) {
            Ok(printed) => clean += usize::from(!printed.contains("error")),
            Err(fault) => {
                let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("seed-{seed}.sis"));
                std::fs::write(&path, format!("{}// input: {}\n", program.source, program.input)).unwrap();
                faults.push(format!("{}: {fault}", path.display()));
            }
        }
    }
    assert!(faults.is_empty(), "{} programs failed:\n{}", faults.len(), faults.join("\n"));
    let share = clean as f64 / seeds().count() as f64;
    assert!((0.25..0.9).contains(&share), "results with and without errors must both be common: {share}");
    let wanted = [
        "fuse",
        "merge",
        "hoist",
        "sink",
        "unroll",
        "inline lambdas",
        "tail calls to loops",
        "streams to loops",
        "pull streams",
        "detach rows",
    ];
    for done in wanted.into_iter().chain([
        "parallel",
        "vectorised",
        "boundaries peeled",
        "updates in place",
        "a short dimension unrolled",
    ]) {
        assert!(reached.contains(done), "no program reached `{done}`: {reached:?}");
    }
}

fn sources_in(folder: &str) -> Vec<(std::path::PathBuf, String)> {
    let entries = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    let paths =
        entries.map(|entry| entry.unwrap().path()).filter(|path| path.extension().is_some_and(|it| it == "sis"));
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

fn tagged(source: &str, tag: &str) -> Vec<String> {
    source.lines().filter_map(|line| line.strip_prefix(tag)).map(str::to_owned).collect()
}

/// Each gives its input in a `// input:` comment.
#[test]
fn written_programs_print_the_same_every_way() {
    let programs = [sources_in("../examples"), sources_in("../benches/programs")].concat();
    assert!(programs.len() > 20);
    for (path, source) in programs {
        let trial =
            Trial::new(&source, &["// input: ", "% input: "].map(|tag| tagged(&source, tag)).concat().join("\n"));
        let printed = trial.and_then(|trial| trial.agreed(&mut BTreeSet::new()));
        assert_eq!(printed.err(), None, "{}", path.display());
    }
}
