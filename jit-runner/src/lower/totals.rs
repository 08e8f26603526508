//! The running results of a loop's reductions, as words that go round the loop.
//!
//! The words are those of [`Gather`]: whether the reduction has failed, and then its own.

use potok_ir::scalar::INT_ERROR;
use potok_ir::{Binary, Const, NodeId, Port, Reduce, Reduction, Type};

use super::Lowerer;
use super::arrays::Dense;
use super::vals::{Scalar, Spelling, Val, cell_kinds};
use crate::code::{Bin, Emit, Expr, Fold, Kind, Place, Un, Value};
use crate::runtime::{Gather, Helper, Shape, at};

/// So many bits leave room for the sum of a block.
const SUMMAND_BITS: u8 = 52;

#[derive(Clone)]
pub struct Total {
    pub kind: Reduce,
    pub filtered: bool,
    /// Of the output.
    pub ty: Type,
    /// The number of its first word among all the loop's.
    pub first: usize,
    /// The number of its term among the terms and filters.
    pub term: usize,
    /// Every term has its place in an array that is made beforehand: the first of its own words.
    pub is_dense: bool,
    /// The array that it may overwrite. Its second word then counts the elements of a row that have been passed over.
    pub old: Option<Port>,
}

impl Total {
    pub fn kinds(&self) -> Vec<Kind> {
        match self.kind {
            Reduce::Last => [&[Kind::Int; 2], &cell_kinds(std::slice::from_ref(&self.ty))[..]].concat(),
            _ => vec![Kind::Int, if self.ty == Type::Real { Kind::Real } else { Kind::Int }, Kind::Int],
        }
    }

    pub fn op(&self) -> Option<Bin> {
        match self.kind {
            Reduce::Sum => Some(Bin::Add),
            Reduce::Product => Some(Bin::Mul),
            Reduce::Least => Some(Bin::Min),
            Reduce::Greatest => Some(Bin::Max),
            _ => None,
        }
    }

    /// Whether the order of its terms matters, unless the loop is ordered.
    pub fn is_grouped(&self) -> bool {
        self.ty == Type::Real && matches!(self.kind, Reduce::Sum | Reduce::Product)
    }

    pub fn can_fold(&self) -> bool {
        self.op().is_some() && (self.kind, &self.ty) != (Reduce::Product, &Type::Int)
    }

    /// The words that speculative code changes.
    pub fn changing(&self) -> std::ops::Range<usize> {
        match self.kind {
            _ if self.old.is_some() => self.first + 2..self.first + 3,
            _ if self.is_dense => 0..0,
            Reduce::Last => self.first + 1..self.first + self.kinds().len(),
            Reduce::List => self.first + 2..self.first + 3,
            _ => self.first + 1..self.first + 2,
        }
    }

    fn identity(&self) -> Const {
        let (int, real) = match self.kind {
            Reduce::Product => (1, 1.0),
            Reduce::Least => (i64::MAX, f64::INFINITY),
            Reduce::Greatest => (-i64::MAX, f64::NEG_INFINITY),
            _ => (0, 0.0),
        };
        if self.ty == Type::Real { Const::Real(f64::to_bits(real)) } else { Const::Int(int) }
    }

    fn element(&self) -> &Type {
        self.ty.element().unwrap_or(&self.ty)
    }
}

pub fn all_kinds(totals: &[Total]) -> Vec<Kind> {
    totals.iter().flat_map(Total::kinds).collect()
}

/// `words`, with `values` in these places.
pub fn with_words(words: &[Value], places: &[usize], values: &[Value]) -> Vec<Value> {
    let mut words = words.to_vec();
    places.iter().zip(values).for_each(|(&place, &value)| words[place] = value);
    words
}

pub fn picked(words: &[Value], places: &[usize]) -> Vec<Value> {
    places.iter().map(|&place| words[place]).collect()
}

impl Lowerer<'_> {
    pub fn totals(&self, node: NodeId, reductions: &[Reduction], is_counted: bool) -> Vec<Total> {
        let (mut types, mut first, mut term) = (self.output_types(node), 0, 0);
        let total = |(&Reduction { kind, filtered }, ty): (&Reduction, Type)| {
            let is_dense = is_counted && !filtered && matches!(kind, Reduce::List | Reduce::Grid);
            let total = Total { kind, filtered, ty, first, term, is_dense, old: None };
            (first, term) = (first + total.kinds().len(), term + 1 + usize::from(filtered));
            total
        };
        reductions.iter().zip(types.split_off(types.len() - reductions.len())).map(total).collect()
    }

    pub fn gather(&self, total: &Total) -> Gather {
        let layout =
            |shape| self.tables.layout_for(shape, if total.kind == Reduce::Last { &total.ty } else { total.element() });
        match total.kind {
            _ if total.is_dense => Gather::Nothing,
            Reduce::Sum | Reduce::Product if total.is_grouped() => {
                Gather::Grouped(if total.kind == Reduce::Sum { Binary::Add } else { Binary::Mul })
            }
            Reduce::Sum => Gather::IntSum,
            Reduce::Product => Gather::IntProduct,
            Reduce::Least => Gather::Extreme(Binary::Min, total.identity()),
            Reduce::Greatest => Gather::Extreme(Binary::Max, total.identity()),
            Reduce::Last => Gather::Last(layout(Shape::Boxed)),
            Reduce::Catenate => Gather::Catenate(layout(Shape::Array(1))),
            Reduce::List | Reduce::Grid => Gather::List(layout(Shape::Array(1))),
        }
    }

    pub fn identity(&mut self, total: &Total) -> Value {
        match total.identity() {
            Const::Real(bits) => self.code.make(f64::from_bits(bits)),
            other => self.code.make(potok_ir::Value::from(other).to_int_cell()),
        }
    }

    /// The array of a dense reduction. `dims` has a first index and an extent for each dimension.
    pub fn dense_array(&mut self, total: &Total, dims: &[Value]) -> Value {
        let one = self.code.make(1);
        if total.kind == Reduce::Grid {
            return self.new_array(total.element(), dims);
        }
        let count = self.term_count(dims);
        self.new_array(total.element(), &[one, count])
    }

    /// The product of the extents; the greatest unsigned integer if that is too large to matter.
    pub fn term_count(&mut self, dims: &[Value]) -> Value {
        let extents = dims.iter().skip(1).step_by(2).copied();
        let product = extents.reduce(|a, b| {
            let (product, overflows) = (self.code.mul(a, b), self.code.binary(Bin::MulOverflows, a, b));
            let signs = [a, b].map(|it| self.code.binary(Bin::Lt, it, 0));
            let (is_huge, is_some) =
                (self.code.any_of([overflows, signs[0], signs[1]]), [a, b].map(|it| self.code.binary(Bin::Ne, it, 0)));
            let both = self.code.and(is_some[0], is_some[1]);
            let is_huge = self.code.and(is_huge, both);
            self.code.select(is_huge, -1, product)
        });
        product.unwrap_or_else(|| self.code.make(1))
    }

    pub fn begin_totals(&mut self, totals: &[Total], dims: &[Value]) -> Vec<Value> {
        let (zero, mut words) = (self.code.make(0), Vec::new());
        for total in totals {
            let own = match total.kind {
                _ if total.is_dense => self.dense_array(total, dims),
                Reduce::Last => {
                    let error = self.error_value(&total.ty);
                    words.extend([zero, zero]);
                    self.write(&error, Spelling::Cells, &mut words);
                    continue;
                }
                Reduce::List | Reduce::Catenate => {
                    let layout = self.layout(Shape::Array(1), total.element());
                    self.allocating(Helper::NewList, &[layout, zero])
                }
                _ => self.identity(total),
            };
            words.extend([zero, own, zero]);
        }
        words
    }

    fn fail_if(&mut self, fails: Value, failed: &mut Value) {
        if self.fast {
            return self.guard_not(fails);
        }
        let fails = self.code.unary(Un::Widen, fails);
        *failed = self.code.or(*failed, fails);
    }

    /// Whether the term is kept. An error in the filter is noted in `failed`.
    fn kept(&mut self, total: &Total, terms: &[Val], failed: &mut Value) -> Value {
        if !total.filtered {
            return self.code.make(true);
        }
        let Scalar { word, error, .. } = terms[total.term + 1].scalar();
        self.fail_if(error, failed);
        word
    }

    /// The term of a reduction of numbers, or the identity if it is left out. An error is noted in `failed`.
    pub fn number(&mut self, total: &Total, terms: &[Val], failed: &mut Value) -> Value {
        let (keep, identity) = (self.kept(total, terms, failed), self.identity(total));
        let identity = self.good(identity);
        let term = self.either(keep, &total.ty, &terms[total.term], &identity).scalar();
        if !self.fast {
            self.fail_if(term.error, failed);
            return term.word;
        }
        if (total.kind, &total.ty) == (Reduce::Sum, &Type::Int) {
            self.guard_size(term.word, SUMMAND_BITS);
        }
        let word = self.certain(term);
        if total.ty == Type::Real && !total.is_grouped() {
            self.guard_number(word);
        }
        word
    }

    pub fn fold_of(&mut self, total: &Total) -> Fold {
        Fold { op: total.op().unwrap_or(Bin::Add), identity: self.identity(total) }
    }

    /// Combines a number into the words of its reduction.
    pub fn combine(&mut self, total: &Total, words: &mut [Value], term: Value) {
        let (op, [_, own, extra, ..]) = (total.op().unwrap_or(Bin::Add), &mut words[total.first..]) else { return };
        let (old, new) = (*own, self.code.binary(op, *own, term));
        *own = match (op, &total.ty) {
            (Bin::Min | Bin::Max, Type::Real) => self.real_extreme(op, old, term),
            (Bin::Add | Bin::Mul, Type::Int) => {
                let overflows =
                    self.code.binary(if op == Bin::Add { Bin::AddOverflows } else { Bin::MulOverflows }, old, term);
                if self.fast {
                    self.guard_not(overflows);
                    new
                } else if op == Bin::Add {
                    let is_negative = self.code.binary(Bin::Lt, term, 0);
                    let sign = self.code.select(is_negative, -1, 1);
                    let carry = self.code.select(overflows, sign, 0);
                    *extra = self.code.add(*extra, carry);
                    new
                } else {
                    *extra = self.code.select(overflows, 1, *extra);
                    self.code.select(overflows, 1, new)
                }
            }
            _ => new,
        };
    }

    /// Takes the term of the iteration at `offset`, with its references.
    pub fn take_term(&mut self, total: &Total, words: &mut [Value], terms: &[Val], offset: Value) {
        let term = &terms[total.term];
        if total.is_dense {
            return self.store_element(Dense::new(words[total.first + 1], &total.ty), offset, term);
        }
        if total.op().is_some() {
            let number = self.number(total, terms, &mut words[total.first]);
            return self.combine(total, words, number);
        }
        let keep = self.kept(total, terms, &mut words[total.first]);
        let own = &mut words[total.first + 1..total.first + total.kinds().len()];
        if self.fast && total.kind == Reduce::List {
            let capacity = self.header(own[0], at::CAPACITY);
            let has_room = self.code.binary(Bin::Below, own[1], capacity);
            self.code.protect(has_room);
            self.store_element(Dense::new(own[0], &total.ty), own[1], term);
            let step = self.code.unary(Un::Widen, keep);
            own[1] = self.code.add(own[1], step);
            return;
        }
        let before = own.to_vec();
        let after = self.fork(keep, false, |it, is_kept| {
            if is_kept {
                return it.keep_term(total, &before, term);
            }
            it.release(term);
            before.clone()
        });
        own.copy_from_slice(&after);
    }

    fn keep_term(&mut self, total: &Total, own: &[Value], term: &Val) -> Vec<Value> {
        match total.kind {
            Reduce::Last => {
                let (old, mut words) = (self.read(&total.ty, Spelling::Cells, &mut &own[1..]), vec![self.code.make(1)]);
                self.release(&old);
                self.write(term, Spelling::Cells, &mut words);
                words
            }
            Reduce::Catenate => {
                let layout = self.layout(Shape::Array(1), total.element());
                let later = self.code.make(0);
                vec![self.allocating(Helper::Concat, &[layout, own[0], term.object(), later]), own[1]]
            }
            _ => {
                let capacity = self.code.volatile(Expr::Load(Place::word(own[0], at::CAPACITY)));
                let is_full = self.code.binary(Bin::Eq, own[1], capacity);
                let list = self.rarely(is_full, &own[..1], |it| vec![it.allocating(Helper::GrowList, own)])[0];
                self.store_element(Dense::new(list, &total.ty), own[1], term);
                vec![list, self.code.add(own[1], 1)]
            }
        }
    }

    pub fn end_totals(&mut self, totals: &[Total], words: &[Value]) -> Vec<Val> {
        totals.iter().map(|total| self.end_total(total, &words[total.first..])).collect()
    }

    fn end_total(&mut self, total: &Total, words: &[Value]) -> Val {
        let mut fails = self.code.binary(Bin::Ne, words[0], 0);
        let val = match (total.kind, &total.ty) {
            _ if total.is_dense => return Val::Object(words[1]),
            (Reduce::Last, ty) => self.read(ty, Spelling::Cells, &mut &words[2..]),
            (Reduce::List | Reduce::Grid, _) => Val::Object(self.helper(Helper::SealList, &words[1..3])),
            (Reduce::Catenate, _) => Val::Object(words[1]),
            (Reduce::Sum | Reduce::Product, Type::Int) => {
                let (is_least, mut is_large) =
                    (self.code.binary(Bin::Eq, words[1], INT_ERROR), self.code.binary(Bin::Ne, words[2], 0));
                if total.kind == Reduce::Product {
                    let is_some = self.code.binary(Bin::Ne, words[1], 0);
                    is_large = self.code.and(is_large, is_some);
                }
                fails = self.code.any_of([fails, is_least, is_large]);
                self.good(words[1])
            }
            (Reduce::Least | Reduce::Greatest, Type::Real) => {
                let word = self.code.add(words[1], 0.0);
                self.good(word)
            }
            _ => self.good(words[1]),
        };
        self.unless(fails, val)
    }
}
