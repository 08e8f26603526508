//! Loops over ranges. Each `cross`, and each further name after `at`, is a loop inside the one before.

use potok_ir::{Binary, Unary};

use super::clauses::{Clause, Gather};
use crate::ast;
use crate::check::checker::Checker;
use crate::codes::Problem;
use crate::hir::{
    Axis, Binding, Carried, ExprId, ExprKind, Intrinsic, LocalId, LocalKind, Loop, Member, Obstacle, Reduce, Reduction,
    Source, Triplet,
};
use crate::names::Place;
use crate::types::{Commas, Ty};

/// What one range runs over, computed once.
#[derive(Clone, Copy)]
struct Run {
    lower: ExprId,
    end: End,
    /// Takes each value, and each index of an array.
    value: LocalId,
    index: Option<LocalId>,
    place: Place,
}

#[derive(Clone, Copy)]
enum End {
    Bound(ExprId),
    Array(ExprId),
}

/// One loop of the nest.
struct Level {
    /// Computed before it.
    before: Vec<Binding>,
    member: Member,
    lower: ExprId,
    /// Gives the later ranges of a `dot` their values.
    inside: Vec<Binding>,
}

/// What the loops inside a level hand to it for one clause.
#[derive(Clone, Copy)]
struct Share {
    term: ExprId,
    filter: Option<ExprId>,
}

impl Checker<'_> {
    pub(super) fn range_loop(&mut self, whole: &ast::LoopExpr) -> ExprId {
        let (from, mut levels) = (self.names.len(), Vec::new());
        for group in whole.ranges().iter().flat_map(ast::RangeList::groups) {
            self.add_levels(&group, from, &mut levels);
        }
        let definitions = whole.body().into_iter().flat_map(|body| body.definitions());
        let (_, body) = self.collecting(|it| it.classic_definitions(definitions, &[]));
        let Some(mut clauses) = self.clauses(whole).filter(|_| !levels.is_empty()) else { return self.invalid() };
        if let Some(clause) = clauses.iter().find(|clause| clause.is_old) {
            let problem = Problem::error("bad-old", clause.place, "only a `for initial` loop has `old` clauses");
            return self.fail(problem.hint("the iterations of a range have no order; shorten the range"));
        }
        // Their terms are listed, and then combined one after another.
        let in_order: Vec<Option<Binary>> = clauses.iter().map(|clause| self.ordered_operation(clause)).collect();
        let mut shares = Vec::new();
        for (clause, op) in clauses.iter_mut().zip(&in_order) {
            let term = self.first_term(clause);
            clause.gather = if op.is_some() { Gather::Stream } else { clause.gather };
            shares.push(Share { term, filter: clause.filter });
        }
        let mut body = body;
        for (depth, level) in levels.into_iter().enumerate().rev() {
            (shares, body) = self.collecting(|it| it.level(level, body, &clauses, &shares, depth > 0));
            for (clause, _) in clauses.iter_mut().zip(&in_order).filter(|(_, op)| op.is_some()) {
                clause.gather = Gather::Catenate;
            }
        }
        self.pending.extend(body);
        let results = clauses.iter().zip(shares).zip(in_order);
        let results = results.map(|((clause, share), op)| self.finish_clause(clause, share.term, op)).collect();
        let all = self.tuple(results);
        // A copy, so that the value counts as this text's own even where it is one that a level has named.
        self.push_many(ExprKind::Tuple(vec![all]), self.body[all].types.clone())
    }

    /// The operation of a clause whose order is forced, and matters.
    fn ordered_operation(&self, clause: &Clause) -> Option<Binary> {
        let Gather::Combine(op @ (Binary::Add | Binary::Mul)) = clause.gather else { return None };
        (clause.is_left && self.ty(clause.term) != Ty::Integer).then_some(op)
    }

    /// Booleans are counted: the true ones for "or", and the false ones for "and".
    fn first_term(&mut self, clause: &Clause) -> ExprId {
        let counted = match clause.gather {
            Gather::Combine(Binary::Or) => clause.term,
            Gather::Combine(Binary::And) => self.not(clause.term),
            _ => return clause.term,
        };
        self.unary(Unary::ToInt, counted, Ty::Integer)
    }

    fn finish_clause(&mut self, clause: &Clause, total: ExprId, in_order: Option<Binary>) -> ExprId {
        let zero = self.int(0);
        match (clause.gather, in_order) {
            (_, Some(op)) => self.combine_in_order(op, total, clause.place),
            (Gather::Combine(Binary::Or), _) => self.test(Binary::Gt, total, zero),
            (Gather::Combine(Binary::And), _) => self.test(Binary::Eq, total, zero),
            (Gather::Combine(Binary::Add | Binary::Mul), _) if self.ty(total) == Ty::Single => {
                self.unary(Unary::Single, total, Ty::Single)
            }
            _ => total,
        }
    }

    fn combine_in_order(&mut self, op: Binary, terms: ExprId, place: Place) -> ExprId {
        let ty = self.ty(terms).element().cloned().unwrap_or(Ty::Unknown);
        let [initial, previous, next, term] = [(); 4].map(|()| self.made(ty.clone()));
        let (start, operands) = (self.identity(op, &ty), self.locals(&[previous, term, next, initial]));
        let step = self.arithmetic(op, operands[0], operands[1]);
        let source = Source::Sequence { value: terms, axes: vec![Axis::Walk(None)] };
        let kind = Reduce::Last { fallback: Some(operands[3]) };
        let whole = Loop {
            initial: vec![Binding { locals: vec![initial], value: start }],
            ranges: vec![vec![Member { name: Some(term), source, place }]],
            carried: vec![Carried { initial, previous, next }],
            test: None,
            body: vec![Binding { locals: vec![next], value: step }],
            reductions: vec![Reduction { kind, terms: vec![operands[2]], filter: None, place }],
            obstacle: Some(Obstacle::Reduction("`left`, which forces the order", place)),
        };
        self.push(ExprKind::Loop(Box::new(whole)), ty)
    }

    /// Makes the loop of one level, and gives what it hands to the level around it.
    fn level(
        &mut self,
        level: Level,
        body: Vec<Binding>,
        clauses: &[Clause],
        shares: &[Share],
        is_inner: bool,
    ) -> Vec<Share> {
        let (mut reductions, mut types) = (Vec::new(), Vec::new());
        for (clause, &Share { term, filter }) in clauses.iter().zip(shares) {
            let (ty, is_stream) = (self.ty(term), clause.gather == Gather::Stream);
            let (kind, ty) = match clause.gather {
                Gather::Array | Gather::Stream if filter.is_some() => {
                    (Reduce::Array, Ty::classic_sequence(ty, is_stream))
                }
                Gather::Array | Gather::Stream => {
                    (Reduce::Grid { from_one: is_stream, empty_is_error: false }, Ty::classic_sequence(ty, is_stream))
                }
                Gather::Last => (Reduce::Last { fallback: None }, ty),
                Gather::Catenate => (Reduce::Catenate, ty),
                Gather::Combine(Binary::Mul) => (Reduce::Product, ty),
                Gather::Combine(Binary::Min) => (Reduce::Least, ty),
                Gather::Combine(Binary::Max) => (Reduce::Greatest, ty),
                Gather::Combine(_) => (Reduce::Sum, ty),
            };
            reductions.push(Reduction { kind, terms: vec![term], filter, place: clause.place });
            types.push(ty);
            // The level around must know whether this one had a last value at all.
            if is_inner && clause.gather == Gather::Last {
                reductions.push(Reduction { kind: Reduce::Sum, terms: vec![self.int(1)], filter, place: clause.place });
                types.push(Ty::Integer);
            }
        }
        let Level { before, member, lower, inside } = level;
        let (ranges, body) = (vec![vec![member]], [inside, body].concat());
        let whole =
            Loop { initial: Vec::new(), ranges, carried: Vec::new(), test: None, body, reductions, obstacle: None };
        self.pending.extend(before);
        let whole = self.push_many(ExprKind::Loop(Box::new(whole)), types.into());
        let results = self.bind_all(whole);
        let mut results = self.locals(&results).into_iter();
        let mut handed = Vec::new();
        for (clause, share) in clauses.iter().zip(shares) {
            let Some(mut term) = results.next() else { break };
            if clause.gather == Gather::Array && share.filter.is_some() {
                term = self.numbered_from(term, lower);
            }
            let (count, zero) =
                ((is_inner && clause.gather == Gather::Last).then(|| results.next()).flatten(), self.int(0));
            handed.push(Share { term, filter: count.map(|count| self.test(Binary::Gt, count, zero)) });
        }
        handed
    }

    /// Brings the names of ranges that `dot` joins into sight.
    fn add_levels(&mut self, group: &ast::DotGroup, from: usize, levels: &mut Vec<Level>) {
        let generators: Vec<ast::Generator> = group.generators().collect();
        let indices = |it: &ast::Generator| it.at().iter().flat_map(ast::AtNames::dims).flatten().collect::<Vec<_>>();
        let depths: Vec<usize> = generators.iter().map(|it| indices(it).len().max(1)).collect();
        if depths.iter().any(|&depth| depth != depths[0]) {
            let problem =
                Problem::error("bad-range", self.place(group), "these ranges go down different numbers of levels");
            self.report(problem.hint("give each the same number of names after `at`"));
        }
        let mut outer: Vec<Run> = Vec::new();
        let mut named = Vec::new();
        for depth in 0..depths.iter().copied().max().unwrap_or(0) {
            let (runs, mut before) = self.collecting(|it| {
                let each = generators.iter().zip(&depths).enumerate().map(|(at, (generator, &all))| {
                    let name = generator.name().filter(|_| depth + 1 == all);
                    let rows = outer.get(at).map(|run| run.value);
                    it.run(generator, rows, name, indices(generator).into_iter().nth(depth), it.place(group))
                });
                each.collect::<Vec<Run>>()
            });
            named.extend(runs.iter().flat_map(|run| [Some(run.value), run.index]).flatten());
            let (level, distances) = self.collecting(|it| it.joined(&runs));
            before.extend(distances);
            levels.push(Level { before, ..level });
            outer = runs;
        }
        named.into_iter().for_each(|local| self.show_once(local, from));
    }

    /// `rows` is what the level around has taken from this generator, and now is gone over in turn.
    fn run(
        &mut self,
        generator: &ast::Generator,
        rows: Option<LocalId>,
        name: Option<ast::Name>,
        index: Option<ast::Name>,
        after: Place,
    ) -> Run {
        let place = self.place(generator);
        let (lower, end, ty) = match (generator.source(), rows) {
            (Some(ast::Expr::Triplet(range)), None) => {
                let bounds = [range.first(), range.last()].map(|bound| self.value_of(bound, &Ty::Integer));
                (self.bind(bounds[0]), End::Bound(self.bind(bounds[1])), Ty::Integer)
            }
            (written, _) => {
                let value = match (rows, written) {
                    (Some(rows), _) => self.local(rows),
                    (None, Some(written)) => self.expr(&written),
                    (None, None) => self.invalid(),
                };
                self.extent_of(value, index.is_some(), place)
            }
        };
        let value = match name {
            Some(name) => self.named(&name, LocalKind::Range, ty, after),
            None => self.made(ty),
        };
        Run {
            lower,
            end,
            value,
            index: index.map(|name| self.named(&name, LocalKind::Range, Ty::Integer, after)),
            place,
        }
    }

    /// The lower bound, the end and the type of the values of a range over `value`: a sequence, or both bounds at once.
    fn extent_of(&mut self, value: ExprId, is_indexed: bool, place: Place) -> (ExprId, End, Ty) {
        let values = self.spread(value);
        let types = self.types(&values);
        if types[..] == [Ty::Integer, Ty::Integer] && !is_indexed {
            return (self.bind(values[0]), End::Bound(self.bind(values[1])), Ty::Integer);
        }
        let array = if let [only] = values[..] { self.readable(only) } else { self.invalid() };
        let (ty, array) = (self.ty(array), self.bind(array));
        if ty.element().is_none() && !types.iter().any(Ty::has_unknown) {
            let problem = Problem::error("bad-range", place, format!("a loop cannot run over `{}`", Commas(&types)));
            self.report(problem.hint("a range is `i in lo, hi`, or `x in` an array or a stream"));
        }
        let lower = self.intrinsic(Intrinsic::Liml, &[array], Ty::Integer);
        (lower, End::Array(array), ty.element().cloned().unwrap_or(Ty::Unknown))
    }

    /// The first range gives the length, and the others are read at the same distance from their lower bounds.
    fn joined(&mut self, runs: &[Run]) -> Level {
        let first = runs[0];
        let (counter, source) = match first.end {
            End::Bound(last) => {
                (first.value, Source::Triplet(Triplet { first: Some(first.lower), last: Some(last), step: None }))
            }
            End::Array(value) => {
                let index = first.index.unwrap_or_else(|| self.made(Ty::Integer));
                (index, Source::Sequence { value, axes: vec![Axis::Walk(Some(index))] })
            }
        };
        let mut inside = Vec::new();
        for run in &runs[1..] {
            let (counter, distance) = (self.local(counter), self.arithmetic(Binary::Sub, run.lower, first.lower));
            let distance = self.bind(distance);
            let at = self.arithmetic(Binary::Add, counter, distance);
            let lasting = |it: &mut Self, last: ExprId| {
                let (lasts, error) = (it.test(Binary::Le, at, last), it.error_value(Ty::Integer));
                it.choose(lasts, at, error)
            };
            let value = match run.end {
                End::Bound(last) => lasting(self, last),
                End::Array(array) => self.element_at(array, at, self.body[run.value].ty.clone()),
            };
            inside.push(Binding { locals: vec![run.value], value });
            if let (Some(index), End::Array(array)) = (run.index, run.end) {
                let last = self.intrinsic(Intrinsic::Limh, &[array], Ty::Integer);
                inside.push(Binding { locals: vec![index], value: lasting(self, last) });
            }
        }
        let member = Member { name: Some(first.value), source, place: first.place };
        Level { before: Vec::new(), member, lower: first.lower, inside }
    }
}
