//! The live worker, in the real binary.

use std::sync::{Arc, mpsc};
use std::time::Duration;

use potok_ir::{Preview, Span, Stop};
use potok_jit_runner::live::{Iterations, Job, Launcher, Query, Report, Run, Subject};
use potok_lang::{Cancel, Language, Request, Target, Watch};
use potok_syntax::{Files, SourceFile, TextRange, TextSize};

const PATIENCE: Duration = Duration::from_secs(120);

struct Live {
    file: Arc<SourceFile>,
    run: Run,
    news: mpsc::Receiver<()>,
}

impl Live {
    /// Runs `call`, watching the first function of `text`.
    fn start(text: &str, call: &str, watch: fn(Span) -> Watch, seconds: f64) -> Live {
        let files = Files::default();
        let (file, call) = (files.built_in("a.sis", text), files.built_in("call", call));
        let analysis = potok_sisal::Sisal::default().analyse(&files, &file, None, &Cancel::default()).unwrap();
        let watch = Some(watch(file.span(TextRange::at(9.into(), 1.into()))));
        let target = Target::Expressions { range: call.range(), file: call };
        let executable = analysis.compile(&Request { target, watch }).unwrap();
        let job = Job { max_seconds: Some(seconds), ..Job::new(executable.program, executable.entry) };
        let (sender, news) = mpsc::channel();
        let run = Launcher::new(env!("CARGO_BIN_EXE_potok")).start(job, move || _ = sender.send(()));
        Live { file, run, news }
    }

    fn values(text: &str, call: &str) -> Live {
        Live::start(text, call, Watch::Values, PATIENCE.as_secs_f64())
    }

    /// From the first `from` to the end of the next `to`.
    fn between(&self, from: &str, to: &str) -> Span {
        let start = self.file.text().find(from).unwrap();
        let length = self.file.text()[start..].find(to).unwrap() + to.len();
        self.file.span(TextRange::at(TextSize::new(start as u32), TextSize::new(length as u32)))
    }

    fn value(&self, report: &Report, text: &str) -> Option<Preview> {
        report.values.get(&(self.between(text, text), 0)).cloned()
    }

    fn until<T>(&self, ready: impl Fn(&Run) -> Option<T>) -> T {
        loop {
            match ready(&self.run) {
                Some(answer) => return answer,
                None => self.news.recv_timeout(PATIENCE).unwrap(),
            }
        }
    }
}

#[test]
fn a_recursive_function_shows_its_first_call_and_not_the_other_branch() {
    let text = "function f(n: integer returns integer) if n < 2 then n + 0 else n * f(n - 1) end if end function";
    let live = Live::values(text, "f(4), f(2)");
    let report = live.run.wait(PATIENCE);
    assert_eq!(report.outcome, Some(Ok(vec![Preview::Int(24), Preview::Int(2)])));
    assert_eq!([live.value(&report, "n - 1"), live.value(&report, "n + 0")], [Some(Preview::Int(3)), None]);
}

#[test]
fn an_iteration_can_be_chosen_in_each_of_nested_loops() {
    let text = "function f(n: integer returns integer)
        for i in 1..n returns sum of (for j in 1..i returns sum of 10 * i + j end for) end for /**/ end function";
    let live = Live::values(text, "f(5)");
    assert_eq!(live.value(&live.run.wait(PATIENCE), "10 * i + j"), Some(Preview::Int(11)));
    let (outer, inner) = (live.between("for i", ") end for"), live.between("for j", "end for"));
    live.run.choose(vec![(outer, 2), (inner, 99)]);
    let report = live.until(|run| Some(run.report()).filter(|it| it.is_final() && it.loops[&outer].shown == 2));
    assert_eq!(report.loops[&inner], Iterations { count: 3, shown: 2 });
    assert_eq!(live.value(&report, "10 * i + j"), Some(Preview::Int(33)));
}

#[test]
fn an_error_leads_to_where_it_was_born() {
    let live = Live::values("function f(n: integer returns integer) 1 + 6 / n end function", "f(0)");
    let Some(Preview::Error(Some(origin))) = live.value(&live.run.wait(PATIENCE), "1 + 6 / n") else { panic!() };
    assert_eq!(origin.span, live.between("6 /", "n"));
}

#[test]
fn an_endless_stream_is_paged() {
    let live = Live::values("function f(returns stream of integer) stream [1..] end function", "f()");
    let query = Query::Page { subject: Subject::Result(0), row: 1000, rows: 2, column: 0, columns: 1 };
    let page = live.until(|run| run.page(query));
    assert_eq!((page.total_rows, &page.cells[..]), (None, &[vec![Preview::Int(1001)], vec![Preview::Int(1002)]][..]));
}

#[test]
fn a_runaway_program_is_stopped_and_shows_what_it_was_doing() {
    let text = "function f(returns real)
        for x := 1.0 while x > 0.0 do x := cos(old x) returns value of x end for end function";
    let live = Live::start(text, "f()", Watch::Times, 3.0);
    let report = live.run.wait(PATIENCE);
    assert!(matches!(report.outcome, Some(Err(Stop::Time { .. }))), "{report:?}");
    assert!(report.times.contains_key(&live.between("for x", "end for")));
    live.until(|run| (!run.is_alive()).then_some(()));
}

#[test]
fn foreign_code_is_refused_by_default() {
    let text = "interface clib in C\nfunction exit(integer returns integer)\nend interface\n\
        module a\nimport clib, Cpp\nfunction f(returns integer) exit(7) end function\n\
        function g(returns array of character) \"text\":psz end function\nend module";
    let outcome = |call| Live::values(text, call).run.wait(PATIENCE).outcome.clone();
    let refused = outcome("f()");
    let is_refusal = |message: &str| message.starts_with("`exit` is foreign code");
    assert!(matches!(&refused, Some(Err(Stop::Assert { message, .. })) if is_refusal(message)), "{refused:?}");
    assert!(matches!(outcome("g()"), Some(Ok(_))), "a conversion is no foreign code");
}

#[test]
fn a_worker_that_cannot_start_is_a_message() {
    let mut program = potok_ir::Program::default();
    let entry = program.declare("f", Files::default().built_in("a", "").span(TextRange::default()), Default::default());
    let report = Launcher::new("no such program").start(Job::new(program, entry), || ()).wait(PATIENCE);
    assert!(matches!(&report.outcome, Some(Err(Stop::Internal(fault))) if fault.contains("no such program")));
}
