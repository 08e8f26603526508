//! What each name stands for.

use potok_lang::text::{Occurrence, Role, Symbol, SymbolKind};
use potok_syntax::{Span, TextRange, TextSize};

use crate::analysis::PifagorAnalysis;
use crate::hir::{BindingId, ExprKind, Module};
use crate::lexer::first_token;
use crate::names::Global;
use crate::syntax::SyntaxKind::IDENT;

/// All the bindings of one name in one scope. Overloads are one thing, since a use of the name means them all.
#[derive(Clone, Copy)]
pub struct Meaning<'a> {
    pub module: &'a Module,
    pub bindings: &'a [BindingId],
}

/// A place in the analysed file where a name is written.
pub struct Mention<'a> {
    pub range: TextRange,
    pub role: Role,
    pub meaning: Meaning<'a>,
}

pub fn kind_of(module: &Module, binding: BindingId) -> SymbolKind {
    match module[module[binding].value].kind {
        ExprKind::Function(function) if function.is_type => SymbolKind::Type,
        ExprKind::Function(_) | ExprKind::Prefunc => SymbolKind::Function,
        ExprKind::Argument => SymbolKind::Parameter,
        _ => SymbolKind::Variable,
    }
}

impl Meaning<'_> {
    pub fn definitions(&self) -> impl Iterator<Item = BindingId> {
        self.bindings.iter().copied().filter(|&it| !self.module.is_prefunc(it))
    }

    pub fn first(&self) -> BindingId {
        self.definitions().next().unwrap_or(self.bindings[0])
    }

    fn span(&self, binding: BindingId) -> Span {
        self.module.span(self.module[binding].range)
    }
}

fn global<'a>(analysis: &'a PifagorAnalysis, name: &str) -> Option<Meaning<'a>> {
    let Global::Defined(module, bindings) = analysis.sources.global(0, name) else { return None };
    Some(Meaning { module: &analysis.sources.modules[module], bindings })
}

fn local(analysis: &PifagorAnalysis, binding: BindingId) -> Option<Meaning<'_>> {
    let (module, own) = (analysis.module(), &analysis.module()[binding]);
    let elsewhere = module.is_prefunc(binding).then(|| global(analysis, &own.name)).flatten();
    let bindings = module[own.scope].names.get(&own.name).filter(|_| !own.is_result())?;
    Some(elsewhere.unwrap_or(Meaning { module, bindings }))
}

/// Those that touch `within`, in source order.
pub fn mentions(analysis: &PifagorAnalysis, within: TextRange) -> Vec<Mention<'_>> {
    let module = analysis.module();
    let bindings = module.binding_ids().filter(|&it| module[it].range.intersect(within).is_some());
    let bound = bindings.filter_map(|id| {
        Some(Mention { range: module[id].range, role: Role::Introduces, meaning: local(analysis, id)? })
    });
    let read = module.expr_ids().filter(|&it| module[it].range.intersect(within).is_some()).filter_map(|id| {
        let ExprKind::Name(name, binding) = &module[id].kind else { return None };
        let meaning = binding.map_or_else(|| global(analysis, name), |it| local(analysis, it))?;
        let is_called = kind_of(meaning.module, meaning.first()) == SymbolKind::Function && module.is_applied(id);
        Some(Mention { range: module[id].range, role: if is_called { Role::Calls } else { Role::Reads }, meaning })
    });
    let mut all: Vec<Mention> = bound.chain(read).collect();
    all.sort_by_key(|it| it.range.start());
    all
}

pub fn occurrences(analysis: &PifagorAnalysis, within: TextRange) -> Vec<Occurrence> {
    let occurrence =
        |Mention { range, role, meaning }| Occurrence { range, role, target: meaning.span(meaning.first()) };
    mentions(analysis, within).into_iter().map(occurrence).collect()
}

pub fn symbol_at(analysis: &PifagorAnalysis, offset: TextSize) -> Option<Symbol> {
    let Mention { range, meaning, .. } = mentions(analysis, TextRange::empty(offset)).pop()?;
    let (module, first) = (meaning.module, &meaning.module[meaning.first()]);
    let announced = meaning.bindings.iter().filter(|&&it| module.is_prefunc(it));
    let converted = match module[first.value].kind {
        ExprKind::Step(step) if std::ptr::eq(module, analysis.module()) => {
            mentions(analysis, module[step.function].range).pop()
        }
        _ => None,
    };
    let ty = converted.map(|it| it.meaning).filter(|it| kind_of(it.module, it.first()) == SymbolKind::Type);
    Some(Symbol {
        name: first.name.to_string(),
        kind: kind_of(module, meaning.first()),
        range,
        declarations: announced.map(|&it| meaning.span(it)).collect(),
        definitions: meaning.definitions().map(|it| meaning.span(it)).collect(),
        type_definitions: ty.map(|it| it.span(it.first())).into_iter().collect(),
        scope: (first.scope != Module::ROOT).then(|| module[module.definition_of(first.value)].range),
    })
}

pub fn check_name(name: &str) -> Result<(), String> {
    match first_token(name) {
        (IDENT, length) if length == name.len() && name.is_ascii() => Ok(()),
        (kind, length) if kind.is_word() && kind != IDENT && length == name.len() => {
            Err(format!("`{name}` is a reserved word"))
        }
        _ => Err("a name begins with a Latin letter or `_`, and goes on with letters, digits, `_` and dotted parts"
            .to_owned()),
    }
}
