//! Ranges that are taken one step at a time, because a test may end them or a stream feeds them or reads them.

use potok_ir::{Binary, Op, Port, Ports, Type};
use smallvec::smallvec;

use super::emit::joined;
use super::ranges::{Context, Range};
use super::{Lowerer, deeper, uses};
use crate::hir::{Group, LocalId};

/// A cursor has a state. [`Lowerer::advance`] turns that into a position, and [`Lowerer::enter`] a position into the
/// next state.
pub(super) enum Cursor<'h> {
    /// The state is the last counter taken, then the rest of each stream. A position also has their elements.
    Single(Range<'h>),
    /// Ranges joined by `cross`, as a stream of records with a field for each name. An error in an inner range is an
    /// error in place of a record.
    Crossed(Vec<LocalId>, Port),
}

impl Cursor<'_> {
    pub fn reads_streams(&self) -> bool {
        match self {
            Cursor::Single(range) => range.streams().next().is_some(),
            Cursor::Crossed(..) => true,
        }
    }

    /// The range is wrong from the start if one of these is an error.
    pub fn witnesses(&self) -> Ports {
        match self {
            Cursor::Single(range) => {
                [range.bounds[0].first, range.bounds[0].last].into_iter().chain(range.streams()).collect()
            }
            Cursor::Crossed(_, records) => smallvec![*records],
        }
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn cursor<'h>(&mut self, groups: &'h [Group]) -> Cursor<'h> {
        if let [group] = groups {
            return Cursor::Single(self.range(group, Context::Stepped, &[]));
        }
        let names = uses::names(groups);
        let records = self.records(groups, &names);
        Cursor::Crossed(names, records)
    }

    pub(super) fn start(&mut self, cursor: &Cursor) -> Ports {
        match cursor {
            Cursor::Single(range) => {
                [self.op_with(Binary::Sub, range.bounds[0].first, 1)].into_iter().chain(range.streams()).collect()
            }
            Cursor::Crossed(_, records) => smallvec![*records],
        }
    }

    /// Whether there is another step, and its position.
    pub(super) fn advance(&mut self, cursor: &Cursor, state: &[Port]) -> (Port, Ports) {
        let Cursor::Single(range) = cursor else {
            let next = self.next(state[0]);
            let sound = self.guard(next.has_element, &[next.element]);
            return (self.select(next.has_element, sound, next.has_element), smallvec![next.rest, next.element]);
        };
        let last = range.bounds[0].last;
        let is_counted = self.known_int(last) != Some(0) || state.len() == 1;
        let mut more: Ports = is_counted.then(|| self.op(Binary::Lt, state[0], last)).into_iter().collect();
        let steps: Vec<_> = state[1..].iter().map(|&stream| self.next(stream)).collect();
        more.extend(steps.iter().map(|next| next.has_element));
        let position =
            [state[0]].into_iter().chain(steps.iter().map(|it| it.rest)).chain(steps.iter().map(|it| it.element));
        (self.combined(Binary::Or, &more).unwrap_or(more[0]), position.collect())
    }

    /// Binds the names of a position that exists. Gives each member's value, and the next state.
    pub(super) fn enter(&mut self, cursor: &Cursor, position: &[Port]) -> (Ports, Ports) {
        match cursor {
            Cursor::Single(range) => {
                let counter = self.op_with(Binary::Add, position[0], 1);
                let (rests, elements) = position[1..].split_at(position.len() / 2);
                (self.enter_range(range, &[counter], elements), joined(&[counter], rests))
            }
            Cursor::Crossed(names, _) => {
                let values: Ports =
                    (0..names.len() as u32).map(|at| self.builder.one(Op::Field(at), &position[1..])).collect();
                names.iter().zip(&values).for_each(|(&name, &value)| self.name(Some(name), value));
                (values, smallvec![position[0]])
            }
        }
    }

    /// The stream of what `element` makes from the members' values at each position.
    pub(super) fn stream_over(&mut self, cursor: &Cursor, element: impl FnOnce(&mut Self, &[Port]) -> Port) -> Port {
        let start = self.start(cursor);
        let stream = self.unfold(&start, |it, state| {
            let (more, position) = it.advance(cursor, state);
            it.step_if(more, |it| {
                let (values, state) = it.enter(cursor, &position);
                joined(&[it.builder.bool(true), element(it, &values)], &state)
            })
        });
        self.guard(stream, &cursor.witnesses())
    }

    fn records(&mut self, groups: &[Group], names: &[LocalId]) -> Port {
        let outer = self.cursor(&groups[..1]);
        if groups.len() == 1 {
            let record = |it: &mut Self, _: &[Port]| {
                it.builder.one(Op::MakeRecord, &names.iter().map(|&name| it.local(name)).collect::<Ports>())
            };
            return self.unwatched(true, |it| it.stream_over(&outer, record));
        }
        let body = self.body;
        let record = Type::Record(names.iter().map(|&name| self.ty(&body[name].ty)).collect());
        let start = self.start(&outer);
        let records = self.flatten(
            record,
            &start,
            |it, state| it.advance(&outer, state),
            |it, position| {
                let state = it.unwatched(true, |it| it.enter(&outer, position).1);
                joined(&[deeper(|| it.records(&groups[1..], names))], &state)
            },
        );
        self.guard(records, &outer.witnesses())
    }
}
