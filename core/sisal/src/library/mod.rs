//! The modules that are built into the binary.

pub mod classic;

use potok_ir::{Binary, Math, Unary};

use crate::dialect::Dialect;
use crate::hir::Intrinsic;
use crate::names::ProcName;
use crate::types::{Signature, Ty};

pub struct Source {
    pub module: &'static str,
    pub file_name: &'static str,
    pub text: &'static str,
    pub written_in: Dialect,
}

macro_rules! source {
    ($module:literal, $dialect:ident) => {
        Source {
            module: $module,
            file_name: concat!($module, ".sis"),
            text: include_str!(concat!($module, ".sis")),
            written_in: Dialect::$dialect,
        }
    };
}

pub const STD: Source = source!("std", Sisal32);
/// Cloud Sisal's `complex`.
pub const COMPLEX: Source = source!("std_complex", Sisal32);
/// The predefined functions of Sisal 1.2.
pub const PREDEFINED: Source = source!("predefined", Classic);
const CPP: Source = source!("Cpp", Sisal32);
const C: Source = source!("C", Cloud);

/// The built-in module that a program in `dialect` imports by this name.
pub fn named(name: &str, dialect: Dialect) -> Option<&'static Source> {
    let known: &[&Source] = match dialect {
        Dialect::Sisal32 => &[&STD, &CPP],
        Dialect::Cloud => &[&STD, &COMPLEX, &C],
        Dialect::Classic => &[],
    };
    known.iter().copied().find(|source| source.module == name)
}

/// The reductions that need no declaration.
pub const REDUCTIONS: &[&str] = &["value", "sum", "product", "least", "greatest", "catenate"];

/// Whether a procedure of `std` is there only to make up a reduction. Cloud Sisal has none of those.
pub fn serves_reductions(name: &ProcName, signature: &Signature) -> bool {
    signature.params.is_empty() || matches!(name, ProcName::Function(name) if REDUCTIONS.contains(&&**name))
}

/// What stands behind a procedure that a built-in module declares and does not define.
pub fn intrinsic(name: &ProcName, signature: &Signature) -> Option<Intrinsic> {
    let unary = |op| Some(Intrinsic::Unary(op));
    let binary = |op| Some(Intrinsic::Binary(op));
    let math = |op| unary(Unary::Math(op));
    match (name, &signature.params[..]) {
        (ProcName::Cast, [from]) => match (from, signature.results.first()?) {
            (Ty::Real, _) => unary(Unary::Round),
            (_, Ty::Real) => unary(Unary::ToReal),
            (_, Ty::Boolean) => unary(Unary::ToBool),
            (_, Ty::Character) => unary(Unary::ToChar),
            _ => unary(Unary::ToInt),
        },
        (ProcName::Operator("+"), [_]) => Some(Intrinsic::Identity),
        (ProcName::Operator("-"), [_]) => unary(Unary::Neg),
        (ProcName::Operator(sign), _) => match *sign {
            "!" => unary(Unary::Not),
            "+" => binary(Binary::Add),
            "-" => binary(Binary::Sub),
            "*" => binary(Binary::Mul),
            "/" => binary(Binary::Div),
            "%" => binary(Binary::Rem),
            "**" => binary(Binary::Pow),
            "&" => binary(Binary::And),
            "|" => binary(Binary::Or),
            "^" => binary(Binary::Xor),
            "=" => binary(Binary::Eq),
            "<" => binary(Binary::Lt),
            "||" => Some(Intrinsic::Concat),
            _ => None,
        },
        (ProcName::Function(name), _) => match &**name {
            "abs" => unary(Unary::Abs),
            "floor" => unary(Unary::Floor),
            "ceil" => unary(Unary::Ceil),
            "trunc" => unary(Unary::Trunc),
            "min" => binary(Binary::Min),
            "max" => binary(Binary::Max),
            "atan2" => binary(Binary::Atan2),
            "sqrt" => math(Math::Sqrt),
            "exp" => math(Math::Exp),
            "log" => math(Math::Log),
            "log10" => math(Math::Log10),
            "sin" => math(Math::Sin),
            "cos" => math(Math::Cos),
            "tan" => math(Math::Tan),
            "asin" => math(Math::Asin),
            "acos" => math(Math::Acos),
            "atan" => math(Math::Atan),
            "sinh" => math(Math::Sinh),
            "cosh" => math(Math::Cosh),
            "tanh" => math(Math::Tanh),
            "empty" => Some(Intrinsic::Empty),
            "size" => Some(Intrinsic::Size),
            "liml" => Some(Intrinsic::Liml),
            "limh" => Some(Intrinsic::Limh),
            "transpose" => Some(Intrinsic::Transpose),
            "addh" => Some(Intrinsic::Addh),
            "addl" => Some(Intrinsic::Addl),
            "remh" => Some(Intrinsic::Remh),
            "reml" => Some(Intrinsic::Reml),
            "guard" => Some(Intrinsic::Guard),
            _ => None,
        },
        _ => None,
    }
}
