//! Graphviz's DOT: a cluster for each function, frame and section, and a record with ports for each node.

use potok_lang::graph::{Diagram, Node, Port, Section};

use super::{Names, with_stack};

/// In characters. Graphviz refuses a string that has 16,384 bytes without a backslash.
const LONGEST_STRETCH: usize = 2000;

pub fn dot(diagrams: &[Diagram]) -> String {
    let mut out = Dot { text: String::new(), depth: 0, clusters: 0 };
    out.open("digraph potok");
    out.line("graph [rankdir=LR, fontname=Helvetica, labeljust=l, style=rounded];");
    out.line("node [shape=Mrecord, fontname=Helvetica, fontsize=11];");
    out.line("edge [fontname=Helvetica, fontsize=10];");
    for (number, diagram) in diagrams.iter().enumerate() {
        let names = Names::of(diagram, number);
        out.open_cluster(&diagram.canvas.signature);
        out.section(&diagram.root, &names);
        for wire in &diagram.wires {
            let [from, to] = [&wire.from, &wire.to].map(|end| format!("{}:{}", names.node(&end.node), names.port(end)));
            let label = quote(&escape(wire.label.as_deref().unwrap_or_default(), ""));
            let backward = if wire.backward { ", constraint=false" } else { "" };
            out.line(&format!("{from} -> {to} [label={label}{backward}];"));
        }
        out.close();
    }
    out.close();
    out.text
}

struct Dot {
    text: String,
    depth: usize,
    clusters: usize,
}

impl Dot {
    fn line(&mut self, line: &str) {
        self.text.extend([&"  ".repeat(self.depth), line, "\n"]);
    }

    fn open(&mut self, head: &str) {
        self.line(&format!("{head} {{"));
        self.depth += 1;
    }

    fn open_cluster(&mut self, title: &str) {
        self.clusters += 1;
        self.open(&format!("subgraph cluster{}", self.clusters));
        self.line(&format!("label={};", quote(&escape(title, ""))));
    }

    fn close(&mut self) {
        self.depth -= 1;
        self.line("}");
    }

    fn section(&mut self, section: &Section, names: &Names<'_>) {
        for node in &section.nodes {
            with_stack(|| self.node(node, names));
        }
        for note in &section.notes {
            let id = format!("note{}", self.text.len());
            self.line(&format!("{id} [shape=note, label={}];", quote(&escape(&note.text, ""))));
        }
    }

    fn node(&mut self, node: &Node, names: &Names<'_>) {
        let record = format!("{} [label={}];", names.node(&node.key), quote(&record(node, names)));
        let Some(frame) = &node.frame else { return self.line(&record) };
        self.open_cluster(&node.title);
        // A cluster has no ports, so a node stands in for those of the frame.
        if node.all_inputs().chain(&node.outputs).next().is_some() {
            self.line(&record);
        }
        if let [only] = &frame.sections[..] {
            self.section(only, names);
        } else {
            for section in &frame.sections {
                self.open_cluster(&section.title);
                self.section(section, names);
                self.close();
            }
        }
        self.close();
    }
}

/// Inputs, title and outputs, from left to right.
fn record(node: &Node, names: &Names<'_>) -> String {
    const RECORD_SIGNS: &str = "{}|<>";
    let field = |port: &Port| {
        let text = match &port.literal {
            Some(literal) if port.label.is_empty() => literal.clone(),
            Some(literal) => format!("{} = {literal}", port.label),
            None => port.label.clone(),
        };
        format!("<{}> {}", names.port(&port.key), escape(&text, RECORD_SIGNS))
    };
    let column = |fields: Vec<String>| (!fields.is_empty()).then(|| format!("{{{}}}", fields.join("|")));
    let inputs = column(node.all_inputs().map(field).collect());
    let outputs = column(node.outputs.iter().map(field).collect());
    let columns: Vec<String> =
        [inputs, Some(escape(&node.title, RECORD_SIGNS)), outputs].into_iter().flatten().collect();
    format!("{{{}}}", columns.join("|"))
}

/// In a string, a backslash and a line end stand for nothing.
fn quote(escaped: &str) -> String {
    let (mut quoted, mut stretch) = (String::from('"'), 0);
    for c in escaped.chars() {
        if stretch >= LONGEST_STRETCH {
            quoted += "\\\n";
            stretch = 0;
        }
        quoted.push(c);
        stretch = if c == '\\' { 0 } else { stretch + 1 };
    }
    quoted + "\""
}

/// For a quoted string in which `signs` have a meaning too.
fn escape(text: &str, signs: &str) -> String {
    let escaped = |c: char| match c {
        '\n' => "\\n".to_owned(),
        // Graphviz reads entities in any label.
        '&' => "&amp;".to_owned(),
        // Graphviz would copy them into SVG, which cannot hold them.
        _ if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => " ".to_owned(),
        _ if matches!(c, '"' | '\\') || signs.contains(c) => format!("\\{c}"),
        _ => c.to_string(),
    };
    text.chars().map(escaped).collect()
}
