//! `tagcase`.

use potok_ir::Binary;

use crate::ast;
use crate::check::branches::Arms;
use crate::check::checker::Checker;
use crate::codes::Problem;
use crate::hir::{Binding, ExprId, ExprKind, LocalId, LocalKind};
use crate::types::{Commas, Ty};

impl Checker<'_> {
    pub(super) fn tagcase(&mut self, case: &ast::CaseExpr) -> ExprId {
        let subject = self.value(case.subject());
        let union = self.union_operand(subject);
        let union = self.bind(union);
        let (mut arms, mut seen, mut first) = (Arms::default(), Vec::new(), None);
        let problems = self.body.problems.len();
        for arm in case.arms() {
            let tests: Vec<ExprId> = arm.tags().map(|tag| self.tag_test(union, &tag, &mut seen)).collect();
            let body = self.at_place(self.place(&arm), |it| {
                it.scoped(|it| {
                    case.name().into_iter().for_each(|name| it.bind_payload(&name, union, &tests, &mut first));
                    it.branch(&mut arms, arm.body())
                })
            });
            let any = tests.into_iter().reduce(|a, b| self.test(Binary::Or, a, b));
            arms.list.push((any.unwrap_or_else(|| self.invalid()), body));
        }
        let ty = self.ty(union);
        let tags = (0..).zip(ty.fields().into_iter().flat_map(|tags| &tags.list));
        let missing = tags.filter(|(number, _)| seen.iter().all(|(tested, ..)| tested != number));
        let missing: Vec<String> = missing.map(|(_, tag)| format!("`{}`", *tag.name)).collect();
        let has_stranger = self.body.problems[problems..].iter().any(|it| it.code == "unknown-field");
        if case.else_branch().is_none() && !missing.is_empty() && !has_stranger {
            let place = case.subject().map_or(self.here, |subject| self.place(&subject));
            let problem = Problem::error("missing-tag", place, format!("no arm has the tag {}", Commas(&missing)));
            self.report(problem.hint("add an arm for each tag, or `otherwise`"));
        }
        self.close(arms, case.else_branch())
    }

    /// In each arm the name is another local, with the type of that arm's tags. `first` makes them one symbol.
    fn bind_payload(&mut self, name: &ast::Name, union: ExprId, tests: &[ExprId], first: &mut Option<LocalId>) {
        let ty = self.ty(union);
        let mut payload: Option<ExprId> = None;
        for &test in tests.iter().rev() {
            let (&ExprKind::IsTag { tag, .. }, Some(tags)) = (&self.body[test].kind, ty.fields()) else { continue };
            let own = self.push(ExprKind::Payload { union, tag }, tags.list[tag as usize].ty.clone());
            payload = Some(match payload {
                None => own,
                Some(other) if self.is_vague(other) => other,
                Some(other) if self.ty(other) == self.ty(own) => self.choose(test, own, other),
                Some(other) => {
                    let message =
                        format!("`{}` would be both `{}` and `{}`", name.text(), self.ty(own), self.ty(other));
                    self.fail(
                        Problem::error("type-mismatch", self.here, message).hint("give each type an arm of its own"),
                    )
                }
            });
        }
        let value = payload.unwrap_or_else(|| self.invalid());
        let start = crate::names::Place { range: potok_syntax::TextRange::empty(self.here.range.start()), ..self.here };
        let local = self.named(name, LocalKind::Range, Ty::clone(self.body[value].ty()), start);
        self.starts_from.insert(local, *first.get_or_insert(local));
        self.pending.push(Binding { locals: vec![local], value });
        self.show(local);
    }
}
