//! Reads a data file into its entries. Repeats are not written out, so a count may be as large as it likes.

use std::sync::Arc;

use potok_syntax::{Diagnostic, SourceFile, TextRange, TextSize, commas, pasted};
use rustc_hash::FxHashMap;

use super::Failure;
use crate::lexer::{digits, exponent, is_name_char, line_length, run_of};

const MAX_NESTING: usize = 100;
pub const DECIMAL_COMMA: &str = "a real is written with a point, as in `2.5`, never with a comma";

pub struct DataFile {
    pub file: Arc<SourceFile>,
    /// By their names in lower case.
    pub entries: FxHashMap<String, Vec<Entry>>,
    /// About the first comma that may belong to a number.
    pub doubt: Option<Diagnostic>,
}

pub struct Entry {
    pub name: TextRange,
    /// Each index with its first and last value, as written.
    pub ranges: Vec<(TextRange, i64, i64)>,
    pub items: Items,
    /// From the name to the `;`.
    pub whole: TextRange,
}

/// Each with the number of values up to its end.
#[derive(Default)]
pub struct Items(Vec<(u64, Item)>);

enum Item {
    Value(TextRange),
    Repeat(Items),
}

impl Items {
    pub fn count(&self) -> u64 {
        self.0.last().map_or(0, |(end, _)| *end)
    }

    fn push(&mut self, count: u64, item: Item) {
        self.0.push((self.count().saturating_add(count), item));
    }

    /// `position` is less than the count.
    pub fn get(&self, position: u64) -> TextRange {
        let at = self.0.partition_point(|(end, _)| *end <= position);
        match &self.0[at].1 {
            Item::Value(range) => *range,
            Item::Repeat(inner) => {
                inner.get((position - at.checked_sub(1).map_or(0, |it| self.0[it].0)) % inner.count())
            }
        }
    }
}

impl DataFile {
    pub fn parse(file: Arc<SourceFile>) -> Result<DataFile, Failure> {
        let mut reader = Reader { file: &file, at: 0, last_end: 0, doubt: None };
        let mut entries = FxHashMap::<_, Vec<_>>::default();
        reader.skip()?;
        while !reader.rest().is_empty() {
            let entry = reader.entry()?;
            entries.entry(file.text()[entry.name].to_ascii_lowercase()).or_default().push(entry);
        }
        let doubt = reader.doubt;
        Ok(DataFile { file, entries, doubt })
    }

    pub fn text(&self, range: TextRange) -> &str {
        &self.file.text()[range]
    }
}

/// It always stands at a token, or at the end.
struct Reader<'a> {
    file: &'a SourceFile,
    at: usize,
    last_end: usize,
    doubt: Option<Diagnostic>,
}

fn range(start: usize, length: usize) -> TextRange {
    TextRange::at(TextSize::new(start as u32), TextSize::new(length as u32))
}

impl<'a> Reader<'a> {
    fn rest(&self) -> &'a str {
        &self.file.text()[self.at..]
    }

    fn error(&self, range: TextRange, what: &str) -> Failure {
        let message = format!("the data in `{}` cannot be read: {what}", self.file.path().display());
        let hint = "an entry is `name = value;` or `name(i=1..3) = 1, 2(0.5);`";
        Diagnostic::error("data-syntax", self.file.span(range), message).hint(hint).into()
    }

    fn expected<T>(&self, what: &str) -> Result<T, Failure> {
        let Some(first) = self.rest().chars().next() else {
            return Err(self.error(range(self.last_end, 0), &format!("expected {what}, found the end")));
        };
        let found = &self.rest()[..run_of(self.rest(), |c| c.is_alphanumeric() || c == '.').max(first.len_utf8())];
        let mut error =
            self.error(range(self.at, found.len()), &format!("expected {what}, found `{}`", found.escape_debug()));
        let (before, rest) = (&self.file.text()[..self.at], self.rest());
        let is_digit = |c: char| c.is_ascii_digit();
        // An odd character may have ended the last token, or be about to end this one.
        let odd = self.file.text()[self.last_end..self.at + found.len()].chars().rfind(|c| !c.is_ascii());
        if let Some(odd) = odd.filter(|&c| found.contains(c) || before.ends_with(c)) {
            error.hint = pasted::cause(&if found.is_ascii() { odd.to_string() } else { found.to_owned() });
        } else if before.ends_with(is_digit) && rest.strip_prefix(',').is_some_and(|it| it.starts_with(is_digit)) {
            error.hint = Some(DECIMAL_COMMA.to_owned());
        }
        Err(error)
    }

    fn skip(&mut self) -> Result<(), Failure> {
        loop {
            self.at += run_of(self.rest(), pasted::is_blank);
            let rest = self.rest();
            if rest.starts_with('!') || rest.starts_with("//") {
                self.at += line_length(rest);
            } else if let Some(comment) = rest.strip_prefix("/*") {
                self.at += 4 + comment
                    .find("*/")
                    .ok_or_else(|| self.error(range(self.at, 2), "this comment is never closed"))?;
            } else {
                return Ok(());
            }
        }
    }

    fn take(&mut self, length: usize) -> Result<TextRange, Failure> {
        let taken = range(self.at, length);
        self.at += length;
        self.last_end = self.at;
        self.skip().map(|()| taken)
    }

    fn eat(&mut self, sign: &str) -> Result<bool, Failure> {
        if self.rest().starts_with(sign) { self.take(sign.len()).map(|_| true) } else { Ok(false) }
    }

    fn expect(&mut self, sign: &str, what: &str) -> Result<(), Failure> {
        if self.eat(sign)? { Ok(()) } else { self.expected(what) }
    }

    fn name(&mut self, what: &str) -> Result<TextRange, Failure> {
        match self.rest().starts_with(|c: char| c.is_ascii_alphabetic()) {
            true => self.take(run_of(self.rest(), is_name_char)),
            false => self.expected(what),
        }
    }

    fn bound(&mut self) -> Result<i64, Failure> {
        let sign = usize::from(self.rest().starts_with(['+', '-']));
        let length = sign + digits(&self.rest()[sign..]);
        match self.rest()[..length].parse::<i32>() {
            Ok(value) => self.take(length).map(|_| value.into()),
            Err(_) if length > sign => self.expected("an index that fits 32 bits"),
            Err(_) => self.expected("a whole number"),
        }
    }

    fn value(&mut self) -> Result<TextRange, Failure> {
        let text = self.rest();
        let sign = usize::from(text.starts_with(['+', '-']));
        let whole = digits(&text[sign..]);
        let fraction = text[sign + whole..].strip_prefix('.').map(digits);
        if whole + fraction.unwrap_or(0) == 0 {
            return self.expected("a number");
        }
        let body = sign + whole + fraction.map_or(0, |it| it + 1);
        self.take(body + exponent(&text[body..]))
    }

    fn entry(&mut self) -> Result<Entry, Failure> {
        let (name, mut ranges, mut items) = (self.name("a variable's name")?, Vec::new(), Items::default());
        let has_ranges = self.eat("(")?;
        while has_ranges && (ranges.is_empty() || self.eat(",")?) {
            let index = self.name("an index")?;
            self.expect("=", "`=`")?;
            let first = self.bound()?;
            ranges.push((index, first, if self.eat("..")? { self.bound()? } else { first }));
        }
        if has_ranges {
            self.expect(")", "`,` or `)`")?;
        }
        self.expect("=", "`=`")?;
        if has_ranges {
            items = self.items(0)?
        } else {
            items.push(1, Item::Value(self.value()?))
        }
        self.expect(";", if has_ranges { "`,` or `;`" } else { "`;` after a scalar's one value" })?;
        Ok(Entry { name, ranges, items, whole: name.cover(range(self.last_end, 0)) })
    }

    fn items(&mut self, depth: usize) -> Result<Items, Failure> {
        let mut items = Items::default();
        while items.0.is_empty() || self.eat(",")? {
            if !items.0.is_empty() && self.doubt.is_none() {
                self.doubt = commas::warning(self.file, [TextSize::new(self.last_end as u32 - 1)]);
            }
            let value = self.value()?;
            if !self.eat("(")? {
                items.push(1, Item::Value(value));
                continue;
            }
            let count: u64 = self.file.text()[value]
                .parse()
                .map_err(|_| self.error(value, "a count of repeats is a whole number"))?;
            if depth == MAX_NESTING {
                return Err(self.error(value, "repeats are nested too deeply"));
            }
            let inner = self.items(depth + 1)?;
            self.expect(")", "`,` or `)`")?;
            items.push(count.saturating_mul(inner.count()), Item::Repeat(inner));
        }
        Ok(items)
    }
}
