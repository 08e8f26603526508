//! The state of checking one item, and the small steps that build its body.

use potok_ir::{Binary, Const, Unary};
use potok_syntax::{Severity, TextRange, TextSize, nearest};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::loops::Frame;
use super::sight::Sight;
use crate::analysis::Sources;
use crate::ast::{self, Node};
use crate::codes::Problem;
use crate::dialect::Dialect;
use crate::hir::{Binding, Body, Callee, Expr, ExprId, ExprKind, Inline, Intrinsic, Local, LocalId, LocalKind, Types};
use crate::names::{Declarations, ItemId, Name, Place, ProcId, ProcKind, Reference, Scope, Symbol, TypeId, UnitId};
use crate::types::{Signature, Ty};

pub(super) struct Checker<'a> {
    pub sources: &'a Sources,
    pub declarations: &'a Declarations,
    /// The text sees what `unit` has declared up to the item `at`.
    pub unit: UnitId,
    pub at: ItemId,
    pub dialect: Dialect,
    /// The item that holds the text, and where it starts.
    pub item: ItemId,
    pub origin: TextSize,
    /// The place of the expressions that are being made.
    pub here: Place,
    pub type_params: Vec<(Name, Place)>,
    /// The procedures of the enclosing contract.
    pub required: &'a [(ProcId, Signature)],
    /// The type whose definition this is.
    pub own_type: Option<TypeId>,
    /// The user type whose constructor this is.
    pub constructing: Option<Ty>,
    pub body: Body,
    pub names: Sight,
    /// Bindings that the nearest [`Checker::scoped`] will put around its expression.
    pub pending: Vec<Binding>,
    pub loops: Vec<Frame>,
    /// The `for initial` loops around this place.
    pub carrying: Vec<super::classic::Carrying>,
    /// Every use of a local name so far.
    pub reads: Vec<(LocalId, Place)>,
    /// For a carried name, the value that it starts from.
    pub starts_from: FxHashMap<LocalId, LocalId>,
    /// The record constructors that names are bound to: their pragmas matter if they serve as reductions.
    pub constructors: FxHashMap<LocalId, ast::RecordExpr>,
    /// What `_` stands for in a pragma.
    pub subject: Vec<LocalId>,
    pub used_pragmas: FxHashSet<Place>,
    /// The prefix and infix operations so far: a cast of one needs parentheses.
    pub operations: FxHashSet<Place>,
    /// How deep contracts are being met by generic procedures, and how many tries that has taken.
    pub witness_depth: u32,
    pub witness_tries: u32,
}

impl<'a> Checker<'a> {
    pub fn new(sources: &'a Sources, declarations: &'a Declarations, item: ItemId) -> Checker<'a> {
        let (unit, range) = (sources.unit_of(item), sources.item(item).range);
        Checker {
            sources,
            declarations,
            unit,
            at: item,
            dialect: sources.file_of(unit).parse.dialect,
            item,
            origin: range.start(),
            here: Place { item, range: TextRange::up_to(range.len()) },
            type_params: Vec::new(),
            required: &[],
            own_type: None,
            constructing: None,
            body: Body::default(),
            names: Sight::default(),
            pending: Vec::new(),
            loops: Vec::new(),
            carrying: Vec::new(),
            reads: Vec::new(),
            starts_from: FxHashMap::default(),
            constructors: FxHashMap::default(),
            subject: Vec::new(),
            used_pragmas: FxHashSet::default(),
            operations: FxHashSet::default(),
            witness_depth: 0,
            witness_tries: 0,
        }
    }

    pub fn finish(mut self, root: ExprId) -> Body {
        let used: FxHashSet<LocalId> = self.reads.iter().map(|(local, _)| self.first_of(*local)).collect();
        for (id, local) in (0..).map(LocalId).zip(&self.body.locals) {
            let is_unused = matches!(local.kind, LocalKind::Defined { .. }) && !used.contains(&self.first_of(id));
            if let Some(name) = local.name.as_ref().filter(|name| is_unused && !name.starts_with('_')) {
                let problem = Problem::new(Severity::Hint, "unused-name", local.place, format!("`{name}` is not used"));
                self.body.problems.push(problem);
            }
        }
        Body { root, ..self.body }
    }

    pub fn scope(&self) -> &'a Scope {
        &self.declarations[self.unit]
    }

    pub fn is_cloud(&self) -> bool {
        self.dialect == Dialect::Cloud
    }

    pub fn place(&self, node: &impl Node) -> Place {
        self.place_of(node.range())
    }

    pub fn place_of(&self, range: TextRange) -> Place {
        Place { item: self.item, range: range.checked_sub(self.origin).unwrap_or_default() }
    }

    /// The place of a part, or of the whole if the part is missing.
    pub fn place_or_here(&self, node: Option<&impl Node>) -> Place {
        node.map_or(self.here, |node| self.place(node))
    }

    pub fn report(&mut self, problem: Problem) {
        self.body.problems.push(problem);
    }

    /// Reports a mistake, and gives what stands for the expression that has it.
    pub fn fail(&mut self, problem: Problem) -> ExprId {
        self.report(problem);
        self.invalid()
    }

    pub fn refer(&mut self, place: Place, symbol: Symbol, defines: bool) {
        let symbol = match symbol {
            Symbol::Procedure(id) if let ProcKind::Linked(target) = self.declarations[id].kind => {
                Symbol::Procedure(target)
            }
            other => other,
        };
        self.body.facts.references.push(Reference { place, symbol, defines });
    }

    /// Runs `work` and forgets what it said and saw. Tells whether it found an error.
    pub fn quietly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, bool) {
        let (problems, facts) = (std::mem::take(&mut self.body.problems), std::mem::take(&mut self.body.facts));
        let result = work(self);
        self.body.facts = facts;
        (result, std::mem::replace(&mut self.body.problems, problems).iter().any(Problem::is_error))
    }

    pub fn ty(&self, expr: ExprId) -> Ty {
        self.body[expr].ty().clone()
    }

    pub fn types(&self, exprs: &[ExprId]) -> Vec<Ty> {
        exprs.iter().map(|&expr| self.ty(expr)).collect()
    }

    /// Whether a reported mistake hides what the expression gives, perhaps even how many values.
    pub fn is_vague(&self, expr: ExprId) -> bool {
        self.body[expr].types.iter().any(Ty::has_unknown)
    }

    pub fn push_many(&mut self, kind: ExprKind, types: Types) -> ExprId {
        if types.iter().any(Ty::is_too_large) {
            return self.fail(Problem::error("bad-type", self.here, "the type of this value is too large"));
        }
        self.body.exprs.push(Expr { kind, types, place: self.here, written: false });
        ExprId(self.body.exprs.len() as u32 - 1)
    }

    pub fn push(&mut self, kind: ExprKind, ty: Ty) -> ExprId {
        self.push_many(kind, smallvec![ty])
    }

    pub fn invalid(&mut self) -> ExprId {
        self.push(ExprKind::Invalid, Ty::Unknown)
    }

    pub fn int(&mut self, value: i64) -> ExprId {
        self.push(ExprKind::Const(Const::Int(value)), Ty::Integer)
    }

    pub fn boolean(&mut self, value: bool) -> ExprId {
        self.push(ExprKind::Const(Const::Bool(value)), Ty::Boolean)
    }

    pub fn intrinsic(&mut self, intrinsic: Intrinsic, arguments: &[ExprId], result: Ty) -> ExprId {
        self.push(ExprKind::Call { callee: Callee::Intrinsic(intrinsic), arguments: arguments.to_vec() }, result)
    }

    pub fn not(&mut self, operand: ExprId) -> ExprId {
        self.intrinsic(Intrinsic::Unary(Unary::Not), &[operand], Ty::Boolean)
    }

    /// A built-in operation that gives a boolean.
    pub fn test(&mut self, op: Binary, left: ExprId, right: ExprId) -> ExprId {
        self.intrinsic(Intrinsic::Binary(op), &[left, right], Ty::Boolean)
    }

    pub fn choose(&mut self, condition: ExprId, then: ExprId, otherwise: ExprId) -> ExprId {
        self.push(ExprKind::If { arms: vec![(condition, then)], otherwise }, self.ty(then))
    }

    pub fn tuple(&mut self, exprs: Vec<ExprId>) -> ExprId {
        if let [only] = exprs[..] {
            return only;
        }
        let types = exprs.iter().flat_map(|&expr| self.body[expr].types.clone()).collect();
        self.push_many(ExprKind::Tuple(exprs), types)
    }

    /// A local that no text names.
    pub fn made(&mut self, ty: Ty) -> LocalId {
        self.body.locals.push(Local { name: None, kind: LocalKind::Made, ty, place: self.here, visible: self.here });
        LocalId(self.body.locals.len() as u32 - 1)
    }

    /// The id that the next local will have.
    pub fn next_local(&self) -> u32 {
        self.body.locals.len() as u32
    }

    /// A named local, which can be used from the end of `after` to the end of the current construct.
    pub fn named(&mut self, name: &ast::Name, kind: LocalKind, ty: Ty, after: Place) -> LocalId {
        let (id, place) = (LocalId(self.next_local()), self.place(name));
        let start = after.range.end();
        let visible = Place { range: TextRange::new(start, self.here.range.end().max(start)), ..place };
        self.body.locals.push(Local { name: Some(name.text().into()), kind, ty, place, visible });
        id
    }

    /// Brings a named local into sight.
    pub fn show(&mut self, id: LocalId) {
        let Local { name: Some(name), place, .. } = self.body[id].clone() else { return };
        self.refer(place, Symbol::Local(self.item, self.first_of(id)), true);
        self.names.push((name, id));
    }

    /// As [`Checker::show`], among names that must differ: those from number `from` on.
    pub fn show_once(&mut self, id: LocalId, from: usize) {
        let local = &self.body[id];
        let same = local.name.as_ref().and_then(|own| self.names.named(own, self.dialect, from).next());
        if let Some((name, first)) = same {
            let problem = Problem::error("defined-twice", local.place, format!("`{name}` already has a value"))
                .label(self.body[*first].place, "it got that value here")
                .hint("a name is defined once; give the second value a name of its own");
            self.report(problem);
        }
        self.show(id);
    }

    pub fn first_of(&self, local: LocalId) -> LocalId {
        self.starts_from.get(&local).copied().unwrap_or(local)
    }

    pub fn find_local(&self, name: &str) -> Option<LocalId> {
        self.names.named(name, self.dialect, 0).next_back().map(|(_, id)| *id)
    }

    pub fn local(&mut self, id: LocalId) -> ExprId {
        self.push(ExprKind::Local(id), self.body[id].ty.clone())
    }

    pub fn locals(&mut self, ids: &[LocalId]) -> Vec<ExprId> {
        ids.iter().map(|&id| self.local(id)).collect()
    }

    /// A use of a local's name at `place`.
    pub fn read(&mut self, id: LocalId, place: Place) -> ExprId {
        self.reads.push((id, place));
        self.refer(place, Symbol::Local(self.item, self.first_of(id)), false);
        self.local(id)
    }

    /// Gives every value of `value` a local.
    pub fn bind_all(&mut self, value: ExprId) -> Vec<LocalId> {
        let locals: Vec<LocalId> = self.body[value].types.clone().into_iter().map(|ty| self.made(ty)).collect();
        self.pending.push(Binding { locals: locals.clone(), value });
        locals
    }

    /// An expression for `value` that may be named many times, and is still computed once.
    pub fn bind(&mut self, value: ExprId) -> ExprId {
        let local = self.bind_all(value)[0];
        let bound = self.local(local);
        self.body.exprs[bound.0 as usize].place = self.body[value].place;
        bound
    }

    /// One expression for each value.
    pub fn spread(&mut self, value: ExprId) -> Vec<ExprId> {
        if self.body[value].types.len() == 1 {
            return vec![value];
        }
        let (locals, place) = (self.bind_all(value), self.body[value].place);
        self.at_place(place, |it| it.locals(&locals))
    }

    /// As [`Checker::spread`], where no binding can stand around all the values: each computes the whole.
    pub fn spread_apart(&mut self, value: ExprId) -> Vec<ExprId> {
        (0..self.body[value].types.len()).map(|index| self.scoped(|it| it.spread(value)[index])).collect()
    }

    /// Runs `work`, and takes the bindings that it made.
    pub fn collecting<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Vec<Binding>) {
        let from = self.pending.len();
        let result = work(self);
        (result, self.pending.split_off(from))
    }

    pub fn within(&mut self, bindings: Vec<Binding>, body: ExprId) -> ExprId {
        if bindings.is_empty() {
            return body;
        }
        self.push_many(ExprKind::Let { bindings, body }, self.body[body].types.clone())
    }

    /// The expression that `work` makes, inside the bindings that it made. Its names go out of sight.
    pub fn scoped(&mut self, work: impl FnOnce(&mut Self) -> ExprId) -> ExprId {
        let made = self.try_scoped(|it| Ok::<_, std::convert::Infallible>(work(it)));
        made.unwrap_or_else(|never| match never {})
    }

    pub fn try_scoped<E>(&mut self, work: impl FnOnce(&mut Self) -> Result<ExprId, E>) -> Result<ExprId, E> {
        let names = self.names.len();
        let (body, bindings) = self.collecting(work);
        self.names.truncate(names);
        Ok(self.within(bindings, body?))
    }

    /// An expression with parameters of these types.
    pub fn try_inline<E>(
        &mut self,
        types: &[Ty],
        work: impl FnOnce(&mut Self, &[ExprId]) -> Result<ExprId, E>,
    ) -> Result<Inline, E> {
        let params: Vec<LocalId> = types.iter().map(|ty| self.made(ty.clone())).collect();
        let values = self.locals(&params);
        Ok(Inline { params, body: self.try_scoped(|it| work(it, &values))? })
    }

    pub fn inline(&mut self, types: &[Ty], work: impl FnOnce(&mut Self, &[ExprId]) -> ExprId) -> Inline {
        let made = self.try_inline(types, |it, values| Ok::<_, std::convert::Infallible>(work(it, values)));
        made.unwrap_or_else(|never| match never {})
    }

    pub fn at_place<T>(&mut self, place: Place, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.here, place);
        let result = stacker::maybe_grow(256 << 10, 4 << 20, || work(self));
        self.here = outer;
        result
    }
}

/// Adds the suggestion of the name that the one at the problem's place is probably a misspelling of.
pub(super) fn suggesting<'n>(problem: Problem, name: &str, names: impl IntoIterator<Item = &'n str>) -> Problem {
    let place = problem.place;
    match nearest(name, names) {
        Some(near) => {
            problem.hint(format!("did you mean `{near}`?")).fix(format!("Write `{near}`"), vec![(place, near.into())])
        }
        None => problem,
    }
}
