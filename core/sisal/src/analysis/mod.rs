//! What is known of one version of a file and the program around it.

mod classic;
mod fragment;
mod language;
mod messages;
mod outline;
mod queries;
mod request;
mod reuse;
mod sources;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use potok_lang::native::{Library, LibraryRequest};
use potok_lang::{Analysis, Cancel, Executable, LiveComment, Request};
use potok_syntax::{Diagnostic, FileId, SourceFile, Span, TextRange};

pub use classic::Inclusion;
use fragment::Fragment;
pub use language::Sisal;
use outline::ParsedFile;
pub use queries::Occurrence;
use reuse::Slot;
use sources::Loader;
pub use sources::Sources;

use crate::check;
use crate::diagram::DrawingAids;
use crate::dialect::Dialect;
use crate::hir::Body;
use crate::library;
use crate::names::{Declarations, ItemId, Place, ProcId};
use crate::parser::Parse;

#[derive(Clone)]
pub struct SisalAnalysis {
    sources: Arc<Sources>,
    declarations: Arc<Declarations>,
    /// For each item. Those of built-in sources are checked when they are first asked for.
    bodies: Arc<[Slot]>,
    /// The expressions of a request or a live comment. They count as one more item.
    fragment: Option<Arc<Fragment>>,
    drawing_aids: Arc<DrawingAids>,
}

impl SisalAnalysis {
    fn new(sources: Sources, previous: Option<&SisalAnalysis>, cancel: &Cancel) -> Option<SisalAnalysis> {
        let declarations = match previous.filter(|previous| previous.sources.headers == sources.headers) {
            Some(previous) => previous.declarations.clone(),
            None => Arc::new(check::declarations(&sources)),
        };
        let bodies: Arc<[Slot]> = match previous {
            Some(previous) => reuse::slots(previous, &sources, &declarations).into(),
            None => sources.items.iter().map(|_| Slot::default()).collect(),
        };
        for unit in sources.units.iter().filter(|unit| !unit.built_in) {
            for item in unit.items.clone().map(ItemId) {
                if cancel.is_cancelled() {
                    return None;
                }
                let slot = &bodies[item.0 as usize];
                if slot.known_problems().is_none() {
                    slot.body.get_or_init(|| check::item(&sources, &declarations, item).map(Arc::new));
                }
            }
        }
        Some(SisalAnalysis {
            sources: Arc::new(sources),
            declarations,
            bodies,
            fragment: None,
            drawing_aids: Arc::default(),
        })
    }

    /// The same file with another text, among the same other files. Nothing is remembered of it.
    pub fn with_text(&self, text: &str) -> SisalAnalysis {
        let file = Arc::new(self.source().with_text(text));
        let sources = Sources::gather(Arc::new(self.sources.files[0].edited(file, Some(self.sisal_dialect()))), self);
        SisalAnalysis::new(sources, Some(self), &Cancel::default()).expect("nothing can cancel it")
    }

    pub fn source(&self) -> &Arc<SourceFile> {
        &self.sources.files[0].file
    }

    pub fn parse(&self) -> &Parse {
        &self.sources.files[0].parse
    }

    /// Any file of the program.
    pub fn parsed(&self, file: FileId) -> Option<(&Arc<SourceFile>, &Parse)> {
        self.sources.files.iter().find(|parsed| parsed.file.id() == file).map(|parsed| (&parsed.file, &parsed.parse))
    }

    pub(crate) fn drawing_aids(&self) -> &DrawingAids {
        &self.drawing_aids
    }

    pub fn sisal_dialect(&self) -> Dialect {
        self.sources.dialect
    }

    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    pub fn declarations(&self) -> &Declarations {
        &self.declarations
    }

    pub fn span(&self, place: Place) -> Span {
        match self.fragment_of(place.item) {
            Some(fragment) => Span::new(fragment.span.file, place.range),
            None => self.sources.span(place),
        }
    }

    pub fn item_span(&self, item: ItemId) -> Span {
        match self.fragment_of(item) {
            Some(fragment) => fragment.span,
            None => self.sources.file_of(self.sources.unit_of(item)).file.span(self.sources.item(item).range),
        }
    }

    /// Whether `span` lies in `item`, and in no function that is nested there.
    pub fn holds(&self, item: ItemId, span: Span) -> bool {
        let holds = |item| self.item_span(item).contains(span);
        let mut nested = (item.0 + 1..).map(ItemId).take_while(|&it| self.sources.parent(it).is_some());
        holds(item) && !nested.any(holds)
    }

    /// Of a definition, or of the pragmas of a declaration.
    pub fn body(&self, item: ItemId) -> Option<&Arc<Body>> {
        let Some(slot) = self.bodies.get(item.0 as usize) else { return Some(&self.fragment_of(item)?.body) };
        slot.body.get_or_init(|| check::item(&self.sources, &self.declarations, item).map(Arc::new)).as_ref()
    }

    /// `None` if the procedure has no definition in Sisal.
    pub fn body_of(&self, procedure: ProcId) -> Option<&Arc<Body>> {
        self.body(self.declarations[procedure].definition?.item)
    }
}

impl Loader for SisalAnalysis {
    fn neighbours(&self) -> Vec<Vec<Arc<SourceFile>>> {
        self.sources.neighbours.clone()
    }

    fn parse(&self, file: &Arc<SourceFile>, dialect: Dialect) -> Arc<ParsedFile> {
        let known = self.sources.files.iter().find(|parsed| Arc::ptr_eq(&parsed.file, file));
        known.cloned().unwrap_or_else(|| Arc::new(ParsedFile::new(file.clone(), Some(dialect))))
    }

    fn included(&self, from: &SourceFile, name: &str) -> Option<Arc<SourceFile>> {
        self.sources.includes.iter().find_map(|&(item, inclusion)| {
            let Inclusion::Unit(unit) = inclusion else { return None };
            let is_it = self.sources.file_of(self.sources.unit_of(item)).file.id() == from.id()
                && self.sources.item(item).link == outline::Link::Include(name.into());
            is_it.then(|| self.sources.file_of(unit).file.clone())
        })
    }

    fn built_in(&self, source: &library::Source) -> Option<Arc<ParsedFile>> {
        let is_it = |file: &SourceFile| file.is_built_in() && file.path().as_os_str() == source.file_name;
        self.sources.files.iter().find(|parsed| is_it(&parsed.file)).cloned()
    }
}

impl Analysis for SisalAnalysis {
    fn file(&self) -> &Arc<SourceFile> {
        self.source()
    }

    fn files(&self) -> Vec<Arc<SourceFile>> {
        self.sources.files.iter().map(|parsed| parsed.file.clone()).collect()
    }

    fn dialect(&self) -> &'static str {
        self.sources.dialect.name()
    }

    fn diagnostics(&self) -> Vec<Diagnostic> {
        self.diagnostics_of(0)
    }

    fn imported_diagnostics(&self) -> Vec<Diagnostic> {
        let imported = (1..self.sources.files.len()).filter(|&file| !self.sources.files[file].file.is_built_in());
        imported.flat_map(|file| self.diagnostics_of(file)).collect()
    }

    fn live_comments(&self) -> Vec<LiveComment> {
        self.parse().live_comments.clone()
    }

    fn compile(&self, request: &Request) -> Result<Executable, Vec<Diagnostic>> {
        self.compile_request(request)
    }

    fn library(&self, request: &LibraryRequest) -> Option<Result<Library, Vec<Diagnostic>>> {
        Some(crate::native::library(self, request))
    }

    fn definition_around(&self, range: TextRange) -> Option<TextRange> {
        Some(self.item_span(self.item_at(range.start())).range).filter(|whole| whole.contains_range(range))
    }

    fn compile_around(&self, range: TextRange) -> Option<Executable> {
        self.compile_procedure_at(range.start())
    }
}
