//! Relations, calls, iterations and blocks.

use std::sync::Arc;

use super::Resolver;
use crate::hir::{
    Block, Call, Carried, Domain, Iteration, PartKind, Phase, Statement, StatementId, StatementKind, VarId,
};
use crate::sources::Item;
use crate::syntax::SyntaxKind::{self, *};
use crate::syntax::{SyntaxNode, Tree};

pub(super) type Parent = Option<(StatementId, Phase)>;

/// The rule that an item breaks by standing in such a container.
fn broken_rule(kind: SyntaxKind, container: SyntaxKind) -> Option<&'static str> {
    let (allowed, rule): (&[SyntaxKind], _) = match kind {
        OPERATOR | INCLUDE | EXIT => return None,
        PART => (&[], "stands outside every other part"),
        INPUT => (&[PART, INITIAL], "stands directly in a part, or in `INITIAL`"),
        OUTPUT => (&[PART, INITIAL, ITERATION, BLOCK], "stands outside `BOUNDARY` and `@`"),
        ITERATION => (&[PART, ITERATION], "stands directly in a part, or in the body of another iteration"),
        BLOCK => (&[PART, INITIAL, ITERATION], "stands outside `BOUNDARY` and other blocks"),
        PARALLEL => (&[BLOCK], "stands between `#` and `#`"),
        _ => (&[PART], "is a declaration, which stands outside iterations and blocks"),
    };
    (!allowed.contains(&container)).then_some(rule)
}

impl Resolver<'_> {
    pub(super) fn push(
        &mut self,
        [own, item]: [&Item; 2],
        parent: Parent,
        domain: Arc<Domain>,
        kind: StatementKind,
        is_faulty: bool,
    ) -> StatementId {
        let statements = &mut self.part().statements;
        statements.push(Statement { span: own.span(), item: item.span(), parent, domain, kind, is_faulty });
        statements.len() - 1
    }

    pub(super) fn statements(&mut self, container: &Item, parent: Parent) -> Vec<StatementId> {
        let mut ids = Vec::new();
        for item in self.sources.items(container) {
            let kind = item.node.kind();
            if item.node.is_broken() && !kind.is_container() {
                continue;
            }
            if let Some(rule) = broken_rule(kind, container.node.kind()) {
                self.misplaced(&item, rule);
                continue;
            }
            match kind {
                OPERATOR => ids.extend(self.operator(&item, parent)),
                INPUT | OUTPUT => ids.extend(self.transfer(&item, parent)),
                ITERATION => ids.extend(crate::deep(|| self.iteration(&item, parent))),
                BLOCK => ids.push(self.block(&item, parent)),
                PARALLEL => {
                    let group = self.statements(&item, parent);
                    ids.extend(&group);
                    if let Some(StatementKind::Block(block)) =
                        parent.map(|(id, _)| &mut self.part().statements[id].kind)
                    {
                        block.independent.push(group);
                    }
                }
                EXIT => {
                    let Some(node) = item.node.expressions().next() else { continue };
                    let (test, is_faulty) = self.read(&item, |it| it.condition(&node));
                    ids.push(self.push([&item, &item], parent, Arc::default(), StatementKind::Exit(test), is_faulty));
                }
                _ => {}
            }
        }
        ids
    }

    fn operator(&mut self, item: &Item, parent: Parent) -> Vec<StatementId> {
        let (domain, is_faulty) = self.read(item, |it| match item.node.child(DOMAIN) {
            Some(node) => it.domain(&node).map(|domain| Arc::new(domain.ordered(&it.index_order))),
            None => Some(Arc::default()),
        });
        let mut ids = Vec::new();
        for node in item.node.children().filter(|node| node.kind() != DOMAIN) {
            let own = item.with(node.clone());
            let read = if node.kind() == CALL { Self::call } else { Self::relation };
            match (self.read(&own, |it| read(it, &node)), domain.clone().filter(|_| !is_faulty)) {
                ((Some(kind), is_faulty), Some(mut domain)) => {
                    if let (StatementKind::Assign { target, .. }, Some(part)) = (&kind, &self.part)
                        && self.declared.contains_key(&part.variables[target.variable].name)
                    {
                        domain = Arc::new(domain.ordered(part.variables[target.variable].domain.indices()));
                    }
                    ids.push(self.push([&own, item], parent, domain, kind, is_faulty))
                }
                _ => self.doubt(&own.with(node.child(RESULTS).or_else(|| node.child(REF)).unwrap_or(node))),
            }
        }
        ids
    }

    fn relation(&mut self, node: &SyntaxNode) -> Option<StatementKind> {
        let mut sides = node.expressions();
        let left = sides.next()?;
        self.variable(&left.first_token()?, "reassignment")?;
        let is_bare = |it: &SyntaxNode| it.first_token() == it.last_token();
        if let Some(subscript) = left.all(SUBSCRIPT).find(|it| !is_bare(it)) {
            let message = "only bare indices stand on the left; the domain after `FOR` chooses the points";
            return self.fault("subscript", self.span(subscript.text_range()), message);
        }
        let target = self.reference(&left)?;
        let (value, ty) = (self.number(&sides.next()?), self.part().variables[target.variable].ty);
        Some(StatementKind::Assign { target, value: self.converted(value, ty) })
    }

    fn call(&mut self, node: &SyntaxNode) -> Option<StatementKind> {
        let (name, span) = (node.token(IDENT)?, self.span(node.text_range()));
        let routine = match self.routine(name.text()) {
            Some((_, PartKind::Function(_))) => {
                return self.fault(
                    "argument",
                    span,
                    format!("`{}` is a function, which an expression calls", name.text()),
                );
            }
            Some((routine, _)) => routine,
            None => return self.known(&name).and_then(|other| self.wrong_kind("argument", &name, &other, "a part")),
        };
        let inputs = node.child(INPUTS).map_or(Vec::new(), |list| self.arguments(&list));
        let mut results = Vec::new();
        for result in node.all(RESULTS).flat_map(|list| list.expressions()) {
            let span = self.span(result.text_range());
            if !matches!(result.kind(), REF | SECTION) {
                return self.error("syntax", span, "a result is a variable, one of its points, or a section");
            }
            self.variable(&result.first_token()?, "reassignment")?;
            let section = self.section(&result)?;
            if section.place.previous().is_some() {
                return self.fault("subscript", span, "the previous step cannot be defined again");
            }
            results.push(section);
        }
        Some(StatementKind::Call(Call { routine, inputs, results, span }))
    }

    fn block(&mut self, item: &Item, parent: Parent) -> StatementId {
        let id = self.push([item, item], parent, Arc::default(), StatementKind::Block(Block::default()), false);
        let statements = self.statements(item, Some((id, Phase::Block)));
        if let StatementKind::Block(block) = &mut self.part().statements[id].kind {
            block.statements = statements;
        }
        id
    }

    fn iteration(&mut self, item: &Item, parent: Parent) -> Option<StatementId> {
        let head = item.with(item.node.child(HEADING)?);
        let (iteration, _) = self.read(&head, |it| it.iteration_heading(&head.node, parent));
        let Some(iteration) = iteration else {
            self.doubt(item);
            return None;
        };
        if item.node.child(INITIAL).is_none() {
            self.doubt(&head);
        }
        let id = self.push([item, item], parent, Arc::default(), StatementKind::Iteration(iteration), false);
        let [boundary, initial] = [(BOUNDARY, Phase::Boundary), (INITIAL, Phase::Initial)].map(|(kind, phase)| {
            item.node.child(kind).map_or(Vec::new(), |node| self.statements(&item.with(node), Some((id, phase))))
        });
        let body = self.statements(item, Some((id, Phase::Body)));
        if let StatementKind::Iteration(iteration) = &mut self.part().statements[id].kind {
            (iteration.boundary, iteration.initial, iteration.body) = (boundary, initial, body);
        }
        Some(id)
    }

    fn iteration_heading(&mut self, node: &SyntaxNode, parent: Parent) -> Option<Iteration> {
        let token = node.names().next().filter(|_| !node.is_broken())?;
        self.known(&token)?;
        let (part, index) = (self.part(), token.text().into());
        let around = parent.iter().flat_map(|&(id, _)| std::iter::once(id).chain(part.around(id).map(|it| it.0)));
        if around.filter_map(|id| part.statements[id].iteration()).any(|outer| outer.index == index) {
            let message = format!("`{index}` is the index of an iteration around this one");
            return self.error("duplicate", self.span(token.text_range()), message);
        }
        let (boundary, initial, body) = Default::default();
        let mut iteration = Iteration { index, carried: Vec::new(), boundary, initial, body };
        for iterated in node.all(ITERATED) {
            let mut ids: Vec<VarId> = Vec::new();
            for name in iterated.leaves().filter(|token| token.kind() == IDENT) {
                let (id, span) = (self.variable(&name, "reassignment")?, self.span(name.text_range()));
                if ids.contains(&id) || iteration.results().any(|it| it == id) {
                    return self.error("duplicate", span, format!("`{}` is listed twice", name.text()));
                }
                ids.push(id);
                let [first, this] = [ids[0], id].map(|id| self.part().variables[id].clone());
                let bounds =
                    |it: &Domain| it.axes.iter().map(|axis| (axis.index.clone(), axis.constant())).collect::<Vec<_>>();
                if this.ty != first.ty || bounds(&this.domain) != bounds(&first.domain) {
                    let message =
                        format!("`{}` is declared with another type or domain than `{}`", this.name, first.name);
                    return self.error("duplicate", span, message);
                }
            }
            iteration.carried.push(Carried { variable: *ids.first()?, earlier: ids[1..].to_vec() });
        }
        Some(iteration)
    }
}
