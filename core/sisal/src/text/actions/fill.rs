//! Writes out what a construct lacks: the tags of a `case`, the fields of a record, the type of a name.

use potok_lang::text::CodeActionKind;
use potok_syntax::TextEdit;

use super::Actions;
use crate::ast::{self, AstNode, Node};
use crate::syntax::SyntaxKind::*;
use crate::types::{Commas, Ty};

/// A value to be written over.
fn placeholder(ty: &Ty) -> String {
    format!("error[{ty}]")
}

impl Actions<'_> {
    pub fn fill_tags(&mut self) -> Option<()> {
        let case = self.around().find_map(ast::CaseExpr::cast).filter(ast::CaseExpr::chooses_by_tag)?;
        let dialect = self.analysis.sisal_dialect();
        let subject = case.subject()?;
        let is_in_arm = self.around().take_while(|node| node != case.syntax()).any(|node| node.kind() == EXPR_LIST);
        let union = self.analysis.declarations().underlying(self.analysis.types_at(subject.range())?.first()?);
        let tested: Vec<ast::NameRef> = case.arms().flat_map(|arm| arm.tags()).collect();
        let tags = union.fields().filter(|_| !is_in_arm)?.list.iter().map(|tag| &**tag.name);
        let missing: Vec<&str> =
            tags.filter(|tag| tested.iter().all(|it| !dialect.same_name(it.text(), tag))).collect();
        missing.first()?;
        let is_known = |types: &&[Ty]| !types.iter().any(Ty::has_unknown);
        let value = match (case.else_branch().and_then(|it| it.body()), self.analysis.types_at(case.range())) {
            (Some(otherwise), _) => self.text(otherwise.range()).to_owned(),
            (None, types) => {
                let expected = self.analysis.expected_at(case.range().start()).map(std::slice::from_ref);
                let types = types.filter(is_known).or(expected).unwrap_or(&[Ty::Integer]);
                Commas(&types.iter().map(placeholder).collect::<Vec<_>>()).to_string()
            }
        };
        let last = case.arms().filter(|arm| arm.token(dialect.either(OF_KW, TAG_KW)).is_some()).last();
        let (at, gap) = match &last {
            Some(last) => (last.range().end(), self.gap(last.range().start())),
            None => (subject.range().end(), format!("\n{}  ", self.indent(case.range().start()))),
        };
        let (before, after) = dialect.either(("of", " then"), ("tag", ":"));
        let arms: String = missing.iter().map(|tag| format!("{gap}{before} {tag}{after} {value}")).collect();
        self.offer(CodeActionKind::Fix, "Fill in the missing tags", vec![TextEdit::insert(at, arms)]);
        Some(())
    }

    pub fn fill_fields(&mut self) -> Option<()> {
        let record =
            self.around().find_map(ast::RecordExpr::cast).filter(|it| it.ty().is_some() && it.values().is_none())?;
        let ty = self.analysis.declarations().underlying(self.analysis.types_at(record.range())?.first()?);
        let paths = record.fields().flat_map(|field| field.paths());
        let set: Vec<ast::NameRef> = paths.filter_map(|path| path.names().next()).collect();
        let dialect = self.analysis.sisal_dialect();
        let missing =
            ty.fields()?.list.iter().filter(|field| !set.iter().any(|it| dialect.same_name(it.text(), &field.name)));
        let sign = dialect.either(" :=", ":");
        let missing: Vec<String> =
            missing.map(|field| format!("{}{sign} {}", *field.name, placeholder(&field.ty))).collect();
        missing.first()?;
        let edit = match record.fields().last().filter(|_| !set.is_empty()) {
            Some(last) => {
                let gap = format!(";{}", self.gap(last.range().start()));
                TextEdit::insert(last.range().end(), format!("{gap}{}", missing.join(&gap)))
            }
            None => TextEdit::insert(record.token(L_BRACKET)?.text_range().end(), missing.join("; ")),
        };
        self.offer(CodeActionKind::Fix, "Fill in the missing fields", vec![edit]);
        Some(())
    }

    pub fn write_type(&mut self) -> Option<()> {
        let name = self.around().find_map(ast::Binding::cast).filter(|binding| binding.ty().is_none())?.name()?;
        let ty = Some(&self.analysis.local_defined_at(name.range())?.ty).filter(|ty| !ty.has_unknown())?;
        let edit = TextEdit::insert(name.range().end(), format!(": {ty}"));
        self.offer_checked(CodeActionKind::Rewrite, format!("Write the type of `{}`", name.text()), vec![edit])
    }
}
