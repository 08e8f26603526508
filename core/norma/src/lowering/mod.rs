//! From scheduled parts to the dataflow IR.
//!
//! A variable is an array over the box of its domain. Where the run must tell undefined points from the others they
//! hold the error value, and otherwise zero. Output is a log that the program returns, so it comes in source order
//! whatever the order of computation.

mod calls;
mod demand;
mod emit;
mod exprs;
mod fills;
mod foreign;
mod iterations;
mod lists;
mod loops;
mod output;
mod stores;
mod sweeps;

use std::sync::Arc;

use output::log_type;
use potok_ir::{Builder, FunctionId, Op, Port, Probe, Signature, Type};
use potok_syntax::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};
use stores::Store;

use crate::check::{Checked, Facts};
use crate::hir::{Expr, Formal, Name, Part, PartId, Program, StatementId, VarId, Variable};
use crate::types::Ty;

#[derive(Default)]
pub struct Options {
    /// The main part gives the values of its `Show` statements, and nothing is printed.
    pub shows: bool,
    /// The statements of the main part to run; `None` for all.
    pub needed: Option<FxHashSet<StatementId>>,
    /// The part whose variables are reported to the editor.
    pub watched: Option<PartId>,
    /// The part whose statements are timed.
    pub timed: Option<PartId>,
    /// How many will run the parts that are arranged for them.
    pub ranks: usize,
}

pub struct Lowered {
    pub program: potok_ir::Program,
    pub entry: FunctionId,
    /// The entry's parameters, as positions in [`Program::data`].
    pub data: Vec<usize>,
}

/// A part, with the routine that stands for each of its inputs that is one.
type Instance = (PartId, Vec<Option<crate::hir::Routine>>);

struct Shared<'a> {
    hir: &'a Program,
    checked: &'a Checked,
    options: &'a Options,
    program: potok_ir::Program,
    functions: FxHashMap<Instance, FunctionId>,
    pending: Vec<Instance>,
    data: Vec<usize>,
    errors: Vec<Diagnostic>,
}

/// The program must have no error in what is reached.
pub fn lower(hir: &Program, checked: &Checked, main: PartId, options: &Options) -> Result<Lowered, Vec<Diagnostic>> {
    let (program, functions, pending, data, errors) = Default::default();
    let mut shared = Shared { hir, checked, options, program, functions, pending, data, errors };
    let main_part = &hir.parts[main];
    let entry = shared.program.declare(&main_part.name, main_part.span, Signature::default());
    shared.functions.insert((main, Vec::new()), entry);
    shared.pending.push((main, Vec::new()));
    while let Some(instance) = shared.pending.pop() {
        let (id, part) = (shared.functions[&instance], &hir.parts[instance.0]);
        if part.distribution.is_some() {
            // A statement may come from an included file, outside the part's own span.
            let included = part.statements.iter().map(|it| it.span).filter(|&span| !part.span.contains(span));
            shared.program.sharing.loops.extend(included.chain([part.span]));
        }
        let graph = Lowerer::function(&mut shared, instance);
        let (params, results) = (graph.params(potok_ir::Graph::BODY), graph.results(potok_ir::Graph::BODY));
        let function = shared.program.function_mut(id);
        (function.signature, function.graph) =
            (Signature { params: graph.types(&params), results: graph.types(&results) }, graph);
    }
    if shared.errors.is_empty() {
        Ok(Lowered { program: shared.program, entry, data: shared.data })
    } else {
        Err(shared.errors)
    }
}

fn scalar_type(ty: Ty) -> Type {
    match ty {
        Ty::Logical => Type::Bool,
        Ty::Integer => Type::Int,
        Ty::Real | Ty::Double => Type::Real,
    }
}

fn array_type(ty: Ty, rank: usize) -> Type {
    if rank == 0 { scalar_type(ty) } else { Type::array(rank as u8, scalar_type(ty)) }
}

fn variable_type(variable: &Variable) -> Type {
    array_type(variable.ty, variable.domain.axes.len())
}

/// The type of the record that holds the data of every `INPUT`. It is the entry's parameter, and is handed down.
fn data_type(program: &Program) -> Type {
    Type::Record(program.data.iter().map(|datum| array_type(datum.ty, datum.domain.axes.len())).collect())
}

impl Shared<'_> {
    fn prints(&self, part: PartId) -> bool {
        !self.options.shows && self.checked.effects[part].prints
    }

    fn signature(&self, id: PartId) -> Signature {
        let part = &self.hir.parts[id];
        let inputs = part.inputs.iter().filter_map(|it| if let Formal::Variable(id) = it { Some(id) } else { None });
        let types = |ids: &mut dyn Iterator<Item = &VarId>| {
            ids.map(|&id| variable_type(&part.variables[id])).collect::<Vec<_>>()
        };
        let (mut params, mut results) = (types(&mut { inputs }), types(&mut part.results.iter()));
        params.extend(self.checked.effects[id].reads.then(|| data_type(self.hir)));
        results.extend(self.prints(id).then(log_type));
        Signature { params, results }
    }

    fn function(&mut self, instance: Instance) -> FunctionId {
        if let Some(&known) = self.functions.get(&instance) {
            return known;
        }
        let part = &self.hir.parts[instance.0];
        let id = self.program.declare(&part.name, part.span, self.signature(instance.0));
        self.functions.insert(instance.clone(), id);
        self.pending.push(instance);
        id
    }
}

/// An index that a sweep has given its value.
struct Fixed {
    index: Name,
    /// The value is within the range of every statement of the sweep.
    is_exact: bool,
}

struct Lowerer<'s, 'a> {
    shared: &'s mut Shared<'a>,
    instance: Instance,
    part: &'a Part,
    facts: &'a Facts,
    b: Builder,
    /// The statement that is being lowered.
    statement: StatementId,
    /// The values of indices; a later entry hides an earlier one.
    env: Vec<(Name, Port)>,
    fixed: Vec<Fixed>,
    /// The INTEGER scalar inputs, as they arrived.
    sizes: FxHashMap<VarId, Port>,
    stores: Vec<Store>,
    /// For an iteration's index and a variable, the previous step. A variable that is updated in place has none.
    previous: FxHashMap<(Name, VarId), Port>,
    /// The variables as they were before a statement that overwrites them.
    before: FxHashMap<VarId, Store>,
    /// The arrays of the statements that are computed ahead of a fill.
    staged: FxHashMap<StatementId, Port>,
    /// The value that a variable is about to get at the current point, for a fused reduction.
    cell: Option<(VarId, Port)>,
    /// The fused reductions that are done, by their terms.
    reduced: FxHashMap<*const Expr, Port>,
    /// What statements have printed.
    logs: FxHashMap<StatementId, Port>,
    /// The values of `Exit` and `Show` statements.
    values: FxHashMap<StatementId, Port>,
    data: Option<Port>,
    is_in_parallel: bool,
}

impl<'s, 'a> Lowerer<'s, 'a> {
    fn function(shared: &'s mut Shared<'a>, instance: Instance) -> potok_ir::Graph {
        let (id, hir, checked) = (instance.0, shared.hir, shared.checked);
        let (part, facts) = (&hir.parts[id], &checked.facts[id]);
        let (b, params) = Builder::new(&shared.signature(id).params, part.span);
        let mut it = Lowerer {
            shared,
            instance,
            part,
            facts,
            b,
            statement: 0,
            env: Vec::new(),
            fixed: Vec::new(),
            sizes: FxHashMap::default(),
            stores: vec![Store::default(); part.variables.len()],
            previous: FxHashMap::default(),
            before: FxHashMap::default(),
            staged: FxHashMap::default(),
            cell: None,
            reduced: FxHashMap::default(),
            logs: FxHashMap::default(),
            values: FxHashMap::default(),
            data: params.last().copied().filter(|_| checked.effects[id].reads),
            is_in_parallel: false,
        };
        let inputs = part.inputs.iter().filter_map(|it| if let Formal::Variable(id) = it { Some(*id) } else { None });
        for (variable, param) in inputs.zip(params) {
            it.stores[variable].value = Some(param);
            it.sizes.insert(variable, param);
        }
        let is_observed = it.is_watched() || it.shared.options.timed == Some(id);
        it.probe_if(is_observed, Probe::Enter);
        let log = it.list(None);
        it.b.at(part.span);
        it.probe_if(is_observed, Probe::Leave);
        let mut results: Vec<Port> = part.results.iter().map(|&result| it.result(result)).collect();
        if it.shared.prints(id) {
            results.push(it.log_or_empty(log));
        }
        results.extend(part.body.iter().filter_map(|id| it.values.get(id)));
        it.b.finish(&results)
    }

    fn is_watched(&self) -> bool {
        self.shared.options.watched == Some(self.instance.0)
    }

    fn probe_if(&mut self, condition: bool, probe: Probe) {
        if condition {
            self.b.add(Op::Probe(probe), &[]);
        }
    }

    fn variable(&self, id: VarId) -> &'a Variable {
        &self.part.variables[id]
    }

    fn domain_of(&self, id: StatementId) -> &'a Arc<crate::hir::Domain> {
        &self.part.statements[id].domain
    }

    /// Lowers something as part of a statement.
    fn at<T>(&mut self, id: StatementId, lower: impl FnOnce(&mut Self) -> T) -> T {
        let (statement, span) = (std::mem::replace(&mut self.statement, id), self.b.at(self.part.statements[id].span));
        let result = crate::deep(|| lower(self));
        self.statement = statement;
        self.b.at(span);
        result
    }
}
