//! Keeps the editor's diagnostics level with the workspace.
//!
//! Invariant: one task publishes them all, from what is true when it looks. So none outlives its cause, and none
//! overtakes a newer one.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use futures::FutureExt;
use potok_lang::Analysis;
use potok_syntax::{Diagnostic, Severity, SourceFile, Span};
use tokio::time::timeout;
use tower_lsp::lsp_types::{self as lsp, DiagnosticSeverity, DiagnosticTag, MessageType, NumberOrString, Url};

use crate::positions::Mapper;
use crate::session::{Session, Snapshot, in_background};

/// Other files are checked, and live values started, once typing pauses for this long.
const PAUSE: Duration = Duration::from_millis(80);
const DISK_PERIOD: Duration = Duration::from_millis(700);
/// Editors slow down under more, and nobody reads them.
const MAX_PER_FILE: usize = 1000;

/// Reads the disk now and then, since not every editor reports changes to it.
pub async fn watch_disk(session: Arc<Session>) {
    loop {
        let (start, scanner) = (Instant::now(), session.clone());
        if in_background(move || scanner.workspace.scan()).await == Ok(true) {
            session.changed.notify_one();
        }
        timeout(DISK_PERIOD.max(start.elapsed() * 20), session.disk_changed.notified()).await.ok();
    }
}

pub async fn publish(session: Arc<Session>) {
    let mut publisher = Publisher { session, shown: HashMap::new() };
    loop {
        publisher.check_edited().await;
        let typing = timeout(PAUSE, publisher.session.changed.notified()).await.is_ok();
        if !typing && publisher.check_all().await {
            publisher.session.changed.notified().await;
        }
    }
}

struct Publisher {
    session: Arc<Session>,
    shown: HashMap<Url, Shown>,
}

struct Shown {
    version: Option<i32>,
    analysis: Option<Weak<dyn Analysis>>,
    diagnostics: Vec<lsp::Diagnostic>,
}

impl Publisher {
    async fn check_edited(&mut self) {
        let (closed, open) = self.session.take_documents();
        for uri in closed {
            self.shown.remove(&uri);
            self.session.client.publish_diagnostics(uri, Vec::new(), None).await;
        }
        for text in open {
            if self.shown.get(&text.uri).is_none_or(|shown| shown.version != text.version) {
                self.check(text).await;
            }
        }
    }

    /// Gives up, and says so, as soon as there is something newer to look at.
    async fn check_all(&mut self) -> bool {
        let session = self.session.clone();
        let mut files = session.workspace.sources();
        files.retain(|file| session.workspace.is_own(file));
        let mut listed: HashSet<_> = files.iter().map(|file| file.id()).collect();
        let (mut checked, mut others_changed) = (HashSet::new(), false);
        files.reverse();
        while let Some(file) = files.pop() {
            if session.changed.notified().now_or_never().is_some() {
                return false;
            }
            let Some(text) = session.mapper(&file) else { continue };
            let (uri, is_open) = (text.uri.clone(), text.version.is_some());
            let before = self.shown.get(&uri).and_then(|shown| shown.analysis.clone());
            if let Some(analysis) = self.check(text).await.filter(|_| is_open) {
                others_changed |= before.is_some_and(|before| !before.ptr_eq(&Arc::downgrade(&analysis)));
                // What an open file imports matters, wherever it lies.
                files.extend(
                    analysis.files().into_iter().filter(|file| !file.is_built_in() && listed.insert(file.id())),
                );
                session.live.evaluate(&session, &analysis);
            }
            checked.insert(uri);
        }
        for (uri, shown) in self.shown.extract_if(|uri, _| !checked.contains(uri)).collect::<Vec<_>>() {
            if !shown.diagnostics.is_empty() {
                session.client.publish_diagnostics(uri, Vec::new(), None).await;
            }
        }
        if others_changed {
            refresh(&session);
        }
        true
    }

    async fn check(&mut self, text: Mapper) -> Option<Arc<dyn Analysis>> {
        let (uri, version, session) = (text.uri.clone(), text.version, self.session.clone());
        let file = text.file.clone();
        let (analysis, diagnostics) = match in_background(move || diagnose(session, text)).await {
            Ok(found) => found?,
            Err(fault) => {
                self.report_fault(&file, &fault.message).await;
                (None, Vec::new())
            }
        };
        let is_news = match self.shown.get(&uri) {
            Some(shown) => shown.version != version || shown.diagnostics != diagnostics,
            None => version.is_some() || !diagnostics.is_empty(),
        };
        if is_news {
            self.session.client.publish_diagnostics(uri.clone(), diagnostics.clone(), version).await;
        }
        self.shown.insert(uri, Shown { version, analysis: analysis.as_ref().map(Arc::downgrade), diagnostics });
        analysis
    }

    async fn report_fault(&self, file: &SourceFile, fault: &str) {
        let message = format!("{} could not be checked: {fault}", file.path().display());
        self.session.client.log_message(MessageType::ERROR, message).await;
    }
}

/// An open file's hints and colours depend on what it imports, and the editor asks again only when it is told to.
fn refresh(session: &Session) {
    let (client, editor) = (session.client.clone(), session.editor());
    tokio::spawn(async move {
        if editor.refreshes_hints {
            client.inlay_hint_refresh().await.ok();
        }
        if editor.refreshes_tokens {
            client.semantic_tokens_refresh().await.ok();
        }
    });
}

type Found = (Option<Arc<dyn Analysis>>, Vec<lsp::Diagnostic>);

/// `None` if an edit came between.
fn diagnose(session: Arc<Session>, text: Mapper) -> Option<Found> {
    let Some(language) = session.workspace.language_of(&text.file) else { return Some((None, Vec::new())) };
    let analysis = session.workspace.analyse_unless_edited(&text.file)?;
    let mut diagnostics = analysis.diagnostics();
    if diagnostics.len() > MAX_PER_FILE {
        diagnostics.sort_by_key(|diagnostic| std::cmp::Reverse(diagnostic.severity));
        diagnostics.truncate(MAX_PER_FILE);
    }
    let snapshot = Snapshot { session, language, analysis, text };
    let diagnostics = diagnostics.iter().map(|diagnostic| convert(&snapshot, diagnostic)).collect();
    Some((Some(snapshot.analysis), diagnostics))
}

pub fn convert(snapshot: &Snapshot, diagnostic: &Diagnostic) -> lsp::Diagnostic {
    let (own, others): (Vec<_>, Vec<_>) = diagnostic.labels.iter().partition(|label| label.span == diagnostic.span);
    let mut lines = vec![diagnostic.message.clone()];
    lines.extend(own.iter().map(|label| label.message.clone()));
    lines.extend(diagnostic.notes.iter().cloned());
    lines.extend(diagnostic.hint.iter().map(|hint| format!("hint: {hint}")));
    // A link into a built-in source would need a copy of it on disk, and opening a file writes nothing.
    let is_built_in = |span: Span| snapshot.session.workspace.files().get(span.file).is_some_and(|it| it.is_built_in());
    let related = others.iter().filter(|label| !is_built_in(label.span)).filter_map(|label| {
        Some(lsp::DiagnosticRelatedInformation {
            location: snapshot.location(label.span)?,
            message: label.message.clone(),
        })
    });
    lsp::Diagnostic {
        range: snapshot.text.range(diagnostic.span.range),
        severity: Some(match diagnostic.severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Hint => DiagnosticSeverity::HINT,
        }),
        code: Some(NumberOrString::String(diagnostic.code.into())),
        source: Some("potok".into()),
        message: lines.join("\n"),
        related_information: Some(related.collect::<Vec<_>>()).filter(|related| !related.is_empty()),
        tags: diagnostic.unnecessary.then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..Default::default()
    }
}
