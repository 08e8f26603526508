//! The pragmas that are checked or enforced when the program runs.

use potok_ir::Binary;
use potok_syntax::counted;

use super::checker::Checker;
use crate::ast::{self, AstNode, LiteralValue};
use crate::codes::Problem;
use crate::hir::{Axis, Binding, ExprId, ExprKind, Intrinsic, LocalKind, Member, Source, Triplet};
use crate::names::Symbol;
use crate::types::Ty;

const ENFORCED: [&str; 5] = ["assert", "pre_assert", "post_assert", "no_error", "max_time"];

fn name_of(pragma: &ast::Pragma) -> String {
    pragma.name().map(|name| name.text().to_owned()).unwrap_or_default()
}

pub(super) fn has(pragmas: &[ast::Pragma], name: &str) -> bool {
    pragmas.iter().any(|pragma| name_of(pragma) == name)
}

/// Those before a procedure and those among its parameters.
pub(super) fn of_header(function: &ast::Function) -> Vec<ast::Pragma> {
    let mut all = ast::pragmas(function);
    all.extend(function.signature().iter().flat_map(ast::Signature::pragmas));
    all
}

fn is_named(expr: &ast::Expr, wanted: &str) -> bool {
    matches!(expr, ast::Expr::Name(name) if name.name().is_some_and(|name| name.text() == wanted))
}

fn mentions_subject(pragma: &ast::Pragma) -> bool {
    pragma.syntax().descendants().filter_map(ast::Expr::cast).any(|expr| is_named(&expr, "_"))
}

impl Checker<'_> {
    /// What `work` makes, with the checks of `pragmas` around it.
    pub fn covered(&mut self, pragmas: &[ast::Pragma], work: impl FnOnce(&mut Self) -> ExprId) -> ExprId {
        let is_shared = has(pragmas, "cloud_compute");
        let work = |it: &mut Self| {
            if !is_shared {
                return work(it);
            }
            let body = it.scoped(work);
            if it.is_vague(body) { body } else { it.push_many(ExprKind::Shared(body), it.body[body].types.clone()) }
        };
        let (pragmas, advice): (Vec<&ast::Pragma>, _) =
            pragmas.iter().partition(|it| ENFORCED.contains(&&*name_of(it)));
        // Advice is never computed, but a rename must reach the names in it.
        for name in advice.iter().flat_map(|it| it.syntax().descendants()).filter_map(ast::NameExpr::cast) {
            if let Some(local) = name.name().and_then(|name| self.find_local(name.text())) {
                self.refer(self.place(&name), Symbol::Local(self.item, self.first_of(local)), false);
            }
        }
        if pragmas.is_empty() {
            return work(self);
        }
        self.used_pragmas.extend(pragmas.iter().map(|pragma| self.place(*pragma)).collect::<Vec<_>>());
        let (after, before): (Vec<&ast::Pragma>, _) = pragmas.into_iter().partition(|it| match &*name_of(it) {
            "assert" => mentions_subject(it),
            name => matches!(name, "post_assert" | "no_error"),
        });
        self.scoped(|it| {
            let outer = std::mem::take(&mut it.subject);
            let limits: Vec<ExprId> = before.into_iter().filter_map(|pragma| it.enforce(pragma)).collect();
            let mut body = it.scoped(work);
            for seconds in limits {
                body = it.push_many(ExprKind::Timed { seconds, body }, it.body[body].types.clone());
            }
            if !after.is_empty() && !it.is_vague(body) {
                it.subject = it.bind_all(body);
                after.into_iter().for_each(|pragma| _ = it.enforce(pragma));
                body = it.subject_value();
            }
            it.subject = outer;
            body
        })
    }

    /// Adds a pragma's checks to the pending bindings, or gives its limit of time.
    fn enforce(&mut self, pragma: &ast::Pragma) -> Option<ExprId> {
        let (name, place) = (name_of(pragma), self.place(pragma));
        let exprs: Vec<ast::Expr> = pragma.values().iter().flat_map(ast::ExprList::exprs).collect();
        if name == "no_error" {
            for local in self.subject.clone() {
                self.at_place(place, |it| {
                    let value = it.local(local);
                    let is_error = it.intrinsic(Intrinsic::IsError, &[value], Ty::Boolean);
                    let condition = it.not(is_error);
                    it.assert(condition, "the assertion `no_error` failed: this is an error value".into());
                });
            }
            return None;
        }
        if exprs.is_empty() || (name == "max_time" && exprs.len() > 1) {
            let example = if name == "max_time" { "10" } else { "n > 0" };
            let problem = Problem::error("bad-pragma", place, format!("`{name}` needs a value"));
            self.report(problem.hint(format!("as in `{name} = {example}`")));
            return None;
        }
        if name == "max_time" {
            return Some(self.value_of(exprs.into_iter().next(), &Ty::Real));
        }
        for expr in exprs {
            let (text, place) = (expr.syntax().to_string(), self.place(&expr));
            let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
            let condition = self.value_of(Some(expr), &Ty::Boolean);
            self.at_place(place, |it| it.assert(condition, format!("the assertion `{text}` failed")));
        }
        None
    }

    fn assert(&mut self, condition: ExprId, message: String) {
        let value = self.push_many(ExprKind::Assert { condition, message: message.into() }, Default::default());
        self.pending.push(Binding { locals: Vec::new(), value });
    }

    /// `_`.
    pub fn subject_value(&mut self) -> ExprId {
        if self.subject.is_empty() {
            let problem = Problem::error("bad-pragma", self.here, "`_` has no value here");
            return self.fail(problem.hint("it is the result in `assert` and `post_assert`"));
        }
        let values = self.locals(&self.subject.clone());
        self.tuple(values)
    }

    /// `_[n]`, unless it is an element of the only result.
    pub fn subject_result(&mut self, selection: &ast::IndexExpr) -> Option<ExprId> {
        selection.base().filter(|base| is_named(base, "_"))?;
        let has_elements = |ty: &Ty| self.declarations.underlying(ty).element().is_some();
        if matches!(self.subject[..], []) || matches!(self.subject[..], [only] if has_elements(&self.body[only].ty)) {
            return None;
        }
        let sources: Vec<_> =
            selection.ranges()?.groups().flat_map(|group| group.generators()).map(|it| it.source()).collect();
        if let [Some(ast::Expr::Literal(literal))] = &sources[..]
            && let Some(LiteralValue::Integer(number @ 1..)) = literal.value(self.dialect)
            && let Some(&local) = self.subject.get(number as usize - 1)
        {
            return Some(self.local(local));
        }
        let message = format!("what follows has {}, and this names none", counted(self.subject.len(), "value"));
        Some(self.fail(Problem::error("bad-pragma", self.here, message).hint("they are `_[1]`, `_[2]` and so on")))
    }

    pub fn quantifier(&mut self, quantifier: &ast::Quantifier) -> ExprId {
        let Some(name) = quantifier.name() else { return self.invalid() };
        let indexed = self.indexed_by(quantifier, name.text());
        let index = self.named(&name, LocalKind::Range, Ty::Integer, self.place(&name));
        self.show(index);
        let condition = self.value_of(quantifier.condition(), &Ty::Boolean);
        let predicate = self.value_of(quantifier.predicate(), &Ty::Boolean);
        let Some((sequence, dimension)) = indexed else {
            let message = format!("nothing is subscripted with plain `{}`, so this is not checked", name.text());
            self.report(Problem::warning("bad-pragma", self.here, message));
            return self.boolean(true);
        };
        let member = if self.ty(sequence).rank().is_some() {
            let (sequence, number) = (self.bind(sequence), self.int(dimension as i64 + 1));
            let [first, last] =
                [Intrinsic::Liml, Intrinsic::Limh].map(|it| Some(self.intrinsic(it, &[sequence, number], Ty::Integer)));
            Member { name: Some(index), source: Source::Triplet(Triplet { first, last, step: None }), place: self.here }
        } else {
            Member {
                name: None,
                source: Source::Sequence { value: sequence, axes: vec![Axis::Walk(Some(index))] },
                place: self.here,
            }
        };
        // `all` looks for a counterexample, and `is` for an example.
        let (is_all, no) = (self.boolean(quantifier.is_all()), self.boolean(false));
        let sought = self.test(Binary::Xor, predicate, is_all);
        let sought = self.choose(condition, sought, no);
        let found = self.any(member, sought);
        self.test(Binary::Xor, found, is_all)
    }

    /// The first array or stream that the predicate subscripts with plain `name`, and in which dimension.
    fn indexed_by(&mut self, quantifier: &ast::Quantifier, name: &str) -> Option<(ExprId, usize)> {
        for selection in quantifier.predicate()?.syntax().descendants().filter_map(ast::IndexExpr::cast) {
            let mut subscripts = selection.ranges()?.groups().flat_map(|group| group.generators());
            let Some(dimension) = subscripts.position(|it| it.source().is_some_and(|it| is_named(&it, name))) else {
                continue;
            };
            let exprs = self.body.exprs.len();
            let (base, has_errors) = self.quietly(|it| it.value(selection.base()));
            let base = self.readable(base);
            let ty = self.ty(base);
            if !has_errors && ty.element().is_some() && dimension < ty.rank().unwrap_or(1).into() {
                return Some((base, dimension));
            }
            self.body.exprs.truncate(exprs);
        }
        None
    }

    /// An assertion that nothing took would otherwise pass in silence.
    pub fn report_unused_pragmas(&mut self, function: &ast::Function) {
        if !self.sources.file_of(self.unit).file.text()[self.sources.item(self.item).node].contains('$') {
            return;
        }
        for pragma in function.syntax().descendants().filter_map(ast::Pragma::cast) {
            let (name, place) = (name_of(&pragma), self.place(&pragma));
            if ENFORCED.contains(&&*name) && !self.used_pragmas.contains(&place) {
                let problem =
                    Problem::warning("bad-pragma", place, format!("this `{name}` covers nothing, so it is ignored"));
                self.report(problem.hint("put it before an expression, or in a function's header"));
            }
        }
    }
}
