//! Recurrences: along an index, slice by slice, by tiles of a wavefront, and by hyperplanes.

use std::sync::Arc;

use potok_ir::{Binary, Port, Probe, Reduce, Unary};

use super::emit::{Range, Walk};
use super::exprs::reduce_of;
use super::lists::totals_of;
use super::stores::{Layout, Store};
use super::{Fixed, Lowerer, array_type};
use crate::hir::{Axis, Name, StatementId};
use crate::schedule::{Fused, Planes, Sweep, SweepKind, Task};

/// A wavefront has about so many tiles along each side, which keeps the threads busy on all but the shortest diagonals.
const TILES: i64 = 24;
/// The least side of a tile, where the wavefront has two indices and where it has more.
const LEAST_SIDES: [i64; 2] = [64, 8];

/// What a sweep's loop runs over: its index, or for one that goes down the negated index.
#[derive(Clone, Copy)]
struct Course<'s> {
    index: &'s Name,
    descends: bool,
    is_exact: bool,
    range: Range,
}

impl Lowerer<'_, '_> {
    fn course<'s>(&mut self, statements: &[StatementId], index: &'s Name, descends: bool) -> Course<'s> {
        let axes: Vec<&Axis> = statements.iter().filter_map(|&id| self.domain_of(id).axis(index)).collect();
        let is_exact = axes.iter().all(|axis| axis.is_like(axes[0]));
        let ranges = self.ranges(axes[..if is_exact { 1 } else { axes.len() }].iter().copied());
        let [low, high] = ranges[1..]
            .iter()
            .fold(ranges[0], |a, b| [self.op(Binary::Min, a[0], b[0]), self.op(Binary::Max, a[1], b[1])]);
        let range = if descends { [high, low].map(|it| self.b.unary(Unary::Neg, it)) } else { [low, high] };
        Course { index, descends, is_exact, range }
    }

    fn fixing<T>(&mut self, course: Course, counter: Port, lower: impl FnOnce(&mut Self) -> T) -> T {
        let value = if course.descends { self.b.unary(Unary::Neg, counter) } else { counter };
        self.fixed.push(Fixed { index: course.index.clone(), is_exact: course.is_exact });
        let result = self.with_indices(std::slice::from_ref(course.index), &[value], lower);
        self.fixed.pop();
        result
    }

    fn along(&mut self, course: Course, walk: Walk, body: impl FnOnce(&mut Self) -> Vec<Port>) -> Vec<Port> {
        self.walk(course.range, walk, |it, counter| it.fixing(course, counter, body))
    }

    /// Gives the totals of `outer`, the reductions that a sweep around this one has.
    pub(super) fn sweep(&mut self, sweep: &Sweep, outer: &[Fused]) -> Vec<Port> {
        let course = self.course(&sweep.statements, &sweep.index, sweep.descends);
        if !sweep.windows.is_empty() {
            self.by_slices(sweep, course);
            return Vec::new();
        }
        let fused = if outer.is_empty() { &sweep.fused } else { outer };
        let (variables, totals) = (self.written(&sweep.statements), totals_of(fused));
        let walk =
            Walk { variables: &variables, totals: &totals, is_independent: sweep.kind == SweepKind::Independent };
        let results = match (sweep.kind, &sweep.body[..]) {
            (SweepKind::Wavefront, [Task::Sweep(inner)]) if !self.is_in_parallel => {
                self.by_tiles(course, inner, walk, fused)
            }
            _ => self.along(course, walk, |it| it.tasks(&sweep.body, fused)),
        };
        if !outer.is_empty() {
            return results;
        }
        for (fused, total) in sweep.fused.iter().zip(results) {
            let total = self.at(fused.owner, |it| it.with_margins(fused, sweep.statements[0], total));
            self.reduced.insert(Arc::as_ptr(&fused.term), total);
        }
        Vec::new()
    }

    /// Adds the terms of the points around the box of `relation`, which the sweep did not pass.
    fn with_margins(&mut self, fused: &Fused, relation: StatementId, mut total: Port) -> Port {
        let (names, kind) = (fused.domain.indices().cloned().collect::<Vec<_>>(), reduce_of(fused.fold));
        let join = [(Reduce::Sum, Binary::Add), (Reduce::Product, Binary::Mul), (Reduce::Least, Binary::Min)];
        let join = join.iter().find(|it| it.0 == kind).map_or(Binary::Max, |it| it.1);
        let mut ranges = self.ranges(&fused.domain.axes);
        for (position, axis) in fused.domain.axes.iter().enumerate() {
            let Some(inner) = self.domain_of(relation).axis(&axis.index).filter(|it| !it.is_like(axis)) else {
                continue;
            };
            // These three ranges cut the outer one in order, even if the inner one is empty.
            let ([first, last], [low, high]) = (ranges[position], self.range(inner));
            let (before, after) = (self.with_int(Binary::Sub, low, 1), self.with_int(Binary::Add, high, 1));
            let (low, after) = (self.op(Binary::Max, low, first), self.op(Binary::Max, after, low));
            let margins = [[first, self.op(Binary::Min, before, last)], [self.op(Binary::Max, after, first), last]];
            for margin in margins {
                ranges[position] = margin;
                let part = self.parallel(&ranges, &[kind], |it, point| {
                    vec![it.with_indices(&names, point, |it| it.value(&fused.term))]
                });
                total = self.op(join, total, part[0]);
            }
            ranges[position] = [low, self.op(Binary::Min, high, last)];
        }
        total
    }

    /// The side of a tile along a course, and the number of the last tile, from 0.
    fn tiling(&mut self, course: Course, tiles: i64, least: i64) -> [Port; 2] {
        let extent = self.extent(course.range);
        let share = self.with_int(Binary::Div, extent, tiles);
        let (side, last) = (self.with_int(Binary::Add, share, 1), self.with_int(Binary::Sub, extent, 1));
        let side = self.with_int(Binary::Max, side, least);
        [side, self.op(Binary::Div, last, side)]
    }

    fn tile<'s>(&mut self, course: Course<'s>, side: Port, number: Port) -> Course<'s> {
        let offset = self.op(Binary::Mul, number, side);
        let first = self.op(Binary::Add, course.range[0], offset);
        let end = self.op(Binary::Add, first, side);
        let last = self.with_int(Binary::Sub, end, 1);
        Course { range: [first, self.op(Binary::Min, last, course.range[1])], ..course }
    }

    fn by_tiles(&mut self, rows: Course, inner: &Sweep, walk: Walk, fused: &[Fused]) -> Vec<Port> {
        let columns = self.course(&inner.statements, &inner.index, inner.descends);
        let least = LEAST_SIDES[usize::from(self.domain_of(inner.statements[0]).axes.len() > self.fixed.len() + 2)];
        let (mut down, mut across) = (TILES, TILES);
        // Each rank gets whole rows of tiles, and narrow ones fill the pipeline sooner. A sum's bits depend on the tiles.
        if self.part.arrangement.is_some() && !fused.iter().any(|it| it.fold.rounds()) {
            down = (TILES as usize).next_multiple_of(self.shared.options.ranks.max(1)) as i64;
            across = 4 * down;
        }
        let [height, last_row] = self.tiling(rows, down, least);
        let [width, last_column] = self.tiling(columns, across, least);
        let diagonals = [self.b.int(0), self.op(Binary::Add, last_row, last_column)];
        self.walk(diagonals, walk, |it, diagonal| {
            let beyond = it.op(Binary::Sub, diagonal, last_column);
            let tiles = [it.with_int(Binary::Max, beyond, 0), it.op(Binary::Min, diagonal, last_row)];
            it.walk(tiles, Walk { is_independent: true, ..walk }, |it, row| {
                let column = it.op(Binary::Sub, diagonal, row);
                let (rows, columns) = (it.tile(rows, height, row), it.tile(columns, width, column));
                it.along(rows, walk, |it| it.along(columns, walk, |it| it.tasks(&inner.body, fused)))
            })
        })
    }

    fn by_slices(&mut self, sweep: &Sweep, course: Course) {
        let mut variables = self.written(&sweep.statements);
        variables.retain(|id| sweep.windows.iter().all(|window| window.variable != *id));
        let keeps_all: Vec<bool> = sweep.windows.iter().map(|window| window.keeps_all || self.is_watched()).collect();
        let mut state = self.state(&variables);
        for window in &sweep.windows {
            let variable = self.variable(window.variable);
            state.extend(vec![
                self.b.error(array_type(variable.ty, variable.domain.axes.len() - 1));
                window.depth.max(1)
            ]);
        }
        let totals = vec![Reduce::Grid; keeps_all.iter().filter(|it| **it).count()];
        let shows_progress = self.shows_progress(sweep.statements[0]);
        let outputs = self.counted(course.range, &state, &totals, false, |it, counter, state| {
            it.probe_if(shows_progress, Probe::Iteration);
            let mut slices = it.set_state(&variables, state);
            let mut earlier = Vec::new();
            for window in &sweep.windows {
                earlier.push(slices.split_off(..window.depth.max(1)).unwrap_or_default());
                let layout = Layout::Slices { axis: window.axis, earlier: earlier[earlier.len() - 1].to_vec() };
                it.stores[window.variable] = Store { value: None, layout };
            }
            it.fixing(course, counter, |it| it.tasks(&sweep.body, &[]));
            let (mut next, mut kept) = (it.state(&variables), Vec::new());
            for ((window, earlier), keeps_all) in sweep.windows.iter().zip(earlier).zip(&keeps_all) {
                let slice = it.state(&[window.variable])[0];
                next.extend([&[slice], &earlier[..earlier.len() - 1]].concat());
                kept.extend(keeps_all.then_some(slice));
            }
            [next, kept].concat()
        });
        let (mut slices, mut histories) =
            (self.set_state(&variables, &outputs), outputs[state.len()..].iter().copied());
        for (window, keeps_all) in sweep.windows.iter().zip(keeps_all) {
            let (last, axis) = (slices.split_off(..window.depth.max(1)).map(|it| it[0]), window.axis);
            self.stores[window.variable] = match keeps_all {
                true => Store { value: histories.next(), layout: Layout::History { axis, descends: sweep.descends } },
                false => Store { value: last, layout: Layout::Last { axis } },
            };
        }
    }

    pub(super) fn planes(&mut self, planes: &Planes) {
        let courses: Vec<Course> =
            planes.normal.iter().map(|(index, _)| self.course(&planes.statements, index, false)).collect();
        let mut range = [self.b.int(0); 2];
        for (course, (_, factor)) in courses.iter().zip(&planes.normal) {
            for (end, sum) in range.iter_mut().enumerate() {
                let term = self.with_int(Binary::Mul, course.range[if *factor < 0 { 1 - end } else { end }], *factor);
                *sum = self.op(Binary::Add, *sum, term);
            }
        }
        let variables = self.written(&planes.statements);
        let walk = Walk { variables: &variables, ..Walk::default() };
        self.walk(range, walk, |it, plane| it.on_plane(planes, &courses, plane, Walk { is_independent: true, ..walk }));
    }

    /// `rest` is what the indices that are not fixed yet must add up to.
    fn on_plane(&mut self, planes: &Planes, courses: &[Course], rest: Port, walk: Walk) -> Vec<Port> {
        let (course, factor) = (courses[0], planes.normal[planes.normal.len() - courses.len()].1);
        if courses.len() == 1 {
            let value = self.with_int(Binary::Mul, rest, factor);
            return self.fixing(Course { is_exact: false, ..course }, value, |it| it.tasks(&planes.body, &[]));
        }
        self.along(course, walk, |it| {
            let term = it.with_int(Binary::Mul, it.index(course.index), factor);
            let rest = it.op(Binary::Sub, rest, term);
            it.on_plane(planes, &courses[1..], rest, walk)
        })
    }
}
