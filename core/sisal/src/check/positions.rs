//! Ranges and subscripts, and the selections that they make.

use std::collections::VecDeque;

use potok_syntax::counted;

use super::calls::Argument;
use super::checker::Checker;
use crate::ast;
use crate::codes::Problem;
use crate::hir::{Axis, ExprId, ExprKind, Group, LocalId, LocalKind, Member, Source, Triplet};
use crate::names::{Place, ProcName};
use crate::types::Ty;

/// The subscripts that have not been taken yet. One written index may have several values.
pub(super) struct Subscripts {
    written: VecDeque<ast::DotGroup>,
    spare: VecDeque<ExprId>,
}

impl Subscripts {
    pub fn new(list: Option<ast::RangeList>) -> Subscripts {
        Subscripts { written: list.iter().flat_map(ast::RangeList::groups).collect(), spare: VecDeque::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.written.is_empty() && self.spare.is_empty()
    }
}

#[derive(Default)]
pub(super) struct Position {
    pub groups: Vec<Group>,
    /// The ranks of the nested arrays that a selection here makes.
    pub levels: Vec<u8>,
}

impl Position {
    pub fn dimensions(&self) -> usize {
        self.groups.iter().map(Vec::len).sum()
    }

    /// How many dimensions the places span.
    pub fn rank(&self) -> usize {
        self.levels.iter().map(|&rank| usize::from(rank)).sum()
    }
}

pub(super) fn plain_index(group: &Group) -> Option<ExprId> {
    match group[..] {
        [Member { name: None, source: Source::Index(index), .. }] => Some(index),
        _ => None,
    }
}

impl Checker<'_> {
    pub fn triplet(&mut self, triplet: &ast::Triplet) -> Triplet {
        let parts = [triplet.first(), triplet.last(), triplet.step()].map(|it| it.map(|it| self.value(Some(it))));
        if parts.iter().flatten().filter(|&&part| self.ty(part) == Ty::Real).count() > 1
            && self.chain(&Ty::Real, &Ty::Integer).is_err()
        {
            let problem = Problem::error("type-mismatch", self.place(triplet), "a range takes integers, not reals");
            let invalid =
                self.fail(problem.hint("count with an integer, and compute the real from it: `x := i * step`"));
            let [first, last, step] = parts.map(|part| part.and(Some(invalid)));
            return Triplet { first, last, step };
        }
        let [first, last, step] = parts.map(|part| part.map(|part| self.convert(part, &Ty::Integer)));
        Triplet { first, last, step }
    }

    /// The lower and upper bound of a dimension that has them, or an extent.
    pub fn bounds(&mut self, dim: &ast::Dim) -> Option<(ExprId, ExprId)> {
        let (first, last) = match dim.expr() {
            Some(ast::Expr::Triplet(range)) => match self.triplet(&range) {
                Triplet { first, last, step: None } => (first, last),
                _ => (None, None),
            },
            extent => (None, extent.map(|extent| self.value_of(Some(extent), &Ty::Integer))),
        };
        if last.is_none() {
            let problem =
                Problem::error("bad-range", self.place(dim), "this dimension needs an upper bound, and no step");
            self.report(problem.hint("write `1..n`"));
        }
        Some((first.unwrap_or_else(|| self.int(1)), last?))
    }

    /// The members of a `dot` group, whose names come into sight after it. They must differ from those from `from` on.
    pub fn group(&mut self, group: &ast::DotGroup, from: usize, in_loop: bool, spare: &mut VecDeque<ExprId>) -> Group {
        let (mut members, mut names) = (Group::new(), Vec::new());
        let (after, is_alone) = (self.place(group), group.generators().count() == 1);
        for generator in group.generators() {
            let place = self.place(&generator);
            let (source, ty) = match generator.source() {
                Some(ast::Expr::Triplet(range)) => (Source::Triplet(self.triplet(&range)), Ty::Integer),
                Some(index) if is_alone && !in_loop && generator.name().is_none() => {
                    let all = self.expr(&index);
                    spare.extend(if self.names.len() > from { self.spread_apart(all) } else { self.spread(all) });
                    let first = spare.pop_front().unwrap_or(all);
                    self.source(first, &generator, in_loop, &mut names)
                }
                source => {
                    let value = self.value(source);
                    self.source(value, &generator, in_loop, &mut names)
                }
            };
            if let Some(at) = generator.at().filter(|_| matches!(source, Source::Triplet(_))) {
                self.report(Problem::error(
                    "bad-range",
                    self.place(&at),
                    "`at` names the indices of an array or a stream",
                ));
            }
            if matches!(source, Source::Index(index) if !is_alone && !self.is_vague(index)) {
                self.report(Problem::error("bad-range", place, "`dot` joins ranges, and this is a single index"));
            }
            let name = generator.name().map(|name| self.named(&name, LocalKind::Range, ty, after));
            names.extend(name);
            members.push(Member { name, source, place });
        }
        names.into_iter().for_each(|name| self.show_once(name, from));
        members
    }

    /// What a value is as a range or a subscript, and the type of what it yields.
    fn source(
        &mut self,
        value: ExprId,
        generator: &ast::Generator,
        in_loop: bool,
        names: &mut Vec<LocalId>,
    ) -> (Source, Ty) {
        let (mut sequence, place) = (self.readable(value), self.place(generator));
        let ty = self.ty(sequence);
        let at: Option<Vec<Option<ast::Name>>> = generator.at().map(|at| at.dims().collect());
        let mut index = |it: &mut Self, name: &ast::Name| {
            names.push(it.named(name, LocalKind::Range, Ty::Integer, place));
            Axis::Walk(names.last().copied())
        };
        let mut axes: Vec<Axis> =
            at.iter().flatten().map(|it| it.as_ref().map_or(Axis::Keep, |it| index(self, it))).collect();
        let Some(element) = ty.element() else {
            if in_loop && !ty.has_unknown() {
                let message =
                    format!("a loop runs over a range, an array or a stream, and this is `{}`", self.ty(value));
                self.report(
                    Problem::error("bad-range", self.body[value].place, message).hint("a range is written `1..n`"),
                );
            }
            return match in_loop {
                true => (Source::Index(self.invalid()), Ty::Unknown),
                false => (Source::Index(self.convert(value, &Ty::Integer)), Ty::Integer),
            };
        };
        let rank = usize::from(ty.rank().unwrap_or(1));
        let kept = axes.iter().filter(|axis| matches!(axis, Axis::Keep)).count();
        if at.is_none() {
            axes = vec![Axis::Walk(None); rank];
        } else if axes.len() != rank || kept == rank {
            let message = format!("`{ty}` has {}, and `at` must name at least one", counted(rank, "dimension"));
            self.report(Problem::error("bad-range", place, message).hint("write a name or `..` for each dimension"));
            return (Source::Index(self.invalid()), Ty::Unknown);
        }
        if !in_loop {
            let wanted = if ty.rank().is_some() { Ty::array(1, Ty::Integer) } else { Ty::stream(Ty::Integer) };
            sequence = self.convert(sequence, &wanted);
        }
        let yielded = if kept == 0 { element.clone() } else { Ty::array(kept as u8, element.clone()) };
        (Source::Sequence { value: sequence, axes }, yielded)
    }

    /// Takes subscripts for `count` dimensions, or as many as there are. Their names stay in sight.
    pub fn position(&mut self, subscripts: &mut Subscripts, count: usize) -> Position {
        let (mut position, from) = (Position::default(), self.names.len());
        let mut level_start = self.next_local();
        while position.dimensions() < count {
            let (reads, first_own) = (self.reads.len(), self.next_local());
            let group = if let Some(index) = subscripts.spare.pop_front() {
                let source = Source::Index(self.convert(index, &Ty::Integer));
                vec![Member { name: None, source, place: self.body[index].place }]
            } else if let Some(written) = subscripts.written.pop_front() {
                self.group(&written, from, false, &mut subscripts.spare)
            } else {
                break;
            };
            if !matches!(group[..], [Member { source: Source::Index(_), .. }]) {
                // A range that depends on an earlier one of its level may differ in length from row to row.
                let is_ragged =
                    self.reads[reads..].iter().any(|(local, _)| (level_start..first_own).contains(&local.0));
                match position.levels.last_mut().filter(|_| !is_ragged) {
                    Some(rank) => *rank = rank.saturating_add(1),
                    None => {
                        level_start = first_own;
                        position.levels.push(1);
                    }
                }
            }
            position.groups.push(group);
        }
        position
    }

    /// Reports a position that does not have a subscript for each dimension.
    pub fn has_rank(&mut self, position: &Position, rank: usize, place: Place) -> bool {
        let is_vague = |member: &Member| matches!(member.source, Source::Index(index) if self.is_vague(index));
        if position.dimensions() != rank && !position.groups.iter().flatten().any(is_vague) {
            let message = format!("{} for {}", counted(position.dimensions(), "subscript"), counted(rank, "dimension"));
            let problem = Problem::error("bad-subscript", place, message);
            self.report(problem.hint("give a subscript for each dimension; `..` takes the whole of one"));
        }
        position.dimensions() == rank
    }

    pub fn selection(&mut self, selection: &ast::IndexExpr) -> ExprId {
        if let Some(result) = self.subject_result(selection) {
            return result;
        }
        let (mut base, mut subscripts) = (self.value(selection.base()), Subscripts::new(selection.ranges()));
        if subscripts.is_empty() {
            return self.invalid();
        }
        let mut is_first = true;
        while !subscripts.is_empty() {
            let names = self.names.len();
            base = self.select(base, &mut subscripts, is_first);
            self.names.truncate(names);
            is_first = false;
        }
        base
    }

    /// Selects with as many subscripts as `base` takes; the others go to what that gives.
    fn select(&mut self, value: ExprId, subscripts: &mut Subscripts, is_first: bool) -> ExprId {
        let operation = ProcName::Operator("[]");
        let (base, is_declared) = self.readable_for(value, &operation);
        if is_declared {
            let Some(index) = self.operand_subscript(subscripts) else { return self.invalid() };
            let end = Place { range: potok_syntax::TextRange::empty(self.body[value].place.range.end()), ..self.here };
            let arguments = [Argument::Value(base), Argument::Value(index)];
            return self.call_among(&self.offers(&operation, None), &arguments, None, "[]", end);
        }
        let ty = self.ty(base);
        let Some(element) = ty.element() else {
            self.position(subscripts, usize::MAX);
            if ty.has_unknown() {
                return self.invalid();
            }
            let more = if is_first { "" } else { "too many subscripts: " };
            let problem =
                Problem::error("bad-subscript", self.here, format!("{more}`{}` has no elements", self.ty(value)));
            let is_function = matches!(ty, Ty::Function(_));
            return self.fail(if is_function {
                problem.hint("a function is called with parentheses")
            } else {
                problem
            });
        };
        let rank = usize::from(ty.rank().unwrap_or(1));
        let position = self.position(subscripts, rank);
        if !self.has_rank(&position, rank, self.here) {
            return self.invalid();
        }
        if let Some(indices) = position.groups.iter().map(plain_index).collect() {
            return self.push(ExprKind::Index { base, indices }, element.clone());
        }
        let nest = |inner, &rank: &u8| if ty.rank().is_some() { Ty::array(rank, inner) } else { Ty::stream(inner) };
        let result = position.levels.iter().rev().fold(element.clone(), nest);
        if position.levels.is_empty() {
            let problem = Problem::error("bad-subscript", self.here, "only a range or an index vector can have a name");
            return self.fail(problem);
        }
        self.push(ExprKind::Select { base, position: position.groups, levels: position.levels }, result)
    }

    /// The next subscript as the operand of a declared `[]`, which may be of any type.
    fn operand_subscript(&mut self, subscripts: &mut Subscripts) -> Option<ExprId> {
        if subscripts.spare.is_empty() {
            let group = subscripts.written.pop_front()?;
            let generators: Vec<ast::Generator> = group.generators().collect();
            if generators.len() != 1 || generators[0].name().is_some() {
                self.report(Problem::error("bad-subscript", self.place(&group), "a declared `[]` takes a plain value"));
                return None;
            }
            let all = self.expr(&generators[0].source()?);
            subscripts.spare.extend(self.spread(all));
        }
        subscripts.spare.pop_front()
    }

    /// `base[index]` for a contract.
    pub fn element(&mut self, base: ExprId, index: ExprId) -> Option<ExprId> {
        let mut subscripts = Subscripts { written: VecDeque::new(), spare: [index].into() };
        Some(self.select(base, &mut subscripts, true)).filter(|&element| !self.is_vague(element))
    }
}
