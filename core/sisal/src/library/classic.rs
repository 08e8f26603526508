//! What stands behind the predefined functions and the intrinsics of Sisal 1.2.

use potok_ir::{Binary, Math, Unary};

use crate::hir::{Classic, Intrinsic};
use crate::types::{Signature, Ty};

/// The functions that exist only where a `global` declares them.
pub const INTRINSICS: &[&str] = &[
    "sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "log", "log10", "etothe", "atan2", "and", "or", "xor", "not",
    "shiftl", "shiftr",
];

/// Of a function of `predefined.sis`.
pub fn predefined(name: &str, signature: &Signature) -> Option<Intrinsic> {
    use Intrinsic::{Binary as Two, Classic as Own, Unary as One};
    let (first, last) = (signature.params.first()?, signature.params.last()?);
    Some(match (name, first) {
        ("abs", _) => One(Unary::Abs),
        ("min", _) => Two(Binary::Min),
        ("max", _) => Two(Binary::Max),
        ("mod", _) => Two(Binary::Rem),
        ("exp", _) if first == last => Two(Binary::Pow),
        ("exp", _) => Own(Classic::WholePower),
        ("floor", _) => One(Unary::Floor),
        ("trunc", _) => One(Unary::Trunc),
        ("integer", Ty::Character) => One(Unary::ToInt),
        ("integer", Ty::Single | Ty::Double) => One(Unary::Round),
        ("real" | "double_real", Ty::Integer) => One(Unary::ToReal),
        ("real", Ty::Double) => One(Unary::Single),
        ("integer" | "real" | "double_real", _) => Intrinsic::Identity,
        ("character", _) => Own(Classic::Character),
        ("array_size" | "array_prefixsize" | "stream_size" | "stream_prefixsize", _) => Intrinsic::Size,
        ("array_liml", _) => Intrinsic::Liml,
        ("array_limh", _) => Intrinsic::Limh,
        ("array_fill", _) => Own(Classic::Fill),
        ("array_addh" | "stream_append", _) => Intrinsic::Addh,
        ("array_addl", _) => Own(Classic::Addl),
        ("array_remh", _) => Intrinsic::Remh,
        ("array_reml", _) => Own(Classic::Reml),
        ("array_setl", _) => Own(Classic::Setl),
        ("array_adjust", _) => Own(Classic::Adjust),
        ("stream_first", _) => Own(Classic::First),
        ("stream_rest", _) => Intrinsic::Reml,
        ("stream_empty", _) => Own(Classic::Empty),
        _ => return None,
    })
}

/// Of a `global` with this name, in lower case, and these types. Beside [`INTRINSICS`] it knows the names under which
/// old programs took the same functions from Fortran and C.
pub fn intrinsic(name: &str, signature: &Signature) -> Option<Intrinsic> {
    let [result] = &signature.results[..] else { return None };
    signature.params.iter().all(|param| param == result).then_some(())?;
    let of_reals = |name: &str| {
        let math = match (name, signature.params.len()) {
            ("atan2", 2) => return Some(Intrinsic::Binary(Binary::Atan2)),
            ("pow", 2) => return Some(Intrinsic::Binary(Binary::Pow)),
            ("abs" | "fabs", 1) => return Some(Intrinsic::Unary(Unary::Abs)),
            ("sqrt", 1) => Math::Sqrt,
            ("sin", 1) => Math::Sin,
            ("cos", 1) => Math::Cos,
            ("tan", 1) => Math::Tan,
            ("asin", 1) => Math::Asin,
            ("acos", 1) => Math::Acos,
            ("atan", 1) => Math::Atan,
            ("sinh", 1) => Math::Sinh,
            ("cosh", 1) => Math::Cosh,
            ("tanh", 1) => Math::Tanh,
            ("log" | "alog", 1) => Math::Log,
            ("log10" | "alog10", 1) => Math::Log10,
            ("etothe" | "exp", 1) => Math::Exp,
            _ => return None,
        };
        Some(Intrinsic::Unary(Unary::Math(math)))
    };
    match (result, name, signature.params.len()) {
        (Ty::Single | Ty::Double, ..) => of_reals(name).or_else(|| of_reals(name.strip_prefix('d')?)),
        (Ty::Integer, "abs" | "iabs", 1) => Some(Intrinsic::Unary(Unary::Abs)),
        (Ty::Integer, "not", 1) => Some(Intrinsic::Classic(Classic::Complement)),
        (Ty::Integer, "and", 2) => Some(Intrinsic::Binary(Binary::BitAnd)),
        (Ty::Integer, "or", 2) => Some(Intrinsic::Binary(Binary::BitOr)),
        (Ty::Integer, "xor", 2) => Some(Intrinsic::Binary(Binary::BitXor)),
        (Ty::Integer, "shiftl", 2) => Some(Intrinsic::Binary(Binary::ShiftLeft)),
        (Ty::Integer, "shiftr", 2) => Some(Intrinsic::Binary(Binary::ShiftRight)),
        _ => None,
    }
}
