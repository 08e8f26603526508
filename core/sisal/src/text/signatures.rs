//! The signatures of the call that is being written.

use potok_lang::text::{Signature, SignatureHelp};
use potok_syntax::{TextRange, TextSize};

use super::tree::code_before;
use crate::analysis::SisalAnalysis;
use crate::ast::{self, AstNode, Node};
use crate::names::{ProcId, ProcName, Symbol};
use crate::syntax::SyntaxKind::*;
use crate::types::{self, Commas, Ty};

/// A call, seen from among its arguments.
pub struct Call {
    /// What may be called: procedures, or a function value.
    pub callees: Vec<(Option<ProcId>, types::Signature)>,
    /// The one that fits best.
    pub active: usize,
    /// The number of the value that is being written.
    pub argument: usize,
    name: String,
}

impl Call {
    pub fn around(analysis: &SisalAnalysis, offset: TextSize) -> Option<Call> {
        let before = code_before(&analysis.tree(), offset)?;
        let is_open = |list: &ast::ArgList| list.token(R_PAREN).is_none_or(|it| offset <= it.text_range().start());
        let around = before.parent_ancestors().take_while(|node| node.kind() != LAMBDA);
        let list = around.filter_map(ast::ArgList::cast).find(is_open)?;
        let call = ast::CallExpr::cast(list.syntax().parent()?)?;
        let callee = call.callee()?;
        let callees = callees(analysis, &callee);
        let commas = list.syntax().children_with_tokens().filter(|it| it.kind() == COMMA);
        let written = commas.filter(|comma| comma.text_range().end() <= offset).count();
        let types = |argument: ast::Arg| analysis.types_at(argument.expr()?.range()).map(<[Ty]>::to_vec);
        let given: Vec<Ty> = list.args().take(written).flat_map(|it| types(it).unwrap_or(vec![Ty::Unknown])).collect();
        let argument = given.len().max(written);
        let chosen = analysis
            .resolution_at(call.range())
            .and_then(|it| it.chosen().filter(|_| !it.arguments.contains(&Ty::Unknown)));
        let misfit = |(id, signature): &(Option<ProcId>, types::Signature)| {
            let mut bound = vec![None; id.map_or(0, |id| analysis.declarations()[id].type_params().len())];
            let cost = |(param, given): (&Ty, &Ty)| match param.matches(given, &mut bound) {
                true => 0,
                false if analysis.converts(offset, given, param) => 1,
                false => 100,
            };
            let cost: usize = signature.params.iter().zip(&given).map(cost).sum();
            (chosen.is_some_and(|(chosen, _)| Some(chosen) != *id), signature.params.len() <= argument, cost)
        };
        let active = (0..callees.len()).min_by_key(|&index| misfit(&callees[index]))?;
        Some(Call { callees, active, argument, name: super::tree::one_line(callee.syntax()) })
    }
}

fn callees(analysis: &SisalAnalysis, callee: &ast::Expr) -> Vec<(Option<ProcId>, types::Signature)> {
    let (all, offset) = (analysis.declarations(), callee.range().start());
    if let Some([ty]) = analysis.types_at(callee.range())
        && let Ty::Function(signature) = all.underlying(ty)
    {
        return vec![(None, (*signature).clone())];
    }
    let (scope, item) = analysis.scope_at(offset);
    let (name, module) = match callee {
        ast::Expr::Name(name) => (name.name(), None),
        ast::Expr::Field(field) => {
            let module = field.base().and_then(|base| scope.module_named(&base.syntax().to_string(), item));
            (field.name().filter(|_| module.is_some()), module)
        }
        ast::Expr::Instance(instance) => return instance.base().map(|it| callees(analysis, &it)).unwrap_or_default(),
        _ => (None, None),
    };
    let Some(name) = name.map(|name| ProcName::Function(analysis.sisal_dialect().key(name.text()))) else {
        return Vec::new();
    };
    let required = required_at(analysis, offset).iter().filter(|(id, _)| module.is_none() && all[*id].name == name);
    let mut found: Vec<_> = required.map(|(id, signature)| (Some(*id), signature.clone())).collect();
    let in_sight =
        scope.procedures.get(&name).into_iter().flatten().filter(|it| analysis.sources().sees(item, it.from));
    for entry in in_sight.filter(|it| module.is_none_or(|module| module == it.via)) {
        if found.iter().all(|(id, _)| *id != Some(entry.id)) {
            found.push((Some(entry.id), all[entry.id].signature.clone()));
        }
    }
    found
}

/// The procedures of the contract of the generic procedure around `offset`.
pub fn required_at(analysis: &SisalAnalysis, offset: TextSize) -> &[(ProcId, types::Signature)] {
    let all = analysis.declarations();
    let generics = all.procedure_of.get(&analysis.owner_at(offset)).and_then(|&id| all[id].generics.as_ref());
    generics.map_or(&[], |generics| &generics.required)
}

pub fn help(analysis: &SisalAnalysis, offset: TextSize) -> Option<SignatureHelp> {
    let Call { callees, active, argument, name } = Call::around(analysis, offset)?;
    let signature = |(id, signature): &(Option<ProcId>, types::Signature)| {
        let (mut label, mut parameters) = (format!("{name}("), Vec::new());
        for (index, ty) in signature.params.iter().enumerate() {
            label += if index == 0 { "" } else { ", " };
            let start = TextSize::of(&label);
            label += &match id.and_then(|id| analysis.declarations()[id].params.get(index)?.name.as_ref()) {
                Some(name) => format!("{name}: {ty}"),
                None => ty.to_string(),
            };
            parameters.push(TextRange::new(start, TextSize::of(&label)));
        }
        label += &format!("{}returns {})", if parameters.is_empty() { "" } else { " " }, Commas(&signature.results));
        Signature { label, parameters, documentation: id.and_then(|id| analysis.documentation(Symbol::Procedure(id))) }
    };
    Some(SignatureHelp { signatures: callees.iter().map(signature).collect(), active, argument })
}
