//! Code lenses, and the commands that run code or open the graph editor.

use std::process::Stdio;
use std::sync::Arc;

use potok_jit_runner::live::Job;
use potok_lang::{Request, Target};
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::*;

use super::hints::{describe_errors, describe_origin, show_all};
use super::refusal;
use crate::session::{Session, Snapshot};
use crate::{live, settings};

const EVALUATE: &str = "potok.server.evaluate";
const RUN: &str = "potok.server.run";
const OPEN_GRAPH: &str = "potok.server.openGraph";
pub const ALL: [&str; 3] = [EVALUATE, RUN, OPEN_GRAPH];

/// A run that a person asked for may take at least this long, and shows this many parts of each value.
const MIN_SECONDS: f64 = 60.0;
const PREVIEW_SIZE: usize = 1000;

#[derive(Deserialize)]
#[serde(untagged)]
enum Expressions {
    Selection(Range),
    Text(String),
}

pub fn lenses(Snapshot { session, analysis, text, .. }: &Snapshot) -> Vec<CodeLens> {
    let editor = session.editor();
    let lens = |range, title: &str, command: &str, arguments: Vec<Value>| CodeLens {
        range: text.range(range),
        command: Some(Command::new(title.into(), command.into(), Some(arguments))),
        data: None,
    };
    let mut lenses = Vec::new();
    for function in analysis.runnables().into_iter().filter(|_| editor.trusted) {
        let mut arguments = vec![json!(text.uri), json!(function.name)];
        if editor.has_commands {
            arguments.push(json!(function.parameters));
            lenses.push(lens(function.name_range, "Run", "potok.run", arguments));
        } else if function.parameters.is_empty() {
            lenses.push(lens(function.name_range, "Run", RUN, arguments));
        }
    }
    let open_graph = if editor.has_commands { "potok.openGraph" } else { OPEN_GRAPH };
    for canvas in analysis.canvases() {
        lenses.push(lens(canvas.name_range, "Graph", open_graph, vec![json!(text.uri), json!(canvas.name)]));
    }
    lenses.sort_by_key(|lens| lens.range.start);
    lenses
}

pub async fn execute(session: &Arc<Session>, params: ExecuteCommandParams) -> Result<Option<Value>> {
    if !ALL.contains(&params.command.as_str()) {
        return Err(Error::invalid_params(format!("there is no command `{}`", params.command)));
    }
    if !session.editor().trusted {
        return Err(refusal("nothing is run in a workspace that is not trusted"));
    }
    let uri: Url = argument(&params, 0, "the document's URI")?;
    let snapshot = session.ask(&uri, Some).await?.ok_or_else(|| refusal(format!("{uri} is no program")))?;
    match params.command.as_str() {
        EVALUATE => Ok(Some(answer(evaluate(snapshot, argument(&params, 1, "a range or an expression")?).await))),
        RUN => {
            let name: String = argument(&params, 1, "the function's name")?;
            let mut arguments: Option<String> = argument(&params, 2, "the arguments, as text")?;
            arguments.take_if(|text| text.trim().is_empty());
            let call = snapshot.language.call(&name, arguments.as_deref().unwrap_or_default());
            let prints = arguments.is_none() && snapshot.analysis.printed(&[]).is_some();
            // Only as the entry does a program read its own data files. Whatever cannot be run so is called.
            let entry = if arguments.is_none() {
                compile(&snapshot, Target::Entry(Some(name.clone()))).await.ok()
            } else {
                None
            };
            let outcome = match entry
                .filter(|job| job.program.function(job.entry).signature.params.len() == job.arguments.len())
            {
                Some(job) => run(snapshot, job).await,
                None => evaluate(snapshot, Expressions::Text(call.clone())).await,
            };
            match &outcome {
                Ok(lines) if prints => {
                    session.client.show_message(MessageType::INFO, format!("{name} printed:\n{lines}")).await
                }
                Ok(values) => session.client.show_message(MessageType::INFO, format!("{call} = {values}")).await,
                Err(why) => session.client.show_message(MessageType::ERROR, format!("{call}: {why}")).await,
            }
            Ok(Some(answer(outcome)))
        }
        _ => open_graph(&snapshot, argument(&params, 1, "the function's name")?).map(|()| None),
    }
}

fn argument<T: serde::de::DeserializeOwned>(params: &ExecuteCommandParams, index: usize, meaning: &str) -> Result<T> {
    serde_json::from_value(params.arguments.get(index).cloned().unwrap_or_default())
        .map_err(|_| Error::invalid_params(format!("argument {} of `{}` must be {meaning}", index + 1, params.command)))
}

type Outcome = std::result::Result<String, String>;

fn answer(outcome: Outcome) -> Value {
    json!({ "ok": outcome.is_ok(), "text": outcome.unwrap_or_else(|why| why) })
}

async fn evaluate(snapshot: Snapshot, expressions: Expressions) -> Outcome {
    let (file, range) = match expressions {
        Expressions::Selection(range) => (snapshot.text.file.clone(), snapshot.text.text_range(range)),
        Expressions::Text(text) => {
            let file = snapshot.session.workspace.files().built_in("<expression>", &text);
            (file.clone(), file.range())
        }
    };
    let compiled = compile(&snapshot, Target::Expressions { file, range }).await;
    let job = compiled.map_err(|errors| describe_errors(&snapshot, &errors))?;
    run(snapshot, job).await
}

/// The future holds nothing of the snapshot, which two threads may not share.
fn compile(
    snapshot: &Snapshot,
    target: Target,
) -> impl Future<Output = std::result::Result<Job, Vec<potok_syntax::Diagnostic>>> + use<> {
    let limits = snapshot.session.live_settings();
    let limits = settings::Live { timeout_seconds: limits.timeout_seconds.max(MIN_SECONDS), ..limits };
    let files = snapshot.session.workspace.files().clone();
    live::compile(snapshot.analysis.clone(), files, Request { target, watch: None }, limits)
}

async fn run(snapshot: Snapshot, job: Job) -> Outcome {
    match &live::run(Job { preview_size: PREVIEW_SIZE, ..job }).await.outcome {
        Some(Ok(values)) if let Some(printed) = snapshot.analysis.printed(values) => Ok(printed.trim_end().to_owned()),
        Some(Ok(values)) => {
            let lines = [Some(show_all(snapshot.language.as_ref(), values)), describe_origin(&snapshot, values)];
            Ok(lines.into_iter().flatten().collect::<Vec<_>>().join("\n"))
        }
        Some(Err(stop)) => Err(stop.to_string()),
        None => Err("the run gave no result".into()),
    }
}

fn open_graph(snapshot: &Snapshot, function: Option<String>) -> Result<()> {
    let path = snapshot.text.uri.to_file_path().ok().filter(|path| path.is_file());
    let path = path.ok_or_else(|| refusal("save the file first: the graph editor opens files"))?;
    let failed = |error: std::io::Error| refusal(format!("the graph editor did not start: {error}"));
    let mut command = std::process::Command::new(std::env::current_exe().map_err(failed)?);
    command.arg("edit").arg(path).args(function.map(|name| format!("--function={name}")));
    let editor = command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().map_err(failed)?;
    tokio::spawn(report_failure(snapshot.session.clone(), editor));
    Ok(())
}

/// The window is the person's own, and may outlive the server.
async fn report_failure(session: Arc<Session>, mut editor: std::process::Child) {
    let (sender, ended) = tokio::sync::oneshot::channel();
    std::thread::spawn(move || sender.send(editor.wait()).ok());
    if let Ok(Ok(status)) = ended.await
        && !status.success()
    {
        let message = format!("The graph editor failed ({status}). Run `potok edit` in a terminal to see why.");
        session.client.show_message(MessageType::ERROR, message).await;
    }
}
