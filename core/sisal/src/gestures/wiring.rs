//! Wires: connecting, disconnecting and splicing, and values written on ports.

use potok_lang::graph::{NodeKey, Port, PortKey};

use super::draft::{Draft, Mark};
use super::literals::literal_for;
use super::places::{Hole, Source};
use super::scene::{Inlet, Outlet, Scene};
use super::targets::Wiring;
use super::{Outcome, other, stale};

impl Draft<'_> {
    /// Feeds `to` from `from`, whatever their types.
    pub fn wire(&mut self, from: &Outlet, to: &Inlet) -> Outcome<()> {
        let value = self.name(from.source)?;
        let mut edits = Vec::new();
        for mark in self.clear(&to.hole)? {
            let read = self.read(value)?;
            edits.push(self.overwrite(&self.find(mark)?, read, None));
        }
        self.apply(edits);
        Ok(())
    }

    /// Ends a change of wires: made-up names that these outputs no longer need go, and definitions find their order.
    pub fn tidy_up<'o>(&mut self, outputs: impl IntoIterator<Item = &'o Outlet>, into_formula: bool) -> Outcome<()> {
        for output in outputs {
            let value = match output.source {
                Source::Named(value) => Some(value),
                Source::Unnamed(mark, _) => match self.find(mark) {
                    Ok(expr) => self.own_names(&expr)?.map(|names| self.value_of(&names[0])),
                    Err(_) => None,
                },
            };
            value.map(|value| self.absorb(value, output.is_folded || into_formula)).transpose()?;
        }
        self.settle()
    }

    /// Only the type of a result that has a wire is taken to be meant; others follow the values.
    pub fn connect(&mut self, from: &Outlet, to: &Inlet) -> Outcome<()> {
        self.wire(from, to)?;
        self.tidy_up([from].into_iter().chain(&to.source), matches!(to.hole, Hole::Reads(_)))?;
        self.fit(!(to.is_result && to.source.is_some()))
    }

    pub fn cut_wire(&mut self, input: &Inlet) -> Outcome<()> {
        let marks = self.clear(&input.hole)?;
        self.write(&marks, &literal_for(self, &input.ty))
    }

    pub fn disconnect(&mut self, input: &Inlet) -> Outcome<()> {
        if input.source.is_none() {
            return Err(other("this input has no wire"));
        }
        self.cut_wire(input)?;
        self.tidy_up(&input.source, false)
    }

    /// A mistake in types is written all the same, and shown on the node.
    pub fn set_value(&mut self, input: &Inlet, text: &str) -> Outcome<()> {
        if text.trim().is_empty() {
            self.cut_wire(input)?;
            return self.tidy_up(&input.source, false);
        }
        if self.expressions(text)?.len() > 1 {
            return Err(other("an input takes one value"));
        }
        let marks = self.clear(&input.hole)?;
        let typed = self.new_id();
        self.write(&marks, text)?;
        let typed = typed..self.new_id();
        self.tidy_up(&input.source, false)?;
        self.fit_if_possible(typed);
        Ok(())
    }

    /// Connects `from` to the first of `inputs` that takes it.
    fn connect_to_any(
        &mut self,
        from: &Outlet,
        inputs: &[Inlet],
        then: &dyn Fn(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        let mut refusal = None;
        for input in inputs {
            let mut trial = self.clone();
            match trial.wire(from, input).and_then(|()| then(&mut trial)) {
                Ok(()) => {
                    *self = trial;
                    return Ok(());
                }
                Err(reason) => _ = refusal.get_or_insert(reason),
            }
        }
        Err(refusal.unwrap_or_else(|| other("that node has no free input")))
    }

    /// Wires the node at `mark` to `from` by an input that is free and fits, and to `to` by its first output.
    pub fn attach(&mut self, mark: Mark, from: Option<&Outlet>, to: Option<&Inlet>) -> Outcome<()> {
        let scene = Scene::of(self)?;
        let node = scene.node_at(mark)?;
        let output = to.map(|_| scene.outlet(&scene.outputs(node).first().ok_or_else(stale)?.key)).transpose()?;
        let finish = |draft: &mut Self| {
            output.iter().zip(to).try_for_each(|(output, to)| draft.wire(output, to))?;
            let outputs = from.into_iter().chain(&output).chain(to.and_then(|it| it.source.as_ref()));
            draft.tidy_up(outputs, to.is_some_and(|it| matches!(it.hole, Hole::Reads(_))))?;
            draft.fit(true)
        };
        let Some(from) = from else { return finish(self) };
        let results = node.sections().iter().flat_map(|section| &section.results);
        let mut free: Vec<&Port> = scene.outer_inputs(node).into_iter().chain(results).collect();
        free.retain(|port| port.literal.is_some());
        // A number is more often the end of a range than its start.
        free.sort_by_key(|port| (port.type_text != from.ty.to_string(), port.label == "from"));
        let inputs: Vec<Inlet> = free.iter().take(8).map(|port| scene.inlet(&port.key)).collect::<Outcome<_>>()?;
        self.connect_to_any(from, &inputs, &finish)
    }
}

pub(super) fn connect<'a>(scene: &Scene<'a>, draft: &mut Draft<'a>, from: &PortKey, to: &PortKey) -> Outcome<()> {
    let (outlet, inlet) = (scene.outlet(from)?, scene.inlet(to)?);
    if scene.sketch.legend.inputs[to].source.as_ref() == Some(from) {
        return Ok(());
    }
    Wiring::from_output(scene, from).check(from, to)?;
    draft.connect(&outlet, &inlet)
}

pub(super) fn move_wire<'a>(scene: &Scene<'a>, draft: &mut Draft<'a>, old: &PortKey, new: &PortKey) -> Outcome<()> {
    let (left, taken) = (scene.inlet(old)?, scene.inlet(new)?);
    let from = scene.sketch.legend.inputs[old].source.as_ref().ok_or_else(|| other("this input has no wire"))?;
    if old == new {
        return Ok(());
    }
    Wiring::from_output(scene, from).check(from, new)?;
    draft.cut_wire(&left)?;
    draft.connect(&scene.outlet(from)?, &taken)
}

pub(super) fn splice<'a>(scene: &Scene<'a>, draft: &mut Draft<'a>, node: &NodeKey, input: &PortKey) -> Outcome<()> {
    let to = scene.inlet(input)?;
    let from = to.source.as_ref().ok_or_else(|| other("this input has no wire"))?;
    let output = scene.outputs(scene.node(node)?).first().map(|port| port.key.clone());
    let output = output.ok_or_else(|| other("that node has no output"))?;
    Wiring::from_output(scene, &output).check(&output, input)?;
    if scene.sketch.legend.inputs[input].source.as_ref() == Some(&output) {
        return Err(super::settle::cycle());
    }
    draft.attach(scene.mark(node)?, Some(from), Some(&to))
}
