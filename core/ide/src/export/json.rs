//! JSON: for each function a flat list of nodes, each naming its frame, and a list of edges.

use potok_lang::graph::{Diagram, Node, Parallelism, Port, PortKey, Section};
use potok_syntax::{SourceFile, TextRange};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::{Names, kind_name};

/// The diagrams must be of `file`.
pub fn json(diagrams: &[Diagram], file: &SourceFile) -> String {
    let whole = Export { version: 1, file: file.path().to_string_lossy().into(), functions: Functions(diagrams, file) };
    serde_json::to_string_pretty(&whole).expect("values can always be written") + "\n"
}

#[derive(Serialize)]
struct Export<'a> {
    version: u32,
    file: String,
    functions: Functions<'a>,
}

/// Written one by one: as a tree of values, a function takes many times the room of its text.
struct Functions<'a>(&'a [Diagram], &'a SourceFile);

impl Serialize for Functions<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().enumerate().map(|(number, it)| function(it, number, self.1)))
    }
}

fn function(diagram: &Diagram, number: usize, file: &SourceFile) -> Value {
    let names = Names::of(diagram, number);
    // Each section with its frame, and its number there.
    let mut sections: Vec<(&Section, Value, Value)> = vec![(&diagram.root, Value::Null, Value::Null)];
    for frame in diagram.nodes() {
        let numbered = frame.sections().iter().enumerate();
        sections.extend(numbered.map(|(at, section)| (section, json!(names.node(&frame.key)), json!(at))));
    }
    let (mut nodes, mut notes) = (Vec::new(), Vec::new());
    for (section, frame, at) in &sections {
        let placed = |mut item: Value, range: TextRange| {
            (item["frame"], item["section"], item["range"]) = (frame.clone(), at.clone(), place(range, file));
            item
        };
        nodes.extend(section.nodes.iter().map(|it| placed(node(it, &names), it.range)));
        notes.extend(section.notes.iter().map(|note| placed(json!({ "text": note.text }), note.range)));
    }
    let edge = |from: &PortKey, to: &PortKey, label: Option<&str>| {
        json!({
            "from": names.node(&from.node), "from_port": names.port(from),
            "to": names.node(&to.node), "to_port": names.port(to),
            "label": label, "type": names.type_at(from),
        })
    };
    let edges: Vec<Value> =
        diagram.wires.iter().map(|wire| edge(&wire.from, &wire.to, wire.label.as_deref())).collect();
    let mut described = json!({
        "name": diagram.canvas.name, "signature": diagram.canvas.signature, "range": place(diagram.canvas.range, file),
    });
    // The macro would copy them.
    (described["nodes"], described["edges"], described["notes"]) = (nodes.into(), edges.into(), notes.into());
    described
}

fn node(node: &Node, names: &Names<'_>) -> Value {
    let port = |port: &Port| json!({ "id": names.port(&port.key), "name": port.name, "type": port.type_text, "literal": port.literal });
    let mut described = json!({
        "id": names.node(&node.key), "kind": kind_name(node), "label": node.title,
        "inputs": node.all_inputs().map(port).collect::<Value>(),
        "outputs": node.outputs.iter().map(port).collect::<Value>(),
    });
    if let Some(frame) = &node.frame {
        described["sections"] = frame.sections.iter().map(|section| section.title.as_str()).collect();
        if let Some(parallelism) = &frame.parallelism {
            described["parallel"] = json!(*parallelism == Parallelism::Parallel);
        }
    }
    if !node.diagnostics.is_empty() {
        described["diagnostics"] = node.diagnostics.iter().map(|diagnostic| diagnostic.message.as_str()).collect();
    }
    described
}

fn place(range: TextRange, file: &SourceFile) -> Value {
    let (start, end) = (file.position(range.start()), file.position(range.end()));
    json!({ "line": start.line, "column": start.column, "end_line": end.line, "end_column": end.column })
}
