//! A small editor. The benchmark uses it too.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::TempDir;

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Editor {
    pub server: Option<Child>,
    pub folder: TempDir,
    /// The server's answer to `initialize`.
    pub capabilities: Value,
    /// What the server has sent unasked, but for diagnostics.
    pub heard: Vec<Value>,
    output: Option<Box<dyn Write>>,
    input: Receiver<Value>,
    requests: u64,
    documents: HashMap<String, (i64, String)>,
    /// The latest of each file.
    published: HashMap<String, Value>,
}

pub fn capabilities() -> Value {
    json!({
        "textDocument": {
            "completion": { "completionItem": { "snippetSupport": true } },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
        },
        "workspace": { "inlayHint": { "refreshSupport": true } },
    })
}

/// Asks again and again until there is an answer.
pub fn eventually<T>(what: &str, mut ask: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(answer) = ask() {
            return answer;
        }
        assert!(start.elapsed() < PATIENCE, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(30));
    }
}

/// In UTF-16.
pub fn position(text: &str, offset: usize) -> Value {
    let before = &text[..offset];
    let line = before.rsplit('\n').next().unwrap_or_default();
    json!({ "line": before.matches('\n').count(), "character": line.encode_utf16().count() })
}

pub fn offset(text: &str, position: &Value) -> usize {
    let [line, column] = ["line", "character"].map(|key| position[key].as_u64().unwrap() as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    let rest: Vec<u16> = text[start..].split('\n').next().unwrap_or_default().encode_utf16().collect();
    start + String::from_utf16(&rest[..column]).unwrap().len()
}

pub fn apply(text: &str, edits: &Value) -> String {
    let edit = |edit: &Value| {
        let [start, end] = ["start", "end"].map(|key| (offset(text, &edit["range"][key]) as u32).into());
        potok_syntax::TextEdit::replace(potok_syntax::TextRange::new(start, end), edit["newText"].as_str().unwrap())
    };
    potok_syntax::apply_edits(text, &edits.as_array().unwrap().iter().map(edit).collect::<Vec<_>>())
        .expect("the edits overlap")
}

fn read_message(input: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        input.read_line(&mut header).ok().filter(|&count| count > 0)?;
    }
    let mut body = vec![0; header.trim().strip_prefix("Content-Length: ")?.parse().ok()?];
    input.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}

impl Editor {
    /// A server for a folder with these files.
    pub fn new(files: &[(&str, &str)]) -> Editor {
        Editor::with(files, json!({}))
    }

    /// `more` overrides parameters of `initialize`.
    pub fn with(files: &[(&str, &str)], more: Value) -> Editor {
        let folder = TempDir::new().unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_potok"));
        command.arg("lsp").env("XDG_CACHE_HOME", folder.path().join(".cache"));
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut editor = Editor::over(server.stdout.take().unwrap(), server.stdin.take().unwrap(), folder);
        editor.server = Some(server);
        files.iter().for_each(|(name, text)| editor.save(name, text));
        editor.initialize(more);
        editor
    }

    pub fn over(from_server: impl Read + Send + 'static, to_server: impl Write + 'static, folder: TempDir) -> Editor {
        let (sender, input) = channel();
        std::thread::spawn(move || {
            let mut from_server = BufReader::new(from_server);
            while read_message(&mut from_server).is_some_and(|message| sender.send(message).is_ok()) {}
        });
        let (capabilities, heard, documents, published) = Default::default();
        let output: Option<Box<dyn Write>> = Some(Box::new(to_server));
        Editor { server: None, folder, capabilities, heard, output, input, requests: 0, documents, published }
    }

    pub fn initialize(&mut self, more: Value) {
        let mut params = json!({ "rootUri": self.uri(""), "capabilities": capabilities() });
        params.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        self.capabilities = self.request("initialize", params)["capabilities"].take();
        self.notify("initialized", json!({}));
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// A name with a scheme is a URI already.
    pub fn uri(&self, name: &str) -> String {
        if name.contains(':') { name.to_owned() } else { format!("file://{}", self.path(name).display()) }
    }

    pub fn save(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn text(&self, name: &str) -> String {
        let open = self.documents.get(&self.uri(name)).map(|(_, text)| text.clone());
        open.unwrap_or_else(|| std::fs::read_to_string(self.uri(name).trim_start_matches("file://")).unwrap())
    }

    pub fn send_raw(&mut self, body: &str) {
        let output = self.output.as_mut().unwrap();
        output.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes()).unwrap();
    }

    pub fn hang_up(&mut self) {
        self.output = None;
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send_raw(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    /// Takes one message. Gives it if it is an answer.
    fn receive(&mut self) -> Option<Value> {
        let mut message =
            self.input.recv_timeout(PATIENCE).unwrap_or_else(|why| panic!("{why}: {:#?}", self.published));
        match message["method"].as_str() {
            None => return Some(message),
            Some("textDocument/publishDiagnostics") => {
                self.published.insert(message["params"]["uri"].as_str()?.to_owned(), message["params"].take());
            }
            Some(_) => {
                if let Some(id) = message.get("id") {
                    self.send_raw(&json!({ "jsonrpc": "2.0", "id": id, "result": null }).to_string());
                }
                self.heard.push(message);
            }
        }
        None
    }

    /// The result or the error.
    pub fn try_request(&mut self, method: &str, params: Value) -> Result<Value, Value> {
        self.requests += 1;
        self.send_raw(
            &json!({ "jsonrpc": "2.0", "id": self.requests, "method": method, "params": params }).to_string(),
        );
        loop {
            if let Some(mut answer) = self.receive().filter(|answer| answer["id"] == self.requests) {
                return answer.get_mut("result").map(Value::take).ok_or_else(|| answer["error"].take());
            }
        }
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.try_request(method, params).unwrap_or_else(|error| panic!("{method}: {error}"))
    }

    pub fn document(&self, name: &str) -> Value {
        json!({ "textDocument": { "uri": self.uri(name) } })
    }

    /// The parameters that name the start of the first `needle`, and `more`.
    pub fn place(&self, name: &str, needle: &str, mut more: Value) -> Value {
        let text = self.text(name);
        more["textDocument"] = json!({ "uri": self.uri(name) });
        more["position"] = position(&text, text.find(needle).unwrap_or_else(|| panic!("no {needle:?} in {text}")));
        more
    }

    /// Asks `textDocument/METHOD` at the start of the first `needle`.
    pub fn ask(&mut self, method: &str, name: &str, needle: &str) -> Value {
        let params = self.place(
            name,
            needle,
            json!({ "context": { "includeDeclaration": true, "triggerKind": 1, "isRetrigger": false } }),
        );
        self.request(&format!("textDocument/{method}"), params)
    }

    pub fn hover(&mut self, name: &str, needle: &str) -> String {
        self.ask("hover", name, needle)["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }

    pub fn hints(&mut self, name: &str) -> Vec<String> {
        let (mut params, text) = (self.document(name), self.text(name));
        params["range"] = json!({ "start": position(&text, 0), "end": position(&text, text.len()) });
        let hints = self.request("textDocument/inlayHint", params);
        hints.as_array().unwrap().iter().map(|hint| hint["label"].as_str().unwrap().to_owned()).collect()
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let language = match name.rsplit('.').next() {
            Some("norma") => "norma",
            Some("pfg") => "pifagor",
            _ => "sisal",
        };
        let document = json!({ "uri": self.uri(name), "languageId": language, "version": 1, "text": text });
        self.documents.insert(self.uri(name), (1, text.to_owned()));
        self.published.remove(&self.uri(name));
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn open_saved(&mut self, name: &str) {
        self.open(name, &self.text(name));
    }

    pub fn close(&mut self, name: &str) {
        self.documents.remove(&self.uri(name));
        self.notify("textDocument/didClose", self.document(name));
    }

    /// Sends a change, without following it in the editor's own text.
    pub fn change(&mut self, name: &str, range: Value, text: &str) {
        let uri = self.uri(name);
        let version = &mut self.documents.get_mut(&uri).unwrap().0;
        *version += 1;
        let document = json!({ "uri": uri, "version": *version });
        let changes = [json!({ "range": range, "text": text })];
        self.notify("textDocument/didChange", json!({ "textDocument": document, "contentChanges": changes }));
    }

    pub fn splice(&mut self, name: &str, bytes: std::ops::Range<usize>, new: &str) {
        let uri = self.uri(name);
        let text = &mut self.documents.get_mut(&uri).unwrap().1;
        let range = json!({ "start": position(text, bytes.start), "end": position(text, bytes.end) });
        text.replace_range(bytes, new);
        self.change(name, range, new);
    }

    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        let start = self.text(name).find(old).unwrap();
        self.splice(name, start..start + old.len(), new);
    }

    /// Waits for diagnostics of the file's present version that pass `test`.
    pub fn diagnostics_until(&mut self, name: &str, test: impl Fn(&[Value]) -> bool) -> Vec<Value> {
        let uri = self.uri(name);
        let version = self.documents.get(&uri).map(|(version, _)| *version);
        loop {
            let latest = self.published.get(&uri).filter(|latest| latest["version"].as_i64() == version);
            match latest.and_then(|latest| latest["diagnostics"].as_array()).filter(|list| test(list)) {
                Some(list) => return list.clone(),
                None => drop(self.receive()),
            }
        }
    }

    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        self.diagnostics_until(name, |_| true)
    }

    /// Waits until the diagnostics of a file have exactly these codes.
    pub fn expect_codes(&mut self, name: &str, codes: &[&str]) {
        self.diagnostics_until(name, |list| list.iter().map(|it| &it["code"]).eq(codes));
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        if let Some(server) = &mut self.server {
            server.kill().ok();
            server.wait().ok();
        }
    }
}
