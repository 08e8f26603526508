//! Calls of procedures, and of what the language has built in.

use potok_ir::{Binary, Op, Port, Ports, Type, Unary};
use smallvec::smallvec;

use super::Lowerer;
use super::instances::Resolved;
use crate::hir::{Callee, Expr, ExprId, Intrinsic};
use crate::types::Ty;

impl Lowerer<'_, '_> {
    pub(super) fn call(&mut self, callee: &Callee, arguments: &[ExprId], call: &Expr) -> Ports {
        match self.linker.resolve(callee, self.generics) {
            Resolved::Instance(instance) => {
                let arguments = self.list(arguments);
                let (function, results) = self.linker.function(instance, self.linker.analysis.span(call.place));
                self.timed(|it| it.builder.add(Op::Call { function, results }, &arguments))
            }
            Resolved::Intrinsic(Intrinsic::Concat) if matches!(self.ty(call.ty()), Type::Stream(_)) => {
                let (left, right) = (self.value(arguments[0]), self.delay(|it| it.value(arguments[1])));
                smallvec![self.builder.one(Op::Concat, &[left, right])]
            }
            Resolved::Intrinsic(intrinsic) => {
                let arguments = self.list(arguments);
                let value = self.intrinsic(intrinsic, &arguments, call.ty());
                self.linker.program.narrow_reals &= !super::classic::needs_whole_words(intrinsic, call.ty());
                let rounding = super::classic::rounding(intrinsic).filter(|_| *call.ty() == Ty::Single);
                smallvec![rounding.map_or(value, |op| self.builder.unary(op, value))]
            }
        }
    }

    fn intrinsic(&mut self, intrinsic: Intrinsic, arguments: &[Port], result: &Ty) -> Port {
        let first = arguments[0];
        match intrinsic {
            Intrinsic::Unary(Unary::Neg) if let Some(value) = self.known_int(first) => self.builder.int(-value),
            Intrinsic::Unary(op) => self.builder.unary(op, first),
            Intrinsic::Binary(op) => self.builder.one(Op::Binary(op), arguments),
            Intrinsic::Classic(operation) => self.classic(operation, arguments),
            Intrinsic::Identity => first,
            Intrinsic::IsError => self.builder.one(Op::IsError, arguments),
            Intrinsic::Guard => self.guard(first, &arguments[1..]),
            Intrinsic::ToUser | Intrinsic::ToBase => match self.ty(result) {
                same if same == *self.builder.ty(first) => first,
                Type::Recursive(id) if intrinsic == Intrinsic::ToUser => self.builder.one(Op::Wrap(id), arguments),
                base => self.builder.one(Op::Unwrap(base), arguments),
            },
            Intrinsic::Reshape => self.reshape(first, &result.substitute(&self.generics.arguments)),
            Intrinsic::ToStream => self.array_to_stream(first),
            Intrinsic::Concat => self.builder.one(Op::Concat, arguments),
            Intrinsic::Empty => {
                let has_element = self.next(first).has_element;
                self.builder.unary(Unary::Not, has_element)
            }
            Intrinsic::Size if arguments.len() == 1 => self.size(first),
            Intrinsic::Size => self.of_dimension(arguments, Self::extent),
            Intrinsic::Liml => self.of_dimension(arguments, Self::lower),
            Intrinsic::Limh => self.of_dimension(arguments, |it, array, dim| it.dimension(array, dim).last),
            Intrinsic::Transpose => self.transpose(first),
            Intrinsic::Addh => self.builder.one(Op::Append, arguments),
            Intrinsic::Addl => self.prepend(first, arguments[1]),
            Intrinsic::Remh => self.shortened(first, 0),
            Intrinsic::Reml => {
                let (lower, rest) = (self.lower(first, 0), self.shortened(first, 1));
                self.builder.one(Op::Rebase, &[rest, lower])
            }
        }
    }

    fn reshape(&mut self, array: Port, to: &Ty) -> Port {
        let Some(fixed) = (if let Ty::Array(to) = to { to.fixed.as_ref() } else { None }) else { return array };
        let mut fits = Ports::new();
        for (dim, bounds) in fixed.iter().enumerate() {
            let extent = self.extent(array, dim);
            fits.push(self.op_with(Binary::Eq, extent, bounds.extent));
        }
        let fits = self.all(&fits);
        self.required(fits, array)
    }

    /// `arguments` are an array and perhaps the number of a dimension, from 1.
    fn of_dimension(&mut self, arguments: &[Port], measure: fn(&mut Self, Port, usize) -> Port) -> Port {
        let array = arguments[0];
        let Some(&number) = arguments.get(1) else { return measure(self, array, 0) };
        (0..self.rank(array)).fold(self.builder.error(Type::Int), |others, dim| {
            let (is_this, measured) = (self.op_with(Binary::Eq, number, dim as i64 + 1), measure(self, array, dim));
            self.select(is_this, measured, others)
        })
    }
}
