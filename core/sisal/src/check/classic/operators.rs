//! Operators. Both operands have one type.

use potok_ir::{Binary, Unary};

use crate::ast;
use crate::check::checker::Checker;
use crate::codes::Problem;
use crate::hir::{Classic, ExprId, Intrinsic};
use crate::syntax::SyntaxKind::{self, *};
use crate::syntax::SyntaxToken;
use crate::types::{Commas, Ty};

/// What a sign does to `count` operands of this type, and the type of the result.
fn meaning(sign: SyntaxKind, count: usize, ty: &Ty) -> Option<(Intrinsic, Ty)> {
    let (is_boolean, is_ordered) = (*ty == Ty::Boolean, ty.is_classic_number() || *ty == Ty::Character);
    let op = match (sign, count) {
        (PLUS, 1) if ty.is_classic_number() => return Some((Intrinsic::Identity, ty.clone())),
        (MINUS, 1) if ty.is_classic_number() => return Some((Intrinsic::Unary(Unary::Neg), ty.clone())),
        (BANG, 1) if is_boolean => return Some((Intrinsic::Unary(Unary::Not), Ty::Boolean)),
        (PIPE2, _) if ty.is_eager_stream() => return Some((Intrinsic::Concat, ty.clone())),
        (PIPE2, _) if ty.element().is_some() => return Some((Intrinsic::Classic(Classic::Concat), ty.clone())),
        (PLUS, 2) if ty.is_classic_number() => Binary::Add,
        (MINUS, 2) if ty.is_classic_number() => Binary::Sub,
        (STAR, _) if ty.is_classic_number() => Binary::Mul,
        (SLASH, _) if ty.is_classic_number() => Binary::Div,
        (AMP, _) if is_boolean => Binary::And,
        (PIPE, _) if is_boolean => Binary::Or,
        (EQ, _) if is_ordered || is_boolean => Binary::Eq,
        (NE, _) if is_ordered || is_boolean => Binary::Ne,
        (LT, _) if is_ordered => Binary::Lt,
        (LE, _) if is_ordered => Binary::Le,
        (GT, _) if is_ordered => Binary::Gt,
        (GE, _) if is_ordered => Binary::Ge,
        _ => return None,
    };
    Some((Intrinsic::Binary(op), if op.is_comparison() { Ty::Boolean } else { ty.clone() }))
}

/// Of two kinds of number, the one that holds the other.
fn width(ty: &Ty) -> Option<usize> {
    [Ty::Integer, Ty::Single, Ty::Double].iter().position(|it| it == ty)
}

impl Checker<'_> {
    pub(super) fn classic_operator(&mut self, sign: SyntaxToken, operands: &[Option<ast::Expr>]) -> ExprId {
        let mut values: Vec<ExprId> = operands.iter().map(|operand| self.value(operand.clone())).collect();
        if values.iter().any(|&value| self.is_vague(value)) || matches!(sign.kind(), STAR2 | CARET) {
            return self.invalid();
        }
        let written = self.ty(values[0]);
        if sign.kind() == PIPE2 {
            values = values.into_iter().map(|value| self.readable(value)).collect();
        }
        let types = self.types(&values);
        let (first, last) = (&types[0], &types[types.len() - 1]);
        self.body.facts.expected.push((self.body[values[types.len() - 1]].place, first.clone()));
        let found = meaning(sign.kind(), values.len(), first);
        if let Some((intrinsic, result)) = found.clone().filter(|_| first == last && !self.is_misnamed(first, last)) {
            let result = self.intrinsic(intrinsic, &values, result);
            return self.try_convert(result, &written).unwrap_or(result);
        }
        let problem =
            Problem::error("no-overload", self.here, format!("no `{}` takes `{}`", sign.text(), Commas(&types)));
        let problem = match (width(first), width(last)) {
            (Some(a), Some(b)) if found.is_some() && a < b => self.with_conversion(problem, values[0], last),
            (Some(_), Some(_)) if found.is_some() => self.with_conversion(problem, values[1], first),
            _ if *first == Ty::Boolean && matches!(sign.kind(), LT | LE | GT | GE) => {
                problem.hint("comparisons do not chain; write `a < b & b < c`")
            }
            _ if found.is_some() => problem.hint("both operands have one type"),
            _ if first.element().is_some() => problem.hint("arrays and streams have only `||`; go over them in a loop"),
            _ => problem,
        };
        self.fail(problem)
    }
}
