//! Moves guards out of loops.
//!
//! A guard may always fail sooner than it must, since slower code then takes over. So one that does not change is
//! checked before the loop, and a bound on an affine integer is checked at the first and the last iteration only.

use super::affine::Stride;
use super::builder::Role;
use super::{Bin, Block, Builder, Expr, Guard, If, Kind, Range, Statement, Un, Value};

/// A guard that waits for its loop to be finished, because only then is the last iteration known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Pending {
    /// It matters only if this flag is true.
    when: Value,
    holds: Value,
    protects: bool,
    /// The stride of the integer that it bounds, if it changes at all.
    stride: Option<Stride>,
}

impl Builder {
    /// Leaves for slower code unless `holds`.
    pub fn guard(&mut self, holds: Value) {
        self.require(holds, false);
    }

    /// As [`Builder::guard`], for what a later load or division relies on.
    pub fn protect(&mut self, holds: Value) {
        self.require(holds, true);
    }

    /// Leaves at this very place unless `holds`. Code that does not speculate ends a run with it.
    pub fn check(&mut self, holds: Value) {
        if self.truth(holds) != Some(true) {
            self.push(self.guard_here(holds, true));
            self.assume(holds, true);
        }
    }

    /// Protects a load. No condition of a branch counts as proof, since vector code runs both arms.
    pub fn protect_load(&mut self, holds: Value) {
        if self.range(holds).low == 0 {
            self.place_guard(holds, true);
        }
    }

    fn require(&mut self, holds: Value, protects: bool) {
        let negated = if let Expr::Unary(Un::Not, inner) = self.expr(holds) { self.expr(inner) } else { Expr::Param };
        match (self.expr(holds), negated) {
            _ if self.truth(holds) == Some(true) => {}
            (Expr::Binary(Bin::And, a, b), _) => [a, b].into_iter().for_each(|part| self.require(part, protects)),
            (_, Expr::Binary(Bin::Or, a, b)) => {
                for part in [a, b] {
                    let absent = self.not(part);
                    self.require(absent, protects);
                }
            }
            _ => self.place_guard(holds, protects),
        }
    }

    fn place_guard(&mut self, holds: Value, protects: bool) {
        if let Expr::Binary(Bin::Lt | Bin::Le, a, b) = self.expr(holds) {
            let is_small = |it: &Value| self.kind(*it) == Kind::Int && self.range(*it).is_within(Range::fitting(62));
            let small: Vec<Value> = [a, b].into_iter().filter(is_small).collect();
            self.small.extend(small);
        }
        let always = self.make(true);
        if !self.hoist(always, holds, protects) {
            self.push(self.guard_here(holds, protects));
        }
        self.assume(holds, true);
    }

    fn guard_here(&self, holds: Value, protects: bool) -> Statement {
        Statement::Guard(Guard { holds, protects, undo: self.undo.iter().rev().copied().collect() })
    }

    /// Hands the guard to the innermost loop, if it can be checked before that.
    fn hoist(&mut self, when: Value, holds: Value, protects: bool) -> bool {
        let Some(depth) = self.innermost_loop() else { return false };
        let mut conditions = vec![when];
        for scope in &self.scopes[depth + 1..] {
            match scope.role {
                Role::Try => return false,
                Role::Arm(condition) => conditions.push(condition),
                _ => {}
            }
        }
        let stride = self.bounded(holds, depth).and_then(|value| self.stride(value, depth));
        // A guard that nearly always holds is checked for all iterations, though only some may reach it.
        let is_blocking = |&condition: &Value| {
            let is_likely = !protects || self.is_bold && self.depends_on_data(condition, depth, &mut 16);
            self.depth(condition) >= depth && (!is_likely || self.expr(holds).is_free())
        };
        if conditions.iter().any(is_blocking) || (stride.is_none() && self.depth(holds) >= depth) {
            return false;
        }
        // The conditions are known to hold here, so they must not be simplified.
        conditions.retain(|&condition| self.depth(condition) < depth && self.expr(condition) != Expr::Flag(true));
        let all = conditions.into_iter().reduce(|all, condition| self.total(Expr::Binary(Bin::And, all, condition)));
        let pending = Pending { when: all.unwrap_or_else(|| self.make(true)), holds, protects, stride };
        if !self.scopes[depth].pending.contains(&pending) {
            self.scopes[depth].pending.push(pending);
        }
        true
    }

    /// Whether all that changes in a condition comes from elements and reals, and nothing from a test of an index.
    fn depends_on_data(&self, value: Value, depth: usize, budget: &mut u32) -> bool {
        *budget = budget.saturating_sub(1);
        match self.expr(value) {
            _ if self.depth(value) < depth || self.kind(value) == Kind::Real => true,
            Expr::Load(_) => true,
            Expr::Param => false,
            expr => *budget > 0 && expr.operands().iter().all(|&it| self.depends_on_data(it, depth, budget)),
        }
    }

    /// The changing integer that `holds` keeps within an interval that does not change.
    fn bounded(&self, holds: Value, depth: usize) -> Option<Value> {
        let changes = |value: Value| self.depth(value) >= depth;
        match self.expr(holds) {
            Expr::Unary(Un::Fits(_), value) if changes(value) => Some(value),
            Expr::Binary(Bin::Below, value, limit) if changes(value) && !changes(limit) => Some(value),
            Expr::Binary(Bin::Lt | Bin::Le, a, b) if changes(a) != changes(b) => {
                // Far from the ends of the integers, it cannot wrap around between two iterations that pass.
                Some(if changes(a) { a } else { b }).filter(|&it| self.small.contains(&it))
            }
            Expr::Unary(Un::Not, inner) => match self.expr(inner) {
                Expr::Binary(Bin::MulOverflows, a, b) if changes(a) != changes(b) => {
                    Some(if changes(a) { a } else { b })
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// Checks the guards of a loop that has just been closed. `bounds` are its first and its end, if it has them.
    pub(super) fn settle(&mut self, mut pending: Vec<Pending>, bounds: Option<(Value, Value)>) {
        let depth = self.scopes.len();
        pending.sort_by_key(|guard| guard.when);
        for group in pending.chunk_by(|a, b| a.when == b.when) {
            let runs = bounds.map(|(first, end)| self.binary(Bin::Ne, first, end));
            let when = runs.map_or(group[0].when, |runs| self.and(runs, group[0].when));
            if self.truth(when) == Some(false) {
                continue;
            }
            // What the checks need is computed only where they matter.
            self.open(Role::Arm(when));
            let always = self.make(true);
            for guard in group {
                for holds in self.at_both_ends(guard, bounds, depth) {
                    if self.truth(holds) != Some(true) {
                        if !self.hoist(always, holds, guard.protects) {
                            self.push(self.guard_here(holds, guard.protects));
                        }
                        self.narrow(holds, Range::new(1, 1));
                    }
                }
            }
            let checks = self.close(Vec::new()).0;
            if self.truth(when) == Some(true) {
                checks.statements.into_iter().for_each(|statement| self.push(statement));
            } else if !checks.statements.is_empty() {
                let arms = [checks, Block::default()];
                self.push(Statement::If(Box::new(If { condition: when, rare: false, arms, results: Vec::new() })));
            }
        }
    }

    /// What must hold before the loop for the guard to hold in every iteration.
    fn at_both_ends(&mut self, guard: &Pending, bounds: Option<(Value, Value)>, depth: usize) -> Vec<Value> {
        let (Some(stride), Some((first, end)), Some(value)) = (guard.stride, bounds, self.bounded(guard.holds, depth))
        else {
            return vec![guard.holds];
        };
        let last = self.sub(end, 1);
        let mut conditions = vec![self.flag_at(guard.holds, depth, first), self.flag_at(guard.holds, depth, last)];
        // Between the two ends the integer must not have wrapped around.
        let steps = self.sub(last, first);
        if matches!(stride, Stride::Known(-0x4000..0x4000)) {
            conditions.push(self.binary(Bin::Below, steps, 1 << 48));
        } else {
            let second = self.add(first, 1);
            let (from, to) = (self.at(value, depth, first), self.at(value, depth, second));
            let stride = self.sub(to, from);
            conditions.extend([self.unary(Un::Fits(31), stride), self.binary(Bin::Below, steps, 1 << 31)]);
        }
        conditions
    }

    fn flag_at(&mut self, flag: Value, depth: usize, index: Value) -> Value {
        let expr = self.expr(flag).map(|operand| match self.kind(operand) {
            Kind::Flag => self.flag_at(operand, depth, index),
            _ => self.at(operand, depth, index),
        });
        self.simplified(expr)
    }
}
