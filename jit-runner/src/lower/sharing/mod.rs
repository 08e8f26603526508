//! Loops and calls that the ranks of a cluster share, and the rows that all other code must fetch first.

mod copies;
mod flows;
mod plan;

pub use copies::Copies;
use flows::{Surveyor, Use, use_of};
pub use plan::{Plan, plans};
use potok_ir::{FunctionId, NodeId, Op, Port, RegionId};

use super::Lowerer;
use super::sweeps::Nest;
use super::tables::pointers;
use super::vals::{Val, cell_kinds};
use crate::cluster::{Access, Bound, Reach};
use crate::code::{Kind, Value};
use crate::runtime::{Helper, SharedCall, Site};

impl Lowerer<'_> {
    /// The arrays among `ports` that may be split, each once.
    fn split_among(&self, ports: impl Iterator<Item = Port>) -> Vec<Port> {
        let mut ports: Vec<Port> = ports.filter(|port| self.source.plan.split.contains(port)).collect();
        ports.sort();
        ports.dedup();
        ports
    }

    /// Whether all ranks run the region in step, and look at each of its nodes for rows to fetch.
    pub fn is_in_step(&self, region: RegionId) -> bool {
        let plan = self.source.plan;
        plan.is_shared() && self.graph.owner(region).is_none_or(|owner| plan.leading.contains(&owner))
    }

    fn given_cells(&mut self, givens: &[Port]) -> Vec<Value> {
        givens.iter().map(|&port| self.in_band(self.val(port).scalar())).collect()
    }

    /// Binds the arrays to new names, so that no load from them moves ahead of the fetch. Gives the old ones.
    fn fetch(&mut self, arrays: Vec<Port>, reach: Reach, givens: &[Port]) -> Vec<(Port, Val)> {
        if reach.arrays.iter().all(|access| access.reads.is_empty() && access.writes.is_empty()) {
            return Vec::new();
        }
        let objects: Vec<Value> = arrays.iter().map(|&port| self.val(port).object()).collect();
        let cells = [objects, self.given_cells(givens)].concat();
        let arguments = [self.code.worker(), self.site(Site::Reach(self.span, reach)), self.frame_of(&cells)];
        self.effect(Helper::FetchRows, &arguments);
        let renamed = self.load_words(arguments[2], 0, &vec![Kind::Int; arrays.len()]);
        let rename = |(port, object)| Some((port, self.vals.insert(port, Val::Object(object))?));
        arrays.into_iter().zip(renamed).filter_map(rename).collect()
    }

    /// Fetches the rows that the nodes can touch. The caller binds what this gives again, after them.
    pub fn fetch_for(&mut self, nodes: &[NodeId]) -> Vec<(Port, Val)> {
        let (graph, plan, mut old) = (self.graph, self.source.plan, Vec::new());
        for &node in nodes {
            let looks_inside = plan.leading.contains(&node) && !matches!(graph.op(node), Op::Call { .. });
            if looks_inside || plan.loops.contains(&node) {
                continue;
            }
            let captures = graph.regions(node).iter().flat_map(|&region| graph.captures(region));
            let (arrays, mut surveyor) =
                (self.split_among(captures.chain(graph.inputs(node))), Surveyor::new(graph, node, false));
            arrays.iter().for_each(|&array| surveyor.add(array, false));
            old.splice(..0, self.fetch(arrays, surveyor.reach, &surveyor.givens));
        }
        old
    }

    /// As `fetch_for`, for the results of a region that become terms or leave the function.
    pub fn fetch_results(&mut self, region: RegionId) -> Vec<(Port, Val)> {
        let graph = self.graph;
        let Some(node) = graph.nodes_within(region).next_back() else { return Vec::new() };
        let results = graph.results(region).into_iter().enumerate();
        let whole = results.filter(|(position, port)| {
            self.source.plan.split.contains(port) && matches!(use_of(graph, node, *position).0, Use::Whole)
        });
        let arrays = self.split_among(whole.map(|(_, port)| port));
        let accesses = arrays.iter().map(|_| Access { reads: vec![0], ..Access::default() }).collect();
        self.fetch(arrays, Reach { bounds: vec![Bound::Any], arrays: accesses, givens: 0 }, &[])
    }

    /// The last two arguments of `Helper::ShareLoop`. `filled` are the arrays that the loop fills.
    pub fn shared_loop(&mut self, node: NodeId, nest: &Nest, filled: &[Value]) -> [Value; 2] {
        let (graph, mut surveyor) = (self.graph, Surveyor::new(self.graph, node, true));
        let captured = self.split_among(graph.captures(nest.region).into_iter());
        captured.iter().for_each(|&array| surveyor.add(array, false));
        graph.params(nest.region)[nest.dims.len() / 2..].iter().for_each(|&array| surveyor.add(array, true));
        let Surveyor { reach, givens, .. } = surveyor;
        self.remark(nest.span, "shared among the ranks");
        for &bound in reach.arrays.iter().flat_map(|access| &access.reads) {
            if reach.depends_on(bound, Bound::Any) {
                self.remark(nest.span, "every rank fetches a whole array, whose subscripts cannot be bounded");
            } else if matches!(reach.bounds[bound], Bound::Between(..)) && !reach.depends_on(bound, Bound::Index) {
                self.remark(nest.span, "every rank fetches the rows that an inner index runs over");
            }
        }
        if reach.arrays.iter().any(|access| !access.strips.is_empty()) {
            self.remark(nest.span, "each rank fetches the columns that it reads");
        }
        let arrays = captured.iter().map(|&port| self.val(port)).chain(nest.state.iter().cloned());
        let arrays: Vec<Value> = arrays.map(|array| array.object()).collect();
        let cells = [&arrays, &self.given_cells(&givens), &nest.dims[..1], filled].concat();
        [self.site(Site::Reach(nest.span, reach)), self.frame_of(&cells)]
    }

    /// The cells of these calls, if the ranks deal them out. Their frame has all arguments, then all results.
    pub fn shared_calls(&mut self, nodes: &[NodeId], callees: &[FunctionId]) -> Option<Vec<SharedCall>> {
        let (graph, plan) = (self.graph, self.source.plan);
        let marked = || nodes.iter().filter(|node| plan.calls.contains(node));
        marked().next()?;
        let results: Vec<_> = nodes.iter().flat_map(|&node| self.output_types(node)).collect();
        let obstacle = match nodes {
            [node] if plan.leading.contains(node) => return None,
            [_] => Some("no independent work stands beside it"),
            _ => plan::unsendable(self.source.program, &results).map(|_| "a call beside it gives what cannot be sent"),
        };
        let remark =
            obstacle.map_or("dealt out among the ranks".to_owned(), |it| format!("not shared among the ranks: {it}"));
        marked().for_each(|&node| self.remark(graph.span(node), remark.clone()));
        if obstacle.is_some() {
            return None;
        }
        let arguments = |node: NodeId| graph.types(&graph.inputs(node));
        let (mut from, mut to) = (0, nodes.iter().map(|&node| cell_kinds(&arguments(node)).len()).sum());
        let mut calls = Vec::new();
        for (&node, callee) in nodes.iter().zip(callees) {
            let (mut taken, types) = (Vec::new(), self.output_types(node));
            for (ty, &is_lent) in arguments(node).chunks(1).zip(&self.source.lent[callee.index()]) {
                taken.extend(pointers(ty).into_iter().filter(|_| !is_lent).map(|word| from + word));
                from += cell_kinds(ty).len();
            }
            let results = to..to + cell_kinds(&types).len();
            to = results.end;
            calls.push(SharedCall { taken, results, pointers: pointers(&types) });
        }
        Some(calls)
    }
}
