//! If-conversion: a branch between a few integer operations becomes a selection, which cannot be mispredicted.

use super::{Block, Expr, Function, If, Kind, Statement};

/// The most operations that two arms may have together.
const LIMIT: usize = 10;

pub fn flatten_branches(function: &mut Function) {
    let mut body = std::mem::take(&mut function.body);
    flatten(function, &mut body);
    function.body = body;
}

fn flatten(function: &mut Function, block: &mut Block) {
    for mut statement in std::mem::take(&mut block.statements) {
        statement.blocks_mut().into_iter().for_each(|inner| flatten(function, inner));
        match statement {
            Statement::If(branch) if is_light(function, &branch) => {
                let If { condition, arms: [then, otherwise], results, .. } = *branch;
                block.statements.extend(then.statements.into_iter().chain(otherwise.statements));
                for ((result, a), b) in results.into_iter().zip(then.yields).zip(otherwise.yields) {
                    function.values[result.index()].0 = Expr::Select(condition, a, b);
                    block.statements.push(Statement::Let(result));
                }
            }
            other => block.statements.push(other),
        }
    }
}

fn is_light(function: &Function, branch: &If) -> bool {
    let statements = || branch.arms.iter().flat_map(|arm| &arm.statements);
    let is_cheap = |statement: &Statement| match statement {
        Statement::Let(value) => {
            let expr = function.expr(*value);
            matches!(function.kind(*value), Kind::Int | Kind::Flag)
                && !function.may_trap(expr)
                && !matches!(expr, Expr::Pure(..))
        }
        // Checked for the other arm too, it fails without need only on huge integers and errors.
        Statement::Guard(guard) => !guard.protects && guard.undo.is_empty() && !function.expr(guard.holds).is_free(),
        _ => false,
    };
    !branch.rare
        && (1..=4).contains(&branch.results.len())
        && branch.results.iter().all(|&result| matches!(function.kind(result), Kind::Int | Kind::Flag))
        && statements().count() <= LIMIT
        && statements().all(is_cheap)
}
