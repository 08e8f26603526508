//! Which definitions a place sees, and which points they leave undefined.

use rustc_hash::FxHashMap;

use super::accesses::{Access, Uses};
use super::space::{Env, Space, value_of};
use crate::hir::{Name, Part, Phase, StatementId, StatementKind, VarId};
use crate::sets::{Formula, Linear};

/// The most instances to consider as the one that defines a point.
const MAX_CANDIDATES: usize = 64;

type List = Option<(StatementId, Phase)>;

/// Defines points of a variable.
#[derive(Clone, Debug)]
pub enum Source {
    /// A statement, and a position among its writes.
    Write(StatementId, usize),
    /// The part's caller.
    Given,
    /// A step of an iteration other than the current one, and what defines the variable in each phase.
    Step { iteration: StatementId, which: Which, boundary: Vec<Source>, initial: Vec<Source>, body: Vec<Source> },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Which {
    Previous,
    /// So many before the last.
    Last(usize),
}

impl Source {
    pub fn writes(&self) -> Vec<(StatementId, usize)> {
        match self {
            Source::Write(id, write) => vec![(*id, *write)],
            Source::Given => Vec::new(),
            Source::Step { which, boundary, initial, body, .. } => {
                let initial = if *which == Which::Last(0) { &[][..] } else { initial };
                [&boundary[..], initial, body].into_iter().flatten().flat_map(Source::writes).collect()
            }
        }
    }
}

/// For each list of statements and each variable, those of the statements that define it there.
pub struct Definers<'a> {
    part: &'a Part,
    by_list: FxHashMap<(List, VarId), Vec<(StatementId, Source)>>,
}

/// A source, and the two statements of one list that it orders: the reader or what holds it, and the definer.
pub type Seen = (Source, Option<(StatementId, StatementId)>);

impl<'a> Definers<'a> {
    pub fn new(part: &'a Part, uses: &[Uses]) -> Definers<'a> {
        let mut definers = Definers { part, by_list: FxHashMap::default() };
        for (id, statement) in part.statements.iter().enumerate().rev() {
            let own = uses[id].writes.iter().enumerate().map(|(at, write)| (write.variable(), Source::Write(id, at)));
            let mut defined: Vec<(VarId, Source)> = own.collect();
            match &statement.kind {
                StatementKind::Iteration(iteration) => {
                    for carried in &iteration.carried {
                        let variables = std::iter::once(&carried.variable).chain(&carried.earlier).enumerate();
                        defined.extend(
                            variables.map(|(back, &it)| (it, definers.step(id, carried.variable, Which::Last(back)))),
                        );
                    }
                }
                StatementKind::Block(block) => {
                    for &inner in &block.statements {
                        let writes = uses[inner].writes.iter().enumerate();
                        defined.extend(writes.map(|(at, write)| (write.variable(), Source::Write(inner, at))));
                    }
                }
                _ => {}
            }
            for (variable, source) in defined {
                definers.by_list.entry((statement.parent, variable)).or_default().push((id, source));
            }
        }
        definers
    }

    fn of(&self, list: List, variable: VarId) -> impl Iterator<Item = &(StatementId, Source)> {
        self.by_list.get(&(list, variable)).into_iter().flatten().rev()
    }

    fn step(&self, iteration: StatementId, variable: VarId, which: Which) -> Source {
        let [boundary, initial, body] = [Phase::Boundary, Phase::Initial, Phase::Body]
            .map(|phase| self.of(Some((iteration, phase)), variable).map(|it| it.1.clone()).collect());
        Source::Step { iteration, which, boundary, initial, body }
    }

    /// What defines a variable once the part has run.
    pub fn at_end(&self, variable: VarId) -> Vec<Source> {
        self.of(None, variable).map(|it| it.1.clone()).collect()
    }

    /// What a statement sees of a variable, or with `previous` of that iteration's previous step.
    /// In a block it sees itself only `as_recurrence`.
    pub fn seen(
        &self,
        reader: StatementId,
        variable: VarId,
        previous: Option<&Name>,
        as_recurrence: bool,
    ) -> Vec<Seen> {
        let (mut seen, mut place) = (Vec::new(), reader);
        if let Some((iteration, ..)) = self.part.iterations_around(reader).find(|it| Some(&it.1.index) == previous) {
            seen.push((self.step(iteration, variable, Which::Previous), None));
            place = iteration;
        }
        loop {
            let list = self.part.statements[place].parent;
            let is_seen = |id: StatementId| match list {
                Some((_, Phase::Block)) => id < place || (id == place && as_recurrence),
                _ => id != place || place == reader,
            };
            let beside = self.of(list, variable).filter(|(id, _)| is_seen(*id));
            seen.extend(beside.map(|(id, source)| (source.clone(), Some((place, *id)))));
            let Some((outer, phase)) = list else { break };
            if matches!(phase, Phase::Initial | Phase::Body) {
                seen.extend(self.of(Some((outer, Phase::Boundary)), variable).map(|it| (it.1.clone(), None)));
            }
            place = outer;
        }
        seen.extend(self.part.variables[variable].is_input.then_some((Source::Given, None)));
        seen
    }
}

/// The values that an index has if a statement's instance is the only one to define its point: its first value, or
/// one at which a comparison starts to hold.
fn candidates(space: &mut Space, write: &Access, index: &Name, env: &Env) -> Vec<Linear> {
    let mut found = Vec::new();
    let at_zero: Env = env.iter().cloned().chain([(index.clone(), Linear::default())]).collect();
    for (domain, _) in &write.within {
        found.extend(domain.axis(index).map(|axis| space.linear(&axis.low, env)));
        for (_, a, b) in domain.comparisons() {
            let is_known = [a, b].iter().flat_map(|it| it.free_indices()).all(|it| value_of(&at_zero, &it).is_some());
            if let (Some(x), Some(y), true) = (a.slope(index), b.slope(index), is_known)
                && x != y
            {
                let gap = space.linear(b, &at_zero).minus(&space.linear(a, &at_zero));
                let root = space.quotient(&gap, i128::from(x) - i128::from(y));
                found.extend([root.shifted(1), root]);
            }
        }
    }
    found
}

/// Where a write is sure to define `point`. It may leave points out if the statement has indices that the variable lacks.
fn covered(space: &mut Space, id: StatementId, write: &Access, point: &[Linear]) -> Formula {
    let mut env = space.begin(id);
    for (subscript, value) in write.place.subscripts.iter().zip(point) {
        if let Some(index) = subscript.free_indices().into_iter().find(|it| value_of(&env, it).is_none())
            && let Some(slope) = subscript.slope(&index).filter(|slope| *slope != 0)
        {
            let start = space.linear(subscript, &vec![(index.clone(), Linear::default())]);
            env.push((index, space.quotient(&value.minus(&start), slope.into())));
        }
    }
    let mut instances = vec![env];
    for index in write.within.iter().flat_map(|(domain, _)| domain.indices()) {
        let extend = |env: Env| match value_of(&env, index) {
            Some(_) => vec![env],
            None => {
                let with = |value| env.iter().cloned().chain([(index.clone(), value)]).collect();
                candidates(space, write, index, &env).into_iter().map(with).collect()
            }
        };
        instances = instances.into_iter().flat_map(extend).take(MAX_CANDIDATES).collect();
    }
    Formula::any(instances.iter().map(|env| space.writing_as(id, write, point, env).1).collect::<Vec<_>>())
}

/// Whether [`uncovered`] is exact for this write.
pub fn is_plain(write: &Access) -> bool {
    let is_subscript = |index: &Name| write.place.subscripts.iter().any(|it| it.is_index(index));
    write.within.iter().flat_map(|(domain, _)| domain.indices()).all(is_subscript)
}

/// Where none of the sources defines `point`. Writes that are not `near` it are left out.
pub fn uncovered(
    space: &mut Space,
    uses: &[Uses],
    sources: &[Source],
    point: &[Linear],
    near: &impl Fn(StatementId, usize) -> bool,
) -> Formula {
    let one = |source: &Source| match source {
        Source::Write(id, write) if near(*id, *write) => {
            covered(space, *id, &uses[*id].writes[*write], point).negated()
        }
        Source::Write(..) => Formula::TRUE,
        Source::Given => Formula::FALSE,
        Source::Step { iteration, which, boundary, initial, body } => {
            let (now, one) = (space.step(*iteration), Linear::constant(1));
            let then = if *which == Which::Previous { now.shifted(-1) } else { space.fresh(true) };
            space.steps.push((*iteration, then));
            let [edge, first, later] = [boundary, initial, body].map(|it| uncovered(space, uses, it, point, near));
            space.steps.pop();
            let inside = match which {
                Which::Previous => Formula::any([
                    Formula::all([Formula::Sometime(Box::new(Formula::equal(&now, &one))), first]),
                    Formula::all([Formula::less(&one, &now), later]),
                ]),
                Which::Last(0) => later,
                Which::Last(_) => {
                    let both = Formula::all([first.clone(), later.clone()]);
                    Formula::any([both, Formula::all([space.fresh_atom(), Formula::any([first, later])])])
                }
            };
            let too_early = if matches!(which, Which::Last(2..)) { space.fresh_atom() } else { Formula::FALSE };
            Formula::any([Formula::all([edge, inside]), too_early])
        }
    };
    Formula::all(sources.iter().map(one).collect::<Vec<_>>())
}

/// For each axis of the variable, bounds on the points that an access touches, where they are plain to see.
pub type Reach = Vec<Option<(i64, i64)>>;

pub fn reach(access: &Access) -> Reach {
    let of = |subscript: &crate::hir::Expr| {
        let mut axes = access.within.iter().rev().flat_map(|(domain, _)| &domain.axes);
        let shifted = axes.find_map(|axis| Some((axis, subscript.offset_from(&axis.index)?)));
        let range = shifted.and_then(|(axis, offset)| axis.constant().map(|(low, high)| (low + offset, high + offset)));
        range.or(subscript.as_int().map(|value| (value, value)))
    };
    access.place.subscripts.iter().map(of).collect()
}

pub fn may_meet(a: &Reach, b: &Reach) -> bool {
    a.iter().zip(b).all(|(a, b)| a.zip(*b).is_none_or(|(a, b)| a.0 <= b.1 && b.0 <= a.1))
}
