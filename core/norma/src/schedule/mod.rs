//! Finds an order for the statements, and the parallelism that it leaves.
//!
//! Statements that need each other form a group. A group runs along an index whose direction suits all its
//! dependences, and what is left of them inside one value of that index is scheduled in the same way. Failing that it
//! runs by hyperplanes, and failing that on demand. Statements in no group fill their variables in parallel.

mod describe;
mod fusion;
mod order;
mod sweeps;
mod windows;

use std::sync::Arc;

pub use describe::pace;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::{Cycle, Dependence, Effects, Facts};
use crate::hir::{Domain, Expr, Fold, Name, Part, Phase, Routine, StatementId, StatementKind, VarId};
use crate::sets::{Formula, Linear};

pub type List = Option<(StatementId, Phase)>;

#[derive(Debug, Default)]
pub struct Schedule {
    pub tasks: FxHashMap<List, Vec<Task>>,
    /// Iterations, with the variables whose step overwrites the previous one.
    pub in_place: FxHashSet<(StatementId, VarId)>,
    whereabouts: std::sync::OnceLock<describe::Whereabouts>,
}

#[derive(Debug)]
pub enum Task {
    Fill(Fill),
    /// One statement, point by point; its points do not need each other.
    Run(StatementId),
    Sweep(Sweep),
    Planes(Planes),
    /// Each point is computed once all that it reads is there.
    Demand(Vec<StatementId>),
}

/// One parallel pass over a variable, in which each point is computed by the statement that has it.
#[derive(Debug)]
pub struct Fill {
    pub variable: VarId,
    pub statements: Vec<StatementId>,
    /// The thin ones among them that the others read. They are computed ahead, each into an array of its own.
    pub staged: Vec<StatementId>,
    pub fused: Vec<Fused>,
}

#[derive(Debug)]
pub struct Sweep {
    pub index: Name,
    pub descends: bool,
    pub kind: SweepKind,
    pub statements: Vec<StatementId>,
    pub windows: Vec<Window>,
    pub body: Vec<Task>,
    pub fused: Vec<Fused>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SweepKind {
    Ordered,
    /// Nothing depends on another value of the index.
    Independent,
    /// Its body is one sweep, and the two may be cut into tiles whose diagonals run one after another.
    Wavefront,
}

/// A variable that a sweep computes slice by slice.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub variable: VarId,
    /// The position of the swept index among its axes.
    pub axis: usize,
    /// How many earlier slices the sweep reads.
    pub depth: usize,
    /// Slices other than the last are read afterwards.
    pub keeps_all: bool,
}

/// The planes on which the sum of the indices times their factors is constant, in the order of that sum.
#[derive(Debug)]
pub struct Planes {
    /// The last factor is 1 or -1.
    pub normal: Vec<(Name, i64)>,
    pub statements: Vec<StatementId>,
    pub body: Vec<Task>,
}

/// A reduction that is taken while the variable that it reads is computed.
#[derive(Clone, Debug)]
pub struct Fused {
    pub owner: StatementId,
    pub fold: Fold,
    pub domain: Arc<Domain>,
    pub term: Arc<Expr>,
}

impl Task {
    pub fn statements(&self) -> &[StatementId] {
        match self {
            Task::Run(id) => std::slice::from_ref(id),
            Task::Fill(Fill { statements, .. }) | Task::Sweep(Sweep { statements, .. }) => statements,
            Task::Planes(Planes { statements, .. }) | Task::Demand(statements) => statements,
        }
    }
}

impl Schedule {
    /// The variables that are computed on demand.
    pub fn on_demand(&self, part: &Part, facts: &Facts) -> Vec<VarId> {
        let demanded = self.tasks.values().flatten().filter(|task| matches!(task, Task::Demand(_)));
        demanded.flat_map(|task| written(part, facts, task.statements())).collect()
    }
}

/// The variables that statements define for their own list, each once.
pub fn written(part: &Part, facts: &Facts, statements: &[StatementId]) -> Vec<VarId> {
    let of = |&id: &StatementId| match part.statements[id].iteration() {
        Some(iteration) => iteration.results().collect(),
        None => part.within(id).flat_map(|it| &facts.uses[it].writes).map(|it| it.variable()).collect::<Vec<_>>(),
    };
    let mut variables: Vec<VarId> = statements.iter().flat_map(of).collect();
    variables.sort_unstable();
    variables.dedup();
    variables
}

/// Gives the cycles of points too, that it finds where it finds no order.
pub fn schedule(part: &Part, facts: &Facts, effects: &[Effects]) -> (Schedule, Vec<Cycle>) {
    let (mut planner, mut schedule) = (Planner { part, facts, effects, cycles: Vec::new() }, Schedule::default());
    let phases = |id: StatementId| match part.statements[id].kind {
        StatementKind::Iteration(_) => &[Phase::Boundary, Phase::Initial, Phase::Body][..],
        StatementKind::Block(_) => &[Phase::Block],
        _ => &[],
    };
    let inner = (0..part.statements.len()).flat_map(|id| phases(id).iter().map(move |&phase| Some((id, phase))));
    for list in std::iter::once(None).chain(inner) {
        let statements = part.list(list);
        let mut tasks = match list {
            Some((_, Phase::Block)) => statements.chunks(1).flat_map(|one| planner.whole_list(one)).collect(),
            _ => planner.whole_list(statements),
        };
        if !matches!(list, Some((_, Phase::Block))) {
            planner.fuse(&mut tasks);
        }
        if let Some((iteration, Phase::Body)) = list {
            schedule.in_place.extend(planner.updated_in_place(iteration, &tasks).into_iter().map(|it| (iteration, it)));
        }
        schedule.tasks.insert(list, tasks);
    }
    (schedule, planner.cycles)
}

struct Planner<'a> {
    part: &'a Part,
    facts: &'a Facts,
    effects: &'a [Effects],
    cycles: Vec<Cycle>,
}

/// Statements inside some sweeps, and the dependences that those leave.
#[derive(Clone)]
struct Level<'a> {
    statements: Vec<StatementId>,
    dependences: Vec<&'a Dependence>,
    /// The indices of the sweeps around.
    fixed: Vec<Name>,
    /// The variables that may be filled; `None` for all.
    fillable: Option<Vec<VarId>>,
}

impl<'a> Level<'a> {
    /// Whether a dependence has instances inside one step of the sweeps around that meet `condition`.
    fn may(&self, dependence: &Dependence, condition: Formula) -> bool {
        let same = self.fixed.iter().filter_map(|index| dependence.distance(index));
        let condition = Formula::all(same.map(|it| Formula::equal(&it, &Linear::default())).chain([condition]));
        !condition.is_false() && dependence.may(&condition)
    }

    /// Only these statements, which are sorted.
    fn of(&self, statements: &[StatementId]) -> Level<'a> {
        let is_inside = |it: &&Dependence| [it.reader, it.writer].iter().all(|id| statements.binary_search(id).is_ok());
        let dependences = self.dependences.iter().copied().filter(is_inside).collect();
        Level {
            statements: statements.to_vec(),
            dependences,
            fixed: self.fixed.clone(),
            fillable: self.fillable.clone(),
        }
    }

    /// Inside one value of each of `indices`.
    fn inside(&self, indices: &[Name], fillable: Vec<VarId>) -> Level<'a> {
        let mut inner = Level { fixed: [&self.fixed, indices].concat(), fillable: Some(fillable), ..self.clone() };
        inner.dependences = self.dependences.iter().copied().filter(|it| inner.may(it, Formula::TRUE)).collect();
        inner
    }

    /// Pairs of a statement and one that it needs.
    fn needs(&self) -> Vec<(StatementId, StatementId)> {
        self.dependences.iter().map(|it| (it.reader, it.writer)).collect()
    }
}

impl Planner<'_> {
    fn may_print(&self, id: StatementId) -> bool {
        match &self.part.statements[id].kind {
            StatementKind::Call(call) => !matches!(call.routine, Routine::Part(callee) if !self.effects[callee].prints),
            _ => false,
        }
    }
}

/// Whether a statement has far fewer points than its variable, by having one value along some index that is not `fixed`.
pub fn is_thin(part: &Part, id: StatementId, variable: VarId, fixed: &[Name]) -> bool {
    let (own, whole) = (&part.statements[id].domain, &part.variables[variable].domain);
    let comparisons = own.comparisons();
    own.axes.iter().filter(|axis| !fixed.contains(&axis.index)).any(|axis| {
        let extent = |axis: &crate::hir::Axis| axis.constant().map(|(low, high)| high - low + 1);
        let is_pinned = |&(op, a, b): &(_, &Expr, &Expr)| {
            op == crate::hir::Operator::Eq && a.slope(&axis.index) != b.slope(&axis.index)
        };
        match (extent(axis), whole.axis(&axis.index).and_then(extent)) {
            (Some(own), Some(whole)) if own * 8 <= whole => true,
            (_, Some(1)) => false,
            _ => axis.low.is_like(&axis.high) || comparisons.iter().any(is_pinned),
        }
    })
}
