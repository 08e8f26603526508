//! Explicit casts, and the ways into and out of user types.

use potok_syntax::TextRange;

use super::checker::Checker;
use super::operators::Failure;
use super::overloads::{Choice, Wanted};
use crate::ast;
use crate::codes::Problem;
use crate::hir::{ExprId, ExprKind, Intrinsic, Outcome, Refusal};
use crate::names::{Place, ProcName};
use crate::syntax::SyntaxKind;
use crate::types::{Commas, Ty};

impl Checker<'_> {
    pub fn cast(&mut self, cast: &ast::CastExpr) -> ExprId {
        let (value, to) = (self.value(cast.operand()), self.written_type(cast.ty()));
        if self.is_vague(value) || to.has_unknown() {
            return self.push(ExprKind::Invalid, to);
        }
        let sign = ast::Node::token(cast, SyntaxKind::COLON).map(|sign| self.place_of(sign.text_range()));
        let is_plain = self.ty(value) == to || self.constructing.as_ref() == Some(&to) || self.is_based_on(value, &to);
        let declared = if is_plain { None } else { self.declared_cast(value, &to, true, sign) };
        declared.or_else(|| self.try_cast(value, &to)).unwrap_or_else(|| {
            let from = self.ty(value);
            let mut problem =
                Problem::error("bad-cast", self.here, format!("there is no cast from `{from}` to `{to}`"));
            let user = [&from, &to].into_iter().find(|ty| matches!(ty, Ty::User(_))).filter(|_| !self.is_cloud());
            if let Some(Ty::User(user)) = user {
                problem =
                    problem.hint(format!("go through `{}`, or define `operation :`", self.declarations.base(user)));
            }
            self.report(problem);
            self.push(ExprKind::Invalid, to)
        })
    }

    /// Whether a written cast would give exactly a `to`.
    pub fn can_cast(&mut self, value: ExprId, to: &Ty) -> bool {
        let (cast, _) = self.quietly(|it| it.try_scoped(|it| it.try_cast(value, to).ok_or(())));
        cast.is_ok_and(|cast| self.ty(cast) == *to)
    }

    /// The edits that cast the text of `value`, if it can be cast.
    pub fn cast_edits(&mut self, value: ExprId, to: &Ty) -> Option<Vec<(Place, String)>> {
        let place = self.body[value].place;
        if !self.body[value].written || !self.can_cast(value, to) {
            return None;
        }
        let edge = |at| Place { range: TextRange::empty(at), ..place };
        let (start, end) = (edge(place.range.start()), edge(place.range.end()));
        Some(match self.operations.contains(&place) {
            true => vec![(start, "(".into()), (end, format!(") : {to}"))],
            false => vec![(end, format!(" : {to}"))],
        })
    }

    /// Gives the message about a failed call a fix for each candidate that casts would make fit.
    pub fn offer_casts(&mut self, choice: &Choice, values: &[ExprId]) {
        for candidate in &choice.candidates {
            let procedure = &self.declarations[candidate.procedure];
            let params = &procedure.signature.params;
            if procedure.generics.is_some() || !matches!(candidate.outcome, Outcome::Refused(Refusal::Argument { .. }))
            {
                continue;
            }
            let mut misfits: Vec<(ExprId, &Ty)> = values.iter().copied().zip(params).collect();
            misfits.retain(|(value, ty)| self.chain(&self.ty(*value), ty).is_err());
            let edits: Option<Vec<_>> = misfits.iter().map(|(value, ty)| self.cast_edits(*value, ty)).collect();
            let types: Vec<&Ty> = misfits.iter().map(|(_, ty)| *ty).collect();
            if let Some(edits) = edits.filter(|edits| !edits.is_empty())
                && let Some(problem) = self.body.problems.pop()
            {
                self.report(problem.fix(format!("Cast to `{}`", Commas(&types)), edits.concat()));
            }
        }
    }

    fn is_based_on(&self, value: ExprId, to: &Ty) -> bool {
        let base = |ty: &Ty| if let Ty::User(user) = ty { Some(self.declarations.base(user)) } else { None };
        std::iter::successors(Some(self.ty(value)), base).any(|ty| ty == *to)
    }

    pub fn try_cast(&mut self, mut value: ExprId, to: &Ty) -> Option<ExprId> {
        if self.is_based_on(value, to) {
            while self.ty(value) != *to {
                value = self.cast_to_base(value)?;
            }
            return Some(value);
        }
        let base = if let Ty::User(user) = to { Some(self.declarations.base(user)) } else { None };
        if base.as_ref() == Some(&self.ty(value)) {
            return Some(self.construct(value, to));
        }
        (self.declared_cast(value, to, true, None))
            .or_else(|| self.try_convert(value, to).ok())
            .or_else(|| self.declared_cast(value, to, false, None))
            .or_else(|| base.and_then(|base| self.try_convert(value, &base).ok()).map(|it| self.construct(it, to)))
            .or_else(|| self.cast_elements(value, to))
    }

    fn cast_elements(&mut self, value: ExprId, to: &Ty) -> Option<ExprId> {
        self.ty(value).element()?;
        let each = |it: &mut Self, to: &Ty| {
            it.map(&[value], |it, elements| it.try_cast(elements[0], to).ok_or(Failure::Several)).ok()
        };
        each(self, to).or_else(|| each(self, to.element()?).and_then(|all| self.try_convert(all, to).ok()))
    }

    fn declared_cast(&mut self, value: ExprId, to: &Ty, exact: bool, at: Option<Place>) -> Option<ExprId> {
        let arguments = [Some(self.ty(value))];
        let wanted = Wanted { results: Some(std::slice::from_ref(to)), exact, ..Wanted::new(&arguments) };
        let choice = self.resolve(&self.offers(&ProcName::Cast, None), &wanted);
        let result = self.call_match(choice.chosen.as_ref()?, &[value]);
        self.record(&choice, at, false);
        Some(result)
    }

    /// A value of the base of `ty` as a `ty`: through the program's own constructor, unless this is it.
    pub fn construct(&mut self, base: ExprId, ty: &Ty) -> ExprId {
        let is_inside = self.constructing.as_ref() == Some(ty);
        let declared = if is_inside { None } else { self.declared_cast(base, ty, true, None) };
        declared.unwrap_or_else(|| self.intrinsic(Intrinsic::ToUser, &[base], ty.clone()))
    }

    /// Makes a value of `ty`, which may be a user type, from what `build` makes of the built-in type under it.
    pub fn building(&mut self, ty: &Ty, build: &mut dyn FnMut(&mut Self, &Ty) -> ExprId) -> ExprId {
        let Ty::User(user) = self.latest(ty) else { return build(self, &self.latest(ty)) };
        let base = self.building(&self.declarations.base(&user), build);
        self.construct(base, ty)
    }

    /// `None` unless the value is of a user type.
    pub fn cast_to_base(&mut self, value: ExprId) -> Option<ExprId> {
        let Ty::User(user) = self.latest(&self.ty(value)) else { return None };
        let place = self.body[value].place;
        Some(self.at_place(place, |it| it.intrinsic(Intrinsic::ToBase, &[value], it.declarations.base(&user))))
    }

    /// Reading passes through user types.
    pub fn readable(&mut self, mut value: ExprId) -> ExprId {
        while let Some(base) = self.cast_to_base(value) {
            value = base;
        }
        value
    }

    /// Whether the program declares `name` with a first operand of this very type.
    pub fn declares(&self, name: &ProcName, ty: &Ty) -> bool {
        self.offers(name, None).iter().any(|offer| {
            let mut bound = vec![None; self.declarations[offer.id].type_params().len()];
            offer.signature.params.first().is_some_and(|first| first.matches(ty, &mut bound))
        })
    }

    /// As [`Checker::readable`], up to the first type that has the operation `name`. Tells whether there is one.
    pub fn readable_for(&mut self, mut value: ExprId, name: &ProcName) -> (ExprId, bool) {
        while !self.declares(name, &self.ty(value)) {
            let Some(base) = self.cast_to_base(value) else { return (value, false) };
            value = base;
        }
        (value, true)
    }
}
