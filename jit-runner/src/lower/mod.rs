//! From the dataflow IR to loop code.
//!
//! Every node has a careful translation, which tracks error values and references. A loop that only computes and reads
//! has a speculative one as well, which guards that nothing is an error, an overflow or a NaN, and otherwise leaves the
//! work to the careful one.

mod arrays;
mod calls;
mod foreign;
mod forks;
mod interchange;
mod objects;
mod ordered;
mod overwrite;
mod parallel;
mod plain_calls;
mod regions;
mod scalars;
mod sharing;
mod survey;
mod sweeps;
mod tables;
mod totals;
mod vals;
mod versions;

use potok_ir::passes::{self, Facts};
use potok_ir::{FunctionId, Graph, NodeId, Op, Port, Probe, Program, Span};
use rustc_hash::{FxHashMap, FxHashSet};
pub use tables::{Tables, pointers};

use crate::Options;
use crate::code::{self, Builder, Callee, Emit, Kind, Symbol, UnitId, Value};
use crate::runtime::{Helper, Site};
use vals::Val;

pub fn lower(program: &Program, entry: FunctionId, options: &Options) -> Tables {
    lower_for(program, entry, options, 2, true)
}

/// For a back end whose vectors have so many lanes. One that has single precision has two.
pub fn lower_for(program: &Program, entry: FunctionId, options: &Options, lanes: u8, has_singles: bool) -> Tables {
    let (mut program, mut entry, unfolded, notes) = match options.optimise {
        true => {
            let optimised = passes::optimise(program, entry);
            (optimised.program, optimised.entry, optimised.unfolded, optimised.notes)
        }
        false => (program.clone(), entry, Vec::new(), Vec::new()),
    };
    let mut lent = survey::lent_params(&program);
    let copies = sharing::Copies::make(&mut program, &mut entry);
    for id in program.function_ids().filter(|&id| copies.is_copy(id)) {
        lent.push(lent[copies.original(id).index()].clone());
    }
    let mut tables = Tables::new(program, entry, options);
    (tables.lanes, tables.has_singles) = (lanes, has_singles);
    let program = tables.program.clone();
    let graphs = || program.function_ids().map(|id| &program.function(id).graph);
    tables.has_probes =
        graphs().any(|graph| graph.all_nodes().any(|node| matches!(graph.op(node), Op::Probe(Probe::Value(_)))));
    let (plans, no_plan) = (sharing::plans(&program, entry, &copies, &mut tables.remarks), sharing::Plan::default());
    tables.is_shared = plans[entry.index()].is_shared();
    let plain = match options.optimise {
        true => plain_calls::versions(&program, &plans, &mut tables),
        false => vec![None; lent.len()],
    };
    for id in program.function_ids() {
        let graph = &program.function(id).graph;
        let facts = if options.optimise { Some(Facts::of(graph)) } else { None };
        let (plan, facts) = (&plans[id.index()], facts.as_ref());
        let source = Source { program: &program, graph, facts, lent: &lent, plain: &plain, plan, copies: &copies };
        Lowerer::new(&mut tables, source, !copies.has_copy(id)).function(id);
        let twin = unfolded.get(id.index()).and_then(Option::as_ref).map(|graph| (graph, Facts::of(graph)));
        let alone = twin.as_ref().map_or(source, |(graph, facts)| Source {
            graph,
            facts: Some(facts),
            plan: &no_plan,
            ..source
        });
        Lowerer::new(&mut tables, alone, false).plain_function(id);
        if id == entry {
            Lowerer::new(&mut tables, source, true).start(id);
        }
    }
    notes.iter().for_each(|note| tables.remarks.add(note.span, note.remark.to_string()));
    tables.has_tasks = !tables.tasks.is_empty();
    tables
}

/// The function that is being lowered.
#[derive(Clone, Copy)]
struct Source<'a> {
    program: &'a Program,
    graph: &'a Graph,
    /// Absent where nothing is to be optimised.
    facts: Option<&'a Facts>,
    /// For each function, the parameters that its caller keeps.
    lent: &'a [Vec<bool>],
    plain: &'a [Option<plain_calls::PlainVersion>],
    plan: &'a sharing::Plan,
    copies: &'a sharing::Copies,
}

/// Builds one unit.
struct Lowerer<'a> {
    tables: &'a mut Tables,
    source: Source<'a>,
    graph: &'a Graph,
    code: Builder,
    vals: FxHashMap<Port, Val>,
    /// Whether this is speculative code. It holds no references of its own.
    fast: bool,
    /// Whether a run without surprises can come here.
    is_reached: bool,
    /// The arrays that speculative code is changing in place.
    changing: FxHashSet<Value>,
    /// The versions of arrays that other threads are changing too, each in elements of its own. They are never copied.
    overwritten: FxHashSet<Port>,
    /// The outputs of a loop that has been computed ahead of the loop around it.
    preset: Option<(NodeId, Vec<Val>)>,
    span: Span,
}

impl Emit for Lowerer<'_> {
    fn code(&mut self) -> &mut Builder {
        &mut self.code
    }
}

impl<'a> Lowerer<'a> {
    fn new(tables: &'a mut Tables, source: Source<'a>, is_reached: bool) -> Lowerer<'a> {
        let (span, code) = (source.program.function(tables.entry).span, Builder::new(&[]));
        let (vals, changing, overwritten, preset) = Default::default();
        Lowerer {
            tables,
            source,
            graph: source.graph,
            code,
            vals,
            fast: false,
            is_reached,
            changing,
            overwritten,
            preset,
            span,
        }
    }

    /// Builds `unit`. `body` gets its parameters, and gives the results that follow the flag of success.
    fn unit(
        &mut self,
        unit: UnitId,
        params: &[Kind],
        is_external: bool,
        body: impl FnOnce(&mut Lowerer, &[Value]) -> Vec<Value>,
    ) {
        let mut inner = Lowerer {
            code: Builder::new(params),
            overwritten: self.overwritten.clone(),
            span: self.span,
            ..Lowerer::new(self.tables, self.source, self.is_reached)
        };
        inner.code.is_bold = true;
        inner.code.lanes = inner.tables.lanes;
        let params = inner.code.params.clone();
        let results = [vec![inner.code.make(true)], body(&mut inner, &params)].concat();
        let mut function = inner.code.finish(results);
        function.is_external = is_external;
        code::prune(&mut function);
        code::flatten_branches(&mut function);
        code::forward_stores(&mut function);
        self.tables.units[unit.0 as usize] = function;
    }

    /// A unit that the library calls, with four words.
    fn external(&mut self, body: impl FnOnce(&mut Lowerer, &[Value])) -> UnitId {
        let unit = self.tables.new_unit();
        self.unit(unit, &[Kind::Int; 4], true, |it, params| {
            body(it, params);
            Vec::new()
        });
        unit
    }

    fn site(&mut self, site: Site) -> Value {
        self.tables.sites.push(site);
        self.code.make(Symbol::Site(self.tables.sites.len() as u32 - 1))
    }

    fn effect(&mut self, helper: Helper, arguments: &[Value]) {
        self.code.call(Callee::Helper(helper), arguments, &[]);
    }

    fn helper(&mut self, helper: Helper, arguments: &[Value]) -> Value {
        self.code.call(Callee::Helper(helper), arguments, &[Kind::Int])[0]
    }

    /// Calls a helper that takes the worker first, and says whether the run goes on.
    fn fallible(&mut self, helper: Helper, arguments: &[Value]) {
        let arguments = [&[self.code.worker()], arguments].concat();
        let goes_on = self.code.call(Callee::Helper(helper), &arguments, &[Kind::Flag])[0];
        self.code.check(goes_on);
    }

    /// Calls a helper that takes the worker and a site first, and gives an array unless memory has run out.
    fn allocating(&mut self, helper: Helper, arguments: &[Value]) -> Value {
        let arguments = [&[self.code.worker(), self.site(Site::Plain(self.span))], arguments].concat();
        let array = self.helper(helper, &arguments);
        let exists = self.code.binary(code::Bin::Ne, array, 0);
        self.code.check(exists);
        array
    }

    fn remark(&mut self, span: Span, remark: impl Into<String>) {
        if self.is_reached {
            self.tables.remarks.add(span, remark);
        }
    }
}
