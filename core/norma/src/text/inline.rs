//! Writes a variable's one relation wherever the variable is read.

use potok_lang::Cancel;
use potok_lang::text::{CodeAction, CodeActionKind};
use potok_syntax::{TextEdit, TextSize, apply_edits};

use super::unused::{undeclare, words};
use crate::analysis::Analysis;
use crate::hir::{ExprKind, PartId, Phase, StatementId, StatementKind, VarId};
use crate::names::Meaning;
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxToken, Tree};
use crate::writing::Writer;

impl Analysis {
    /// The one relation of a variable, if its right side has the same value wherever the variable is read.
    fn sole_relation(&self, part: PartId, id: VarId) -> Option<StatementId> {
        let (uses, part) = (&self.checked.facts[part].uses, &self.program.parts[part]);
        let writers: Vec<StatementId> =
            (0..uses.len()).filter(|&at| uses[at].writes.iter().any(|it| it.variable() == id)).collect();
        let &[writer] = &writers[..] else { return None };
        let (statement, variable) = (&part.statements[writer], &part.variables[id]);
        let StatementKind::Assign { value, .. } = &statement.kind else { return None };
        // Assignment converts, and a constant no longer shows whether it was converted.
        let keeps_type = !value.is_literal() && !matches!(value.kind, ExprKind::Convert(_) | ExprKind::Data(_));
        let mut readers = (0..uses.len()).filter(|&at| uses[at].reads.iter().any(|it| it.variable() == id));
        let is_in_step = readers.all(|at| at != writer && part.statements[at].parent == statement.parent);
        let is_in_block = matches!(statement.parent, Some((_, Phase::Block)));
        (keeps_type && is_in_step && !is_in_block && statement.domain.axes.len() == variable.domain.axes.len())
            .then_some(writer)
    }

    pub(super) fn inline_at(&self, offset: TextSize) -> Option<CodeAction> {
        let name = self.token_at(offset).filter(|_| self.errors().next().is_none())?;
        let (Some(part), declared) = self.declared(&name)? else { return None };
        let Meaning::Variable(id) = declared.meaning else { return None };
        let defined = self.program.parts[part].statements[self.sole_relation(part, id)?].span;
        let writer = Writer::new(self, name.parent_ancestors().find(|it| it.kind() == PART)?);
        let relation =
            writer.part.descendants().find(|it| it.kind() == RELATION && self.span(it.text_range()) == defined)?;
        let operator = relation.parent().filter(|it| it.all(RELATION).count() + it.all(CALL).count() == 1)?;
        let value = relation.expressions().last()?;
        let is_mention = |it: &SyntaxToken| words(it).any(|word| word == name.text());
        if self.root().leaves().any(|it| it.kind() != IDENT && is_mention(&it)) {
            return None;
        }
        let mut edits: Vec<TextEdit> = vec![writer.remove(operator.text_range())];
        for mention in
            writer.part.leaves().filter(|it| is_mention(it) && !defined.range.contains_range(it.text_range()))
        {
            let node = mention.parent()?;
            edits.push(match (node.kind(), node.parent()?.kind()) {
                (NAME, VARIABLE_DECL) => undeclare(&writer, &mention)?,
                (REF, SECTION | RESULTS) => return None,
                (REF, _) if node.child(SUBSCRIPT).is_some() => return None,
                (REF, BINARY | PREFIX) if matches!(value.kind(), BINARY | PREFIX) => {
                    TextEdit::replace(node.text_range(), format!("({})", value.one_line()))
                }
                (REF, _) => TextEdit::replace(node.text_range(), value.one_line()),
                _ => return None,
            });
        }
        let after = self.sources.with_text(&apply_edits(self.source().text(), &edits)?);
        let is_valid = Analysis::new(after, None, &Cancel::default())?.errors().next().is_none();
        is_valid.then(|| CodeAction { title: format!("Inline `{name}`"), kind: CodeActionKind::Inline, edits })
    }
}
