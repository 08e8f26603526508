//! Prefix and infix operators, comparisons, and their element-wise forms.

use potok_ir::Binary;

use super::checker::Checker;
use super::overloads::{Choice, Offer, Wanted, given};
use crate::ast;
use crate::codes::Problem;
use crate::hir::{Callee, ExprId, ExprKind, Intrinsic};
use crate::names::{Origin, Place, ProcName};
use crate::syntax::SyntaxToken;
use crate::types::Ty;

pub(super) enum Failure {
    Choice(Box<Choice>),
    Ranks(Ty, Ty),
    /// An operation on elements that has several results.
    Several,
}

fn is_sequence(ty: &Ty) -> bool {
    ty.element().is_some()
}

impl<'a> Checker<'a> {
    pub fn operator(&mut self, sign: Option<SyntaxToken>, operands: &[ExprId]) -> ExprId {
        let Some((text, place)) = sign.and_then(|sign| Some((sign.kind().text()?, self.place_of(sign.text_range()))))
        else {
            return self.invalid();
        };
        self.operate_or_refuse(text, operands, place, true)
    }

    /// `is_written` tells whether the sign itself stands at `place`.
    pub fn operate_or_refuse(
        &mut self,
        sign: &'static str,
        operands: &[ExprId],
        place: Place,
        is_written: bool,
    ) -> ExprId {
        match self.operate(sign, operands, Some(place).filter(|_| is_written)) {
            Ok(result) => result,
            Err(failure) => self.explain(failure, sign, place),
        }
    }

    pub fn explain(&mut self, failure: Failure, what: &str, place: Place) -> ExprId {
        let message = match failure {
            Failure::Choice(choice) => return self.refuse(&choice, what, place),
            Failure::Ranks(a, b) => format!("`{a}` and `{b}` differ in rank, so their elements cannot be paired"),
            Failure::Several => "an element-wise call must have one result".into(),
        };
        self.fail(Problem::error("type-mismatch", self.here, message))
    }

    pub fn comparison(&mut self, chain: &ast::CompareExpr) -> ExprId {
        let mut operands: Vec<ExprId> = chain.operands().map(|operand| self.value(Some(operand))).collect();
        for index in 1..operands.len().saturating_sub(1) {
            operands[index] = self.bind(operands[index]);
        }
        let mut all = None;
        for (sign, pair) in chain.ops().zip(operands.windows(2)) {
            let link = self.operator(Some(sign), pair);
            all = Some(all.map_or(link, |all| self.operate_or_refuse("&", &[all, link], self.here, false)));
        }
        all.unwrap_or_else(|| self.invalid())
    }

    pub fn operate(&mut self, sign: &'static str, operands: &[ExprId], at: Option<Place>) -> Result<ExprId, Failure> {
        if operands.iter().any(|&operand| self.is_vague(operand)) {
            return Ok(self.invalid());
        }
        let types = self.types(operands);
        if sign == "||" && operands.len() == 2 {
            let joined = self.with_one_element_type(operands[0], operands[1]);
            return self.operate_whole(sign, &joined, at);
        }
        let has_sequence = types.iter().any(is_sequence);
        let has_own = types.iter().any(|ty| matches!(ty, Ty::User(_) | Ty::Foreign(_) | Ty::Param(_)));
        let each = |it: &mut Self| {
            let result = it.map(operands, |it, elements| it.operate(sign, elements, at));
            it.mark_element_wise(at.filter(|_| result.is_ok()));
            result
        };
        let by_contract = self.required.iter().any(|(_, signature)| signature.params == types);
        if has_sequence && !has_own && !by_contract {
            return each(self);
        }
        match self.operate_whole(sign, operands, at) {
            Err(failure) if has_sequence => each(self).or(Err(failure)),
            result => result,
        }
    }

    fn mark_element_wise(&mut self, at: Option<Place>) {
        if let Some(last) = self.body.facts.resolutions.last_mut().filter(|last| Some(last.name) == at) {
            last.element_wise = true;
        }
    }

    fn operate_whole(&mut self, sign: &'static str, operands: &[ExprId], at: Option<Place>) -> Result<ExprId, Failure> {
        let (declared, direct) = match sign {
            "!=" => ("=", Some(Binary::Ne)),
            "<=" => ("<", Some(Binary::Le)),
            ">" => ("<", Some(Binary::Gt)),
            ">=" => ("<", Some(Binary::Ge)),
            _ => (sign, None),
        };
        let arguments = given(&self.types(operands));
        let wanted = Wanted { infix: operands.len() == 2, ..Wanted::new(&arguments) };
        let choice = self.resolve(&self.offers(&ProcName::Operator(declared), None), &wanted);
        let Some(mut found) = choice.chosen.clone() else { return Err(Failure::Choice(Box::new(choice))) };
        let result = match (direct, &found.callee) {
            (None, _) => self.call_match(&found, operands),
            // With a NaN, `a >= b` is not the opposite of `a < b`.
            (Some(op), Callee::Intrinsic(_)) => {
                found.callee = Callee::Intrinsic(Intrinsic::Binary(op));
                self.call_match(&found, operands)
            }
            (Some(Binary::Ne | Binary::Ge), _) => {
                let opposite = self.call_match(&found, operands);
                self.not(opposite)
            }
            (Some(op), _) => self.try_scoped(|it| {
                let operands: Vec<ExprId> = operands.iter().map(|&operand| it.bind(operand)).collect();
                let (less, equal) = (it.call_match(&found, &operands), it.operate_whole("=", &operands, None)?);
                let at_most = it.test(Binary::Or, less, equal);
                Ok(if op == Binary::Le { at_most } else { it.not(at_most) })
            })?,
        };
        self.record(&choice, at, false);
        Ok(result)
    }

    /// The operands of `||`, with the elements of the second converted to those of the first, or else the reverse.
    fn with_one_element_type(&mut self, left: ExprId, right: ExprId) -> [ExprId; 2] {
        let (Some(a), Some(b)) = (self.ty(left).element().cloned(), self.ty(right).element().cloned()) else {
            return [left, right];
        };
        match (self.convert_elements(right, &a), self.chain(&a, &b).is_ok()) {
            (Some(right), _) => [left, right],
            (None, true) => [self.convert_elements(left, &b).unwrap_or(left), right],
            _ => [left, right],
        }
    }

    pub fn convert_elements(&mut self, sequence: ExprId, to: &Ty) -> Option<ExprId> {
        let chain = self.chain(&self.ty(sequence).element()?.clone(), to).ok()?;
        if chain.is_empty() {
            return Some(sequence);
        }
        self.map(&[sequence], |it, elements| Ok(it.follow(elements[0], &chain))).ok()
    }

    /// Applies `each` to the elements of the arrays and streams among `operands`, and to the other operands whole.
    pub fn map(
        &mut self,
        operands: &[ExprId],
        each: impl FnOnce(&mut Self, &[ExprId]) -> Result<ExprId, Failure>,
    ) -> Result<ExprId, Failure> {
        let types = self.types(operands);
        let stream = types.iter().find(|ty| matches!(ty, Ty::Stream(_)));
        let mut arrays = types.iter().filter(|ty| ty.rank().is_some());
        let first = arrays.next();
        if let Some((a, b)) = first.zip(arrays.find(|ty| stream.is_none() && ty.rank() != first.and_then(Ty::rank))) {
            return Err(Failure::Ranks(a.clone(), b.clone()));
        }
        // Beside a stream of arrays, an array is one more element.
        let arrays_are_whole = stream.and_then(Ty::element).is_some_and(|element| element.rank().is_some());
        self.try_scoped(|it| {
            let (mut walked, mut elements, mut whole) = (Vec::new(), Vec::new(), Vec::new());
            for (&operand, ty) in operands.iter().zip(&types) {
                let element = ty.element().filter(|_| !(arrays_are_whole && ty.rank().is_some()));
                whole.push(element.is_none().then(|| it.bind(operand)));
                let Some(element) = element else { continue };
                let becomes_stream = stream.is_some() && ty.rank().is_some();
                let as_stream =
                    |it: &mut Self| it.intrinsic(Intrinsic::ToStream, &[operand], Ty::stream(element.clone()));
                walked.push(if becomes_stream { as_stream(it) } else { operand });
                elements.push(element.clone());
            }
            let element = it.try_inline(&elements, |it, values| {
                let mut values = values.iter().copied();
                each(it, &whole.iter().filter_map(|operand| operand.or_else(|| values.next())).collect::<Vec<_>>())
            })?;
            let [result] = &it.body[element.body].types[..] else { return Err(Failure::Several) };
            let ty = match first.and_then(Ty::rank).filter(|_| stream.is_none()) {
                Some(rank) => Ty::array(rank, result.clone()),
                None => Ty::stream(result.clone()),
            };
            Ok(it.push(ExprKind::Map { operands: walked, element }, ty))
        })
    }

    /// A scalar function of `std` on each element, if an argument has elements and one fits.
    pub fn lifted(&mut self, offers: &[Offer<'a>], arguments: &[ExprId], at: Option<Place>) -> Option<ExprId> {
        let is_scalar = |offer: &&Offer| {
            let is_plain = self.declarations[offer.id].generics.is_none();
            offer.origin == Origin::Std && is_plain && !offer.signature.params.iter().any(is_sequence)
        };
        let offers: Vec<Offer> = offers.iter().filter(is_scalar).cloned().collect();
        if offers.is_empty() || !self.types(arguments).iter().any(is_sequence) {
            return None;
        }
        self.lift(&offers, arguments, at).ok()
    }

    fn lift(&mut self, offers: &[Offer<'a>], arguments: &[ExprId], at: Option<Place>) -> Result<ExprId, Failure> {
        let types = self.types(arguments);
        if types.iter().any(is_sequence) {
            return self.map(arguments, |it, elements| it.lift(offers, elements, at));
        }
        let choice = self.resolve(offers, &Wanted::new(&given(&types)));
        let Some(found) = &choice.chosen else { return Err(Failure::Choice(Box::new(choice))) };
        self.record(&choice, at, true);
        Ok(self.call_match(found, arguments))
    }
}
