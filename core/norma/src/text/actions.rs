//! Rewritings: declaring a variable, giving an expression or a domain a name, and splitting relations.

use potok_lang::text::{CodeAction, CodeActionKind};
use potok_syntax::{TextEdit, TextRange};

use crate::analysis::Analysis;
use crate::hir::{Expr, Phase, StatementKind};
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, Tree};
use crate::writing::Writer;

/// The operand that is written at `range`, before any conversion.
fn operand_at(value: &Expr, range: TextRange) -> Option<&Expr> {
    let mut around = std::iter::successors(Some(value), |it| {
        it.operands().into_iter().find(|it| it.span.range.contains_range(range))
    });
    around.by_ref().filter(|it| it.span.range == range).last()
}

impl Analysis {
    pub(super) fn actions_at(&self, selection: TextRange) -> Vec<CodeAction> {
        let token = self.token_at(selection.start());
        let Some(operator) =
            token.and_then(|it| it.parent_ancestors().find(|it| it.kind() == OPERATOR)).filter(|it| !it.is_broken())
        else {
            return Vec::new();
        };
        let Some(writer) = operator.ancestors().find(|it| it.kind() == PART).map(|part| Writer::new(self, part)) else {
            return Vec::new();
        };
        let actions = [
            self.declare_target(&writer, &operator, selection),
            self.extract_variable(&writer, &operator, selection),
            name_domain(&writer, &operator, selection),
            split(&writer, &operator),
        ];
        actions.into_iter().flatten().collect()
    }

    fn declare_target(&self, writer: &Writer, operator: &SyntaxNode, selection: TextRange) -> Option<CodeAction> {
        let mut targets = operator.all(RELATION).filter_map(|it| it.first_token());
        let name = targets.find(|it| it.text_range().intersect(selection).is_some() && self.declared(it).is_none())?;
        let on = operator
            .child(DOMAIN)
            .and_then(|it| it.first_token())
            .map_or(String::new(), |it| format!(" DEFINED ON {}", it.text()));
        let edits = vec![writer.declare(&format!("VARIABLE {}{on} DOUBLE.", name.text()))];
        Some(CodeAction { title: format!("Declare `{}`", name.text()), kind: CodeActionKind::Fix, edits })
    }

    fn extract_variable(&self, writer: &Writer, operator: &SyntaxNode, selection: TextRange) -> Option<CodeAction> {
        let (part, id) = self.statement_at(selection.start())?;
        let statement = &self.program.parts[part].statements[id];
        let StatementKind::Assign { target, value } = &statement.kind else { return None };
        let operand =
            operand_at(value, selection).filter(|it| !it.is_literal() && !self.checked.facts[part].is_faulty[id])?;
        let (name, written) = (writer.fresh("part"), operator.child(DOMAIN));
        // The new variable is declared on the domain of the one that the statement defines.
        let has_own_indices =
            self.program.parts[part].variables[target.variable].domain.axes.len() == statement.domain.axes.len();
        if !has_own_indices || matches!(statement.parent, Some((_, Phase::Block))) {
            return None;
        }
        let on = self.domain_name(part, target.variable).map_or(String::new(), |it| format!(" DEFINED ON {it}"));
        let head = written.map_or(String::new(), |it| format!("FOR {it} ASSUME "));
        let relation = format!("{head}{name} = {}.", &self.source().text()[selection]);
        let declaration = writer.declare(&format!("VARIABLE {name}{on} {}.", operand.ty));
        let edits = vec![declaration, writer.before(operator, &relation), TextEdit::replace(selection, name)];
        Some(CodeAction { title: "Extract into a variable".into(), kind: CodeActionKind::Extract, edits })
    }
}

fn name_domain(writer: &Writer, operator: &SyntaxNode, selection: TextRange) -> Option<CodeAction> {
    let is_selected = |it: &SyntaxNode| {
        it.text_range().contains_range(selection) && it.parent().is_some_and(|it| it.kind() != SECTION)
    };
    let domain =
        operator.descendants().find(|it| it.kind() == DOMAIN && it.first_child().is_some() && is_selected(it))?;
    let name = writer.fresh("Region");
    let edits = vec![writer.declare(&format!("{name}: {domain}.")), TextEdit::replace(domain.text_range(), name)];
    Some(CodeAction { title: "Give this domain a name".into(), kind: CodeActionKind::Extract, edits })
}

fn split(writer: &Writer, operator: &SyntaxNode) -> Option<CodeAction> {
    let head = format!(".{}FOR {} ASSUME", writer.new_line(operator), operator.child(DOMAIN)?.one_line());
    let semicolons = operator.tokens().filter(|it| it.kind() == SEMICOLON);
    let edits: Vec<TextEdit> = semicolons
        .map(|it| {
            TextEdit::replace(
                it.text_range(),
                format!("{head}{}", if it.next_token().is_some_and(|it| it.kind().is_trivia()) { "" } else { " " }),
            )
        })
        .collect();
    (!edits.is_empty()).then(|| CodeAction {
        title: "Give each relation its own statement".into(),
        kind: CodeActionKind::Rewrite,
        edits,
    })
}
