//! Times each program of `benches/programs` against its twin in C or Fortran, as whole processes, and compares results.
//!
//! `cargo bench --bench kernels -- [NAME...]`. A twin has the program's name, and may give the standard input of both in
//! a comment, after `input:`. `POTOK` names another binary to measure, and `ROUNDS` how many runs the best is taken of.
//! With `BUILT=1`, the product of `potok build` is measured in place of the JIT.

mod process;
mod scaling;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use process::{Measured, best_of};

/// Twins sum in another order.
const TOLERANCE: f64 = 1e-6;

struct Kernel {
    name: String,
    program: PathBuf,
    twin: PathBuf,
    /// The compiler of the twin.
    compiler: &'static str,
}

fn kernels(wanted: &[String]) -> Result<Vec<Kernel>, String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs");
    let mut paths: Vec<PathBuf> = std::fs::read_dir(folder).map_err(text)?.flatten().map(|it| it.path()).collect();
    paths.sort();
    let mut kernels = Vec::new();
    for (extension, compiler, language) in [("c", "gcc", "sis"), ("f90", "gfortran", "norma")] {
        for twin in paths.iter().filter(|path| path.extension().is_some_and(|it| it == extension)) {
            let name = twin.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            if wanted.is_empty() || wanted.iter().any(|it| *it == name || it == language) {
                kernels.push(Kernel { name, program: twin.with_extension(language), twin: twin.clone(), compiler });
            }
        }
    }
    Ok(kernels)
}

fn text(error: impl ToString) -> String {
    error.to_string()
}

impl Kernel {
    /// `input: 5 reals` stands for an array of so many.
    fn input(&self) -> Result<String, String> {
        let source = std::fs::read_to_string(&self.twin).map_err(text)?;
        let line = source.lines().find_map(|line| line.split_once("input: ")).map_or("", |(_, input)| input);
        let Some(count) = line.strip_suffix(" reals") else { return Ok(line.to_owned()) };
        let mut random = fastrand::Rng::with_seed(1);
        let reals = (0..count.parse().map_err(text)?).fold(String::new(), |mut all, _: usize| {
            _ = write!(all, " {:?}", random.f64() * 1e3);
            all
        });
        Ok(format!("[1..{count}:{reals}]"))
    }

    fn build(&self, folder: &Path, flags: &[&str]) -> Result<PathBuf, String> {
        let binary = folder.join(format!("{}{}", self.name, flags.len()));
        let mut command = Command::new(self.compiler);
        command
            .current_dir(folder)
            .args(["-O3", "-fopenmp"])
            .args(flags)
            .arg(&self.twin)
            .arg("-lm")
            .arg("-o")
            .arg(&binary);
        let status = command.status().map_err(|error| format!("{} cannot be started: {error}", self.compiler))?;
        if status.success() { Ok(binary) } else { Err(format!("{} does not compile", self.twin.display())) }
    }

    fn build_own(&self, folder: &Path) -> Result<PathBuf, String> {
        let binary = folder.join(&self.name);
        let status = potok().arg("build").arg(&self.program).arg("-o").arg(&binary).status().map_err(text)?;
        if status.success() { Ok(binary) } else { Err(format!("{} does not build", self.program.display())) }
    }

    /// Potok, the twin and the twin built for this processor, for each number of threads.
    fn measure(&self, folder: &Path, threads: &[usize]) -> Result<Vec<[Measured; 3]>, String> {
        let input = folder.join("input");
        std::fs::write(&input, self.input()?).map_err(text)?;
        let twins = [self.build(folder, &[])?, self.build(folder, &["-march=native"])?];
        let built = std::env::var_os("BUILT").map(|_| self.build_own(folder)).transpose()?;
        let mut rows: Vec<[Measured; 3]> = Vec::new();
        for count in threads.iter().map(usize::to_string) {
            let mut commands = [potok(), Command::new(&twins[0]), Command::new(&twins[1])];
            match &built {
                Some(binary) => commands[0] = Command::new(binary),
                None => _ = commands[0].arg("run").arg(&self.program),
            }
            commands[0].args(["--threads", &count]);
            commands.iter_mut().for_each(|command| _ = command.env("OMP_NUM_THREADS", &count).current_dir(folder));
            let row = best_of(commands, &input)?;
            if !agree(&row[0].output, &row[1].output) {
                return Err(format!(
                    "{} printed\n{:.200}\nand its twin\n{:.200}",
                    self.name, row[0].output, row[1].output
                ));
            }
            if rows.first().is_some_and(|first| first[0].output != row[0].output) {
                return Err(format!("{} printed other bits on {count} threads", self.name));
            }
            rows.push(row);
        }
        Ok(rows)
    }
}

fn potok() -> Command {
    Command::new(std::env::var_os("POTOK").unwrap_or_else(|| env!("CARGO_BIN_EXE_potok").into()))
}

fn agree(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(|text| -> Vec<f64> {
        text.split([' ', '\n', ']', '=', ',']).filter_map(|word| word.parse().ok()).collect()
    });
    let is_close = |(x, y): (&f64, &f64)| (x - y).abs() <= TOLERANCE * x.abs().max(y.abs());
    !a.is_empty() && a.len() == b.len() && a.iter().zip(&b).all(is_close)
}

fn table(kernels: &[Kernel], folder: &Path) -> Result<(), String> {
    let all = std::thread::available_parallelism().map_or(1, usize::from);
    let twin = kernels[0].compiler;
    println!(
        "| Kernel | 1 thread, ms | / {twin} | / native | {all} threads, ms | / {twin} | / native | Speed-up | MB | Twin's MB |"
    );
    println!("| --- |{}", " ---: |".repeat(9));
    let mut logarithms = [0.0; 4];
    for kernel in kernels {
        let rows = kernel.measure(folder, &[1, all])?;
        let mut line = format!("| {} |", kernel.name);
        for ([own, twins @ ..], sums) in rows.iter().zip(logarithms.chunks_mut(2)) {
            _ = write!(line, " {:.0} |", own.seconds * 1e3);
            for (twin, sum) in twins.iter().zip(sums) {
                _ = write!(line, " {:.2} |", own.seconds / twin.seconds);
                *sum += (own.seconds / twin.seconds).ln();
            }
        }
        let [own, twin, _] = &rows[1];
        println!("{line} {:.2} | {:.0} | {:.0} |", rows[0][0].seconds / own.seconds, own.megabytes, twin.megabytes);
    }
    let [a, b, c, d] = logarithms.map(|sum| (sum / kernels.len() as f64).exp());
    println!("| geometric mean | | {a:.2} | {b:.2} | | {c:.2} | {d:.2} | | | |\n");
    Ok(())
}

fn run() -> Result<(), String> {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    let (folder, mut kernels) = (tempfile::tempdir().map_err(text)?, kernels(&wanted)?);
    // Reading and printing is no kernel, and stays out of the mean.
    let echo: Vec<Kernel> = kernels.extract_if(.., |kernel| kernel.name == "echo").collect();
    for group in kernels.chunk_by(|a, b| a.compiler == b.compiler) {
        table(group, folder.path())?;
    }
    for kernel in echo {
        let [own, twin, _] = kernel.measure(folder.path(), &[1])?.remove(0);
        println!("Reading and printing reals: {:.2} times `scanf` and `printf`.", own.seconds / twin.seconds);
    }
    if wanted.is_empty() || wanted.iter().any(|name| name == "scaling") {
        scaling::report(folder.path())?;
    }
    Ok(())
}

fn main() -> ExitCode {
    run().inspect_err(|fault| eprintln!("error: {fault}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
