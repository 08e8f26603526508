//! Speculative versions of the functions that only compute and read, so that a recursion tracks no error values.
//!
//! A recursive function tries its speculative version first. Once that has failed it is never tried again, so the work
//! that is lost is at most that of one call.

use potok_ir::{FunctionId, Graph, Op, Program, Type};

use super::Lowerer;
use super::regions::Turn;
use super::survey;
use super::tables::{Tables, is_plain};
use super::vals::{Spelling, Val};
use crate::code::{Bin, Callee, Emit, Expr, Kind, Place, Statement, Symbol, UnitId, Value};
use crate::runtime::Worker;

#[derive(Clone, Copy)]
pub struct PlainVersion {
    unit: UnitId,
    /// The careful version could use more threads, which this one cannot.
    pub could_share: bool,
}

fn callees(graph: &Graph) -> impl Iterator<Item = FunctionId> {
    graph
        .all_nodes()
        .filter_map(|node| if let Op::Call { function, .. } = graph.op(node) { Some(*function) } else { None })
}

/// For each function, its speculative version if it has one.
pub fn versions(program: &Program, plans: &[super::sharing::Plan], tables: &mut Tables) -> Vec<Option<PlainVersion>> {
    let own = |id: FunctionId| {
        let (function, graph) = (program.function(id), &program.function(id).graph);
        let has_tasks =
            graph.all_nodes().any(|node| matches!(graph.op(node), Op::For(it) if !it.ordered || it.disjoint));
        let is_wanted = callees(graph).any(|callee| callee == id) || (id != tables.entry && !has_tasks);
        let is_able = !function.memoize
            && !plans[id.index()].is_shared()
            && function.signature.results.iter().all(is_plain)
            && survey::obstacle_in(graph, Graph::BODY, &Default::default(), &|_| true).is_none();
        (is_wanted && is_able).then(|| has_tasks || callees(graph).count() > 1)
    };
    let mut shares: Vec<Option<bool>> = program.function_ids().map(own).collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for id in program.function_ids().rev() {
            let inherit = |own: bool, callee: FunctionId| Some(own | shares[callee.index()]?);
            let new = shares[id.index()].and_then(|own| callees(&program.function(id).graph).try_fold(own, inherit));
            changed |= std::mem::replace(&mut shares[id.index()], new) != new;
        }
    }
    shares.into_iter().map(|it| it.map(|could_share| PlainVersion { unit: tables.new_unit(), could_share })).collect()
}

fn word_kinds(types: &[Type]) -> Vec<Kind> {
    let of = |ty: &Type| match ty {
        Type::Nil => Vec::new(),
        Type::Record(fields) => word_kinds(fields),
        Type::Bool => vec![Kind::Flag],
        Type::Real => vec![Kind::Real],
        _ => vec![Kind::Int],
    };
    types.iter().flat_map(of).collect()
}

impl Lowerer<'_> {
    pub fn plain_function(&mut self, id: FunctionId) {
        let Some(version) = self.source.plain[id.index()] else { return };
        let types = &self.source.program.function(id).signature.params;
        self.unit(version.unit, &word_kinds(types), false, |it, mut words| {
            it.fast = true;
            if let Some(is_deep) = it.is_too_deep(Graph::BODY) {
                let has_room = it.code.not(is_deep);
                it.code.check(has_room);
            }
            let vals = it.read_all(types, Spelling::Words, &mut words);
            it.bind(&it.graph.params(Graph::BODY), vals);
            let results = it.region(Graph::BODY, Vec::new(), true);
            it.write_all(&results, Spelling::Words)
        });
    }

    fn call_plain(&mut self, function: FunctionId, arguments: &[Val], is_tail: bool) -> Vec<Val> {
        let version = self.source.plain[function.index()].expect("speculative code calls only such functions");
        let types = &self.source.program.function(function).signature.results;
        let (callee, arguments) = (Callee::Unit(version.unit), self.write_all(arguments, Spelling::Words));
        if is_tail {
            self.code.push(Statement::TailCall { callee, arguments });
            return types.iter().map(|ty| self.error_value(ty)).collect();
        }
        let words = self.code.call(callee, &arguments, &[vec![Kind::Flag], word_kinds(types)].concat());
        self.code.check(words[0]);
        self.read_all(types, Spelling::Words, &mut &words[1..])
    }

    pub fn plain_call(&mut self, turn: &Turn, function: FunctionId) -> Vec<Val> {
        let arguments: Vec<Val> = turn.inputs.iter().map(|&port| self.val(port)).collect();
        self.call_plain(function, &arguments, turn.is_tail)
    }

    /// At the start of the careful version: whether the speculative one has done the work, and the cells of its results.
    pub fn try_plain(&mut self, id: FunctionId, arguments: &[Val]) -> Option<(Value, Vec<Value>)> {
        let version = self.source.plain[id.index()].filter(|_| callees(self.graph).any(|callee| callee == id))?;
        let types = &self.source.program.function(id).signature.results;
        let errors: Vec<Val> = types.iter().map(|ty| self.error_value(ty)).collect();
        let undone = [vec![self.code.make(false)], self.write_all(&errors, Spelling::Cells)].concat();
        self.tables.switches.push(Default::default());
        let switch = Place::word(self.code.make(Symbol::Switch(self.tables.switches.len() as u32 - 1)), 0);
        let (failures, parts) = (self.code.volatile(Expr::Load(switch)), self.worker_word(Worker::PARTS));
        let is_trusted = self.code.binary(Bin::Eq, failures, 0);
        let is_alone = if version.could_share { self.code.binary(Bin::Lt, parts, 2) } else { self.code.make(true) };
        let tries = self.code.and(is_trusted, is_alone);
        let tried = |it: &mut Self| {
            let results = it.attempt(&undone, |it| {
                it.fast = true;
                let results = it.call_plain(id, arguments, false);
                let cells = it.write_all(&results, Spelling::Cells);
                it.fast = false;
                Some([vec![it.code.make(true)], cells].concat())
            });
            let failed = it.code.not(results[0]);
            it.rarely(failed, &[], |it| {
                it.code.store(switch, 1);
                Vec::new()
            });
            results
        };
        let mut results = self.branch(tries, tried, |_| undone.clone());
        Some((results.remove(0), results))
    }
}
