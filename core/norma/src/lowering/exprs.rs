//! Expressions. INTEGER and REAL operations are those of 64 bits, wrapped or rounded to 32.

use std::sync::Arc;

use potok_ir::{Binary, Op, Port, Reduce, Unary};

use super::Lowerer;
use crate::check::Check;
use crate::hir::{Expr, ExprKind, Fold, Operator, Standard};
use crate::types::{DIVISION_BY_ZERO, NOT_AN_INTEGER, Ty};

fn binary_of(op: Operator) -> Binary {
    match op {
        Operator::Add => Binary::Add,
        Operator::Sub => Binary::Sub,
        Operator::Mul => Binary::Mul,
        Operator::Div => Binary::Div,
        Operator::Pow => Binary::Pow,
        Operator::And => Binary::And,
        Operator::Or => Binary::Or,
        Operator::Eq => Binary::Eq,
        Operator::Ne => Binary::Ne,
        Operator::Lt => Binary::Lt,
        Operator::Le => Binary::Le,
        Operator::Gt => Binary::Gt,
        Operator::Ge => Binary::Ge,
    }
}

pub fn reduce_of(fold: Fold) -> Reduce {
    match fold {
        Fold::Sum => Reduce::Sum,
        Fold::Mult => Reduce::Product,
        Fold::Max => Reduce::Greatest,
        Fold::Min => Reduce::Least,
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn index(&self, name: &str) -> Port {
        self.env.iter().rfind(|(own, _)| **own == *name).expect("the checks leave no index unbound").1
    }

    /// A bound or a subscript. It does not wrap, so that the compiler sees how it moves with a loop.
    pub(super) fn index_value(&mut self, expr: &Expr) -> Port {
        crate::deep(|| match &expr.kind {
            ExprKind::Neg(a) => {
                let a = self.index_value(a);
                self.b.unary(Unary::Neg, a)
            }
            ExprKind::Binary(op, a, b) if *op != Operator::Pow => {
                let (a, b) = (self.index_value(a), self.index_value(b));
                self.op(binary_of(*op), a, b)
            }
            ExprKind::Divisor(_, a) => {
                let divisor = self.index_value(a);
                self.not_zero(divisor)
            }
            _ => self.value(expr),
        })
    }

    fn not_zero(&mut self, divisor: Port) -> Port {
        let is_good = self.with_int(Binary::Ne, divisor, 0);
        self.require_here(is_good, "arithmetic", &format!("{DIVISION_BY_ZERO}{}", self.purpose()), &[]);
        divisor
    }

    /// Such as " for `x`".
    fn purpose(&self) -> String {
        let target = self.facts.uses.get(self.statement).and_then(|uses| uses.writes.first());
        target.map_or(String::new(), |write| format!(" for `{}`", self.variable(write.variable()).name))
    }

    fn narrowed(&mut self, ty: Ty, value: Port) -> Port {
        match ty {
            Ty::Integer => self.b.unary(Unary::Wrap32, value),
            Ty::Real => self.b.unary(Unary::Single, value),
            _ => value,
        }
    }

    pub(super) fn value(&mut self, expr: &Expr) -> Port {
        crate::deep(|| match &expr.kind {
            ExprKind::Int(value) if expr.ty == Ty::Logical => self.b.bool(*value != 0),
            ExprKind::Int(value) => self.b.int(*value),
            ExprKind::Real(value) => self.b.real(*value),
            ExprKind::Index(name) => self.index(name),
            ExprKind::Size(id) => self.sizes[id],
            ExprKind::Read(place) => self.read(place),
            ExprKind::Data(datum) => self.datum(*datum),
            ExprKind::Neg(a) => {
                let a = self.value(a);
                let negated = self.b.unary(Unary::Neg, a);
                if expr.ty == Ty::Integer { self.narrowed(expr.ty, negated) } else { negated }
            }
            ExprKind::Not(a) => {
                let a = self.value(a);
                self.not(a)
            }
            ExprKind::Binary(op, a, b) => self.binary(expr, *op, a, b),
            ExprKind::Divisor(site, a) => {
                let divisor = self.value(a);
                if self.facts.checks.contains(&(self.statement, *site, Check::NotZero)) {
                    self.not_zero(divisor)
                } else {
                    divisor
                }
            }
            ExprKind::Convert(a) => {
                let value = self.value(a);
                self.converted(value, a.ty, expr.ty)
            }
            ExprKind::Standard(function, arguments) => self.standard(*function, arguments, expr.ty),
            ExprKind::Call(call) => {
                let value = self.call_returning(call, Some(expr.ty)).first().copied();
                value.unwrap_or_else(|| self.b.error(super::scalar_type(expr.ty)))
            }
            ExprKind::Reduce(fold, domain, term) => {
                self.reduced.get(&Arc::as_ptr(term)).copied().unwrap_or_else(|| {
                    let kind = reduce_of(*fold);
                    self.fold(domain, kind, &|it| it.neutral(kind), &mut |it| it.value(term))
                })
            }
            ExprKind::Invalid => self.b.error(super::scalar_type(expr.ty)),
        })
    }

    fn binary(&mut self, expr: &Expr, op: Operator, a: &Expr, b: &Expr) -> Port {
        let operand = if expr.index_comparison().is_some() { Self::index_value } else { Self::value };
        let (x, y) = (operand(self, a), operand(self, b));
        if (op, expr.ty) == (Operator::Pow, Ty::Integer) {
            return self.integer_power(x, y, b.as_int());
        }
        let result = self.op(binary_of(op), x, y);
        if op == Operator::Div && b.as_int().is_some_and(|it| it != -1) {
            result
        } else {
            self.narrowed(expr.ty, result)
        }
    }

    fn wrapping_product(&mut self, a: Port, b: Port) -> Port {
        let product = self.op(Binary::Mul, a, b);
        self.narrowed(Ty::Integer, product)
    }

    fn integer_power(&mut self, base: Port, exponent: Port, constant: Option<i64>) -> Port {
        let one = self.b.int(1);
        if let Some(count @ 0..=8) = constant {
            return (0..count).fold(one, |product, _| self.wrapping_product(product, base));
        }
        let is_negative = self.with_int(Binary::Lt, exponent, 0);
        let inverse = |it: &mut Self| {
            let base = it.not_zero(base);
            it.op(Binary::Pow, base, exponent)
        };
        self.choose(Some(is_negative), inverse, |it| {
            let squaring = |it: &mut Self, state: &[Port]| {
                let (bit, more) = (it.with_int(Binary::Rem, state[2], 2), it.wrapping_product(state[0], state[1]));
                let is_odd = it.with_int(Binary::Eq, bit, 1);
                vec![
                    it.select(is_odd, more, state[0]),
                    it.wrapping_product(state[1], state[1]),
                    it.with_int(Binary::Div, state[2], 2),
                ]
            };
            it.repeat(&[one, base, exponent], &[], |it, state| it.with_int(Binary::Gt, state[2], 0), squaring)[0]
        })
    }

    /// As an assignment converts.
    pub(super) fn converted(&mut self, value: Port, from: Ty, to: Ty) -> Port {
        match (from, to) {
            _ if from == to => value,
            (_, Ty::Integer) => self.whole(Unary::Trunc, value),
            (Ty::Integer, _) => {
                let real = self.b.unary(Unary::ToReal, value);
                self.narrowed(to, real)
            }
            _ => self.narrowed(to, value),
        }
    }

    fn whole(&mut self, rounding: Unary, real: Port) -> Port {
        let (least, greatest) = (f64::from(i32::MIN), f64::from(i32::MAX));
        let (above, limit) = if rounding == Unary::Floor { (Binary::Ge, least) } else { (Binary::Gt, least - 1.0) };
        let [low, high] = [limit, greatest + 1.0].map(|it| self.b.real(it));
        let (is_above, is_below) = (self.op(above, real, low), self.op(Binary::Lt, real, high));
        let fits = self.op(Binary::And, is_above, is_below);
        self.require_here(fits, "arithmetic", &format!("the value{} {NOT_AN_INTEGER}", self.purpose()), &[]);
        self.b.unary(rounding, real)
    }

    fn number(&mut self, ty: Ty, value: i8) -> Port {
        if ty == Ty::Integer { self.b.int(value.into()) } else { self.b.real(value.into()) }
    }

    fn standard(&mut self, function: Standard, arguments: &[Expr], ty: Ty) -> Port {
        let values: Vec<Port> = arguments.iter().map(|it| self.value(it)).collect();
        let x = values[0];
        let result = match (function, values.get(1)) {
            (Standard::Math(math), _) => {
                let result = self.b.unary(Unary::Math(math), x);
                return self.narrowed(ty, result);
            }
            (Standard::Max | Standard::Min, _) => {
                let op = if function == Standard::Max { Binary::Max } else { Binary::Min };
                values[1..].iter().fold(x, |a, &b| self.op(op, a, b))
            }
            (Standard::Entier, _) => return self.whole(Unary::Floor, x),
            (Standard::Abs, _) => self.b.unary(Unary::Abs, x),
            (Standard::Sign, Some(&y)) => {
                let (size, zero) = (self.b.unary(Unary::Abs, x), self.number(arguments[1].ty, 0));
                let (is_negative, negated) = (self.op(Binary::Lt, y, zero), self.b.unary(Unary::Neg, size));
                self.select(is_negative, negated, size)
            }
            (Standard::Sign, None) => {
                [(Binary::Lt, -1), (Binary::Eq, 0), (Binary::Gt, 1)].iter().fold(x, |other, &(op, sign)| {
                    let (zero, sign) = (self.number(ty, 0), self.number(ty, sign));
                    let holds = self.op(op, x, zero);
                    self.select(holds, sign, other)
                })
            }
        };
        if ty == Ty::Integer { self.narrowed(ty, result) } else { result }
    }

    /// The array that the data files give for one item of `INPUT`.
    pub(super) fn data_of(&mut self, datum: usize) -> Port {
        self.shared.data.extend((!self.shared.data.contains(&datum)).then_some(datum));
        let data = self.data.expect("a part that reads is given the data");
        self.b.one(Op::Field(datum as u32), &[data])
    }

    fn datum(&mut self, id: usize) -> Port {
        let (array, datum) = (self.data_of(id), &self.shared.hir.data[id]);
        let point: Vec<Port> = datum.domain.indices().map(|index| self.index(index)).collect();
        let value = self.element(array, &point);
        if !datum.is_settled() {
            let is_there = self.is_defined(value);
            self.require_here(is_there, "data-missing", &format!("the data have no value for `{}`", datum.name), &[]);
        }
        value
    }
}
