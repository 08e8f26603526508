//! The operations that only Sisal 1.2 has. Most differ from those of the later dialects in their lower bounds.

use potok_ir::{Binary, Math, Op, Port, Unary};

use super::Lowerer;
use super::emit::Bounds;
use crate::hir::{Classic, Intrinsic};
use crate::types::Ty;

/// What brings the result back to the single precision of the operands, if it may need more digits.
pub(super) fn rounding(intrinsic: Intrinsic) -> Option<Unary> {
    match intrinsic {
        Intrinsic::Binary(Binary::Min | Binary::Max) => None,
        Intrinsic::Binary(Binary::Add | Binary::Sub | Binary::Mul | Binary::Div)
        | Intrinsic::Unary(Unary::Math(Math::Sqrt)) => Some(Unary::Rounded),
        Intrinsic::Binary(_)
        | Intrinsic::Unary(Unary::ToReal | Unary::Math(_))
        | Intrinsic::Classic(Classic::WholePower) => Some(Unary::Single),
        _ => None,
    }
}

/// Whether it adds or drops a `real` at the low end, which takes constant time only for elements of whole words.
pub(super) fn needs_whole_words(intrinsic: Intrinsic, result: &Ty) -> bool {
    matches!(intrinsic, Intrinsic::Reml | Intrinsic::Classic(Classic::Addl | Classic::Reml | Classic::Adjust))
        && result.element() == Some(&Ty::Single)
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
