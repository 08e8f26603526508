//! All that is known of one version of a file.

mod distribution;
mod request;

use std::sync::{Arc, OnceLock};

use potok_lang::graph::Canvases;
use potok_lang::{Cancel, Executable, LiveComment, Request};
use potok_syntax::{Diagnostic, SourceFile, TextRange, pasted};

use crate::check::{Checked, check};
use crate::hir::{PartId, Program};
use crate::names::{Arrangements, Names, Resolved, resolve};
use crate::sources::{Item, Sources};
use crate::syntax::SyntaxKind::PART;
use crate::syntax::{SyntaxNode, Tree};

pub struct Analysis {
    pub sources: Sources,
    pub program: Program,
    pub names: Names,
    pub checked: Checked,
    /// Of all the files, each file's in source order.
    pub diagnostics: Vec<Diagnostic>,
    pub canvases: OnceLock<Canvases<PartId>>,
    /// The items of the file that are no parts, which every diagram shows.
    pub outside_parts: OnceLock<Vec<TextRange>>,
}

impl Analysis {
    /// `None` if it was cancelled. `shown` is a list of expressions to read as if they stood in the main part.
    pub fn new(sources: Sources, shown: Option<&Item>, cancel: &Cancel) -> Option<Analysis> {
        Analysis::arranged(sources, shown, &Arrangements::default(), cancel)
    }

    fn arranged(
        sources: Sources,
        shown: Option<&Item>,
        arrangements: &Arrangements,
        cancel: &Cancel,
    ) -> Option<Analysis> {
        let Resolved { program, names, diagnostics: named } = resolve(&sources, shown, arrangements);
        let mut checked = check(&program, &sources, cancel)?;
        let mut diagnostics = sources.diagnostics.clone();
        // A piece of a part means nothing without the file that includes it.
        let is_included = sources.parsed[0].0.path().extension().is_some_and(|it| it.eq_ignore_ascii_case("hin"));
        if !is_included || shown.is_some() || sources.root(0).node.child(PART).is_some() {
            diagnostics.extend(named.into_iter().chain(checked.diagnostics.drain(..)));
        }
        diagnostics.sort_by_key(|it| (it.span.file, it.span.range.start(), it.code));
        diagnostics.dedup_by(|a, b| (a.span, a.code) == (b.span, b.code));
        Some(Analysis {
            sources,
            program,
            names,
            checked,
            diagnostics,
            canvases: OnceLock::new(),
            outside_parts: OnceLock::new(),
        })
    }

    pub fn source(&self) -> &Arc<SourceFile> {
        &self.sources.parsed[0].0
    }

    pub fn root(&self) -> SyntaxNode {
        self.sources.root(0).node
    }

    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|it| it.is_error())
    }
}

impl potok_lang::Analysis for Analysis {
    fn file(&self) -> &Arc<SourceFile> {
        self.source()
    }

    fn files(&self) -> Vec<Arc<SourceFile>> {
        self.sources.parsed.iter().map(|(file, _)| file.clone()).collect()
    }

    fn dialect(&self) -> &'static str {
        "norma"
    }

    fn diagnostics(&self) -> Vec<Diagnostic> {
        let own = self.diagnostics.iter().filter(|it| it.span.file == self.source().id()).cloned();
        let mut all: Vec<Diagnostic> = own.chain(self.unused_names()).collect();
        all.sort_by_key(|it| it.span.range.start());
        pasted::tidy(self.source(), all, &["argument"])
    }

    fn imported_diagnostics(&self) -> Vec<Diagnostic> {
        let all = self.diagnostics.iter().filter(|it| it.span.file != self.source().id()).cloned().collect();
        self.sources.parsed[1..].iter().fold(all, |all, (file, _)| pasted::tidy(file, all, &["argument"]))
    }

    fn live_comments(&self) -> Vec<LiveComment> {
        self.sources.parsed[0].1.live_comments.clone()
    }

    fn compile(&self, request: &Request) -> Result<Executable, Vec<Diagnostic>> {
        self.executable(request, 1)
    }

    fn compile_for_ranks(&self, request: &Request, ranks: usize) -> Result<Executable, Vec<Diagnostic>> {
        let (distributed, notes) = if self.errors().next().is_none() { self.distributed() } else { Default::default() };
        let mut executable = distributed.as_ref().unwrap_or(self).executable(request, ranks)?;
        (executable.program.sharing.is_on, executable.program.sharing.notes) = (true, notes);
        Ok(executable)
    }

    fn printed(&self, results: &[potok_ir::Preview]) -> Option<String> {
        crate::io::preview(&self.program.printed, results)
    }
}
