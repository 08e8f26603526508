//! Inlay hints: the language's own, and the values of live comments.

use std::sync::Arc;
use std::time::Duration;

use potok_ir::Preview;
use potok_lang::text::{self, InlayKind};
use potok_lang::{Language, LiveComment};
use potok_syntax::{Diagnostic, Span};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use crate::live::Progress;
use crate::session::{Session, Snapshot};

/// How long a request waits for a value that is being computed, if the editor can be told to ask again.
const PATIENCE: Duration = Duration::from_millis(300);
/// And if it cannot.
const PATIENCE_WITHOUT_REFRESH: Duration = Duration::from_millis(1200);
/// In characters. The tooltip has the rest.
const MAX_LABEL: usize = 100;

pub async fn inlay_hints(session: &Arc<Session>, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
    let find = move |snapshot: Snapshot| {
        let (range, settings) = (snapshot.text.text_range(params.range), snapshot.session.settings().inlay_hints);
        let shown = snapshot.analysis.inlay_hints(range).into_iter().filter(|hint| settings.shows(hint.kind));
        let hints: Vec<InlayHint> = shown.map(|hint| convert(&snapshot, hint)).collect();
        Some((snapshot, range, hints))
    };
    let Some((snapshot, range, mut hints)) = session.ask(&params.text_document.uri, find).await? else {
        return Ok(None);
    };
    if let Some(evaluation) = session.live.evaluate(session, &snapshot.analysis) {
        let patience = if session.editor().refreshes_hints { PATIENCE } else { PATIENCE_WITHOUT_REFRESH };
        let values = evaluation.values(|comment| comment.comment.intersect(range).is_some(), patience).await;
        hints.extend(values.into_iter().map(|(comment, progress)| live_hint(&snapshot, comment, progress)));
        hints.sort_by_key(|hint| hint.position);
    }
    Ok(Some(hints))
}

fn hint(position: Position, label: String, tooltip: Option<String>) -> InlayHint {
    InlayHint {
        position,
        label: label.into(),
        kind: None,
        text_edits: None,
        tooltip: tooltip.map(Into::into),
        padding_left: Some(true),
        padding_right: None,
        data: None,
    }
}

fn convert(snapshot: &Snapshot, text::InlayHint { at, kind, label, tooltip }: text::InlayHint) -> InlayHint {
    let hint = hint(snapshot.text.position(at), label, tooltip);
    match kind {
        InlayKind::Type => InlayHint { kind: Some(InlayHintKind::TYPE), padding_left: None, ..hint },
        InlayKind::Conversion => InlayHint { kind: Some(InlayHintKind::TYPE), ..hint },
        InlayKind::Loop => hint,
    }
}

fn live_hint(snapshot: &Snapshot, comment: LiveComment, progress: Progress) -> InlayHint {
    let (label, tooltip) = match progress {
        Progress::Waiting | Progress::Running(_) => ("running…".to_owned(), None),
        Progress::Done(Err(errors)) => (format!("not run: {}", describe_errors(snapshot, &errors)), None),
        Progress::Done(Ok(report)) => match &report.outcome {
            Some(Ok(values)) => {
                let shown = format!("= {}", show_all(snapshot.language.as_ref(), values));
                (shown, describe_origin(snapshot, values))
            }
            Some(Err(stop)) => (format!("stopped: {stop}"), stop.span().and_then(|span| place(snapshot, span))),
            None => ("running…".to_owned(), None),
        },
    };
    let position = snapshot.text.position(comment.comment.end());
    match label.char_indices().nth(MAX_LABEL) {
        Some((end, _)) => hint(position, format!("{}…", &label[..end]), tooltip.or(Some(label.clone()))),
        None => hint(position, label, tooltip),
    }
}

pub fn show_all(language: &dyn Language, values: &[Preview]) -> String {
    values.iter().map(|value| language.show(value)).collect::<Vec<_>>().join(", ")
}

/// Where the first error among `values` was born.
pub fn describe_origin(snapshot: &Snapshot, values: &[Preview]) -> Option<String> {
    let origin = values.iter().find_map(|value| snapshot.language.first_error(value))??;
    let circumstances = origin.circumstances(&|value| snapshot.language.show(value));
    let parts = [Some(origin.cause.clone()), circumstances, place(snapshot, origin.span)];
    Some(format!("The error comes from {}", parts.into_iter().flatten().collect::<Vec<_>>().join(", ")))
}

pub fn describe_errors(snapshot: &Snapshot, errors: &[Diagnostic]) -> String {
    let Some(first) = errors.iter().find(|diagnostic| diagnostic.is_error()) else { return String::new() };
    match place(snapshot, first.span) {
        Some(place) => format!("{} ({place})", first.message),
        None => first.message.clone(),
    }
}

fn place(snapshot: &Snapshot, span: Span) -> Option<String> {
    let file = snapshot.analysis.files().into_iter().find(|file| file.id() == span.file && !file.is_built_in())?;
    let line = file.position(span.range.start()).line;
    Some(match span.file == snapshot.text.file.id() {
        true => format!("line {line}"),
        false => format!("{}, line {line}", file.path().file_name()?.display()),
    })
}
