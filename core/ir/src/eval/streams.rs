//! Lazy streams: chains of cells, each computed when it is first read.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

use super::calls::Closure;
use super::machine::{Held, Machine, Shared, deeper};
use super::plan::with_room;
use crate::{Stop, Stream, StreamSource, Value};

struct Cell(Mutex<State>);

#[derive(Default)]
enum State {
    #[default]
    End,
    Element(Value, Stream),
    Stopped(Stop),
    /// A step and its next state.
    Unfold(Arc<Shared>, Arc<Closure>, Held),
    Delay(Arc<Shared>, Closure),
    Concat(Stream, Stream),
}

fn cell(state: State) -> Stream {
    Stream(Arc::new(Cell(Mutex::new(state))))
}

pub(super) fn empty() -> Value {
    Value::Stream(cell(State::End))
}

pub(super) fn unfold(shared: &Arc<Shared>, step: Closure, state: Held) -> Value {
    Value::Stream(cell(State::Unfold(shared.clone(), Arc::new(step), state)))
}

pub(super) fn delay(shared: &Arc<Shared>, region: Closure) -> Value {
    Value::Stream(cell(State::Delay(shared.clone(), region)))
}

pub(super) fn concat(first: Stream, second: Stream) -> Value {
    Value::Stream(cell(State::Concat(first, second)))
}

/// The state of a cell that nothing else holds.
fn sole_state(stream: &mut Stream) -> Option<&mut State> {
    let cell: &mut Cell = (Arc::get_mut(&mut stream.0)? as &mut dyn Any).downcast_mut()?;
    cell.0.get_mut().ok()
}

/// The state in which to go on as `stream`. Taking over its work, rather than calling it, keeps the stack flat.
fn continue_as(mut stream: Stream) -> Result<State, Stop> {
    match sole_state(&mut stream) {
        Some(state) => Ok(std::mem::take(state)),
        None => Ok(stream.next()?.map_or(State::End, |(element, rest)| State::Element(element, rest))),
    }
}

fn last_element(error: Value) -> State {
    State::Element(error, cell(State::End))
}

/// Works until the first element, or the end, is known.
fn force(mut state: State) -> Result<State, Stop> {
    loop {
        state = match state {
            State::End | State::Element(..) | State::Stopped(_) => return Ok(state),
            State::Unfold(shared, step, state) => unfold_once(shared, step, state)?,
            State::Delay(shared, region) => {
                let body = region.body.clone();
                match Machine::resume(shared).values(&mut region.into_frame(), &body.block, Vec::new())?.remove(0) {
                    Value::Stream(stream) => continue_as(stream)?,
                    error => last_element(error),
                }
            }
            State::Concat(mut first, second) => {
                // A stream that was built by appending would otherwise pass each element through every join.
                if let Some(State::Concat(a, b)) = sole_state(&mut first) {
                    State::Concat(a.clone(), cell(State::Concat(b.clone(), second)))
                } else if let Some((element, rest)) = first.next()? {
                    State::Element(element, cell(State::Concat(rest, second)))
                } else {
                    continue_as(second)?
                }
            }
        };
    }
}

fn unfold_once(shared: Arc<Shared>, step: Arc<Closure>, state: Held) -> Result<State, Stop> {
    let results = Machine::resume(shared.clone()).values(&mut step.frame(), &step.body.block, state.into_values())?;
    let mut results = Held(results);
    let next = State::Unfold(shared, step, Held(results.0.split_off(3)));
    Ok(match &mut results.0[..] {
        [Value::Bool(false), ..] => State::End,
        [Value::Bool(true), Value::Bool(false), _] => next,
        [Value::Bool(true), Value::Bool(true), element] => State::Element(element.take(), cell(next)),
        [Value::Bool(true), error, _] | [error, ..] => last_element(error.take()),
        [] => State::End,
    })
}

impl StreamSource for Cell {
    fn next(&self) -> Result<Option<(Value, Stream)>, Stop> {
        // The graph has no cycle, so a cell never needs itself, and the lock can be held while it is computed.
        let mut state = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let pending = std::mem::take(&mut *state);
        *state = deeper(None, || force(pending)).unwrap_or_else(State::Stopped);
        match &*state {
            State::Element(element, rest) => Ok(Some((element.clone(), rest.clone()))),
            State::Stopped(stop) => Err(stop.clone()),
            _ => Ok(None),
        }
    }
}

impl Drop for Cell {
    fn drop(&mut self) {
        let mut state = self.0.get_mut().map(std::mem::take).unwrap_or_default();
        with_room(move || {
            while let State::Element(element, mut rest) = state {
                element.dispose();
                state = sole_state(&mut rest).map(std::mem::take).unwrap_or_default();
            }
        });
    }
}
