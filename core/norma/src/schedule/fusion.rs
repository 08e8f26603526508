//! Takes a reduction, such as an exit test's, in the pass that computes its variable; and lets a step of a recurrence
//! overwrite the step before.

use super::{Fused, Planner, Sweep, SweepKind, Task, is_thin, written};
use crate::check::{Access, Space};
use crate::hir::{Domain, Expr, ExprKind, StatementId, StatementKind, VarId};
use crate::sets::{Formula, Linear};

fn reductions(owner: StatementId, value: &Expr) -> Vec<Fused> {
    let (mut found, mut pending) = (Vec::new(), vec![value]);
    while let Some(expr) = pending.pop() {
        pending.extend(expr.operands());
        if let ExprKind::Reduce(fold, domain, term) = &expr.kind {
            found.push(Fused { owner, fold: *fold, domain: domain.clone(), term: term.clone() });
        }
    }
    found
}

impl Planner<'_> {
    fn is_at_own_point(&self, read: &Access) -> bool {
        let indices = self.part.variables[read.variable()].domain.indices();
        read.place.subscripts.iter().zip(indices).all(|(subscript, index)| subscript.is_index(index))
    }

    fn reads_of(&self, fused: &Fused) -> Vec<&Access> {
        self.facts.uses[fused.owner].reads.iter().filter(|read| fused.term.span.contains(read.place.span)).collect()
    }

    /// The one relation of a sweep and its variable, if it defines a box of it in place.
    fn sole_relation(&self, sweep: &Sweep) -> Option<(StatementId, VarId)> {
        let (&[id], []) = (&sweep.statements[..], &sweep.windows[..]) else { return None };
        let statement = &self.part.statements[id];
        let StatementKind::Assign { target, .. } = &statement.kind else { return None };
        let is_box = statement.domain.filters.is_empty() && statement.domain.axes.len() == target.subscripts.len();
        let mut body = &sweep.body;
        while let [Task::Sweep(inner)] = &body[..] {
            body = &inner.body;
        }
        (is_box && matches!(body[..], [Task::Run(_)])).then_some((id, target.variable))
    }

    fn lies_within(&self, id: StatementId, domain: &std::sync::Arc<Domain>) -> bool {
        let (mut space, write) = (Space::new(self.part, &self.facts.uses), &self.facts.uses[id].writes[0]);
        let (env, member) = space.instance(id, &write.within, &[]);
        let point: Vec<Linear> =
            domain.indices().map(|it| space.linear(&Expr::index(it, write.place.span), &env)).collect();
        let outside = space.in_domain(domain, &point).negated();
        !space.may(&Formula::all([member, outside]))
    }

    pub(super) fn fuse(&self, tasks: &mut [Task]) {
        for position in 0..tasks.len() {
            let Task::Run(owner) = tasks[position] else { continue };
            let statement = &self.part.statements[owner];
            let (StatementKind::Assign { value, .. } | StatementKind::Exit(value)) = &statement.kind else { continue };
            if !statement.domain.axes.is_empty() || self.facts.checks.iter().any(|check| check.0 == owner) {
                continue;
            }
            let is_allowed = |it: &Fused| {
                !it.fold.rounds()
                    || self.part.arrangement.as_ref().is_none_or(|own| own.fused_sums.contains(&it.term.span))
            };
            for fused in
                reductions(owner, value).into_iter().filter(|it| it.domain.filters.is_empty() && is_allowed(it))
            {
                self.attach(fused, &mut tasks[..position]);
            }
        }
    }

    /// To the last task that defines anything that it reads.
    fn attach(&self, fused: Fused, tasks: &mut [Task]) -> Option<()> {
        let reads = self.reads_of(&fused);
        let current =
            |variable| reads.iter().filter(move |it| it.variable() == variable && it.place.previous().is_none());
        let feeds = |task: &Task| {
            written(self.part, self.facts, task.statements()).into_iter().any(|it| current(it).next().is_some())
        };
        let task = tasks.iter_mut().rfind(|task| feeds(task))?;
        let (variable, relation, list) = match task {
            Task::Fill(fill) if !fill.statements.iter().all(|&id| is_thin(self.part, id, fill.variable, &[])) => {
                (fill.variable, None, &mut fill.fused)
            }
            Task::Sweep(sweep) => {
                self.sole_relation(sweep).map(|(id, variable)| (variable, Some(id), &mut sweep.fused))?
            }
            _ => return None,
        };
        let domain = &self.part.variables[variable].domain;
        let has_same_indices =
            domain.axes.len() == fused.domain.axes.len() && domain.indices().all(|it| fused.domain.has(it));
        let is_simple =
            !fused.term.any(&|it| matches!(it, ExprKind::Reduce(..))) && reads.iter().all(|it| it.within.len() == 2);
        let fits = has_same_indices && is_simple && current(variable).all(|it| self.is_at_own_point(it));
        (fits && relation.is_none_or(|id| self.lies_within(id, &fused.domain))).then(|| list.push(fused))
    }

    /// The variables whose previous step is read only where the sweep that defines them has not come yet.
    pub(super) fn updated_in_place(&self, id: StatementId, tasks: &[Task]) -> Vec<VarId> {
        let Some(iteration) = self.part.statements[id].iteration() else { return Vec::new() };
        let qualifies = |task: &Task| {
            let Task::Sweep(sweep) = task else { return None };
            let (relation, variable) = self.sole_relation(sweep)?;
            iteration.carried.iter().find(|it| it.variable == variable && it.earlier.is_empty())?;
            let is_sole =
                tasks.iter().filter(|it| written(self.part, self.facts, it.statements()).contains(&variable)).count()
                    == 1;
            let is_safe = |reader: StatementId, (position, read): (usize, &Access)| {
                let is_fused = |it: &Fused| it.owner == reader && it.term.span.contains(read.place.span);
                read.variable() != variable
                    || read.place.previous() != Some(&iteration.index)
                    || (reader == relation && self.reads_ahead(sweep, relation, position))
                    || (sweep.fused.iter().any(is_fused) && self.is_at_own_point(read))
            };
            let all_safe = self
                .part
                .within(id)
                .all(|it| self.facts.uses[it].reads.iter().enumerate().all(|read| is_safe(it, read)));
            (is_sole && all_safe && !self.facts.watched.contains(&variable)).then_some(variable)
        };
        tasks.iter().filter_map(qualifies).collect()
    }

    /// Whether each point that the read takes is written later along every index, or by the reader itself.
    fn reads_ahead(&self, outermost: &Sweep, id: StatementId, read: usize) -> bool {
        let space = Space::new(self.part, &self.facts.uses);
        let Some(dependence) = space.dependence([id, id], read, &self.facts.uses[id].writes[0]) else { return true };
        let mut sweeps = vec![outermost];
        while let [Task::Sweep(inner)] = &sweeps[sweeps.len() - 1].body[..] {
            sweeps.push(inner);
        }
        self.part.statements[id].domain.indices().all(|index| {
            let (distance, zero) = (dependence.distance(index).unwrap_or_default(), Linear::default());
            !dependence.may(&match sweeps.iter().find(|it| it.index == *index && it.kind != SweepKind::Independent) {
                Some(sweep) if sweep.descends => Formula::less(&distance, &zero),
                Some(_) => Formula::less(&zero, &distance),
                None => Formula::equal(&distance, &zero).negated(),
            })
        })
    }
}
