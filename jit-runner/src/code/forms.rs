//! Decides whether a loop gains from vectors, and in what form each of its values is then made.

use potok_ir::grouping::LANES;
use rustc_hash::{FxHashMap, FxHashSet};

use super::control::Draft;
use super::{Bin, Block, Builder, Control, Expr, Guard, Kind, Loop, Place, Statement, Un, Value, Width};

/// How a value that the body defines changes from one iteration to the next.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// By a step, if that is known.
    Affine(Option<i64>),
    /// Each lane is computed on its own.
    Lanes,
    Vector,
}

#[derive(Default)]
pub(super) struct Survey {
    pub forms: FxHashMap<Value, Form>,
    /// The sizes that are guarded, each of which has a mask of its own.
    pub sizes: Vec<u8>,
    pub has_loop: bool,
    /// The vectors that single precision holds, and whether it is used to compute or to store.
    pub singles: FxHashSet<Value>,
    pub has_single_work: bool,
}

impl Survey {
    pub fn step(&self, value: Value) -> Option<Option<i64>> {
        match self.forms.get(&value) {
            None => Some(Some(0)),
            Some(Form::Affine(step)) => Some(*step),
            Some(_) => None,
        }
    }

    pub fn is_contiguous(&self, place: Place) -> bool {
        matches!(
            (place.width, self.step(place.address).flatten()),
            (Width::Full(_), Some(8)) | (Width::Single, Some(4))
        )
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

    fn walk(&mut self, code: &Builder, block: &Block, is_masked: bool, is_outermost: bool) -> Result<(), &'static str> {
        for statement in &block.statements {
            match statement {
                Statement::Let(value) => match code.expr(*value) {
                    Expr::Binary(Bin::Div | Bin::Rem, a, _) if code.kind(a) == Kind::Int => {
                        return Err("it divides integers");
                    }
                    Expr::Pure(..) if is_masked => return Err("it calls a function in a branch"),
                    expr => {
                        self.forms.insert(*value, self.form(code, expr));
                        self.note_single(code, *value);
                        self.has_single_work |= matches!(
                            expr,
                            Expr::Unary(Un::Rounded, _) | Expr::Load(Place { width: Width::Single, .. })
                        );
                    }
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
                Statement::Store(place, _) => self.has_single_work |= place.width == Width::Single,
                Statement::If(branch) => {
                    let is_masked = is_masked || self.forms.contains_key(&branch.condition);
                    branch.arms.iter().try_for_each(|arm| self.walk(code, arm, is_masked, false))?;
                    for (at, &result) in branch.results.iter().enumerate() {
                        self.forms.insert(result, Form::Vector);
                        if branch.arms.iter().all(|arm| self.is_single(code, arm.yields[at])) {
                            self.singles.insert(result);
                        }
                    }
                }
                Statement::Loop(inner) if is_outermost && let Control::Tested(test) = &inner.control => {
                    self.inner_loop(code, inner, test).map_err(|_| "it holds a loop")?;
                }
                Statement::Loop(_) | Statement::Try { .. } => return Err("it holds a loop"),
                Statement::Call { .. } | Statement::TailCall { .. } => return Err("it calls a function"),
            }
        }
        Ok(())
    }

    /// A loop that iterates on reals gains: each of its steps waits for the one before, and other lanes fill the wait.
    fn inner_loop(&mut self, code: &Builder, inner: &Loop, test: &Block) -> Result<(), &'static str> {
        self.has_loop = true;
        self.forms.extend(inner.state.iter().chain(&inner.results).map(|&value| (value, Form::Vector)));
        self.walk(code, test, true, false)?;
        self.walk(code, &inner.body, true, false)?;
        let is_scalar = |statement: &Statement| match statement {
            Statement::Let(value) => {
                self.forms.get(value) == Some(&Form::Lanes) || matches!(code.expr(*value), Expr::Load(_))
            }
            _ => false,
        };
        let has_real = inner.state.iter().any(|&value| code.kind(value) == Kind::Real);
        (has_real && !test.any(&is_scalar) && !inner.body.any(&is_scalar)).then_some(()).ok_or("")
    }

    pub fn of(code: &Builder, draft: &Draft) -> Result<Survey, &'static str> {
        let mut survey = Survey::default();
        survey.forms.insert(draft.counter, Form::Affine(Some(1)));
        survey.walk(code, &draft.body, false, true)?;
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
            _ if survey.has_loop => Ok(8.min(2 * i64::from(self.lanes))),
            _ if lanes > vectors || (draft.body.any(&is_scattered) && 4 * lanes + 8 > vectors) => {
                Err("too little of its work has vector instructions")
            }
            ..=64 if survey.has_fours() => Ok(8),
            _ if survey.has_fours() => Ok(4),
            ..=16 => Ok(8),
            17..=48 => Ok(i64::from(self.lanes).max(4)),
            _ => Ok(self.lanes.into()),
        }
    }
}
