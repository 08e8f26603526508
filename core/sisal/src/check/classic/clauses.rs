//! The clauses after `returns`, as both kinds of loop have them.

use potok_ir::{Binary, Const, Unary};

use crate::ast;
use crate::check::checker::Checker;
use crate::codes::Problem;
use crate::hir::{Binding, ExprId, ExprKind, Intrinsic};
use crate::names::Place;
use crate::syntax::SyntaxKind::*;
use crate::types::Ty;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Gather {
    Array,
    Stream,
    Last,
    Catenate,
    /// A sum, a product, the least or the greatest; of booleans, `Or` or `And`.
    Combine(Binary),
}

/// One result of a loop.
pub(super) struct Clause {
    pub gather: Gather,
    pub term: ExprId,
    /// True to keep the term.
    pub filter: Option<ExprId>,
    /// The last iteration is left out.
    pub is_old: bool,
    /// The terms combine in the order of the iterations.
    pub is_left: bool,
    pub place: Place,
}

impl Checker<'_> {
    /// An expression with several values makes a clause for each. `None` once a mistake is reported.
    pub(super) fn clauses(&mut self, whole: &ast::LoopExpr) -> Option<Vec<Clause>> {
        let (mut clauses, mut is_sound) = (Vec::new(), true);
        for written in whole.returns().iter().flat_map(ast::Returns::reductions) {
            let (place, values) = (self.place(&written), self.tuple_of(written.values()));
            let filter = written.filter().map(|filter| {
                let condition = self.value_of(filter.condition(), &Ty::Boolean);
                if filter.is_unless() { self.not(condition) } else { condition }
            });
            for term in self.spread_apart(values) {
                let gather = self.gather(&written, term);
                let term = if gather == Some(Gather::Catenate) { self.readable(term) } else { term };
                let (is_old, is_left) = (written.is_old(), written.is_left());
                clauses.extend(gather.map(|gather| Clause { gather, term, filter, is_old, is_left, place }));
                is_sound &= gather.is_some();
            }
        }
        (is_sound && !clauses.is_empty()).then_some(clauses)
    }

    fn gather(&mut self, written: &ast::Reduction, term: ExprId) -> Option<Gather> {
        let ty = Some(self.declarations.underlying(&self.ty(term))).filter(|_| !self.is_vague(term))?;
        let Some(reducer) = written.operator() else {
            return Some(match () {
                () if written.is_array() => Gather::Array,
                () if written.is_stream() => Gather::Stream,
                () => Gather::Last,
            });
        };
        let op = match reducer.kind() {
            CATENATE_KW if ty.element().is_some() => return Some(Gather::Catenate),
            SUM_KW if ty == Ty::Boolean => Binary::Or,
            PRODUCT_KW if ty == Ty::Boolean => Binary::And,
            SUM_KW if ty.is_classic_number() => Binary::Add,
            PRODUCT_KW if ty.is_classic_number() => Binary::Mul,
            LEAST_KW if ty.is_classic_number() => Binary::Min,
            GREATEST_KW if ty.is_classic_number() => Binary::Max,
            kind => {
                let message = format!("there is no `{}` of `{ty}`", reducer.text());
                let hint = if kind == CATENATE_KW { "it joins arrays or streams" } else { "it takes numbers" };
                self.report(Problem::error("bad-reduction", self.place(written), message).hint(hint));
                return None;
            }
        };
        Some(Gather::Combine(op))
    }

    /// What `op` gives on no terms.
    pub(super) fn identity(&mut self, op: Binary, ty: &Ty) -> ExprId {
        let (whole, real) = match op {
            Binary::Or | Binary::And => return self.boolean(op == Binary::And),
            Binary::Add => (0, 0.0),
            Binary::Mul => (1, 1.0),
            Binary::Min => (i64::MAX, f64::INFINITY),
            _ => (-i64::MAX, f64::NEG_INFINITY),
        };
        let value = if *ty == Ty::Integer { Const::Int(whole) } else { Const::Real(f64::to_bits(real)) };
        self.push(ExprKind::Const(value), ty.clone())
    }

    pub(super) fn unary(&mut self, op: Unary, operand: ExprId, result: Ty) -> ExprId {
        self.intrinsic(Intrinsic::Unary(op), &[operand], result)
    }

    /// `body`, with `locals` bound to `values`.
    pub(super) fn given(&mut self, locals: &[crate::hir::LocalId], values: &[ExprId], body: ExprId) -> ExprId {
        let bindings = locals.iter().zip(values).map(|(&local, &value)| Binding { locals: vec![local], value });
        self.within(bindings.collect(), body)
    }
}
