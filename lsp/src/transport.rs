//! Carries messages between the editor and the service.
//!
//! Invariants: messages take effect in the order in which they came; every request is answered, even if its handler
//! panics; the conversation ends when the editor does.

use std::collections::HashMap;
use std::io::{BufReader, Read, Write};
use std::panic::AssertUnwindSafe;
use std::sync::mpsc;
use std::time::Duration;

use futures::{FutureExt, Sink, SinkExt, StreamExt};
use potok_lang::Languages;
use serde::Serialize;
use serde_json::Value;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::task::JoinSet;
use tower::{Service, ServiceExt};
use tower_lsp::LspService;
use tower_lsp::jsonrpc::{Error, Id, Request, Response};
use tower_lsp::lsp_types::Url;

use crate::server::Server;
use crate::{Ending, frames};

/// How long the requests that came before the end may still take.
const GRACE: Duration = Duration::from_secs(5);

enum Incoming {
    Message(serde_json::Result<Value>),
    End,
}

enum Outgoing {
    Message(String),
    /// A URI as we write it, and as the editor did; both as JSON strings.
    Spelling(String, String),
    End(tokio::sync::oneshot::Sender<()>),
}

#[derive(Clone)]
struct Outbox(mpsc::Sender<Outgoing>);

impl Outbox {
    fn send(&self, message: &impl Serialize) {
        if let Ok(json) = serde_json::to_string(message) {
            self.0.send(Outgoing::Message(json)).ok();
        }
    }

    async fn flush(&self) {
        let (done, written) = tokio::sync::oneshot::channel();
        self.0.send(Outgoing::End(done)).ok();
        tokio::time::timeout(GRACE, written).await.ok();
    }
}

struct Conversation {
    service: LspService<Server>,
    outbox: Outbox,
    inbox: UnboundedSender<Incoming>,
    requests: JoinSet<()>,
    ending: Ending,
}

pub async fn converse(
    languages: Languages,
    input: impl Read + Send + 'static,
    output: impl Write + Send + 'static,
) -> Ending {
    let (inbox, mut incoming) = unbounded_channel();
    let (outbox, outgoing) = mpsc::channel();
    let (for_reader, for_writer) = (inbox.clone(), inbox.clone());
    std::thread::spawn(move || read_all(input, &for_reader));
    std::thread::spawn(move || {
        write_all(output, outgoing);
        for_writer.send(Incoming::End).ok();
    });

    let (service, socket) = Server::service(languages);
    let (to_editor, mut from_editor) = socket.split();
    let outbox = Outbox(outbox);
    let forwarder = outbox.clone();
    tokio::spawn(to_editor.map(move |request| forwarder.send(&request)).count());

    let mut conversation = Conversation { service, outbox, inbox, requests: JoinSet::new(), ending: Ending::Abrupt };
    while let Some(Incoming::Message(message)) = incoming.recv().await {
        match message {
            Ok(message) if message["method"] == "exit" => break,
            Ok(message) => conversation.hear(message, &mut from_editor).await,
            Err(_) => conversation.outbox.send(&Response::from_error(Id::Null, Error::parse_error())),
        }
    }
    conversation.finish_requests().await;
    conversation.outbox.flush().await;
    conversation.ending
}

impl Conversation {
    async fn hear(&mut self, mut message: Value, responses: &mut (impl Sink<Response> + Unpin)) {
        if message.get("method").is_none() && message.get("id").is_some() {
            if let Ok(response) = serde_json::from_value(message) {
                responses.send(response).await.ok();
            }
            return;
        }
        match message["method"].as_str() {
            Some("initialize") => self.watch_editor(message["params"]["processId"].as_u64()),
            Some("textDocument/didOpen") => self.keep_spelling(&message["params"]["textDocument"]["uri"]),
            Some("shutdown") => {
                // Editors send `null` or `{}` here, and tower-lsp refuses both.
                message.as_object_mut().map(|fields| fields.remove("params"));
                self.finish_requests().await;
                self.ending = Ending::Orderly;
            }
            _ => {}
        }
        let id = serde_json::from_value(message["id"].clone()).unwrap_or(Id::Null);
        match serde_json::from_value(message) {
            Ok(request) => self.dispatch(request).await,
            Err(_) => self.outbox.send(&Response::from_error(id, Error::invalid_request())),
        }
    }

    async fn dispatch(&mut self, request: Request) {
        let (id, method) = (request.id().cloned(), request.method().to_owned());
        let runs_alone = id.is_none() || method == "initialize";
        let Ok(service) = self.service.ready().await else { return };
        let (handler, outbox) = (AssertUnwindSafe(service.call(request)).catch_unwind(), self.outbox.clone());
        let mut answer = Box::pin(async move {
            match (handler.await, id) {
                (Ok(Ok(Some(response))), _) => outbox.send(&response),
                (Ok(_), Some(id)) => outbox.send(&Response::from_error(id, Error::method_not_found())),
                (Err(_), Some(id)) => outbox.send(&Response::from_error(id, Error::internal_error())),
                (_, None) => {}
            }
        });
        // A request takes its snapshot of the text in its first step, before any later edit is applied.
        if runs_alone {
            answer.await;
        } else if futures::poll!(&mut answer).is_pending() {
            while self.requests.try_join_next().is_some() {}
            self.requests.spawn(answer);
        }
    }

    async fn finish_requests(&mut self) {
        tokio::time::timeout(GRACE, async { while self.requests.join_next().await.is_some() {} }).await.ok();
    }

    /// Parsing escapes a URI, and an editor that did not may compare strings.
    fn keep_spelling(&self, written: &Value) {
        if let Some(parsed) = written.as_str().and_then(|uri| Url::parse(uri).ok())
            && written != parsed.as_str()
        {
            self.outbox.0.send(Outgoing::Spelling(Value::from(parsed.as_str()).to_string(), written.to_string())).ok();
        }
    }

    /// Our input can outlive the editor, in a process that inherited it. An editor that cannot be seen to begin with
    /// runs in another container.
    fn watch_editor(&self, process: Option<u64>) {
        let Some(process) = process.filter(|&process| is_alive(process)) else { return };
        let inbox = self.inbox.clone();
        tokio::spawn(async move {
            while is_alive(process) {
                tokio::time::sleep(Duration::from_millis(500)).await;
            }
            inbox.send(Incoming::End).ok();
        });
    }
}

fn is_alive(process: u64) -> bool {
    let status = std::fs::read_to_string(format!("/proc/{process}/stat")).unwrap_or_default();
    status.rsplit_once(") ").is_some_and(|(_, state)| !state.starts_with(['Z', 'X']))
}

fn read_all(input: impl Read, inbox: &UnboundedSender<Incoming>) {
    let mut input = BufReader::new(input);
    while frames::read(&mut input).is_some_and(|message| inbox.send(Incoming::Message(message)).is_ok()) {}
    inbox.send(Incoming::End).ok();
}

fn write_all(mut output: impl Write, outgoing: mpsc::Receiver<Outgoing>) {
    let mut spellings = HashMap::new();
    for item in outgoing {
        match item {
            Outgoing::Message(json) => {
                let json =
                    spellings.iter().fold(json, |json, (ours, theirs): (&String, &String)| json.replace(ours, theirs));
                if frames::write(&mut output, &json).is_err() {
                    return;
                }
            }
            Outgoing::Spelling(ours, theirs) => drop(spellings.insert(ours, theirs)),
            Outgoing::End(done) => return done.send(()).unwrap_or_default(),
        }
    }
}
