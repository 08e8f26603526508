//! What `run` and `eval` share: compiling, the limits, the engines and printing the results.

use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use potok_ir::{Program, Settings, Stop, Value, eval};
use potok_jit_runner::foreign::{self, Libraries};
use potok_jit_runner::{Compiled, Options, Watchdog, default_max_memory};
use potok_lang::{Executable, Format, Request, Target, WriteError};

use crate::failure::{Failure, say};
use crate::input::{self, Supply, Unneeded};
use crate::origins::Errors;
use crate::progress::{self, Progress};
use crate::sources::{Analysed, Sources};
use crate::stopwatch::Stopwatch;
use crate::{cluster, limits, loops};

#[derive(clap::Args)]
#[command(next_help_heading = "Running")]
pub struct RunOptions {
    /// The results are the same, bit for bit, for every number [default: every core]
    #[arg(long, value_name = "N", value_parser = limits::threads)]
    threads: Option<usize>,
    /// What runs the program
    #[arg(long, value_enum, default_value_t = Engine::Jit)]
    engine: Engine,
    /// How to print the results [default: as the input was written]
    #[arg(long, value_enum)]
    format: Option<ResultFormat>,
    /// A shared library that holds foreign routines
    #[arg(long, value_name = "FILE")]
    link: Vec<PathBuf>,
    /// Say where each error value in the results was born; this runs the reference evaluator
    #[arg(long)]
    trace_errors: bool,
    /// Say on standard error what the compiler did to each loop
    #[arg(long)]
    explain: bool,
    /// End with a line of times on standard error
    #[arg(long)]
    timings: bool,
    /// Stop after this many seconds
    #[arg(long, value_name = "SECONDS", value_parser = limits::seconds)]
    timeout: Option<f64>,
    /// Stop on taking this much memory, such as 500M or 2G [default: three quarters of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = limits::size)]
    max_memory: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Engine {
    /// Machine code, on all threads
    Jit,
    /// The reference evaluator: slow, on one thread
    Interp,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ResultFormat {
    Fibre,
    Json,
}

pub struct Execution<'a> {
    options: RunOptions,
    sources: &'a Sources,
    settings: Settings,
    began: Instant,
}

/// Finds the program's foreign routines, and reports each that is missing.
pub fn link(program: &Program, libraries: &Libraries, sources: &Sources) -> Result<(), Failure> {
    foreign::link(program, libraries).map_err(|faults| {
        faults.iter().for_each(|fault| _ = Failure::stopped(fault, &sources.files).report());
        Failure::REPORTED
    })
}

impl Execution<'_> {
    /// The limits count from here.
    pub fn begin(mut options: RunOptions, sources: &Sources) -> Execution<'_> {
        if options.trace_errors {
            options.engine = Engine::Interp;
        }
        let max_memory = options.max_memory.unwrap_or_else(default_max_memory);
        let files = sources.files.clone();
        let watchdog = Watchdog::start(max_memory, move |stop| {
            progress::erase();
            cluster::end(Err(Failure::stopped(&stop, &files)))
        });
        if let Some(seconds) = options.timeout {
            watchdog.limit_time(seconds, None);
        }
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let threads = match options.engine {
            // Idle threads search one another for work, which takes the square of their number.
            Engine::Jit => options.threads.unwrap_or(cores).min(cores.max(256)),
            Engine::Interp => 1,
        };
        let settings = Settings { threads, max_memory, host: Arc::new(Progress::new(watchdog, sources.files.clone())) };
        Execution { options, sources, settings, began: Instant::now() }
    }

    pub fn perform(self, analysed: &Analysed, target: Target, supply: Supply) -> Result<(), Failure> {
        let request = Request { target, watch: None };
        let executable = match cluster::transport().filter(|_| self.options.engine == Engine::Jit) {
            Some(transport) => analysed.analysis.compile_for_ranks(&request, transport.ranks()),
            None => analysed.analysis.compile(&request),
        };
        let mut executable = executable.map_err(|diagnostics| self.sources.refuse(&diagnostics))?;
        self.sources.report(&executable.warnings)?;
        link(&executable.program, &Libraries::open(&self.options.link).map_err(Failure::wrong)?, self.sources)?;
        foreign::report_crashes(&executable.program);
        cluster::relay_crashes();
        if cluster::is_follower() {
            return self.follow(&executable);
        }
        let reading = Instant::now();
        let needs_nothing = executable.program.function(executable.entry).signature.params.is_empty();
        let mut early = input::read_files(&supply, &*executable.io, self.sources).transpose()?;
        if early.is_none() && executable.io.specialises() {
            early = Some(input::read(
                if needs_nothing { &Supply::Nothing } else { &supply },
                &*executable.io,
                self.sources,
            )?);
        }
        let reading = reading.elapsed();
        if let Some(input) = &mut early
            && let Some(specialised) = executable.io.specialise(&input.arguments, self.options.trace_errors)
        {
            (executable, input.arguments) = specialised;
        }
        let takes_nothing = early.is_none() && needs_nothing;
        let unneeded = (takes_nothing && matches!(supply, Supply::Standard)).then(Unneeded::listen);
        let compiled = self.compile(&executable)?;
        let compile_time = self.began.elapsed() - reading;
        if self.options.explain && !executable.program.sharing.is_empty() {
            loops::explain_sharing(&*analysed.analysis, &request, &executable, &self.sources.files);
        }
        if cluster::transport().is_some() && !compiled.as_ref().is_some_and(Compiled::is_shared) {
            let reason = match (self.options.engine, executable.program.sharing.is_empty()) {
                (Engine::Interp, _) => "the reference evaluator shares no work",
                (_, true) => "the program has no `DISTRIBUTION INDEX` or `cloud_compute`",
                (_, false) => "nothing can be shared, and `--explain` says why",
            };
            say(format!("note: rank 0 runs alone: {reason}"));
        }

        let supply = if unneeded.is_some() { Supply::Nothing } else { supply };
        let input = early.map_or_else(|| input::read(&supply, &*executable.io, self.sources), Ok)?;
        let stopwatch = Stopwatch::default();
        let call = || stopwatch.time(|| self.call(&executable, compiled.as_ref(), input.arguments));
        let results = progress::during("running", call);
        foreign::flush_output();
        let mut results = results.map_err(|stop| self.stopped(&stop))?;
        if self.options.timings {
            results = results.into_iter().map(|value| stopwatch.time_stream(value)).collect();
        }

        let format = match (self.options.format, unneeded) {
            (Some(ResultFormat::Fibre), _) => Format::Native,
            (Some(ResultFormat::Json), _) => Format::Json,
            (None, Some(unneeded)) => unneeded.read(&*executable.io, self.sources)?.format,
            (None, None) => input.format,
        };
        self.print(analysed, &executable, results, format)?;
        if self.options.timings {
            self.print_timings(compile_time, stopwatch.total());
        }
        Ok(())
    }

    /// The part of a rank other than 0, which neither reads nor prints.
    fn follow(&self, executable: &Executable) -> Result<(), Failure> {
        cluster::forget_unsaid();
        if !executable.program.sharing.is_on || executable.program.sharing.is_empty() {
            return Ok(());
        }
        let compiled = self.compile(executable)?;
        cluster::forget_unsaid();
        if compiled.as_ref().is_some_and(Compiled::is_shared) {
            self.call(executable, compiled.as_ref(), Vec::new()).map_err(|stop| self.stopped(&stop))?;
        }
        Ok(())
    }

    /// `None` for the evaluator.
    fn compile(&self, executable: &Executable) -> Result<Option<Compiled>, Failure> {
        let wanted = self.options.engine == Engine::Jit;
        if !wanted && !self.options.explain {
            return Ok(None);
        }
        let compiled = potok_jit_runner::compile(&executable.program, executable.entry, &Options::default());
        let compiled = compiled.map_err(|stop| self.stopped(&stop))?;
        if self.options.explain {
            loops::explain(&compiled.explain(), &self.sources.files);
        }
        Ok(wanted.then_some(compiled))
    }

    fn call(
        &self,
        executable: &Executable,
        compiled: Option<&Compiled>,
        arguments: Vec<Value>,
    ) -> Result<Vec<Value>, Stop> {
        let Executable { program, entry, .. } = executable;
        match compiled {
            Some(compiled) => {
                let transport = cluster::transport().filter(|_| compiled.is_shared());
                let results = compiled.run_on(transport.clone(), arguments, &self.settings)?;
                // Nothing is printed while another rank may still fail.
                transport.inspect(|transport| _ = transport.all_gather(&[0]));
                Ok(results)
            }
            None if self.options.trace_errors => eval::trace(program, *entry, arguments, &self.settings),
            None => eval::run(program, *entry, arguments, &self.settings),
        }
    }

    fn print(
        &self,
        analysed: &Analysed,
        executable: &Executable,
        results: Vec<Value>,
        format: Format,
    ) -> Result<(), Failure> {
        let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
        let mut errors = Errors::default();
        let written =
            executable.io.write_results(results, format, &mut out, &mut |result, origin| errors.add(result, origin));
        let flushed = out.flush();
        if self.options.trace_errors {
            errors.print_origins(&*analysed.language, &self.sources.files);
        } else {
            errors.print_notice();
        }
        match written {
            Ok(()) => Ok(flushed?),
            Err(WriteError::Io(error)) => Err(error.into()),
            Err(WriteError::Stopped(stop)) => Err(self.stopped(&stop)),
        }
    }

    fn print_timings(&self, compile: Duration, run: Duration) {
        let [compile, run] = [compile, run].map(|time| time.as_secs_f64() * 1e3);
        let engine = if self.options.engine == Engine::Jit { "jit" } else { "interp" };
        say(format!("compile_ms={compile:.3} run_ms={run:.3} engine={engine} threads={}", self.settings.threads));
    }

    fn stopped(&self, stop: &Stop) -> Failure {
        Failure::stopped(stop, &self.sources.files)
    }
}
