//! Functions and calls: tail calls, and remembered results.

use potok_ir::{FunctionId, Graph, NodeId, Op, RegionId, Type};

use super::Lowerer;
use super::regions::Turn;
use super::tables::pointers;
use super::vals::{Spelling, Val, cell_kinds};
use crate::code::{Bin, Callee, Emit, Expr, Kind, Place, Statement, UnitId, Value};
use crate::runtime::{Helper, Site, Worker, at};

pub fn unit_of(function: FunctionId) -> Callee {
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
            it.bind(&params, vals.clone());
            let owned = it.with_references(params.iter().zip(lent).filter(|(_, lent)| !**lent).map(|(port, _)| *port));
            if super::survey::is_remembered(it.source.program, function) {
                return it.remembered(cells, types, &function.signature.results);
            }
            let (is_done, done) = it.try_plain(id, &vals).unwrap_or_else(|| (it.code.make(false), Vec::new()));
            it.fork(is_done, false, |it, is_done| {
                if is_done {
                    owned.iter().for_each(|&port| it.release(&it.val(port)));
                    return done.clone();
                }
                let results = it.region(Graph::BODY, owned.clone(), true);
                it.write_all(&results, Spelling::Cells)
            })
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
    pub fn is_too_deep(&mut self, region: RegionId) -> Option<Value> {
        self.graph.nodes_within(region).any(|node| matches!(self.graph.op(node), Op::Call { .. } | Op::Apply)).then(
            || {
                let (position, limit) = (self.code.volatile(Expr::StackPointer), self.worker_word(Worker::STACK_LIMIT));
                self.code.binary(Bin::Below, position, limit)
            },
        )
    }

    pub fn check_depth(&mut self, region: RegionId) {
        if let Some(is_deep) = self.is_too_deep(region) {
            self.stop_if(is_deep, Site::Plain(self.span), &[]);
        }
    }

    pub fn worker_word(&mut self, word: usize) -> Value {
        let worker = self.code.worker();
        self.code.volatile(Expr::Load(Place::word(worker, word)))
    }

    /// Gives the cells of the results.
    pub fn invoke(&mut self, callee: Callee, arguments: &[Value], results: &[Type]) -> Vec<Value> {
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
    pub fn arguments(&mut self, turn: &mut Turn, node: NodeId, function: FunctionId) -> Vec<Value> {
        let ports = self.graph.inputs(node).into_iter().zip(&self.source.lent[function.index()]);
        let vals: Vec<Val> =
            ports.map(|(port, &lent)| if lent { self.val(port) } else { self.take(turn, port) }).collect();
        self.write_all(&vals, Spelling::Cells)
    }

    /// What is lent to a call must stay until it returns, even if another argument is the same object.
    pub fn keep_lent(&self, turn: &mut Turn, node: NodeId, function: FunctionId) {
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
}
