//! The iterations of a parallel loop on one thread, dimension by dimension, with its reals grouped as the IR says.

use potok_ir::grouping::{BLOCK, LANES};
use potok_ir::{Op, Port, Reduce, RegionId, Span};

use super::Lowerer;
use super::survey;
use super::totals::{Total, picked, with_words};
use super::vals::Val;
use crate::code::{Bin, Draft, Emit, Fold, Header, Kind, Place, Treatment, Un, Value, Width};
use crate::runtime::Helper;

/// A dimension of at most this many iterations is done inside those after it.
const MOST_JAMMED: i64 = 4;

/// So many nodes at most are repeated for that.
const MOST_JAMMED_NODES: i64 = 400;

#[derive(Clone)]
pub struct Nest {
    pub span: Span,
    pub region: RegionId,
    pub totals: Vec<Total>,
    /// A first index and an extent for each dimension.
    pub dims: Vec<Value>,
    /// The arrays of a loop whose iterations change elements of their own.
    pub state: Vec<Val>,
    /// In a task: where its piece begins, and whether it folds its reals, rather than leave the terms to the library.
    pub piece: Option<(Value, bool)>,
    /// A short dimension and its extent. Each innermost iteration does all of it, so that its parts share their work.
    pub jammed: Option<(usize, i64)>,
}

/// One dimension of a nest, inside given indices of the others.
pub struct Row<'n> {
    pub nest: &'n Nest,
    pub indices: &'n [Val],
    /// Its number among the rows of its dimension.
    pub number: Value,
}

impl Row<'_> {
    fn is_innermost(&self) -> bool {
        2 * self.indices.len() + 2 == self.nest.dims.len()
    }

    /// Where the piece begins, if this dimension's reals are left as terms.
    fn leaves_terms(&self) -> Option<Value> {
        self.nest.piece.filter(|(_, folds)| !folds && self.indices.is_empty()).map(|(start, _)| start)
    }
}

pub type Stretch = (Value, Value);

impl Lowerer<'_> {
    /// Runs `stretch` of the dimension after `indices`, and gives the words of the totals.
    pub fn sweep(
        &mut self,
        nest: &Nest,
        indices: &[Val],
        number: Value,
        stretch: Stretch,
        words: Vec<Value>,
    ) -> Vec<Value> {
        let row = Row { nest, indices, number };
        if !self.fast {
            return self.careful_row(&row, stretch, words);
        }
        if let Some(extent) = self.jammed_extent(&row) {
            self.remark(nest.span, "a short dimension unrolled");
            let (jammed, zero) = (Nest { jammed: Some((indices.len(), extent)), ..nest.clone() }, self.code.make(0));
            let (indices, number) = self.indices_at(&row, zero);
            return self.sweep(&jammed, &indices, number, (zero, nest.dims[2 * indices.len() + 1]), words);
        }
        if let Some(inner) = row.is_innermost().then(|| self.strided_sum(&row)).flatten() {
            return self.interchanged(&row, inner, stretch, words);
        }
        self.fast_row(&row, stretch, words, &|_, _| {})
    }

    /// The extent of a row that is worth doing inside the later dimensions. Only stored terms may come in any order.
    fn jammed_extent(&self, row: &Row) -> Option<i64> {
        let (nest, graph) = (row.nest, self.graph);
        let is_middle = !row.indices.is_empty() && !row.is_innermost() && nest.jammed.is_none();
        let only_stores = nest.state.is_empty() && nest.totals.iter().all(|it| it.is_dense && it.old.is_none());
        let extent = self.code.constant(nest.dims[2 * row.indices.len() + 1])?;
        let is_worthwhile = is_middle
            && only_stores
            && (2..=MOST_JAMMED).contains(&extent)
            && !survey::has_loop(graph, nest.region)
            && graph.nodes_within(nest.region).count() as i64 * extent <= MOST_JAMMED_NODES;
        is_worthwhile.then_some(extent)
    }

    /// The iterations that differ from this one only in the jammed dimension.
    fn jammed_iterations(&mut self, nest: &Nest, mut indices: Vec<Val>, number: Value, words: &mut [Value]) {
        let Some((level, extent)) = nest.jammed else { return };
        let later = nest.dims[2 * level + 3..].iter().step_by(2).copied();
        let Some(stride) = later.reduce(|a, b| self.code.mul(a, b)) else { return };
        for step in 1..extent {
            let (index, distance) = (self.code.add(nest.dims[2 * level], step), self.code.mul(stride, step));
            indices[level] = self.good(index);
            let (terms, number) = (self.enter(nest.region, indices.clone(), 0), self.code.add(number, distance));
            nest.totals.iter().for_each(|total| self.take_term(total, words, &terms, number));
        }
    }

    /// The indices with that of iteration `counter`, and the number of what they select.
    pub fn indices_at(&mut self, row: &Row, counter: Value) -> (Vec<Val>, Value) {
        let dim = &row.nest.dims[2 * row.indices.len()..];
        let (index, start) = (self.index_at(dim[0], counter, dim[1]), self.code.mul(row.number, dim[1]));
        ([row.indices, &[index]].concat(), self.code.add(start, counter))
    }

    /// One iteration. It takes every term but those of `apart`, which it gives.
    fn iteration(&mut self, row: &Row, counter: Value, words: &mut Vec<Value>, apart: &[&Total]) -> Vec<Value> {
        let (nest, (indices, number)) = (row.nest, self.indices_at(row, counter));
        let mut numbers: Vec<Value> = Vec::new();
        let is_apart = |total: &Total| total.is_grouped() || apart.iter().any(|it| it.first == total.first);
        if row.is_innermost() {
            nest.state.iter().for_each(|array| self.retain(array));
            let mut terms = self.enter(nest.region, [&indices[..], &nest.state].concat(), 0);
            terms.drain(..nest.state.len()).for_each(|array| self.release(&array));
            for total in &nest.totals {
                match is_apart(total) {
                    true => numbers.push(self.number(total, &terms, &mut words[total.first])),
                    false => self.take_term(total, words, &terms, number),
                }
            }
            self.jammed_iterations(nest, indices, number, words);
        } else {
            let places: Vec<usize> =
                nest.totals.iter().filter(|total| total.is_grouped()).map(|total| total.first + 1).collect();
            let fresh: Vec<Value> =
                nest.totals.iter().filter(|total| total.is_grouped()).map(|total| self.identity(total)).collect();
            let stretch = (self.code.make(0), nest.dims[2 * indices.len() + 1]);
            let inner = self.sweep(nest, &indices, number, stretch, with_words(words, &places, &fresh));
            (numbers, *words) = (picked(&inner, &places), with_words(&inner, &places, &picked(words, &places)));
        }
        let mut given = Vec::new();
        for (total, number) in nest.totals.iter().filter(|total| is_apart(total)).zip(numbers) {
            let Some(start) = row.leaves_terms().filter(|_| total.is_grouped()) else {
                given.push(number);
                continue;
            };
            if self.fast {
                self.guard_number(number);
            }
            let (terms, offset) = (Place::word(words[total.first + 2], 0), self.code.sub(counter, start));
            let place = self.code.cell(Place { width: Width::Full(Kind::Real), ..terms }, offset, 8);
            self.code.store(place, number);
        }
        given
    }

    fn careful_row(&mut self, row: &Row, (from, end): Stretch, words: Vec<Value>) -> Vec<Value> {
        let grouped: Vec<&Total> =
            row.nest.totals.iter().filter(|total| total.is_grouped() && row.leaves_terms().is_none()).collect();
        let folds: Vec<Value> = grouped.iter().map(|_| self.code.slot(Helper::FOLD_WORDS)).collect();
        for (total, &fold) in grouped.iter().zip(&folds) {
            let is_sum = self.code.make(i64::from(total.kind == Reduce::Sum));
            self.effect(Helper::BeginFold, &[fold, is_sum]);
        }
        let mut words = self.counted(Header::new(from, end), &words, |it, counter, words| {
            let mut words = words.to_vec();
            for (term, &fold) in it.iteration(row, counter, &mut words, &grouped).into_iter().zip(&folds) {
                let bits = it.code.unary(Un::Bits, term);
                it.effect(Helper::PushTerm, &[fold, bits]);
            }
            words
        });
        words.pop();
        for (total, &fold) in grouped.iter().zip(&folds) {
            let bits = self.helper(Helper::EndFold, &[fold]);
            words[total.first + 1] = self.code.unary(Un::FromBits, bits);
        }
        words
    }

    /// Calls `each` with stretches of at most `length`, and carries `state` from one to the next.
    pub fn in_stretches(
        &mut self,
        (from, end): Stretch,
        length: usize,
        state: &[Value],
        each: impl FnOnce(&mut Self, Stretch, &[Value]) -> Vec<Value>,
    ) -> Vec<Value> {
        self.until((from, end), state, |it, start, state| {
            let full = it.code.add(start, length as i64);
            let stop = it.code.binary(Bin::Min, full, end);
            [each(it, (start, stop), state), vec![stop]].concat()
        })
    }

    /// Repeats `step`, which gives the state and how far it has come, until that is the end.
    fn until(
        &mut self,
        (from, end): Stretch,
        state: &[Value],
        step: impl FnOnce(&mut Self, Value, &[Value]) -> Vec<Value>,
    ) -> Vec<Value> {
        let test = |it: &mut Self, list: &[Value]| {
            let (start, state) = (list[state.len()], list[..state.len()].to_vec());
            it.code.narrow(start, it.code.range(from).union(it.code.range(end)));
            (it.code.binary(Bin::Ne, start, end), state.clone(), (start, state))
        };
        self.tested(false, &[state, &[from]].concat(), test, |it, (start, state)| step(it, start, &state))
    }

    /// Adds a row's loop, unless it would leave its elements as they are, like all before them. `passed` counts those.
    fn unless_unchanged(
        &mut self,
        nest: &Nest,
        total: &Total,
        draft: Draft,
        passed: &mut Value,
    ) -> (Vec<Value>, Treatment) {
        let (graph, Header { first, end, .. }) = (self.graph, draft.header());
        let own: Vec<Port> = total.old.into_iter().chain(graph.params(nest.region)).collect();
        let reads =
            graph.nodes_within(nest.region).filter(|&it| *graph.op(it) == Op::Index && graph.inputs(it)[..] == own);
        let loads: Vec<Value> =
            reads.filter_map(|read| self.vals.get(&graph.outputs(read)[0])?.scalar().cell).collect();
        let (copies, follows) = (self.code.only_copies(&draft, &loads), self.code.binary(Bin::Eq, *passed, first));
        let (skips, before, mut treatment) = (self.code.and(copies, follows), *passed, Treatment::Vectorised);
        let run = |it: &mut Self| {
            treatment = it.code.add_folding_loop(draft, &[]).1;
            vec![before]
        };
        *passed = self.branch(skips, |_| vec![end], run)[0];
        (vec![end], treatment)
    }

    /// `before` runs at the start of each iteration, with its counter.
    pub fn fast_row(
        &mut self,
        row: &Row,
        stretch: Stretch,
        words: Vec<Value>,
        before: &dyn Fn(&mut Self, Value),
    ) -> Vec<Value> {
        let (nest, graph) = (row.nest, self.graph);
        let is_flat =
            row.is_innermost() && !graph.nodes_within(nest.region).any(|it| matches!(graph.op(it), Op::For(_)));
        let all_fold = is_flat && nest.totals.iter().all(|total| total.is_dense || total.can_fold());
        let is_folded = |total: &&Total| {
            if total.is_grouped() { row.leaves_terms().is_none() } else { all_fold && !total.is_dense }
        };
        let folded: Vec<&Total> = nest.totals.iter().filter(is_folded).collect();
        let overwriting = nest.totals.first().filter(|total| total.old.is_some() && row.is_innermost());
        let carried: Vec<usize> = nest
            .totals
            .iter()
            .filter(|it| overwriting.is_none() && !it.is_grouped() && !is_folded(it))
            .flat_map(Total::changing)
            .collect();
        let changing: Vec<usize> = nest.totals.iter().flat_map(Total::changing).collect();
        let folds: Vec<Fold> = folded.iter().map(|total| self.fold_of(total)).collect();
        let segmented = row.is_innermost()
            && !folded.iter().any(|total| total.is_grouped())
            && survey::has_boundaries(graph, nest.region, graph.params(nest.region)[row.indices.len()]);
        // Gives the words that change, and where it stopped.
        let run = |it: &mut Self, (from, end): Stretch, state: &[Value]| {
            let mut words = with_words(&words, &changing, state);
            let initial = [picked(&words, &carried), folds.iter().map(|fold| fold.identity).collect()].concat();
            let draft = it.draft(Header { segmented, ..Header::new(from, end) }, &initial, |it, counter, state| {
                let mut words = with_words(&words, &carried, state);
                before(it, counter);
                let terms = it.iteration(row, counter, &mut words, &folded);
                [picked(&words, &carried), terms].concat()
            });
            let (results, treatment) = match overwriting {
                None => it.code.add_folding_loop(draft, &folds),
                Some(total) => it.unless_unchanged(nest, total, draft, &mut words[total.first + 2]),
            };
            match treatment {
                Treatment::Vectorised => it.remark(nest.span, "vectorised"),
                Treatment::Scalar(reason) if row.is_innermost() => {
                    it.remark(nest.span, format!("not vectorised: {reason}"))
                }
                Treatment::Scalar(_) => {}
            }
            words = with_words(&words, &carried, &results);
            folded.iter().zip(&results[carried.len()..]).for_each(|(total, &part)| it.combine(total, &mut words, part));
            [picked(&words, &changing), results[results.len() - 1..].to_vec()].concat()
        };
        let block = |it: &mut Self, (from, end): Stretch, state: &[Value]| {
            if segmented {
                it.remark(nest.span, "boundaries peeled");
                return it.until((from, end), state, |it, start, state| run(it, (start, end), state));
            }
            run(it, (from, end), state)[..state.len()].to_vec()
        };
        let state = picked(&words, &changing);
        let is_short =
            (nest.piece.is_some() && row.indices.is_empty()) || self.code.range(stretch.1).high <= BLOCK as i64;
        let state = if folded.is_empty() || is_short {
            block(self, stretch, &state)
        } else if is_flat && nest.piece.is_none() && folded.iter().any(|total| total.is_grouped()) {
            // A sum of a few terms, as over a row of a sparse matrix, would spend most of its time on blocks and lanes.
            let count = self.code.sub(stretch.1, stretch.0);
            let is_few = self.code.binary(Bin::Lt, count, LANES as i64);
            self.branch(is_few, |it| block(it, stretch, &state), |it| it.in_stretches(stretch, BLOCK, &state, block))
        } else {
            self.in_stretches(stretch, BLOCK, &state, block)
        };
        with_words(&words, &changing, &state)
    }
}
