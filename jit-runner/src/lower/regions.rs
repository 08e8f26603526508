//! Lowers the nodes of a region in order, and decides who holds each reference.
//!
//! A region owns some ports, and gives each up at its last use: to the node that takes it, or by releasing it. Every
//! other port is lent to it and outlives it, as does a part of such a port. A part that is only read, and only
//! while the whole is held, is lent too.

use potok_ir::{Const, NodeId, Op, Port, Ports, RegionId, Stop, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowerer;
use super::tables::is_plain;
use super::vals::{Scalar, Spelling, Val};
use crate::code::{Emit, Kind, Range, Value};
use crate::runtime::{Helper, Site};

/// A node that is being lowered, and the ports whose last use it is.
pub struct Turn {
    pub node: NodeId,
    pub inputs: Ports,
    pub dying: Vec<Port>,
    /// Its regions use these.
    pub captures: Vec<Port>,
    pub is_tail: bool,
}

impl Lowerer<'_> {
    pub fn val(&self, port: Port) -> Val {
        self.vals[&port].clone()
    }

    pub fn bind(&mut self, ports: &[Port], vals: Vec<Val>) {
        for (&port, mut val) in ports.iter().zip(vals) {
            match (&mut val, self.source.facts.filter(|facts| facts.never_error(port))) {
                (Val::Scalar(scalar), Some(facts)) => {
                    scalar.error = self.code.make(false);
                    if *self.graph.ty(port) == Type::Int {
                        self.code.narrow(scalar.word, Range::new(facts.range(port).0, facts.range(port).1));
                    }
                }
                (Val::Record(error, _), Some(_)) => *error = self.code.make(false),
                _ => {}
            }
            self.vals.insert(port, val);
        }
    }

    pub fn with_references(&self, ports: impl IntoIterator<Item = Port>) -> Vec<Port> {
        ports.into_iter().filter(|&port| !self.fast && !is_plain(self.graph.ty(port))).collect()
    }

    /// Binds the parameters, which it owns from number `lent` on, and lowers the region.
    pub fn enter(&mut self, region: RegionId, params: Vec<Val>, lent: usize) -> Vec<Val> {
        let ports = self.graph.params(region);
        self.bind(&ports, params);
        self.region(region, self.with_references(ports[lent..].iter().copied()), false)
    }

    /// The caller owns the results.
    pub fn region(&mut self, region: RegionId, owned: Vec<Port>, is_tail: bool) -> Vec<Val> {
        stacker::maybe_grow(256 << 10, 4 << 20, || self.nodes(region, owned, is_tail))
    }

    fn nodes(&mut self, region: RegionId, owned: Vec<Port>, is_tail: bool) -> Vec<Val> {
        let (graph, steps) = (self.graph, self.steps(region));
        let (results, is_in_step) = (graph.results(region), self.is_in_step(region));
        let mut last_use: FxHashMap<Port, usize> = FxHashMap::default();
        let mut turns = Vec::new();
        for (position, step) in steps.iter().enumerate() {
            let regions = graph.regions(step[0]).iter().filter(|_| !self.fast);
            let captures = self.with_references(regions.flat_map(|&inner| graph.captures(inner)));
            let inputs: Ports = step.iter().flat_map(|&node| graph.inputs(node)).collect();
            last_use.extend(inputs.iter().chain(&captures).map(|&port| (port, position)));
            let is_tail = is_tail && position + 1 == steps.len() && graph.outputs(step[0]) == results;
            turns.push(Turn { node: step[0], inputs, dying: Vec::new(), captures, is_tail });
        }
        last_use.extend(results.iter().map(|&port| (port, steps.len())));
        let mut held = FxHashSet::default();
        let adopt = |it: &mut Self, held: &mut FxHashSet<Port>, ports: Vec<Port>| {
            for port in ports {
                if last_use.contains_key(&port) { _ = held.insert(port) } else { it.release(&it.val(port)) }
            }
        };
        adopt(self, &mut held, owned);
        for (position, (step, mut turn)) in steps.iter().zip(turns).enumerate() {
            let reads_part = matches!(graph.op(turn.node), Op::Index | Op::Field(_) | Op::Payload(_) | Op::Unwrap(_));
            let is_brief = |part: Port| {
                let keeps_nothing = |user| {
                    matches!(graph.op(user), Op::Index | Op::Lower(_) | Op::Extent(_))
                        && is_plain(graph.ty(graph.outputs(user)[0]))
                };
                last_use.get(&part) < last_use.get(&turn.inputs[0]) && graph.users(part).all(keeps_nothing)
            };
            let is_lent = reads_part && (!held.contains(&turn.inputs[0]) || is_brief(graph.outputs(turn.node)[0]));
            let used = turn.inputs.iter().chain(&turn.captures).copied();
            turn.dying = used.filter(|port| last_use[port] == position && held.remove(port)).collect();
            self.span = graph.span(turn.node);
            let renamed = if is_in_step { self.fetch_for(step) } else { Vec::new() };
            let is_fork = step.len() > 1 || self.source.plan.calls.contains(&turn.node);
            let vals = if is_fork { self.fork_calls(step, &mut turn) } else { self.node(&mut turn) };
            self.vals.extend(renamed);
            if reads_part && !is_lent {
                self.retain(&vals[0]);
            }
            self.release_dying(&mut turn);
            let outputs: Ports = step.iter().flat_map(|&node| graph.outputs(node)).collect();
            self.bind(&outputs, vals);
            adopt(self, &mut held, self.with_references(outputs.into_iter().filter(|_| !is_lent)));
        }
        let renamed = if is_in_step { self.fetch_results(region) } else { Vec::new() };
        let result = |&port: &Port| {
            if !held.remove(&port) {
                self.retain(&self.val(port));
            }
            self.val(port)
        };
        let vals = results.iter().map(result).collect();
        self.vals.extend(renamed);
        vals
    }

    pub fn release_dying(&mut self, turn: &mut Turn) {
        turn.dying.drain(..).for_each(|port| self.release(&self.val(port)));
    }

    /// A value with references of its own.
    pub fn take(&mut self, turn: &mut Turn, port: Port) -> Val {
        match turn.dying.iter().position(|it| *it == port).filter(|_| !turn.captures.contains(&port)) {
            Some(index) => _ = turn.dying.swap_remove(index),
            None => self.retain(&self.val(port)),
        }
        self.val(port)
    }

    /// Takes the inputs from number `first` on.
    pub fn take_from(&mut self, turn: &mut Turn, first: usize) -> Vec<Val> {
        turn.inputs.clone()[first..].iter().map(|&port| self.take(turn, port)).collect()
    }

    pub fn output_types(&self, node: NodeId) -> Vec<Type> {
        self.graph.types(&self.graph.outputs(node))
    }

    pub fn node(&mut self, turn: &mut Turn) -> Vec<Val> {
        let (graph, node) = (self.graph, turn.node);
        if let Some((_, outputs)) = self.preset.as_ref().filter(|(preset, _)| *preset == node) {
            return outputs.clone();
        }
        match graph.op(node) {
            Op::If => self.choice(turn),
            Op::For(header) if header.ordered && !self.runs_apart(node, header) => self.ordered_loop(turn, header),
            Op::For(header) => self.parallel_loop(turn, header),
            Op::While(reductions) => self.tested_loop(turn, reductions),
            Op::Call { function, .. } if self.fast => self.plain_call(turn, *function),
            Op::Call { function, .. } => self.call(turn, *function),
            Op::Apply => self.apply(turn),
            Op::Next => self.next(turn),
            Op::Assert(message) => self.assert(turn, Stop::ASSERTION_FAILED, message),
            Op::Require { code, message } => self.assert(turn, code, message),
            Op::Timed => self.timed(turn),
            Op::Foreign(foreign) => self.foreign(turn, foreign),
            Op::Probe(probe) => {
                let (ty, vals) = turn
                    .inputs
                    .first()
                    .map_or((Type::Nil, Vec::new()), |&it| (graph.ty(it).clone(), vec![self.val(it)]));
                let cells = self.write_all(&vals, Spelling::Cells);
                let arguments =
                    [self.code.worker(), self.site(Site::Probe(self.span, *probe, ty)), self.frame_of(&cells)];
                self.effect(Helper::Probe, &arguments);
                Vec::new()
            }
            op => vec![self.operation(turn, op, graph.ty(graph.outputs(node)[0]))],
        }
    }

    /// A node with one output.
    fn operation(&mut self, turn: &mut Turn, op: &Op, ty: &Type) -> Val {
        let inputs: Vec<Val> = turn.inputs.iter().map(|&port| self.val(port)).collect();
        match op {
            Op::Const(constant) => {
                let word = match *constant {
                    Const::Nil => return Val::Nil,
                    Const::Bool(value) => self.code.make(value),
                    Const::Char(value) => self.code.make(value as i64),
                    Const::Int(value) => self.code.make(value),
                    Const::Real(bits) => self.code.make(f64::from_bits(bits)),
                };
                self.good(word)
            }
            Op::Error(_) => self.error_value(ty),
            Op::Unary(op) => self.unary(*op, inputs[0].scalar()),
            Op::Binary(op) => self.binary(*op, inputs[0].scalar(), inputs[1].scalar()),
            Op::Count => self.by_helper(Helper::Count, &inputs.iter().map(Val::scalar).collect::<Vec<_>>()),
            Op::IsError => {
                let is_error = self.is_error(&inputs[0]);
                self.good(is_error)
            }
            Op::Guard => {
                let errors: Vec<Value> = inputs[1..].iter().map(|witness| self.is_error(witness)).collect();
                let (fails, val) = (self.code.any_of(errors), self.take(turn, turn.inputs[0]));
                self.unless(fails, val)
            }
            Op::Select => {
                let Scalar { word, error, .. } = inputs[0].scalar();
                let chosen = self.either(word, ty, &inputs[1], &inputs[2]);
                self.retain(&chosen);
                self.unless(error, chosen)
            }
            Op::MakeRecord => Val::Record(self.code.make(false), self.take_from(turn, 0).into()),
            Op::Field(index) => match &inputs[0] {
                Val::Record(_, fields) => fields[*index as usize].clone(),
                _ => unreachable!("the verifier lets only records come here"),
            },
            Op::Concat if matches!(ty, Type::Stream(_)) => self.on_objects(turn, op, ty),
            Op::MakeArray(_) | Op::Index | Op::Replace | Op::Lower(_) | Op::Extent(_) => self.on_arrays(turn, op, ty),
            Op::Rebase | Op::Slice | Op::Concat | Op::Append => self.on_arrays(turn, op, ty),
            _ => self.on_objects(turn, op, ty),
        }
    }

    /// Gives what `usual` gives, unless `fails`: then errors, after `instead` has given up what `usual` would take.
    pub fn unless_error(
        &mut self,
        fails: Value,
        types: &[Type],
        instead: &[Val],
        usual: impl FnOnce(&mut Self) -> Vec<Val>,
    ) -> Vec<Val> {
        if self.fast {
            self.guard_not(fails);
        }
        if self.fast || self.code.truth(fails) == Some(false) {
            return usual(self);
        }
        let mut usual = Some(usual);
        let parts = self.fork(fails, true, |it, has_failed| {
            let vals = match usual.take_if(|_| !has_failed) {
                Some(usual) => usual(it),
                None => {
                    instead.iter().for_each(|val| it.release(val));
                    types.iter().map(|ty| it.error_value(ty)).collect()
                }
            };
            it.write_all(&vals, Spelling::Parts)
        });
        self.read_all(types, Spelling::Parts, &mut &parts[..])
    }

    fn choice(&mut self, turn: &mut Turn) -> Vec<Val> {
        let (condition, types) = (self.val(turn.inputs[0]).scalar(), self.output_types(turn.node));
        let (dying, arms, is_tail) = (std::mem::take(&mut turn.dying), self.graph.regions(turn.node), turn.is_tail);
        let held: Vec<Val> = dying.iter().map(|&port| self.val(port)).collect();
        self.unless_error(condition.error, &types, &held, |it| {
            let parts = it.fork(condition.word, false, |it, first| {
                let vals = it.region(arms[usize::from(!first)], dying.clone(), is_tail);
                it.write_all(&vals, Spelling::Parts)
            });
            it.read_all(&types, Spelling::Parts, &mut &parts[..])
        })
    }

    /// Ends the run, with the site's reason, if `fails`.
    pub fn stop_if(&mut self, fails: Value, site: Site, shown: &[Val]) {
        self.rarely(fails, &[], |it| {
            let cells = it.write_all(shown, Spelling::Cells);
            let (arguments, never) = ([it.code.worker(), it.site(site), it.frame_of(&cells)], it.code.make(false));
            it.effect(Helper::StopAt, &arguments);
            it.code.check(never);
            Vec::new()
        });
    }

    fn assert(&mut self, turn: &Turn, code: &str, message: &str) -> Vec<Val> {
        let Scalar { word, error, .. } = self.val(turn.inputs[0]).scalar();
        let is_false = self.code.not(word);
        let fails = self.code.or(error, is_false);
        if self.fast {
            self.guard_not(fails)
        } else {
            let shown: Vec<Val> = turn.inputs[1..].iter().map(|&port| self.val(port)).collect();
            let (code, message) = (code.to_owned(), message.to_owned());
            self.stop_if(fails, Site::Assert { span: self.span, code, message, shown: shown.len() }, &shown)
        }
        Vec::new()
    }

    fn timed(&mut self, turn: &mut Turn) -> Vec<Val> {
        let seconds = self.in_band(self.val(turn.inputs[0]).scalar());
        debug_assert_eq!(self.code.kind(seconds), Kind::Real);
        let (worker, bits) = (self.code.worker(), self.code.unary(crate::code::Un::Bits, seconds));
        let arguments = [worker, self.site(Site::Plain(self.span)), bits];
        let ticket = self.helper(Helper::BeginTimed, &arguments);
        let results = self.region(self.graph.regions(turn.node)[0], std::mem::take(&mut turn.dying), false);
        self.effect(Helper::EndTimed, &[worker, ticket]);
        results
    }
}
