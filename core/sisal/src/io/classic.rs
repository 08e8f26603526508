//! The Fibre of Sisal 1.2: how it is read, led by the type that is expected, and how its scalars are written.

use std::fmt::Write;
use std::sync::Arc;

use potok_ir::{Array, Dim, Value};

use super::reader::{Cells, Read, Reader, Values, error_of, nested, string};
use super::{Member, Shape, ShapeId};

impl Reader<'_> {
    pub fn classic_value(&mut self, shape: ShapeId) -> Read<Value> {
        let shapes = self.shapes;
        let (first, start, word) = (self.peek(), self.at, self.word());
        let mut is = |words: &[&str]| words.iter().any(|it| it.eq_ignore_ascii_case(word)) && self.eat_word(word);
        let value = match (&shapes[shape], first) {
            (any, _) if is(&["error"]) => Some(error_of(any)),
            (Shape::Nil, _) => is(&["nil"]).then_some(Value::Nil),
            (Shape::Bool, _) if is(&["T", "true"]) => Some(Value::Bool(true)),
            (Shape::Bool, _) => is(&["F", "false"]).then_some(Value::Bool(false)),
            (Shape::Int, _) => self.fibre_integer()?.map(Value::Int),
            (Shape::Real, _) => self.classic_real()?.map(|value| self.in_precision(shape, start, value)).transpose()?,
            (Shape::Char, Some(b'\'')) => Some(Value::Char(self.fibre_character()?)),
            (_, Some(b'"')) if shapes.is_string(shape) => Some(Value::Array(string(&self.fibre_string()?))),
            (&Shape::Array { element, .. }, Some(b'[' | b'{'))
                if first == Some(b'[') || shapes.is_eager_stream(shape) =>
            {
                Some(Value::Array(nested(|| self.classic_array(element, shapes.is_eager_stream(shape)))?))
            }
            (Shape::Record(fields), Some(b'<')) => Some(nested(|| self.classic_record(fields))?),
            (Shape::Union(tags), Some(b'(')) => Some(nested(|| self.classic_union(tags))?),
            _ => None,
        };
        let value = value.ok_or_else(|| self.mismatch(shape, &self.classic_example(shape, 2)))?;
        // Notes may follow the last argument, even after a comma.
        let is_note = self.rest().strip_prefix(',').is_some_and(|it| !it.starts_with(|c: char| c.is_ascii_digit()));
        if !is_note && let Err(error) = self.end_value() {
            value.dispose();
            return Err(error);
        }
        Ok(value)
    }

    /// Either kind of real takes both `e` and `d` before the exponent.
    fn classic_real(&mut self) -> Read<Option<f64>> {
        let word = self.word();
        word.replace(['d', 'D'], "e").parse().ok().map(|value| self.take_real(word, value)).transpose()
    }

    /// The number of elements beats the upper bound, and a stream starts at 1 whatever it says.
    fn classic_array(&mut self, element: ShapeId, is_stream: bool) -> Read<Array> {
        let (start, closer) = (self.at, if self.peek() == Some(b'{') { b'}' } else { b']' });
        self.at += 1;
        let lower = match self.classic_bounds()? {
            Some(lower) if !is_stream => lower,
            None if !is_stream && self.peek() != Some(closer) => {
                let hint = "an array begins with its lower bound, as in `[1: 5 6 7]`";
                return Err(Box::new(self.expected("a lower bound and `:`").hint(hint)));
            }
            _ => 1,
        };
        let mut cells = Cells::new(&self.shapes[element]);
        while self.holds_more(closer)? {
            cells.push(self.classic_value(element)?);
        }
        self.at += 1;
        let extent = cells.count();
        // The least integer is the error value.
        if (lower - 1).checked_add_unsigned(extent).is_none_or(|upper| upper == i64::MIN) {
            return Err(self.error(start, start + 1, "the upper bound does not fit an `integer`".to_owned()));
        }
        Ok(cells.into_array(&[Dim { lower, extent }]))
    }

    /// Takes `lo:` or `lo,hi:`, if that comes next.
    fn classic_bounds(&mut self) -> Read<Option<i64>> {
        let start = self.at;
        if let Ok(Some(lower)) = self.fibre_integer() {
            if self.eat(b',') {
                self.fibre_integer()?.ok_or_else(|| self.expected("an upper bound"))?;
                self.require(b':', "after the bounds")?;
                return Ok(Some(lower));
            } else if self.eat(b':') {
                return Ok(Some(lower));
            }
        }
        self.at = start;
        Ok(None)
    }

    fn classic_record(&mut self, fields: &[Member]) -> Read<Value> {
        self.at += 1;
        let mut values = Values::default();
        for field in fields {
            values.0.push(self.classic_value(field.shape)?);
        }
        self.require(b'>', "after the record's last field")?;
        Ok(Value::Record(values.finish().into()))
    }

    fn classic_union(&mut self, tags: &[Member]) -> Read<Value> {
        self.at += 1;
        let (_, start) = (self.peek(), self.at);
        let number = self.fibre_integer()?.ok_or_else(|| self.expected("the number of a tag, from 0"))?;
        let Some(tag) = usize::try_from(number).ok().filter(|&tag| tag < tags.len()) else {
            let message = format!("there is no tag {number}: the tags are numbered from 0 to {}", tags.len() - 1);
            return Err(self.error(start, self.at, message));
        };
        self.require(b':', "after the tag's number")?;
        let mut payload = Values(vec![self.classic_value(tags[tag].shape)?]);
        self.require(b')', "to close the union")?;
        Ok(Value::Union(tag as u32, Arc::new(payload.0.remove(0))))
    }

    /// Old input files often end with notes, so what follows the arguments need not be Fibre.
    pub fn skip_classic_surplus(&mut self) {
        if self.peek().is_some() {
            let end = self.at + self.rest().find(['\n', '\r']).unwrap_or(self.rest().len());
            self.warn(self.at, end, "the program has all its arguments, so the rest is ignored".to_owned());
        }
    }

    /// A value of `shape`, with `…` below `depth`.
    fn classic_example(&self, shape: ShapeId, depth: usize) -> String {
        let part = |shape| if depth == 0 { "…".to_owned() } else { self.classic_example(shape, depth - 1) };
        match &self.shapes[shape] {
            Shape::Bool => "T".to_owned(),
            Shape::Array { element, .. } if !self.shapes.is_string(shape) => format!("[1: {0} {0}]", part(*element)),
            Shape::Record(fields) => {
                format!("<{}>", fields.iter().map(|it| part(it.shape)).collect::<Vec<_>>().join(" "))
            }
            Shape::Union(tags) => tags.first().map_or_else(String::new, |tag| format!("(0: {})", part(tag.shape))),
            _ => self.fibre_example(shape, depth),
        }
    }
}

/// A finite real, as C's `%.6e` or `%.15e` prints it.
pub(super) fn real(out: &mut String, value: f64, is_single: bool) {
    let text = format!("{value:.*e}", if is_single { 6 } else { 15 });
    let (digits, exponent) = text.split_once('e').unwrap_or_default();
    // Writing to a string cannot fail.
    let _ = write!(out, "{digits}e{:+03}", exponent.parse::<i32>().unwrap_or_default());
}

/// `[ 1,2:`
pub(super) fn array_head(out: &mut String, dim: Dim) {
    let _ = write!(out, "[ {},{}:", dim.lower, dim.upper());
}

/// Only a string has letters for its control characters. Characters beyond eight bits stand as they are.
pub(super) fn quoted(out: &mut String, quote: char, text: impl IntoIterator<Item = char>) {
    out.push(quote);
    for c in text {
        let letter = "\x08\x0c\n\r\t".find(c).filter(|_| quote == '"').map(|at| char::from(b"bfnrt"[at]));
        match letter.or((c == quote || c == '\\').then_some(c)) {
            Some(letter) => out.extend(['\\', letter]),
            None if matches!(c, ' '..='~' | '\u{100}'..) => out.push(c),
            None => _ = write!(out, "\\{:03o}", u32::from(c)),
        }
    }
    out.push(quote);
}
