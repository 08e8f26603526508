//! Sisal as a plug-in, with the memory that lets one analysis build on the last.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use potok_ir::Preview;
use potok_lang::{Analysis, Cancel, Explanation, Language, LanguageInfo};
use potok_syntax::{Diagnostic, FileId, Files, SourceFile, TextEdit};
use rustc_hash::FxHashMap;

use super::outline::ParsedFile;
use super::{Loader, SisalAnalysis, Sources};
use crate::dialect::Dialect;
use crate::{codes, library, parser};

const INFO: LanguageInfo = LanguageInfo { id: "sisal", dialects: Dialect::NAMES, extensions: &["sis", "sisal", "s"] };

#[derive(Default)]
pub struct Sisal {
    memory: Arc<Mutex<Memory>>,
    /// The dialect in which values are shown.
    notation: Dialect,
}

/// Only the latest of each file, so it does not grow with edits.
#[derive(Default)]
struct Memory {
    parses: FxHashMap<(FileId, Option<Dialect>), Arc<ParsedFile>>,
    analyses: FxHashMap<FileId, SisalAnalysis>,
}

impl Sisal {
    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn parse(&self, file: &Arc<SourceFile>, dialect: Option<Dialect>) -> Arc<ParsedFile> {
        let key = (file.id(), dialect);
        let known = self.memory().parses.get(&key).cloned();
        let parsed = match known {
            Some(known) if Arc::ptr_eq(&known.file, file) => return known,
            Some(known) => Arc::new(known.edited(file.clone(), dialect)),
            None => Arc::new(ParsedFile::new(file.clone(), dialect)),
        };
        self.memory().parses.insert(key, parsed.clone());
        parsed
    }

    /// As [`Language::analyse`], with the answer's own type.
    pub(crate) fn analysis(
        &self,
        files: &Files,
        file: &Arc<SourceFile>,
        dialect: Option<Dialect>,
        cancel: &Cancel,
    ) -> Option<SisalAnalysis> {
        let sources = Sources::gather(self.parse(file, dialect), &Folders { language: self, files, root: file });
        let previous = self.memory().analyses.get(&file.id()).cloned();
        let analysis = SisalAnalysis::new(sources, previous.as_ref(), cancel)?;
        self.memory().analyses.insert(file.id(), analysis.clone());
        Some(analysis)
    }
}

struct Folders<'a> {
    language: &'a Sisal,
    files: &'a Files,
    root: &'a SourceFile,
}

impl Loader for Folders<'_> {
    fn neighbours(&self) -> Vec<Vec<Arc<SourceFile>>> {
        self.files.neighbours(self.root, INFO.extensions)
    }

    fn parse(&self, file: &Arc<SourceFile>, dialect: Dialect) -> Arc<ParsedFile> {
        self.language.parse(file, Some(dialect))
    }

    fn included(&self, from: &SourceFile, name: &str) -> Option<Arc<SourceFile>> {
        let find = |name: &str| {
            let folders = from.path().parent().map(Path::to_owned).into_iter().chain(self.files.search_folders());
            folders.map(|folder| folder.join(name)).find_map(|path| self.files.load_ordinary(&path).ok())
        };
        // The program may come from a system that ignored letter case in the names of files.
        find(name).or_else(|| find(&name.to_ascii_lowercase()))
    }

    fn built_in(&self, source: &library::Source) -> Option<Arc<ParsedFile>> {
        Some(self.parse(&self.files.built_in(source.file_name, source.text), source.written_in))
    }
}

impl Language for Sisal {
    fn info(&self) -> &'static LanguageInfo {
        &INFO
    }

    fn recognises(&self, file: &SourceFile) -> bool {
        !file.path().extension().is_some_and(|extension| extension.eq_ignore_ascii_case("s"))
            || parser::looks_like_sisal(file.text())
    }

    fn analyse(
        &self,
        files: &Files,
        file: &Arc<SourceFile>,
        dialect: Option<&str>,
        cancel: &Cancel,
    ) -> Option<Arc<dyn Analysis>> {
        Some(Arc::new(self.analysis(files, file, dialect.and_then(Dialect::named), cancel)?))
    }

    fn format(&self, file: &SourceFile, dialect: Option<&str>) -> Result<Vec<TextEdit>, Vec<Diagnostic>> {
        crate::format::format(file, dialect.and_then(Dialect::named))
    }

    fn show(&self, value: &Preview) -> String {
        crate::io::show(value, self.notation)
    }

    fn showing_as(&self, dialect: &str) -> Option<Arc<dyn Language>> {
        Some(Arc::new(Sisal { memory: self.memory.clone(), notation: Dialect::named(dialect)? }))
    }

    fn explanations(&self) -> Vec<Explanation> {
        codes::explanations()
    }
}
