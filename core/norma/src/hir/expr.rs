//! Typed expressions. Conversions are written out, and constants are folded.

use std::sync::Arc;

use potok_ir::Math;
use potok_syntax::Span;

use super::{Domain, Name, PartId, VarId};
use crate::deep;
use crate::types::Ty;

/// An index times more than this may well be meant to wrap, as in a hash.
const MAX_AFFINE_FACTOR: i64 = 1 << 10;

#[derive(Clone, Debug)]
pub struct Expr {
    pub ty: Ty,
    pub kind: ExprKind,
    pub span: Span,
}

/// Numbers a read, a write or a division, so that a check can be attached to it.
pub type Site = u32;

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A logical value too, as 0 or 1.
    Int(i64),
    Real(f64),
    Index(Name),
    /// An INTEGER scalar input of the part, as it arrived.
    Size(VarId),
    Read(Arc<Ref>),
    /// What a data file has for the current point; a position in [`Program::data`](super::Program::data).
    Data(usize),
    Neg(Arc<Expr>),
    Not(Arc<Expr>),
    /// Both operands have one type.
    Binary(Operator, Arc<Expr>, Arc<Expr>),
    /// An INTEGER divisor, which must not be zero.
    Divisor(Site, Arc<Expr>),
    Convert(Arc<Expr>),
    Standard(Standard, Arc<[Expr]>),
    Call(Arc<Call>),
    Reduce(Fold, Arc<Domain>, Arc<Expr>),
    /// It has had its message.
    Invalid,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    And,
    Or,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standard {
    Math(Math),
    Max,
    Min,
    Abs,
    Sign,
    Entier,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fold {
    Sum,
    Mult,
    Max,
    Min,
}

/// A point of a variable.
#[derive(Clone, Debug)]
pub struct Ref {
    pub variable: VarId,
    /// One for each of the variable's axes.
    pub subscripts: Vec<Expr>,
    /// The iterations' indices among the subscripts.
    pub steps: Vec<Step>,
    pub site: Site,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub index: Name,
    pub is_previous: bool,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub routine: Routine,
    pub inputs: Vec<Argument>,
    pub results: Vec<Section>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    Part(PartId),
    /// A position among the part's inputs.
    Formal(usize),
    /// Declared `EXTERNAL` at this span, and not defined.
    Foreign(Name, Span),
}

#[derive(Clone, Debug)]
pub enum Argument {
    Value(Expr),
    Section(Section),
    Routine(Routine, Span),
}

/// The points `place` as the indices of `running` go over their ranges. These have names that no program can spell.
#[derive(Clone, Debug)]
pub struct Section {
    pub place: Ref,
    pub running: Arc<Domain>,
    /// For each index of the domain as it is written, in index order, whether it runs. Empty for a single point.
    pub runs: Vec<bool>,
    pub span: Span,
}

impl Operator {
    pub fn is_comparison(self) -> bool {
        use Operator::*;
        matches!(self, Eq | Ne | Lt | Le | Gt | Ge)
    }

    pub fn is_ordering(self) -> bool {
        self.is_comparison() && !matches!(self, Operator::Eq | Operator::Ne)
    }

    /// The comparison of integers that holds where this one does not.
    pub fn negated(self) -> Operator {
        use Operator::*;
        match self {
            Eq => Ne,
            Ne => Eq,
            Lt => Ge,
            Le => Gt,
            Gt => Le,
            Ge => Lt,
            other => other,
        }
    }
}

impl Fold {
    /// Whether its result depends on the order of the terms.
    pub fn rounds(self) -> bool {
        matches!(self, Fold::Sum | Fold::Mult)
    }

    pub const ALL: [(&str, Fold); 4] =
        [("SUM", Fold::Sum), ("MULT", Fold::Mult), ("MAX", Fold::Max), ("MIN", Fold::Min)];

    pub fn named(name: &str) -> Option<Fold> {
        Fold::ALL.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, fold)| *fold)
    }
}

impl Ref {
    /// The index of the iteration whose previous step it reads.
    pub fn previous(&self) -> Option<&Name> {
        self.steps.iter().find(|step| step.is_previous).map(|step| &step.index)
    }
}

impl Argument {
    pub fn span(&self) -> Span {
        match self {
            Argument::Value(Expr { span, .. })
            | Argument::Section(Section { span, .. })
            | Argument::Routine(_, span) => *span,
        }
    }
}

impl Section {
    /// The axis for each of `rank` formal axes; `None` where the index is fixed. `None` if the ranks disagree.
    pub fn shape(&self, rank: usize) -> Option<Vec<Option<&super::Axis>>> {
        let mut axes = self.running.axes.iter();
        let all = self.runs.iter().map(|&runs| if runs { axes.next() } else { None });
        let shape: Vec<_> = all.filter(|axis| axis.is_some() || rank == self.runs.len()).collect();
        (shape.len() == rank).then_some(shape)
    }
}

impl Expr {
    pub fn int(value: i64, span: Span) -> Expr {
        Expr { ty: Ty::Integer, kind: ExprKind::Int(value), span }
    }

    pub fn index(name: &Name, span: Span) -> Expr {
        Expr { ty: Ty::Integer, kind: ExprKind::Index(name.clone()), span }
    }

    pub fn invalid(span: Span) -> Expr {
        Expr { ty: Ty::Integer, kind: ExprKind::Invalid, span }
    }

    pub fn as_int(&self) -> Option<i64> {
        if let ExprKind::Int(value) = self.kind { Some(value) } else { None }
    }

    pub fn is_index(&self, name: &str) -> bool {
        matches!(&self.kind, ExprKind::Index(own) if **own == *name)
    }

    pub fn is_literal(&self) -> bool {
        matches!(self.kind, ExprKind::Int(_) | ExprKind::Real(_))
    }

    /// Its operands. The subscripts, arguments and domains in it are not among them.
    pub fn operands(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Neg(a) | ExprKind::Not(a) | ExprKind::Convert(a) | ExprKind::Divisor(_, a) => vec![a],
            ExprKind::Binary(_, a, b) => vec![a, b],
            ExprKind::Standard(_, arguments) => arguments.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// Whether this or an operand at any depth passes `test`.
    pub fn any(&self, test: &impl Fn(&ExprKind) -> bool) -> bool {
        test(&self.kind) || deep(|| self.operands().into_iter().any(|it| it.any(test)))
    }

    /// Whether it is made of indices and sizes, so simply that it is computed and reasoned about without wrapping.
    pub fn is_affine(&self) -> bool {
        let is_small = |it: &Expr| it.as_int().is_some_and(|value| value.abs() <= MAX_AFFINE_FACTOR);
        self.ty == Ty::Integer
            && !self.any(&|kind| match kind {
                ExprKind::Int(_) | ExprKind::Index(_) | ExprKind::Size(_) | ExprKind::Neg(_) => false,
                ExprKind::Binary(Operator::Add | Operator::Sub, ..) => false,
                ExprKind::Binary(Operator::Mul, a, b) => !is_small(a) && !is_small(b),
                ExprKind::Binary(Operator::Div, _, b) => b.as_int().is_none(),
                _ => true,
            })
    }

    /// If it compares indices and sizes, without wrapping. A diagonal does, and is the one whose left side has its span.
    pub fn index_comparison(&self) -> Option<(Operator, &Expr, &Expr)> {
        match &self.kind {
            ExprKind::Binary(op, a, b) if op.is_comparison() => {
                Some((*op, &**a, &**b)).filter(|_| a.span == self.span || (a.is_affine() && b.is_affine()))
            }
            _ => None,
        }
    }

    /// Whether two bounds or subscripts are written alike.
    pub fn is_like(&self, other: &Expr) -> bool {
        deep(|| match (&self.kind, &other.kind) {
            (ExprKind::Int(a), ExprKind::Int(b)) => a == b,
            (ExprKind::Size(a), ExprKind::Size(b)) => a == b,
            (ExprKind::Binary(x, a, b), ExprKind::Binary(y, c, d)) => x == y && a.is_like(c) && b.is_like(d),
            _ => false,
        })
    }

    /// How much it grows when `index` grows by one, if that is constant.
    pub fn slope(&self, index: &str) -> Option<i64> {
        deep(|| match &self.kind {
            ExprKind::Index(own) => Some((**own == *index).into()),
            ExprKind::Neg(a) => a.slope(index)?.checked_neg(),
            ExprKind::Binary(op, a, b) => match (op, a.slope(index)?, b.slope(index)?) {
                (_, 0, 0) => Some(0),
                (Operator::Add, x, y) => x.checked_add(y),
                (Operator::Sub, x, y) => x.checked_sub(y),
                (Operator::Mul, x, 0) => x.checked_mul(b.as_int()?),
                (Operator::Mul, 0, y) => y.checked_mul(a.as_int()?),
                _ => None,
            },
            _ => Some(0),
        })
    }

    /// `k`, if it is `index + k`.
    pub fn offset_from(&self, index: &str) -> Option<i64> {
        let is_shift = self.slope(index) == Some(1) && self.is_affine();
        let at_zero = |leaf: &ExprKind| matches!(leaf, ExprKind::Index(name) if **name == *index).then_some(0);
        crate::types::evaluate(self, &at_zero).ok()??.as_int().filter(|_| is_shift)
    }

    /// The indices that its place of use must bind, each once.
    pub fn free_indices(&self) -> Vec<Name> {
        let mut found = Vec::new();
        self.find_indices(&mut Vec::new(), &mut found);
        found
    }

    fn find_indices(&self, bound: &mut Vec<Name>, found: &mut Vec<Name>) {
        let outer = bound.len();
        let mut note =
            |name: &Name| found.extend((!bound.contains(name) && !found.contains(name)).then(|| name.clone()));
        let inner: Vec<&Expr> = match &self.kind {
            ExprKind::Index(name) => return note(name),
            ExprKind::Read(place) => {
                place.steps.iter().for_each(|step| note(&step.index));
                place.subscripts.iter().collect()
            }
            ExprKind::Reduce(_, domain, term) => {
                bound.extend(domain.indices().cloned());
                domain.filters.iter().map(|it| &*it.test).chain([&**term]).collect()
            }
            ExprKind::Call(call) => {
                let mut inner = Vec::new();
                for argument in &call.inputs {
                    match argument {
                        Argument::Value(value) => inner.push(value),
                        Argument::Section(section) => {
                            bound.extend(section.running.indices().cloned());
                            inner.extend(&section.place.subscripts);
                        }
                        Argument::Routine(..) => {}
                    }
                }
                inner
            }
            _ => self.operands(),
        };
        deep(|| inner.into_iter().for_each(|it| it.find_indices(bound, found)));
        bound.truncate(outer);
    }
}
