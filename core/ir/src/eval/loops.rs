//! The two kinds of loop.

use super::machine::{Frame, Machine};
use super::operations::fits_in;
use super::plan::Step;
use super::reductions::Accumulators;
use crate::{Dim, ForLoop, Reduce, Reduction, Stop, Value};

impl Machine {
    pub fn counted_loop(
        &mut self,
        frame: &mut Frame,
        step: &Step,
        header: &ForLoop,
        mut bounds: Vec<Value>,
    ) -> Result<Vec<Value>, Stop> {
        let mut state = bounds.split_off(2 * usize::from(header.rank));
        let dims: Vec<Dim> = bounds.chunks(2).map(|pair| range(pair[0].to_int_cell(), pair[1].to_int_cell())).collect();
        let iterations = dims.iter().fold(1, |count: u128, dim| count.saturating_mul(dim.extent.into()));
        let stores_all = |it: &Reduction| matches!(it.kind, Reduce::Grid | Reduce::List) && !it.filtered;
        if header.reductions.iter().any(stores_all) && !fits_in(self.shared.settings.max_memory, iterations) {
            return Err(self.too_large(step.span));
        }
        let mut accumulators = Accumulators::new(step, &header.reductions, if header.ordered { 0 } else { dims.len() });
        let mut indices: Vec<i64> = dims.iter().map(|dim| dim.lower).collect();
        for _ in 0..iterations {
            let carried = state.len();
            let arguments = indices.iter().map(|&index| Value::Int(index)).chain(state).collect();
            state = self.values(frame, &step.blocks[0], arguments)?;
            accumulators.take(self, state.split_off(carried))?;
            for (level, (index, dim)) in indices.iter_mut().zip(&dims).enumerate().rev() {
                if *index < dim.upper() {
                    *index += 1;
                    break;
                }
                *index = dim.lower;
                accumulators.end_of_dimension(level);
            }
        }
        state.extend(accumulators.finish(self, &dims));
        Ok(state)
    }

    pub fn tested_loop(
        &mut self,
        frame: &mut Frame,
        step: &Step,
        reductions: &[Reduction],
        mut state: Vec<Value>,
    ) -> Result<Vec<Value>, Stop> {
        let carried = state.len();
        let mut accumulators = Accumulators::new(step, reductions, 0);
        loop {
            let mut passed = self.values(frame, &step.blocks[0], state)?;
            match passed.remove(0) {
                Value::Bool(true) => state = self.values(frame, &step.blocks[1], passed)?,
                Value::Bool(false) => {
                    passed.extend(accumulators.finish(self, &[]));
                    return Ok(passed);
                }
                error => return Ok(vec![error; step.outputs.len()]),
            }
            accumulators.take(self, state.split_off(carried))?;
        }
    }
}

fn range(first: i64, last: i64) -> Dim {
    Dim { lower: first, extent: if last < first { 0 } else { last.abs_diff(first) + 1 } }
}
