//! Pifagor for Potok.

use std::sync::Arc;

use potok_lang::{Analysis, Cancel, Explanation, Language, LanguageInfo};
use potok_syntax::{Files, SourceFile};

#[derive(Default)]
pub struct Pifagor {}

impl Language for Pifagor {
    fn info(&self) -> &'static LanguageInfo {
        &LanguageInfo { id: "pifagor", dialects: &["pifagor"], extensions: &["pfg", "pif"] }
    }

    fn recognises(&self, _: &SourceFile) -> bool {
        false
    }

    fn analyse(&self, _: &Files, _: &Arc<SourceFile>, _: Option<&str>, _: &Cancel) -> Option<Arc<dyn Analysis>> {
        None
    }

    fn show(&self, _: &potok_ir::Preview) -> String {
        String::new()
    }

    fn explanations(&self) -> Vec<Explanation> {
        Vec::new()
    }
}
