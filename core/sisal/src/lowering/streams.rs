//! Streams. Nothing here computes an element before it is asked for, or holds on to one that is no longer needed.

use potok_ir::{Binary, Op, Port, Ports, Reduce, Type};
use smallvec::smallvec;

use super::cursors::Cursor;
use super::emit::{Bounds, Term, Turn, joined};
use super::ranges::{Context, Run, Steps};
use super::{Lowerer, uses};
use crate::hir::{ExprId, Group, Inline, Item};

#[derive(Clone, Copy)]
pub(super) struct Next {
    pub has_element: Port,
    pub element: Port,
    pub rest: Port,
}

impl Lowerer<'_, '_> {
    pub(super) fn next(&mut self, stream: Port) -> Next {
        let outputs = self.builder.add(Op::Next, &[stream]);
        Next { has_element: outputs[0], element: outputs[1], rest: outputs[2] }
    }

    pub(super) fn delay(&mut self, stream: impl FnOnce(&mut Self) -> Port) -> Port {
        let region = self.region(&[], |it, _| smallvec![it.untimed(stream)]);
        self.builder.nest(Op::Delay, &[], &[region])[0]
    }

    /// `step` is as [`Op::Unfold`] has it.
    pub(super) fn unfold(&mut self, state: &[Port], step: impl FnOnce(&mut Self, &[Port]) -> Ports) -> Port {
        let region = self.region(&self.types_of(state), |it, state| it.untimed(|it| step(it, state)));
        self.builder.nest(Op::Unfold, state, &[region])[0]
    }

    /// The results of a step. `rest` gives all but the first, and runs only if there is `more`.
    pub(super) fn step_if(&mut self, more: Port, rest: impl FnOnce(&mut Self) -> Ports) -> Ports {
        joined(&[more], &self.branch(more, rest, Self::fillers))
    }

    /// The stream of what `element` makes from each index.
    fn stream_of_indices(&mut self, bounds: Bounds, element: impl FnOnce(&mut Self, Port) -> Port) -> Port {
        let before = self.op_with(Binary::Sub, bounds.first, 1);
        let stream = self.unfold(&[before], |it, state| {
            let more = it.op(Binary::Lt, state[0], bounds.last);
            it.step_if(more, |it| {
                let index = it.op_with(Binary::Add, state[0], 1);
                smallvec![it.builder.bool(true), element(it, index), index]
            })
        });
        self.guard(stream, &[bounds.first, bounds.last])
    }

    pub(super) fn array_to_stream(&mut self, array: Port) -> Port {
        let array = self.flattened(array);
        let bounds = self.dimension(array, 0);
        self.stream_of_indices(bounds, |it, index| it.index(array, &[index]))
    }

    pub(super) fn stream_to_array(&mut self, stream: Port) -> Port {
        let test = |it: &mut Self, state: &[Port]| {
            let next = it.next(state[0]);
            smallvec![next.has_element, next.rest, next.element]
        };
        let body = |_: &mut Self, passed: &[Port]| Turn {
            state: smallvec![passed[0]],
            terms: vec![Term::new(Reduce::List, passed[1])],
        };
        self.while_loop(&[stream], test, body).terms[0].value
    }

    /// Joins streams end to end. `advance` tells from a state whether another follows, and its position. `enter` then
    /// gives that stream and the next state.
    pub(super) fn flatten(
        &mut self,
        element: Type,
        state: &[Port],
        advance: impl FnOnce(&mut Self, &[Port]) -> (Port, Ports),
        enter: impl FnOnce(&mut Self, &[Port]) -> Ports,
    ) -> Port {
        let empty = self.builder.one(Op::EmptyStream(element), &[]);
        self.unfold(&joined(&[empty], state), |it, state| {
            let Next { has_element, element, rest } = it.next(state[0]);
            let pass_on = |_: &mut Self| joined(&[has_element, has_element, element, rest], &state[1..]);
            it.branch(has_element, pass_on, |it, _| {
                let (more, position) = advance(it, &state[1..]);
                it.step_if(more, |it| joined(&[has_element, element], &enter(it, &position)))
            })
        })
    }

    /// Joins an array of streams.
    pub(super) fn catenate_streams(&mut self, streams: Port) -> Port {
        let element = self.element_of(streams).element().cloned().unwrap_or(Type::Nil);
        let (none, count) = (self.builder.int(0), self.extent(streams, 0));
        let advance = |it: &mut Self, taken: &[Port]| (it.op(Binary::Lt, taken[0], count), taken.into());
        let enter =
            |it: &mut Self, taken: &[Port]| smallvec![it.nth(streams, taken[0]), it.op_with(Binary::Add, taken[0], 1)];
        self.flatten(element, &[none], advance, enter)
    }

    pub(super) fn stream_list(&mut self, items: &[Item], element: &Type) -> Port {
        let body = self.body;
        let is_trivial = |item: &Item| matches!(item, Item::Value(value) if uses::is_trivial(body, *value));
        let part = |run: &[Item]| {
            let values = |it: &mut Self| {
                let array = it.array_run(run, element);
                it.array_to_stream(array)
            };
            match &run[0] {
                Item::Triplet { triplet, convert } => {
                    let steps = self.listed_steps(triplet);
                    let bounds = self.steps_bounds(steps);
                    self.stream_of_indices(bounds, |it, counter| {
                        let value = it.steps_value(steps, counter);
                        it.converted(convert.as_ref(), value)
                    })
                }
                first if is_trivial(first) => values(self),
                _ => self.delay(values),
            }
        };
        let parts: Ports = items.chunk_by(|a, b| is_trivial(a) && is_trivial(b)).map(part).collect();
        let whole = parts.into_iter().rev().reduce(|right, left| self.builder.one(Op::Concat, &[left, right]));
        whole.unwrap_or_else(|| self.builder.one(Op::EmptyStream(element.clone()), &[]))
    }

    pub(super) fn map_streams(&mut self, operands: &[ExprId], element: &Inline) -> Port {
        let streams = self.list(operands);
        let mapped = self.unfold(&streams, |it, streams| {
            let steps: Vec<Next> = streams.iter().map(|&stream| it.next(stream)).collect();
            let each = |part: fn(&Next) -> Port| steps.iter().map(part).collect::<Ports>();
            let more = it.combined(Binary::Or, &each(|it| it.has_element)).unwrap_or(steps[0].has_element);
            let mapped = it.branch(more, |it| it.inline(element, &each(|it| it.element)), Self::fillers)[0];
            joined(&[more, it.builder.bool(true), mapped], &each(|it| it.rest))
        });
        self.guard(mapped, &streams)
    }

    /// `stream` without its first `count` elements.
    fn skip(&mut self, stream: Port, count: Port) -> Port {
        match self.known_int(count) {
            Some(..=0) => return stream,
            Some(1) => return self.next(stream).rest,
            _ => {}
        }
        let test = |it: &mut Self, state: &[Port]| joined(&[it.op_with(Binary::Gt, state[1], 0)], state);
        let body = |it: &mut Self, state: &[Port]| {
            let (next, fewer, none) = (it.next(state[0]), it.op_with(Binary::Sub, state[1], 1), it.builder.int(0));
            Turn::of_state(smallvec![next.rest, it.select(next.has_element, fewer, none)])
        };
        self.while_loop(&[stream, count], test, body).state[0]
    }

    pub(super) fn stream_element(&mut self, base: ExprId, index: ExprId) -> Port {
        let (stream, index) = (self.value(base), self.value(index));
        let element = self.element_of(stream);
        let take = |it: &mut Self| {
            let before = it.op_with(Binary::Sub, index, 1);
            let rest = it.skip(stream, before);
            it.next(rest).element
        };
        if matches!(self.known_int(index), Some(1..)) {
            return take(self);
        }
        let exists = self.op_with(Binary::Ge, index, 1);
        self.choose(exists, take, |it| it.builder.error(element))
    }

    pub(super) fn stream_slice(&mut self, base: ExprId, group: &Group) -> Port {
        let stream = self.value(base);
        let range = self.range(group, Context::Stepped, &[]);
        let steps = if let Run::Steps(steps) = range.members[0].1 { Some(steps) } else { None };
        let cursor = Cursor::Single(range);
        let picked = |it: &mut Self| it.picked(stream, &cursor, steps);
        let slice = match steps {
            // The rest of a stream is the stream itself from there on, so that a recursion on it stays linear.
            Some(Steps { first, last: None, step: None }) => {
                let before = self.op_with(Binary::Sub, first, 1);
                let rest = |it: &mut Self| it.delay(|it| it.skip(stream, before));
                if matches!(self.known_int(first), Some(1..)) {
                    rest(self)
                } else {
                    let exists = self.op_with(Binary::Ge, first, 1);
                    self.choose(exists, rest, picked)
                }
            }
            Some(Steps { first, last: Some(last), step: None }) if self.known_int(first) == Some(1) => {
                let state = [stream, self.builder.int(0)];
                self.unfold(&state, |it, state| {
                    let more = it.op(Binary::Lt, state[1], last);
                    it.step_if(more, |it| {
                        let next = it.next(state[0]);
                        smallvec![it.builder.bool(true), next.element, next.rest, it.op_with(Binary::Add, state[1], 1)]
                    })
                })
            }
            _ => picked(self),
        };
        self.guard(slice, &joined(&[stream], &cursor.witnesses()))
    }

    /// The elements of `stream` at the indices of `cursor`, which are `steps` if they are a triplet.
    fn picked(&mut self, stream: Port, cursor: &Cursor, steps: Option<Steps>) -> Port {
        let ascends = match steps.map(|steps| steps.step) {
            Some(Some(step)) => self.op_with(Binary::Gt, step, 0),
            others => self.builder.bool(others.is_some()),
        };
        // Only indices that may go back need the beginning of the stream.
        let empty = self.builder.one(Op::EmptyStream(self.element_of(stream)), &[]);
        let head = self.select(ascends, empty, stream);
        let is_open = steps.is_some_and(|steps| steps.last.is_none());
        let state = joined(&[stream, self.builder.int(0)], &self.start(cursor));
        self.unfold(&state, |it, state| {
            let (more, position) = it.advance(cursor, &state[2..]);
            let pick = |it: &mut Self| {
                let (indices, later) = it.enter(cursor, &position);
                let (exists, no) = (it.op_with(Binary::Ge, indices[0], 1), it.builder.bool(false));
                let exists = it.unless_error(exists, no);
                let outside = |it: &mut Self, types: &[Type]| {
                    smallvec![ascends, it.builder.error(types[1].clone()), state[0], state[1]]
                };
                let found = it.branch(exists, |it| it.seek(head, state[0], state[1], indices[0]), outside);
                joined(&joined(&[if is_open { found[0] } else { more }, more], &found[1..]), &later)
            };
            it.branch(more, pick, Self::fillers)
        })
    }

    /// Finds the element at `index`, given the `rest` that follows the first `taken` elements of `head`. Gives whether
    /// there is one, that element, and the new `rest` and `taken`.
    fn seek(&mut self, head: Port, rest: Port, taken: Port, index: Port) -> Ports {
        let (is_ahead, none) = (self.op(Binary::Gt, index, taken), self.builder.int(0));
        let (from, taken) = (self.select(is_ahead, rest, head), self.select(is_ahead, taken, none));
        let distance = self.op(Binary::Sub, index, taken);
        let between = self.op_with(Binary::Sub, distance, 1);
        let rest = self.skip(from, between);
        let next = self.next(rest);
        smallvec![next.has_element, next.element, next.rest, index]
    }
}
