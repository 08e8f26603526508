//! Gestures in a diagram, as edits of the text.
//!
//! A gesture is made on a [`draft::Draft`], and refused unless the text still parses and every name that is left reads
//! the value that it read before. Comments that stood in deleted text are put back.

mod actions;
mod adding;
mod branches;
mod change;
mod clipboard;
mod definitions;
mod deleting;
mod draft;
mod fitting;
mod functions;
mod grouping;
mod inlining;
mod literals;
mod loops;
mod naming;
mod palette;
mod places;
mod retyping;
mod samples;
mod scene;
mod settle;
mod signatures;
mod targets;
#[cfg(test)]
mod tests;
mod text;
mod wiring;

use potok_lang::graph::{Action, Change, Gesture, NodeKey, PaletteItem, PortKey, Refusal, RefusalKind, View};

use crate::analysis::SisalAnalysis;
use change::Novelty;
use draft::Draft;
use scene::Scene;

type Outcome<T> = Result<T, Refusal>;

fn other(message: impl Into<String>) -> Refusal {
    Refusal::new(RefusalKind::Other, message)
}

/// For a key that names nothing, or text too broken to be edited by gestures.
fn stale() -> Refusal {
    other("that part of the diagram cannot be edited now")
}

pub(crate) fn palette(analysis: &SisalAnalysis, view: &View, fitting: Option<&PortKey>) -> Vec<PaletteItem> {
    let offers = Scene::new(analysis, view).and_then(|scene| Ok(palette::offers(&scene, &scene.wish(fitting)?)));
    offers.unwrap_or_default().into_iter().map(|offer| offer.item).collect()
}

pub(crate) fn targets(analysis: &SisalAnalysis, view: &View, port: &PortKey) -> Vec<(PortKey, Outcome<()>)> {
    Scene::new(analysis, view).map(|scene| targets::targets(&scene, port)).unwrap_or_default()
}

pub(crate) fn actions(analysis: &SisalAnalysis, view: &View, selection: &[NodeKey]) -> Vec<Action> {
    match Scene::new(analysis, view) {
        Ok(scene) => actions::offered(&scene, selection),
        Err(_) => vec![actions::new_function(&Draft::new(analysis, None))],
    }
}

pub(crate) fn copy(analysis: &SisalAnalysis, view: &View, selection: &[NodeKey]) -> String {
    Scene::new(analysis, view).map(|scene| clipboard::copy(&scene, selection)).unwrap_or_default()
}

pub(crate) fn perform(analysis: &SisalAnalysis, view: &View, gesture: &Gesture) -> Outcome<Change> {
    let scene = Scene::new(analysis, view);
    let mut draft = scene.as_ref().map_or_else(|_| Draft::new(analysis, None), |scene| scene.draft.clone());
    let novelty = match (gesture, &scene) {
        (Gesture::NewCanvas { name }, _) => draft.new_function(name).map(|()| Novelty::None),
        (Gesture::Act { action, answers, .. }, _) if action == actions::NEW_FUNCTION => {
            draft.new_function(answers.first().map_or("", String::as_str)).map(|()| Novelty::None)
        }
        (_, Ok(scene)) => make(scene, &mut draft, gesture),
        (_, Err(refusal)) => Err(refusal.clone()),
    }?;
    draft.finish(scene.as_ref().ok().map(|scene| &scene.sketch), novelty)
}

fn make<'a>(scene: &Scene<'a>, draft: &mut Draft<'a>, gesture: &Gesture) -> Outcome<Novelty> {
    match gesture {
        Gesture::Connect { from, to } => wiring::connect(scene, draft, from, to)?,
        Gesture::Disconnect { input } => draft.disconnect(&scene.inlet(input)?)?,
        Gesture::MoveWire { from, to } => wiring::move_wire(scene, draft, from, to)?,
        Gesture::Splice { node, input } => wiring::splice(scene, draft, node, input)?,
        Gesture::SetValue { input, text } => draft.set_value(&scene.inlet(input)?, text)?,
        Gesture::SetText { node, text } => retyping::set_text(scene, draft, node, text)?,
        Gesture::Rename { node, name } => retyping::rename(scene, draft, node, name)?,
        Gesture::Delete { nodes } => deleting::delete(scene, draft, nodes)?,
        Gesture::MoveInto { nodes, section } => grouping::move_into(scene, draft, nodes, section)?,
        Gesture::SetSample { parameter, text } => draft.set_sample(scene.parameter_index(parameter)?, text)?,
        Gesture::NewCanvas { name } => draft.new_function(name)?,
        Gesture::Add { item, section, attach } => {
            return adding::add(scene, draft, item, section, attach.as_ref()).map(|()| Novelty::OpenNodes);
        }
        Gesture::Duplicate { nodes } => return clipboard::duplicate(scene, draft, nodes).map(|()| Novelty::Nodes),
        Gesture::Paste { text, section } => {
            return clipboard::paste(draft, text, scene.region(section)?).map(|()| Novelty::Nodes);
        }
        Gesture::Act { action, nodes, answers } => {
            return actions::act(scene, draft, action, nodes, answers).map(|()| Novelty::Nodes);
        }
    }
    Ok(Novelty::None)
}
