//! A loop that makes a matrix from one that is dead afterwards, and leaves much of it as it was, overwrites that one.
//!
//! The library has each row made in a buffer and then copies it into place, so a row may read all of its old self. Rows
//! that others read are copied last. Elements at the start of a row that stay as they are, are neither made nor copied.

use potok_ir::{ForLoop, Graph, Op, Port, Reduce, RegionId, Type};

use super::Lowerer;
use super::regions::Turn;
use super::survey;
use super::sweeps::Nest;
use crate::code::{Bin, Emit, Value};
use crate::runtime::{Helper, at};

/// With shorter rows, taking them one by one costs more than it saves.
const LEAST_ROW: i64 = 96;

pub struct Overwrite {
    pub old: Port,
    /// The subscripts of the rows that every row may read.
    shared_rows: Vec<Port>,
}

/// The arrays whose element at the loop's own indices is what some branch gives.
fn kept_arrays(graph: &Graph, indices: &[Port], term: Port, found: &mut Vec<Port>) {
    let (node, position) = graph.source(term);
    match graph.op(node) {
        Op::If => {
            let arms = graph.regions(node).iter().filter_map(|&arm| graph.result(arm, position));
            arms.for_each(|term| stacker::maybe_grow(64 << 10, 1 << 20, || kept_arrays(graph, indices, term, found)));
        }
        Op::Index if graph.inputs(node)[1..] == *indices => found.push(graph.inputs(node)[0]),
        _ => {}
    }
}

fn plan(graph: &Graph, body: RegionId, old: Port) -> Option<Overwrite> {
    let mut shared_rows = Vec::new();
    for node in graph.nodes_within(body).filter(|&node| graph.inputs(node).contains(&old)) {
        match (graph.op(node), graph.input(node, 1)) {
            (Op::Lower(_) | Op::Extent(_) | Op::IsError, _) => {}
            (Op::Index, Some(row)) if row == graph.params(body)[0] => {}
            (Op::Index, Some(row)) if !graph.is_within(row, body) => shared_rows.push(row),
            _ => return None,
        }
    }
    Some(Overwrite { old, shared_rows })
}

impl Lowerer<'_> {
    pub fn overwrite(&self, turn: &Turn, header: &ForLoop) -> Option<Overwrite> {
        let (graph, body) = (self.graph, self.graph.regions(turn.node)[0]);
        let (ty, indices, mut arrays) = (self.output_types(turn.node).pop()?, graph.params(body), Vec::new());
        let is_matrix = matches!(&ty, Type::Array(2, element) if matches!(**element, Type::Int | Type::Real));
        let is_only = matches!(header.reductions[..], [it] if it.kind == Reduce::Grid) && !header.ordered;
        let is_shared = self.source.plan.loops.contains(&turn.node);
        if self.fast || self.source.facts.is_none() || !is_matrix || !is_only || is_shared {
            return None;
        }
        kept_arrays(graph, &indices, graph.result(body, 0)?, &mut arrays);
        arrays.retain(|old| turn.dying.contains(old) && survey::has_boundaries(graph, body, indices[1]));
        arrays.into_iter().find_map(|old| plan(graph, body, old))
    }

    /// The loop's array, which is the old one if that can be; whether it is; and the numbers of the shared rows.
    pub fn array_to_overwrite(&mut self, plan: &Overwrite, nest: &Nest) -> (Value, Value, Vec<Value>) {
        let old = self.val(plan.old).object();
        let mut obstacles = vec![self.is_shared(plan.old, old), self.code.binary(Bin::Lt, nest.dims[3], LEAST_ROW)];
        for (word, &wanted) in (at::DIMS..).zip(&nest.dims) {
            let own = self.header(old, word);
            obstacles.push(self.code.binary(Bin::Ne, own, wanted));
        }
        let is_new = self.code.any_of(obstacles);
        let reused = |it: &mut Self| {
            it.effect(Helper::Retain, &[old]);
            // Its elements will change, so it gets a new name.
            let frame = it.frame_of(&[old]);
            it.load_words(frame, 0, &[crate::code::Kind::Int])
        };
        let array = self.branch(is_new, |it| vec![it.dense_array(&nest.totals[0], &nest.dims)], reused)[0];
        let number = |&row: &Port| self.code.sub(self.vals[&row].scalar().word, nest.dims[0]);
        let rows = plan.shared_rows.iter().map(number).collect();
        (array, self.code.not(is_new), rows)
    }
}
