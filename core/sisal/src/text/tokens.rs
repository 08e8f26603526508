//! The class of each token, by what it means where that is known, and else by where it stands.

use potok_lang::text::{SymbolKind, Token, TokenClass};
use potok_syntax::{TextRange, TextSize};
use rowan::{NodeOrToken, WalkEvent};
use rustc_hash::FxHashMap;

use super::symbols::kind_of;
use super::tree::{items_touching, touches};
use crate::analysis::{Occurrence, SisalAnalysis};
use crate::dialect::CLASSIC_TYPES;
use crate::names::{ItemId, Symbol};
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxToken;

pub fn within(analysis: &SisalAnalysis, range: TextRange) -> Vec<Token> {
    let mut tokens = of_items(analysis, items_touching(analysis, range), range);
    for live in analysis.parse().live_comments.iter().filter(|live| touches(live.comment, range)) {
        let Ok(index) = tokens.binary_search_by_key(&live.comment.start(), |token| token.range.start()) else {
            continue;
        };
        let focused = analysis.focused_on(live.expressions);
        let mut inner = of_items(&focused, [focused.owner_at(live.expressions.start())].into_iter(), live.expressions);
        inner.retain(|token| live.expressions.contains_range(token.range));
        tokens[index].range = TextRange::new(live.comment.start(), live.expressions.start());
        tokens.splice(index + 1..index + 1, inner);
    }
    tokens
}

fn of_items(analysis: &SisalAnalysis, items: impl Iterator<Item = ItemId>, range: TextRange) -> Vec<Token> {
    let occurrences = items.flat_map(|item| analysis.occurrences_in(item));
    let names: FxHashMap<TextSize, Occurrence> = occurrences.map(|it| (it.span.range.start(), it)).collect();
    let (mut tokens, mut walk) = (Vec::new(), analysis.tree().preorder_with_tokens());
    while let Some(event) = walk.next() {
        match event {
            WalkEvent::Enter(element) if element.text_range().start() > range.end() => break,
            WalkEvent::Enter(NodeOrToken::Node(node)) if !touches(node.text_range(), range) => walk.skip_subtree(),
            WalkEvent::Enter(NodeOrToken::Token(token)) if touches(token.text_range(), range) => {
                let name = names.get(&token.text_range().start()).filter(|_| token.kind() == IDENT);
                tokens.extend(name.map(|name| resolved(analysis, &token, name)).or_else(|| unresolved(&token)));
            }
            _ => {}
        }
    }
    tokens
}

fn resolved(analysis: &SisalAnalysis, token: &SyntaxToken, name: &Occurrence) -> Token {
    let all = analysis.declarations();
    let module = match name.symbol {
        Symbol::Procedure(id) => Some(all[id].module),
        Symbol::Type(id) => Some(all[id].module),
        Symbol::Contract(id) => Some(all[id].module),
        Symbol::Module(id) => Some(id),
        _ => None,
    };
    let class = match kind_of(analysis, name.symbol) {
        SymbolKind::Module => TokenClass::Module,
        SymbolKind::Function => TokenClass::Function,
        SymbolKind::Type => TokenClass::Type,
        SymbolKind::TypeParameter => TokenClass::TypeParameter,
        SymbolKind::Contract => TokenClass::Contract,
        // The only operation that is a word is `.name`.
        SymbolKind::Field | SymbolKind::Operator => TokenClass::Field,
        SymbolKind::Tag => TokenClass::Tag,
        SymbolKind::Parameter => TokenClass::Parameter,
        _ => TokenClass::Variable,
    };
    let built_in = module.is_some_and(|module| all[module].built_in);
    Token { range: token.text_range(), class, defining: name.defines, built_in }
}

fn unresolved(token: &SyntaxToken) -> Option<Token> {
    let class = match token.kind() {
        WHITESPACE | STRAY | L_PAREN | R_PAREN | L_BRACKET | R_BRACKET | COMMA | SEMICOLON | DOT => return None,
        LINE_COMMENT | BLOCK_COMMENT | SKIPPED_TEXT => TokenClass::Comment,
        DIRECTIVE | INCLUDE => TokenClass::Directive,
        PRAGMA_OPEN | PRAGMA_CLOSE => TokenClass::Pragma,
        INT | REAL => TokenClass::Number,
        CHAR | STRING => TokenClass::String,
        IDENT => by_position(token)?,
        kind if kind.is_keyword() => TokenClass::Keyword,
        _ => TokenClass::Operator,
    };
    let built_in = class == TokenClass::Type && CLASSIC_TYPES.iter().any(|it| it.eq_ignore_ascii_case(token.text()));
    let defining = token.kind() == IDENT && token.parent().is_some_and(|parent| parent.kind() == NAME);
    Some(Token { range: token.text_range(), class, defining, built_in })
}

fn by_position(token: &SyntaxToken) -> Option<TokenClass> {
    let owner = token.parent()?.parent()?;
    let is_called = || {
        let around = owner.parent().filter(|it| matches!(it.kind(), CALL_EXPR | REDUCTION));
        around.is_some_and(|it| it.first_child().as_ref() == Some(&owner))
    };
    Some(match owner.kind() {
        PRAGMA => TokenClass::Pragma,
        UNIT | IMPORT => TokenClass::Module,
        PATH | TYPE_DEF => TokenClass::Type,
        TYPE_PARAMS | TYPE_BINDING => TokenClass::TypeParameter,
        CONTRACT => TokenClass::Contract,
        FUNCTION | LAMBDA => TokenClass::Function,
        PARAM => TokenClass::Parameter,
        FIELD_EXPR | FIELD_PATH | FIELD_DECL | OPERATOR => TokenClass::Field,
        UNION_EXPR | IS_TAG_EXPR | CASE_ARM => TokenClass::Tag,
        NAME_EXPR if is_called() => TokenClass::Function,
        _ => TokenClass::Variable,
    })
}
