//! The beginning of a value in Fibre, on one line.

use potok_ir::Preview;

use super::{classic, spelling};
use crate::dialect::Dialect;

pub(crate) fn show(value: &Preview, dialect: Dialect) -> String {
    let mut line = Line { out: String::new(), dialect };
    line.write(value);
    line.out
}

struct Line {
    out: String,
    dialect: Dialect,
}

impl Line {
    fn write(&mut self, value: &Preview) {
        let (out, dialect) = (&mut self.out, self.dialect);
        match value {
            Preview::Error(_) => out.push_str("error"),
            Preview::Nil => out.push_str("nil"),
            Preview::Bool(value) => out.push_str(dialect.either(["false", "true"], ["F", "T"])[usize::from(*value)]),
            Preview::Char(value) => self.quoted('\'', [*value]),
            Preview::Int(value) => spelling::integer(out, *value),
            // A preview has no types, so this is how a `real` of Sisal 1.2 is known.
            &Preview::Real(value) if dialect.is_classic() && value.is_finite() && f64::from(value as f32) == value => {
                spelling::single(out, value as f32);
            }
            Preview::Real(value) => spelling::real(out, *value),
            Preview::Array { head, more: false, .. } if head.is_empty() && !dialect.is_classic() => out.push_str("[]"),
            Preview::Array { dims, head, more } => match (&dims[..], characters(head)) {
                ([dim], Some(text)) if dim.lower == 1 => self.quoted('"', text.chars().chain(more.then_some('…'))),
                ([dim], _) if dialect.is_classic() => {
                    self.list(&format!("[{},{}: ", dim.lower, dim.upper()), head, *more, ']');
                }
                _ => {
                    spelling::array_head(out, dims);
                    self.list(" ", head, *more, ']');
                }
            },
            Preview::Stream { head, more } => self.list("{", head, *more, '}'),
            Preview::Record(fields) => self.list("<", fields, false, '>'),
            Preview::Union(tag, payload) => {
                self.list(&format!("({}: ", tag + dialect.either(1, 0)), std::slice::from_ref(payload), false, ')');
            }
            Preview::Function => out.push_str("function"),
            Preview::Elided => out.push('…'),
        }
    }

    fn quoted(&mut self, quote: char, text: impl IntoIterator<Item = char>) {
        match self.dialect {
            Dialect::Classic => classic::quoted(&mut self.out, quote, text),
            _ => spelling::quoted(&mut self.out, quote, text, Dialect::Sisal32),
        }
    }

    fn list(&mut self, opener: &str, parts: &[Preview], more: bool, closer: char) {
        self.out.push_str(opener);
        for (index, part) in parts.iter().chain(more.then_some(&Preview::Elided)).enumerate() {
            if index > 0 {
                self.out.push(' ');
            }
            self.write(part);
        }
        self.out.push(closer);
    }
}

fn characters(parts: &[Preview]) -> Option<String> {
    let text: Option<String> =
        parts.iter().map(|part| if let Preview::Char(c) = part { Some(*c) } else { None }).collect();
    text.filter(|text| !text.is_empty())
}
