//! Calls that may take long and do not need each other run on several threads.

use std::sync::atomic::AtomicU64;

use potok_ir::{FunctionId, NodeId, Op, Port, RegionId, Type};

use super::Lowerer;
use super::calls::unit_of;
use super::regions::Turn;
use super::vals::{Spelling, Val, cell_kinds};
use crate::code::{Bin, Emit, Header, Kind, Symbol, Value};
use crate::runtime::{Helper, Site, Task, Worker};

/// More calls than this do not fork together.
const MOST_FORKED: usize = 8;

/// More nodes than this do not wait for a further call.
const MOST_DELAYED: usize = 32;

#[derive(Default)]
struct Steps {
    done: Vec<Vec<NodeId>>,
    calls: Vec<NodeId>,
    /// What comes after those calls.
    delayed: Vec<NodeId>,
}

impl Steps {
    fn flush(&mut self) {
        self.done.extend((!self.calls.is_empty()).then(|| std::mem::take(&mut self.calls)));
        self.done.extend(self.delayed.drain(..).map(|node| vec![node]));
    }
}

impl Lowerer<'_> {
    fn callee(&self, node: NodeId) -> Option<FunctionId> {
        if let Op::Call { function, .. } = self.graph.op(node) { Some(*function) } else { None }
    }

    fn may_take_long(&self, function: FunctionId) -> bool {
        let function = self.source.program.function(function);
        let repeats = |node| matches!(function.graph.op(node), Op::Call { .. } | Op::Apply | Op::For(_) | Op::While(_));
        !function.memoize && function.graph.all_nodes().any(repeats)
    }

    /// The nodes of a region, one at a time but for calls that fork together.
    pub fn steps(&self, region: RegionId) -> Vec<Vec<NodeId>> {
        let graph = self.graph;
        let may_fork = self.source.facts.is_some() && !self.tables.has_probes && !self.fast;
        let mut steps = Steps::default();
        for &node in graph.nodes(region) {
            let plan = self.source.plan;
            let is_long = self.callee(node).is_some_and(|it| self.may_take_long(it)) && !plan.leading.contains(&node);
            let is_long = may_fork && (is_long || plan.calls.contains(&node));
            if steps.calls.is_empty() {
                if is_long {
                    steps.calls.push(node)
                } else {
                    steps.done.push(vec![node])
                }
                continue;
            }
            let parts = || graph.regions(node).iter().flat_map(|&inner| graph.nodes_within(inner)).chain([node]);
            let holds = |test: fn(&Op) -> bool| parts().any(|part| test(graph.op(part)));
            let waits = |port: Port| steps.calls.iter().chain(&steps.delayed).any(|&it| it == graph.source(port).0);
            let needs_them = parts().flat_map(|part| graph.inputs(part)).any(waits);
            let is_fixed = holds(|op| op.has_effect() || matches!(op, Op::Call { .. } | Op::Apply | Op::Next));
            if is_long {
                if needs_them || steps.calls.len() == MOST_FORKED {
                    steps.flush();
                }
                steps.calls.push(node);
            } else if is_fixed || steps.delayed.len() == MOST_DELAYED {
                steps.flush();
                steps.done.push(vec![node]);
            } else if needs_them || holds(|op| matches!(op, Op::Replace | Op::Append | Op::Slice)) {
                // An update that went first would have to copy an array that a call still needs.
                steps.delayed.push(node);
            } else {
                steps.done.push(vec![node]);
            }
        }
        steps.flush();
        steps.done
    }

    /// Runs the calls as the iterations of a parallel loop, while the work may still be cut.
    pub fn fork_calls(&mut self, nodes: &[NodeId], turn: &mut Turn) -> Vec<Val> {
        let callees: Vec<FunctionId> = nodes.iter().filter_map(|&node| self.callee(node)).collect();
        nodes.iter().zip(&callees).for_each(|(&node, &function)| self.keep_lent(turn, node, function));
        let arguments: Vec<Vec<Value>> =
            nodes.iter().zip(&callees).map(|(&node, &it)| self.arguments(turn, node, it)).collect();
        let results: Vec<Vec<Type>> = nodes.iter().map(|&node| self.output_types(node)).collect();
        let (given, kinds) = (arguments.concat(), cell_kinds(&results.concat()));
        let taken: Vec<Vec<Kind>> =
            arguments.iter().map(|cells| cells.iter().map(|&it| self.code.kind(it)).collect()).collect();
        let unit = |it: &mut Self, callees: &[FunctionId]| {
            it.external(|it, words| {
                it.counted(Header::new(words[1], words[2]), &[], |it, number, _| {
                    let (mut from, mut to) = (0, given.len());
                    for (index, function) in callees.iter().enumerate() {
                        let is_it = it.code.binary(Bin::Eq, number, index as i64);
                        it.branch(
                            is_it,
                            |it| {
                                let arguments = it.load_words(words[0], from, &taken[index]);
                                let cells = it.invoke(unit_of(*function), &arguments, &results[index]);
                                it.store_words(words[0], to, &cells);
                                Vec::new()
                            },
                            |_| Vec::new(),
                        );
                        (from, to) = (from + taken[index].len(), to + cell_kinds(&results[index]).len());
                    }
                    Vec::new()
                });
            })
        };
        let careful = unit(self, &callees.iter().map(|&it| self.source.copies.original(it)).collect::<Vec<_>>());
        let (site, cost, runs) = (Site::Plain(self.span), AtomicU64::new(u32::MAX.into()), AtomicU64::new(0));
        let (fast, gathers, is_reached) = Default::default();
        self.tables.tasks.push(Task {
            site,
            fast,
            careful,
            is_reached,
            gathers,
            words: 0,
            folds_blocks: false,
            cost,
            varies: true,
            forks: true,
            can_repeat: false,
            runs,
        });
        let (task, parts) =
            (self.code.make(Symbol::Task(self.tables.tasks.len() as u32 - 1)), self.worker_word(Worker::PARTS));
        if let Some(calls) = self.shared_calls(nodes, &callees) {
            let site = Site::Calls(self.span, calls, unit(self, &callees));
            let (frame, site) = (self.code.slot(given.len() + kinds.len()), self.site(site));
            self.store_words(frame, 0, &given);
            self.fallible(Helper::ShareCalls, &[task, frame, site]);
            let cells = self.load_words(frame, given.len(), &kinds);
            return self.read_all(&results.concat(), Spelling::Cells, &mut &cells[..]);
        }
        let is_in_step = nodes.iter().any(|node| self.source.plan.leading.contains(node));
        let may_fork = if is_in_step { self.code.make(false) } else { self.code.binary(Bin::Lt, 1, parts) };
        let cells = self.fork(may_fork, true, |it, forks| {
            if !forks {
                let calls = callees.iter().zip(&arguments).zip(&results);
                return calls
                    .flat_map(|((&function, arguments), results)| it.invoke(unit_of(function), arguments, results))
                    .collect();
            }
            let (frame, [count, one]) =
                (it.code.slot(given.len() + kinds.len()), [nodes.len() as i64, 1].map(|n| it.code.make(n)));
            it.store_words(frame, 0, &given);
            it.fallible(Helper::RunLoop, &[task, frame, count, one, frame]);
            it.load_words(frame, given.len(), &kinds)
        });
        self.read_all(&results.concat(), Spelling::Cells, &mut &cells[..])
    }
}
