//! The parser's and the checker's messages, put together.

use potok_syntax::{Diagnostic, Severity, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};

use super::SisalAnalysis;
use crate::codes::Problem;
use crate::names::{ItemId, ProcId};

impl SisalAnalysis {
    pub(super) fn diagnostic(&self, problem: &Problem) -> Diagnostic {
        let mut diagnostic = problem.to_diagnostic(|place| self.span(place));
        if let Some((file, parse)) = self.parsed(diagnostic.span.file) {
            parse.apply_line_marks(file, &mut diagnostic);
        }
        diagnostic
    }

    /// For each item with a syntax error, where the line of its first one starts. From there on the tree is a guess.
    fn damage(&self, file: usize) -> FxHashMap<ItemId, TextSize> {
        let parsed = &self.sources.files[file];
        let mut damage = FxHashMap::default();
        for error in parsed.parse.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()) {
            let start = error.span.range.start();
            let line = parsed.file.line_starts()[parsed.file.line_of(start)];
            // An error at the first token of an item says that the item before it is unfinished.
            for offset in [start, start.checked_sub(1.into()).unwrap_or(start)] {
                if let Some(item) = self.sources.item_at(parsed.file.id(), offset) {
                    damage.entry(item).or_insert(line);
                }
            }
        }
        damage
    }

    fn problems_in(&self, item: ItemId) -> &[Problem] {
        let known = self.bodies[item.0 as usize].known_problems();
        known.or_else(|| Some(&self.body(item)?.problems)).unwrap_or_default()
    }

    pub(super) fn diagnostics_of(&self, file: usize) -> Vec<Diagnostic> {
        let sources = &self.sources;
        let damage = self.damage(file);
        let items = sources.units.iter().filter(|unit| unit.file == file).flat_map(|unit| unit.items.clone());
        let own =
            items.map(ItemId).flat_map(|item| self.problems_in(item).iter().filter(move |it| it.place.item == item));
        let declared = self.declarations.problems.iter();
        let declared = declared.filter(|problem| sources[sources.unit_of(problem.place.item)].file == file);
        let is_sure = |problem: &&Problem| match damage.get(&problem.place.item) {
            Some(&from) => {
                let by_absence = problem.severity == Severity::Hint || problem.code == "value-count";
                !by_absence && self.span(problem.place).range.end() <= from
            }
            None => true,
        };
        let mut seen = FxHashSet::default();
        let problems = declared.chain(own).filter(is_sure).filter(|problem| seen.insert((problem.place, problem.code)));
        let mut all = sources.files[file].parse.diagnostics.clone();
        all.extend(problems.map(|problem| self.diagnostic(problem)));
        all.sort_by_key(|diagnostic| diagnostic.span.range.start());
        all
    }

    /// The errors that keep a procedure from running: its own, or else those that spoilt a type that it uses.
    pub fn errors_in(&self, procedure: ProcId) -> Vec<Diagnostic> {
        let declared = &self.declarations[procedure];
        let Some(item) = declared.definition.map(|place| place.item) else { return Vec::new() };
        let Some(body) = self.body(item) else { return Vec::new() };
        let (parsed, range) = (self.sources.file_of(self.sources.unit_of(item)), self.sources.item(item).range);
        let inside = |diagnostic: &&Diagnostic| diagnostic.is_error() && range.contains_range(diagnostic.span.range);
        let mut errors: Vec<Diagnostic> = parsed.parse.diagnostics.iter().filter(inside).cloned().collect();
        if errors.is_empty() {
            let header = self.declarations.problems.iter().filter(|problem| problem.place.item == item);
            let problems = header.chain(&body.problems).filter(|problem| problem.is_error());
            errors.extend(problems.map(|problem| self.diagnostic(problem)));
        }
        if errors.is_empty() && !body.is_sound(&self.declarations) {
            return self.all_errors();
        }
        errors
    }

    pub(super) fn all_errors(&self) -> Vec<Diagnostic> {
        let files = (0..self.sources.files.len()).filter(|&file| !self.sources.files[file].file.is_built_in());
        files.flat_map(|file| self.diagnostics_of(file)).filter(Diagnostic::is_error).collect()
    }
}
