//! Puts calls that do not need each other side by side, which is where the JIT gives them threads.

use rustc_hash::FxHashMap;

use super::code::{Action, Operand, Region, Step};
use crate::deeper;

/// Orders the steps of a region that has no effects, and of those inside it.
pub fn gather_calls(region: &mut Region) {
    region.steps.iter_mut().flat_map(|it| &mut it.regions).for_each(|inner| deeper(|| gather_calls(inner)));
    if region.steps.iter().filter(|it| is_call(it)).count() < 2 {
        return;
    }
    // A step's round is the length of the longest chain of calls that it waits for.
    let (mut ready, mut rounds): (FxHashMap<u32, usize>, Vec<(usize, bool)>) = Default::default();
    for step in &region.steps {
        let mut round = 0;
        each_input(step, &mut |register| round = ready.get(&register).map_or(round, |&it| it.max(round)));
        ready.extend(step.outputs.clone().map(|it| (it, round + usize::from(is_call(step)))));
        rounds.push((round, is_call(step)));
    }
    let mut calls: Vec<usize> = rounds.iter().filter(|it| it.1).map(|it| it.0).collect();
    calls.sort_unstable();
    // Otherwise the written order is better: it lets a list be read before it is extended in place.
    if calls.windows(2).any(|pair| pair[0] == pair[1]) {
        let mut steps: Vec<_> = rounds.into_iter().zip(region.steps.drain(..)).collect();
        steps.sort_by_key(|it| it.0);
        region.steps.extend(steps.into_iter().map(|it| it.1));
    }
}

fn is_call(step: &Step) -> bool {
    matches!(step.action, Action::Call(_))
}

/// Also what its regions read.
fn each_input(step: &Step, visit: &mut dyn FnMut(u32)) {
    for operand in step.inputs.iter().chain(step.regions.iter().flat_map(|it| &it.results)) {
        if let Operand::Register(register) = operand {
            visit(*register);
        }
    }
    step.regions.iter().flat_map(|it| &it.steps).for_each(|inner| deeper(|| each_input(inner, visit)));
}
