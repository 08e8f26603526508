//! Triplets, index vectors and `dot` groups as boxes of indices, for loops, selections and placements alike.

use potok_ir::{Binary, Op, Port, Ports, Type};

use super::emit::Bounds;
use super::{Lowerer, uses};
use crate::hir::{Axis, ExprId, Group, LocalId, Member, Source, Triplet};

/// A triplet whose parts are computed.
#[derive(Clone, Copy)]
pub(super) struct Steps {
    pub first: Port,
    /// `None` if there is no end.
    pub last: Option<Port>,
    /// `None` if it is known to be 1.
    pub step: Option<Port>,
}

/// Where a range stands. The slices hold the bounds of the dimensions that its members, and later ones, address.
#[derive(Clone, Copy)]
pub(super) enum Context<'b> {
    /// A loop that is counted, so that a stream is first read to its end.
    Counted,
    /// A loop that takes one step at a time, with a single counter.
    Stepped,
    Selection(&'b [Bounds]),
    Placement(&'b [Bounds]),
}

impl<'b> Context<'b> {
    pub fn limits(self) -> &'b [Bounds] {
        match self {
            Context::Selection(limits) | Context::Placement(limits) => limits,
            Context::Counted | Context::Stepped => &[],
        }
    }

    fn after(self, members: usize) -> Context<'b> {
        match self {
            Context::Selection(limits) => Context::Selection(limits.get(members..).unwrap_or_default()),
            Context::Placement(limits) => Context::Placement(limits.get(members..).unwrap_or_default()),
            Context::Counted | Context::Stepped => self,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Run<'h> {
    Index(Port),
    /// An index that depends on the ranges before it.
    LateIndex(ExprId),
    Steps(Steps),
    Array(Port, &'h [Axis]),
    Stream(Port, &'h [Axis]),
}

/// A group whose sources are computed.
pub(super) struct Range<'h> {
    pub members: Vec<(&'h Member, Run<'h>)>,
    /// What the counters run over. Streams do not count towards it.
    pub bounds: Vec<Bounds>,
    /// Whether the counters are the one member's own values or indices, and not positions from 1.
    pub is_natural: bool,
}

impl Range<'_> {
    pub fn streams(&self) -> impl Iterator<Item = Port> {
        self.members.iter().filter_map(|member| if let Run::Stream(stream, _) = member.1 { Some(stream) } else { None })
    }
}

/// Ranges that do not depend on one another, and so make one box.
pub(super) struct Block<'h> {
    pub ranges: Vec<Range<'h>>,
    pub bounds: Vec<Bounds>,
    /// The groups that nest inside, and their context.
    pub rest: &'h [Group],
    pub context: Context<'h>,
}

pub(super) fn is_index(group: &Group) -> bool {
    matches!(group[0].source, Source::Index(_))
}

pub(super) fn walked(axes: &[Axis]) -> impl Iterator<Item = usize> {
    (0..axes.len()).filter(|&dim| matches!(axes[dim], Axis::Walk(_)))
}

impl Lowerer<'_, '_> {
    fn written_steps(&mut self, triplet: &Triplet) -> [Option<Port>; 3] {
        let [first, last, step] =
            [triplet.first, triplet.last, triplet.step].map(|part| part.map(|part| self.value(part)));
        [first, last, step.filter(|&step| self.known_int(step) != Some(1))]
    }

    /// An omitted bound is that of `limit`, if there is one.
    pub(super) fn steps(&mut self, triplet: &Triplet, limit: Option<Bounds>) -> Steps {
        let [first, last, step] = self.written_steps(triplet);
        let Some(limit) = limit else {
            return Steps { first: first.unwrap_or_else(|| self.builder.int(1)), last, step };
        };
        let descends = step.map(|step| self.op_with(Binary::Lt, step, 0));
        let mut end = |up, down| descends.map_or(up, |descends| self.select(descends, down, up));
        let first = first.unwrap_or_else(|| end(limit.first, limit.last));
        Steps { first, last: Some(last.unwrap_or_else(|| end(limit.last, limit.first))), step }
    }

    /// In a list of values, a triplet without a step counts towards its bound.
    pub(super) fn listed_steps(&mut self, triplet: &Triplet) -> Steps {
        let steps = self.steps(triplet, None);
        let Some(last) = steps.last.filter(|_| triplet.step.is_none()) else { return steps };
        let (descends, down, up) = (self.op(Binary::Gt, steps.first, last), self.builder.int(-1), self.builder.int(1));
        let step = self.select(descends, down, up);
        Steps { step: (step != up).then_some(step), ..steps }
    }

    /// How many values there are: none if there is no end, and an error if the triplet is wrong.
    fn steps_count(&mut self, steps: Steps) -> Port {
        let step = steps.step.unwrap_or_else(|| self.builder.int(1));
        let count = self.builder.one(Op::Count, &[steps.first, steps.last.unwrap_or(steps.first), step]);
        if steps.last.is_some() { count } else { self.op_with(Binary::Sub, count, 1) }
    }

    /// What a counter runs over, for [`Self::steps_value`].
    pub(super) fn steps_bounds(&mut self, steps: Steps) -> Bounds {
        if steps.step.is_none() {
            return Bounds { first: steps.first, last: steps.last.unwrap_or_else(|| self.builder.int(i64::MAX)) };
        }
        let count = self.steps_count(steps);
        if steps.last.is_some() { self.one_to(count) } else { self.endless(count) }
    }

    fn endless(&mut self, witness: Port) -> Bounds {
        let last = self.builder.int(i64::MAX);
        let last = self.guard(last, &[witness]);
        self.one_to(last)
    }

    pub(super) fn steps_value(&mut self, steps: Steps, counter: Port) -> Port {
        if steps.step.is_none() { counter } else { self.nth_step(steps, counter) }
    }

    /// `position` counts from 1.
    fn nth_step(&mut self, steps: Steps, position: Port) -> Port {
        let taken = self.op_with(Binary::Sub, position, 1);
        let distance = steps.step.map_or(taken, |step| self.op(Binary::Mul, taken, step));
        self.op(Binary::Add, steps.first, distance)
    }

    /// `varying` are the names that change within the block.
    fn run<'h>(&mut self, member: &'h Member, context: Context, varying: &[LocalId]) -> Run<'h> {
        match &member.source {
            Source::Index(index) if uses::mentions(self.body, [*index], varying) => Run::LateIndex(*index),
            Source::Index(index) => {
                let index = self.value(*index);
                self.name(member.name, index);
                Run::Index(index)
            }
            Source::Triplet(triplet) => Run::Steps(self.steps(triplet, context.limits().first().copied())),
            Source::Sequence { value, axes } => {
                let mut value = self.value(*value);
                match (self.builder.ty(value), context) {
                    (Type::Stream(_), Context::Stepped) => return Run::Stream(value, axes),
                    (Type::Stream(_), _) => value = self.stream_to_array(value),
                    _ => {}
                }
                if matches!(context, Context::Placement(_)) {
                    let no_places = self.empty_array(Type::Int);
                    value = self.unless_error(value, no_places);
                }
                Run::Array(value, axes)
            }
        }
    }

    pub(super) fn range<'h>(&mut self, group: &'h Group, context: Context, varying: &[LocalId]) -> Range<'h> {
        let run = |(at, member): (usize, &'h Member)| {
            (member, self.at(member.place, |it| it.run(member, context.after(at), varying)))
        };
        let members: Vec<_> = group.iter().enumerate().map(run).collect();
        let (bounds, is_natural) = self.at(group[0].place, |it| match members[..] {
            [(_, Run::Index(_) | Run::LateIndex(_))] => (Vec::new(), true),
            [(_, Run::Steps(steps))] => (vec![it.steps_bounds(steps)], steps.step.is_none()),
            [(_, Run::Array(array, axes))] if walked(axes).count() == 1 || !matches!(context, Context::Stepped) => {
                (walked(axes).map(|dim| it.dimension(array, dim)).collect(), true)
            }
            _ => (vec![it.longest_run(&members)], false),
        });
        Range { members, bounds, is_natural }
    }

    fn longest_run(&mut self, members: &[(&Member, Run)]) -> Bounds {
        let lengths: Ports = members.iter().filter_map(|member| self.length(member.1)).collect();
        let longest = self.combined(Binary::Max, &lengths).unwrap_or_else(|| self.builder.int(0));
        let is_open = members.iter().all(|member| matches!(member.1, Run::Steps(Steps { last: None, .. })));
        if is_open { self.endless(longest) } else { self.one_to(longest) }
    }

    fn length(&mut self, run: Run) -> Option<Port> {
        match run {
            Run::Steps(steps) => Some(self.steps_count(steps)),
            Run::Array(array, axes) => {
                let extents: Ports = walked(axes).map(|dim| self.extent(array, dim)).collect();
                Some(self.product(&extents))
            }
            Run::Index(_) | Run::LateIndex(_) | Run::Stream(..) => None,
        }
    }

    /// Binds the range's names for one iteration, and gives each member's value. `elements` are those of its streams.
    pub(super) fn enter_range(&mut self, range: &Range, counters: &[Port], elements: &[Port]) -> Ports {
        let mut elements = elements.iter().copied();
        let enter = |&(member, run): &(&Member, Run)| {
            let value = self.at(member.place, |it| match run {
                Run::Index(index) => index,
                Run::LateIndex(index) => it.value(index),
                Run::Steps(_) if range.is_natural => counters[0],
                Run::Steps(steps) => {
                    let value = it.nth_step(steps, counters[0]);
                    if range.members.len() > 1 && steps.last.is_some() {
                        it.while_it_lasts(run, counters[0], value)
                    } else {
                        value
                    }
                }
                Run::Array(array, axes) if range.is_natural => it.enter_array(array, axes, counters),
                Run::Array(array, axes) => {
                    let indices = it.unravel(array, axes, counters[0]);
                    it.enter_array(array, axes, &indices)
                }
                Run::Stream(_, axes) => {
                    if let [Axis::Walk(name)] = axes {
                        it.name(*name, counters[0]);
                    }
                    elements.next().expect("each stream has been advanced")
                }
            });
            if !matches!(run, Run::Index(_)) {
                self.name(member.name, value);
            }
            value
        };
        range.members.iter().map(enter).collect()
    }

    /// Binds a name of a range, which traces of errors then show.
    pub(super) fn name(&mut self, local: Option<LocalId>, value: Port) {
        let Some(local) = local else { return };
        self.define(local, value);
        self.show(local, value);
    }

    pub(super) fn show(&mut self, local: LocalId, value: Port) {
        if let Some(name) = self.body[local].name.as_ref().filter(|_| self.builder.ty(value).is_scalar()) {
            self.builder.show(name, value);
        }
    }

    /// A member of a `dot` group gives errors once it has ended.
    fn while_it_lasts(&mut self, run: Run, position: Port, value: Port) -> Port {
        let Some(length) = self.length(run) else { return value };
        let lasts = self.op(Binary::Le, position, length);
        self.only_if(lasts, value)
    }

    /// The walked indices at `position`, which counts from 1 in row-major order.
    fn unravel(&mut self, array: Port, axes: &[Axis], position: Port) -> Ports {
        let mut rest = self.op_with(Binary::Sub, position, 1);
        // A plain element past the end is an error by itself.
        if axes.iter().any(|axis| !matches!(axis, Axis::Walk(None))) {
            rest = self.while_it_lasts(Run::Array(array, axes), position, rest);
        }
        let dims: Vec<usize> = walked(axes).collect();
        let mut indices = Ports::new();
        for &dim in dims[1..].iter().rev() {
            let extent = self.extent(array, dim);
            let offset = self.op(Binary::Rem, rest, extent);
            indices.push(self.past_lower(array, dim, offset));
            rest = self.op(Binary::Div, rest, extent);
        }
        indices.push(self.past_lower(array, dims[0], rest));
        indices.reverse();
        indices
    }

    /// The element at the walked `indices`, or the array of the dimensions that are kept whole.
    fn enter_array(&mut self, array: Port, axes: &[Axis], indices: &[Port]) -> Port {
        let mut kept = Vec::new();
        let mut walked_indices = indices.iter();
        for (dim, axis) in axes.iter().enumerate() {
            match axis {
                Axis::Walk(name) => walked_indices.next().into_iter().for_each(|&index| self.name(*name, index)),
                Axis::Keep => kept.push(self.dimension(array, dim)),
            }
        }
        if kept.is_empty() {
            return self.index(array, indices);
        }
        let part = self.tabulate(&kept, |it, inner| {
            let (mut walked, mut inner) = (indices.iter(), inner.iter());
            let all =
                axes.iter().filter_map(|axis| if matches!(axis, Axis::Keep) { inner.next() } else { walked.next() });
            it.index(array, &all.copied().collect::<Ports>())
        });
        self.guard(part, indices)
    }

    /// The names that change from one iteration over `groups` to the next, up to the first range that depends on them,
    /// and how many groups that is.
    fn varying(&self, groups: &[Group]) -> (Vec<LocalId>, usize) {
        let mut varying = Vec::new();
        for (at, group) in groups.chunks(1).enumerate() {
            let depends = uses::mentions(self.body, uses::sources(group), &varying);
            match (is_index(&group[0]), depends) {
                (false, true) => return (varying, at),
                (true, false) => {}
                _ => varying.extend(uses::names(group)),
            }
        }
        (varying, groups.len())
    }

    /// Computes as many of `groups` as make one box.
    pub(super) fn block<'h>(&mut self, groups: &'h [Group], context: Context<'h>) -> Block<'h> {
        self.block_of(groups, self.varying(groups).1, context)
    }

    /// Computes the first `taken` of `groups`.
    pub(super) fn block_of<'h>(&mut self, groups: &'h [Group], taken: usize, mut context: Context<'h>) -> Block<'h> {
        let varying = self.varying(groups).0;
        let mut ranges = Vec::new();
        for group in &groups[..taken] {
            ranges.push(self.range(group, context, &varying));
            context = context.after(group.len());
        }
        let bounds = ranges.iter().flat_map(|range| range.bounds.iter().copied()).collect();
        Block { ranges, bounds, rest: &groups[taken..], context }
    }

    pub(super) fn enter_block(&mut self, block: &Block, mut counters: &[Port]) -> Ports {
        let mut values = Ports::new();
        for range in &block.ranges {
            let (own, later) = counters.split_at(range.bounds.len());
            values.extend(self.enter_range(range, own, &[]));
            counters = later;
        }
        values
    }
}
