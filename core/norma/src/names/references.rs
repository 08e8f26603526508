//! Subscripts, and the sections that are passed to parts.

use std::sync::Arc;

use potok_syntax::Span;

use super::{Meaning, Resolver};
use crate::hir::{Axis, Domain, Expr, ExprKind, Name, Operator, Ref, Section, Step, VarId};
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, SyntaxToken, Tree};
use crate::types::Ty;

/// How often an index occurs in a subscript's value, or `None` if that has no allowed form.
fn index_count(value: &Expr) -> Option<usize> {
    let count = |operand: &Expr| crate::deep(|| index_count(operand));
    match &value.kind {
        _ if value.ty != Ty::Integer => None,
        ExprKind::Int(_) | ExprKind::Size(_) => Some(0),
        ExprKind::Index(_) => Some(1),
        ExprKind::Neg(a) => count(a),
        ExprKind::Divisor(_, a) => count(a).filter(|&count| count == 0),
        ExprKind::Binary(op, a, b) => Some(count(a)? + count(b)?).filter(|&count| *op != Operator::Pow || count == 0),
        _ => None,
    }
}

impl Resolver<'_> {
    fn sized(&mut self, node: &SyntaxNode) -> Option<Expr> {
        let outer = std::mem::replace(&mut self.reading.wants_size, true);
        let value = self.number(node);
        self.reading.wants_size = outer;
        (!value.any(&|kind| matches!(kind, ExprKind::Invalid))).then_some(value)
    }

    pub(super) fn size(&mut self, node: &SyntaxNode) -> Option<Expr> {
        let value = self.sized(node)?;
        if index_count(&value) == Some(0) {
            return Some(value);
        }
        let message = "a bound is an INTEGER, made of whole numbers, parameters, constants and the part's inputs";
        self.error("domain", value.span, message)
    }

    pub(super) fn subscript_value(&mut self, node: &SyntaxNode, code: &'static str) -> Option<Expr> {
        let value = self.sized(node)?;
        let text = self.sources.quote(value.span);
        let message = match index_count(&value) {
            Some(0 | 1) => return Some(value),
            Some(_) => format!("`{text}` has several indices, and only one may stand here, once"),
            None if value.any(&|kind| matches!(kind, ExprKind::Read(_))) => {
                format!("`{text}` reads a variable; only an index, constants and the part's inputs may stand here")
            }
            None => format!("`{text}` is not an INTEGER of the form `(a*i + b)/c + d`"),
        };
        self.fault(code, value.span, message)
    }

    /// The value that an index has here.
    pub(super) fn current(&self, index: &Name, span: Span) -> Expr {
        let renamed = self.reading.renamed.iter().find(|(name, _)| name == index);
        renamed.map_or_else(|| Expr::index(index, span), |(_, value)| value.clone())
    }

    /// `code` is that of the error if the name is a constant.
    pub(super) fn variable(&mut self, name: &SyntaxToken, code: &'static str) -> Option<VarId> {
        match self.known(name)? {
            Meaning::Variable(id) => Some(id),
            other => self.wrong_kind(code, name, &other, "a variable"),
        }
    }

    /// The current point of a variable.
    pub(super) fn whole(&mut self, variable: VarId, span: Span) -> Ref {
        let domain = self.part().variables[variable].domain.clone();
        let subscripts = domain.indices().map(|index| self.current(index, span)).collect();
        Ref { variable, subscripts, steps: Vec::new(), site: self.site(), span }
    }

    pub(super) fn reference(&mut self, node: &SyntaxNode) -> Option<Ref> {
        let name = node.first_token()?;
        let variable = self.variable(&name, "argument")?;
        let mut place = self.whole(variable, self.span(node.text_range()));
        let (domain, mut seen) = (self.part().variables[variable].domain.clone(), Vec::new());
        for subscript in node.all(SUBSCRIPT) {
            let (token, span) = (subscript.first_token()?, self.span(subscript.text_range()));
            let (index, value) = (Name::from(token.text()), subscript.expressions().next()?);
            if seen.contains(&index) {
                return self.fault("subscript", span, format!("`{}` has two subscripts for `{index}`", name.text()));
            }
            seen.push(index.clone());
            match (self.known(&token)?, domain.indices().position(|it| *it == index)) {
                (Meaning::Step, _) => place.steps.push(self.step(index, &value)?),
                (_, Some(axis)) => place.subscripts[axis] = self.subscript_value(&value, "subscript")?,
                _ => {
                    let own = domain.indices().cloned().collect::<Vec<_>>().join(", ");
                    let has = if own.is_empty() { "it is a scalar".to_owned() } else { format!("it has {own}") };
                    return self.fault(
                        "subscript",
                        span,
                        format!("`{index}` is not an index of `{}`: {has}", name.text()),
                    );
                }
            }
        }
        if place.steps.iter().filter(|step| step.is_previous).count() > 1 {
            return self.fault("subscript", place.span, "one reference cannot go a step back in two iterations");
        }
        Some(place)
    }

    fn step(&mut self, index: Name, node: &SyntaxNode) -> Option<Step> {
        let value = self.sized(node)?;
        match value.offset_from(&index) {
            Some(offset @ (0 | -1)) => Some(Step { index, is_previous: offset < 0 }),
            _ => self.fault(
                "subscript",
                value.span,
                format!("an iteration keeps only the steps `{index}` and `{index}-1`"),
            ),
        }
    }

    /// A section, or a single point.
    pub(super) fn section(&mut self, node: &SyntaxNode) -> Option<Section> {
        let span = self.span(node.text_range());
        let Some(written) = node.child(DOMAIN).filter(|_| node.kind() == SECTION) else {
            return Some(Section { place: self.reference(node)?, running: Arc::default(), runs: Vec::new(), span });
        };
        let name = written.first_token()?;
        let (mut domain, mut fixed) = ((*self.named_domain(&name)?).clone(), Vec::new());
        for modification in written.children() {
            let index = self.modified_axis(&domain, &name, &modification).map(|at| domain.axes[at].index.clone())?;
            fixed.retain(|(other, _)| *other != index);
            if modification.kind() == RANGE && !modification.has(DOT2) {
                fixed.push((index, self.subscript_value(&modification.expressions().next()?, "subscript")?));
            } else {
                self.modify(&mut domain, &name, &modification)?;
            }
        }
        if !domain.filters.is_empty() {
            let message = "only a rectangular domain can be passed, with no condition and no diagonal";
            return self.error("domain", self.span(written.text_range()), message);
        }
        let (mut running, mut runs) = (Domain::default(), Vec::new());
        for axis in domain.ordered(&self.index_order).axes {
            runs.push(fixed.iter().all(|(index, _)| *index != axis.index));
            if runs.last() == Some(&true) {
                let index = Name::from(format!("{}'", axis.index));
                fixed.push((axis.index.clone(), Expr::index(&index, span)));
                running.axes.push(Axis { index, ..axis });
            }
        }
        self.reading.renamed = fixed;
        let place = node.child(REF).and_then(|it| self.reference(&it));
        self.reading.renamed.clear();
        let (place, part) = (place?, self.part());
        let variable = &part.variables[place.variable];
        if let Some(index) = domain.indices().find(|index| !variable.domain.has(index)) {
            let message = format!("`{}` has the index `{index}`, and `{}` does not", name.text(), variable.name);
            return self.fault("subscript", span, message);
        }
        Some(Section { place, running: Arc::new(running), runs, span })
    }
}
