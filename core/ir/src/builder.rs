//! Builds a graph from its first node to its last.

use std::sync::Arc;

use crate::graph::{Node, Region};
use crate::typing::output_types;
use crate::{Binary, Const, Graph, NodeId, Op, Port, Ports, RegionId, Span, Type, Unary};

/// New nodes go to the innermost open region and carry the current span. Output types are inferred.
///
/// A node that is ill-typed is a fault of the compiler, not of the program, so adding one panics.
pub struct Builder {
    graph: Graph,
    open: Vec<RegionId>,
    span: Span,
}

impl Builder {
    /// Starts a function's body, and gives its parameters.
    pub fn new(params: &[Type], span: Span) -> (Builder, Ports) {
        let mut builder = Builder { graph: Graph::default(), open: Vec::new(), span };
        let params = builder.open(params);
        (builder, params)
    }

    pub fn finish(mut self, results: &[Port]) -> Graph {
        assert_eq!(self.close(results), Graph::BODY, "a region was left open");
        self.graph
    }

    /// What has been built so far.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub fn ty(&self, port: Port) -> &Type {
        self.graph.ty(port)
    }

    pub fn span(&self) -> Span {
        self.span
    }

    /// Sets the span of the nodes to come, and gives back the one that was set.
    pub fn at(&mut self, span: Span) -> Span {
        std::mem::replace(&mut self.span, span)
    }

    /// Opens a region inside the current one, and gives its parameters.
    pub fn open(&mut self, params: &[Type]) -> Ports {
        self.open.push(RegionId(self.graph.regions.len() as u32));
        let node = self.push(Op::Params, &[], &[], params.iter().cloned());
        let region = Region { params: node, nodes: Vec::new(), results: node, owner: None, shown: Vec::new() };
        self.graph.regions.push(region);
        self.graph.outputs(node)
    }

    /// Closes the innermost region. [`Builder::nest`] then gives it to its node.
    pub fn close(&mut self, results: &[Port]) -> RegionId {
        let region = self.current();
        self.graph.regions[region.index()].results = self.push(Op::Results, results, &[], std::iter::empty());
        self.open.pop();
        region
    }

    /// Names a loop variable of the innermost region, for traces of errors.
    pub fn show(&mut self, name: &str, port: Port) {
        let region = self.current();
        self.graph.regions[region.index()].shown.push((Arc::from(name), port));
    }

    /// Adds a node that owns `regions`.
    pub fn nest(&mut self, op: Op, inputs: &[Port], regions: &[RegionId]) -> Ports {
        let outputs = output_types(&self.graph, &op, inputs, regions).unwrap_or_else(|| {
            panic!("ill-typed node {op:?} on {:?}, with {} regions", self.graph.types(inputs), regions.len())
        });
        self.nest_typed(op, inputs, regions, outputs)
    }

    /// As [`Builder::nest`], for a copy of a node whose output types are known.
    pub(crate) fn nest_typed(
        &mut self,
        op: Op,
        inputs: &[Port],
        regions: &[RegionId],
        outputs: impl IntoIterator<Item = Type, IntoIter: ExactSizeIterator>,
    ) -> Ports {
        let node = self.push(op, inputs, regions, outputs.into_iter());
        for region in regions {
            self.graph.regions[region.index()].owner = Some(node);
        }
        let parent = self.current();
        self.graph.regions[parent.index()].nodes.push(node);
        self.graph.outputs(node)
    }

    pub fn add(&mut self, op: Op, inputs: &[Port]) -> Ports {
        self.nest(op, inputs, &[])
    }

    /// Adds a node with one output.
    pub fn one(&mut self, op: Op, inputs: &[Port]) -> Port {
        self.add(op, inputs)[0]
    }

    pub fn int(&mut self, value: i64) -> Port {
        self.one(if value == i64::MIN { Op::Error(Type::Int) } else { Op::Const(Const::Int(value)) }, &[])
    }

    pub fn real(&mut self, value: f64) -> Port {
        self.one(Op::Const(Const::Real(value.to_bits())), &[])
    }

    pub fn bool(&mut self, value: bool) -> Port {
        self.one(Op::Const(Const::Bool(value)), &[])
    }

    pub fn error(&mut self, ty: Type) -> Port {
        self.one(Op::Error(ty), &[])
    }

    pub fn unary(&mut self, op: Unary, operand: Port) -> Port {
        self.one(Op::Unary(op), &[operand])
    }

    pub fn binary(&mut self, op: Binary, left: Port, right: Port) -> Port {
        self.one(Op::Binary(op), &[left, right])
    }

    fn current(&self) -> RegionId {
        *self.open.last().expect("the body stays open until the graph is finished")
    }

    fn push(
        &mut self,
        op: Op,
        inputs: &[Port],
        regions: &[RegionId],
        outputs: impl ExactSizeIterator<Item = Type>,
    ) -> NodeId {
        let (wire, port) = (self.graph.nodes.edge_count() as u32, self.graph.ports.len() as u32);
        let node = self.graph.nodes.add_node(Node {
            op,
            span: self.span,
            parent: self.current(),
            regions: regions.into(),
            wires: wire..wire + inputs.len() as u32,
            outputs: port..port + outputs.len() as u32,
        });
        for &input in inputs {
            self.graph.nodes.add_edge(self.graph.source(input).0, node, input);
        }
        self.graph.ports.extend(outputs.map(|ty| (node, ty)));
        node
    }
}
