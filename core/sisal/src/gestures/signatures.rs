//! Adds, retypes and removes parameters and results, and keeps the file's declarations and calls in step.

use potok_lang::graph::{Refusal, RefusalKind};
use potok_syntax::TextRange;

use super::draft::{Draft, Mark};
use super::literals::{literal_for, sample_for};
use super::scene::Inlet;
use super::text::{Edit, Text, Value, insert, replace};
use super::{Outcome, other, stale};
use crate::ast::{self, AstNode, Node};
use crate::diagram::{live_calls, parameters};
use crate::names::Symbol;
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;
use crate::types::Ty;

fn signature_of(owner: &SyntaxNode) -> Outcome<ast::Signature> {
    owner.children().find_map(ast::Signature::cast).ok_or_else(stale)
}

fn arguments(call: &ast::CallExpr) -> Vec<SyntaxNode> {
    call.args().iter().flat_map(ast::ArgList::args).map(|it| it.syntax().clone()).collect()
}

/// The edit that gives a call one more argument.
fn with_argument(call: &ast::CallExpr, text: &str) -> Option<Edit> {
    Some(match arguments(call).last() {
        Some(last) => insert(last.text_range().end(), format!(", {text}")),
        None => insert(call.args()?.token(L_PAREN)?.text_range().end(), text),
    })
}

impl Draft<'_> {
    /// Where the file names the function, and whether each place declares it.
    pub fn mentions(&self) -> Outcome<Vec<(TextRange, bool)>> {
        let symbol = self.facts()?.procedure.map(Symbol::Procedure);
        let all = self.analysis().occurrences(self.analysis().source().id()).filter(|it| Some(it.symbol) == symbol);
        let mut found: Vec<_> = all.map(|it| (it.span.range, it.defines)).collect();
        found.sort_by_key(|(range, _)| range.start());
        found.dedup();
        Ok(found)
    }

    fn calls(&self) -> Outcome<Vec<ast::CallExpr>> {
        let call = |(range, _): (TextRange, bool)| {
            let call = self.token_at(range.start())?.parent_ancestors().find_map(ast::CallExpr::cast)?;
            call.callee()?.range().contains_range(range).then_some(call)
        };
        Ok(self.mentions()?.into_iter().filter_map(call).collect())
    }

    /// That of a lambda; or those of the function and of its declarations in the file.
    fn signatures(&self, owner: &SyntaxNode) -> Outcome<Vec<ast::Signature>> {
        let mut all = vec![signature_of(owner)?];
        if owner.kind() == FUNCTION {
            let names = self.mentions()?.into_iter().filter_map(|(range, _)| self.token_at(range.start())?.parent());
            let declarations =
                names.filter(|it| it.kind() == NAME).filter_map(|it| it.parent()).filter(|it| it != owner);
            all.extend(declarations.filter_map(|it| signature_of(&it).ok()));
        }
        Ok(all)
    }

    /// The calls that have one argument for each parameter: those in code, and those in live comments.
    fn plain_calls(&self, owner: &SyntaxNode) -> Outcome<[Vec<ast::CallExpr>; 2]> {
        let Some(function) = ast::Function::cast(owner.clone()) else { return Ok(Default::default()) };
        let mut calls = self.calls()?;
        calls.retain(|call| arguments(call).len() == parameters(function.signature()).len());
        Ok([calls, live_calls(self.analysis(), &function)])
    }

    /// The type that typed text means in this function.
    pub fn read_type(&self, text: &str) -> Outcome<Ty> {
        let list = super::literals::list_of(self, Ty::Integer);
        let no_type = || Refusal::new(RefusalKind::Syntax, format!("`{text}` is no type; try `real` or `{list}`"));
        let value = format!("error[{text}]");
        if !matches!(&self.expressions(&value).map_err(|_| no_type())?[..], [only] if only.kind() == ERROR_VALUE) {
            return Err(no_type());
        }
        let mut trial = self.clone();
        trial.edit(replace(self.function()?.body().ok_or_else(stale)?.range(), value));
        let body = trial.function()?.body().and_then(|it| it.exprs().next()).ok_or_else(no_type)?;
        Some(trial.facts()?.types(body.syntax())[0].clone()).filter(|ty| !ty.has_unknown()).ok_or_else(no_type)
    }

    pub fn add_parameter(&mut self, owner: Mark, name: &str, ty_text: &str) -> Outcome<Value> {
        self.check_name(name)?;
        let (ty, value, node) = (self.read_type(ty_text)?, self.names(vec![name.into()]).values[0], self.find(owner)?);
        if parameters(signature_of(&node).ok()).iter().any(|it| self.dialect().same_name(it.text(), name)) {
            return Err(other(format!("there is a parameter `{name}` already")));
        }
        let mut edits = Vec::new();
        for (index, signature) in self.signatures(&node)?.iter().enumerate() {
            let is_bare = signature.is_bracketed() || signature.params().any(|it| it.names().next().is_none());
            let text = match () {
                () if index == 0 => Text::word(name, value.name) + format!(": {ty_text}"),
                () if is_bare => ty_text.into(),
                () => format!("{name}: {ty_text}").into(),
            };
            edits.push(match signature.params().last() {
                Some(last) => insert(last.range().end(), Text::from(self.dialect().parameter_gap()) + text),
                None => insert(signature.range().start() + potok_syntax::TextSize::of('('), text + " "),
            });
        }
        let [calls, samples] = self.plain_calls(&node)?;
        edits.extend(calls.iter().filter_map(|call| with_argument(call, &literal_for(self, &ty))));
        edits.extend(samples.iter().filter_map(|call| with_argument(call, &sample_for(self, &ty))));
        self.apply(edits);
        Ok(value)
    }

    /// The function or lambda that has this parameter, and its number there.
    fn owner_of(&self, parameter: Value) -> Outcome<(SyntaxNode, usize)> {
        let name = self.name_of(parameter)?;
        let owner = name.syntax().ancestors().nth(3).ok_or_else(stale)?;
        let index = parameters(signature_of(&owner).ok()).iter().position(|it| *it == name).ok_or_else(stale)?;
        Ok((owner, index))
    }

    /// It must have no readers left.
    pub fn remove_parameter(&mut self, parameter: Value) -> Outcome<()> {
        let (owner, index) = self.owner_of(parameter)?;
        let mut edits = Vec::new();
        for signature in self.signatures(&owner)? {
            let Some((param, names, member)) = nth_parameter(&signature, index) else { continue };
            let params: Vec<SyntaxNode> = signature.params().map(|it| it.syntax().clone()).collect();
            edits.push(match params.iter().position(|it| it == param.syntax()) {
                _ if names.len() > 1 => self.without_member(&names, member),
                Some(at) if params.len() > 1 => self.without_member(&params, at),
                _ => super::text::delete(param.range().start(), self.space_after(param.range().end())),
            });
        }
        edits.extend(
            self.plain_calls(&owner)?.iter().flatten().map(|call| self.without_member(&arguments(call), index)),
        );
        self.apply(edits);
        Ok(())
    }

    pub fn retype_parameter(&mut self, parameter: Value, text: &str) -> Outcome<()> {
        let (ty, (owner, index)) = (self.read_type(text)?, self.owner_of(parameter)?);
        let mut edits = Vec::new();
        for signature in self.signatures(&owner)? {
            let Some((param, names, member)) = nth_parameter(&signature, index) else { continue };
            let old = param.ty().ok_or_else(stale)?;
            // A parameter that shares its type with others leaves their group.
            let typed = |at: usize, ty: &str| {
                let between = TextRange::new(names[at].text_range().end(), names[at + 1].text_range().start());
                match self.is_classic() {
                    true => replace(between, format!(": {ty}; ")),
                    false => insert(between.start(), format!(": {ty}")),
                }
            };
            edits.extend(member.checked_sub(1).map(|before| typed(before, &old.syntax().to_string())));
            edits.push(if member + 1 < names.len() { typed(member, text) } else { replace(old.range(), text) });
        }
        let old = self.facts()?.type_of_name(&self.name_of(parameter)?);
        let [calls, samples] = self.plain_calls(&owner)?;
        if old != ty && !self.analysis().converts(owner.text_range().start(), &old, &ty) {
            let open = calls
                .iter()
                .map(|call| arguments(call).remove(index))
                .filter(|it| it.text() == literal_for(self, &old).as_str());
            edits.extend(open.map(|it| replace(it.text_range(), literal_for(self, &ty))));
            edits
                .extend(samples.iter().map(|call| replace(arguments(call)[index].text_range(), sample_for(self, &ty))));
        }
        self.apply(edits);
        self.fit_if_possible(0..0);
        Ok(())
    }

    fn results(&self) -> Outcome<Vec<Vec<SyntaxNode>>> {
        let signatures = self.signatures(self.function()?.syntax())?;
        Ok(signatures.iter().map(|it| it.results().map(|it| it.syntax().clone()).collect()).collect())
    }

    /// Does `work` at each call, with the function that holds it in focus. It must not change the call's own values.
    fn at_calls(
        &mut self,
        calls: &[(Mark, Mark)],
        mut work: impl FnMut(&mut Self, Mark) -> Outcome<()>,
    ) -> Outcome<()> {
        let own = self.mark(self.function()?.syntax());
        for &(function, call) in calls {
            self.focus_on(function);
            work(self, call)?;
        }
        self.focus_on(own);
        Ok(())
    }

    /// Gives the values of every call names, so that their number can change.
    fn name_calls(&mut self) -> Outcome<Vec<(Mark, Mark)>> {
        let marked = |call: ast::CallExpr| {
            let has_gap = call.args()?.args().any(|it| it.expr().is_none());
            let function = call.syntax().ancestors().find(|it| it.kind() == FUNCTION).filter(|_| !has_gap)?;
            Some((self.mark(&function), self.mark(call.syntax())))
        };
        let calls: Vec<_> = self.calls()?.into_iter().filter_map(marked).collect();
        self.at_calls(&calls, |draft, call| draft.name_values(call).map(drop))?;
        Ok(calls)
    }

    /// Gives the new result's type in the signature.
    pub fn add_result(&mut self, text: &str) -> Outcome<Mark> {
        let (ty, calls) = (self.read_type(text)?, self.name_calls()?);
        self.at_calls(&calls, Self::name_one_more)?;
        let ends = self.results()?.into_iter().filter_map(|mut it| it.pop());
        self.apply(ends.map(|last| insert(last.text_range().end(), format!(", {text}"))).collect());
        self.append_value(self.mark(self.function()?.syntax()), &ty)?;
        Ok(self.mark(self.results()?[0].last().ok_or_else(stale)?))
    }

    pub fn remove_result(&mut self, index: usize, input: &Inlet) -> Outcome<()> {
        let declared = self.results()?[0].len();
        if index >= declared {
            return self.remove_value(&input.hole);
        }
        if declared == 1 {
            return Err(other("a function needs a result; add another first"));
        }
        let (calls, mut names) = (self.name_calls()?, Vec::new());
        self.at_calls(&calls, |draft, call| draft.name_values(call).map(|values| names.push(values)))?;
        self.remove_value(&input.hole)?;
        let lists = self.results()?.into_iter().filter(|it| it.len() == declared);
        self.apply(lists.map(|results| self.without_member(&results, index)).collect());
        let (literal, mut names) = (literal_for(self, &input.ty), names.into_iter());
        self.at_calls(&calls, |draft, _| {
            let values = names.next().unwrap_or_default();
            draft.drop_name(*values.get(index).ok_or_else(stale)?, &literal)?;
            values.into_iter().try_for_each(|value| draft.absorb(value, false))
        })
    }

    /// An open input follows the new type.
    pub fn retype_result(&mut self, index: usize, text: &str, input: &Inlet) -> Outcome<()> {
        let ty = self.read_type(text)?;
        let types = self.results()?.into_iter().filter_map(|results| results.into_iter().nth(index));
        let edits = types.map(|it| replace(it.text_range(), text)).collect();
        self.apply(edits);
        if input.source.is_none() && self.check_errors().is_err() {
            self.cut_wire(&Inlet { ty, ..input.clone() })?;
        }
        Ok(())
    }
}

/// The group that holds a parameter, the group's names, and the parameter's number among them.
fn nth_parameter(signature: &ast::Signature, mut index: usize) -> Option<(ast::Param, Vec<SyntaxNode>, usize)> {
    for param in signature.params() {
        let names: Vec<SyntaxNode> = param.names().map(|it| it.syntax().clone()).collect();
        match index.checked_sub(names.len().max(1)) {
            Some(rest) => index = rest,
            None => return Some((param, names, index)),
        }
    }
    None
}
