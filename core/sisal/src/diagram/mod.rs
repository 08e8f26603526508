//! Diagrams of functions.
//!
//! A diagram is read off the syntax tree, and the checker only adds types, so broken code draws too. A `let` has no
//! box: its names label wires.

mod builder;
mod canvases;
mod facts;
mod frames;
mod loops;
mod marginalia;
mod operands;
pub(crate) mod scopes;
pub(crate) mod shapes;

use potok_lang::graph::{
    Action, Canvas, Change, Diagram, Gesture, GraphFeatures, NodeKey, PaletteItem, PortKey, Refusal, SectionKey, View,
};
use potok_syntax::{TextRange, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use canvases::{DrawingAids, functions, live_calls, parameters};
pub(crate) use facts::Facts;

use crate::analysis::SisalAnalysis;
use crate::syntax::SyntaxNode;
use crate::types::Ty;
use crate::{ast, gestures};

/// A diagram, with the text that each of its parts stands for.
pub(crate) struct Sketch {
    pub diagram: Diagram,
    pub function: ast::Function,
    pub legend: Legend,
}

#[derive(Default)]
pub(crate) struct Legend {
    pub parts: FxHashMap<NodeKey, Part>,
    /// The nodes that show several operators as their text.
    pub folded: FxHashSet<NodeKey>,
    pub notes: FxHashMap<NodeKey, TextRange>,
    pub inputs: FxHashMap<PortKey, Input>,
    pub outputs: FxHashMap<PortKey, Output>,
    /// The function, branch, lambda or loop that each section shows.
    pub regions: FxHashMap<SectionKey, SyntaxNode>,
}

#[derive(Clone)]
pub(crate) struct Part {
    pub role: Role,
    pub syntax: SyntaxNode,
    pub section: SectionKey,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// An expression, with or without a frame.
    Value,
    /// A name that is defined as a literal or as another name. Its syntax is the name, as for the next three.
    Alias,
    Parameter,
    /// What an iteration receives of a carried value. The name is the one in the loop's body.
    Previous,
    Next,
    /// Its syntax is the result's type, or the signature for a value that has no result to go to.
    Result(usize),
    Generator,
    Test,
    Reduction,
}

#[derive(Clone)]
pub(crate) struct Input {
    pub slot: Slot,
    /// Of what stands there now.
    pub ty: Ty,
    pub source: Option<PortKey>,
    /// Where an expression that is written there is drawn.
    pub section: SectionKey,
}

/// The text of an input.
#[derive(Clone)]
pub(crate) enum Slot {
    /// One of the values of an expression.
    Written(SyntaxNode, usize),
    /// The places where a formula reads one name.
    Reads(Vec<SyntaxNode>),
    /// Nothing is written yet. It would go here, after a comma if the flag is set.
    Missing(TextSize, bool),
    /// A carried value, by its name in the body, that starts from a name outside the loop.
    Inherited(SyntaxNode),
}

#[derive(Clone)]
pub(crate) struct Output {
    pub origin: Origin,
    pub ty: Ty,
    /// Where its wires begin: for a reduction, outside the loop.
    pub section: SectionKey,
}

#[derive(Clone)]
pub(crate) enum Origin {
    Named(scopes::Def),
    /// One of the values of an expression.
    Unnamed(SyntaxNode, usize),
}

impl Sketch {
    pub fn new(analysis: &SisalAnalysis, view: &View) -> Option<Sketch> {
        let (canvas, function) = canvases::function_of(analysis, &view.canvas)?;
        Some(builder::sketch(analysis, canvas, function, &|key, _| view.opened.contains(key)))
    }

    /// `is_open` is asked about each formula, with its key and its text.
    pub fn with_open(
        analysis: &SisalAnalysis,
        start: TextSize,
        is_open: &dyn Fn(&NodeKey, &SyntaxNode) -> bool,
    ) -> Option<Sketch> {
        let (canvas, function) = functions(analysis).into_iter().find(|(canvas, _)| canvas.range.start() == start)?;
        Some(builder::sketch(analysis, canvas, function, is_open))
    }
}

impl GraphFeatures for SisalAnalysis {
    fn canvases(&self) -> Vec<Canvas> {
        canvases::canvases(self).listed()
    }

    fn diagram(&self, view: &View) -> Option<Diagram> {
        Sketch::new(self, view).map(|sketch| sketch.diagram)
    }

    fn palette(&self, view: &View, fitting: Option<&PortKey>) -> Vec<PaletteItem> {
        gestures::palette(self, view, fitting)
    }

    fn targets(&self, view: &View, port: &PortKey) -> Vec<(PortKey, Result<(), Refusal>)> {
        gestures::targets(self, view, port)
    }

    fn actions(&self, view: &View, selection: &[NodeKey]) -> Vec<Action> {
        gestures::actions(self, view, selection)
    }

    fn copy(&self, view: &View, selection: &[NodeKey]) -> String {
        gestures::copy(self, view, selection)
    }

    fn perform(&self, view: &View, gesture: &Gesture) -> Result<Change, Refusal> {
        gestures::perform(self, view, gesture)
    }
}
