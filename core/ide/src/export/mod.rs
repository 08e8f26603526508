//! Diagrams in the formats that other tools read. All name their nodes alike, and keep the user's text as text.

mod dot;
mod graphml;
mod json;

use potok_lang::graph::{Diagram, FrameKind, Node, NodeKey, NodeKind, Port, PortKey};
use rustc_hash::FxHashMap;

pub use dot::dot;
pub use graphml::graphml;
pub use json::json;

/// Short identifiers, unique in one export, that need no quoting in any format.
struct Names<'a> {
    nodes: FxHashMap<&'a NodeKey, String>,
    ports: FxHashMap<&'a PortKey, (String, &'a Port)>,
}

impl<'a> Names<'a> {
    /// `number` tells the diagram from the others of the export.
    fn of(diagram: &'a Diagram, number: usize) -> Names<'a> {
        let mut names = Names { nodes: FxHashMap::default(), ports: FxHashMap::default() };
        for (index, node) in diagram.nodes().enumerate() {
            names.nodes.insert(&node.key, format!("f{number}n{index}"));
            let inputs = node.all_inputs().enumerate().map(|(at, port)| (format!("in{at}"), port));
            let outputs = node.outputs.iter().enumerate().map(|(at, port)| (format!("out{at}"), port));
            names.ports.extend(inputs.chain(outputs).map(|named| (&named.1.key, named)));
        }
        names
    }

    fn node(&self, key: &NodeKey) -> &str {
        self.nodes.get(key).map_or("", String::as_str)
    }

    fn port(&self, key: &PortKey) -> &str {
        self.ports.get(key).map_or("", |(name, _)| name)
    }

    fn type_at(&self, key: &PortKey) -> &str {
        self.ports.get(key).map_or("", |(_, port)| &port.type_text)
    }
}

/// Spelled out, since scripts rely on these words.
fn kind_name(node: &Node) -> &'static str {
    match (node.kind, node.frame.as_ref().map(|frame| frame.kind)) {
        (_, Some(FrameKind::Choice)) => "choice",
        (_, Some(FrameKind::Loop)) => "loop",
        (_, Some(FrameKind::Deferred)) => "deferred",
        (_, Some(FrameKind::Block)) | (NodeKind::Frame, _) => "block",
        (NodeKind::Parameter, _) => "parameter",
        (NodeKind::Result, _) => "result",
        (NodeKind::Constant, _) => "constant",
        (NodeKind::Operator, _) => "operator",
        (NodeKind::Formula, _) => "formula",
        (NodeKind::Call, _) => "call",
        (NodeKind::Constructor, _) => "constructor",
        (NodeKind::Parallel, _) => "parallel",
        (NodeKind::Selector, _) => "selector",
        (NodeKind::Generator, _) => "generator",
        (NodeKind::Carried, _) => "carried",
        (NodeKind::Test, _) => "test",
        (NodeKind::Reduction, _) => "reduction",
        (NodeKind::Statement, _) => "statement",
        (NodeKind::Broken, _) => "broken",
    }
}

/// Frames nest as deeply as the text does.
fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 10, 1 << 20, work)
}
