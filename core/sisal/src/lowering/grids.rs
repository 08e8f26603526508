//! The reduction `array [..,..] of`, whose result has the shape of the loop's ranges.

use potok_ir::{Binary, Port, Ports, Reduce};

use super::emit::{Bounds, Term, Turn};
use super::ranges::{Block, Context, Range, Run, walked};
use super::{Lowerer, deeper};

#[derive(Clone, Copy)]
struct Side {
    lower: Port,
    extent: Port,
}

/// Whether the counters of `block` run over the dimensions of the result, so that its loop can build that at once.
pub(super) fn is_direct(block: &Block) -> bool {
    let has_own_rank = |range: &Range| match range.members[0].1 {
        Run::Array(_, axes) => walked(axes).count() == range.bounds.len(),
        _ => true,
    };
    block.rest.is_empty() && block.ranges.iter().all(has_own_rank)
}

impl Lowerer<'_, '_> {
    /// Moves the array that the loop over `block` has built to its bounds.
    pub(super) fn direct_grid(&mut self, block: &Block, array: Port, from_one: bool) -> Port {
        let lowers: Ports = self.sides(block, from_one).iter().map(|side| side.lower).collect();
        self.rebased(array, &block.bounds, &lowers)
    }

    /// Lays out `terms`, the list of all that the loop gave, in the shape of its ranges.
    pub(super) fn listed_grid(&mut self, block: &Block, terms: Port, from_one: bool) -> Port {
        let sides = self.unwatched(true, |it| it.nested_sides(block, from_one));
        let bounds: Vec<Bounds> = sides.iter().map(|side| self.spanning(side.lower, side.extent)).collect();
        let array = self.tabulate(&bounds, |it, indices| {
            let ordinal = it.ordinal(&bounds, indices);
            it.nth(terms, ordinal)
        });
        let (places, count) = (self.size(array), self.extent(terms, 0));
        let fits = self.op(Binary::Eq, places, count);
        self.required(fits, array)
    }

    fn sides(&mut self, block: &Block, from_one: bool) -> Vec<Side> {
        let mut sides: Vec<Side> = block.ranges.iter().flat_map(|range| self.range_sides(range)).collect();
        if from_one {
            let one = self.builder.int(1);
            sides.iter_mut().for_each(|side| side.lower = one);
        }
        sides
    }

    /// A `dot` group follows its first member.
    fn range_sides(&mut self, range: &Range) -> Vec<Side> {
        let one = self.builder.int(1);
        let lower = match range.members[0].1 {
            Run::Array(..) if range.is_natural => {
                return range.bounds.iter().map(|&it| Side { lower: it.first, extent: self.count(it) }).collect();
            }
            Run::Array(array, axes) => match walked(axes).collect::<Vec<_>>()[..] {
                [dim] => self.lower(array, dim),
                ref dims => {
                    return dims
                        .iter()
                        .map(|&dim| Side { lower: self.lower(array, dim), extent: self.extent(array, dim) })
                        .collect();
                }
            },
            Run::Steps(steps) if self.linker.analysis.sisal_dialect().is_classic() => steps.first,
            Run::Steps(steps) if !self.same(steps.first, one) => {
                // An empty array from a loop starts at 1.
                let inhabited = self.is_inhabited(&range.bounds);
                let first = self.select(inhabited, steps.first, one);
                let is_unit = steps.step.map(|step| self.op(Binary::Eq, step, one));
                is_unit.map_or(first, |is_unit| self.select(is_unit, first, one))
            }
            _ => one,
        };
        vec![Side { lower, extent: self.count(range.bounds[0]) }]
    }

    /// The sides of the inner ranges are errors unless they are the same in every iteration of the outer ones.
    fn nested_sides(&mut self, block: &Block, from_one: bool) -> Vec<Side> {
        let mut sides = self.sides(block, from_one);
        if block.rest.is_empty() {
            return sides;
        }
        let extremes = self.for_loop(&block.bounds, &[], false, |it, counters, _| {
            it.enter_block(block, counters);
            let inner = it.block(block.rest, Context::Counted);
            let measures =
                deeper(|| it.nested_sides(&inner, from_one)).into_iter().flat_map(|side| [side.lower, side.extent]);
            let terms = measures.flat_map(|value| [Reduce::Least, Reduce::Greatest].map(|kind| Term::new(kind, value)));
            Turn { state: Ports::new(), terms: terms.collect() }
        });
        let inhabited = self.is_inhabited(&block.bounds);
        let mut agreed = |extremes: &[Term], if_none: i64| {
            let (agree, if_none) =
                (self.op(Binary::Eq, extremes[0].value, extremes[1].value), self.builder.int(if_none));
            let value = self.only_if(agree, extremes[0].value);
            self.select(inhabited, value, if_none)
        };
        sides.extend(
            extremes.terms.chunks(4).map(|it| Side { lower: agreed(&it[..2], 1), extent: agreed(&it[2..], 0) }),
        );
        sides
    }
}
