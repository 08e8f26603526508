//! What a language knows of one version of one file.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use potok_syntax::{Diagnostic, SourceFile, TextRange};

use crate::graph::GraphFeatures;
use crate::native::{Library, LibraryRequest};
use crate::text::TextFeatures;
use crate::{Executable, Request, Target};

/// Never changes once made, so any thread may ask it anything. Offsets without a file are in [`Analysis::file`].
pub trait Analysis: TextFeatures + GraphFeatures + Send + Sync {
    fn file(&self) -> &Arc<SourceFile>;

    /// Every text that went into the analysis: the file, what it imports, and built-in sources.
    fn files(&self) -> Vec<Arc<SourceFile>>;

    /// As `--lang` names it.
    fn dialect(&self) -> &'static str;

    /// Of the file itself, in source order.
    fn diagnostics(&self) -> Vec<Diagnostic>;

    /// Of the other files that the program needs.
    fn imported_diagnostics(&self) -> Vec<Diagnostic>;

    fn live_comments(&self) -> Vec<LiveComment>;

    /// Lowers what `request` reaches. Only errors in that part refuse it, so live values outlast a mistake elsewhere.
    fn compile(&self, request: &Request) -> Result<Executable, Vec<Diagnostic>>;

    /// As `compile`, for a run on several ranks of a cluster. The results have the same bits.
    fn compile_for_ranks(&self, request: &Request, _ranks: usize) -> Result<Executable, Vec<Diagnostic>> {
        let mut executable = self.compile(request)?;
        executable.program.sharing.is_on = true;
        Ok(executable)
    }

    /// What the file offers to callers in C, in a language that has modules.
    fn library(&self, _request: &LibraryRequest) -> Option<Result<Library, Vec<Diagnostic>>> {
        None
    }

    /// For a language with output statements: the text that a run with these results prints, as far as they show it.
    fn printed(&self, _results: &[potok_ir::Preview]) -> Option<String> {
        None
    }

    /// The whole of the top-level definition around `range`.
    fn definition_around(&self, range: TextRange) -> Option<TextRange> {
        self.canvases().into_iter().map(|canvas| canvas.range).find(|whole| whole.contains_range(range))
    }

    /// A program that holds the code at `range`, to learn what the compiler makes of that code.
    fn compile_around(&self, range: TextRange) -> Option<Executable> {
        let canvas = self.canvases().into_iter().find(|canvas| canvas.range.contains_range(range))?;
        self.compile(&Request { target: Target::Entry(Some(canvas.name)), watch: None }).ok()
    }
}

/// A comment such as `//> f(1)`, whose expressions are evaluated as the text changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LiveComment {
    pub comment: TextRange,
    pub expressions: TextRange,
}

/// Lets a newer edit stop older work. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
