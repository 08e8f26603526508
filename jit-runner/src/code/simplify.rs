//! Local rewriting of one expression, from the form and the ranges of its operands.

use super::{Bin, Builder, Expr, Kind, Un, Value};

impl Builder {
    /// Adds an expression that cannot trap, or something simpler that has its value here.
    pub fn simplified(&mut self, expr: Expr) -> Value {
        let range = self.range_of(expr);
        let value = match expr {
            Expr::Unary(op, a) => self.simpler_unary(op, a),
            Expr::Binary(op, a, b) => self.simpler_binary(op, a, b),
            Expr::Select(condition, a, b) => self.simpler_select(condition, a, b),
            _ => None,
        };
        let value = value.unwrap_or_else(|| self.total(expr));
        self.narrow(value, range);
        let range = self.range(value);
        match self.kind(value) {
            Kind::Int if range.low == range.high => self.make(range.low),
            Kind::Flag if range.low == range.high => self.make(range.low != 0),
            _ => value,
        }
    }

    fn simpler_unary(&mut self, op: Un, a: Value) -> Option<Value> {
        Some(match (op, self.expr(a)) {
            (Un::Not, Expr::Unary(Un::Not, inner)) | (Un::Lane(_), Expr::Unary(Un::Splat, inner)) => inner,
            (Un::Not, Expr::Binary(compare, x, y)) if self.kind(x) == Kind::Int && self.truth(a).is_none() => {
                match compare {
                    Bin::Eq => self.binary(Bin::Ne, x, y),
                    Bin::Ne => self.binary(Bin::Eq, x, y),
                    Bin::Lt => self.binary(Bin::Le, y, x),
                    Bin::Le => self.binary(Bin::Lt, y, x),
                    _ => return None,
                }
            }
            (Un::Lane(lane), Expr::Binary(Bin::Pair, x, y)) => [x, y][usize::from(lane)],
            (Un::ToReal | Un::SmallToReal, Expr::Int(constant)) => self.make(constant as f64),
            (Un::Bits, Expr::Real(bits)) => self.make(bits as i64),
            _ => return None,
        })
    }

    fn simpler_select(&mut self, condition: Value, a: Value, b: Value) -> Option<Value> {
        match (self.expr(condition), self.truth(condition)) {
            _ if a == b => Some(a),
            (_, Some(holds)) => Some(if holds { a } else { b }),
            (Expr::Unary(Un::Not, inner), _) => Some(self.select(inner, b, a)),
            _ if self.kind(condition) == Kind::Flag && (self.constant(a), self.constant(b)) == (Some(1), Some(0)) => {
                Some(self.unary(Un::Widen, condition))
            }
            _ => None,
        }
    }

    fn simpler_binary(&mut self, op: Bin, a: Value, b: Value) -> Option<Value> {
        match (self.kind(a), op) {
            (Kind::Flag, Bin::And | Bin::Or) => {
                let decisive = op == Bin::Or;
                match (self.truth(a), self.truth(b)) {
                    (Some(known), _) => Some(if known == decisive { self.make(known) } else { b }),
                    (_, Some(known)) => Some(if known == decisive { self.make(known) } else { a }),
                    _ => (a == b).then_some(a),
                }
            }
            (Kind::Int, _) => self.simpler_integer(op, a, b),
            (Kind::Real, Bin::Div) => {
                // Only a power of two has an exact reciprocal.
                let Expr::Real(bits) = self.expr(b) else { return None };
                let reciprocal = 1.0 / f64::from_bits(bits);
                (bits << 12 == 0 && reciprocal.is_normal()).then(|| self.mul(a, reciprocal))
            }
            _ => None,
        }
    }

    /// Constants move to the right and to the top of a sum, where they can join an address.
    fn simpler_integer(&mut self, op: Bin, a: Value, b: Value) -> Option<Value> {
        let commutes = matches!(op, Bin::Add | Bin::Mul | Bin::And | Bin::Or | Bin::Eq | Bin::Ne);
        Some(match (op, self.constant(a), self.constant(b)) {
            (Bin::Add, Some(x), Some(y)) => self.make(x.wrapping_add(y)),
            (Bin::And, Some(x), Some(y)) => self.make(x & y),
            (_, Some(_), None) if commutes => self.binary(op, b, a),
            (Bin::Add | Bin::Or | Bin::Shr | Bin::Sar, _, Some(0)) | (Bin::Mul, _, Some(1)) => a,
            (Bin::Eq | Bin::Ne, _, Some(0)) => {
                let is_multiple = self.is_multiple(a)?;
                if op == Bin::Eq { is_multiple } else { self.not(is_multiple) }
            }
            (Bin::Sub, _, Some(y)) => self.add(a, y.wrapping_neg()),
            (Bin::Sub, ..) if a == b => self.make(0),
            (Bin::Eq | Bin::Le | Bin::Ne | Bin::Lt, ..) if a == b => self.make(matches!(op, Bin::Eq | Bin::Le)),
            (Bin::Add, _, Some(y)) => {
                let (base, x) = self.offset(a)?;
                self.add(base, x.wrapping_add(y))
            }
            (Bin::Sub, None, None) => {
                let (base, x) = self.offset(a)?;
                let difference = self.sub(base, b);
                self.add(difference, x)
            }
            (Bin::Lt, Some(0), _) => {
                let Expr::Unary(Un::Widen, flag) = self.expr(b) else { return None };
                flag
            }
            (Bin::Min | Bin::Max, ..) if self.range(a).high <= self.range(b).low => [a, b][usize::from(op == Bin::Max)],
            (Bin::Min | Bin::Max, ..) if self.range(b).high <= self.range(a).low => [b, a][usize::from(op == Bin::Max)],
            _ => return None,
        })
    }

    /// `value` as a base and a constant that is added to it.
    fn offset(&self, value: Value) -> Option<(Value, i64)> {
        let Expr::Binary(Bin::Add, base, constant) = self.expr(value) else { return None };
        Some((base, self.constant(constant)?))
    }
}
