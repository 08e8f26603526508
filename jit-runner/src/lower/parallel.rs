//! Makes a task of a parallel loop: a speculative and a careful unit, which the library calls on pieces of its range.

use std::sync::atomic::AtomicU64;

use potok_ir::{ForLoop, NodeId, Op, Port, Unary};
use rustc_hash::FxHashSet;

use super::Lowerer;
use super::ordered::INDEX_BITS;
use super::overwrite::Overwrite;
use super::regions::Turn;
use super::sweeps::Nest;
use super::totals::{Total, all_kinds};
use super::vals::{Spelling, Val};
use super::{survey, versions};
use crate::code::{Bin, Emit, Kind, Range, Symbol, Un, Value};
use crate::runtime::{Helper, Site, Task};

/// In sixteenths of a nanosecond: what an iteration is taken to cost, until it is measured, if it has a loop or a call.
const UNKNOWN_COST: u64 = 16 * 20_000;

impl Lowerer<'_> {
    pub fn parallel_loop(&mut self, turn: &mut Turn, header: &ForLoop) -> Vec<Val> {
        let bounds = 2 * usize::from(header.rank);
        let (dims, fails) = self.dimensions(&turn.inputs[..bounds]);
        let state = self.take_from(turn, bounds);
        let state: Vec<Val> =
            state.iter().zip(&turn.inputs[bounds..]).map(|(array, &port)| self.owned(port, array)).collect();
        let versions = (0..state.len()).filter_map(|slot| versions::of_state(self.graph, turn.node, slot));
        self.overwritten.extend(versions.flatten());
        let (region, mut totals) = (self.graph.regions(turn.node)[0], self.totals(turn.node, &header.reductions, true));
        let overwrite = self.overwrite(turn, header);
        if let Some(overwrite) = &overwrite {
            totals[0].old = Some(overwrite.old);
            self.remark(self.span, "updates in place");
        }
        let nest = Nest { span: self.span, region, totals, dims, state, piece: None, jammed: None };
        self.unless_error(fails, &self.output_types(turn.node), &nest.state, |it| {
            let words = if it.fast {
                let (words, zero, end) =
                    (it.begin_totals(&nest.totals, &nest.dims), it.code.make(0), it.iterations(&nest.dims, 0));
                it.sweep(&nest, &[], zero, (zero, end), words)
            } else {
                it.run_task(turn, header, &nest, overwrite.as_ref())
            };
            it.span = nest.span;
            // Their elements have changed, so the arrays get new names.
            let (cells, types) = (it.write_all(&nest.state, Spelling::Cells), it.output_types(turn.node));
            let frame = it.frame_of(&cells);
            [it.load_vals(frame, 0, &types[..cells.len()]), it.end_totals(&nest.totals, &words)].concat()
        })
    }

    /// Whether an ordered loop has promised enough to run as a parallel one.
    pub fn runs_apart(&self, node: NodeId, header: &ForLoop) -> bool {
        let mut slots = 0..self.graph.input_count(node) - 2 * usize::from(header.rank);
        header.disjoint
            && !self.fast
            && !self.totals(node, &header.reductions, true).iter().any(Total::is_grouped)
            && slots.all(|slot| versions::of_state(self.graph, node, slot).is_some())
    }

    /// The array, or a copy if something else holds it.
    fn owned(&mut self, port: Port, array: &Val) -> Val {
        let (object, is_error) = (array.object(), self.is_error(array));
        let (exists, is_shared) = (self.code.not(is_error), self.is_shared(port, object));
        let copies = self.code.and(exists, is_shared);
        Val::Object(self.rarely(copies, &[object], |it| vec![it.allocating(Helper::MakeUnique, &[object])])[0])
    }

    fn run_task(&mut self, turn: &Turn, header: &ForLoop, nest: &Nest, overwrite: Option<&Overwrite>) -> Vec<Value> {
        let graph = self.graph;
        let dense: Vec<usize> =
            nest.totals.iter().filter(|total| total.is_dense).map(|total| total.first + 1).collect();
        let reuse = overwrite.map(|overwrite| self.array_to_overwrite(overwrite, nest));
        let arrays: Vec<Value> = match reuse {
            Some((array, ..)) => vec![array],
            None => nest.totals.iter().filter(|it| it.is_dense).map(|it| self.dense_array(it, &nest.dims)).collect(),
        };
        let is_constant = |port: &Port| matches!(graph.op(graph.source(*port).0), Op::Const(_));
        let (constants, captures): (Vec<Port>, Vec<Port>) =
            graph.captures(nest.region).into_iter().partition(is_constant);
        let vals: Vec<Val> = captures.iter().map(|&port| self.val(port)).collect();
        let state = self.write_all(&nest.state, Spelling::Cells);
        let frame = [self.write_all(&vals, Spelling::Cells), state, nest.dims.clone(), arrays.clone()].concat();
        let known: Vec<(Kind, Range)> =
            frame.iter().map(|&word| (self.code.kind(word), self.code.range(word))).collect();
        let (kinds, is_heavy) = (all_kinds(&nest.totals), header.rank > 1 || survey::has_loop(graph, nest.region));
        let obstacle = match nest.state[..] {
            [] => self.obstacle(turn.node, &header.reductions, &FxHashSet::default()),
            _ => Some("it changes arrays in place"),
        };
        let speculates = obstacle.is_none() && self.source.facts.is_some();
        let version = |it: &mut Self, fast: bool| {
            it.external(|it, words| {
                (it.fast, it.is_reached) = (fast, it.is_reached && fast == speculates);
                let loaded = it.load_frame(words[0], &known);
                let mut rest = &loaded[..];
                let vals = it.read_all(&graph.types(&captures), Spelling::Cells, &mut rest);
                it.bind(&captures, vals);
                it.bind_constants(&constants);
                let (state, rest) = rest.split_at(nest.state.len());
                let (state, (dims, arrays)) =
                    (state.iter().copied().map(Val::Object).collect(), rest.split_at(nest.dims.len()));
                if fast {
                    dims.iter().for_each(|&word| it.guard_size(word, INDEX_BITS));
                    let are_natural: Vec<Value> =
                        dims.iter().skip(1).step_by(2).map(|&extent| it.code.binary(Bin::Le, 0, extent)).collect();
                    are_natural.into_iter().for_each(|is_natural| it.code.guard(is_natural));
                    words[1..3]
                        .iter()
                        .for_each(|&bound| it.code.narrow(bound, Range::new(0, it.code.range(dims[1]).high)));
                }
                let piece = Some((words[1], fast && !is_heavy));
                let nest = Nest { dims: dims.to_vec(), state, piece, totals: nest.totals.clone(), ..*nest };
                let (own, zero) = (it.load_words(words[3], 0, &kinds), it.code.make(0));
                // Where rows are overwritten, the library says where each goes.
                let own = if overwrite.is_some() { own } else { super::totals::with_words(&own, &dense, arrays) };
                let own = it.sweep(&nest, &[], zero, (words[1], words[2]), own);
                nest.totals
                    .iter()
                    .filter(|total| fast && total.is_grouped())
                    .for_each(|total| it.guard_number(own[total.first + 1]));
                it.store_words(words[3], 0, &own);
            })
        };
        self.remark(nest.span, if self.tables.has_probes { "in order, to be watched" } else { "parallel" });
        if let Some(obstacle) = obstacle {
            self.remark(nest.span, format!("not vectorised: {obstacle}"));
        }
        let (fast, careful) = (speculates.then(|| version(self, true)), version(self, false));
        let cost = |node| match graph.op(node) {
            Op::For(_)
            | Op::While(_)
            | Op::Call { .. }
            | Op::Apply
            | Op::Next
            | Op::Concat
            | Op::Replace
            | Op::Slice
            | Op::Append => UNKNOWN_COST,
            Op::Foreign(it) if matches!(it.step, potok_ir::foreign::Step::Call(_)) => UNKNOWN_COST,
            Op::Unary(Unary::Math(_)) => 160,
            _ => {
                if speculates {
                    1
                } else {
                    16
                }
            }
        };
        let cost: u64 = graph.nodes_within(nest.region).map(cost).sum();
        let task = Task {
            site: Site::Plain(nest.span),
            fast,
            careful,
            is_reached: self.is_reached,
            gathers: nest.totals.iter().map(|total| (total.first, self.gather(total))).collect(),
            words: kinds.len(),
            folds_blocks: speculates && !is_heavy,
            cost: AtomicU64::new(cost),
            varies: cost >= UNKNOWN_COST,
            forks: false,
            can_repeat: nest.state.is_empty() && overwrite.is_none(),
            runs: AtomicU64::new(0),
        };
        self.tables.tasks.push(task);
        let (task, out) =
            (self.code.make(Symbol::Task(self.tables.tasks.len() as u32 - 1)), self.code.slot(kinds.len()));
        let arguments =
            [task, self.frame_of(&frame), self.iterations(&nest.dims, 0), self.term_count(&nest.dims[2..]), out];
        if let Some((array, is_reused, rows)) = reuse {
            let head = [array, self.code.unary(Un::Widen, is_reused), self.code.make(rows.len() as i64)];
            let target = self.frame_of(&[&head, &rows[..]].concat());
            self.fallible(Helper::OverwriteRows, &[&arguments[..], &[target]].concat());
        } else if self.source.plan.loops.contains(&turn.node) {
            let shared = self.shared_loop(turn.node, nest, &arrays);
            self.fallible(Helper::ShareLoop, &[&arguments[..], &shared].concat());
        } else {
            self.fallible(Helper::RunLoop, &arguments);
        }
        super::totals::with_words(&self.load_words(out, 0, &kinds), &dense, &arrays)
    }

    /// The words of a frame, with what was known of them where it was written.
    fn load_frame(&mut self, frame: Value, known: &[(Kind, Range)]) -> Vec<Value> {
        let kinds: Vec<Kind> = known.iter().map(|(kind, _)| *kind).collect();
        let words = self.load_words(frame, 0, &kinds);
        let refine = |(word, &(_, range)): (Value, &(Kind, Range))| {
            self.code.narrow(word, range);
            if range.low == range.high { self.code.make(range.low) } else { word }
        };
        words.into_iter().zip(known).map(refine).collect()
    }
}
