//! The expressions of Sisal 1.2 that mean something else than in the later dialects.
//!
//! Nothing converts implicitly and nothing works element by element. A stream is an array from 1 with a type of its own.

mod arrays;
mod clauses;
mod initial;
mod names;
mod operators;
mod ranges;
mod unions;

pub(super) use initial::Carrying;

use super::checker::Checker;
use crate::ast;
use crate::codes::Problem;
use crate::hir::{ExprId, ExprKind};
use crate::names::Place;
use crate::types::Ty;

impl Checker<'_> {
    /// `None` for an expression that all dialects read alike.
    pub fn classic_expr(&mut self, expr: &ast::Expr) -> Option<ExprId> {
        Some(match expr {
            ast::Expr::Name(name) => self.classic_name(&name.name()?),
            ast::Expr::Old(old) => self.classic_old(&old.name()?),
            ast::Expr::Prefix(prefix) => self.classic_operator(prefix.op()?, &[prefix.operand()]),
            ast::Expr::Binary(binary) => self.classic_operator(binary.op()?, &[binary.lhs(), binary.rhs()]),
            ast::Expr::Compare(compare) => {
                let mut operands = compare.operands();
                self.classic_operator(compare.ops().next()?, &[operands.next(), operands.next()])
            }
            ast::Expr::Index(index) => self.classic_element(index),
            ast::Expr::ArrayUpdate(update) => self.classic_replacement(update),
            ast::Expr::Array(array) => self.classic_array(array),
            ast::Expr::Stream(stream) => self.classic_list(stream.whole_type(), stream.values(), true),
            ast::Expr::Record(record) => self.classic_record(record),
            ast::Expr::Let(block) => {
                self.classic_definitions(block.definitions(), &[]);
                self.tuple_of(block.body())
            }
            ast::Expr::Case(case) => self.tagcase(case),
            ast::Expr::Loop(whole) if whole.init().is_some() => self.initial_loop(whole),
            ast::Expr::Loop(whole) => self.range_loop(whole),
            _ => return None,
        })
    }

    fn classic_record(&mut self, record: &ast::RecordExpr) -> ExprId {
        let problems = self.body.problems.len();
        let value = self.record_value(record);
        let ty = self.declarations.underlying(&self.ty(value));
        let names = record.fields().flat_map(|it| it.paths()).filter_map(|path| path.names().next());
        let mut pairs = names.zip(ty.fields().iter().flat_map(|it| it.list.clone()).collect::<Vec<_>>());
        if self.body.problems.len() == problems
            && let Some((name, field)) = pairs.find(|(name, field)| !self.dialect.same_name(name.text(), &field.name))
        {
            let message = format!("expected the field `{}` here", *field.name);
            let problem = Problem::error("bad-constructor", self.place(&name), message);
            self.report(problem.hint("a constructor gives the fields in the order that the type has them"));
        }
        value
    }

    /// Whether `from`, which has the shape of `to`, names its fields and tags otherwise. In Sisal 1.2 that matters.
    pub fn is_misnamed(&self, from: &Ty, to: &Ty) -> bool {
        self.dialect.is_classic() && from == to && !self.declarations.are_alike(from, to, true)
    }

    /// The refusal of a value whose type is not `to`.
    pub fn classic_mismatch(&mut self, value: ExprId, to: &Ty, reason: Option<(Place, &str)>) -> ExprId {
        let (from, place) = (self.ty(value), self.body[value].place);
        let mut problem = Problem::error("type-mismatch", place, format!("expected `{to}`, found `{from}`"));
        if let Some((place, reason)) = reason {
            problem = problem.label(place, reason);
        }
        if from == *to {
            problem = problem.hint("the names of fields and tags are a part of a type");
        }
        self.report(self.with_conversion(problem, value, to));
        self.push(ExprKind::Invalid, to.clone())
    }

    /// Adds the hint and the fix that turn one kind of number into another.
    fn with_conversion(&self, problem: Problem, value: ExprId, to: &Ty) -> Problem {
        if !self.ty(value).is_classic_number() || !to.is_classic_number() {
            return problem;
        }
        let place = self.body[value].place;
        let at = |offset| Place { range: potok_syntax::TextRange::empty(offset), ..place };
        let edits = vec![(at(place.range.start()), format!("{to}(")), (at(place.range.end()), ")".to_owned())];
        problem.hint(format!("nothing converts by itself; write `{to}(...)`")).fix(format!("Convert to `{to}`"), edits)
    }

    fn error_value(&mut self, ty: Ty) -> ExprId {
        self.push(ExprKind::Error, ty)
    }
}
