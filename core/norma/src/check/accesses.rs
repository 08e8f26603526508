//! Lists what each statement reads, defines and calls, and checks that its indices are bound.

use std::sync::Arc;

use potok_syntax::Span;

use super::Checker;
use crate::hir::{
    Argument, Call, Domain, Expr, ExprKind, Name, Phase, Ref, Section, Site, StatementId, StatementKind, VarId,
};

/// Domains whose conditions use other such domains can double the work at each level.
const MAX_READS: usize = 20_000;

/// The domains that run around a place, the statement's own first, each with the number of its filters that hold there.
pub type Within = Vec<(Arc<Domain>, usize)>;

#[derive(Clone, Debug)]
pub struct Access {
    pub place: Arc<Ref>,
    pub within: Within,
    pub is_in_reduction: bool,
}

#[derive(Debug, Default)]
pub struct Uses {
    /// Those of a condition stand before those that it guards.
    pub reads: Vec<Access>,
    pub writes: Vec<Access>,
    pub divisors: Vec<(Site, Arc<Expr>, Within)>,
    pub calls: Vec<Call>,
}

impl Access {
    pub fn variable(&self) -> VarId {
        self.place.variable
    }

    /// Whether `index` here is the statement's own, and not that of a reduction.
    pub fn sees_own(&self, index: &str) -> bool {
        !self.within[1..].iter().any(|(domain, _)| domain.has(index))
    }
}

#[derive(Default)]
struct Walker {
    uses: Uses,
    within: Within,
    /// The indices of the iterations around.
    steps: Vec<Name>,
    reductions: usize,
    unbound: Option<(Name, Span)>,
}

impl Walker {
    fn enter(&mut self, domain: &Arc<Domain>) {
        self.within.push((domain.clone(), 0));
        domain.axes.iter().flat_map(|axis| [&axis.low, &axis.high]).for_each(|bound| self.expr(bound));
        for filter in &domain.filters {
            self.expr(&filter.test);
            self.within.last_mut().into_iter().for_each(|(_, holding)| *holding += 1);
        }
    }

    fn access(&mut self, place: Arc<Ref>) -> Access {
        place.subscripts.iter().for_each(|subscript| self.expr(subscript));
        Access { place, within: self.within.clone(), is_in_reduction: self.reductions > 0 }
    }

    fn section(&mut self, section: &Section) -> Access {
        self.enter(&section.running);
        let access = self.access(Arc::new(section.place.clone()));
        self.within.pop();
        access
    }

    fn call(&mut self, call: &Call) {
        for argument in &call.inputs {
            match argument {
                Argument::Value(value) => self.expr(value),
                Argument::Section(section) => {
                    let read = self.section(section);
                    self.uses.reads.push(read);
                }
                Argument::Routine(..) => {}
            }
        }
        for result in &call.results {
            let write = self.section(result);
            self.uses.writes.push(write);
        }
        self.uses.calls.push(call.clone());
    }

    fn expr(&mut self, expr: &Expr) {
        if self.uses.reads.len() > MAX_READS {
            return;
        }
        crate::deep(|| expr.operands().into_iter().for_each(|operand| self.expr(operand)));
        match &expr.kind {
            ExprKind::Index(name) if !self.steps.contains(name) && !self.within.iter().any(|it| it.0.has(name)) => {
                self.unbound.get_or_insert((name.clone(), expr.span));
            }
            ExprKind::Read(place) => {
                let read = self.access(place.clone());
                self.uses.reads.push(read);
            }
            ExprKind::Divisor(site, divisor) => self.uses.divisors.push((*site, divisor.clone(), self.within.clone())),
            ExprKind::Call(call) => crate::deep(|| self.call(call)),
            ExprKind::Reduce(_, domain, term) => crate::deep(|| {
                self.reductions += 1;
                self.enter(domain);
                self.expr(term);
                self.within.pop();
                self.reductions -= 1;
            }),
            _ => {}
        }
    }
}

impl Checker<'_> {
    pub(super) fn list_accesses(&mut self) {
        for (id, statement) in self.part.statements.iter().enumerate() {
            let around = self.part.iterations_around(id).filter(|(.., phase)| *phase != Phase::Boundary);
            let mut walker = Walker { steps: around.map(|it| it.1.index.clone()).collect(), ..Walker::default() };
            walker.enter(&statement.domain);
            match &statement.kind {
                StatementKind::Assign { target, value } => {
                    let write = walker.access(Arc::new(target.clone()));
                    walker.uses.writes.push(write);
                    walker.expr(value);
                }
                StatementKind::Call(call) => walker.call(call),
                StatementKind::Output { value, .. } | StatementKind::Show(value) | StatementKind::Exit(value) => {
                    walker.expr(value);
                }
                StatementKind::Iteration(_) | StatementKind::Block(_) => {}
            }
            let mut uses = walker.uses;
            if uses.reads.len() > MAX_READS {
                let message = format!("with its domains' conditions, this has more than {MAX_READS} references");
                self.report(id, self.fault("domain", id, statement.span, message));
            }
            if let Some((index, span)) = walker.unbound {
                self.report_unbound(id, &uses, &index, span);
                self.facts.doubtful.extend(uses.writes.drain(..).map(|write| write.variable()));
            }
            uses.reads.iter().chain(&uses.writes).for_each(|access| self.check_steps(id, &access.place));
            if self.facts.is_faulty[id] {
                uses = Uses { writes: uses.writes, ..Uses::default() };
            }
            self.facts.uses.push(uses);
        }
    }

    fn report_unbound(&mut self, id: StatementId, uses: &Uses, index: &Name, span: Span) {
        let implied = uses.writes.iter().chain(&uses.reads).find(|access| access.place.span == span);
        let error = match implied.map(|access| &self.part.variables[access.variable()].name) {
            Some(name) => self
                .fault("subscript", id, span, format!("`{name}` has the index `{index}`, which has no value here"))
                .hint(format!("use a domain that has `{index}`, or read one point, as `{name}[{index}=1]`")),
            None if self.part.iterations_around(id).any(|it| it.1.index == *index) => {
                self.fault("subscript", id, span, format!("`BOUNDARY` is computed once, so it cannot use `{index}`"))
            }
            None => self.fault("subscript", id, span, format!("the index `{index}` has no value here")),
        };
        self.report(id, error);
    }

    fn check_steps(&mut self, id: StatementId, place: &Ref) {
        for step in &place.steps {
            let (name, index) = (&self.part.variables[place.variable].name, &step.index);
            let message = match self.part.iterations_around(id).find(|it| it.1.index == *index) {
                None => format!("`{index}` has no value outside its iteration"),
                Some((_, iteration, _)) if !iteration.carries(place.variable) => {
                    format!("`{name}` is not iterated on `{index}`, so it has no steps; list it after `ITERATION`")
                }
                Some((.., Phase::Boundary)) => format!("`BOUNDARY` is computed once, so it cannot use `{index}`"),
                Some((.., Phase::Initial)) if step.is_previous => "`INITIAL` has no previous step".to_owned(),
                Some(_) => continue,
            };
            self.report(id, self.fault("subscript", id, place.span, message));
        }
    }
}
