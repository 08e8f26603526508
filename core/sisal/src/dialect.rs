//! The dialects of Sisal.

use crate::syntax::SyntaxKind::{self, *};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Dialect {
    #[default]
    Sisal32,
    /// The 2018 preprint, with the spellings of the CPPS compiler.
    Cloud,
    /// Sisal 1.2, as the last Livermore compiler accepts it.
    Classic,
}

/// The types that Sisal 1.2 has reserved words for. To the parser they are names.
pub const CLASSIC_TYPES: [&str; 6] = ["boolean", "character", "double_real", "integer", "null", "real"];

impl Dialect {
    /// As `--lang` takes them; the default first.
    pub const NAMES: &[&str] = &["sisal-3.2", "cloud-sisal", "sisal-1.2"];

    pub fn named(name: &str) -> Option<Dialect> {
        [Dialect::Sisal32, Dialect::Cloud, Dialect::Classic].into_iter().find(|dialect| dialect.name() == name)
    }

    pub fn name(self) -> &'static str {
        Dialect::NAMES[self as usize]
    }

    /// As messages write it.
    pub fn title(self) -> &'static str {
        match self {
            Dialect::Sisal32 => "Sisal 3.2",
            Dialect::Cloud => "Cloud Sisal",
            Dialect::Classic => "Sisal 1.2",
        }
    }

    pub fn is_classic(self) -> bool {
        self == Dialect::Classic
    }

    /// What this dialect has, of two ways to write a thing.
    pub fn either<T>(self, later: T, classic: T) -> T {
        if self.is_classic() { classic } else { later }
    }

    /// What stands between two parameters.
    pub fn parameter_gap(self) -> &'static str {
        self.either(", ", "; ")
    }

    pub fn line_comment(self) -> &'static str {
        if self.is_classic() { "%" } else { "//" }
    }

    /// What a live comment begins with.
    pub fn live_mark(self) -> &'static str {
        if self.is_classic() { "%>" } else { "//>" }
    }

    pub fn same_name(self, a: &str, b: &str) -> bool {
        if self.is_classic() { a.eq_ignore_ascii_case(b) } else { a == b }
    }

    /// One spelling for all the ways to write a name.
    pub fn key(self, name: &str) -> std::sync::Arc<str> {
        if self.is_classic() { name.to_ascii_lowercase().into() } else { name.into() }
    }

    /// Whether `keyword` can never be a name. The others are keywords only where the grammar has them.
    pub fn reserves(self, keyword: SyntaxKind) -> bool {
        match keyword {
            ALL_KW | CASE_KW | CONTRACT_KW | DO_KW | IMPORT_KW | INTERFACE_KW | MODULE_KW | NO_KW | OPERATION_KW
            | OUT_KW | RAW_KW
                if self.is_classic() =>
            {
                false
            }
            _ if self.is_classic() => keyword.is_keyword(),
            ALL_KW | INITIAL_KW | REPEAT_KW => false,
            CONTRACT_KW | DOT_KW | FORWARD_KW | IS_KW | NIL_KW | NO_KW | OPERATION_KW | OUT_KW | RAW_KW
            | REPLACE_KW | TAG_KW | UNION_KW | UNLESS_KW | UNTIL_KW | WHEN_KW => self == Dialect::Sisal32,
            _ => keyword.is_keyword(),
        }
    }

    /// Whether `word` can name a value, a function or a type.
    pub fn allows_name(self, word: &str) -> bool {
        if self.is_classic() {
            let word = word.to_ascii_lowercase();
            let is_reserved = SyntaxKind::classic_keyword(&word).is_some() || CLASSIC_TYPES.contains(&&*word);
            return word.starts_with(|c: char| c.is_ascii_alphabetic())
                && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
                && !is_reserved;
        }
        word.starts_with(|c: char| !c.is_ascii_digit())
            && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
            && word != "_"
            && !SyntaxKind::keyword(word).is_some_and(|keyword| self.reserves(keyword))
    }
}
