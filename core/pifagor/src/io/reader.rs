//! From the text of the input to a value, and from that to the argument of a program that is specialised on it.

use std::sync::Arc;

use potok_ir::{Array, Type, Value};
use potok_syntax::{Diagnostic, SourceFile, TextRange, TextSize};

use super::{Datum, boxed};
use crate::atoms::Atom;
use crate::lowering::World;
use crate::lowering::layout::{ELEMENTS, has_real, has_word, types};
use crate::syntax::SyntaxKind::{self, *};
use crate::syntax::Token;
use crate::types::{Body, Kinds, MAX_FIELDS, Shape};
use crate::{deeper, lexer, word};

const MAX_NESTING: usize = 1000;
/// A longer list of like elements is more likely data than a set of arguments.
const MAX_LIKE_FIELDS: usize = 4;

/// The literal of a text, boxed, and the warnings that it earns. Empty text is the signal.
pub fn read(file: &SourceFile) -> Result<(Value, Vec<Diagnostic>), Box<Diagnostic>> {
    let (mut tokens, diagnostics) = lexer::lex(file, file.range());
    if let Some(first) = diagnostics.iter().find(|it| it.is_error()) {
        return Err(Box::new(Diagnostic { code: "bad-input", fixes: Vec::new(), ..first.clone() }));
    }
    tokens.retain(|it| !it.kind.is_trivia());
    let (mut reader, mut values) = (Reader { file, rest: &tokens }, Vec::new());
    if !tokens.is_empty() {
        reader.literal(&mut values, 0)?;
    }
    if !reader.rest.is_empty() {
        let hint = match (tokens[0].kind, reader.rest) {
            (INT, [comma, next, ..]) if comma.kind == COMMA && next.range.start() == comma.range.end() => {
                "a float has a point, as in `2.5`, never a comma; several values go in a list, as in `(2, 5)`"
            }
            _ => "the input is one literal; several values go in a list, as in `(1, 2)`",
        };
        return Err(Box::new(reader.expected("the end of the input").hint(hint)));
    }
    let value = match values.len() {
        0 | 1 => values.pop().unwrap_or_else(|| atom(Atom::Signal)),
        _ => list(Kinds::PARALLEL, values),
    };
    Ok((value, diagnostics))
}

fn atom(atom: Atom) -> Value {
    boxed(word::of(atom), if let Atom::Float(real) = atom { real } else { 0.0 }, Value::ERROR)
}

fn list(kind: Kinds, elements: Vec<Value>) -> Value {
    boxed(word::base(kind), 0.0, Value::Union(ELEMENTS, Arc::new(Value::Array(Array::list(elements)))))
}

struct Reader<'a> {
    file: &'a SourceFile,
    rest: &'a [Token],
}

impl<'a> Reader<'a> {
    fn eat(&mut self, kind: SyntaxKind) -> Option<&'a str> {
        let first = self.rest.first().filter(|it| it.kind == kind)?;
        self.rest = &self.rest[1..];
        Some(&self.file.text()[first.range])
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let end = TextRange::empty(TextSize::of(self.file.text().trim_end()));
        let range = self.rest.first().map_or(end, |it| it.range);
        let found = if range.is_empty() { "its end".to_owned() } else { format!("`{}`", &self.file.text()[range]) };
        Diagnostic::error("bad-input", self.file.span(range), format!("expected {what}, but found {found}"))
    }

    /// Adds the value, or the elements of a parallel list, to `out`.
    fn literal(&mut self, out: &mut Vec<Value>, depth: usize) -> Result<(), Box<Diagnostic>> {
        let kind = |n: usize| self.rest.get(n).map_or(EOF, |it| it.kind);
        let refusal = |it: &Self| {
            let hint =
                "a literal is a number, character, string, boolean, sign, error constant, `.`, `(...)` or `[...]`";
            Box::new(it.expected("a literal in the input").hint(hint))
        };
        match (kind(0), kind(1)) {
            _ if depth > MAX_NESTING => {
                let message = format!("the input has lists nested more than {MAX_NESTING} deep");
                return Err(Box::new(Diagnostic { code: "too-deep", message, ..self.expected("") }));
            }
            pair @ ((L_PAREN, R_PAREN) | (L_BRACKET, R_BRACKET) | (L_BRACE, R_BRACE)) => {
                let text = [pair.0, pair.1].map(|kind| self.eat(kind).unwrap_or_default()).concat();
                out.extend(Atom::named(&text).map(atom));
            }
            (L_BRACKET, _) => self.elements(R_BRACKET, out, depth)?,
            (L_PAREN, _) => {
                let mut elements = Vec::new();
                self.elements(R_PAREN, &mut elements, depth)?;
                elements.retain(|it| Datum::of(it).is_some_and(|it| it.kind() != Kinds::SIGNAL));
                out.push(list(Kinds::LIST, elements));
            }
            (STRING, _) => {
                let pieces = std::iter::from_fn(|| self.eat(STRING).and_then(|it| lexer::unquote(it).ok()));
                out.push(list(
                    Kinds::LIST,
                    pieces.collect::<String>().chars().map(|it| atom(Atom::Char(it))).collect(),
                ));
            }
            (kind @ (INT | FLOAT | CHAR | SIGN | RESERVED), _) => {
                match lexer::atom(kind, &self.file.text()[self.rest[0].range]) {
                    Ok(Atom::Predefined(named)) if !named.is_sign() => return Err(refusal(self)),
                    value => out.push(atom(value.map_err(|_| refusal(self))?)),
                }
                self.eat(kind);
            }
            _ => return Err(refusal(self)),
        }
        Ok(())
    }

    fn elements(&mut self, closer: SyntaxKind, out: &mut Vec<Value>, depth: usize) -> Result<(), Box<Diagnostic>> {
        self.rest = &self.rest[1..];
        loop {
            deeper(|| self.literal(out, depth + 1))?;
            if self.eat(closer).is_some() {
                return Ok(());
            } else if self.eat(COMMA).is_none() {
                let what = if closer == R_PAREN { "`,` or `)` in the input" } else { "`,` or `]` in the input" };
                return Err(Box::new(self.expected(what)));
            }
        }
    }
}

/// The shape of a value that [`read`] gave. Whatever is inside it is added to `world`.
pub fn describe(value: &Value, world: &mut World) -> Shape {
    let Some(datum) = Datum::of(value) else { return Shape::default() };
    let kind = datum.kind();
    if kind == Kinds::SIGN {
        world.symbols.insert(datum.word);
        return Shape { symbol: Some(datum.word), ..Shape::of(kind) };
    } else if !kind.meets(Kinds::SEQUENCE) {
        return Shape::of(kind);
    }
    let (mut fields, mut element, count) = (Vec::new(), Shape::default(), datum.elements().len());
    for inner in datum.elements() {
        let shape = deeper(|| describe(&inner, world));
        element = element.join(&shape);
        fields.extend((count <= MAX_FIELDS).then_some(shape));
    }
    world.elements = world.elements | element.kinds;
    let are_alike = [Kinds::NUMBER, Kinds::BOOL, Kinds::LIST].iter().any(|&it| element.kinds.is_within(it));
    let is_data = count > MAX_FIELDS || element.kinds == Kinds::CHAR || (are_alike && count > MAX_LIKE_FIELDS);
    let shape = if kind == Kinds::PARALLEL || is_data { Shape::array(kind, element) } else { Shape::tuple(fields) };
    shape.bounded()
}

/// A value that [`read`] gave, as one IR value of a shape that covers it.
pub fn encode(value: &Value, shape: &Shape) -> Value {
    let mut parts = Vec::new();
    encode_parts(value, shape, &mut parts);
    if parts.len() > 1 { Value::Record(parts.into()) } else { parts.pop().unwrap_or(Value::Int(0)) }
}

fn encode_parts(value: &Value, shape: &Shape, out: &mut Vec<Value>) {
    let (Some(datum), Value::Record(own)) = (Datum::of(value), value) else { return };
    let start = out.len();
    out.extend(has_word(shape).then_some(Value::Int(datum.word)));
    out.extend(has_real(shape).then_some(Value::Real(datum.real)));
    match &shape.body {
        Body::None => {}
        Body::Boxed => out.push(own[2].clone()),
        _ if !datum.kind().meets(Kinds::SEQUENCE) => {
            out.extend(types(shape)[out.len() - start..].iter().map(|ty| match ty {
                Type::Int => Value::Int(0),
                Type::Real => Value::Real(0.0),
                _ => Value::ERROR,
            }));
        }
        Body::Fields(fields) => datum.elements().zip(&**fields).for_each(|(it, field)| encode_parts(&it, field, out)),
        Body::Array(element) => {
            out.push(Value::Array(Array::list(datum.elements().map(|it| encode(&it, element)).collect::<Vec<_>>())));
        }
    }
}
