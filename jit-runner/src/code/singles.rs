//! Reals of single precision, four to a vector.
//!
//! Invariant: the bits are those of the scalar code. It computes in double precision and rounds, and for `+ - * /` and
//! square roots of singles that gives just what the processor's own single arithmetic does.

use super::forms::{Form, Survey};
use super::vector::{Pair, Part};
use super::{Bin, Builder, Expr, Function, Kind, Place, Un, Value, Width};

fn is_single(bits: u64) -> bool {
    let real = f64::from_bits(bits);
    real.is_nan() || f64::from(real as f32) == real
}

impl Function {
    /// The operation under an [`Un::Rounded`], if it can be done in single precision.
    pub fn single_operation(&self, operand: Value) -> Option<Expr> {
        let expr = self.expr(operand);
        // The reciprocal that stands for a divisor may be beyond single precision.
        let fits = |&value: &Value| !matches!(self.expr(value), Expr::Real(bits) if !is_single(bits));
        let is_plain =
            matches!(expr, Expr::Binary(Bin::Add | Bin::Sub | Bin::Mul | Bin::Div, ..) | Expr::Unary(Un::Sqrt, _));
        (is_plain && expr.operands().iter().all(fits)).then_some(expr)
    }
}

impl Survey {
    /// Whether single precision is known to hold the value.
    pub fn is_single(&self, code: &Builder, value: Value) -> bool {
        match code.expr(value) {
            Expr::Real(bits) => is_single(bits),
            Expr::Unary(Un::Single | Un::Rounded, _) | Expr::Load(Place { width: Width::Single, .. }) => true,
            _ => self.singles.contains(&value),
        }
    }

    /// Takes note of a value that the body defines.
    pub fn note_single(&mut self, code: &Builder, value: Value) {
        let is_single = match code.expr(value) {
            Expr::Unary(Un::Neg | Un::Abs, a) => self.is_single(code, a),
            Expr::Binary(Bin::Min | Bin::Max, a, b) | Expr::Select(_, a, b) => {
                self.is_single(code, a) && self.is_single(code, b)
            }
            _ => self.is_single(code, value),
        };
        if is_single && self.forms.get(&value) == Some(&Form::Vector) {
            self.singles.insert(value);
        }
    }

    /// Whether its pairs of iterations go two by two.
    pub fn has_fours(&self) -> bool {
        self.has_single_work && !self.has_loop
    }
}

impl Pair<'_> {
    /// Whether the value is made four lanes at a time, and a pair is taken from those.
    pub fn is_in_fours(&self, value: Value) -> bool {
        self.group == 2 && self.survey.singles.contains(&value)
    }

    /// Whether this pair is the first of its four iterations.
    pub fn leads(&self) -> bool {
        self.first % 4 == 0
    }

    pub fn half(&mut self, value: Value) -> Value {
        let four = self.four(value);
        self.code.total(Expr::Unary(Un::Half(u8::from(!self.leads())), four))
    }

    /// The four lanes of a real that single precision holds, or of a flag.
    pub fn four(&mut self, value: Value) -> Value {
        let own = self.first;
        self.first -= own % 4;
        let four = self.remembered((value, Part::Four), |it| it.direct_four(value).unwrap_or_else(|| it.packed(value)));
        self.first = own;
        four
    }

    fn direct_four(&mut self, value: Value) -> Option<Value> {
        let (expr, is_flag) = (self.expr_of(value), self.code.kind(value) == Kind::Flag);
        let expr = match expr {
            _ if self.survey.forms.get(&value) != Some(&Form::Vector) => return None,
            Expr::Unary(Un::Not, _) | Expr::Binary(Bin::And | Bin::Or, ..) if is_flag => expr,
            Expr::Binary(_, a, b) if is_flag && [a, b].iter().all(|&it| self.survey.is_single(self.code, it)) => expr,
            _ if !self.is_in_fours(value) => return None,
            Expr::Load(place) => {
                let place = Place { width: Width::Full(Kind::Singles), ..self.place(place, 0) };
                return Some(self.code.volatile(Expr::Load(place)));
            }
            Expr::Unary(Un::Rounded, a) if let Some(operation) = self.code.single_operation(a) => operation,
            Expr::Unary(Un::Single | Un::Rounded, a) => return Some(self.packed(a)),
            _ => expr,
        };
        let expr = expr.map(|operand| self.four(operand));
        Some(self.code.total(expr))
    }

    /// Rounds the two pairs into one vector.
    fn packed(&mut self, value: Value) -> Value {
        let pairs = self.together(|it, _| it.vector(value));
        self.code.total(Expr::Binary(Bin::Pack, pairs[0], pairs[1]))
    }
}
