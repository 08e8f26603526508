//! Loops. One whose length is known at its start is counted; one with a test or a stream goes step by step; and one
//! that makes only streams is lazy.

use potok_ir::grouping::USER_PARTS;
use potok_ir::{self as ir, Binary, Port, Ports};
use smallvec::smallvec;

use super::cursors::Cursor;
use super::emit::{Bounds, Term, Turn, joined};
use super::nests::{Level, Visit};
use super::ranges::{Block, Context};
use super::reductions::{Finished, Slot, folds, needs_ran};
use super::{Lowerer, grids};
use crate::hir::{Carried, ExprId, Loop, Reduce, Reduction, Source};
use crate::types::Ty;

/// What decides whether a loop that goes step by step goes on. Its own state is the outcome of a trailing test, if there
/// is one, and then the cursor's.
struct Control<'h> {
    cursor: Option<Cursor<'h>>,
    leading: Option<ExprId>,
    trailing: Option<ExprId>,
    carried: &'h [Carried],
}

/// The checker finds no obstacle where the body never reads what it is handed.
fn carried(it: &Loop) -> &[Carried] {
    if it.obstacle.is_some() { &it.carried } else { &[] }
}

impl Lowerer<'_, '_> {
    pub(super) fn loop_values(&mut self, it: &Loop) -> Ports {
        self.bindings(&it.initial);
        let mut state: Ports = carried(it).iter().map(|carried| self.local(carried.initial)).collect();
        if it.reductions.iter().all(|reduction| matches!(reduction.kind, Reduce::Stream)) {
            let control = self.control(it);
            let stream = |(at, reduction)| self.lazy(it, &control, &state, reduction, at > 0);
            return it.reductions.iter().enumerate().map(stream).collect();
        }
        state.extend(folds(&it.reductions).map(|fold| self.value(fold.initial)));
        let block = self.is_counted(it).then(|| self.block(&it.ranges, Context::Counted));
        let mut slots = Vec::new();
        let finished = match &block {
            Some(block) => self.counted(it, block, &state, &mut slots),
            None => self.stepped(it, &state, &mut slots),
        };
        let results = |(reduction, slot): (&Reduction, Slot)| {
            self.at(reduction.place, |this| this.results(reduction, slot, &finished))
        };
        it.reductions.iter().zip(slots).flat_map(results).collect()
    }

    /// An array with the shape of the ranges needs their lengths, so there a stream is read first.
    fn is_counted(&self, it: &Loop) -> bool {
        let is_stream = |source: &Source| matches!(source, Source::Sequence { value, .. } if matches!(self.body[*value].ty(), Ty::Stream(_)));
        let has_grid = it.reductions.iter().any(|reduction| matches!(reduction.kind, Reduce::Grid { .. }));
        it.test.is_none() && (has_grid || !it.ranges.iter().flatten().any(|member| is_stream(&member.source)))
    }

    fn receive(&mut self, carried: &[Carried], state: &[Port]) {
        for (carried, &value) in carried.iter().zip(state) {
            self.bind(carried.previous, value);
        }
    }

    /// Runs the definitions of the body, and gives the new carried values.
    fn run_body(&mut self, it: &Loop, state: &[Port]) -> Ports {
        self.receive(carried(it), state);
        if it.ranges.is_empty() {
            carried(it).iter().zip(state).for_each(|(carried, &value)| self.show(carried.initial, value));
        }
        self.bindings(&it.body);
        carried(it).iter().map(|carried| self.local(carried.next)).collect()
    }

    /// The state is the carried values, then the accumulators of user reductions.
    fn iteration(&mut self, it: &Loop, state: &[Port], grid: ir::Reduce, slots: &mut Vec<Slot>) -> Turn {
        let mut turn = Turn::of_state(self.run_body(it, state));
        for reduction in &it.reductions {
            slots
                .push(self.at(reduction.place, |this| this.contribute(reduction, carried(it), state, grid, &mut turn)));
        }
        turn
    }

    fn counted<'f>(&mut self, it: &Loop, block: &'f Block<'f>, state: &[Port], slots: &mut Vec<Slot>) -> Finished<'f> {
        let ordered = it.obstacle.is_some() || folds(&it.reductions).any(|fold| fold.join.is_none());
        let in_parts = !ordered && !state.is_empty();
        let grid = if !in_parts && grids::is_direct(block) { ir::Reduce::Grid } else { ir::Reduce::List };
        let wants_ran = it.reductions.iter().any(needs_ran);
        let counts = wants_ran && !block.rest.is_empty();
        let mut visit = |this: &mut Self, _: &[Port], _: &[Port], state: &[Port]| {
            let mut turn = this.iteration(it, state, grid, slots);
            turn.terms.extend(counts.then(|| Term::new(ir::Reduce::Sum, this.builder.int(1))));
            turn
        };
        let turn = if in_parts {
            self.in_parts(it, block, state, &mut visit)
        } else {
            self.nest(Level::outermost(block, ordered), state, &mut visit)
        };
        let ran = wants_ran.then(|| match turn.terms.last() {
            Some(count) if counts => self.op_with(Binary::Gt, count.value, 0),
            _ => self.is_inhabited(&block.bounds),
        });
        Finished { turn, ran, block: Some(block) }
    }

    /// Folds runs of the first dimension at once, each from `identities`, and joins their results in order.
    fn in_parts(&mut self, it: &Loop, block: &Block, identities: &[Port], visit: &mut Visit<Self>) -> Turn {
        let whole = block.bounds[0];
        let count = self.count(whole);
        let farthest = self.op_with(Binary::Sub, count, 1);
        let reach = self.op_with(Binary::Div, farthest, USER_PARTS);
        let length = self.op_with(Binary::Add, reach, 1);
        let parts = Bounds { first: self.builder.int(0), last: self.op(Binary::Div, farthest, length) };
        let mut turn = self.for_loop(&[parts], &[], false, |this, part, _| {
            let skipped = this.op(Binary::Mul, part[0], length);
            let (first, left) = (this.op(Binary::Add, whole.first, skipped), this.op(Binary::Sub, farthest, skipped));
            let reach = this.op(Binary::Min, reach, left);
            let bounds = &[&[Bounds { first, last: this.op(Binary::Add, first, reach) }], &block.bounds[1..]].concat();
            let mut turn =
                this.nest(Level { bounds, is_inner: true, ..Level::outermost(block, true) }, identities, visit);
            turn.terms.extend(turn.state.drain(..).map(|partial| Term::new(ir::Reduce::List, partial)));
            turn
        });
        let lists = turn.terms.split_off(turn.terms.len() - identities.len());
        for ((join, list), identity) in
            folds(&it.reductions).filter_map(|fold| fold.join.as_ref()).zip(lists).zip(identities)
        {
            let joined = self.for_loop(&[parts], &[*identity], true, |this, part, total| {
                let partial = this.nth(list.value, part[0]);
                Turn::of_state(this.inline(join, &[total[0], partial]))
            });
            turn.state.extend(joined.state);
        }
        turn
    }

    fn control<'h>(&mut self, it: &'h Loop) -> Control<'h> {
        let test = |leading| it.test.filter(|test| test.leading == leading).map(|test| test.condition);
        let cursor = (!it.ranges.is_empty()).then(|| self.cursor(&it.ranges));
        Control { cursor, leading: test(true), trailing: test(false), carried: carried(it) }
    }

    fn control_state(&mut self, control: &Control) -> Ports {
        let mut state: Ports = control.trailing.map(|_| self.builder.bool(true)).into_iter().collect();
        state.extend(control.cursor.iter().flat_map(|cursor| self.start(cursor)));
        state
    }

    /// Gives whether to go on, then the cursor's position. `own` is the control's state, and `state` the body's.
    fn decide(&mut self, control: &Control, own: &[Port], state: &[Port]) -> Ports {
        let test = |this: &mut Self, condition, position: &[Port]| {
            this.begin(control, position);
            this.receive(control.carried, state);
            this.value(condition)
        };
        let Some(cursor) = &control.cursor else {
            return smallvec![control.leading.map_or_else(|| own[0], |condition| test(self, condition, &[]))];
        };
        let advance = |this: &mut Self, own: &[Port]| {
            let (more, position) = this.advance(cursor, own);
            joined(&[more], &position)
        };
        // Once a trailing test has failed, a stream must not be asked for another element.
        if control.trailing.is_some() && cursor.reads_streams() {
            return self.branch(own[0], |this| advance(this, &own[1..]), Self::fillers);
        }
        let mut step = advance(self, &own[usize::from(control.trailing.is_some())..]);
        if control.trailing.is_some() {
            step[0] = self.op(Binary::And, own[0], step[0]);
        } else if let Some(condition) = control.leading {
            step[0] = self.choose(step[0], |this| test(this, condition, &step[1..]), |this| this.builder.bool(false));
        }
        step
    }

    /// Binds the names of the ranges, and gives the cursor's next state.
    fn begin(&mut self, control: &Control, position: &[Port]) -> Ports {
        self.probe_iteration();
        control.cursor.as_ref().map_or_else(Ports::new, |cursor| self.enter(cursor, position).1)
    }

    /// Runs the iteration at `position`. Gives what `body` does, and the control's next state.
    fn proceed<T>(&mut self, control: &Control, position: &[Port], body: impl FnOnce(&mut Self) -> T) -> (T, Ports) {
        let cursor = self.unwatched(control.leading.is_some(), |this| this.begin(control, position));
        let built = body(self);
        (built, control.trailing.map(|condition| self.value(condition)).into_iter().chain(cursor).collect())
    }

    fn stepped<'f>(&mut self, it: &Loop, state: &[Port], slots: &mut Vec<Slot>) -> Finished<'f> {
        let control = self.control(it);
        let wants_ran = it.reductions.iter().any(needs_ran);
        let mut initial: Ports = state.iter().copied().chain(wants_ran.then(|| self.builder.bool(false))).collect();
        let held = initial.len();
        initial.extend(self.control_state(&control));
        let test = |this: &mut Self, state: &[Port]| {
            let mut passed = this.decide(&control, &state[held..], state);
            passed.insert_from_slice(1, &state[..held]);
            passed
        };
        let turn = self.while_loop(&initial, test, |this, passed| {
            let (mut turn, own) =
                this.proceed(&control, &passed[held..], |this| this.iteration(it, passed, ir::Reduce::List, slots));
            turn.state.extend(wants_ran.then(|| this.builder.bool(true)).into_iter().chain(own));
            turn
        });
        Finished { ran: wants_ran.then(|| turn.state[state.len()]), turn, block: None }
    }

    /// Each stream of a loop runs the loop for itself, so that one can be read far ahead of another in constant memory.
    fn lazy(&mut self, it: &Loop, control: &Control, state: &[Port], reduction: &Reduction, is_copy: bool) -> Port {
        let initial = joined(state, &self.control_state(control));
        let (held, probes) = (state.len(), self.probes.untimed());
        let body = |this: &mut Self, state: &[Port]| {
            let next = this.run_body(it, state);
            this.watched_as(probes, |this| {
                let filter = reduction.filter.map(|filter| this.value(filter));
                let element = this.filtered(filter, &reduction.terms)[0];
                joined(&[filter.unwrap_or_else(|| this.builder.bool(true)), element], &next)
            })
        };
        let step = |this: &mut Self, state: &[Port]| {
            let step = this.decide(control, &state[held..], state);
            this.step_if(step[0], |this| {
                let (results, own) = this.proceed(control, &step[1..], |this| body(this, state));
                joined(&results, &own)
            })
        };
        let stream = self.unwatched(is_copy, |this| this.unfold(&initial, step));
        self.guard(stream, &control.cursor.as_ref().map(Cursor::witnesses).unwrap_or_default())
    }
}
