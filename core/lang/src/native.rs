//! What a language adds to the C++ of a native build: its input and output, or its interface for callers in C.
//!
//! That code is written against the headers in `jit-runner/src/cpp/runtime`.

use std::fmt::Write;

use potok_ir::{FunctionId, Program, Span};

/// A file name and its text, which is the same for every program.
pub type Support = (&'static str, &'static str);

/// The [`Support`] files of these names, which lie beside the caller's source.
#[macro_export]
macro_rules! support_files {
    ($($name:literal),*) => { &[$(($name, include_str!($name))),*] };
}

/// For a command, it defines `read_arguments` and `write_results` of `command.hpp`.
pub struct Glue {
    pub support: &'static [Support],
    /// A C++ source file about this program.
    pub code: String,
}

pub struct LibraryRequest<'a> {
    /// Of the library, without `lib` and an extension.
    pub name: &'a str,
    /// Whether another library has this symbol, so that a function must not take it.
    pub is_taken: &'a dyn Fn(&str) -> bool,
}

pub struct Library {
    /// The glue finds each as `const sisal::Program* const exported_N`, from 0.
    pub functions: Vec<(Program, FunctionId)>,
    /// For callers in C.
    pub header: String,
    pub glue: Glue,
    /// The procedures that C cannot call, each with a sentence that says why.
    pub omitted: Vec<(Span, String)>,
}

/// Any text as a C++ string literal.
pub fn literal(text: &str) -> String {
    let mut out = String::from('"');
    for byte in text.bytes() {
        match byte {
            // Two question marks could begin a trigraph.
            b'"' | b'\\' | b'?' => out.extend(['\\', byte.into()]),
            b' '..=b'~' => out.push(byte.into()),
            _ => _ = write!(out, "\\{byte:03o}"),
        }
    }
    out + "\""
}

/// The letters and digits of any text, as a part of a name in C or C++.
pub fn identifier(text: &str) -> String {
    let words: Vec<&str> = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    words.join("_")
}

/// Any text, made fit to follow `//`: it neither ends the comment nor carries it on to the next line.
pub fn comment(text: &str) -> String {
    let line: String = text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
    line.trim_end_matches(|c: char| c.is_whitespace() || c == '\\').replace("??/", "?? /")
}

/// Defines a table, and gives the initialiser of its `sisal::List`.
pub fn list(out: &mut String, element: &str, name: &str, items: &[String]) -> String {
    if items.is_empty() {
        return "{}".to_owned();
    }
    _ = writeln!(out, "static {element} const {name}[] = {{{}}};", items.join(", "));
    format!("{{{name}, {}}}", items.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        assert_eq!(literal("a\"\\\n1я??/"), r#""a\"\\\0121\321\217\?\?/""#);
        assert_eq!(comment("a\n#error \\ "), "a #error");
        assert_eq!(comment("a???/"), "a??? /");
        assert_eq!(identifier("operation + (a__b)"), "operation_a_b");
    }
}
