//! One program on its way from an analysis to a worker, and the calls that can be made of it.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use potok_ide::Workspace;
use potok_ir::{Op, Preview, Probe};
use potok_jit_runner::live::{Job, Report, Run};
use potok_lang::graph::{Sample, View};
use potok_lang::{Analysis, Executable, Language, Request, Target, Watch};
use potok_syntax::TextRange;

use crate::scene::Scene;
use crate::services::{Services, guarded};

/// Each call that is tried costs a lowering.
const MAX_CALLS_TRIED: usize = 12;

/// A job, and the text of the call that it makes.
pub type Prepared = Result<(Job, String), String>;

/// Dropping it stops the work, however far that has come.
pub struct Evaluation {
    started: Arc<OnceLock<Result<(Run, String), String>>>,
    began: Instant,
}

impl Evaluation {
    pub fn start(services: &Services, prepare: impl FnOnce(&Services) -> Prepared + Send + 'static) -> Evaluation {
        let started = Arc::new(OnceLock::new());
        let wanted = Arc::downgrade(&started);
        services.spawn(move |services| {
            let prepared = guarded(|| prepare(services)).flatten();
            let Some(started) = wanted.upgrade() else { return };
            let context = services.context.clone();
            let launch = |(job, call)| {
                let job = Job { foreign: services.foreign.clone(), ..job };
                (services.launcher.start(job, move || context.request_repaint()), call)
            };
            started.get_or_init(|| prepared.map(launch));
        });
        Evaluation { started, began: Instant::now() }
    }

    pub fn of_expressions(services: &Services, analysis: Arc<dyn Analysis>, call: Call) -> Evaluation {
        Evaluation::start(services, move |services| {
            Ok((call.compile(&*analysis, &services.workspace, None)?, call.text(&*analysis)))
        })
    }

    pub fn run(&self) -> Option<&Run> {
        self.started.get()?.as_ref().ok().map(|(run, _)| run)
    }

    pub fn report(&self) -> Option<Arc<Report>> {
        self.run().map(Run::report)
    }

    pub fn call(&self) -> &str {
        self.started.get().and_then(|it| it.as_ref().ok()).map_or("", |(_, call)| call)
    }

    /// Why nothing runs.
    pub fn refusal(&self) -> Option<&str> {
        self.started.get()?.as_ref().err().map(String::as_str)
    }

    pub fn age(&self) -> Duration {
        self.began.elapsed()
    }

    /// Whether there is anything to show, if only progress.
    pub fn has_news(&self) -> bool {
        self.refusal().is_some() || self.report().is_some_and(|it| it.outcome.is_some() || !it.run_time.is_zero())
    }

    pub fn is_final(&self) -> bool {
        self.refusal().is_some() || self.report().is_some_and(|report| report.is_final())
    }

    /// The results, or why there are none. `None` while the run goes on.
    pub fn outcome(&self) -> Option<Result<Vec<Preview>, String>> {
        if let Some(refusal) = self.refusal() {
            return Some(Err(refusal.to_owned()));
        }
        Some(self.report()?.outcome.clone()?.map_err(|stop| stop.to_string()))
    }
}

#[derive(Clone)]
pub enum Call {
    /// In a live comment.
    Written(TextRange),
    Typed(String),
}

impl Call {
    fn of(sample: &Sample) -> Option<Call> {
        sample.call.map(Call::Written).or_else(|| sample.implied.clone().map(Call::Typed))
    }

    fn text(&self, analysis: &dyn Analysis) -> String {
        match self {
            Call::Written(range) => analysis.file().text()[*range].trim().to_owned(),
            Call::Typed(text) if text.is_empty() => WHOLE_PROGRAM.to_owned(),
            Call::Typed(text) => text.clone(),
        }
    }

    fn compile(&self, analysis: &dyn Analysis, workspace: &Workspace, watch: Option<Watch>) -> Result<Job, String> {
        let files = workspace.files();
        let (file, range) = match self {
            Call::Written(range) => (analysis.file().clone(), *range),
            Call::Typed(text) => {
                let file = files.built_in("expression", text);
                (file.clone(), file.range())
            }
        };
        let request = Request { target: Target::Expressions { file, range }, watch };
        let Executable { program, entry, io, .. } = analysis.compile(&request).map_err(|diagnostics| {
            let first = diagnostics.iter().find(|it| it.is_error()).or(diagnostics.first());
            first.map_or("the program has an error".to_owned(), |it| it.message.clone())
        })?;
        let input = io.read_files(files, None).transpose().map_err(|diagnostic| diagnostic.message)?;
        // The errors that the evaluator could trace in a box are only its padding.
        let traces =
            !workspace.language_of(analysis.file()).is_some_and(|it| it.boxes_values() || !has_error_values(&*it));
        Ok(Job { traces, ..Job::new(program, entry) }
            .with_arguments(&input.map(|input| input.arguments).unwrap_or_default()))
    }
}

/// A function that the person came through on the way to this one.
pub type Caller = (potok_syntax::FileId, View);

/// A job that watches the scene's function. The call that the person followed here is best, then the function's own
/// sample call, then any live comment or `main` that reaches it.
pub fn watching(services: &Services, scene: &Scene, callers: &[Caller], watch: Watch) -> Prepared {
    let (own, workspace) = (&scene.analysis, &*services.workspace);
    let call_of = |analysis: &Arc<dyn Analysis>, view: &View| {
        Some((analysis.clone(), Call::of(&analysis.diagram(view)?.sample?)?))
    };
    let reaching = |(analysis, call): (Arc<dyn Analysis>, Call)| {
        Some((call.compile(&*analysis, workspace, Some(watch)).ok().filter(is_watched)?, call.text(&*analysis)))
    };
    let followed = callers.iter().filter_map(|(file, view)| call_of(&workspace.analyse_id(*file)?, view));
    if let Some(found) = followed.take(MAX_CALLS_TRIED).find_map(reaching) {
        return Ok(found);
    }
    if let Some(call) = scene.sample().and_then(Call::of) {
        return Ok((call.compile(&**own, workspace, Some(watch))?, call.text(&**own)));
    }
    let comments = own.live_comments().into_iter().map(|it| (own.clone(), Call::Written(it.expressions)));
    let mains = scene.canvases.iter().filter(|canvas| canvas.name.eq_ignore_ascii_case("main"));
    let mains = mains.filter_map(|canvas| call_of(own, &View::new(canvas.key.clone())));
    comments.chain(mains).take(MAX_CALLS_TRIED).find_map(reaching).ok_or_else(|| match scene.sample() {
        Some(_) => NO_SAMPLE.to_owned(),
        None => "no live comment of this file reaches this function".to_owned(),
    })
}

/// Stands for the call where a program runs as a whole.
pub const WHOLE_PROGRAM: &str = "the program";

pub fn has_error_values(language: &dyn Language) -> bool {
    language.first_error(&Preview::Error(None)).is_some()
}

pub const NO_SAMPLE: &str = "click the field of a parameter and type a sample value";

fn is_watched(job: &Job) -> bool {
    job.program.function_ids().any(|id| {
        let graph = &job.program.function(id).graph;
        graph.all_nodes().any(|node| matches!(graph.op(node), Op::Probe(Probe::Enter | Probe::Value(_))))
    })
}
