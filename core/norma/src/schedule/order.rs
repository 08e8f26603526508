//! Puts groups of statements in order, and gathers those that can fill one variable together.

use std::collections::BTreeSet;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Fill, Level, Planner, Task, is_thin};
use crate::check::{Access, Check, Cycle, find_cycle};
use crate::hir::{StatementId, StatementKind, VarId};

/// A pass that fills a variable tests each point for each statement, so further statements get passes of their own.
const MAX_FILLING: usize = 16;

pub(super) type Needs = [(StatementId, StatementId)];

/// Statements that run as one task.
pub(super) struct Group {
    /// Sorted.
    pub statements: Vec<StatementId>,
    pub is_recurrent: bool,
    pub task: Option<Task>,
}

/// The strongly connected groups, by their first statements.
pub(super) fn groups(statements: &[StatementId], needs: &Needs) -> Vec<Group> {
    let mut graph = DiGraph::<StatementId, ()>::default();
    let nodes: FxHashMap<StatementId, NodeIndex> = statements.iter().map(|&id| (id, graph.add_node(id))).collect();
    graph.extend_with_edges(needs.iter().map(|(reader, writer)| (nodes[reader], nodes[writer])));
    let group = |nodes: Vec<NodeIndex>| {
        let mut statements: Vec<StatementId> = nodes.iter().map(|&node| graph[node]).collect();
        statements.sort_unstable();
        Group { is_recurrent: nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]), statements, task: None }
    };
    let mut groups: Vec<Group> = kosaraju_scc(&graph).into_iter().map(group).collect();
    groups.sort_by_key(|group| group.statements[0]);
    groups
}

/// For each group, the positions of the others that it needs.
pub(super) fn needed(groups: &[Group], needs: &Needs) -> Vec<FxHashSet<usize>> {
    let positions = groups.iter().enumerate().flat_map(|(at, group)| group.statements.iter().map(move |&id| (id, at)));
    let position: FxHashMap<StatementId, usize> = positions.collect();
    let mut needed = vec![FxHashSet::default(); groups.len()];
    for (reader, writer) in needs.iter().map(|(a, b)| (position[a], position[b])).filter(|(a, b)| a != b) {
        needed[reader].insert(writer);
    }
    needed
}

impl Planner<'_> {
    pub(super) fn whole_list(&mut self, statements: &[StatementId]) -> Vec<Task> {
        let dependences = self.facts.dependences.iter().collect();
        let level = Level { statements: Vec::new(), dependences, fixed: Vec::new(), fillable: None }.of(statements);
        let is_inside = |id: &StatementId| statements.binary_search(id).is_ok();
        let needs = statements.iter().flat_map(|&id| self.facts.needs.range((id, 0)..(id + 1, 0)));
        let needs: Vec<_> = needs.copied().filter(|(_, needed)| is_inside(needed)).collect();
        let mut groups = groups(statements, &needs);
        self.make_windows(&level, &needs, &mut groups);
        for group in groups.iter_mut().filter(|group| group.is_recurrent && group.task.is_none()) {
            let level = level.of(&group.statements);
            group.task = self.recurrence(&level).or_else(|| Some(self.on_demand(&level)));
        }
        self.in_order(&level, &needs, groups)
    }

    /// `None` if some group has no order.
    pub(super) fn inner_list(&self, level: &Level) -> Option<Vec<Task>> {
        let needs = level.needs();
        let mut groups = groups(&level.statements, &needs);
        for group in groups.iter_mut().filter(|group| group.is_recurrent) {
            group.task = Some(self.recurrence(&level.of(&group.statements))?);
        }
        Some(self.in_order(level, &needs, groups))
    }

    fn on_demand(&mut self, level: &Level) -> Task {
        let has_compound = level.statements.iter().any(|&id| self.part.statements[id].is_compound());
        let whole =
            || (has_compound && self.is_knot(&level.statements)).then(|| Cycle::of_statements(&level.statements));
        let cycle = find_cycle(self.facts, &level.dependences).or_else(whole);
        self.cycles.extend(cycle);
        Task::Demand(level.statements.clone())
    }

    /// Whether a group with an iteration or a block in it is a cycle for certain. Such a statement waits for all that
    /// it reads, so it is if every point of the statements on some ring needs the next of them.
    fn is_knot(&self, statements: &[StatementId]) -> bool {
        let always_needs = |&(reader, writer): &(StatementId, StatementId)| {
            let inside = self.part.within(writer);
            let is_sole = |(read, access): (usize, &Access)| {
                let origins = &self.facts.origins[&(reader, read)];
                access.within.iter().all(|it| it.0.filters.is_empty())
                    && origins.iter().all(|it| inside.contains(it))
                    && !origins.is_empty()
            };
            self.part.statements[reader].domain.axes.is_empty()
                || self.facts.uses[reader].reads.iter().enumerate().any(is_sole)
        };
        let inner = self.facts.needs.iter().copied().filter(|(a, b)| statements.contains(a) && statements.contains(b));
        let needs: Vec<_> = inner.filter(always_needs).collect();
        let has_compound = |group: &Group| group.statements.iter().any(|&id| self.part.statements[id].is_compound());
        groups(statements, &needs).iter().any(|group| group.is_recurrent && has_compound(group))
    }

    /// The variable that a statement can fill.
    fn filled(&self, level: &Level, group: &Group) -> Option<VarId> {
        let (id, statement) = (group.statements[0], &self.part.statements[group.statements[0]]);
        let StatementKind::Assign { target, .. } = &statement.kind else { return None };
        let domain = &self.part.variables[target.variable].domain;
        let is_checked = self.facts.clashes.contains_key(&(id, target.site))
            || self.facts.checks.contains(&(id, target.site, Check::InRange));
        let fits =
            statement.domain.axes.len() == domain.axes.len() && domain.indices().all(|it| statement.domain.has(it));
        let is_fillable = level.fillable.as_ref().is_none_or(|it| it.contains(&target.variable));
        (group.task.is_none() && fits && is_fillable && !is_checked && !domain.axes.is_empty())
            .then_some(target.variable)
    }

    /// Whether `reader` reads what `writer` defines only through references that read nothing else.
    fn reads_it_apart(&self, level: &Level, reader: StatementId, writer: StatementId) -> bool {
        level.dependences.iter().filter(|it| (it.reader, it.writer) == (reader, writer)).all(|dependence| {
            let reads = &self.facts.uses[reader].reads;
            let site = reads[dependence.read].place.site;
            let is_in_step =
                level.fixed.iter().filter_map(|it| dependence.distance(it)).all(|it| it.as_constant() == Some(0));
            let mut same = (0..reads.len()).filter(|&read| reads[read].place.site == site);
            is_in_step
                && same.all(|read| self.facts.origins[&(reader, read)] == [writer])
                && !self.facts.checks.contains(&(reader, site, Check::Defined))
        })
    }

    /// Whole variables come first, since each pass that fills a variable copies what the earlier ones defined.
    fn in_order(&self, level: &Level, needs: &Needs, mut groups: Vec<Group>) -> Vec<Task> {
        let mut waits = needed(&groups, needs);
        let fills: Vec<Option<VarId>> = groups.iter().map(|group| self.filled(level, group)).collect();
        let first: Vec<StatementId> = groups.iter().map(|group| group.statements[0]).collect();
        let thin: Vec<bool> = (0..groups.len())
            .map(|at| fills[at].is_some_and(|it| is_thin(self.part, first[at], it, &level.fixed)))
            .collect();
        let mut fillers: FxHashMap<VarId, Vec<usize>> = FxHashMap::default();
        (0..groups.len()).for_each(|at| fills[at].into_iter().for_each(|it| fillers.entry(it).or_default().push(at)));
        let mut waiters = vec![Vec::new(); groups.len()];
        waits.iter().enumerate().for_each(|(at, own)| own.iter().for_each(|&other| waiters[other].push(at)));
        // The groups that wait for nothing, the most urgent first.
        let rank = |at: usize| (fills[at].is_some(), thin[at], at);
        let mut ready: BTreeSet<_> = (0..groups.len()).filter(|&at| waits[at].is_empty()).map(rank).collect();
        // Those of them whose variable has not been found unfinished since one of its groups last changed.
        let mut doubted: BTreeSet<usize> = ready.iter().map(|it| it.2).collect();
        let mut tasks = Vec::new();
        loop {
            let can_stage = |at: usize, other: usize| {
                fills[other] == fills[at]
                    && thin[other]
                    && waits[other].is_empty()
                    && self.reads_it_apart(level, first[at], first[other])
            };
            let is_whole = |variable: &VarId| {
                let all = &fillers[variable];
                all.len() <= MAX_FILLING && all.iter().all(|&at| waits[at].iter().all(|&other| can_stage(at, other)))
            };
            let mut candidates = std::iter::from_fn(|| doubted.pop_first()).filter(|&at| ready.contains(&rank(at)));
            let whole = candidates.find_map(|at| fills[at].filter(is_whole));
            let chosen: Vec<usize> = match (whole, ready.first().map(|it| it.2)) {
                (Some(variable), _) => fillers[&variable].clone(),
                (None, Some(at)) if let Some(variable) = fills[at] => {
                    let others = fillers[&variable].iter().copied().filter(|&it| it != at && waits[it].is_empty());
                    std::iter::once(at).chain(others).take(MAX_FILLING).collect()
                }
                (None, Some(at)) => vec![at],
                (None, None) => return tasks,
            };
            tasks.push(match fills[chosen[0]] {
                Some(variable) => {
                    let is_read = |at: &&usize| chosen.iter().any(|&other| waits[other].contains(at));
                    let staged = chosen.iter().filter(is_read).map(|&at| first[at]).collect();
                    let mut widest_first = chosen.clone();
                    widest_first.sort_by_key(|&at| thin[at]);
                    fillers.entry(variable).or_default().retain(|at| !chosen.contains(at));
                    let statements = widest_first.iter().map(|&at| first[at]).collect();
                    Task::Fill(Fill { variable, statements, staged, fused: Vec::new() })
                }
                None => groups[chosen[0]].task.take().unwrap_or(Task::Run(first[chosen[0]])),
            });
            let mut changed = chosen.clone();
            for &done in &chosen {
                ready.remove(&rank(done));
                for &at in waiters[done].iter().filter(|at| !chosen.contains(at)) {
                    waits[at].remove(&done);
                    ready.extend(waits[at].is_empty().then(|| rank(at)));
                    changed.push(at);
                }
            }
            let touched = changed.iter().filter_map(|&at| fillers.get(&fills[at]?));
            doubted.extend(touched.filter(|all| all.len() <= MAX_FILLING).flatten());
        }
    }
}
