//! A diagram together with its text: turns the keys that a gesture names into things that outlast edits.

use potok_lang::graph::{Node, NodeKey, NodeKind, Place, Port, PortKey, SectionKey, View};
use rustc_hash::FxHashMap;

use super::draft::{Draft, Mark};
use super::palette::Wish;
use super::places::{Hole, Source};
use super::{Outcome, other, stale};
use crate::analysis::SisalAnalysis;
use crate::ast::{self, AstNode};
use crate::diagram::{Origin, Part, Role, Sketch, parameters};
use crate::types::Ty;

pub(super) struct Scene<'a> {
    pub sketch: Sketch,
    /// At the text that the sketch shows.
    pub draft: Draft<'a>,
    /// The frame that holds each section but the outermost.
    frames: FxHashMap<SectionKey, NodeKey>,
}

#[derive(Clone)]
pub(super) struct Inlet {
    pub hole: Hole,
    pub ty: Ty,
    pub source: Option<Outlet>,
    pub is_result: bool,
}

#[derive(Clone)]
pub(super) struct Outlet {
    pub source: Source,
    pub ty: Ty,
    /// Whether it belongs to a folded formula.
    pub is_folded: bool,
}

impl<'a> Scene<'a> {
    pub fn new(analysis: &'a SisalAnalysis, view: &View) -> Outcome<Scene<'a>> {
        let sketch =
            Sketch::new(analysis, view).ok_or_else(|| other("there is no function here yet; add one first"))?;
        Ok(Scene::with(Draft::new(analysis, Some(&sketch.function)), sketch))
    }

    /// Of a gesture that is under way.
    pub fn of(draft: &Draft<'a>) -> Outcome<Scene<'a>> {
        Ok(Scene::with(draft.clone(), draft.sketch()?))
    }

    fn with(draft: Draft<'a>, sketch: Sketch) -> Scene<'a> {
        let held =
            sketch.diagram.nodes().flat_map(|node| node.sections().iter().map(|it| (it.key.clone(), node.key.clone())));
        Scene { frames: held.collect(), sketch, draft }
    }

    pub fn part(&self, key: &NodeKey) -> Outcome<&Part> {
        self.sketch.legend.parts.get(key).ok_or_else(stale)
    }

    pub fn mark(&self, key: &NodeKey) -> Outcome<Mark> {
        Ok(self.draft.mark(&self.part(key)?.syntax))
    }

    pub fn node(&self, key: &NodeKey) -> Outcome<&Node> {
        self.sketch.diagram.node(key).ok_or_else(stale)
    }

    pub fn node_at(&self, mark: Mark) -> Outcome<&Node> {
        let is_it = |node: &&Node| self.mark(&node.key).is_ok_and(|it| it == mark);
        self.sketch.diagram.nodes().find(is_it).ok_or_else(stale)
    }

    pub fn region(&self, key: &SectionKey) -> Outcome<Mark> {
        Ok(self.draft.mark(self.sketch.legend.regions.get(key).ok_or_else(stale)?))
    }

    pub fn frame_of(&self, section: &SectionKey) -> Option<&NodeKey> {
        self.frames.get(section)
    }

    /// A section, then those around it.
    pub fn enclosing<'s>(&'s self, section: &'s SectionKey) -> impl Iterator<Item = &'s SectionKey> {
        std::iter::successors(Some(section), |inner| Some(&self.part(self.frame_of(inner)?).ok()?.section))
    }

    /// The nodes among `keys` that no frame among them holds, in the order of the text.
    pub fn outermost(&self, keys: &[NodeKey]) -> Vec<(&Node, &Part)> {
        let is_held =
            |part: &Part| self.enclosing(&part.section).filter_map(|it| self.frame_of(it)).any(|it| keys.contains(it));
        let chosen = self.sketch.diagram.nodes().filter(|node| keys.contains(&node.key));
        let mut found: Vec<_> =
            chosen.filter_map(|node| Some((node, self.part(&node.key).ok().filter(|it| !is_held(it))?))).collect();
        found.sort_by_key(|(_, part)| part.syntax.text_range().end());
        found
    }

    pub fn outlet(&self, key: &PortKey) -> Outcome<Outlet> {
        let output = self.sketch.legend.outputs.get(key).ok_or_else(stale)?;
        let is_folded = self.sketch.legend.folded.contains(&key.node);
        Ok(Outlet { source: self.draft.source(&output.origin), ty: output.ty.clone(), is_folded })
    }

    pub fn inlet(&self, key: &PortKey) -> Outcome<Inlet> {
        let input = self.sketch.legend.inputs.get(key).ok_or_else(stale)?;
        Ok(Inlet {
            hole: self.draft.hole(&input.slot),
            ty: input.ty.clone(),
            source: input.source.as_ref().map(|from| self.outlet(from)).transpose()?,
            is_result: matches!(self.part(&key.node)?.role, Role::Result(_)),
        })
    }

    /// The inputs that are fed from the section in which the node stands; of a loop, those of its first column.
    pub fn outer_inputs<'n>(&self, node: &'n Node) -> Vec<&'n Port> {
        let entries = node.sections().iter().flat_map(|it| &it.nodes).filter(|it| it.place == Place::Entry);
        let guards = node.sections().iter().flat_map(|it| &it.guards);
        node.inputs.iter().chain(guards).chain(entries.flat_map(|it| &it.inputs)).collect()
    }

    /// Of a loop, those of its reductions.
    pub fn outputs<'n>(&self, node: &'n Node) -> Vec<&'n Port> {
        let exits = node.sections().iter().flat_map(|it| &it.nodes).filter(|it| it.kind == NodeKind::Reduction);
        node.outputs.iter().chain(exits.flat_map(|it| &it.outputs)).collect()
    }

    /// The node that is written at this input itself, with no name. For a reduction it is the loop.
    pub fn operand(&self, input: &PortKey) -> Option<&NodeKey> {
        let from = self.sketch.legend.inputs.get(input)?.source.as_ref()?;
        let Origin::Unnamed(..) = self.sketch.legend.outputs.get(from)?.origin else { return None };
        let part = self.part(&from.node).ok()?;
        if part.role == Role::Reduction { self.frame_of(&part.section) } else { Some(&from.node) }
    }

    pub fn wish(&self, port: Option<&PortKey>) -> Outcome<Wish> {
        let Some(port) = port else { return Ok(Wish::Any) };
        match self.sketch.legend.outputs.get(port) {
            Some(output) => Ok(Wish::From(output.ty.clone())),
            None => Ok(Wish::To(self.inlet(port)?.ty)),
        }
    }

    /// Among those of the function itself.
    pub fn parameter_index(&self, key: &NodeKey) -> Outcome<usize> {
        let name = ast::Name::cast(self.part(key)?.syntax.clone());
        let index = parameters(self.sketch.function.signature()).into_iter().position(|it| Some(it) == name);
        index.ok_or_else(|| other("only a parameter of the function takes a sample"))
    }
}
