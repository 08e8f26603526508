//! Array constructors with a shape.
//!
//! If every placement is a box, each element asks which box it is in, so the array is made by one parallel loop.
//! Otherwise the placements are put into it one after another.

use potok_ir::{Binary, Port, Ports, Type};

use super::emit::Bounds;
use super::placements::{Supply, names_in_values};
use super::{Lowerer, uses};
use crate::hir::{Dimension, ExprId, LocalId, Member, Placement, Source};

/// Every element tries the boxes in turn, and every two are tested for overlap.
const MAX_BOXES: usize = 8;

struct PlacedBox<'h> {
    placement: &'h Placement,
    bounds: Vec<Bounds>,
    supply: Supply<'h>,
}

impl Lowerer<'_, '_> {
    pub(super) fn shape_bounds(&mut self, shape: &[Dimension]) -> Vec<Bounds> {
        shape.iter().map(|it| Bounds { first: self.value(it.lower), last: self.value(it.upper) }).collect()
    }

    pub(super) fn shaped(
        &mut self,
        shape: &[Dimension],
        placements: &[Placement],
        otherwise: Option<ExprId>,
        element: Type,
    ) -> Port {
        let limits = self.shape_bounds(shape);
        let names: Vec<LocalId> = shape.iter().filter_map(|dimension| dimension.name).collect();
        let otherwise = match otherwise {
            Some(value) if uses::mentions(self.body, [value], &names) => Supply::Each(value),
            Some(value) => Supply::Same(self.value(value)),
            None => Supply::Same(self.builder.error(element.clone())),
        };
        if placements.len() <= MAX_BOXES && placements.iter().all(|placement| self.is_box(placement)) {
            let boxes: Vec<PlacedBox> =
                placements.iter().map(|it| self.placed_box(it, shape, &limits, &element)).collect();
            self.gathered(shape, &limits, &boxes, otherwise)
        } else {
            self.scattered(shape, &limits, placements, otherwise, &element)
        }
    }

    fn is_box(&self, placement: &Placement) -> bool {
        let is_side = |group: &Vec<Member>| match &group[..] {
            [Member { source: Source::Index(_), .. }] => true,
            [Member { source: Source::Triplet(triplet), .. }] => triplet.step.is_none(),
            _ => false,
        };
        let position = &placement.position;
        position.iter().all(is_side) && !uses::mentions(self.body, uses::sources(position), &uses::names(position))
    }

    fn placed_box<'h>(
        &mut self,
        placement: &'h Placement,
        shape: &[Dimension],
        limits: &[Bounds],
        element: &Type,
    ) -> PlacedBox<'h> {
        let side = |(member, &limit): (&Member, &Bounds)| match &member.source {
            Source::Triplet(triplet) => {
                let steps = self.steps(triplet, Some(limit));
                self.steps_bounds(steps)
            }
            Source::Index(value) | Source::Sequence { value, .. } => {
                // An error for an index places nothing.
                let (index, one, zero) = (self.value(*value), self.builder.int(1), self.builder.int(0));
                Bounds { first: self.unless_error(index, one), last: self.unless_error(index, zero) }
            }
        };
        let bounds = placement.position.iter().flatten().zip(limits).map(side).collect();
        PlacedBox {
            placement,
            bounds,
            supply: self.supply(&placement.values, &names_in_values(placement, shape), element),
        }
    }

    fn gathered(&mut self, shape: &[Dimension], limits: &[Bounds], boxes: &[PlacedBox], otherwise: Supply) -> Port {
        let array = self.tabulate(limits, |it, indices| {
            it.name_dimensions(shape, indices);
            it.gather(limits, indices, boxes, otherwise)
        });
        let mut overlaps = Ports::new();
        for (at, first) in boxes.iter().enumerate() {
            overlaps.extend(boxes[..at].iter().map(|second| self.overlap(limits, &first.bounds, &second.bounds)));
        }
        match self.combined(Binary::Or, &overlaps) {
            Some(clashed) => self.unless_clashed(array, clashed),
            None => {
                let sides = boxes.iter().flat_map(|it| &it.bounds).flat_map(|it| [it.first, it.last]);
                let written: Ports =
                    sides.filter(|&side| limits.iter().all(|it| it.first != side && it.last != side)).collect();
                self.guard(array, &written)
            }
        }
    }

    fn overlap(&mut self, limits: &[Bounds], a: &[Bounds], b: &[Bounds]) -> Port {
        let mut meet = |a: Bounds, b: Bounds| Bounds {
            first: self.op(Binary::Max, a.first, b.first),
            last: self.op(Binary::Min, a.last, b.last),
        };
        let common: Vec<Bounds> =
            (0..limits.len()).map(|dim| [a[dim], b[dim]].into_iter().fold(limits[dim], &mut meet)).collect();
        self.is_inhabited(&common)
    }

    fn gather(&mut self, limits: &[Bounds], indices: &[Port], boxes: &[PlacedBox], otherwise: Supply) -> Port {
        let Some((first, later)) = boxes.split_first() else { return self.supplied(otherwise, |it| it.builder.int(0)) };
        let mut inside = Ports::new();
        for ((side, limit), &index) in first.bounds.iter().zip(limits).zip(indices) {
            inside.extend((!self.same(side.first, limit.first)).then(|| self.op(Binary::Ge, index, side.first)));
            inside.extend((!self.same(side.last, limit.last)).then(|| self.op(Binary::Le, index, side.last)));
        }
        let value = |it: &mut Self| {
            first
                .placement
                .position
                .iter()
                .flatten()
                .zip(indices)
                .for_each(|(member, &index)| it.name(member.name, index));
            it.supplied(first.supply, |it| it.ordinal(&first.bounds, indices))
        };
        match self.combined(Binary::And, &inside) {
            Some(inside) => self.choose(inside, value, |it| it.gather(limits, indices, later, otherwise)),
            None => value(self),
        }
    }

    fn scattered(
        &mut self,
        shape: &[Dimension],
        limits: &[Bounds],
        placements: &[Placement],
        otherwise: Supply,
        element: &Type,
    ) -> Port {
        let filler = if let Supply::Same(value) = otherwise { value } else { self.builder.error(element.clone()) };
        let mut state = self.unfilled(limits, filler);
        for placement in placements {
            let prepared = self.prepare(placement, limits, shape, element);
            state = self.scatter(&prepared, &state, Self::put_once);
        }
        let Supply::Each(otherwise) = otherwise else { return self.unless_clashed(state[0], state[2]) };
        let completed = self.tabulate(limits, |it, indices| {
            it.name_dimensions(shape, indices);
            let is_taken = it.index(state[1], indices);
            it.choose(is_taken, |it| it.index(state[0], indices), |it| it.value(otherwise))
        });
        self.unless_clashed(completed, state[2])
    }
}
