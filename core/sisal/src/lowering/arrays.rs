//! Arrays: their measures, lists, slices and element-wise operations.

use potok_ir::{Binary, Op, Port, Ports, Reduce, Type};

use super::Lowerer;
use super::emit::{Bounds, Turn, joined};
use super::ranges::{Context, is_index};
use crate::hir::{ExprId, Group, Inline, Item};

impl Lowerer<'_, '_> {
    pub(super) fn rank(&self, array: Port) -> usize {
        if let Type::Array(rank, _) = self.builder.ty(array) { (*rank).into() } else { 0 }
    }

    /// Of an array or a stream.
    pub(super) fn element_of(&self, sequence: Port) -> Type {
        self.builder.ty(sequence).element().cloned().unwrap_or(Type::Nil)
    }

    pub(super) fn lower(&mut self, array: Port, dim: usize) -> Port {
        self.builder.one(Op::Lower(dim as u8), &[array])
    }

    pub(super) fn extent(&mut self, array: Port, dim: usize) -> Port {
        self.builder.one(Op::Extent(dim as u8), &[array])
    }

    pub(super) fn dimension(&mut self, array: Port, dim: usize) -> Bounds {
        let (lower, extent) = (self.lower(array, dim), self.extent(array, dim));
        self.spanning(lower, extent)
    }

    pub(super) fn dimensions(&mut self, array: Port) -> Vec<Bounds> {
        (0..self.rank(array)).map(|dim| self.dimension(array, dim)).collect()
    }

    pub(super) fn size(&mut self, array: Port) -> Port {
        let extents: Ports = (0..self.rank(array)).map(|dim| self.extent(array, dim)).collect();
        self.product(&extents)
    }

    pub(super) fn index(&mut self, array: Port, indices: &[Port]) -> Port {
        self.builder.one(Op::Index, &joined(&[array], indices))
    }

    /// The index that lies `offset` past the lower bound.
    pub(super) fn past_lower(&mut self, array: Port, dim: usize, offset: Port) -> Port {
        let lower = self.lower(array, dim);
        self.op(Binary::Add, lower, offset)
    }

    /// Of an array of rank 1, counted from 0.
    pub(super) fn nth(&mut self, array: Port, offset: Port) -> Port {
        let index = self.past_lower(array, 0, offset);
        self.index(array, &[index])
    }

    pub(super) fn empty_array(&mut self, element: Type) -> Port {
        self.builder.one(Op::MakeArray(element), &[])
    }

    /// The elements in one dimension.
    pub(super) fn flattened(&mut self, array: Port) -> Port {
        if self.rank(array) == 1 {
            return array;
        }
        let empty = self.empty_array(self.element_of(array));
        self.builder.one(Op::Concat, &[array, empty])
    }

    /// `array`, which has `bounds`, moved to `lowers`.
    pub(super) fn rebased(&mut self, array: Port, bounds: &[Bounds], lowers: &[Port]) -> Port {
        let is_there = bounds.iter().zip(lowers).all(|(bounds, &lower)| self.same(bounds.first, lower));
        if is_there { array } else { self.builder.one(Op::Rebase, &joined(&[array], lowers)) }
    }

    pub(super) fn transpose(&mut self, array: Port) -> Port {
        let mut bounds = self.dimensions(array);
        bounds.reverse();
        self.tabulate(&bounds, |it, indices| it.index(array, &indices.iter().rev().copied().collect::<Ports>()))
    }

    pub(super) fn prepend(&mut self, array: Port, element: Port) -> Port {
        let lower = self.lower(array, 0);
        let head = self.builder.one(Op::MakeArray(self.element_of(array)), &[element]);
        let longer = self.builder.one(Op::Concat, &[head, array]);
        self.builder.one(Op::Rebase, &[longer, lower])
    }

    /// All elements but one, beginning `skipped` past the first. They keep their indices.
    pub(super) fn shortened(&mut self, array: Port, skipped: i64) -> Port {
        let whole = self.dimension(array, 0);
        let (inhabited, first) = (self.is_inhabited(&[whole]), self.op_with(Binary::Add, whole.first, skipped));
        let (first, last) = (self.required(inhabited, first), self.op_with(Binary::Add, whole.last, skipped - 1));
        self.builder.one(Op::Slice, &[array, first, last])
    }

    pub(super) fn array_list(&mut self, items: &[Item], element: &Type) -> Port {
        let runs = items.chunk_by(|a, b| matches!((a, b), (Item::Value(_), Item::Value(_))));
        let runs: Ports = runs.map(|run| self.array_run(run, element)).collect();
        let whole = runs.into_iter().reduce(|left, right| self.builder.one(Op::Concat, &[left, right]));
        whole.unwrap_or_else(|| self.empty_array(element.clone()))
    }

    /// `items` are plain values, or one triplet.
    pub(super) fn array_run(&mut self, items: &[Item], element: &Type) -> Port {
        if let [Item::Triplet { triplet, convert }] = items {
            let steps = self.listed_steps(triplet);
            let bounds = self.steps_bounds(steps);
            let body = |it: &mut Self, indices: &[Port], _: &[Port]| {
                let value = it.steps_value(steps, indices[0]);
                Turn::of_term(Reduce::List, it.converted(convert.as_ref(), value))
            };
            return self.for_loop(&[bounds], &[], false, body).terms[0].value;
        }
        let values: Vec<ExprId> =
            items.iter().filter_map(|it| if let Item::Value(value) = it { Some(*value) } else { None }).collect();
        let values = self.list(&values);
        self.builder.one(Op::MakeArray(element.clone()), &values)
    }

    pub(super) fn converted(&mut self, conversion: Option<&Inline>, value: Port) -> Port {
        conversion.map_or(value, |code| self.inline(code, &[value])[0])
    }

    pub(super) fn map_arrays(&mut self, operands: &[ExprId], element: &Inline) -> Port {
        let arrays = self.list(operands);
        let bounds = match arrays[..] {
            [array] => self.dimensions(array),
            _ => (0..self.rank(arrays[0])).map(|dim| self.longest(&arrays, dim)).collect(),
        };
        self.tabulate(&bounds, |it, indices| {
            indices.iter().for_each(|&index| it.builder.show("index", index));
            let element_of = |it: &mut Self, array| {
                if arrays.len() == 1 { it.index(array, indices) } else { it.counted_from_one(array, indices) }
            };
            let elements: Ports = arrays.iter().map(|&array| element_of(it, array)).collect();
            it.inline(element, &elements)[0]
        })
    }

    fn longest(&mut self, arrays: &[Port], dim: usize) -> Bounds {
        let extents: Ports = arrays.iter().map(|&array| self.extent(array, dim)).collect();
        let longest = self.combined(Binary::Max, &extents).unwrap_or(extents[0]);
        self.one_to(longest)
    }

    fn counted_from_one(&mut self, array: Port, positions: &[Port]) -> Port {
        let index = |(dim, &position): (usize, &Port)| {
            let offset = self.op_with(Binary::Sub, position, 1);
            self.past_lower(array, dim, offset)
        };
        let indices: Ports = positions.iter().enumerate().map(index).collect();
        self.index(array, &indices)
    }

    pub(super) fn array_slice(&mut self, base: ExprId, position: &[Group], levels: &[u8]) -> Port {
        let array = self.value(base);
        let limits = self.dimensions(array);
        self.slice_level(array, position, levels, &limits, &[])
    }

    /// `chosen` are the indices of the dimensions that the levels outside have taken.
    fn slice_level(
        &mut self,
        array: Port,
        position: &[Group],
        levels: &[u8],
        limits: &[Bounds],
        chosen: &[Port],
    ) -> Port {
        let Some((&rank, inner)) = levels.split_first() else { return self.index(array, chosen) };
        let mut ranges = position.iter().enumerate().filter(|(_, group)| !is_index(group));
        let taken = ranges.nth(rank.into()).map_or(position.len(), |(at, _)| at);
        let block = self.block_of(position, taken, Context::Selection(limits));
        let slice = self.tabulate(&block.bounds, |it, indices| {
            let chosen = joined(chosen, &it.enter_block(&block, indices));
            it.slice_level(array, block.rest, inner, block.context.limits(), &chosen)
        });
        let mut dim = 0;
        let mut lowers = Ports::new();
        for group in &position[..taken] {
            lowers.extend((!is_index(group)).then_some(limits[dim].first));
            dim += group.len();
        }
        self.rebased(slice, &block.bounds, &lowers)
    }
}
