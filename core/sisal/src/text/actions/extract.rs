//! Gives the selected expression a name, or a function of its own.

use potok_lang::text::CodeActionKind::Extract;
use potok_syntax::TextEdit;

use super::Actions;
use crate::ast::{self, AstNode, Node};
use crate::dialect::Dialect;
use crate::names::Symbol;
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;
use crate::text::tree::one_line;
use crate::types::{Commas, Ty};

/// Whether `parent` always computes `node`, once, and gives it no new names.
fn is_plain_part(node: &SyntaxNode, parent: &SyntaxNode) -> bool {
    let is_first = || parent.children().find(|child| child.kind() != PRAGMA).as_ref() == Some(node);
    let has_names =
        || parent.descendants().any(|it| it.kind() == NAME && !node.text_range().contains_range(it.text_range()));
    match parent.kind() {
        PAREN_EXPR | PREFIX_EXPR | COMPARE_EXPR | CALL_EXPR | ARG_LIST | ARG | FIELD_EXPR | CAST_EXPR
        | IS_ERROR_EXPR | IS_TAG_EXPR | RECORD_EXPR | RECORD_UPDATE | FIELD_DEF | UNION_EXPR | EXPR_LIST | TRIPLET
        | GENERATOR | DOT_GROUP | RANGE_LIST | PLACEMENT | DIM | SHAPE => true,
        INDEX_EXPR | ARRAY_UPDATE | ARRAY_EXPR => !has_names(),
        // The right side of `||` may be a lazy stream.
        BINARY_EXPR => is_first() || parent.children_with_tokens().all(|it| it.kind() != PIPE2),
        IF_BRANCH | IF_EXPR | CASE_EXPR => is_first(),
        _ => false,
    }
}

impl Actions<'_> {
    /// The expression that is selected, with the types of its values.
    fn selected(&self) -> Option<(SyntaxNode, Vec<Ty>)> {
        let is_selected = |node: &SyntaxNode| node.text_range() == self.selection && ast::Expr::can_cast(node.kind());
        let node = self.around().find(is_selected).filter(|_| self.is_whole(self.selection))?;
        let types = self.analysis.types_at(self.selection).filter(|types| !types.iter().any(Ty::has_unknown))?;
        let is_apart = node.ancestors().any(|it| it.kind() == PRAGMA || ast::Type::can_cast(it.kind()));
        (!is_apart).then(|| (node, types.to_vec()))
    }

    /// The selection without its parentheses, on lines that start with `indent`.
    fn selected_text(&self, node: &SyntaxNode, indent: &str) -> String {
        let inner: Vec<_> = ast::ParenExpr::cast(node.clone()).iter().flat_map(ast::ParenExpr::exprs).collect();
        match &inner[..] {
            [only] if self.text(self.selection) == format!("({})", only.syntax()) => self.moved(only.range(), indent),
            _ => self.moved(self.selection, indent),
        }
    }

    pub fn extract_binding(&mut self) -> Option<()> {
        let (node, types) = self.selected()?;
        let item = self.text(self.analysis.item_span(self.analysis.item_at(self.selection.start())).range);
        let mut names: Vec<String> = Vec::new();
        for _ in &types {
            names.push(Actions::fresh_name("part", &format!("{item} {}", names.join(" "))));
        }
        let names = Commas(&names).to_string();
        let chain =
            std::iter::successors(Some(node.clone()), |it| it.parent().filter(|parent| is_plain_part(it, parent)));
        let chain: Vec<SyntaxNode> = chain.collect();
        let whole = chain.iter().rfind(|it| ast::Expr::can_cast(it.kind()) && it.kind() != TRIPLET)?.text_range();
        let owner = chain.last()?.parent()?;
        let definition = |at| format!("{names} := {}", self.selected_text(&node, self.indent(at)));
        let append = |last: ast::Definition| {
            let start = last.range().start();
            TextEdit::insert(last.range().end(), format!(";{}{}", self.gap(start), definition(start)))
        };
        let looping = ast::Reduction::cast(owner.clone())
            .filter(|it| {
                it.filter().is_none()
                    && !it.is_stream()
                    && it.values().is_some_and(|it| it.range().contains_range(whole))
            })
            .and_then(|_| owner.ancestors().find_map(ast::LoopExpr::cast))
            .filter(|it| !it.is_cpps_style() && (it.body().is_some() || it.test().is_none()));
        let mut edits = match (owner.kind(), looping) {
            (DEFINITION, _) => {
                let at = self.start_with_comments(&owner);
                vec![TextEdit::insert(at, format!("{};{}", definition(at), self.gap(at)))]
            }
            (LET_EXPR, _) => vec![append(owner.children().filter_map(ast::Definition::cast).last()?)],
            (_, Some(whole)) => match whole.body() {
                Some(body) => vec![append(body.definitions().last()?)],
                None => {
                    let at = whole.returns()?.range().start();
                    let keyword = self.analysis.sisal_dialect().either("do ", "");
                    vec![TextEdit::insert(at, format!("{keyword}{}{}", definition(at), self.gap(at)))]
                }
            },
            _ if self.starts_line(whole.start()) && owner.kind() == FUNCTION => {
                let indent = self.indent(whole.start());
                let opening = format!("let {} in\n{indent}  ", definition(whole.start()));
                vec![
                    TextEdit::insert(whole.start(), opening),
                    TextEdit::insert(whole.end(), format!("\n{indent}end let")),
                ]
            }
            _ => {
                let opening = format!("let {} in ", definition(whole.start()));
                vec![TextEdit::insert(whole.start(), opening), TextEdit::insert(whole.end(), " end let")]
            }
        };
        edits.push(TextEdit::replace(self.selection, names));
        self.offer_checked(Extract, "Extract into a binding", edits)
    }

    pub fn extract_function(&mut self) -> Option<()> {
        let (node, results) = self.selected()?;
        let (analysis, item) = (self.analysis, self.analysis.item_at(self.selection.start()));
        let ast::Item::Function(function) = analysis.item_node(item)? else { return None };
        let own = *analysis.declarations().procedure_of.get(&item)?;
        let mut used: Vec<_> =
            analysis.occurrences_in(item).filter(|it| self.selection.contains_range(it.span.range)).collect();
        used.sort_by_key(|it| it.span.range.start());
        let (mut arguments, mut params, mut text) = (Vec::new(), Vec::new(), self.selected_text(&node, "  "));
        let outer_olds: Vec<ast::OldExpr> = node
            .descendants()
            .filter_map(ast::OldExpr::cast)
            .filter(|old| !is_bound_in(old, &node, analysis.sisal_dialect()))
            .collect();
        for occurrence in &used {
            let Symbol::Local(_, id) = occurrence.symbol else { continue };
            let local =
                analysis.local(item, id).filter(|it| !self.selection.contains_range(analysis.span(it.place).range));
            let Some((name, ty)) = local.and_then(|local| Some((local.name.as_deref()?, &local.ty))) else { continue };
            let old = outer_olds.iter().find(|old| old.range().end() == occurrence.span.range.end());
            let (argument, param) = match old {
                Some(old) => {
                    // The text is replaced as a whole, which is exact only if nothing else is spelled so.
                    let (written, param) =
                        (old.syntax().to_string(), Actions::fresh_name(&format!("old_{name}"), self.file.text()));
                    let same = outer_olds.iter().filter(|other| other.syntax().to_string() == written).count();
                    (self.text(self.selection).matches(&written).count() == same).then_some(())?;
                    text = text.replace(&written, &param);
                    (format!("old {name}"), param)
                }
                None => (name.to_owned(), name.to_owned()),
            };
            if !arguments.contains(&argument) {
                arguments.push(argument);
                params.push(format!("{param}: {ty}"));
            }
        }
        let name = Actions::fresh_name("extracted", self.file.text());
        let is_generic = params.iter().cloned().chain(results.iter().map(Ty::to_string)).any(|written| {
            let names = analysis.declarations()[own].type_params().iter();
            names.into_iter().any(|(name, _)| Actions::fresh_name(name, &written) != **name)
        });
        let contract = function.contract().filter(|_| is_generic);
        let contract = contract.map(|contract| format!(" {} ", one_line(contract.syntax()))).unwrap_or_default();
        let at = self.start_with_comments(function.syntax());
        let (indent, gap) = (self.indent(at), if params.is_empty() { "" } else { " " });
        let is_recursive = used.iter().any(|it| it.symbol == Symbol::Procedure(own));
        let needs_forward =
            analysis.sisal_dialect() != Dialect::Cloud && analysis.declarations()[own].declarations.is_empty();
        let forward = (is_recursive && needs_forward)
            .then(|| format!("forward {}\n\n{indent}", analysis.declarations().header(own)));
        let params = params.join(analysis.sisal_dialect().parameter_gap());
        let header = format!("function {name}{contract}({params}{gap}returns {})", Commas(&results));
        let text = if text.contains('"') { text } else { text.replace('\n', &format!("\n{indent}")) };
        let definition =
            format!("{}{header}\n{indent}  {text}\n{indent}end function\n\n{indent}", forward.unwrap_or_default());
        let call = TextEdit::replace(self.selection, format!("{name}({})", Commas(&arguments)));
        self.offer_checked(Extract, "Extract into a function", vec![TextEdit::insert(at, definition), call])
    }
}

/// Whether the loop that `old` belongs to lies inside `node`.
fn is_bound_in(old: &ast::OldExpr, node: &SyntaxNode, dialect: crate::dialect::Dialect) -> bool {
    let loops = old.syntax().ancestors().filter(|it| node.text_range().contains_range(it.text_range()));
    let definitions = loops.filter_map(ast::LoopExpr::cast).filter_map(|it| it.body()).flat_map(|it| it.definitions());
    let mut names = definitions.flat_map(|it| it.bindings()).filter_map(|it| it.name());
    names.any(|name| old.name().is_some_and(|wanted| dialect.same_name(wanted.text(), name.text())))
}
