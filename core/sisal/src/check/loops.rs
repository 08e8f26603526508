//! Loops: their headers, bodies, and the names that they carry.

use std::collections::VecDeque;

use super::checker::Checker;
use crate::ast;
use crate::codes::Problem;
use crate::hir::{Carried, ExprId, ExprKind, Local, LocalId, LocalKind, Loop, Obstacle, Source, Test, Types};
use crate::names::Name;
use crate::types::Ty;

/// What `old` can mean inside one loop.
pub(super) struct Frame {
    /// The names that the body defines.
    pub defines: Vec<Name>,
    /// The previous values of those that have an initial one.
    previous: Vec<LocalId>,
    in_leading_test: bool,
}

/// A loop whose reductions are being added.
pub(super) struct Draft {
    pub whole: Loop,
    /// Locals from this number on change from one iteration to the next.
    pub first_varying: u32,
    /// `value of` over no iterations gives its value on the initial values.
    pub falls_back: bool,
    pub types: Types,
}

impl Checker<'_> {
    pub fn old(&mut self, old: &ast::OldExpr) -> ExprId {
        let Some(name) = old.name() else { return self.invalid() };
        let text = name.text();
        let frame = self.loops.iter().rfind(|frame| frame.defines.iter().any(|it| &**it == text));
        let previous = frame.and_then(|it| it.previous.iter().find(|&&it| self.body[it].name.as_deref() == Some(text)));
        let (message, hint) = match (frame, previous) {
            (Some(frame), _) if frame.in_leading_test => (
                "a test before the body cannot use `old`".to_owned(),
                format!("there, plain `{text}` is the newest value"),
            ),
            (_, Some(&previous)) => return self.read(previous, self.place(&name)),
            (Some(_), None) => (
                format!("`{text}` has no value before the first iteration"),
                format!("give `{text}` an initial value, in the loop's header or before the loop"),
            ),
            (None, _) => (
                format!("no loop around this defines `{text}` in its body"),
                "`old` gives the value that the body defined in the iteration before".to_owned(),
            ),
        };
        self.fail(Problem::error("bad-old", self.here, message).hint(hint))
    }

    pub fn loop_expr(&mut self, written: &ast::LoopExpr) -> ExprId {
        let from = self.names.len();
        let definitions = written.init().into_iter().flat_map(|init| init.definitions());
        let ((), initial) =
            self.collecting(|it| definitions.for_each(|definition| _ = it.define(&definition, from, &[])));
        let (first_varying, from) = (self.next_local(), self.names.len());
        let groups = written.ranges().into_iter().flat_map(|list| list.groups());
        let ranges = groups.map(|group| self.group(&group, from, true, &mut VecDeque::new())).collect();
        let definitions: Vec<ast::Definition> = written.body().iter().flat_map(ast::LoopBody::definitions).collect();
        let starts = self.enter(&definitions, first_varying);
        let previous: Vec<LocalId> = starts.iter().map(|(_, previous)| *previous).collect();
        let (reads, leading) = (self.reads.len(), !written.is_test_trailing());
        let mut test = if leading { self.loop_test(written, true) } else { None };
        let from = self.names.len();
        let (defined, body) = self
            .collecting(|it| definitions.iter().flat_map(|one| it.define(one, from, &previous)).collect::<Vec<_>>());
        if !leading {
            test = self.loop_test(written, false);
        }
        let carry = |&(initial, previous): &(LocalId, LocalId)| {
            let next = defined.iter().copied().find(|&next| self.body[next].name == self.body[previous].name)?;
            Some(Carried { initial, previous, next })
        };
        let carried = starts.iter().filter_map(carry).collect();
        let whole = Loop { initial, ranges, carried, test, body, reductions: Vec::new(), obstacle: None };
        let falls_back = written.is_cpps_style() && test.is_some();
        let mut draft = Draft { whole, first_varying, falls_back, types: Types::new() };
        for reduction in written.returns().iter().flat_map(ast::Returns::reductions) {
            self.at_place(self.place(&reduction), |it| it.reduction(&reduction, &mut draft));
        }
        self.loops.pop();
        let Draft { mut whole, types, .. } = draft;
        let first_read = |carried: &Carried| self.reads[reads..].iter().find(|(local, _)| *local == carried.previous);
        whole.carried.retain(|carried| first_read(carried).is_some());
        let carries = whole
            .carried
            .iter()
            .find_map(|it| Some(Obstacle::Carried(self.body[it.next].name.clone()?, first_read(it)?.1)));
        let is_stream =
            |source: &Source| matches!(source, Source::Sequence { value, .. } if self.ty(*value).rank().is_none());
        let stream = whole.ranges.iter().flatten().find(|member| is_stream(&member.source));
        whole.obstacle = (written.test().map(|test| Obstacle::Test(self.place(&test))))
            .or(carries)
            .or(stream.map(|member| Obstacle::StreamRange(member.place)))
            .or(whole.obstacle);
        if types.is_empty() {
            return self.invalid();
        }
        self.push_many(ExprKind::Loop(Box::new(whole)), types)
    }

    /// Makes each name that the body defines and that has a value before the loop mean its previous value.
    /// Gives the initial and the previous local of each.
    fn enter(&mut self, definitions: &[ast::Definition], first_varying: u32) -> Vec<(LocalId, LocalId)> {
        let (mut defines, mut starts) = (Vec::<Name>::new(), Vec::new());
        for name in definitions.iter().flat_map(ast::Definition::bindings).filter_map(|binding| binding.name()) {
            let name = Name::from(name.text());
            let initial =
                self.find_local(&name).filter(|initial| initial.0 < first_varying && !defines.contains(&name));
            if let Some(initial) = initial {
                let previous = LocalId(self.next_local());
                self.body.locals.push(Local { kind: LocalKind::Made, ..self.body[initial].clone() });
                self.starts_from.insert(previous, self.first_of(initial));
                self.names.push((name.clone(), previous));
                // An enclosing loop must pass this value on, if it carries it.
                self.reads.push((initial, self.here));
                starts.push((initial, previous));
            }
            defines.push(name);
        }
        self.loops.push(Frame {
            defines,
            previous: starts.iter().map(|start| start.1).collect(),
            in_leading_test: false,
        });
        starts
    }

    fn loop_test(&mut self, written: &ast::LoopExpr, leading: bool) -> Option<Test> {
        let test = written.test()?;
        self.loops.last_mut()?.in_leading_test = leading;
        let condition = self.value_of(test.condition(), &Ty::Boolean);
        self.loops.last_mut()?.in_leading_test = false;
        Some(Test { condition: if test.is_until() { self.not(condition) } else { condition }, leading })
    }

    /// Checks what must be the same in every iteration. Its bindings go before the loop.
    pub fn loop_constant<T>(&mut self, draft: &mut Draft, work: impl FnOnce(&mut Self) -> T) -> T {
        let (reads, varying) = (self.reads.len(), draft.first_varying..self.next_local());
        let (result, bindings) = self.collecting(work);
        draft.whole.initial.extend(bindings);
        if let Some(&(local, place)) = self.reads[reads..].iter().find(|(local, _)| varying.contains(&local.0)) {
            let name = self.body[local].name.clone().unwrap_or_default();
            let problem =
                Problem::error("bad-reduction", place, format!("`{name}` changes from one iteration to the next"));
            self.report(problem.hint("a reduction's shape and initial values are computed once, before the loop"));
        }
        result
    }
}
