//! The graph of one function.
//!
//! Wires may enter a region from any region around it, and never leave one except through its results. A graph is
//! not changed once built: a pass builds a new one.

use std::ops::Range;
use std::sync::Arc;

use petgraph::Direction;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::{Op, Span, Type};

pub type NodeId = NodeIndex<u32>;

/// An output of a node. Ports are numbered densely, so a vector can map them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Port(pub(crate) u32);

pub type Ports = SmallVec<[Port; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct RegionId(pub(crate) u32);

impl Port {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl RegionId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Node {
    pub op: Op,
    pub span: Span,
    pub parent: RegionId,
    pub regions: SmallVec<[RegionId; 2]>,
    /// A node's wires are added together, so they are a run of the edge list, in the order of its inputs.
    pub wires: Range<u32>,
    pub outputs: Range<u32>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Region {
    pub params: NodeId,
    pub nodes: Vec<NodeId>,
    /// The `Params` node again until the region is closed.
    pub results: NodeId,
    pub owner: Option<NodeId>,
    pub shown: Vec<(Arc<str>, Port)>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Graph {
    /// An edge runs from the node that gives a value to one that takes it, and names the giver's port.
    pub(crate) nodes: DiGraph<Node, Port>,
    pub(crate) ports: Vec<(NodeId, Type)>,
    pub(crate) regions: Vec<Region>,
}

impl Graph {
    /// The function's own region.
    pub const BODY: RegionId = RegionId(0);

    /// Every node, those of nested regions too. A node stands after all that feed it and all that it owns.
    pub fn all_nodes(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        self.nodes.node_indices()
    }

    pub fn node_count(&self) -> usize {
        self.nodes.node_count()
    }

    pub(crate) fn port_count(&self) -> usize {
        self.ports.len()
    }

    pub fn op(&self, node: NodeId) -> &Op {
        &self.nodes[node].op
    }

    /// Makes a call go to another function of the same signature.
    pub fn redirect(&mut self, call: NodeId, callee: crate::FunctionId) {
        if let Op::Call { function, .. } = &mut self.nodes[call].op {
            *function = callee;
        }
    }

    pub fn span(&self, node: NodeId) -> Span {
        self.nodes[node].span
    }

    pub fn inputs(&self, node: NodeId) -> Ports {
        self.nodes[node].wires.clone().map(|wire| self.nodes.raw_edges()[wire as usize].weight).collect()
    }

    pub fn input_count(&self, node: NodeId) -> usize {
        self.nodes[node].wires.len()
    }

    pub fn input(&self, node: NodeId, position: usize) -> Option<Port> {
        self.nodes[node].wires.clone().nth(position).map(|wire| self.nodes.raw_edges()[wire as usize].weight)
    }

    pub fn outputs(&self, node: NodeId) -> Ports {
        self.nodes[node].outputs.clone().map(Port).collect()
    }

    /// The regions that `node` owns.
    pub fn regions(&self, node: NodeId) -> &[RegionId] {
        &self.nodes[node].regions
    }

    /// The region in which `node` stands.
    pub fn parent(&self, node: NodeId) -> RegionId {
        self.nodes[node].parent
    }

    pub fn ty(&self, port: Port) -> &Type {
        &self.ports[port.index()].1
    }

    pub fn types(&self, ports: &[Port]) -> Vec<Type> {
        ports.iter().map(|&port| self.ty(port).clone()).collect()
    }

    /// The node that gives `port`, and which of its outputs that is.
    pub fn source(&self, port: Port) -> (NodeId, usize) {
        let node = self.ports[port.index()].0;
        (node, (port.0 - self.nodes[node].outputs.start) as usize)
    }

    /// The nodes that take `port`, once for each wire. A region's results count as a node, `Op::Results`.
    pub fn users(&self, port: Port) -> impl Iterator<Item = NodeId> {
        use petgraph::visit::EdgeRef;
        let wires = self.nodes.edges_directed(self.source(port).0, Direction::Outgoing);
        wires.filter(move |wire| *wire.weight() == port).map(|wire| wire.target())
    }

    pub fn params(&self, region: RegionId) -> Ports {
        self.outputs(self.regions[region.index()].params)
    }

    /// The nodes of `region` itself, in the order in which their effects happen.
    pub fn nodes(&self, region: RegionId) -> &[NodeId] {
        &self.regions[region.index()].nodes
    }

    pub fn results(&self, region: RegionId) -> Ports {
        self.inputs(self.regions[region.index()].results)
    }

    pub fn result(&self, region: RegionId, position: usize) -> Option<Port> {
        self.input(self.regions[region.index()].results, position)
    }

    /// Whether the builder is still inside `region`.
    pub(crate) fn is_open(&self, region: RegionId) -> bool {
        self.regions[region.index()].results == self.regions[region.index()].params
    }

    /// The node that owns `region`; none for the body.
    pub fn owner(&self, region: RegionId) -> Option<NodeId> {
        self.regions[region.index()].owner
    }

    /// The loop variables that a trace of an error shows. They are no uses, and passes drop them.
    pub(crate) fn shown(&self, region: RegionId) -> &[(Arc<str>, Port)] {
        &self.regions[region.index()].shown
    }

    /// The nodes of `region` at any depth, with its `Params` and `Results`.
    pub fn nodes_within(&self, region: RegionId) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        let Region { params, results, .. } = self.regions[region.index()];
        (params.index()..results.index() + 1).map(NodeId::new)
    }

    /// Whether `port` is given inside `region`, at any depth.
    pub fn is_within(&self, port: Port, region: RegionId) -> bool {
        let Region { params, results, .. } = self.regions[region.index()];
        (params..=results).contains(&self.source(port).0)
    }

    /// The outer ports that `region` uses, at any depth, each once, in the order of first use.
    pub fn captures(&self, region: RegionId) -> Vec<Port> {
        let mut seen = FxHashSet::default();
        let used = self.nodes_within(region).flat_map(|node| self.inputs(node));
        used.filter(|&port| !self.is_within(port, region) && seen.insert(port)).collect()
    }

    /// The `Call` and `Apply` nodes that end `region`: each is the last node, and gives exactly the results, of
    /// `region` or of a branch of an `If` that is so placed. In a function's or a lambda's region they take no stack.
    pub fn tail_calls(&self, region: RegionId) -> Vec<NodeId> {
        let mut calls = Vec::new();
        let mut pending = vec![region];
        while let Some(region) = pending.pop() {
            let last = self.nodes(region).last().filter(|&&last| self.outputs(last) == self.results(region));
            match last.map(|&last| (last, self.op(last))) {
                Some((last, Op::Call { .. } | Op::Apply)) => calls.push(last),
                Some((last, Op::If)) => pending.extend(self.regions(last)),
                _ => {}
            }
        }
        calls
    }
}
