//! The beginning of a value in Fibre, on one line.

use potok_ir::Preview;

use super::spelling;
use crate::dialect::Dialect;

pub(crate) fn show(value: &Preview) -> String {
    let mut out = String::new();
    write(&mut out, value);
    out
}

fn write(out: &mut String, value: &Preview) {
    match value {
        Preview::Error(_) => out.push_str("error"),
        Preview::Nil => out.push_str("nil"),
        Preview::Bool(value) => out.push_str(if *value { "true" } else { "false" }),
        Preview::Char(value) => spelling::quoted(out, '\'', [*value], Dialect::Sisal32),
        Preview::Int(value) => spelling::integer(out, *value),
        Preview::Real(value) => spelling::real(out, *value),
        Preview::Array { head, more: false, .. } if head.is_empty() => out.push_str("[]"),
        Preview::Array { dims, head, more } => match (&dims[..], characters(head)) {
            ([dim], Some(text)) if dim.lower == 1 => {
                spelling::quoted(out, '"', text.chars().chain(more.then_some('…')), Dialect::Sisal32);
            }
            _ => {
                spelling::array_head(out, dims);
                list(out, " ", head, *more, ']');
            }
        },
        Preview::Stream { head, more } => list(out, "{", head, *more, '}'),
        Preview::Record(fields) => list(out, "<", fields, false, '>'),
        Preview::Union(tag, payload) => {
            list(out, &format!("({}: ", tag + 1), std::slice::from_ref(payload), false, ')')
        }
        Preview::Function => out.push_str("function"),
        Preview::Elided => out.push('…'),
    }
}

fn characters(parts: &[Preview]) -> Option<String> {
    let text: Option<String> =
        parts.iter().map(|part| if let Preview::Char(c) = part { Some(*c) } else { None }).collect();
    text.filter(|text| !text.is_empty())
}

fn list(out: &mut String, opener: &str, parts: &[Preview], more: bool, closer: char) {
    out.push_str(opener);
    for (index, part) in parts.iter().chain(more.then_some(&Preview::Elided)).enumerate() {
        if index > 0 {
            out.push(' ');
        }
        write(out, part);
    }
    out.push(closer);
}
