//! Reads Fibre, led by the type that is expected.

use std::sync::Arc;

use potok_ir::{Array, Dim, Stream, Value};
use potok_syntax::Diagnostic;

use super::reader::{Cells, Read, Reader, Values, error_of, nested, string};
use super::{Member, Shape, ShapeId};
use crate::dialect::Dialect;
use crate::lexer::literal::{self, LiteralValue};
use crate::syntax::SyntaxKind;

/// Elements that are left out become errors. A slip in a bound must not make billions of them.
const MAX_PADDING: u64 = 1 << 24;

impl Reader<'_> {
    pub fn fibre_arguments(&mut self) -> Read<Vec<Value>> {
        let mut arguments = Values::default();
        for param in self.params {
            if self.peek().is_none() {
                let missing = self.missing(self.text.trim_end().len(), param);
                return Err(Box::new(
                    missing.hint("give the values in this order, on standard input or with `--input`"),
                ));
            }
            self.param = Some(param);
            let is_classic = self.dialect.is_classic();
            arguments.0.push(if is_classic {
                self.classic_value(param.shape)?
            } else {
                self.fibre_value(param.shape)?
            });
        }
        self.param = None;
        if self.dialect.is_classic() {
            self.skip_classic_surplus();
        } else if let Some((start, count)) = self.skip_surplus(None)? {
            let (taken, given) = (potok_syntax::counted(self.params.len(), "value"), self.params.len() as u64 + count);
            self.warn(
                start,
                self.at,
                format!("the program takes {taken}, but the input has {given}; the rest are ignored"),
            );
        }
        Ok(arguments.finish())
    }

    fn fibre_value(&mut self, shape: ShapeId) -> Read<Value> {
        let shapes = self.shapes;
        let (first, start) = (self.peek(), self.at);
        let value = match (&shapes[shape], first) {
            (any, Some(b'e')) if self.eat_word("error") => Some(error_of(any)),
            (Shape::Nil, _) => self.eat_word("nil").then_some(Value::Nil),
            (Shape::Bool, Some(b't')) => self.eat_word("true").then_some(Value::Bool(true)),
            (Shape::Bool, _) => self.eat_word("false").then_some(Value::Bool(false)),
            (Shape::Int, _) => self.fibre_integer()?.map(Value::Int),
            (Shape::Real, _) => self.fibre_real()?.map(Value::Real),
            (Shape::Char, Some(b'\'')) => Some(Value::Char(self.fibre_character()?)),
            (&Shape::Array { rank, element, .. }, Some(b'[' | b'"' | b'@'))
                if first == Some(b'[') || shapes.is_string(shape) =>
            {
                let array = if first == Some(b'[') {
                    nested(|| self.fibre_array(rank, element))?
                } else {
                    string(&self.fibre_string()?)
                };
                self.check_extents(start, shape, array.dims())?;
                Some(Value::Array(array))
            }
            (&Shape::Stream(element), Some(b'{')) => Some(nested(|| self.fibre_stream(element))?),
            (Shape::Record(fields), Some(b'<')) => Some(nested(|| self.fibre_record(fields))?),
            (Shape::Union(tags), Some(b'(')) => Some(nested(|| self.fibre_union(tags))?),
            _ => None,
        };
        let value = value.ok_or_else(|| self.mismatch(shape, &self.fibre_example(shape, 2)))?;
        if let Err(error) = self.end_value() {
            value.dispose();
            return Err(error);
        }
        Ok(value)
    }

    pub fn fibre_integer(&mut self) -> Read<Option<i64>> {
        let word = self.word();
        let digits = unsigned(word);
        let value = if digits.bytes().all(|byte| byte.is_ascii_digit()) && !digits.is_empty() {
            word.parse().ok()
        } else if let Some(LiteralValue::Integer(value)) = LiteralValue::read(SyntaxKind::INT, digits, self.dialect) {
            Some(if word.starts_with('-') { -value } else { value })
        } else {
            return Ok(None);
        };
        self.take_integer(word, value).map(Some)
    }

    fn fibre_real(&mut self) -> Read<Option<f64>> {
        let word = self.word();
        let special = match word {
            "inf" | "+inf" => f64::INFINITY,
            "-inf" => f64::NEG_INFINITY,
            "nan" | "+nan" | "-nan" => f64::NAN,
            _ if !unsigned(word).starts_with(|c: char| c.is_ascii_digit() || c == '.') => return Ok(None),
            _ => {
                return match word.parse().or_else(|_| word.replace('_', "").parse()) {
                    Ok(value) => self.take_real(word, value).map(Some),
                    Err(_) => Ok(self.fibre_integer()?.map(|value| value as f64)),
                };
            }
        };
        self.at += word.len();
        Ok(Some(special))
    }

    pub fn fibre_string(&mut self) -> Read<String> {
        let start = self.at;
        if self.eat(b'@') && !self.rest().starts_with('"') {
            return Err(self.expected("a string after `@`"));
        }
        self.quoted()?;
        self.unescaped(start)
    }

    pub fn fibre_character(&mut self) -> Read<char> {
        let start = self.at;
        self.quoted()?;
        let text = self.unescaped(start)?;
        text.parse().map_err(|_| self.error(start, self.at, "single quotes hold exactly one character".to_owned()))
    }

    /// The text of the literal that runs from `start` to here.
    fn unescaped(&self, start: usize) -> Read<String> {
        let mut unknown = Vec::new();
        match (
            literal::read(SyntaxKind::STRING, &self.text[start..self.at], self.dialect, &mut unknown),
            unknown.first(),
        ) {
            (Ok(LiteralValue::String(text)), None) => Ok(text),
            (Err(flaw), _) => Err(Box::new(self.error(start, self.at, flaw.message).hint(flaw.hint))),
            (_, escape) => {
                let (from, to) = escape.map_or((start, self.at), |at| (start + at.start, start + at.end));
                Err(Box::new(self.error(from, to, "unknown escape".to_owned()).hint("write a backslash as `\\\\`")))
            }
        }
    }

    fn fibre_array(&mut self, rank: usize, element: ShapeId) -> Read<Array> {
        let start = self.at;
        self.at += 1;
        let mut cells = Cells::new(&self.shapes[element]);
        if self.eat(b']') {
            return Ok(cells.into_array(&vec![Dim { lower: 1, extent: 0 }; rank]));
        }
        let dims = self.fibre_bounds(start, rank)?;
        let wanted = dims.iter().fold(1, |count: u64, dim| count.saturating_mul(dim.extent));
        while cells.count() < wanted && self.holds_more(b']')? {
            cells.push(self.fibre_value(element)?);
        }
        let missing = wanted - cells.count();
        self.padding = self.padding.saturating_add(missing);
        if self.padding > MAX_PADDING {
            let message = format!("the bounds ask for {wanted} elements, but there are {}", cells.count());
            return Err(self.error(start, start + 1, message));
        }
        self.close_list(start, b']', "element", cells.count(), wanted)?;
        (0..missing).for_each(|_| cells.push(error_of(&self.shapes[element])));
        Ok(cells.into_array(&dims))
    }

    fn fibre_bounds(&mut self, start: usize, rank: usize) -> Read<Vec<Dim>> {
        let mut dims = Vec::new();
        while dims.is_empty() || !self.eat(b':') {
            let lower =
                self.fibre_bound(if dims.is_empty() { "the array's bounds" } else { "`:` after the bounds" })?;
            self.peek();
            if !self.rest().starts_with("..") {
                return Err(self.bad_bounds("`..` between two bounds"));
            }
            self.at += 2;
            let upper = self.fibre_bound("an upper bound")?;
            let extent = if upper < lower { 0 } else { upper.abs_diff(lower) + 1 };
            dims.push(Dim { lower: if self.dialect == Dialect::Cloud { 1 } else { lower }, extent });
        }
        if dims.len() != rank {
            let message = format!("expected an array of rank {rank}, found one of rank {}", dims.len());
            return Err(self.error(start, self.at, message));
        }
        Ok(dims)
    }

    fn fibre_bound(&mut self, what: &str) -> Read<i64> {
        self.fibre_integer()?.ok_or_else(|| self.bad_bounds(what))
    }

    fn bad_bounds(&mut self, what: &str) -> Box<Diagnostic> {
        Box::new(self.expected(what).hint("an array begins with its bounds, as in `[1..3: 5 6 7]`"))
    }

    fn fibre_stream(&mut self, element: ShapeId) -> Read<Value> {
        self.at += 1;
        let mut cells = Cells::new(&self.shapes[element]);
        while self.holds_more(b'}')? {
            cells.push(self.fibre_value(element)?);
        }
        self.at += 1;
        Ok(Value::Stream(Stream::of(cells.into_list())))
    }

    fn fibre_record(&mut self, fields: &[Member]) -> Read<Value> {
        let start = self.at;
        self.at += 1;
        let mut values = Values::default();
        while values.0.len() < fields.len() && self.holds_more(b'>')? {
            values.0.push(self.fibre_value(fields[values.0.len()].shape)?);
        }
        let found = values.0.len();
        self.close_list(start, b'>', "field", found as u64, fields.len() as u64)?;
        values.0.extend(fields[found..].iter().map(|field| error_of(&self.shapes[field.shape])));
        Ok(Value::Record(values.finish().into()))
    }

    fn fibre_union(&mut self, tags: &[Member]) -> Read<Value> {
        self.at += 1;
        let (_, start) = (self.peek(), self.at);
        let number = self.fibre_integer()?.ok_or_else(|| self.expected("the number of a tag, from 1"))?;
        let Some(tag) = usize::try_from(number - 1).ok().filter(|&tag| tag < tags.len()) else {
            let message = format!("there is no tag {number}: the tags are numbered from 1 to {}", tags.len());
            return Err(self.error(start, self.at, message));
        };
        self.require(b':', "after the tag's number")?;
        let mut payload = Values(vec![self.fibre_value(tags[tag].shape)?]);
        self.require(b')', "to close the union")?;
        Ok(Value::Union(tag as u32, Arc::new(payload.0.remove(0))))
    }

    /// Whether a value comes before `closer`.
    pub fn holds_more(&mut self, closer: u8) -> Read<bool> {
        match self.peek() {
            Some(next) if next == closer => Ok(false),
            None | Some(b']' | b'}' | b'>' | b')') => Err(self.expected(&format!("`{}`", closer as char))),
            Some(_) => Ok(true),
        }
    }

    /// Ends an array or a record of which `found` parts were read, and warns if it has too few or too many.
    fn close_list(&mut self, start: usize, closer: u8, part: &str, found: u64, wanted: u64) -> Read<()> {
        let parts = || potok_syntax::counted(wanted, part);
        if let Some((first, count)) = self.skip_surplus(Some(closer))? {
            self.warn(first, self.at, format!("expected {}, found {}; the rest are ignored", parts(), wanted + count));
        } else if found < wanted {
            self.warn(start, start + 1, format!("expected {}, found {found}; the rest are error values", parts()));
        }
        self.at += 1;
        Ok(())
    }

    /// Passes the values before `closer` or the end. If there are any, gives where they begin and their number.
    fn skip_surplus(&mut self, closer: Option<u8>) -> Read<Option<(usize, u64)>> {
        let (_, start) = (self.peek(), self.at);
        let (mut count, mut end) = (0, start);
        let mut open: Vec<u8> = Vec::new();
        while !(open.is_empty() && self.peek() == closer) {
            count += u64::from(open.is_empty());
            self.skip_token(&mut open, closer)?;
            end = self.at;
        }
        self.at = if closer.is_none() { end } else { self.at };
        Ok((count > 0).then_some((start, count)))
    }

    /// `open` holds the closers of the surplus values that have begun.
    fn skip_token(&mut self, open: &mut Vec<u8>, closer: Option<u8>) -> Read<()> {
        let Some(next) = self.peek() else {
            return Err(self.expected(&format!("`{}`", open.last().copied().or(closer).map_or(' ', char::from))));
        };
        match next {
            b'[' => open.push(b']'),
            b'{' => open.push(b'}'),
            b'<' => open.push(b'>'),
            b'(' => open.push(b')'),
            b'"' | b'@' => return self.fibre_string().map(drop),
            b'\'' => return self.fibre_character().map(drop),
            b':' if !open.is_empty() => {}
            b'.' if !open.is_empty() && self.rest().starts_with("..") => self.at += 1,
            _ if open.pop_if(|last| *last == next).is_some() => {}
            _ => {
                let is_word = ["error", "nil", "true", "false"].iter().any(|word| self.eat_word(word));
                return if is_word || self.fibre_real()?.is_some() { Ok(()) } else { Err(self.expected("a value")) };
            }
        }
        self.at += 1;
        Ok(())
    }

    /// A value of `shape`, with `…` below `depth`.
    pub fn fibre_example(&self, shape: ShapeId, depth: usize) -> String {
        let part = |shape| if depth == 0 { "…".to_owned() } else { self.fibre_example(shape, depth - 1) };
        match &self.shapes[shape] {
            Shape::Nil => "nil".to_owned(),
            Shape::Bool => "true".to_owned(),
            Shape::Char => "'a'".to_owned(),
            Shape::Int => "-3".to_owned(),
            Shape::Real => "2.5".to_owned(),
            Shape::Array { .. } if self.shapes.is_string(shape) => "\"text\"".to_owned(),
            Shape::Array { rank, element, .. } => {
                format!("[{}1..2: {1} {1}]", "1..1 ".repeat(rank - 1), part(*element))
            }
            Shape::Stream(element) => format!("{{{0} {0}}}", part(*element)),
            Shape::Record(fields) => {
                format!("<{}>", fields.iter().map(|it| part(it.shape)).collect::<Vec<_>>().join(" "))
            }
            Shape::Union(tags) => tags.first().map_or_else(String::new, |tag| format!("(1: {})", part(tag.shape))),
            Shape::Opaque => "error".to_owned(),
        }
    }
}

fn unsigned(word: &str) -> &str {
    word.strip_prefix(['+', '-']).unwrap_or(word)
}
