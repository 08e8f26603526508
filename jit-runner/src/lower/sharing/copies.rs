//! Gives the ranks a copy of each function that leads to a mark, for the calls that they make in step.
//!
//! The original serves where one rank or thread works alone, and knows nothing of the others.

use potok_ir::{FunctionId, Graph, Op, Program};

use super::plan::{calls, is_in_step, is_marked};

pub struct Copies {
    /// The copies come after so many functions.
    first: usize,
    originals: Vec<FunctionId>,
}

impl Copies {
    /// Adds them to the program, and makes `entry` one of them if it leads to a mark.
    pub fn make(program: &mut Program, entry: &mut FunctionId) -> Copies {
        let mut copies = Copies { first: program.function_ids().len(), originals: Vec::new() };
        if !program.sharing.is_on {
            return copies;
        }
        let is_wanted = leads_to_marks(program);
        let mut pending = Vec::new();
        let mut copy_of = |program: &mut Program, id: FunctionId, pending: &mut Vec<FunctionId>| {
            if let Some(position) = copies.originals.iter().position(|&it| it == id) {
                return program.function_ids().nth(copies.first + position).unwrap_or(id);
            }
            let function = program.function(id).clone();
            let copy = program.declare(&function.name, function.span, function.signature.clone());
            *program.function_mut(copy) = function;
            copies.originals.push(id);
            pending.push(copy);
            copy
        };
        if is_wanted[entry.index()] {
            *entry = copy_of(program, *entry, &mut pending);
        }
        while let Some(id) = pending.pop() {
            let graph = &program.function(id).graph;
            let wanted = calls(graph).filter(|&(node, callee)| is_wanted[callee.index()] && is_in_step(graph, node));
            for (node, callee) in wanted.collect::<Vec<_>>() {
                let copy = copy_of(program, callee, &mut pending);
                program.function_mut(id).graph.redirect(node, copy);
            }
        }
        copies
    }

    pub fn is_copy(&self, id: FunctionId) -> bool {
        id.index() >= self.first
    }

    pub fn has_copy(&self, id: FunctionId) -> bool {
        self.originals.contains(&id)
    }

    pub fn original(&self, id: FunctionId) -> FunctionId {
        id.index().checked_sub(self.first).map_or(id, |position| self.originals[position])
    }
}

/// For each function. A remembered one leads nowhere: whether it runs depends on what its rank has done before.
fn leads_to_marks(program: &Program) -> Vec<bool> {
    let mut leads = vec![false; program.function_ids().len()];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for id in program.function_ids().filter(|&id| !program.function(id).memoize) {
            let graph: &Graph = &program.function(id).graph;
            let calls_one = |node| matches!(graph.op(node), Op::Call { function, .. } if leads[function.index()]);
            if !leads[id.index()] && graph.all_nodes().any(|node| is_marked(program, graph, node) || calls_one(node)) {
                (leads[id.index()], changed) = (true, true);
            }
        }
    }
    leads
}
