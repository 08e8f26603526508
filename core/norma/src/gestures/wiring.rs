//! A wire is a variable's name in a statement, so rewiring changes names.

use potok_lang::graph::{NodeKey, PortKey, RefusalKind};
use potok_syntax::{TextEdit, TextRange};

use super::{Editor, Edits, Refusal, refuse};
use crate::diagram::Socket;
use crate::hir::{VarId, Variable};
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, Tree};

impl Editor<'_> {
    pub(super) fn variable(&self, id: VarId) -> &Variable {
        &self.analysis.program.parts[self.drawing.part].variables[id]
    }

    pub(super) fn domain_name(&self, id: VarId) -> Option<String> {
        self.analysis.domain_name(self.drawing.part, id)
    }

    /// The relation, call or item of a node.
    fn piece(&self, node: &NodeKey) -> Result<SyntaxNode, Refusal> {
        let syntax = self.syntax(node)?;
        Ok(syntax.descendants().find(|it| matches!(it.kind(), RELATION | CALL | ITEM)).unwrap_or(syntax.clone()))
    }

    /// What an input is wired to.
    pub(super) fn source_of(&self, input: &PortKey) -> Result<Socket, Refusal> {
        match self.socket(input)? {
            Socket::Reads(id, _) => Ok(Socket::Gives(*id, input.name.to_string())),
            _ => refuse(RefusalKind::Other, "this input has no wire"),
        }
    }

    /// The references or the item at `names`.
    fn references(&self, input: &PortKey, names: &[TextRange]) -> Result<Vec<SyntaxNode>, Refusal> {
        let holders = self
            .syntax(&input.node)?
            .leaves()
            .filter(|it| names.contains(&it.text_range()))
            .filter_map(|it| it.parent());
        let holders: Vec<SyntaxNode> = holders.collect();
        if holders.is_empty() {
            refuse(RefusalKind::Other, "the condition of its domain reads this; edit the domain")
        } else {
            Ok(holders)
        }
    }

    pub(super) fn connect(&self, from: &Socket, to: &PortKey) -> Edits {
        match (from, self.socket(to)?) {
            (Socket::GivesDomain(name), Socket::Domain) => self.set_value(to, name),
            (Socket::GivesDomain(_), _) => refuse(RefusalKind::Type, "a domain goes to the input `FOR` or `ON`"),
            (Socket::Gives(_, reference), Socket::Spare) => self.set_value(to, reference),
            (Socket::Gives(id, reference), Socket::Reads(_, names)) => {
                let edits = self.references(to, names)?.into_iter().map(|it| self.redirect(&it, *id, reference));
                Ok(edits.collect::<Result<Vec<_>, _>>()?.concat())
            }
            (Socket::Gives(..), Socket::Domain) => refuse(RefusalKind::Type, "this input takes a domain"),
            _ => refuse(RefusalKind::Other, "a wire runs from an output to an input"),
        }
    }

    /// Makes a reference read another variable, with those of its subscripts that that one has.
    fn redirect(&self, node: &SyntaxNode, id: VarId, reference: &str) -> Edits {
        let variable = self.variable(id);
        if node.kind() == ITEM {
            return self.print_instead(node, id, reference);
        }
        let kept = node.all(SUBSCRIPT).filter(|it| it.first_token().is_some_and(|it| variable.domain.has(it.text())));
        let step = reference.split_once('[').map(|it| it.1.trim_end_matches(']').to_owned());
        let subscripts: Vec<String> = kept.map(|it| it.one_line()).chain(step).collect();
        let brackets = if subscripts.is_empty() { String::new() } else { format!("[{}]", subscripts.join(", ")) };
        Ok(vec![self.writer.replace(node.text_range(), &format!("{}{brackets}", variable.name))])
    }

    fn print_instead(&self, item: &SyntaxNode, id: VarId, reference: &str) -> Edits {
        let (Some(name), Some(group), true) = (item.first_token(), item.parent(), !reference.contains('[')) else {
            return refuse(RefusalKind::Scope, "`OUTPUT` prints the current step");
        };
        let mut edits = vec![TextEdit::replace(name.text_range(), reference)];
        let old = self
            .analysis
            .declared(&name)
            .and_then(|(_, it)| if let crate::names::Meaning::Variable(id) = it.meaning { Some(id) } else { None });
        if group.all(ITEM).count() == 1
            && old.is_none_or(|old| !self.variable(old).domain.indices().eq(self.variable(id).domain.indices()))
        {
            let on = self.domain_name(id).map_or(String::new(), |it| format!(" ON {it}"));
            edits.push(self.writer.replace(TextRange::new(item.text_range().end(), group.text_range().end()), &on));
        }
        Ok(edits)
    }

    pub(super) fn set_value(&self, input: &PortKey, text: &str) -> Edits {
        let (text, piece) = (text.trim(), self.piece(&input.node)?);
        if *self.socket(input)? == Socket::Domain {
            let domain = piece.parent().and_then(|it| it.child(DOMAIN)).filter(|_| text != "0");
            return domain.map_or(refuse(RefusalKind::Other, "a statement needs its domain"), |it| {
                Ok(vec![self.writer.replace(it.text_range(), text)])
            });
        }
        let typed = self.analysis.source().with_text(text);
        let parse = crate::parser::parse_expressions(&typed, typed.range());
        let values: Vec<SyntaxNode> = parse.root().expressions().collect();
        let ([value], [], false) =
            (&values[..], &parse.errors()[..], parse.root().leaves().any(|it| it.kind() == LINE_COMMENT))
        else {
            return refuse(RefusalKind::Syntax, format!("`{text}` is not one expression"));
        };
        let operand = if matches!(value.kind(), BINARY | PREFIX) { format!("({text})") } else { text.to_owned() };
        match (self.socket(input)?, piece.expressions().last()) {
            (Socket::Spare, Some(right)) if right.text() == "0" => {
                Ok(vec![TextEdit::replace(right.text_range(), text)])
            }
            (Socket::Spare, Some(right)) => {
                Ok(vec![TextEdit::insert(right.text_range().end(), format!(" + {operand}"))])
            }
            (Socket::Reads(_, names), _) => {
                let replace = |node: SyntaxNode| match (node.kind(), node.parent().map(|it| it.kind())) {
                    (ITEM, _) | (_, Some(SECTION)) => refuse(RefusalKind::Type, "only a variable can stand here"),
                    (_, Some(BINARY | PREFIX)) => Ok(self.writer.replace(node.text_range(), &operand)),
                    _ => Ok(self.writer.replace(node.text_range(), text)),
                };
                self.references(input, names)?.into_iter().map(replace).collect()
            }
            _ => refuse(RefusalKind::Other, "this port takes no value"),
        }
    }

    pub(super) fn splice(&self, node: &NodeKey, input: &PortKey) -> Edits {
        let Some(output) = self.drawing.diagram.node(node).and_then(|it| it.outputs.first()) else {
            return refuse(RefusalKind::Other, "this node gives no value");
        };
        let spare = PortKey { node: node.clone(), name: "+".into() };
        Ok([self.connect(&self.source_of(input)?, &spare)?, self.connect(self.socket(&output.key)?, input)?].concat())
    }
}
