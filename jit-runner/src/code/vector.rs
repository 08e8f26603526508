//! Rewrites the body of a speculative loop for pairs of iterations, several pairs at a time.
//!
//! A value is made as a vector or as two scalars, whichever its user asks for. A branch on a changing condition runs
//! both arms. Guards that protect nothing are gathered in masks, and checked once after the loop.

use potok_ir::grouping::LANES;
use rustc_hash::{FxHashMap, FxHashSet};

use super::control::Draft;
use super::{Bin, Block, Builder, Emit, Expr, Fold, Guard, Header, If, Kind, Place, Statement, Un, Value, Width};

/// How a value that the body defines changes from one iteration to the next.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// By a step, if that is known.
    Affine(Option<i64>),
    /// Each lane is computed on its own.
    Lanes,
    Vector,
}

#[derive(Default)]
struct Survey {
    forms: FxHashMap<Value, Form>,
    /// The sizes that are guarded, each of which has a mask of its own.
    sizes: Vec<u8>,
}

impl Survey {
    fn step(&self, value: Value) -> Option<Option<i64>> {
        match self.forms.get(&value) {
            None => Some(Some(0)),
            Some(Form::Affine(step)) => Some(*step),
            Some(_) => None,
        }
    }

    fn is_contiguous(&self, place: Place) -> bool {
        matches!(place.width, Width::Full(_)) && self.step(place.address) == Some(Some(8))
    }

    fn form(&self, code: &Builder, expr: Expr) -> Form {
        let is_int = |value: Value| code.kind(value) == Kind::Int;
        match expr {
            Expr::Binary(op @ (Bin::Add | Bin::Sub | Bin::Mul), a, b) if is_int(a) => {
                match (op, self.step(a), self.step(b)) {
                    (Bin::Add, Some(x), Some(y)) => Form::Affine(x.zip(y).and_then(|(x, y)| x.checked_add(y))),
                    (Bin::Sub, Some(x), Some(y)) => Form::Affine(x.zip(y).and_then(|(x, y)| x.checked_sub(y))),
                    (Bin::Mul, Some(x), Some(_)) => {
                        Form::Affine(x.zip(code.constant(b)).and_then(|(x, y)| x.checked_mul(y)))
                    }
                    (Bin::Mul, ..) => Form::Lanes,
                    _ if [a, b].iter().any(|it| self.forms.get(it) == Some(&Form::Vector)) => Form::Vector,
                    _ => Form::Lanes,
                }
            }
            Expr::Load(place) if self.is_contiguous(place) => Form::Vector,
            Expr::Load(_) | Expr::Pure(..) | Expr::Unary(Un::ToReal | Un::ToInt, _) => Form::Lanes,
            Expr::Binary(Bin::MulHigh | Bin::AddOverflows | Bin::SubOverflows | Bin::MulOverflows, ..) => Form::Lanes,
            Expr::Binary(Bin::Shr | Bin::Sar, _, amount) if self.forms.contains_key(&amount) => Form::Lanes,
            _ if expr
                .operands()
                .iter()
                .all(|it| code.kind(*it) != Kind::Real && self.forms.get(it) != Some(&Form::Vector))
                && expr.operands().iter().any(|it| self.forms.get(it) == Some(&Form::Lanes))
                && !matches!(expr, Expr::Unary(Un::SmallToReal | Un::FromBits, _)) =>
            {
                Form::Lanes
            }
            _ => Form::Vector,
        }
    }

    fn walk(&mut self, code: &Builder, block: &Block, is_masked: bool) -> Result<(), &'static str> {
        for statement in &block.statements {
            match statement {
                Statement::Let(value) => match code.expr(*value) {
                    Expr::Binary(Bin::Div | Bin::Rem, a, _) if code.kind(a) == Kind::Int => {
                        return Err("it divides integers");
                    }
                    Expr::Pure(..) if is_masked => return Err("it calls a function in a branch"),
                    expr => _ = self.forms.insert(*value, self.form(code, expr)),
                },
                Statement::Guard(Guard { protects: true, .. }) | Statement::Store(..) if is_masked => {
                    return Err("a branch in it reads elements that may not exist");
                }
                Statement::Guard(Guard { holds, .. }) => {
                    if let Expr::Unary(Un::Fits(bits), _) = code.expr(*holds)
                        && !self.sizes.contains(&bits)
                    {
                        self.sizes.push(bits);
                    }
                }
                Statement::Store(..) => {}
                Statement::If(branch) => {
                    let is_masked = is_masked || self.forms.contains_key(&branch.condition);
                    branch.arms.iter().try_for_each(|arm| self.walk(code, arm, is_masked))?;
                    self.forms.extend(branch.results.iter().map(|&result| (result, Form::Vector)));
                }
                Statement::Loop(_) | Statement::Try { .. } => return Err("it holds a loop"),
                Statement::Call { .. } | Statement::TailCall { .. } => return Err("it calls a function"),
            }
        }
        Ok(())
    }

    fn of(code: &Builder, draft: &Draft) -> Result<Survey, &'static str> {
        let mut survey = Survey::default();
        survey.forms.insert(draft.counter, Form::Affine(Some(1)));
        survey.walk(code, &draft.body, false)?;
        Ok(survey)
    }
}

/// The values that a block needs for its effects and its yields.
fn mark_needed(code: &Builder, block: &Block, needed: &mut FxHashSet<Value>) {
    for statement in block.statements.iter().rev() {
        match statement {
            Statement::Let(value) if needed.contains(value) => needed.extend(code.expr(*value).operands()),
            Statement::Store(place, value) => needed.extend([place.address, *value]),
            Statement::Guard(guard) => _ = needed.insert(guard.holds),
            Statement::If(branch) => {
                needed.insert(branch.condition);
                for arm in &branch.arms {
                    let yields = branch.results.iter().zip(&arm.yields).filter(|(result, _)| needed.contains(result));
                    needed.extend(yields.map(|(_, value)| *value).collect::<Vec<_>>());
                    mark_needed(code, arm, needed);
                }
            }
            _ => {}
        }
    }
}

impl Builder {
    /// How many iterations the vector loop would do at once, or why there should be none.
    pub(super) fn vector_width(&self, draft: &Draft, is_grouped: bool) -> Result<i64, &'static str> {
        let (survey, mut needed) = (Survey::of(self, draft)?, draft.body.yields.iter().copied().collect());
        mark_needed(self, &draft.body, &mut needed);
        let count = |form: Form| needed.iter().filter(|value| survey.forms.get(value) == Some(&form)).count();
        let (vectors, lanes) = (count(Form::Vector), count(Form::Lanes));
        let is_scattered = |it: &Statement| matches!(it, Statement::Store(place, _) if !survey.is_contiguous(*place));
        match vectors + 2 * lanes {
            ..=400 if is_grouped => Ok(LANES as i64),
            401.. => Err("its body is too long"),
            _ if lanes > vectors || (draft.body.any(&is_scattered) && 4 * lanes + 8 > vectors) => {
                Err("too little of its work has vector instructions")
            }
            ..=16 => Ok(8),
            17..=48 => Ok(4),
            _ => Ok(2),
        }
    }

    /// Runs the draft's iterations up to `end`, which is a whole number of `width`s on. Gives the totals.
    pub(super) fn add_vector_loop(&mut self, draft: &Draft, end: Value, width: i64, folds: &[Fold]) -> Vec<Value> {
        let survey = Survey::of(self, draft).unwrap_or_default();
        let (pairs, checks) = (width as usize / 2, survey.sizes.len() + 1);
        let mut starts: Vec<Value> = vec![self.make(0); checks];
        starts.extend((0..pairs).flat_map(|_| folds).map(|fold| fold.identity));
        let initial: Vec<Value> = starts.into_iter().map(|start| self.total(Expr::Unary(Un::Splat, start))).collect();
        let header = Header { step: width, ..Header::new(draft.header.first, end) };
        let results = self.counted(header, &initial, |code, counter, state| {
            let mut state = state.to_vec();
            for pair in 0..pairs {
                let (survey, bad) = (&survey, state[..checks].to_vec());
                let mut copy = Pair {
                    code,
                    survey,
                    old: draft.counter,
                    counter,
                    first: 2 * pair as i64,
                    made: Default::default(),
                    bad,
                };
                copy.block(&draft.body, None);
                for (index, (fold, &term)) in folds.iter().zip(&draft.body.yields).enumerate() {
                    let (total, term) = (&mut state[checks + pair * folds.len() + index], copy.vector(term));
                    *total = copy.code.total(Expr::Binary(fold.op, *total, term));
                }
                state[..checks].copy_from_slice(&copy.bad);
            }
            state
        });
        let excess = survey.sizes.iter().zip(&results[1..]).fold(results[0], |bad, (&bits, &biased)| {
            let amount = self.make(i64::from(bits) + 1);
            let excess = self.total(Expr::Binary(Bin::Shr, biased, amount));
            self.total(Expr::Binary(Bin::Or, bad, excess))
        });
        let is_bad = self.total(Expr::Unary(Un::Any, excess));
        let is_good = self.not(is_bad);
        self.check(is_good);
        let total = |(index, fold): (usize, &Fold)| {
            let mut vectors: Vec<Value> = (0..pairs).map(|pair| results[checks + pair * folds.len() + index]).collect();
            while vectors.len() > 1 {
                let upper = vectors.split_off(vectors.len() / 2);
                vectors.iter_mut().zip(upper).for_each(|(a, b)| *a = self.total(Expr::Binary(fold.op, *a, b)));
            }
            let [a, b] = [0, 1].map(|lane| self.total(Expr::Unary(Un::Lane(lane), vectors[0])));
            self.total(Expr::Binary(fold.op, a, b))
        };
        folds.iter().enumerate().map(total).collect()
    }
}

/// Copies the body for two iterations.
struct Pair<'a> {
    code: &'a mut Builder,
    survey: &'a Survey,
    /// The counters of the scalar loop and of the vector loop, and how far ahead of that the first lane is.
    old: Value,
    counter: Value,
    first: i64,
    /// By a lane, or none for the vector.
    made: FxHashMap<(Value, Option<u8>), Value>,
    /// Any bit set in the first fails a guard; in the others, any bit above their size.
    bad: Vec<Value>,
}

impl Emit for Pair<'_> {
    fn code(&mut self) -> &mut Builder {
        self.code
    }
}

impl Pair<'_> {
    fn remembered(&mut self, key: (Value, Option<u8>), make: impl FnOnce(&mut Self) -> Value) -> Value {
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
    fn place(&mut self, place: Place, lane: u8) -> Place {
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
        self.remembered((value, Some(lane)), |it| match (form, it.code.expr(value)) {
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

    fn vector(&mut self, value: Value) -> Value {
        let Some(&form) = self.survey.forms.get(&value) else { return self.code.total(Expr::Unary(Un::Splat, value)) };
        self.remembered((value, None), |it| match (form, it.code.expr(value)) {
            (Form::Vector, Expr::Load(place)) => {
                let width = Width::Full(if place.width.kind() == Kind::Real { Kind::Reals } else { Kind::Ints });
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
                let [a, b] = [0, 1].map(|lane| it.code.make(step.wrapping_mul(it.first + lane)));
                let (base, ahead) = (it.code.total(Expr::Unary(Un::Splat, base)), it.binary(Bin::Pair, a, b));
                it.binary(Bin::Add, base, ahead)
            }
            _ => {
                let [a, b] = [0, 1].map(|lane| it.lane(value, lane));
                it.binary(Bin::Pair, a, b)
            }
        })
    }

    fn biased(&mut self, value: Value, bits: u8) -> Value {
        let (value, bias) = (self.vector(value), self.splat(1 << bits));
        self.binary(Bin::Add, value, bias)
    }

    fn guard(&mut self, guard: &Guard, mask: Option<Value>) {
        let is_scalar = self.survey.forms.get(&guard.holds).is_none_or(|form| *form == Form::Lanes);
        if mask.is_none() && (guard.protects || is_scalar) {
            for lane in [0, 1] {
                let holds = self.lane(guard.holds, lane);
                self.code.push(Statement::Guard(Guard { holds, ..guard.clone() }));
            }
            return;
        }
        let (index, bad) = match self.code.expr(guard.holds) {
            Expr::Unary(Un::Fits(bits), value) => {
                (1 + self.survey.sizes.iter().position(|it| *it == bits).unwrap_or_default(), self.biased(value, bits))
            }
            Expr::Unary(Un::Not, bad) => (0, self.vector(bad)),
            _ => {
                let holds = self.vector(guard.holds);
                (0, self.code.total(Expr::Unary(Un::Not, holds)))
            }
        };
        let bad = mask.map_or(bad, |mask| self.binary(Bin::And, bad, mask));
        self.bad[index] = self.binary(Bin::Or, self.bad[index], bad);
    }

    /// Only the lanes of `mask` count.
    fn block(&mut self, block: &Block, mask: Option<Value>) {
        for statement in &block.statements {
            match statement {
                Statement::Store(place, value) if self.survey.is_contiguous(*place) => {
                    let (vector, place) = (self.vector(*value), self.place(*place, 0));
                    self.code.store(Place { width: Width::Full(self.code.kind(vector)), ..place }, vector);
                }
                Statement::Store(place, value) => {
                    for lane in [0, 1] {
                        let (value, place) = (self.lane(*value, lane), self.place(*place, lane));
                        self.code.store(place, value);
                    }
                }
                Statement::Guard(guard) => self.guard(guard, mask),
                Statement::If(branch) => self.branch_on(branch, mask),
                _ => {}
            }
        }
    }

    fn branch_on(&mut self, branch: &If, mask: Option<Value>) {
        let arm = |it: &mut Self, arm: &Block, mask| -> Vec<Value> {
            it.block(arm, mask);
            arm.yields.iter().map(|&value| it.vector(value)).collect()
        };
        let results = if self.survey.forms.contains_key(&branch.condition) {
            let condition = self.vector(branch.condition);
            let conditions = [condition, self.code.total(Expr::Unary(Un::Not, condition))];
            let [a, b] = [0, 1].map(|side| {
                let own = mask.map_or(conditions[side], |mask| self.binary(Bin::And, mask, conditions[side]));
                arm(self, &branch.arms[side], Some(own))
            });
            a.into_iter().zip(b).map(|(a, b)| self.code.total(Expr::Select(condition, a, b))).collect()
        } else {
            let before = self.bad.clone();
            let mut merged = self.fork(branch.condition, false, |it, first| {
                it.bad.clone_from(&before);
                [arm(it, &branch.arms[usize::from(!first)], mask), it.bad.clone()].concat()
            });
            self.bad = merged.split_off(branch.results.len());
            merged
        };
        self.made.extend(branch.results.iter().zip(results).map(|(&result, vector)| ((result, None), vector)));
    }
}
