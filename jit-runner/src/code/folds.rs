//! Finishes a loop whose terms are combined: in vectors where that pays, and always in the order that the IR fixes.

use potok_ir::grouping::LANES;

use super::control::Draft;
use super::{Bin, Block, Builder, Emit, Expr, Kind, Place, Statement, Value, Width};

/// One total of a loop of at most a block.
#[derive(Clone, Copy)]
pub struct Fold {
    pub op: Bin,
    pub identity: Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Treatment {
    Vectorised,
    /// With the reason.
    Scalar(&'static str),
}

impl Builder {
    /// Whether the order in which it combines matters.
    pub(super) fn is_grouped(&self, fold: &Fold) -> bool {
        self.kind(fold.identity) == Kind::Real && matches!(fold.op, Bin::Add | Bin::Mul)
    }

    /// The draft's state ends with a total for each fold, which its body does not use: it yields a term in that place.
    /// Gives the loop's results.
    pub fn add_folding_loop(&mut self, mut draft: Draft, folds: &[Fold]) -> (Vec<Value>, Treatment) {
        let carried = draft.state.len() - folds.len();
        let is_grouped = folds.iter().any(|fold| self.is_grouped(fold));
        let width = if carried > 0 {
            Err("a carried value or a reduction takes one iteration at a time")
        } else {
            self.vector_width(&draft, is_grouped)
        };
        let treatment = width.map_or_else(Treatment::Scalar, |_| Treatment::Vectorised);
        let mut spilled = Vec::new();
        if let Ok(width) = width {
            let (first, count) = (draft.header.first, self.sub(draft.header.end, draft.header.first));
            let whole = self.and(count, -width);
            let (end, has_some) = (self.add(first, whole), self.binary(Bin::Ne, whole, 0));
            let identities = draft.initial.clone();
            draft.initial = self.branch(has_some, |it| it.add_vector_loops(&draft, end, width, folds), |_| identities);
            draft.header.first = end;
        }
        for (index, fold) in (carried..).zip(folds) {
            let (total, term) = (draft.state[index], draft.body.yields[index]);
            draft.body.yields[index] = if width.is_err() && self.is_grouped(fold) {
                spilled.push((index, *fold, self.fold_in_memory(&mut draft, fold, term)));
                total
            } else {
                self.append(&mut draft, Expr::Binary(fold.op, total, term), self.kind(total))
            };
        }
        let mut results = self.add_loop(draft);
        for (index, fold, slot) in spilled {
            let places = (0..2 * LANES - 1).map(|lane| real_at(slot, lane));
            let lanes: Vec<Value> = places.map(|place| self.volatile(Expr::Load(place))).collect();
            let total = self.combine_lanes(fold.op, &lanes);
            results[index] = lanes[LANES..].iter().fold(total, |total, &term| self.binary(fold.op, total, term));
        }
        (results, treatment)
    }

    /// The usual way through the branches that do not change gets a loop without them. The others share a short one.
    fn add_vector_loops(&mut self, draft: &Draft, end: Value, width: i64, folds: &[Fold]) -> Vec<Value> {
        let mut way = Vec::new();
        self.usual_way(&draft.body, &mut way);
        let mut is_usual = self.make(true);
        for &(condition, holds) in &way {
            let part = if holds { condition } else { self.not(condition) };
            is_usual = self.and(is_usual, part);
        }
        let least = if folds.iter().any(|fold| self.is_grouped(fold)) { width } else { self.lanes.into() };
        self.fork(is_usual, false, |it, is_usual| {
            way.iter().filter(|_| is_usual).for_each(|&(condition, holds)| it.assume(condition, holds));
            it.add_vector_loop(draft, end, if is_usual { width } else { least }, folds)
        })
    }

    /// The arm that does more is taken to be the usual one, as the inside of a grid is.
    fn usual_way(&self, block: &Block, way: &mut Vec<(Value, bool)>) {
        fn size(block: &Block) -> usize {
            block.statements.iter().map(|it| 1 + it.blocks().into_iter().map(size).sum::<usize>()).sum()
        }
        for statement in &block.statements {
            let Statement::If(branch) = statement else { continue };
            let [then, otherwise] = branch.arms.each_ref().map(size);
            if self.is_visible(branch.condition) && then != otherwise {
                way.push((branch.condition, then > otherwise));
                self.usual_way(&branch.arms[usize::from(then < otherwise)], way);
            } else {
                branch.arms.iter().for_each(|arm| self.usual_way(arm, way));
            }
        }
    }

    /// The first eight of `lanes`, in the order of `grouping`.
    pub fn combine_lanes(&mut self, op: Bin, lanes: &[Value]) -> Value {
        let quarters = [0, 2, 1, 3].map(|lane| self.binary(op, lanes[lane], lanes[lane + 4]));
        let halves = [0, 2].map(|first| self.binary(op, quarters[first], quarters[first + 1]));
        self.binary(op, halves[0], halves[1])
    }

    /// Adds an expression to the end of a finished body.
    fn append(&mut self, draft: &mut Draft, expr: Expr, kind: Kind) -> Value {
        let value = self.name(expr, kind, 0);
        draft.body.statements.push(Statement::Let(value));
        value
    }

    /// Keeps the lanes in the frame, and after them each term that is left over, so that the body is needed once.
    fn fold_in_memory(&mut self, draft: &mut Draft, fold: &Fold, term: Value) -> Value {
        let (slot, lanes) = (self.slot(2 * LANES), LANES as i64);
        (0..2 * LANES).for_each(|lane| self.store(real_at(slot, lane), fold.identity));
        let count = self.sub(draft.header.end, draft.header.first);
        let (whole, mask, word) = (self.and(count, -lanes), self.make(lanes - 1), self.make(8));
        let leftovers = self.add(slot, 8 * lanes);
        let position = self.append(draft, Expr::Binary(Bin::Sub, draft.counter, draft.header.first), Kind::Int);
        let is_whole = self.append(draft, Expr::Binary(Bin::Lt, position, whole), Kind::Flag);
        let base = self.append(draft, Expr::Select(is_whole, slot, leftovers), Kind::Int);
        let lane = self.append(draft, Expr::Binary(Bin::And, position, mask), Kind::Int);
        let bytes = self.append(draft, Expr::Binary(Bin::Mul, lane, word), Kind::Int);
        let place = real_at(self.append(draft, Expr::Binary(Bin::Add, base, bytes), Kind::Int), 0);
        let old = self.append(draft, Expr::Load(place), Kind::Real);
        let new = self.append(draft, Expr::Binary(fold.op, old, term), Kind::Real);
        draft.body.statements.push(Statement::Store(place, new));
        slot
    }
}

fn real_at(address: Value, number: usize) -> Place {
    Place { width: Width::Full(Kind::Real), ..Place::word(address, number) }
}
