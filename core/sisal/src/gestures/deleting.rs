//! Deletes nodes and notes. What a node fed gets a literal, and what fed it stays.

use potok_lang::graph::{Node, NodeKey};
use potok_syntax::TextRange;

use super::draft::{Draft, Mark};
use super::literals::literal_for;
use super::places::Source;
use super::scene::Scene;
use super::text::{self, Value};
use super::{Outcome, stale};
use crate::ast::AstNode;
use crate::diagram::shapes::exprs;
use crate::diagram::{Part, Role};
use crate::syntax::SyntaxKind::*;

impl Draft<'_> {
    /// Deletes the comments at `range` of the original text, with their lines if they stand alone.
    pub fn delete_note(&mut self, range: TextRange) -> Outcome<()> {
        let start = self.offset_of(range.start().into()).ok_or_else(stale)?;
        let end = start + range.len();
        self.discarded.push(range);
        self.edit(match self.starts_line(start) {
            true => text::delete(start, self.space_after(end)),
            false if self.ends_line(end) => text::delete(self.space_before(start), end),
            false => text::replace(TextRange::new(self.space_before(start), self.space_after(end)), " "),
        });
        Ok(())
    }

    /// Deletes names together with the one expression that defines them.
    pub fn undefine(&mut self, values: &[Value]) -> Outcome<()> {
        let definition = self.definition_of(*values.first().ok_or_else(stale)?).ok_or_else(stale)?;
        let bindings: Vec<_> = definition.bindings().map(|it| it.syntax().clone()).collect();
        if bindings.len() == values.len() {
            return self.remove(self.mark(definition.syntax()));
        }
        let first = self.name_of(values[0])?.syntax().parent();
        let first = bindings.iter().position(|it| Some(it) == first.as_ref()).ok_or_else(stale)?;
        let all: Vec<_> = definition.values().iter().flat_map(|it| exprs(it.syntax())).collect();
        let (mut before, mut index) = (0, 0);
        while before < first {
            before += self.count_values(all.get(index).ok_or_else(stale)?)?;
            index += 1;
        }
        if index >= all.len() || all.len() == 1 {
            return Err(stale());
        }
        self.edit(self.without_member(&all, index));
        values.iter().try_for_each(|&value| self.drop_name(value, "0"))
    }

    fn delete_value(&mut self, mark: Mark, literals: &[String]) -> Outcome<()> {
        let expr = self.find(mark)?;
        let names = self.own_names(&expr)?.filter(|names| names.len() == literals.len());
        let Some(names) = names else {
            let literals = if literals.is_empty() { "0".to_owned() } else { literals.join(", ") };
            return self.write(&[mark], &literals);
        };
        let values: Vec<Value> = names.iter().map(|name| self.value_of(name)).collect();
        values.iter().zip(literals).try_for_each(|(&value, literal)| self.write_for(value, literal))?;
        self.undefine(&values)
    }

    fn delete_carried(&mut self, name: Mark, literal: &str) -> Outcome<()> {
        let next = Value { name: name.byte, previous: false };
        let whole = self.find(name)?.ancestors().find(|it| it.kind() == LOOP_EXPR).ok_or_else(stale)?;
        let is_own = |start: &Value| {
            self.definition_of(*start).is_some_and(|it| it.syntax().ancestors().nth(2) == Some(whole.clone()))
        };
        let start = self.intents.get(&name.byte).copied().filter(is_own);
        self.write_for(Value { previous: true, ..next }, literal)?;
        self.write_for(next, literal)?;
        self.undefine(&[next])?;
        start.iter().try_for_each(|&start| self.write_for(start, literal).and_then(|()| self.undefine(&[start])))
    }
}

pub(super) fn delete<'a>(scene: &Scene<'a>, draft: &mut Draft<'a>, keys: &[NodeKey]) -> Outcome<()> {
    for range in keys.iter().filter_map(|key| scene.sketch.legend.notes.get(key)) {
        if !draft.discarded.contains(range) {
            draft.delete_note(*range)?;
        }
    }
    let partners = keys.iter().filter_map(|key| scene.node(key).ok()?.partner.clone());
    let keys: Vec<NodeKey> = keys.iter().cloned().chain(partners).collect();
    let mut nodes = scene.outermost(&keys);
    // A function cannot do without a result, so the last one stays, as the function itself does.
    let results = scene.sketch.legend.parts.values().filter(|part| matches!(part.role, Role::Result(_))).count();
    if nodes.len() > 1 && nodes.iter().filter(|(_, part)| matches!(part.role, Role::Result(_))).count() == results {
        nodes.retain(|(_, part)| part.role != Role::Result(0));
    }
    let mut sources = Vec::new();
    for port in nodes.iter().flat_map(|(node, _)| scene.outer_inputs(node)) {
        let input = scene.inlet(&port.key)?;
        if scene.operand(&port.key).is_some_and(|operand| !keys.contains(operand)) {
            draft.clear(&input.hole)?;
        }
        sources.extend(input.source);
    }
    let order = |role| match role {
        Role::Result(index) => (0, usize::MAX - index),
        Role::Reduction => (1, 0),
        _ => (2, 0),
    };
    // From the end, so that few names are still read when their turn comes.
    nodes.reverse();
    nodes.sort_by_key(|(_, part)| order(part.role));
    for (node, part) in nodes {
        let mark = scene.mark(&node.key)?;
        // It may have gone with a node that it was written in.
        if draft.find(mark).is_ok() {
            delete_node(scene, draft, node, part, mark)?;
        }
    }
    draft.tidy_up(&sources, false)
}

fn delete_node<'a>(scene: &Scene<'a>, draft: &mut Draft<'a>, node: &Node, part: &Part, mark: Mark) -> Outcome<()> {
    let outputs: Vec<_> = scene.outputs(node).iter().map(|port| scene.outlet(&port.key)).collect::<Outcome<_>>()?;
    let literals: Vec<String> = outputs.iter().map(|output| literal_for(draft, &output.ty)).collect();
    let name = Value { name: mark.byte, previous: false };
    match part.role {
        Role::Value => draft.delete_value(mark, &literals),
        Role::Alias => draft.write_for(name, &literals[0]).and_then(|()| draft.undefine(&[name])),
        Role::Parameter => draft.write_for(name, &literals[0]).and_then(|()| draft.remove_parameter(name)),
        Role::Previous | Role::Next => draft.delete_carried(mark, &literals[0]),
        Role::Result(index) => draft.remove_result(index, &scene.inlet(&node.inputs[0].key)?),
        Role::Test => draft.remove_test(mark),
        Role::Generator => {
            for (output, literal) in outputs.iter().zip(&literals) {
                let Source::Named(value) = output.source else { continue };
                draft.write_for(value, literal)?;
            }
            draft.remove_generator(mark)
        }
        Role::Reduction => {
            let whole = draft.mark(&draft.find(mark)?.ancestors().nth(2).ok_or_else(stale)?);
            let all = draft.name_values(whole)?;
            // Reductions that have gone already have changed the numbers of the values.
            let frame = scene.node(scene.frame_of(&part.section).ok_or_else(stale)?)?;
            let is_left =
                |port: &&&potok_lang::graph::Port| scene.mark(&port.key.node).is_ok_and(|it| draft.find(it).is_ok());
            let ports = scene.outputs(frame);
            let own = ports.iter().filter(is_left).zip(&all).filter(|(port, _)| port.key.node == node.key);
            let values: Vec<(Value, String)> = own.map(|(_, value)| *value).zip(literals).collect();
            draft.remove_reduction(mark, &values)?;
            all.into_iter().try_for_each(|value| draft.absorb(value, false))
        }
    }
}
