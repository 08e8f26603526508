//! Builds a long array literal in pieces, each as soon as its elements are known. Otherwise all the elements would be
//! alive at once, and allocating registers for them takes time that grows with the square of their number.

use rustc_hash::FxHashMap;

use super::Context;
use super::rebuild::{Copier, Rewrite, rebuild};
use super::survey::{constant, maker};
use crate::{Graph, NodeId, Op, Port, Ports, RegionId};

const PIECE: usize = 64;

pub(super) fn in_pieces(graph: &Graph, context: &mut Context) -> Option<Graph> {
    let any_is_long = graph.nodes_within(Graph::BODY).any(|node| is_long(graph, node));
    any_is_long.then(|| rebuild(graph, context.effects, &mut Pieces))
}

/// Constants take no register until they are stored.
fn is_long(graph: &Graph, node: NodeId) -> bool {
    matches!(graph.op(node), Op::MakeArray(_))
        && graph.inputs(node).iter().filter(|&&port| constant(graph, port).is_none()).count() > 4 * PIECE
}

struct Pieces;

impl Rewrite for Pieces {
    fn region(&mut self, copier: &mut Copier, region: RegionId) -> Ports {
        let (graph, nodes) = (copier.old, copier.old.nodes(region));
        // Each piece, with its literal, under the first node before which it can be made.
        let mut due: FxHashMap<NodeId, Vec<(NodeId, Ports)>> = FxHashMap::default();
        for &literal in nodes.iter().filter(|&&node| is_long(graph, node)) {
            let mut position = 0;
            for piece in graph.inputs(literal).chunks(PIECE) {
                let last = piece.iter().map(|&port| maker(graph, port)).max();
                position = position.max(nodes.partition_point(|&node| Some(node) <= last));
                due.entry(nodes[position]).or_default().push((literal, piece.into()));
            }
        }
        let mut begun: FxHashMap<NodeId, Port> = FxHashMap::default();
        for &node in nodes {
            for (literal, piece) in due.remove(&node).unwrap_or_default() {
                let (elements, outer) = (copier.all(&piece), copier.new.at(graph.span(literal)));
                let piece = copier.new.add(graph.op(literal).clone(), &elements)[0];
                let whole = begun.get(&literal).map_or(piece, |&head| copier.new.add(Op::Concat, &[head, piece])[0]);
                begun.insert(literal, whole);
                copier.new.at(outer);
            }
            match begun.remove(&node) {
                Some(whole) => copier.define(node, &[whole]),
                None => copier.visit(self, node),
            }
        }
        copier.results(region)
    }
}
