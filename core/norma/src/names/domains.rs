//! Products, modifications and conditions.

use std::sync::Arc;

use potok_syntax::Span;

use super::exprs::operator_of;
use super::{Level, Meaning, Resolver};
use crate::hir::{Axis, Domain, Expr, Filter, Name, Operator};
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, SyntaxToken, Tree};

/// The rank of an array has eight bits, and nothing needs nearly as many.
const MAX_INDICES: usize = 32;

impl Resolver<'_> {
    pub(super) fn named_domain(&mut self, token: &SyntaxToken) -> Option<Arc<Domain>> {
        let domain = match self.known(token)? {
            Meaning::Domain(domain) => domain,
            other => return self.wrong_kind("domain", token, &other, "a domain"),
        };
        let local = &self.tables[Level::Local as usize].scope;
        let hides = |index: &&Name| local.get(*index).is_some_and(|it| !matches!(it.meaning, Meaning::Index));
        let hidden = domain.indices().find(hides).filter(|_| !local.contains_key(token.text())).cloned();
        match hidden {
            Some(index) => {
                let message = format!("`{index}` is an index of `{}`, so nothing else can be called so", token.text());
                self.error("duplicate", local[&index].span, message)
            }
            None => Some(domain),
        }
    }

    pub(super) fn index_name(&mut self, token: &SyntaxToken) -> Option<Name> {
        match self.known(token)? {
            Meaning::Index => Some(token.text().into()),
            other => self.wrong_kind("domain", token, &other, "the index of a domain"),
        }
    }

    pub(super) fn declared_domain(&mut self, name: &str, node: &SyntaxNode) -> Option<Arc<Domain>> {
        let base = self.domain(&node.child(DOMAIN)?)?;
        let Some(condition) = node.expressions().next() else { return Some(base) };
        let first = node.names().next()?;
        let mut domain = Domain { is_conditional: true, ..(*base).clone() };
        if first.text() == name {
            domain.filters.push(Filter { test: Arc::new(self.condition(&condition)), holds: true });
        } else {
            // The halves share their test, which is how the checks know that one is the rest of the other.
            let test = self.named_domain(&first)?.filters.last()?.test.clone();
            domain.filters.push(Filter { test, holds: false });
        }
        Some(Arc::new(domain))
    }

    pub(super) fn product(&mut self, node: &SyntaxNode) -> Option<Domain> {
        let mut product = Domain::default();
        for child in node.children() {
            let (first, span) = (child.first_token()?, self.span(child.text_range()));
            let factor = match child.kind() {
                NAME => continue,
                RANGE => Domain { axes: vec![self.range(&child)?], ..Domain::default() },
                PRODUCT if first.kind() != IDENT => crate::deep(|| self.product(&child))?,
                _ => (*self.named_domain(&first)?).clone(),
            };
            if factor.is_conditional {
                return self.error(
                    "domain",
                    span,
                    format!("`{}` is conditional, so it cannot be a factor", first.text()),
                );
            }
            if let Some(index) = factor.indices().find(|index| product.has(index)) {
                return self.error("domain", span, format!("two factors have the index `{index}`"));
            }
            product.axes.extend(factor.axes);
            product.filters.extend(factor.filters);
            if product.axes.len() > MAX_INDICES {
                return self.error("domain", span, format!("a domain has at most {MAX_INDICES} indices"));
            }
        }
        Some(product)
    }

    pub(super) fn range(&mut self, node: &SyntaxNode) -> Option<Axis> {
        let index = self.index_name(&node.first_token()?)?;
        let bounds: Vec<Expr> = node.expressions().map(|it| self.size(&it)).collect::<Option<_>>()?;
        let axis = Axis { index, low: bounds.first()?.clone(), high: bounds.last()?.clone() };
        self.checked(axis, self.span(node.text_range()))
    }

    fn checked(&mut self, axis: Axis, span: Span) -> Option<Axis> {
        let index = &axis.index;
        match (axis.low.as_int(), axis.high.as_int()) {
            (Some(bound @ ..0), _) | (Some(_), Some(bound @ ..0)) => {
                self.error("domain", span, format!("`{index}` has the bound {bound}, and a bound cannot be negative"))
            }
            (Some(low), Some(high)) if low > high => {
                self.error("domain", span, format!("the range {index}={low}..{high} is empty"))
            }
            _ => Some(axis),
        }
    }

    /// A domain's name, with its modifications.
    pub(super) fn domain(&mut self, node: &SyntaxNode) -> Option<Arc<Domain>> {
        let name = node.first_token()?;
        let mut domain = self.named_domain(&name)?;
        for modification in node.children() {
            if domain.is_conditional {
                let message = format!("`{}` is conditional, so it cannot be modified", name.text());
                return self.error("domain", self.span(node.text_range()), message);
            }
            self.modify(Arc::make_mut(&mut domain), &name, &modification)?;
        }
        Some(domain)
    }

    /// The position in `domain` of the axis that a modification is about.
    pub(super) fn modified_axis(&mut self, domain: &Domain, name: &SyntaxToken, node: &SyntaxNode) -> Option<usize> {
        let first = node.first_token()?;
        let span = self.span(first.text_range());
        let index = match node.kind() {
            EDGES => match &self.named_domain(&first)?.axes[..] {
                [axis] => axis.index.clone(),
                _ => return self.error("domain", span, "`LEFT` and `RIGHT` follow a domain that has one index"),
            },
            _ => first.text().into(),
        };
        let position = domain.indices().position(|it| *it == index);
        position.or_else(|| self.error("domain", span, format!("`{}` has no index `{index}`", name.text())))
    }

    pub(super) fn modify(&mut self, domain: &mut Domain, name: &SyntaxToken, node: &SyntaxNode) -> Option<()> {
        let (position, span) = (self.modified_axis(domain, name, node)?, self.span(node.text_range()));
        let mut axis = domain.axes[position].clone();
        if node.kind() == EDGES {
            for edge in node.children() {
                let (count, is_left) = (self.size(&edge.expressions().next()?)?, edge.token(WORD)?.text() == "LEFT");
                let op = if edge.has(PLUS) == is_left { Operator::Sub } else { Operator::Add };
                let bound = if is_left { &mut axis.low } else { &mut axis.high };
                *bound = Expr { span, ..self.binary(op, bound.clone(), count, span) };
            }
        } else if node.has(DOT2) {
            axis = self.range(node)?;
        } else {
            let value = self.subscript_value(&node.expressions().next()?, "domain")?;
            if node.kind() == DIAGONAL || !value.free_indices().is_empty() {
                let op = node.tokens().find_map(|token| operator_of(token.kind()))?;
                let test = self.binary(op, Expr::index(&axis.index, span), value, span);
                domain.filters.push(Filter { test: Arc::new(test), holds: true });
                return Some(());
            }
            (axis.low, axis.high) = (value.clone(), value);
        }
        domain.axes[position] = self.checked(axis, span)?;
        Some(())
    }
}
