//! Tooltips: types, documentation, and the evidence for the choice of an overload.

use potok_lang::text::{Block, Hover};
use potok_syntax::{TextRange, TextSize};

use super::symbols;
use super::tree::{node_at, one_line, parent_kind, token_near};
use crate::analysis::{Occurrence, SisalAnalysis};
use crate::ast::{self, AstNode};
use crate::dialect::Dialect;
use crate::hir::{Loop, Outcome, Refusal, Resolution};
use crate::names::{ProcId, ProcKind, Symbol, TypeDef, TypeKind};
use crate::parser::PRAGMAS;
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, SyntaxToken};
use crate::types::{Commas, Ty};

/// The types that the dialect has words for, each with its meaning.
pub fn simple_types(dialect: Dialect) -> Vec<(&'static str, &'static str)> {
    let classic = [
        ("real", "An IEEE floating-point number of 32 bits."),
        ("double_real", "An IEEE floating-point number of 64 bits."),
        ("character", "One character of 8 bits."),
    ];
    let mut all = Vec::from(SIMPLE_TYPES);
    match dialect {
        Dialect::Sisal32 => {}
        Dialect::Cloud => all.retain(|(name, _)| *name != "null"),
        Dialect::Classic => {
            all.retain(|(name, _)| classic.iter().all(|(own, _)| own != name));
            all.extend(classic);
        }
    }
    all
}

const SIMPLE_TYPES: [(&str, &str); 5] = [
    ("integer", "A whole number of 64 bits. Overflow gives an error value."),
    ("real", "An IEEE floating-point number of 64 bits."),
    ("boolean", "`true` or `false`."),
    ("character", "One Unicode character."),
    ("null", "The type whose one value is `nil`."),
];

/// More would bury the rest of the tooltip.
const MAX_LOSERS: usize = 12;

pub fn at(analysis: &SisalAnalysis, offset: TextSize) -> Option<Hover> {
    let token = token_near(&analysis.tree(), offset).filter(|token| !token.kind().is_trivia())?;
    let mut meanings = symbols::meanings(analysis, token.text_range().start());
    meanings.retain(|it| it.span.range.contains_range(token.text_range()));
    let mut hover = Hover { range: token.text_range(), blocks: Vec::new(), probe: None, of_loop: None };
    match &meanings[..] {
        [] => unnamed(analysis, &token, &mut hover)?,
        [only] => named(analysis, only, &token, &mut hover)?,
        several => {
            let described = several.iter().filter_map(|it| describe(analysis, it.symbol));
            hover.blocks.push(Block::Code(described.collect::<Vec<_>>().join("\n")));
            hover.blocks.extend(analysis.documentation(several[0].symbol).map(Block::Text));
        }
    }
    Some(hover)
}

fn named(analysis: &SisalAnalysis, name: &Occurrence, token: &SyntaxToken, hover: &mut Hover) -> Option<()> {
    let (all, range) = (analysis.declarations(), name.span.range);
    hover.range = range;
    let expr = token.parent_ancestors().find(|node| ast::Expr::can_cast(node.kind()));
    let read = expr.filter(|it| !name.defines && matches!(it.kind(), NAME_EXPR | OLD_EXPR | FIELD_EXPR));
    let read = read.map(|node| node.text_range()).filter(|&range| analysis.expr_at(range).is_some());
    let code = match (name.symbol, read.and_then(|range| analysis.types_at(range))) {
        (Symbol::Field(_) | Symbol::Tag(_), Some([ty])) => format!("{}: {ty}", token.text()),
        _ => describe(analysis, name.symbol).or_else(|| Some(token.text().to_owned()))?,
    };
    hover.blocks.push(Block::Code(code));
    hover.probe = read.map(|range| analysis.source().span(range));
    match name.symbol {
        Symbol::Local(item, id) => {
            hover.probe = hover.probe.or(Some(name.span));
            let ty = &analysis.local(item, id)?.ty;
            if ty.fields().is_some_and(|fields| fields.alias.is_some()) {
                hover.blocks.push(Block::Text(format!("`{ty}` is `{ty:#}`.")));
            }
            hover.blocks.extend(local_comment(analysis, name.symbol).map(Block::Text));
        }
        Symbol::Procedure(id) => {
            hover.blocks.extend(analysis.documentation(name.symbol).map(Block::Text));
            hover.blocks.extend(origin(analysis, id, range.start()).map(Block::Text));
            let whole = token.parent_ancestors().find(|it| matches!(it.kind(), CALL_EXPR | INDEX_EXPR));
            let resolution = analysis.resolution_at(range).or_else(|| analysis.resolution_at(whole?.text_range()));
            if let Some(resolution) = resolution.filter(|it| it.chosen().is_some_and(|(chosen, _)| chosen == id)) {
                hover.probe = Some(analysis.span(resolution.place));
                hover.blocks.extend(evidence(analysis, resolution));
            }
        }
        Symbol::Contract(id) => {
            hover.blocks.extend(analysis.documentation(name.symbol).map(Block::Text));
            let required = all[id].required.iter();
            let required: Vec<_> =
                required.map(|(id, it)| format!("`{} ({it})`", all[*id].name.with_keyword())).collect();
            if !required.is_empty() {
                hover.blocks.extend([Block::Text("It needs:".into()), Block::List(required)]);
            }
        }
        Symbol::Field(_) | Symbol::Tag(_) => hover.blocks.extend(local_comment(analysis, name.symbol).map(Block::Text)),
        _ => hover.blocks.extend(analysis.documentation(name.symbol).map(Block::Text)),
    }
    Some(())
}

/// The comment above the definition of a local name, a field or a tag.
fn local_comment(analysis: &SisalAnalysis, symbol: Symbol) -> Option<String> {
    let owner = node_at(analysis, analysis.span(analysis.definition(symbol)?))?.parent()?;
    match owner.kind() {
        BINDING => ast::doc_comment(&ast::Definition::cast(owner.parent()?)?),
        PARAM => ast::doc_comment(&ast::Param::cast(owner)?),
        _ => ast::doc_comment(&ast::FieldDecl::cast(owner)?),
    }
}

/// Where a procedure comes from, unless that is plain to see.
fn origin(analysis: &SisalAnalysis, id: ProcId, offset: TextSize) -> Option<String> {
    let all = analysis.declarations();
    let module = &all[all[id].module];
    match &all[id].kind {
        ProcKind::Required => Some("Required by a contract.".into()),
        ProcKind::Foreign(foreign) => Some(format!("The routine `{}`, in {}.", foreign.symbol, foreign.language)),
        _ if module.built_in || all[id].module == analysis.scope_at(offset).0.module => None,
        _ => Some(format!("From module `{}`.", module.name)),
    }
}

/// A symbol as source text would declare it.
pub fn describe(analysis: &SisalAnalysis, symbol: Symbol) -> Option<String> {
    let all = analysis.declarations();
    let written = || node_at(analysis, analysis.span(analysis.definition(symbol)?));
    Some(match symbol {
        Symbol::Local(item, id) => {
            analysis.local(item, id).and_then(|it| Some(format!("{}: {}", it.name.as_ref()?, it.ty)))?
        }
        Symbol::Procedure(id) => all.header(id),
        Symbol::Type(id) => type_definition(&all[id]),
        Symbol::Contract(id) => format!("contract {}{}", all[id].name, bracketed(&all[id].params)),
        Symbol::Module(id) => format!("module {}", all[id].name),
        Symbol::TypeParam(_) => format!("type {}", written()?),
        Symbol::Field(_) | Symbol::Tag(_) => {
            let name = written()?;
            match ast::FieldDecl::cast(name.parent()?) {
                Some(field) => format!("{name}: {}", field.ty().map_or("null".into(), |ty| one_line(ty.syntax()))),
                None => {
                    let record = name.ancestors().find(|node| node.kind() == RECORD_EXPR)?;
                    let (_, field) =
                        analysis.types_at(record.text_range())?.first()?.fields()?.find(&name.to_string())?;
                    format!("{name}: {}", field.ty)
                }
            }
        }
    })
}

fn type_definition(definition: &TypeDef) -> String {
    let TypeDef { name, params, base, kind, .. } = definition;
    let sign = if *kind == TypeKind::User { ":=" } else { "=" };
    let is_own_name = base.fields().and_then(|fields| fields.alias.as_ref()).is_some_and(|(_, alias)| alias == name);
    let base = if is_own_name { format!("{base:#}") } else { base.to_string() };
    format!("type {name}{} {sign} {base}", bracketed(params))
}

fn bracketed<T>(params: &[(crate::names::Name, T)]) -> String {
    let names: Vec<&str> = params.iter().map(|(name, _)| &**name).collect();
    if names.is_empty() { String::new() } else { format!("[{}]", Commas(&names)) }
}

/// How the chosen procedure takes the arguments, and why each other one lost.
fn evidence(analysis: &SisalAnalysis, resolution: &Resolution) -> Vec<Block> {
    let (all, mut blocks, mut facts) = (analysis.declarations(), Vec::new(), Vec::new());
    if let Some((id, fit)) = resolution.chosen() {
        let arguments = all[id].type_params().iter().zip(&fit.type_arguments);
        facts.extend(arguments.map(|((name, _), ty)| format!("`{name}` is `{ty}`")));
        for (index, (given, steps)) in resolution.arguments.iter().zip(&fit.conversions).enumerate() {
            let steps: String = steps.iter().map(|ty| format!(" to `{ty}`")).collect();
            facts.extend((!steps.is_empty()).then(|| format!("argument {} converts from `{given}`{steps}", index + 1)));
        }
        facts.extend(resolution.element_wise.then(|| "it is applied to each element".to_owned()));
        let gives = analysis.types_at(analysis.span(resolution.place).range).filter(|types| is_known(types));
        let gives = gives.filter(|types| **types != all[id].signature.results);
        facts.extend(gives.map(|types| format!("this gives `{}`", Commas(types))));
    }
    blocks.extend((!facts.is_empty()).then_some(Block::List(facts)));
    let mut losers: Vec<_> =
        resolution.candidates.iter().filter(|it| !matches!(it.outcome, Outcome::Chosen(_))).collect();
    losers.sort_by_key(|it| match it.outcome {
        Outcome::Refused(Refusal::Count { .. }) => 2,
        Outcome::Refused(_) => 1,
        _ => 0,
    });
    let mut lines: Vec<String> =
        losers.iter().take(MAX_LOSERS).map(|it| format!("`{}`: {}", all.header(it.procedure), it.outcome)).collect();
    lines.extend((losers.len() > MAX_LOSERS).then(|| format!("and {} more", losers.len() - MAX_LOSERS)));
    if !lines.is_empty() {
        blocks.extend([Block::Text("Not chosen:".into()), Block::List(lines)]);
    }
    blocks
}

fn is_known(types: &[Ty]) -> bool {
    !types.is_empty() && !types.iter().any(Ty::has_unknown)
}

/// A token that names no symbol.
fn unnamed(analysis: &SisalAnalysis, token: &SyntaxToken, hover: &mut Hover) -> Option<()> {
    let (word, owner) = (token.text(), token.parent().and_then(|parent| parent.parent()));
    let explained = |table: &[(&str, &str)]| {
        let (_, text) = table.iter().find(|(name, _)| *name == word)?;
        Some(vec![Block::Code(word.to_owned()), Block::Text((*text).to_owned())])
    };
    hover.blocks = match (parent_kind(token), owner.as_ref().map(SyntaxNode::kind)) {
        (NAME_REF, Some(PRAGMA)) => explained(PRAGMAS)?,
        (NAME_REF, Some(PATH)) => explained(&simple_types(analysis.sisal_dialect()))?,
        (NAME, Some(PARAM)) => {
            vec![Block::Code(format!("{word}: {}", one_line(ast::Param::cast(owner?)?.ty()?.syntax())))]
        }
        _ => match analysis.resolution_at(token.text_range()).filter(|it| it.chosen().is_none()) {
            Some(failed) => {
                let call = Block::Code(format!("{word} ({})", Commas(&failed.arguments)));
                std::iter::once(call).chain(evidence(analysis, failed)).collect()
            }
            None => return expression(analysis, token, hover),
        },
    };
    Some(())
}

fn expression(analysis: &SisalAnalysis, token: &SyntaxToken, hover: &mut Hover) -> Option<()> {
    let around = token.parent_ancestors().take_while(|node| !ast::Type::can_cast(node.kind()) && node.kind() != PRAGMA);
    let (range, types) = around.map(|node| node.text_range()).find_map(|it| Some((it, analysis.types_at(it)?)))?;
    let whole = analysis.loop_at(range).filter(|_| is_loop(analysis, range));
    let types = Some(types).filter(|types| is_known(types) || whole.is_some())?;
    let span = analysis.source().span(range);
    (hover.blocks, hover.probe) = (vec![Block::Code(Commas(types).to_string())], Some(span));
    // An editor keeps a tooltip while the pointer stays in its range, which would hide those of the parts.
    if analysis.source().line_of(range.start()) == analysis.source().line_of(range.end()) && token.kind() != END_KW {
        hover.range = if token.kind().is_keyword() { token.text_range() } else { range };
    }
    if let Some(whole) = whole {
        hover.blocks.push(Block::Text(loop_verdict(analysis, whole)));
        hover.of_loop = Some(span);
    }
    Some(())
}

/// The checker writes quantifiers and some tests as loops too.
pub fn is_loop(analysis: &SisalAnalysis, range: TextRange) -> bool {
    node_at(analysis, analysis.source().span(range))
        .is_some_and(|node| node.ancestors().any(|it| it.kind() == LOOP_EXPR && it.text_range() == range))
}

pub fn loop_verdict(analysis: &SisalAnalysis, whole: &Loop) -> String {
    let Some(obstacle) = &whole.obstacle else {
        return "This loop runs in parallel: no iteration needs another.".into();
    };
    let line = analysis.source().position(analysis.span(obstacle.place()).range.start()).line;
    format!("This loop runs in order, because {obstacle} (line {line}).")
}
