//! The outline, colours, folds and hints of a file.

use potok_lang::text::{
    Fold, FoldKind, InlayHint, InlayKind, OutlineItem, Role, Runnable, SymbolKind, Token, TokenClass,
};
use potok_syntax::{TextRange, TextSize};

use super::hover::header;
use super::symbols::{kind_of, mentions};
use crate::analysis::PifagorAnalysis;
use crate::atoms::Atom;
use crate::hir::{BindingId, ExprKind, Module};
use crate::syntax::SyntaxKind::*;

/// A longer shape would hide the code that it is about.
const MAX_HINT_LENGTH: usize = 32;

pub fn outline(analysis: &PifagorAnalysis) -> Vec<OutlineItem> {
    let module = analysis.module();
    let item = |id: BindingId, children| {
        let (name, header) = (module[id].name.to_string(), header(analysis, module, id));
        let detail = header[name.len()..].trim_start_matches([' ', '<']).to_owned();
        OutlineItem {
            name,
            kind: kind_of(module, id),
            detail,
            range: module[module[id].value].whole,
            name_range: module[id].range,
            children,
        }
    };
    let mut items = Vec::new();
    for &definition in &module[Module::ROOT].elements {
        let inner =
            module.within(definition).filter(|&it| it != definition && !matches!(module[it].kind, ExprKind::Argument));
        let mut locals: Vec<BindingId> =
            inner.flat_map(|it| &module[it].bindings).copied().filter(|&it| !module[it].is_result()).collect();
        locals.sort_by_key(|&it| module[it].range.start());
        let mut children: Vec<OutlineItem> = locals.into_iter().map(|it| item(it, Vec::new())).collect();
        let names = module[definition].bindings.iter().filter(|&&it| !module.is_prefunc(it) && !module[it].is_result());
        items.extend(names.map(|&it| item(it, std::mem::take(&mut children))));
    }
    items
}

pub fn tokens(analysis: &PifagorAnalysis, within: TextRange) -> Vec<Token> {
    let (module, mentions) = (analysis.module(), mentions(analysis, within));
    let classify = |token: &crate::syntax::Token| {
        let mention =
            mentions.binary_search_by_key(&token.range.start(), |it| it.range.start()).ok().map(|at| &mentions[at]);
        let class = match (token.kind, mention, Atom::named(module.text(token.range))) {
            (_, Some(mention), _) => match kind_of(mention.meaning.module, mention.meaning.first()) {
                SymbolKind::Type => TokenClass::Type,
                SymbolKind::Function => TokenClass::Function,
                SymbolKind::Parameter => TokenClass::Parameter,
                _ => TokenClass::Variable,
            },
            (SIGN | COLON | CARET | TAKES | GIVES, ..) => TokenClass::Operator,
            (.., Some(Atom::Predefined(it))) if it.is_type() => TokenClass::Type,
            (.., Some(Atom::Predefined(_))) => TokenClass::Function,
            (.., Some(Atom::Error(_))) => TokenClass::Tag,
            (INT | FLOAT, ..) => TokenClass::Number,
            (CHAR | STRING, ..) => TokenClass::String,
            (kind, ..) if kind.is_comment() => TokenClass::Comment,
            (kind, ..) if kind.is_keyword() || kind == RESERVED => TokenClass::Keyword,
            _ => return None,
        };
        let built_in = mention.is_none() && matches!(class, TokenClass::Type | TokenClass::Function | TokenClass::Tag);
        Some(Token {
            range: token.range,
            class,
            defining: mention.is_some_and(|it| it.role == Role::Introduces),
            built_in,
        })
    };
    module.tokens_in(within).iter().filter_map(classify).collect()
}

pub fn folds(module: &Module) -> Vec<Fold> {
    let line = |offset: TextSize| module.file.line_of(offset);
    let brackets = module.expr_ids().filter(|&it| module.step(it).is_none());
    let mut folds: Vec<Fold> = brackets.map(|it| Fold { range: module[it].range, kind: FoldKind::Block }).collect();
    for token in
        module.parse.tokens.iter().filter(|it| it.kind.is_comment() && module.indent_before(it.range.start()).is_some())
    {
        match folds.last_mut() {
            Some(Fold { range, kind: FoldKind::Comment }) if line(range.end()) + 1 == line(token.range.start()) => {
                *range = range.cover(token.range);
            }
            _ => folds.push(Fold { range: token.range, kind: FoldKind::Comment }),
        }
    }
    folds.retain(|it| line(it.range.start()) < line(it.range.end()));
    folds.sort_by_key(|it| it.range.start());
    folds
}

pub fn enclosing_ranges(module: &Module, offset: TextSize) -> Vec<TextRange> {
    let place = module.token_at(offset).map_or(TextRange::empty(offset), |it| it.range);
    let around = module.expr_covering(place).into_iter().flat_map(|it| module.ancestors(it));
    let exprs = around.flat_map(|it| [module[it].range, module[it].whole]).filter(|it| it.contains_range(place));
    let mut ranges: Vec<TextRange> =
        [place].into_iter().chain(exprs).chain([module.file.range()]).filter(|it| !it.is_empty()).collect();
    ranges.dedup();
    ranges
}

pub fn inlay_hints(analysis: &PifagorAnalysis, within: TextRange) -> Vec<InlayHint> {
    let module = analysis.module();
    let bindings = module.binding_ids().map(|it| &module[it]).filter(|it| within.contains_inclusive(it.range.end()));
    let computed = bindings.filter(|it| matches!(module[it.value].kind, ExprKind::Step(_) | ExprKind::Block(_)));
    let hints = computed.filter_map(|binding| {
        let shape = analysis.shape(binding.value)?.to_string();
        let tooltip = Some("What this value can be, whatever its function is given".to_owned());
        let hint =
            InlayHint { at: binding.range.end(), kind: InlayKind::Type, label: format!("‹{shape}›"), tooltip };
        (shape.len() <= MAX_HINT_LENGTH).then_some(hint)
    });
    let mut hints: Vec<InlayHint> = hints.collect();
    hints.sort_by_key(|it| it.at);
    hints
}

pub fn runnables(module: &Module) -> Vec<Runnable> {
    let functions =
        module[Module::ROOT].elements.iter().filter_map(|&id| Some((module.name_of(id)?, module.function(id)?)));
    let runnable = functions.filter(|(_, function)| !function.is_type).map(|(binding, function)| Runnable {
        name: binding.name.to_string(),
        name_range: binding.range,
        parameters: function.argument.map(|it| module.text(module[it].range).to_owned()).into_iter().collect(),
    });
    runnable.collect()
}
