//! Writes out a loop of a few iterations with constant bounds, so that the loop around it becomes an innermost one.

use super::dead::terms;
use super::emit::Emitter;
use super::rebuild::{Copier, Rewrite, rebuild};
use super::survey::{Tally, int_constant, is_loop, owners, size};
use super::{Context, Remark};
use crate::grouping::LANES;
use crate::{Binary, Graph, NodeId, Op, Port, Ports, Reduce, Reduction, Type};

const MAX_ITERATIONS: usize = 27;
const MAX_SIZE: usize = 500;

pub(super) fn short_loops(graph: &Graph, context: &mut Context) -> Option<Graph> {
    let calls = Tally::new(graph, |op| matches!(op, Op::Call { .. } | Op::Apply | Op::While(_) | Op::Probe(_)));
    let mut sizes = vec![0; graph.node_count()];
    let mut pass = Unroller { ranges: vec![Vec::new(); graph.node_count()] };
    // Inner loops come first, so `sizes` knows what each has grown by, or that it stays.
    for node in graph.all_nodes().filter(|&node| matches!(graph.op(node), Op::For(_))) {
        let in_loop = owners(graph, graph.parent(node)).find(|&owner| is_loop(graph.op(owner)));
        let Some(outer) = in_loop else { continue };
        let ranges = ranges(graph, node).filter(|_| !calls.in_node(graph, node));
        let iterations = ranges.iter().flatten().map(|range| range.1).product::<usize>();
        let grown = (size(graph, graph.regions(node)[0]) + sizes[node.index()]) * iterations;
        match ranges {
            Some(ranges) if iterations <= MAX_ITERATIONS && grown <= MAX_SIZE => {
                context.note(graph.span(node), Remark::Changed("unrolled completely"));
                pass.ranges[node.index()] = ranges;
                sizes[outer.index()] += grown;
            }
            _ => sizes[outer.index()] += MAX_SIZE + 1,
        }
    }
    pass.ranges.iter().any(|it| !it.is_empty()).then(|| rebuild(graph, context.effects, &mut pass))
}

/// The first index and the length of each range, if the loop can be written out. Below a full set of lanes, reals
/// are summed in plain order.
fn ranges(graph: &Graph, node: NodeId) -> Option<Vec<(i64, usize)>> {
    let Op::For(header) = graph.op(node) else { return None };
    let range = |pair: &[Port]| {
        let (first, last) = (int_constant(graph, pair[0])?, int_constant(graph, pair[1])?);
        Some((first, usize::try_from(last.checked_sub(first)?).ok().filter(|&it| it + 1 < LANES)? + 1))
    };
    let ranges: Vec<_> =
        graph.inputs(node)[..2 * usize::from(header.rank)].chunks(2).map(range).collect::<Option<_>>()?;
    let results = graph.results(graph.regions(node)[0]);
    let can_combine = |(reduction, term): (&Reduction, &[Port])| match reduction.kind {
        Reduce::Sum => true,
        Reduce::Least | Reduce::Greatest => !reduction.filtered,
        Reduce::Product => !reduction.filtered && *graph.ty(term[0]) == Type::Real,
        Reduce::Last | Reduce::List => !reduction.filtered,
        Reduce::Grid => ranges.len() == 1 && ranges[0].0 == 1,
        Reduce::Catenate => false,
    };
    (ranges.len() <= 3 && header.reductions.iter().zip(terms(&header.reductions, &results)).all(can_combine))
        .then_some(ranges)
}

struct Unroller {
    /// Empty for the nodes that stay.
    ranges: Vec<Vec<(i64, usize)>>,
}

impl Rewrite for Unroller {
    fn node(&mut self, copier: &mut Copier, node: NodeId) {
        let (graph, ranges) = (copier.old, self.ranges[node.index()].clone());
        let (Op::For(header), [_, ..]) = (graph.op(node), &ranges[..]) else { return copier.copy(self, node) };
        let mut state = Ports::from(&copier.inputs(node)[2 * ranges.len()..]);
        let mut columns = vec![Vec::new(); header.reductions.len()];
        for iteration in 0..ranges.iter().map(|range| range.1).product() {
            let (mut arguments, mut rest) = (state.clone(), iteration);
            for &(first, length) in ranges.iter().rev() {
                arguments.insert(0, copier.new.int(first + (rest % length) as i64));
                rest /= length;
            }
            let results = copier.splice(self, graph.regions(node)[0], &arguments);
            for (column, term) in columns.iter_mut().zip(terms(&header.reductions, &results)) {
                column.push(term.get(1).map_or(term[0], |&filter| {
                    let zero = copier.new.filler(&copier.new.ty(term[0]).clone());
                    copier.new.select(filter, term[0], zero)
                }));
            }
            state = results[..state.len()].into();
        }
        let lengths: Vec<usize> = ranges.iter().map(|range| range.1).collect();
        for (reduction, column) in header.reductions.iter().zip(columns) {
            let lengths = if header.ordered { &[column.len()][..] } else { &lengths };
            state.push(combine(copier.new, reduction.kind, column, lengths));
        }
        copier.define(node, &state);
    }
}

fn chain(new: &mut Emitter, op: Binary, terms: &[Port]) -> Port {
    terms[1..].iter().fold(terms[0], |total, &term| new.binary(op, total, term))
}

fn combine(new: &mut Emitter, kind: Reduce, mut terms: Vec<Port>, lengths: &[usize]) -> Port {
    let ty = new.ty(terms[0]).clone();
    let op = match kind {
        Reduce::Sum if ty == Type::Int => return exact_sum(new, &terms),
        Reduce::Sum => Binary::Add,
        Reduce::Product => Binary::Mul,
        Reduce::Least => Binary::Min,
        Reduce::Greatest => Binary::Max,
        Reduce::Last => return terms[terms.len() - 1],
        _ => return new.one(Op::MakeArray(ty), &terms),
    };
    for &length in lengths.iter().rev() {
        terms = terms.chunks(length).map(|row| chain(new, op, row)).collect();
    }
    if ty == Type::Int || op == Binary::Mul {
        return terms[0];
    }
    // None of these reductions gives a negative zero.
    let zero = new.real(0.0);
    new.binary(Binary::Add, terms[0], zero)
}

/// A sum of integers is an error only if the total does not fit, whatever happens on the way.
fn exact_sum(new: &mut Emitter, terms: &[Port]) -> Port {
    let plain = chain(new, Binary::Add, terms);
    let limit = i64::MAX / terms.len() as i64;
    let is_small = |&term: &Port| new.facts.range(term).0 >= -limit && new.facts.range(term).1 <= limit;
    if terms.len() <= 2 || terms.iter().all(is_small) || terms.iter().all(|&term| new.facts.range(term).0 >= 0) {
        return plain;
    }
    let failed = new.one(Op::IsError, &[plain]);
    new.open_branch(failed, true);
    let careful = sum_by_digits(new, terms);
    let then = new.close(&[careful]);
    new.open(&[]);
    let otherwise = new.close(&[plain]);
    new.branch(failed, then, otherwise)[0]
}

/// Sums the quotients and the remainders by a base apart: neither sum can overflow.
fn sum_by_digits(new: &mut Emitter, terms: &[Port]) -> Port {
    let half = MAX_ITERATIONS as i64;
    let (half, base) = (new.int(half), new.int(2 * half));
    let [high, low] = [Binary::Div, Binary::Rem].map(|op| {
        let digits: Vec<Port> = terms.iter().map(|&term| new.binary(op, term, base)).collect();
        chain(new, Binary::Add, &digits)
    });
    // Half of the high part fits if the total does, and so does that with the low part.
    let half_high = new.binary(Binary::Mul, high, half);
    chain(new, Binary::Add, &[half_high, low, half_high])
}
