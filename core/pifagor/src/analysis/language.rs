//! Pifagor as a plug-in.

use std::sync::{Arc, Mutex, PoisonError};

use potok_ir::{Origin, Preview};
use potok_lang::{Analysis, Cancel, Explanation, Language, LanguageInfo};
use potok_syntax::{Diagnostic, FileId, Files, SourceFile, TextEdit};
use rustc_hash::FxHashMap;

use super::PifagorAnalysis;
use crate::hir::Module;
use crate::names::Sources;
use crate::syntax::SyntaxKind::{self, *};
use crate::word::Labels;

const INFO: LanguageInfo = LanguageInfo { id: "pifagor", dialects: &["pifagor"], extensions: &["pfg", "pif"] };

#[derive(Default)]
pub struct Pifagor {
    /// Only the latest of each file, so it does not grow with edits.
    modules: Mutex<FxHashMap<FileId, Arc<Module>>>,
    labels: Labels,
}

impl Pifagor {
    fn module(&self, file: &Arc<SourceFile>) -> Arc<Module> {
        let modules = || self.modules.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = modules().get(&file.id()).filter(|known| Arc::ptr_eq(&known.file, file)) {
            return known.clone();
        }
        let module = Arc::new(Module::of_file(file.clone()));
        modules().insert(file.id(), module.clone());
        module
    }

    pub(crate) fn analysis(&self, files: &Files, file: &Arc<SourceFile>, cancel: &Cancel) -> Option<PifagorAnalysis> {
        // A text that is no file has no folder of its own.
        let folders = file.is_built_in().then(Vec::new).into_iter().chain(files.neighbours(file, INFO.extensions));
        let folders = folders.map(|all| all.iter().map(|it| self.module(it)).collect()).collect();
        PifagorAnalysis::new(Sources::new(self.module(file), folders), self.labels.clone(), cancel)
    }
}

impl Language for Pifagor {
    fn info(&self) -> &'static LanguageInfo {
        &INFO
    }

    /// Without one of the extensions, by words that no other language has.
    fn recognises(&self, file: &SourceFile) -> bool {
        let extension = file.path().extension().unwrap_or_default();
        let is_named_so = INFO.extensions.iter().any(|it| extension.eq_ignore_ascii_case(it));
        is_named_so || (file.text().contains("funcdef") && (file.text().contains("<<") || file.text().contains(">>")))
    }

    fn analyse(
        &self,
        files: &Files,
        file: &Arc<SourceFile>,
        _: Option<&str>,
        cancel: &Cancel,
    ) -> Option<Arc<dyn Analysis>> {
        Some(Arc::new(self.analysis(files, file, cancel)?))
    }

    fn format(&self, file: &SourceFile, _: Option<&str>) -> Result<Vec<TextEdit>, Vec<Diagnostic>> {
        crate::format::format(file)
    }

    fn call(&self, function: &str, arguments: &str) -> String {
        let tokens = std::iter::successors(Some((SyntaxKind::EOF, arguments)), |(_, rest)| {
            let (kind, length) = crate::lexer::first_token(rest);
            (length > 0).then(|| (kind, &rest[length..]))
        });
        let mut depth = 0;
        let are_several = tokens.into_iter().any(|(kind, _)| {
            depth += i32::from(matches!(kind, L_PAREN | L_BRACKET | L_BRACE));
            depth -= i32::from(matches!(kind, R_PAREN | R_BRACKET | R_BRACE));
            kind == COMMA && depth == 0
        });
        match arguments.trim() {
            "" => format!(".:{function}"),
            _ if are_several => format!("({arguments}):{function}"),
            _ => format!("{arguments}:{function}"),
        }
    }

    fn show(&self, value: &Preview) -> String {
        crate::io::show(value, &self.labels)
    }

    fn first_error(&self, value: &Preview) -> Option<Option<Origin>> {
        crate::io::shows_error(value, &self.labels).then_some(None)
    }

    fn boxes_values(&self) -> bool {
        true
    }

    fn explanations(&self) -> Vec<Explanation> {
        crate::codes::EXPLANATIONS.to_vec()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::atoms::{Atom, Fault};

    #[test]
    fn an_error_constant_is_an_error_and_the_padding_of_a_box_is_none() {
        let is_error = |atom| {
            let fields = vec![Preview::Int(crate::word::of(atom)), Preview::Real(0.0), Preview::Error(None)];
            Pifagor::default().first_error(&Preview::Record(fields)).is_some()
        };
        assert_eq!([Atom::Int(120), Atom::Error(Fault::Argument)].map(is_error), [false, true]);
    }
}
