//! Branching on tests and on kinds, and joining the arms again.
//!
//! Where both arms are cheap, no branch is written yet: the result is [`Val::Cases`], and whatever uses it is applied
//! to each case. So a comparison, `?`, a selection and the opening of a delayed list together become one branch.

use potok_ir::Op;

use super::Lowerer;
use super::code::{Action, Operand, Region};
use super::facts::Test;
use super::values::{Plain, Store, Val};
use crate::atoms::{Atom, Fault};
use crate::deeper;
use crate::types::{Kinds, Shape};
use crate::word::{self, Bounds};

/// How many steps an arm may have, to be run whatever the test says.
const MAX_EAGER_STEPS: usize = 40;
const MAX_SELECTED_STEPS: usize = 8;
pub const MAX_CASES: usize = 40;
/// A heavier value is put in memory, or sharing its parts could make it grow without bound.
const MAX_WEIGHT: usize = 400;

impl Lowerer<'_> {
    pub fn assuming<T>(&mut self, test: &Test, holds: bool, work: impl FnOnce(&mut Self) -> T) -> T {
        let known = self.facts.0.len();
        self.facts.assume(test, holds);
        let result = deeper(|| work(self));
        self.facts.0.truncate(known);
        result
    }

    /// Goes on writing an arm.
    fn in_arm<T>(&mut self, region: &mut Region, test: &Test, holds: bool, work: impl FnOnce(&mut Self) -> T) -> T {
        self.code.enter(std::mem::take(region));
        let result = self.assuming(test, holds, work);
        *region = self.code.close(Vec::new());
        result
    }

    /// `arm` is told whether the test holds.
    pub fn branch(&mut self, test: Test, mut arm: impl FnMut(&mut Self, bool) -> Val) -> Val {
        self.branch_by(&test, &mut arm)
    }

    fn branch_by(&mut self, test: &Test, arm: &mut dyn FnMut(&mut Self, bool) -> Val) -> Val {
        let test = self.facts.simplify(test);
        if let Test::Known(holds) = test {
            return deeper(|| arm(self, holds));
        }
        let mut regions: [Region; 2] = Default::default();
        let mut vals = [0, 1].map(|side| self.in_arm(&mut regions[side], &test, side == 0, |it| arm(it, side == 0)));
        let is_light = vals.iter().map(|it| it.leaves().len()).sum::<usize>() <= MAX_CASES;
        if is_light && regions.iter().all(|it| it.is_cheap(MAX_EAGER_STEPS)) {
            regions.into_iter().for_each(|it| self.code.splice(it));
            let [yes, no] = vals;
            return Val::cases(test, yes, no);
        }
        let (mut shape, mut bounds) = (Shape::default(), None);
        for (side, val) in vals.iter_mut().enumerate() {
            self.in_arm(&mut regions[side], &test, side == 0, |it| {
                *val = it.settle(val);
                (shape, bounds) = (shape.join(&it.shape_of(val)), it.int_bounds(val, bounds));
            });
        }
        if let Some(dead) = vals.iter().position(|it| *it == Val::Never) {
            self.code.splice(std::mem::take(&mut regions[1 - dead]));
            return vals[1 - dead].clone();
        }
        let shape = shape.bounded();
        let operands = self.choose_in(regions, &test, &mut |it, holds| it.pack(&vals[usize::from(!holds)], &shape));
        self.unpack_within(&shape, &operands, bounds)
    }

    /// A branch whose arms give operands of the same types.
    pub fn choose(&mut self, test: &Test, mut arm: impl FnMut(&mut Self, bool) -> Vec<Operand>) -> Vec<Operand> {
        match self.facts.simplify(test) {
            Test::Known(holds) => arm(self, holds),
            test => self.choose_in(Default::default(), &test, &mut arm),
        }
    }

    fn choose_in(
        &mut self,
        mut regions: [Region; 2],
        test: &Test,
        arm: &mut dyn FnMut(&mut Self, bool) -> Vec<Operand>,
    ) -> Vec<Operand> {
        let flag = self.flag(test);
        let [yes, no] = [0, 1].map(|side| self.in_arm(&mut regions[side], test, side == 0, |it| arm(it, side == 0)));
        if regions.iter().all(|it| it.is_cheap(MAX_SELECTED_STEPS)) {
            regions.into_iter().for_each(|it| self.code.splice(it));
            return yes.into_iter().zip(no).map(|(yes, no)| self.code.select(flag, yes, no)).collect();
        }
        let count = yes.len();
        (regions[0].results, regions[1].results) = (yes, no);
        self.code.push(Action::Node(Op::If), vec![flag], regions.into(), count)
    }

    /// Bounds that cover `others`, and the value in case it is an integer.
    fn int_bounds(&self, val: &Val, others: Option<Bounds>) -> Option<Bounds> {
        val.leaves().into_iter().fold(others, |all, leaf| match self.resolve(leaf) {
            Val::Plain(Plain { kinds, bounds, .. }) if kinds.meets(Kinds::INT) => {
                Some(all.map_or(bounds, |all| (all.0.min(bounds.0), all.1.max(bounds.1))))
            }
            _ => all,
        })
    }

    fn unpack_within(&mut self, shape: &Shape, operands: &[Operand], bounds: Option<Bounds>) -> Val {
        match (self.unpack(shape, &mut &operands[..]), bounds) {
            (Val::Plain(plain), Some(bounds)) => Plain { bounds, ..plain }.into(),
            (val, _) => val,
        }
    }

    /// The value as it is at run time.
    pub fn realise(&mut self, val: &Val) -> Plain {
        let val = self.resolve(val);
        let shape = self.shape_of(&val).bounded();
        let (operands, bounds) = (self.pack(&val, &shape), self.int_bounds(&val, None));
        match self.unpack_within(&shape, &operands, bounds) {
            Val::Plain(plain) => plain,
            _ => Plain::new(Kinds::NONE, 0),
        }
    }

    /// As [`Lowerer::realise`], but the fields of a list stay as they are.
    pub fn plain(&mut self, val: &Val) -> Plain {
        match self.resolve(val) {
            Val::Plain(plain) => plain,
            other => self.realise(&other),
        }
    }

    /// Joins the cases of a value, unless keeping them apart may spare a later step its work.
    pub fn tidy(&mut self, val: Val) -> Val {
        let is_constant =
            |it: &&Val| matches!(it, Val::Plain(it) if it.word.as_int().is_some() && it.real == 0.0.into());
        let is_scalar = |it: &&Val| matches!(it, Val::Plain(it) if it.store == Store::None);
        let leaves = val.leaves();
        let is_computed = leaves.len() > 1 && leaves.iter().all(is_scalar) && !leaves.iter().all(is_constant);
        if is_computed || val.weight() > MAX_WEIGHT { self.realise(&val).into() } else { val }
    }

    /// Does `work` for each case of the value.
    pub fn split(&mut self, val: &Val, work: &mut dyn FnMut(&mut Self, Val) -> Val) -> Val {
        match self.resolve(val) {
            Val::Never => Val::Never,
            Val::Cases(cases) => {
                self.branch(cases.0.clone(), |it, holds| it.split(&cases.1[usize::from(!holds)], work))
            }
            leaf => work(self, leaf),
        }
    }

    /// `arm` is told whether the value is of one of `kinds`, and is given it with that knowledge.
    pub fn when(&mut self, val: &Val, kinds: Kinds, arm: &mut dyn FnMut(&mut Self, bool, Val) -> Val) -> Val {
        match self.resolve(val) {
            Val::Never => Val::Never,
            val if !val.kinds().meets(kinds) || val.kinds().is_within(kinds) => {
                arm(self, val.kinds().meets(kinds), val)
            }
            Val::Plain(plain) => self.branch(plain.is(kinds), |it, holds| match it.refine(&plain).into() {
                Val::Never => Val::Never,
                val => arm(it, holds, val),
            }),
            Val::Cases(cases) => {
                self.branch(cases.0.clone(), |it, holds| it.when(&cases.1[usize::from(!holds)], kinds, arm))
            }
            val => arm(self, false, val),
        }
    }

    /// Does `work` if the test holds, and otherwise gives an error.
    pub fn require(&mut self, test: Test, fault: Fault, mut work: impl FnMut(&mut Self) -> Val) -> Val {
        self.branch(test, |it, holds| if holds { work(it) } else { it.fail(fault) })
    }

    /// Does `work` if the value is of one of `kinds`. Otherwise it is a wrong argument.
    pub fn expect(&mut self, val: &Val, kinds: Kinds, mut work: impl FnMut(&mut Self, Plain) -> Val) -> Val {
        self.when(val, kinds, &mut |it, holds, val| match holds {
            true => it.split(&val, &mut |it, leaf| {
                let plain = it.plain(&leaf);
                work(it, plain)
            }),
            false => it.fail(Fault::Argument),
        })
    }

    pub fn boolean(&mut self, test: Test) -> Val {
        self.branch(test, |_, holds| Atom::Bool(holds).into())
    }

    /// Of a boolean.
    pub fn is_true(plain: &Plain) -> Test {
        plain.has_word(word::of(Atom::Bool(true)))
    }

    /// Writes the work that is pending in a value.
    pub fn settle(&mut self, val: &Val) -> Val {
        if !val.is_pending() {
            return val.clone();
        }
        match self.resolve(val) {
            Val::Pending(job) => self.run(&job),
            Val::Parallel(parts) => Val::parallel(parts.iter().map(|it| self.settle(it)).collect::<Vec<_>>()),
            Val::Cases(cases) => {
                let whole = Val::Cases(cases.clone());
                let leaves = whole.leaves();
                let repeats = |it: &&&Val| it.is_pending() && leaves.iter().filter(|other| other == it).count() > 1;
                let Some(&shared) = leaves.iter().find(repeats) else {
                    return self.branch(cases.0.clone(), |it, holds| it.settle(&cases.1[usize::from(!holds)]));
                };
                let (flag, others) = self.take_out(&whole, shared);
                self.branch(Test::Flag(flag), |it, holds| it.settle(if holds { shared } else { &others }))
            }
            val => val,
        }
    }

    /// Whether `val` is in one of the cases where it is `leaf`, and what it is in the others.
    fn take_out(&mut self, val: &Val, leaf: &Val) -> (Operand, Val) {
        let Val::Cases(cases) = val else {
            return if val == leaf { (true.into(), Val::Never) } else { (false.into(), val.clone()) };
        };
        let [(in_yes, yes), (in_no, no)] = [0, 1].map(|side| self.take_out(&cases.1[side], leaf));
        let flag = self.flag(&cases.0);
        (self.code.select(flag, in_yes, in_no), Val::cases(cases.0.clone(), yes, no))
    }
}
