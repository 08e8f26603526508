//! Decides what a request needs of the program, and lowers that.

use std::path::Path;
use std::sync::Arc;

use potok_lang::{Cancel, Executable, Request, Target, Watch};
use potok_syntax::{Diagnostic, SourceFile, Span, TextRange};
use rustc_hash::FxHashSet;

use super::Analysis;
use crate::hir::{Argument, PartId, Routine, StatementId, StatementKind};
use crate::io::{Io, Results};
use crate::lowering::{Options, lower};
use crate::parser::parse_expressions;
use crate::sources::Item;

type Outcome = Result<Executable, Vec<Diagnostic>>;

/// Adds all that the pairs lead to, each from its first to its second.
fn close(set: &mut FxHashSet<usize>, pairs: &[(usize, usize)]) {
    let mut grows = true;
    while std::mem::take(&mut grows) {
        pairs.iter().for_each(|(from, to)| grows |= set.contains(from) && set.insert(*to));
    }
}

impl Analysis {
    pub(super) fn executable(&self, request: &Request, ranks: usize) -> Outcome {
        let part_at = |span: Span| self.program.parts.iter().position(|part| part.span.contains(span));
        let mut options = Options { ranks, ..Options::default() };
        match request.watch {
            Some(Watch::Values(span)) => options.watched = part_at(span),
            Some(Watch::Times(span)) => options.timed = part_at(span),
            None => {}
        }
        // With nothing to show, a timed run is a run of the whole program, with its output.
        let is_whole = matches!(request.target, Target::Expressions { range, .. } if range.is_empty());
        match if is_whole && options.timed.is_some() { &Target::Entry(None) } else { &request.target } {
            Target::Entry(_) if self.errors().next().is_some() => Err(self.errors().cloned().collect()),
            Target::Entry(name) => {
                let results = Results::Log(self.program.printed.clone());
                self.lowered(self.entry(name.as_deref())?, &options, results, request.watch.is_some())
            }
            Target::Expressions { file, range } => {
                let is_live = request.watch.is_some() || !file.is_built_in();
                self.with_expressions(file, *range, options.watched.is_some())?.shown(
                    file.span(*range),
                    Options { shows: true, ..options },
                    is_live,
                )
            }
        }
    }

    fn entry(&self, name: Option<&str>) -> Result<PartId, Vec<Diagnostic>> {
        let (parts, start) = (&self.program.parts, self.source().span(TextRange::default()));
        let refuse = |code, span, message: String| vec![Diagnostic::error(code, span, message)];
        let Some(name) = name else {
            return self
                .program
                .main
                .ok_or_else(|| refuse("unknown-name", start, "there is no `MAIN PART` to run".into()));
        };
        match parts.iter().position(|part| *part.name == *name) {
            Some(id) if parts[id].inputs.is_empty() && parts[id].results.is_empty() => Ok(id),
            Some(id) => Err(refuse(
                "argument",
                parts[id].name_span,
                format!("`{name}` has parameters, so only a call can run it"),
            )),
            None => Err(refuse("unknown-name", start, format!("there is no part `{name}`"))),
        }
    }

    fn lowered(&self, entry: PartId, options: &Options, results: Results, is_live: bool) -> Outcome {
        let lowered = lower(&self.program, &self.checked, entry, options)?;
        let data = self.program.data.iter().enumerate().filter(|_| self.checked.effects[entry].reads);
        let data = data.map(|(id, datum)| lowered.data.contains(&id).then(|| datum.clone())).collect();
        let folder = is_live.then(|| self.source().path().parent().unwrap_or(Path::new("")).to_owned());
        Ok(Executable {
            program: lowered.program,
            entry: lowered.entry,
            io: Box::new(Io { data, results, folder }),
            warnings: Vec::new(),
        })
    }

    fn with_expressions(
        &self,
        file: &Arc<SourceFile>,
        range: TextRange,
        may_be_empty: bool,
    ) -> Result<Analysis, Vec<Diagnostic>> {
        let is_empty = may_be_empty && file.text().is_empty();
        let parse = if is_empty { crate::parser::parse(file) } else { parse_expressions(file, range) };
        let mut sources = self.sources.clone();
        if !parse.errors().is_empty() {
            return Err(parse.errors());
        }
        sources.diagnostics.extend(parse.diagnostics.iter().cloned());
        let list = Item { file: file.id(), node: parse.root() };
        sources.parsed.push((file.clone(), parse));
        Analysis::new(sources, Some(&list), &Cancel::default()).ok_or_else(Vec::new)
    }

    /// The parts that a statement names.
    fn named_parts(&self, part: PartId, statement: StatementId) -> impl Iterator<Item = PartId> {
        let calls = &self.checked.facts[part].uses[statement].calls;
        let passed = calls
            .iter()
            .flat_map(|it| &it.inputs)
            .filter_map(|it| if let Argument::Routine(it, _) = it { Some(it) } else { None });
        calls
            .iter()
            .map(|it| &it.routine)
            .chain(passed)
            .filter_map(|it| if let Routine::Part(id) = it { Some(*id) } else { None })
    }

    /// Pairs of a part and one that it names.
    fn call_graph(&self) -> Vec<(PartId, PartId)> {
        let statements = self
            .program
            .parts
            .iter()
            .enumerate()
            .flat_map(|(id, part)| (0..part.statements.len()).map(move |it| (id, it)));
        statements.flat_map(|(id, statement)| self.named_parts(id, statement).map(move |it| (id, it))).collect()
    }

    /// The outermost statements of the main part that a mistake spoils, if only through what they need.
    fn spoilt(&self, main: PartId, needs: &[(StatementId, StatementId)]) -> FxHashSet<StatementId> {
        let has_error = |span: Span| self.errors().any(|error| span.contains(error.span));
        let is_faulty = |part: PartId, id: StatementId| {
            let facts = &self.checked.facts[part];
            facts.is_faulty[id] || facts.uses[id].reads.iter().any(|read| facts.doubtful.contains(&read.variable()))
        };
        let is_broken = |&id: &PartId| {
            let (part, doubtful) = (&self.program.parts[id], &self.checked.facts[id].doubtful);
            let has_faulty = (0..part.statements.len()).any(|it| is_faulty(id, it));
            part.has_faulty_heading || has_error(part.span) || has_faulty || !doubtful.is_empty()
        };
        let mut broken: FxHashSet<PartId> = (0..self.program.parts.len()).filter(is_broken).collect();
        close(&mut broken, &self.call_graph().into_iter().map(|(a, b)| (b, a)).collect::<Vec<_>>());
        let part = &self.program.parts[main];
        let is_spoilt = |&id: &StatementId| {
            let is_bad = |it| is_faulty(main, it) || self.named_parts(main, it).any(|callee| broken.contains(&callee));
            has_error(part.statements[id].span) || part.within(id).any(is_bad)
        };
        let mut spoilt = part.body.iter().copied().filter(is_spoilt).collect();
        close(&mut spoilt, &needs.iter().map(|&(a, b)| (b, a)).collect::<Vec<_>>());
        spoilt
    }

    /// Lowers what the expressions at `span` need; or all that can run, if a part that they do not call is watched.
    fn shown(&self, span: Span, mut options: Options, is_live: bool) -> Outcome {
        let main = self.program.main.ok_or_else(Vec::new)?;
        let (part, facts) = (&self.program.parts[main], &self.checked.facts[main]);
        let shown = part.body.iter().filter_map(|&id| {
            if let StatementKind::Show(it) = &part.statements[id].kind { Some((id, it.ty)) } else { None }
        });
        let (mut needed, types): (FxHashSet<StatementId>, Vec<_>) = shown.unzip();
        let together = facts.schedule.tasks[&None].iter().flat_map(|task| task.statements().windows(2));
        let needs: Vec<_> =
            facts.needs.iter().copied().chain(together.flat_map(|it| [(it[0], it[1]), (it[1], it[0])])).collect();
        let spoilt = self.spoilt(main, &needs);
        let (own, others): (Vec<_>, Vec<_>) = self.diagnostics.iter().cloned().partition(|it| span.contains(it.span));
        if !needed.is_disjoint(&spoilt) {
            let errors = if own.iter().any(Diagnostic::is_error) { own } else { others };
            return Err(errors.into_iter().filter(Diagnostic::is_error).collect());
        }
        let mut called: FxHashSet<PartId> = needed.iter().flat_map(|&id| self.named_parts(main, id)).collect();
        close(&mut called, &self.call_graph());
        if options.watched.or(options.timed).is_some_and(|it| !called.contains(&it)) {
            needed.extend(part.body.iter().filter(|id| !spoilt.contains(id)));
        }
        close(&mut needed, &needs);
        options.needed = Some(needed);
        Ok(Executable { warnings: own, ..self.lowered(main, &options, Results::Values(types), is_live)? })
    }
}
