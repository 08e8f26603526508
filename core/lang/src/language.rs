//! A language, and the list of all of them.

use std::path::Path;
use std::sync::Arc;

use potok_ir::{Origin, Preview};
use potok_syntax::{Diagnostic, Files, SourceFile, TextEdit};

use crate::{Analysis, Cancel};

#[derive(Debug)]
pub struct LanguageInfo {
    /// The language id that editors send, such as `sisal`.
    pub id: &'static str,
    /// The names that `--lang` takes. The first is the default.
    pub dialects: &'static [&'static str],
    /// Without the dot. The first is for new files.
    pub extensions: &'static [&'static str],
}

/// What `potok explain` says of a diagnostic's code.
#[derive(Clone, Copy, Debug)]
pub struct Explanation {
    pub code: &'static str,
    /// Markdown: a few sentences and an example.
    pub text: &'static str,
}

/// One value serves a whole workspace, and keeps what it has worked out for as long as that stays valid.
pub trait Language: Send + Sync {
    fn info(&self) -> &'static LanguageInfo;

    /// Whether a file with one of the language's extensions is really in it; assembly shares `.s`, for one.
    fn recognises(&self, file: &SourceFile) -> bool;

    /// Analyses `file` and what it imports, however broken. Without a `dialect` the text decides.
    /// The answer is `None` only if the work was cancelled.
    fn analyse(
        &self,
        files: &Files,
        file: &Arc<SourceFile>,
        dialect: Option<&str>,
        cancel: &Cancel,
    ) -> Option<Arc<dyn Analysis>>;

    /// The smallest edits that lay the file out in the standard way, or the syntax errors that prevent it.
    fn format(&self, _file: &SourceFile, _dialect: Option<&str>) -> Result<Vec<TextEdit>, Vec<Diagnostic>> {
        Ok(Vec::new())
    }

    /// A value on one line, as the language prints it, with `…` for what the preview leaves out.
    fn show(&self, value: &Preview) -> String;

    /// The same language, showing values as `dialect` writes them. `None` if all its dialects write them alike.
    fn showing_as(&self, _dialect: &str) -> Option<Arc<dyn Language>> {
        None
    }

    /// The first error value that `value` shows, with its origin if that is known.
    fn first_error(&self, value: &Preview) -> Option<Option<Origin>> {
        let Preview::Error(origin) = value.first_error()? else { return None };
        Some(origin.as_deref().cloned())
    }

    /// Whether records are boxes around values of any type, which only the language can take apart.
    fn boxes_values(&self) -> bool {
        false
    }

    /// The language's name, as people write it.
    fn title(&self) -> String {
        let (first, rest) = self.info().id.split_at(1);
        first.to_uppercase() + rest
    }

    /// The expression that calls a function with `arguments`, which are source text.
    fn call(&self, function: &str, arguments: &str) -> String {
        format!("{function}({arguments})")
    }

    fn explanations(&self) -> Vec<Explanation>;
}

#[derive(Clone)]
pub struct Languages(Vec<Arc<dyn Language>>);

impl Languages {
    pub fn new(languages: Vec<Arc<dyn Language>>) -> Languages {
        Languages(languages)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Arc<dyn Language>> {
        self.0.iter()
    }

    pub fn by_id(&self, id: &str) -> Option<&Arc<dyn Language>> {
        self.iter().find(|language| language.info().id == id)
    }

    pub fn by_dialect(&self, name: &str) -> Option<&Arc<dyn Language>> {
        self.iter().find(|language| language.info().dialects.contains(&name))
    }

    pub fn by_extension(&self, path: &Path) -> Option<&Arc<dyn Language>> {
        let extension = path.extension()?;
        self.iter()
            .find(|language| language.info().extensions.iter().any(|known| extension.eq_ignore_ascii_case(known)))
    }
}
