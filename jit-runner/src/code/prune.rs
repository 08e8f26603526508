//! Removes what nothing uses. Lowering makes every error flag that might be asked for, and few are.

use super::{Block, Callee, Control, Function, Loop, Statement, Value};

pub fn prune(function: &mut Function) {
    let mut marker = Marker { function, live: vec![false; function.value_count()], changed: true };
    marker.mark_all(&function.body.yields);
    while std::mem::take(&mut marker.changed) {
        marker.block(&function.body);
    }
    let live = marker.live;
    remove(&mut function.body, &live);
}

struct Marker<'a> {
    function: &'a Function,
    live: Vec<bool>,
    /// A loop's state was found to be used after its body had been walked.
    changed: bool,
}

impl Marker<'_> {
    fn is_live(&self, value: Value) -> bool {
        self.live[value.index()]
    }

    fn mark_all(&mut self, values: &[Value]) {
        values.iter().for_each(|value| self.live[value.index()] = true);
    }

    /// Marks the sources of those `targets` that are live, and says whether there were any.
    fn follow(&mut self, targets: &[Value], sources: &[Value]) -> bool {
        let mut any = false;
        for (target, source) in targets.iter().zip(sources) {
            any |= self.is_live(*target);
            self.live[source.index()] |= self.is_live(*target);
        }
        any
    }

    /// Says whether the block has an effect.
    fn block(&mut self, block: &Block) -> bool {
        block.statements.iter().rev().fold(false, |any, statement| self.statement(statement) | any)
    }

    fn statement(&mut self, statement: &Statement) -> bool {
        match statement {
            Statement::Let(value) => {
                if self.is_live(*value) {
                    self.mark_all(&self.function.expr(*value).operands());
                }
                return false;
            }
            Statement::Store(place, value) => self.mark_all(&[place.address, *value]),
            Statement::Call { callee, arguments, .. } | Statement::TailCall { callee, arguments } => {
                self.mark_all(arguments);
                if let Callee::At(address) = callee {
                    self.mark_all(&[*address]);
                }
            }
            Statement::Guard(guard) => {
                self.mark_all(&[guard.holds]);
                guard.undo.iter().for_each(|(place, old)| self.mark_all(&[place.address, *old]));
            }
            Statement::If(branch) => {
                let (mut used, mut acts) = (false, false);
                for arm in &branch.arms {
                    used |= self.follow(&branch.results, &arm.yields);
                    acts |= self.block(arm);
                }
                self.live[branch.condition.index()] |= used || acts;
                return acts;
            }
            Statement::Try { body, fallback, .. } => {
                self.mark_all(fallback);
                self.mark_all(&body.yields);
                self.block(body);
            }
            Statement::Loop(it) => self.repeat(it),
        }
        true
    }

    fn repeat(&mut self, it: &Loop) {
        match &it.control {
            Control::Counted(counted) => {
                self.mark_all(&[counted.first, counted.end]);
                self.follow(&it.results, &it.state);
            }
            Control::Tested(test) => {
                self.mark_all(&test.yields[..if it.resumable { test.yields.len() } else { 1 }]);
                self.follow(&it.results, &test.yields[1..]);
            }
        }
        let carried = |marker: &Self| it.state.iter().filter(|&&value| marker.is_live(value)).count();
        let before = carried(self);
        self.follow(&it.state, &it.body.yields);
        self.block(&it.body);
        if let Control::Tested(test) = &it.control {
            self.block(test);
        }
        self.follow(&it.state, &it.initial);
        self.changed |= carried(self) != before;
    }
}

/// Keeps, from position `from` on, the values whose place in `keep` is not false.
fn retain(values: &mut Vec<Value>, from: usize, keep: &[bool]) {
    let mut keep = std::iter::repeat_n(&true, from).chain(keep);
    values.retain(|_| keep.next() != Some(&false));
}

fn remove(block: &mut Block, live: &[bool]) {
    let liveness = |values: &[Value]| -> Vec<bool> { values.iter().map(|value| live[value.index()]).collect() };
    block.statements.retain_mut(|statement| {
        statement.blocks_mut().into_iter().for_each(|inner| remove(inner, live));
        match statement {
            Statement::Let(value) => return live[value.index()],
            Statement::If(branch) => {
                let keep = liveness(&branch.results);
                retain(&mut branch.results, 0, &keep);
                branch.arms.iter_mut().for_each(|arm| retain(&mut arm.yields, 0, &keep));
                return !branch.results.is_empty() || branch.arms.iter().any(|arm| !arm.statements.is_empty());
            }
            Statement::Loop(it) => {
                let carried = liveness(&it.state);
                [&mut it.state, &mut it.initial, &mut it.body.yields]
                    .into_iter()
                    .for_each(|it| retain(it, 0, &carried));
                match &mut it.control {
                    Control::Counted(_) => retain(&mut it.results, 0, &carried),
                    Control::Tested(_) if it.resumable => {}
                    Control::Tested(test) => {
                        let keep = liveness(&it.results);
                        retain(&mut it.results, 0, &keep);
                        retain(&mut test.yields, 1, &keep);
                    }
                }
            }
            _ => {}
        }
        true
    });
}
