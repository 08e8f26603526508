//! Steps outside the program. The back ends take all but those that concern a keeper's box.

use std::sync::Arc;

use potok_ir::Type;
use potok_ir::foreign::{Foreign, Step};

use super::Lowerer;
use super::regions::Turn;
use super::vals::{Spelling, Val, cell_kinds};
use crate::code::{Bin, Callee, Kind, Value};
use crate::runtime::{Helper, Shape, at};

impl Lowerer<'_> {
    pub fn foreign(&mut self, turn: &Turn, foreign: &Arc<Foreign>) -> Vec<Val> {
        let inputs: Vec<Val> = turn.inputs.iter().map(|&port| self.val(port)).collect();
        let errors: Vec<Value> = inputs.iter().map(|input| self.is_error(input)).collect();
        let (fails, types) = (self.code.any_of(errors), self.output_types(turn.node));
        self.unless_error(fails, &types, &[], |it| match foreign.step {
            Step::Touch => {
                let address = it.code.binary(Bin::Add, inputs[0].object(), 8 * at::CONTENT as i64);
                vec![it.good(address)]
            }
            Step::Keep(_) => {
                let (routine, layout) =
                    (it.foreign_step(foreign, &[], &[Kind::Int])[0], it.layout(Shape::Keeper, &Type::Int));
                let keeper = it.helper(Helper::NewBox, &[layout]);
                it.store_words(keeper, at::HEAD, &[routine, inputs[0].scalar().word]);
                vec![Val::Object(keeper)]
            }
            _ => {
                let words: Vec<Value> = inputs.iter().map(|input| input.scalar().word).collect();
                let cells = it.foreign_step(foreign, &words, &cell_kinds(&types));
                it.read_all(&types, Spelling::Cells, &mut &cells[..])
            }
        })
    }

    fn foreign_step(&mut self, foreign: &Arc<Foreign>, words: &[Value], results: &[Kind]) -> Vec<Value> {
        self.tables.foreign.push(foreign.clone());
        self.code.call(Callee::Foreign(self.tables.foreign.len() as u32 - 1), words, results)
    }
}
