//! Renames a symbol in every file.
//!
//! Invariant: afterwards each name means what it meant before. No language's scope rules are repeated here: the edits
//! are tried on a copy of the files, and the two analyses are compared.

use std::sync::Arc;

use potok_lang::text::{Role, Symbol, SymbolKind};
use potok_lang::{Analysis, Cancel};
use potok_syntax::{Diagnostic, SourceFile, Span, TextEdit, TextRange, TextSize, apply_edits};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Workspace;

#[derive(Clone, Debug)]
pub struct FileEdits {
    pub file: Arc<SourceFile>,
    /// In source order.
    pub edits: Vec<TextEdit>,
}

impl Workspace {
    /// The symbol at `offset`, or why there is nothing to rename.
    pub fn renamable(&self, analysis: &dyn Analysis, offset: TextSize) -> Result<Symbol, String> {
        let symbol = analysis.symbol_at(offset).ok_or("there is no name here that can be renamed")?;
        let built_in = |place: Span| self.files.get(place.file).is_none_or(|file| file.is_built_in());
        if symbol.places().all(built_in) {
            return Err(format!("`{}` belongs to the language, and cannot be renamed", symbol.name));
        }
        analysis.check_name(&symbol, &symbol.name)?;
        Ok(symbol)
    }

    pub fn rename(&self, analysis: &Arc<dyn Analysis>, offset: TextSize, name: &str) -> Result<Vec<FileEdits>, String> {
        let symbol = self.with_partners(analysis, self.renamable(analysis.as_ref(), offset)?);
        analysis.check_name(&symbol, name)?;
        let mut changes: Vec<FileEdits> = Vec::new();
        for reference in self.references(analysis, &symbol) {
            // A reference may be spelled otherwise, as an operator that is derived from this one is.
            if reference.file.is_built_in()
                || !reference.file.text()[reference.range].eq_ignore_ascii_case(&symbol.name)
            {
                continue;
            }
            let edit = TextEdit::replace(reference.range, name);
            match changes.last_mut().filter(|change| change.file.id() == reference.file.id()) {
                Some(change) => change.edits.push(edit),
                None => changes.push(FileEdits { file: reference.file, edits: vec![edit] }),
            }
        }
        self.try_out(&symbol, &changes).map_err(|why| format!("cannot rename `{}` to `{name}`: {why}", symbol.name))?;
        Ok(changes)
    }

    /// The functions that make up a reduction are found by their one name, so they are renamed together.
    fn with_partners(&self, analysis: &Arc<dyn Analysis>, symbol: Symbol) -> Symbol {
        if symbol.kind != SymbolKind::Function {
            return symbol;
        }
        let calls = self.references(analysis, &symbol).into_iter().filter(|found| found.role == Role::Calls);
        let mut meanings = calls.filter_map(|call| self.analyse(&call.file)?.symbol_at(call.range.start()));
        meanings.find(|meaning| meaning.kind == SymbolKind::Reduction).unwrap_or(symbol)
    }

    fn try_out(&self, symbol: &Symbol, changes: &[FileEdits]) -> Result<(), String> {
        let trial = self.files.fork();
        for change in changes {
            let text = apply_edits(change.file.text(), &change.edits).ok_or("the text has changed")?;
            trial.set_buffer(change.file.path(), &text);
        }
        let affected = match symbol.scope {
            Some(_) => changes.iter().filter_map(|change| self.analyse(&change.file)).collect(),
            None => self.analyses_seeing(&self.complete_symbol(symbol.clone()).places().collect::<Vec<_>>()),
        };
        for before in affected {
            let file = trial.get(before.file().id()).ok_or("the text has changed")?;
            let Some(after) = self.analyse_in(&trial, &file, &Cancel::default()) else { continue };
            no_new_error(before.as_ref(), after.as_ref(), changes)?;
            same_meanings(before.as_ref(), after.as_ref(), changes)?;
        }
        Ok(())
    }
}

fn no_new_error(before: &dyn Analysis, after: &dyn Analysis, changes: &[FileEdits]) -> Result<(), String> {
    let known: FxHashSet<_> = before.diagnostics().iter().map(|old| (old.code, moved(old.span, changes))).collect();
    let is_new = |new: &&Diagnostic| !known.contains(&(new.code, start(new.span)));
    match after.diagnostics().iter().filter(|new| new.is_error()).find(is_new) {
        Some(new) => Err(format!("{} ({})", new.message, place(after.file(), new.span.range.start()))),
        None => Ok(()),
    }
}

fn same_meanings(before: &dyn Analysis, after: &dyn Analysis, changes: &[FileEdits]) -> Result<(), String> {
    let (old_file, new_file) = (before.file(), after.file());
    let mut meanings: FxHashMap<Span, Vec<Span>> = FxHashMap::default();
    for new in after.occurrences(new_file.range()) {
        meanings.entry(start(new_file.span(new.range))).or_default().push(start(new.target));
    }
    for old in before.occurrences(old_file.range()) {
        let now = meanings.get(&moved(old_file.span(old.range), changes));
        if now.is_none_or(|targets| !targets.contains(&moved(old.target, changes))) {
            let (name, at) = (&old_file.text()[old.range], place(old_file, old.range.start()));
            return Err(format!("the `{name}` at {at} would be captured by another definition"));
        }
    }
    Ok(())
}

/// The empty span where `span` begins.
fn start(span: Span) -> Span {
    Span::new(span.file, TextRange::empty(span.range.start()))
}

/// Where the start of `span` is after the changes, all of whose edits replace one word by one other.
fn moved(span: Span, changes: &[FileEdits]) -> Span {
    let Some(FileEdits { edits, .. }) = changes.iter().find(|change| change.file.id() == span.file) else {
        return start(span);
    };
    let count = edits.partition_point(|edit| edit.range.end() <= span.range.start()) as u32;
    let times = |length: TextSize| TextSize::new(u32::from(length) * count);
    let offset = span.range.start() + times(TextSize::of(&edits[0].text)) - times(edits[0].range.len());
    Span::new(span.file, TextRange::empty(offset))
}

fn place(file: &SourceFile, offset: TextSize) -> String {
    let position = file.position(offset);
    let name = file.path().file_name().unwrap_or_default().to_string_lossy();
    format!("{name}:{}:{}", position.line, position.column)
}
