//! Meets the contract of a generic procedure with what is in sight at a call.

use std::sync::Arc;

use super::checker::Checker;
use super::overloads::{Wanted, given};
use crate::hir::{Body, Callee, ExprId, Refusal};
use crate::names::{Generics, ProcName};
use crate::types::{Signature, Ty};

/// A contract may be met by a generic procedure with a contract of its own, and so on without end.
const MAX_DEPTH: u32 = 12;
const MAX_TRIES: u32 = 2000;

impl Checker<'_> {
    pub fn witnesses(&mut self, generics: &Generics, arguments: &[Ty]) -> Result<Vec<Callee>, Refusal> {
        if self.witness_depth == 0 {
            self.witness_tries = 0;
        }
        self.witness_depth += 1;
        let all = self.declarations;
        let found = generics.required.iter().map(|(id, signature)| {
            let (name, signature) = (&all[*id].name, signature.substitute(arguments));
            self.witness(name, &signature).ok_or_else(|| Refusal::Contract {
                contract: generics.contract.map_or("".into(), |contract| all[contract].name.clone()),
                missing: format!("{} ({signature})", name.with_keyword()),
            })
        });
        let found = found.collect();
        self.witness_depth -= 1;
        found
    }

    fn witness(&mut self, name: &ProcName, signature: &Signature) -> Option<Callee> {
        self.witness_tries += 1;
        if self.witness_depth > MAX_DEPTH || self.witness_tries > MAX_TRIES {
            return None;
        }
        let arguments = given(&signature.params);
        let wanted = Wanted { results: Some(&signature.results), exact: true, ..Wanted::new(&arguments) };
        if let Some(found) = self.resolve(&self.offers(name, None), &wanted).chosen {
            return Some(found.callee);
        }
        let outer = std::mem::take(&mut self.body);
        let code = self.try_inline(&signature.params, |it, values| it.perform(name, values, signature).ok_or(()));
        let body = std::mem::replace(&mut self.body, outer);
        let code = code.ok().filter(|code| body[code.body].types[..] == signature.results[..])?;
        let is_clean = body.problems.is_empty();
        is_clean.then(|| Callee::Adapter(Arc::new(Body { params: code.params, root: code.body, ..body })))
    }

    /// What the language itself does for this name, beyond calling a procedure of exactly these types.
    pub fn perform(&mut self, name: &ProcName, values: &[ExprId], signature: &Signature) -> Option<ExprId> {
        match (name, values) {
            (ProcName::Function(_), _) => self.lifted(&self.offers(name, None), values, None),
            (ProcName::Operator("()"), [function, arguments @ ..]) => {
                let arguments: Vec<_> = arguments.iter().map(|&value| super::calls::Argument::Value(value)).collect();
                Some(self.apply(*function, &arguments))
            }
            (ProcName::Operator("[]"), &[base, index]) => self.element(base, index),
            (ProcName::Operator(sign), [_] | [_, _]) => self.operate(sign, values, None).ok(),
            (ProcName::Dot(field), &[base]) => self.try_field(base, field, None),
            (ProcName::Cast, &[value]) => self.try_cast(value, signature.results.first()?),
            (ProcName::Conversion, &[value]) => self.try_convert(value, signature.results.first()?).ok(),
            _ => None,
        }
    }
}
