//! What the Fibre and JSON readers share: a place in the text, messages about it, and the storage of elements.

use potok_ir::{Array, Dim, Value};
use potok_syntax::{Diagnostic, SourceFile, Span, TextRange, TextSize, commas, pasted};

use super::{EntryIo, Member, Shape, ShapeId, Shapes};
use crate::dialect::Dialect;

pub(super) type Read<T> = Result<T, Box<Diagnostic>>;

pub(super) const BAD_INPUT: &str = "bad-input";
const UNEVEN_INPUT: &str = "uneven-input";
const MAX_WARNINGS: usize = 10;
const MAX_QUOTED_CHARS: usize = 40;

pub(super) struct Reader<'a> {
    pub shapes: &'a Shapes,
    pub params: &'a [Member],
    pub dialect: Dialect,
    pub text: &'a str,
    /// Always on a character boundary.
    pub at: usize,
    /// The parameter that is being read.
    pub param: Option<&'a Member>,
    /// How many elements the text has left out so far.
    pub padding: u64,
    doubts_commas: bool,
    file: &'a SourceFile,
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Reader<'a> {
    pub fn new(io: &'a EntryIo, file: &'a SourceFile) -> Reader<'a> {
        let EntryIo { shapes, params, dialect, .. } = io;
        let (text, warnings) = (file.text(), Vec::new());
        Reader {
            shapes,
            params,
            dialect: *dialect,
            text,
            at: 0,
            param: None,
            padding: 0,
            doubts_commas: false,
            file,
            warnings,
        }
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The first byte of the next token.
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            match &self.text.as_bytes()[self.at..] {
                [b' ' | b'\t'..=b'\r', ..] => self.at += 1,
                [b'#', ..] if self.dialect.is_classic() => {
                    self.at += self.rest().find(['\n', '\r']).unwrap_or(self.rest().len())
                }
                [0x1a, ..] => self.at += 1,
                [0x80..=0xff, ..] if self.odd_blank() > 0 => self.at += self.odd_blank(),
                [b'/', b'/', ..] => self.at += self.rest().find(['\n', '\r']).unwrap_or(self.rest().len()),
                [b'/', b'*', ..] => match self.rest()[2..].find("*/") {
                    Some(length) => self.at += length + 4,
                    None => return Some(b'/'),
                },
                rest => return rest.first().copied(),
            }
        }
    }

    /// The length of the special space that comes next, or 0. One that may stand inside a number or word is no space.
    fn odd_blank(&self) -> usize {
        let blank = self.rest().chars().next().filter(|&c| pasted::is_blank(c));
        let Some(blank) = blank else { return 0 };
        let (before, after) = (&self.text[..self.at], &self.rest()[blank.len_utf8()..]);
        let is_inside = match pasted::is_invisible(blank) {
            true => before.ends_with(is_in_word) && after.starts_with(is_in_word),
            // Spreadsheets write a thousand as `1 000`.
            false => {
                before.ends_with(|c: char| c.is_ascii_digit())
                    && after.bytes().take_while(u8::is_ascii_digit).count() == 3
            }
        };
        if is_inside { 0 } else { blank.len_utf8() }
    }

    /// Fails if the value that has just been read goes on in a way that was not understood.
    pub fn end_value(&mut self) -> Read<()> {
        let is_odd = self.rest().starts_with(|c: char| !c.is_ascii()) && self.odd_blank() == 0;
        if !is_odd && !self.rest().starts_with(',') {
            return Ok(());
        }
        let mut error = self.expected("a space after the value");
        error.hint.get_or_insert_with(|| "in Fibre, values are separated by spaces, without commas".to_owned());
        Err(error)
    }

    /// Warns, once, if the comma that has just been taken more likely belongs to a number.
    pub fn doubt_comma(&mut self) {
        if !self.doubts_commas
            && let Some(warning) = commas::warning(self.file, [TextSize::new(self.at as u32 - 1)])
        {
            self.doubts_commas = true;
            self.warnings.push(Diagnostic { message: self.in_context(warning.message.clone()), ..warning });
        }
    }

    pub fn eat(&mut self, mark: u8) -> bool {
        let found = self.peek() == Some(mark);
        self.at += usize::from(found);
        found
    }

    pub fn require(&mut self, mark: u8, purpose: &str) -> Read<()> {
        if self.eat(mark) { Ok(()) } else { Err(self.expected(&format!("`{}` {purpose}", mark as char))) }
    }

    /// The number or word that comes next, without taking it. It ends before `..`.
    pub fn word(&mut self) -> &'a str {
        self.peek();
        let bytes = self.rest().as_bytes();
        let belongs = |at: usize| match bytes[at] {
            b'.' => bytes.get(at + 1) != Some(&b'.'),
            b'#' => !self.dialect.is_classic(),
            byte => byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'-' | b'_'),
        };
        &self.rest()[..(0..bytes.len()).find(|&at| !belongs(at)).unwrap_or(bytes.len())]
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        let found = self.word() == word;
        self.at += if found { word.len() } else { 0 };
        found
    }

    /// Takes the literal that begins here with a quote, and gives it with its quotes.
    pub fn quoted(&mut self) -> Read<&'a str> {
        let (start, bytes) = (self.at, self.rest().as_bytes());
        let mut at = 1;
        while at < bytes.len() && bytes[at] != bytes[0] {
            at += if bytes[at] == b'\\' { 2 } else { 1 };
        }
        if at >= bytes.len() {
            return Err(self.error(start, start + 1, "this quote is never closed".to_owned()));
        }
        self.at += at + 1;
        Ok(&self.text[start..self.at])
    }

    /// Takes `word`, which spells an integer that `value` holds if it fits.
    pub fn take_integer(&mut self, word: &str, value: Option<i64>) -> Read<i64> {
        let value = value.filter(|&value| value != i64::MIN);
        self.take_number(word, value, "an `integer`, which has 64 bits")
    }

    /// Takes `word`, which spells the finite number `value`.
    pub fn take_real(&mut self, word: &str, value: f64) -> Read<f64> {
        self.take_number(
            word,
            (value.is_finite() || !word.contains(|c: char| c.is_ascii_digit())).then_some(value),
            "a `real`",
        )
    }

    /// The real that was read from `start` on, in the precision of `shape`.
    pub fn in_precision(&self, shape: ShapeId, start: usize, value: f64) -> Read<Value> {
        let rounded = if self.shapes.is_single(shape) { f64::from(value as f32) } else { value };
        if rounded.is_infinite() && value.is_finite() {
            return Err(self.error(start, self.at, "this number does not fit a `real`, which has 32 bits".to_owned()));
        }
        Ok(Value::Real(rounded))
    }

    fn take_number<T>(&mut self, word: &str, value: Option<T>, kind: &str) -> Read<T> {
        let start = self.at;
        self.at += word.len();
        value.ok_or_else(|| self.error(start, self.at, format!("`{}` does not fit {kind}", shortened(word))))
    }

    /// Fails if the array that began at `start` has not the extents that its type fixes.
    pub fn check_extents(&self, start: usize, shape: ShapeId, dims: &[Dim]) -> Read<()> {
        let Shape::Array { extents: Some(fixed), .. } = &self.shapes[shape] else { return Ok(()) };
        let found: Vec<u64> = dims.iter().map(|dim| dim.extent).collect();
        if *fixed == found {
            return Ok(());
        }
        let times = |extents: &[u64]| extents.iter().map(u64::to_string).collect::<Vec<_>>().join(" by ");
        let message = format!("expected {} elements, found {}", times(fixed), times(&found));
        Err(self.error(start, start + 1, message))
    }

    pub fn error(&self, start: usize, end: usize, message: String) -> Box<Diagnostic> {
        Box::new(Diagnostic::error(BAD_INPUT, self.span(start, end), self.in_context(message)))
    }

    pub fn warn(&mut self, start: usize, end: usize, message: String) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(Diagnostic::warning(UNEVEN_INPUT, self.span(start, end), self.in_context(message)));
        }
    }

    /// The next token is not `what` it should be.
    pub fn expected(&mut self, what: &str) -> Box<Diagnostic> {
        let word = self.word();
        let (start, rest) = (self.at, self.rest());
        let letters = rest.find(|c: char| !c.is_alphanumeric()).unwrap_or(rest.len());
        let token = &rest[..word.len().max(letters).max(rest.ceil_char_boundary(1))];
        let found = match token {
            "" => "the end of the input".to_owned(),
            "\"" => "a string".to_owned(),
            "'" => "a character".to_owned(),
            "/" if rest.starts_with("/*") => "a comment that is never closed".to_owned(),
            _ => format!("`{}`", shortened(token).escape_debug()),
        };
        let start = if token.is_empty() { self.text.trim_end().len() } else { start };
        let mut error = self.error(start, start + token.len(), format!("expected {what}, found {found}"));
        let next = rest[token.len()..].chars().next().filter(|&c| !word.is_empty() && !pasted::is_blank(c));
        if let Some(odd) = token.chars().chain(next).find(|c| !c.is_ascii()) {
            let remedy = if odd.is_whitespace() { "; write a number without spaces" } else { "" };
            error.hint = pasted::cause(&odd.to_string()).map(|cause| cause + remedy);
        } else if self.is_at_decimal_comma() {
            error.hint = Some("a real is written with a point, as in `2.5`, never with a comma".to_owned());
        }
        error
    }

    /// Whether a comma between two digits comes next, or has just gone by.
    fn is_at_decimal_comma(&self) -> bool {
        let around = |at: usize| self.text.as_bytes().get(at.checked_sub(1)?..at + 2);
        let is_comma = |at| matches!(around(at), Some([b'0'..=b'9', b',', b'0'..=b'9']));
        is_comma(self.at) || is_comma(self.at.saturating_sub(1))
    }

    /// The next token begins no value of `shape`. `example` shows one that does.
    pub fn mismatch(&mut self, shape: ShapeId, example: &str) -> Box<Diagnostic> {
        let name = self.shapes.name(shape);
        if matches!(self.shapes[shape], Shape::Opaque) {
            return self.error(self.at, self.at, format!("a value of type `{name}` cannot be written as input"));
        }
        let mut error = self.expected(&format!("a value of type `{name}`"));
        let key = self.rest().strip_prefix('{').and_then(|it| it.trim_start_matches(pasted::is_blank).chars().next());
        if let Some(quote) = key.filter(|&c| c == '\'' || pasted::closers(c).is_some()) {
            error.hint = Some(format!("the keys of JSON stand in plain double quotes, not in `{quote}`"));
        }
        error.hint.get_or_insert_with(|| format!("such a value is written like `{example}`"));
        error
    }

    /// The input ends, or its object does, at `at` without a value for `param`.
    pub fn missing(&self, at: usize, param: &Member) -> Diagnostic {
        let (name, ty) = (&param.name, self.shapes.name(param.shape));
        let message = format!("the input has no value for parameter `{name}` of type `{ty}`");
        let all: Vec<String> =
            self.params.iter().map(|it| format!("{}: {}", it.name, self.shapes.name(it.shape))).collect();
        Diagnostic::error(BAD_INPUT, self.span(at, at), message).note(format!("the program takes `{}`", all.join(", ")))
    }

    fn in_context(&self, message: String) -> String {
        match self.param {
            Some(param) => format!("parameter `{}` of type `{}`: {message}", param.name, self.shapes.name(param.shape)),
            None => message,
        }
    }

    fn span(&self, start: usize, end: usize) -> Span {
        self.file.span(TextRange::new(TextSize::new(start as u32), TextSize::new(end as u32)))
    }
}

fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '.' | '+' | '-' | '_')
}

fn shortened(token: &str) -> String {
    match token.char_indices().nth(MAX_QUOTED_CHARS) {
        Some((end, _)) => format!("{}…", &token[..end]),
        None => token.to_owned(),
    }
}

/// Runs `read` one level deeper, on more stack if need be: a list is as deep as it is long.
pub(super) fn nested<T>(read: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 10, 8 << 20, read)
}

/// Values that have been read. If reading fails they are dropped without recursion.
#[derive(Default)]
pub(super) struct Values(pub Vec<Value>);

impl Values {
    pub fn finish(mut self) -> Vec<Value> {
        std::mem::take(&mut self.0)
    }
}

impl Drop for Values {
    fn drop(&mut self) {
        self.0.drain(..).for_each(Value::dispose);
    }
}

/// The elements of an array or a stream. Numbers are kept dense, as compiled code wants them.
pub(super) enum Cells {
    Ints(Vec<i64>),
    Reals(Vec<f64>),
    Others(Values),
}

impl Cells {
    pub fn new(element: &Shape) -> Cells {
        match element {
            Shape::Int => Cells::Ints(Vec::new()),
            Shape::Real => Cells::Reals(Vec::new()),
            _ => Cells::Others(Values::default()),
        }
    }

    pub fn push(&mut self, value: Value) {
        match self {
            Cells::Ints(cells) => cells.push(value.to_int_cell()),
            Cells::Reals(cells) => cells.push(value.to_real_cell()),
            Cells::Others(values) => values.0.push(value),
        }
    }

    pub fn count(&self) -> u64 {
        match self {
            Cells::Ints(cells) => cells.len() as u64,
            Cells::Reals(cells) => cells.len() as u64,
            Cells::Others(values) => values.0.len() as u64,
        }
    }

    pub fn into_array(self, dims: &[Dim]) -> Array {
        match self {
            Cells::Ints(cells) => Array::new(dims, cells),
            Cells::Reals(cells) => Array::new(dims, cells),
            Cells::Others(values) => Array::new(dims, values.finish()),
        }
    }

    pub fn into_list(self) -> Array {
        let extent = self.count();
        self.into_array(&[Dim { lower: 1, extent }])
    }
}

/// The error value of `shape`. The type `null` has none but `nil`.
pub(super) fn error_of(shape: &Shape) -> Value {
    if matches!(shape, Shape::Nil) { Value::Nil } else { Value::ERROR }
}

pub(super) fn string(text: &str) -> Array {
    Array::list(text.chars().map(Value::Char).collect::<Vec<_>>())
}
