//! Finds when a loop would only store what it has loaded.

use super::control::Draft;
use super::{Block, Builder, Expr, Statement, Value};

impl Builder {
    /// A flag, known before the loop, that what its one store writes is always one of `loads`.
    pub fn only_copies(&mut self, draft: &Draft, loads: &[Value]) -> Value {
        let mut stored = draft.body.statements.iter().filter_map(|statement| match statement {
            Statement::Store(_, value) => Some(*value),
            _ => None,
        });
        match (stored.next(), stored.next()) {
            (Some(value), None) => self.is_one_of(&draft.body, value, loads),
            _ => self.make(false),
        }
    }

    fn is_one_of(&mut self, block: &Block, value: Value, loads: &[Value]) -> Value {
        // An integer is stored as the error if its flag says so, and a loaded one has that flag just when it is that.
        if let Expr::Select(_, error, word) = self.expr(value)
            && self.constant(error) == Some(i64::MIN)
            && !self.is_visible(value)
        {
            return self.is_one_of(block, word, loads);
        }
        let chosen = block.statements.iter().find_map(|statement| match statement {
            Statement::If(branch) => Some((branch, branch.results.iter().position(|result| *result == value)?)),
            _ => None,
        });
        let Some((branch, position)) = chosen.filter(|(branch, _)| self.is_visible(branch.condition)) else {
            return self.make(loads.contains(&value));
        };
        let [then, otherwise] = branch.arms.each_ref().map(|arm| self.is_one_of(arm, arm.yields[position], loads));
        self.select(branch.condition, then, otherwise)
    }
}
