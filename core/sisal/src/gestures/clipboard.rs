//! Nodes as source text, and source text as nodes.

use potok_lang::graph::{NodeKey, Refusal, RefusalKind};
use potok_syntax::{TextEdit, TextRange, TextSize, apply_edits};

use super::definitions::{Entry, Host, definitions, end_of, host_before};
use super::draft::{Draft, Mark};
use super::grouping::can_be_grouped;
use super::inlining::respelled;
use super::literals::literal_for;
use super::scene::Scene;
use super::text::Text;
use super::{Outcome, other, stale};
use crate::ast::{self, AstNode};
use crate::diagram::scopes::bound_names;
use crate::diagram::shapes::{clothed, one_line};
use crate::diagram::{Part, Role, Slot};
use crate::syntax::SyntaxKind::*;

/// The selected nodes that no other selected one is written around, and literals for their operands that are left out.
fn roots<'s>(scene: &'s Scene, keys: &[NodeKey]) -> (Vec<(&'s potok_lang::graph::Node, &'s Part)>, Vec<TextEdit>) {
    let mut nodes = scene.outermost(keys);
    nodes.retain(|(_, part)| can_be_grouped(part.role));
    let (mut inner, mut edits) = (Vec::new(), Vec::<TextEdit>::new());
    for port in nodes.iter().flat_map(|(node, _)| scene.outer_inputs(node)) {
        let input = &scene.sketch.legend.inputs[&port.key];
        match (scene.operand(&port.key), &input.slot) {
            (Some(operand), _) if keys.contains(operand) => inner.push(operand),
            (Some(_), Slot::Written(expr, _)) => {
                let (range, literal) = (clothed(expr).text_range(), literal_for(&scene.draft, &input.ty));
                match edits.last_mut().filter(|edit| edit.range == range) {
                    Some(edit) => edit.text += &format!(", {literal}"),
                    None => edits.push(TextEdit::replace(range, literal)),
                }
            }
            _ => {}
        }
    }
    nodes.retain(|(node, _)| !inner.contains(&&node.key));
    (nodes, edits)
}

/// One value without a name is an expression, and anything else a list of definitions.
pub(super) fn copy(scene: &Scene, keys: &[NodeKey]) -> String {
    let (draft, (nodes, edits)) = (&scene.draft, roots(scene, keys));
    let text_of = |range: TextRange| {
        let inside: Vec<&TextEdit> =
            edits.iter().filter(|it| range.contains_range(it.range) && it.range != range).collect();
        let is_outermost =
            |edit: &TextEdit| inside.iter().all(|it| it.range == edit.range || !it.range.contains_range(edit.range));
        let own =
            inside.iter().filter(|it| is_outermost(it)).map(|it| TextEdit::replace(it.range - range.start(), &it.text));
        let text = apply_edits(&draft.text()[range], &own.collect::<Vec<_>>()).unwrap_or_default();
        let indent = String::from_utf8_lossy(super::text::margin(draft.text().as_bytes(), range.start().into()));
        Text::from(text.replace("\r\n", "\n").replace(&format!("\n{indent}"), "\n"))
    };
    let (mut lines, mut used) = (Vec::new(), Vec::new());
    for (node, part) in &nodes {
        let (expr, names) =
            match (part.role, node.inputs.first().map(|port| &scene.sketch.legend.inputs[&port.key].slot)) {
                (Role::Alias, Some(Slot::Written(value, _))) => {
                    (value, part.syntax.parent().map(|it| vec![one_line(&it)]))
                }
                (Role::Alias, _) => continue,
                _ => {
                    let names = draft.own_names(&part.syntax).ok().flatten();
                    (
                        &part.syntax,
                        names.map(|names| {
                            names.iter().filter_map(|it| Some(one_line(&it.syntax().parent()?))).collect()
                        }),
                    )
                }
            };
        if names.is_none() && nodes.len() == 1 {
            return text_of(expr.text_range()).to_string();
        }
        let count = scene.outputs(node).len();
        let made_up = || {
            draft.made_up(expr, used.len() + count).into_iter().filter(|it| !used.contains(it)).take(count).collect()
        };
        let names: Vec<String> = names.unwrap_or_else(made_up);
        lines.push(Text::from(format!("{} :=", names.join(", "))) + text_of(expr.text_range()).following());
        used.extend(names);
    }
    Text::join(lines, ";\n").to_string()
}

pub(super) fn duplicate<'a>(scene: &Scene<'a>, draft: &mut Draft<'a>, keys: &[NodeKey]) -> Outcome<()> {
    let (nodes, _) = roots(scene, keys);
    let (last, part) = nodes.last().ok_or_else(|| other("select the nodes that compute something"))?;
    if nodes.iter().any(|(_, other)| other.section != part.section) {
        return Err(other("the nodes must stand in one frame"));
    }
    let (text, mark) = (copy(scene, keys), scene.mark(&last.key)?);
    draft.put_pasted(&text, &|draft| {
        let site = draft.find(mark)?;
        let is_named = part.role == Role::Alias || draft.own_names(&site)?.is_some();
        match site.ancestors().find(|it| it.kind() == DEFINITION).filter(|_| is_named) {
            Some(definition) => Ok(Host::After(definition)),
            None => host_before(&site, &draft.needs(site.text_range())),
        }
    })
}

/// Takes definitions, expressions, or whole functions and types.
pub(super) fn paste(draft: &mut Draft, text: &str, region: Mark) -> Outcome<()> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let file = draft.original.source().with_text(text.trim());
    let parse = crate::parser::parse(&file, Some(draft.original.sisal_dialect()));
    let mut units = parse.root().units();
    if !parse.has_errors() && units.next().is_some_and(|it| it.name().is_none() && it.items().next().is_some()) {
        draft.put_items(text.trim().into());
        return Ok(());
    }
    draft.put_pasted(&text, &|draft| end_of(&draft.find(region)?))
}

impl Draft<'_> {
    /// Names that the function has already are spelled anew.
    fn put_pasted(&mut self, text: &str, host: &dyn Fn(&Self) -> Outcome<Host>) -> Outcome<()> {
        const OPENING: &str = "let\n";
        let as_definitions = self.expressions(&format!("{OPENING}{}\nin 0 end let", text.trim()));
        let block = match (as_definitions, self.expressions(text)) {
            (Ok(mut block), _) if block.len() == 1 && block[0].kind() == LET_EXPR => block.remove(0),
            (_, Ok(exprs)) => {
                for expr in exprs {
                    let text = respelled(&expr, expr.text_range(), &Default::default(), self.dialect());
                    self.define(host(self)?, text.into(), &expr)?;
                }
                return self.check_settled();
            }
            _ => return Err(Refusal::new(RefusalKind::Syntax, "the text is no expression, definition or function")),
        };
        let all = definitions(&block);
        let (first, end) = (all.first().ok_or_else(stale)?, all[all.len() - 1].text_range().end());
        let names = all.iter().filter_map(|it| ast::Definition::cast(it.clone())).flat_map(|it| bound_names(&it));
        let words = self.without_clashes(names, &block);
        let start = TextSize::of(OPENING).min(first.text_range().start());
        let closing =
            block.children_with_tokens().find(|it| it.kind() == IN_KW).ok_or_else(stale)?.text_range().start();
        let rest = block.to_string()[TextRange::new(end, closing)].trim().trim_start_matches(';').trim().to_owned();
        let remark = if rest.is_empty() { Text::default() } else { format!(" {rest}").into() };
        self.put(
            host(self)?,
            Entry { text: respelled(&block, TextRange::new(start, end), &words, self.dialect()).into(), remark },
        );
        self.check_settled()
    }
}
