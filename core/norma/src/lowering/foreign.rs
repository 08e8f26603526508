//! Calls of routines in C and Fortran. Every argument goes by the address of a dense copy, inputs first.

use std::sync::Arc;

use potok_ir::foreign::{CType, Home, Routine, Step};
use potok_ir::{Binary, Port, Ports, Span, Type, Unary};
use potok_syntax::Diagnostic;

use super::Lowerer;
use super::emit::{Range, Walk};
use super::loops::Nest;
use crate::hir::{Argument, Call, Name, Section};
use crate::types::Ty;

fn layout(ty: Ty) -> CType {
    match ty {
        Ty::Logical | Ty::Integer => CType::Signed(4),
        Ty::Real => CType::Float,
        Ty::Double => CType::Double,
    }
}

/// The memory for the points of a section.
struct Block {
    address: Port,
    ty: Ty,
    ranges: Vec<Range>,
    /// For each index, how many items lie between neighbouring points.
    strides: Vec<Port>,
}

impl Lowerer<'_, '_> {
    /// Gives the value of a function of type `returns`, or else the results, each over the box of its section.
    pub(super) fn foreign_call(&mut self, name: &Name, span: Span, call: &Call, returns: Option<Ty>) -> Ports {
        let routine = Arc::new(Routine {
            name: name.to_string(),
            symbols: vec![name.to_string(), format!("{}_", name.to_lowercase())],
            home: Home::Linked,
            params: vec![CType::Pointer; call.inputs.len() + call.results.len()],
            result: returns.map(layout),
            span,
            code: "external".to_owned(),
        });
        let choice = self.b.foreign_value(Step::Choice(routine.clone()), &[]);
        let is_fortran = self.b.unary(Unary::ToBool, choice);
        let mut addresses: Vec<Port> = call.inputs.iter().map(|input| self.foreign_input(input, is_fortran)).collect();
        let outputs: Vec<Block> = call.results.iter().map(|section| self.section_block(section, is_fortran)).collect();
        addresses.extend(outputs.iter().map(|block| block.address));
        let mut values: Ports = self.b.foreign(Step::Call(routine), &addresses).into_iter().collect();
        for block in &outputs {
            values.push(self.grid(&block.ranges, |it, point| {
                let address = it.address_of(block, point);
                it.b.foreign_value(Step::Load(layout(block.ty)), &[address])
            }));
        }
        addresses.into_iter().for_each(|address| self.b.free(address));
        values
    }

    fn foreign_input(&mut self, input: &Argument, is_fortran: Port) -> Port {
        match input {
            Argument::Value(expr) => {
                let (value, one) = (self.value(expr), self.b.int(1));
                let address = self.b.allocate(one, layout(expr.ty).size());
                self.store_word(expr.ty, address, value);
                address
            }
            Argument::Section(section) => {
                let block = self.section_block(section, is_fortran);
                let names: Vec<Name> = section.running.indices().cloned().collect();
                self.parallel(&block.ranges, &[], |it, point| {
                    let value = it.with_indices(&names, point, |it| it.read(&section.place));
                    let address = it.address_of(&block, point);
                    it.store_word(block.ty, address, value);
                    Vec::new()
                });
                block.address
            }
            Argument::Routine(_, span) => {
                let error = Diagnostic::error("external", *span, "a routine in C or Fortran cannot be given a routine");
                if self.shared.errors.iter().all(|known| known.span != *span) {
                    self.shared.errors.push(error.hint("compute the values that it needs, and pass those"));
                }
                self.b.int(0)
            }
        }
    }

    fn store_word(&mut self, ty: Ty, address: Port, value: Port) {
        let word = if *self.b.ty(value) == Type::Bool { self.b.unary(Unary::ToInt, value) } else { value };
        self.b.foreign(Step::Store(layout(ty)), &[address, word]);
    }

    /// In C the last index runs fastest, and in Fortran the first.
    fn section_block(&mut self, section: &Section, is_fortran: Port) -> Block {
        let (ty, ranges) = (self.variable(section.place.variable).ty, self.ranges(&section.running.axes));
        let extents: Vec<Port> = ranges.iter().map(|&range| self.extent(range)).collect();
        let stride = |axis: usize| {
            let (before, after) = (self.points_in(&extents[..axis]), self.points_in(&extents[axis + 1..]));
            self.select(is_fortran, before, after)
        };
        let strides = (0..extents.len()).map(stride).collect();
        let count = self.points_in(&extents);
        Block { address: self.b.allocate(count, layout(ty).size()), ty, ranges, strides }
    }

    fn points_in(&mut self, extents: &[Port]) -> Port {
        extents.iter().fold(self.b.int(1), |product, &extent| self.op(Binary::Mul, product, extent))
    }

    fn address_of(&mut self, block: &Block, point: &[Port]) -> Port {
        let mut item = self.b.int(0);
        for ((&index, [low, _]), &stride) in point.iter().zip(&block.ranges).zip(&block.strides) {
            let offset = self.op(Binary::Sub, index, *low);
            let items = self.op(Binary::Mul, offset, stride);
            item = self.op(Binary::Add, item, items);
        }
        self.b.item(block.address, item, layout(block.ty).size())
    }

    pub(super) fn take_foreign_result(&mut self, section: &Section, value: Port) {
        let (nest, variables) = (Nest::new(&section.running, &[], false), &[section.place.variable]);
        self.each(&nest, Walk { variables, ..Walk::default() }, &mut |it| {
            let point: Vec<Port> = section.running.indices().map(|index| it.index(index)).collect();
            let element = it.element(value, &point);
            it.put(&section.place, element);
            Vec::new()
        });
    }
}
