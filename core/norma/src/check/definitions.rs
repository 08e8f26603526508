//! Each point is defined at most once, and inside its variable's domain.

use rustc_hash::FxHashMap;

use super::accesses::Access;
use super::questions::{Finding, ask, spell_point};
use super::sources::{is_plain, may_meet, reach};
use super::space::Space;
use super::{Check, Checker};
use crate::hir::{Phase, StatementId, StatementKind, VarId};
use crate::sets::{Formula, Linear};

/// How two statements that define one variable stand to each other.
#[derive(PartialEq)]
enum Standing {
    Rivals,
    /// One is in `INITIAL` and the other in the body.
    Apart,
    /// The second may assign again what the first has.
    InSequence,
    /// As `InSequence`, but it is the first that assigns again.
    InReverse,
}

impl Checker<'_> {
    pub(super) fn check_definitions(&mut self) {
        let mut writers: FxHashMap<VarId, Vec<StatementId>> = FxHashMap::default();
        for (id, statement) in self.part.statements.iter().enumerate() {
            let own = self.facts.uses[id].writes.iter().map(Access::variable);
            for variable in own.chain(statement.iteration().into_iter().flat_map(|it| it.results())) {
                let list = writers.entry(variable).or_default();
                list.extend((list.last() != Some(&id)).then_some(id));
            }
        }
        for variable in 0..self.part.variables.len() {
            let writers = writers.remove(&variable).unwrap_or_default();
            if self.check_places(variable, &writers) {
                self.check_points(variable, &writers);
            } else {
                self.facts.doubtful.insert(variable);
            }
        }
        for statement in &self.part.statements {
            if let StatementKind::Block(block) = &statement.kind {
                block.independent.iter().for_each(|group| self.check_independence(group));
            }
        }
    }

    /// The iteration whose temporary the variable is, if this statement defines it.
    fn home(&self, id: StatementId, variable: VarId) -> Option<StatementId> {
        self.part.iterations_around(id).find(|it| !it.1.carries(variable)).map(|it| it.0)
    }

    /// Whether the variable is defined only in places that may all define it.
    fn check_places(&mut self, variable: VarId, writers: &[StatementId]) -> bool {
        let (part, name) = (self.part, &self.part.variables[variable].name);
        let iterations: Vec<StatementId> =
            writers.iter().copied().filter(|&id| part.statements[id].is_compound()).collect();
        let mut is_sound = true;
        for &id in writers {
            let list_of = |id: StatementId| part.statements[id].parent;
            let is_in_list = |id, list| list_of(id) == list || part.around(id).any(|(outer, _)| list_of(outer) == list);
            let excludes = |iteration: StatementId, other: StatementId| {
                let carries = part.statements[iteration].iteration().is_some_and(|it| it.carries(variable));
                is_in_list(other, list_of(iteration)) && !(carries && part.around(other).any(|it| it.0 == iteration))
            };
            let earlier = if iterations.contains(&id) { writers } else { &iterations };
            let rival = earlier.iter().filter(|&&other| other < id).find(|&&other| {
                (iterations.contains(&other) && excludes(other, id))
                    || (iterations.contains(&id) && excludes(id, other))
            });
            let is_free_block = matches!(list_of(id), Some((block, Phase::Block)) if list_of(block).is_none());
            let (message, other) = if part.variables[variable].is_input && !is_free_block {
                (format!("`{name}` is an input of `{}`, so it already has its values", part.name), None)
            } else if let Some(&other) = rival {
                (
                    format!("an iteration gives `{name}` its values, so nothing beside that iteration may define it"),
                    Some(other),
                )
            } else if self.home(id, variable) != self.home(writers[0], variable) {
                let rule = "so it cannot also be defined outside that iteration";
                (format!("`{name}` is defined inside an iteration that does not list it, {rule}"), Some(writers[0]))
            } else {
                continue;
            };
            let error = self.fault("reassignment", id, part.statements[id].span, message);
            self.report(
                id,
                other.iter().fold(error, |error, &other| error.label(self.head(other), "it is defined here too")),
            );
            is_sound = false;
        }
        is_sound
    }

    fn standing(&self, first: StatementId, second: StatementId) -> Standing {
        let (part, block_of) =
            (self.part, |id: StatementId| self.part.statements[id].parent.filter(|it| it.1 == Phase::Block));
        let common = part.around(first).find_map(|a| part.around(second).find(|b| b.0 == a.0).map(|b| (a.1, b.1)));
        match common {
            Some((Phase::Block, _)) if first != second => Standing::InSequence,
            Some((Phase::Initial, Phase::Body)) => Standing::Apart,
            Some((Phase::Boundary, Phase::Initial | Phase::Body)) => Standing::Rivals,
            _ if part.statements[first].datum().is_some() && block_of(second).is_some() => Standing::InSequence,
            _ if part.statements[second].datum().is_some() && block_of(first).is_some() => Standing::InReverse,
            _ => Standing::Rivals,
        }
    }

    fn check_points(&mut self, variable: VarId, writers: &[StatementId]) {
        let own =
            |&id: &StatementId| self.facts.uses[id].writes.iter().map(move |write| (id, write.clone(), reach(write)));
        let writes: Vec<_> = writers.iter().flat_map(own).filter(|it| it.1.variable() == variable).collect();
        let mut clashes = Vec::new();
        for (position, (id, write, bounds)) in writes.iter().enumerate().filter(|_| !self.cancel.is_cancelled()) {
            self.check_range(*id, write, "defines");
            if self.part.variables[variable].is_input {
                self.facts.overwrites.insert(*id);
            }
            let earlier = writes[..position].iter().filter(|it| may_meet(&it.2, bounds)).map(|it| (it.0, &it.1));
            for (other, others) in earlier.chain((!is_plain(write)).then_some((*id, write))) {
                let standing = self.standing(other, *id);
                let finding =
                    if standing == Standing::Apart { continue } else { self.meeting((other, others), (*id, write)) };
                match (finding, standing) {
                    (Finding::Never, _) => {}
                    (_, Standing::InSequence) => self.overwrite(*id, other),
                    (_, Standing::InReverse) => self.overwrite(other, *id),
                    (Finding::Certain(point), _) => self.report_clash([other, *id], write, &point),
                    (Finding::Maybe, _) => {
                        clashes.extend([(other, others.place.site, *id), (*id, write.place.site, *id)])
                    }
                }
            }
        }
        for (id, site, blamed) in clashes {
            if !self.facts.overwrites.contains(&id) {
                self.facts.clashes.entry((id, site)).or_insert(blamed);
                self.facts.watched.insert(variable);
            }
        }
    }

    fn overwrite(&mut self, id: StatementId, earlier: StatementId) {
        self.facts.overwrites.insert(id);
        if let Some((block, _)) =
            self.part.statements[id].parent.filter(|_| self.part.statements[earlier].datum().is_some())
        {
            self.facts.needs.insert((block, earlier));
        }
    }

    /// Whether an access touches a point that a write defines. For the write itself, in another instance.
    fn meeting(&self, (first, access): (StatementId, &Access), (second, write): (StatementId, &Access)) -> Finding {
        let question = |space: &mut Space, bound: &Vec<_>| {
            let (env, member) = space.instance(first, &access.within, bound);
            let point = space.point(access, &env);
            let (other_env, writes) = space.writing(second, write, &point);
            let same = Formula::all(env.iter().zip(&other_env).map(|(a, b)| Formula::equal(&a.1, &b.1)));
            let differ = if std::ptr::eq(access, write) { same.negated() } else { Formula::TRUE };
            (Formula::all([member, writes, differ]), point)
        };
        ask(|| Space::new(self.part, &self.facts.uses), &self.part.statements[first].domain, question)
    }

    fn report_clash(&mut self, [first, second]: [StatementId; 2], write: &Access, point: &[i128]) {
        let variable = &self.part.variables[write.variable()];
        let error = self.fault(
            "reassignment",
            second,
            write.place.span,
            format!("`{}` is defined twice", spell_point(variable, point)),
        );
        let extra = self.part.statements[second].domain.indices().find(|index| !variable.domain.has(index));
        let error = match extra {
            _ if first != second => error.label(self.head(first), "it is also defined here"),
            Some(index) => error.note(format!("the statement runs over `{index}`, which `{}` lacks", variable.name)),
            None => error,
        };
        self.report(second, error);
    }

    /// `verb` says what the statement does to the point.
    pub(super) fn check_range(&mut self, id: StatementId, access: &Access, verb: &str) {
        let (statement, variable) = (&self.part.statements[id], &self.part.variables[access.variable()]);
        let question = |space: &mut Space, bound: &Vec<_>| {
            let (env, member) = space.instance(id, &access.within, bound);
            let point = space.point(access, &env);
            (Formula::all([member, space.in_domain(&variable.domain, &point).negated()]), self.shown(id, point, &env))
        };
        match ask(|| Space::new(self.part, &self.facts.uses), &statement.domain, question) {
            Finding::Never => {}
            Finding::Maybe => _ = self.facts.checks.insert((id, access.place.site, Check::InRange)),
            Finding::Certain(values) => {
                let message = format!(
                    "this {verb} `{}`, outside the domain of `{}`",
                    spell_point(variable, &values),
                    variable.name
                );
                let error = self.fault("range", id, access.place.span, message);
                let error = self.with_instance(error, id, access, &values);
                self.report(
                    id,
                    error.note(format!("`{}` is defined on {}", variable.name, self.sources.ranges(&variable.domain))),
                );
            }
        }
    }

    /// A point, and after it the statement's own indices.
    pub(super) fn shown(&self, id: StatementId, mut point: Vec<Linear>, env: &super::space::Env) -> Vec<Linear> {
        let own =
            env.iter().skip(self.part.iterations_around(id).count()).take(self.part.statements[id].domain.axes.len());
        point.extend(own.map(|it| it.1.clone()));
        point
    }

    fn check_independence(&mut self, group: &[StatementId]) {
        for (position, &later) in group.iter().enumerate() {
            for (touching, writing) in group[..position].iter().flat_map(|&it| [(it, later), (later, it)]) {
                let uses = &self.facts.uses;
                let touched = uses[touching]
                    .writes
                    .iter()
                    .chain(&uses[touching].reads)
                    .filter(|it| it.place.previous().is_none());
                let pairs = touched.flat_map(|access| uses[writing].writes.iter().map(move |write| (access, write)));
                let clash = pairs.filter(|(a, b)| a.variable() == b.variable()).find_map(|(access, write)| match self
                    .meeting((touching, access), (writing, write))
                {
                    Finding::Certain(point) => Some((write.variable(), point)),
                    _ => None,
                });
                let Some((variable, point)) = clash else { continue };
                let point = spell_point(&self.part.variables[variable], &point);
                let message = format!("one statement between `@` and `@` assigns `{point}`, and another uses it");
                let error = self.fault("reassignment", later, self.part.statements[later].span, message);
                self.report(later, error.label(self.head(touching.min(writing)), "this is the other"));
                self.facts.doubtful.insert(variable);
            }
        }
    }
}
