//! Puts a name's value, or a function's body, in the place of its use.

use potok_lang::text::CodeActionKind::{Fix, Inline};
use potok_syntax::{TextEdit, TextRange, apply_edits};
use rustc_hash::FxHashSet;

use super::{Actions, is_operand, stands_alone};
use crate::analysis::Occurrence;
use crate::ast::{self, AstNode, Node};
use crate::names::Symbol;
use crate::syntax::SyntaxKind::{self, *};
use crate::syntax::SyntaxNode;
use crate::text::tree::{code_after, code_before, node_at};
use crate::types::Commas;

/// The texts of the nodes of this kind under `node` that lie in `range`.
fn words(node: &SyntaxNode, kind: SyntaxKind, range: TextRange) -> FxHashSet<String> {
    let found = node.descendants().filter(|it| it.kind() == kind && range.contains_range(it.text_range()));
    found.map(|it| it.to_string()).collect()
}

/// Every name that `node` reads. A loop also reads the outer value of a name that its body defines.
fn names_read(node: &SyntaxNode) -> FxHashSet<String> {
    let reads = node.descendants().filter(|it| matches!(it.kind(), NAME_EXPR | OLD_EXPR));
    let carried = node.descendants().filter_map(ast::LoopBody::cast).flat_map(|body| body.definitions());
    let carried = carried.flat_map(|it| it.bindings()).filter_map(|it| it.name()).map(|name| name.text().to_owned());
    reads.filter_map(|it| it.first_child()).map(|name| name.to_string()).chain(carried).collect()
}

impl Actions<'_> {
    /// The definition whose only name stands at `name`, if no pragma covers it.
    fn sole_definition(&self, name: TextRange) -> Option<ast::Definition> {
        let binding = ast::Binding::cast(node_at(self.analysis, self.file.span(name))?.parent()?)?;
        let definition = ast::Definition::cast(binding.syntax().parent()?)?;
        let is_plain =
            ast::pragmas(&definition).is_empty() && definition.syntax().descendants().all(|it| it.kind() != PRAGMA);
        Some(definition).filter(|it| is_plain && it.bindings().count() == 1 && self.is_whole(name))
    }

    /// Takes a definition away, and with the last one the construct that held it. `inside` edits what stays.
    fn without(&self, definition: &ast::Definition, mut inside: Vec<TextEdit>) -> Option<Vec<TextEdit>> {
        let (owner, root, range) = (definition.syntax().parent()?, self.analysis.tree(), definition.range());
        let is_last =
            definition.syntax().siblings(rowan::Direction::Next).filter(|it| it.kind() == DEFINITION).count() == 1;
        let is_alone = owner.children().filter(|it| it.kind() == DEFINITION).count() == 1;
        let before = |offset| code_before(&root, offset);
        let cut = match ast::LetExpr::cast(owner.clone()) {
            Some(block) if is_alone => {
                let body = block.body()?;
                let kept =
                    TextRange::new(block.token(IN_KW)?.text_range().end(), block.token(END_KW)?.text_range().start());
                // Comments beside the body stay where they are.
                if self.text(kept).trim() != self.text(body.range()) {
                    inside.push(TextEdit::replace(TextRange::new(owner.text_range().start(), kept.start()), "("));
                    inside.push(TextEdit::replace(TextRange::new(kept.end(), owner.text_range().end()), ")"));
                    return Some(inside);
                }
                let shift =
                    |edit: TextEdit| Some(TextEdit { range: edit.range.checked_sub(body.range().start())?, ..edit });
                let text =
                    apply_edits(self.text(body.range()), &inside.into_iter().map(shift).collect::<Option<Vec<_>>>()?)?;
                let (old, new) = (self.indent(body.range().start()), self.indent(owner.text_range().start()));
                let text =
                    if text.contains('"') { text } else { text.replace(&format!("\n{old}"), &format!("\n{new}")) };
                let text = if stands_alone(&owner) { text } else { format!("({text})") };
                return Some(vec![TextEdit::replace(owner.text_range(), text)]);
            }
            None if is_alone => {
                let last = before(owner.text_range().start())?;
                let last = if last.kind() == SEMICOLON { before(last.text_range().start())? } else { last };
                TextRange::new(last.text_range().end(), owner.text_range().end())
            }
            _ if is_last => {
                let separator = before(range.start())?.text_range();
                let start = if self.text(separator) == ";" { separator.start() } else { separator.end() };
                TextRange::new(start, range.end())
            }
            _ => {
                let end = code_after(&root, range.end())
                    .filter(|it| it.kind() == SEMICOLON)
                    .map_or(range, |it| it.text_range())
                    .end();
                let rest = &self.file.text()[end.into()..];
                TextRange::new(
                    range.start(),
                    end + potok_syntax::TextSize::of(&rest[..rest.len() - rest.trim_start().len()]),
                )
            }
        };
        // A comment in the way is the person's own, so only the code around it goes.
        let comments = owner.parent()?.descendants_with_tokens().filter(|it| it.kind().is_comment());
        let comments =
            comments.map(|it| it.text_range()).filter(|it| cut.contains_range(*it) && !range.contains_range(*it));
        let kept: String = comments.map(|it| format!(" {}\n{}", self.text(it), self.indent(range.start()))).collect();
        inside.push(TextEdit::replace(cut, kept));
        Some(inside)
    }

    pub fn remove_binding(&mut self, name: TextRange) -> Option<()> {
        let edits = self.without(&self.sole_definition(name)?, Vec::new())?;
        self.offer_checked(Fix, format!("Remove `{}`", self.text(name)), edits)
    }

    pub fn inline_binding(&mut self) -> Option<()> {
        let analysis = self.analysis;
        let here =
            analysis.occurrence_at(self.selection.start()).filter(|it| it.span.range.contains_range(self.selection))?;
        let Symbol::Local(item, id) = here.symbol else { return None };
        let local = analysis.local(item, id)?;
        let definition = self.sole_definition(analysis.span(local.place).range)?;
        let (defined, reads): (Vec<Occurrence>, Vec<_>) =
            analysis.occurrences_in(item).filter(|it| it.symbol == here.symbol).partition(|it| it.defines);
        let value = definition.values()?.exprs().next().filter(|_| defined.len() == 1 && !reads.is_empty())?;
        let owner = definition.syntax().parent()?.ancestors().find(|it| matches!(it.kind(), LET_EXPR | LOOP_EXPR))?;
        // Any later definition of a name that the value reads may capture it: in a loop, even one after the use.
        let mut rivals = words(&owner, NAME, TextRange::new(definition.range().end(), owner.text_range().end()));
        if let Some(ranges) = ast::LoopExpr::cast(owner)
            .and_then(|it| it.ranges())
            .filter(|_| definition.syntax().parent().is_some_and(|it| it.kind() == LOOP_INIT))
        {
            rivals.extend(words(ranges.syntax(), NAME, ranges.range()));
        }
        rivals.is_disjoint(&names_read(value.syntax())).then_some(())?;
        let needs_cast = analysis.types_at(value.range())? != std::slice::from_ref(&local.ty);
        let mut edits = Vec::new();
        for read in reads {
            let name = node_at(analysis, read.span)?.parent().filter(|parent| parent.kind() == NAME_EXPR)?;
            let text = self.moved(value.range(), self.indent(read.span.range.start()));
            let is_bare = stands_alone(&name);
            let text = match (needs_cast, is_operand(&value)) {
                (true, true) => format!("({text} : {})", local.ty),
                (true, false) => format!("(({text}) : {})", local.ty),
                (false, is_operand) if is_operand || is_bare => text,
                (false, _) => format!("({text})"),
            };
            edits.push(TextEdit::replace(read.span.range, text));
        }
        edits.dedup();
        let edits = self.without(&definition, edits)?;
        self.offer_checked(Inline, format!("Inline `{}`", self.text(here.span.range)), edits)
    }

    pub fn inline_call(&mut self) -> Option<()> {
        let (analysis, all) = (self.analysis, self.analysis.declarations());
        let call = self.around().find_map(ast::CallExpr::cast)?;
        let callee =
            call.callee().filter(|it| it.range().contains_range(self.selection) && self.is_whole(call.range()))?;
        let resolution = analysis.resolution_at(call.range()).filter(|it| !it.element_wise)?;
        let (id, _) = resolution.chosen()?;
        let procedure = Some(&all[id])
            .filter(|it| it.generics.is_none() && it.module == analysis.scope_at(call.range().start()).0.module)?;
        let item = procedure.definition?.item;
        let ast::Item::Function(function) = analysis.item_node(item)? else { return None };
        let has_pragmas = |item| {
            analysis.item_node(item).is_some_and(|it| {
                !ast::pragmas(&it).is_empty()
                    || it
                        .syntax()
                        .children()
                        .any(|it| it.kind() == SIGNATURE && it.children().any(|it| it.kind() == PRAGMA))
            })
        };
        let body =
            function.body().filter(|_| !procedure.items().any(has_pragmas) && self.is_whole(function.range()))?;
        let gives: Option<Vec<_>> = body.exprs().map(|expr| analysis.types_at(expr.range())).collect();
        (gives?.concat() == procedure.signature.results && body.exprs().all(|it| ast::pragmas(&it).is_empty()))
            .then_some(())?;
        // A local name of the caller would hide a function that the body calls, or be carried by one of its loops.
        let mut foreign = names_read(body.syntax());
        let locals = analysis.occurrences_in(item).filter(|it| matches!(it.symbol, Symbol::Local(..)));
        let carried: FxHashSet<String> = body
            .syntax()
            .descendants()
            .filter(|it| it.kind() == LOOP_BODY)
            .flat_map(|it| words(&it, NAME, it.text_range()))
            .collect();
        let own: FxHashSet<&str> =
            locals.map(|it| self.text(it.span.range)).filter(|name| !carried.contains(*name)).collect();
        foreign.retain(|name| !own.contains(name.as_str()));
        let visible = analysis.locals_at(call.range().start());
        visible.iter().all(|it| it.name.as_deref().is_none_or(|name| !foreign.contains(name))).then_some(())?;

        let arguments: Vec<ast::Expr> = call.args()?.args().map(|it| it.expr()).collect::<Option<_>>()?;
        let params = procedure.params.iter().zip(&procedure.signature.params).zip(&resolution.arguments);
        let binding = |((param, ty), given): ((&crate::names::Param, _), _)| {
            let name = param.name.as_deref()?;
            Some(if ty == given { name.to_owned() } else { format!("{name}: {ty}") })
        };
        let bindings: Vec<String> = params.map(binding).collect::<Option<_>>()?;
        let values: Vec<&str> = arguments.iter().map(|argument| self.text(argument.range())).collect();
        let indent = self.indent(call.range().start());
        let text = self.moved(body.range(), indent);
        let text = match bindings == values {
            true if stands_alone(call.syntax()) || body.exprs().all(|it| is_operand(&it)) => text,
            true => format!("({text})"),
            false => format!("let {} := {} in {text} end let", Commas(&bindings), Commas(&values)),
        };
        let title = format!("Inline the call of `{}`", self.text(callee.range()));
        self.offer_checked(Inline, title, vec![TextEdit::replace(call.range(), text)])
    }
}
