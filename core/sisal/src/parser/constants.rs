//! The values of the expressions in directives.

use potok_syntax::SourceFile;

use crate::ast::{Expr, LiteralValue, LiteralValue::*, Node};
use crate::dialect::Dialect;
use crate::lexer::{self, Mode};
use crate::syntax::SyntaxKind::{self, *};

type Names<'a> = &'a dyn Fn(&str) -> bool;

/// Evaluates a text that is an expression list, or nothing. Every name is a boolean.
pub(crate) fn constants(file: &SourceFile, names: Names) -> Result<Vec<LiteralValue>, std::string::String> {
    let lexed = lexer::lex(file, file.range(), Mode::Inner);
    if lexed.tokens.iter().all(|token| token.kind.is_trivia()) {
        return Ok(Vec::new());
    }
    let parse = super::parse_tokens(file, lexed, Some(Dialect::Sisal32), Some(&Default::default()));
    if let Some(error) = parse.diagnostics.iter().find(|diagnostic| diagnostic.is_error()) {
        return Err(error.message.clone());
    }
    let exprs = parse.root().exprs().into_iter().flat_map(|list| list.exprs());
    let refusal = |expr: &Expr| format!("a directive cannot compute `{}`", &file.text()[expr.range()]);
    exprs.map(|expr| value(Some(expr.clone()), names).ok_or_else(|| refusal(&expr))).collect()
}

fn value(expr: Option<Expr>, names: Names) -> Option<LiteralValue> {
    stacker::maybe_grow(64 << 10, 1 << 20, || match expr? {
        Expr::Literal(literal) => literal.value(Dialect::Sisal32),
        Expr::Name(name) => Some(Boolean(names(name.name()?.text()))),
        Expr::Paren(paren) => value(paren.exprs().next(), names),
        Expr::Prefix(prefix) => match (prefix.op()?.kind(), value(prefix.operand(), names)?) {
            (BANG, Boolean(operand)) => Some(Boolean(!operand)),
            (sign, Integer(operand)) => binary(sign, Integer(0), Integer(operand)),
            _ => None,
        },
        Expr::Binary(both) => binary(both.op()?.kind(), value(both.lhs(), names)?, value(both.rhs(), names)?),
        Expr::Compare(chain) => {
            let operands: Vec<_> =
                chain.operands().map(|operand| value(Some(operand), names)).collect::<Option<_>>()?;
            let mut links = chain.ops().zip(operands.windows(2));
            links.try_fold(true, |all, (op, pair)| Some(compare(op.kind(), &pair[0], &pair[1])? && all)).map(Boolean)
        }
        _ => None,
    })
}

fn binary(sign: SyntaxKind, lhs: LiteralValue, rhs: LiteralValue) -> Option<LiteralValue> {
    Some(match (lhs, sign, rhs) {
        (Boolean(a), AMP, Boolean(b)) => Boolean(a & b),
        (Boolean(a), PIPE, Boolean(b)) => Boolean(a | b),
        (Boolean(a), CARET, Boolean(b)) => Boolean(a ^ b),
        (Integer(a), PLUS, Integer(b)) => Integer(a.checked_add(b)?),
        (Integer(a), MINUS, Integer(b)) => Integer(a.checked_sub(b)?),
        (Integer(a), STAR, Integer(b)) => Integer(a.checked_mul(b)?),
        (Integer(a), SLASH, Integer(b)) => Integer(a.checked_div(b)?),
        (Integer(a), PERCENT, Integer(b)) => Integer(a.checked_rem(b)?),
        (Integer(a), STAR2, Integer(b)) => Integer(a.checked_pow(b.try_into().ok()?)?),
        (String(a), PIPE2, String(b)) => String(a + &b),
        _ => return None,
    })
}

fn compare(sign: SyntaxKind, lhs: &LiteralValue, rhs: &LiteralValue) -> Option<bool> {
    let order = match (lhs, rhs) {
        (Boolean(a), Boolean(b)) => a.cmp(b),
        (Integer(a), Integer(b)) => a.cmp(b),
        _ => return None,
    };
    Some(match sign {
        EQ => order.is_eq(),
        NE => order.is_ne(),
        LT => order.is_lt(),
        LE => order.is_le(),
        GT => order.is_gt(),
        _ => order.is_ge(),
    })
}
