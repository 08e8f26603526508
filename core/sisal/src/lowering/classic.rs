//! The operations that only Sisal 1.2 has. Most differ from those of the later dialects in their lower bounds.

use potok_ir::{Binary, Op, Port, Unary};

use super::Lowerer;
use super::emit::Bounds;
use crate::hir::{Classic, Intrinsic};

/// Whether the result, from operands of single precision, may need more digits than that has.
pub(super) fn needs_rounding(intrinsic: Intrinsic) -> bool {
    match intrinsic {
        Intrinsic::Unary(op) => matches!(op, Unary::ToReal | Unary::Math(_)),
        Intrinsic::Binary(op) => !matches!(op, Binary::Min | Binary::Max),
        other => other == Intrinsic::Classic(Classic::WholePower),
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn classic(&mut self, operation: Classic, arguments: &[Port]) -> Port {
        let first = arguments[0];
        match operation {
            Classic::WholePower => {
                let exponent = self.builder.unary(Unary::ToReal, arguments[1]);
                self.builder.binary(Binary::Pow, first, exponent)
            }
            Classic::Character => {
                let code = self.op_with(Binary::BitAnd, first, 255);
                self.builder.unary(Unary::ToChar, code)
            }
            Classic::Complement => self.op_with(Binary::BitXor, first, -1),
            Classic::Fill => self.tabulate(&[Bounds { first, last: arguments[1] }], |_, _| arguments[2]),
            Classic::Setl => self.builder.one(Op::Rebase, arguments),
            Classic::Concat => {
                let lower = self.lower(first, 0);
                let whole = self.builder.one(Op::Concat, arguments);
                self.builder.one(Op::Rebase, &[whole, lower])
            }
            Classic::Addl => {
                let lower = self.lower(first, 0);
                let (longer, lower) = (self.prepend(first, arguments[1]), self.op_with(Binary::Sub, lower, 1));
                self.builder.one(Op::Rebase, &[longer, lower])
            }
            Classic::Reml => {
                let whole = self.dimension(first, 0);
                let (inhabited, second) = (self.is_inhabited(&[whole]), self.op_with(Binary::Add, whole.first, 1));
                self.part(first, Bounds { first: second, ..whole }, inhabited)
            }
            Classic::Adjust => self.adjusted(first, Bounds { first: arguments[1], last: arguments[2] }),
            Classic::First => {
                let one = self.builder.int(1);
                self.index(first, &[one])
            }
            Classic::Empty => {
                let extent = self.extent(first, 0);
                self.op_with(Binary::Eq, extent, 0)
            }
        }
    }

    fn adjusted(&mut self, array: Port, wanted: Bounds) -> Port {
        let whole = self.dimension(array, 0);
        let ends = [self.op(Binary::Ge, wanted.first, whole.first), self.op(Binary::Le, wanted.last, whole.last)];
        let (is_inside, is_empty) = (self.all(&ends), self.op(Binary::Lt, wanted.last, wanted.first));
        let exists = self.op(Binary::Or, is_inside, is_empty);
        // Bounds that are far outside must not make a huge array first.
        let last = self.required(exists, wanted.last);
        self.part(array, Bounds { last, ..wanted }, exists)
    }

    /// The elements within `bounds`, at the indices that they have; an error unless `exists`.
    fn part(&mut self, array: Port, bounds: Bounds, exists: Port) -> Port {
        let part = self.tabulate(&[bounds], |it, indices| it.index(array, indices));
        self.required(exists, part)
    }
}
