//! The diagram: what a person sees of one function.
//!
//! Values flow from left to right. A frame is a node that holds sections, one above another, and a section holds nodes.
//! A wire may run into any number of frames. It comes out of one only from an output of an [`Place::Exit`] node.

use potok_syntax::{Diagnostic, Span, TextRange};

use super::{CanvasKey, NodeKey, PortKey, SectionKey};

/// Something that has a diagram: a function, an operation, a part.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Canvas {
    pub key: CanvasKey,
    pub name: String,
    /// The header, on one line.
    pub signature: String,
    /// The whole definition.
    pub range: TextRange,
    pub name_range: TextRange,
}

#[derive(Clone, Debug)]
pub struct Diagram {
    pub canvas: Canvas,
    /// Its key is the default one, and it has no ports: parameters and results are nodes.
    pub root: Section,
    /// An input has at most one wire, unless the language merges values.
    pub wires: Vec<Wire>,
    /// Those of the definition that belong to no node.
    pub diagnostics: Vec<Diagnostic>,
    /// `None` where the canvas cannot be called with sample values.
    pub sample: Option<Sample>,
}

/// The canvas itself, a branch, or the inside of a loop or a lambda.
#[derive(Clone, Debug, Default)]
pub struct Section {
    pub key: SectionKey,
    /// Such as `if`, `else` or `of 1, 2`. May be empty.
    pub title: String,
    pub range: TextRange,
    /// Inputs beside the title, wired from outside the frame: a branch's condition.
    pub guards: Vec<Port>,
    /// Inputs on the right border, wired from the left: what a branch gives to the frame's outputs.
    pub results: Vec<Port>,
    /// In source order.
    pub nodes: Vec<Node>,
    pub notes: Vec<Note>,
    /// For a section that may not run: it ran if this has a value, and is dimmed otherwise.
    pub taken: Option<ProbeKey>,
}

#[derive(Clone, Debug, Default)]
pub struct Node {
    pub key: NodeKey,
    pub kind: NodeKind,
    /// Short, on one line: `+`, `sqrt`, `a * x + b`, `sum of`.
    pub title: String,
    pub place: Place,
    /// What selecting the node selects in the text. For a loop or a call, also the span of its timing probes, and for a
    /// loop of its `Iteration` probe.
    pub range: TextRange,
    /// Plain text, perhaps of several lines.
    pub tooltip: String,
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    pub frame: Option<Frame>,
    /// The other half of a carried value. The two are drawn alike, and joined by no wire.
    pub partner: Option<NodeKey>,
    /// What a double click enters.
    pub callee: Option<Callee>,
    /// What [`Gesture::SetText`](super::Gesture::SetText) replaces, if the node can be edited in place.
    pub text: Option<String>,
    /// What [`Gesture::Rename`](super::Gesture::Rename) replaces: empty for a value that could have a name and has none.
    pub name: Option<String>,
    pub fold: Option<Fold>,
    pub badges: Vec<Badge>,
    /// Shown while the node is selected.
    pub figure: Option<super::Figure>,
    pub diagnostics: Vec<Diagnostic>,
}

/// Decides a node's shape and colour, and nothing else.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum NodeKind {
    /// An input of the canvas or of a lambda.
    Parameter,
    Result,
    /// A literal that has a name, or a value that comes from outside the canvas.
    Constant,
    #[default]
    Operator,
    /// Several operators, shown as their text.
    Formula,
    Call,
    /// Builds an array, a record, a list.
    Constructor,
    /// Several values side by side, each of which goes on by itself.
    Parallel,
    /// Takes a part of a value, or replaces one.
    Selector,
    /// Gives a loop its iterations.
    Generator,
    /// Half of a value that goes from one iteration to the next.
    Carried,
    /// Decides whether a loop goes on.
    Test,
    Reduction,
    /// An equation or a declaration, in a language of statements.
    Statement,
    /// Has a [`Node::frame`].
    Frame,
    /// Text that could not be read.
    Broken,
}

/// Where in its section a node stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Place {
    /// In rows above the rest, as declarations are. No wire begins or ends at it.
    Above,
    /// In the first column. Its inputs are wired from outside the section only.
    Entry,
    #[default]
    Inside,
    /// In the last column. Its outputs are the frame's results, wired to the outside only.
    Exit,
}

#[derive(Clone, Debug)]
pub struct Frame {
    pub kind: FrameKind,
    /// At least one.
    pub sections: Vec<Section>,
    /// For a loop whose analysis got that far.
    pub parallelism: Option<Parallelism>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FrameKind {
    /// One of the sections runs.
    Choice,
    /// The section runs many times: generators and carried values enter it, and reductions leave it.
    Loop,
    /// The section runs later, if at all: a lambda, a delayed list.
    Deferred,
    /// The section runs once.
    Block,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Parallelism {
    Parallel,
    /// With the reason, as a phrase.
    Sequential(String),
}

#[derive(Clone, Debug)]
pub struct Port {
    pub key: PortKey,
    /// Shown beside the port. Empty where the position says it all, as for the operands of `+`.
    pub label: String,
    /// For tooltips and screen readers; never empty.
    pub name: String,
    /// As the language writes it; empty if unknown.
    pub type_text: String,
    pub class: TypeClass,
    /// On an input without a wire: the value written there, which [`Gesture::SetValue`](super::Gesture::SetValue)
    /// replaces. An input with neither a wire nor a literal is optional and unused.
    pub literal: Option<String>,
    /// On an output: where its live value is found.
    pub probe: Option<ProbeKey>,
}

/// Decides the colour of a port and its wires.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum TypeClass {
    #[default]
    Unknown,
    Boolean,
    Integer,
    Real,
    /// A character or a string.
    Text,
    Array,
    Stream,
    /// A record or a union.
    Record,
    Function,
    Other,
}

/// The `index`-th value of the expression or name at `range` of the analysed file; see [`Watch`](crate::Watch).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ProbeKey {
    pub range: TextRange,
    pub index: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wire {
    pub from: PortKey,
    pub to: PortKey,
    /// The value's name, unless the node that it comes from already shows it. Wires from one output mostly share their
    /// label, which is then drawn once.
    pub label: Option<String>,
    /// Runs against the flow, as a recurrence does. The other wires form no cycle.
    pub backward: bool,
}

/// A comment, without its markers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    /// Shares the name space of nodes, so that a note can be moved like one.
    pub key: NodeKey,
    pub text: String,
    pub range: TextRange,
    /// The node of the same section that it stands beside.
    pub about: Option<NodeKey>,
}

/// A definition's name. The canvas to open is the one of that file whose range holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Callee(pub Span);

/// On a formula, and on each operator of an opened one. Adding `key` to [`View::opened`](super::View::opened) opens the
/// formula, and removing it folds it again. The outermost operator has the formula's key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fold {
    pub key: NodeKey,
    pub open: bool,
}

/// A small tag on a node, such as a pragma.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Badge {
    pub text: String,
    pub tooltip: String,
}

/// The call that gives a canvas its live values.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sample {
    /// The call in a live comment, to be compiled as [`Target::Expressions`](crate::Target::Expressions).
    pub call: Option<TextRange>,
    /// What to compile in the file's scope when there is no such comment and none is needed: `main()`. It is empty
    /// for a program that runs as a whole and has no results, only what it prints.
    pub implied: Option<String>,
    /// For each parameter's node, the text of its argument; empty while there is no call.
    pub arguments: Vec<(NodeKey, String)>,
}

impl Node {
    pub fn sections(&self) -> &[Section] {
        self.frame.as_ref().map_or(&[], |frame| &frame.sections)
    }

    /// Its own inputs, then those of its sections.
    pub fn all_inputs(&self) -> impl Iterator<Item = &Port> {
        self.inputs.iter().chain(self.sections().iter().flat_map(|it| it.guards.iter().chain(&it.results)))
    }
}

impl Diagram {
    /// At every depth, a frame before what it holds.
    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        let mut pending: Vec<&Node> = self.root.nodes.iter().rev().collect();
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.sections().iter().flat_map(|section| &section.nodes).rev());
            Some(node)
        })
    }

    /// At every depth, the outermost first.
    pub fn sections(&self) -> impl Iterator<Item = &Section> {
        std::iter::once(&self.root).chain(self.nodes().flat_map(Node::sections))
    }

    pub fn node(&self, key: &NodeKey) -> Option<&Node> {
        self.nodes().find(|node| node.key == *key)
    }

    pub fn port(&self, key: &PortKey) -> Option<&Port> {
        let node = self.node(&key.node)?;
        node.all_inputs().chain(&node.outputs).find(|port| port.key == *key)
    }
}
