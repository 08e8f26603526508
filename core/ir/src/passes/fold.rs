//! Constant folding and algebra.
//!
//! Invariant: a rule holds for error values too. Where an operand drops out of a result, it stays as the witness of a
//! `Guard`, and guards move outward so that they do not hide what is under them.

use smallvec::smallvec;

use super::emit::Emitter;
use super::facts::{mirrored, negated};
use super::survey::maker;
use crate::typing::output_types;
use crate::{Binary, Const, Op, Port, Ports, Type, Unary, scalar};

/// How many nodes back a guard looks for the cause of an error.
const REACH: usize = 4;
/// A guard with more witnesses stays where it is, so that a long sum does not gather them all.
const MAX_WITNESSES: usize = 6;

impl Emitter<'_> {
    /// A simpler port with the value of this node, if there is one.
    pub fn fold(&mut self, op: &Op, inputs: &[Port]) -> Option<Port> {
        let spreads = inputs[..op.strict_inputs(inputs.len())].iter().any(|&input| self.is_error(input));
        if spreads && !matches!(op, Op::Next | Op::Apply) {
            let ty = output_types(self.graph(), op, inputs, &[])?.pop()?;
            return Some(self.error(ty));
        }
        match (op, inputs) {
            (Op::Error(Type::Nil), []) => Some(self.error(Type::Nil)),
            (Op::Guard, [value, witnesses @ ..]) => Some(self.fold_guard(*value, witnesses)),
            (Op::IsError, &[value]) => self.fold_is_error(value),
            (Op::Select, &[condition, a, b]) => self.fold_select(condition, a, b),
            (Op::Unary(_) | Op::Binary(_) | Op::Count | Op::Field(_) | Op::IsTag(_) | Op::Payload(_), _) => {
                self.lift_guards(op, inputs).or_else(|| self.fold_strict(op, inputs))
            }
            (Op::Unwrap(_), &[value]) => match self.origin(value) {
                (Op::Wrap(_), content) => Some(content[0]),
                _ => None,
            },
            _ => self.fold_array(op, inputs),
        }
    }

    /// The value under a guard, and the witnesses.
    pub fn unguarded(&self, port: Port) -> (Port, Ports) {
        match self.origin(port) {
            (Op::Guard, inputs) if inputs.len() <= MAX_WITNESSES + 1 => (inputs[0], inputs[1..].into()),
            _ => (port, Ports::new()),
        }
    }

    fn lift_guards(&mut self, op: &Op, inputs: &[Port]) -> Option<Port> {
        if *self.ty(inputs[0]) == Type::Real {
            return None;
        }
        let (mut values, mut witnesses) = (Ports::new(), Ports::new());
        for &input in inputs {
            let (value, more) = self.unguarded(input);
            values.push(value);
            witnesses.extend(more);
        }
        (!witnesses.is_empty()).then(|| {
            let value = self.one(op.clone(), &values);
            self.guard(value, &witnesses)
        })
    }

    fn fold_guard(&mut self, value: Port, witnesses: &[Port]) -> Port {
        if *self.ty(value) == Type::Nil {
            return value;
        }
        let (value, inner) = self.unguarded(value);
        let mut causes = Ports::new();
        witnesses.iter().chain(&inner).for_each(|&witness| self.gather_causes(witness, REACH, &mut causes));
        causes.sort();
        causes.dedup();
        causes.retain(|cause| !self.inherits_error(value, *cause, REACH));
        if causes.is_empty() {
            return value;
        }
        causes.insert(0, value);
        self.share(Op::Guard, causes)[0]
    }

    /// Lists ports of which one is an error just when `port` is.
    fn gather_causes(&self, port: Port, reach: usize, causes: &mut Ports) {
        if self.facts.never_error(port) {
            return;
        }
        let inputs = self.built_bounds(port).or_else(|| {
            let (op, inputs) = self.origin(port);
            let is_strict = matches!(op, Op::Unary(_) | Op::Binary(_) | Op::Count | Op::Guard);
            (is_strict && self.facts.cannot_fail(maker(self.graph(), port))).then_some(inputs)
        });
        match inputs {
            Some(inputs) if reach > 0 => inputs.iter().for_each(|&input| self.gather_causes(input, reach - 1, causes)),
            _ => causes.push(port),
        }
    }

    /// Whether `value` is an error whenever `cause` is.
    fn inherits_error(&self, value: Port, cause: Port, reach: usize) -> bool {
        if value == cause || reach == 0 || value < cause || *self.ty(value) == Type::Nil {
            return value == cause;
        }
        let (op, inputs) = self.origin(value);
        inputs[..op.strict_inputs(inputs.len())].iter().any(|&input| self.inherits_error(input, cause, reach - 1))
    }

    fn fold_is_error(&mut self, value: Port) -> Option<Port> {
        if self.is_error(value) {
            return Some(self.bool(true));
        }
        let mut causes = Ports::new();
        self.gather_causes(value, REACH, &mut causes);
        causes.dedup();
        match causes[..] {
            [] => Some(self.bool(false)),
            [cause] if cause != value => Some(self.share(Op::IsError, smallvec![cause])[0]),
            _ => None,
        }
    }

    fn fold_select(&mut self, condition: Port, a: Port, b: Port) -> Option<Port> {
        let (bare, witnesses) = self.unguarded(condition);
        Some(match (self.constant(bare), self.constant(a), self.constant(b)) {
            (Some(Const::Bool(truth)), ..) => self.guard(if truth { a } else { b }, &witnesses),
            _ if a == b => self.guard(a, &[condition]),
            (_, Some(Const::Bool(true)), Some(Const::Bool(false))) => condition,
            (_, Some(Const::Bool(false)), Some(Const::Bool(true))) => self.not(condition),
            (_, _, Some(Const::Bool(false))) if self.facts.never_error(a) => self.binary(Binary::And, condition, a),
            (_, Some(Const::Bool(true)), _) if self.facts.never_error(b) => self.binary(Binary::Or, condition, b),
            _ => return None,
        })
    }

    fn fold_strict(&mut self, op: &Op, inputs: &[Port]) -> Option<Port> {
        let (source, parts) = self.origin(inputs[0]);
        match (op, source) {
            (Op::Field(index), Op::MakeRecord) => Some(parts[*index as usize]),
            (Op::Payload(wanted), Op::MakeUnion { tag, .. }) if wanted == tag => Some(parts[0]),
            (Op::IsTag(wanted), &Op::MakeUnion { tag, .. }) => Some(self.bool(*wanted == tag)),
            (Op::Unary(Unary::Not), Op::Unary(Unary::Not)) => Some(parts[0]),
            (Op::Unary(Unary::Not), &Op::Binary(op)) if op.is_comparison() && *self.ty(parts[0]) == Type::Int => {
                Some(self.binary(negated(op), parts[0], parts[1]))
            }
            (Op::Unary(unary), &Op::Const(operand)) => self.outcome(op, inputs, scalar::unary(*unary, operand)),
            (Op::Unary(Unary::Abs), _) if self.facts.range(inputs[0]).0 >= 0 => Some(inputs[0]),
            (Op::Unary(Unary::Single | Unary::Rounded), Op::Unary(Unary::Single | Unary::Rounded)) => Some(inputs[0]),
            (Op::Unary(Unary::Wrap32), _) => {
                let (low, high) = self.facts.range(inputs[0]);
                (i32::try_from(low).is_ok() && i32::try_from(high).is_ok()).then_some(inputs[0])
            }
            (Op::Binary(binary), _) => self.fold_binary(*binary, inputs[0], inputs[1]),
            (Op::Count, _) => self.fold_count(inputs[0], inputs[1], inputs[2]),
            _ => None,
        }
    }

    fn outcome(&mut self, op: &Op, inputs: &[Port], value: Option<Const>) -> Option<Port> {
        Some(match value {
            Some(value) => self.literal(value),
            None => self.error(output_types(self.graph(), op, inputs, &[])?.pop()?),
        })
    }

    fn fold_binary(&mut self, op: Binary, a: Port, b: Port) -> Option<Port> {
        use Binary::*;
        let commutes = op.is_comparison() || matches!(op, Add | Mul | Min | Max | And | Or | Xor);
        match (self.constant(a), self.constant(b), self.ty(a)) {
            (Some(x), Some(y), _) => self.outcome(&Op::Binary(op), &[a, b], scalar::binary(op, x, y)),
            (_, Some(Const::Real(bits)), _) => self.fold_real(op, a, f64::from_bits(bits)),
            (Some(Const::Real(bits)), ..) if op == Mul && f64::from_bits(bits) == 1.0 => Some(b),
            (_, _, Type::Real) => None,
            (Some(_), ..) if commutes => Some(self.binary(mirrored(op), b, a)),
            (_, Some(Const::Bool(truth)), _) => Some(match (op, truth) {
                (And | Eq, true) | (Or | Xor | Ne, false) => a,
                (And | Or, _) => self.guard(b, &[a]),
                _ => self.not(a),
            }),
            _ if a == b && matches!(op, And | Or | Min | Max) => Some(a),
            (_, _, Type::Int) if op.is_comparison() => {
                let truth = self.decide(op, a, b)?;
                let truth = self.bool(truth);
                Some(self.guard(truth, &[a, b]))
            }
            (_, _, Type::Int) => self.fold_int(op, a, b),
            _ => None,
        }
    }

    fn fold_real(&mut self, op: Binary, x: Port, y: f64) -> Option<Port> {
        let is_power_of_two = y.is_normal() && y.to_bits() << 12 == 0 && y.recip().is_normal();
        Some(match op {
            Binary::Mul | Binary::Div if y == 1.0 => x,
            Binary::Div if is_power_of_two => {
                let reciprocal = self.real(y.recip());
                self.binary(Binary::Mul, x, reciprocal)
            }
            Binary::Pow if [2.0, 3.0, 4.0].contains(&y) => self.small_power(x, y as i64),
            _ => return None,
        })
    }

    fn small_power(&mut self, x: Port, exponent: i64) -> Port {
        let square = self.binary(Binary::Mul, x, x);
        match exponent {
            2 => square,
            3 => self.binary(Binary::Mul, square, x),
            _ => self.binary(Binary::Mul, square, square),
        }
    }

    fn fold_int(&mut self, op: Binary, a: Port, b: Port) -> Option<Port> {
        use Binary::*;
        let (range_a, range_b) = (self.facts.range(a), self.facts.range(b));
        Some(match (op, self.int_constant(b)) {
            (Add | Sub, Some(0)) | (Mul | Div | Pow, Some(1)) => a,
            (Mul, Some(0)) => self.guard(b, &[a]),
            (Sub, Some(amount)) => self.plus(a, -amount),
            (Pow, Some(exponent @ 2..=4)) => self.small_power(a, exponent),
            (Add, Some(outer)) => {
                let (base, inner) = self.offset_form(a);
                // The inner sum may go if it cannot overflow, or if the whole then overflows too.
                let is_safe = (inner < 0) == (outer < 0) || self.cannot_overflow(base, inner);
                let total = inner.checked_add(outer).filter(|&total| total != i64::MIN && inner != 0 && is_safe)?;
                self.plus(base, total)
            }
            (Sub, None) if self.offset_form(a).0 == self.offset_form(b).0 => {
                let distance = self.offset_form(a).1.checked_sub(self.offset_form(b).1)?;
                let distance = (distance != i64::MIN).then(|| self.int(distance))?;
                self.guard(distance, &[a, b])
            }
            (Rem, _) if range_a.0 >= 0 && range_a.1 < range_b.0 => self.guard(a, &[b]),
            (Min | Max, _) => {
                let absorbs = |whole: Port, part: Port| {
                    let (source, inputs) = self.origin(whole);
                    let wins = if op == Max { self.at_most(part, whole, 0) } else { self.at_most(whole, part, 0) };
                    wins || (*source == Op::Binary(op) && inputs.contains(&part))
                };
                let (kept, dropped) = [(a, b), (b, a)].into_iter().find(|&(x, y)| absorbs(x, y))?;
                self.guard(kept, &[dropped])
            }
            _ => return None,
        })
    }

    fn cannot_overflow(&self, value: Port, offset: i64) -> bool {
        let (low, high) = self.facts.range(value);
        [low, high].iter().all(|bound| bound.checked_add(offset).is_some_and(|sum| sum != i64::MIN))
    }

    /// An integer as a port and a constant that is added to it.
    pub fn offset_form(&self, port: Port) -> (Port, i64) {
        match self.origin(port) {
            (Op::Binary(Binary::Add), inputs) => self.int_constant(inputs[1]).map_or((port, 0), |it| (inputs[0], it)),
            _ => (port, 0),
        }
    }

    /// Whether `a + gap <= b` for certain, if neither is an error.
    pub fn at_most(&self, a: Port, b: Port, gap: i128) -> bool {
        self.at_most_within(a, b, gap, 2)
    }

    fn at_most_within(&self, a: Port, b: Port, gap: i128, reach: usize) -> bool {
        if i128::from(self.facts.range(a).1) + gap <= self.facts.range(b).0.into() {
            return true;
        }
        let ((a, offset_a), (b, offset_b)) = (self.offset_form(a), self.offset_form(b));
        let gap = gap + i128::from(offset_a) - i128::from(offset_b);
        if a == b || reach == 0 {
            return a == b && gap <= 0;
        }
        self.index_bounds(a).is_some_and(|(_, last)| self.at_most_within(last, b, gap, reach - 1))
            || self.index_bounds(b).is_some_and(|(first, _)| self.at_most_within(a, first, gap, reach - 1))
    }

    fn decide(&self, op: Binary, a: Port, b: Port) -> Option<bool> {
        let holds = |op: Binary| match op {
            Binary::Lt => self.at_most(a, b, 1),
            Binary::Le => self.at_most(a, b, 0),
            Binary::Gt => self.at_most(b, a, 1),
            Binary::Ge => self.at_most(b, a, 0),
            Binary::Eq => self.at_most(a, b, 0) && self.at_most(b, a, 0),
            _ => self.at_most(a, b, 1) || self.at_most(b, a, 1),
        };
        [(op, true), (negated(op), false)].into_iter().find(|&(op, _)| holds(op)).map(|(_, truth)| truth)
    }

    fn fold_count(&mut self, first: Port, last: Port, step: Port) -> Option<Port> {
        if let [Some(a), Some(b), Some(c)] = [first, last, step].map(|port| self.int_constant(port)) {
            return self.outcome(&Op::Count, &[first, last, step], scalar::count(a, b, c).map(Const::Int));
        }
        let extent = self.extent_between(first, last).filter(|_| self.int_constant(step) == Some(1))?;
        (self.facts.range(extent).0 >= 0).then(|| self.guard(extent, &[last]))
    }

    /// The `extent` of a `last` that was computed as `first + (extent - 1)`.
    pub fn extent_between(&self, first: Port, last: Port) -> Option<Port> {
        if let Some(first) = self.int_constant(first) {
            let (extent, offset) = self.offset_form(last);
            return (i128::from(offset) + 1 == first.into()).then_some(extent);
        }
        let (op, terms) = self.origin(last);
        let (extent, offset) =
            (*op == Op::Binary(Binary::Add) && terms[0] == first).then(|| self.offset_form(terms[1]))?;
        (offset == -1).then_some(extent)
    }
}
