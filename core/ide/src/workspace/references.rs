//! The occurrences of a symbol, in one file and in all.

use std::sync::Arc;

use potok_lang::Analysis;
use potok_lang::text::{Occurrence, Role, Symbol};
use potok_syntax::{SourceFile, Span, TextRange};

use super::Workspace;

#[derive(Clone, Debug)]
pub struct Reference {
    pub file: Arc<SourceFile>,
    pub range: TextRange,
    pub role: Role,
}

impl Workspace {
    /// `symbol` with the places that only other files know: an importer sees a declaration, but not its definition.
    pub fn complete_symbol(&self, mut symbol: Symbol) -> Symbol {
        if symbol.scope.is_some() {
            return symbol;
        }
        let places: Vec<Span> = symbol.places().collect();
        for analysis in self.analyses_seeing(&places) {
            let all = analysis.file().range();
            let introduced = analysis.occurrences(all).into_iter().filter(|found| found.role == Role::Introduces);
            for found in introduced.filter(|found| analysis.file().text()[found.range] == symbol.name) {
                let Some(other) = analysis.symbol_at(found.range.start()) else { continue };
                if other.places().any(|place| places.contains(&place)) {
                    add_missing(&mut symbol.declarations, other.declarations);
                    add_missing(&mut symbol.definitions, other.definitions);
                }
            }
        }
        symbol
    }

    /// Every occurrence of a symbol that `analysis` gave, by file and position.
    pub fn references(&self, analysis: &Arc<dyn Analysis>, symbol: &Symbol) -> Vec<Reference> {
        let symbol = self.complete_symbol(symbol.clone());
        let mut analyses = vec![analysis.clone()];
        if symbol.scope.is_none() {
            let others = self.analyses_seeing(&symbol.places().collect::<Vec<_>>()).into_iter();
            analyses.extend(others.filter(|other| other.file().id() != analysis.file().id()));
        }
        let in_file = |analysis: Arc<dyn Analysis>| {
            let found = Workspace::occurrences_of(analysis.as_ref(), &symbol).into_iter();
            found.map(move |found| Reference { file: analysis.file().clone(), range: found.range, role: found.role })
        };
        analyses.into_iter().flat_map(in_file).collect()
    }

    /// The occurrences of a symbol in the analysed file.
    pub fn occurrences_of(analysis: &dyn Analysis, symbol: &Symbol) -> Vec<Occurrence> {
        let mut found = analysis.occurrences(symbol.scope.unwrap_or(analysis.file().range()));
        found.retain(|occurrence| symbol.places().any(|place| place == occurrence.target));
        found.dedup_by_key(|occurrence| occurrence.range);
        found
    }

    /// The analyses of the files that hold one of `places`, or import one that does.
    pub(super) fn analyses_seeing(&self, places: &[Span]) -> Vec<Arc<dyn Analysis>> {
        let mut sources = self.sources();
        for place in places {
            if sources.iter().all(|file| file.id() != place.file) {
                sources.extend(self.files.get(place.file));
            }
        }
        let holds = |file: &Arc<SourceFile>| places.iter().any(|place| place.file == file.id());
        let analyses = sources.iter().filter_map(|file| self.analyse(file));
        analyses.filter(|analysis| analysis.files().iter().any(holds)).collect()
    }
}

fn add_missing(spans: &mut Vec<Span>, more: Vec<Span>) {
    for span in more {
        if !spans.contains(&span) {
            spans.push(span);
        }
    }
}
