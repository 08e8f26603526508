//! Lowers a program to the IR, and finds the shapes of its values on the way.
//!
//! Each rule of the language is written once, for values of which anything from nothing to all is known. What is known
//! is decided here; for the rest the rule leaves tests and code. The run-time library is therefore no more than these
//! same rules, written out for boxed values where a program needs them.

mod arithmetic;
mod arrays;
mod branches;
mod code;
mod emit;
mod exprs;
mod facts;
mod instances;
mod interpret;
pub mod layout;
mod lists;
mod schedule;
mod values;

use std::collections::{BTreeMap, BTreeSet};
use std::mem::{replace, take};
use std::sync::Arc;

use potok_ir::{FunctionId, Program, Span};
use potok_lang::{Cancel, Watch};
use rustc_hash::FxHashMap;

use crate::atoms::Fault;
use crate::hir::{ExprId, Module, ScopeKind};
use crate::names::{Place, Sources};
use crate::types::{Kinds, Shape};
use crate::word::Labels;
use code::Code;
use facts::Facts;
pub use instances::World;
use instances::{Instance, Key, Routine};
use values::Val;

#[derive(Clone)]
pub enum Root {
    /// A top-level name of the first module, which is applied to the input.
    Entry(Arc<str>),
    /// An expression of the module whose elements are to be evaluated.
    Expressions(Place),
}

pub struct Plan {
    pub root: Root,
    pub span: Span,
    /// Of the entry's argument, if it has one.
    pub input: Option<Shape>,
    /// What is inside the boxes of the input.
    pub world: World,
    pub watch: Option<Watch>,
    pub traces_errors: bool,
}

pub struct Lowered {
    pub program: Program,
    pub entry: FunctionId,
    /// The places that the words of traced errors count.
    pub births: Vec<Span>,
}

pub fn lower(sources: &Sources, labels: &Labels, plan: Plan) -> Lowered {
    let purpose = Purpose::Run { watch: plan.watch, traces_errors: plan.traces_errors };
    let mut lowerer = Lowerer::new(sources, labels, purpose, plan.root, plan.world);
    lowerer.code.span = plan.span;
    lowerer.ensure(Key { routine: Routine::Entry, opened: false, arguments: plan.input.into_iter().collect() });
    lowerer.give_results_to_endless_calls();
    let (program, entry) = emit::emit(lowerer.instances, plan.watch.is_some());
    Lowered { program, entry, births: lowerer.births }
}

/// What can come of an expression.
#[derive(Default)]
pub struct Finding {
    pub shape: Shape,
    /// The error constants that it is seen to give; `None` for one that is known only at run time.
    pub faults: BTreeSet<Option<Fault>>,
}

pub type Survey = FxHashMap<ExprId, Finding>;

/// Of the expressions of a module, whatever its functions are given. `None` if it was cancelled.
pub fn survey(sources: &Sources, module: usize, cancel: &Cancel) -> Option<Survey> {
    let (labels, any) = (Labels::default(), Kinds::ALL - Kinds::TRACED);
    let (single, open) = (any - Kinds::PARALLEL, any - Kinds::DELAYED);
    let world = World { elements: single, opened: open, wrapped: single, symbols: BTreeSet::new() };
    let start = Place { module, expr: ExprId(0) };
    let mut lowerer = Lowerer::new(sources, &labels, Purpose::Survey, Root::Expressions(start), world);
    let own = &sources.modules[module];
    let is_file = own[Module::ROOT].kind == ScopeKind::File;
    for expr in own.expr_ids() {
        let (routine, arguments) = match own.function(expr) {
            Some(_) => (Routine::Function(start.with(expr)), vec![any_argument()]),
            None if own[expr].parent.is_some() => continue,
            None if is_file => (Routine::Constant(start.with(expr)), Vec::new()),
            None => (Routine::Entry, Vec::new()),
        };
        lowerer.ensure(Key { routine, opened: false, arguments });
        // A delayed list has shapes and warnings even if it is never seen to be opened.
        while let Some((place, arguments)) = lowerer.delayed.pop_last() {
            let first = sources.modules[place.module].within(place.expr).next().map(|it| place.with(it));
            if first.is_some_and(|it| !lowerer.findings.contains_key(&it)) {
                lowerer.ensure(Key { routine: Routine::Open(place), opened: false, arguments });
            }
        }
        if cancel.is_cancelled() {
            return None;
        }
    }
    let own = lowerer.findings.into_iter().filter(|(place, _)| place.module == module);
    Some(own.map(|(place, finding)| (place.expr, finding)).collect())
}

/// All that a function can be given.
fn any_argument() -> Shape {
    Shape::boxed(Kinds::ALL - Kinds::TRACED - Kinds::PARALLEL - Kinds::DELAYED)
}

#[derive(Clone, Copy)]
enum Purpose {
    Run {
        watch: Option<Watch>,
        traces_errors: bool,
    },
    /// Only shapes are wanted. The program may have errors.
    Survey,
}

struct Lowerer<'a> {
    sources: &'a Sources,
    labels: &'a Labels,
    purpose: Purpose,
    root: Root,

    instances: Vec<Instance>,
    numbers: FxHashMap<Key, usize>,
    /// For each routine, how many versions it has, and shapes that cover all their arguments.
    versions: FxHashMap<Routine, (usize, Vec<Shape>)>,
    /// The instances that were lowered with less knowledge than there is now.
    stale: BTreeSet<usize>,
    world: World,
    world_readers: BTreeSet<usize>,
    /// User functions and types, by the numbers in their words.
    definitions: Vec<Place>,
    words: FxHashMap<Place, i64>,
    /// With a value for those that need no code.
    constants: FxHashMap<Place, Option<Val>>,
    births: Vec<Span>,
    findings: FxHashMap<Place, Finding>,
    /// In a survey, the shapes of what each delayed list captures.
    delayed: BTreeMap<Place, Vec<Shape>>,

    /// The instance that is being lowered. The fields from here on belong to it.
    current: usize,
    code: Code,
    facts: Facts,
    /// The values of the expressions that have names; `None` while one is being computed.
    named: FxHashMap<Place, Option<Val>>,
    /// How often each delayed list has been written out.
    inlined: FxHashMap<Place, usize>,
    /// The argument of the function that is being applied.
    subject: Val,
    is_showing: bool,
    is_in_loop: bool,
}

/// The state of an instance whose lowering waits for that of another.
struct Suspended {
    current: usize,
    code: Code,
    facts: Facts,
    named: FxHashMap<Place, Option<Val>>,
    inlined: FxHashMap<Place, usize>,
    subject: Val,
    flags: (bool, bool),
}

impl<'a> Lowerer<'a> {
    fn new(sources: &'a Sources, labels: &'a Labels, purpose: Purpose, root: Root, world: World) -> Lowerer<'a> {
        let (instances, numbers, versions, stale, world_readers) = Default::default();
        let (definitions, words, constants, births, findings, delayed) = Default::default();
        let (current, code, facts, named, inlined, is_showing, is_in_loop) = Default::default();
        Lowerer {
            sources,
            labels,
            purpose,
            root,
            instances,
            numbers,
            versions,
            stale,
            world,
            world_readers,
            definitions,
            words,
            constants,
            births,
            findings,
            delayed,
            current,
            code,
            facts,
            named,
            inlined,
            subject: Val::Never,
            is_showing,
            is_in_loop,
        }
    }

    fn is_surveying(&self) -> bool {
        matches!(self.purpose, Purpose::Survey)
    }

    fn is_tracing(&self) -> bool {
        matches!(self.purpose, Purpose::Run { traces_errors: true, .. })
    }

    fn enter_instance(&mut self, number: usize) -> Suspended {
        let outer = Suspended {
            current: replace(&mut self.current, number),
            code: take(&mut self.code),
            facts: take(&mut self.facts),
            named: take(&mut self.named),
            inlined: take(&mut self.inlined),
            subject: replace(&mut self.subject, Val::Never),
            flags: (take(&mut self.is_showing), take(&mut self.is_in_loop)),
        };
        self.code.span = self.instances[number].span;
        outer
    }

    fn leave_instance(&mut self, outer: Suspended) {
        (self.current, self.code, self.facts) = (outer.current, outer.code, outer.facts);
        (self.named, self.inlined, self.subject) = (outer.named, outer.inlined, outer.subject);
        (self.is_showing, self.is_in_loop) = outer.flags;
    }
}
