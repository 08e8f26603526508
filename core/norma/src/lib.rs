//! NORMA for Potok.

use std::sync::Arc;

use potok_lang::{Analysis, Cancel, Explanation, Language, LanguageInfo};
use potok_syntax::{Files, SourceFile};

#[derive(Default)]
pub struct Norma {}

impl Language for Norma {
    fn info(&self) -> &'static LanguageInfo {
        &LanguageInfo { id: "norma", dialects: &["norma"], extensions: &["norma", "hop", "hin"] }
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
