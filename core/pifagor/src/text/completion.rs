//! What may be typed at the cursor.

use potok_lang::text::{Completion, Completions, Signature, SignatureHelp, SymbolKind};
use potok_syntax::{TextRange, TextSize};

use super::hover::{documentation, header, keyword, parameters};
use super::symbols::kind_of;
use crate::analysis::PifagorAnalysis;
use crate::atoms::{Atom, Fault, Predefined};
use crate::hir::{ExprId, ExprKind, Module, ScopeKind};
use crate::syntax::KEYWORDS;
use crate::syntax::SyntaxKind::{self, *};

const DEFINITIONS: &[(&str, &str, &str)] = &[
    ("funcdef", "a function", "${1:name} << funcdef ${2:x} {\n\t${0:x} >> return\n}"),
    ("typedef", "a user type", "${1:Name} << typedef ${2:x} {\n\t${0:true} >> return\n}"),
];

const TERMS: &[(&str, &str, &str)] = &[
    ("funcdef", "a function", "funcdef ${1:x} { ${0:x} >> return }"),
    ("block", "a scope of its own", "block { ${0:.} >> break }"),
    ("choice", "one of two delayed branches", "({${1:.}}, {${2:.}}):[(${3:x}, ${4:0}):(${5:<=}, ${6:>}):?]:."),
    ("map", "a function on each element", "(${1:list}:[]:${2:f})"),
];

fn snippet(&(label, detail, text): &(&str, &str, &str)) -> Completion {
    Completion { snippet: Some(text.to_owned()), ..plain(label, SymbolKind::Snippet, detail, None) }
}

fn plain(label: &str, kind: SymbolKind, detail: &str, about: Option<&str>) -> Completion {
    Completion {
        label: label.to_owned(),
        kind,
        detail: detail.to_owned(),
        documentation: about.map(str::to_owned),
        snippet: None,
    }
}

fn word(wanted: SyntaxKind) -> impl Iterator<Item = Completion> {
    KEYWORDS
        .iter()
        .filter(move |it| it.1 == wanted)
        .map(|&(text, kind)| plain(text, SymbolKind::Keyword, "", keyword(kind)))
}

pub fn completions(analysis: &PifagorAnalysis, offset: TextSize) -> Option<Completions> {
    let module = analysis.module();
    let before = &module.parse.tokens[..module.parse.tokens.partition_point(|it| it.range.start() < offset)];
    let mut range = TextRange::empty(offset);
    let mut is_live = false;
    match before.last() {
        Some(last) if last.kind == LINE_COMMENT && module.text(last.range).starts_with("//>") => {
            let typed = module.text(TextRange::new(last.range.start(), offset));
            let stem = typed.trim_end_matches(|it: char| it.is_alphanumeric() || it == '_' || it == '.');
            (range, is_live) = (TextRange::new(last.range.start() + TextSize::of(stem), offset), true);
        }
        Some(last) if matches!(last.kind, LINE_COMMENT | INT | FLOAT) => return None,
        Some(last) if matches!(last.kind, BLOCK_COMMENT | STRING | CHAR) && offset < last.range.end() => return None,
        Some(last) if last.kind.is_word() => range = last.range,
        // The dot of a dotted name, whose next part is still to come.
        Some(last) if module.text(last.range) == "." => match before.iter().nth_back(1) {
            Some(stem) if stem.kind == IDENT => range = stem.range.cover(last.range),
            _ => return None,
        },
        _ => {}
    }
    let previous = before
        .iter()
        .rfind(|it| !it.kind.is_trivia() && it.range.end() <= range.start())
        .map_or(SEMICOLON, |it| it.kind);
    let scope = if is_live { Module::ROOT } else { module.scope_at(range.start()) };
    let results = || {
        let word_of = [(ScopeKind::Function, RETURN_KW), (ScopeKind::Block, BREAK_KW)];
        word_of.into_iter().filter(|it| it.0 == module[scope].kind).flat_map(|it| word(it.1))
    };
    let items = match previous {
        _ if is_live => values(analysis, scope, true),
        FUNCDEF_KW | TYPEDEF_KW => return None,
        GIVES => results().collect(),
        SEMICOLON | R_BRACE if scope == Module::ROOT => DEFINITIONS.iter().map(snippet).collect(),
        IDENT | RESERVED | SIGN | INT | R_PAREN | R_BRACKET | R_BRACE
            if module.indent_before(range.start()).is_none() =>
        {
            word(ELSE_KW).collect()
        }
        _ => {
            let mut items = values(analysis, scope, matches!(previous, COLON | ELSE_KW));
            items.extend(TERMS.iter().map(snippet));
            items.extend(results().filter(|_| matches!(previous, SEMICOLON | L_BRACE)));
            items.extend(
                [TYPEDEF_KW, CONST_KW, PREFUNC_KW].into_iter().filter(|_| scope == Module::ROOT).flat_map(word),
            );
            items
        }
    };
    Some(Completions { range, items })
}

/// With `are_applied`, functions come first and signs are among them.
fn values(analysis: &PifagorAnalysis, scope: crate::hir::ScopeId, are_applied: bool) -> Vec<Completion> {
    let named = analysis.sources.visible(0, scope).into_iter().map(|(module, binding)| {
        let module = &*analysis.sources.modules[module];
        let about = documentation(module, module[binding].value);
        plain(&module[binding].name, kind_of(module, binding), &header(analysis, module, binding), about.as_deref())
    });
    let mut items: Vec<Completion> = named.collect();
    for it in Predefined::ALL.iter().filter(|it| if are_applied { it.is_function() } else { !it.is_sign() }) {
        let kind = match it {
            _ if it.is_sign() => SymbolKind::Operator,
            _ if it.is_type() => SymbolKind::Type,
            _ => SymbolKind::Function,
        };
        items.push(plain(it.text(), kind, it.title(), Some(it.meaning())));
    }
    if are_applied {
        items.sort_by_key(|it| matches!(it.kind, SymbolKind::Variable | SymbolKind::Parameter));
    } else {
        items.extend(["true", "false"].map(|it| plain(it, SymbolKind::Keyword, "bool", None)));
        items.extend(Fault::ALL.iter().map(|it| plain(it.text(), SymbolKind::Tag, it.title(), Some(it.meaning()))));
    }
    items
}

/// For the innermost data list around `offset` that a known function is applied to.
pub fn signature_help(analysis: &PifagorAnalysis, offset: TextSize) -> Option<SignatureHelp> {
    let module = analysis.module();
    module.ancestors(module.expr_covering(TextRange::empty(offset))?).find_map(|list| {
        let ExprKind::Data(items) = &module[list].kind else { return None };
        let step = module
            .step(module[list].parent?)
            .filter(|it| it.argument == list && module[list].range.start() < offset)?;
        let signatures = signatures(analysis, step.function);
        let before = module.tokens_in(TextRange::new(module[list].range.start(), offset)).iter();
        let is_own =
            |range: TextRange| range.end() <= offset && !items.iter().any(|&it| module[it].whole.contains_range(range));
        let argument = before.filter(|it| it.kind == COMMA && is_own(it.range)).count();
        let active = signatures.iter().position(|it| argument < it.parameters.len()).unwrap_or(0);
        (!signatures.is_empty()).then_some(SignatureHelp { signatures, active, argument })
    })
}

fn signatures(analysis: &PifagorAnalysis, function: ExprId) -> Vec<Signature> {
    let name = analysis.module().text(analysis.module()[function].range);
    let signature = |names: Vec<String>, documentation: Option<String>| {
        let (mut label, mut parameters) = ("(".to_owned(), Vec::new());
        for name in names {
            label.push_str(if parameters.is_empty() { "" } else { ", " });
            parameters.push(TextRange::at(TextSize::of(&label), TextSize::of(&name)));
            label.push_str(&name);
        }
        (!parameters.is_empty()).then(|| Signature { label: format!("{label}):{name}"), parameters, documentation })
    };
    match analysis.module()[function].kind {
        ExprKind::Atom(Atom::Predefined(it)) => {
            let usual: Vec<String> = it.operands().iter().map(|&name| name.to_owned()).collect();
            let stepped = (it == Predefined::Range).then(|| [usual.clone(), vec!["step".to_owned()]].concat());
            [usual]
                .into_iter()
                .chain(stepped)
                .filter_map(|names| signature(names, Some(it.meaning().to_owned())))
                .collect()
        }
        ExprKind::Name(_, None) => {
            let functions =
                analysis.sources.values(0, name).into_iter().map(|it| (&*analysis.sources.modules[it.module], it.expr));
            functions.filter_map(|(module, it)| signature(parameters(module, it), documentation(module, it))).collect()
        }
        _ => Vec::new(),
    }
}
