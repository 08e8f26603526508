//! Turns domains and subscripts into formulas.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::accesses::{Access, Within};
use crate::hir::{Domain, Expr, ExprKind, Name, Operator, Part, Phase, StatementId, VarId};
use crate::sets::{Answer, Formula, Linear, Point, Unknown, solve};
use crate::types::evaluate;

/// The values of indices; a later entry hides an earlier one.
pub type Env = Vec<(Name, Linear)>;

pub fn value_of<'e>(env: &'e [(Name, Linear)], index: &str) -> Option<&'e Linear> {
    env.iter().rfind(|(name, _)| **name == *index).map(|(_, value)| value)
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Derived {
    Size(VarId),
    Step(StatementId),
    Quotient(Linear, i128),
    /// Beyond linear arithmetic, but the same for the same operands.
    Opaque(Operator, Linear, Linear),
}

/// The unknowns of one question about a part.
pub struct Space<'a> {
    part: &'a Part,
    uses: &'a [super::Uses],
    /// For each unknown, whether only a run gives it its value.
    is_open: Vec<bool>,
    derived: FxHashMap<Derived, Linear>,
    /// What holds of the derived unknowns.
    given: Vec<Formula>,
    /// The steps that are not the current ones.
    pub(super) steps: Vec<(StatementId, Linear)>,
    atoms: FxHashMap<(*const Expr, Vec<Linear>), usize>,
    /// The statement whose conditions are being read.
    at: StatementId,
    /// Some condition on indices alone was too hard to state, but can be tried at a point.
    pub(super) has_hard_condition: bool,
}

pub(super) enum Verdict {
    Never,
    Maybe,
    Certain(Point),
}

/// The instances of one statement that read what instances of another define.
#[derive(Debug)]
pub struct Dependence {
    pub reader: StatementId,
    pub writer: StatementId,
    /// A position among the reader's reads.
    pub read: usize,
    /// The indices of the two statements' domains.
    pub reader_at: Env,
    pub writer_at: Env,
    /// The point of the variable.
    pub point: Vec<Linear>,
    given: Formula,
    possible: Formula,
    certain: Formula,
}

impl Dependence {
    /// Whether it may have instances that also meet `condition`.
    pub fn may(&self, condition: &Formula) -> bool {
        !matches!(solve(&[condition, &self.possible, &self.given]), Answer::Empty)
    }

    /// Instances that meet `condition`, and depend on each other in every run.
    pub fn example(&self, condition: &Formula) -> Option<Point> {
        match solve(&[condition, &self.certain, &self.given]) {
            Answer::Found(point) => Some(point),
            _ => None,
        }
    }

    /// The two are one instance of one statement.
    pub(super) fn is_to_itself(&self) -> Formula {
        Formula::all(self.reader_at.iter().zip(&self.writer_at).map(|(a, b)| Formula::equal(&a.1, &b.1)))
    }

    /// Of a statement with itself: whether the reader may be another instance than the writer.
    pub fn joins_instances(&self) -> bool {
        self.may(&self.is_to_itself().negated())
    }

    pub fn is_convex(&self) -> bool {
        self.certain.is_convex() && self.given.is_convex()
    }

    /// By how much the reader's `index` is greater than the writer's.
    pub fn distance(&self, index: &str) -> Option<Linear> {
        Some(value_of(&self.reader_at, index)?.minus(value_of(&self.writer_at, index)?))
    }
}

impl<'a> Space<'a> {
    pub fn new(part: &'a Part, uses: &'a [super::Uses]) -> Space<'a> {
        let (is_open, derived, given, steps, atoms) = Default::default();
        Space { part, uses, is_open, derived, given, steps, atoms, at: 0, has_hard_condition: false }
    }

    pub(super) fn fresh(&mut self, is_open: bool) -> Linear {
        self.is_open.push(is_open);
        Linear::unknown(self.is_open.len() - 1)
    }

    /// A condition about which nothing is known.
    pub(super) fn fresh_atom(&mut self) -> Formula {
        let (key, number) = ((std::ptr::null(), vec![self.fresh(true)]), self.atoms.len());
        Formula::Atom(*self.atoms.entry(key).or_insert(number), true)
    }

    fn derive(&mut self, key: Derived, is_open: bool, define: impl FnOnce(&Linear) -> Formula) -> Linear {
        if let Some(known) = self.derived.get(&key) {
            return known.clone();
        }
        let unknown = self.fresh(is_open);
        self.given.push(define(&unknown));
        self.derived.insert(key, unknown.clone());
        unknown
    }

    pub(super) fn size(&mut self, id: VarId) -> Linear {
        self.derive(Derived::Size(id), true, |_| Formula::TRUE)
    }

    /// The step, from 1, at which an iteration's body stands.
    pub(super) fn step(&mut self, iteration: StatementId) -> Linear {
        match self.steps.iter().rfind(|(id, _)| *id == iteration) {
            Some((_, step)) => step.clone(),
            None => self.derive(Derived::Step(iteration), true, |step| Formula::less(&Linear::default(), step)),
        }
    }

    /// Rounded toward zero.
    pub(super) fn quotient(&mut self, value: &Linear, divisor: i128) -> Linear {
        match value.as_constant() {
            Some(constant) => return Linear::constant(constant / divisor),
            None if divisor.abs() == 1 => return value.times(divisor),
            None if divisor < 0 => return self.quotient(value, -divisor).times(-1),
            None => {}
        }
        let is_open = value.unknowns().any(|unknown| self.is_open[unknown]);
        self.derive(Derived::Quotient(value.clone(), divisor), is_open, |quotient| {
            let (rest, zero) = (value.minus(&quotient.times(divisor)), Linear::default());
            let below =
                |rest: Linear| [Formula::at_most(&zero, &rest), Formula::less(&rest, &Linear::constant(divisor))];
            let up = Formula::all(below(rest.clone()).into_iter().chain([Formula::at_most(&zero, value)]));
            Formula::any([up, Formula::all(below(rest.times(-1)).into_iter().chain([Formula::less(value, &zero)]))])
        })
    }

    /// The value of an expression of indices and sizes.
    pub fn linear(&mut self, expr: &Expr, env: &Env) -> Linear {
        crate::deep(|| match &expr.kind {
            ExprKind::Int(value) => Linear::constant(*value),
            ExprKind::Index(name) => value_of(env, name).cloned().unwrap_or_else(|| self.fresh(true)),
            ExprKind::Size(id) => self.size(*id),
            ExprKind::Neg(a) => self.linear(a, env).times(-1),
            ExprKind::Divisor(_, a) => self.linear(a, env),
            ExprKind::Binary(op, a, b) => {
                let (a, b) = (self.linear(a, env), self.linear(b, env));
                let exact = match (op, a.as_constant(), b.as_constant()) {
                    (Operator::Add, ..) => Some(a.plus(&b)),
                    (Operator::Sub, ..) => Some(a.minus(&b)),
                    (Operator::Mul, Some(factor), _) => Some(b.times(factor)),
                    (Operator::Mul, _, Some(factor)) => Some(a.times(factor)),
                    (Operator::Div, _, Some(divisor)) if divisor != 0 => Some(self.quotient(&a, divisor)),
                    _ => None,
                };
                let key = Derived::Opaque(*op, a, b);
                exact.filter(Linear::is_small).unwrap_or_else(|| self.derive(key, true, |_| Formula::TRUE))
            }
            _ => self.fresh(true),
        })
    }

    fn condition(&mut self, test: &Expr, env: &Env) -> Formula {
        crate::deep(|| match &test.kind {
            ExprKind::Int(value) => Formula::constant(*value != 0),
            ExprKind::Not(a) => self.condition(a, env).negated(),
            ExprKind::Binary(Operator::And, a, b) => Formula::all([self.condition(a, env), self.condition(b, env)]),
            ExprKind::Binary(Operator::Or, a, b) => Formula::any([self.condition(a, env), self.condition(b, env)]),
            ExprKind::Binary(op, a, b) if test.index_comparison().is_some() => {
                let (a, b) = (self.linear(a, env), self.linear(b, env));
                match op {
                    Operator::Eq => Formula::equal(&a, &b),
                    Operator::Ne => Formula::equal(&a, &b).negated(),
                    Operator::Lt => Formula::less(&a, &b),
                    Operator::Le => Formula::at_most(&a, &b),
                    Operator::Gt => Formula::less(&b, &a),
                    _ => Formula::at_most(&b, &a),
                }
            }
            _ => self.atom(test, env),
        })
    }

    /// The value of an expression where its indices are all constant, and nothing else matters to it.
    pub(super) fn evaluated(&mut self, expr: &Expr, env: &Env) -> Option<i64> {
        let index = |leaf: &ExprKind| match leaf {
            ExprKind::Index(name) => value_of(env, name)?.as_constant()?.try_into().ok(),
            _ => None,
        };
        self.has_hard_condition |= matches!(evaluate(expr, &|_| Some(1)), Ok(Some(_)) | Err(_));
        evaluate(expr, &index).ok()??.as_int()
    }

    /// A comparison is one atom wherever its indices are the same and so are the values that it reads.
    fn atom(&mut self, test: &Expr, env: &Env) -> Formula {
        if let Some(value) = self.evaluated(test, env) {
            return Formula::constant(value != 0);
        }
        let mut key: Vec<Linear> = test.free_indices().iter().filter_map(|it| value_of(env, it).cloned()).collect();
        let (part, uses, at) = (self.part, self.uses, self.at);
        let read = |variable| uses[at].reads.iter().any(|it| it.variable() == variable && is_in(test, it));
        let changes = |id: StatementId| uses[id].writes.iter().any(|write| read(write.variable()));
        for (outer, phase) in part.around(at) {
            match phase {
                Phase::Block => {
                    let (block, before) = (part.within(outer), (outer..at).rfind(|&id| changes(id)));
                    key.extend(
                        block.into_iter().any(changes).then(|| Linear::constant(before.unwrap_or(outer) as i64)),
                    );
                }
                _ if !part.within(outer).any(changes) => {}
                Phase::Body => key.push(self.step(outer)),
                _ => key.push(Linear::constant(-i64::from(phase == Phase::Boundary))),
            }
        }
        let number = self.atoms.len();
        Formula::Atom(*self.atoms.entry((test, key)).or_insert(number), true)
    }

    /// The indices of the iterations around a statement.
    pub fn begin(&mut self, id: StatementId) -> Env {
        self.at = id;
        let part = self.part;
        let step = |(outer, iteration, phase): (_, &crate::hir::Iteration, _)| {
            (iteration.index.clone(), if phase == Phase::Body { self.step(outer) } else { Linear::default() })
        };
        part.iterations_around(id).map(step).collect()
    }

    /// Whether the point of `env` is in the domain, by its box and its first `filters` filters.
    pub(super) fn member(&mut self, domain: &Domain, filters: usize, env: &Env) -> Formula {
        let mut parts = Vec::new();
        for axis in &domain.axes {
            let value = self.linear(&Expr::index(&axis.index, axis.low.span), env);
            parts.push(Formula::at_most(&self.linear(&axis.low, env), &value));
            parts.push(Formula::at_most(&value, &self.linear(&axis.high, env)));
        }
        for filter in &domain.filters[..filters] {
            let test = self.condition(&filter.test, env);
            parts.push(if filter.holds { test } else { test.negated() });
        }
        Formula::all(parts)
    }

    /// Any one of the times that a statement comes to a place. Indices that `bound` lacks become unknowns.
    pub fn instance(&mut self, id: StatementId, within: &Within, bound: &[(Name, Linear)]) -> (Env, Formula) {
        let (mut env, mut parts) = (self.begin(id), Vec::new());
        for (domain, filters) in within {
            for index in domain.indices() {
                let given = value_of(bound, index).filter(|_| value_of(&env, index).is_none()).cloned();
                env.push((index.clone(), given.unwrap_or_else(|| self.fresh(false))));
            }
            parts.push(self.member(domain, *filters, &env));
        }
        (env, Formula::all(parts))
    }

    pub fn point(&mut self, access: &Access, env: &Env) -> Vec<Linear> {
        access.place.subscripts.iter().map(|subscript| self.linear(subscript, env)).collect()
    }

    pub fn in_domain(&mut self, domain: &Arc<Domain>, point: &[Linear]) -> Formula {
        self.member(domain, domain.filters.len(), &domain.indices().cloned().zip(point.iter().cloned()).collect())
    }

    /// Any instance of a write that is at `point`.
    pub(super) fn writing(&mut self, id: StatementId, write: &Access, point: &[Linear]) -> (Env, Formula) {
        let bare = write.place.subscripts.iter().zip(point).filter_map(|(subscript, value)| match &subscript.kind {
            ExprKind::Index(name) => Some((name.clone(), value.clone())),
            _ => None,
        });
        self.writing_as(id, write, point, &bare.collect::<Vec<_>>())
    }

    pub(super) fn writing_as(
        &mut self,
        id: StatementId,
        write: &Access,
        point: &[Linear],
        bound: &[(Name, Linear)],
    ) -> (Env, Formula) {
        let (env, member) = self.instance(id, &write.within, bound);
        let same = self.point(write, &env).iter().zip(point).map(|(a, b)| Formula::equal(a, b)).collect::<Vec<_>>();
        (env, Formula::all([member, Formula::all(same)]))
    }

    /// How a statement's read meets another's write, if it may.
    pub fn dependence(mut self, [reader, writer]: [StatementId; 2], read: usize, write: &Access) -> Option<Dependence> {
        let (part, access) = (self.part, &self.uses[reader].reads[read]);
        let (env, member) = self.instance(reader, &access.within, &[]);
        let point = self.point(access, &env);
        if let Some((iteration, ..)) =
            part.iterations_around(reader).find(|it| Some(&it.1.index) == access.place.previous())
        {
            let earlier = self.fresh(true);
            self.steps.push((iteration, earlier));
        }
        let (writer_env, writes) = self.writing(writer, write, &point);
        let own = |id, env: Env| {
            env.into_iter()
                .skip(part.iterations_around(id).count())
                .take(part.statements[id].domain.axes.len())
                .collect()
        };
        let possible = Formula::all([member, writes]);
        let certain = possible.certain(&|unknown| self.is_open[unknown]);
        let (reader_at, writer_at, given) = (own(reader, env), own(writer, writer_env), Formula::all(self.given));
        Some(Dependence { reader, writer, read, reader_at, writer_at, point, given, possible, certain })
            .filter(|it| it.may(&Formula::TRUE))
    }

    fn solve(&self, formula: &Formula) -> Answer {
        if formula.is_false() {
            Answer::Empty
        } else {
            solve(&[&[formula][..], &self.given.iter().collect::<Vec<_>>()].concat())
        }
    }

    pub fn may(&self, formula: &Formula) -> bool {
        !matches!(self.solve(formula), Answer::Empty)
    }

    pub(super) fn judge(&self, fault: &Formula) -> Verdict {
        if !self.may(fault) {
            return Verdict::Never;
        }
        match self.solve(&fault.certain(&|unknown: Unknown| self.is_open[unknown])) {
            Answer::Found(point) => Verdict::Certain(point),
            _ => Verdict::Maybe,
        }
    }
}

/// Whether a read may be one of those that `test` makes. One inside a reduction may belong to any domain's condition.
fn is_in(test: &Expr, read: &Access) -> bool {
    test.span.contains(read.place.span)
        || (read.is_in_reduction && test.any(&|it| matches!(it, ExprKind::Reduce(..) | ExprKind::Call(_))))
}
