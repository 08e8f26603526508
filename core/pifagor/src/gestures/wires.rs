//! Gestures on inputs.

use potok_lang::graph::{PortKey, Refusal, RefusalKind, View};
use potok_syntax::TextRange;

use super::rewrite::{Layer, Rewrite, Text};
use super::statements::{Phrase, stem};
use super::{Editing, other};
use crate::analysis::PifagorAnalysis;
use crate::diagram::{Part, Slot, draw, is_node, output, ungrouped};
use crate::hir::{ExprId, ExprKind, Module, ScopeId, ScopeKind};

/// The scope in which what feeds an input is written.
pub fn scope_of(module: &Module, slot: Slot) -> ScopeId {
    match slot {
        Slot::More(list) if let ExprKind::Delayed(scope) = module[list].kind => scope,
        Slot::Operand(id) | Slot::Alias(id) | Slot::More(id) => module[id].scope,
        Slot::NoResult(scope) => scope,
    }
}

/// Whether a value can be named in a scope.
fn check_scope(module: &Module, source: ExprId, scope: ScopeId) -> Result<(), Refusal> {
    let home = module[source].scope;
    let message = match module.scopes_from(scope).find(|&it| it == home || module[it].kind == ScopeKind::Function) {
        Some(found) if found == home => return Ok(()),
        _ if module.scopes_from(scope).any(|it| it == home) => {
            "a function sees only its own argument, not the values around it"
        }
        _ => "a value leaves a frame only as its result",
    };
    Err(Refusal::new(RefusalKind::Scope, message))
}

pub fn check_wire(module: &Module, source: ExprId, slot: Slot) -> Result<(), Refusal> {
    check_scope(module, source, scope_of(module, slot))?;
    let consumer = match slot {
        Slot::Alias(id) | Slot::More(id) => Some(id),
        Slot::Operand(id) if module.result_binding(id).is_none() => module[id].parent,
        Slot::Operand(_) | Slot::NoResult(_) => module.owner(scope_of(module, slot)),
    };
    // A function is a value whatever its body needs.
    if consumer.is_some_and(|it| module.function(it).is_none() && module.needs(source, it)) {
        return Err(Refusal::new(RefusalKind::Cycle, "this value needs the one that it would feed"));
    }
    Ok(())
}

pub fn targets(analysis: &PifagorAnalysis, view: &View, port: &PortKey) -> Vec<(PortKey, Result<(), Refusal>)> {
    let Some(drawing) = draw(analysis, view) else { return Vec::new() };
    let (module, legend) = (analysis.module(), &drawing.legend);
    let source = |node| if let Some(&Part::Value(id)) = legend.parts.get(node) { Some(id) } else { None };
    let nodes = drawing.diagram.nodes();
    match (legend.inputs.get(port), source(&port.node)) {
        (Some(&slot), _) => {
            nodes.filter_map(|it| Some((output(&it.key), check_wire(module, source(&it.key)?, slot)))).collect()
        }
        (None, Some(source)) => {
            let inputs = nodes.flat_map(|it| it.all_inputs());
            inputs
                .filter_map(|it| Some((it.key.clone(), check_wire(module, source, *legend.inputs.get(&it.key)?))))
                .collect()
        }
        (None, None) => Vec::new(),
    }
}

/// What is left on an input that nothing feeds.
pub fn placeholder(module: &Module, id: ExprId) -> Phrase {
    let step = module[id].parent.and_then(|it| module.step(it));
    Phrase::term(if step.is_some_and(|it| it.argument != id) { "." } else { "0" })
}

impl Rewrite<'_> {
    /// A name that stands for the value in `scope`.
    pub fn reference(&mut self, source: ExprId, scope: ScopeId) -> Result<Phrase, Refusal> {
        let module = self.module;
        check_wire(module, source, Slot::NoResult(scope))?;
        let mut name = self.name(source, None);
        if module
            .scopes_from(scope)
            .take_while(|&it| it != module[source].scope)
            .any(|it| module[it].names.contains_key(&*name))
        {
            let other = self.fresh(stem(module, source));
            self.statement(module[source].scope, module.owner(scope), format!("{other} << {name}").into());
            name = other;
        }
        Ok(Phrase::term(name))
    }

    /// What feeds an input, for use in `scope`.
    pub fn feeder(&mut self, slot: Slot, scope: ScopeId) -> Result<Phrase, Refusal> {
        let module = self.module;
        let id = match slot {
            Slot::Operand(id) if is_node(module, ungrouped(module, id)) => {
                return self.reference(ungrouped(module, id), scope);
            }
            Slot::Operand(id) => ungrouped(module, id),
            Slot::Alias(id) => id,
            Slot::More(_) | Slot::NoResult(_) => return Err(other("nothing feeds this input")),
        };
        match module[id].kind {
            ExprKind::Name(_, Some(binding)) => self.reference(module[binding].value, scope),
            ExprKind::Atom(crate::atoms::Atom::Signal) => Ok(Phrase::term(".")),
            _ => Ok(Phrase::term(module.text(module[id].range))),
        }
    }

    /// Keeps the node that is written in an operand's place, if one is.
    pub fn release(&mut self, operand: ExprId) {
        let inner = ungrouped(self.module, operand);
        if is_node(self.module, inner) {
            self.hoist(inner, None);
        }
    }

    /// Writes on an input. What fed it stays.
    pub fn feed(&mut self, slot: Slot, phrase: Phrase) {
        let module = self.module;
        match slot {
            Slot::Operand(id) => {
                self.release(id);
                self.put_unnamed(id, phrase);
            }
            Slot::Alias(id) => self.put(id, phrase),
            Slot::More(list) => {
                let end = module.children(list).last().map_or(module[list].range.end(), |&it| module[it].whole.end());
                self.insert(end, Layer::Statement, Text::from(", ") + phrase.text);
            }
            Slot::NoResult(scope) => {
                let word = if module[scope].kind == ScopeKind::Block { " >> break" } else { " >> return" };
                self.statement(scope, None, phrase.text + word);
            }
        }
    }

    /// Takes an element out of its list, or a handler off its step. What fed it stays.
    pub fn remove_operand(&mut self, id: ExprId) -> Result<(), Refusal> {
        let module = self.module;
        let parent =
            module[id].parent.filter(|_| !module.is_statement(id)).ok_or_else(|| other("this input needs a value"))?;
        let siblings = module.children(parent);
        let range = match (module.step(parent), siblings.iter().position(|&it| it == id).unwrap_or(0)) {
            (Some(step), _) if step.handler == Some(id) => {
                let before = module[if step.is_prefix { step.argument } else { step.function }].range.end();
                TextRange::new(before.min(module[id].range.start()), module[id].range.end())
            }
            (Some(_), _) => return Err(other("this input needs a value")),
            (None, _) if siblings.len() == 1 => {
                self.feed(Slot::Operand(id), Phrase::term("."));
                return Ok(());
            }
            (None, 0) => TextRange::new(module[id].whole.start(), module[siblings[1]].whole.start()),
            (None, at) => TextRange::new(module[siblings[at - 1]].whole.end(), module[id].whole.end()),
        };
        self.release(id);
        self.replace(range, "");
        Ok(())
    }
}

impl Editing<'_> {
    pub fn connect(&mut self, from: &PortKey, to: &PortKey) -> Result<(), Refusal> {
        let (module, source, slot) = (self.rewrite.module, self.value(&from.node)?, self.slot(to)?);
        check_wire(module, source, slot)?;
        if !matches!(slot, Slot::Operand(id) if ungrouped(module, id) == source) {
            let phrase = self.rewrite.reference(source, scope_of(module, slot))?;
            self.rewrite.feed(slot, phrase);
        }
        Ok(())
    }

    pub fn disconnect(&mut self, slot: Slot) {
        if let Slot::Operand(id) | Slot::Alias(id) = slot {
            self.rewrite.feed(slot, placeholder(self.rewrite.module, id));
        }
    }

    pub fn move_wire(&mut self, from: &PortKey, to: &PortKey) -> Result<(), Refusal> {
        let (from, to) = (self.slot(from)?, self.slot(to)?);
        if from != to {
            let phrase = self.rewrite.feeder(from, scope_of(self.rewrite.module, to))?;
            self.feed_both((from, None), (to, Some(phrase)));
        }
        Ok(())
    }

    /// Without a phrase, an input is disconnected. The inner one goes first, since the outer one may move it.
    fn feed_both(&mut self, first: (Slot, Option<Phrase>), second: (Slot, Option<Phrase>)) {
        let mut both = [first, second];
        both.sort_by_key(|it| match it.0 {
            Slot::Operand(id) => (id.0, 1),
            Slot::Alias(id) | Slot::More(id) => (id.0, 0),
            Slot::NoResult(_) => (0, 0),
        });
        for (slot, phrase) in both {
            match phrase {
                Some(phrase) => self.rewrite.feed(slot, phrase),
                None => self.disconnect(slot),
            }
        }
    }

    /// Puts a node into the wire that ends at `input`.
    pub fn splice(&mut self, node: ExprId, input: &PortKey) -> Result<(), Refusal> {
        let (module, slot) = (self.rewrite.module, self.slot(input)?);
        check_wire(module, node, slot)?;
        let first = |id: ExprId| {
            module.children(id).first().copied().filter(|_| {
                module.step(id).is_some() || matches!(module[id].kind, ExprKind::Data(_) | ExprKind::Parallel(_))
            })
        };
        let operand = first(node).ok_or_else(|| other("this node has no input for the wire"))?;
        // The wire goes to the first of the operands that a step takes in a list.
        let is_pair = module.step(node).is_some()
            && module[operand].bindings.is_empty()
            && is_node(module, operand)
            && module.step(operand).is_none();
        let entrance = Slot::Operand(first(operand).filter(|_| is_pair).unwrap_or(operand));
        let through = self.rewrite.feeder(slot, module[node].scope)?;
        self.rewrite.feed(entrance, through);
        let onward = self.rewrite.reference(node, scope_of(module, slot))?;
        self.rewrite.feed(slot, onward);
        Ok(())
    }

    /// Empty text takes an element out of its list.
    pub fn set_value(&mut self, input: &PortKey, text: &str) -> Result<(), Refusal> {
        match (self.slot(input)?, text.trim()) {
            (Slot::More(_) | Slot::NoResult(_), "") => {}
            (Slot::Operand(id), "") => self.rewrite.remove_operand(id)?,
            (slot, text) => self.rewrite.feed(slot, super::typed(self.rewrite.module, text)?),
        }
        Ok(())
    }
}
