//! Calls: tail calls in a loop, closures, and remembered results.

use std::sync::{Arc, PoisonError};

use super::machine::{Frame, Held, Machine, Outcome};
use super::plan::{Body, with_room};
use crate::{Const, Dim, FunctionId, Stop, Value};

pub(super) enum Callee {
    Function(FunctionId),
    Closure(Value),
}

/// A region that runs later, with the outer values that it uses.
#[derive(Clone)]
pub(super) struct Closure {
    pub body: Arc<Body>,
    captures: Held,
}

impl Closure {
    pub fn new(body: &Arc<Body>, captures: Held) -> Closure {
        Closure { body: body.clone(), captures }
    }

    pub fn frame(&self) -> Frame {
        Frame::new(&self.body, self.captures.0.clone())
    }

    /// For a region that runs once, and so may use up what it captured.
    pub fn into_frame(mut self) -> Frame {
        Frame::new(&self.body, std::mem::take(&mut self.captures.0))
    }
}

impl Drop for Closure {
    fn drop(&mut self) {
        with_room(|| drop(std::mem::take(&mut self.captures)));
    }
}

pub(super) type MemoKey = (FunctionId, Vec<KeyPart>);

#[derive(PartialEq, Eq, Hash)]
pub(super) enum KeyPart {
    Error,
    Scalar(Const),
    Dim(Dim),
    Record,
    Tag(u32),
}

/// The arguments written out flat, unless they hold what cannot be compared.
fn memo_key(function: FunctionId, arguments: &[Value]) -> Option<MemoKey> {
    let (mut parts, mut pending) = (Vec::new(), arguments.to_vec());
    while let Some(value) = pending.pop() {
        match &value {
            Value::Error(_) => parts.push(KeyPart::Error),
            Value::Array(array) => {
                parts.extend(array.dims().iter().copied().map(KeyPart::Dim));
                pending.extend(array.iter());
            }
            Value::Record(fields) => {
                parts.push(KeyPart::Record);
                pending.extend(fields.iter().cloned());
            }
            Value::Union(tag, payload) => {
                parts.push(KeyPart::Tag(*tag));
                pending.push((**payload).clone());
            }
            other => parts.push(KeyPart::Scalar(other.as_const()?)),
        }
    }
    Some((function, parts))
}

impl Machine {
    pub fn call_function(&mut self, function: FunctionId, arguments: Vec<Value>) -> Result<Vec<Value>, Stop> {
        self.call(Callee::Function(function), arguments)
    }

    pub fn call(&mut self, mut callee: Callee, mut arguments: Vec<Value>) -> Result<Vec<Value>, Stop> {
        // Every call of a chain of tail calls has the last one's results.
        let mut to_remember = Vec::new();
        let results = loop {
            let (body, mut frame) = match callee {
                Callee::Function(function) => {
                    let (body, memoize) = self.shared.functions[function.index()].clone();
                    if let Some(key) = memoize.then(|| memo_key(function, &arguments)).flatten() {
                        if let Some(known) = self.shared.memo.lock().unwrap_or_else(PoisonError::into_inner).get(&key) {
                            break known.clone();
                        }
                        to_remember.push(key);
                    }
                    let frame = Frame::new(&body, Vec::new());
                    (body, frame)
                }
                Callee::Closure(value) => {
                    let entered = closure_of(&value).map(|closure| (closure.body.clone(), closure.frame()))?;
                    arguments.insert(0, value);
                    entered
                }
            };
            match self.block(&mut frame, &body.block, arguments)? {
                Outcome::Values(results) => break results,
                Outcome::TailCall(next, next_arguments) => (callee, arguments) = (next, next_arguments),
            }
        };
        for key in to_remember {
            self.shared.memo.lock().unwrap_or_else(PoisonError::into_inner).insert(key, results.clone());
        }
        Ok(results)
    }
}

fn closure_of(value: &Value) -> Result<&Closure, Stop> {
    let closure = if let Value::Function(function) = value { function.downcast_ref() } else { None };
    closure.ok_or_else(|| Stop::Internal("a function value came from another engine".to_owned()))
}
