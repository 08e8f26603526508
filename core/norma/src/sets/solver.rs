//! Finds an integer point of a formula: splits its alternatives, and eliminates unknowns as Fourier and Motzkin do.
//!
//! Elimination is exact over the rationals, so it proves a set empty; a point is then found by walking back through
//! the bounds that it left.

use super::{Formula, Linear, Unknown};

/// The most alternatives that one question may try.
const MAX_CASES: usize = 4000;
const MAX_INEQUALITIES: usize = 500;
/// The most values to try where the rational bounds hold no integer point.
const MAX_TRIES: usize = 500;

#[derive(Clone, Debug, Default)]
pub struct Point(Vec<i128>);

#[derive(Debug)]
pub enum Answer {
    Empty,
    Found(Point),
    /// The question was too hard.
    Open,
}

impl Point {
    pub fn value(&self, of: &Linear) -> i128 {
        let terms = of.terms.iter().map(|&(unknown, factor)| factor.saturating_mul(*self.0.get(unknown).unwrap_or(&0)));
        terms.fold(of.constant, i128::saturating_add)
    }

    fn set(&mut self, unknown: Unknown, value: i128) {
        self.0.resize(self.0.len().max(unknown + 1), 0);
        self.0[unknown] = value;
    }
}

/// A point of all the formulas. Its unknowns tend to be the least possible.
pub fn solve(formulas: &[&Formula]) -> Answer {
    let mut case = Case::default();
    if formulas.iter().all(|formula| case.assume(formula)) { case.search(&mut { MAX_CASES }) } else { Answer::Empty }
}

#[derive(Clone, Default)]
struct Case<'a> {
    inequalities: Vec<Linear>,
    atoms: Vec<(usize, bool)>,
    choices: Vec<&'a [Formula]>,
}

impl<'a> Case<'a> {
    /// False if that is plainly impossible.
    fn assume(&mut self, formula: &'a Formula) -> bool {
        match formula {
            Formula::NotNegative(value) => return add(&mut self.inequalities, value.clone()),
            Formula::Atom(number, holds) if self.atoms.contains(&(*number, !holds)) => return false,
            Formula::Atom(number, holds) => self.atoms.push((*number, *holds)),
            Formula::All(parts) => return parts.iter().all(|part| self.assume(part)),
            Formula::Any(parts) if parts.is_empty() => return false,
            Formula::Any(parts) => self.choices.push(parts),
            Formula::Sometime(inner) => return self.assume(inner),
        }
        true
    }

    fn holds(&self, formula: &Formula, point: &Point) -> bool {
        match formula {
            Formula::NotNegative(value) => point.value(value) >= 0,
            Formula::Atom(number, holds) => self.atoms.contains(&(*number, *holds)),
            Formula::All(parts) => parts.iter().all(|part| self.holds(part, point)),
            Formula::Any(parts) => parts.iter().any(|part| self.holds(part, point)),
            Formula::Sometime(inner) => self.holds(inner, point),
        }
    }

    fn search(mut self, budget: &mut usize) -> Answer {
        let Some(left) = budget.checked_sub(1) else { return Answer::Open };
        *budget = left;
        let unmet = match integer_point(self.inequalities.clone()) {
            Answer::Found(point) => {
                match self.choices.iter().position(|parts| !parts.iter().any(|part| self.holds(part, &point))) {
                    Some(unmet) => unmet,
                    None => return Answer::Found(point),
                }
            }
            Answer::Open if !self.choices.is_empty() => 0,
            other => return other,
        };
        let mut answer = Answer::Empty;
        for part in self.choices.remove(unmet) {
            let mut case = self.clone();
            match case.assume(part).then(|| crate::deep(|| case.search(budget))) {
                Some(Answer::Found(point)) => return Answer::Found(point),
                Some(Answer::Open) => answer = Answer::Open,
                _ => {}
            }
            // The later alternatives need not look at these points again.
            match part {
                Formula::NotNegative(value) if !add(&mut self.inequalities, value.times(-1).shifted(-1)) => break,
                _ => {}
            }
        }
        answer
    }
}

fn are_opposite(a: &Linear, b: &Linear) -> bool {
    a.terms.len() == b.terms.len() && a.terms.iter().zip(&b.terms).all(|(x, y)| x.0 == y.0 && x.1 == -y.1)
}

/// Adds `value >= 0`. False if that contradicts one of the others.
fn add(inequalities: &mut Vec<Linear>, value: Linear) -> bool {
    let value = value.tightened();
    if let Some(constant) = value.as_constant() {
        return constant >= 0;
    }
    if inequalities.iter().any(|other| other.constant + value.constant < 0 && are_opposite(other, &value)) {
        return false;
    }
    match inequalities.iter_mut().find(|other| other.terms == value.terms) {
        Some(other) => other.constant = other.constant.min(value.constant),
        None => inequalities.push(value),
    }
    true
}

/// An unknown that an equation gives exactly, with the side of the equation that bounds it from below.
fn solved(inequalities: &[Linear]) -> Option<(Unknown, Linear)> {
    let is_equation = |a: &&Linear| inequalities.iter().any(|b| a.constant + b.constant == 0 && are_opposite(a, b));
    let with_unit = |it: &Linear| it.terms.iter().rfind(|term| term.1 == 1).map(|term| (term.0, it.clone()));
    inequalities.iter().filter(is_equation).find_map(with_unit)
}

/// The unknown whose elimination loses no integer precision, if there is one, and makes the fewest inequalities.
fn cheapest(inequalities: &[Linear]) -> Option<Unknown> {
    let mut unknowns: Vec<Unknown> = inequalities.iter().flat_map(Linear::unknowns).collect();
    unknowns.sort_unstable();
    unknowns.dedup();
    unknowns.into_iter().rev().min_by_key(|&unknown| {
        let factors = || inequalities.iter().map(move |it| it.factor(unknown));
        let is_inexact = factors().any(|it| it > 1) && factors().any(|it| it < -1);
        (is_inexact, factors().filter(|it| *it > 0).count() * factors().filter(|it| *it < 0).count())
    })
}

fn integer_point(mut inequalities: Vec<Linear>) -> Answer {
    let mut eliminated = Vec::new();
    loop {
        if inequalities.len() > MAX_INEQUALITIES || !inequalities.iter().all(Linear::is_small) {
            return Answer::Open;
        }
        let equation = solved(&inequalities);
        let Some(unknown) = equation.as_ref().map(|it| it.0).or_else(|| cheapest(&inequalities)) else { break };
        let bounds: Vec<Linear> = inequalities.extract_if(.., |it| it.factor(unknown) != 0).collect();
        let with_sign = |sign: i128| bounds.iter().filter(move |it| it.factor(unknown).signum() == sign);
        let cancel =
            |low: &Linear, high: &Linear| low.times(-high.factor(unknown)).plus_times(high, low.factor(unknown));
        let combined: Vec<Linear> = match &equation {
            Some((_, zero)) => bounds.iter().map(|it| it.plus_times(zero, -it.factor(unknown))).collect(),
            None => with_sign(1).flat_map(|low| with_sign(-1).map(move |high| cancel(low, high))).collect(),
        };
        if !combined.into_iter().all(|it| add(&mut inequalities, it)) {
            return Answer::Empty;
        }
        eliminated.push((unknown, bounds));
    }
    let (mut point, mut tries) = (Point::default(), MAX_TRIES);
    match choose(&eliminated, &mut point, &mut tries) {
        true => Answer::Found(point),
        false if tries == 0 => Answer::Open,
        false => Answer::Empty,
    }
}

/// Gives values to the unknowns, the last to be eliminated first.
fn choose(eliminated: &[(Unknown, Vec<Linear>)], point: &mut Point, tries: &mut usize) -> bool {
    let Some(((unknown, bounds), earlier)) = eliminated.split_last() else { return true };
    point.set(*unknown, 0);
    let (mut low, mut high) = (None, None::<i128>);
    for bound in bounds {
        let (factor, rest) = (bound.factor(*unknown), point.value(bound));
        if factor > 0 {
            low = low.max(Some(-rest.div_euclid(factor)));
        } else {
            high = Some(rest.div_euclid(-factor).min(high.unwrap_or(i128::MAX)));
        }
    }
    let (mut value, step) = low.map_or((high.unwrap_or(0), -1), |low| (low, 1));
    while high.is_none_or(|high| value <= high) && *tries > 0 {
        point.set(*unknown, value);
        if choose(earlier, point, tries) {
            return true;
        }
        *tries = tries.saturating_sub(1);
        value += step;
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random_formula(random: &mut fastrand::Rng, depth: usize) -> Formula {
        if depth == 0 {
            let terms = (0..3).map(|unknown| Linear::unknown(unknown).times(random.i128(-3..=3)));
            let sum = terms.fold(Linear::default(), |a, b| a.plus(&b));
            let compare = if random.bool() { Formula::equal } else { Formula::at_most };
            return compare(&sum, &Linear::constant(random.i128(-8..=8)));
        }
        let parts: Vec<Formula> = (0..random.usize(1..4)).map(|_| random_formula(random, depth - 1)).collect();
        if random.bool() { Formula::all(parts) } else { Formula::all(parts).negated() }
    }

    #[test]
    fn agrees_with_trying_every_point() {
        let mut random = fastrand::Rng::with_seed(1);
        let inside =
            |it: Linear| [Formula::at_most(&Linear::constant(0), &it), Formula::at_most(&it, &Linear::constant(4))];
        let cube = Formula::all((0..3).map(Linear::unknown).flat_map(inside));
        for _ in 0..500 {
            let formula = Formula::all([cube.clone(), random_formula(&mut random, 2)]);
            let holds = |point: &Point| Case::default().holds(&formula, point);
            match solve(&[&formula]) {
                Answer::Found(point) => assert!(holds(&point), "{point:?} is not in {formula:?}"),
                Answer::Empty => {
                    assert!(!(0..125).any(|n| holds(&Point(vec![n % 5, n / 5 % 5, n / 25]))), "{formula:?}")
                }
                Answer::Open => panic!("gave up on {formula:?}"),
            }
        }
    }

    #[test]
    fn no_number_is_both_even_and_odd() {
        let [x, p, q] = [0, 1, 2].map(Linear::unknown);
        let both = Formula::all([Formula::equal(&x, &p.times(2)), Formula::equal(&x, &q.times(2).shifted(1))]);
        assert!(matches!(solve(&[&both]), Answer::Empty));
    }
}
