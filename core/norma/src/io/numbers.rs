//! Numbers as text.

use potok_ir::Preview;

use crate::hir::Format;
use crate::types::Ty;

/// The shortest decimal that reads back to the same value of the type.
pub fn shortest(value: f64, ty: Ty) -> String {
    match ty {
        _ if value.is_nan() => "nan".to_owned(),
        Ty::Real => format!("{:?}", value as f32),
        _ => format!("{value:?}"),
    }
}

/// In one of the formats of `OUTPUT`.
pub fn formatted(value: f64, Format { letter, width, digits }: Format) -> String {
    let size = match letter {
        _ if !value.is_finite() => shortest(value.abs(), Ty::Double),
        'I' => (value.abs() as i64).to_string(),
        'F' if digits == 0 => format!("{:.0}.", value.abs()),
        'F' => format!("{:.digits$}", value.abs()),
        _ => {
            let scientific = format!("{:.*e}", digits.max(1) - 1, value.abs());
            let (mantissa, exponent) = scientific.split_once('e').unwrap_or_default();
            let exponent = if value == 0.0 { 0 } else { exponent.parse::<i32>().unwrap_or(0) + 1 };
            format!("0.{}{letter}{exponent:+03}", mantissa.replace('.', ""))
        }
    };
    let has_sign = value < 0.0 && size.contains(|c| !matches!(c, '0' | '.'));
    format!("{:>width$}", if has_sign { format!("-{size}") } else { size })
}

/// A value in an editor. Its type is not known there, so one that a REAL holds exactly is shown as a REAL.
pub fn show(value: &Preview) -> String {
    match value {
        Preview::Error(_) => "undefined".to_owned(),
        Preview::Bool(value) => value.to_string(),
        Preview::Int(value) => value.to_string(),
        Preview::Real(value) => {
            shortest(*value, if f64::from(*value as f32) == *value { Ty::Real } else { Ty::Double })
        }
        Preview::Array { dims, head, more } => {
            let ranges: Vec<String> = dims.iter().map(|dim| format!("{}..{}", dim.lower, dim.upper())).collect();
            let values: Vec<String> = head.iter().map(show).chain(more.then(|| "…".to_owned())).collect();
            format!("({}) = {}", ranges.join(", "), values.join(", "))
        }
        _ => "…".to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(value: f64, letter: char, width: usize, digits: usize) -> String {
        formatted(value, Format { letter, width, digits })
    }

    #[test]
    fn ties_go_to_the_even_digit() {
        assert_eq!([0.125, 0.375].map(|it| written(it, 'F', 5, 2)), [" 0.12", " 0.38"]);
        assert_eq!([2.5, 3.5].map(|it| written(it, 'E', 0, 1)), ["0.2E+01", "0.4E+01"]);
    }

    #[test]
    fn rounding_up_carries_into_the_exponent() {
        assert_eq!(written(-999.96, 'D', 12, 4), " -0.1000D+04");
        assert_eq!(written(2e-200, 'E', 1, 2), "0.20E-199");
    }

    #[test]
    fn what_prints_as_zero_has_no_sign() {
        assert_eq!([written(-0.0004, 'F', 7, 3), written(-0.0, 'E', 9, 2)], ["  0.000", " 0.00E+00"]);
        assert_eq!([written(f64::NEG_INFINITY, 'F', 5, 1), written(-f64::NAN, 'E', 5, 1)], [" -inf", "  nan"]);
    }
}
