//! Symbols, semantic tokens, folds and selections.

use potok_lang::text::{self, FoldKind, OutlineItem, TokenClass};
use tower_lsp::lsp_types::*;

use crate::positions::Mapper;
use crate::session::{Session, Snapshot};

const MAX_WORKSPACE_SYMBOLS: usize = 500;
/// Each step nests the answer one level deeper, and editors' JSON readers have limits.
const MAX_SELECTIONS: usize = 100;

const TOKEN_TYPES: [(TokenClass, SemanticTokenType); 16] = [
    (TokenClass::Keyword, SemanticTokenType::KEYWORD),
    (TokenClass::Comment, SemanticTokenType::COMMENT),
    (TokenClass::String, SemanticTokenType::STRING),
    (TokenClass::Number, SemanticTokenType::NUMBER),
    (TokenClass::Operator, SemanticTokenType::OPERATOR),
    (TokenClass::Directive, SemanticTokenType::MACRO),
    (TokenClass::Pragma, SemanticTokenType::DECORATOR),
    (TokenClass::Module, SemanticTokenType::NAMESPACE),
    (TokenClass::Type, SemanticTokenType::TYPE),
    (TokenClass::TypeParameter, SemanticTokenType::TYPE_PARAMETER),
    (TokenClass::Contract, SemanticTokenType::INTERFACE),
    (TokenClass::Function, SemanticTokenType::FUNCTION),
    (TokenClass::Parameter, SemanticTokenType::PARAMETER),
    (TokenClass::Variable, SemanticTokenType::VARIABLE),
    (TokenClass::Field, SemanticTokenType::PROPERTY),
    (TokenClass::Tag, SemanticTokenType::ENUM_MEMBER),
];

pub fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend {
        token_types: TOKEN_TYPES.map(|(_, name)| name).into(),
        token_modifiers: vec![SemanticTokenModifier::DECLARATION, SemanticTokenModifier::DEFAULT_LIBRARY],
    }
}

pub fn tokens(Snapshot { analysis, text, .. }: &Snapshot, range: Option<Range>) -> SemanticTokens {
    let (file, types) = (&text.file, TOKEN_TYPES);
    let (mut data, mut previous) = (Vec::new(), Position::default());
    for token in analysis.tokens(range.map_or(file.range(), |range| text.text_range(range))) {
        let Some(token_type) = types.iter().position(|(class, _)| *class == token.class) else { continue };
        // Not every editor takes a token of several lines.
        let lines = file.line_of(token.range.start())..=file.line_of(token.range.end());
        let pieces = lines.filter_map(|line| file.line_range(line).intersect(token.range));
        for Range { start, end } in pieces.filter(|piece| !piece.is_empty()).map(|piece| text.range(piece)) {
            data.push(SemanticToken {
                delta_line: start.line - previous.line,
                delta_start: start.character - if start.line == previous.line { previous.character } else { 0 },
                length: end.character - start.character,
                token_type: token_type as u32,
                token_modifiers_bitset: u32::from(token.defining) | u32::from(token.built_in) << 1,
            });
            previous = start;
        }
    }
    SemanticTokens { result_id: None, data }
}

pub fn folds(Snapshot { analysis, text, .. }: &Snapshot) -> Vec<FoldingRange> {
    let convert = |fold: text::Fold| {
        let [first, last] = [fold.range.start(), fold.range.end()].map(|offset| text.file.line_of(offset) as u32);
        let (end_line, kind) = match fold.kind {
            FoldKind::Block => (last.saturating_sub(1), None),
            FoldKind::Comment => (last, Some(FoldingRangeKind::Comment)),
            FoldKind::Imports => (last, Some(FoldingRangeKind::Imports)),
            FoldKind::Region => (last, Some(FoldingRangeKind::Region)),
        };
        (first < end_line).then(|| FoldingRange { start_line: first, end_line, kind, ..Default::default() })
    };
    let mut folds: Vec<FoldingRange> = analysis.folds().into_iter().filter_map(convert).collect();
    folds.sort_by_key(|fold| fold.start_line);
    folds.dedup_by_key(|fold| fold.start_line);
    folds
}

pub fn selections(Snapshot { analysis, text, .. }: &Snapshot, positions: &[Position]) -> Vec<SelectionRange> {
    let around = |&position: &Position| {
        let ranges = analysis.enclosing_ranges(text.offset(position)).into_iter().take(MAX_SELECTIONS).rev();
        let nest =
            |parent: Option<_>, range| Some(SelectionRange { range: text.range(range), parent: parent.map(Box::new) });
        ranges.fold(None, nest).unwrap_or(SelectionRange { range: Range::new(position, position), parent: None })
    };
    positions.iter().map(around).collect()
}

pub fn symbol_kind(kind: text::SymbolKind) -> SymbolKind {
    use text::SymbolKind::*;
    match kind {
        Module => SymbolKind::MODULE,
        Interface | Contract => SymbolKind::INTERFACE,
        Function | Reduction => SymbolKind::FUNCTION,
        Operator => SymbolKind::OPERATOR,
        Type => SymbolKind::STRUCT,
        TypeParameter => SymbolKind::TYPE_PARAMETER,
        Field => SymbolKind::FIELD,
        Tag => SymbolKind::ENUM_MEMBER,
        Parameter | Variable => SymbolKind::VARIABLE,
        Pragma | Keyword | Snippet => SymbolKind::KEY,
    }
}

pub fn document_symbols(Snapshot { session, analysis, text, .. }: &Snapshot) -> DocumentSymbolResponse {
    if session.editor().nested_symbols {
        return DocumentSymbolResponse::Nested(nested(text, analysis.outline()));
    }
    let flat = potok_ide::flatten_outline(analysis.outline()).into_iter();
    DocumentSymbolResponse::Flat(
        flat.map(|(item, container)| information(text.location(item.range), item, container)).collect(),
    )
}

pub fn workspace_symbols(session: &Session, query: &str) -> Vec<SymbolInformation> {
    let found = session.workspace.symbols(query).into_iter().take(MAX_WORKSPACE_SYMBOLS);
    found
        .filter_map(|found| {
            let location = session.mapper(&found.file)?.location(found.item.name_range);
            Some(information(location, found.item, found.container))
        })
        .collect()
}

#[expect(deprecated, reason = "the structure has no other constructor")]
fn nested(text: &Mapper, items: Vec<OutlineItem>) -> Vec<DocumentSymbol> {
    let convert = |item: OutlineItem| DocumentSymbol {
        name: item.name,
        detail: Some(item.detail).filter(|detail| !detail.is_empty()),
        kind: symbol_kind(item.kind),
        tags: None,
        deprecated: None,
        range: text.range(item.range),
        selection_range: text.range(item.name_range),
        children: Some(nested(text, item.children)).filter(|children| !children.is_empty()),
    };
    items.into_iter().map(convert).collect()
}

#[expect(deprecated, reason = "the structure has no other constructor")]
fn information(location: Location, item: OutlineItem, container_name: Option<String>) -> SymbolInformation {
    SymbolInformation {
        name: item.name,
        kind: symbol_kind(item.kind),
        tags: None,
        deprecated: None,
        location,
        container_name,
    }
}
