//! Turns a sum that walks down the columns of an array inside out, so that it walks along the rows.
//!
//! Invariant: each element's terms are added in the order that the IR fixes. A row of running totals stands for each
//! lane, and the lanes are done one after another.

use potok_ir::grouping::{BLOCK, LANES};
use potok_ir::{NodeId, Op, Reduce, Reduction, Type};

use super::Lowerer;
use super::regions::Turn;
use super::survey::{self, dependents};
use super::sweeps::{Row, Stretch};
use super::totals::{Total, picked, with_words};
use crate::code::{Bin, Emit, Expr, Header, Kind, Place, Range, Value, Width};

/// The length of a row of totals. It is a block, so that the outer loop's own sums keep their grouping.
const TILE: usize = BLOCK;

/// So many terms are added to a total while it is in a register.
const JAM: i64 = 4;

/// The rows of totals for one tile.
#[derive(Clone, Copy)]
struct Tile {
    /// One for each lane, and one for the sum of the blocks.
    rows: Value,
    stretch: Stretch,
}

impl Lowerer<'_> {
    /// The one loop in the row's body, if it is a sum that gains from the interchange.
    pub fn strided_sum(&self, row: &Row) -> Option<NodeId> {
        let (graph, region) = (self.graph, row.nest.region);
        let inner = *graph.nodes(region).iter().find(|&&node| !graph.regions(node).is_empty())?;
        let (Op::For(header), body) = (graph.op(inner), graph.regions(inner)[0]) else { return None };
        let is_sum = header.reductions[..] == [Reduction { kind: Reduce::Sum, filtered: false }]
            && self.output_types(inner) == [Type::Real];
        if header.ordered || header.rank != 1 || !is_sum || survey::has_loop(graph, body) {
            return None;
        }
        let across = dependents(graph, region, graph.params(region)[row.indices.len()], |_| true);
        let down = dependents(graph, body, graph.params(body)[0], |_| true);
        let walks = |along: &rustc_hash::FxHashSet<_>, through: &rustc_hash::FxHashSet<_>| {
            let reads =
                graph.nodes_within(body).filter(|&node| *graph.op(node) == Op::Index).map(|node| graph.inputs(node));
            reads
                .filter(|inputs| {
                    inputs
                        .split_last()
                        .is_some_and(|(last, rest)| along.contains(last) && rest.iter().any(|it| through.contains(it)))
                })
                .count()
        };
        let is_fixed = !graph.inputs(inner).iter().any(|bound| across.contains(bound));
        (is_fixed && walks(&across, &down) > 0 && walks(&down, &across) == 0).then_some(inner)
    }

    /// Lowers what the row's body computes before `inner`, for iteration `counter`.
    fn lead_up(&mut self, row: &Row, inner: NodeId, counter: Value) {
        let (graph, indices) = (self.graph, self.indices_at(row, counter).0);
        self.bind(&graph.params(row.nest.region), indices);
        for &node in graph.nodes(row.nest.region).iter().take_while(|&&node| node != inner) {
            let vals = self.node(&mut Turn {
                node,
                inputs: graph.inputs(node),
                dying: Vec::new(),
                captures: Vec::new(),
                is_tail: false,
            });
            self.bind(&graph.outputs(node), vals);
        }
    }

    fn total_at(&mut self, tile: Tile, lane: Value, counter: Value) -> Place {
        let (start, offset) = (self.code.mul(lane, TILE as i64), self.code.sub(counter, tile.stretch.0));
        let (rows, offset) =
            (Place { width: Width::Full(Kind::Real), ..Place::word(tile.rows, 0) }, self.code.add(start, offset));
        self.code.cell(rows, offset, 8)
    }

    /// Gives each total of a row the value that `new` makes for its counter.
    fn update(&mut self, tile: Tile, lane: Value, new: impl FnOnce(&mut Self, Value) -> Value) {
        let draft = self.draft(Header::new(tile.stretch.0, tile.stretch.1), &[], |it, counter, _| {
            let (value, place) = (new(it, counter), it.total_at(tile, lane, counter));
            it.code.store(place, value);
            Vec::new()
        });
        self.code.add_folding_loop(draft, &[]);
    }

    fn total(&mut self, tile: Tile, lane: Value, counter: Value) -> Value {
        let place = self.total_at(tile, lane, counter);
        self.code.volatile(Expr::Load(place))
    }

    /// Adds to a lane the terms `first + step * n` for each `n` in `rounds`, `jam` rounds at a time.
    fn add_terms(
        &mut self,
        (row, inner, dims): (&Row, NodeId, &[Value]),
        tile: Tile,
        lane: Value,
        (first, step, jam): (Value, i64, i64),
        rounds: Value,
    ) {
        let zero = self.code.make(0);
        self.counted(Header::new(zero, rounds), &[], |it, round, _| {
            it.code.narrow(round, Range::new(0, BLOCK as i64));
            let ahead = it.code.mul(round, step * jam);
            let base = it.code.add(first, ahead);
            let numbers: Vec<Value> = (0..jam).map(|number| it.code.add(base, number * step)).collect();
            it.update(tile, lane, |it, counter| {
                it.lead_up(row, inner, counter);
                let total = it.total(tile, lane, counter);
                numbers.iter().fold(total, |total, &number| {
                    let index = it.index_at(dims[0], number, dims[1]);
                    let term = it.enter(it.graph.regions(inner)[0], vec![index], 0)[0].scalar();
                    let term = it.certain(term);
                    it.code.add(total, term)
                })
            });
            Vec::new()
        });
    }

    fn add_block(&mut self, sum: (&Row, NodeId, &[Value]), tile: Tile, (from, end): Stretch) {
        let ([zero, lanes], count) = ([0, LANES as i64].map(|it| self.code.make(it)), self.code.sub(end, from));
        self.code.narrow(count, Range::new(0, BLOCK as i64));
        let groups = self.code.divide(Bin::Div, count, lanes);
        let jam = self.code.make(JAM);
        let (jammed, single) = (self.code.divide(Bin::Div, groups, jam), self.code.divide(Bin::Rem, groups, jam));
        self.counted(Header::new(zero, lanes), &[], |it, lane, _| {
            it.code.narrow(lane, Range::new(0, LANES as i64 - 1));
            it.update(tile, lane, |it, _| it.code.make(0.0));
            let (first, done) = (it.code.add(from, lane), it.code.mul(jammed, JAM * LANES as i64));
            it.add_terms(sum, tile, lane, (first, LANES as i64, JAM), jammed);
            let rest = it.code.add(first, done);
            it.add_terms(sum, tile, lane, (rest, LANES as i64, 1), single);
            Vec::new()
        });
        self.update(tile, zero, |it, counter| {
            let numbers: Vec<Value> = (0..LANES as i64).map(|lane| it.code.make(lane)).collect();
            let totals: Vec<Value> = numbers.into_iter().map(|lane| it.total(tile, lane, counter)).collect();
            it.code.combine_lanes(Bin::Add, &totals)
        });
        let left = self.code.divide(Bin::Rem, count, lanes);
        let tail = self.code.sub(end, left);
        self.add_terms(sum, tile, zero, (tail, 1, 1), left);
        self.update(tile, lanes, |it, counter| {
            let [total, block] = [lanes, zero].map(|lane| it.total(tile, lane, counter));
            it.code.add(total, block)
        });
    }

    pub fn interchanged(&mut self, row: &Row, inner: NodeId, stretch: Stretch, words: Vec<Value>) -> Vec<Value> {
        self.remark(self.graph.span(inner), "interchanged with the loop around it; vectorised");
        let (rows, [zero, sums]) = (self.code.slot((LANES + 1) * TILE), [0, LANES as i64].map(|it| self.code.make(it)));
        let changing: Vec<usize> = row.nest.totals.iter().flat_map(Total::changing).collect();
        let state = self.in_stretches(stretch, TILE, &picked(&words, &changing), |it, stretch, state| {
            let tile = Tile { rows, stretch };
            it.lead_up(row, inner, stretch.0);
            let (dims, fails) = it.dimensions(&it.graph.inputs(inner));
            it.guard_not(fails);
            it.update(tile, sums, |it, _| it.code.make(0.0));
            it.in_stretches((zero, dims[1]), BLOCK, &[], |it, block, _| {
                it.add_block((row, inner, &dims), tile, block);
                Vec::new()
            });
            let words = it.fast_row(row, stretch, with_words(&words, &changing, state), &|it, counter| {
                let sum = it.total(tile, sums, counter);
                it.preset = Some((inner, vec![it.good(sum)]));
            });
            it.preset = None;
            picked(&words, &changing)
        });
        with_words(&words, &changing, &state)
    }
}
