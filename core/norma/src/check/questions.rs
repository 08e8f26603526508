//! Asks whether a fault can happen, and for a point that shows it.

use super::space::{Env, Space, Verdict};
use crate::hir::{Domain, Variable};
use crate::sets::{Formula, Linear};

/// The most points to try one by one, where a condition on indices is not linear.
const MAX_TRIED: i128 = 1 << 12;

/// Asks `question` of every instance of a place at once. It gives the fault, and the values to show with it.
/// Where that leaves it open only because a condition is hard, asks of single instances.
pub fn ask<'a>(
    new_space: impl Fn() -> Space<'a>,
    domain: &Domain,
    question: impl Fn(&mut Space, &Env) -> (Formula, Vec<Linear>),
) -> Finding {
    let once = |bound: &Env| {
        let mut space = new_space();
        let (fault, shown) = question(&mut space, bound);
        let finding = match space.judge(&fault) {
            Verdict::Never => Finding::Never,
            Verdict::Maybe => Finding::Maybe,
            Verdict::Certain(point) => Finding::Certain(shown.iter().map(|it| point.value(it)).collect()),
        };
        (finding, space.has_hard_condition)
    };
    let (finding, is_hard) = once(&Env::new());
    let volume = domain.volume().map_or(0, |it| it.min(1 << 100) as i128);
    if !matches!(finding, Finding::Maybe) || !is_hard {
        return finding;
    }
    // A large domain is sampled at a stride that meets every row and column in turn.
    let stride = if volume > MAX_TRIED { (volume / (MAX_TRIED / 16)) | 1 } else { 1 };
    let mut is_proved = stride == 1 && volume > 0;
    for mut number in (0..volume / stride).map(|it| it * stride).chain((stride > 1).then(|| volume - 1)) {
        let mut bound = Env::new();
        for axis in domain.axes.iter().rev() {
            let (low, high) = axis.constant().unwrap_or_default();
            let extent = i128::from(high - low + 1);
            bound.push((axis.index.clone(), Linear::constant(i128::from(low) + number % extent)));
            number /= extent;
        }
        match once(&bound).0 {
            Finding::Never => {}
            Finding::Maybe => is_proved = false,
            certain => return certain,
        }
    }
    if is_proved { Finding::Never } else { Finding::Maybe }
}

pub enum Finding {
    Never,
    Maybe,
    Certain(Vec<i128>),
}

/// Such as `i=1, j=2`.
pub fn spell_indices(domain: &Domain, values: &[i128]) -> String {
    domain.indices().zip(values).map(|(index, value)| format!("{index}={value}")).collect::<Vec<_>>().join(", ")
}

/// Such as `x[i=1, j=2]`.
pub fn spell_point(variable: &Variable, values: &[i128]) -> String {
    let indices = spell_indices(&variable.domain, values);
    if indices.is_empty() { variable.name.to_string() } else { format!("{}[{indices}]", variable.name) }
}
