//! Expressions as C++. Integers are unsigned there, so that they wrap, and are cast where the sign matters.

use potok_ir::scalar::{INT_ERROR, REAL_ERROR_BITS};

use super::statements::Writer;
use super::units::type_name;
use crate::code::{Bin, Expr, Kind, Place, Symbol, Un, Value, Width};
use crate::runtime::Helper;

pub fn word(constant: i64) -> String {
    match constant {
        INT_ERROR => "INT_ERROR".to_owned(),
        _ if constant as u64 == REAL_ERROR_BITS => "REAL_ERROR".to_owned(),
        0..=0x7FFF_FFFF => constant.to_string(),
        _ => format!("Word({constant})"),
    }
}

fn real(bits: u64) -> String {
    match f64::from_bits(bits) {
        real if !real.is_finite() => format!("from_bits({})", word(bits as i64)),
        real if real.is_sign_negative() => format!("({real:?})"),
        real => format!("{real:?}"),
    }
}

/// As `sisal.hpp` names it.
pub fn helper_name(helper: Helper) -> String {
    match helper {
        Helper::Math(function) => format!("real_{function:?}").to_lowercase(),
        Helper::Atan2 => "real_atan2".to_owned(),
        _ => {
            let spell = |c: char| c.is_uppercase().then_some('_').into_iter().chain([c.to_ascii_lowercase()]);
            format!("{helper:?}").chars().flat_map(spell).skip(1).collect()
        }
    }
}

pub fn memory_type(width: Width) -> &'static str {
    match width {
        Width::Byte => "std::int8_t",
        Width::Half => "std::int32_t",
        Width::Single => "float",
        Width::TwoSingles => "Floats",
        Width::Full(kind) => type_name(kind),
    }
}

fn is_vector(kind: Kind) -> bool {
    matches!(kind, Kind::Ints | Kind::Reals | Kind::Singles)
}

impl Writer<'_> {
    pub fn value(&self, value: Value) -> String {
        match self.function.expr(value) {
            Expr::Int(constant) => word(constant),
            Expr::Flag(flag) => flag.to_string(),
            Expr::Real(bits) => real(bits),
            Expr::Symbol(Symbol::ErrorObject) => "address(error_object)".to_owned(),
            Expr::Symbol(Symbol::ErrorCells(layout)) => format!("address(error_{layout})"),
            Expr::Symbol(Symbol::Switch(switch)) => format!("address(&switches[{switch}])"),
            Expr::Symbol(Symbol::Code(unit)) => format!("address({})", self.units.unit(unit).name),
            Expr::Symbol(_) | Expr::Worker => format!("address(&{})", self.argument(value)),
            Expr::Slot(slot) => format!("address(slot_{slot})"),
            _ => format!("v{}", value.index()),
        }
    }

    /// As a function of the library takes it.
    pub fn argument(&self, value: Value) -> String {
        match self.function.expr(value) {
            Expr::Worker => "worker".to_owned(),
            Expr::Symbol(Symbol::Layout(layout)) => format!("layout_{layout}"),
            Expr::Symbol(Symbol::Task(task)) => format!("tasks[{task}]"),
            Expr::Symbol(Symbol::Site(site)) => format!("sites[{site}]"),
            _ => self.value(value),
        }
    }

    /// With its type, even if it is a small constant.
    pub fn typed(&self, value: Value) -> String {
        match self.function.constant(value) {
            Some(constant @ 0..=0x7FFF_FFFF) => format!("Word({constant})"),
            _ => self.value(value),
        }
    }

    fn signed(&self, value: Value) -> String {
        match (self.function.constant(value), self.function.kind(value)) {
            (Some(constant), _) if constant != INT_ERROR => constant.to_string(),
            (_, Kind::Int) => format!("Int({})", self.value(value)),
            (_, Kind::Ints) => format!("Ints({})", self.value(value)),
            _ => self.value(value),
        }
    }

    pub fn address(&self, place: Place) -> String {
        match place.offset {
            0 => self.value(place.address),
            ..0 => format!("{} - {}", self.value(place.address), place.offset.unsigned_abs()),
            _ => format!("{} + {}", self.value(place.address), place.offset),
        }
    }

    /// `None` for a constant, which is written where it is used, and for the first lanes of a vector.
    pub fn expr(&self, value: Value) -> Option<String> {
        let kind = self.function.kind(value);
        Some(match self.function.expr(value) {
            Expr::Real(_) => return None,
            Expr::StackPointer => "stack_pointer()".to_owned(),
            Expr::Unary(op, a) => self.unary(op, a, kind),
            Expr::Binary(Bin::Pair, ..) => {
                let lanes = self.lanes(value);
                (lanes.len() == self.units.tables.lanes.into()).then(|| format!("{{{}}}", lanes.join(", ")))?
            }
            Expr::Binary(op, a, b) => self.binary(op, a, b),
            Expr::Select(mask, a, b) if kind == Kind::Singles => {
                format!("Masks({}) < 0 ? {} : {}", self.value(mask), self.value(a), self.value(b))
            }
            Expr::Load(place @ Place { width: Width::TwoSingles, .. }) => {
                format!("widen(load<Floats>({}))", self.address(place))
            }
            Expr::Select(mask, a, b) if is_vector(kind) => {
                format!("{} < 0 ? {} : {}", self.signed(mask), self.value(a), self.value(b))
            }
            Expr::Select(flag, a, b) => format!("{} ? {} : {}", self.value(flag), self.value(a), self.value(b)),
            Expr::Load(place) => format!("load<{}>({})", memory_type(place.width), self.address(place)),
            expr @ Expr::Pure(helper, _) => {
                let arguments: Vec<String> = expr.operands().into_iter().map(|it| self.value(it)).collect();
                format!("sisal::{}({})", helper_name(helper), arguments.join(", "))
            }
            _ => self.value(value),
        })
    }

    fn lanes(&self, value: Value) -> Vec<String> {
        match self.function.expr(value) {
            Expr::Binary(Bin::Pair, before, last) => [self.lanes(before), self.lanes(last)].concat(),
            _ if self.function.kind(value) == Kind::Flag => vec![format!("-Word({})", self.value(value))],
            _ => vec![self.typed(value)],
        }
    }

    fn unary(&self, op: Un, operand: Value, kind: Kind) -> String {
        let a = self.value(operand);
        let function = match (op, is_vector(kind)) {
            (Un::Not, false) => return format!("!{a}"),
            (Un::Not, true) => return format!("~{a}"),
            (Un::Neg, _) | (Un::Widen, true) => return format!("-{a}"),
            (Un::Widen, false) => return a,
            (Un::SmallToReal, true) => "small_to_real",
            (Un::ToReal | Un::SmallToReal, _) => return format!("Real({})", self.signed(operand)),
            (Un::Fits(bits), _) => return format!("fits({a}, {bits})"),
            (Un::Splat, _) => return format!("splat({})", self.lanes(operand)[0]),
            (Un::Lane(lane), _) => return format!("{a}[{lane}]"),
            (Un::Abs, _) => "magnitude",
            (Un::Sqrt, _) => "root",
            (Un::Single | Un::Rounded, _) => "single",
            (Un::Half(half), _) => return format!("half({a}, {half})"),
            (Un::Floor, _) => "round_down",
            (Un::Ceil, _) => "round_up",
            (Un::Trunc, _) => "round_inward",
            (Un::ToInt, _) => "to_int",
            (Un::Bits | Un::FromBits, true) => type_name(kind),
            (Un::Bits, false) => "bits",
            (Un::FromBits, false) => "from_bits",
            (Un::Any, _) => "any",
        };
        format!("{function}({a})")
    }

    fn binary(&self, op: Bin, left: Value, right: Value) -> String {
        let kind = self.function.kind(left);
        let ([a, b], [x, y]) = ([self.typed(left), self.value(right)], [left, right].map(|it| self.signed(it)));
        let test = |text: String| if is_vector(kind) { format!("Words({text})") } else { text };
        let amount = || self.function.constant(right).map_or(format!("({b} & 63)"), |it| (it & 63).to_string());
        let wide = if kind == Kind::Int { format!("Int({})", self.value(left)) } else { x.clone() };
        match op {
            Bin::Add => match self.function.constant(right) {
                Some(constant @ -0x7FFF_FFFF..0) => format!("{a} - {}", -constant),
                _ => format!("{a} + {b}"),
            },
            Bin::Sub => format!("{a} - {b}"),
            Bin::Mul => format!("{a} * {b}"),
            Bin::Div => format!("{wide} / {y}"),
            Bin::Rem => format!("{wide} % {y}"),
            Bin::Min => format!("{y} < {x} ? {b} : {a}"),
            Bin::Max => format!("{x} < {y} ? {b} : {a}"),
            Bin::And => format!("{a} & {b}"),
            Bin::Or => format!("{a} | {b}"),
            Bin::Xor => format!("{a} ^ {b}"),
            Bin::Shr => format!("{a} >> {}", amount()),
            Bin::Sar => format!("{}({wide} >> {})", type_name(kind), amount()),
            Bin::Eq => test(format!("{a} == {b}")),
            Bin::Ne => test(format!("{a} != {b}")),
            Bin::Lt => test(format!("{x} < {y}")),
            Bin::Le => test(format!("{x} <= {y}")),
            Bin::Below => test(format!("{a} < {b}")),
            Bin::MulHigh => format!("mul_high({a}, {b})"),
            Bin::Unordered => format!("unordered({a}, {b})"),
            Bin::AddOverflows => format!("add_overflows({a}, {b})"),
            Bin::SubOverflows => format!("sub_overflows({a}, {b})"),
            Bin::MulOverflows => format!("mul_overflows({a}, {b})"),
            Bin::Pack => format!("pack({a}, {b})"),
            Bin::Pair => unreachable!("a vector is written whole"),
        }
    }
}
