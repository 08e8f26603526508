//! Combines the terms of a loop.

use super::machine::{Held, Machine};
use super::operations::fits_in;
use super::plan::Step;
use crate::grouping::Fold;
use crate::scalar::{self, INT_ERROR};
use crate::{Array, Binary, Const, Dim, Reduce, Reduction, Span, Stop, Type, Value};

type Combine = fn(f64, f64) -> f64;

pub(super) struct Accumulators {
    span: Span,
    each: Vec<(Reduction, Accumulator)>,
}

enum Accumulator {
    /// An error that nothing later can undo.
    Failed(Value),
    /// An exact sum, or a product that sticks once it is too large, unless a zero comes.
    Exact(i128),
    Extreme(Binary, Const),
    InOrder(Combine, f64),
    /// A fold for each dimension, and the identity.
    Grouped(Vec<Fold<Combine>>, Fold<Combine>, f64),
    Terms(Held),
}

impl Accumulator {
    fn new(kind: Reduce, ty: &Type, grouped_rank: usize) -> Accumulator {
        let reals = |identity: f64, combine: Combine| match grouped_rank {
            0 => Accumulator::InOrder(combine, identity),
            rank => {
                Accumulator::Grouped(vec![Fold::new(identity, combine); rank], Fold::new(identity, combine), identity)
            }
        };
        match (kind, ty) {
            (Reduce::Sum, Type::Int) => Accumulator::Exact(0),
            (Reduce::Product, Type::Int) => Accumulator::Exact(1),
            (Reduce::Least, Type::Int) => Accumulator::Extreme(Binary::Min, Const::Int(i64::MAX)),
            (Reduce::Greatest, Type::Int) => Accumulator::Extreme(Binary::Max, Const::Int(-i64::MAX)),
            (Reduce::Sum, _) => reals(0.0, |a, b| a + b),
            (Reduce::Product, _) => reals(1.0, |a, b| a * b),
            (Reduce::Least, _) => Accumulator::Extreme(Binary::Min, Const::Real(f64::INFINITY.to_bits())),
            (Reduce::Greatest, _) => Accumulator::Extreme(Binary::Max, Const::Real(f64::NEG_INFINITY.to_bits())),
            _ => Accumulator::Terms(Held::default()),
        }
    }

    fn take(&mut self, kind: Reduce, term: Value) {
        match (&mut *self, kind) {
            (Accumulator::Failed(_), _) => term.dispose(),
            (Accumulator::Terms(terms), Reduce::List | Reduce::Grid) => terms.0.push(term),
            (Accumulator::Terms(terms), Reduce::Last) => *terms = Held(vec![term]),
            _ if term.is_error() => *self = Accumulator::Failed(term),
            (Accumulator::Terms(terms), _) => {
                if let Value::Array(array) = &term {
                    terms.0.extend(array.iter());
                }
            }
            (Accumulator::Exact(total), Reduce::Sum) => *total += i128::from(term.to_int_cell()),
            (Accumulator::Exact(total), _) => *total = total.saturating_mul(term.to_int_cell().into()),
            (Accumulator::Extreme(op, best), _) => {
                *best = term.as_const().and_then(|term| scalar::binary(*op, *best, term)).unwrap_or(*best);
            }
            (Accumulator::InOrder(combine, total), _) => *total = combine(*total, term.to_real_cell()),
            (Accumulator::Grouped(folds, ..), _) => {
                folds.last_mut().into_iter().for_each(|fold| fold.push(term.to_real_cell()))
            }
        }
    }
}

impl Accumulators {
    /// `grouped_rank` is the number of dimensions of a loop whose reals are grouped, and 0 for one in order.
    pub fn new(step: &Step, reductions: &[Reduction], grouped_rank: usize) -> Accumulators {
        let types = step.outputs[step.outputs.len() - reductions.len()..].iter().map(|output| &output.1);
        let each = reductions.iter().zip(types).map(|(&it, ty)| (it, Accumulator::new(it.kind, ty, grouped_rank)));
        Accumulators { span: step.span, each: each.collect() }
    }

    /// Takes the terms and filters of one iteration.
    pub fn take(&mut self, machine: &Machine, terms: Vec<Value>) -> Result<(), Stop> {
        let mut terms = terms.into_iter();
        for (reduction, accumulator) in &mut self.each {
            let Some(term) = terms.next() else { break };
            match (reduction.filtered.then(|| terms.next()).flatten(), &*accumulator) {
                (None | Some(Value::Bool(true)), _) => accumulator.take(reduction.kind, term),
                (Some(Value::Bool(false)), &Accumulator::Grouped(.., identity)) => {
                    accumulator.take(reduction.kind, Value::Real(identity));
                }
                (Some(Value::Bool(false)), _) | (_, Accumulator::Failed(_)) => term.dispose(),
                (Some(error), _) => *accumulator = Accumulator::Failed(error),
            }
            if let Accumulator::Terms(kept) = accumulator
                && !fits_in(machine.shared.settings.max_memory, kept.0.len() as u128)
            {
                return Err(machine.too_large(self.span));
            }
        }
        Ok(())
    }

    /// The index at `level` has run through its range, so its fold becomes a term of the one outside it.
    pub fn end_of_dimension(&mut self, level: usize) {
        for (_, accumulator) in &mut self.each {
            if let (Accumulator::Grouped(folds, fresh, _), 1..) = (accumulator, level) {
                let inner = std::mem::replace(&mut folds[level], fresh.clone());
                folds[level - 1].push(inner.result());
            }
        }
    }

    pub fn finish(self, machine: &Machine, dims: &[Dim]) -> Vec<Value> {
        let error = |cause: &str| machine.error(self.span, cause, &[]);
        let result = |(reduction, accumulator): (Reduction, Accumulator)| match accumulator {
            Accumulator::Failed(error) => error,
            Accumulator::Exact(total) => match i64::try_from(total) {
                Ok(total) if total != INT_ERROR => Value::Int(total),
                _ => error("integer overflow in a reduction"),
            },
            Accumulator::Extreme(_, Const::Real(bits)) => Value::Real(f64::from_bits(bits) + 0.0),
            Accumulator::Extreme(_, best) => best.into(),
            Accumulator::InOrder(_, total) => Value::Real(total),
            Accumulator::Grouped(folds, ..) => Value::Real(folds[0].result()),
            Accumulator::Terms(mut terms) => match reduction.kind {
                Reduce::Last => terms.0.pop().unwrap_or_else(|| error("no iteration gave a value")),
                Reduce::Grid => Value::Array(Array::new(dims, terms.into_values())),
                _ => Value::Array(Array::list(terms.into_values())),
            },
        };
        self.each.into_iter().map(result).collect()
    }
}
