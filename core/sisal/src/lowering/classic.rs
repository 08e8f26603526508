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
            Classic::Reml => self.shortened(first, 1),
            Classic::Adjust => self.builder.one(Op::Slice, arguments),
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
}
