//! Drops what no result and no effect needs: nodes, outputs of branches, and the state and reductions of loops.

use smallvec::SmallVec;

use super::survey::{Effects, Tally};
use crate::eval::with_room;
use crate::{Builder, ForLoop, Graph, NodeId, Op, Port, Ports, Reduction, RegionId};

pub(super) fn sweep(graph: Graph, effects: &Effects) -> Graph {
    let live = Liveness::of(&graph, effects);
    if live.is_whole() {
        return graph;
    }
    let params = graph.params(Graph::BODY);
    let (builder, new_params) = Builder::new(&graph.types(&params), graph.span(NodeId::new(0)));
    let mut sweeper = Sweeper { live, builder, map: vec![Port(0); graph.port_count()] };
    sweeper.bind(&params, &new_params);
    sweeper.nodes(Graph::BODY);
    let results = sweeper.all(&graph.results(Graph::BODY));
    sweeper.builder.finish(&results)
}

/// The term and the filter of each reduction, among the results of a body that has this much state.
pub(super) fn terms<'a>(reductions: &'a [Reduction], results: &'a [Port]) -> impl Iterator<Item = &'a [Port]> {
    let width = |reduction: &Reduction| 1 + usize::from(reduction.filtered);
    let mut rest = &results[results.len() - reductions.iter().map(width).sum::<usize>()..];
    reductions.iter().filter_map(move |reduction| rest.split_off(..width(reduction)))
}

struct Liveness<'a> {
    graph: &'a Graph,
    effects: Tally,
    ports: Vec<bool>,
    nodes: Vec<bool>,
    pending: Vec<Port>,
}

impl<'a> Liveness<'a> {
    fn of(graph: &'a Graph, effects: &Effects) -> Liveness<'a> {
        let (ports, nodes) = (vec![false; graph.port_count()], vec![false; graph.node_count()]);
        let pending = graph.results(Graph::BODY).into_vec();
        let mut live = Liveness { graph, effects: effects.tally(graph), ports, nodes, pending };
        for node in graph.all_nodes() {
            if live.effects.in_node(graph, node) {
                live.need_node(node);
            }
        }
        while let Some(port) = live.pending.pop() {
            if !std::mem::replace(&mut live.ports[port.index()], true) {
                live.need_port(port);
            }
        }
        live
    }

    fn need_node(&mut self, node: NodeId) {
        if std::mem::replace(&mut self.nodes[node.index()], true) {
            return;
        }
        let (graph, inputs) = (self.graph, self.graph.inputs(node));
        match (graph.op(node), graph.regions(node)) {
            (Op::For(header), _) => self.pending.extend(&inputs[..2 * usize::from(header.rank)]),
            (Op::While(_), &[test, _]) => self.pending.extend(graph.result(test, 0)),
            (Op::Unfold, &[step]) => self.pending.extend(&graph.results(step)[..3]),
            (Op::Lambda | Op::Delay | Op::Timed, &[body]) => {
                self.pending.extend(inputs.into_iter().chain(graph.results(body)));
            }
            _ => self.pending.extend(inputs),
        }
    }

    fn need_port(&mut self, port: Port) {
        let graph = self.graph;
        let (node, position) = graph.source(port);
        if *graph.op(node) == Op::Params {
            return self.need_param(graph.parent(node), position);
        }
        self.need_node(node);
        let (reductions, body) = match (graph.op(node), graph.regions(node)) {
            (Op::If, regions) => return self.pending.extend(regions.iter().flat_map(|&it| graph.result(it, position))),
            (Op::For(ForLoop { reductions, .. }), &[body]) | (Op::While(reductions), &[_, body]) => (reductions, body),
            _ => return,
        };
        let params = graph.params(body);
        let carried = graph.outputs(node).len() - reductions.len();
        match position.checked_sub(carried) {
            Some(reduction) => {
                self.pending.extend(terms(reductions, &graph.results(body)).nth(reduction).unwrap_or_default());
            }
            None => self.pending.push(params[params.len() - carried + position]),
        }
    }

    fn need_param(&mut self, region: RegionId, position: usize) {
        let graph = self.graph;
        let Some(node) = graph.owner(region) else { return };
        let sources = match (graph.op(node), graph.regions(node)) {
            (Op::For(header), _) => {
                let Some(slot) = position.checked_sub(header.rank.into()) else { return };
                [graph.input(node, 2 * usize::from(header.rank) + slot), graph.result(region, slot)]
            }
            (Op::While(_), &[test, body]) if region == test => {
                [graph.input(node, position), graph.result(body, position)]
            }
            (Op::While(_), &[test, _]) => [graph.result(test, 1 + position), None],
            (Op::Unfold, _) => [graph.input(node, position), graph.result(region, 3 + position)],
            _ => return,
        };
        self.pending.extend(sources.into_iter().flatten());
    }

    fn is_whole(&self) -> bool {
        let graph = self.graph;
        let all = |ports: &[Port]| ports.iter().all(|port| self.ports[port.index()]);
        graph.all_nodes().all(|node| match (graph.op(node), graph.regions(node)) {
            (Op::Params | Op::Results, _) => true,
            _ if !self.nodes[node.index()] => false,
            (Op::If, _) => all(&graph.outputs(node)),
            (Op::For(ForLoop { reductions, rank, .. }), &[body]) => {
                all(&graph.params(body)[usize::from(*rank)..]) && all(last(&graph.outputs(node), reductions.len()))
            }
            (Op::While(reductions), &[test, body]) => {
                all(&graph.params(test))
                    && all(&graph.params(body))
                    && all(last(&graph.outputs(node), reductions.len()))
            }
            (Op::Unfold, &[step]) => all(&graph.params(step)),
            _ => true,
        })
    }

    /// Those of `ports` whose counterpart in `by` is live.
    fn filter(&self, ports: &[Port], by: &[Port]) -> Ports {
        ports.iter().zip(by).filter(|(_, by)| self.ports[by.index()]).map(|(&port, _)| port).collect()
    }
}

fn last(ports: &[Port], count: usize) -> &[Port] {
    &ports[ports.len() - count..]
}

struct Sweeper<'a> {
    live: Liveness<'a>,
    builder: Builder,
    map: Vec<Port>,
}

/// What is left of a node: its inputs and outputs, and the parameters and results of its regions.
struct Remains {
    op: Op,
    inputs: Ports,
    outputs: Ports,
    regions: SmallVec<[(Ports, Ports); 2]>,
}

impl Sweeper<'_> {
    fn all(&self, ports: &[Port]) -> Ports {
        ports.iter().map(|port| self.map[port.index()]).collect()
    }

    fn bind(&mut self, old: &[Port], new: &[Port]) {
        old.iter().zip(new).for_each(|(old, &new)| self.map[old.index()] = new);
    }

    fn nodes(&mut self, region: RegionId) {
        let graph = self.live.graph;
        for &node in graph.nodes(region) {
            if !self.live.nodes[node.index()] {
                continue;
            }
            let Remains { op, inputs, outputs, regions } = self.remains(node);
            let mut copies = SmallVec::<[RegionId; 2]>::new();
            for (&inner, (params, results)) in graph.regions(node).iter().zip(regions) {
                self.builder.at(graph.span(node));
                let new_params = self.builder.open(&graph.types(&params));
                self.bind(&params, &new_params);
                with_room(|| self.nodes(inner));
                copies.push(self.builder.close(&self.all(&results)));
            }
            self.builder.at(graph.span(node));
            let types = outputs.iter().map(|&port| graph.ty(port).clone());
            let new_outputs = self.builder.nest_typed(op, &self.all(&inputs), &copies, types);
            self.bind(&outputs, &new_outputs);
        }
    }

    fn remains(&self, node: NodeId) -> Remains {
        let (graph, live) = (self.live.graph, &self.live);
        let regions = graph.regions(node).iter().map(|&it| (graph.params(it), graph.results(it))).collect();
        let mut it =
            Remains { op: graph.op(node).clone(), inputs: graph.inputs(node), outputs: graph.outputs(node), regions };
        // Keeps the first `fixed` ports, and of the rest those whose counterpart is live.
        let trim = |ports: &mut Ports, fixed: usize, by: &[Port]| {
            let kept = live.filter(&ports[fixed..], by);
            ports.truncate(fixed);
            ports.extend(kept);
        };
        match (&mut it.op, &mut it.regions[..]) {
            (Op::If, branches) => {
                branches.iter_mut().for_each(|(_, results)| trim(results, 0, &it.outputs));
                it.outputs = live.filter(&it.outputs, &it.outputs);
            }
            (Op::Unfold, [(params, results)]) => {
                trim(&mut it.inputs, 0, params);
                trim(results, 3, params);
                *params = live.filter(params, params);
            }
            (Op::For(header), [(params, results)]) => {
                let (rank, state) = (usize::from(header.rank), Ports::from(&params[header.rank.into()..]));
                let (terms, reduced) = self.live_reductions(&mut header.reductions, results, &it.outputs);
                trim(&mut it.inputs, 2 * rank, &state);
                trim(params, rank, &state);
                trim(results, 0, &state);
                trim(&mut it.outputs, 0, &state);
                results.extend(terms);
                it.outputs.extend(reduced);
            }
            (Op::While(reductions), [(state, passed), (received, results)]) => {
                let (terms, reduced) = self.live_reductions(reductions, results, &it.outputs);
                trim(&mut it.inputs, 0, state);
                trim(passed, 1, received);
                trim(results, 0, state);
                trim(&mut it.outputs, 0, received);
                results.extend(terms);
                it.outputs.extend(reduced);
                (*state, *received) = (live.filter(state, state), live.filter(received, received));
            }
            _ => {}
        }
        it
    }

    /// Drops the dead reductions, and gives the terms and the outputs of the others.
    fn live_reductions(&self, reductions: &mut Vec<Reduction>, results: &[Port], outputs: &[Port]) -> (Ports, Ports) {
        let reduced = last(outputs, reductions.len());
        let mut flags = reduced.iter().map(|port| self.live.ports[port.index()]);
        let kept = terms(reductions, results).zip(flags.clone()).filter(|(_, is_live)| *is_live);
        let kept = kept.flat_map(|(ports, _)| ports).copied().collect();
        reductions.retain(|_| flags.next() == Some(true));
        (kept, self.live.filter(reduced, reduced))
    }
}
