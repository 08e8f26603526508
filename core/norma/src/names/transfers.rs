//! `INPUT` and `OUTPUT`. Each name in their lists becomes a statement.

use std::sync::Arc;

use potok_syntax::Span;

use super::Resolver;
use super::statements::Parent;
use crate::hir::{Datum, Domain, Expr, ExprKind, Format, Name, Printed, StatementId, StatementKind, Variable};
use crate::sources::Item;
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, Tree};
use crate::types::Ty;

/// The most columns, digits or empty lines that an attribute may ask for.
const MAX_WIDTH: usize = 1000;

fn string_in(node: &SyntaxNode) -> Option<String> {
    let token = node.token(STRING)?;
    Some(token.text()[1..token.text().len() - 1].replace("''", "'"))
}

fn default_format(ty: Ty) -> Format {
    match ty {
        Ty::Real => Format { letter: 'E', width: 15, digits: 8 },
        Ty::Double => Format { letter: 'D', width: 15, digits: 8 },
        _ => Format { letter: 'I', width: 5, digits: 0 },
    }
}

impl Resolver<'_> {
    pub(super) fn transfer(&mut self, item: &Item, parent: Parent) -> Vec<StatementId> {
        let (is_input, mut ids) = (item.node.kind() == INPUT, Vec::new());
        for group in item.node.all(GROUP) {
            let (domain, _) = self.read(item, |it| it.transferred_domain(&group, is_input));
            for own in group.all(ITEM).map(|node| item.with(node)) {
                let read = |domain: &Arc<Domain>| self.read(item, |it| it.transferred(&own.node, domain, is_input));
                match (domain.as_ref().map(read), domain.clone()) {
                    (Some((Some(kind), is_faulty)), Some(domain)) => {
                        ids.push(self.push([&own, item], parent, domain, kind, is_faulty));
                    }
                    _ if is_input => self.doubt(&own),
                    _ => {}
                }
            }
        }
        ids
    }

    fn transferred_domain(&mut self, group: &SyntaxNode, is_input: bool) -> Option<Arc<Domain>> {
        let Some(node) = group.child(DOMAIN) else { return Some(Arc::default()) };
        let domain = self.domain(&node)?;
        if is_input && (domain.is_conditional || domain.outer_index().is_some()) {
            return self.error("domain", self.span(node.text_range()), "nothing can be read into a conditional domain");
        }
        Some(Arc::new(domain.ordered(&self.index_order)))
    }

    fn transferred(&mut self, node: &SyntaxNode, domain: &Domain, is_input: bool) -> Option<StatementKind> {
        let (name, span) = (node.first_token()?, self.span(node.text_range()));
        let id = self.variable(&name, if is_input { "reassignment" } else { "argument" })?;
        let (variable, place) = (self.part().variables[id].clone(), self.whole(id, self.span(name.text_range())));
        self.same_indices(&variable, domain, span)?;
        let printed = self.attributes(node, &variable, domain, is_input)?;
        let Variable { name, ty, .. } = variable;
        if !is_input {
            self.program.printed.push(printed);
            let value = Expr { ty, kind: ExprKind::Read(Arc::new(place)), span };
            return Some(StatementKind::Output { value, printed: self.program.printed.len() - 1 });
        }
        let domain = Arc::new(domain.ordered(self.declared.get(&name).unwrap_or(&variable.domain).indices()));
        self.program.data.push(Datum { span, name, ty, file: printed.file, domain });
        let value = Expr { ty, kind: ExprKind::Data(self.program.data.len() - 1), span };
        Some(StatementKind::Assign { target: place, value })
    }

    fn same_indices(&mut self, variable: &Variable, domain: &Domain, span: Span) -> Option<()> {
        let (own, name) = (&variable.domain, &variable.name);
        let listed = |it: &Domain| it.indices().cloned().collect::<Vec<_>>().join(", ");
        let message = match (own.axes.len(), domain.axes.len()) {
            (a, b) if a == b && own.indices().all(|index| domain.has(index)) => return Some(()),
            (0, _) => format!("`{name}` is a scalar, so it stands at the end of the list, after the last `ON`"),
            (_, 0) => format!("`{name}` is defined on a domain, so `ON` and a domain must follow it"),
            _ => format!("`{name}` has the indices {}, and the domain after `ON` has {}", listed(own), listed(domain)),
        };
        self.fault("subscript", span, message)
    }

    fn attributes(
        &mut self,
        item: &SyntaxNode,
        variable: &Variable,
        domain: &Domain,
        is_input: bool,
    ) -> Option<Printed> {
        let mut printed = Printed {
            name: variable.name.clone(),
            label: None,
            empty_lines: 0,
            file: None,
            format: default_format(variable.ty),
            names_points: false,
            indices: domain.indices().cloned().collect(),
            order: (0..domain.axes.len()).collect(),
        };
        let mut seen = Vec::new();
        for node in item.all(ATTRIBUTE) {
            let (word, span) = (node.token(WORD), self.span(node.text_range()));
            let word = word.as_ref().map_or("", |it| it.text());
            let kind = match word {
                "" => "a string".to_owned(),
                "STR" | "ORDER" | "FILE" | "ALL" => format!("`{word}`"),
                _ => "a format".to_owned(),
            };
            if is_input && word != "FILE" && kind != "a format" {
                return self.fault("attribute", span, format!("`INPUT` takes `FILE` and a format, but not {kind}"));
            }
            if seen.contains(&kind) {
                return self.fault("attribute", span, format!("`{}` already has {kind}", variable.name));
            }
            seen.push(kind);
            if let Err(message) = self.attribute(&node, word, &mut printed) {
                return self.fault("attribute", span, message);
            }
            if !is_input && printed.format.letter == 'I' && variable.ty != Ty::Integer {
                let message = format!("`{}` is {}, and the format `I` takes only INTEGER", variable.name, variable.ty);
                return self.fault("attribute", span, message);
            }
        }
        Some(printed)
    }

    fn attribute(&mut self, node: &SyntaxNode, word: &str, printed: &mut Printed) -> Result<(), String> {
        let limited = |text: &str| {
            text.parse().ok().filter(|&it| it <= MAX_WIDTH).ok_or(format!("{text} is more than {MAX_WIDTH}, the limit"))
        };
        let number = node.token(INT).map_or(Ok(0), |token| limited(token.text()));
        match word {
            "" => printed.label = string_in(node),
            "ALL" => printed.names_points = true,
            "STR" => printed.empty_lines = number?.saturating_sub(1),
            "FILE" => printed.file = Some(string_in(node).filter(|it| !it.is_empty()).ok_or("the file has no name")?),
            "ORDER" => {
                let listed: Vec<Name> =
                    node.tokens().filter(|it| it.kind() == IDENT).map(|it| it.text().into()).collect();
                if listed.len() != printed.indices.len() || !printed.indices.iter().all(|index| listed.contains(index))
                {
                    return Err(format!("`ORDER` lists each index of `{}` once, and nothing else", printed.name));
                }
                printed.order =
                    listed.iter().rev().filter_map(|it| printed.indices.iter().position(|own| own == it)).collect();
            }
            _ => {
                printed.format =
                    Format { letter: word.as_bytes()[0].into(), width: limited(&word[1..])?, digits: number? }
            }
        }
        Ok(())
    }
}
