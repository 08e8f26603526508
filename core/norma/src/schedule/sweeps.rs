//! Orders a recurrence: along an index, or by hyperplanes.

use super::{Level, Planes, Planner, Sweep, SweepKind, Task, written};
use crate::check::Dependence;
use crate::hir::Name;
use crate::sets::{Formula, Linear};

/// The greatest factor of an index in a hyperplane.
const MAX_FACTOR: i64 = 3;
/// With fewer points a wavefront is over before a second thread has started.
const LEAST_TILED: u128 = 1 << 16;

impl Level<'_> {
    /// Whether some point needs one that a sweep along `index` would reach later.
    pub(super) fn goes_against(&self, index: &str, descends: bool) -> bool {
        self.dependences.iter().any(|dependence| {
            let behind = dependence.distance(index).map(|it| it.times(if descends { -1 } else { 1 }));
            behind.is_none_or(|behind| self.may(dependence, Formula::less(&behind, &Linear::default())))
        })
    }
}

impl Planner<'_> {
    /// The indices that all the statements have and no sweep has fixed, the slowest in memory first.
    fn free_indices(&self, level: &Level) -> Vec<Name> {
        let domains = || level.statements.iter().map(|&id| &self.part.statements[id].domain);
        let stored =
            self.facts.uses[level.statements[0]].writes.iter().map(|it| &self.part.variables[it.variable()].domain);
        let mut found: Vec<Name> = Vec::new();
        for index in stored.chain(domains()).flat_map(|domain| domain.indices()) {
            if !found.contains(index) && !level.fixed.contains(index) && domains().all(|domain| domain.has(index)) {
                found.push(index.clone());
            }
        }
        found
    }

    /// The first index that orders the statements, whether it goes down, and whether anything depends on its order.
    pub(super) fn direction(&self, level: &Level) -> Option<(Name, bool, SweepKind)> {
        self.free_indices(level).into_iter().find_map(|index| {
            match (level.goes_against(&index, false), level.goes_against(&index, true)) {
                (true, true) => None,
                (false, false) => Some((index, false, SweepKind::Independent)),
                (descends, _) => Some((index, descends, SweepKind::Ordered)),
            }
        })
    }

    pub(super) fn recurrence(&self, level: &Level) -> Option<Task> {
        let Some((index, descends, mut kind)) = self.direction(level) else { return self.planes(level) };
        let inside = level.inside(std::slice::from_ref(&index), Vec::new());
        let mut body = self.inner_list(&inside)?;
        let is_large = level.statements.iter().any(|&id| {
            let free = self.part.statements[id].domain.axes.iter().filter(|axis| !level.fixed.contains(&axis.index));
            let domain = crate::hir::Domain { axes: free.cloned().collect(), ..Default::default() };
            domain.volume().is_none_or(|volume| volume >= LEAST_TILED)
        });
        if (kind, is_large) == (SweepKind::Ordered, true) {
            if let Some(joint) = self.joint_sweep(level, &inside, &body) {
                body = vec![joint];
            }
            if matches!(&body[..], [Task::Sweep(inner)] if !level.goes_against(&inner.index, inner.descends)) {
                kind = SweepKind::Wavefront;
            } else if self.crosses_ranks(level, &index)
                && let Some(across) = self.across(level, &inside)
            {
                (body, kind) = (vec![across], SweepKind::Wavefront);
            }
        }
        let statements = level.statements.clone();
        Some(Task::Sweep(Sweep { index, descends, kind, statements, windows: Vec::new(), body, fused: Vec::new() }))
    }

    /// Where a recurrence among several tasks would leave the threads idle, one sweep that takes them all along its index,
    /// so that they can form a wavefront. `inside` is `level` within one step of the outer sweep.
    fn joint_sweep(&self, level: &Level, inside: &Level, tasks: &[Task]) -> Option<Task> {
        let free = self.free_indices(inside);
        let (index, descends) = tasks.iter().filter(|_| tasks.len() > 1).find_map(|task| match task {
            Task::Sweep(Sweep { index, descends, kind: SweepKind::Ordered, .. })
                if free.contains(index) && !level.goes_against(index, *descends) =>
            {
                Some((index.clone(), *descends))
            }
            _ => None,
        })?;
        self.inner_sweep(level, inside, index, descends)
    }

    /// Whether ranks cut all that the statements define along `index`, and no sum holds them to their order.
    pub(super) fn crosses_ranks(&self, level: &Level, index: &Name) -> bool {
        let is_cut = |id: usize| self.part.variables[id].domain.indices().next() == Some(index);
        self.part.arrangement.as_ref().is_some_and(|it| !level.statements.iter().any(|id| it.summing.contains(id)))
            && level.fixed.is_empty()
            && written(self.part, self.facts, &level.statements).into_iter().all(is_cut)
    }

    /// A sweep along a second index, which makes tiles of a recurrence. A rank then begins as soon as the one before it
    /// has done its first tiles, as in a pipeline.
    fn across(&self, level: &Level, inside: &Level) -> Option<Task> {
        let mut choices =
            self.free_indices(inside).into_iter().flat_map(|index| [(index.clone(), false), (index, true)]);
        let (index, descends) = choices.find(|(index, descends)| !level.goes_against(index, *descends))?;
        self.inner_sweep(level, inside, index, descends)
    }

    fn inner_sweep(&self, level: &Level, inside: &Level, index: Name, descends: bool) -> Option<Task> {
        let body = self.inner_list(&inside.inside(std::slice::from_ref(&index), Vec::new()))?;
        let (kind, statements) = (SweepKind::Ordered, level.statements.clone());
        Some(Task::Sweep(Sweep { index, descends, kind, statements, windows: Vec::new(), body, fused: Vec::new() }))
    }

    /// Looks for planes on which no point needs another.
    fn planes(&self, level: &Level) -> Option<Task> {
        let indices = Some(self.free_indices(level)).filter(|it| (2..=3).contains(&it.len()))?;
        let choices = 2 * MAX_FACTOR + 1;
        let normal =
            |number: i64| (0..indices.len() as u32).map(move |at| number / choices.pow(at) % choices - MAX_FACTOR);
        let mut normals: Vec<Vec<i64>> =
            (0..choices.pow(indices.len() as u32)).map(|it| normal(it).collect()).collect();
        normals.retain(|normal| normal.iter().any(|it| it.abs() == 1));
        normals.sort_by_key(|normal| normal.iter().map(|it| it.abs()).sum::<i64>());
        let is_violated = |normal: &[i64], dependence: &Dependence| {
            let (distances, zero) = (indices.iter().filter_map(|it| dependence.distance(it)), Linear::default());
            let behind = distances
                .clone()
                .zip(normal)
                .fold(zero.clone(), |sum, (it, &factor)| sum.plus_times(&it, factor.into()));
            let elsewhere = Formula::all(distances.map(|it| Formula::equal(&it, &zero))).negated();
            level.may(dependence, Formula::all([Formula::at_most(&behind, &zero), elsewhere]))
        };
        let normal = normals.into_iter().find(|normal| !level.dependences.iter().any(|it| is_violated(normal, it)))?;
        let body = self.inner_list(&level.inside(&indices, Vec::new()))?;
        let mut normal: Vec<(Name, i64)> = indices.into_iter().zip(normal).collect();
        let solved = normal.remove(normal.iter().rposition(|it| it.1.abs() == 1)?);
        normal.push(solved);
        Some(Task::Planes(Planes { normal, statements: level.statements.clone(), body }))
    }
}
