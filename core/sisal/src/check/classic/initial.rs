//! `for initial`.
//!
//! The clauses see the initial values and then the state after each run of the body. So each run first adds the state
//! that it received to their accumulators, and the last state is added after the loop, unless a clause is `old`.

use super::clauses::{Clause, Gather};
use crate::ast;
use crate::check::checker::Checker;
use crate::codes::Problem;
use crate::hir::{
    Binding, Carried, ExprId, ExprKind, Intrinsic, Local, LocalId, LocalKind, Loop, Obstacle, Reduce, Reduction, Test,
};
use crate::names::Name;
use crate::types::Ty;

#[derive(Clone, Copy, PartialEq)]
enum Part {
    LeadingTest,
    /// With a test after it.
    Body,
    Clauses,
}

/// A loop whose text is being checked.
pub(in crate::check) struct Carrying {
    /// Each name of `initial`, with what `old` gives for it.
    old: Vec<(Name, LocalId)>,
    /// Of the names that the body defines anew.
    previous: Vec<LocalId>,
    /// The names that only the body has.
    temporaries: Vec<Name>,
    part: Part,
}

impl Carrying {
    /// Whether `local` is a previous value that the plain name does not stand for here.
    pub(super) fn awaits(&self, local: LocalId) -> bool {
        self.part == Part::Body && self.previous.contains(&local)
    }

    pub(super) fn hides(&self, name: &str) -> bool {
        self.part == Part::Clauses && self.temporaries.iter().any(|it| it.eq_ignore_ascii_case(name))
    }
}

impl Checker<'_> {
    pub(super) fn classic_old(&mut self, name: &ast::NameRef) -> ExprId {
        let text = name.text();
        let known =
            |it: &Carrying| it.old.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|old| (it.part, old.1));
        let (message, hint) = match self.carrying.iter().rev().find_map(known) {
            Some((Part::Body, local)) => return self.read(local, self.place(name)),
            Some((Part::LeadingTest, _)) => {
                ("a test before the body cannot use `old`".to_owned(), "it sees the newest values")
            }
            Some((Part::Clauses, _)) => (
                "a clause cannot use `old` names".to_owned(),
                "`old` before the whole clause leaves out the last iteration",
            ),
            None => (
                format!("no loop around this has `{text}` in its `initial` part"),
                "only such a name has a previous value",
            ),
        };
        self.fail(Problem::error("bad-old", self.here, message).hint(hint))
    }

    fn enter_part(&mut self, part: Part) {
        self.carrying.last_mut().into_iter().for_each(|it| it.part = part);
    }

    /// Another local for the same symbol, which comes into sight under its name. Only a named one is ever probed.
    fn stand_in(&mut self, initial: LocalId, is_named: bool) -> LocalId {
        let (id, Local { name, .. }) = (LocalId(self.next_local()), self.body[initial].clone());
        let local =
            Local { kind: LocalKind::Made, name: name.clone().filter(|_| is_named), ..self.body[initial].clone() };
        self.body.locals.push(local);
        self.starts_from.insert(id, self.first_of(initial));
        self.names.extend(name.map(|name| (name, id)));
        id
    }

    pub(super) fn initial_loop(&mut self, written: &ast::LoopExpr) -> ExprId {
        let starts = self.classic_definitions(written.init().into_iter().flat_map(|it| it.definitions()), &[]);
        let definitions: Vec<ast::Definition> = written.body().iter().flat_map(ast::LoopBody::definitions).collect();
        let bindings = definitions.iter().filter(|it| it.values().is_some()).flat_map(ast::Definition::bindings);
        let defined: Vec<Name> = bindings.filter_map(|it| Some(it.name()?.text().into())).collect();
        let (outside, mut old, mut changing) = (self.names.len(), Vec::new(), Vec::new());
        for start in starts {
            let name = self.body[start].name.clone().unwrap_or_default();
            let previous = defined.iter().any(|it| it.eq_ignore_ascii_case(&name)).then(|| self.stand_in(start, true));
            changing.extend(previous.map(|previous| (start, previous)));
            old.push((name, previous.unwrap_or(start)));
        }
        let previous: Vec<LocalId> = changing.iter().map(|it| it.1).collect();
        self.carrying.push(Carrying { old, previous: previous.clone(), temporaries: defined, part: Part::LeadingTest });

        let leading = !written.is_test_trailing();
        let mut condition = leading.then(|| self.goes_on(written));
        self.enter_part(Part::Body);
        let (news, body) = self.collecting(|it| it.classic_definitions(definitions.into_iter(), &previous));
        let condition = condition.take().unwrap_or_else(|| self.goes_on(written));
        let carry = |&(initial, previous): &(LocalId, LocalId)| {
            let next = news.iter().copied().find(|next| self.starts_from.get(next) == Some(&self.first_of(initial)))?;
            Some(Carried { initial, previous, next })
        };
        let carried: Option<Vec<Carried>> = changing.iter().map(carry).collect();

        self.names.truncate(outside);
        self.enter_part(Part::Clauses);
        let seen: Vec<LocalId> = changing.iter().map(|&(start, _)| self.stand_in(start, false)).collect();
        let clauses = self.clauses(written);
        self.carrying.pop();
        let Some((carried, clauses)) = carried.zip(clauses) else { return self.invalid() };
        let obstacle = Some(Obstacle::Test(self.place_or_here(written.test().as_ref())));
        let test = Some(Test { condition, leading });
        let whole =
            Loop { initial: Vec::new(), ranges: Vec::new(), carried, test, body, reductions: Vec::new(), obstacle };
        self.with_clauses(whole, &seen, &clauses)
    }

    fn goes_on(&mut self, written: &ast::LoopExpr) -> ExprId {
        let Some(test) = written.test() else { return self.invalid() };
        let condition = self.value_of(test.condition(), &Ty::Boolean);
        if test.is_until() { self.not(condition) } else { condition }
    }

    /// `seen` are the carried names as the clauses know them.
    fn with_clauses(&mut self, mut whole: Loop, seen: &[LocalId], clauses: &[Clause]) -> ExprId {
        let received = self.locals(&whole.carried.iter().map(|it| it.previous).collect::<Vec<_>>());
        let mut steps = Vec::new();
        let mut accumulators = Vec::new();
        whole.reductions = whole.carried.iter().map(|it| self.last_of(it)).collect();
        let mut types = self.types(&received).to_vec();
        for clause in clauses {
            // The plain last value needs only the last state, and must not keep an array from being changed in place.
            let is_plain = clause.gather == Gather::Last && clause.filter.is_none() && !clause.is_old;
            accumulators.push((!is_plain).then_some(whole.reductions.len()));
            if is_plain {
                continue;
            }
            let start = self.nothing_yet(clause);
            types.push(self.ty(start));
            // A loop that lists its terms is faster than one that carries a growing array.
            if matches!(clause.gather, Gather::Array | Gather::Stream) && clause.filter.is_none() {
                let term = self.made(self.ty(clause.term));
                steps.push(Binding { locals: vec![term], value: self.given(seen, &received, clause.term) });
                let terms = vec![self.local(term)];
                whole.reductions.push(Reduction { kind: Reduce::Array, terms, filter: None, place: clause.place });
                continue;
            }
            let [initial, previous, next] = [(); 3].map(|()| self.made(self.ty(start)));
            whole.initial.push(Binding { locals: vec![initial], value: start });
            let so_far = self.local(previous);
            let (step, carried) = (self.added(so_far, clause), Carried { initial, previous, next });
            steps.push(Binding { locals: vec![next], value: self.given(seen, &received, step) });
            whole.carried.push(carried);
            whole.reductions.push(self.last_of(&carried));
        }
        whole.body.splice(..0, steps);
        // A loop that changes nothing still has to end, or to fail.
        if whole.reductions.is_empty() {
            whole.reductions.push(Reduction {
                kind: Reduce::Sum,
                terms: vec![self.int(0)],
                filter: None,
                place: self.here,
            });
            types.push(Ty::Integer);
        }
        let whole = self.push_many(ExprKind::Loop(Box::new(whole)), types.into());
        let last = self.bind_all(whole);
        let last = self.locals(&last);
        let result = |(clause, accumulator): (&Clause, Option<usize>)| match accumulator {
            None => clause.term,
            Some(at) if clause.is_old => last[at],
            Some(at) => self.added(last[at], clause),
        };
        let results: Vec<ExprId> = clauses.iter().zip(accumulators).map(result).collect();
        let types = self.types(&results).into();
        let results = self.push_many(ExprKind::Tuple(results), types);
        self.given(seen, &last, results)
    }

    fn last_of(&mut self, carried: &Carried) -> Reduction {
        let (fallback, terms) = (Some(self.local(carried.initial)), vec![self.local(carried.next)]);
        Reduction { kind: Reduce::Last { fallback }, terms, filter: None, place: self.here }
    }

    /// The result of a clause over no iterations.
    fn nothing_yet(&mut self, clause: &Clause) -> ExprId {
        let ty = self.ty(clause.term);
        match clause.gather {
            Gather::Last => self.error_value(ty),
            Gather::Combine(op) => self.identity(op, &ty),
            Gather::Catenate => self.push(ExprKind::List(Vec::new()), ty),
            gather => self.push(ExprKind::List(Vec::new()), Ty::classic_sequence(ty, gather == Gather::Stream)),
        }
    }

    /// The accumulator after one more iteration.
    fn added(&mut self, so_far: ExprId, clause: &Clause) -> ExprId {
        self.at_place(clause.place, |it| {
            let (operands, ty) = ([so_far, clause.term], it.ty(so_far));
            let more = match clause.gather {
                Gather::Last => clause.term,
                Gather::Combine(op) => it.intrinsic(Intrinsic::Binary(op), &operands, ty),
                Gather::Catenate => it.intrinsic(Intrinsic::Concat, &operands, ty),
                Gather::Array | Gather::Stream => it.intrinsic(Intrinsic::Addh, &operands, ty),
            };
            clause.filter.map_or(more, |filter| it.choose(filter, more, so_far))
        })
    }
}
