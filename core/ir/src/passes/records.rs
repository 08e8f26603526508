//! Splits the records that pass through branches and loops into their fields.
//!
//! The other passes can then see each field's origin, and drop or hoist it. A record travels with one more wire, which
//! is an error just when the record itself is one.

use super::Context;
use super::emit::Emitter;
use super::rebuild::{Copier, Rewrite, rebuild};
use super::survey::Tally;
use crate::{Graph, NodeId, Op, Port, Ports, RegionId, Type};

/// A record with more fields, at any depth, stays whole.
const MAX_FIELDS: usize = 24;

pub(super) fn split(graph: &Graph, context: &mut Context) -> Option<Graph> {
    let mut pass = Splitter { calls: Tally::new(graph, |op| matches!(op, Op::Call { .. } | Op::Apply)) };
    graph.all_nodes().any(|node| pass.applies(graph, node)).then(|| rebuild(graph, context.effects, &mut pass))
}

fn width(ty: &Type) -> usize {
    if let Type::Record(fields) = ty { 1 + fields.iter().map(width).sum::<usize>() } else { 1 }
}

fn fields(ty: &Type) -> Option<&[Type]> {
    if let Type::Record(fields) = ty { Some(&fields[..]).filter(|_| width(ty) <= MAX_FIELDS) } else { None }
}

fn flat_types(types: &[Type]) -> Vec<Type> {
    let each = |ty: &Type| fields(ty).map_or(vec![ty.clone()], |it| [vec![Type::Bool], flat_types(it)].concat());
    types.iter().flat_map(each).collect()
}

fn take_apart(new: &mut Emitter, values: &[Port]) -> Ports {
    let mut parts = Ports::new();
    for &value in values {
        let Some(count) = fields(new.ty(value)).map(<[Type]>::len) else {
            parts.push(value);
            continue;
        };
        let whole = new.bool(true);
        parts.push(new.guard(whole, &[value]));
        let fields: Ports = (0..count as u32).map(|index| new.one(Op::Field(index), &[value])).collect();
        parts.extend(take_apart(new, &fields));
    }
    parts
}

/// Makes values of `types` from the first of `parts`.
fn put_together(new: &mut Emitter, types: &[Type], parts: &mut impl Iterator<Item = Port>) -> Ports {
    let mut values = Ports::new();
    for ty in types {
        let Some(first) = parts.next() else { break };
        values.push(fields(ty).map_or(first, |fields| {
            let fields = put_together(new, fields, parts);
            let record = new.one(Op::MakeRecord, &fields);
            new.guard(record, &[first])
        }));
    }
    values
}

struct Splitter {
    calls: Tally,
}

impl Splitter {
    fn applies(&self, graph: &Graph, node: NodeId) -> bool {
        let passing = match (graph.op(node), graph.regions(node)) {
            // Taking the results apart would move a call out of tail position.
            (Op::If, _) if !self.calls.in_node(graph, node) => graph.outputs(node),
            (Op::For(_) | Op::While(_), [.., body]) => graph.params(*body),
            _ => return false,
        };
        passing.iter().any(|&port| fields(graph.ty(port)).is_some())
    }

    /// Fills the open region from `region`, and closes it. Its first `carried` results are taken apart.
    fn fill(&mut self, copier: &mut Copier, region: RegionId, params: Ports, carried: usize) -> RegionId {
        let types = copier.old.types(&copier.old.params(region));
        let arguments = put_together(copier.new, &types, &mut params.into_iter());
        let results = copier.splice(self, region, &arguments);
        let mut parts = take_apart(copier.new, &results[..carried]);
        parts.extend_from_slice(&results[carried..]);
        copier.new.close(&parts)
    }
}

impl Rewrite for Splitter {
    fn node(&mut self, copier: &mut Copier, node: NodeId) {
        let graph = copier.old;
        if !self.applies(graph, node) {
            return copier.copy(self, node);
        }
        let (inputs, types, regions) = (copier.inputs(node), graph.types(&graph.outputs(node)), graph.regions(node));
        let (parts, carried) = match graph.op(node) {
            Op::For(header) => {
                let (bounds, state) = inputs.split_at(2 * usize::from(header.rank));
                let initial = take_apart(copier.new, state);
                let params = copier.new.open_loop(bounds, &initial);
                let body = self.fill(copier, regions[0], params, state.len());
                (copier.new.counted_loop(header.clone(), bounds, &initial, body), state.len())
            }
            Op::While(reductions) => {
                let (initial, passed) = (take_apart(copier.new, &inputs), types.len() - reductions.len());
                let regions = [(regions[0], 1 + passed), (regions[1], inputs.len())].map(|(region, carried)| {
                    let params = copier.new.open(&flat_types(&graph.types(&graph.params(region))));
                    self.fill(copier, region, params, carried)
                });
                (copier.new.nest(graph.op(node).clone(), &initial, &regions), passed)
            }
            _ => {
                let [then, otherwise] = [0, 1].map(|position| {
                    copier.new.open_branch(inputs[0], position == 0);
                    self.fill(copier, regions[position], Ports::new(), types.len())
                });
                (copier.new.branch(inputs[0], then, otherwise), types.len())
            }
        };
        let mut parts = parts.into_iter();
        let mut outputs = put_together(copier.new, &types[..carried], &mut parts);
        outputs.extend(parts);
        copier.define(node, &outputs);
    }
}
