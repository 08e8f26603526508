//! The language by its rules, with nothing inferred. Both engines run what one lowering made, so it needs a judge of
//! its own.

use std::cell::Cell;
use std::cmp::Ordering;
use std::fmt;
use std::rc::Rc;

use crate::programs::{Expr, Function};

#[derive(Clone)]
pub enum Value {
    Signal,
    Int(i32),
    Float(f64),
    Char(char),
    Bool(bool),
    Error(&'static str),
    /// A sign, a predefined type or a predefined function.
    Named(&'static str),
    /// A function or a type of the program.
    Own(usize, bool),
    Typed(usize, Rc<Value>),
    List(Rc<[Value]>),
    Parallel(Rc<[Value]>),
    Delayed(Rc<[Expr]>, Names),
    Held(Rc<Value>),
}

type Names = Rc<Vec<(String, Value)>>;

use Value::*;

const WRONG: Value = Error("BASEFUNCERROR");
const BOUND: Value = Error("BOUNDERROR");
const TYPES: [&str; 11] =
    ["signal", "int", "float", "char", "bool", "datalist", "parlist", "delaylist", "error", "spec", "func"];

fn flat(values: impl IntoIterator<Item = Value>) -> Vec<Value> {
    values.into_iter().flat_map(|it| if let Parallel(inner) = it { inner.to_vec() } else { vec![it] }).collect()
}

fn parallel(values: impl IntoIterator<Item = Value>) -> Value {
    let mut all = flat(values);
    if all.len() > 1 { Parallel(all.into()) } else { all.pop().unwrap_or(Signal) }
}

fn list(values: impl IntoIterator<Item = Value>) -> Value {
    List(flat(values).into_iter().filter(|it| !matches!(it, Signal)).collect())
}

fn int(value: i64) -> Value {
    i32::try_from(value).map_or(Error("INTERROR"), Int)
}

fn float(value: f64) -> Value {
    if value.is_finite() { Float(value) } else { Error("REALERROR") }
}

impl Value {
    fn number(&self) -> Option<f64> {
        match *self {
            Int(it) => Some(it.into()),
            Float(it) => Some(it),
            _ => None,
        }
    }

    fn ty(&self) -> Value {
        Named(match self {
            Signal => "signal",
            Int(_) => "int",
            Float(_) => "float",
            Char(_) => "char",
            Bool(_) => "bool",
            Error(_) => "error",
            Own(_, true) => return Error("TYPEERROR"),
            Named(name) if TYPES.contains(name) => return Error("TYPEERROR"),
            Named(name) if !name.starts_with(char::is_alphabetic) => "spec",
            Named(_) | Own(..) => "func",
            Typed(ty, _) => return Own(*ty, true),
            _ => "datalist",
        })
    }

    fn size(&self) -> usize {
        match self {
            List(parts) | Parallel(parts) => 1 + parts.iter().map(Value::size).sum::<usize>(),
            Typed(_, inner) | Held(inner) => 1 + inner.size(),
            _ => 1,
        }
    }
}

pub struct Oracle<'a> {
    functions: &'a [Function],
    fuel: Cell<usize>,
}

/// What `potok run` should print for the last function, unless that takes too long to find.
pub fn judge(functions: &[Function], input: &Expr) -> Option<String> {
    let oracle = Oracle { functions, fuel: Cell::new(20_000) };
    let input = oracle.eval(input, &Names::default())?;
    Some(oracle.interpret(input, Own(functions.len() - 1, false), None)?.to_string())
}

type Handler<'a> = Option<(&'a Expr, &'a Names)>;

impl Oracle<'_> {
    fn spend(&self, amount: usize) -> Option<()> {
        self.fuel.set(self.fuel.get().checked_sub(amount)?);
        Some(())
    }

    fn eval(&self, expr: &Expr, names: &Names) -> Option<Value> {
        let all = |items: &[Expr]| items.iter().map(|it| self.eval(it, names)).collect::<Option<Vec<Value>>>();
        let value = match expr {
            Expr::Atom(value) => value.clone(),
            Expr::Name(name) => names.iter().rfind(|it| it.0 == *name)?.1.clone(),
            Expr::Data(items) => list(all(items)?),
            Expr::Parallel(items) => parallel(all(items)?),
            Expr::Delayed(items) => Delayed(items.clone(), names.clone()),
            Expr::Block(bindings, result) => self.body(bindings, result, names.clone())?,
            Expr::Step(x, f, handler) => {
                self.interpret(self.eval(x, names)?, self.eval(f, names)?, handler.as_deref().map(|it| (it, names)))?
            }
        };
        self.spend(value.size())?;
        Some(value)
    }

    fn body(&self, bindings: &[(String, Expr)], result: &Expr, mut names: Names) -> Option<Value> {
        for (name, expr) in bindings {
            let value = self.eval(expr, &names)?;
            Rc::make_mut(&mut names).push((name.clone(), value));
        }
        self.eval(result, &names)
    }

    fn open(&self, value: Value) -> Option<Vec<Value>> {
        let parts = match value {
            Delayed(items, names) => items.iter().map(|it| self.eval(it, &names)).collect::<Option<_>>()?,
            Held(inner) => vec![(*inner).clone()],
            Parallel(parts) => parts.to_vec(),
            single => return Some(vec![single]),
        };
        Some(parts.into_iter().map(|it| self.open(it)).collect::<Option<Vec<_>>>()?.concat())
    }

    fn interpret(&self, x: Value, f: Value, handler: Handler) -> Option<Value> {
        let (arguments, functions) = (self.open(x)?, self.open(f)?);
        self.spend(arguments.len() * functions.len())?;
        if let [List(inner)] = &functions[..] {
            let x = parallel(arguments);
            return Some(list([if inner.is_empty() {
                x
            } else {
                self.interpret(x, parallel(inner.to_vec()), handler)?
            }]));
        }
        let mut results = Vec::new();
        for (x, f) in arguments.iter().flat_map(|x| functions.iter().map(move |f| (x, f))) {
            results.push(match (f, handler) {
                (List(_), _) => self.interpret(x.clone(), f.clone(), handler)?,
                _ => match (self.apply(x, f)?, handler) {
                    (error @ Error(_), Some((term, names))) => {
                        self.interpret(list([error, x.clone()]), self.eval(term, names)?, None)?
                    }
                    (result, _) => result,
                },
            });
        }
        Some(parallel(results))
    }

    fn call(&self, number: usize, x: &Value) -> Option<Value> {
        let function = &self.functions[number];
        self.body(&function.bindings, &function.result, Rc::new(vec![("x".to_owned(), x.clone())]))
    }

    fn apply(&self, x: &Value, f: &Value) -> Option<Value> {
        let items: &[Value] = if let List(items) = x { items } else { &[] };
        Some(match (f, x) {
            (Signal | Bool(true), _) => x.clone(),
            (Bool(false) | Named("signal"), _) | (Int(0), List(_)) => Signal,
            (Int(at), List(_)) if at.unsigned_abs() as usize > items.len() => BOUND,
            (&Int(at @ 1..), List(_)) => items[at as usize - 1].clone(),
            (&Int(at), List(_)) => list([&items[..(-at - 1) as usize], &items[-at as usize..]].concat()),
            (Int(_), _) => WRONG,
            (&Own(number, false), _) => self.call(number, x)?,
            (Own(ty, true), Typed(own, _)) if ty == own => x.clone(),
            (&Own(ty, true), _) if matches!(self.call(ty, x)?, Bool(true)) => Typed(ty, Rc::new(x.clone())),
            (Own(..), _) => Error("TYPEERROR"),
            (Named("in"), _) if let [value, Own(ty, true)] = items => {
                Bool(matches!(self.call(*ty, value)?, Bool(true)))
            }
            (Named("value"), Typed(_, inner)) => (**inner).clone(),
            (Named("value"), _) => Error("VALUEERROR"),
            (Named("type"), _) => x.ty(),
            (Named("()" | "datalist"), _) => list([x.clone()]),
            (Named("[]" | "parlist"), List(_)) => parallel(items.to_vec()),
            (Named("[]" | "parlist"), _) => x.clone(),
            (Named("{}" | "delaylist"), _) => Held(Rc::new(self.apply(x, &Named("[]"))?)),
            (Named("dup"), _) if let [value, Int(count)] = items => {
                self.spend(count.unsigned_abs() as usize * value.size())?;
                usize::try_from(*count).map_or(BOUND, |count| list(vec![value.clone(); count]))
            }
            (Named(".."), _) => self.range(items)?,
            (Named("->" | "<-" | "error" | "spec" | "func"), _) => Error("INTERPRERROR"),
            (Named(name), List(_)) => on_list(name, items).unwrap_or(WRONG),
            (Named(name), _) => on_atom(name, x).unwrap_or(WRONG),
            _ => Error("INTERPRERROR"),
        })
    }

    fn range(&self, items: &[Value]) -> Option<Value> {
        let are_whole = items.iter().all(|it| matches!(it, Int(_)));
        let (first, last, step) = match items.iter().map(Value::number).collect::<Option<Vec<f64>>>().as_deref() {
            Some(&[first, last]) if are_whole => (first, last, 1.0),
            Some(&[first, last, step]) => (first, last, step),
            _ => return Some(WRONG),
        };
        if step == 0.0 || (first != last && (last > first) != (step > 0.0)) {
            return Some(BOUND);
        }
        let mut terms = Vec::new();
        for term in (0..).map(|steps| first + f64::from(steps) * step) {
            if (step > 0.0 && term > last) || (step < 0.0 && term < last) || (first == last && !terms.is_empty()) {
                break;
            }
            self.spend(1)?;
            terms.push(if are_whole { Int(term as i32) } else { Float(term) });
        }
        Some(list(terms))
    }
}

fn on_atom(name: &str, x: &Value) -> Option<Value> {
    let code = match *x {
        Char(it) => Some(f64::from(it as u32)),
        Bool(it) => Some(f64::from(u8::from(it))),
        _ => x.number(),
    };
    Some(match (name, x) {
        ("+", Int(_) | Float(_) | Bool(_)) | ("*" | "bool", Bool(_)) | ("char", Char(_)) => x.clone(),
        ("-", &Int(it)) => int(-i64::from(it)),
        ("-", Float(it)) => Float(-it),
        ("-", Bool(it)) => Bool(!it),
        ("int", _) => int(code?.round() as i64),
        ("float", _) => Float(code?),
        ("char", &Int(it)) => u32::try_from(it).ok().and_then(char::from_u32).map_or(BOUND, Char),
        ("bool", _) => Bool(x.number()? != 0.0),
        _ => return None,
    })
}

fn on_list(name: &str, items: &[Value]) -> Option<Value> {
    let flags: Option<Vec<bool>> = items.iter().map(|it| if let Bool(it) = it { Some(*it) } else { None }).collect();
    let trues = flags.iter().flatten().filter(|it| **it).count();
    Some(match (name, items) {
        ("|", _) => Int(items.len() as i32),
        ("?", _) => parallel((1..).zip(flags?).filter(|it| it.1).map(|it| Int(it.0))),
        ("#", _) => {
            let rows: Vec<&[Value]> =
                items.iter().map(|it| if let List(row) = it { Some(&row[..]) } else { None }).collect::<Option<_>>()?;
            let column = |at: usize| list(rows.iter().filter_map(|row| row.get(at).cloned()));
            list((0..rows.iter().map(|it| it.len()).max().unwrap_or(0)).map(column))
        }
        ("+", [_, ..]) if flags.is_some() => Bool(trues > 0),
        ("*", [_, ..]) if flags.is_some() => Bool(trues == items.len()),
        ("-", [Bool(only)]) => Bool(!only),
        ("-", [_, ..]) if flags.is_some() => Bool(trues % 2 == 1),
        ("+", &[Int(a), Int(b)]) => int(i64::from(a) + i64::from(b)),
        ("-", &[Int(a), Int(b)]) => int(i64::from(a) - i64::from(b)),
        ("*", &[Int(a), Int(b)]) => int(i64::from(a) * i64::from(b)),
        ("+", [a, b]) => float(a.number()? + b.number()?),
        ("-", [a, b]) => float(a.number()? - b.number()?),
        ("*", [a, b]) => float(a.number()? * b.number()?),
        ("/", [a, b]) if (a.number()?, b.number()?).1 == 0.0 => Error("ZERODIVIDE"),
        ("/", [a, b]) => float(a.number()? / b.number()?),
        ("%", [Int(_), Int(0)]) => Error("ZERODIVIDE"),
        ("%", &[Int(a), Int(b)]) => a.checked_div(b).map_or(Error("INTERROR"), |it| list([Int(it), Int(a % b)])),
        ("=" | "!=", [a @ (Error(_) | Named(_) | Own(..)), b]) if a.ty().to_string() == b.ty().to_string() => {
            Bool((a.to_string() == b.to_string()) == (name == "="))
        }
        ("=" | "!=" | "<" | "<=" | ">" | ">=", [a, b]) => {
            let order = match (a, b) {
                (Char(a), Char(b)) => a.cmp(b),
                (Bool(a), Bool(b)) => a.cmp(b),
                _ => a.number()?.partial_cmp(&b.number()?)?,
            };
            Bool(match order {
                Ordering::Less => matches!(name, "<" | "<=" | "!="),
                Ordering::Equal => matches!(name, "=" | "<=" | ">="),
                Ordering::Greater => matches!(name, ">" | ">=" | "!="),
            })
        }
        _ => return None,
    })
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let joined = |items: &[Value]| items.iter().map(Value::to_string).collect::<Vec<_>>().join(", ");
        let escaped = |it: char, quote: char| match "\0\x08\t\n\x0b\x0c\r\\".find(it) {
            Some(at) => format!("\\{}", &"0btnvfr\\"[at..=at]),
            None if it == quote => format!("\\{it}"),
            None if it.is_control() => format!("\\u{{{:x}}}", it as u32),
            None => it.to_string(),
        };
        match self {
            Signal => write!(f, "."),
            Int(it) => write!(f, "{it}"),
            Float(it) => write!(f, "{}", serde_json::to_string(it).unwrap().replace("e+", "e")),
            Char(it) => write!(f, "'{}'", escaped(*it, '\'')),
            Bool(it) => write!(f, "{it}"),
            Error(name) | Named(name) => write!(f, "{name}"),
            Own(number, _) => write!(f, "f{number}"),
            Typed(ty, inner) => write!(f, "{inner}:f{ty}"),
            List(items) if items.is_empty() => write!(f, "(.)"),
            List(items) => {
                let text: Option<String> =
                    items.iter().map(|it| if let Char(it) = it { Some(escaped(*it, '"')) } else { None }).collect();
                if let Some(text) = text { write!(f, "\"{text}\"") } else { write!(f, "({})", joined(items)) }
            }
            Parallel(items) => write!(f, "[{}]", joined(items)),
            Delayed(..) | Held(_) => write!(f, "{{...}}"),
        }
    }
}
