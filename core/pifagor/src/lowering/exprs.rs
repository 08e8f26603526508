//! Lowers expressions, in the order in which their values are asked for.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use potok_ir::{Op, Probe};
use potok_lang::Watch;
use potok_syntax::TextRange;

use super::code::{Action, Operand};
use super::instances::Routine;
use super::interpret::Manner;
use super::values::{Job, Val};
use super::{Lowerer, Purpose};
use crate::atoms::Atom;
use crate::deeper;
use crate::hir::{ExprId, ExprKind, Module, ScopeId, ScopeKind, Step};
use crate::names::{Global, Place};
use crate::types::{Kinds, Shape};
use crate::word;

impl<'a> Lowerer<'a> {
    fn module(&self, place: Place) -> &'a Module {
        &self.sources.modules[place.module]
    }

    /// Does `work` with only these values known.
    fn in_activation(
        &mut self,
        known: impl IntoIterator<Item = (Place, Val)>,
        work: impl FnOnce(&mut Self) -> Val,
    ) -> Val {
        let known = known.into_iter().map(|(place, val)| (place, Some(val))).collect();
        let outer = std::mem::replace(&mut self.named, known);
        let result = work(self);
        self.named = outer;
        result
    }

    pub fn function_body(&mut self, place: Place, argument: &Val, opened: bool) -> Val {
        let Some(function) = self.module(place).function(place.expr) else { return Val::Never };
        let is_watched = self.watch(place).is_some() && self.sources[place].parent.is_none();
        self.in_activation(function.argument.map(|it| (place.with(it), argument.clone())), |it| {
            it.probe(is_watched, Probe::Enter, place);
            function.argument.inspect(|&name| it.observe(place.with(name), argument));
            let result = it.scope(place, function.body, opened);
            it.probe(is_watched, Probe::Leave, place);
            result
        })
    }

    /// The result of a body. `place` gives its module.
    pub fn scope(&mut self, place: Place, scope: ScopeId, opened: bool) -> Val {
        let module = self.module(place);
        let mut result = module[scope].result;
        if self.is_surveying() || matches!(self.watch(place), Some(Watch::Values(_))) {
            let others = module[scope].elements.iter().filter(|&&it| Some(it) != result);
            others.for_each(|&it| _ = self.expression(place.with(it), false));
            return result.map_or(Atom::Signal.into(), |it| self.expression(place.with(it), opened));
        }
        // Nothing that the result needs can need the result, so its closed value is not kept.
        while let Some(ExprKind::Name(_, Some(binding))) = result.map(|it| &module[it].kind)
            && module[*binding].scope == scope
            && !self.named.contains_key(&place.with(module[*binding].value))
        {
            result = Some(module[*binding].value);
        }
        result.map_or(Atom::Signal.into(), |it| deeper(|| self.compute(place.with(it), opened)))
    }

    /// The value of a delayed list that is opened, or of the term after `else`.
    pub fn delayed_body(&mut self, place: Place, captured: &[Val]) -> Val {
        let module = self.module(place);
        let captures = module.captures(place.expr).into_iter().map(|it| place.with(it));
        self.in_activation(captures.zip(captured.iter().cloned()), |it| match module[place.expr].kind {
            ExprKind::Delayed(scope) => {
                let elements = Val::parallel(it.expressions(place, &module[scope].elements, true));
                it.tidy(elements)
            }
            _ => it.expression(place, true),
        })
    }

    pub fn constant_body(&mut self, place: Place, opened: bool) -> Val {
        self.in_activation([], |it| it.expression(place, opened))
    }

    fn expressions(&mut self, place: Place, all: &[ExprId], opened: bool) -> Vec<Val> {
        all.iter().map(|&it| self.expression(place.with(it), opened)).collect()
    }

    fn expression(&mut self, place: Place, opened: bool) -> Val {
        if self.sources[place].bindings.is_empty() {
            return deeper(|| self.compute(place, opened));
        }
        let val = match self.named.get(&place) {
            Some(Some(val)) => self.resolve(val),
            // Only a program with errors, which is being surveyed, has a cycle.
            Some(None) => self.unknown(Kinds::ALL),
            None => {
                self.named.insert(place, None);
                let val = deeper(|| self.compute(place, false));
                self.named.insert(place, Some(val.clone()));
                val
            }
        };
        if opened { self.open(&val) } else { val }
    }

    fn compute(&mut self, place: Place, opened: bool) -> Val {
        let (module, expr) = (self.module(place), &self.sources[place]);
        let outer = std::mem::replace(&mut self.code.span, module.span(expr.range));
        let val = match &expr.kind {
            ExprKind::Missing | ExprKind::Prefunc | ExprKind::Argument => self.unknown(Kinds::ALL),
            ExprKind::Atom(Atom::Error(fault)) => {
                self.subject = Atom::Signal.into();
                self.fail(*fault)
            }
            ExprKind::Atom(atom) => (*atom).into(),
            ExprKind::Text(text) => self.text(text),
            ExprKind::Name(_, Some(binding)) => self.expression(place.with(module[*binding].value), opened),
            ExprKind::Name(name, None) => {
                let val = self.global(place.module, name);
                if opened { self.open(&val) } else { val }
            }
            ExprKind::Data(items) => {
                let parts = self.expressions(place, items, false);
                self.data_list(&parts)
            }
            ExprKind::Parallel(items) => Val::parallel(self.expressions(place, items, opened)),
            ExprKind::Delayed(_) => {
                let delayed = self.closed(place);
                if opened { self.open(&delayed) } else { delayed }
            }
            ExprKind::Block(scope) => self.scope(place, *scope, opened),
            ExprKind::Function(_) => Val::word(self.symbol(place)),
            ExprKind::Step(step) => self.step(place, *step, opened),
        };
        let val = self.tidy(val);
        self.observe(place, &val);
        self.code.span = outer;
        val
    }

    /// A string is an array, so that those of different lengths share the functions that take them.
    fn text(&mut self, text: &str) -> Val {
        let characters: Vec<Val> = text.chars().map(|it| Atom::Char(it).into()).collect();
        if characters.is_empty() { Val::tuple([]) } else { self.realise(&Val::Gather(characters.into())).into() }
    }

    fn closed(&mut self, place: Place) -> Val {
        let arguments = self.expressions(place, &self.module(place).captures(place.expr), false);
        if arguments.contains(&Val::Never) {
            return Val::Never;
        }
        if self.is_surveying() {
            let shapes: Vec<Shape> = arguments.iter().map(|it| self.shape_of(it)).collect();
            let known = self.delayed.entry(place).or_insert_with(|| shapes.clone());
            known.iter_mut().zip(&shapes).for_each(|(known, it)| *known = known.join(it).bounded());
        }
        Val::Delayed(Rc::new(Job { routine: Routine::Open(place), arguments, opened: true }))
    }

    fn step(&mut self, place: Place, step: Step, opened: bool) -> Val {
        // The function comes first, since it is mostly what chooses, and a call in the argument may then end the code.
        let f = self.expression(place.with(step.function), true);
        let x = self.expression(place.with(step.argument), true);
        let handler = step.handler.map(|it| match self.module(place)[it].kind {
            ExprKind::Atom(_) | ExprKind::Name(_, Some(_)) | ExprKind::Function(_) => {
                self.expression(place.with(it), false)
            }
            _ => self.closed(place.with(it)),
        });
        let is_timed =
            matches!(self.watch(place), Some(Watch::Times(_))) && f.kinds().meets(Kinds::FUNCTION) && !self.is_in_loop;
        self.probe(is_timed, Probe::Start, place);
        let result = self.interpret(&x, &f, Manner { handler: handler.as_ref(), opened });
        let result = self.settle(&result);
        self.probe(is_timed, Probe::Finish, place);
        result
    }

    pub fn global(&mut self, module: usize, name: &str) -> Val {
        match self.sources.global(module, name) {
            Global::Predefined(atom) => atom.into(),
            Global::Defined(..) => Val::parallel(
                self.sources.values(module, name).into_iter().map(|it| self.constant(it)).collect::<Vec<_>>(),
            ),
            Global::Ambiguous(_) | Global::Unknown => self.unknown(Kinds::ALL),
        }
    }

    /// A top-level value. One that needs code is computed once, when it is first used.
    pub fn constant(&mut self, place: Place) -> Val {
        if self.module(place).function(place.expr).is_some() {
            return Val::word(self.symbol(place));
        }
        if let Entry::Vacant(entry) = self.constants.entry(place) {
            entry.insert(None);
            self.code.open(&[]);
            let (registers, val) = (self.code.registers, self.constant_body(place, false));
            let is_static = self.code.close(Vec::new()).steps.is_empty() && self.code.registers == registers;
            self.constants.insert(place, (is_static && val != Val::Never).then_some(val));
        }
        match &self.constants[&place] {
            Some(val) => val.clone(),
            None => self.call(&Job { routine: Routine::Constant(place), arguments: Vec::new(), opened: false }),
        }
    }

    /// The word of a user function or type.
    fn symbol(&mut self, place: Place) -> i64 {
        *self.words.entry(place).or_insert_with(|| {
            let module = &self.sources.modules[place.module];
            let is_type = module.function(place.expr).is_some_and(|it| it.is_type);
            let name = module.name_of(place.expr).filter(|it| module[it.scope].kind == ScopeKind::File);
            self.definitions.push(place);
            let kind = if is_type { Kinds::TYPE } else { Kinds::FUNCTION };
            self.labels.word(kind, name.map_or("funcdef", |it| &it.name), self.definitions.len() - 1)
        })
    }

    /// Any value of these kinds. Only a survey, whose code never runs, meets one.
    pub fn unknown(&mut self, kinds: Kinds) -> Val {
        let operands: Vec<_> = self.code.reserve(3).map(Operand::Register).collect();
        self.unpack(&Shape::boxed(kinds - Kinds::TRACED), &mut &operands[..])
    }

    /// What is asked of the top-level definition that holds `place`.
    fn watch(&self, place: Place) -> Option<Watch> {
        let Purpose::Run { watch: Some(watch @ (Watch::Values(span) | Watch::Times(span))), .. } = self.purpose else {
            return None;
        };
        let module = self.module(place);
        let is_file = module[Module::ROOT].kind == ScopeKind::File;
        (is_file && module.span(module[module.definition_of(place.expr)].whole).contains(span)).then_some(watch)
    }

    fn probe(&mut self, is_wanted: bool, probe: Probe, place: Place) {
        if is_wanted {
            self.probe_at(probe, place, self.sources[place].range, Vec::new());
        }
    }

    fn probe_at(&mut self, probe: Probe, place: Place, range: TextRange, inputs: Vec<Operand>) {
        let span = self.module(place).span(range);
        let outer = std::mem::replace(&mut self.code.span, span);
        self.code.push(Action::Node(Op::Probe(probe)), inputs, Vec::new(), 0);
        self.code.span = outer;
    }

    /// Tells whoever is interested of the value of an expression.
    fn observe(&mut self, place: Place, val: &Val) {
        if self.is_surveying() {
            let shape = self.shape_of(val).bounded();
            let known = self.findings.entry(place).or_default();
            known.shape = known.shape.join(&shape).bounded();
            let errors = val.leaves().into_iter().filter(|it| it.kinds().meets(Kinds::ERROR));
            known.faults.extend(
                errors.map(|it| if let Val::Plain(it) = it { it.word.as_int().map(word::fault) } else { None }),
            );
        } else if matches!(self.watch(place), Some(Watch::Values(_))) && *val != Val::Never {
            let (module, expr, (shown, _)) = (self.module(place), &self.sources[place], self.shown(val));
            let names = expr.bindings.iter().map(|&it| module[it].range).filter(|&it| it != expr.range);
            names.chain([expr.range]).for_each(|range| self.probe_at(Probe::Value(0), place, range, vec![shown]));
        }
    }
}
