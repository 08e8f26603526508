//! Reads JSON, led by the type that is expected. Numbers go straight into dense buffers, and nesting has no limit.

use std::sync::Arc;

use potok_ir::{Array, Dim, Stream, Value};
use potok_syntax::{Diagnostic, pasted};

use super::reader::{Cells, Read, Reader, Values, error_of, nested, string};
use super::spelling::JSON_ERROR;
use super::{Member, Shape, ShapeId};

impl<'a> Reader<'a> {
    /// Both an object and a Fibre stream begin with a brace.
    pub fn holds_json(&mut self) -> bool {
        let takes_stream =
            self.params.first().is_some_and(|first| matches!(self.shapes[first.shape], Shape::Stream(_)));
        let is_json = self.eat(b'{')
            && match self.peek() {
                Some(b'"') => self.quoted().is_ok() && self.eat(b':'),
                next => next == Some(b'}') && !takes_stream,
            };
        self.at = 0;
        is_json
    }

    pub fn json_arguments(&mut self) -> Read<Vec<Value>> {
        let params = self.params;
        let (arguments, missing) = self.json_members(params, "parameter")?;
        if let Some(param) = missing {
            let error =
                self.missing(self.at - 1, param).hint(format!("add the key `\"{}\"` to this object", param.name));
            return Err(Box::new(self.with_unknown_keys(error)));
        }
        if self.peek().is_some() {
            return Err(self.expected("nothing after the object"));
        }
        Ok(arguments.finish())
    }

    fn json_value(&mut self, shape: ShapeId) -> Read<Value> {
        let shapes = self.shapes;
        let (first, start) = (self.peek(), self.at);
        let value = match (&shapes[shape], first) {
            (_, Some(b'"')) => self.json_text(shape)?,
            (Shape::Nil, _) => self.eat_word("null").then_some(Value::Nil),
            (Shape::Bool, Some(b't')) => self.eat_word("true").then_some(Value::Bool(true)),
            (Shape::Bool, _) => self.eat_word("false").then_some(Value::Bool(false)),
            (Shape::Int, _) => self.json_integer()?.map(Value::Int),
            (Shape::Real, _) => self.json_real()?.map(|value| self.in_precision(shape, start, value)).transpose()?,
            (&Shape::Array { rank, element, .. }, Some(b'[')) => {
                Some(Value::Array(nested(|| self.json_array(rank, element))?))
            }
            (&Shape::Stream(element), Some(b'[')) => {
                Some(Value::Stream(Stream::of(nested(|| self.json_array(1, element))?)))
            }
            (Shape::Record(fields), Some(b'{')) => Some(nested(|| self.json_record(fields))?),
            (Shape::Union(tags), Some(b'{')) => Some(nested(|| self.json_union(tags))?),
            _ => None,
        };
        if let Some(Value::Array(array)) = &value {
            self.check_extents(start, shape, array.dims())?;
        }
        value.ok_or_else(|| {
            self.at = start;
            self.mismatch(shape, &self.json_example(shape, 2))
        })
    }

    /// What a string means as a value of `shape`.
    fn json_text(&mut self, shape: ShapeId) -> Read<Option<Value>> {
        let text = self.json_string()?;
        Ok(match (&self.shapes[shape], text.as_str()) {
            (any, JSON_ERROR) => Some(error_of(any)),
            (Shape::Real, "inf") => Some(Value::Real(f64::INFINITY)),
            (Shape::Real, "-inf") => Some(Value::Real(f64::NEG_INFINITY)),
            (Shape::Real, "nan") => Some(Value::Real(f64::NAN)),
            (Shape::Char, _) => text.parse().ok().map(Value::Char),
            _ => self.shapes.is_string(shape).then(|| Value::Array(string(&text))),
        })
    }

    fn json_string(&mut self) -> Read<String> {
        if self.peek() != Some(b'"') {
            return Err(self.expected("a key in double quotes"));
        }
        let start = self.at;
        serde_json::from_str(self.quoted()?).map_err(|_| {
            self.error(start, self.at, "this string has a bad escape or a raw control character".to_owned())
        })
    }

    fn json_integer(&mut self) -> Read<Option<i64>> {
        let word = self.word();
        // Some tools write every number as a real.
        let whole =
            word.split_once('.').filter(|(_, zeros)| !zeros.is_empty() && zeros.bytes().all(|byte| byte == b'0'));
        let whole = whole.map_or(word, |(whole, _)| whole);
        let digits = whole.strip_prefix('-').unwrap_or(whole);
        let is_integer = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        is_integer.then(|| self.take_integer(word, whole.parse().ok())).transpose()
    }

    fn json_real(&mut self) -> Read<Option<f64>> {
        let word = self.word();
        // Python writes these two words, though JSON has neither.
        let size = word.strip_prefix('-').unwrap_or(word);
        let is_number = size.starts_with(|c: char| c.is_ascii_digit()) || matches!(size, "NaN" | "Infinity");
        word.parse().ok().filter(|_| is_number).map(|value| self.take_real(word, value)).transpose()
    }

    /// Reads `opener`, items with commas between them, and the closer. Gives the number of items.
    fn json_list(&mut self, opener: u8, mut item: impl FnMut(&mut Self) -> Read<()>) -> Read<u64> {
        let closer = if opener == b'[' { b']' } else { b'}' };
        self.require(opener, "to begin a list for the next dimension")?;
        let mut count = 0;
        while !self.eat(closer) {
            if count > 0 && !self.eat(b',') {
                return Err(self.expected(&format!("`,` or `{}`", closer as char)));
            }
            if count > 0 && opener == b'[' {
                self.doubt_comma();
            }
            item(self)?;
            count += 1;
        }
        Ok(count)
    }

    fn json_array(&mut self, rank: usize, element: ShapeId) -> Read<Array> {
        let mut cells = Cells::new(&self.shapes[element]);
        let mut extents = vec![None; rank];
        self.json_rows(&mut extents, element, &mut cells)?;
        let dims: Vec<Dim> = extents.iter().map(|extent| Dim { lower: 1, extent: extent.unwrap_or(0) }).collect();
        Ok(cells.into_array(&dims))
    }

    /// The first list of each depth sets the extent of that dimension.
    fn json_rows(&mut self, extents: &mut [Option<u64>], element: ShapeId, cells: &mut Cells) -> Read<()> {
        let Some((extent, inner)) = extents.split_first_mut() else {
            cells.push(self.json_value(element)?);
            return Ok(());
        };
        let (_, start) = (self.peek(), self.at);
        let found = self.json_list(b'[', |reader| reader.json_rows(inner, element, cells))?;
        let wanted = *extent.get_or_insert(found);
        if found != wanted {
            return Err(self.error(
                start,
                self.at,
                format!("this row has {found} elements, but the first has {wanted}"),
            ));
        }
        Ok(())
    }

    /// Reads an object keyed by the names of `members`. Also gives the first of them that it lacks.
    fn json_members(&mut self, members: &'a [Member], kind: &str) -> Read<(Values, Option<&'a Member>)> {
        let mut values = Values(vec![Value::Nil; members.len()]);
        let mut seen = vec![false; members.len()];
        let outer = self.param;
        self.json_list(b'{', |reader| {
            let (key, start, end) = reader.json_key()?;
            reader.param = outer;
            let Some(index) = members.iter().position(|member| member.name == key) else {
                if members.iter().any(|member| member.name == pasted::plain(&key)) {
                    return Err(reader.error(start, end, pasted::cause(&key).unwrap_or_default()));
                }
                reader.warn(start, end, format!("there is no {kind} `{}`, so this key is ignored", key.escape_debug()));
                return reader.skip_json();
            };
            if std::mem::replace(&mut seen[index], true) {
                return Err(reader.error(start, end, format!("the key `{key}` is given twice")));
            }
            reader.param = outer.or(Some(&members[index]));
            values.0[index] = reader.json_value(members[index].shape)?;
            Ok(())
        })?;
        self.param = outer;
        Ok((values, members.iter().zip(seen).find_map(|(member, seen)| (!seen).then_some(member))))
    }

    /// Reads a key and its colon, and gives where the key begins and ends.
    fn json_key(&mut self) -> Read<(String, usize, usize)> {
        let (_, start) = (self.peek(), self.at);
        let (key, end) = (self.json_string()?, self.at);
        self.require(b':', "after the key")?;
        Ok((key, start, end))
    }

    fn json_record(&mut self, fields: &'a [Member]) -> Read<Value> {
        let start = self.at;
        match self.json_members(fields, "field")? {
            (values, None) => Ok(Value::Record(values.finish().into())),
            (_, Some(field)) => {
                let message =
                    format!("this object lacks the field `{}` of type `{}`", field.name, self.shapes.name(field.shape));
                Err(Box::new(self.with_unknown_keys(*self.error(start, start + 1, message))))
            }
        }
    }

    /// A key that is missing has often been misspelt.
    fn with_unknown_keys(&self, error: Diagnostic) -> Diagnostic {
        self.warnings
            .iter()
            .filter(|warning| warning.fixes.is_empty())
            .fold(error, |error, warning| error.label(warning.span, "this key names nothing"))
    }

    fn json_union(&mut self, tags: &[Member]) -> Read<Value> {
        self.at += 1;
        let (key, start, end) = self.json_key()?;
        let Some(tag) = tags.iter().position(|tag| tag.name == key) else {
            let names: Vec<&str> = tags.iter().map(|tag| tag.name.as_str()).collect();
            let message = format!("there is no tag `{}`: the tags are `{}`", key.escape_debug(), names.join("`, `"));
            return Err(Box::new(Diagnostic { hint: pasted::cause(&key), ..*self.error(start, end, message) }));
        };
        let mut payload = Values(vec![self.json_value(tags[tag].shape)?]);
        self.require(b'}', "after the one tag of a union")?;
        Ok(Value::Union(tag as u32, Arc::new(payload.0.remove(0))))
    }

    fn skip_json(&mut self) -> Read<()> {
        match self.peek() {
            Some(b'"') => self.json_string().map(drop),
            Some(b'[') => nested(|| self.json_list(b'[', Self::skip_json)).map(drop),
            Some(b'{') => nested(|| self.json_list(b'{', |it| it.json_key().and_then(|_| it.skip_json()))).map(drop),
            _ if ["null", "true", "false"].iter().any(|word| self.eat_word(word)) => Ok(()),
            _ => self.json_real()?.map(drop).ok_or_else(|| self.expected("a value")),
        }
    }

    /// A value of `shape`, with `…` below `depth`.
    fn json_example(&self, shape: ShapeId, depth: usize) -> String {
        let part = |shape| if depth == 0 { "…".to_owned() } else { self.json_example(shape, depth - 1) };
        let member = |member: &Member| format!("\"{}\": {}", member.name, part(member.shape));
        let object = |members: &[Member]| format!("{{{}}}", members.iter().map(member).collect::<Vec<_>>().join(", "));
        let list = |rank: usize, element| format!("{}{1}, {1}{2}", "[".repeat(rank), part(element), "]".repeat(rank));
        match &self.shapes[shape] {
            Shape::Nil => "null".to_owned(),
            Shape::Bool => "true".to_owned(),
            Shape::Char => "\"a\"".to_owned(),
            Shape::Int => "-3".to_owned(),
            Shape::Real => "2.5".to_owned(),
            Shape::Array { .. } if self.shapes.is_string(shape) => "\"text\"".to_owned(),
            Shape::Array { rank, element, .. } => list(*rank, *element),
            Shape::Stream(element) => list(1, *element),
            Shape::Record(fields) => object(fields),
            Shape::Union(tags) => object(&tags[..tags.len().min(1)]),
            Shape::Opaque => format!("\"{JSON_ERROR}\""),
        }
    }
}
