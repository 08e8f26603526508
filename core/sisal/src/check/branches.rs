//! `if` and `case`.

use potok_ir::{Binary, Const, Unary};

use super::checker::Checker;
use crate::ast;
use crate::codes::Problem;
use crate::hir::{Axis, ExprId, ExprKind, Intrinsic, Member, Source};
use crate::names::Place;
use crate::types::Ty;

/// The arms so far, and the place of the first one's values, which fix the types.
#[derive(Default)]
pub(super) struct Arms {
    pub list: Vec<(ExprId, ExprId)>,
    first: Option<(Place, Vec<Ty>)>,
}

/// The constants that a test of a `case` accepts.
pub(super) type Interval = (i64, i64, Place);

impl Checker<'_> {
    pub fn branch(&mut self, arms: &mut Arms, body: Option<ast::ExprList>) -> ExprId {
        let place = self.place_or_here(body.as_ref());
        let exprs = self.exprs(body);
        if let Some((first, types)) = &arms.first {
            return self.convert_all(&exprs, types, (*first, "the first branch fixes the types"));
        }
        let all = self.tuple(exprs);
        if !self.is_vague(all) {
            arms.first = Some((place, self.body[all].types.to_vec()));
        }
        all
    }

    pub fn close(&mut self, mut arms: Arms, otherwise: Option<ast::ElseBranch>) -> ExprId {
        let otherwise = otherwise.map(|branch| self.branch(&mut arms, branch.body()));
        let Some((_, types)) = arms.first else { return self.invalid() };
        let otherwise = otherwise.unwrap_or_else(|| self.push_many(ExprKind::Error, types[..].into()));
        self.push_many(ExprKind::If { arms: arms.list, otherwise }, types.into())
    }

    pub fn if_expr(&mut self, whole: &ast::IfExpr) -> ExprId {
        let mut arms = Arms::default();
        for branch in whole.branches() {
            let arm = (self.value_of(branch.condition(), &Ty::Boolean), self.branch(&mut arms, branch.body()));
            arms.list.push(arm);
        }
        self.close(arms, whole.else_branch())
    }

    pub fn case_expr(&mut self, case: &ast::CaseExpr) -> ExprId {
        let mut subject = self.value(case.subject());
        if case.is_by_tag() {
            subject = self.union_operand(subject);
        }
        let subject = self.bind(subject);
        let (mut arms, mut seen) = (Arms::default(), Vec::new());
        for arm in case.arms() {
            let mut tests: Vec<(ExprId, bool)> =
                arm.tags().map(|tag| (self.tag_test(subject, &tag, &mut seen), true)).collect();
            for test in arm.tests() {
                tests.push(self.at_place(self.place(&test), |it| it.case_test(subject, test, &mut seen)));
            }
            // A test after a true one is not looked at, which matters only if it can be an error.
            let any = tests.into_iter().rev().reduce(|(rest, is_plain), (test, is_plain_too)| {
                let yes = self.boolean(true);
                let either = if is_plain { self.test(Binary::Or, test, rest) } else { self.choose(test, yes, rest) };
                (either, is_plain && is_plain_too)
            });
            let arm = (any.map_or_else(|| self.invalid(), |(any, _)| any), self.branch(&mut arms, arm.body()));
            arms.list.push(arm);
        }
        self.close(arms, case.else_branch())
    }

    pub fn tag_test(&mut self, union: ExprId, name: &ast::NameRef, seen: &mut Vec<Interval>) -> ExprId {
        let Some((tag, _)) = self.member(&self.ty(union), name) else { return self.invalid() };
        let place = self.place(name);
        if let Some(&(.., first)) = seen.iter().find(|(known, ..)| *known == i64::from(tag)) {
            let problem =
                Problem::error("defined-twice", place, format!("the tag `{}` is already tested", name.text()));
            self.report(problem.label(first, "it is tested here"));
        }
        seen.push((tag.into(), tag.into(), place));
        self.push(ExprKind::IsTag { union, tag }, Ty::Boolean)
    }

    /// The condition, and whether it compares with constants alone.
    fn case_test(&mut self, subject: ExprId, test: ast::Expr, seen: &mut Vec<Interval>) -> (ExprId, bool) {
        let (low, high, condition) = match test {
            ast::Expr::Triplet(range) => {
                let [low, high] = [range.first(), range.last()].map(|bound| bound.map(|it| self.value(Some(it))));
                let pairs = [low.map(|low| [low, subject]), high.map(|high| [subject, high])];
                let is_error = self.intrinsic(Intrinsic::IsError, &[subject], Ty::Boolean);
                let (error, yes) = (self.push(ExprKind::Error, Ty::Boolean), self.boolean(true));
                let tests: Vec<ExprId> = pairs.iter().flatten().map(|pair| self.relation("<=", pair)).collect();
                let both = tests.into_iter().reduce(|a, b| self.test(Binary::And, a, b));
                (low, high, both.unwrap_or_else(|| self.choose(is_error, error, yes)))
            }
            test => {
                let value = self.value(Some(test));
                let are_arrays = self.types(&[subject, value]).iter().all(|ty| ty.rank() == Some(1));
                let equal =
                    if are_arrays { self.equal_whole(subject, value) } else { self.relation("=", &[subject, value]) };
                (Some(value), Some(value), equal)
            }
        };
        let number = |bound: Option<ExprId>, open: i64| match bound.map(|bound| self.constant(bound)) {
            None => Some(open),
            Some(Some(Const::Int(value))) => Some(value),
            Some(Some(Const::Char(value))) => Some(value as i64),
            Some(Some(Const::Bool(value))) => Some(value.into()),
            _ => None,
        };
        let Some((low, high)) = number(low, i64::MIN).zip(number(high, i64::MAX)) else { return (condition, false) };
        let overlap = seen.iter().find(|(first, last, _)| low.max(*first) <= high.min(*last));
        if let Some(&(.., first)) = overlap.filter(|_| self.is_cloud()) {
            let problem =
                Problem::warning("overlapping-tests", self.here, "an earlier test accepts some of these values");
            self.report(problem.label(first, "this one wins"));
        }
        seen.push((low, high, self.here));
        (condition, matches!(self.ty(subject), Ty::Integer | Ty::Character | Ty::Boolean))
    }

    fn relation(&mut self, sign: &'static str, operands: &[ExprId]) -> ExprId {
        let result = self.operate_or_refuse(sign, operands, self.here, false);
        self.convert(result, &Ty::Boolean)
    }

    /// Whether two arrays of rank 1 have the same elements.
    fn equal_whole(&mut self, left: ExprId, right: ExprId) -> ExprId {
        self.scoped(|it| {
            let right = it.bind(right);
            let [a, b] = [left, right].map(|array| it.intrinsic(Intrinsic::Size, &[array], Ty::Integer));
            let differ = it.operate_or_refuse("!=", &[left, right], it.here, false);
            let differ = it.convert(differ, &Ty::array(1, Ty::Boolean));
            let name = it.made(Ty::Boolean);
            let source = Source::Sequence { value: differ, axes: vec![Axis::Walk(None)] };
            let (member, each) = (Member { name: Some(name), source, place: it.here }, it.local(name));
            let some = it.any(member, each);
            let (same_size, none, no) = (it.test(Binary::Eq, a, b), it.not(some), it.boolean(false));
            it.choose(same_size, none, no)
        })
    }

    /// Whether `condition` holds for some value of `member`.
    pub fn any(&mut self, member: Member, condition: ExprId) -> ExprId {
        use crate::hir::{Loop, Reduce, Reduction};
        let term = self.intrinsic(Intrinsic::Unary(Unary::ToInt), &[condition], Ty::Integer);
        let reads_stream = matches!(member.source, Source::Sequence { value, .. } if self.ty(value).rank().is_none());
        let count = Loop {
            initial: Vec::new(),
            ranges: vec![vec![member]],
            carried: Vec::new(),
            test: None,
            body: Vec::new(),
            reductions: vec![Reduction { kind: Reduce::Sum, terms: vec![term], filter: None, place: self.here }],
            obstacle: reads_stream.then_some(crate::hir::Obstacle::StreamRange(self.here)),
        };
        let count = self.push(ExprKind::Loop(Box::new(count)), Ty::Integer);
        self.intrinsic(Intrinsic::Unary(Unary::ToBool), &[count], Ty::Boolean)
    }
}
