//! The types, the standard functions, and arithmetic on constants.

use std::fmt;
use std::sync::Arc;

use potok_ir::{Math, scalar};
use potok_syntax::Span;

use crate::deep;
use crate::hir::{Expr, ExprKind, Operator, Standard};

/// An operation has the greater of its operands' types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Ty {
    Logical,
    Integer,
    Real,
    Double,
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Ty::Logical => "a condition",
            Ty::Integer => "INTEGER",
            Ty::Real => "REAL",
            Ty::Double => "DOUBLE",
        })
    }
}

pub struct StandardFunction {
    pub name: &'static str,
    /// The name of the form whose arguments and result are DOUBLE.
    pub double: &'static str,
    pub function: Standard,
    pub parameters: &'static [&'static str],
    pub meaning: &'static str,
}

const fn math(name: &'static str, double: &'static str, math: Math, meaning: &'static str) -> StandardFunction {
    StandardFunction { name, double, function: Standard::Math(math), parameters: &["x"], meaning }
}

pub const STANDARD_FUNCTIONS: &[StandardFunction] = &[
    math("sqrt", "dsqrt", Math::Sqrt, "The square root."),
    math("exp", "dexp", Math::Exp, "e to the power x."),
    math("alog", "dalog", Math::Log, "The natural logarithm."),
    math("alog10", "dalog10", Math::Log10, "The logarithm to base 10."),
    math("sin", "dsin", Math::Sin, "The sine of x radians."),
    math("cos", "dcos", Math::Cos, "The cosine of x radians."),
    math("asin", "dasin", Math::Asin, "The arc sine, in radians."),
    math("atan", "datan", Math::Atan, "The arc tangent, in radians."),
    StandardFunction {
        name: "abs",
        double: "dabs",
        function: Standard::Abs,
        parameters: &["x"],
        meaning: "The absolute value.",
    },
    StandardFunction {
        name: "sign",
        double: "dsign",
        function: Standard::Sign,
        parameters: &["x", "y"],
        meaning: "The size of x with the sign of y; of x alone, -1, 0 or 1.",
    },
    StandardFunction {
        name: "amax1",
        double: "dmax1",
        function: Standard::Max,
        parameters: &["x", "y", "..."],
        meaning: "The greatest argument.",
    },
    StandardFunction {
        name: "amin1",
        double: "dmin1",
        function: Standard::Min,
        parameters: &["x", "y", "..."],
        meaning: "The least argument.",
    },
    StandardFunction {
        name: "entier",
        double: "",
        function: Standard::Entier,
        parameters: &["x"],
        meaning: "The greatest INTEGER that is not above x.",
    },
];

/// The function, and whether `name` is its DOUBLE form.
pub fn standard_function(name: &str) -> Option<(&'static StandardFunction, bool)> {
    let is = |known: &str| known.eq_ignore_ascii_case(name);
    STANDARD_FUNCTIONS.iter().find(|it| is(it.name) || is(it.double)).map(|it| (it, is(it.double)))
}

pub const DIVISION_BY_ZERO: &str = "an INTEGER is divided by zero";
pub const NOT_AN_INTEGER: &str = "is too large for an INTEGER, or is not a number";

pub fn real(ty: Ty, value: f64, span: Span) -> Expr {
    Expr { ty, kind: ExprKind::Real(if ty == Ty::Real { f64::from(value as f32) } else { value }), span }
}

fn number(expr: &Expr) -> f64 {
    match expr.kind {
        ExprKind::Int(value) => value as f64,
        ExprKind::Real(value) => value,
        _ => f64::NAN,
    }
}

/// Computes `expr` if its operands are literals, exactly as a run would.
pub fn folded(expr: Expr) -> Result<Expr, &'static str> {
    let operands = expr.operands();
    if operands.is_empty() || !operands.iter().all(|it| it.is_literal()) {
        return Ok(expr);
    }
    // A double holds every INTEGER, so one set of operands serves all types.
    let (x, y) = (number(operands[0]), operands.get(1).map(|it| number(it)));
    let value = match (&expr.kind, y) {
        (ExprKind::Neg(_), _) => -x,
        (ExprKind::Not(_), _) => 1.0 - x,
        (ExprKind::Divisor(..), _) if x == 0.0 => return Err(DIVISION_BY_ZERO),
        (ExprKind::Binary(op, ..), Some(y)) if expr.ty == Ty::Integer => {
            integer_operation(*op, x as i32, y as i32)?.into()
        }
        (ExprKind::Binary(op, ..), Some(y)) => real_operation(*op, x, y),
        (ExprKind::Standard(function, arguments), _) => standard(*function, arguments),
        _ => x,
    };
    let is_conversion = matches!(expr.kind, ExprKind::Convert(_) | ExprKind::Standard(Standard::Entier, _));
    match expr.ty {
        Ty::Real | Ty::Double => Ok(real(expr.ty, value, expr.span)),
        _ if is_conversion && !(f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&value.trunc()) => {
            Err("this value is too large for an INTEGER, or is not a number")
        }
        _ => Ok(Expr { kind: ExprKind::Int((value as i64 as i32).into()), ..expr }),
    }
}

fn integer_operation(op: Operator, a: i32, b: i32) -> Result<i32, &'static str> {
    Ok(match op {
        Operator::Add => a.wrapping_add(b),
        Operator::Sub => a.wrapping_sub(b),
        Operator::Mul => a.wrapping_mul(b),
        Operator::Div if b != 0 => a.wrapping_div(b),
        Operator::Pow if b >= 0 => a.wrapping_pow(b as u32),
        Operator::Pow => scalar::int_pow(a.into(), b.into()).ok_or(DIVISION_BY_ZERO)? as i32,
        _ => return Err(DIVISION_BY_ZERO),
    })
}

fn real_operation(op: Operator, a: f64, b: f64) -> f64 {
    let truth = |holds: bool| f64::from(u8::from(holds));
    match op {
        Operator::Add => a + b,
        Operator::Sub => a - b,
        Operator::Mul | Operator::And => a * b,
        Operator::Div => a / b,
        Operator::Pow => scalar::real_pow(a, b),
        Operator::Or => a.max(b),
        Operator::Eq => truth(a == b),
        Operator::Ne => truth(a != b),
        Operator::Lt => truth(a < b),
        Operator::Le => truth(a <= b),
        Operator::Gt => truth(a > b),
        Operator::Ge => truth(a >= b),
    }
}

fn standard(function: Standard, arguments: &[Expr]) -> f64 {
    let (x, mut rest) = (number(&arguments[0]), arguments[1..].iter().map(number));
    match function {
        Standard::Math(function) => scalar::math(function)(x),
        Standard::Max => rest.fold(x, |a, b| if b > a || b.is_nan() { b } else { a }),
        Standard::Min => rest.fold(x, |a, b| if b < a || b.is_nan() { b } else { a }),
        Standard::Abs => x.abs(),
        Standard::Entier => x.floor(),
        Standard::Sign => match rest.next() {
            Some(y) if y < 0.0 => -x.abs(),
            Some(_) => x.abs(),
            None if x == 0.0 => 0.0,
            None => x.signum(),
        },
    }
}

/// The literal that `expr` is, if `leaf` knows each index and size in it and nothing else matters.
pub fn evaluate(expr: &Expr, leaf: &impl Fn(&ExprKind) -> Option<i64>) -> Result<Option<Expr>, &'static str> {
    let mut operands = Vec::new();
    for operand in expr.operands() {
        let Some(value) = deep(|| evaluate(operand, leaf))? else { return Ok(None) };
        operands.push(value);
    }
    let operand = |position: usize| Arc::new(operands[position].clone());
    let kind = match &expr.kind {
        ExprKind::Int(_) | ExprKind::Real(_) => return Ok(Some(expr.clone())),
        ExprKind::Index(_) | ExprKind::Size(_) => return Ok(leaf(&expr.kind).map(|value| Expr::int(value, expr.span))),
        ExprKind::Neg(_) => ExprKind::Neg(operand(0)),
        ExprKind::Not(_) => ExprKind::Not(operand(0)),
        ExprKind::Convert(_) => ExprKind::Convert(operand(0)),
        ExprKind::Divisor(site, _) => ExprKind::Divisor(*site, operand(0)),
        ExprKind::Binary(op, ..) => ExprKind::Binary(*op, operand(0), operand(1)),
        ExprKind::Standard(function, _) => ExprKind::Standard(*function, operands.into()),
        _ => return Ok(None),
    };
    folded(Expr { kind, ty: expr.ty, span: expr.span }).map(Some)
}
