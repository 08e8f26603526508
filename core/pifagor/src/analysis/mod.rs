//! What is known of one version of one file.

mod language;
mod request;
mod warnings;

use std::sync::{Arc, OnceLock};

use potok_lang::graph::Canvases;
use potok_lang::{Analysis, Cancel, Executable, LiveComment, Request};
use potok_syntax::{Diagnostic, SourceFile, TextRange, TextSize};

pub use language::Pifagor;

use crate::hir::{ExprId, ExprKind, Module};
use crate::lowering::{self, Survey};
use crate::names::{Place, Sources};
use crate::syntax::SyntaxKind;
use crate::types::Shape;
use crate::word::Labels;

pub struct PifagorAnalysis {
    pub sources: Sources,
    labels: Labels,
    survey: Survey,
    /// Of the file, and of what it needs of other files.
    diagnostics: Vec<Diagnostic>,
    own_diagnostics: OnceLock<Vec<Diagnostic>>,
    live_comments: OnceLock<Vec<LiveComment>>,
    pub canvases: OnceLock<Canvases<ExprId>>,
}

impl PifagorAnalysis {
    fn new(sources: Sources, labels: Labels, cancel: &Cancel) -> Option<PifagorAnalysis> {
        let (reached, own) = (sources.reached(sources.definitions(0)), &sources.modules[0]);
        let survey = lowering::survey(&sources, 0, cancel)?;
        let mut diagnostics = [own.diagnostics.clone(), sources.check(&reached)].concat();
        diagnostics.extend((1..sources.modules.len()).flat_map(|module| local_errors(&sources, module, &reached)));
        diagnostics.extend(warnings::warnings(own, &survey, &diagnostics));
        diagnostics.sort_by_key(|it| (it.span.file, it.span.range.start()));
        let (own_diagnostics, live_comments, canvases) = Default::default();
        Some(PifagorAnalysis { sources, labels, survey, diagnostics, own_diagnostics, live_comments, canvases })
    }

    pub fn own_diagnostics(&self) -> &[Diagnostic] {
        self.own_diagnostics.get_or_init(|| {
            let own = self.diagnostics.iter().filter(|it| it.span.file == self.file().id()).cloned().collect();
            potok_syntax::pasted::tidy(self.file(), own, &["certain-error"])
        })
    }

    pub fn own_live_comments(&self) -> &[LiveComment] {
        let comments = self.module().parse.tokens.iter().filter(|it| it.kind == SyntaxKind::LINE_COMMENT);
        let live = comments.filter_map(|token| {
            // `//>> return` is code that was commented out.
            let rest =
                self.module().text(token.range).strip_prefix("//>").filter(|it| !it.starts_with('>'))?.trim_start();
            let expressions = TextRange::at(token.range.end() - TextSize::of(rest), TextSize::of(rest.trim_end()));
            (!expressions.is_empty()).then_some(LiveComment { comment: token.range, expressions })
        });
        self.live_comments.get_or_init(|| live.collect())
    }

    /// The analysis of another text of the same file.
    pub fn with_text(&self, text: &str) -> Option<PifagorAnalysis> {
        let mut sources = self.sources.clone();
        sources.modules[0] = Arc::new(Module::of_file(Arc::new(self.file().with_text(text))));
        PifagorAnalysis::new(sources, self.labels.clone(), &Cancel::default())
    }

    pub fn module(&self) -> &Module {
        &self.sources.modules[0]
    }

    /// What is known of the value of an expression of the file.
    pub fn shape(&self, id: ExprId) -> Option<&Shape> {
        self.survey.get(&id).map(|it| &it.shape).filter(|it| !it.is_vague())
    }
}

/// The errors in the definitions that hold these places, which must have all that they need among them.
fn errors_in(sources: &Sources, reached: &[Place]) -> Vec<Diagnostic> {
    let local = (0..sources.modules.len()).flat_map(|module| local_errors(sources, module, reached));
    sources.check(reached).into_iter().chain(local).collect()
}

/// Those errors of one module that need no other to be seen, and lie in what is reached.
fn local_errors(sources: &Sources, number: usize, reached: &[Place]) -> Vec<Diagnostic> {
    let (module, places) = (&sources.modules[number], || reached.iter().filter(|it| it.module == number));
    let is_reached = |it: &&Diagnostic| {
        // What is missing is reported at the token after it.
        let before = module.text(TextRange::up_to(it.span.range.start())).trim_end();
        let range = if it.code == "syntax" { it.span.range.cover_offset(TextSize::of(before)) } else { it.span.range };
        places().any(|place| module[module.definition_of(place.expr)].whole.intersect(range).is_some())
    };
    let all = || module.diagnostics.iter().filter(|it| it.is_error());
    let errors: Vec<Diagnostic> = all().filter(is_reached).cloned().collect();
    // The parser says nothing of a gap that closely follows another mistake, which may lie in another definition.
    let mut gaps = module.expr_ids().filter(|&it| matches!(module[it].kind, ExprKind::Missing));
    let has_gap = |gap| places().any(|place| module.definition_of(place.expr) == module.definition_of(gap));
    if errors.is_empty() && gaps.any(has_gap) { all().cloned().collect() } else { errors }
}

impl Analysis for PifagorAnalysis {
    fn file(&self) -> &Arc<SourceFile> {
        &self.module().file
    }

    fn files(&self) -> Vec<Arc<SourceFile>> {
        self.sources.modules.iter().map(|it| it.file.clone()).collect()
    }

    fn dialect(&self) -> &'static str {
        "pifagor"
    }

    fn diagnostics(&self) -> Vec<Diagnostic> {
        self.own_diagnostics().to_vec()
    }

    fn imported_diagnostics(&self) -> Vec<Diagnostic> {
        self.diagnostics.iter().filter(|it| it.span.file != self.file().id()).cloned().collect()
    }

    fn live_comments(&self) -> Vec<LiveComment> {
        self.own_live_comments().to_vec()
    }

    fn compile(&self, request: &Request) -> Result<Executable, Vec<Diagnostic>> {
        self.compile_request(request)
    }
}
