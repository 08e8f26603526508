//! Which ports take a wire that is being dragged.

use potok_lang::graph::{NodeKey, NodeKind, PortKey, Refusal, RefusalKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::scene::Scene;
use super::settle::{confined, cycle};
use super::{Outcome, stale};
use crate::ast::Node as _;
use crate::diagram::{Role, Slot};
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;
use crate::types::Ty;

/// How many bytes of text the trial connections of one drag may analyse together. Beyond that, ports are judged by
/// their types alone, and the drop has the last word.
const TRIAL_BUDGET: usize = 200_000;

/// What can be told from the wires alone, about one end of a new one.
pub(super) struct Wiring<'s, 'a> {
    scene: &'s Scene<'a>,
    /// The nodes that the output depends on, or that depend on the input.
    beyond: FxHashSet<&'s NodeKey>,
    is_from_output: bool,
}

impl<'s, 'a> Wiring<'s, 'a> {
    pub fn from_output(scene: &'s Scene<'a>, output: &'s PortKey) -> Self {
        Wiring::new(scene, output, true)
    }

    fn new(scene: &'s Scene<'a>, port: &'s PortKey, is_from_output: bool) -> Self {
        let mut next: FxHashMap<&NodeKey, Vec<&NodeKey>> = FxHashMap::default();
        let mut link = |from, to| {
            if is_from_output { next.entry(to).or_default().push(from) } else { next.entry(from).or_default().push(to) }
        };
        scene.sketch.diagram.wires.iter().for_each(|wire| link(&wire.from.node, &wire.to.node));
        // A frame is one expression: all that is in it comes before any of its results.
        for frame in scene.sketch.diagram.nodes() {
            for inner in frame.sections().iter().flat_map(|section| &section.nodes) {
                link(&inner.key, &frame.key);
                if inner.kind == NodeKind::Reduction {
                    link(&frame.key, &inner.key);
                }
            }
        }
        let (mut beyond, mut pending) = (FxHashSet::default(), vec![&port.node]);
        while let Some(node) = pending.pop() {
            if beyond.insert(node) {
                pending.extend(next.remove(node).unwrap_or_default());
            }
        }
        Wiring { scene, beyond, is_from_output }
    }

    pub fn check(&self, from: &PortKey, to: &PortKey) -> Outcome<()> {
        let legend = &self.scene.sketch.legend;
        let (output, input) = (legend.outputs.get(from).ok_or_else(stale)?, legend.inputs.get(to).ok_or_else(stale)?);
        let is_header = self.scene.part(&to.node).is_ok_and(|part| part.section == output.section);
        if !is_header && !self.scene.enclosing(&input.section).any(|it| *it == output.section) {
            return Err(confined(&legend.regions[&output.section]));
        }
        if self.beyond.contains(if self.is_from_output { &to.node } else { &from.node }) {
            Err(cycle())
        } else {
            Ok(())
        }
    }
}

pub(super) fn targets(scene: &Scene, port: &PortKey) -> Vec<(PortKey, Outcome<()>)> {
    let (legend, analysis) = (&scene.sketch.legend, scene.draft.original);
    let is_from_output = legend.outputs.contains_key(port);
    if !is_from_output && !legend.inputs.contains_key(port) {
        return Vec::new();
    }
    let wiring = Wiring::new(scene, port, is_from_output);
    let mut trials = TRIAL_BUDGET / scene.draft.text().len().max(1);
    let mut judge = |from: &PortKey, to: &PortKey| {
        let (output, input) = (&legend.outputs[from], &legend.inputs[to]);
        if input.source.as_ref() == Some(from) {
            return Ok(());
        }
        wiring.check(from, to)?;
        let is_confined = scene.part(&from.node).is_ok_and(|it| it.role == Role::Value && is_in_header(&it.syntax));
        if output.ty == input.ty && !is_confined && !has_rules_of_its_own(scene, to) {
            return Ok(());
        }
        if let Some(left) = trials.checked_sub(1) {
            trials = left;
            return scene.draft.clone().connect(&scene.outlet(from)?, &scene.inlet(to)?);
        }
        let is_number = |ty: &Ty| matches!(ty, Ty::Integer | Ty::Real);
        let converts = analysis.converts(scene.sketch.function.range().start(), &output.ty, &input.ty);
        if converts || input.source.is_none() || (is_number(&output.ty) && is_number(&input.ty)) {
            return Ok(());
        }
        Err(Refusal::new(RefusalKind::Type, format!("expected `{}`, found `{}`", input.ty, output.ty)))
    };
    let mut all = Vec::new();
    for node in scene.sketch.diagram.nodes() {
        if is_from_output {
            all.extend(node.all_inputs().map(|it| (it.key.clone(), judge(port, &it.key))));
        } else {
            all.extend(node.outputs.iter().map(|it| (it.key.clone(), judge(&it.key, port))));
        }
    }
    all
}

/// Whether the input is in a part of a loop that does not see all the loop's names.
fn has_rules_of_its_own(scene: &Scene, input: &PortKey) -> bool {
    let text = match &scene.sketch.legend.inputs[input].slot {
        Slot::Written(expr, _) => expr,
        Slot::Reads(reads) => &reads[0],
        Slot::Missing(..) | Slot::Inherited(_) => return true,
    };
    is_in_header(text)
}

fn is_in_header(text: &SyntaxNode) -> bool {
    text.ancestors().any(|it| match it.kind() {
        LOOP_TEST | LOOP_INIT => true,
        RANGE_LIST | SHAPE => it.parent().is_some_and(|parent| matches!(parent.kind(), LOOP_EXPR | REDUCTION)),
        _ => false,
    })
}
