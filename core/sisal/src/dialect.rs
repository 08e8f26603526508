//! The dialects of Sisal.

use crate::syntax::SyntaxKind::{self, *};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Dialect {
    #[default]
    Sisal32,
    /// The 2018 preprint, with the spellings of the CPPS compiler.
    Cloud,
}

impl Dialect {
    /// As `--lang` takes them; the default first.
    pub const NAMES: &[&str] = &["sisal-3.2", "cloud-sisal"];

    pub fn named(name: &str) -> Option<Dialect> {
        [Dialect::Sisal32, Dialect::Cloud].into_iter().find(|dialect| dialect.name() == name)
    }

    pub fn name(self) -> &'static str {
        Dialect::NAMES[self as usize]
    }

    /// As messages write it.
    pub fn title(self) -> &'static str {
        match self {
            Dialect::Sisal32 => "Sisal 3.2",
            Dialect::Cloud => "Cloud Sisal",
        }
    }

    /// Whether `keyword` can never be a name. The others are keywords only where the grammar has them.
    pub fn reserves(self, keyword: SyntaxKind) -> bool {
        match keyword {
            ALL_KW | INITIAL_KW | REPEAT_KW => false,
            CONTRACT_KW | DOT_KW | FORWARD_KW | IS_KW | NIL_KW | NO_KW | OPERATION_KW | OUT_KW | RAW_KW
            | REPLACE_KW | TAG_KW | UNION_KW | UNLESS_KW | UNTIL_KW | WHEN_KW => self == Dialect::Sisal32,
            _ => keyword.is_keyword(),
        }
    }

    /// Whether `word` can name a value, a function or a type.
    pub fn allows_name(self, word: &str) -> bool {
        word.starts_with(|c: char| !c.is_ascii_digit())
            && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
            && word != "_"
            && !SyntaxKind::keyword(word).is_some_and(|keyword| self.reserves(keyword))
    }
}
