//! A function as a diagram. Steps and lists are nodes, names are wires, and atoms sit on the ports.
//!
//! The list in `(a, b):+` is folded into its step unless the view opens it, which halves the width of most diagrams.

mod builder;
mod marginalia;
mod nodes;

use potok_lang::graph::{
    Action, Canvas, Canvases, Change, Diagram, Gesture, GraphFeatures, Namesakes, NodeKey, PaletteItem, PortKey,
    Refusal, SectionKey, View,
};
use potok_syntax::TextRange;
use rustc_hash::FxHashMap;

pub use marginalia::sample_call;
pub use nodes::{is_node, ungrouped};

use crate::analysis::PifagorAnalysis;
use crate::gestures;
use crate::hir::{ExprId, Module, ScopeId};

/// A diagram, and what its parts are in the text.
pub struct Drawing {
    pub diagram: Diagram,
    pub function: ExprId,
    pub legend: Legend,
}

#[derive(Default)]
pub struct Legend {
    pub parts: FxHashMap<NodeKey, Part>,
    pub keys: FxHashMap<ExprId, NodeKey>,
    pub inputs: FxHashMap<PortKey, Slot>,
    pub sections: FxHashMap<SectionKey, ScopeId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Value(ExprId),
    /// The `return` of the function.
    Result,
    Note(TextRange),
}

/// What an input is in the text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    Operand(ExprId),
    /// The name that a node of its own passes on, as in `b << a`.
    Alias(ExprId),
    /// The place after the last element of this list.
    More(ExprId),
    /// The result of a body that has none.
    NoResult(ScopeId),
}

pub fn output(node: &NodeKey) -> PortKey {
    PortKey { node: node.clone(), name: "value".into() }
}

/// Each named top-level function, with its canvas.
pub fn canvases(analysis: &PifagorAnalysis) -> &Canvases<ExprId> {
    let (module, mut keys) = (analysis.module(), Namesakes::default());
    let canvas = |&id: &ExprId| {
        let (binding, function) = (module.name_of(id)?, module.function(id)?);
        let rank = binding.rank.map_or(String::new(), |it| format!("[{it}]"));
        let keyword = module.text(TextRange::new(module[id].range.start(), module[function.body].range.start()));
        let signature =
            format!("{}{rank} << {}", binding.name, keyword.split_whitespace().collect::<Vec<_>>().join(" "));
        let (name, range) = (binding.name.to_string(), module[id].whole);
        Some((Canvas { key: keys.canvas(&name), name, signature, range, name_range: binding.range }, id))
    };
    analysis.canvases.get_or_init(|| module[Module::ROOT].elements.iter().filter_map(canvas).collect())
}

pub fn draw(analysis: &PifagorAnalysis, view: &View) -> Option<Drawing> {
    let (canvas, function) = canvases(analysis).get(&view.canvas)?.clone();
    builder::build(analysis, view, function, canvas)
}

impl GraphFeatures for PifagorAnalysis {
    fn canvases(&self) -> Vec<Canvas> {
        canvases(self).listed()
    }

    fn diagram(&self, view: &View) -> Option<Diagram> {
        draw(self, view).map(|it| it.diagram)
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
