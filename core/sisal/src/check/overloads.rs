//! Chooses the procedure of a call or an operator, and keeps the evidence.

use std::borrow::Cow;
use std::sync::Arc;

use super::checker::Checker;
use super::conversions::{Chain, NoChain};
use crate::codes::Problem;
use crate::hir::{Callee, Candidate, ExprId, ExprKind, Fit, Intrinsic, Outcome, Refusal, Resolution, Target};
use crate::names::{ModuleId, Origin, Place, ProcId, ProcKind, ProcName, Symbol};
use crate::types::{ArrayTy, Commas, Signature, Ty};

/// A procedure in sight.
#[derive(Clone)]
pub(super) struct Offer<'a> {
    pub id: ProcId,
    pub origin: Origin,
    pub signature: &'a Signature,
    /// Its number, if it is of the enclosing contract.
    pub witness: Option<u32>,
}

/// What a procedure must take and give.
#[derive(Clone, Copy)]
pub(super) struct Wanted<'w> {
    /// `None` for a gap of any type.
    pub arguments: &'w [Option<Ty>],
    /// The types of the free parameters.
    pub free: Option<&'w [Ty]>,
    pub results: Option<&'w [Ty]>,
    /// The arguments may not be converted.
    pub exact: bool,
    pub infix: bool,
}

impl<'w> Wanted<'w> {
    pub fn new(arguments: &'w [Option<Ty>]) -> Wanted<'w> {
        Wanted { arguments, free: None, results: None, exact: false, infix: false }
    }
}

pub(super) fn given(types: &[Ty]) -> Vec<Option<Ty>> {
    types.iter().cloned().map(Some).collect()
}

/// A procedure that fits, and how.
#[derive(Clone)]
pub(super) struct Match {
    pub id: ProcId,
    pub origin: Origin,
    pub callee: Callee,
    pub signature: Signature,
    pub type_arguments: Vec<Ty>,
    pub chains: Vec<Chain>,
}

impl Match {
    pub fn steps(&self) -> usize {
        self.chains.iter().map(Vec::len).sum()
    }

    pub fn is_generic(&self) -> bool {
        matches!(self.callee, Callee::Generic(_))
    }
}

pub(super) struct Choice {
    pub chosen: Option<Match>,
    pub arguments: Vec<Ty>,
    pub candidates: Vec<Candidate>,
}

/// Why a candidate that ranks lower at each position loses.
const REASONS: [&str; 6] = [
    "another matches exactly",
    "the contract's procedure is tried first",
    "another converts the operands in a way that is tried earlier",
    "it is generic, and another is not",
    "it needs more conversions",
    "it has more type parameters",
];

impl<'a> Checker<'a> {
    pub fn offers(&self, name: &ProcName, via: Option<ModuleId>) -> Vec<Offer<'a>> {
        let all = self.declarations;
        let required = (0..).zip(self.required).filter(|(_, (id, _))| via.is_none() && all[*id].name == *name);
        let mut offers: Vec<Offer> = required
            .map(|(number, (id, signature))| Offer {
                id: *id,
                origin: Origin::Contract,
                signature,
                witness: Some(number),
            })
            .collect();
        let entries = match name {
            ProcName::Function(name) if self.dialect.is_classic() => self.classic_entries(name),
            _ => self.scope().procedures_named(name, self.at).collect(),
        };
        for entry in entries.into_iter().filter(|it| via.is_none_or(|via| via == it.via)) {
            if !offers.iter().any(|offer| offer.id == entry.id) {
                let signature = &all[entry.id].signature;
                offers.push(Offer { id: entry.id, origin: entry.origin, signature, witness: None });
            }
        }
        offers
    }

    /// The built-in functions of arrays take any rank, which no signature can say.
    fn for_ranks(&self, offer: &Offer<'a>, arguments: &[Option<Ty>]) -> Cow<'a, Signature> {
        use Intrinsic::{Concat, Limh, Liml, Size, Transpose};
        let (ProcKind::Intrinsic(which @ (Size | Liml | Limh | Transpose | Concat)), false) =
            (&self.declarations[offer.id].kind, self.dialect.is_classic())
        else {
            return Cow::Borrowed(offer.signature);
        };
        let mut signature = offer.signature.clone();
        for (param, argument) in signature.params.iter_mut().zip(arguments) {
            if let (Ty::Array(array), Some(rank)) = (&param, argument.as_ref().and_then(Ty::rank)) {
                *param = Ty::array(rank, array.element.clone());
            }
        }
        if *which == Transpose {
            signature.results = signature.params.clone();
        }
        Cow::Owned(signature)
    }

    pub fn fit(&mut self, offer: &Offer<'a>, wanted: &Wanted) -> Result<Match, Refusal> {
        let (procedure, signature) = (&self.declarations[offer.id], self.for_ranks(offer, wanted.arguments));
        if signature.params.len() != wanted.arguments.len() {
            return Err(Refusal::Count { takes: signature.params.len(), given: wanted.arguments.len() });
        }
        let mut bound: Vec<Option<Ty>> = vec![None; procedure.type_params().len()];
        if let Some(types) = wanted.free {
            let free: Vec<usize> = procedure.free_params().collect();
            if free.len() != types.len() {
                return Err(Refusal::FreeCount(free.len()));
            }
            free.into_iter().zip(types).for_each(|(index, ty)| bound[index] = Some(ty.clone()));
        }
        let mut chains = Vec::new();
        for (index, (param, argument)) in signature.params.iter().zip(wanted.arguments).enumerate() {
            let Some(given) = argument else {
                chains.push(Chain::new());
                continue;
            };
            chains.push(self.pass(given, param, &mut bound, wanted.exact).map_err(|miss| {
                let known = |(index, (name, _)): (usize, &(_, _))| {
                    bound[index].clone().unwrap_or(Ty::param(index, Arc::clone(name)))
                };
                let wanted =
                    param.substitute(&procedure.type_params().iter().enumerate().map(known).collect::<Vec<_>>());
                match miss {
                    NoChain::Missing => Refusal::Argument { index, wanted, given: given.clone() },
                    NoChain::Ambiguous => Refusal::AmbiguousConversion { index, wanted, given: given.clone() },
                }
            })?);
        }
        if let Some(results) = wanted.results {
            let mut pairs = signature.results.iter().zip(results);
            if results.len() != signature.results.len() || !pairs.all(|(own, ty)| own.matches(ty, &mut bound)) {
                return Err(Refusal::Results);
            }
        }
        let known = bound.into_iter().zip(procedure.type_params());
        let type_arguments: Vec<Ty> =
            known.map(|(ty, (name, _))| ty.ok_or(Refusal::FreeParameter(name.clone()))).collect::<Result<_, _>>()?;
        let callee = match (&procedure.kind, offer.witness, &procedure.generics) {
            (_, Some(number), _) => Callee::Witness(number),
            (ProcKind::Intrinsic(intrinsic), ..) => Callee::Intrinsic(*intrinsic),
            (ProcKind::Linked(target), ..) => Callee::Procedure(*target),
            (_, _, Some(generics)) => {
                let witnesses = self.witnesses(generics, &type_arguments)?;
                Callee::Generic(Arc::new(Target { procedure: offer.id, arguments: type_arguments.clone(), witnesses }))
            }
            _ => Callee::Procedure(offer.id),
        };
        let signature = signature.substitute(&type_arguments);
        Ok(Match { id: offer.id, origin: offer.origin, callee, signature, type_arguments, chains })
    }

    /// How an argument reaches a parameter, which tells the type parameters that are still open.
    fn pass(&mut self, given: &Ty, param: &Ty, bound: &mut Vec<Option<Ty>>, exact: bool) -> Result<Chain, NoChain> {
        let matched = |ty: &Ty, bound: &[Option<Ty>]| {
            let mut bound = bound.to_vec();
            param.matches(ty, &mut bound).then_some(bound)
        };
        if let Some(now) = matched(given, bound) {
            *bound = now;
            return Ok(Chain::new());
        }
        if exact {
            return Err(NoChain::Missing);
        }
        if !(0..bound.len()).any(|index| bound[index].is_none() && param.mentions_param(index)) {
            let known: Vec<Ty> = bound.iter().map(|ty| ty.clone().unwrap_or(Ty::Unknown)).collect();
            return self.chain(given, &param.substitute(&known));
        }
        let reshaped = match (given, param) {
            (Ty::Array(free), Ty::Array(wanted)) if free.rank == wanted.rank && wanted.fixed.is_some() => {
                Some(Ty::Array(Arc::new(ArrayTy { fixed: wanted.fixed.clone(), ..(**free).clone() })))
            }
            _ => None,
        };
        let chain = self.search(given, reshaped.as_ref(), &mut |ty| matched(ty, bound).is_some())?;
        *bound = chain.last().and_then(|(_, ty)| matched(ty, bound)).ok_or(NoChain::Missing)?;
        Ok(chain)
    }

    /// Lower is better; [`REASONS`] says what each position means.
    pub fn rank(&self, found: &Match, wanted: &Wanted) -> [usize; 6] {
        let (steps, procedure) = (found.steps(), &self.declarations[found.id]);
        let all_are =
            |index: usize| found.signature.params.iter().all(|ty| Some(ty) == wanted.arguments[index].as_ref());
        let order = match () {
            _ if !wanted.infix || steps == 0 => 0,
            _ if all_are(0) => 1,
            _ if all_are(1) => 2,
            _ => 3,
        };
        let is_generic = usize::from(found.is_generic());
        let told = is_generic * (procedure.type_params().len() - procedure.free_params().count());
        let is_outside = usize::from(found.origin != Origin::Contract);
        [usize::from(steps + is_generic > 0), is_outside, order, is_generic, steps, told]
    }

    pub fn resolve(&mut self, offers: &[Offer<'a>], wanted: &Wanted) -> Choice {
        let fits: Vec<Result<Match, Refusal>> = offers.iter().map(|offer| self.fit(offer, wanted)).collect();
        let is_hidden = |it: &Match| {
            let is_generic = self.declarations[it.id].generics.is_some();
            let hides = |other: &Match| other.signature.params == it.signature.params && other.origin < it.origin;
            fits.iter().flatten().any(|other| hides(other) && (is_generic || !other.is_generic()))
        };
        let ranks = fits.iter().flatten().filter(|it| !is_hidden(it)).map(|it| self.rank(it, wanted));
        let best = ranks.clone().min().unwrap_or_default();
        let is_tied = ranks.filter(|rank| *rank == best).count() > 1;
        let mut chosen = None;
        let outcome = |(offer, fit): (&Offer, &Result<Match, Refusal>)| {
            let outcome = match fit {
                Err(refusal) => Outcome::Refused(refusal.clone()),
                Ok(it) if is_hidden(it) => Outcome::Lost("a nearer one with these parameters hides it"),
                Ok(it) => match self.rank(it, wanted).iter().zip(best).position(|(own, best)| *own != best) {
                    Some(position) => Outcome::Lost(REASONS[position]),
                    None if is_tied => Outcome::Tied,
                    None => {
                        chosen = Some(it.clone());
                        let types = |chain: &Chain| chain.iter().map(|(_, ty)| ty.clone()).collect();
                        Outcome::Chosen(Box::new(Fit {
                            type_arguments: it.type_arguments.clone(),
                            conversions: it.chains.iter().map(types).collect(),
                        }))
                    }
                },
            };
            Candidate { procedure: offer.id, outcome }
        };
        let candidates = offers.iter().zip(&fits).map(outcome).collect();
        let arguments = wanted.arguments.iter().map(|ty| ty.clone().unwrap_or(Ty::Unknown)).collect();
        Choice { chosen, arguments, candidates }
    }

    pub fn call_match(&mut self, found: &Match, arguments: &[ExprId]) -> ExprId {
        let arguments = arguments.iter().zip(&found.chains).map(|(&value, chain)| self.follow(value, chain)).collect();
        let call = ExprKind::Call { callee: found.callee.clone(), arguments };
        self.push_many(call, found.signature.results[..].into())
    }

    /// Keeps the evidence of the choice for the name or sign at `name`, if it is written.
    pub fn record(&mut self, choice: &Choice, name: Option<Place>, element_wise: bool) {
        let Some(name) = name else { return };
        if let Some(found) = &choice.chosen {
            self.refer(name, Symbol::Procedure(found.id), false);
        }
        let (arguments, candidates) = (choice.arguments.clone(), choice.candidates.clone());
        self.body.facts.resolutions.push(Resolution { place: self.here, name, arguments, element_wise, candidates });
    }

    /// Says why nothing was chosen. `what` is the name or the sign as it is written.
    pub fn refuse(&mut self, choice: &Choice, what: &str, name: Place) -> ExprId {
        self.record(choice, Some(name), false);
        let is_spoilt = |it: &Candidate| self.declarations[it.procedure].signature.types().any(Ty::has_unknown);
        if choice.candidates.iter().any(is_spoilt) || self.scope().incomplete {
            return self.invalid();
        }
        let tied: Vec<&Candidate> = choice.candidates.iter().filter(|it| matches!(it.outcome, Outcome::Tied)).collect();
        let arguments = match &choice.arguments[..] {
            [] => "no arguments".to_owned(),
            types => format!("`{}`", Commas(types)),
        };
        let problem = match tied[..] {
            [first, second, ..] => {
                let (a, b) = (&self.declarations[first.procedure], &self.declarations[second.procedure]);
                let hint = match &a.signature {
                    _ if a.signature.params != b.signature.params => "cast an argument, so that one fits better".into(),
                    _ if a.module != b.module => {
                        format!("name the module: `{}.{what}`", self.declarations[a.module].name)
                    }
                    signature => format!("say which results are meant: `function {what} [{signature}] (...)`"),
                };
                let message = format!("more than one `{what}` takes {arguments} equally well");
                let problem = Problem::error("ambiguous-call", self.here, message).hint(hint);
                tied.iter()
                    .fold(problem, |problem, it| problem.note(format!("`{}`", self.declarations.header(it.procedure))))
            }
            _ => {
                let problem = Problem::error("no-overload", self.here, format!("no `{what}` takes {arguments}"));
                let is_near = |it: &&Candidate| !matches!(it.outcome, Outcome::Refused(Refusal::Count { .. }));
                let has_near = choice.candidates.iter().any(|it| is_near(&it));
                let is_own = |it: &&Candidate| !self.declarations[self.declarations[it.procedure].module].built_in;
                let shown = choice.candidates.iter().filter(|it| !has_near || is_near(it) || is_own(it));
                let problem = shown.fold(problem, |problem, it| {
                    problem.note(format!("`{}`: {}", self.declarations.header(it.procedure), it.outcome))
                });
                match self.mending(&choice.arguments, what) {
                    Some(hint) => problem.hint(hint),
                    None => problem,
                }
            }
        };
        self.fail(problem)
    }

    fn mending(&self, arguments: &[Ty], what: &str) -> Option<String> {
        let is_sign = !what.starts_with(|c: char| c.is_alphabetic() || c == '_');
        if self.dialect.is_classic() {
            let has_number = arguments.iter().any(|ty| ty.is_real() || *ty == Ty::Integer);
            return match &*self.dialect.key(what) {
                "exp" if arguments.len() == 1 => {
                    Some("`exp(x, y)` is a power; e to the x is the intrinsic `etothe`".into())
                }
                _ => has_number.then(|| "numbers are converted only by `integer`, `real` and `double_real`".into()),
            };
        }
        arguments.iter().find_map(|ty| match ty {
            Ty::Param(_) | Ty::User(_) if matches!(what, ">" | "<=") && !self.is_cloud() => {
                Some(format!("`{what}` follows from `<` and `=` together, so `{ty}` needs both"))
            }
            Ty::Param(param) => {
                Some(format!("all that can be done with a `{}` is what its contract declares", *param.name))
            }
            Ty::User(user) if !self.is_cloud() => {
                let base = self.declarations.base(user);
                Some(format!("`{ty}` does not inherit what `{base}` can do: cast it, or define `{what}` for it"))
            }
            Ty::Record(_) | Ty::Union(_) if is_sign => {
                Some("records and unions have no operators; use their parts".into())
            }
            Ty::Real if what == "%" => Some("`%` is for integers; for reals write `a - b * floor(a / b)`".into()),
            Ty::Integer | Ty::Real if what == "^" => Some("`^` is exclusive or; a power is written `**`".into()),
            Ty::Boolean if what == "||" => Some("`||` joins arrays and streams; \"or\" is written `|`".into()),
            _ => None,
        })
    }
}
