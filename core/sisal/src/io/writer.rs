//! Prints results as Fibre or JSON.
//!
//! What is left to print waits on a stack, so a list of any depth prints. Each part is let go once it is printed, so
//! a stream takes constant memory wherever it stands in a result.

use std::io;

use potok_ir::{Array, Origin, Stream, Value};
use potok_lang::{Format, WriteError};

use super::spelling::{self, JSON_ERROR};
use super::{EntryIo, Member, Shape, ShapeId, classic};

const BUFFER_SIZE: usize = 64 << 10;

pub(super) fn write_results(
    io: &EntryIo,
    results: Vec<Value>,
    format: Format,
    out: &mut dyn io::Write,
    on_error: &mut dyn FnMut(usize, Option<&Origin>),
) -> Result<(), WriteError> {
    let is_json = format == Format::Json;
    let mut writer = Writer { io, is_json, out, on_error, text: String::new(), pending: Vec::new(), result: 0 };
    writer.pending.push(Task::Text(if is_json { "}\n" } else { "" }));
    for (index, (value, &shape)) in results.into_iter().zip(&io.results).enumerate().rev() {
        writer.pending.extend([
            Task::Text(if is_json { "" } else { "\n" }),
            Task::Value(value, shape),
            Task::Result(index),
        ]);
    }
    writer.mark("", "{");
    writer.run()
}

enum Task<'a> {
    Text(&'a str),
    /// The result with this number begins.
    Result(usize),
    Value(Value, ShapeId),
    /// A field begins; the flag says that it is the first.
    Field(&'a Member, bool),
    /// The elements from this one on, and the closer.
    Elements(Array, usize, ShapeId),
    /// The rest of a stream and its closer; the flag says that nothing has been printed of it.
    Stream(Stream, bool, ShapeId),
}

struct Writer<'a> {
    io: &'a EntryIo,
    is_json: bool,
    out: &'a mut dyn io::Write,
    on_error: &'a mut dyn FnMut(usize, Option<&Origin>),
    text: String,
    pending: Vec<Task<'a>>,
    result: usize,
}

impl Drop for Writer<'_> {
    fn drop(&mut self) {
        for task in self.pending.drain(..) {
            match task {
                Task::Value(value, _) => value.dispose(),
                Task::Elements(array, ..) => Value::Array(array).dispose(),
                _ => {}
            }
        }
    }
}

impl<'a> Writer<'a> {
    fn run(&mut self) -> Result<(), WriteError> {
        while let Some(task) = self.pending.pop() {
            match task {
                Task::Text(text) => self.text.push_str(text),
                Task::Result(index) => {
                    self.result = index;
                    if self.is_json {
                        self.key(&format!("port{index}"), index == 0);
                    }
                }
                Task::Value(value, shape) => self.value(value, shape),
                Task::Field(field, is_first) if self.is_json => self.key(&field.name, is_first),
                Task::Field(_, is_first) => self.separator(is_first),
                Task::Elements(array, from, element) => self.elements(array, from, element),
                Task::Stream(stream, is_first, element) => self.stream(stream, is_first, element)?,
            }
            if self.text.len() >= BUFFER_SIZE {
                self.drain()?;
            }
        }
        self.drain()?;
        Ok(self.out.flush()?)
    }

    fn drain(&mut self) -> io::Result<()> {
        self.out.write_all(self.text.as_bytes())?;
        self.text.clear();
        Ok(())
    }

    /// Whether the text is the Fibre of Sisal 1.2.
    fn is_classic(&self) -> bool {
        !self.is_json && self.io.dialect.is_classic()
    }

    fn mark(&mut self, fibre: &str, json: &str) {
        self.text.push_str(if self.is_json { json } else { fibre });
    }

    fn separator(&mut self, is_first: bool) {
        if !is_first {
            self.mark(" ", ", ");
        }
    }

    fn key(&mut self, name: &str, is_first: bool) {
        self.separator(is_first);
        self.quoted('"', name);
        self.text.push_str(": ");
    }

    fn quoted(&mut self, quote: char, text: &str) {
        if self.is_json {
            self.text.push_str(&serde_json::Value::from(text).to_string());
        } else {
            spelling::quoted(&mut self.text, quote, text.chars(), self.io.dialect);
        }
    }

    /// Prints a scalar, or the opener of anything else and leaves the rest on the stack.
    fn value(&mut self, value: Value, shape: ShapeId) {
        let io = self.io;
        match (value, &io.shapes[shape]) {
            (Value::Nil, _) | (_, Shape::Nil) => self.mark("nil", "null"),
            (Value::Error(origin), _) => {
                (self.on_error)(self.result, origin.as_deref());
                if self.is_json { self.quoted('"', JSON_ERROR) } else { self.text.push_str("error") }
            }
            (Value::Bool(value), _) if self.is_classic() => self.text.push(if value { 'T' } else { 'F' }),
            (Value::Real(value), _) if value.is_finite() && self.is_classic() => {
                classic::real(&mut self.text, value, io.shapes.is_single(shape));
            }
            (Value::Real(value), _) if value.is_finite() && io.shapes.is_single(shape) => {
                spelling::single(&mut self.text, value as f32);
            }
            (Value::Bool(value), _) => self.text.push_str(if value { "true" } else { "false" }),
            (Value::Char(value), _) => self.quoted('\'', value.encode_utf8(&mut [0; 4])),
            (Value::Int(value), _) => spelling::integer(&mut self.text, value),
            (Value::Real(value), _) if value.is_finite() => spelling::real(&mut self.text, value),
            (Value::Real(value), _) => {
                self.mark("", "\"");
                spelling::real(&mut self.text, value);
                self.mark("", "\"");
            }
            (Value::Array(array), &Shape::Array { element, .. }) => self.array(array, shape, element),
            (Value::Stream(stream), &Shape::Stream(element)) => {
                self.mark("{", "[");
                self.pending.push(Task::Stream(stream, true, element));
            }
            (Value::Record(values), Shape::Record(fields)) => self.record(&values, fields),
            (Value::Union(tag, payload), Shape::Union(tags)) => self.union(tag, &payload, &tags[tag as usize]),
            (Value::Record(_), Shape::Opaque) => self.mark("foreign", "\"foreign\""),
            _ => self.mark("function", "\"function\""),
        }
    }

    fn record(&mut self, values: &[Value], fields: &'a [Member]) {
        let (opener, closer) = if self.is_classic() { ("< ", " >") } else { ("<", ">") };
        self.mark(opener, "{");
        self.pending.push(Task::Text(if self.is_json { "}" } else { closer }));
        for (index, (value, field)) in values.iter().zip(fields).enumerate().rev() {
            self.pending.extend([Task::Value(value.clone(), field.shape), Task::Field(field, index == 0)]);
        }
    }

    fn union(&mut self, number: u32, payload: &Value, tag: &Member) {
        let (opener, first, closer) = if self.is_classic() { ("( ", 0, " )") } else { ("(", 1, ")") };
        self.mark(opener, "{");
        if self.is_json {
            self.key(&tag.name, true);
        } else {
            spelling::integer(&mut self.text, i64::from(number) + first);
            self.text.push_str(": ");
        }
        self.pending
            .extend([Task::Text(if self.is_json { "}" } else { closer }), Task::Value(payload.clone(), tag.shape)]);
    }

    fn array(&mut self, array: Array, shape: ShapeId, element: ShapeId) {
        let may_be_string = self.io.shapes.is_string(shape) && (self.is_json || array.dims()[0].lower == 1);
        let character = |value| if let Value::Char(c) = value { Some(c) } else { None };
        if let Some(text) = may_be_string.then(|| array.iter().map(character).collect::<Option<String>>()).flatten() {
            self.quoted('"', &text);
        } else if self.is_classic() {
            classic::array_head(&mut self.text, array.dims()[0]);
            self.pending.push(Task::Elements(array, 0, element));
        } else if array.elements().count() == 0 {
            self.text.push_str("[]");
        } else {
            if self.is_json {
                self.text.extend(array.dims().iter().map(|_| '['));
            } else {
                spelling::array_head(&mut self.text, array.dims());
            }
            self.pending.push(Task::Elements(array, 0, element));
        }
    }

    /// Prints scalars until the buffer is full, or begins one element of another kind.
    fn elements(&mut self, array: Array, from: usize, element: ShapeId) {
        let is_scalar =
            matches!(self.io.shapes[element], Shape::Nil | Shape::Bool | Shape::Char | Shape::Int | Shape::Real);
        for at in from..array.elements().count() {
            self.before_element(&array, at);
            let value = array.elements().get(at);
            if !is_scalar || self.text.len() >= BUFFER_SIZE {
                return self.pending.extend([Task::Elements(array, at + 1, element), Task::Value(value, element)]);
            }
            self.value(value, element);
        }
        self.text.extend(self.is_classic().then_some(' '));
        self.text.extend(std::iter::repeat_n(']', if self.is_json { array.dims().len() } else { 1 }));
    }

    fn before_element(&mut self, array: &Array, at: usize) {
        if !self.is_json {
            self.text.push(' ');
        } else if at > 0 {
            let row_sizes = array.dims()[1..].iter().rev().scan(1, |size, dim| {
                *size *= dim.extent;
                Some(*size)
            });
            let ended = row_sizes.take_while(|&size| (at as u64).is_multiple_of(size)).count();
            self.text.extend(std::iter::repeat_n(']', ended).chain([',', ' ']).chain(std::iter::repeat_n('[', ended)));
        }
    }

    fn stream(&mut self, stream: Stream, is_first: bool, element: ShapeId) -> Result<(), WriteError> {
        self.drain()?;
        self.out.flush()?;
        match stream.next() {
            Ok(Some((value, rest))) => {
                self.separator(is_first);
                self.pending.extend([Task::Stream(rest, false, element), Task::Value(value, element)]);
            }
            Ok(None) => self.mark("}", "]"),
            Err(stop) => {
                // The message that follows then begins its own line.
                self.out.write_all(b"\n")?;
                self.out.flush()?;
                return Err(stop.into());
            }
        }
        Ok(())
    }
}
