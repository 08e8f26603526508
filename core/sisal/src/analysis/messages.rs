//! The parser's and the checker's messages, put together.

use potok_syntax::{Diagnostic, Label, Severity, TextSize, nearest, pasted};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{SisalAnalysis, reuse};
use crate::codes::Problem;
use crate::names::{ItemId, Name, ProcId};

/// The codes of what the use of a broken declaration may cause.
const ECHOES: [&str; 11] = [
    "unknown-name",
    "unknown-type",
    "unknown-field",
    "no-overload",
    "value-count",
    "type-mismatch",
    "bad-reduction",
    "bad-range",
    "bad-constructor",
    "bad-contract",
    "undefined",
];

/// One name that is missing in several places is one mistake, and its fix mends them all.
fn add_repetition(first: &mut Diagnostic, again: Diagnostic) {
    first.labels.push(Label { span: again.span, message: "it is used here too".into() });
    for fix in again.fixes {
        first
            .fixes
            .iter_mut()
            .find(|known| known.title == fix.title)
            .into_iter()
            .for_each(|it| it.edits.extend(fix.edits.clone()));
    }
}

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

    /// The names whose declarations have syntax errors. `None` if something without a name has one.
    fn broken_names(&self) -> Option<Vec<Name>> {
        let mut names = Vec::new();
        for parsed in &self.sources.files {
            let is_slip = |it: &&Diagnostic| matches!(it.code, "syntax" | "reserved-word" | "unclosed-block");
            for start in parsed.parse.diagnostics.iter().filter(is_slip).map(|error| error.span.range.start()) {
                let item = self.sources.item(self.sources.item_at(parsed.file.id(), start)?);
                if start > item.range.end() {
                    // Text between items may be a header without its keyword, or with a misspelt one.
                    let line = &parsed.file.text()[parsed.file.line_at(start)];
                    let words = line.split(['(', '[', '=', ':']).next().unwrap_or_default().split_whitespace();
                    let words: Vec<Name> = words.map(Name::from).collect();
                    let is_plain = |word: &Name| self.sources.dialect.allows_name(word) || &**word == "end";
                    let may_declare_more = |word: &Name| nearest(word, ["import", "operation", "contract"]).is_some();
                    words.iter().all(|word| is_plain(word) && !may_declare_more(word)).then_some(())?;
                    names.extend(words.into_iter().filter(|word| &**word != "end"));
                } else if start <= item.header_end {
                    names.push(item.name.clone()?);
                }
            }
        }
        Some(names)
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
        let doubtful = self.broken_names().and_then(|names| match names[..] {
            [] => Some(FxHashSet::default()),
            _ => reuse::affected(sources, &self.declarations, names),
        });
        let is_echo = |problem: &&Problem| {
            ECHOES.contains(&problem.code) && doubtful.as_ref().is_none_or(|items| items.contains(&problem.place.item))
        };
        let (mut all, mut seen) = (sources.files[file].parse.diagnostics.clone(), FxHashSet::default());
        let mut unknown: FxHashMap<(ItemId, String), usize> = FxHashMap::default();
        for problem in declared.chain(own).filter(is_sure).filter(|problem| !is_echo(problem)) {
            // Everything that a module fails to define is reported at its name.
            if !seen.insert((problem.place, problem.code)) && problem.code != "undefined" {
                continue;
            }
            let diagnostic = self.diagnostic(problem);
            let is_unknown = matches!(problem.code, "unknown-name" | "unknown-type");
            let key = (problem.place.item, diagnostic.message.clone());
            match is_unknown.then(|| *unknown.entry(key).or_insert(all.len())).and_then(|first| all.get_mut(first)) {
                Some(first) => add_repetition(first, diagnostic),
                None => all.push(diagnostic),
            }
        }
        all.sort_by_key(|diagnostic| diagnostic.span.range.start());
        pasted::tidy(&sources.files[file].file, all, &["value-count", "no-overload"])
    }

    /// The errors that keep a procedure from running: its own, or else those that spoilt a type that it uses.
    pub fn errors_in(&self, procedure: ProcId) -> Vec<Diagnostic> {
        let declared = &self.declarations[procedure];
        if let crate::names::ProcKind::Foreign(foreign) = &declared.kind {
            let mut problems = self.declarations.problems.iter().filter(|problem| problem.is_error());
            let is_faulty = problems.any(|problem| declared.items().any(|item| item == problem.place.item))
                || foreign.params.iter().chain(&foreign.result).any(|(_, ty)| self.declarations.is_spoilt(ty));
            return if is_faulty { self.all_errors() } else { Vec::new() };
        }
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
        let is_spoilt = declared.signature.types().any(|ty| self.declarations.is_spoilt(ty));
        if errors.is_empty() && (is_spoilt || !body.is_sound(&self.declarations)) {
            return self.all_errors();
        }
        errors
    }

    pub(super) fn all_errors(&self) -> Vec<Diagnostic> {
        let files = (0..self.sources.files.len()).filter(|&file| !self.sources.files[file].file.is_built_in());
        files.flat_map(|file| self.diagnostics_of(file)).filter(Diagnostic::is_error).collect()
    }
}
