//! Definitions of procedures, lambdas, and procedures as values.

use std::sync::Arc;

use super::calls::{Argument, ProcedureName};
use super::checker::Checker;
use super::declare::proc_name;
use super::overloads::{Match, Offer, Wanted, given};
use super::pragmas;
use super::written::param_names;
use crate::ast::{self, AstNode, Node};
use crate::codes::Problem;
use crate::hir::{ExprId, ExprKind, Inline, LocalId, LocalKind};
use crate::names::{Origin, Place, ProcId, ProcName, Symbol};
use crate::syntax::SyntaxKind;
use crate::types::{Signature, Ty};

/// What `function f [...]` or `operation + [...]` stands for.
enum Referred {
    Procedure(Box<Match>),
    /// Something that the language does itself, as a function value.
    Value(ExprId),
}

impl<'a> Checker<'a> {
    pub fn definition(&mut self, id: ProcId, function: &ast::Function) -> ExprId {
        let procedure = &self.declarations[id];
        self.type_params = procedure.type_params().to_vec();
        self.required = procedure.generics.as_ref().map_or(&[], |generics| &generics.required);
        if let (ProcName::Cast, [base], [ty @ Ty::User(user)]) =
            (&procedure.name, &procedure.signature.params[..], &procedure.signature.results[..])
            && self.declarations.base(user) == *base
        {
            self.constructing = Some(ty.clone());
        }
        let Some(written) = function.signature() else { return self.invalid() };
        let (signature, is_defined) = (&procedure.signature, function.body().is_some());
        let params = self.parameters(&written, signature, is_defined);
        self.body.params = params.clone();
        let own = |it: &mut Self| {
            it.covered(&pragmas::of_header(function), |it| match function.body() {
                Some(body) => it.results(Some(body), &written, signature),
                None => it.push_many(ExprKind::Error, signature.results[..].into()),
            })
        };
        let declarations: Vec<Place> = procedure.declarations.iter().copied().filter(|_| is_defined).collect();
        let root = self.under_declarations(&declarations, &params, Box::new(own));
        self.report_unused_pragmas(function);
        root
    }

    /// Puts the pragmas of the declarations around what `body` makes.
    fn under_declarations(
        &mut self,
        declarations: &[Place],
        params: &[LocalId],
        body: Box<dyn FnOnce(&mut Self) -> ExprId + '_>,
    ) -> ExprId {
        let Some((first, rest)) = declarations.split_first() else { return body(self) };
        let Some(ast::Item::Function(declared)) = self.sources.item_node(first.item) else { return body(self) };
        let written = declared.signature().into_iter().flat_map(|it| it.params()).flat_map(|it| param_names(&it));
        let mut names = self.names.clone();
        names.extend(written.zip(params).filter_map(|(name, &local)| Some((name?.text().into(), local))));
        let mut other = (first.item, self.sources.item(first.item).range.start(), *first, names);
        let mut switch = |it: &mut Self| {
            let own = (it.item, it.origin, it.here, std::mem::take(&mut it.names));
            (it.item, it.origin, it.here, it.names) = std::mem::replace(&mut other, own);
        };
        switch(self);
        let result = self.covered(&pragmas::of_header(&declared), |it| {
            switch(it);
            let result = it.under_declarations(rest, params, body);
            switch(it);
            result
        });
        switch(self);
        result
    }

    fn parameters(&mut self, written: &ast::Signature, signature: &Signature, need_names: bool) -> Vec<LocalId> {
        let (from, after) = (self.names.len(), self.place(written));
        let names =
            written.params().flat_map(|param| param_names(&param).into_iter().map(move |name| (param.clone(), name)));
        let parameter = |((param, name), ty): ((ast::Param, Option<ast::Name>), &Ty)| {
            let Some(name) = name else {
                if need_names && !ty.has_unknown() {
                    let problem = Problem::error("bad-type", self.place(&param), "a definition names its parameters");
                    self.report(problem.hint(format!("write `x: {ty}`")));
                }
                return self.made(ty.clone());
            };
            let local = self.named(&name, LocalKind::Parameter, ty.clone(), after);
            self.show_once(local, from);
            local
        };
        let params: Vec<LocalId> = names.zip(&signature.params).map(parameter).collect();
        // The types were read before the parameters had locals, and `type(x)` may name one.
        let types = written.syntax().children().filter(|node| node.kind() != SyntaxKind::PRAGMA);
        for name in types.flat_map(|node| node.descendants()).filter_map(ast::NameExpr::cast) {
            let local = name.name().and_then(|name| self.find_local(name.text())).filter(|it| params.contains(it));
            local.into_iter().for_each(|local| self.refer(self.place(&name), Symbol::Local(self.item, local), false));
        }
        params
    }

    fn results(&mut self, body: Option<ast::ExprList>, written: &ast::Signature, signature: &Signature) -> ExprId {
        let declared = written.results().map(|result| self.place(&result)).reduce(Place::cover);
        let exprs = self.exprs(body);
        let reason = (declared.unwrap_or(self.place(written)), "the function returns this");
        self.convert_all(&exprs, &signature.results, reason)
    }

    pub fn lambda(&mut self, lambda: &ast::Lambda) -> ExprId {
        let Some(written) = lambda.signature() else { return self.invalid() };
        let signature = Arc::new(self.signature(&written).0);
        let ty = Ty::Function(signature.clone());
        let name = lambda.name().map(|name| self.named(&name, LocalKind::Lambda, ty.clone(), self.place(&written)));
        name.into_iter().for_each(|name| self.show(name));
        let params = self.parameters(&written, &signature, true);
        let pragmas: Vec<ast::Pragma> = written.pragmas().collect();
        let body = self.covered(&pragmas, |it| it.results(lambda.body(), &written, &signature));
        self.push(ExprKind::Lambda { name, code: Inline { params, body } }, ty)
    }

    fn match_value(&mut self, found: &Match) -> ExprId {
        self.closure(&found.signature.params, |it, values| it.call_match(found, values))
    }

    pub fn function_value(&mut self, name: &ProcedureName) -> ExprId {
        let free = name.free.as_ref().map(|types| self.type_arguments(types));
        let found = self.named_offers(name).and_then(|it| self.only(it, free.as_deref(), &name.name, name.place));
        let Some(found) = found else { return self.invalid() };
        self.match_value(&found)
    }

    /// The one procedure that a name means without any arguments to go by.
    fn only(&mut self, offers: Vec<Offer<'a>>, free: Option<&[Ty]>, what: &str, at: Place) -> Option<Match> {
        let mut found: Vec<Match> = Vec::new();
        for offer in &offers {
            let gaps = vec![None; offer.signature.params.len()];
            found.extend(self.fit(offer, &Wanted { free, ..Wanted::new(&gaps) }));
        }
        let hidden = |it: &Match, by: &Match| {
            by.origin < it.origin && (it.origin == Origin::Std || it.signature == by.signature)
        };
        let all = found.clone();
        found.retain(|it| !all.iter().any(|other| hidden(it, other)));
        if let [only] = &found[..] {
            self.refer(at, Symbol::Procedure(only.id), false);
            return found.pop();
        }
        let (code, message) = match found.is_empty() {
            true => ("no-overload", format!("the types of `{what}` are not known here")),
            false => ("ambiguous-name", format!("several functions are named `{what}`")),
        };
        let problem =
            Problem::error(code, at, message).hint(format!("give the parameters' types: `function {what} [...]`"));
        let notes = offers.iter().map(|offer| format!("`{}`", self.declarations.header(offer.id)));
        self.report(notes.fold(problem, Problem::note));
        None
    }

    pub fn function_ref(&mut self, reference: &ast::FunctionRef) -> ExprId {
        match self.referred(reference) {
            Some(Referred::Procedure(found)) => self.match_value(&found),
            Some(Referred::Value(value)) => value,
            None => self.invalid(),
        }
    }

    /// Calls directly what would otherwise be made a value first.
    pub fn call_ref(&mut self, reference: &ast::FunctionRef, arguments: &[Argument]) -> ExprId {
        let function = match self.at_place(self.place(reference), |it| it.referred(reference)) {
            Some(Referred::Procedure(found)) if found.signature.params.len() == arguments.len() => {
                return self.with_gaps(arguments, &found.signature.params, |it, values| {
                    let values = values.iter().zip(&found.signature.params).map(|(&value, ty)| it.convert(value, ty));
                    let values: Vec<ExprId> = values.collect();
                    it.call_match(&found, &values)
                });
            }
            Some(Referred::Procedure(found)) => self.match_value(&found),
            Some(Referred::Value(value)) => value,
            None => self.invalid(),
        };
        self.apply(function, arguments)
    }

    fn referred(&mut self, reference: &ast::FunctionRef) -> Option<Referred> {
        let (name, at, mut offers) = match reference.operator() {
            Some(operator) => {
                let name = proc_name(&operator)?;
                (name.clone(), self.place(&operator), self.offers(&name, None))
            }
            None => {
                let path = reference.path()?;
                let via = if let Some(module) = path.module() { Some(self.module(&module)?) } else { None };
                let (name, place) = path.name().map(|name| (Arc::from(name.text()), self.place(&name)))?;
                let named = ProcedureName { name: Arc::clone(&name), via, free: None, module: None, place };
                (ProcName::Function(name), place, self.named_offers(&named)?)
            }
        };
        let mut free = reference.type_args().map(|types| self.type_arguments(&types));
        let written = reference.signature()?;
        if written.is_any() {
            return self
                .only(offers, free.as_deref(), &name.to_string(), at)
                .map(|it| Referred::Procedure(Box::new(it)));
        }
        let mut signature = self.bound_signature(reference, &written, &mut offers, &mut free);
        if signature.types().chain(free.iter().flatten()).any(Ty::has_unknown) {
            return None;
        }
        let mut modes = written.params().flat_map(|it| vec![it.is_out() && !it.is_in(); param_names(&it).len()]);
        signature.params.retain(|_| modes.next() != Some(true));
        let (arguments, results) = (given(&signature.params), written.has_returns().then_some(&signature.results[..]));
        let choice =
            self.resolve(&offers, &Wanted { free: free.as_deref(), results, exact: true, ..Wanted::new(&arguments) });
        if let Some(found) = choice.chosen.clone() {
            self.record(&choice, Some(at), false);
            return Some(Referred::Procedure(Box::new(found)));
        }
        let (code, has_errors) = self.quietly(|it| {
            it.try_inline(&signature.params, |it, values| it.perform(&name, values, &signature).ok_or(()))
        });
        if let Some(code) =
            code.ok().filter(|code| !has_errors && results.is_none_or(|it| *it == self.body[code.body].types[..]))
        {
            let ty = Ty::function(signature.params, self.body[code.body].types.to_vec());
            return Some(Referred::Value(self.push(ExprKind::Lambda { name: None, code }, ty)));
        }
        self.refuse(&choice, &name.to_string(), at);
        None
    }

    /// The signature of `function f of [T = real] [T]` with the types put in. Keeps the offers that are written so.
    fn bound_signature(
        &mut self,
        reference: &ast::FunctionRef,
        written: &ast::Signature,
        offers: &mut Vec<Offer<'a>>,
        free: &mut Option<Vec<Ty>>,
    ) -> Signature {
        let bindings: Vec<_> = reference.bindings().map(|it| (it.name(), self.written_type(it.ty()))).collect();
        if bindings.is_empty() {
            return self.signature(written).0;
        }
        let (outer, mut arguments) = (self.type_params.clone(), self.type_params_as_types());
        for (name, ty) in &bindings {
            let text = name.as_ref().map_or("", ast::Name::text);
            self.type_params.iter_mut().filter(|(known, _)| &**known == text).for_each(|(known, _)| *known = "".into());
            self.type_params.push((text.into(), name.as_ref().map_or(self.here, |name| self.place_of(name.range()))));
            arguments.push(ty.clone());
        }
        let pattern = self.signature(written).0;
        let is_told = |index: usize| pattern.params.iter().any(|ty| ty.mentions_param(outer.len() + index));
        let untold: Vec<Ty> = (0..bindings.len()).filter(|&it| !is_told(it)).map(|it| bindings[it].1.clone()).collect();
        *free = Some(untold);
        self.type_params = outer;
        let is_written_so = |offer: &Offer| {
            let (count, own) = (self.declarations[offer.id].type_params().len(), &offer.signature.params);
            let fits = |a: &[Ty], b: &[Ty], bound: &mut [Option<Ty>]| a.iter().zip(b).all(|(a, b)| a.matches(b, bound));
            count > 0
                && fits(own, &pattern.params, &mut vec![None; count])
                && fits(&pattern.params, own, &mut vec![None; arguments.len()])
        };
        if offers.iter().any(is_written_so) {
            offers.retain(is_written_so);
        }
        pattern.substitute(&arguments)
    }
}
