//! A program whose names are resolved: parts, their variables and their statements.
//!
//! Indices stay names, because a domain's condition means whatever its indices mean where the domain is used.

mod domain;
mod expr;

use std::sync::Arc;

pub use domain::{Axis, Domain, Filter};
pub use expr::{Argument, Call, Expr, ExprKind, Fold, Operator, Ref, Routine, Section, Site, Standard, Step};
use potok_syntax::Span;
use rustc_hash::FxHashMap;

use crate::types::Ty;

pub type Name = Arc<str>;
/// A position in [`Program::parts`].
pub type PartId = usize;
/// A position in [`Part::variables`].
pub type VarId = usize;
/// A position in [`Part::statements`].
pub type StatementId = usize;

#[derive(Debug, Default)]
pub struct Program {
    pub parts: Vec<Part>,
    pub main: Option<PartId>,
    /// Every item of every `INPUT`.
    pub data: Vec<Datum>,
    /// Every item of every `OUTPUT`.
    pub printed: Vec<Printed>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PartKind {
    Main,
    Part,
    Function(Ty),
}

#[derive(Debug)]
pub struct Part {
    pub name: Name,
    pub name_span: Span,
    pub span: Span,
    pub heading: Span,
    pub kind: PartKind,
    pub inputs: Vec<Formal>,
    pub results: Vec<VarId>,
    /// The heading has a mistake, so calls cannot be checked against it.
    pub has_faulty_heading: bool,
    pub distribution: Option<Distribution>,
    /// Only where it is compiled for several ranks.
    pub arrangement: Option<Arrangement>,
    pub variables: Vec<Variable>,
    /// At every depth, in source order; an iteration or a block stands before what it holds.
    pub statements: Vec<Statement>,
    pub body: Vec<StatementId>,
}

/// A `DISTRIBUTION INDEX`.
#[derive(Debug)]
pub struct Distribution {
    pub span: Span,
    /// Those with more than one processor.
    pub indices: Vec<Name>,
}

/// How a part's variables and loops are laid out for several ranks.
#[derive(Clone, Debug, Default)]
pub struct Arrangement {
    /// For the variables whose order of indices changes, the indices that come first.
    pub leading: FxHashMap<Name, Vec<Name>>,
    /// The indices that `MAX` and `MIN` take first.
    pub named: Vec<Name>,
    /// The terms of the sums and products that a single rank takes in the pass that computes their variable.
    pub fused_sums: Vec<Span>,
    /// The statements of those passes.
    pub summing: Vec<StatementId>,
}

#[derive(Clone, Debug)]
pub enum Formal {
    Variable(VarId),
    Routine(Name, PartKind),
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Name,
    pub span: Span,
    pub ty: Ty,
    /// Its axes are in the order in which the values are stored: index order, unless the part is arranged.
    pub domain: Arc<Domain>,
    pub is_input: bool,
    /// Faulty text may define it, so no point of it counts as undefined.
    pub is_doubtful: bool,
}

#[derive(Debug)]
pub struct Statement {
    /// One relation, or one item of `INPUT` or `OUTPUT`.
    pub span: Span,
    /// The whole item that it is written in, with `FOR`.
    pub item: Span,
    pub parent: Option<(StatementId, Phase)>,
    pub domain: Arc<Domain>,
    pub kind: StatementKind,
    /// It has had its one error.
    pub is_faulty: bool,
}

/// The list that holds a statement, within an iteration or a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Phase {
    Boundary,
    Initial,
    Body,
    Block,
}

#[derive(Debug)]
pub enum StatementKind {
    /// `INPUT` too, as a relation whose value is [`ExprKind::Data`].
    Assign {
        target: Ref,
        value: Expr,
    },
    Call(Call),
    /// With its position in [`Program::printed`].
    Output {
        value: Expr,
        printed: usize,
    },
    /// An expression of `potok eval`.
    Show(Expr),
    /// The last statement of an iteration's body.
    Exit(Expr),
    Iteration(Iteration),
    Block(Block),
}

#[derive(Debug)]
pub struct Iteration {
    pub index: Name,
    pub carried: Vec<Carried>,
    pub boundary: Vec<StatementId>,
    pub initial: Vec<StatementId>,
    pub body: Vec<StatementId>,
}

#[derive(Debug)]
pub struct Carried {
    pub variable: VarId,
    /// The variables that get the last step but one, but two, and so on.
    pub earlier: Vec<VarId>,
}

#[derive(Debug, Default)]
pub struct Block {
    pub statements: Vec<StatementId>,
    /// The runs of them that stand between `@` and `@`.
    pub independent: Vec<Vec<StatementId>>,
}

#[derive(Clone, Debug)]
pub struct Datum {
    pub span: Span,
    pub name: Name,
    pub ty: Ty,
    pub file: Option<String>,
    /// With its axes in the variable's order.
    pub domain: Arc<Domain>,
}

#[derive(Clone, Debug)]
pub struct Printed {
    pub name: Name,
    pub label: Option<String>,
    pub empty_lines: usize,
    pub file: Option<String>,
    pub format: Format,
    /// `ALL`: a line for each point.
    pub names_points: bool,
    /// In index order.
    pub indices: Vec<Name>,
    /// Positions in `indices`, from the slowest to the fastest.
    pub order: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    /// `I`, `F`, `E` or `D`.
    pub letter: char,
    pub width: usize,
    pub digits: usize,
}

impl Datum {
    /// Whether its points are known before the run.
    pub fn is_settled(&self) -> bool {
        let has_size = |filter: &Filter| filter.test.any(&|it| matches!(it, ExprKind::Size(_)));
        self.domain.volume().is_some() && !self.domain.filters.iter().any(has_size)
    }
}

impl Iteration {
    pub fn carries(&self, variable: VarId) -> bool {
        self.carried.iter().any(|it| it.variable == variable)
    }

    pub fn list(&self, phase: Phase) -> &[StatementId] {
        match phase {
            Phase::Boundary => &self.boundary,
            Phase::Initial => &self.initial,
            _ => &self.body,
        }
    }

    /// The variables that have values after it.
    pub fn results(&self) -> impl Iterator<Item = VarId> {
        self.carried.iter().flat_map(|it| std::iter::once(it.variable).chain(it.earlier.iter().copied()))
    }
}

impl Statement {
    pub fn is_compound(&self) -> bool {
        matches!(self.kind, StatementKind::Iteration(_) | StatementKind::Block(_))
    }

    pub fn iteration(&self) -> Option<&Iteration> {
        if let StatementKind::Iteration(iteration) = &self.kind { Some(iteration) } else { None }
    }

    pub fn datum(&self) -> Option<usize> {
        match self.kind {
            StatementKind::Assign { value: Expr { kind: ExprKind::Data(datum), .. }, .. } => Some(datum),
            _ => None,
        }
    }
}

impl Part {
    /// The iterations and blocks around a statement, innermost first.
    pub fn around(&self, id: StatementId) -> impl Iterator<Item = (StatementId, Phase)> {
        std::iter::successors(self.statements[id].parent, |&(outer, _)| self.statements[outer].parent)
    }

    pub fn iterations_around(&self, id: StatementId) -> impl Iterator<Item = (StatementId, &Iteration, Phase)> {
        self.around(id).filter_map(|(outer, phase)| Some((outer, self.statements[outer].iteration()?, phase)))
    }

    /// A statement and all that it holds.
    pub fn within(&self, id: StatementId) -> std::ops::Range<StatementId> {
        let is_inside = |&inner: &StatementId| self.around(inner).any(|(outer, _)| outer == id);
        id..id + 1 + (id + 1..self.statements.len()).take_while(is_inside).count()
    }

    pub fn list(&self, parent: Option<(StatementId, Phase)>) -> &[StatementId] {
        match parent.map(|(id, phase)| (&self.statements[id].kind, phase)) {
            Some((StatementKind::Iteration(iteration), phase)) => iteration.list(phase),
            Some((StatementKind::Block(block), _)) => &block.statements,
            _ => &self.body,
        }
    }
}
