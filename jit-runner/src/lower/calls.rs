//! Functions and calls: tail calls, remembered results, and independent calls on several threads.

use std::sync::atomic::AtomicU64;

use potok_ir::{FunctionId, Graph, NodeId, Op, RegionId, Type};

use super::Lowerer;
use super::regions::Turn;
use super::tables::pointers;
use super::vals::{Spelling, Val, cell_kinds};
use crate::code::{Bin, Callee, Emit, Expr, Header, Kind, Place, Statement, Symbol, UnitId, Value};
use crate::runtime::{Helper, Site, Task, Worker, at};

/// More calls than this do not fork together.
const MOST_FORKED: usize = 8;

fn unit_of(function: FunctionId) -> Callee {
    Callee::Unit(UnitId(function.index() as u32))
}

impl Lowerer<'_> {
    pub fn function(&mut self, id: FunctionId) {
        let (function, lent) = (self.source.program.function(id), &self.source.lent[id.index()]);
        let (types, params) = (&function.signature.params, self.graph.params(Graph::BODY));
        self.span = function.span;
        self.unit(UnitId(id.index() as u32), &cell_kinds(types), false, |it, cells| {
            it.check_depth(Graph::BODY);
            let vals = it.read_all(types, Spelling::Cells, &mut &cells[..]);
            it.bind(&params, vals);
            let owned = it.with_references(params.iter().zip(lent).filter(|(_, lent)| !**lent).map(|(port, _)| *port));
            if super::survey::is_remembered(it.source.program, function) {
                return it.remembered(cells, types, &function.signature.results);
            }
            let results = it.region(Graph::BODY, owned, true);
            it.write_all(&results, Spelling::Cells)
        });
    }

    /// The body of a function that looks its arguments up first. It needs them to the end, as the key.
    fn remembered(&mut self, cells: &[Value], params: &[Type], results: &[Type]) -> Vec<Value> {
        let kinds = cell_kinds(results);
        let site =
            Site::Memo { span: self.span, params: params.to_vec(), words: kinds.len(), pointers: pointers(results) };
        let arguments = [self.code.worker(), self.site(site), self.frame_of(cells), self.code.slot(kinds.len())];
        let is_known = self.code.call(Callee::Helper(Helper::Recall), &arguments, &[Kind::Flag])[0];
        self.branch(
            is_known,
            |_| Vec::new(),
            |it| {
                let results = it.region(Graph::BODY, Vec::new(), false);
                it.store_vals(arguments[3], 0, &results);
                it.effect(Helper::Remember, &arguments);
                Vec::new()
            },
        );
        self.graph.params(Graph::BODY).iter().for_each(|&port| self.release(&self.val(port)));
        self.load_words(arguments[3], 0, &kinds)
    }

    pub fn start(&mut self, id: FunctionId) {
        let (signature, lent) = (&self.source.program.function(id).signature, &self.source.lent[id.index()]);
        self.unit(self.tables.start, &[Kind::Int; 4], true, |it, frames| {
            let arguments = it.load_vals(frames[0], 0, &signature.params);
            let cells = it.write_all(&arguments, Spelling::Cells);
            let results = it.invoke(unit_of(id), &cells, &signature.results);
            it.store_words(frames[1], 0, &results);
            arguments.iter().zip(lent).filter(|(_, lent)| **lent).for_each(|(argument, _)| it.release(argument));
            Vec::new()
        });
    }

    /// Only a region that calls can make the stack grow without bound.
    pub fn check_depth(&mut self, region: RegionId) {
        if self.graph.nodes_within(region).any(|node| matches!(self.graph.op(node), Op::Call { .. } | Op::Apply)) {
            let (position, limit) = (self.code.volatile(Expr::StackPointer), self.worker_word(Worker::STACK_LIMIT));
            let is_deep = self.code.binary(Bin::Below, position, limit);
            self.stop_if(is_deep, Site::Plain(self.span), &[]);
        }
    }

    fn worker_word(&mut self, word: usize) -> Value {
        let worker = self.code.worker();
        self.code.volatile(Expr::Load(Place::word(worker, word)))
    }

    /// Gives the cells of the results.
    fn invoke(&mut self, callee: Callee, arguments: &[Value], results: &[Type]) -> Vec<Value> {
        let mut cells = self.code.call(callee, arguments, &[&[Kind::Flag], &cell_kinds(results)[..]].concat());
        self.code.check(cells.remove(0));
        cells
    }

    fn finish_call(&mut self, callee: Callee, arguments: Vec<Value>, types: &[Type], is_tail: bool) -> Vec<Val> {
        if is_tail {
            self.code.push(Statement::TailCall { callee, arguments });
            return types.iter().map(|ty| self.error_value(ty)).collect();
        }
        let cells = self.invoke(callee, &arguments, types);
        self.read_all(types, Spelling::Cells, &mut &cells[..])
    }

    /// The cells of the arguments of one of the turn's calls.
    fn arguments(&mut self, turn: &mut Turn, node: NodeId, function: FunctionId) -> Vec<Value> {
        let ports = self.graph.inputs(node).into_iter().zip(&self.source.lent[function.index()]);
        let vals: Vec<Val> =
            ports.map(|(port, &lent)| if lent { self.val(port) } else { self.take(turn, port) }).collect();
        self.write_all(&vals, Spelling::Cells)
    }

    /// What is lent to a call must stay until it returns, even if another argument is the same object.
    fn keep_lent(&self, turn: &mut Turn, node: NodeId, function: FunctionId) {
        let ports = self.graph.inputs(node).into_iter().zip(&self.source.lent[function.index()]);
        turn.captures.extend(ports.filter(|(_, lent)| **lent).map(|(port, _)| port));
    }

    pub fn call(&mut self, turn: &mut Turn, function: FunctionId) -> Vec<Val> {
        self.keep_lent(turn, turn.node, function);
        let arguments = self.arguments(turn, turn.node, function);
        let is_tail = turn.is_tail && turn.dying.is_empty();
        self.finish_call(unit_of(function), arguments, &self.output_types(turn.node), is_tail)
    }

    pub fn apply(&mut self, turn: &mut Turn) -> Vec<Val> {
        let (vals, types, is_tail) = (self.take_from(turn, 0), self.output_types(turn.node), turn.is_tail);
        let fails = self.is_error(&vals[0]);
        self.unless_error(fails, &types, &vals, |it| {
            let (code, arguments) =
                (it.load_words(vals[0].object(), at::HEAD, &[Kind::Int])[0], it.write_all(&vals, Spelling::Cells));
            it.finish_call(Callee::At(code), arguments, &types, is_tail)
        })
    }

    fn callee(&self, node: NodeId) -> Option<FunctionId> {
        if let Op::Call { function, .. } = self.graph.op(node) { Some(*function) } else { None }
    }

    /// The nodes of a region, one at a time but for calls that may take long and do not need each other.
    pub fn steps(&self, region: RegionId) -> Vec<Vec<NodeId>> {
        let graph = self.graph;
        let may_take_long = |function: FunctionId| {
            let function = self.source.program.function(function);
            let repeats =
                |node| matches!(function.graph.op(node), Op::Call { .. } | Op::Apply | Op::For(_) | Op::While(_));
            !function.memoize && function.graph.all_nodes().any(repeats)
        };
        let may_fork = self.source.facts.is_some() && !self.tables.has_probes;
        let (mut steps, mut waiting): (Vec<Vec<NodeId>>, Vec<NodeId>) = Default::default();
        for &node in graph.nodes(region) {
            let is_long = may_fork && self.callee(node).is_some_and(may_take_long);
            let needs_them = graph.inputs(node).iter().any(|&port| waiting.contains(&graph.source(port).0));
            let can_pass = is_long
                || matches!(
                    graph.op(node),
                    Op::Const(_)
                        | Op::Unary(_)
                        | Op::Binary(_)
                        | Op::Field(_)
                        | Op::Index
                        | Op::Select
                        | Op::Guard
                        | Op::MakeRecord
                        | Op::IsError
                        | Op::IsTag(_)
                        | Op::Lower(_)
                        | Op::Extent(_)
                        | Op::Error(_)
                        | Op::Payload(_)
                        | Op::Unwrap(_)
                );
            if !waiting.is_empty() && (needs_them || !can_pass || waiting.len() == MOST_FORKED) {
                steps.push(std::mem::take(&mut waiting));
            }
            if is_long { waiting.push(node) } else { steps.push(vec![node]) }
        }
        steps.extend((!waiting.is_empty()).then_some(waiting));
        steps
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
        let careful = self.external(|it, words| {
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
        });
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
        let may_fork = self.code.binary(Bin::Lt, 1, parts);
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
