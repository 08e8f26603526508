//! Runs the tasks of a list of statements, and single statements.

use potok_ir::{Op, Port, Probe, Reduce};

use super::Lowerer;
use super::emit::Walk;
use super::exprs::reduce_of;
use super::loops::Nest;
use crate::hir::{Formal, Phase, StatementId, StatementKind, VarId};
use crate::schedule::{Fused, List, Task, written};

/// With fewer points a statement is done before a second thread has started.
const LEAST_SHARED: u128 = 1 << 14;

pub fn totals_of(fused: &[Fused]) -> Vec<Reduce> {
    fused.iter().map(|it| reduce_of(it.fold)).collect()
}

impl Lowerer<'_, '_> {
    pub(super) fn written(&self, statements: &[StatementId]) -> Vec<VarId> {
        written(self.part, self.facts, statements)
    }

    /// Gives what the statements print.
    pub(super) fn list(&mut self, list: List) -> Option<Port> {
        let (options, facts) = (self.shared.options, self.facts);
        let needed =
            options.needed.as_ref().filter(|_| list.is_none() && self.shared.hir.main == Some(self.instance.0));
        let is_timed = options.timed == Some(self.instance.0);
        let is_block = matches!(list, Some((_, Phase::Block)));
        if list.is_none() {
            let inputs =
                self.part.inputs.iter().filter_map(|it| if let Formal::Variable(id) = it { Some(*id) } else { None });
            inputs.for_each(|id| self.show(self.variable(id).span, &[id]));
        }
        for task in &facts.schedule.tasks[&list] {
            if needed.is_some_and(|needed| !task.statements().iter().any(|id| needed.contains(id))) {
                continue;
            }
            task.statements().iter().for_each(|&id| self.at(id, |it| it.probe_if(is_timed, Probe::Start)));
            self.task(task, &[]);
            task.statements().iter().for_each(|&id| self.at(id, |it| it.probe_if(is_timed, Probe::Finish)));
            if !matches!(task, Task::Run(_)) {
                task.statements().iter().for_each(|&id| self.at(id, |it| it.log_again()));
            }
            task.statements().iter().filter(|_| is_block).for_each(|&id| self.show_statement(id));
        }
        self.part.list(list).iter().filter(|_| !is_block).for_each(|&id| self.show_statement(id));
        let logs: Vec<Port> = self.part.list(list).iter().filter_map(|id| self.logs.remove(id)).collect();
        self.joined(logs)
    }

    fn show(&mut self, span: potok_syntax::Span, variables: &[VarId]) {
        for (position, &id) in variables.iter().enumerate().filter(|_| self.is_watched()).collect::<Vec<_>>() {
            let (value, outer) = (self.whole_value(id), self.b.at(span));
            self.b.add(Op::Probe(Probe::Value(position as u32)), &[value]);
            self.b.at(outer);
        }
    }

    /// Reports the variables that a statement defines, or prints.
    fn show_statement(&mut self, id: StatementId) {
        let statement = &self.part.statements[id];
        let variables: Vec<VarId> = match &statement.kind {
            _ if !self.is_watched() => return,
            StatementKind::Iteration(iteration) => iteration.results().collect(),
            StatementKind::Output { .. } => {
                self.facts.uses[id].reads.last().map(|it| it.variable()).into_iter().collect()
            }
            StatementKind::Exit(_) => {
                return self.at(id, |it| _ = it.b.add(Op::Probe(Probe::Value(0)), &[it.values[&id]]));
            }
            _ => self.facts.uses[id].writes.iter().map(|it| it.variable()).collect(),
        };
        self.show(statement.span, &variables);
    }

    /// Gives the totals of `fused`, which only a sweep of one relation has.
    pub(super) fn task(&mut self, task: &Task, fused: &[Fused]) -> Vec<Port> {
        self.at(task.statements()[0], |it| {
            match task {
                Task::Run(id) => return it.run(*id, fused),
                Task::Sweep(sweep) => return it.sweep(sweep, fused),
                Task::Fill(fill) => it.fill(fill),
                Task::Planes(planes) => it.planes(planes),
                Task::Demand(statements) => it.on_demand(statements),
            }
            Vec::new()
        })
    }

    pub(super) fn tasks(&mut self, tasks: &[Task], fused: &[Fused]) -> Vec<Port> {
        tasks.iter().flat_map(|task| self.task(task, fused)).collect()
    }

    /// One statement at all of its points that the sweeps around leave.
    pub(super) fn run(&mut self, id: StatementId, fused: &[Fused]) -> Vec<Port> {
        let statement = &self.part.statements[id];
        let log = match &statement.kind {
            StatementKind::Assign { .. } | StatementKind::Call(_) => return self.define(id, fused),
            StatementKind::Show(value) | StatementKind::Exit(value) => {
                let value = self.value(value);
                self.values.insert(id, value);
                None
            }
            StatementKind::Output { .. } if self.shared.options.shows => None,
            StatementKind::Output { value, printed } => Some(self.output(value, *printed)),
            StatementKind::Iteration(iteration) => self.iteration(id, iteration),
            StatementKind::Block(_) => self.list(Some((id, Phase::Block))),
        };
        self.logs.extend(log.map(|log| (id, log)));
        Vec::new()
    }

    fn define(&mut self, id: StatementId, fused: &[Fused]) -> Vec<Port> {
        let (domain, variables) = (self.domain_of(id), self.written(&[id]));
        let nest = Nest::new(domain, &self.fixed_indices(), false);
        let (uses, is_call) = (&self.facts.uses[id], matches!(self.part.statements[id].kind, StatementKind::Call(_)));
        let keeps_log = self.fixed.is_empty() && self.statement_prints(id);
        let totals = if keeps_log { vec![Reduce::Catenate] } else { totals_of(fused) };
        let is_large = nest.axes.len() > 1 && domain.volume().is_none_or(|volume| volume >= LEAST_SHARED);
        let is_heavy = !uses.calls.is_empty() || uses.reads.iter().any(|read| read.is_in_reduction);
        let may_clash = uses.writes.iter().any(|write| self.facts.clashes.contains_key(&(id, write.place.site)));
        // If every rank ran it, each would need all the rows.
        let crosses_ranks = self.part.arrangement.is_some()
            && self.fixed.is_empty()
            && variables.iter().all(|&it| self.variable(it).domain.indices().next() == domain.indices().next())
            && domain.axes.first().is_some_and(|axis| !axis.low.is_like(&axis.high));
        let is_independent = (is_call || is_heavy || crosses_ranks || (is_large && !self.is_thin(id))) && !may_clash;
        let walk = Walk { variables: &variables, totals: &totals, is_independent };
        if self.facts.overwrites.contains(&id) && self.may_read_own_points(id) {
            self.before = variables.iter().map(|&it| (it, self.stores[it].clone())).collect();
        }
        let tests = self.within_sweeps(domain);
        let holds = self.all(tests);
        let mut results =
            self.when(holds, walk, |it| it.each(&nest, walk, &mut |it| it.define_point(id, fused, keeps_log)));
        self.before.clear();
        self.logs.extend(results.pop_if(|_| keeps_log).map(|log| (id, log)));
        results
    }

    pub(super) fn is_thin(&self, id: StatementId) -> bool {
        let fixed = self.fixed_indices();
        self.facts.uses[id].writes.iter().all(|write| crate::schedule::is_thin(self.part, id, write.variable(), &fixed))
    }

    /// Whether one instance of a statement may read a point that another assigns.
    fn may_read_own_points(&self, id: StatementId) -> bool {
        let uses = &self.facts.uses[id];
        let meets = |read: usize, write| {
            crate::check::Space::new(self.part, &self.facts.uses)
                .dependence([id, id], read, write)
                .is_some_and(|it| it.joins_instances())
        };
        let own = |read: usize| uses.writes.iter().filter(move |write| write.variable() == uses.reads[read].variable());
        (0..uses.reads.len()).any(|read| own(read).any(|write| meets(read, write)))
    }

    /// A relation or a call at the current point. Gives the terms of `fused`, or the log.
    pub(super) fn define_point(&mut self, id: StatementId, fused: &[Fused], keeps_log: bool) -> Vec<Port> {
        match &self.part.statements[id].kind {
            StatementKind::Assign { target, value } => {
                let value = self.value(value);
                let terms = fused.iter().map(|it| self.fused_term(it, target.variable, value)).collect();
                self.put(target, value);
                terms
            }
            StatementKind::Call(call) => {
                let results = self.call(call);
                self.take_results(call, &results);
                results.last().copied().filter(|_| keeps_log).into_iter().collect()
            }
            _ => self.run(id, &[]),
        }
    }

    /// The term at the current point, where `variable` is about to get `value`.
    pub(super) fn fused_term(&mut self, fused: &Fused, variable: VarId, value: Port) -> Port {
        self.cell = Some((variable, value));
        let term = self.at(fused.owner, |it| it.value(&fused.term));
        self.cell = None;
        term
    }
}
