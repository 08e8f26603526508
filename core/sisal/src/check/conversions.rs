//! Implicit conversions: the shortest chain of steps from one type to another.

use potok_ir::Unary;
use potok_syntax::counted;

use super::checker::Checker;
use super::overloads::Wanted;
use crate::codes::Problem;
use crate::hir::{Callee, Conversion, ExprId, ExprKind, Intrinsic};
use crate::names::{Place, ProcName, TypeKind};
use crate::types::Ty;

/// Each step, with the type that it gives.
pub(super) type Chain = Vec<(Callee, Ty)>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum NoChain {
    Missing,
    Ambiguous,
}

/// A generic conversion may lead to ever new types; the search ends after this many.
const MAX_TYPES: usize = 64;

impl Checker<'_> {
    pub fn chain(&mut self, from: &Ty, to: &Ty) -> Result<Chain, NoChain> {
        if from == to || from.has_unknown() || to.has_unknown() {
            return Ok(Vec::new());
        }
        self.search(from, Some(to), &mut |ty| ty == to)
    }

    /// The shortest chain to a type that `accepts` takes. A `target` adds the steps that only it makes known.
    pub fn search(
        &mut self,
        from: &Ty,
        target: Option<&Ty>,
        accepts: &mut dyn FnMut(&Ty) -> bool,
    ) -> Result<Chain, NoChain> {
        let mut seen = vec![from.clone()];
        let mut level: Vec<(Ty, Chain, bool)> = vec![(from.clone(), Vec::new(), false)];
        while !level.is_empty() && seen.len() < MAX_TYPES {
            let mut next: Vec<(Ty, Chain, bool)> = Vec::new();
            for (ty, chain, is_ambiguous) in &level {
                for step in self.steps(ty, target).into_iter().filter(|(_, ty)| !seen.contains(ty)) {
                    match next.iter_mut().find(|(known, ..)| *known == step.1) {
                        Some(known) => known.2 = true,
                        None => {
                            next.push((step.1.clone(), chain.iter().cloned().chain([step]).collect(), *is_ambiguous))
                        }
                    }
                }
            }
            match &next.iter().filter(|(ty, ..)| accepts(ty)).collect::<Vec<_>>()[..] {
                [] => {}
                [(_, chain, false)] => return Ok(chain.clone()),
                _ => return Err(NoChain::Ambiguous),
            }
            seen.extend(next.iter().map(|(ty, ..)| ty.clone()));
            level = next;
        }
        Err(NoChain::Missing)
    }

    fn steps(&mut self, from: &Ty, target: Option<&Ty>) -> Chain {
        let mut steps = Chain::new();
        let mut built_in = |intrinsic, ty| steps.push((Callee::Intrinsic(intrinsic), ty));
        match from {
            Ty::Integer | Ty::Array(_) if self.dialect.is_classic() => {}
            Ty::Integer => built_in(Intrinsic::Unary(Unary::ToReal), Ty::Real),
            Ty::Array(array) => {
                built_in(Intrinsic::ToStream, Ty::stream(array.element.clone()));
                match target {
                    _ if array.fixed.is_some() => {
                        built_in(Intrinsic::Reshape, Ty::array(array.rank, array.element.clone()))
                    }
                    Some(to @ Ty::Array(fixed)) if fixed.rank == array.rank && fixed.element == array.element => {
                        built_in(Intrinsic::Reshape, to.clone());
                    }
                    _ => {}
                }
            }
            Ty::User(user) if self.is_transparent(from) => built_in(Intrinsic::ToBase, self.declarations.base(user)),
            _ => {}
        }
        if let Some(to @ Ty::User(user)) = target
            && (self.is_transparent(to) || self.constructing.as_ref() == Some(to))
            && self.declarations.base(user) == *from
        {
            built_in(Intrinsic::ToUser, to.clone());
        }
        self.declared_steps(from, target, &mut steps);
        steps
    }

    fn declared_steps(&mut self, from: &Ty, target: Option<&Ty>, steps: &mut Chain) {
        let is_foreign = |ty: &Ty| matches!(ty, Ty::Foreign(_));
        let mut offers = self.offers(&ProcName::Conversion, None);
        if self.is_cloud() {
            let converters = self.offers(&ProcName::Function("convert".into()), None);
            offers.extend(converters.into_iter().filter(|offer| offer.signature.types().any(is_foreign)));
        }
        let (arguments, results) = ([Some(from.clone())], target.map(std::slice::from_ref));
        for offer in offers {
            let plain = Wanted { exact: true, ..Wanted::new(&arguments) };
            let fit = self.fit(&offer, &plain).or_else(|_| self.fit(&offer, &Wanted { results, ..plain }));
            let Ok(fit) = fit else { continue };
            // With `null` on one side these free a foreign value, or give its error value.
            let is_foreign = |ty: &Ty| is_foreign(&self.declarations.underlying(ty));
            let manages = |a: &Ty, b: &Ty| *a == Ty::Null && is_foreign(b);
            if let [to] = &fit.signature.results[..]
                && !manages(from, to)
                && !manages(to, from)
                && !steps.iter().any(|(_, known)| known == to)
            {
                steps.push((fit.callee, to.clone()));
            }
        }
    }

    pub fn is_transparent(&self, ty: &Ty) -> bool {
        matches!(ty, Ty::User(user) if self.declarations[*user.definition].kind == TypeKind::Transparent)
    }

    pub fn follow(&mut self, value: ExprId, chain: &Chain) -> ExprId {
        let Some((_, to)) = chain.last() else { return value };
        let place = self.body[value].place;
        if self.body[value].written {
            self.body.facts.conversions.push(Conversion { place, from: self.ty(value), to: to.clone() });
        }
        self.at_place(place, |it| {
            chain.iter().fold(value, |value, (callee, ty)| {
                it.push(ExprKind::Call { callee: callee.clone(), arguments: vec![value] }, ty.clone())
            })
        })
    }

    pub fn try_convert(&mut self, value: ExprId, to: &Ty) -> Result<ExprId, NoChain> {
        let chain = self.chain(&self.ty(value), to)?;
        Ok(self.follow(value, &chain))
    }

    /// `value` as a `to`. `reason` says what calls for that type.
    pub fn convert_for(&mut self, value: ExprId, to: &Ty, reason: Option<(Place, &str)>) -> ExprId {
        let (from, place) = (self.ty(value), self.body[value].place);
        self.body.facts.expected.push((place, to.clone()));
        let message = match self.try_convert(value, to) {
            Ok(_) if self.is_misnamed(&from, to) => return self.classic_mismatch(value, to, reason),
            Err(_) if self.dialect.is_classic() => return self.classic_mismatch(value, to, reason),
            Ok(converted) => return converted,
            Err(NoChain::Ambiguous) => format!("`{from}` converts to `{to}` in two equally short ways"),
            Err(NoChain::Missing) => format!("expected `{to}`, found `{from}`"),
        };
        let mut problem = Problem::error("type-mismatch", place, message);
        if let Some((place, reason)) = reason {
            problem = problem.label(place, reason);
        }
        let can_cast = self.can_cast(value, to);
        problem = match (&from, to) {
            (Ty::Real, Ty::Integer) if reason.is_some_and(|(_, reason)| reason.contains("first")) => {
                problem.hint("the first one fixes the type: write it as a real, as in `1.0`")
            }
            (Ty::Real, Ty::Integer) => problem.hint("round it with `: integer`, `floor` or `trunc`"),
            (Ty::Integer, Ty::Boolean) => problem.hint("compare it, as in `n != 0`"),
            (_, Ty::Boolean) if from.element() == Some(&Ty::Boolean) => problem
                .hint("a comparison of arrays or streams gives a boolean for each element; reduce them in a loop"),
            _ if can_cast && from.element().is_none() => problem.hint(format!("cast it with `: {to}`")),
            _ => problem,
        };
        if let Some(edits) = self.cast_edits(value, to) {
            problem = problem.fix(format!("Cast to `{to}`"), edits);
        }
        self.report(problem);
        self.push(ExprKind::Invalid, to.clone())
    }

    pub fn convert(&mut self, value: ExprId, to: &Ty) -> ExprId {
        self.convert_for(value, to, None)
    }

    /// The values of `exprs`, each of which may have several, as exactly `wanted`.
    pub fn convert_all(&mut self, exprs: &[ExprId], wanted: &[Ty], reason: (Place, &str)) -> ExprId {
        let count: usize = exprs.iter().map(|&expr| self.body[expr].types.len()).sum();
        if count != wanted.len() {
            if !exprs.iter().any(|&expr| self.is_vague(expr)) {
                let places = exprs.iter().map(|&expr| self.body[expr].place);
                let message = format!("expected {}, found {count}", counted(wanted.len(), "value"));
                let problem = Problem::error("value-count", places.reduce(Place::cover).unwrap_or(self.here), message);
                self.report(problem.label(reason.0, reason.1));
            }
            return self.push_many(ExprKind::Invalid, wanted.into());
        }
        let (mut rest, mut converted) = (wanted, Vec::new());
        for &expr in exprs {
            let own;
            (own, rest) = rest.split_at(self.body[expr].types.len());
            // Left as it is, a call with several results stays a tail call.
            converted.push(
                if own.len() > 1
                    && self.body[expr].types[..] == *own
                    && !self.body[expr].types.iter().zip(own).any(|(a, b)| self.is_misnamed(a, b))
                {
                    expr
                } else {
                    self.scoped(|it| {
                        let values = it.spread(expr).into_iter().zip(own);
                        let values = values.map(|(value, ty)| it.convert_for(value, ty, Some(reason))).collect();
                        it.tuple(values)
                    })
                },
            );
        }
        self.tuple(converted)
    }
}
