//! Copies a graph through the [`Emitter`], letting a pass step in at any node or region.

use rustc_hash::FxHashMap;

use super::emit::Emitter;
use super::survey::{Effects, constant};
use crate::eval::with_room;
use crate::{Const, ForLoop, Graph, NodeId, Op, Port, Ports, RegionId, Type};

/// A pass. What it does not override is copied.
pub(super) trait Rewrite: Sized {
    /// Emits what stands for `node`, and binds its outputs.
    fn node(&mut self, copier: &mut Copier, node: NodeId) {
        copier.copy(self, node);
    }

    /// Emits the nodes of `region`, whose parameters are bound, and gives its results.
    fn region(&mut self, copier: &mut Copier, region: RegionId) -> Ports {
        copier.copy_region(self, region)
    }
}

/// The pass that only folds and shares.
pub(super) struct Plain;

impl Rewrite for Plain {}

pub(super) fn rebuild(graph: &Graph, effects: &Effects, pass: &mut impl Rewrite) -> Graph {
    let params = graph.types(&graph.params(Graph::BODY));
    let (mut emitter, params) = Emitter::new(&params, graph.span(NodeId::new(0)), effects);
    let results = Copier::new(graph, &mut emitter).splice(pass, Graph::BODY, &params);
    emitter.finish(&results)
}

pub(super) struct Copier<'a, 'e> {
    pub old: &'a Graph,
    pub new: &'a mut Emitter<'e>,
    /// The new port of each old one. A region that is copied again overwrites its part.
    map: Vec<Option<Port>>,
    /// The old ports whose new ones have another type.
    pub retyped: FxHashMap<Port, Type>,
}

impl<'a, 'e> Copier<'a, 'e> {
    pub fn new(old: &'a Graph, new: &'a mut Emitter<'e>) -> Copier<'a, 'e> {
        Copier { old, new, map: vec![None; old.port_count()], retyped: FxHashMap::default() }
    }

    fn types(&self, old: &[Port]) -> Vec<Type> {
        old.iter().map(|port| self.retyped.get(port).unwrap_or(self.old.ty(*port)).clone()).collect()
    }

    pub fn get(&mut self, old: Port) -> Port {
        self.new.resolve(self.map[old.index()].expect("a port is bound before it is used"))
    }

    pub fn all(&mut self, old: &[Port]) -> Ports {
        old.iter().map(|&port| self.get(port)).collect()
    }

    pub fn inputs(&mut self, node: NodeId) -> Ports {
        self.all(&self.old.inputs(node))
    }

    pub fn results(&mut self, region: RegionId) -> Ports {
        self.all(&self.old.results(region))
    }

    pub fn bind(&mut self, old: &[Port], new: &[Port]) {
        old.iter().zip(new).for_each(|(old, &new)| self.map[old.index()] = Some(new));
    }

    pub fn define(&mut self, node: NodeId, outputs: &[Port]) {
        self.bind(&self.old.outputs(node), outputs);
    }

    pub fn visit(&mut self, pass: &mut impl Rewrite, node: NodeId) {
        let outer = self.new.at(self.old.span(node));
        pass.node(self, node);
        self.new.at(outer);
    }

    /// Emits `region` into the open one, with `arguments` for its parameters, and gives its results.
    pub fn splice(&mut self, pass: &mut impl Rewrite, region: RegionId, arguments: &[Port]) -> Ports {
        self.bind(&self.old.params(region), arguments);
        with_room(|| pass.region(self, region))
    }

    pub fn copy_region(&mut self, pass: &mut impl Rewrite, region: RegionId) -> Ports {
        self.old.nodes(region).iter().for_each(|&node| self.visit(pass, node));
        self.results(region)
    }

    pub fn copy(&mut self, pass: &mut impl Rewrite, node: NodeId) {
        let (op, inputs) = (self.old.op(node), self.inputs(node));
        let outputs = match (op, self.old.regions(node)) {
            (_, []) => self.new.add(op.clone(), &inputs),
            (Op::If, &[then, otherwise]) => self.choose(inputs[0], node, |copier, truth| {
                copier.splice(pass, if truth { then } else { otherwise }, &[])
            }),
            (Op::For(header), &[body]) => self.copy_counted(pass, header, &inputs, body),
            (Op::While(_), &[test, body]) => self.copy_tested(pass, op, &inputs, test, body),
            (_, regions) => {
                let regions: Vec<RegionId> = regions.iter().map(|&it| self.copy_closed(pass, it, &[])).collect();
                self.new.nest(op.clone(), &inputs, &regions)
            }
        };
        self.define(node, &outputs);
    }

    /// Emits an `If` with the output types of `like`, or just the branch that is known to run.
    pub fn choose(&mut self, condition: Port, like: NodeId, mut arm: impl FnMut(&mut Self, bool) -> Ports) -> Ports {
        if let Some(Const::Bool(truth)) = self.new.constant(condition) {
            return arm(self, truth);
        }
        if self.new.is_error(condition) {
            return self.new.errors(self.types(&self.old.outputs(like)));
        }
        let [then, otherwise] = [true, false].map(|truth| {
            self.new.open_branch(condition, truth);
            let results = arm(self, truth);
            self.new.close(&results)
        });
        self.new.branch(condition, then, otherwise)
    }

    /// Copies `region` as a new one. The parameters at the positions in `fixed` always hold those ports.
    fn copy_closed(&mut self, pass: &mut impl Rewrite, region: RegionId, fixed: &[(usize, Port)]) -> RegionId {
        let mut params = self.new.open(&self.types(&self.old.params(region)));
        fixed.iter().for_each(|&(position, port)| params[position] = port);
        let results = self.splice(pass, region, &params);
        self.new.close(&results)
    }

    /// Whether the old port `next` is the constant that a loop's state starts from.
    fn is_constant_again(&self, initial: Port, next: Port) -> bool {
        self.new.constant(initial).is_some_and(|value| Some(value) == constant(self.old, next))
    }

    fn copy_counted(&mut self, pass: &mut impl Rewrite, header: &ForLoop, inputs: &[Port], body: RegionId) -> Ports {
        let rank = usize::from(header.rank);
        let (bounds, state) = (self.new.loop_bounds(&inputs[..2 * rank]), &inputs[2 * rank..]);
        let (old_params, old_results) = (self.old.params(body), self.old.results(body));
        let stays = |&slot: &usize| {
            old_params[rank + slot] == old_results[slot] || self.is_constant_again(state[slot], old_results[slot])
        };
        let unchanged: Vec<usize> = (0..state.len()).filter(stays).collect();
        let mut params = self.new.open_loop(&bounds, state);
        unchanged.iter().for_each(|&slot| params[rank + slot] = state[slot]);
        let results = self.splice(pass, body, &params);
        let body = self.new.close(&results);
        let mut outputs = self.new.counted_loop(header.clone(), &bounds, state, body);
        unchanged.iter().for_each(|&slot| outputs[slot] = self.new.guard(state[slot], &bounds));
        outputs
    }

    fn copy_tested(
        &mut self,
        pass: &mut impl Rewrite,
        op: &Op,
        state: &[Port],
        test: RegionId,
        body: RegionId,
    ) -> Ports {
        let (params, passed) = (self.old.params(test), self.old.results(test));
        let (received, next) = (self.old.params(body), self.old.results(body));
        let (mut in_test, mut in_body) = (Vec::new(), Vec::new());
        for (position, &port) in passed[1..].iter().enumerate() {
            let slot = self.old.source(port).1;
            if !self.old.is_within(port, test) {
                in_body.push((position, self.get(port)));
            } else if params.get(slot) == Some(&port)
                && (next[slot] == received[position] || self.is_constant_again(state[slot], next[slot]))
            {
                in_test.push((slot, state[slot]));
                in_body.push((position, state[slot]));
            }
        }
        let regions = [self.copy_closed(pass, test, &in_test), self.copy_closed(pass, body, &in_body)];
        self.new.nest(op.clone(), state, &regions)
    }
}
