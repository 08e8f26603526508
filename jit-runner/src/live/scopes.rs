//! Which loops each probe stands in. Spans cannot tell: a loop's text also holds its bounds and its reductions.

use potok_ir::{Graph, NodeId, Op, Probe, Program, Span};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Scopes {
    /// The span of each loop that reports its iterations.
    loops: Vec<Span>,
    around: FxHashMap<(Probe, Span), Vec<Within>>,
    /// For each of `loops`, those that it holds at any depth.
    inside: Vec<Vec<usize>>,
}

#[derive(Clone, Copy)]
pub(super) struct Within {
    /// Into [`Scopes::loops`].
    pub index: usize,
    /// One written loop may be a nest of several. A probe in an outer one fires before the iterations that it serves.
    pub ahead: bool,
}

impl Scopes {
    pub fn of(program: &Program) -> Scopes {
        let mut scopes = Scopes::default();
        program.function_ids().for_each(|id| scopes.add(&program.function(id).graph));
        scopes.inside = vec![Vec::new(); scopes.loops.len()];
        for (inner, span) in scopes.loops.iter().enumerate() {
            let around = scopes.around.get(&(Probe::Iteration, *span)).into_iter().flatten();
            around.filter(|outer| outer.index != inner).for_each(|outer| scopes.inside[outer.index].push(inner));
        }
        scopes
    }

    pub fn inside(&self, index: usize) -> &[usize] {
        &self.inside[index]
    }

    pub fn loops(&self) -> &[Span] {
        &self.loops
    }

    /// Outermost first. For an `Iteration` probe, its own loop is the last.
    pub fn around(&self, probe: Probe, span: Span) -> &[Within] {
        self.around.get(&(probe, span)).map_or(&[], Vec::as_slice)
    }

    fn add(&mut self, graph: &Graph) {
        let mut roles: FxHashMap<NodeId, Within> = FxHashMap::default();
        for probe in graph.all_nodes().filter(|node| *graph.op(*node) == Op::Probe(Probe::Iteration)) {
            let span = graph.span(probe);
            let index = self.loops.iter().position(|known| *known == span).unwrap_or_else(|| {
                self.loops.push(span);
                self.loops.len() - 1
            });
            let mut nest = loops_around(graph, probe);
            roles.extend(nest.next().map(|own| (own, Within { index, ahead: false })));
            for outer in nest.take_while(|outer| graph.span(*outer) == span) {
                roles.entry(outer).or_insert(Within { index, ahead: true });
            }
        }
        for node in graph.all_nodes() {
            if let Op::Probe(probe @ (Probe::Iteration | Probe::Value(_))) = graph.op(node) {
                let mut around: Vec<Within> =
                    loops_around(graph, node).filter_map(|it| roles.get(&it).copied()).collect();
                around.dedup_by_key(|within| within.index);
                around.reverse();
                self.around.entry((*probe, graph.span(node))).or_insert(around);
            }
        }
    }
}

/// Innermost first.
fn loops_around(graph: &Graph, node: NodeId) -> impl Iterator<Item = NodeId> {
    let owner = |node: NodeId| graph.owner(graph.parent(node));
    std::iter::successors(owner(node), move |node| owner(*node))
        .filter(|node| matches!(graph.op(*node), Op::For(_) | Op::While(_) | Op::Unfold))
}
