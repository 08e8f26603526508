//! GraphML: a node for each function, and in it nested graphs for frames and their sections.

use potok_lang::graph::{Diagram, Node, Section};

use super::{Names, kind_name, with_stack};
use crate::xml::escape;

/// Each attribute with the element that has it.
const KEYS: [(&str, &str); 7] = [
    ("node", "label"),
    ("node", "kind"),
    ("port", "port-name"),
    ("port", "port-type"),
    ("port", "literal"),
    ("edge", "name"),
    ("edge", "type"),
];

pub fn graphml(diagrams: &[Diagram]) -> String {
    let mut out = Xml { text: String::new(), open: Vec::new() };
    out.line(r#"<?xml version="1.0" encoding="UTF-8"?>"#);
    out.open("graphml", r#"xmlns="http://graphml.graphdrawing.org/xmlns""#);
    for (element, key) in KEYS {
        out.line(&format!(r#"<key id="{key}" for="{element}" attr.name="{key}" attr.type="string"/>"#));
    }
    out.open("graph", r#"id="potok" edgedefault="directed""#);
    let all: Vec<Names<'_>> = diagrams.iter().enumerate().map(|(number, diagram)| Names::of(diagram, number)).collect();
    for (number, (diagram, names)) in diagrams.iter().zip(&all).enumerate() {
        out.group(&format!("f{number}"), &diagram.canvas.name, "function", &diagram.root, names);
    }
    // An edge must stand in a graph that holds both its ends, and the outermost one holds all.
    for (diagram, names) in diagrams.iter().zip(&all) {
        for wire in &diagram.wires {
            let ends = [("source", &wire.from), ("target", &wire.to)]
                .map(|(end, port)| format!(r#"{end}="{}" {end}port="{}""#, names.node(&port.node), names.port(port)));
            out.open("edge", &ends.join(" "));
            out.data("name", wire.label.as_deref().unwrap_or_default());
            out.data("type", names.type_at(&wire.from));
            out.close();
        }
    }
    out.close();
    out.close();
    out.text
}

struct Xml {
    text: String,
    open: Vec<&'static str>,
}

impl Xml {
    fn line(&mut self, line: &str) {
        self.text.extend([&"  ".repeat(self.open.len()), line, "\n"]);
    }

    fn open(&mut self, element: &'static str, attributes: &str) {
        self.line(&format!("<{element} {attributes}>"));
        self.open.push(element);
    }

    fn close(&mut self) {
        if let Some(element) = self.open.pop() {
            self.line(&format!("</{element}>"));
        }
    }

    fn data(&mut self, key: &str, text: &str) {
        if !text.is_empty() {
            self.line(&format!(r#"<data key="{key}">{}</data>"#, escape(text)));
        }
    }

    fn open_node(&mut self, id: &str, label: &str, kind: &str) {
        self.open("node", &format!(r#"id="{id}""#));
        self.data("label", label);
        self.data("kind", kind);
    }

    fn open_graph(&mut self, owner: &str) {
        self.open("graph", &format!(r#"id="{owner}g" edgedefault="directed""#));
    }

    /// A node that holds the nodes of `section`.
    fn group(&mut self, id: &str, label: &str, kind: &str, section: &Section, names: &Names<'_>) {
        self.open_node(id, label, kind);
        self.open_graph(id);
        for node in &section.nodes {
            with_stack(|| self.node(node, names));
        }
        for (number, note) in section.notes.iter().enumerate() {
            self.open_node(&format!("{id}c{number}"), &note.text, "note");
            self.close();
        }
        self.close();
        self.close();
    }

    fn node(&mut self, node: &Node, names: &Names<'_>) {
        let id = names.node(&node.key);
        self.open_node(id, &node.title, kind_name(node));
        for port in node.all_inputs().chain(&node.outputs) {
            self.open("port", &format!(r#"name="{}""#, names.port(&port.key)));
            self.data("port-name", &port.name);
            self.data("port-type", &port.type_text);
            self.data("literal", port.literal.as_deref().unwrap_or_default());
            self.close();
        }
        if node.frame.is_some() {
            self.open_graph(id);
            for (number, section) in node.sections().iter().enumerate() {
                self.group(&format!("{id}s{number}"), &section.title, "section", section, names);
            }
            self.close();
        }
        self.close();
    }
}
