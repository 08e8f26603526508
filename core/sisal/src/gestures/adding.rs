//! Adds what the palette offers, and wires it at once.

use potok_lang::graph::{Attachment, SectionKey};

use super::definitions::{Host, end_of};
use super::draft::{Draft, Mark};
use super::literals::type_text;
use super::palette::{What, Wish, offers};
use super::scene::{Outlet, Scene};
use super::text::{Text, Value};
use super::{Outcome, other, stale};
use crate::ast::{self, AstNode};
use crate::diagram::shapes::{exprs, is_atom};
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;

impl Draft<'_> {
    /// Defines made-up names as `text`, which is parsed as `like`. Gives the expression.
    pub fn define(&mut self, host: Host, text: Text, like: &SyntaxNode) -> Outcome<Mark> {
        let names = self.names(self.made_up(like, 1));
        self.put(host, names.defined_as(text).into());
        let expr = self.defining(names.values[0])?;
        let mark = self.mark(&expr);
        for _ in 1..self.count_values(&expr)? {
            self.name_one_more(mark)?;
        }
        Ok(mark)
    }

    /// The first expression in the definition of `value`.
    pub fn defining(&self, value: Value) -> Outcome<SyntaxNode> {
        let list = self.definition_of(value).and_then(|definition| definition.values());
        list.and_then(|list| exprs(list.syntax()).next()).ok_or_else(stale)
    }
}

pub(super) fn add<'a>(
    scene: &Scene<'a>,
    draft: &mut Draft<'a>,
    item: &str,
    section: &SectionKey,
    attach: Option<&Attachment>,
) -> Outcome<()> {
    let legend = &scene.sketch.legend;
    let (from, to) = match attach {
        None => (None, None),
        Some(Attachment::Port(port)) if legend.outputs.contains_key(port) => (Some(port), None),
        Some(Attachment::Port(port)) => (None, Some(port)),
        Some(Attachment::Wire(port)) => (legend.inputs.get(port).and_then(|it| it.source.as_ref()), Some(port)),
    };
    let find = |wish: &Wish| offers(scene, wish).into_iter().find(|offer| offer.item.id == item);
    let offer = find(&scene.wish(from.or(to))?).or_else(|| find(&Wish::Any));
    let what = offer.ok_or_else(|| other(format!("the palette has no `{item}` here")))?.what;
    // A node goes where its wires can reach it, if the section that it was dropped in is no such place.
    let holds = |outer: &SectionKey, inner: &SectionKey| scene.enclosing(inner).any(|it| it == outer);
    let section = match (from.and_then(|it| legend.outputs.get(it)), to.and_then(|it| legend.inputs.get(it))) {
        _ if matches!(what, What::LoopPart(_)) => section,
        (Some(_), Some(input)) => &input.section,
        (Some(output), None) if !holds(&output.section, section) => &output.section,
        (None, Some(input)) if !holds(section, &input.section) => &input.section,
        _ => section,
    };
    let (from, to) = (from.map(|it| scene.outlet(it)).transpose()?, to.map(|it| scene.inlet(it)).transpose()?);
    let region = draft.find(scene.region(section)?)?;
    let mark = match what {
        What::Expression(text) => {
            let like = draft.expressions(&text)?.remove(0);
            let mark = draft.define(end_of(&region)?, text.into(), &like)?;
            let names = draft.own_names(&draft.find(mark)?)?.ok_or_else(stale)?;
            if is_atom(&like) { draft.mark(names[0].syntax()) } else { mark }
        }
        What::LoopPart(part) => {
            let whole = region.ancestors().find(|it| it.kind() == LOOP_EXPR);
            let whole = whole.ok_or_else(|| other("this is a part of a loop; drop it inside one"))?;
            draft.add_to_loop(draft.mark(&whole), &part)?
        }
        What::Parameter(ty) => {
            let owner = region.ancestors().find(|it| matches!(it.kind(), LAMBDA | FUNCTION)).ok_or_else(stale)?;
            let value =
                draft.add_parameter(draft.mark(&owner), &draft.free_name(&["x", "y", "z"]), &type_text(draft, &ty))?;
            let outlet = Outlet { source: super::places::Source::Named(value), ty, is_folded: false };
            return to.map_or(Ok(()), |to| draft.connect(&outlet, &to));
        }
        What::Result(ty) => {
            let mark = draft.add_result(&type_text(draft, &ty))?;
            return from.map_or(Ok(()), |from| draft.attach(mark, Some(&from), None));
        }
        What::Note => return draft.add_note(&region_start(&region)?, "note"),
    };
    if from.is_none() && to.is_none() { draft.settle() } else { draft.attach(mark, from.as_ref(), to.as_ref()) }
}

/// What a note about a whole region stands above.
fn region_start(region: &SyntaxNode) -> Outcome<SyntaxNode> {
    let part = match ast::LoopExpr::cast(region.clone()) {
        Some(whole) => whole.returns().map(|it| it.syntax().clone()),
        None => region.children().find(|it| it.kind() == EXPR_LIST),
    };
    part.ok_or_else(stale)
}
