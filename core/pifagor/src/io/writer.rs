//! Writes values as the language would. It does not recurse, since a list may be nested as deeply as calls were.

use std::fmt::Write as _;
use std::io;
use std::sync::Arc;

use potok_ir::{Array, Origin, Preview, Span, Value};

use super::Datum;
use crate::atoms::Fault;
use crate::lexer::ESCAPES;
use crate::types::Kinds;
use crate::word::{self, Labels};

/// How many parts of an argument the trace of an error shows.
const OPERAND_BUDGET: usize = 60;

enum Task {
    Value(Value),
    /// The elements after the first.
    Rest(Box<dyn Iterator<Item = Value>>, char),
    TypeName(i64),
}

/// `on_error` hears of each error constant that is written.
pub fn write(
    value: Value,
    labels: &Labels,
    out: &mut dyn io::Write,
    on_error: &mut dyn FnMut(&Value),
) -> io::Result<()> {
    let (mut tasks, mut text) = (vec![Task::Value(value)], String::new());
    while let Some(task) = tasks.pop() {
        match task {
            Task::TypeName(word) => _ = write!(text, ":{}", labels.name(word)),
            Task::Rest(mut rest, closer) => match rest.next() {
                Some(next) => {
                    text.push_str(", ");
                    tasks.extend([Task::Rest(rest, closer), Task::Value(next)]);
                }
                None => text.push(closer),
            },
            Task::Value(value) => match Datum::of(&value) {
                None => text.push('…'),
                Some(datum) if datum.kind() == Kinds::USER => {
                    tasks.extend([Task::TypeName(datum.word), Task::Value(datum.content)])
                }
                Some(datum) if datum.kind().meets(Kinds::SEQUENCE) => begin_list(&datum, &mut text, &mut tasks),
                Some(datum) => {
                    if datum.kind().meets(Kinds::ERROR) {
                        on_error(&value);
                    }
                    write_atom(&datum, labels, &mut text);
                }
            },
        }
        if text.len() > 1 << 15 || tasks.is_empty() {
            out.write_all(std::mem::take(&mut text).as_bytes())?;
        }
    }
    Ok(())
}

fn character(datum: &Datum) -> Option<char> {
    char::from_u32(word::payload(datum.word) as u32).filter(|_| datum.kind() == Kinds::CHAR)
}

fn begin_list(list: &Datum, text: &mut String, tasks: &mut Vec<Task>) {
    let (mut elements, is_data) = (list.elements(), list.kind() == Kinds::LIST);
    let Some(first) = elements.next() else { return text.push_str(if is_data { "(.)" } else { "." }) };
    let as_text = |it: Value| Datum::of(&it).map_or(Some('…'), |it| character(&it));
    if is_data
        && Datum::of(&first).is_some()
        && let Some(string) = list.elements().map(as_text).collect::<Option<String>>()
    {
        return quote(&string, '"', text);
    }
    if is_data || elements.len() > 0 {
        text.push(if is_data { '(' } else { '[' });
        tasks.push(Task::Rest(Box::new(elements), if is_data { ')' } else { ']' }));
    }
    tasks.push(Task::Value(first));
}

fn write_atom(datum: &Datum, labels: &Labels, text: &mut String) {
    match datum.kind() {
        Kinds::NEGATIVE | Kinds::NATURAL => _ = write!(text, "{}", datum.word),
        Kinds::FLOAT => text.push_str(ryu::Buffer::new().format(datum.real)),
        Kinds::CHAR => quote(&String::from_iter(character(datum)), '\'', text),
        Kinds::BOOL => text.push_str(if word::payload(datum.word) == 0 { "false" } else { "true" }),
        Kinds::FAULT | Kinds::TRACED => text.push_str(word::fault(datum.word).text()),
        Kinds::DELAYED => text.push_str("{...}"),
        Kinds::SIGNAL => text.push('.'),
        _ => text.push_str(&labels.name(datum.word)),
    }
}

fn quote(string: &str, mark: char, text: &mut String) {
    text.push(mark);
    for character in string.chars() {
        match ESCAPES.iter().find(|(_, it)| *it == character) {
            Some((letter, _)) => text.extend(['\\', *letter]),
            None if character == mark => text.extend(['\\', mark]),
            None if character.is_control() => _ = write!(text, "\\u{{{:x}}}", character as u32),
            None => text.push(character),
        }
    }
    text.push(mark);
}

pub fn show(preview: &Preview, labels: &Labels) -> String {
    let mut bytes = Vec::new();
    // Writing to memory cannot fail.
    _ = write(value_of(preview), labels, &mut bytes, &mut |_| {});
    String::from_utf8_lossy(&bytes).into_owned()
}

/// Whether it shows an error constant. The IR's own errors in a box are only its padding.
pub fn shows_error(preview: &Preview, labels: &Labels) -> bool {
    let mut found = false;
    _ = write(value_of(preview), labels, &mut io::sink(), &mut |_| found = true);
    found
}

/// With `Nil` for what is left out.
fn value_of(preview: &Preview) -> Value {
    match preview {
        Preview::Int(word) => Value::Int(*word),
        Preview::Real(real) => Value::Real(*real),
        Preview::Record(fields) => Value::Record(fields.iter().map(value_of).collect()),
        Preview::Union(tag, content) => Value::Union(*tag, Arc::new(value_of(content))),
        Preview::Array { head, more, .. } => {
            Value::Array(Array::list(head.iter().map(value_of).chain(more.then_some(Value::Nil)).collect::<Vec<_>>()))
        }
        _ => Value::Nil,
    }
}

/// Where a traced error began. One that a function gave because it was given an error began where that one did.
pub fn origin(error: &Value, births: &[Span]) -> Option<Origin> {
    let traced = |it: &Value| Datum::of(it).filter(|it| it.kind() == Kinds::TRACED);
    let mut error = traced(error)?;
    while matches!(word::fault(error.word), Fault::Argument | Fault::Interpretation) {
        let elements = Datum::of(&error.content).filter(|it| it.kind() == Kinds::LIST).map(|it| it.elements());
        match traced(&error.content).or_else(|| elements?.find_map(|it| traced(&it))) {
            Some(earlier) => error = earlier,
            None => break,
        }
    }
    let fault = word::fault(error.word);
    let has_operand = Datum::of(&error.content).is_some_and(|it| it.kind() != Kinds::SIGNAL);
    Some(Origin {
        span: *births.get((word::payload(error.word) / word::FAULTS) as usize)?,
        cause: format!("{} ({})", fault.text(), fault.title()),
        operands: has_operand.then(|| Preview::without_running(&error.content, OPERAND_BUDGET)).into_iter().collect(),
        indices: Vec::new(),
    })
}
