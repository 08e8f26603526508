//! Finds a file's language, analyses it and prints its diagnostics: what most subcommands begin with.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use potok_lang::{Analysis, Cancel, Language, Languages};
use potok_syntax::{Diagnostic, Encoding, Files, Severity, SourceFile, render};

use crate::failure::{Failure, say};

/// More errors than this scroll the first, which matters most, out of sight.
const MAX_PRINTED: usize = 50;

/// Every language of Potok. The first is the default.
pub fn languages() -> Languages {
    Languages::new(vec![
        Arc::new(potok_sisal::Sisal::default()),
        Arc::new(potok_norma::Norma::default()),
        Arc::new(potok_pifagor::Pifagor::default()),
    ])
}

#[derive(clap::Args)]
#[command(next_help_heading = "Sources")]
pub struct SourceOptions {
    /// The language or dialect [default: by extension, then by content]
    #[arg(long, value_name = "LANGUAGE", value_parser = dialect_names())]
    pub lang: Option<String>,
    /// Another folder for imports; may be repeated
    #[arg(short = 'I', value_name = "DIR", value_parser = folder)]
    pub folders: Vec<PathBuf>,
    /// The encoding of the sources, such as windows-1251, koi8-r or cp866 [default: guessed]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub encoding: Option<Encoding>,
}

fn dialect_names() -> Vec<&'static str> {
    languages().iter().flat_map(|language| language.info().dialects).copied().collect()
}

fn folder(text: &str) -> Result<PathBuf, String> {
    Some(PathBuf::from(text)).filter(|path| path.is_dir()).ok_or_else(|| "there is no such folder".to_owned())
}

fn encoding(label: &str) -> Result<Encoding, String> {
    Encoding::named(label).ok_or_else(|| "try utf-8, utf-16le, windows-1251, koi8-r, cp866 or windows-1252".to_owned())
}

pub struct Sources {
    pub files: Arc<Files>,
    languages: Languages,
    /// As `--lang` gave it.
    pub dialect: Option<String>,
}

/// A file with what its language knows of it.
pub struct Analysed {
    pub language: Arc<dyn Language>,
    pub analysis: Arc<dyn Analysis>,
}

impl Sources {
    pub fn new(options: SourceOptions) -> Sources {
        let files = Files::new(options.encoding);
        files.set_search_folders(options.folders);
        Sources { files: Arc::new(files), languages: languages(), dialect: options.lang }
    }

    pub fn language_of(&self, file: &SourceFile) -> Result<Arc<dyn Language>, Failure> {
        let named = self.dialect.as_deref().and_then(|name| self.languages.by_dialect(name));
        let guessed = || match self.languages.by_extension(file.path()) {
            Some(language) => language.recognises(file).then_some(language),
            // The default language takes whatever no other claims.
            None => self.languages.iter().skip(1).chain(self.languages.iter().take(1)).find(|it| it.recognises(file)),
        };
        named.or_else(guessed).cloned().ok_or_else(|| {
            let path = file.path().display();
            Failure::wrong(format!("`{path}` does not look like a language that Potok knows; name one with `--lang`"))
        })
    }

    pub fn analyse(&self, file: &Arc<SourceFile>) -> Result<Analysed, Failure> {
        let language = self.language_of(file)?;
        let analysis = language.analyse(&self.files, file, self.dialect.as_deref(), &Cancel::default());
        Ok(Analysed { analysis: analysis.ok_or_else(|| Failure::wrong("the analysis was cancelled"))?, language })
    }

    /// Analyses a file that is to be run, and prints its errors and warnings.
    pub fn analyse_program(&self, path: &Path) -> Result<Analysed, Failure> {
        let analysed = self.analyse(&self.files.load(path)?)?;
        self.report(&analysed.diagnostics())?;
        Ok(analysed)
    }

    /// Prints errors and warnings on standard error, and fails if there was an error.
    pub fn report(&self, diagnostics: &[Diagnostic]) -> Result<(), Failure> {
        let mut shown: Vec<&Diagnostic> = diagnostics.iter().filter(|it| it.severity != Severity::Hint).collect();
        if shown.len() > MAX_PRINTED {
            shown.sort_by_key(|diagnostic| !diagnostic.is_error());
        }
        for diagnostic in shown.iter().take(MAX_PRINTED) {
            say(format!("{}\n", for_stderr(diagnostic, &self.files)));
        }
        if shown.len() > MAX_PRINTED {
            say(format!("note: {} more are not shown; `potok check` lists them all", shown.len() - MAX_PRINTED));
        }
        if diagnostics.iter().any(Diagnostic::is_error) { Err(Failure::of(diagnostics)) } else { Ok(()) }
    }

    /// Prints why something could not be compiled.
    pub fn refuse(&self, diagnostics: &[Diagnostic]) -> Failure {
        self.report(diagnostics).err().unwrap_or(Failure::REPORTED)
    }
}

impl Analysed {
    /// Of the file and of all that it imports.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        [self.analysis.diagnostics(), self.analysis.imported_diagnostics()].concat()
    }
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    let set = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty());
    stream.is_terminal() && set("NO_COLOR").is_none() && set("TERM").is_none_or(|terminal| terminal != "dumb")
}

pub fn for_stderr(diagnostic: &Diagnostic, files: &Files) -> String {
    render(diagnostic, files, wants_colour(&io::stderr()))
}
