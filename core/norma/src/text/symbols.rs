//! What each name in the text stands for.

use potok_lang::text::{Occurrence, Role, Symbol, SymbolKind, Token, TokenClass};
use potok_syntax::{Span, TextRange};

use crate::analysis::Analysis;
use crate::hir::{PartId, PartKind, Routine, VarId};
use crate::names::{Declared, Meaning};
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxToken, Tree};
use crate::types::standard_function;

fn is_called(token: &SyntaxToken) -> bool {
    token.parent().is_some_and(|it| matches!(it.kind(), APPLY | CALL))
}

fn is_defined_here(token: &SyntaxToken) -> bool {
    let Some(parent) = token.parent() else { return false };
    let holder = parent.ancestors().find(|it| !matches!(it.kind(), REF | SECTION));
    match holder.as_ref().map(|it| (it.kind(), it.parent().map(|it| it.kind()))) {
        Some((RELATION, _)) => holder.and_then(|it| it.first_token()).as_ref() == Some(token),
        Some((ITEM, _)) => parent.ancestors().any(|it| it.kind() == INPUT),
        Some((NAME, _) | (RESULTS, Some(CALL)) | (RANGE, Some(PRODUCT))) => true,
        _ => false,
    }
}

impl Analysis {
    pub(super) fn tokens_in(&self, within: TextRange) -> impl Iterator<Item = SyntaxToken> + use<> {
        self.root().leaves().filter(move |token| token.text_range().intersect(within).is_some())
    }

    /// With the part that the name stands in.
    pub(crate) fn declared(&self, token: &SyntaxToken) -> Option<(Option<PartId>, &Declared)> {
        let parent = token.parent().filter(|it| token.kind() == IDENT && it.kind() != REDUCTION)?;
        let part = self.part_at(token.text_range().start()).filter(|_| parent.ancestors().any(|it| it.kind() == PART));
        let visible = self.names.get(part, token.text());
        let is_routine = |it: &&Declared| matches!(it.meaning, Meaning::Routine(..));
        let global = self.names.global.get(token.text()).filter(is_routine);
        let names_part = global.is_some_and(|it| it.span == self.span(token.text_range()));
        let found = match is_called(token) || names_part {
            true => {
                visible.filter(is_routine).or(global).or(visible.filter(|_| standard_function(token.text()).is_none()))
            }
            false => visible,
        };
        Some((part, found?))
    }

    /// One place for all the names that must be spelled alike: a part and its `EXTERNAL` declarations, or an index and
    /// the same index of a global domain.
    fn place(&self, name: &str, declared: &Declared) -> Span {
        match (&declared.meaning, self.names.global.get(name)) {
            (Meaning::Routine(Routine::Part(id), _), _) => self.program.parts[*id].name_span,
            (Meaning::Index, Some(global)) => global.span,
            _ => declared.span,
        }
    }

    pub(super) fn kind_of(&self, part: Option<PartId>, meaning: &Meaning) -> SymbolKind {
        match meaning {
            Meaning::Domain(_) => SymbolKind::Type,
            Meaning::Index | Meaning::Step => SymbolKind::TypeParameter,
            Meaning::Routine(..) => SymbolKind::Function,
            Meaning::Parameter(_) | Meaning::Constant(_) => SymbolKind::Tag,
            Meaning::Variable(id) if part.is_some_and(|part| self.program.parts[part].variables[*id].is_input) => {
                SymbolKind::Parameter
            }
            Meaning::Variable(_) | Meaning::Faulty => SymbolKind::Variable,
        }
    }

    pub(crate) fn symbol(&self, token: &SyntaxToken) -> Option<Symbol> {
        let (part, declared) = self.declared(token)?;
        let (place, own) = (self.place(token.text(), declared), part.map(|id| &self.program.parts[id]));
        // A function's result has the function's name.
        let names_part = own.is_some_and(|it| it.name_span == place && matches!(it.kind, PartKind::Function(_)));
        let is_local =
            own.is_some_and(|it| it.span.contains(place) && it.name_span != place) && self.sources.parsed.len() == 1;
        let domain = self
            .declaration(declared)
            .and_then(|node| node.children().find(|it| matches!(it.kind(), DOMAIN | PRODUCT)));
        let domain =
            domain.filter(|_| matches!(declared.meaning, Meaning::Variable(_))).and_then(|it| it.first_token());
        Some(Symbol {
            name: token.text().to_owned(),
            kind: if names_part { SymbolKind::Function } else { self.kind_of(part, &declared.meaning) },
            range: token.text_range(),
            declarations: Some(declared.span)
                .filter(|it| *it != place && !matches!(declared.meaning, Meaning::Index))
                .into_iter()
                .collect(),
            definitions: vec![place],
            type_definitions: domain
                .and_then(|it| self.names.get(part, it.text()))
                .map(|it| it.span)
                .into_iter()
                .collect(),
            scope: own.filter(|_| is_local).map(|it| it.span.range),
        })
    }

    /// The item that declares a name, in whichever file.
    pub(crate) fn declaration(&self, declared: &Declared) -> Option<crate::syntax::SyntaxNode> {
        let (_, parse) = self.sources.parsed.iter().find(|(file, _)| file.id() == declared.item.file)?;
        let element = parse.root().covering_element(declared.item.range);
        element.ancestors().find(|it| it.kind().is_item() || it.kind() == HEADING)
    }

    /// The name of the domain that a variable is declared on. An earlier step has that of its iterated variable.
    pub(crate) fn domain_name(&self, part: PartId, id: VarId) -> Option<String> {
        let iterations = self.program.parts[part].statements.iter().filter_map(|it| it.iteration());
        let current = iterations.flat_map(|it| &it.carried).find(|it| it.earlier.contains(&id));
        let name = &self.program.parts[part].variables[current.map_or(id, |it| it.variable)].name;
        let declaration = self.declaration(self.names.get(Some(part), name)?)?;
        let domain = declaration.children().find(|it| matches!(it.kind(), DOMAIN | PRODUCT))?;
        domain.first_token().map(|it| it.text().to_owned())
    }

    pub(crate) fn occurrence(&self, token: &SyntaxToken) -> Option<Occurrence> {
        let (_, declared) = self.declared(token)?;
        let role = match () {
            () if is_defined_here(token) => Role::Introduces,
            () if is_called(token) => Role::Calls,
            () => Role::Reads,
        };
        Some(Occurrence { range: token.text_range(), target: self.place(token.text(), declared), role })
    }

    pub(super) fn classified(&self, token: &SyntaxToken) -> Option<Token> {
        let declared = self.declared(token);
        let class = match token.kind() {
            IDENT => match declared.map(|(part, it)| self.kind_of(part, &it.meaning)) {
                Some(SymbolKind::Type) => TokenClass::Type,
                Some(SymbolKind::TypeParameter) => TokenClass::TypeParameter,
                Some(SymbolKind::Function) => TokenClass::Function,
                Some(SymbolKind::Parameter) => TokenClass::Parameter,
                Some(SymbolKind::Tag) => TokenClass::Tag,
                None if token.parent().is_some_and(|it| matches!(it.kind(), APPLY | REDUCTION)) => TokenClass::Function,
                _ => TokenClass::Variable,
            },
            LINE_COMMENT | BLOCK_COMMENT | SKIPPED_TEXT => TokenClass::Comment,
            DIRECTIVE => TokenClass::Directive,
            STRING | PATH => TokenClass::String,
            INT | REAL => TokenClass::Number,
            WORD | HASH | AT => TokenClass::Keyword,
            PLUS | MINUS | STAR | SLASH | STAR2 | DOT2 => TokenClass::Operator,
            kind if kind.is_comparison() => TokenClass::Operator,
            kind if kind.is_keyword() => TokenClass::Keyword,
            _ => return None,
        };
        let is_known = standard_function(token.text()).is_some() || crate::hir::Fold::named(token.text()).is_some();
        let built_in = class == TokenClass::Function && declared.is_none() && is_known;
        Some(Token {
            range: token.text_range(),
            class,
            defining: token.parent().is_some_and(|it| it.kind() == NAME),
            built_in,
        })
    }
}
