//! Keywords, and the snippets of whole constructs.

use potok_lang::text::{Completion, Completions, SymbolKind};
use potok_syntax::{TextRange, TextSize};

use super::Cursor;
use crate::dialect::Dialect;
use crate::syntax::{SyntaxKind, SyntaxToken};

/// A label, the dialect that alone has the construct, and its text.
type Snippet = (&'static str, Option<Dialect>, &'static str);

const ONLY_32: Option<Dialect> = Some(Dialect::Sisal32);
const ONLY_CLOUD: Option<Dialect> = Some(Dialect::Cloud);

const DEFINITIONS: &[Snippet] = &[
    ("function … end function", None, "function ${1:name}(${2:x: integer} returns ${3:integer})\n\t$0\nend function"),
    ("operation … end operation", ONLY_32, "operation ${1:+} (a: ${2:T}, b: $2 returns $2)\n\t$0\nend operation"),
    ("module … end module", None, "module ${1:name}\n\n$0\n\nend module"),
    ("interface … end interface", None, "interface ${1:name}\n\n$0\n\nend interface"),
];

const DECLARATIONS: &[Snippet] = &[
    ("type … = record", None, "type ${1:name} = record [${2:field}: ${3:real}]"),
    ("type … := union", ONLY_32, "type ${1:name} := union [${2:none}; ${3:some}: ${4:real}]"),
    ("contract … end contract", ONLY_32, "contract ${1:name}[${2:T}]\n\t$0\nend contract"),
];

const EXPRESSIONS: &[Snippet] = &[
    ("let … in", None, "let\n\t${1:name} := $2\nin\n\t$0\nend let"),
    ("if … else", None, "if $1 then $2 else $0 end if"),
    ("for … returns", None, "for ${1:i} in ${2:1..n} returns ${3:array} of $0 end for"),
    ("for … while", ONLY_32, "for ${1:x} := $2 while $3 do\n\t$1 := $0\nreturns value of $1\nend for"),
    ("for … while", ONLY_CLOUD, "for let ${1:x} := $2 while $3 do\n\t$1 := $0\nreturns value of $1\nend for"),
    ("case … of", None, "case $1\n\tof $2 then $3\n\telse $0\nend case"),
    ("case tag", ONLY_32, "case tag $1\n\tof $2 then $0\nend case"),
    ("function … end function", None, "function (${1:x: real} returns ${2:real}) $0 end function"),
];

const CLASSIC_ITEMS: &[Snippet] = &[
    DEFINITIONS[0],
    ("type … = record", None, "type ${1:name} = record[${2:field}: ${3:real}];"),
    ("type … = union", None, "type ${1:name} = union[${2:none}; ${3:some}: ${4:real}];"),
    ("global …", None, "global ${1:sqrt}(${2:x: real} returns ${3:real})"),
];

const CLASSIC_EXPRESSIONS: &[Snippet] = &[
    EXPRESSIONS[0],
    EXPRESSIONS[1],
    ("for … returns", None, "for ${1:i} in ${2:1, n} returns ${3:array of} $0 end for"),
    ("for initial", None, "for initial\n\t${1:x} := $2\nwhile $3 repeat\n\t$1 := $0\nreturns value of $1\nend for"),
    ("tagcase …", None, "tagcase ${1:v} := $2\n\ttag $3: $0\nend tagcase"),
];

const DIRECTIVES: [&str; 11] =
    ["define", "undef", "if", "elseif", "else", "endif", "line", "error", "warning", "region", "endregion"];

impl Cursor<'_> {
    /// Those that the dialect has.
    pub fn keywords(&mut self, words: &[&str]) {
        let dialect = self.analysis.sisal_dialect();
        for &word in words {
            let word = if word == "when" && dialect == Dialect::Cloud { "if" } else { word };
            let word = match (dialect, word) {
                (Dialect::Classic, "do") => "repeat",
                (Dialect::Classic, "case") => "tagcase",
                (Dialect::Classic, "end case") => "end tagcase",
                _ => word,
            };
            if SyntaxKind::keyword(word).is_none_or(|keyword| dialect.reserves(keyword)) {
                self.add(word, SymbolKind::Keyword, "");
            }
        }
    }

    fn snippets(&mut self, snippets: &[Snippet]) {
        let dialect = self.analysis.sisal_dialect();
        for (label, _, text) in snippets.iter().filter(|(_, only, _)| only.is_none_or(|only| only == dialect)) {
            self.add(*label, SymbolKind::Snippet, "").snippet = Some((*text).to_owned());
        }
    }

    pub fn item_starts(&mut self) {
        if self.analysis.sisal_dialect().is_classic() {
            self.keywords(&["function", "type", "global", "forward", "define"]);
            return self.snippets(CLASSIC_ITEMS);
        }
        let sources = self.analysis.sources();
        let is_interface = sources.outline(sources.unit_of(self.analysis.item_at(self.anchor()))).is_interface;
        self.keywords(&["function", "type", "import", "operation", "contract"]);
        if is_interface {
            self.keywords(&["end interface"]);
        } else {
            self.keywords(&["forward", "module", "interface", "end module"]);
            self.snippets(DEFINITIONS);
        }
        self.snippets(DECLARATIONS);
    }

    pub fn expression_starts(&mut self) {
        self.keywords(&["let", "if", "for", "case", "old", "array", "stream", "record", "union", "error", "function"]);
        self.snippets(self.analysis.sisal_dialect().either(EXPRESSIONS, CLASSIC_EXPRESSIONS));
    }
}

/// The word after `#`.
pub fn directives(line: &SyntaxToken, offset: TextSize) -> Option<Completions> {
    let before = line.text().get(..(offset - line.text_range().start()).into())?;
    let typed = before.trim_start().strip_prefix('#')?.trim_start();
    let item = |word: &str| Completion {
        label: word.to_owned(),
        kind: SymbolKind::Keyword,
        detail: String::new(),
        documentation: None,
        snippet: None,
    };
    let range = TextRange::new(offset - TextSize::of(typed), offset);
    typed.chars().all(|c| c.is_ascii_alphabetic()).then(|| Completions { range, items: DIRECTIVES.map(item).into() })
}
