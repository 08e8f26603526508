//! Computes a recurrence along a time index slice by slice, and keeps only the slices that are still needed.
//!
//! That takes all the statements that define or follow the variable in one sweep, so the group grows first.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::order::{Group, Needs, needed};
use super::{Level, Planner, Sweep, SweepKind, Task, Window, written};
use crate::check::{Access, Space};
use crate::hir::{Name, StatementId, StatementKind, VarId};
use crate::sets::Formula;

/// The most earlier slices that a sweep carries.
const MAX_DEPTH: i64 = 8;

/// Whether a path from `start` passes a group that is not chosen, and then comes to one that is.
fn returns(edges: &[Vec<usize>], is_chosen: &[bool], start: usize) -> bool {
    let mut pending: Vec<usize> = edges[start].iter().copied().filter(|&it| !is_chosen[it]).collect();
    let mut seen: FxHashSet<usize> = pending.iter().copied().collect();
    while let Some(at) = pending.pop() {
        if is_chosen[at] {
            return true;
        }
        pending.extend(edges[at].iter().filter(|&&it| seen.insert(it)));
    }
    false
}

fn statements_of(groups: &[Group], chosen: &[usize]) -> Vec<StatementId> {
    let mut statements: Vec<StatementId> = chosen.iter().flat_map(|&at| &groups[at].statements).copied().collect();
    statements.sort_unstable();
    statements
}

impl Planner<'_> {
    pub(super) fn make_windows(&self, level: &Level, needs: &Needs, groups: &mut Vec<Group>) {
        let mut tried = Vec::new();
        let is_new = |group: &Group, tried: &[StatementId]| {
            group.is_recurrent && group.task.is_none() && !tried.contains(&group.statements[0])
        };
        while let Some(seed) = groups.iter().position(|group| is_new(group, &tried)) {
            tried.push(groups[seed].statements[0]);
            let own = &groups[seed].statements;
            let has_slices =
                written(self.part, self.facts, own).iter().any(|&it| self.part.variables[it].domain.axes.len() > 1);
            let Some((index, descends, SweepKind::Ordered)) = self.direction(&level.of(own)).filter(|_| has_slices)
            else {
                continue;
            };
            let chosen = self.grown(level, needs, groups, seed, &index, descends);
            let statements = statements_of(groups, &chosen);
            // Every rank would hold all the slices that are kept, where tiles leave it just its block.
            let is_better_tiled = |sweep: &Sweep| {
                let own = level.of(&groups[seed].statements);
                sweep.windows.iter().all(|window| window.keeps_all)
                    && self.crosses_ranks(&own, &sweep.index)
                    && matches!(self.recurrence(&own), Some(Task::Sweep(Sweep { kind: SweepKind::Wavefront, .. })))
            };
            if let Some(sweep) =
                self.windowed(&level.of(&statements), index, descends).filter(|it| !is_better_tiled(it))
            {
                groups.retain(|group| !statements.contains(&group.statements[0]));
                groups.push(Group { statements, is_recurrent: true, task: Some(Task::Sweep(sweep)) });
            }
        }
    }

    /// The seed, and every related group that can run in its sweep.
    fn grown(
        &self,
        level: &Level,
        needs: &Needs,
        groups: &[Group],
        seed: usize,
        index: &Name,
        descends: bool,
    ) -> Vec<usize> {
        let needed: Vec<Vec<usize>> = needed(groups, needs).into_iter().map(Vec::from_iter).collect();
        let variables: Vec<Vec<VarId>> =
            groups.iter().map(|it| written(self.part, self.facts, &it.statements)).collect();
        let (mut needing, mut definers) = (vec![Vec::new(); groups.len()], FxHashMap::<VarId, Vec<usize>>::default());
        let mut group_of = FxHashMap::default();
        for (at, group) in groups.iter().enumerate() {
            needed[at].iter().for_each(|&other| needing[other].push(at));
            variables[at].iter().for_each(|&it| definers.entry(it).or_default().push(at));
            group_of.extend(group.statements.iter().map(|&id| (id, at)));
        }
        // For each group, its dependences, each with the group at its other end.
        let mut touching = vec![Vec::new(); groups.len()];
        for &dependence in &level.dependences {
            let [reader, writer] = [dependence.reader, dependence.writer].map(|id| group_of[&id]);
            touching[reader].push((writer, dependence));
            touching[writer].extend((reader != writer).then_some((reader, dependence)));
        }
        let can_join = |&id: &StatementId| {
            let statement = &self.part.statements[id];
            matches!(statement.kind, StatementKind::Assign { .. } | StatementKind::Call(_))
                && statement.domain.has(index)
        };
        let is_open = |at: &usize| {
            groups[*at].task.is_none() && groups[*at].statements.iter().all(|id| can_join(id) && !self.may_print(*id))
        };
        let (mut is_chosen, mut related, mut next) = (vec![false; groups.len()], BTreeSet::new(), Some(seed));
        while let Some(joined) = next.take() {
            is_chosen[joined] = true;
            related.remove(&joined);
            let sharing = variables[joined].iter().flat_map(|it| &definers[it]);
            let neighbours = needed[joined].iter().chain(&needing[joined]).chain(sharing);
            related.extend(neighbours.filter(|at| !is_chosen[**at] && is_open(at)));
            // No path may leave the sweep and come back.
            let is_near = |at: &usize| !returns(&needed, &is_chosen, *at) && !returns(&needing, &is_chosen, *at);
            while next.is_none()
                && let Some(at) = related.iter().copied().find(is_near)
            {
                related.remove(&at);
                let inside = touching[at].iter().filter(|(other, _)| *other == at || is_chosen[*other]);
                let dependences = inside.map(|it| it.1).collect();
                let new = Level { statements: Vec::new(), dependences, fixed: level.fixed.clone(), fillable: None };
                next = (!new.goes_against(index, descends)).then_some(at);
            }
        }
        (0..groups.len()).filter(|&at| is_chosen[at]).collect()
    }

    fn windowed(&self, level: &Level, index: Name, descends: bool) -> Option<Sweep> {
        let statements = level.statements.clone();
        let variables = written(self.part, self.facts, &statements);
        let windows: Vec<Window> =
            variables.iter().filter_map(|&it| self.window(&statements, it, &index, descends)).collect();
        // A call that prints is made again for its output, and then needs what it read.
        if windows.is_empty() || statements.iter().any(|&id| self.may_print(id)) {
            return None;
        }
        let body = self
            .inner_list(&level.inside(std::slice::from_ref(&index), windows.iter().map(|it| it.variable).collect()))?;
        // Slices that are themselves recurrences gain nothing but memory, and lose the wavefront.
        let saves_much =
            windows.iter().any(|it| !it.keeps_all && self.part.variables[it.variable].domain.axes.len() > 2);
        let is_flat = body.iter().all(|task| matches!(task, Task::Fill(_) | Task::Run(_)));
        (is_flat || saves_much).then(|| Sweep {
            index,
            descends,
            kind: SweepKind::Ordered,
            statements,
            windows,
            body,
            fused: Vec::new(),
        })
    }

    fn window(&self, sweep: &[StatementId], id: VarId, index: &Name, descends: bool) -> Option<Window> {
        let variable = &self.part.variables[id];
        let axis = variable.domain.indices().position(|it| it == index)?;
        let is_iterated =
            self.part.statements.iter().filter_map(|it| it.iteration()).any(|it| it.results().any(|it| it == id));
        if variable.domain.axes.len() < 2 || variable.is_input || is_iterated {
            return None;
        }
        let behind = |access: &Access| {
            let offset = access.place.subscripts[axis].offset_from(index).filter(|_| access.sees_own(index))?;
            Some(if descends { offset } else { -offset })
        };
        let mut window = Window { variable: id, axis, depth: 0, keeps_all: self.part.results.contains(&id) };
        for (statement, uses) in self.facts.uses.iter().enumerate() {
            let is_inside = sweep.contains(&statement);
            if uses.writes.iter().any(|write| write.variable() == id && !(is_inside && behind(write) == Some(0))) {
                return None;
            }
            for read in uses.reads.iter().filter(|read| read.variable() == id) {
                if is_inside {
                    window.depth = window.depth.max(behind(read).filter(|it| (0..=MAX_DEPTH).contains(it))? as usize);
                } else {
                    window.keeps_all |= !self.reads_last_slice(statement, read, axis, sweep, index, descends);
                }
            }
        }
        Some(window)
    }

    fn reads_last_slice(
        &self,
        id: StatementId,
        read: &Access,
        axis: usize,
        sweep: &[StatementId],
        index: &str,
        descends: bool,
    ) -> bool {
        let mut space = Space::new(self.part, &self.facts.uses);
        let (env, member) = space.instance(id, &read.within, &[]);
        let sign = if descends { -1 } else { 1 };
        let point = space.point(read, &env);
        let slice = point[axis].times(sign);
        let axes = sweep.iter().filter_map(|&it| self.part.statements[it].domain.axis(index));
        let ends: Vec<_> =
            axes.map(|it| space.linear(if descends { &it.low } else { &it.high }, &env).times(sign)).collect();
        let is_before_an_end = Formula::any(ends.iter().map(|end| Formula::less(&slice, end)));
        let is_after_all = Formula::all(ends.iter().map(|end| Formula::less(end, &slice)));
        let inside = space.in_domain(&self.part.variables[read.variable()].domain, &point);
        !space.may(&Formula::all([member, inside, Formula::any([is_before_an_end, is_after_all])]))
    }
}
