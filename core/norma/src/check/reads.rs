//! Each point that is read is defined, and the statements that define it come first.

use potok_syntax::Diagnostic;

use super::accesses::Access;
use super::questions::{Finding, ask, spell_indices, spell_point};
use super::sources::{Definers, Reach, Source, is_plain, may_meet, reach, uncovered};
use super::space::{Env, Space};
use super::{Check, Checker};
use crate::hir::{Phase, StatementId, StatementKind, VarId};
use crate::sets::{Formula, Linear};
use crate::types::DIVISION_BY_ZERO;

/// Stands for the end of the part, where its results are read.
pub const END: StatementId = StatementId::MAX;

impl Checker<'_> {
    pub(super) fn check_reads(&mut self) {
        let definers = Definers::new(self.part, &self.facts.uses);
        let reaches: Vec<Vec<Reach>> = self.facts.uses.iter().map(|it| it.writes.iter().map(reach).collect()).collect();
        for id in (0..self.part.statements.len()).filter(|_| !self.cancel.is_cancelled()) {
            for (position, read) in self.facts.uses[id].reads.clone().iter().enumerate() {
                self.check_range(id, read, "reads");
                self.check_reduction(id, read);
                let sources = self.link(&definers, &reaches, id, position);
                self.check_defined(id, read, &sources, &reaches);
            }
            self.check_divisors(id);
        }
        self.part.results.iter().for_each(|&result| self.check_result(&definers, result));
        for carried in self.part.statements.iter().filter_map(|it| it.iteration()).flat_map(|it| &it.carried) {
            if carried.earlier.iter().any(|it| self.facts.watched.contains(it)) {
                self.facts.watched.insert(carried.variable);
            }
        }
    }

    fn space(&self) -> Space<'_> {
        Space::new(self.part, &self.facts.uses)
    }

    fn check_reduction(&mut self, id: StatementId, read: &Access) {
        let statement = &self.part.statements[id];
        if let StatementKind::Assign { target, .. } = &statement.kind
            && read.is_in_reduction
            && read.variable() == target.variable
            && read.place.previous().is_none()
            && !matches!(statement.parent, Some((_, Phase::Block)))
        {
            let message = format!(
                "a relation for `{0}` cannot read `{0}` inside a reduction",
                self.part.variables[target.variable].name
            );
            let error = self.fault("cycle", id, read.place.span, message);
            self.report(id, error.hint("give the reduction a variable and a statement of its own"));
        }
    }

    /// Notes the statements that a read needs, and gives all that it sees.
    fn link(&mut self, definers: &Definers, reaches: &[Vec<Reach>], id: StatementId, position: usize) -> Vec<Source> {
        let read = self.facts.uses[id].reads[position].clone();
        let seen = definers.seen(id, read.variable(), read.place.previous(), !self.facts.overwrites.contains(&id));
        let (bounds, mut origins) = (reach(&read), Vec::new());
        for (source, order) in &seen {
            if let Source::Step { .. } = source {
                origins.extend(
                    source.writes().into_iter().filter(|&(it, at)| may_meet(&reaches[it][at], &bounds)).map(|it| it.0),
                );
                self.facts.needs.extend(*order);
            } else if let Source::Write(writer, at) = *source
                && may_meet(&reaches[writer][at], &bounds)
                && let Some(dependence) =
                    self.space().dependence([id, writer], position, &self.facts.uses[writer].writes[at])
            {
                origins.push(writer);
                self.facts.needs.extend(*order);
                self.facts.dependences.extend((*order == Some((id, writer))).then_some(dependence));
            }
        }
        origins.dedup();
        self.facts.origins.insert((id, position), origins);
        seen.into_iter().map(|it| it.0).collect()
    }

    /// Coverage by a statement with extra indices is estimated from below, so a point found outside it is tried again.
    fn is_surely_undefined(&self, sources: &[Source], point: &[i128]) -> bool {
        let point: Vec<Linear> = point.iter().map(|&it| Linear::constant(it)).collect();
        sources.iter().flat_map(Source::writes).all(|(id, at)| {
            let (mut space, write) = (self.space(), &self.facts.uses[id].writes[at]);
            let (_, writes) = space.writing(id, write, &point);
            is_plain(write) || !space.may(&writes)
        })
    }

    fn check_defined(&mut self, id: StatementId, read: &Access, sources: &[Source], reaches: &[Vec<Reach>]) {
        let (variable, bounds) = (&self.part.variables[read.variable()], reach(read));
        if self.facts.is_faulty[id] {
            return;
        }
        let question = |space: &mut Space, bound: &Env| {
            let (env, member) = space.instance(id, &read.within, bound);
            let point = space.point(read, &env);
            let inside = space.in_domain(&variable.domain, &point);
            let missing =
                uncovered(space, &self.facts.uses, sources, &point, &|it, at| may_meet(&reaches[it][at], &bounds));
            (Formula::all([member, inside, missing]), self.shown(id, point, &env))
        };
        match ask(|| self.space(), &self.part.statements[id].domain, question) {
            Finding::Never => {}
            Finding::Certain(values)
                if !self.facts.doubtful.contains(&read.variable()) && self.is_surely_undefined(sources, &values) =>
            {
                let point = spell_point(variable, &values);
                let message = match (read.place.previous(), self.why_unseen(id, read.variable(), sources)) {
                    (Some(_), _) => {
                        format!("this reads `{point}` of the previous step, and `INITIAL` does not define it")
                    }
                    (None, Some(reason)) => format!("this reads `{point}`, {reason}"),
                    (None, None) => format!("this reads `{point}`, which nothing defines"),
                };
                self.report(
                    id,
                    self.with_instance(self.fault("undefined", id, read.place.span, message), id, read, &values),
                );
            }
            _ => {
                if sources.is_empty() && !self.facts.doubtful.contains(&read.variable()) {
                    let span = self.sources.anchor(self.part.statements[id].span, read.place.span);
                    let message = format!("nothing here defines `{}`, so the run stops if it is read", variable.name);
                    self.diagnostics.push(Diagnostic::warning("undefined", span, message));
                }
                self.facts.checks.insert((id, read.place.site, Check::Defined));
                self.facts.watched.insert(read.variable());
            }
        }
    }

    /// Why a statement that defines the variable does not count at this one.
    fn why_unseen(&self, id: StatementId, variable: VarId, sources: &[Source]) -> Option<&'static str> {
        let seen: Vec<StatementId> = sources.iter().flat_map(Source::writes).map(|it| it.0).collect();
        let defines = |other: &StatementId| self.facts.uses[*other].writes.iter().any(|it| it.variable() == variable);
        let other = (0..self.part.statements.len()).filter(defines).find(|other| !seen.contains(other))?;
        let (own, theirs) = (self.part.statements[id].parent, self.part.statements[other].parent);
        let is_temporary = |(outer, iteration, _): (_, &crate::hir::Iteration, _)| {
            !iteration.carries(variable) && !self.part.around(id).any(|it| it.0 == outer)
        };
        Some(match own {
            Some((_, Phase::Block)) if own == theirs => "which the block has not defined yet",
            _ if self.part.iterations_around(other).any(is_temporary) => {
                "which exists only inside its iteration; list it after `ITERATION` to keep it"
            }
            _ => "which this step does not define; nothing carries over from another step",
        })
    }

    /// Adds the statement's point, which `values` has after that of the variable, unless the two are the same.
    pub(super) fn with_instance(
        &self,
        error: Diagnostic,
        id: StatementId,
        access: &Access,
        values: &[i128],
    ) -> Diagnostic {
        let (point, own) = values.split_at(access.place.subscripts.len());
        let own = spell_indices(&self.part.statements[id].domain, own);
        let is_same = own == spell_indices(&self.part.variables[access.variable()].domain, point);
        if own.is_empty() || is_same { error } else { error.label(access.place.span, format!("at {own}")) }
    }

    fn check_divisors(&mut self, id: StatementId) {
        let domain = &self.part.statements[id].domain;
        for (site, divisor, within) in self.facts.uses[id].divisors.clone() {
            let question = |space: &mut Space, bound: &Env| {
                let (env, member) = space.instance(id, &within, bound);
                let is_zero = match divisor.is_affine() {
                    true => Formula::equal(&space.linear(&divisor, &env), &Linear::default()),
                    false => {
                        space.evaluated(&divisor, &env).map_or(space.fresh_atom(), |it| Formula::constant(it == 0))
                    }
                };
                (Formula::all([member, is_zero]), self.shown(id, Vec::new(), &env))
            };
            match ask(|| self.space(), domain, question) {
                Finding::Never => {}
                Finding::Maybe => _ = self.facts.checks.insert((id, site, Check::NotZero)),
                Finding::Certain(values) => {
                    let at = if values.is_empty() {
                        String::new()
                    } else {
                        format!(" at {}", spell_indices(domain, &values))
                    };
                    self.report(id, self.fault("arithmetic", id, divisor.span, format!("{DIVISION_BY_ZERO}{at}")));
                }
            }
        }
    }

    fn check_result(&mut self, definers: &Definers, id: VarId) {
        let (variable, sources) = (&self.part.variables[id], definers.at_end(id));
        let question = |space: &mut Space, bound: &Env| {
            let index = |name| super::space::value_of(bound, name).cloned().unwrap_or_else(|| space.fresh(false));
            let point: Vec<Linear> = variable.domain.indices().map(|it| &**it).map(index).collect();
            let inside = space.in_domain(&variable.domain, &point);
            (Formula::all([inside, uncovered(space, &self.facts.uses, &sources, &point, &|_, _| true)]), point)
        };
        match ask(|| self.space(), &variable.domain, question) {
            Finding::Never => {}
            Finding::Certain(point)
                if !self.facts.doubtful.contains(&id) && self.is_surely_undefined(&sources, &point) =>
            {
                let message =
                    format!("`{}` leaves its result `{}` undefined", self.part.name, spell_point(variable, &point));
                self.diagnostics.push(self.sources.fault("undefined", self.part.heading, self.part.name_span, message));
            }
            _ => {
                self.facts.checks.insert((END, id as u32, Check::Defined));
                self.facts.watched.insert(id);
            }
        }
    }
}
