//! Looks for a point that depends on itself, among statements that no direction orders.
//!
//! The search follows dependences from point to point, and jumps to the far end of a run of equal steps. It gives up
//! after a while; a cycle that it misses stops the run instead.

use rustc_hash::FxHashSet;

use super::questions::spell_point;
use super::space::Dependence;
use super::{Checker, Facts};
use crate::hir::{StatementId, VarId};
use crate::sets::{Formula, Linear, Point};

const MAX_VISITS: usize = 1500;
const MAX_SHOWN: usize = 6;

/// A statement at one point of its domain.
type Instance = (StatementId, Vec<i128>);
/// The point of a variable through which a statement is needed.
type Through = Option<(VarId, Vec<i128>)>;

/// Each link is a statement, and the point of a variable through which the link before it needs it.
#[derive(Debug)]
pub struct Cycle {
    links: Vec<(StatementId, Through)>,
}

struct Search<'a> {
    facts: &'a Facts,
    dependences: &'a [&'a Dependence],
    seen: FxHashSet<Instance>,
    path: Vec<(Instance, Through)>,
}

fn is_at(indices: &[(crate::hir::Name, Linear)], values: &[i128]) -> Formula {
    Formula::all(indices.iter().zip(values).map(|((_, index), &value)| Formula::equal(index, &Linear::constant(value))))
}

fn values(indices: &[(crate::hir::Name, Linear)], point: &Point) -> Vec<i128> {
    indices.iter().map(|(_, index)| point.value(index)).collect()
}

/// Each dependence must join two statements of the group that is searched.
pub fn find_cycle(facts: &Facts, dependences: &[&Dependence]) -> Option<Cycle> {
    let mut search = Search { facts, dependences, seen: FxHashSet::default(), path: Vec::new() };
    let to_itself = dependences
        .iter()
        .filter(|it| it.reader == it.writer)
        .filter_map(|it| Some((it, it.example(&it.is_to_itself())?)));
    let any = dependences.iter().filter_map(|it| Some((it, it.example(&Formula::TRUE)?)));
    to_itself.chain(any).find_map(|(it, point)| search.visit((it.reader, values(&it.reader_at, &point)), None))
}

impl Cycle {
    /// Of whole statements, one of which is an iteration or a block.
    pub fn of_statements(statements: &[StatementId]) -> Cycle {
        Cycle { links: statements.iter().map(|&id| (id, None)).collect() }
    }
}

impl Search<'_> {
    fn visit(&mut self, instance: Instance, through: Through) -> Option<Cycle> {
        if let Some(start) = self.path.iter().position(|(on_path, _)| *on_path == instance) {
            self.path[start].1 = through;
            return Some(Cycle { links: self.path.drain(start..).map(|((id, _), through)| (id, through)).collect() });
        }
        if self.seen.len() >= MAX_VISITS || !self.seen.insert(instance.clone()) {
            return None;
        }
        self.path.push((instance.clone(), through));
        let own = self.dependences.iter().filter(|it| it.reader == instance.0);
        let mut steps: Vec<(&Dependence, Point)> =
            own.flat_map(|&it| self.steps(it, &instance.1).map(move |at| (it, at))).collect();
        let target =
            |(dependence, point): &(&Dependence, Point)| (dependence.writer, values(&dependence.writer_at, point));
        // A step back onto the path closes the shortest cycle.
        steps.sort_by_key(|step| !self.seen.contains(&target(step)));
        for step in &steps {
            let variable = self.facts.uses[instance.0].reads[step.0.read].variable();
            let through = Some((variable, step.0.point.iter().map(|it| step.1.value(it)).collect()));
            if let Some(cycle) = crate::deep(|| self.visit(target(step), through)) {
                return Some(cycle);
            }
        }
        self.path.pop();
        None
    }

    /// Instances that the one at `from` needs, directly or along a straight run.
    fn steps(&self, dependence: &Dependence, from: &[i128]) -> impl Iterator<Item = Point> + use<> {
        let here = is_at(&dependence.reader_at, from);
        let near = dependence.example(&here);
        let start = self.path.iter().rev().map(|it| &it.0).find(|it| it.0 == dependence.writer);
        let back =
            start.and_then(|it| dependence.example(&Formula::all([here.clone(), is_at(&dependence.writer_at, &it.1)])));
        let is_run = dependence.reader == dependence.writer && dependence.is_convex() && self.path.len() > MAX_SHOWN;
        let far = near.as_ref().filter(|_| is_run).and_then(|near| {
            let to = values(&dependence.writer_at, near);
            let along = |count: i128| from.iter().zip(&to).map(|(a, b)| a + (b - a) * count).collect::<Vec<_>>();
            let step = |count| {
                dependence.example(&Formula::all([
                    is_at(&dependence.reader_at, &along(count)),
                    is_at(&dependence.writer_at, &along(count + 1)),
                ]))
            };
            let (mut good, mut bad) = (1, if step(1).is_some() { 1 << 32 } else { return None });
            while bad - good > 1 {
                let middle = (good + bad) / 2;
                *(if step(middle).is_some() { &mut good } else { &mut bad }) = middle;
            }
            step(good)
        });
        [back, far, near].into_iter().flatten()
    }
}

impl Checker<'_> {
    pub(super) fn report_cycle(&mut self, Cycle { mut links }: Cycle) {
        let Some(first) = (0..links.len()).min_by_key(|&at| links[at].0) else { return };
        links.rotate_left(first);
        let spell = |(variable, point): &(VarId, Vec<i128>)| spell_point(&self.part.variables[*variable], point);
        let (id, points) = (links[0].0, links.iter().filter_map(|it| it.1.as_ref().map(spell)).collect::<Vec<_>>());
        let message = match points.first() {
            Some(point) => format!("`{point}` depends on itself"),
            None => {
                let written = self.part.within(id).flat_map(|it| &self.facts.uses[it].writes).next();
                let name = written.map_or("this", |write| &self.part.variables[write.variable()].name);
                format!("`{name}` depends on itself through an iteration or a block, which counts as one statement")
            }
        };
        let mut error = self.fault("cycle", id, self.part.statements[id].span, message);
        if points.len() > 1 {
            let shown =
                points.iter().take(MAX_SHOWN).map(String::as_str).chain((points.len() > MAX_SHOWN).then_some("..."));
            error = error.note(shown.chain([points[0].as_str()]).collect::<Vec<_>>().join(" needs "));
        }
        let mut others: Vec<StatementId> = links.iter().map(|it| it.0).filter(|&other| other != id).collect();
        others.sort_unstable();
        others.dedup();
        let error =
            others.iter().take(MAX_SHOWN).fold(error, |error, &other| error.label(self.head(other), "through this"));
        if !others.iter().any(|&other| self.facts.is_faulty[other]) {
            self.report(id, error);
        }
    }
}
