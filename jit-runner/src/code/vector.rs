//! Rewrites the body of a speculative loop for pairs of iterations, several pairs at a time. A back end with
//! wider vectors sets [`Builder::lanes`], and a pair then stands for that many.
//!
//! A value is made as a vector or as two scalars, whichever its user asks for. A branch on a changing condition runs
//! both arms. Guards that protect nothing are gathered in masks, and checked once after the loop. Where there are reals
//! of single precision, two pairs go through each statement together, and share the vectors of those.

use rustc_hash::FxHashMap;

use super::control::Draft;
use super::forms::{Form, Survey};
use super::{
    Bin, Builder, Control, Emit, Expr, Fold, Guard, Header, If, Kind, Loop, Place, Statement, Un, Value, Width,
};

impl Builder {
    fn check_masks(&mut self, survey: &Survey, masks: &[Value]) {
        let excess = survey.sizes.iter().zip(&masks[1..]).fold(masks[0], |bad, (&bits, &biased)| {
            let amount = self.make(i64::from(bits) + 1);
            let excess = self.total(Expr::Binary(Bin::Shr, biased, amount));
            self.total(Expr::Binary(Bin::Or, bad, excess))
        });
        let is_bad = self.total(Expr::Unary(Un::Any, excess));
        let is_good = self.not(is_bad);
        self.check(is_good);
    }

    /// Runs the draft's iterations up to `end`, which is a whole number of `width`s on. Gives the totals.
    pub(super) fn add_vector_loop(&mut self, draft: &Draft, end: Value, width: i64, folds: &[Fold]) -> Vec<Value> {
        let survey = Survey::of(self, draft).unwrap_or_default();
        let (pairs, checks) = (width as usize / usize::from(self.lanes), survey.sizes.len() + 1);
        let mut starts: Vec<Value> = vec![self.make(0); checks];
        starts.extend((0..pairs).flat_map(|_| folds).map(|fold| fold.identity));
        let initial: Vec<Value> = starts.into_iter().map(|start| self.total(Expr::Unary(Un::Splat, start))).collect();
        let header = Header { step: width, ..Header::new(draft.header.first, end) };
        let results = self.counted(header, &initial, |code, counter, state| {
            let (made, bad, mut totals) = (Default::default(), state[..checks].to_vec(), state[checks..].to_vec());
            let (old, group, chosen) =
                (draft.counter, if survey.has_fours() { pairs.min(2) } else { 1 }, Default::default());
            let mut copy =
                Pair { code, survey: &survey, old, counter, first: 0, group, made, chosen, bad, doubt: None };
            // The pairs go through an inner loop together, so that each fills the others' waits.
            for part in draft.body.statements.split_inclusive(|it| matches!(it, Statement::Loop(_))) {
                copy.each(pairs, |copy, pair| {
                    if pair % group == 0 {
                        copy.statements(part, &[], true)
                    }
                });
                if let Some(Statement::Loop(inner)) = part.last() {
                    copy.inner_loop(inner, pairs);
                }
            }
            copy.each(pairs, |copy, pair| {
                for ((fold, &term), total) in
                    folds.iter().zip(&draft.body.yields).zip(&mut totals[pair * folds.len()..])
                {
                    let term = copy.vector(term);
                    *total = copy.binary(fold.op, *total, term);
                }
            });
            if let Some(real) = copy.doubt.take() {
                copy.note_nans(real, real);
            }
            [copy.bad, totals].concat()
        });
        self.check_masks(&survey, &results[..checks]);
        let total = |(index, fold): (usize, &Fold)| {
            let mut vectors: Vec<Value> = (0..pairs).map(|pair| results[checks + pair * folds.len() + index]).collect();
            let mut is_split = false;
            while vectors.len() > 1 || !is_split {
                if vectors.len() == 1 {
                    let whole = vectors[0];
                    vectors = (0..self.lanes).map(|lane| self.total(Expr::Unary(Un::Lane(lane), whole))).collect();
                    is_split = true;
                }
                let upper = vectors.split_off(vectors.len() / 2);
                vectors.iter_mut().zip(upper).for_each(|(a, b)| *a = self.total(Expr::Binary(fold.op, *a, b)));
            }
            vectors[0]
        };
        folds.iter().enumerate().map(total).collect()
    }
}

/// The form in which a value is wanted.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Lane(u8),
    Vector,
    /// With the next pair, in single precision.
    Four,
}

/// Copies the body for two iterations.
pub(super) struct Pair<'a> {
    pub code: &'a mut Builder,
    pub survey: &'a Survey,
    /// The counters of the scalar loop and of the vector loop, and how far ahead of that the first lane is.
    old: Value,
    counter: Value,
    pub first: i64,
    /// How many pairs go through a statement together: 1 or 2.
    pub group: usize,
    /// By `first`.
    made: FxHashMap<(i64, Value, Part), Value>,
    /// The results of branches that run both arms, where they are made in fours.
    chosen: FxHashMap<Value, Expr>,
    /// Any bit set in the first fails a guard; in the others, any bit above their size.
    bad: Vec<Value>,
    /// Reals that wait for others to share a test for NaNs with.
    doubt: Option<Value>,
}

impl Emit for Pair<'_> {
    fn code(&mut self) -> &mut Builder {
        self.code
    }
}

impl Pair<'_> {
    fn each(&mut self, pairs: usize, mut work: impl FnMut(&mut Self, usize)) {
        for pair in 0..pairs {
            self.first = i64::from(self.code.lanes) * pair as i64;
            work(self, pair);
        }
    }

    /// For each pair of the group that this one begins.
    pub fn together<T>(&mut self, mut work: impl FnMut(&mut Self, usize) -> T) -> Vec<T> {
        let (first, mut results) = (self.first, Vec::new());
        for pair in 0..self.group {
            self.first = first + i64::from(self.code.lanes) * pair as i64;
            results.push(work(self, pair));
        }
        self.first = first;
        results
    }

    pub fn expr_of(&self, value: Value) -> Expr {
        self.chosen.get(&value).copied().unwrap_or(self.code.expr(value))
    }

    fn define(&mut self, values: &[Value], vectors: &[Value]) {
        for (&value, &vector) in values.iter().zip(vectors) {
            let part = if self.code.kind(vector) == Kind::Singles { Part::Four } else { Part::Vector };
            self.made.insert((self.first, value, part), vector);
        }
    }

    /// The vectors of `values` for one pair after another.
    fn all_vectors(&mut self, pairs: usize, values: &[Value]) -> Vec<Value> {
        let mut vectors = Vec::new();
        self.each(pairs, |it, _| vectors.extend(values.iter().map(|&value| it.vector(value))));
        vectors
    }

    /// Runs until every lane's test has failed. A lane that is done keeps its state, so its test gives the same again.
    fn inner_loop(&mut self, inner: &Loop, pairs: usize) {
        let Control::Tested(test) = &inner.control else { unreachable!("the survey lets only tested loops come here") };
        let (initial, width) = (self.all_vectors(pairs, &inner.initial), inner.state.len());
        let clean = vec![self.splat(0); self.bad.len()];
        let outer = std::mem::replace(&mut self.bad, clean.clone());
        let ask = |it: &mut Self, state: &[Value]| {
            it.each(pairs, |it, pair| {
                it.define(&inner.state, &state[pair * width..]);
                it.statements(&test.statements, &[], false);
            });
            let (masks, exits) = (it.all_vectors(pairs, &test.yields[..1]), it.all_vectors(pairs, &test.yields[1..]));
            let any = masks[1..].iter().fold(masks[0], |any, &mask| it.binary(Bin::Or, any, mask));
            (it.code.total(Expr::Unary(Un::Any, any)), [&it.bad[..], &exits].concat(), (masks, state.to_vec()))
        };
        let results = self.tested(false, &initial, ask, |it, (masks, mut state)| {
            it.each(pairs, |it, pair| {
                it.statements(&inner.body.statements, &[masks[pair]], false);
                for (old, &new) in state[pair * width..].iter_mut().zip(&inner.body.yields) {
                    let new = it.vector(new);
                    *old = it.code.total(Expr::Select(masks[pair], new, *old));
                }
            });
            // After an overflow or an error the test might never fail.
            it.code.check_masks(it.survey, &it.bad);
            state
        });
        let (last, exits) = results.split_at(clean.len());
        self.bad = outer.into_iter().zip(last).map(|(outer, &last)| self.binary(Bin::Or, outer, last)).collect();
        self.each(pairs, |it, pair| it.define(&inner.results, &exits[pair * inner.results.len()..]));
    }

    fn note_nans(&mut self, a: Value, b: Value) {
        let has_nan = self.binary(Bin::Unordered, a, b);
        self.bad[0] = self.binary(Bin::Or, self.bad[0], has_nan);
    }

    /// The real that the guard keeps from being a NaN, if that is all it does.
    fn guarded_real(&self, guard: &Guard) -> Option<Value> {
        let Expr::Unary(Un::Not, bad) = self.code.expr(guard.holds) else { return None };
        let Expr::Binary(Bin::Unordered, a, b) = self.code.expr(bad) else { return None };
        (a == b && !guard.protects && self.survey.forms.get(&a) == Some(&Form::Vector)).then_some(a)
    }

    pub fn remembered(&mut self, (value, part): (Value, Part), make: impl FnOnce(&mut Self) -> Value) -> Value {
        let key = (self.first, value, part);
        if let Some(&made) = self.made.get(&key).filter(|&&made| self.code.is_visible(made)) {
            return made;
        }
        let made = stacker::maybe_grow(64 << 10, 1 << 20, || make(self));
        self.made.insert(key, made);
        made
    }

    fn binary(&mut self, op: Bin, a: Value, b: Value) -> Value {
        self.code.total(Expr::Binary(op, a, b))
    }

    fn splat(&mut self, constant: i64) -> Value {
        let constant = self.code.make(constant);
        self.code.total(Expr::Unary(Un::Splat, constant))
    }

    /// An affine value in the first iteration of the vector loop's own step.
    fn base(&mut self, value: Value) -> Value {
        if value == self.old || !self.survey.forms.contains_key(&value) {
            return if value == self.old { self.counter } else { value };
        }
        let expr = self.code.expr(value).map(|operand| self.base(operand));
        self.code.total(expr)
    }

    /// A step goes into the offset, so that all pairs share one address.
    pub fn place(&mut self, place: Place, lane: u8) -> Place {
        match self.survey.step(place.address) {
            Some(Some(step @ -0x1000..0x1000)) => {
                let offset = place.offset + (step * (self.first + i64::from(lane))) as i32;
                Place { address: self.base(place.address), offset, ..place }
            }
            _ => Place { address: self.lane(place.address, lane), ..place },
        }
    }

    fn lane(&mut self, value: Value, lane: u8) -> Value {
        let Some(&form) = self.survey.forms.get(&value) else { return value };
        self.remembered((value, Part::Lane(lane)), |it| match (form, it.code.expr(value)) {
            _ if value == it.old => {
                let ahead = it.code.make(it.first + i64::from(lane));
                it.binary(Bin::Add, it.counter, ahead)
            }
            (_, Expr::Load(place)) => {
                let place = it.place(place, lane);
                it.code.volatile(Expr::Load(place))
            }
            (Form::Vector, expr) if expr == Expr::Param || !matches!(it.code.kind(value), Kind::Flag | Kind::Int) => {
                let vector = it.vector(value);
                let part = it.code.total(Expr::Unary(Un::Lane(lane), vector));
                let zero = it.code.make(0);
                if it.code.kind(value) == Kind::Flag { it.binary(Bin::Ne, part, zero) } else { part }
            }
            (_, expr) => {
                let expr = expr.map(|operand| it.lane(operand, lane));
                it.code.total(expr)
            }
        })
    }

    pub fn vector(&mut self, value: Value) -> Value {
        let Some(&form) = self.survey.forms.get(&value) else { return self.code.total(Expr::Unary(Un::Splat, value)) };
        self.remembered((value, Part::Vector), |it| match (form, it.code.expr(value)) {
            _ if it.is_in_fours(value) => it.half(value),
            (Form::Vector, Expr::Load(place)) => {
                let width = match place.width {
                    Width::Single => Width::TwoSingles,
                    Width::Full(Kind::Real) => Width::Full(Kind::Reals),
                    _ => Width::Full(Kind::Ints),
                };
                let place = Place { width, ..it.place(place, 0) };
                it.code.volatile(Expr::Load(place))
            }
            (Form::Vector, Expr::Binary(op @ (Bin::Shr | Bin::Sar), a, amount)) => {
                let a = it.vector(a);
                it.binary(op, a, amount)
            }
            (Form::Vector, Expr::Unary(Un::Fits(bits), a)) => {
                let (biased, amount, zero) = (it.biased(a, bits), it.code.make(i64::from(bits) + 1), it.splat(0));
                let excess = it.binary(Bin::Shr, biased, amount);
                it.binary(Bin::Eq, excess, zero)
            }
            (Form::Vector, expr) => {
                let expr = expr.map(|operand| it.vector(operand));
                it.code.total(expr)
            }
            (Form::Affine(Some(step)), _) => {
                let base = it.base(value);
                let ahead = it.gathered(|it, lane| it.code.make(step.wrapping_mul(it.first + i64::from(lane))));
                let base = it.code.total(Expr::Unary(Un::Splat, base));
                it.binary(Bin::Add, base, ahead)
            }
            _ => it.gathered(|it, lane| it.lane(value, lane)),
        })
    }

    fn gathered(&mut self, mut scalar: impl FnMut(&mut Self, u8) -> Value) -> Value {
        let lanes: Vec<Value> = (0..self.code.lanes).map(|lane| scalar(self, lane)).collect();
        lanes[1..].iter().fold(lanes[0], |before, &lane| self.binary(Bin::Pair, before, lane))
    }

    fn biased(&mut self, value: Value, bits: u8) -> Value {
        let (value, bias) = (self.vector(value), self.splat(1 << bits));
        self.binary(Bin::Add, value, bias)
    }

    fn guard(&mut self, guard: &Guard, mask: Option<Value>) {
        let is_scalar = self.survey.forms.get(&guard.holds).is_none_or(|form| *form == Form::Lanes);
        if mask.is_none() && (guard.protects || is_scalar) {
            for lane in 0..self.code.lanes {
                let holds = self.lane(guard.holds, lane);
                self.code.push(Statement::Guard(Guard { holds, ..guard.clone() }));
            }
            return;
        }
        let (index, bad) = match self.code.expr(guard.holds) {
            _ if let Some(real) = self.guarded_real(guard).filter(|&real| mask.is_none() && self.is_in_fours(real)) => {
                let four = self.four(real);
                (0, self.binary(Bin::Unordered, four, four))
            }
            Expr::Unary(Un::Fits(bits), value) => {
                (1 + self.survey.sizes.iter().position(|it| *it == bits).unwrap_or_default(), self.biased(value, bits))
            }
            Expr::Unary(Un::Not, bad) => (0, self.vector(bad)),
            Expr::Binary(Bin::Ne, a, b) => {
                let [a, b] = [a, b].map(|operand| self.vector(operand));
                (0, self.binary(Bin::Eq, a, b))
            }
            _ => {
                let holds = self.vector(guard.holds);
                (0, self.code.total(Expr::Unary(Un::Not, holds)))
            }
        };
        let bad = mask.map_or(bad, |mask| self.binary(Bin::And, bad, mask));
        self.bad[index] = self.binary(Bin::Or, self.bad[index], bad);
    }

    /// Only the lanes of the masks count, if there are any: one for each pair of the group.
    fn statements(&mut self, statements: &[Statement], masks: &[Value], is_outermost: bool) {
        for statement in statements {
            match statement {
                Statement::Store(place, value) => _ = self.together(|it, _| it.store(*place, *value)),
                Statement::Guard(guard) if is_outermost && let Some(real) = self.guarded_real(guard) => {
                    let reals = if self.is_in_fours(real) {
                        vec![self.four(real)]
                    } else {
                        self.together(|it, _| it.vector(real))
                    };
                    reals.into_iter().for_each(|real| self.doubt(real));
                }
                Statement::Guard(guard) => _ = self.together(|it, pair| it.guard(guard, masks.get(pair).copied())),
                Statement::If(branch) if self.survey.forms.contains_key(&branch.condition) => self.blend(branch, masks),
                Statement::If(branch) => self.branch_on(branch, masks),
                _ => {}
            }
        }
    }

    fn store(&mut self, place: Place, value: Value) {
        if !self.survey.is_contiguous(place) {
            for lane in 0..self.code.lanes {
                let (value, place) = (self.lane(value, lane), self.place(place, lane));
                self.code.store(place, value);
            }
            return;
        }
        let vector = match (place.width, self.group) {
            (Width::Single, 2) if !self.leads() => return,
            (Width::Single, 2) => self.four(value),
            _ => self.vector(value),
        };
        let width = match (place.width, self.code.kind(vector)) {
            (Width::Single, Kind::Reals) => Width::TwoSingles,
            (_, kind) => Width::Full(kind),
        };
        let place = Place { width, ..self.place(place, 0) };
        self.code.store(place, vector);
    }

    fn doubt(&mut self, real: Value) {
        match self.doubt.take_if(|other| self.code.kind(*other) == self.code.kind(real)) {
            Some(other) => self.note_nans(real, other),
            None if self.doubt.is_some() => self.note_nans(real, real),
            None => self.doubt = Some(real),
        }
    }

    /// Runs both arms of a branch whose condition changes.
    fn blend(&mut self, branch: &If, masks: &[Value]) {
        let conditions = self.together(|it, _| it.vector(branch.condition));
        for (side, arm) in branch.arms.iter().enumerate() {
            let own = self.together(|it, pair| {
                let runs =
                    if side == 0 { conditions[pair] } else { it.code.total(Expr::Unary(Un::Not, conditions[pair])) };
                masks.get(pair).map_or(runs, |&mask| it.binary(Bin::And, mask, runs))
            });
            self.statements(&arm.statements, &own, false);
        }
        for (at, &result) in branch.results.iter().enumerate() {
            let [a, b] = branch.arms.each_ref().map(|arm| arm.yields[at]);
            if self.is_in_fours(result) {
                self.chosen.insert(result, Expr::Select(branch.condition, a, b));
                self.four(result);
                continue;
            }
            self.together(|it, pair| {
                let [a, b] = [a, b].map(|value| it.vector(value));
                let chosen = it.code.total(Expr::Select(conditions[pair], a, b));
                it.define(&[result], &[chosen]);
            });
        }
    }

    fn branch_on(&mut self, branch: &If, masks: &[Value]) {
        let before = self.bad.clone();
        let mut merged = self.fork(branch.condition, false, |it, first| {
            it.bad.clone_from(&before);
            let (arm, mut yields) = (&branch.arms[usize::from(!first)], Vec::new());
            it.statements(&arm.statements, masks, false);
            for (&result, &value) in branch.results.iter().zip(&arm.yields) {
                yields.extend(if it.is_in_fours(result) {
                    vec![it.four(value)]
                } else {
                    it.together(|it, _| it.vector(value))
                });
            }
            [yields, it.bad.clone()].concat()
        });
        self.bad = merged.split_off(merged.len() - before.len());
        let mut rest = &merged[..];
        for &result in &branch.results {
            let own;
            (own, rest) = rest.split_at(if self.is_in_fours(result) { 1 } else { self.group });
            self.together(|it, pair| it.define(&[result], &own[pair..]));
        }
    }
}
