//! A part as a graph of statements.
//!
//! Nodes come from the syntax tree, so broken text is drawn too. Wires come from the checks: one runs from each
//! statement that may define a point to each that reads it.

mod figure;
mod frames;
mod statements;
mod wires;

use potok_lang::graph::{
    Canvas, Canvases, Diagram, Namesakes, Node, NodeKey, NodeKind, Note, Place, Port, PortKey, ProbeKey, Sample,
    Section, SectionKey, Stretches, TypeClass, View, Wire, diagnostics_in,
};
use potok_syntax::{Diagnostic, Span, TextRange};
use rustc_hash::FxHashMap;

use crate::analysis::Analysis;
use crate::check::Facts;
use crate::hir::{Formal, Part, PartId, PartKind, StatementId, VarId};
use crate::schedule::List;
use crate::sources::Item;
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, Tree, comment_text};
use crate::types::Ty;

/// A diagram, and what its parts stand for.
pub struct Drawing {
    pub diagram: Diagram,
    pub part: PartId,
    /// The text of each node that can be edited.
    pub syntax: FxHashMap<NodeKey, SyntaxNode>,
    pub containers: FxHashMap<SectionKey, SyntaxNode>,
    pub ports: FxHashMap<PortKey, Socket>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Socket {
    /// An output, with how a statement would refer to its variable.
    Gives(VarId, String),
    GivesDomain(String),
    /// An input, with the names in the statement's text that read it. Those in its domain's conditions are not there.
    Reads(VarId, Vec<TextRange>),
    /// The input that takes one more operand.
    Spare,
    Domain,
}

struct Builder<'a> {
    analysis: &'a Analysis,
    id: PartId,
    part: &'a Part,
    facts: &'a Facts,
    by_span: FxHashMap<Span, StatementId>,
    used_keys: Namesakes,
    syntax: FxHashMap<NodeKey, SyntaxNode>,
    containers: FxHashMap<SectionKey, SyntaxNode>,
    ports: FxHashMap<PortKey, Socket>,
    /// The output through which a statement gives a variable to its list.
    given: FxHashMap<(StatementId, VarId), PortKey>,
    /// The same for `BOUNDARY` and `INITIAL`, and for a previous step. With no list, an input of the part.
    passed: FxHashMap<(List, VarId), PortKey>,
    demands: Vec<wires::Demand>,
    wires: Vec<Wire>,
    /// While an included file is drawn, its `INCLUDE`.
    included_at: Option<TextRange>,
}

/// Long titles make wide nodes, and the tooltip has the rest.
const MAX_TITLE: usize = 120;

fn title(text: &str) -> String {
    let text = text.strip_suffix('.').unwrap_or(text);
    if text.chars().count() > MAX_TITLE {
        text.chars().take(MAX_TITLE - 1).chain(['…']).collect()
    } else {
        text.to_owned()
    }
}

impl Analysis {
    /// The parts of the file itself.
    pub(crate) fn drawable(&self) -> &Canvases<PartId> {
        let (parts, mut keys) = (self.program.parts.iter().enumerate(), Namesakes::default());
        let canvas = |(id, part): (PartId, &Part)| {
            let (key, name, signature) =
                (keys.canvas(&part.name), part.name.to_string(), self.sources.quote(part.heading));
            (Canvas { key, name, signature, range: part.span.range, name_range: part.name_span.range }, id)
        };
        self.canvases
            .get_or_init(|| parts.filter(|(_, part)| part.span.file == self.source().id()).map(canvas).collect())
    }

    pub(crate) fn drawing(&self, view: &View) -> Option<Drawing> {
        let (canvas, id) = self.drawable().get(&view.canvas)?.clone();
        let (part, root) = (&self.program.parts[id], self.sources.root(0));
        let item =
            root.with(root.node.child_or_token_at_range(canvas.range)?.into_node().filter(|it| it.kind() == PART)?);
        let by_span = part.statements.iter().enumerate().map(|(id, it)| (it.span, id)).collect();
        let (used_keys, syntax, containers, ports, given, passed, demands, wires, included_at) = Default::default();
        let facts = &self.checked.facts[id];
        let mut builder = Builder {
            analysis: self,
            id,
            part,
            facts,
            by_span,
            used_keys,
            syntax,
            containers,
            ports,
            given,
            passed,
            demands,
            wires,
            included_at,
        };
        let mut nodes = builder.parameters();
        nodes.extend(builder.declarations(&item));
        let mut root = builder.section(&item, SectionKey::default(), "");
        nodes.append(&mut root.nodes);
        root.nodes = [nodes, builder.results()].concat();
        builder.wire();
        let sample = builder.sample(&root);
        let from = &self.diagnostics[self.diagnostics.partition_point(|it| it.span.file < part.span.file)..];
        let own = &from[..from.partition_point(|it| it.span.file == part.span.file)];
        let diagnostics = attach(&mut root, diagnostics_in(own, part.span.range).cloned().collect());
        let Builder { syntax, containers, ports, wires, .. } = builder;
        Some(Drawing {
            diagram: Diagram { canvas, root, wires, diagnostics, sample },
            part: id,
            syntax,
            containers,
            ports,
        })
    }

    /// The call of a function in a live comment, with its arguments.
    pub(crate) fn sample_call(&self, name: &str) -> Option<(TextRange, Vec<SyntaxNode>)> {
        let comments = self.sources.parsed[0].1.live_comments.iter();
        comments.filter(|it| self.source().text()[it.expressions].contains(name)).find_map(|comment| {
            let parse = crate::parser::parse_expressions(self.source(), comment.expressions);
            let call = parse.root().all(APPLY).find(|it| it.first_token().is_some_and(|it| it.text() == name))?;
            Some((call.text_range(), call.child(INPUTS)?.expressions().collect()))
        })
    }
}

/// Gives each diagnostic to the innermost node that holds it, and gives the others back.
fn attach(section: &mut Section, diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    if diagnostics.is_empty() {
        return diagnostics;
    }
    let holders =
        section.nodes.iter().enumerate().filter(|(_, it)| it.place != Place::Exit && it.kind != NodeKind::Carried);
    let holders: Stretches<usize> = holders.map(|(at, it)| (it.range, at)).collect();
    let mut others = Vec::new();
    for diagnostic in diagnostics {
        match holders.around(TextRange::at(diagnostic.span.range.start(), 1.into())) {
            Some(&at) => section.nodes[at].diagnostics.push(diagnostic),
            None => others.push(diagnostic),
        }
    }
    for Node { frame, diagnostics, .. } in &mut section.nodes {
        let inner = frame.iter_mut().flat_map(|it| &mut it.sections);
        *diagnostics = inner.fold(std::mem::take(diagnostics), |left, inner| attach(inner, left));
    }
    others
}

impl Builder<'_> {
    fn key(&mut self, wish: &str) -> NodeKey {
        self.used_keys.node(wish)
    }

    fn own_range(&self, span: Span) -> Option<TextRange> {
        (span.file == self.analysis.source().id()).then_some(span.range)
    }

    /// A node for a piece of text, which can be edited if it is in the file itself.
    fn written(&mut self, wish: &str, kind: NodeKind, shown: &str, item: &Item) -> Node {
        let (key, own) = (self.key(wish), self.own_range(item.span()));
        self.syntax.extend(own.map(|_| (key.clone(), item.node.clone())));
        let range = own.or(self.included_at).unwrap_or(self.part.heading.range);
        Node {
            key,
            kind,
            title: title(shown),
            range,
            tooltip: item.node.one_line(),
            text: own.map(|_| item.node.to_string()),
            ..Node::default()
        }
    }

    fn port(&mut self, node: &Node, name: &str, label: &str, variable: Option<VarId>, socket: Option<Socket>) -> Port {
        let key = PortKey { node: node.key.clone(), name: name.into() };
        self.ports.extend(socket.map(|it| (key.clone(), it)));
        let variable = variable.map(|id| &self.part.variables[id]);
        let class = match variable.map(|it| (it.domain.axes.len(), it.ty)) {
            None => TypeClass::Other,
            Some((0, Ty::Integer)) => TypeClass::Integer,
            Some((0, _)) => TypeClass::Real,
            Some(_) => TypeClass::Array,
        };
        let declared = variable.and_then(|it| self.analysis.names.get(Some(self.id), &it.name));
        let type_text = declared.map_or(String::new(), |it| self.analysis.summary(Some(self.id), it));
        let shown = name.trim_start_matches("out ").to_owned();
        Port { key, label: label.to_owned(), name: shown, type_text, class, literal: None, probe: None }
    }

    /// With the place of its live value.
    fn output(&mut self, node: &Node, variable: VarId, reference: &str, probe: Option<(Span, usize)>) -> Port {
        let probe =
            probe.and_then(|(span, index)| Some(ProbeKey { range: self.own_range(span)?, index: index as u32 }));
        let socket = Some(Socket::Gives(variable, reference.to_owned()));
        // A value shares its row with an input, so the sign says whose it is.
        let label = if node.title == reference { String::new() } else { format!("{reference} =") };
        Port { probe, ..self.port(node, &format!("out {reference}"), &label, Some(variable), socket) }
    }

    fn formal(&mut self, id: VarId, kind: NodeKind, place: Place) -> Node {
        let (variable, heading) =
            (&self.part.variables[id], self.analysis.root().covering_element(self.part.heading.range));
        let mut names = heading.into_node().into_iter().flat_map(|it| it.leaves());
        let range = names.find(|it| *it.text() == *variable.name).map_or(self.part.heading.range, |it| it.text_range());
        let key = self.key(&format!("{} {}", if place == Place::Entry { "input" } else { "result" }, variable.name));
        Node {
            key,
            kind,
            place,
            title: variable.name.to_string(),
            range,
            name: Some(variable.name.to_string()),
            ..Node::default()
        }
    }

    fn parameters(&mut self) -> Vec<Node> {
        let variables =
            self.part.inputs.iter().filter_map(|it| if let Formal::Variable(id) = it { Some(*id) } else { None });
        let parameter = |id: VarId| {
            let (mut node, variable) = (self.formal(id, NodeKind::Parameter, Place::Entry), &self.part.variables[id]);
            node.outputs.push(self.output(&node, id, &variable.name, Some((variable.span, 0))));
            self.passed.insert((None, id), node.outputs[0].key.clone());
            node
        };
        variables.map(parameter).collect()
    }

    fn results(&mut self) -> Vec<Node> {
        let results = &self.part.results;
        let result = |&id: &VarId| {
            let mut node = self.formal(id, NodeKind::Result, Place::Exit);
            self.collect(&mut node, id, &[None]);
            node
        };
        results.iter().map(result).collect()
    }

    /// The comments that stand between a container's items.
    fn notes(&mut self, container: &Item, prefix: &str, nodes: &[Node]) -> Vec<Note> {
        let file = self.analysis.source();
        let tokens = container
            .node
            .children_with_tokens()
            .filter_map(|it| it.into_token())
            .filter(|_| container.file == file.id());
        let places: Stretches<&NodeKey> = nodes.iter().map(|it| (it.range, &it.key)).collect();
        let note = |token: crate::syntax::SyntaxToken| {
            let (text, range) = (comment_text(&token)?.to_owned(), token.text_range());
            let on_line = places.before(range.start()).next();
            let on_line = on_line.filter(|it| file.line_of(it.0.end()) == file.line_of(range.start()));
            let below = places.after(range.end()).next();
            let below = below.filter(|it| file.line_of(it.0.start()) <= file.line_of(range.end()) + 1);
            let about = on_line.or(below).map(|it| it.1.clone());
            Some(Note { key: self.key(&format!("{prefix}note")), text, range, about })
        };
        tokens.filter_map(note).collect()
    }

    /// A function of scalars can be called from a comment; any other part gets its values from a run of the main one.
    fn sample(&self, root: &Section) -> Option<Sample> {
        let parameters = root.nodes.iter().filter(|it| it.kind == NodeKind::Parameter);
        let is_scalar =
            |it: &Formal| matches!(it, Formal::Variable(id) if self.part.variables[*id].domain.axes.is_empty());
        let implied = self.analysis.program.main.map(|_| String::new());
        if !matches!(self.part.kind, PartKind::Function(_)) || !self.part.inputs.iter().all(is_scalar) {
            return implied.is_some().then(|| Sample { implied, ..Sample::default() });
        }
        let (call, written) = self.analysis.sample_call(&self.part.name).unzip();
        let texts = written.into_iter().flatten().map(|it| it.to_string()).chain(std::iter::repeat(String::new()));
        Some(Sample {
            call,
            implied: implied.filter(|_| call.is_none()),
            arguments: parameters.map(|it| it.key.clone()).zip(texts).collect(),
        })
    }
}
