//! Names that are declared and never mentioned again.

use potok_syntax::{Diagnostic, TextEdit};
use rustc_hash::FxHashMap;

use crate::analysis::Analysis;
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, SyntaxToken, Tree};
use crate::writing::Writer;

/// Live comments and text that `#if` leaves out have no tree, so any word in them counts.
pub(super) fn words(token: &SyntaxToken) -> impl Iterator<Item = &str> {
    let has_names = matches!(token.kind(), IDENT | SKIPPED_TEXT) || token.text().starts_with("//>");
    token.text().split(|it: char| !it.is_ascii_alphanumeric() && it != '_').filter(move |_| has_names)
}

/// The declaration's own names. The two halves of a conditional domain come only as a pair, so neither is spare.
fn names_of(declaration: &SyntaxNode) -> Vec<SyntaxToken> {
    match declaration.kind() {
        _ if declaration.is_broken() => Vec::new(),
        VARIABLE_DECL => declaration.names().collect(),
        PARAMETERS_DECL | CONSTANT_DECL => declaration.all(BINDING).flat_map(|it| it.names()).collect(),
        DOMAIN_DECL if declaration.descendants().filter(|it| it.kind() == NAME).count() == 1 => {
            declaration.child(PRODUCT).unwrap_or(declaration.clone()).names().collect()
        }
        _ => Vec::new(),
    }
}

/// Takes a name out of its declaration, and the declaration out of the text if it has no other.
pub(super) fn undeclare(writer: &Writer, name: &SyntaxToken) -> Option<TextEdit> {
    let declaration = name.parent_ancestors().find(|it| it.kind().is_declaration())?;
    let members: Vec<SyntaxNode> = declaration.children().filter(|it| matches!(it.kind(), NAME | BINDING)).collect();
    if members.len() < 2 {
        let declares_more = declaration.kind() == VARIABLE_DECL && declaration.child(PRODUCT).is_some();
        return (!declares_more).then(|| writer.remove(declaration.text_range()));
    }
    let own = members.iter().position(|it| it.text_range().contains_range(name.text_range()))?;
    let (range, neighbour) = (members[own].text_range(), members[if own == 0 { 1 } else { own - 1 }].text_range());
    Some(writer.replace(range.cover_offset(if own == 0 { neighbour.start() } else { neighbour.end() }), ""))
}

impl Analysis {
    pub(crate) fn unused_names(&self) -> Vec<Diagnostic> {
        let root = self.root();
        let included = self.sources.parsed[1..].iter().flat_map(|(_, parse)| parse.root().leaves());
        let live = root.leaves().filter(|it| it.kind() == LINE_COMMENT);
        let anywhere: Vec<SyntaxToken> = included.chain(live).collect();
        let mut found = Vec::new();
        // What a library declares outside its parts is for the files that include it.
        for scope in root.all(PART).chain(self.program.main.map(|_| root.clone())) {
            let (own, mut counts): (Vec<SyntaxToken>, FxHashMap<&str, usize>) =
                (scope.leaves().collect(), FxHashMap::default());
            own.iter().chain(&anywhere).flat_map(words).for_each(|word| *counts.entry(word).or_default() += 1);
            let writer = Writer::new(self, scope.clone());
            for name in scope.children().flat_map(|it| names_of(&it)).filter(|it| counts.get(it.text()) == Some(&1)) {
                let hint =
                    Diagnostic::unnecessary("unused", self.span(name.text_range()), format!("`{name}` is not used"));
                found.push(match undeclare(&writer, &name) {
                    Some(edit) => hint.fix(format!("Remove `{name}`"), vec![edit]),
                    None => hint,
                });
            }
        }
        found
    }
}
