//! The spellings that belong to one dialect: how they choose a text's dialect, and what the other one writes.

use potok_syntax::{Diagnostic, SourceFile, TextEdit, TextRange};

use super::grammar::Reading;
use crate::dialect::Dialect::{self, *};

/// How a spelling counts when a text's dialect is chosen. The strongest one in the text decides.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Weight {
    /// It may as well be a slip.
    Slight,
    /// Sisal 3.2 has it, and Cloud Sisal says the same in other words.
    Variant,
    Cloud,
    /// Cloud Sisal has nothing like it.
    Decisive,
}

pub(super) struct Spelling {
    dialect: Dialect,
    weight: Weight,
    what: &'static str,
    /// What to write in the other dialect. With none, that dialect leaves the matter to the checker.
    instead: &'static str,
}

macro_rules! spellings {
    ($($name:ident: $dialect:ident $weight:ident $what:literal $instead:literal;)*) => {$(
        pub(super) static $name: &Spelling =
            &Spelling { dialect: $dialect, weight: Weight::$weight, what: $what, instead: $instead };
    )*};
}

spellings! {
    UNION: Sisal32 Decisive "`union`" "use a record with a field that tells which case it holds";
    TAG_TEST: Sisal32 Decisive "a test of a tag" "use a record with a field that tells which case it holds";
    NULL: Sisal32 Decisive "the type `null`" "leave it out, or use `boolean`";
    USER_TYPE: Sisal32 Decisive "`type ... :=`" "write `type name = ...`";
    OPERATION: Sisal32 Decisive "`operation`" "write a function";
    GENERICS: Sisal32 Decisive "a contract or a type parameter" "write one overload for each type";
    FORWARD: Sisal32 Decisive "`forward`" "leave it out: a function may be called before its definition";
    DOT_PRODUCT: Sisal32 Decisive "`dot`" "name one range and compute the other index from it";
    UNTIL: Sisal32 Decisive "`until`" "write `while !(...)`";
    UNLESS: Sisal32 Decisive "`unless`" "write `if !(...)`";
    REPLACE: Sisal32 Decisive "`replace`" "write `r.[a := 2]`";
    BOUNDS: Sisal32 Decisive "a shape with bounds" "arrays start at 1: write `array [..,..] of T` for a type, and \
        `array [2, 3] of T [...]` for a value";
    SELECTIVE_IMPORT: Sisal32 Decisive "a selective import" "import the whole module";
    DIRECTIVE_LINE: Sisal32 Decisive "a `#` directive" "remove it";
    BARE_INITIAL: Sisal32 Decisive "`for name :=`" "write `for let name := ...`";
    FOREIGN_LANGUAGE: Sisal32 Decisive "`in` and a language" "leave it out: foreign types make an interface foreign";
    PARAMETER_MODE: Sisal32 Decisive "a parameter's mode" "give the parameter and the result one number, as in `[2] T`";
    RANGE_THEN_INITIAL: Sisal32 Variant "`;` before initial values" "write `for i in 1..n let s := 0 do ...`";
    LOOP_WITHOUT_FOR: Sisal32 Variant "a loop without `for`" "write `for while ... end for`";

    GROUPED_PARAMETERS: Cloud Cloud "one type for several parameters" "write `a: T, b: T`";
    UNNAMED_PARAMETER: Cloud Cloud "`:` before an unnamed parameter" "write the type alone";
    PARAMETER_SEMICOLON: Cloud Cloud "`;` between parameters" "write `,`";
    PARAMETER_NUMBER: Cloud Cloud "a parameter's number" "mark the parameter `out` or `in out`";
    BRACKETED_DECLARATION: Cloud Cloud "`function f[...]` as a declaration" "write `forward function f(T returns U)`";
    ELEMENT_IN_BRACKETS: Cloud Cloud "an element type in brackets" "write `array of T` or `stream of T`";
    EXTENTS: Cloud Cloud "a shape of extents" "give bounds, as in `array [1..2, 1..3] of T [...]`";
    DOT_UPDATE: Cloud Cloud "`r.[a := ...]`" "write `r replace [a := ...]`";
    ERROR_CALL: Cloud Cloud "`error(x)`" "write `x is error`";
    FOREIGN_RECORD: Cloud Cloud "a foreign record" "write a plain record, and mark the parameter `raw`";
    LOOP_LET: Cloud Cloud "`let` in a loop's header" "write `for s := 0 while ...` or `for i in 1..n; s := 0 do ...`";
    INITIAL: Cloud Cloud "`initial`" "write `for s := 0 while ...` or `for i in 1..n; s := 0 do ...`";
    REPEAT: Cloud Cloud "`repeat`" "write `do`";
    COMMA_RANGE: Cloud Cloud "`lo, hi` as a range" "write `lo..hi`";
    COMMA_CROSS: Cloud Cloud "`,` between a loop's ranges" "write `cross`";
    IF_FILTER: Cloud Cloud "`if` as a filter" "write `when`";
    REDUCTION_LET: Cloud Cloud "`let` in a reduction" "write `reduction(initial) of x`";
    NO_SEPARATOR: Cloud Cloud "leaving out the `;`" "write `;` here";
    QUESTION_COMMENT: Cloud Cloud "a `/? ?/` comment" "write `/* */`";
    PARENTHESISED_LIST: Cloud Cloud "a list in parentheses" "leave out the parentheses";
    COMPLEX: Cloud Cloud "the type `complex`" "";
    EARLY_CALL: Cloud Cloud "a call before the definition" "";
    NO_ENDING: Cloud Slight "leaving out the ending" "end with `end module` or `end interface`";
}

/// A spelling in a text.
pub(super) struct Use {
    pub spelling: &'static Spelling,
    pub range: TextRange,
    /// The text for the range in the other dialect, where nothing else has to change.
    pub mend: Option<&'static str>,
}

pub(super) fn strongest(uses: &[Use]) -> Option<&Use> {
    uses.iter().rev().max_by_key(|found| found.spelling.weight)
}

/// Reads a text in the dialect that it speaks for, and in Sisal 3.2 if it speaks for none.
pub(super) fn detect<'a>(read: impl Fn(Dialect) -> Reading<'a>) -> Reading<'a> {
    let vote = |reading: &Reading| strongest(&reading.spellings).map(|found| found.spelling.dialect);
    let first = read(Sisal32);
    // After an error the vote may be false: Cloud Sisal has names that are keywords here.
    if vote(&first) == Some(Cloud) || first.diagnostics.iter().any(Diagnostic::is_error) {
        let second = read(Cloud);
        if vote(&second) == Some(Cloud) {
            return second;
        }
    }
    first
}

/// An error for each spelling that `dialect` does not have, but one on a line.
pub(super) fn refusals(file: &SourceFile, uses: &[Use], dialect: Dialect, was_detected: bool) -> Vec<Diagnostic> {
    let is_refused = |found: &&Use| found.spelling.dialect != dialect && !found.spelling.instead.is_empty();
    let mut refused: Vec<&Use> = uses.iter().filter(is_refused).collect();
    refused.dedup_by_key(|found| file.line_of(found.range.start()));
    let reason = strongest(uses).filter(|found| was_detected && found.spelling.dialect == dialect);
    let refusal = |&Use { spelling, range, mend }: &Use| {
        let message = format!("{} is {}, not {}", spelling.what, spelling.dialect.title(), dialect.title());
        let mut diagnostic = Diagnostic::error("other-dialect", file.span(range), message).hint(format!(
            "in {}, {}",
            dialect.title(),
            spelling.instead
        ));
        if let Some(reason) = reason {
            let label = format!("{} makes this file {}", reason.spelling.what, dialect.title());
            diagnostic = diagnostic.label(file.span(reason.range), label);
        }
        match mend {
            Some("") => diagnostic.fix("Remove it", vec![TextEdit::delete(range)]),
            Some(text) => diagnostic.fix(format!("Write `{}`", text.trim()), vec![TextEdit::replace(range, text)]),
            None => diagnostic,
        }
    };
    refused.into_iter().map(refusal).collect()
}
