//! NORMA for Potok: equations on grids, in any order.
//!
//! Text goes through `parser` and `names` to the statements of `hir`. `check` proves them single-assignment with the
//! integer sets of `sets`, `schedule` orders them, and `lowering` makes the dataflow IR. `text`, `diagram` and
//! `gestures` serve the editors.

mod analysis;
mod check;
mod codes;
mod diagram;
mod format;
mod gestures;
mod hir;
mod io;
mod lexer;
mod lowering;
mod names;
mod parser;
mod schedule;
mod sets;
mod sources;
mod syntax;
mod text;
mod types;
mod writing;

use std::sync::Arc;

use potok_lang::{Analysis, Cancel, Explanation, Language, LanguageInfo};
use potok_syntax::{Diagnostic, Files, SourceFile, TextEdit};

use crate::syntax::SyntaxKind::{BEGIN_KW, END_KW, MAIN_KW, PART_KW};

#[derive(Default)]
pub struct Norma {}

impl Language for Norma {
    fn info(&self) -> &'static LanguageInfo {
        &LanguageInfo { id: "norma", dialects: &["norma"], extensions: &["norma", "hop", "hin"] }
    }

    fn recognises(&self, file: &SourceFile) -> bool {
        let is_known =
            |extension: &std::ffi::OsStr| self.info().extensions.iter().any(|it| extension.eq_ignore_ascii_case(it));
        file.path().extension().is_some_and(is_known) || {
            let tokens = lexer::lex(file, file.range()).tokens;
            let kinds: Vec<_> = tokens.iter().map(|token| token.kind).filter(|kind| !kind.is_trivia()).collect();
            kinds.contains(&BEGIN_KW) && kinds.windows(2).any(|pair| matches!(pair, [MAIN_KW | END_KW, PART_KW]))
        }
    }

    fn analyse(
        &self,
        files: &Files,
        file: &Arc<SourceFile>,
        _: Option<&str>,
        cancel: &Cancel,
    ) -> Option<Arc<dyn Analysis>> {
        Some(Arc::new(analysis::Analysis::new(sources::Sources::load(files, file), None, cancel)?))
    }

    fn format(&self, file: &SourceFile, _: Option<&str>) -> Result<Vec<TextEdit>, Vec<Diagnostic>> {
        format::format(file)
    }

    fn title(&self) -> String {
        "NORMA".to_owned()
    }

    fn show(&self, value: &potok_ir::Preview) -> String {
        io::show(value)
    }

    /// The engines' error value stands for a point that nothing defines, which is no fault.
    fn first_error(&self, _: &potok_ir::Preview) -> Option<Option<potok_ir::Origin>> {
        None
    }

    fn explanations(&self) -> Vec<Explanation> {
        codes::explanations()
    }
}

/// Runs a recursive step on a stack that is large enough for it.
fn deep<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, step)
}
