//! What must hold for any input of each reader. The fuzzers in `fuzz` search for inputs that break it.

mod data;
mod programs;
mod stored;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use potok_lang::{Language, Languages};
use potok_syntax::{Diagnostic, Files, SourceFile, TextRange, apply_edits, render};

/// Panics if the reader that is called `target` mistreats `bytes`.
pub fn check(target: &str, bytes: &[u8]) {
    let text = || String::from_utf8_lossy(bytes);
    match target {
        "sisal_3_2" => programs::check("sisal-3.2", &text()),
        "cloud_sisal" => programs::check("cloud-sisal", &text()),
        "sisal_1_2" => programs::check("sisal-1.2", &text()),
        "norma" | "pifagor" => programs::check(target, &text()),
        "fibre" | "json" => data::sisal(&text()),
        "classic_fibre" => data::classic(&text()),
        "norma_data" => data::norma(&text()),
        "pifagor_input" => data::pifagor(&text()),
        "encodings" => stored::encodings(bytes),
        "layout" => stored::layout(bytes),
        "recovery" => stored::recovery(bytes),
        _ => panic!("there is no target `{target}`"),
    }
}

/// A language, and a folder that exists only as buffers.
struct Desk {
    language: Arc<dyn Language>,
    dialect: &'static str,
    files: Files,
}

impl Desk {
    fn new(dialect: &str) -> Desk {
        let languages = Languages::new(vec![
            Arc::new(potok_sisal::Sisal::default()),
            Arc::new(potok_norma::Norma::default()),
            Arc::new(potok_pifagor::Pifagor::default()),
        ]);
        let language = languages.by_dialect(dialect).unwrap().clone();
        let dialect = language.info().dialects.iter().find(|known| **known == dialect).unwrap();
        Desk { language, dialect, files: Files::default() }
    }

    fn put(&self, stem: &str, text: &str) -> Arc<SourceFile> {
        let path = PathBuf::from("no such folder").join(stem).with_extension(self.language.info().extensions[0]);
        self.files.set_buffer(&path, text)
    }

    fn analyse(&self, text: &str) -> Arc<dyn potok_lang::Analysis> {
        self.language.analyse(&self.files, &self.put("main", text), Some(self.dialect), &Default::default()).unwrap()
    }

    /// It points into its file, can be printed, and its fixes apply.
    fn check_diagnostic(&self, diagnostic: &Diagnostic) {
        assert_ne!(diagnostic.code, "internal-error", "{diagnostic:?}");
        for span in diagnostic.labels.iter().map(|label| label.span).chain([diagnostic.span]) {
            assert!(fits(self.files.get(span.file).unwrap().text(), span.range), "{diagnostic:?}");
        }
        let file = self.files.get(diagnostic.span.file).unwrap();
        assert!(diagnostic.fixes.iter().all(|fix| apply_edits(file.text(), &fix.edits).is_some()), "{diagnostic:?}");
        render(diagnostic, &self.files, false);
    }
}

fn fits(text: &str, range: TextRange) -> bool {
    text.get(Range::from(range)).is_some()
}
